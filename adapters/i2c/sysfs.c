// SPDX-License-Identifier: MIT
/* Reads the controller and the USB port of an I2C bus from its path in sysfs. */
#include "sysfs.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"

/*
 * Appends "@ADDRESS.CHANNEL" to sysfs->port if the bus is a channel of a mux that the kernel
 * drives. The folder of such a bus has a "mux_device" link that ends with BUS-ADDRESS.
 */
static void append_mux_channel_to_port_name(const char *folder, struct i2c_sysfs_bus_info *sysfs)
{
	const size_t used = strlen(sysfs->port);
	char link[PATH_MAX + 16], mux[PATH_MAX], name[128];

	snprintf(link, sizeof(link), "%s/mux_device", folder);
	node_read_sysfs_attribute(folder, "name", name, sizeof(name));

	/* The name has the form "i2c-7-mux (chan_id 3)". */
	const char *channel = strrchr(name, ' ');

	if (realpath(link, mux) && strrchr(mux, '-') && channel)
		snprintf(sysfs->port + used, sizeof(sysfs->port) - used, "@0x%02lx.%lu",
			 strtoul(strrchr(mux, '-') + 1, NULL, 16), strtoul(channel, NULL, 10));
}

/*
 * Fills in `sysfs` from the folders in the bus's path. The path has the form
 * .../usb1/1-4/1-4:1.0/i2c-7/i2c-dev/i2c-7, with one more i2c-N folder for each mux.
 */
void i2c_sysfs_read_bus_info(uint32_t bus_number, struct i2c_sysfs_bus_info *sysfs)
{
	char folder[PATH_MAX];

	*sysfs = (struct i2c_sysfs_bus_info){ 0 };
	snprintf(folder, sizeof(folder), I2C_CLASS_FOLDER "/i2c-%u", bus_number);
	node_resolve_path(folder, sysfs->path);
	for (const char *end = sysfs->path; *end;) {
		end = strchrnul(end + 1, '/');
		snprintf(folder, sizeof(folder), "%.*s", (int)(end - sysfs->path), sysfs->path);

		const char *name = strrchr(folder, '/') + 1;

		if (fnmatch("+([0-9])-+([0-9.]):+([0-9]).+([0-9])", name, FNM_EXTMATCH) == 0) {
			text_copy(sysfs->port, sizeof(sysfs->port), name);
			if (fnmatch("*:*.0", sysfs->port, 0) == 0)
				*strchrnul(sysfs->port, ':') = '\0';
		} else if (fnmatch("i2c-+([0-9])", name, FNM_EXTMATCH) == 0) {
			if (!sysfs->controller[0])
				node_read_sysfs_attribute(folder, "name", sysfs->controller,
							  sizeof(sysfs->controller));
			else if (sysfs->port[0])
				append_mux_channel_to_port_name(folder, sysfs);
		}
	}
}

struct bus_search_by_usb_port {
	const char *port;
	uint32_t bus_number, matches;
};

static void record_bus_if_port_matches(const char *entry, void *context)
{
	struct bus_search_by_usb_port *port_search = context;
	struct i2c_sysfs_bus_info sysfs;
	uint32_t number;

	if (!parse_unsigned(entry + strlen("i2c-"), UINT32_MAX, &number))
		return;
	i2c_sysfs_read_bus_info(number, &sysfs);
	if (strcmp(sysfs.port, port_search->port) == 0) {
		port_search->bus_number = number;
		port_search->matches++;
	}
}

bool i2c_sysfs_find_bus_at_port(const char *port, uint32_t *bus_number)
{
	struct bus_search_by_usb_port port_search = { .port = port };

	node_visit_folder_entries(I2C_CLASS_FOLDER, record_bus_if_port_matches, &port_search);
	*bus_number = port_search.bus_number;
	return port_search.matches == 1;
}

/*
 * Recognises a PC's SMBus by its controller name. Every chipset driver has "SMBus" in that name, as
 * in "SMBus I801 adapter" or "SiS96x SMBus adapter".
 */
bool i2c_sysfs_is_pc_smbus(const struct i2c_sysfs_bus_info *sysfs)
{
	return !sysfs->port[0] && strstr(sysfs->controller, "SMBus");
}

void i2c_sysfs_format_spec(const struct i2c_sysfs_bus_info *sysfs, uint32_t bus_number, char *spec,
			   size_t capacity)
{
	uint32_t found;

	if (sysfs->port[0] && i2c_sysfs_find_bus_at_port(sysfs->port, &found))
		snprintf(spec, capacity, "i2c:%s", sysfs->port);
	else
		snprintf(spec, capacity, "i2c:%u", bus_number);
}
