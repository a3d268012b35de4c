#include "locks.h"

#include <fcntl.h>
#include <stddef.h>

#include "base/clock.h"

#define TURN_BYTE I2C_SLOTS
#define TURN_PATIENCE MILLISECONDS(20000)
#define SHORTEST_NAP 100u
#define LONGEST_NAP 1600u

static struct flock range(short type, uint32_t first, uint32_t count)
{
	return (struct flock){
		.l_type = type, .l_whence = SEEK_SET, .l_start = first, .l_len = count
	};
}

static bool set_lock(int fd, short type, uint32_t first, uint32_t count)
{
	struct flock lock = range(type, first, count);

	return fcntl(fd, F_OFD_SETLK, &lock) == 0;
}

static bool is_locked(int fd, uint32_t first, uint32_t count)
{
	struct flock lock = range(F_WRLCK, first, count);

	return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool i2c_lock_slots(int fd, uint32_t first, uint32_t count)
{
	return set_lock(fd, F_WRLCK, first, count);
}

uint64_t i2c_slots_in_use(int fd)
{
	uint64_t slots = 0;

	for (uint32_t first = 0; first < I2C_SLOTS; first += I2C_CHANNELS) {
		if (!is_locked(fd, first, I2C_CHANNELS))
			continue;
		for (uint32_t slot = first; slot < first + I2C_CHANNELS; slot++)
			slots |= (uint64_t)is_locked(fd, slot, 1) << slot;
	}
	return slots;
}

/* Polls, because a blocking lock would wait for ever on a holder stopped with Ctrl-Z. */
bool i2c_take_turn(int fd)
{
	uint64_t nap = SHORTEST_NAP;

	for (uint64_t waited = 0; waited < TURN_PATIENCE; waited += nap) {
		if (set_lock(fd, F_WRLCK, TURN_BYTE, 1))
			return true;
		clock_sleep(NULL, nap);
		if (nap < LONGEST_NAP)
			nap *= 2;
	}
	return false;
}

void i2c_end_turn(int fd)
{
	set_lock(fd, F_UNLCK, TURN_BYTE, 1);
}
