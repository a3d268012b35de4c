// SPDX-License-Identifier: MIT
/* HDQ through the chip's own UART, whose timing does not depend on USB. */
#include "chip.h"

#define LATENCY_MS 1
#define RXD_PIN 0x02

static struct ftdi_context *get_ftdi_context(void *port)
{
	return ((struct opened_ftdi_chip *)port)->ftdi;
}

static bool uart_send(void *port, const uint8_t *chars, size_t count)
{
	return ftdi_write_data(get_ftdi_context(port), chars, (int)count) == (int)count;
}

static bool uart_flush(void *port)
{
	return ftdi_tcioflush(get_ftdi_context(port)) == 0;
}

static bool uart_set_baud(void *port, uint32_t baud)
{
	return ftdi_set_baudrate(get_ftdi_context(port), (int)baud) == 0;
}

static bool uart_set_break(void *port, bool on)
{
	return ftdi_set_line_property2(get_ftdi_context(port), BITS_8, STOP_BIT_2, NONE,
				       on ? BREAK_ON : BREAK_OFF) == 0;
}

static bool uart_line_is_low(void *port)
{
	uint8_t pins;

	return ftdi_read_pins(get_ftdi_context(port), &pins) == 0 && !(pins & RXD_PIN);
}

static const struct hdq_port_operations uart_port = {
	.send = uart_send,
	.receive = chip_receive,
	.flush = uart_flush,
	.set_baud = uart_set_baud,
	.set_break = uart_set_break,
	.line_is_low = uart_line_is_low,
	.close = chip_close,
};

enum gauge_status chip_make_uart_bus(struct opened_ftdi_chip *chip,
				     enum hdq_break_method break_method, struct gauge_bus *bus,
				     struct gauge_error *error)
{
	const struct hdq_serial_settings settings = { .name = chip->name,
						      .sysfs_path = chip->sysfs_path,
						      .break_method = break_method };

	if (ftdi_set_bitmode(chip->ftdi, 0, BITMODE_RESET) == 0 &&
	    ftdi_set_latency_timer(chip->ftdi, LATENCY_MS) == 0 &&
	    ftdi_setflowctrl(chip->ftdi, SIO_DISABLE_FLOW_CTRL) == 0 &&
	    uart_set_baud(chip, HDQ_BAUD) && uart_set_break(chip, false))
		return hdq_serial_open(&uart_port, chip, &settings, bus, error);
	chip_fail_transfer(chip, error);
	chip_close(chip);
	return GAUGE_STATION;
}
