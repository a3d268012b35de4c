// SPDX-License-Identifier: MIT
/* Parses images from text for the tests of lib/image. */
#include "fixture.h"

#include "base/file.h"

struct gauge_options *options;
struct gauge_image *image;
struct gauge_report *report;
struct gauge_error error;

static struct block_set contents;
static char *kept[256];
static size_t kept_count;

int fixture_start(void **state)
{
	(void)state;
	return (int)gauge_options_new(&options, &error);
}

int fixture_end(void **state)
{
	(void)state;
	while (kept_count > 0)
		free(kept[--kept_count]);
	gauge_image_free(image);
	gauge_report_free(report);
	gauge_options_free(options);
	image = NULL;
	report = NULL;
	return 0;
}

char *keep(char *text)
{
	assert_non_null(text);
	assert_in_range(kept_count, 0, COUNT(kept) - 1);
	return kept[kept_count++] = text;
}

char *sample_text(const char *name)
{
	struct buffer content = { 0 };

	assert_ok(file_read(sample_path(name), &content, &error), &error);
	return keep(content.text);
}

char *replaced(const char *text, const char *old, const char *new)
{
	const char *at = strstr(text, old);
	struct buffer result = { 0 };

	if (!at)
		fail_msg("no '%s' to replace", old);
	else
		buffer_printf(&result, "%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
	return keep(result.text);
}

enum gauge_status parse_hex_bytes(const void *data, size_t size)
{
	gauge_image_free(image);
	return image_parse(options, "file", data, size, &image, &error);
}

enum gauge_status parse(const char *text)
{
	return parse_hex_bytes(text, strlen(text));
}

void load(const char *text)
{
	assert_ok(parse(text), &error);
}

void load_sample(const char *name)
{
	const char *path = sample_path(name);

	gauge_image_free(image);
	assert_ok(gauge_image_load(options, path, &image, &error), &error);
}

enum gauge_status resolve(void)
{
	return image_build_contents(options, image, image->target.part, &contents, &error);
}

const char *bytes_at(uint8_t subclass, size_t offset, size_t size)
{
	struct buffer text = { 0 };
	uint8_t byte;

	assert_ok(resolve(), &error);
	for (size_t i = 0; i < size; i++)
		if (block_set_get_bytes(&contents, subclass, offset + i, &byte, 1))
			buffer_printf(&text, "%02x", byte);
		else
			buffer_printf(&text, "..");
	return keep(text.text);
}

const struct block *block_at(uint8_t subclass, uint8_t index)
{
	assert_ok(resolve(), &error);
	return block_set_find(&contents, subclass, index);
}

bool warns(const char *text)
{
	for (size_t i = 0; i < image->warning_count; i++)
		if (strstr(image->warnings[i].text, text))
			return true;
	return false;
}

void show(void)
{
	gauge_report_free(report);
	report = gauge_report_new();
	assert_ok(gauge_image_show(options, image, report, &error), &error);
}

double reported(const char *path)
{
	double number = 0;

	if (!gauge_report_number(report, path, &number))
		fail_msg("no number at %s", path);
	return number;
}

char *converted(const char *format)
{
	char *text;

	assert_ok(gauge_image_format(options, image, format, &text, &error), &error);
	return keep(text);
}
