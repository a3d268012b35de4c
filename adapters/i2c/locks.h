/*
 * Who may use a bus. The locks are byte ranges of the device node itself, held per open file: they
 * bind threads, processes and users alike, need no lock file, and end with their holder.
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

/* False if any of them is taken. They stay ours until the file is closed. */
bool i2c_lock_slots(int fd, uint32_t first, uint32_t count);
/* Bit n is set if someone else holds slot n. */
uint64_t i2c_slots_in_use(int fd);

/* The right to switch a mux on. False if its holder has kept it for many seconds. */
bool i2c_take_turn(int fd);
void i2c_end_turn(int fd);

#endif
