// SPDX-License-Identifier: MIT
/* Searches and lists the USB devices that libusb sees. */
#include "find.h"

#include <stdio.h>
#include <string.h>

#define SERIAL_SIZE 128
#define MAX_PORT_DEPTH 7

/*
 * Returns true if the device's vendor and product IDs are in `models`. In that case, stores the
 * device, its model and its USB port path in *match.
 */
static bool match_device_to_usb_model(libusb_device *device, const struct usb_model *models,
				      struct usb_matched_device *match)
{
	struct libusb_device_descriptor descriptor;
	uint8_t ports[MAX_PORT_DEPTH];

	if (libusb_get_device_descriptor(device, &descriptor) != 0)
		return false;
	while (models->name &&
	       (models->vendor != descriptor.idVendor || models->product != descriptor.idProduct))
		models++;
	if (!models->name)
		return false;
	*match = (struct usb_matched_device){ .device = device, .model = models };

	const int depth = libusb_get_port_numbers(device, ports, MAX_PORT_DEPTH);
	int used = snprintf(match->port, sizeof(match->port), "%u", libusb_get_bus_number(device));

	for (int i = 0; i < depth; i++)
		used += snprintf(match->port + used, sizeof(match->port) - (size_t)used, "%c%u",
				 i == 0 ? '-' : '.', ports[i]);
	return true;
}

/*
 * Sets `serial` to the device's USB serial number, or to "" if none can be read. Returns the result
 * of libusb_open().
 */
static int read_usb_serial_number(libusb_device *device, char serial[SERIAL_SIZE])
{
	struct libusb_device_descriptor descriptor;
	libusb_device_handle *handle;
	const int result = libusb_open(device, &handle);

	serial[0] = '\0';
	if (result != 0)
		return result;
	if (libusb_get_device_descriptor(device, &descriptor) != 0 || !descriptor.iSerialNumber ||
	    libusb_get_string_descriptor_ascii(handle, descriptor.iSerialNumber, (uint8_t *)serial,
					       SERIAL_SIZE) < 0)
		serial[0] = '\0';
	libusb_close(handle);
	return 0;
}

enum gauge_status usb_find_device(libusb_context *usb, const char *adapter,
				  const struct usb_model *models, const char *target,
				  struct usb_matched_device *match, struct gauge_error *error)
{
	libusb_device **devices = NULL;
	const ssize_t count = libusb_get_device_list(usb, &devices);
	struct usb_matched_device candidate;
	char serial[SERIAL_SIZE];
	bool forbidden = false;
	size_t matches = 0;

	for (ssize_t i = 0; i < count; i++) {
		if (match_device_to_usb_model(devices[i], models, &candidate) &&
		    (!target[0] || strcmp(target, candidate.port) == 0)) {
			*match = candidate;
			matches++;
		}
	}

	/*
	 * Search by serial number only if no port matched, because reading a serial number sends
	 * requests to adapters that may be in use.
	 */
	const bool by_serial = matches == 0 && target[0];

	for (ssize_t i = 0; by_serial && i < count; i++) {
		if (!match_device_to_usb_model(devices[i], models, &candidate))
			continue;
		if (read_usb_serial_number(devices[i], serial) == LIBUSB_ERROR_ACCESS)
			forbidden = true;
		if (strcmp(target, serial) == 0) {
			*match = candidate;
			matches++;
		}
	}
	if (matches == 1)
		libusb_ref_device(match->device);
	libusb_free_device_list(devices, 1);
	if (matches == 1)
		return GAUGE_OK;
	if (matches > 1)
		return FAIL(error, GAUGE_STATION, "ambiguous-adapter",
			    "%zu %s adapters match; name one by its port, as in %s:%s ('gaugectl "
			    "adapters' lists them)",
			    matches, adapter, adapter, match->port);
	if (forbidden)
		return device_file_fail_permission_denied(adapter, USB_GROUP, error);
	return FAIL(error, GAUGE_STATION, "no-adapter",
		    "no %s adapter is attached%s%.80s; 'gaugectl adapters' lists those that are",
		    adapter, target[0] ? " with the port or serial number " : "", target);
}

void usb_list_devices(const struct usb_model *models, cJSON *list,
		      void (*visit)(const struct usb_matched_device *match, const char *description,
				    cJSON *list))
{
	libusb_context *usb;
	libusb_device **devices = NULL;

	if (libusb_init(&usb) != 0)
		return;

	const ssize_t count = libusb_get_device_list(usb, &devices);

	for (ssize_t i = 0; i < count; i++) {
		struct usb_matched_device match;
		char serial[SERIAL_SIZE], description[2 * SERIAL_SIZE];

		if (!match_device_to_usb_model(devices[i], models, &match))
			continue;
		if (read_usb_serial_number(match.device, serial) == LIBUSB_ERROR_ACCESS)
			snprintf(description, sizeof(description), "%s (no permission to open it)",
				 match.model->name);
		else
			snprintf(description, sizeof(description), "%s%s%s", match.model->name,
				 serial[0] ? ", serial " : "", serial);
		visit(&match, description, list);
	}
	libusb_free_device_list(devices, 1);
	libusb_exit(usb);
}

void usb_resolve_sysfs_path(const struct usb_matched_device *match, char path[PATH_MAX])
{
	char link[128];

	snprintf(link, sizeof(link), "/sys/bus/usb/devices/%s", match->port);
	node_resolve_path(link, path);
}

enum gauge_status usb_fail_open(const char *name, int cause, struct gauge_error *error)
{
	if (cause == LIBUSB_ERROR_ACCESS)
		return device_file_fail_permission_denied(name, USB_GROUP, error);
	if (cause == LIBUSB_ERROR_BUSY)
		return node_fail_busy(name, error);
	if (cause == LIBUSB_ERROR_NO_DEVICE)
		return io_result_to_gauge_status(node_fail_unplugged(name, error));
	return FAIL(error, GAUGE_STATION, "no-adapter",
		    "cannot reach %s over USB (%s); check that it is plugged in", name,
		    libusb_error_name(cause));
}
