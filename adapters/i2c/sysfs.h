// SPDX-License-Identifier: MIT
/* What sysfs says about a Linux I2C bus: its controller, and the controller's USB port. */
#ifndef ADAPTERS_I2C_SYSFS_H
#define ADAPTERS_I2C_SYSFS_H

#include <limits.h>

#include "node.h"

#define I2C_CLASS_FOLDER "/sys/class/i2c-dev"

/* The sysfs data of one bus. A member is "" if sysfs does not provide it. */
struct i2c_sysfs_bus_info {
	char path[PATH_MAX];  /* the bus's folder, which vanishes when the adapter is unplugged */
	char controller[128]; /* the name that the driver gives the hardware */
	/*
	 * The USB port, as in "1-4.2". If the bus is not on the device's first USB interface, a
	 * suffix such as ":1.2" follows. If the bus is a channel of a kernel-driven mux, a suffix
	 * such as "@0x70.3" follows.
	 */
	char port[96];
};

void i2c_sysfs_read_bus_info(uint32_t bus_number, struct i2c_sysfs_bus_info *sysfs);
/* Finds the number of the bus at a USB port. False if there is none, or more than one. */
bool i2c_sysfs_find_bus_at_port(const char *port, uint32_t *bus_number);
/*
 * True if the bus is the SMBus of a PC's chipset. Writing there is dangerous, because a memory
 * module's EEPROM can have the gauge's address.
 */
bool i2c_sysfs_is_pc_smbus(const struct i2c_sysfs_bus_info *sysfs);
/* Writes the spec for a bus: i2c:PORT if a USB port identifies it, and otherwise i2c:NUMBER. */
void i2c_sysfs_format_spec(const struct i2c_sysfs_bus_info *sysfs, uint32_t bus_number, char *spec,
			   size_t capacity);

#endif
