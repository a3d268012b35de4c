// SPDX-License-Identifier: MIT
/* The emulated devices. A process is one device, so each keeps its state in its own file. */
#ifndef RIG_DEVICES_H
#define RIG_DEVICES_H

#include "pack.h"
#include "usb.h"

enum {
	MUX_CHANNELS = 8
};

/* i2c-tiny-usb bridges, by what they tell the kernel that they can do. */
struct usb_device *i2c_bridge(struct pack *pack);
struct usb_device *smbus_bridge(struct pack *pack);
struct usb_device *smbus_byte_bridge(struct pack *pack);
/* With a PCA9548 at 0x70, and MUX_CHANNELS packs behind it. */
struct usb_device *i2c_mux_bridge(struct pack *packs);

struct usb_device *ev2300(struct pack *pack);
struct usb_device *ev2400(struct pack *pack);
/* An EV2300's boot ROM. It is gone once it has been given firmware. */
struct usb_device *ev2300_boot_rom(void);

struct usb_device *ft232h(struct pack *pack);
struct usb_device *ft232r(struct pack *pack);
struct usb_device *ch340(struct pack *pack);

#endif
