// SPDX-License-Identifier: MIT
/* The inside of an FTDI chip: two FIFOs, and the engines that move bytes between them and HDQ. */
#ifndef RIG_FTDI_CHIP_H
#define RIG_FTDI_CHIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The wiring: D0 (TXD) pulls the line low through a diode, and D1 (RXD) is on the line. */
enum {
	PIN_DRIVE = 0x01,
	PIN_SENSE = 0x02
};

/* The second status byte of every packet. */
enum {
	LINE_OVERRUN = 0x02,
	LINE_FRAMING = 0x08,
	LINE_BREAK = 0x10,
	LINE_TX_EMPTY = 0x60
};

enum {
	FIFO_ROOM = 1024
};

/* An entry is a byte, with any LINE_ errors that came with it in the high half. */
struct fifo {
	uint16_t entries[FIFO_ROOM];
	size_t first, count, capacity;
};

static inline uint16_t fifo_at(const struct fifo *fifo, size_t index)
{
	return fifo->entries[(fifo->first + index) % FIFO_ROOM];
}

static inline void fifo_push(struct fifo *fifo, unsigned entry)
{
	fifo->entries[(fifo->first + fifo->count++) % FIFO_ROOM] = (uint16_t)entry;
}

static inline uint8_t fifo_pop(struct fifo *fifo)
{
	fifo->count--;
	return (uint8_t)fifo->entries[fifo->first++ % FIFO_ROOM];
}

struct ftdi_chip {
	struct fifo from_host, to_host;
	uint64_t time;  /* how far the chip has run */
	double baud;    /* as the divisor gives it */
	bool has_error; /* to_host holds a character that came with one */

	/* Synchronous bit-bang */
	unsigned samples_per_baud;
	uint8_t outputs, latch;
	uint64_t last_sample;

	/* UART */
	unsigned data_bits, stop_half_bits;
	bool breaking;
	struct {
		bool busy, high;
		unsigned bit, shift;
		uint64_t start;
	} tx, rx;
};

/*
 * An engine tells when its next step is due, or NEVER, and makes that step at chip->time. A step
 * moves at most one byte to or from each FIFO.
 */
uint64_t bitbang_due(const struct ftdi_chip *chip);
void bitbang_step(struct ftdi_chip *chip);
uint64_t bitbang_period(const struct ftdi_chip *chip);
uint8_t bitbang_pins(const struct ftdi_chip *chip);

uint64_t uart_due(const struct ftdi_chip *chip);
void uart_step(struct ftdi_chip *chip);
/* Puts TXD on the line, after a change of break or of mode. */
void uart_drive(struct ftdi_chip *chip);

#endif
