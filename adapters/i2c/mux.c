// SPDX-License-Identifier: MIT
/* Switches PCA9548 muxes so that only one gauge receives each transfer. */
#include "mux.h"

#include <string.h>

#include "base/clock.h"
#include "base/hex.h"
#include "base/text.h"
#include "locks.h"

#define BUS_FREE_US 66
#define SWITCH_OFF_TRIES 3

enum gauge_status i2c_mux_parse_address_and_channel(const char *text, struct i2c_mux_channel *mux,
						    struct gauge_error *error)
{
	char copy[16], *channel_text = copy;
	uint32_t address, channel;
	const bool fits = text_copy(copy, sizeof(copy), text);

	strsep(&channel_text, ".");
	if (!fits || !channel_text ||
	    !parse_unsigned(copy, I2C_FIRST_MUX + I2C_MUXES - 1, &address) ||
	    address < I2C_FIRST_MUX || !parse_unsigned(channel_text, I2C_CHANNELS - 1, &channel))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "i2c: mux=%.80s is not an address from 0x70 to 0x77 and a channel from "
			    "0 to 7, such as mux=0x70.3",
			    text);
	mux->address = (uint8_t)address;
	mux->channel = (uint8_t)channel;
	return GAUGE_OK;
}

uint32_t i2c_mux_slot_number(const struct i2c_mux_channel *mux)
{
	return (mux->address - I2C_FIRST_MUX) * I2C_CHANNELS + mux->channel;
}

static enum gauge_io lock_bus_or_fail_busy(const struct i2c_mux_channel *mux,
					   struct gauge_error *error)
{
	if (i2c_lock_bus(mux->controller->fd))
		return GAUGE_IO_OK;
	return FAIL_IO(error, GAUGE_IO_LOST, "busy",
		       "another process has stopped in the middle of a transfer on %s; resume it "
		       "or end it",
		       mux->controller->name);
}

static enum gauge_io write_mux_channel_mask(const struct i2c_mux_channel *mux, uint8_t channels,
					    struct gauge_error *error)
{
	const enum gauge_io io =
		i2c_controller_write(mux->controller, mux->address, channels, NULL, 0, error);

	if (io != GAUGE_IO_RETRY)
		return io;
	return FAIL_IO(error, io, "no-mux",
		       "no answer from the mux at 0x%02x on %s; check its power and address pins, "
		       "and reset it if a slot is shorted",
		       mux->address, mux->controller->name);
}

/*
 * Switches off every mux that has one of its 8 channel bits set in `slots`. Failures are ignored,
 * because check_no_crosstalk() runs before each transfer and detects a channel that stayed on.
 */
static void switch_muxes_off(const struct i2c_mux_channel *mux, uint64_t slots)
{
	struct gauge_error ignored;

	for (uint8_t address = I2C_FIRST_MUX; slots; address++, slots >>= I2C_CHANNELS)
		for (int i = 0; (uint8_t)slots && i < SWITCH_OFF_TRIES; i++)
			if (i2c_controller_write(mux->controller, address, 0, NULL, 0, &ignored) !=
			    GAUGE_IO_RETRY)
				break;
}

static uint64_t own_slot_bit(const struct i2c_mux_channel *mux)
{
	return (uint64_t)1 << i2c_mux_slot_number(mux);
}

enum gauge_status i2c_mux_probe_and_switch_off(struct i2c_mux_channel *mux,
					       struct gauge_error *error)
{
	if (i2c_controller_select_address(mux->controller, mux->address, error) != GAUGE_IO_OK) {
		error_append(
			error,
			", or drop mux= and name the bus that the driver made for the channel");
		return GAUGE_STATION;
	}
	TRY(io_result_to_gauge_status(lock_bus_or_fail_busy(mux, error)));

	enum gauge_io io = GAUGE_IO_RETRY;

	for (int i = 0; io == GAUGE_IO_RETRY && i < SWITCH_OFF_TRIES; i++)
		io = write_mux_channel_mask(mux, 0, error);
	mux->other_slots = i2c_get_locked_mux_channels(mux->controller->fd);
	i2c_unlock_bus(mux->controller->fd);
	return io_result_to_gauge_status(io);
}

/*
 * Fails if a device answers at `address` while this gauge's mux channel is off. Such a device would
 * also receive the writes meant for this gauge.
 */
static enum gauge_io check_no_crosstalk(const struct i2c_mux_channel *mux, uint8_t address,
					struct gauge_error *error)
{
	uint8_t byte;
	enum gauge_io io = i2c_controller_read(mux->controller, address, 0, &byte, 1, error);

	if (io == GAUGE_IO_OK) {
		switch_muxes_off(mux, mux->other_slots | own_slot_bit(mux));
		io = i2c_controller_read(mux->controller, address, 0, &byte, 1, error);
	}
	if (io != GAUGE_IO_OK)
		return io == GAUGE_IO_RETRY ? GAUGE_IO_OK : io;
	return FAIL_IO(error, GAUGE_IO_RETRY, "mux-crosstalk",
		       "a device answers at 0x%02x on %s while the mux at 0x%02x is off; reset the "
		       "other muxes, and put no gauge on the bus itself",
		       address, mux->controller->name, mux->address);
}

enum gauge_io i2c_mux_lock_bus_and_connect(struct i2c_mux_channel *mux, uint8_t address,
					   struct gauge_error *error)
{
	TRY_IO(lock_bus_or_fail_busy(mux, error));

	/*
	 * A process that was killed loses its lock, but may leave its mux channel on. So switch off
	 * each mux with a channel whose lock was released since the last transfer.
	 */
	const uint64_t in_use = i2c_get_locked_mux_channels(mux->controller->fd);

	switch_muxes_off(mux, mux->other_slots & ~in_use);
	mux->other_slots = in_use;

	enum gauge_io io = check_no_crosstalk(mux, address, error);

	if (io == GAUGE_IO_OK)
		io = write_mux_channel_mask(mux, (uint8_t)(1u << mux->channel), error);
	if (io == GAUGE_IO_OK)
		clock_sleep_us(NULL, BUS_FREE_US);
	else
		i2c_mux_disconnect_and_unlock_bus(mux);
	return io;
}

void i2c_mux_disconnect_and_unlock_bus(const struct i2c_mux_channel *mux)
{
	/*
	 * Wait for the gauge's bus-free time first, because the gauge also sees the write that
	 * switches the mux off.
	 */
	clock_sleep_us(NULL, BUS_FREE_US);
	switch_muxes_off(mux, own_slot_bit(mux));
	i2c_unlock_bus(mux->controller->fd);
}
