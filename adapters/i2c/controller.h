// SPDX-License-Identifier: MIT
/*
 * Reads and writes on one /dev/i2c-N. Uses I2C_RDWR or SMBus calls, depending on what the I2C
 * controller supports.
 */
#ifndef ADAPTERS_I2C_CONTROLLER_H
#define ADAPTERS_I2C_CONTROLLER_H

#include "sysfs.h"

#define I2C_LONGEST_TRANSFER 128

struct i2c_controller {
	int fd;
	unsigned long functions; /* the controller's capabilities, as I2C_FUNC_ bits */
	bool combined_reads;     /* true if I2C_RDWR accepts a write followed by a read */
	size_t max_read, max_write;
	uint32_t bus_number;
	/*
	 * The bus's standard name, such as "i2c:1" or "i2c:1-4.2". It does not depend on how the
	 * user named the bus.
	 */
	char name[PATH_MAX + 8];
	struct i2c_sysfs_bus_info sysfs;
};

/* Opens the device node of an I2C bus. Call i2c_controller_close() even if this fails. */
enum gauge_status i2c_controller_open(struct i2c_controller *controller, const char *path,
				      struct gauge_error *error);
void i2c_controller_close(struct i2c_controller *controller);

/*
 * Selects the address for later transfers, and sends nothing. Fails if a kernel driver is bound to
 * the address.
 */
enum gauge_io i2c_controller_select_address(const struct i2c_controller *controller,
					    uint8_t address, struct gauge_error *error);

enum gauge_io i2c_controller_read(struct i2c_controller *controller, uint8_t address, uint8_t reg,
				  uint8_t *data, size_t count, struct gauge_error *error);
/*
 * Writes `reg`, then `count` bytes. With a count of 0 only the byte `reg` is sent, which is how a
 * mux's control byte is written.
 */
enum gauge_io i2c_controller_write(const struct i2c_controller *controller, uint8_t address,
				   uint8_t reg, const uint8_t *data, size_t count,
				   struct gauge_error *error);

#endif
