// SPDX-License-Identifier: MIT
/*
 * Implements HDQ in the FTDI chip's bit-bang mode. A transfer first sends all its messages as one
 * batch. It then decodes the echoes and replies from the samples of the input pin.
 */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "sampler.h"

#define MAX_READS 32
/*
 * The most registers in one batch of writes. It is lower than MAX_READS to limit wrong writes,
 * because the chip sends the rest of a batch even after a fault on the HDQ line.
 */
#define MAX_WRITES 8
#define MAX_SAMPLES (MAX_READS * HDQ_LONGEST_WAVE)

struct bit_bang_port {
	struct bit_bang_sampler sampler;
	uint8_t out[MAX_SAMPLES], in[MAX_SAMPLES];
	size_t samples;    /* how many of in[] the last transfer filled */
	uint64_t start_ns; /* the time at which in[0] was sampled */
	uint64_t edges[MAX_SAMPLES];
};

/* Reads `count` registers into `in`. If `in` is NULL, writes them from `out` instead. */
static enum gauge_io transfer_hdq_messages(struct bit_bang_port *port, uint8_t reg,
					   const uint8_t *out, uint8_t *in, size_t count,
					   struct gauge_error *error)
{
	struct hdq_message messages[MAX_READS] = { 0 };

	TRY_IO(hdq_check_register_range(reg, count, error));
	if (count > MAX_READS)
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "%s takes at most %d bytes in a transfer", port->sampler.chip->name,
			       MAX_READS);
	for (size_t i = 0; i < count; i++)
		messages[i] = (struct hdq_message){ (uint8_t)(reg + i), !in, in ? 0 : out[i] };

	const struct hdq_pin_masks *pins = &port->sampler.pins;
	const size_t size = hdq_wave_sample_count(messages);
	const uint64_t now_ns = clock_monotonic_us(NULL) * 1000;
	const uint64_t last_end_ns = port->start_ns + port->samples * HDQ_SAMPLE_NS;

	for (size_t i = 0; i < count; i++)
		hdq_wave_encode(pins, &messages[i], port->out + i * size);
	port->start_ns = now_ns > last_end_ns ? now_ns : last_end_ns;

	enum gauge_io io = sampler_send_and_capture_waves(&port->sampler, port->out, port->in, size,
							  count, error);

	port->samples = io == GAUGE_IO_OK ? size * count : 0;
	for (size_t i = 0; io == GAUGE_IO_OK && i < count; i++)
		io = hdq_outcome_to_io_result(
			hdq_wave_decode(pins, &messages[i], port->in + i * size),
			port->sampler.chip->name, error);
	/*
	 * After a failed message, samples may be left in the chip, so have its FIFOs flushed before
	 * the next transfer.
	 */
	port->sampler.fifos_empty = io == GAUGE_IO_OK;
	for (size_t i = 0; in && io == GAUGE_IO_OK && i < count; i++)
		in[i] = messages[i].value;
	explicit_bzero(messages, sizeof(messages));
	return io;
}

static enum gauge_io bit_bang_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
				   size_t count, struct gauge_error *error)
{
	(void)address;
	return transfer_hdq_messages(context, reg, NULL, data, count, error);
}

static enum gauge_io bit_bang_write(void *context, uint8_t address, uint8_t reg,
				    const uint8_t *data, size_t count, struct gauge_error *error)
{
	(void)address;
	return transfer_hdq_messages(context, reg, data, NULL, count, error);
}

static size_t bit_bang_get_edge_times(void *context, const uint64_t **times)
{
	struct bit_bang_port *port = context;

	*times = port->edges;
	return hdq_wave_to_edge_times(&port->sampler.pins, port->in, port->samples, port->start_ns,
				      port->edges);
}

static void bit_bang_close(void *context)
{
	struct bit_bang_port *port = context;

	chip_close(port->sampler.chip);
	explicit_bzero(port, sizeof(*port));
	free(port);
}

enum gauge_status chip_make_bit_bang_bus(struct opened_ftdi_chip *chip,
					 const struct hdq_pin_masks *pins, bool measure,
					 struct gauge_bus *bus, struct gauge_error *error)
{
	struct bit_bang_port *port = calloc(1, sizeof(*port));

	if (!port) {
		chip_close(chip);
		return FAIL_NO_MEMORY(error);
	}
	port->sampler = (struct bit_bang_sampler){ .chip = chip, .pins = *pins };
	chip->stay_in_bit_bang = pins->inverted & pins->out;

	const enum gauge_status status = sampler_start(&port->sampler, measure, error);

	if (status != GAUGE_OK) {
		bit_bang_close(port);
		return status;
	}
	bus->context = port;
	bus->name = chip->name;
	bus->wire = GAUGE_WIRE_HDQ;
	bus->max_read = MAX_READS;
	bus->max_write = MAX_WRITES;
	bus->read = bit_bang_read;
	bus->write = bit_bang_write;
	bus->edges = bit_bang_get_edge_times;
	bus->close = bit_bang_close;
	return GAUGE_OK;
}
