// SPDX-License-Identifier: MIT
/*
 * One channel of a PCA9548 mux. All gauges have the same address, so a channel is on only during a
 * transfer to its gauge. Between transfers, every mux on the bus is off.
 */
#ifndef ADAPTERS_I2C_MUX_H
#define ADAPTERS_I2C_MUX_H

#include "controller.h"

struct i2c_mux_channel {
	struct i2c_controller *controller;
	uint8_t address, channel;
	/*
	 * The mux channels that other users of the bus had locked at the last transfer. Bit n
	 * stands for the channel that locks.h numbers n.
	 */
	uint64_t other_slots;
};

/* Parses the value of mux=, which is ADDRESS.CHANNEL, such as 0x70.3. */
enum gauge_status i2c_mux_parse_address_and_channel(const char *text, struct i2c_mux_channel *mux,
						    struct gauge_error *error);
uint32_t i2c_mux_slot_number(const struct i2c_mux_channel *mux);
/* Checks that the mux answers, and switches all its channels off. */
enum gauge_status i2c_mux_probe_and_switch_off(struct i2c_mux_channel *mux,
					       struct gauge_error *error);

/*
 * Locks the bus and switches this channel on. After GAUGE_IO_OK, this channel's gauge is the only
 * device at `address` until i2c_mux_disconnect_and_unlock_bus().
 */
enum gauge_io i2c_mux_lock_bus_and_connect(struct i2c_mux_channel *mux, uint8_t address,
					   struct gauge_error *error);
void i2c_mux_disconnect_and_unlock_bus(const struct i2c_mux_channel *mux);

#endif
