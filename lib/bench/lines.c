// SPDX-License-Identifier: MIT
/*
 * Reads a text file line by line in constant memory, because a log can be too large to load at
 * once.
 */
#include "bench/lines.h"

#include <errno.h>
#include <string.h>

#define BYTE_ORDER_MARK 0xfeff
#define DOS_END_OF_FILE 0x1a

static enum gauge_status fail_cannot_read(const char *path, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "file", "cannot read %s: %s", path, strerror(errno));
}

/*
 * Returns the next code unit (1, 2 or 4 bytes, depending on the encoding), or -1 at the end of the
 * file. A unit is never split between two reads, because the buffer size is a multiple of 4.
 */
static int64_t read_code_unit(struct line_reader *lines)
{
	uint32_t unit = 0;

	if (lines->chunk_at + lines->unit_size > lines->chunk_size) {
		lines->chunk_size = fread(lines->chunk, 1, sizeof(lines->chunk), lines->file);
		lines->chunk_at = 0;
		if (lines->chunk_size < lines->unit_size)
			return -1;
	}
	if (lines->unit_size == 1)
		return lines->chunk[lines->chunk_at++];
	for (size_t i = 0; i < lines->unit_size; i++)
		unit |= (uint32_t)lines->chunk[lines->chunk_at + (i ^ lines->low_byte)] << (8 * i);
	lines->chunk_at += lines->unit_size;
	return unit;
}

/*
 * Detects UTF-8, UTF-16 or UTF-32 from the byte-order mark, or else from the zero bytes that pad
 * the first character, which is assumed to be ASCII.
 */
static void detect_code_unit_layout(struct line_reader *lines)
{
	const uint8_t *start = lines->chunk;

	if (lines->chunk_size < 4)
		return;
	if (!start[0] && !start[1]) {
		lines->unit_size = 4;
		lines->low_byte = 3;
	} else if (!start[2] && !start[3]) {
		lines->unit_size = 4;
	} else if (!start[0] || memcmp(start, "\xfe\xff", 2) == 0) {
		lines->unit_size = 2;
		lines->low_byte = 1;
	} else if (!start[1] || memcmp(start, "\xff\xfe", 2) == 0) {
		lines->unit_size = 2;
	} else if (memcmp(start, "\xef\xbb\xbf", 3) == 0) {
		lines->chunk_at = 3;
	}
}

enum gauge_status lines_open(struct line_reader *lines, const char *path, struct gauge_error *error)
{
	*lines = (struct line_reader){ .path = path, .file = fopen(path, "re"), .unit_size = 1 };
	if (!lines->file)
		return fail_cannot_read(path, error);
	lines->chunk_size = fread(lines->chunk, 1, sizeof(lines->chunk), lines->file);
	if (ferror(lines->file))
		return fail_cannot_read(path, error);
	detect_code_unit_layout(lines);
	return GAUGE_OK;
}

enum gauge_status lines_read_next(struct line_reader *lines, bool *found, struct gauge_error *error)
{
	size_t size = 0;
	int64_t unit;

	lines->number++;
	while ((unit = read_code_unit(lines)) >= 0) {
		const bool ends_crlf = unit == '\n' && lines->after_cr;

		lines->after_cr = unit == '\r';
		if (ends_crlf || unit == BYTE_ORDER_MARK || unit == DOS_END_OF_FILE)
			continue;
		if (unit == '\n' || unit == '\r')
			break;
		if (size == LINE_SIZE_LIMIT)
			return FAIL(
				error, GAUGE_BAD_INPUT, "too-large",
				"%s:%zu: the line is over the limit of %d bytes; is this a log?",
				lines->path, lines->number, LINE_SIZE_LIMIT);
		if (unit == 0 || (unit > 0x7f && lines->unit_size > 1))
			unit = '?';
		lines->text[size++] = (char)unit;
	}
	lines->text[size] = '\0';
	lines->has_line_end = unit >= 0;
	*found = lines->has_line_end || size > 0;
	return unit < 0 && ferror(lines->file) ? fail_cannot_read(lines->path, error) : GAUGE_OK;
}

void lines_close(struct line_reader *lines)
{
	if (lines->file)
		fclose(lines->file);
	lines->file = NULL;
}

/*
 * Returns the size in bytes of the blank at the start of text, or 0 if there is none. A no-break
 * space, which spreadsheets write, counts as a blank.
 */
static size_t leading_blank_size(const char *text, char separator)
{
	if (*text == ' ' || (*text == '\t' && separator != '\t'))
		return 1;
	return text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

void split_log_line_into_fields(char *line, char separator, struct log_line_fields *cells)
{
	char *in = line;

	for (cells->count = 0; cells->count < CELL_LIMIT; in++) {
		while (leading_blank_size(in, separator))
			in += leading_blank_size(in, separator);

		char *out = in, *end = in;
		bool quoted = *in == '"';

		cells->text[cells->count++] = out;
		for (in += quoted; *in && (quoted || *in != separator); in++) {
			if (quoted && *in == '"' && in[1] != '"') {
				quoted = false;
				continue;
			}
			if (quoted && *in == '"')
				in++;

			const size_t blank = leading_blank_size(in, separator);

			if (blank) {
				in += blank - 1;
				*out++ = ' ';
			} else {
				*out++ = *in;
				end = out;
			}
		}

		const bool is_last = *in == '\0';

		*end = '\0';
		if (is_last)
			return;
	}
}
