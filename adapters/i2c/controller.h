/* Transfers on one /dev/i2c-N, by whichever calls its controller has. */
#ifndef ADAPTERS_I2C_CONTROLLER_H
#define ADAPTERS_I2C_CONTROLLER_H

#include "sysfs.h"

#define I2C_LONGEST_TRANSFER 128

struct i2c_controller {
	int fd;
	unsigned long functions;
	bool combined_reads; /* I2C_RDWR takes a write followed by a read */
	size_t max_read, max_write;
	uint32_t bus_number;
	char name[PATH_MAX + 8]; /* "i2c:1" or "i2c:1-4.2", however the bus was named */
	struct i2c_sysfs sysfs;
};

/* Close it also when opening fails. */
enum gauge_status i2c_controller_open(struct i2c_controller *controller, const char *path,
				      struct gauge_error *error);
void i2c_controller_close(struct i2c_controller *controller);

/* Fails if a kernel driver holds the address. Makes no traffic. */
enum gauge_io i2c_controller_address(const struct i2c_controller *controller, uint8_t address,
				     struct gauge_error *error);

enum gauge_io i2c_controller_read(struct i2c_controller *controller, uint8_t address, uint8_t reg,
				  uint8_t *data, size_t count, struct gauge_error *error);
/* With a count of 0, sends reg alone. */
enum gauge_io i2c_controller_write(const struct i2c_controller *controller, uint8_t address,
				   uint8_t reg, const uint8_t *data, size_t count,
				   struct gauge_error *error);

#endif
