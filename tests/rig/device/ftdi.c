// SPDX-License-Identifier: MIT
/* The USB side of an FT232H or FT232R: vendor requests, status bytes and the latency timer. */
#include "devices.h"
#include "ftdi_chip.h"
#include "hdq_line.h"
#include "rig.h"

enum {
	RESET = 0x00,
	MODEM_LINES = 0x01,
	FLOW_CONTROL = 0x02,
	BAUD_RATE = 0x03,
	FRAMING = 0x04,
	GET_STATUS = 0x05,
	EVENT_CHARACTER = 0x06,
	ERROR_CHARACTER = 0x07,
	SET_LATENCY = 0x09,
	GET_LATENCY = 0x0A,
	BIT_MODE = 0x0B,
	GET_PINS = 0x0C,
	READ_EEPROM = 0x90,
};
enum {
	RESET_BOTH,
	RESET_FROM_HOST,
	RESET_TO_HOST
};
enum {
	MODE_UART = 0x00,
	MODE_SYNCHRONOUS = 0x04
};
enum {
	STATUS_SIZE = 2,
	MODEM_STATUS = 0x01
};

/* How late a packet may be that leaves before the latency timer runs out. */
#define UART_SLACK (2 * MS)

static struct ftdi_chip chip = {
	.baud = 9600, .data_bits = 8, .stop_half_bits = 2, .rx.high = true
};
static bool is_h_part, bitbang;
static uint8_t latency_ms = 16;
static uint64_t last_packet;

static uint8_t line_status(void)
{
	return chip.from_host.count || chip.tx.busy ? 0 : LINE_TX_EMPTY;
}

static void set_baud_rate(uint16_t value, uint16_t index)
{
	static const unsigned eighths[] = { 0, 4, 2, 1, 3, 5, 6, 7 };
	unsigned word = value | (is_h_part ? index >> 8 : index & 1U) << 16;
	double divisor = (word & 0x3FFF) + eighths[word >> 14 & 7] / 8.0;

	if ((word & 0x1FFFF) <= 1)
		divisor = word & 1 ? 1.5 : 1;
	chip.baud = (word >> 17 & 1 ? 12e6 : 3e6) / divisor;
}

static void set_framing(uint16_t value)
{
	chip.data_bits = (value & 0xFF) == 7 ? 7 : 8;
	chip.stop_half_bits = 2 + (value >> 11 & 3);
	chip.breaking = value >> 14 & 1;
	if (value >> 8 & 7)
		rig_fault("parity is on");
	if (!bitbang)
		uart_drive(&chip);
}

static void set_bit_mode(uint8_t mode, uint8_t outputs)
{
	bool was_bitbang = bitbang;

	if (mode != MODE_UART && mode != MODE_SYNCHRONOUS)
		rig_fault("bit mode %02X is not emulated", mode);
	bitbang = mode == MODE_SYNCHRONOUS;
	if (!bitbang) {
		uart_drive(&chip);
		return;
	}
	chip.outputs = outputs;
	if (outputs & PIN_SENSE)
		rig_fault("D1 is an output, but it is wired straight to the line");
	/* Nothing says what level an output starts at, so it takes the worse one. */
	if (!was_bitbang && outputs & PIN_DRIVE) {
		chip.latch = 0;
		hdq_line_glitch(chip.time);
	}
}

static void reset(uint16_t which)
{
	if (which != RESET_TO_HOST)
		chip.from_host.count = 0;
	if (which != RESET_FROM_HOST) {
		chip.to_host.count = 0;
		chip.has_error = false;
	}
}

static int query(uint8_t request, uint8_t *data)
{
	switch (request) {
	case GET_STATUS:
		data[0] = MODEM_STATUS;
		data[1] = line_status();
		return STATUS_SIZE;
	case GET_LATENCY:
		data[0] = latency_ms;
		return 1;
	case GET_PINS:
		data[0] = bitbang_pins(&chip);
		return 1;
	case READ_EEPROM:
		data[0] = data[1] = 0;
		return 2;
	default:
		return USB_STALL;
	}
}

static int control(const struct usb_setup *setup, uint8_t *data, uint64_t now)
{
	(void)now;
	if (setup->type & USB_DIR_IN)
		return query(setup->request, data);
	switch (setup->request) {
	case RESET:
		reset(setup->value);
		return 0;
	case BAUD_RATE:
		set_baud_rate(setup->value, setup->index);
		return 0;
	case FRAMING:
		set_framing(setup->value);
		return 0;
	case SET_LATENCY:
		latency_ms = (uint8_t)greatest(setup->value & 0xFF, 1);
		return 0;
	case BIT_MODE:
		set_bit_mode((uint8_t)(setup->value >> 8), (uint8_t)setup->value);
		return 0;
	case MODEM_LINES:
	case FLOW_CONTROL:
	case EVENT_CHARACTER:
	case ERROR_CHARACTER:
		return 0;
	default:
		rig_fault("unexpected request %02X", setup->request);
		return USB_STALL;
	}
}

/* A packet is taken only when all of it fits. */
static size_t room_wanted(const struct usb_device *device)
{
	return least(device->out->length - device->out->done, usb_packet_size(device));
}

static void take_packets(struct usb_device *device)
{
	struct urb *urb;

	while ((urb = device->out)) {
		size_t size = room_wanted(device);

		if (chip.from_host.count + size > chip.from_host.capacity)
			return;
		while (size--)
			fifo_push(&chip.from_host, urb->data[urb->done++]);
		if (urb->done == urb->length)
			usb_complete(&device->out);
	}
}

/* The status bytes speak for a whole packet, so a character with an error travels alone. */
static size_t packet_length(size_t most)
{
	size_t count = least(chip.to_host.count, most);

	for (size_t i = 0; chip.has_error && i < count; i++) {
		if (fifo_at(&chip.to_host, i) >> 8)
			return greatest(i, 1);
	}
	return count;
}

static void send_packet(struct usb_device *device)
{
	struct urb *urb = device->in;
	size_t size = usb_packet_size(device), count = packet_length(size - STATUS_SIZE);
	uint8_t errors = count ? (uint8_t)(fifo_at(&chip.to_host, 0) >> 8) : 0;

	if (urb->length - urb->done < STATUS_SIZE + count)
		rig_die("a read of %zu bytes is not a whole number of packets", urb->length);
	urb->data[urb->done++] = MODEM_STATUS;
	urb->data[urb->done++] = line_status() | errors;
	for (size_t i = 0; i < count; i++)
		urb->data[urb->done++] = fifo_pop(&chip.to_host);
	chip.has_error &= chip.to_host.count > 0;
	last_packet = chip.time;
	if (STATUS_SIZE + count < size || urb->done == urb->length)
		usb_complete(&device->in);
}

static uint64_t packet_due(const struct usb_device *device)
{
	if (!device->in)
		return NEVER;
	if (chip.has_error || chip.to_host.count >= usb_packet_size(device) - STATUS_SIZE)
		return chip.time;
	return greatest(chip.time, last_packet + latency_ms * MS);
}

/* The process sleeps through the steps that the host cannot see, and makes them on waking. */
static uint64_t next_visible_step(const struct usb_device *device, uint64_t due)
{
	size_t payload = usb_packet_size(device) - STATUS_SIZE, steps = chip.from_host.count;

	if (due == NEVER)
		return NEVER;
	if (!bitbang)
		return due + UART_SLACK;
	if (device->in)
		steps = least(steps, payload - chip.to_host.count);
	if (device->out)
		steps = least(steps,
			      chip.from_host.count + room_wanted(device) - chip.from_host.capacity);
	return due + (steps - 1) * bitbang_period(&chip);
}

static uint64_t run(struct usb_device *device, uint64_t now)
{
	for (;;) {
		uint64_t step, packet;

		take_packets(device);
		step = bitbang ? bitbang_due(&chip) : uart_due(&chip);
		packet = packet_due(device);
		chip.time = least(now, least(step, packet));
		if (packet == chip.time)
			send_packet(device);
		else if (step != chip.time)
			return least(packet, next_visible_step(device, step));
		else if (bitbang)
			bitbang_step(&chip);
		else
			uart_step(&chip);
	}
}

static struct usb_device *make_chip(struct usb_device *device, struct pack *pack)
{
	is_h_part = device->speed == USB_SPEED_HIGH;
	chip.from_host.capacity = is_h_part ? 1024 : 256;
	chip.to_host.capacity = is_h_part ? 1024 : 128;
	chip.samples_per_baud = is_h_part ? 5 : 16;
	hdq_line_connect(pack);
	device->usb_release = 0x0200;
	device->vendor = 0x0403;
	device->interface_class = USB_CLASS_VENDOR_SPEC;
	device->in_endpoint = 0x81;
	device->out_endpoint = 0x02;
	device->control = control;
	device->run = run;
	return device;
}

struct usb_device *ft232h(struct pack *pack)
{
	static struct usb_device device = {
		.speed = USB_SPEED_HIGH,
		.product = 0x6014,
		.release = 0x0900,
		.strings = { "FTDI", "Single RS232-HS", "RIG232H" },
	};

	return make_chip(&device, pack);
}

struct usb_device *ft232r(struct pack *pack)
{
	static struct usb_device device = {
		.speed = USB_SPEED_FULL,
		.product = 0x6001,
		.release = 0x0600,
		.strings = { "FTDI", "FT232R USB UART", "RIG232R" },
	};

	return make_chip(&device, pack);
}
