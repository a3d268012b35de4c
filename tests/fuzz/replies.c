// SPDX-License-Identifier: MIT
/* What comes back from adapters: USB reports of the EV2300 and EV2400, and the HDQ line. */
#include "ev2300/frame.h"
#include "fuzz.h"
#include "hdq/serial.h"
#include "hdq/wave.h"

/* Of just that size, so that reading past it shows. */
static uint8_t *take_bytes(struct input *input, size_t count)
{
	uint8_t *bytes = malloc(count ? count : 1);

	REQUIRE(bytes);
	for (size_t i = 0; i < count; i++)
		bytes[i] = take_byte(input);
	return bytes;
}

static void judge_frame(const struct ev_frame *request, const struct ev_frame *frame)
{
	const size_t wanted = request->opcode == EV_I2C_READ  ? request->payload[2]
			      : request->opcode == EV_VERSION ? 3
							      : 1;
	const uint8_t *data;
	uint8_t code;

	if (!ev_find_answer_data_in_frame(request, frame, &data))
		return;
	REQUIRE(data >= frame->payload && data + wanted <= frame->payload + frame->size);
	REQUIRE(!ev_parse_error_frame(frame, &code));
}

/* A request that is made into a report must come out of it again. */
static void echo_frame(enum ev_model model, const struct ev_frame *frame)
{
	uint8_t report[EV_REPORT_SIZE];
	struct ev_receive_buffer stream = { 0 };
	struct ev_frame again;

	if (frame->size > EV_LONGEST_REQUEST)
		return;
	ev_encode_frame_as_hid_report(model, frame, report);
	ev_receive_buffer_append_report(&stream, model, report, sizeof(report));
	REQUIRE(ev_receive_buffer_pop_frame(&stream, &again) &&
		memcmp(frame, &again, sizeof(again)) == 0);
}

/* The model, a request of four bytes, then reports, each after its size. */
void fuzz_ev2300(struct input input)
{
	const enum ev_model model = take_byte(&input) & 1 ? EV2400 : EV2300;
	struct ev_frame request = { .opcode = take_byte(&input), .size = 3 }, frame;
	struct ev_receive_buffer stream = { 0 };

	for (size_t i = 0; i < request.size; i++)
		request.payload[i] = take_byte(&input);
	while (input.size) {
		const size_t size = take_byte(&input) % (EV_REPORT_SIZE + 1);
		uint8_t *report = take_bytes(&input, size);

		ev_receive_buffer_append_report(&stream, model, report, size);
		free(report);
		while (ev_receive_buffer_pop_frame(&stream, &frame)) {
			judge_frame(&request, &frame);
			echo_frame(model, &frame);
		}
		/* Or else the next report would be dropped, and every one after it. */
		REQUIRE(stream.size + EV_REPORT_SIZE <= sizeof(stream.bytes));
	}
}

static void judge_outcome(enum hdq_outcome outcome, const uint64_t *times, size_t count)
{
	struct gauge_error error = { 0 };

	REQUIRE(outcome <= HDQ_BAD_REPLY);
	REQUIRE((hdq_outcome_to_io_result(outcome, "slot", &error) == GAUGE_IO_OK) ==
		(outcome == HDQ_OK));
	REQUIRE(outcome == HDQ_OK || *error.message);
	for (size_t i = 1; i < count; i++)
		REQUIRE(times[i] > times[i - 1]);
}

static void decode_chars(struct hdq_message message, struct input input)
{
	const size_t count = input.size < HDQ_MAX_CHARS ? input.size : HDQ_MAX_CHARS;
	uint8_t *chars = take_bytes(&input, count);
	uint64_t times[2 * HDQ_MAX_CHARS];

	judge_outcome(hdq_chars_decode(&message, chars, count), times,
		      hdq_chars_to_edge_times(chars, count, 0, times));
	free(chars);
}

/* The line echoes the host, but for stretches of it that the input turns over. */
static void decode_wave(struct hdq_message message, uint8_t inverted, struct input input)
{
	const struct hdq_pin_masks pins = { .out = 1, .in = 2, .inverted = inverted };
	const size_t count = hdq_wave_sample_count(&message);
	uint8_t sent[HDQ_LONGEST_WAVE], *samples = malloc(count);
	uint64_t times[HDQ_LONGEST_WAVE];

	REQUIRE(samples && count <= HDQ_LONGEST_WAVE);
	hdq_wave_encode(&pins, &message, sent);
	for (size_t i = 0; i < count; i++) {
		const uint8_t out = i ? sent[i - 1] : hdq_wave_idle_sample(&pins);
		const bool high = (out ^ inverted) & pins.out;

		samples[i] = (out & pins.out) | (((high ? pins.in : 0) ^ inverted) & pins.in);
	}
	for (size_t at = 0; input.size;) {
		at += take_byte(&input);
		for (size_t left = take_byte(&input); left > 0 && at < count; left--)
			samples[at++] ^= pins.in;
	}
	judge_outcome(hdq_wave_decode(&pins, &message, samples), times,
		      hdq_wave_to_edge_times(&pins, samples, count, 0, times));
	free(samples);
}

/* The command byte, a value, the inverted pins, then what was received. */
void fuzz_hdq(struct input input)
{
	const uint8_t command = take_byte(&input), value = take_byte(&input);
	const uint8_t inverted = take_byte(&input) & 3;
	const struct hdq_message message = { .reg = command & ~HDQ_WRITE_BIT,
					     .write = command & HDQ_WRITE_BIT,
					     .value = value };

	decode_chars(message, input);
	decode_wave(message, inverted, input);
}
