// SPDX-License-Identifier: MIT
/* Prints what a block of 32 bytes costs on each adapter. Fails if the FT232H is over budget. */
#include <stdio.h>
#include <string.h>

#include "standin.h"

#define BLOCK 32
#define BLOCK_DATA 0x40
#define GAP_US 66
#define FT232H_BUDGET MS(200)

struct cost {
	uint32_t round_trips;
	uint64_t time;
};

static const struct {
	const char *model, *spec;
} cases[] = {
	{ "i2c", "i2c:1" },
	{ "mux", "i2c:1,mux=0x70.0" },
	{ "ev2300", "ev2300" },
	{ "ev2400", "ev2400" },
	{ "ev2300", "ev2300,bus=hdq" },
	{ "ev2400", "ev2400,bus=hdq" },
	{ "ft232h", "ftdi" },
	{ "ft2232h", "ftdi" },
	{ "ft232r", "ftdi" },
	{ "uart", "uart:/dev/ttyUSB0" },
	{ "uart", "uart:/dev/ttyUSB0,break=nul" },
};

/* As the library does it for a bq2754x: reads as long as the bus takes, writes byte by byte. */
static bool move_block(const struct gauge_bus *bus, bool write, uint8_t *block, struct cost *cost)
{
	const size_t step = write ? 1 : bus->max_read < BLOCK ? bus->max_read : BLOCK;
	const struct cost before = { standin.round_trips, standin_now };
	struct gauge_error error;

	for (size_t at = 0; at < BLOCK; at += step) {
		const uint8_t reg = (uint8_t)(BLOCK_DATA + at);

		if ((write ? bus->write(bus->context, 0x55, reg, block + at, step, &error)
			   : bus->read(bus->context, 0x55, reg, block + at, step, &error)) !=
		    GAUGE_IO_OK)
			return false;
		bus->sleep(bus->context, GAP_US);
	}
	*cost = (struct cost){ standin.round_trips - before.round_trips,
			       standin_now - before.time };
	return true;
}

static bool measure(const char *model, const char *spec)
{
	uint8_t written[BLOCK] = "thirty-two bytes of a data block", found[BLOCK];
	struct cost write = { 0 }, read = { 0 };
	struct gauge_error error;
	struct gauge_bus *bus;

	standin_reset("root");
	standin_plug(model, 2);
	standin_plug_serial();
	standin.i2c.muxes = strcmp(model, "mux") == 0;
	standin.i2c.slots[0][0] = &standin.target;
	if (gauge_bus_open(spec, &bus, &error) != GAUGE_OK) {
		printf("%-8s %-28s %s\n", model, spec, error.message);
		return false;
	}

	const bool moved = move_block(bus, true, written, &write) &&
			   move_block(bus, false, found, &read) &&
			   memcmp(written, found, BLOCK) == 0 && standin.breaches == 0;
	const bool good = moved && (strcmp(model, "ft232h") != 0 || read.time <= FT232H_BUDGET);

	gauge_bus_close(bus);
	printf("%-8s %-28s %10u %8.1f %11u %8.1f%s\n", model, spec, read.round_trips,
	       (double)read.time / MS(1), write.round_trips, (double)write.time / MS(1),
	       good ? "" : "  FAILED");
	return good;
}

int main(void)
{
	bool good = true;

	printf("%-8s %-28s %10s %8s %11s %8s\n", "stand-in", "spec", "read trips", "read ms",
	       "write trips", "write ms");
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++)
		good &= measure(cases[i].model, cases[i].spec);
	return good ? 0 : 1;
}
