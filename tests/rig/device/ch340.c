// SPDX-License-Identifier: MIT
/* An early CH340 (version 0x27) on the HDQ line: Linux never sets its stop bits, so it sends one.
 */
#include "devices.h"
#include "ftdi_chip.h"
#include "hdq_line.h"
#include "rig.h"

enum {
	READ_VERSION = 0x5F,
	READ_REGISTERS = 0x95,
	WRITE_REGISTERS = 0x9A,
	BAUD_REGISTERS = 0x1312,
	VERSION = 0x27
};

/* The UART's engine is that of the FTDI chips. */
static struct ftdi_chip uart = { .from_host.capacity = 32,
				 .to_host.capacity = 32,
				 .baud = 9600,
				 .data_bits = 8,
				 .stop_half_bits = 2,
				 .rx.high = true };

static int control(const struct usb_setup *setup, uint8_t *data, uint64_t now)
{
	(void)now;
	if (setup->request == READ_VERSION || setup->request == READ_REGISTERS) {
		data[0] = setup->request == READ_VERSION ? VERSION : 0xFF;
		data[1] = 0;
		return 2;
	}
	if (setup->request == WRITE_REGISTERS && setup->value == BAUD_REGISTERS) {
		const unsigned prescaler = setup->index & 3, factor = setup->index >> 2 & 1;

		uart.baud =
			48e6 / (1 << (12 - 3 * prescaler - factor)) / (256 - (setup->index >> 8));
	}
	return 0;
}

/* What is received goes to the host at once, which leaves the shortest gap between characters. */
static uint64_t run(struct usb_device *device, uint64_t now)
{
	for (;;) {
		struct urb *in = device->in, *out = device->out;

		while (out && out->done < out->length &&
		       uart.from_host.count < uart.from_host.capacity)
			fifo_push(&uart.from_host, out->data[out->done++]);
		if (out && out->done == out->length)
			usb_complete(&device->out);
		while (in && in->done < in->length && uart.to_host.count)
			in->data[in->done++] = fifo_pop(&uart.to_host);
		if (in && in->done)
			usb_complete(&device->in);

		const uint64_t step = uart_due(&uart);

		uart.time = least(now, step);
		if (step > now)
			return step;
		uart_step(&uart);
	}
}

struct usb_device *ch340(struct pack *pack)
{
	static struct usb_device device = {
		.speed = USB_SPEED_FULL,
		.usb_release = 0x0110,
		.vendor = 0x1A86,
		.product = 0x7523,
		.interface_class = USB_CLASS_VENDOR_SPEC,
		.in_endpoint = 0x82,
		.out_endpoint = 0x02,
		.status_endpoint = 0x81,
		.control = control,
		.run = run,
	};

	hdq_line_connect(pack);
	return &device;
}
