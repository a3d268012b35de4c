// SPDX-License-Identifier: MIT
/* An i2c-tiny-usb bridge: the kernel sends each I2C message as one control transfer. */
#include "devices.h"
#include "rig.h"

#include <linux/i2c.h>
#include <string.h>

enum {
	GET_FUNCTIONS = 1,
	SET_DELAY = 2,
	GET_STATUS = 3,
	MESSAGE = 4
};
enum {
	MESSAGE_FIRST = 1,
	MESSAGE_LAST = 2
};
enum {
	ADDRESS_ACK = 1,
	ADDRESS_NAK = 2
};
enum {
	MUX_ADDRESS = 0x70
};

static struct {
	struct pack *packs;
	uint32_t functions;
	size_t longest; /* data bytes in one transfer */
	bool has_mux;
	uint8_t channels, pointer, status;
} bridge;

static struct pack *connected_pack(void)
{
	struct pack *found = NULL;

	if (!bridge.has_mux)
		return bridge.packs;
	for (int channel = 0; channel < MUX_CHANNELS; channel++) {
		if (!(bridge.channels >> channel & 1) || !bridge.packs[channel].bus)
			continue;
		if (found)
			rig_fault("two gauges hear one transfer: the mux is at %02X",
				  bridge.channels);
		found = &bridge.packs[channel];
	}
	return found;
}

static bool mux_message(bool read, uint8_t *data, size_t count)
{
	if (read)
		memset(data, bridge.channels, count);
	else if (count)
		bridge.channels = data[count - 1];
	return true;
}

static bool gauge_message(bool read, uint8_t address, uint8_t *data, size_t count)
{
	struct pack *pack = connected_pack();

	if (!pack)
		return false;
	if (!read) {
		if (count == 0)
			return false;
		bridge.pointer = *data++;
		count--;
	}
	if (count > bridge.longest)
		rig_fault("%zu data bytes on a controller that takes %zu", count, bridge.longest);
	if (read)
		return pack_read(pack, GAUGE_WIRE_I2C, address, bridge.pointer, data, count);
	/* A lone register number belongs to the read that follows, which tells who answers. */
	return count == 0 || pack_write(pack, GAUGE_WIRE_I2C, address, bridge.pointer, data, count);
}

static int message(const struct usb_setup *setup, uint8_t *data)
{
	bool read = setup->value & I2C_M_RD, answered;

	if (read && !(setup->request & MESSAGE_LAST))
		rig_fault(
			"a read that is not a transfer's last message: many controllers refuse it");
	if (read)
		memset(data, 0xFF, setup->length);
	if (bridge.has_mux && setup->index == MUX_ADDRESS)
		answered = mux_message(read, data, setup->length);
	else
		answered = gauge_message(read, (uint8_t)setup->index, data, setup->length);
	bridge.status = answered ? ADDRESS_ACK : ADDRESS_NAK;
	return setup->length;
}

static int control(const struct usb_setup *setup, uint8_t *data, uint64_t now)
{
	(void)now;
	if ((setup->request & ~(MESSAGE_FIRST | MESSAGE_LAST)) == MESSAGE)
		return message(setup, data);
	switch (setup->request) {
	case GET_FUNCTIONS:
		memcpy(data, &bridge.functions, sizeof(bridge.functions));
		return sizeof(bridge.functions);
	case GET_STATUS:
		data[0] = bridge.status;
		return 1;
	case SET_DELAY:
		return 0;
	default:
		return USB_STALL;
	}
}

static struct usb_device *make_bridge(struct pack *packs, uint32_t functions, size_t longest)
{
	static struct usb_device device = {
		.speed = USB_SPEED_FULL,
		.usb_release = 0x0110,
		.vendor = 0x0403,
		.product = 0xC631,
		.release = 0x0205,
		.device_class = USB_CLASS_VENDOR_SPEC,
		.strings = { NULL, "i2c-tiny-usb" },
		.control = control,
	};

	bridge.packs = packs;
	bridge.functions = functions;
	bridge.longest = longest;
	return &device;
}

struct usb_device *i2c_bridge(struct pack *pack)
{
	return make_bridge(pack, I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL, USB_CONTROL_MAX);
}

struct usb_device *smbus_bridge(struct pack *pack)
{
	return make_bridge(pack, I2C_FUNC_SMBUS_EMUL, I2C_SMBUS_BLOCK_MAX);
}

struct usb_device *smbus_byte_bridge(struct pack *pack)
{
	return make_bridge(pack, I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA, 1);
}

struct usb_device *i2c_mux_bridge(struct pack *packs)
{
	bridge.has_mux = true;
	return i2c_bridge(packs);
}
