// SPDX-License-Identifier: MIT
/*
 * Locks that let several slots (mux channels, each with one gauge) share an I2C bus. The locks are
 * byte-range locks on the device node, and belong to the open file. So they work across threads,
 * processes and users, and are released when the file is closed or the process exits.
 */
#ifndef ADAPTERS_I2C_LOCKS_H
#define ADAPTERS_I2C_LOCKS_H

#include <stdbool.h>
#include <stdint.h>

/* A slot is one channel of one mux. Its number is 8 * (mux address - I2C_FIRST_MUX) + channel. */
#define I2C_FIRST_MUX 0x70u
#define I2C_MUXES 8u
#define I2C_CHANNELS 8u
#define I2C_SLOTS (I2C_MUXES * I2C_CHANNELS)

/*
 * Locks `count` mux channels, starting at number `first`, until `fd` is closed. Returns false if
 * another open file has locked any of them.
 */
bool i2c_lock_mux_channels(int fd, uint32_t first, uint32_t count);
/*
 * Returns a mask in which bit n is set if another open file has locked the mux channel with number
 * n.
 */
uint64_t i2c_get_locked_mux_channels(int fd);

/*
 * Locks the whole bus, which is required before switching a mux channel on. Returns false if the
 * bus is not free within 20 s.
 */
bool i2c_lock_bus(int fd);
void i2c_unlock_bus(int fd);

#endif
