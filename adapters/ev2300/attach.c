// SPDX-License-Identifier: MIT
/* Opens, closes and lists TI's boards, and loads the firmware of a blank EV2300. */
#include "attach.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/file.h"
#include "usb/find.h"

#define TI_VENDOR_ID 0x0451
#define EV2300_BLANK 0x2136
#define MSP430_BOOT_LOADER 0x0200

/*
 * The EV2300's USB chip, a TUSB3210, accepts firmware as a header (length and checksum) followed by
 * up to 8 KiB of code.
 */
#define FIRMWARE_HEADER 3
#define FIRMWARE_LIMIT 8192
#define FIRMWARE_ENDPOINT 0x01
#define FIRMWARE_TIMEOUT_MS 5000
#define RESTART_POLLS 100
#define RESTART_POLL_MS 100

/*
 * The `details` member of each model is the adapter's name. The EV2300 without firmware must come
 * first, because open_board_after_restart() skips that entry with `ev2300_models + 1`.
 */
static const struct usb_model ev2300_models[] = {
	{ TI_VENDOR_ID, EV2300_BLANK, "EV2300 without firmware (add firmware=FILE)", "ev2300" },
	{ TI_VENDOR_ID, 0x0036, "EV2300", "ev2300" },
	{ 0 },
};
static const struct usb_model ev2400_models[] = {
	{ TI_VENDOR_ID, 0x0037, "EV2400", "ev2400" },
	{ 0x2047, MSP430_BOOT_LOADER, "MSP430 boot loader (perhaps an EV2400 being updated)",
	  "ev2400" },
	{ 0 },
};

static void make_firmware_header(const uint8_t *image, size_t size, uint8_t header[FIRMWARE_HEADER])
{
	header[0] = (uint8_t)size;
	header[1] = (uint8_t)(size >> 8);
	header[2] = 0;
	for (size_t i = 0; i < size; i++)
		header[2] = (uint8_t)(header[2] + image[i]);
}

/* Sends the firmware to the boot ROM. Returns 0 or a libusb error. */
static int send_firmware_to_boot_rom(libusb_device *device, uint8_t *download, size_t size)
{
	libusb_device_handle *handle;
	int sent = 0, result = libusb_open(device, &handle);

	if (result != 0)
		return result;
	result = libusb_set_configuration(handle, 1);
	if (result == 0)
		result = libusb_claim_interface(handle, 0);
	if (result == 0)
		result = libusb_bulk_transfer(handle, FIRMWARE_ENDPOINT, download, (int)size, &sent,
					      FIRMWARE_TIMEOUT_MS);
	libusb_close(handle);
	/* The board restarts at the last byte, so an error after a complete transfer is ignored. */
	return (size_t)sent == size ? 0 : result;
}

static enum gauge_status load_firmware(const char *name, libusb_device *device, const char *path,
				       struct gauge_error *error)
{
	uint8_t download[FIRMWARE_HEADER + FIRMWARE_LIMIT];
	struct buffer file = { 0 };

	if (!path)
		return FAIL(error, GAUGE_STATION, "adapter-blank",
			    "%s has no firmware, which it forgets when unplugged; add "
			    "firmware=FILE, naming EV2300A.BIN from TI's driver package",
			    name);

	enum gauge_status status = file_read(path, &file, error);
	const uint8_t *image = (const uint8_t *)file.text;
	size_t size = file.size;

	/* If the file already starts with the boot ROM's header, skip that header. */
	if (status == GAUGE_OK && size > FIRMWARE_HEADER) {
		make_firmware_header(image + FIRMWARE_HEADER, size - FIRMWARE_HEADER, download);
		if (memcmp(download, image, FIRMWARE_HEADER) == 0) {
			image += FIRMWARE_HEADER;
			size -= FIRMWARE_HEADER;
		}
	}
	if (status == GAUGE_OK && (size == 0 || size > FIRMWARE_LIMIT))
		status = FAIL(error, GAUGE_BAD_INPUT, "adapter-firmware",
			      "%s is not EV2300 firmware, which has 1 to %d bytes; use EV2300A.BIN "
			      "from TI's driver package",
			      path, FIRMWARE_LIMIT);
	if (status == GAUGE_OK) {
		make_firmware_header(image, size, download);
		memcpy(download + FIRMWARE_HEADER, image, size);
	}
	buffer_free(&file);
	TRY(status);

	const int result = send_firmware_to_boot_rom(device, download, FIRMWARE_HEADER + size);

	return result == 0 ? GAUGE_OK : usb_fail_open(name, result, error);
}

/*
 * Only one thread at a time may open or close a board, because hidapi shares one context among all
 * the threads of a process.
 */
static pthread_mutex_t hidapi_lock = PTHREAD_MUTEX_INITIALIZER;

void ev_close_board(struct ev_board *board)
{
	pthread_mutex_lock(&hidapi_lock);
	if (board->hid)
		hid_close(board->hid);
	pthread_mutex_unlock(&hidapi_lock);
}

static enum gauge_status open_board(struct ev_board *board, const struct usb_matched_device *match,
				    struct gauge_error *error)
{
	const size_t port_size = strlen(match->port);
	libusb_device_handle *handle;

	usb_resolve_sysfs_path(match, board->sysfs_path);
	pthread_mutex_lock(&hidapi_lock);
	hid_init();

	struct hid_device_info *all = hid_enumerate(match->model->vendor, match->model->product);

	/* hidapi's paths have the form PORT:CONFIGURATION.INTERFACE. */
	for (const struct hid_device_info *one = all; one && !board->hid; one = one->next)
		if (strncmp(one->path, match->port, port_size) == 0 &&
		    one->path[port_size] == ':' && one->interface_number == 0)
			board->hid = hid_open_path(one->path);
	hid_free_enumeration(all);
	pthread_mutex_unlock(&hidapi_lock);
	if (board->hid)
		return GAUGE_OK;

	/*
	 * hidapi does not say why opening failed, so try libusb to find the reason. If libusb can
	 * open the board, another program is using it.
	 */
	const int result = libusb_open(match->device, &handle);

	if (result == 0)
		libusb_close(handle);
	return usb_fail_open(board->name, result == 0 ? LIBUSB_ERROR_BUSY : result, error);
}

/*
 * Waits until the board has restarted with its new firmware, and opens it. Opening is retried,
 * because udev grants permission only a moment after the board appears.
 */
static enum gauge_status open_board_after_restart(struct ev_board *board, const char *port,
						  struct gauge_error *error)
{
	bool restarted = false;

	for (int i = 0; i < RESTART_POLLS && !board->hid; i++) {
		struct usb_matched_device match;
		libusb_context *usb;

		clock_sleep_us(NULL, MILLISECONDS(RESTART_POLL_MS));
		/*
		 * Create a new libusb context for each attempt, because without udevd (as in a
		 * container) an existing context does not see new devices.
		 */
		if (libusb_init(&usb) != 0)
			continue;
		restarted = usb_find_device(usb, "ev2300", ev2300_models + 1, port, &match,
					    error) == GAUGE_OK;
		if (restarted) {
			open_board(board, &match, error);
			libusb_unref_device(match.device);
		}
		libusb_exit(usb);
	}
	if (restarted)
		return board->hid ? GAUGE_OK : GAUGE_STATION;
	return FAIL(error, GAUGE_STATION, "adapter-firmware",
		    "%s did not start with that firmware; plug it in again and use EV2300A.BIN "
		    "from TI's driver package",
		    board->name);
}

static enum gauge_status
open_board_loading_firmware_if_blank(struct ev_board *board, const struct usb_matched_device *match,
				     const struct parsed_adapter_spec *spec,
				     struct gauge_error *error)
{
	snprintf(board->name, sizeof(board->name), "%s:%s", (const char *)match->model->details,
		 match->port);
	if (match->model->product == MSP430_BOOT_LOADER)
		return FAIL(error, GAUGE_STATION, "adapter-blank",
			    "%s is in its boot loader; finish the update with TI's "
			    "EV2400 updater",
			    board->name);
	if (match->model->product != EV2300_BLANK)
		return open_board(board, match, error);
	TRY(load_firmware(board->name, match->device, spec_get_setting_value(spec, "firmware"),
			  error));
	return open_board_after_restart(board, match->port, error);
}

enum gauge_status ev_open_board(struct ev_board *board, const struct parsed_adapter_spec *spec,
				struct gauge_error *error)
{
	const struct usb_model *models = board->model == EV2300 ? ev2300_models : ev2400_models;
	const char *adapter = models->details;
	struct usb_matched_device match;
	libusb_context *usb;
	const int result = libusb_init(&usb);

	if (result != 0)
		return usb_fail_open(adapter, result, error);

	enum gauge_status status =
		usb_find_device(usb, adapter, models, spec->target, &match, error);

	if (status == GAUGE_OK) {
		status = open_board_loading_firmware_if_blank(board, &match, spec, error);
		libusb_unref_device(match.device);
	}
	libusb_exit(usb);
	return status;
}

static void append_board_to_list(const struct usb_matched_device *match, const char *description,
				 cJSON *list)
{
	char spec[64];

	snprintf(spec, sizeof(spec), "%s:%s", (const char *)match->model->details, match->port);
	node_append_adapter_to_list(list, spec, description);
}

void ev2300_list_boards(cJSON *list)
{
	usb_list_devices(ev2300_models, list, append_board_to_list);
}

void ev2400_list_boards(cJSON *list)
{
	usb_list_devices(ev2400_models, list, append_board_to_list);
}
