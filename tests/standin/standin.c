// SPDX-License-Identifier: MIT
/* The shared state, the modelled clock and the gauge. */
#include "standin.h"

#include <errno.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LONGEST_REAL_NAP MS(2)
#define I2C_BYTE US(90) /* at 100 kHz */

struct standin standin;
_Thread_local uint64_t standin_now = MS(1000);

void standin_reset(const char *root)
{
	if (standin.serial.master > 0)
		close(standin.serial.master);
	memset(&standin, 0, sizeof(standin));
	snprintf(standin.root, sizeof(standin.root), "%s", root);
	standin.wire = (struct wire){ .response = US(250),
				      .cell = US(205),
				      .one = US(41),
				      .zero = US(112),
				      .reply_bits = 8 };
	standin.i2c.functions = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
	standin.forbidden_errno = EACCES;
	standin_file("/dev/i2c-1", "");
	standin_place_i2c(1, "platform/i2c-1", "Stand-in controller\n");
}

void standin_breach(const char *what)
{
	fprintf(stderr, "stand-in: breach: %s\n", what);
	standin.breaches++;
}

void standin_place_i2c(uint32_t number, const char *folder, const char *name)
{
	char path[PATH_MAX], link[64];

	snprintf(path, sizeof(path), "/sys/devices/%s/name", folder);
	standin_file(path, name);
	snprintf(path, sizeof(path), "/sys/devices/%s/i2c-dev/i2c-%u/name", folder, number);
	standin_file(path, name);
	snprintf(link, sizeof(link), "/sys/class/i2c-dev/i2c-%u", number);
	snprintf(path, sizeof(path), "../../devices/%s/i2c-dev/i2c-%u", folder, number);
	standin_link(link, path);
}

bool standin_round_trip(uint64_t duration)
{
	standin_now += duration;
	standin.round_trips++;
	return !standin.unplug_at || standin.round_trips < standin.unplug_at;
}

int clock_gettime(clockid_t clock, struct timespec *time) // NOLINT(readability-inconsistent-*)
{
	if (clock != CLOCK_MONOTONIC)
		return REAL(clock_gettime)(clock, time);
	*time = (struct timespec){ (time_t)(standin_now / MS(1000)),
				   (long)(standin_now % MS(1000)) };
	return 0;
}

// NOLINTNEXTLINE(readability-inconsistent-*)
int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
	const uint64_t duration = (uint64_t)time->tv_sec * MS(1000) + (uint64_t)time->tv_nsec;

	standin_now += duration;
	/* Slots behind a mux wait for each other, which takes real time. */
	if (standin.i2c.muxes && duration < LONGEST_REAL_NAP)
		return REAL(clock_nanosleep)(clock, flags, time, left);
	return 0;
}

/* The simulator's clock gets exactly the pauses that the host left between transfers. */
static bool simulate(struct target *target, uint64_t start, uint8_t address, uint8_t reg,
		     bool write, uint8_t *data, size_t count)
{
	const struct gauge_bus *bus = target->simulator;
	struct gauge_error error;

	if (start > target->idle_since)
		bus->sleep(bus->context, (start - target->idle_since) / US(1));

	const uint64_t before = bus->now(bus->context);
	const enum gauge_io io = write ? bus->write(bus->context, address, reg, data, count, &error)
				       : bus->read(bus->context, address, reg, data, count, &error);

	target->idle_since = start + US(bus->now(bus->context) - before);
	return io == GAUGE_IO_OK;
}

bool target_transfer(struct target *target, uint64_t start, uint8_t address, uint8_t reg,
		     bool write, uint8_t *data, size_t count)
{
	if (target->simulator)
		return simulate(target, start, address, reg, write, data, count);
	target->idle_since = start + I2C_BYTE * (count + (write ? 2 : 3));
	if (target->absent || address != 0x55 || reg + count > sizeof(target->registers))
		return false;
	if (write)
		memcpy(target->registers + reg, data, count);
	else
		memcpy(data, target->registers + reg, count);
	target->writes += write;
	target->reads += !write;
	return true;
}
