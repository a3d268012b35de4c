// SPDX-License-Identifier: MIT
/* Finds USB adapters by model, and by port path or serial number. */
#ifndef ADAPTERS_USB_FIND_H
#define ADAPTERS_USB_FIND_H

#include <libusb.h>

#include "node.h"

#define USB_GROUP "plugdev"

/* One kind of USB device. An array of these ends with an entry whose name is NULL. */
struct usb_model {
	uint16_t vendor, product;
	const char *name;
	const void *details; /* extra data about this model, private to the adapter's driver */
};

struct usb_matched_device {
	libusb_device *device;
	const struct usb_model *model;
	char port[40]; /* the USB port path in sysfs notation, such as "1-4.2" */
};

/*
 * Finds the one device whose port or serial number is `target`; "" matches any device. Release
 * match->device with libusb_unref_device() before libusb_exit().
 */
enum gauge_status usb_find_device(libusb_context *usb, const char *adapter,
				  const struct usb_model *models, const char *target,
				  struct usb_matched_device *match, struct gauge_error *error);

/* Calls visit for each attached device of these models, with a description for the user. */
void usb_list_devices(const struct usb_model *models, cJSON *list,
		      void (*visit)(const struct usb_matched_device *match, const char *description,
				    cJSON *list));

/*
 * Sets `path` to the device's folder in sysfs. After a failed transfer, that folder shows whether
 * the device is still plugged in.
 */
void usb_resolve_sysfs_path(const struct usb_matched_device *match, char path[PATH_MAX]);

/* Converts a libusb error that occurred while opening an adapter to a gauge_error. */
enum gauge_status usb_fail_open(const char *name, int cause, struct gauge_error *error);

#endif
