// SPDX-License-Identifier: MIT
/*
 * Locks mux channels and whole I2C buses with byte-range locks on /dev/i2c-N. Byte n stands for the
 * mux channel that locks.h numbers n. The byte after the last channel stands for the whole bus.
 */
#include "locks.h"

#include <fcntl.h>
#include <stddef.h>

#include "base/clock.h"

#define BUS_LOCK_BYTE I2C_SLOTS
#define BUS_LOCK_TIMEOUT MILLISECONDS(20000)
#define SHORTEST_PAUSE_US 100u
#define LONGEST_PAUSE_US 1600u

static bool set_byte_range_lock(int fd, short type, uint32_t first, uint32_t count)
{
	struct flock lock = { .l_type = type, .l_start = first, .l_len = count };

	return fcntl(fd, F_OFD_SETLK, &lock) == 0;
}

static bool is_byte_range_locked_by_others(int fd, uint32_t first, uint32_t count)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = first, .l_len = count };

	return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool i2c_lock_mux_channels(int fd, uint32_t first, uint32_t count)
{
	return set_byte_range_lock(fd, F_WRLCK, first, count);
}

uint64_t i2c_get_locked_mux_channels(int fd)
{
	uint64_t slots = 0;

	for (uint32_t first = 0; first < I2C_SLOTS; first += I2C_CHANNELS) {
		if (!is_byte_range_locked_by_others(fd, first, I2C_CHANNELS))
			continue;
		for (uint32_t slot = first; slot < first + I2C_CHANNELS; slot++)
			slots |= (uint64_t)is_byte_range_locked_by_others(fd, slot, 1) << slot;
	}
	return slots;
}

/*
 * The lock is polled, because a blocking call would wait for ever if the process that has the lock
 * was stopped by Ctrl-Z.
 */
bool i2c_lock_bus(int fd)
{
	uint64_t pause = SHORTEST_PAUSE_US;

	for (uint64_t waited = 0; waited < BUS_LOCK_TIMEOUT; waited += pause) {
		if (set_byte_range_lock(fd, F_WRLCK, BUS_LOCK_BYTE, 1))
			return true;
		clock_sleep_us(NULL, pause);
		if (pause < LONGEST_PAUSE_US)
			pause *= 2;
	}
	return false;
}

void i2c_unlock_bus(int fd)
{
	set_byte_range_lock(fd, F_UNLCK, BUS_LOCK_BYTE, 1);
}
