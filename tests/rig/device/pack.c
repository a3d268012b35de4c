// SPDX-License-Identifier: MIT
/* Passes an emulated device's transfers to a simulated pack. */
#include "pack.h"

#include "rig.h"

void pack_open(struct pack *pack, const char *spec)
{
	struct gauge_error error;

	if (gauge_bus_open(spec, &pack->bus, &error) != GAUGE_OK)
		rig_die("%s: %s", spec, error.message);
	pack->idle_since = rig_now();
}

/* The simulator is told how long its bus was really idle, so it sees every wait cut short. */
static void idle_until(struct pack *pack, uint64_t time)
{
	if (time > pack->idle_since)
		pack->bus->sleep(pack->bus->context, (time - pack->idle_since) / US);
}

void pack_close(struct pack *pack)
{
	if (!pack->bus)
		return;
	idle_until(pack, rig_now());
	gauge_bus_close(pack->bus);
}

static void count_towards_cut(struct pack *pack, uint8_t reg, size_t count)
{
	if (pack->cut_countdown && pack->cut_register >= reg && pack->cut_register < reg + count)
		pack->cut = --pack->cut_countdown == 0;
}

struct transfer {
	enum gauge_wire wire;
	uint8_t address, reg;
	uint8_t *in;
	const uint8_t *out;
	size_t count;
};

static bool exchange(struct pack *pack, const struct transfer *t, uint64_t start)
{
	struct gauge_bus *bus = pack->bus;
	struct gauge_error error;
	enum gauge_io result;
	uint64_t before;

	pack->last_duration = 0;
	if (!bus || bus->wire != t->wire || pack->cut)
		return false;
	idle_until(pack, start);
	before = bus->now(bus->context);
	if (t->in) {
		result = bus->read(bus->context, t->address, t->reg, t->in, t->count, &error);
	} else {
		result = bus->write(bus->context, t->address, t->reg, t->out, t->count, &error);
		count_towards_cut(pack, t->reg, t->count);
	}
	pack->last_duration = (bus->now(bus->context) - before) * US;
	if (result == GAUGE_IO_LOST)
		rig_fault("simulator: %s", error.message);
	return result == GAUGE_IO_OK;
}

static bool exchange_now(struct pack *pack, const struct transfer *transfer)
{
	uint64_t start = rig_now();
	bool answered = exchange(pack, transfer, start);

	if (pack->last_duration) {
		pack->idle_since = start + pack->last_duration;
		rig_sleep_until(pack->idle_since);
	}
	return answered;
}

bool pack_read(struct pack *pack, enum gauge_wire wire, uint8_t address, uint8_t reg, uint8_t *data,
	       size_t count)
{
	return exchange_now(pack, &(struct transfer){ wire, address, reg, data, NULL, count });
}

bool pack_write(struct pack *pack, enum gauge_wire wire, uint8_t address, uint8_t reg,
		const uint8_t *data, size_t count)
{
	return exchange_now(pack, &(struct transfer){ wire, address, reg, NULL, data, count });
}

bool pack_hdq_read(struct pack *pack, uint8_t reg, uint8_t *value, uint64_t start, uint64_t end)
{
	struct transfer transfer = { GAUGE_WIRE_HDQ, 0, reg, value, NULL, 1 };
	bool answered = exchange(pack, &transfer, start);

	pack->idle_since = end;
	return answered;
}

void pack_hdq_write(struct pack *pack, uint8_t reg, uint8_t value, uint64_t start, uint64_t end)
{
	exchange(pack, &(struct transfer){ GAUGE_WIRE_HDQ, 0, reg, NULL, &value, 1 }, start);
	pack->idle_since = end;
}
