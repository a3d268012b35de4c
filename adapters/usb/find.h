/* Finds USB adapters by model, and by port path or serial number. */
#ifndef ADAPTERS_USB_FIND_H
#define ADAPTERS_USB_FIND_H

#include <libusb.h>

#include "node.h"

#define USB_GROUP "plugdev"

/* Lists of them end with a NULL name. */
struct usb_model {
	uint16_t vendor, product;
	const char *name;
	const void *details; /* the adapter's own */
};

struct usb_match {
	libusb_device *device;
	const struct usb_model *model;
	char port[40]; /* as in sysfs: "1-4.2" */
};

/*
 * The one device that the target names; "" stands for the only one attached. Release
 * match->device with libusb_unref_device() before ending the context.
 */
enum gauge_status usb_find(libusb_context *usb, const char *adapter, const struct usb_model *models,
			   const char *target, struct usb_match *match, struct gauge_error *error);

/* Calls visit with each device attached, and text that says what it is. */
void usb_list(const struct usb_model *models, cJSON *list,
	      void (*visit)(const struct usb_match *match, const char *description, cJSON *list));

/* The folder of a device in sysfs, for node_lost(). */
void usb_sysfs_path(const struct usb_match *match, char path[PATH_MAX]);

/* Explains a libusb error met while opening. */
enum gauge_status usb_failure(const char *name, int cause, struct gauge_error *error);

#endif
