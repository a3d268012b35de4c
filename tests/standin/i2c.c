// SPDX-License-Identifier: MIT
/* The ioctls of i2c-dev, with PCA9548 muxes on the bus. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "standin.h"

#define FIRST_MUX 0x70
#define MUXES 8

static pthread_mutex_t bus_lock = PTHREAD_MUTEX_INITIALIZER;
static uint8_t addresses[1024]; /* by descriptor */

uint8_t standin_mux(uint8_t address)
{
	const int fd = open("/dev/i2c-1", O_RDONLY | O_CLOEXEC);
	uint8_t channels = 0;

	if (pread(fd, &channels, 1, address - FIRST_MUX) < 0)
		abort();
	close(fd);
	return channels;
}

void standin_set_mux(uint8_t address, uint8_t channels)
{
	const int fd = open("/dev/i2c-1", O_WRONLY | O_CLOEXEC);

	if (pwrite(fd, &channels, 1, address - FIRST_MUX) != 1)
		abort();
	close(fd);
}

static size_t connected_gauges(int fd, struct target **gauges)
{
	uint8_t channels[MUXES] = { 0 };
	size_t count = 0;

	if (!standin.i2c.muxes) {
		gauges[0] = &standin.target;
		return 1;
	}
	if (pread(fd, channels, sizeof(channels), 0) < 0)
		abort();
	for (int mux = 0; mux < MUXES; mux++)
		for (int channel = 0; channel < 8; channel++)
			if (channels[mux] >> channel & 1)
				gauges[count++] = standin.i2c.slots[mux][channel];
	return count;
}

/* This and those below return 0 or an errno. */
static int transfer(int fd, uint8_t address, uint8_t reg, bool write, uint8_t *data, size_t count)
{
	struct target *gauges[MUXES * 8];
	const size_t connected = connected_gauges(fd, gauges);
	bool answered = false;

	if (!standin_round_trip(0))
		return ENODEV;
	if (standin.i2c.failure)
		return standin.i2c.failure;
	if (address >= FIRST_MUX) {
		if (!write || count || !(standin.i2c.muxes >> (address - FIRST_MUX) & 1))
			return ENXIO;
		standin_set_mux(address, reg);
		standin_now += US(200);
		return 0;
	}
	if (connected > 1)
		standin_breach("two channels heard one transfer");
	for (size_t i = 0; i < connected; i++) {
		if (!gauges[i])
			continue;
		answered |=
			target_transfer(gauges[i], standin_now, address, reg, write, data, count);
		standin_now = gauges[i]->idle_since;
	}
	standin_now += connected ? 0 : US(100);
	return answered ? 0 : ENXIO;
}

static int read_write(int fd, const struct i2c_rdwr_ioctl_data *request)
{
	const struct i2c_msg *first = request->msgs, *second = first + 1;

	standin.i2c.rdwr_calls++;
	if (!(standin.i2c.functions & I2C_FUNC_I2C) || first->flags || first->len == 0)
		return EOPNOTSUPP;
	if (request->nmsgs == 1)
		return transfer(fd, first->addr, first->buf[0], true, first->buf + 1,
				first->len - 1);
	if (request->nmsgs != 2 || first->len != 1 || second->flags != I2C_M_RD ||
	    second->addr != first->addr || standin.i2c.no_combined_reads)
		return EOPNOTSUPP;
	return transfer(fd, first->addr, first->buf[0], false, second->buf, second->len);
}

static int smbus(int fd, const struct i2c_smbus_ioctl_data *request)
{
	const bool write = request->read_write == I2C_SMBUS_WRITE;
	uint8_t *data = (uint8_t *)request->data;
	unsigned long needed = 0;
	size_t count = 0;

	standin.i2c.smbus_calls++;
	if (request->size == I2C_SMBUS_BYTE && write) {
		needed = I2C_FUNC_SMBUS_WRITE_BYTE;
	} else if (request->size == I2C_SMBUS_BYTE_DATA) {
		needed = write ? I2C_FUNC_SMBUS_WRITE_BYTE_DATA : I2C_FUNC_SMBUS_READ_BYTE_DATA;
		count = 1;
	} else if (request->size == I2C_SMBUS_WORD_DATA) {
		needed = write ? I2C_FUNC_SMBUS_WRITE_WORD_DATA : I2C_FUNC_SMBUS_READ_WORD_DATA;
		count = 2;
	} else if (request->size == I2C_SMBUS_I2C_BLOCK_BROKEN ||
		   request->size == I2C_SMBUS_I2C_BLOCK_DATA) {
		needed = write ? I2C_FUNC_SMBUS_WRITE_I2C_BLOCK : I2C_FUNC_SMBUS_READ_I2C_BLOCK;
		count = *data++;
	}
	if (!(standin.i2c.functions & needed))
		return EOPNOTSUPP;
	return transfer(fd, addresses[fd], request->command, write, data, count);
}

static int dispatch(unsigned long request, int fd, void *argument)
{
	switch (request) {
	case I2C_FUNCS:
		*(unsigned long *)argument = standin.i2c.functions;
		return 0;
	case I2C_SLAVE:
		if ((uintptr_t)argument == standin.i2c.held)
			return EBUSY;
		addresses[fd] = (uint8_t)(uintptr_t)argument;
		return 0;
	case I2C_RDWR:
		return read_write(fd, argument);
	case I2C_SMBUS:
		return smbus(fd, argument);
	default:
		standin_breach("an ioctl that forces an address or changes the whole adapter");
		return ENOTTY;
	}
}

int i2c_ioctl(unsigned long request, int fd, void *argument)
{
	pthread_mutex_lock(&bus_lock);

	const int failure = dispatch(request, fd, argument);

	pthread_mutex_unlock(&bus_lock);
	errno = failure;
	if (failure)
		return -1;
	return request == I2C_RDWR ? (int)((struct i2c_rdwr_ioctl_data *)argument)->nmsgs : 0;
}
