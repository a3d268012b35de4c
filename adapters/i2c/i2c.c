// SPDX-License-Identifier: MIT
/* The i2c adapter: a gauge on a Linux I2C bus, directly or behind a mux. */
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter.h"
#include "base/hex.h"
#include "base/text.h"
#include "locks.h"
#include "mux.h"

struct i2c_bus_context {
	struct i2c_controller controller;
	struct i2c_mux_channel mux; /* mux.controller is NULL if there is no mux */
	char name[NODE_NAME_SIZE];
	/*
	 * The name in the form "i2c:N". Release 1.0.0 used this form for a bus on a USB bridge, so
	 * such a bus reports it as its former_name.
	 */
	char name_by_number[32];
};

static enum gauge_io read_through_optional_mux(void *context, uint8_t address, uint8_t reg,
					       uint8_t *data, size_t count,
					       struct gauge_error *error)
{
	struct i2c_bus_context *slot = context;

	if (slot->mux.controller)
		TRY_IO(i2c_mux_lock_bus_and_connect(&slot->mux, address, error));

	const enum gauge_io io =
		i2c_controller_read(&slot->controller, address, reg, data, count, error);

	if (slot->mux.controller)
		i2c_mux_disconnect_and_unlock_bus(&slot->mux);
	return io;
}

static enum gauge_io write_through_optional_mux(void *context, uint8_t address, uint8_t reg,
						const uint8_t *data, size_t count,
						struct gauge_error *error)
{
	struct i2c_bus_context *slot = context;

	if (slot->mux.controller)
		TRY_IO(i2c_mux_lock_bus_and_connect(&slot->mux, address, error));

	const enum gauge_io io =
		i2c_controller_write(&slot->controller, address, reg, data, count, error);

	if (slot->mux.controller)
		i2c_mux_disconnect_and_unlock_bus(&slot->mux);
	return io;
}

static void close_i2c_bus(void *context)
{
	struct i2c_bus_context *slot = context;

	i2c_controller_close(&slot->controller);
	free(slot);
}

static enum gauge_status find_device_node(const char *target, char path[PATH_MAX],
					  struct gauge_error *error)
{
	uint32_t number;

	if (strchr(target, '/') && text_copy(path, PATH_MAX, target))
		return GAUGE_OK;
	if (fnmatch("+([0-9])-[0-9]*", target, FNM_EXTMATCH) == 0) {
		if (!i2c_sysfs_find_bus_at_port(target, &number))
			return FAIL(
				error, GAUGE_STATION, "no-adapter",
				"no I2C bridge is attached at the USB port %.80s; 'gaugectl "
				"adapters' lists the buses, which appear after 'modprobe i2c-dev'",
				target);
	} else if (!parse_unsigned(target, UINT32_MAX, &number)) {
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "i2c: name a bus by its number, its node or its USB port, as in i2c:1, "
			    "i2c:/dev/i2c-1 or i2c:1-4.2");
	}
	snprintf(path, PATH_MAX, "/dev/i2c-%u", number);
	return GAUGE_OK;
}

static enum gauge_status open_controller_and_mux(struct i2c_bus_context *slot,
						 const struct parsed_adapter_spec *spec,
						 struct gauge_error *error)
{
	/*
	 * The gauge's I2C addresses in normal mode and in ROM mode. Opening fails if a kernel
	 * driver is bound to either, because finding that out only during flashing would leave the
	 * gauge stuck in ROM mode.
	 */
	static const uint8_t gauge_addresses[] = { 0x55, 0x0b };
	const char *mux = spec_get_setting_value(spec, "mux");
	size_t allows_pc_smbus = 0;
	char path[PATH_MAX], setting[16] = "";

	TRY(spec_parse_choice(spec, "pc_smbus", (const char *const[]){ "refuse", "allow", NULL },
			      &allows_pc_smbus, error));
	TRY(find_device_node(spec->target, path, error));
	if (mux) {
		TRY(i2c_mux_parse_address_and_channel(mux, &slot->mux, error));
		slot->mux.controller = &slot->controller;
	}
	TRY(i2c_controller_open(&slot->controller, path, error));
	if (i2c_sysfs_is_pc_smbus(&slot->controller.sysfs) && !allows_pc_smbus)
		return FAIL(
			error, GAUGE_STATION, "pc-smbus",
			"%s is the computer's own SMBus, where address 0x55 can be the EEPROM of "
			"a memory module, and a write can stop the computer from booting; use "
			"another bus. If the gauge really is on this one, add pc_smbus=allow, "
			"and turn off SPD Write Disable in the BIOS, which blocks writes to 0x55",
			slot->controller.name);
	if (mux)
		snprintf(setting, sizeof(setting), ",mux=0x%02x.%u", slot->mux.address,
			 slot->mux.channel);
	snprintf(slot->name, sizeof(slot->name), "%s%s", slot->controller.name, setting);
	snprintf(slot->name_by_number, sizeof(slot->name_by_number), "i2c:%u%s",
		 slot->controller.bus_number, setting);
	/*
	 * Lock this gauge's mux channel so that nobody else can open it. If the gauge is not behind
	 * a mux, lock every mux channel of the bus, because this gauge would also receive the
	 * transfers on those channels.
	 */
	if (!i2c_lock_mux_channels(slot->controller.fd, mux ? i2c_mux_slot_number(&slot->mux) : 0,
				   mux ? 1 : I2C_SLOTS))
		return node_fail_busy(slot->name, error);
	for (size_t i = 0; i < COUNT(gauge_addresses); i++)
		TRY(io_result_to_gauge_status(i2c_controller_select_address(
			&slot->controller, gauge_addresses[i], error)));
	return mux ? i2c_mux_probe_and_switch_off(&slot->mux, error) : GAUGE_OK;
}

static enum gauge_status i2c_open(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error)
{
	uint32_t max = I2C_LONGEST_TRANSFER;

	TRY(spec_parse_unsigned(spec, "max", I2C_LONGEST_TRANSFER, &max, error));
	if (max == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec", "i2c: max must be at least 1");

	struct i2c_bus_context *slot = calloc(1, sizeof(*slot));

	if (!slot)
		return FAIL_NO_MEMORY(error);
	slot->controller.fd = -1;

	const enum gauge_status status = open_controller_and_mux(slot, spec, error);

	if (status != GAUGE_OK) {
		close_i2c_bus(slot);
		return status;
	}
	bus->context = slot;
	bus->name = slot->name;
	bus->former_name = slot->controller.sysfs.port[0] ? slot->name_by_number : NULL;
	bus->wire = GAUGE_WIRE_I2C;
	bus->max_read = slot->controller.max_read < max ? slot->controller.max_read : max;
	bus->max_write = slot->controller.max_write < max ? slot->controller.max_write : max;
	bus->read = read_through_optional_mux;
	bus->write = write_through_optional_mux;
	bus->close = close_i2c_bus;
	return GAUGE_OK;
}

static void append_bus_to_list(const char *entry, void *list)
{
	char spec[128], name[128], description[256];
	struct i2c_sysfs_bus_info sysfs;
	uint32_t number;

	if (!parse_unsigned(entry + strlen("i2c-"), UINT32_MAX, &number))
		return;
	i2c_sysfs_read_bus_info(number, &sysfs);
	i2c_sysfs_format_spec(&sysfs, number, spec, sizeof(spec));
	node_read_sysfs_attribute(sysfs.path, "name", name, sizeof(name));
	if (sysfs.port[0])
		snprintf(description, sizeof(description), "%s, now /dev/i2c-%u", name, number);
	else if (i2c_sysfs_is_pc_smbus(&sysfs))
		snprintf(description, sizeof(description), "%s (the computer's own: refused)",
			 name);
	else
		text_copy(description, sizeof(description), name);
	node_append_adapter_to_list(list, spec, description);
}

static void i2c_list_buses(cJSON *list)
{
	node_visit_folder_entries(I2C_CLASS_FOLDER, append_bus_to_list, list);
}

const struct adapter_driver i2c_adapter = {
	.keys = (const char *const[]){ "mux", "max", "pc_smbus", NULL },
	.open = i2c_open,
	.list = i2c_list_buses,
	.is_hardware = true,
};
