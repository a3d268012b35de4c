// SPDX-License-Identifier: MIT
/*
 * Finds, opens and closes an FTDI chip. Opening detaches the kernel driver ftdi_sio, unless the
 * chip's serial port is in use. Closing attaches the driver again.
 */
#include "chip.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "usb/find.h"

#define FTDI_VENDOR_ID 0x0403
#define USB_TIMEOUT_MS 1000
#define CANNOT_CLAIM (-5) /* an error code of ftdi_usb_open_dev() */

static const struct usb_model models[] = {
	{ FTDI_VENDOR_ID, 0x6001, "FT232R", &(const struct chip_model){ 1, 128, 64, false } },
	{ FTDI_VENDOR_ID, 0x6015, "FT-X", &(const struct chip_model){ 1, 512, 64, false } },
	{ FTDI_VENDOR_ID, 0x6014, "FT232H", &(const struct chip_model){ 1, 1024, 20, true } },
	{ FTDI_VENDOR_ID, 0x6010, "FT2232H", &(const struct chip_model){ 2, 4096, 20, true } },
	{ FTDI_VENDOR_ID, 0x6011, "FT4232H", &(const struct chip_model){ 4, 2048, 20, true } },
	{ 0 },
};

static void format_chip_spec(char *name, size_t capacity, const char *port, uint32_t channel)
{
	if (channel == 0)
		snprintf(name, capacity, "ftdi:%s", port);
	else
		snprintf(name, capacity, "ftdi:%s,channel=%c", port, (char)('A' + channel));
}

/*
 * Sets the bool at `locked` to true if `entry`, a name in a sysfs directory, is a ttyUSB port that
 * another program has locked.
 */
static void detect_locked_tty(const char *entry, void *locked)
{
	char path[NAME_MAX + 8];

	if (strncmp(entry, "ttyUSB", strlen("ttyUSB")) != 0)
		return;
	snprintf(path, sizeof(path), "/dev/%s", entry);

	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);

	if (fd < 0) {
		*(bool *)locked = errno == EBUSY;
		return;
	}
	*(bool *)locked = !node_lock_tty(fd);
	close(fd);
}

static enum gauge_status open_found_chip(struct opened_ftdi_chip *chip,
					 const struct usb_matched_device *match, uint32_t channel,
					 struct gauge_error *error)
{
	libusb_device_handle *handle;
	char interface[128];
	bool tty_locked = false;

	chip->model = match->model->details;
	format_chip_spec(chip->name, sizeof(chip->name), match->port, channel);
	usb_resolve_sysfs_path(match, chip->sysfs_path);
	if (channel >= chip->model->channels)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec", "ftdi: an %s has no channel %c",
			    match->model->name, (char)('A' + channel));

	/* Open the device with libusb first, because libftdi does not say why opening fails. */
	int result = libusb_open(match->device, &handle);

	if (result != 0)
		return usb_fail_open(chip->name, result, error);
	libusb_close(handle);
	/*
	 * Refuse the chip if another program has locked its serial port. libftdi ignores such
	 * locks, and would detach the serial driver while that program is using it.
	 */
	snprintf(interface, sizeof(interface), "/sys/bus/usb/devices/%s:1.%u", match->port,
		 channel);
	node_visit_folder_entries(interface, detect_locked_tty, &tty_locked);
	if (tty_locked)
		return node_fail_busy(chip->name, error);
	ftdi_set_interface(chip->ftdi, (enum ftdi_interface)(INTERFACE_A + channel));
	chip->ftdi->module_detach_mode = AUTO_DETACH_REATACH_SIO_MODULE;
	chip->ftdi->usb_read_timeout = chip->ftdi->usb_write_timeout = USB_TIMEOUT_MS;
	result = ftdi_usb_open_dev(chip->ftdi, match->device);
	if (result == 0)
		return GAUGE_OK;
	return usb_fail_open(chip->name,
			     result == CANNOT_CLAIM ? LIBUSB_ERROR_BUSY : LIBUSB_ERROR_IO, error);
}

enum gauge_status chip_open(struct opened_ftdi_chip *chip, const char *target, uint32_t channel,
			    struct gauge_error *error)
{
	struct usb_matched_device match;

	chip->ftdi = ftdi_new();
	if (!chip->ftdi)
		return usb_fail_open("ftdi", LIBUSB_ERROR_OTHER, error);
	TRY(usb_find_device(chip->ftdi->usb_ctx, "ftdi", models, target, &match, error));

	const enum gauge_status status = open_found_chip(chip, &match, channel, error);

	libusb_unref_device(match.device);
	return status;
}

void chip_close(void *port)
{
	struct opened_ftdi_chip *chip = port;

	if (chip->ftdi && chip->ftdi->usb_dev) {
		if (chip->ftdi->bitbang_enabled && !chip->stay_in_bit_bang)
			ftdi_set_bitmode(chip->ftdi, 0, BITMODE_RESET);
		/*
		 * This call releases the USB interface, which attaches ftdi_sio to the chip again.
		 */
		ftdi_usb_close(chip->ftdi);
	}
	if (chip->ftdi)
		ftdi_free(chip->ftdi);
	free(chip);
}

enum gauge_io chip_fail_transfer(const struct opened_ftdi_chip *chip, struct gauge_error *error)
{
	return node_fail_transfer(chip->name, chip->sysfs_path, error);
}

/*
 * Reads in a loop until the deadline, because ftdi_read_data() returns with no data each time the
 * chip's latency timer expires.
 */
ssize_t chip_receive(void *chip, uint8_t *data, size_t capacity, uint64_t timeout_us)
{
	const uint64_t deadline = clock_monotonic_us(NULL) + timeout_us;
	int got;

	do
		got = ftdi_read_data(((struct opened_ftdi_chip *)chip)->ftdi, data, (int)capacity);
	while (got == 0 && clock_monotonic_us(NULL) < deadline);
	return got < 0 ? -1 : got;
}

static void append_channels_to_list(const struct usb_matched_device *match, const char *description,
				    cJSON *list)
{
	const struct chip_model *model = match->model->details;
	char spec[64];

	for (uint32_t channel = 0; channel < model->channels; channel++) {
		format_chip_spec(spec, sizeof(spec), match->port, channel);
		node_append_adapter_to_list(list, spec, description);
	}
}

void chip_list_attached_channels(cJSON *list)
{
	usb_list_devices(models, list, append_channels_to_list);
}
