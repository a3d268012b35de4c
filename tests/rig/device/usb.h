// SPDX-License-Identifier: MIT
/* A USB device with one interface, one IN and one OUT endpoint, as the emulated devices see it. */
#ifndef RIG_USB_H
#define RIG_USB_H

#include <linux/usb/ch9.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	USB_STALL = -1,
	USB_CONTROL_MAX = 8192
};

struct usb_setup {
	uint8_t type, request;
	uint16_t value, index, length;
};

struct urb {
	struct urb *next;
	uint32_t sequence;
	bool in;
	size_t length, done;
	uint8_t data[];
};

struct usb_device {
	enum usb_device_speed speed;
	uint16_t usb_release, vendor, product, release;
	uint8_t device_class, interface_class;
	uint8_t in_endpoint, out_endpoint; /* 0 for none */
	uint8_t status_endpoint;           /* an interrupt IN endpoint that never has news, or 0 */
	const char *strings[3];            /* manufacturer, product, serial number */
	const uint8_t *hid_report;         /* with one, the endpoints are interrupt, else bulk */
	size_t hid_report_size;

	/* A vendor request. Returns the number of bytes taken or given, or USB_STALL. */
	int (*control)(const struct usb_setup *setup, uint8_t *data, uint64_t now);
	/* Catches up to now, serving the queues. Returns when it next has something to do. */
	uint64_t (*run)(struct usb_device *device, uint64_t now);

	struct urb *in, *out, *status; /* waiting transfers, oldest first */
	bool gone;
};

static inline size_t usb_packet_size(const struct usb_device *device)
{
	return device->speed == USB_SPEED_HIGH ? 512 : 64;
}

/* Any request on endpoint 0; returns as control() does. data has room for USB_CONTROL_MAX. */
int usb_control(struct usb_device *device, const struct usb_setup *setup, uint8_t *data,
		uint64_t now);

/* Hands the oldest transfer of a queue back to the kernel. */
void usb_complete(struct urb **queue);

/* Plugs the device into a port of vhci-hcd. It stays until it is gone, *cut is set, or SIGTERM. */
void usb_serve(struct usb_device *device, unsigned port, const bool *cut);

#endif
