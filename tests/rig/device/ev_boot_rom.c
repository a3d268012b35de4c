// SPDX-License-Identifier: MIT
/* The TUSB3210 boot ROM of a blank EV2300. It takes a length, a checksum and then the firmware. */
#include "devices.h"
#include "rig.h"

enum {
	HEADER_SIZE = 3
};

static uint8_t header[HEADER_SIZE], sum;
static size_t received;

static uint64_t run(struct usb_device *device, uint64_t now)
{
	size_t expected;

	(void)now;
	while (device->out) {
		for (struct urb *urb = device->out; urb->done < urb->length; urb->done++) {
			if (received < HEADER_SIZE)
				header[received] = urb->data[urb->done];
			else
				sum += urb->data[urb->done];
			received++;
		}
		usb_complete(&device->out);
	}
	expected = HEADER_SIZE + header[0] + header[1] * 256U;
	if (received < expected)
		return NEVER;
	if (received > expected || sum != header[2])
		rig_die("the firmware does not match its length or its checksum");
	/* Time for the last transfer's completion to reach the host before the device leaves. */
	rig_sleep_until(rig_now() + 20 * MS);
	device->gone = true;
	return NEVER;
}

struct usb_device *ev2300_boot_rom(void)
{
	static struct usb_device device = {
		.speed = USB_SPEED_FULL,
		.usb_release = 0x0110,
		.vendor = 0x0451,
		.product = 0x2136,
		.device_class = USB_CLASS_VENDOR_SPEC,
		.interface_class = USB_CLASS_VENDOR_SPEC,
		.out_endpoint = 0x01,
		.run = run,
	};

	return &device;
}
