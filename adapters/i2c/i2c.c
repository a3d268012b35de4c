/* The i2c adapter: a gauge on a Linux I2C bus, directly or behind a mux. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter.h"
#include "base/hex.h"
#include "base/text.h"
#include "locks.h"
#include "mux.h"

#define BUS_FOLDER "/sys/class/i2c-dev"

struct i2c_slot {
	struct i2c_controller controller;
	struct i2c_mux mux; /* its controller is NULL when there is no mux */
	char name[PATH_MAX + 32];
};

static enum gauge_io slot_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	struct i2c_slot *slot = context;

	if (slot->mux.controller)
		TRY_IO(i2c_mux_enter(&slot->mux, address, error));

	const enum gauge_io io =
		i2c_controller_read(&slot->controller, address, reg, data, count, error);

	if (slot->mux.controller)
		i2c_mux_leave(&slot->mux);
	return io;
}

static enum gauge_io slot_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
				size_t count, struct gauge_error *error)
{
	struct i2c_slot *slot = context;

	if (slot->mux.controller)
		TRY_IO(i2c_mux_enter(&slot->mux, address, error));

	const enum gauge_io io =
		i2c_controller_write(&slot->controller, address, reg, data, count, error);

	if (slot->mux.controller)
		i2c_mux_leave(&slot->mux);
	return io;
}

static void slot_close(void *context)
{
	struct i2c_slot *slot = context;

	i2c_controller_close(&slot->controller);
	free(slot);
}

static enum gauge_status node_path(const char *target, char path[PATH_MAX],
				   struct gauge_error *error)
{
	uint32_t number;

	if (parse_unsigned(target, UINT32_MAX, &number))
		snprintf(path, PATH_MAX, "/dev/i2c-%u", number);
	else if (!strchr(target, '/') || !text_copy(path, PATH_MAX, target))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "i2c: name a bus, as in i2c:1 or i2c:/dev/i2c-1");
	return GAUGE_OK;
}

/* A gauge on the bus itself hears every slot, so it takes them all. */
static enum gauge_status claim(struct i2c_slot *slot, struct gauge_error *error)
{
	const struct i2c_controller *controller = &slot->controller;
	const struct i2c_mux *mux = &slot->mux;
	bool locked;

	if (mux->controller) {
		snprintf(slot->name, sizeof(slot->name), "%s,mux=0x%02x.%u", controller->name,
			 mux->address, mux->channel);
		locked = i2c_lock_slots(controller->fd, i2c_mux_slot(mux), 1);
	} else {
		text_copy(slot->name, sizeof(slot->name), controller->name);
		locked = i2c_lock_slots(controller->fd, 0, I2C_SLOTS);
	}
	return locked ? GAUGE_OK : node_busy(slot->name, error);
}

static enum gauge_status start(struct i2c_slot *slot, const struct spec *spec,
			       struct gauge_error *error)
{
	/* The ROM's too: finding it held only after entering ROM mode would strand the gauge. */
	static const uint8_t gauge_addresses[] = { 0x55, 0x0b };
	const char *mux = spec_value(spec, "mux");
	char path[PATH_MAX];

	TRY(node_path(spec->target, path, error));
	if (mux) {
		TRY(i2c_mux_parse(mux, &slot->mux, error));
		slot->mux.controller = &slot->controller;
	}
	TRY(i2c_controller_open(&slot->controller, path, error));
	TRY(claim(slot, error));
	for (size_t i = 0; i < COUNT(gauge_addresses); i++)
		TRY(io_status(
			i2c_controller_address(&slot->controller, gauge_addresses[i], error)));
	return mux ? i2c_mux_start(&slot->mux, error) : GAUGE_OK;
}

static enum gauge_status i2c_open(const struct spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error)
{
	uint32_t max = I2C_LONGEST_TRANSFER;

	TRY(spec_unsigned(spec, "max", I2C_LONGEST_TRANSFER, &max, error));
	if (max == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec", "i2c: max must be at least 1");

	struct i2c_slot *slot = calloc(1, sizeof(*slot));

	if (!slot)
		return FAIL_NO_MEMORY(error);
	slot->controller.fd = -1;

	const enum gauge_status status = start(slot, spec, error);

	if (status != GAUGE_OK) {
		slot_close(slot);
		return status;
	}
	bus->context = slot;
	bus->name = slot->name;
	bus->wire = GAUGE_WIRE_I2C;
	bus->max_read = slot->controller.max_read < max ? slot->controller.max_read : max;
	bus->max_write = slot->controller.max_write < max ? slot->controller.max_write : max;
	bus->read = slot_read;
	bus->write = slot_write;
	bus->close = slot_close;
	return GAUGE_OK;
}

static void list_bus(const char *entry, void *list)
{
	char folder[PATH_MAX], spec[NAME_MAX + 8], description[128];

	snprintf(folder, sizeof(folder), BUS_FOLDER "/%s", entry);
	snprintf(spec, sizeof(spec), "i2c:%s", entry + strlen("i2c-"));
	node_attribute(folder, "name", description, sizeof(description));
	node_list(list, spec, description);
}

static void i2c_list(cJSON *list)
{
	node_walk(BUS_FOLDER, list_bus, list);
}

const struct adapter i2c_adapter = {
	.keys = (const char *const[]){ "mux", "max", NULL },
	.open = i2c_open,
	.list = i2c_list,
};
