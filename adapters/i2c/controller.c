// SPDX-License-Identifier: MIT
/* Makes transfers through the ioctls of i2c-dev, and converts their errno to a gauge_error. */
#include "controller.h"

#include <errno.h>
#include <i2c/smbus.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define I2C_DEV_MAJOR 89

static bool has_i2c_functionality(const struct i2c_controller *controller, unsigned long functions)
{
	return (controller->functions & functions) == functions;
}

/*
 * Returns the most bytes that the controller can move in one SMBus call. `block` and `word` are the
 * I2C_FUNC_ capability bits for block and word transfers in the wanted direction (read or write).
 */
static size_t max_smbus_transfer_size(const struct i2c_controller *controller, unsigned long block,
				      unsigned long word)
{
	if (has_i2c_functionality(controller, block))
		return I2C_SMBUS_BLOCK_MAX;
	return has_i2c_functionality(controller, word) ? 2 : 1;
}

static size_t max_smbus_read_size(const struct i2c_controller *controller)
{
	return max_smbus_transfer_size(controller, I2C_FUNC_SMBUS_READ_I2C_BLOCK,
				       I2C_FUNC_SMBUS_READ_WORD_DATA);
}

static void read_bus_name_and_sysfs_path(struct i2c_controller *controller, const char *path)
{
	struct stat node;

	if (fstat(controller->fd, &node) == 0 && major(node.st_rdev) == I2C_DEV_MAJOR) {
		controller->bus_number = minor(node.st_rdev);
		i2c_sysfs_read_bus_info(controller->bus_number, &controller->sysfs);
		i2c_sysfs_format_spec(&controller->sysfs, controller->bus_number, controller->name,
				      sizeof(controller->name));
	} else {
		node_resolve_path(path, controller->sysfs.path);
		snprintf(controller->name, sizeof(controller->name), "i2c:%s",
			 controller->sysfs.path[0] ? controller->sysfs.path : path);
	}
	/*
	 * Without sysfs, as in some containers, store the path of the device node instead. This
	 * path is used to detect unplugging, and the node also disappears when the adapter is
	 * unplugged.
	 */
	if (!controller->sysfs.path[0])
		node_resolve_path(path, controller->sysfs.path);
}

enum gauge_status i2c_controller_open(struct i2c_controller *controller, const char *path,
				      struct gauge_error *error)
{
	const enum gauge_status status = node_open(path, "i2c", &controller->fd, error);

	if (status != GAUGE_OK) {
		if (error_has_code(error, GAUGE_ERROR_NO_ADAPTER))
			error_append(error, " (I2C buses appear after 'modprobe i2c-dev')");
		return status;
	}
	if (ioctl(controller->fd, I2C_FUNCS, &controller->functions) < 0)
		return FAIL(error, GAUGE_STATION, "no-adapter",
			    "%s is not an I2C bus; 'gaugectl adapters' lists those that are", path);
	if (!has_i2c_functionality(controller, I2C_FUNC_I2C) &&
	    !has_i2c_functionality(controller, I2C_FUNC_SMBUS_BYTE_DATA))
		return FAIL(error, GAUGE_STATION, "unsupported",
			    "the controller of %s cannot read and write registers; use another",
			    path);
	read_bus_name_and_sysfs_path(controller, path);
	controller->combined_reads = has_i2c_functionality(controller, I2C_FUNC_I2C);
	if (controller->combined_reads) {
		/*
		 * Limit transfers on a USB-to-I2C bridge to 32 bytes, because bridges accept at
		 * most about 60 bytes and their drivers do not report the limit.
		 */
		controller->max_read =
			controller->sysfs.port[0] ? I2C_SMBUS_BLOCK_MAX : I2C_LONGEST_TRANSFER;
		controller->max_write = controller->max_read;
	} else {
		controller->max_read = max_smbus_read_size(controller);
		controller->max_write = max_smbus_transfer_size(
			controller, I2C_FUNC_SMBUS_WRITE_I2C_BLOCK, I2C_FUNC_SMBUS_WRITE_WORD_DATA);
	}
	return GAUGE_OK;
}

void i2c_controller_close(struct i2c_controller *controller)
{
	if (controller->fd >= 0)
		close(controller->fd);
}

/*
 * Turns the errno of a failed transfer into an error. Drivers give the same errno for an absent
 * gauge, a busy gauge and an unplugged bridge, so sysfs is asked whether the bus still exists.
 */
static enum gauge_io fail_i2c_transfer_with_errno(const struct i2c_controller *controller,
						  uint8_t address, int cause,
						  struct gauge_error *error)
{
	const bool vanished =
		controller->sysfs.path[0] && access(controller->sysfs.path, F_OK) != 0;

	if (vanished || cause == ENODEV || cause == ESHUTDOWN)
		return node_fail_unplugged(controller->name, error);
	errno = cause;
	if (cause == EOPNOTSUPP || cause == EINVAL)
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "the controller of %s refuses this transfer (%m); try shorter ones "
			       "with max=8",
			       controller->name);
	if (cause == ENXIO || cause == EREMOTEIO || cause == EIO)
		return FAIL_IO(error, GAUGE_IO_RETRY, "no-gauge",
			       "no answer from address 0x%02x on %s (%m); check the contacts, the "
			       "pull-ups and that the pack is awake",
			       address, controller->name);
	/* A CP2112 retries an unanswered address, and its driver then reports a time-out. */
	if (cause == ETIMEDOUT && strstr(controller->sysfs.controller, "CP2112"))
		return FAIL_IO(error, GAUGE_IO_RETRY, "no-gauge",
			       "no answer from address 0x%02x on %s; check the contacts, the "
			       "pull-ups and that the pack is awake (a CP2112 reports a line held "
			       "low in the same way)",
			       address, controller->name);
	return FAIL_IO(
		error, GAUGE_IO_RETRY, "bus-fault",
		"the transfer to address 0x%02x on %s failed (%m); check for a missing pack, "
		"a line held low, or a controller that gives up on clock stretching",
		address, controller->name);
}

enum gauge_io i2c_controller_select_address(const struct i2c_controller *controller,
					    uint8_t address, struct gauge_error *error)
{
	if (ioctl(controller->fd, I2C_SLAVE, (unsigned long)address) == 0)
		return GAUGE_IO_OK;
	if (errno != EBUSY)
		return fail_i2c_transfer_with_errno(controller, address, errno, error);
	return FAIL_IO(error, GAUGE_IO_LOST, "kernel-driver",
		       "address 0x%02x on %s is busy: a kernel driver holds it; release it with "
		       "'echo %u-%04x | sudo tee /sys/bus/i2c/devices/%u-%04x/driver/unbind'",
		       address, controller->name, controller->bus_number, address,
		       controller->bus_number, address);
}

/* send_messages() and the smbus_ functions return 0 or a negative errno, as libi2c does. */
static int send_messages(int fd, struct i2c_msg *messages, uint32_t count)
{
	struct i2c_rdwr_ioctl_data request = { .msgs = messages, .nmsgs = count };
	const int done = ioctl(fd, I2C_RDWR, &request);

	if (done < 0)
		return -errno;
	return (uint32_t)done == count ? 0 : -EIO;
}

/*
 * Reads with SMBus calls. The read is split into pieces, because max_read may have been chosen for
 * I2C_RDWR, which allows longer transfers.
 */
static int smbus_read(const struct i2c_controller *controller, uint8_t reg, uint8_t *data,
		      size_t count)
{
	const size_t limit = max_smbus_read_size(controller);
	const int fd = controller->fd;

	for (size_t done = 0, piece; done < count; done += piece) {
		const uint8_t from = (uint8_t)(reg + done);
		int result;

		piece = count - done < limit ? count - done : limit;
		if (piece == 2 && !has_i2c_functionality(controller, I2C_FUNC_SMBUS_READ_WORD_DATA))
			piece = 1;
		if (piece > 2)
			result = i2c_smbus_read_i2c_block_data(fd, from, (uint8_t)piece,
							       data + done);
		else if (piece == 2)
			result = i2c_smbus_read_word_data(fd, from);
		else
			result = i2c_smbus_read_byte_data(fd, from);
		if (result < 0)
			return result;
		/*
		 * An SMBus block read returns the number of bytes read. A byte read or word read
		 * returns the data itself.
		 */
		if (piece > 2 && (size_t)result != piece)
			return -EPROTO;
		for (size_t i = 0; piece <= 2 && i < piece; i++)
			data[done + i] = (uint8_t)(result >> (8 * i));
	}
	return 0;
}

static int smbus_write(const struct i2c_controller *controller, uint8_t reg, const uint8_t *data,
		       size_t count)
{
	const int fd = controller->fd;

	if (count == 0)
		return i2c_smbus_write_byte(fd, reg);
	if (count == 1)
		return i2c_smbus_write_byte_data(fd, reg, data[0]);
	if (count == 2 && has_i2c_functionality(controller, I2C_FUNC_SMBUS_WRITE_WORD_DATA))
		return i2c_smbus_write_word_data(fd, reg, (uint16_t)(data[0] | data[1] << 8));
	return i2c_smbus_write_i2c_block_data(fd, reg, (uint8_t)count, data);
}

enum gauge_io i2c_controller_read(struct i2c_controller *controller, uint8_t address, uint8_t reg,
				  uint8_t *data, size_t count, struct gauge_error *error)
{
	struct i2c_msg messages[] = {
		{ .addr = address, .len = 1, .buf = &reg },
		{ .addr = address, .flags = I2C_M_RD, .len = (uint16_t)count, .buf = data },
	};
	int result = 0;

	/*
	 * I2C_RDWR does not need a selected address. Select it anyway, because only this call fails
	 * if a kernel driver is bound to the address.
	 */
	TRY_IO(i2c_controller_select_address(controller, address, error));
	if (controller->combined_reads)
		result = send_messages(controller->fd, messages, COUNT(messages));
	/*
	 * Switch to SMBus reads if a combined read is refused. Revision 1 of the CP2112 offers
	 * I2C_RDWR, but refuses a write followed by a read.
	 */
	if (result == -EOPNOTSUPP &&
	    has_i2c_functionality(controller, I2C_FUNC_SMBUS_READ_BYTE_DATA))
		controller->combined_reads = false;
	if (!controller->combined_reads)
		result = smbus_read(controller, reg, data, count);
	return result == 0 ? GAUGE_IO_OK
			   : fail_i2c_transfer_with_errno(controller, address, -result, error);
}

enum gauge_io i2c_controller_write(const struct i2c_controller *controller, uint8_t address,
				   uint8_t reg, const uint8_t *data, size_t count,
				   struct gauge_error *error)
{
	uint8_t bytes[1 + I2C_LONGEST_TRANSFER] = { reg };
	struct i2c_msg message = { .addr = address, .len = (uint16_t)(1 + count), .buf = bytes };

	/* A write that is too long is refused here, because libi2c would silently truncate it. */
	if (count > controller->max_write)
		return fail_i2c_transfer_with_errno(controller, address, EINVAL, error);
	TRY_IO(i2c_controller_select_address(controller, address, error));
	if (count > 0)
		memcpy(bytes + 1, data, count);

	const int result = has_i2c_functionality(controller, I2C_FUNC_I2C)
				   ? send_messages(controller->fd, &message, 1)
				   : smbus_write(controller, reg, data, count);

	explicit_bzero(bytes, sizeof(bytes));
	return result == 0 ? GAUGE_IO_OK
			   : fail_i2c_transfer_with_errno(controller, address, -result, error);
}
