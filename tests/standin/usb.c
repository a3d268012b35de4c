// SPDX-License-Identifier: MIT
/* libusb, with the boot ROM of a blank EV2300. A handle is the device itself. */
#include <libusb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "standin.h"

#define BLANK_EV2300 0x2136

static const struct {
	const char *name;
	uint16_t vendor, product;
} models[] = {
	{ "ev2300", 0x0451, 0x0036 }, { "blank", 0x0451, BLANK_EV2300 },
	{ "ev2400", 0x0451, 0x0037 }, { "loader", 0x2047, 0x0200 },
	{ "ft232r", 0x0403, 0x6001 }, { "ft230x", 0x0403, 0x6015 },
	{ "ft232h", 0x0403, 0x6014 }, { "ft2232h", 0x0403, 0x6010 },
	{ "mouse", 0x046d, 0xc077 },
};

struct libusb_device *standin_plug(const char *model, uint8_t port)
{
	for (size_t i = 0; i < sizeof(models) / sizeof(models[0]); i++) {
		if (strcmp(models[i].name, model) != 0)
			continue;

		struct libusb_device *device = &standin.usb[standin.usb_count++];

		device->vendor = models[i].vendor;
		device->product = models[i].product;
		device->ports[0] = port;
		device->board.minor_version = 32;
		device->board.report_limit = 62;
		device->chip.out_pin = 0x01;
		device->chip.in_pin = 0x02;
		device->chip.clock_factor = 1;
		device->chip.full_speed = device->product == 0x6001 || device->product == 0x6015;
		return device;
	}
	return NULL;
}

int libusb_init(libusb_context **ctx)
{
	*ctx = NULL;
	return 0;
}

void libusb_exit(libusb_context *ctx)
{
	(void)ctx;
}

ssize_t libusb_get_device_list(libusb_context *ctx, libusb_device ***list)
{
	ssize_t count = 0;

	(void)ctx;
	*list = calloc(standin.usb_count + 1, sizeof(libusb_device *));
	for (size_t i = 0; *list && i < standin.usb_count; i++)
		if (!standin.usb[i].unplugged)
			(*list)[count++] = libusb_ref_device(&standin.usb[i]);
	return count;
}

void libusb_free_device_list(libusb_device **list, int unref_devices)
{
	for (size_t i = 0; unref_devices && list[i]; i++)
		libusb_unref_device(list[i]);
	free(list);
}

libusb_device *libusb_ref_device(libusb_device *dev)
{
	dev->references++;
	return dev;
}

void libusb_unref_device(libusb_device *dev)
{
	dev->references--;
}

int libusb_get_device_descriptor(libusb_device *dev, struct libusb_device_descriptor *desc)
{
	*desc = (struct libusb_device_descriptor){ .idVendor = dev->vendor,
						   .idProduct = dev->product,
						   .iSerialNumber = dev->serial ? 3 : 0 };
	return 0;
}

uint8_t libusb_get_bus_number(libusb_device *dev)
{
	(void)dev;
	return 1;
}

int libusb_get_port_numbers(libusb_device *dev, uint8_t *port_numbers, int port_numbers_len)
{
	int depth = 0;

	for (; depth < port_numbers_len && dev->ports[depth]; depth++)
		port_numbers[depth] = dev->ports[depth];
	return depth;
}

int libusb_open(libusb_device *dev, libusb_device_handle **dev_handle)
{
	if (dev->references <= 0)
		standin_breach("a USB device used without a reference");
	if (dev->forbidden)
		return LIBUSB_ERROR_ACCESS;
	*dev_handle = (libusb_device_handle *)libusb_ref_device(dev);
	return 0;
}

void libusb_close(libusb_device_handle *dev_handle)
{
	libusb_unref_device((libusb_device *)dev_handle);
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *dev_handle, uint8_t desc_index,
				       unsigned char *data, int length)
{
	(void)desc_index;
	return snprintf((char *)data, (size_t)length, "%s", ((libusb_device *)dev_handle)->serial);
}

int libusb_set_configuration(libusb_device_handle *dev_handle, int configuration)
{
	(void)dev_handle;
	return configuration == 1 ? 0 : LIBUSB_ERROR_NOT_FOUND;
}

int libusb_claim_interface(libusb_device_handle *dev_handle, int interface_number)
{
	return ((libusb_device *)dev_handle)->claimed >> interface_number & 1 ? LIBUSB_ERROR_BUSY
									      : 0;
}

int libusb_bulk_transfer(libusb_device_handle *dev_handle, unsigned char endpoint,
			 unsigned char *data, int length, int *actual_length, unsigned int timeout)
{
	libusb_device *device = (libusb_device *)dev_handle;

	if (device->product != BLANK_EV2300 || endpoint != 0x01 || timeout == 0)
		return LIBUSB_ERROR_PIPE;
	if (!standin_round_trip(MS(10)))
		return LIBUSB_ERROR_NO_DEVICE;
	memcpy(device->board.firmware, data, (size_t)length);
	device->board.firmware_size = (size_t)length;
	*actual_length = length;
	if (!device->board.bad_firmware)
		device->product = 0x0036;
	return 0;
}
