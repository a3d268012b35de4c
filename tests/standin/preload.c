// SPDX-License-Identifier: MIT
/*
 * Sets the stand-ins up inside gaugectl, with simulated packs behind them.
 *   STANDIN_ROOT        a folder for the made-up /dev and /sys
 *   STANDIN             i2c, smbus, smbus-bytes, uart, or a USB model of standin_plug()
 *   STANDIN_GAUGE       the pack's sim: spec; STANDIN_GAUGE_70_3 for one behind a mux
 *   STANDIN_MUXES       bit n: a mux at 0x70 + n
 *   STANDIN_I2C_FOLDER  where /dev/i2c-1 is under /sys/devices
 *   STANDIN_HELD        an address that a kernel driver holds
 *   STANDIN_UNPLUG_AT   the round trip at which the adapter goes
 * A breach ends the process with status 99.
 */
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "standin.h"

#define BROKEN 99

static struct target slots[8][8];

static uint32_t number(const char *variable)
{
	const char *text = getenv(variable);

	return text ? (uint32_t)strtoul(text, NULL, 0) : 0;
}

static bool attach(struct target *target, const char *variable)
{
	const char *spec = getenv(variable);
	struct gauge_error error;

	target->absent = !spec;
	target->idle_since = standin_now;
	if (spec && gauge_bus_open(spec, &target->simulator, &error) != GAUGE_OK) {
		fprintf(stderr, "stand-in: %s\n", error.message);
		_exit(BROKEN);
	}
	return spec;
}

__attribute__((constructor)) static void set_up(void)
{
	const char *root = getenv("STANDIN_ROOT"), *model = getenv("STANDIN");
	char variable[32];

	if (!root || !model)
		_exit(BROKEN);
	standin_reset(root);
	if (getenv("STANDIN_I2C_FOLDER"))
		standin_place_i2c(1, getenv("STANDIN_I2C_FOLDER"), "Stand-in bridge\n");
	standin.i2c.muxes = (uint8_t)number("STANDIN_MUXES");
	standin.i2c.held = (uint8_t)number("STANDIN_HELD");
	standin.unplug_at = number("STANDIN_UNPLUG_AT");
	if (strncmp(model, "smbus", strlen("smbus")) == 0)
		standin.i2c.functions = I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA;
	if (strcmp(model, "smbus") == 0)
		standin.i2c.functions |= I2C_FUNC_SMBUS_WORD_DATA | I2C_FUNC_SMBUS_I2C_BLOCK;
	if (strcmp(model, "uart") == 0)
		standin_plug_serial();
	standin_plug(model, 2);
	attach(&standin.target, "STANDIN_GAUGE");
	for (int i = 0; i < 64; i++) {
		snprintf(variable, sizeof(variable), "STANDIN_GAUGE_%x_%d", 0x70 + i / 8, i % 8);
		if (attach(&slots[i / 8][i % 8], variable))
			standin.i2c.slots[i / 8][i % 8] = &slots[i / 8][i % 8];
	}
}

/* The pack lives through the host's last wait too. */
static void detach(const struct target *target)
{
	struct gauge_bus *bus = target->simulator;

	if (bus && standin_now > target->idle_since)
		bus->sleep(bus->context, (standin_now - target->idle_since) / US(1));
	gauge_bus_close(bus);
}

__attribute__((destructor)) static void tear_down(void)
{
	detach(&standin.target);
	for (int i = 0; i < 64; i++)
		detach(&slots[i / 8][i % 8]);
	if (standin.breaches)
		_exit(BROKEN);
}
