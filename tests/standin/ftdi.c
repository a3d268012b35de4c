// SPDX-License-Identifier: MIT
/* libftdi, with a chip on the HDQ wire: its FIFOs, its latency timer and its two modes. */
#include <ftdi.h>
#include <stdlib.h>
#include <string.h>

#include "standin.h"

#define GONE (-4)

static struct libusb_device *device_of(const struct ftdi_context *ftdi)
{
	return (struct libusb_device *)ftdi->usb_dev;
}

static struct ftdi_chip *chip_of(const struct ftdi_context *ftdi)
{
	return &device_of(ftdi)->chip;
}

static uint64_t usb_frame(const struct ftdi_chip *chip)
{
	return chip->full_speed ? MS(1) : US(125);
}

static size_t fifo_size(const struct libusb_device *device)
{
	switch (device->product) {
	case 0x6001:
		return 128;
	case 0x6015:
		return 512;
	case 0x6014:
		return 1024;
	default:
		return 4096;
	}
}

static int control_transfer(const struct ftdi_context *ftdi)
{
	device_of(ftdi)->unplugged |= !standin_round_trip(usb_frame(chip_of(ftdi)));
	return device_of(ftdi)->unplugged ? GONE : 0;
}

struct ftdi_context *ftdi_new(void)
{
	return calloc(1, sizeof(struct ftdi_context));
}

void ftdi_free(struct ftdi_context *ftdi)
{
	free(ftdi);
}

int ftdi_set_interface(struct ftdi_context *ftdi, enum ftdi_interface interface)
{
	ftdi->interface = (int)interface - 1;
	return 0;
}

int ftdi_usb_open_dev(struct ftdi_context *ftdi, struct libusb_device *dev)
{
	if (dev->claimed >> ftdi->interface & 1)
		return -5;
	if (ftdi->module_detach_mode != AUTO_DETACH_REATACH_SIO_MODULE)
		standin_breach("ftdi_sio would not get the chip back");
	dev->claimed |= 1u << ftdi->interface;
	dev->chip.latency_ms = 16;
	dev->chip.uart = (struct uart){ .baud = 9600, .stop_bits = 1, .heard_until = standin_now };
	ftdi->usb_dev = (struct libusb_device_handle *)dev;
	ftdi->max_packet_size = dev->chip.full_speed ? 64 : 512;
	return 0;
}

int ftdi_usb_close(struct ftdi_context *ftdi)
{
	device_of(ftdi)->claimed &= ~(1u << ftdi->interface);
	return 0;
}

int ftdi_set_bitmode(struct ftdi_context *ftdi, unsigned char bitmask, unsigned char mode)
{
	struct ftdi_chip *chip = chip_of(ftdi);

	ftdi->bitbang_enabled = chip->bit_bang = mode == BITMODE_SYNCBB;
	chip->outputs = bitmask;
	chip->level = chip->transistor ? 0 : chip->out_pin;
	if (bitmask & ~chip->out_pin)
		standin_breach("an output that fights what is wired to its pin");
	return control_transfer(ftdi);
}

/* libftdi programs four times the rate in bit-bang mode. A baud is then 5 samples, or 16. */
int ftdi_set_baudrate(struct ftdi_context *ftdi, int baudrate)
{
	struct ftdi_chip *chip = chip_of(ftdi);
	const uint16_t product = device_of(ftdi)->product;
	const double samples = (ftdi->bitbang_enabled ? 4.0 : 1.0) * baudrate *
			       (product == 0x6001 || product == 0x6015 ? 16 : 5);

	chip->uart.baud = (uint32_t)baudrate;
	if (!chip->fixed_clock || !chip->sample_ns)
		chip->sample_ns = (uint64_t)(1e9 / (samples * chip->clock_factor));
	return control_transfer(ftdi);
}

int ftdi_set_latency_timer(struct ftdi_context *ftdi, unsigned char latency)
{
	chip_of(ftdi)->latency_ms = latency;
	return control_transfer(ftdi);
}

int ftdi_setflowctrl(struct ftdi_context *ftdi, int flowctrl)
{
	return flowctrl == SIO_DISABLE_FLOW_CTRL ? control_transfer(ftdi) : -1;
}

int ftdi_set_line_property2(struct ftdi_context *ftdi, enum ftdi_bits_type bits,
			    enum ftdi_stopbits_type sbit, enum ftdi_parity_type parity,
			    enum ftdi_break_type break_type)
{
	struct ftdi_chip *chip = chip_of(ftdi);

	if (bits != BITS_8 || parity != NONE || control_transfer(ftdi) != 0)
		return GONE;
	chip->uart.stop_bits = sbit == STOP_BIT_2 ? 2 : 1;
	uart_break(&chip->uart, break_type == BREAK_ON);
	return 0;
}

int ftdi_tcioflush(struct ftdi_context *ftdi)
{
	struct ftdi_chip *chip = chip_of(ftdi);

	chip->queued = chip->delivered = 0;
	chip->uart.heard_until = standin_now;
	return control_transfer(ftdi);
}

int ftdi_read_pins(struct ftdi_context *ftdi, unsigned char *pins)
{
	*pins = wire_is_low(standin_now) ? 0 : chip_of(ftdi)->in_pin;
	return control_transfer(ftdi);
}

static bool pulls_low(const struct ftdi_chip *chip, uint8_t level)
{
	return (chip->outputs & chip->out_pin) && !(level & chip->out_pin) != chip->transistor;
}

static void enqueue(struct ftdi_chip *chip, uint8_t byte, uint64_t ready)
{
	chip->queue[chip->queued] = byte;
	chip->ready[chip->queued++] = ready;
}

/* The pins are read first, then set. */
static void play_sample(struct ftdi_chip *chip, uint8_t sample)
{
	const uint64_t time = chip->busy_until;
	const uint8_t pins = (chip->level & chip->outputs) | (wire_is_low(time) ? 0 : chip->in_pin);

	if (chip->lose_samples)
		chip->lose_samples--;
	else
		enqueue(chip, pins, time);
	if (pulls_low(chip, sample) && !pulls_low(chip, chip->level))
		wire_fall(time + 1);
	if (!pulls_low(chip, sample) && pulls_low(chip, chip->level))
		wire_rise(time + 1);
	chip->level = sample;
	chip->busy_until += chip->sample_ns;
}

/* A write in the background may outgrow the FIFO, which stalls if the read for it is late. */
static int write_data(struct ftdi_context *ftdi, const uint8_t *buf, int size, bool background)
{
	struct ftdi_chip *chip = chip_of(ftdi);

	standin_now += usb_frame(chip);
	if (device_of(ftdi)->unplugged || device_of(ftdi)->times_out)
		return GONE;
	chip->written = true;
	if (!chip->bit_bang) {
		uart_send(&chip->uart, buf, (size_t)size);
		return size;
	}
	for (int i = 0; i < size; i++)
		if (chip->queued - chip->delivered + (size_t)i >= fifo_size(device_of(ftdi)) &&
		    (!background || pulls_low(chip, buf[i]))) {
			standin_breach("more samples under way than the FIFO holds");
			break;
		}
	if (chip->busy_until < standin_now)
		chip->busy_until = standin_now;
	for (int i = 0; i < size; i++)
		play_sample(chip, buf[i]);
	if (pulls_low(chip, chip->level))
		standin_breach("a late packet would stretch a pulse");
	return size;
}

int ftdi_write_data(struct ftdi_context *ftdi, const unsigned char *buf, int size)
{
	return write_data(ftdi, buf, size, false);
}

struct ftdi_transfer_control *ftdi_write_data_submit(struct ftdi_context *ftdi, unsigned char *buf,
						     int size)
{
	return write_data(ftdi, buf, size, true) == size
		       ? calloc(1, sizeof(struct ftdi_transfer_control))
		       : NULL;
}

void ftdi_transfer_data_cancel(struct ftdi_transfer_control *tc, struct timeval *to)
{
	(void)to;
	free(tc);
}

/* One leaves when it is full, or when the latency timer runs out. Returns its size. */
static size_t await_packet(const struct ftdi_context *ftdi)
{
	struct ftdi_chip *chip = chip_of(ftdi);
	const size_t first = chip->delivered, full = first + ftdi->max_packet_size - 2;
	uint64_t time = chip->last_packet + MS(chip->latency_ms);
	uint8_t character;

	if (full <= chip->queued && chip->ready[full - 1] < time)
		time = chip->ready[full - 1];
	time = time > standin_now ? time : standin_now;
	while (!chip->bit_bang && uart_receive(&chip->uart, time, &character))
		enqueue(chip, character, time);
	while (chip->delivered < chip->queued && chip->delivered < full &&
	       chip->ready[chip->delivered] <= time)
		chip->delivered++;
	chip->last_packet = time;
	standin_now = time + (chip->delivered == full ? 0 : usb_frame(chip));
	return chip->delivered - first;
}

/* Returns early at the first packet without data. What is not asked for yet is kept. */
int ftdi_read_data(struct ftdi_context *ftdi, unsigned char *buf, int size)
{
	struct ftdi_chip *chip = chip_of(ftdi);

	if (chip->written)
		device_of(ftdi)->unplugged |= !standin_round_trip(0);
	chip->written = false;
	if (device_of(ftdi)->unplugged)
		return GONE;
	while (chip->delivered < (size_t)size && await_packet(ftdi) > 0)
		continue;

	const size_t count = chip->delivered < (size_t)size ? chip->delivered : (size_t)size;

	memcpy(buf, chip->queue, count);
	chip->delivered -= count;
	chip->queued -= count;
	memmove(chip->queue, chip->queue + count, chip->queued);
	memmove(chip->ready, chip->ready + count, chip->queued * sizeof(chip->ready[0]));
	return (int)count;
}
