// SPDX-License-Identifier: MIT
/* The EV2300 and EV2400 frame coder, against captured and emulated frames. */
#include "fixture.h"

#include "ev2300/frame.h"

static enum ev_model model_of(const struct vector *row)
{
	return row->ev2400 ? EV2400 : EV2300;
}

static const uint8_t *frame_of(const struct vector *row)
{
	return row->report + (row->ev2400 ? 2 : 1);
}

static bool parse(const struct vector *row, struct ev_receive_buffer *stream,
		  struct ev_frame *frame)
{
	ev_receive_buffer_append_report(stream, model_of(row), row->report, sizeof(row->report));
	return ev_receive_buffer_pop_frame(stream, frame);
}

static void every_request_is_made_exactly(void **state)
{
	int made = 0;

	(void)state;
	for (const struct vector *row = vectors(); row->meaning[0]; row++) {
		const uint8_t *bytes = frame_of(row);
		struct ev_frame frame = { .opcode = bytes[1], .size = bytes[5] };
		uint8_t report[EV_REPORT_SIZE];

		/* We send no packet ID and ask for no retries. */
		if (!row->out || bytes[2] || bytes[4] || strstr(row->meaning, "INVALID"))
			continue;
		memcpy(frame.payload, bytes + 6, frame.size);
		ev_encode_frame_as_hid_report(model_of(row), &frame, report);
		assert_memory_equal(report, row->report, sizeof(report));
		made++;
	}
	assert_true(made >= 34);
}

static void every_reply_is_parsed_or_rejected(void **state)
{
	int parsed = 0, rejected = 0;

	(void)state;
	for (const struct vector *row = vectors(); row->meaning[0]; row++) {
		struct ev_receive_buffer stream = { 0 };
		struct ev_frame frame;
		uint8_t code;

		if (row->out || strstr(row->meaning, "split in two"))
			continue;
		if (strstr(row->meaning, "MUST REJECT")) {
			assert_false(parse(row, &stream, &frame));
			assert_true(parse(vector(false, "error reply"), &stream, &frame));
			assert_true(ev_parse_error_frame(&frame, &code) && code == 0x93);
			rejected++;
			continue;
		}
		assert_true(parse(row, &stream, &frame));
		assert_int_equal(frame.opcode, frame_of(row)[1]);
		assert_int_equal(frame.size, frame_of(row)[5]);
		assert_memory_equal(frame.payload, frame_of(row) + 6, frame.size);
		assert_int_equal(ev_parse_error_frame(&frame, &code),
				 strncmp(row->meaning, "error", 5) == 0);
		assert_int_equal(stream.size, 0);
		parsed++;
	}
	assert_int_equal(rejected, 21);
	assert_true(parsed >= 26);
}

static void a_reply_may_span_reports(void **state)
{
	const struct vector *first = vector(true, "I2C read reply split in two");
	const struct ev_frame request = { EV_I2C_READ, 3, { 0xaa, 0x40, 52 } };
	struct ev_receive_buffer stream = { 0 };
	struct ev_frame frame;
	const uint8_t *data;

	(void)state;
	assert_false(parse(first, &stream, &frame));
	assert_true(parse(first + 1, &stream, &frame));
	assert_true(ev_find_answer_data_in_frame(&request, &frame, &data));
	for (int i = 0; i < 52; i++)
		assert_int_equal(data[i], 0x50 + i);
}

static void no_single_bit_error_passes(void **state)
{
	const struct vector *sound = vector(false, "I2C read reply: register 0x04");

	(void)state;
	for (size_t bit = 8; bit < 8 * (1u + sound->report[0]); bit++) {
		struct vector row = *sound;
		struct ev_receive_buffer stream = { 0 };
		struct ev_frame frame;

		row.report[bit / 8] ^= 1 << bit % 8;
		assert_false(parse(&row, &stream, &frame));
	}
}

static void padding_and_malformed_reports_are_ignored(void **state)
{
	const struct vector *version = vector(false, "version reply");
	struct vector row = *version;
	struct ev_receive_buffer stream = { 0 };
	struct ev_frame frame;

	(void)state;
	row.report[0] = 0;
	assert_false(parse(&row, &stream, &frame));
	row.report[0] = 64;
	assert_false(parse(&row, &stream, &frame));
	ev_receive_buffer_append_report(&stream, EV2400, version->report, sizeof(version->report));
	ev_receive_buffer_append_report(&stream, EV2300, version->report, 0);
	assert_int_equal(stream.size, 0);

	/* A frame may start in the middle of a report. */
	memcpy(row.report, (const uint8_t[]){ 14, 0x12, 0x55, 0x00 }, 4);
	memcpy(row.report + 4, version->report + 1, 11);
	assert_true(parse(&row, &stream, &frame));
	assert_memory_equal(frame.payload, "31m", 3);
}

static void only_the_answer_to_the_request_counts(void **state)
{
	const struct ev_frame i2c = { EV_I2C_READ, 3, { 0xaa, 0x08, 1 } };
	const struct ev_frame hdq = { EV_HDQ_READ, 1, { 0x88 } };
	static const struct ev_frame wrong[] = {
		{ 0x52, 4, { 0x08, 1, 7, 1 } }, { 0x52, 4, { 0x09, 1, 7, 0 } },
		{ 0x52, 4, { 0x08, 2, 7, 0 } }, { 0x52, 5, { 0x08, 1, 7, 0, 0 } },
		{ 0x4a, 3, { 0x08, 7, 0xfd } }, { 0x4a, 3, { 0x09, 7, 0 } },
		{ 0x4a, 2, { 0x08, 7 } },       { 0xc0, 3, { 0x08, 7, 0 } },
	};
	const uint8_t *data;

	(void)state;
	for (size_t i = 0; i < COUNT(wrong); i++)
		assert_false(ev_find_answer_data_in_frame(&i2c, &wrong[i], &data) ||
			     ev_find_answer_data_in_frame(&hdq, &wrong[i], &data));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_request_is_made_exactly),
		cmocka_unit_test(every_reply_is_parsed_or_rejected),
		cmocka_unit_test(a_reply_may_span_reports),
		cmocka_unit_test(no_single_bit_error_passes),
		cmocka_unit_test(padding_and_malformed_reports_are_ignored),
		cmocka_unit_test(only_the_answer_to_the_request_counts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
