// SPDX-License-Identifier: MIT
/*
 * Formats each bus transfer as a line of text for --trace, and as signal edges in a VCD (Value
 * Change Dump) waveform.
 */
#include "device/trace.h"

#include <inttypes.h>

static void format_trace_line(const struct bus_link *link, const struct traced_transfer *transfer,
			      struct buffer *text)
{
	const uint64_t time = transfer->started_at - link->opened_at;

	buffer_printf(text, "%6" PRIu64 ".%03" PRIu64 " %c", time / 1000, time % 1000,
		      transfer->is_write ? 'W' : 'R');
	if (link->bus->wire == GAUGE_WIRE_I2C)
		buffer_printf(text, " %02x", link->address);
	buffer_printf(text, " %02x:", transfer->reg);
	for (size_t i = 0; i < transfer->size && (transfer->is_write || !transfer->error); i++) {
		if (link->secret)
			buffer_printf(text, " **");
		else
			buffer_printf(text, " %02x", transfer->data[i]);
	}
	if (transfer->error)
		buffer_printf(text, " failed: %s", transfer->error->code);
}

static void format_vcd_edges(struct bus_link *link, struct buffer *text)
{
	const uint64_t origin = link->opened_at * 1000;
	const uint64_t *times = NULL;
	const size_t count = link->secret ? 0 : link->bus->edges(link->bus->context, &times);

	if (!link->waveform_begun)
		buffer_printf(text, "$timescale 1 us $end\n$scope module gauge $end\n"
				    "$var wire 1 ! hdq $end\n$upscope $end\n$enddefinitions $end\n"
				    "#0\n1!\n");
	link->waveform_begun = true;
	/*
	 * Round the edge times to microseconds. Waveform viewers take one sample per time unit, so
	 * a finer unit would only slow them down.
	 */
	for (size_t i = 0; i < count; i++) {
		const uint64_t time = times[i] > origin ? (times[i] - origin + 500) / 1000 : 0;

		link->last_edge = time > link->last_edge ? time : link->last_edge + 1;
		buffer_printf(text, "#%" PRIu64 "\n%zu!\n", link->last_edge, i % 2);
	}
	if (count)
		buffer_printf(text, "#%" PRIu64 "\n", ++link->last_edge);
}

static void send_text_event_and_free(const struct bus_link *link, enum gauge_event_kind kind,
				     struct buffer *text)
{
	if (text->text)
		options_send_event(link->options, &(struct gauge_event){ .kind = kind,
									 .adapter = link->bus->name,
									 .text = text->text });
	buffer_free(text);
}

void trace_transfer(struct bus_link *link, const struct traced_transfer *transfer)
{
	struct buffer waveform = { 0 }, line = { 0 };

	if (link->options->flags & GAUGE_WAVEFORM)
		format_vcd_edges(link, &waveform);
	if (link->options->flags & GAUGE_TRACE)
		format_trace_line(link, transfer, &line);
	send_text_event_and_free(link, GAUGE_EVENT_WAVEFORM, &waveform);
	send_text_event_and_free(link, GAUGE_EVENT_TRACE, &line);
}
