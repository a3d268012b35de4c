// SPDX-License-Identifier: MIT
/* Recognises a file's format by its content, and calls the reader for it. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/text.h"
#include "image/gg/read.h"
#include "image/srec/srec.h"

static enum gauge_status fail_unsupported_format(const struct gauge_image *image, const char *what,
						 const char *remedy, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "unsupported", "%s is %s; %s", image->path, what,
		    remedy);
}

/*
 * True if the file name ends in .senc. The name is checked as well as the content, because we do
 * not know that every .senc file starts with "TIENCR".
 */
static bool has_senc_extension(const struct gauge_image *image)
{
	const char *ending = strrchr(image->path, '.');

	return ending && strcasecmp(ending, ".senc") == 0;
}

static enum gauge_status fail_senc_unsupported(const struct gauge_image *image,
					       struct gauge_error *error)
{
	return fail_unsupported_format(
		image, "a .senc file, whose layout is not published",
		"turn it into a .bqfs or .dffs with TI's FlashStream converter, or "
		"program one gauge with it in bqStudio, then export an .srec, .bq.fs or "
		".df.fs under Golden Image, or a .gg.csv under Data Memory",
		error);
}

static enum gauge_status fail_unknown_format(const struct gauge_image *image, const char *why,
					     struct gauge_error *error)
{
	if (has_senc_extension(image))
		return fail_senc_unsupported(image, error);
	return LINE_FAIL(image, 1, error, "unknown-format", "not an image: %s", why);
}

static bool looks_like_json(const char *start)
{
	const char next = start[*start ? 1 + strspn(start + 1, BLANKS "\n") : 0];

	/*
	 * Treat the text as JSON even if it starts with a comment or a Markdown code fence. Neither
	 * is valid, but the JSON reader gives the more helpful error message.
	 */
	if (*start && strchr("/#`", *start) && strstr(start, "\"gauge-image\""))
		return true;
	return *start == '{' || (*start == '[' && !isalpha((uint8_t)next));
}

static bool has_flashstream_line(const char *text)
{
	for (const char *line = text; line; line = strchr(line, '\n')) {
		line += strspn(line, BLANKS "\n");
		if (*line && strchr("WCRXwcrx", *line) && line[1 + strspn(line + 1, BLANKS)] == ':')
			return true;
	}
	return false;
}

/*
 * Replaces no-break spaces, which come with text pasted from a web page or a PDF, with ordinary
 * spaces. Returns a pointer to the first character that is not blank.
 */
static const char *replace_nbsp_and_skip_blanks(char *text)
{
	for (char *at = text; *at; at++)
		if (at[0] == '\xc2' && at[1] == '\xa0')
			at[0] = at[1] = ' ';
	return text + strspn(text, BLANKS "\n");
}

static enum gauge_status detect_and_read_text_format(const struct gauge_options *options,
						     struct gauge_image *image, struct buffer *text,
						     struct gauge_error *error)
{
	const char *start = replace_nbsp_and_skip_blanks(text->text);

	if (srec_text_starts_with_record(start) && has_senc_extension(image))
		return fail_senc_unsupported(image, error);
	if (srec_text_starts_with_record(start))
		return srec_read(options, image, text->text, error);
	if (has_flashstream_line(start))
		return stream_parse_and_analyse(options, image, text->text, error);
	if (gg_text_looks_like_export(start))
		return gg_read(options, image, text, error);
	if (*start == ';')
		return stream_parse_and_analyse(options, image, text->text, error);
	return fail_unknown_format(
		image,
		*start ? "expected gauge-image JSON, a FlashStream, a .gg or .gg.csv "
			 "export, an .srec or a .dfi"
		       : "the file is empty",
		error);
}

enum gauge_status image_detect_format_and_parse(const struct gauge_options *options,
						struct gauge_image *image, const void *data,
						size_t size, struct gauge_error *error)
{
	struct buffer text = { 0 };

	if (size >= 6 && memcmp(data, "TIENCR", 6) == 0)
		return fail_senc_unsupported(image, error);
	if (size >= 4 && memcmp(data, "PK\3\4", 4) == 0)
		return fail_unsupported_format(
			image, "a zip archive, such as a .bqz or a workbook",
			"a .bqz holds no settings and its tables are encrypted: export a "
			".gg.csv under Data Memory in bqStudio, and save a workbook as CSV",
			error);

	enum gauge_status status = text_decode_to_utf8(image->path, data, size, &text, error);

	if (status == GAUGE_BAD_INPUT) {
		/*
		 * Recognise a .dfi file by its size. It is a raw copy of data flash, to which TI's
		 * software may append one byte.
		 */
		const bool is_dfi = size == ROM_DATA_SIZE || size == ROM_DATA_SIZE + 1;

		if (is_dfi && !has_senc_extension(image))
			return dfi_read(options, image, data, error);
		return fail_unknown_format(
			image, "it is not text, or is damaged, and a .dfi has 1024 or 1025 bytes",
			error);
	}
	TRY(status);
	if (looks_like_json(text.text + strspn(text.text, BLANKS "\n"))) {
		const bool grew_too_large = text.size > FILE_SIZE_LIMIT;

		buffer_free(&text);
		if (grew_too_large)
			return FAIL(error, GAUGE_BAD_INPUT, "too-large",
				    "%s is over the limit of %zu MiB once it is in UTF-8",
				    image->path, FILE_SIZE_LIMIT >> 20);
		return json_image_read(options, image, data, size, error);
	}
	status = detect_and_read_text_format(options, image, &text, error);
	buffer_free(&text);
	return status;
}
