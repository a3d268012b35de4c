// SPDX-License-Identifier: MIT
/* Parses FlashStream text into steps. Messages never quote a line, because it may hold keys. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "image/flashstream/analyse.h"

#define REGISTER_COUNT 256
#define HDQ_REGISTER_COUNT 128

struct flashstream_parser {
	struct gauge_image *image;
	struct gauge_error *error;
	uint32_t line;
	bool form_is_known;
};

#define SYNTAX_FAIL(parser, ...)                                                                   \
	LINE_FAIL((parser)->image, (parser)->line, (parser)->error, "syntax", __VA_ARGS__)

/* Removes a ';' comment and trailing blanks from the line. */
static void strip_comment(char *text)
{
	size_t size = strcspn(text, ";");

	while (size > 0 && isblank((uint8_t)text[size - 1]))
		size--;
	text[size] = '\0';
}

static enum gauge_status parse_hex_byte_fields(struct flashstream_parser *parser, const char *text,
					       uint8_t *bytes, size_t *count)
{
	for (*count = 0; *(text += strspn(text, BLANKS)); text += 2) {
		const int high = hex_digit_value(text[0]), low = hex_digit_value(text[1]);

		if (high < 0 || low < 0 || (text[2] && !isblank((uint8_t)text[2])))
			return SYNTAX_FAIL(parser, "field %zu is not two hex digits", *count + 1);
		bytes[(*count)++] = (uint8_t)(high << 4 | low);
	}
	return GAUGE_OK;
}

static enum gauge_status parse_decimal(struct flashstream_parser *parser, const char *text,
				       const char *what, uint32_t max, uint32_t *value)
{
	text += strspn(text, BLANKS);
	if (text[strspn(text, "0123456789")] || !parse_unsigned(text, max, value))
		return SYNTAX_FAIL(parser, "expected %s in decimal, up to %u", what, max);
	return GAUGE_OK;
}

/* Parses the byte count at the end of an R: line, and removes it from `text`. */
static enum gauge_status parse_and_strip_trailing_count(struct flashstream_parser *parser,
							char *text, uint32_t *count)
{
	char *last = text + strlen(text);

	while (last > text && !isblank((uint8_t)last[-1]))
		last--;
	TRY(parse_decimal(parser, last, "a count of bytes", REGISTER_COUNT, count));
	*last = '\0';
	return GAUGE_OK;
}

static enum gauge_status set_step_role_from_i2c_address(struct flashstream_parser *parser,
							uint8_t address, struct stream_step *step)
{
	if (address == STREAM_ROM_ADDRESS)
		step->role = ROLE_ROM;
	else if (address != STREAM_FIRMWARE_ADDRESS)
		return SYNTAX_FAIL(parser, "%s address %02X; a gauge has AA, and 16 in ROM mode",
				   address & 1 ? "odd" : "unknown", address);
	return GAUGE_OK;
}

static enum gauge_status parse_transfer(struct flashstream_parser *parser, char *text,
					struct stream_step *step)
{
	struct parsed_flashstream *stream = parser->image->stream;
	uint8_t *bytes = stream->step_bytes + stream->step_byte_count;
	const bool is_read = step->verb == STEP_READ;
	size_t count;

	if (is_read)
		TRY(parse_and_strip_trailing_count(parser, text, &step->count));
	TRY(parse_hex_byte_fields(parser, text, bytes, &count));
	stream->step_byte_count += count;

	const size_t fields = count + is_read;

	if (!parser->form_is_known)
		stream->is_hdq = fields == 2;
	parser->form_is_known = true;
	if (stream->is_hdq && fields != 2)
		return SYNTAX_FAIL(parser,
				   "expected a register and one byte, as the first line has");
	if (!stream->is_hdq && (is_read ? fields != 3 : fields < 3))
		return SYNTAX_FAIL(parser, "expected an address, a register and %s",
				   is_read ? "a count" : "at least one byte");
	if (!stream->is_hdq) {
		TRY(set_step_role_from_i2c_address(parser, *bytes++, step));
		count--;
	}
	step->reg = bytes[0];
	if (!is_read) {
		step->data = bytes + 1;
		step->count = (uint32_t)count - 1;
	}
	if (step->count == 0 ||
	    step->reg + step->count > (stream->is_hdq ? HDQ_REGISTER_COUNT : REGISTER_COUNT))
		return SYNTAX_FAIL(parser, "%u bytes at register %02X do not fit the registers",
				   step->count, step->reg);
	return GAUGE_OK;
}

static enum gauge_status parse_line(struct flashstream_parser *parser, char *text,
				    struct stream_step *step)
{
	static const char verbs[] = {
		[STEP_WRITE] = 'W', [STEP_COMPARE] = 'C', [STEP_READ] = 'R', [STEP_WAIT] = 'X'
	};
	const char *verb = memchr(verbs, toupper((uint8_t)text[0]), sizeof(verbs));
	char *colon = text + 1 + strspn(text + 1, BLANKS);

	if (!verb || *colon != ':')
		return SYNTAX_FAIL(parser, "expected W:, C:, R: or X:, or a comment after ';'");
	*step = (struct stream_step){ .verb = (enum step_verb)(verb - verbs),
				      .role = ROLE_OTHER,
				      .line = parser->line };
	if (step->verb == STEP_WAIT)
		return parse_decimal(parser, colon + 1, "milliseconds", STREAM_WAIT_LIMIT_MS,
				     &step->count);
	return parse_transfer(parser, colon + 1, step);
}

static enum gauge_status allocate_steps(struct gauge_image *image, const char *text,
					struct gauge_error *error)
{
	struct parsed_flashstream *stream = image->stream;
	size_t steps = 0, size = 0;

	for (const char *line = text, *end; *(line += strspn(line, BLANKS "\n")); line = end) {
		end = strchrnul(line, '\n');
		if (*line == ';')
			continue;
		steps++;
		size += (size_t)(end - line);
	}
	if (steps > STREAM_STEP_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "%s is over the limit of %d commands", image->path, STREAM_STEP_LIMIT);
	stream->steps = calloc(steps + 1, sizeof(*stream->steps));
	stream->step_bytes = malloc(size / 2 + 1);
	return stream->steps && stream->step_bytes ? GAUGE_OK : FAIL_NO_MEMORY(error);
}

enum gauge_status stream_parse(struct gauge_image *image, char *text, struct gauge_error *error)
{
	struct parsed_flashstream *stream = image->stream;
	struct flashstream_parser parser = { .image = image, .error = error };

	TRY(allocate_steps(image, text, error));
	while (text && *text) {
		char *line = strsep(&text, "\n");

		parser.line++;
		line += strspn(line, BLANKS);
		strip_comment(line);
		if (*line)
			TRY(parse_line(&parser, line, &stream->steps[stream->step_count++]));
	}
	if (stream->step_count == 0)
		return SYNTAX_FAIL(&parser, "the stream ends before its first command");
	return GAUGE_OK;
}

void stream_free(struct parsed_flashstream *stream)
{
	if (!stream)
		return;
	if (stream->step_bytes)
		explicit_bzero(stream->step_bytes, stream->step_byte_count);
	free(stream->step_bytes);
	free(stream->steps);
	explicit_bzero(stream, sizeof(*stream));
	free(stream);
}
