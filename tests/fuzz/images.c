/* Images in every format: what loads must show, convert, and load again from what it became. */
#include "fuzz.h"
#include "image/image.h"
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
	gauge_image_free(again);
}

static void use(const struct gauge_options *options, const struct gauge_image *image)
{
	static const char *const formats[] = { "json", "gg.csv", "csv", "flashstream", "part" };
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
	struct sim_code code = { 0 };

	fuzz_image(input);
	passed(sim_code_from_stream(&code, as_file(input), &error), &error);
	sim_code_free(&code);
}
