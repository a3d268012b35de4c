// SPDX-License-Identifier: MIT
/* Images in every format: what loads must show, convert, and load again from what it became. */
#include "fuzz.h"
#include "image/srec/srec.h"
#include "sim/code.h"

static void require_same(const struct gauge_options *options, const struct gauge_image *first,
			 const struct gauge_image *second)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error = { 0 };
	const enum gauge_status status = gauge_image_diff(options, first, second, report, &error);

	if (status == GAUGE_FAILED)
		broken("no differences", error.message, __FILE__, __LINE__);
	passed(status, &error);
	finish_report(report);
}

static void load_again(const struct gauge_options *options, const struct gauge_image *image,
		       const char *format, const char *text)
{
	struct gauge_error error = { 0 };
	struct gauge_image *again;
	struct part *part;

	/* That one is for people. */
	if (strcmp(format, "csv") == 0)
		return;
	if (strcmp(format, "part") == 0) {
		REQUIRE_OK(part_parse(format, text, strlen(text), &part, &error), &error);
		part_free(part);
		return;
	}
	REQUIRE_OK(image_parse(options, format, text, strlen(text), &again, &error), &error);
	if (strcmp(format, "json") == 0 && image->source != SOURCE_STREAM)
		require_same(options, image, again);
	if (again->rom)
		REQUIRE(memcmp(again->rom->data, image->rom->data, ROM_DATA_SIZE) == 0 &&
			again->rom->firmware_sum == image->rom->firmware_sum);
	gauge_image_free(again);
}

static void use(const struct gauge_options *options, const struct gauge_image *image)
{
	static const char *const formats[] = { "json", "gg.csv", "csv",   "flashstream",
					       "part", "srec",   "df.fs", "bq.fs" };
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error = { 0 };

	passed(gauge_image_show(options, image, report, &error), &error);
	finish_report(report);
	for (size_t i = 0; i < COUNT(formats); i++) {
		char *text;

		if (passed(gauge_image_format(options, image, formats[i], &text, &error), &error))
			load_again(options, image, formats[i], text);
		free(text);
	}
}

static bool load(const struct gauge_options *options, struct input input)
{
	struct gauge_error error = { 0 };
	struct gauge_image *image;

	if (!passed(image_parse(options, "input", input.data, input.size, &image, &error), &error))
		return false;
	use(options, image);
	gauge_image_free(image);
	return true;
}

/* A file that does not say what it is for gets a second chance, with the user saying so. */
void fuzz_image(struct input input)
{
	struct gauge_options options = plain_options();
	struct gauge_error error;

	options.flags = GAUGE_WITH_KEYS;
	if (load(&options, input))
		return;
	REQUIRE_OK(gauge_options_set_part(&options, "bq27542-G1", &error), &error);
	gauge_options_set_firmware(&options, 0x0201);
	options.allowed = ALLOW_RANGE;
	load(&options, input);
}

/* The simulator has a reader of its own. */
void fuzz_stream(struct input input)
{
	struct gauge_error error = { 0 };
	struct sim_instruction_flash code = { 0 };

	fuzz_image(input);
	passed(sim_code_load_from_flashstream(&code, as_file(input), &error), &error);
	sim_code_free(&code);
}

/* Types 0 and 1 have an address of two bytes, and type 2 one of three. */
static void add_record(struct buffer *text, int type, uint32_t address, const uint8_t *data,
		       size_t size)
{
	const int width = type == 2 ? 3 : 2;
	size_t sum = width + size + 1 + address + (address >> 8) + (address >> 16);

	buffer_printf(text, "S%d%02zX%0*X", type, width + size + 1, 2 * width, address);
	for (size_t i = 0; i < size; sum += data[i++])
		buffer_printf(text, "%02X", data[i]);
	buffer_printf(text, "%02zX\n", ~sum & 0xff);
}

/*
 * A whole .srec is too long to fuzz, and a mutation breaks its checksums. So after the input as it
 * is, this tries a whole file of erased memory in which the input's first line is the header, and
 * its next bytes start the firmware and then data flash.
 */
void fuzz_srec(struct input input)
{
	static const uint8_t integrity[] = { 0x00, 0x15, 0x54, 0x54 };
	uint8_t data[32];
	struct buffer text = { 0 };

	fuzz_image(input);

	char *header = take_line(&input);

	add_record(&text, 0, 0, (const uint8_t *)header, strnlen(header, sizeof(data)));
	free(header);
	for (uint32_t at = 0; at < SREC_FIRMWARE_SIZE; at += sizeof(data)) {
		for (size_t i = 0; i < sizeof(data); i++) {
			static const uint8_t erased[] = { 0x00, 0x3f, 0xff, 0xff };

			data[i] = at < 96 && i % 4 ? erased[i % 4] & ~take_byte(&input)
						   : erased[i % 4];
		}
		if (at == 0)
			memcpy(&data[ROM_INTEGRITY_INDEX * SREC_WORD_SIZE], integrity,
			       sizeof(integrity));
		add_record(&text, 2, SREC_FIRMWARE_ADDRESS + at, data, sizeof(data));
	}
	for (uint32_t at = 0; at < ROM_DATA_SIZE; at += sizeof(data)) {
		for (size_t i = 0; i < sizeof(data); i++)
			data[i] = take_byte(&input);
		add_record(&text, 1, ROM_DATA_ADDRESS + at, data, sizeof(data));
	}
	fuzz_image((struct input){ (const uint8_t *)text.text, text.size });
	buffer_free(&text);
}
