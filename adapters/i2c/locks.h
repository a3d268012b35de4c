// SPDX-License-Identifier: MIT
/*
 * Locks that share an I2C bus between slots. They are byte-range locks on the device node, held per
 * open file, so they work across threads, processes and users, and end when their holder does.
 */
#ifndef ADAPTERS_I2C_LOCKS_H
#define ADAPTERS_I2C_LOCKS_H

#include <stdbool.h>
#include <stdint.h>

/* A slot's number is 8 * (mux address - I2C_FIRST_MUX) + channel. */
#define I2C_FIRST_MUX 0x70u
#define I2C_MUXES 8u
#define I2C_CHANNELS 8u
#define I2C_SLOTS (I2C_MUXES * I2C_CHANNELS)

/* Locks a range of slots until the file is closed. False if someone else holds any of them. */
bool i2c_lock_slots(int fd, uint32_t first, uint32_t count);
/* Bit n is set if someone else holds slot n. */
uint64_t i2c_slots_in_use(int fd);

/* Only the holder of the bus lock may switch a mux on. False if it is not free within 20 s. */
bool i2c_lock_bus(int fd);
void i2c_unlock_bus(int fd);

#endif
