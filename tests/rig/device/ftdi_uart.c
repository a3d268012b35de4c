// SPDX-License-Identifier: MIT
/* The UART, bit by bit. Its receiver hears the line, and so its own transmitter too. */
#include "ftdi_chip.h"
#include "hdq_line.h"
#include "rig.h"

static uint64_t after_half_bits(const struct ftdi_chip *chip, uint64_t start, unsigned half_bits)
{
	return start + (uint64_t)(half_bits * (SECOND / 2.0) / chip->baud);
}

/* Bit 0 is the start bit. The step after the stop bit's is the end of the character. */
static uint64_t transmit_due(const struct ftdi_chip *chip)
{
	unsigned stop = chip->data_bits + 1;

	if (!chip->tx.busy)
		return chip->from_host.count ? chip->time : NEVER;
	return after_half_bits(chip, chip->tx.start,
			       chip->tx.bit > stop ? 2 * stop + chip->stop_half_bits
						   : 2 * chip->tx.bit);
}

static uint64_t receive_due(const struct ftdi_chip *chip)
{
	if (chip->rx.busy)
		return after_half_bits(chip, chip->rx.start, 2 * chip->rx.bit + 1);
	return chip->rx.high ? hdq_line_next_reply_pulse(chip->time) : NEVER;
}

uint64_t uart_due(const struct ftdi_chip *chip)
{
	return greatest(chip->time, least(transmit_due(chip), receive_due(chip)));
}

/* An idle receiver starts on a falling edge: after a break, only once the line has been high. */
static void watch_line(struct ftdi_chip *chip)
{
	bool high = hdq_line_is_high(chip->time);

	if (chip->rx.busy)
		return;
	if (chip->rx.high && !high) {
		chip->rx.busy = true;
		chip->rx.start = chip->time;
		chip->rx.bit = 1;
		chip->rx.shift = 0;
	}
	chip->rx.high = high;
}

void uart_drive(struct ftdi_chip *chip)
{
	hdq_line_drive(chip->time, !chip->breaking && (!chip->tx.busy || chip->tx.high));
	watch_line(chip);
}

static void transmit_step(struct ftdi_chip *chip)
{
	if (!chip->tx.busy) {
		chip->tx.busy = true;
		chip->tx.start = chip->time;
		chip->tx.bit = 0;
		chip->tx.shift = (fifo_pop(&chip->from_host) | ~0U << chip->data_bits) << 1;
	}
	chip->tx.high = chip->tx.shift >> chip->tx.bit & 1;
	chip->tx.busy = chip->tx.bit++ <= chip->data_bits + 1;
	uart_drive(chip);
}

static void receive_step(struct ftdi_chip *chip)
{
	bool high = hdq_line_is_high(chip->time);
	unsigned errors = high ? 0 : chip->rx.shift ? LINE_FRAMING : LINE_FRAMING | LINE_BREAK;

	if (chip->rx.bit <= chip->data_bits) {
		chip->rx.shift |= (unsigned)high << (chip->rx.bit++ - 1);
		return;
	}
	if (chip->to_host.count < chip->to_host.capacity) {
		fifo_push(&chip->to_host, errors << 8 | chip->rx.shift);
		chip->has_error |= errors != 0;
	} else {
		rig_fault("the UART's receiver overran");
	}
	chip->rx.busy = false;
	chip->rx.high = high;
}

void uart_step(struct ftdi_chip *chip)
{
	if (transmit_due(chip) <= chip->time)
		transmit_step(chip);
	else if (chip->rx.busy)
		receive_step(chip);
	else
		watch_line(chip);
}
