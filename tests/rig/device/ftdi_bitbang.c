// SPDX-License-Identifier: MIT
/* Synchronous bit-bang. When a FIFO stalls it, the pins hold: the line shows what no echo does. */
#include "ftdi_chip.h"
#include "hdq_line.h"
#include "rig.h"

uint64_t bitbang_period(const struct ftdi_chip *chip)
{
	return (uint64_t)(SECOND / (chip->baud * chip->samples_per_baud));
}

uint64_t bitbang_due(const struct ftdi_chip *chip)
{
	if (chip->from_host.count == 0 || chip->to_host.count == chip->to_host.capacity)
		return NEVER;
	return greatest(chip->time, chip->last_sample + bitbang_period(chip));
}

uint8_t bitbang_pins(const struct ftdi_chip *chip)
{
	unsigned inputs = hdq_line_is_high(chip->time) ? 0xFF : 0xFF & ~PIN_SENSE;

	return (uint8_t)((chip->latch & chip->outputs) | (inputs & ~chip->outputs));
}

/* The pins are read first and then set, so the echo lags by one sample. */
void bitbang_step(struct ftdi_chip *chip)
{
	fifo_push(&chip->to_host, bitbang_pins(chip));
	chip->latch = fifo_pop(&chip->from_host);
	chip->last_sample = chip->time;
	hdq_line_drive(chip->time, bitbang_pins(chip) & PIN_DRIVE);
}
