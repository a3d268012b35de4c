// SPDX-License-Identifier: MIT
/* Transfers on one /dev/i2c-N, by I2C_RDWR or by SMBus calls, whichever its controller has. */
#ifndef ADAPTERS_I2C_CONTROLLER_H
#define ADAPTERS_I2C_CONTROLLER_H

#include "sysfs.h"

#define I2C_LONGEST_TRANSFER 128

struct i2c_controller {
	int fd;
	unsigned long functions; /* the I2C_FUNC_ bits */
	bool combined_reads;     /* I2C_RDWR takes a write followed by a read */
	size_t max_read, max_write;
	uint32_t bus_number;
	char name[PATH_MAX + 8]; /* "i2c:1" or "i2c:1-4.2", however the bus was named */
	struct i2c_sysfs sysfs;
};

/* The caller must call i2c_controller_close() even if this fails. */
enum gauge_status i2c_controller_open(struct i2c_controller *controller, const char *path,
				      struct gauge_error *error);
void i2c_controller_close(struct i2c_controller *controller);

/* Selects the address for later transfers, and sends nothing. Fails if a kernel driver holds it. */
enum gauge_io i2c_controller_select(const struct i2c_controller *controller, uint8_t address,
				    struct gauge_error *error);

enum gauge_io i2c_controller_read(struct i2c_controller *controller, uint8_t address, uint8_t reg,
				  uint8_t *data, size_t count, struct gauge_error *error);
/* With a count of 0, only reg is sent, which is how a mux is switched. */
enum gauge_io i2c_controller_write(const struct i2c_controller *controller, uint8_t address,
				   uint8_t reg, const uint8_t *data, size_t count,
				   struct gauge_error *error);

#endif
