// SPDX-License-Identifier: MIT
/* The standard requests of USB 2.0, chapter 9, and those of the HID class. */
#include "usb.h"

#include <string.h>

#define LE16(value) (uint8_t)(value), (uint8_t)((value) >> 8)

enum {
	HID_DESCRIPTOR = 0x21,
	HID_REPORT_DESCRIPTOR = 0x22,
	HID_SET_IDLE = 0x0A
};

static int put(uint8_t *data, const uint8_t *bytes, size_t count)
{
	memcpy(data, bytes, count);
	return (int)count;
}

static int device_descriptor(const struct usb_device *device, uint8_t *data)
{
	const struct usb_device_descriptor descriptor = {
		.bLength = USB_DT_DEVICE_SIZE,
		.bDescriptorType = USB_DT_DEVICE,
		.bcdUSB = device->usb_release,
		.bDeviceClass = device->device_class,
		.bMaxPacketSize0 = 64,
		.idVendor = device->vendor,
		.idProduct = device->product,
		.bcdDevice = device->release,
		.iManufacturer = device->strings[0] ? 1 : 0,
		.iProduct = device->strings[1] ? 2 : 0,
		.iSerialNumber = device->strings[2] ? 3 : 0,
		.bNumConfigurations = 1,
	};

	return put(data, (const uint8_t *)&descriptor, USB_DT_DEVICE_SIZE);
}

static int endpoint_descriptor(const struct usb_device *device, uint8_t address, uint8_t *data)
{
	const bool interrupt = device->hid_report || address == device->status_endpoint;
	const struct usb_endpoint_descriptor descriptor = {
		.bLength = USB_DT_ENDPOINT_SIZE,
		.bDescriptorType = USB_DT_ENDPOINT,
		.bEndpointAddress = address,
		.bmAttributes = interrupt ? USB_ENDPOINT_XFER_INT : USB_ENDPOINT_XFER_BULK,
		.wMaxPacketSize = (uint16_t)usb_packet_size(device),
		.bInterval = interrupt ? 1 : 0,
	};

	return address ? put(data, (const uint8_t *)&descriptor, USB_DT_ENDPOINT_SIZE) : 0;
}

static int configuration_descriptor(const struct usb_device *device, uint8_t *data)
{
	const struct usb_interface_descriptor interface = {
		.bLength = USB_DT_INTERFACE_SIZE,
		.bDescriptorType = USB_DT_INTERFACE,
		.bNumEndpoints = (uint8_t)(!!device->in_endpoint + !!device->out_endpoint +
					   !!device->status_endpoint),
		.bInterfaceClass = device->interface_class,
	};
	const uint8_t hid[] = {
		9,
		HID_DESCRIPTOR,
		LE16(0x0110),
		0,
		1,
		HID_REPORT_DESCRIPTOR,
		LE16(device->hid_report_size),
	};
	struct usb_config_descriptor head = {
		.bLength = USB_DT_CONFIG_SIZE,
		.bDescriptorType = USB_DT_CONFIG,
		.bNumInterfaces = 1,
		.bConfigurationValue = 1,
		.bmAttributes = USB_CONFIG_ATT_ONE,
		.bMaxPower = 50,
	};
	int size = USB_DT_CONFIG_SIZE;

	size += put(data + size, (const uint8_t *)&interface, USB_DT_INTERFACE_SIZE);
	if (device->hid_report)
		size += put(data + size, hid, sizeof(hid));
	size += endpoint_descriptor(device, device->in_endpoint, data + size);
	size += endpoint_descriptor(device, device->out_endpoint, data + size);
	size += endpoint_descriptor(device, device->status_endpoint, data + size);
	head.wTotalLength = (uint16_t)size;
	put(data, (const uint8_t *)&head, USB_DT_CONFIG_SIZE);
	return size;
}

static int string_descriptor(const struct usb_device *device, uint8_t index, uint8_t *data)
{
	static const uint8_t english[] = { 4, USB_DT_STRING, LE16(0x0409) };
	int size = 2;

	if (index == 0)
		return put(data, english, sizeof(english));
	if (index > 3 || !device->strings[index - 1])
		return USB_STALL;
	for (const char *text = device->strings[index - 1]; *text; text++) {
		data[size++] = (uint8_t)*text;
		data[size++] = 0;
	}
	data[0] = (uint8_t)size;
	data[1] = USB_DT_STRING;
	return size;
}

static int descriptor(const struct usb_device *device, uint16_t which, uint8_t *data)
{
	switch (which >> 8) {
	case USB_DT_DEVICE:
		return device_descriptor(device, data);
	case USB_DT_CONFIG:
		return configuration_descriptor(device, data);
	case USB_DT_STRING:
		return string_descriptor(device, (uint8_t)which, data);
	case HID_REPORT_DESCRIPTOR:
		return device->hid_report ? put(data, device->hid_report, device->hid_report_size)
					  : USB_STALL;
	default:
		return USB_STALL;
	}
}

static int standard_request(const struct usb_device *device, const struct usb_setup *setup,
			    uint8_t *data)
{
	switch (setup->request) {
	case USB_REQ_GET_DESCRIPTOR:
		return descriptor(device, setup->value, data);
	case USB_REQ_GET_STATUS:
		return put(data, (const uint8_t[]){ 0, 0 }, 2);
	case USB_REQ_GET_CONFIGURATION:
		return put(data, (const uint8_t[]){ 1 }, 1);
	case USB_REQ_SET_CONFIGURATION:
	case USB_REQ_SET_INTERFACE:
	case USB_REQ_CLEAR_FEATURE:
		return 0;
	default:
		return USB_STALL;
	}
}

int usb_control(struct usb_device *device, const struct usb_setup *setup, uint8_t *data,
		uint64_t now)
{
	switch (setup->type & USB_TYPE_MASK) {
	case USB_TYPE_STANDARD:
		return standard_request(device, setup, data);
	case USB_TYPE_CLASS:
		return device->hid_report && setup->request == HID_SET_IDLE ? 0 : USB_STALL;
	default:
		return device->control ? device->control(setup, data, now) : USB_STALL;
	}
}
