// SPDX-License-Identifier: MIT
/* Decoding text files of any encoding, and making text safe to print. */
#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

/* Returns the number of bytes in the UTF-8 character at text, or 0 if it is malformed. */
static size_t utf8_character_size(const uint8_t *text, size_t left)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };

	if (text[0] < 0x80)
		return 1;

	const size_t size = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	uint32_t point = text[0] & (0xffu >> (size + 1));

	if (text[0] < 0xc0 || text[0] > 0xf4 || size > left)
		return 0;
	for (size_t i = 1; i < size; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		point = point << 6 | (text[i] & 0x3fu);
	}
	if (point < smallest[size] || point > 0x10ffff || (point >= 0xd800 && point < 0xe000))
		return 0;
	return size;
}

static bool is_utf8(const uint8_t *data, size_t size)
{
	for (size_t at = 0, step; at < size; at += step)
		if ((step = utf8_character_size(data + at, size - at)) == 0)
			return false;
	return true;
}

static bool starts_with(const uint8_t *data, size_t size, const char *mark, size_t mark_size)
{
	return size >= mark_size && memcmp(data, mark, mark_size) == 0;
}

/*
 * Detects the encoding of `data`, and returns iconv's name for it, or NULL for UTF-8. Without a
 * byte-order mark, UTF-16 and UTF-32 are recognised by the zero bytes that pad the first character,
 * which is assumed to be ASCII.
 */
static const char *detect_encoding(const uint8_t *data, size_t size)
{
	if (starts_with(data, size, "\xff\xfe\0\0", 4) ||
	    (size >= 4 && data[0] && !data[1] && !data[2] && !data[3]))
		return "UTF-32LE";
	if (starts_with(data, size, "\0\0", 2))
		return "UTF-32BE";
	if (starts_with(data, size, "\xff\xfe", 2) || (size >= 2 && data[0] && !data[1]))
		return "UTF-16LE";
	if (starts_with(data, size, "\xfe\xff", 2) || (size >= 2 && !data[0]))
		return "UTF-16BE";
	return is_utf8(data, size) ? NULL : "WINDOWS-1252";
}

static bool convert_to_utf8(const char *encoding, const void *data, size_t size,
			    struct buffer *text)
{
	const bool code_page = encoding[0] == 'W';
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *in = (char *)data;
	char chunk[4096];

	if ((intptr_t)converter == -1)
		return false;
	while (size > 0) {
		char *out = chunk;
		size_t room = sizeof(chunk);
		/*
		 * Pass iconv() only as much input as is sure to fit in `chunk` once converted.
		 * Given more, glibc would convert all the remaining input again on every call.
		 */
		const size_t offered = size < sizeof(chunk) / 4 ? size : sizeof(chunk) / 4;
		size_t left = offered;
		const bool invalid = iconv(converter, &in, &left, &out, &room) == (size_t)-1 &&
				     (errno != EINVAL || offered == size);

		size -= offered - left;
		buffer_add(text, chunk, sizeof(chunk) - room);
		if (invalid && !code_page)
			break;
		if (invalid) {
			/*
			 * Five byte values have no meaning in Windows-1252. Replace such a byte
			 * with U+FFFD, the replacement character.
			 */
			buffer_add(text, "\xef\xbf\xbd", 3);
			in++;
			size--;
		}
	}
	explicit_bzero(chunk, sizeof(chunk));
	iconv_close(converter);
	return size == 0;
}

/*
 * Turns each line end into LF, and removes a byte-order mark and a DOS end-of-file mark. CR CR LF
 * is treated as one line end, because it comes from converting a file to DOS format twice.
 */
static void normalise_newlines_and_strip_marks(struct buffer *text)
{
	const char *in = text->text, *end = in + text->size;
	char *out = text->text;

	if (strncmp(in, "\xef\xbb\xbf", 3) == 0)
		in += 3;
	if (end > in && end[-1] == '\x1a')
		end--;
	for (; in < end; in++) {
		if (*in != '\r')
			*out++ = *in;
		else if (in[1] != '\n' && !(in[1] == '\r' && in[2] == '\n'))
			*out++ = '\n';
	}
	explicit_bzero(out, text->size - (size_t)(out - text->text));
	text->size = (size_t)(out - text->text);
}

enum gauge_status text_decode_to_utf8(const char *path, const void *data, size_t size,
				      struct buffer *text, struct gauge_error *error)
{
	const char *encoding = detect_encoding(data, size);

	buffer_add(text, data, encoding ? 0 : size);

	const bool converted = !encoding || convert_to_utf8(encoding, data, size, text);

	if (text->failed) {
		buffer_free(text);
		return FAIL_NO_MEMORY(error);
	}
	if (!converted || memchr(text->text, '\0', text->size)) {
		buffer_free(text);
		return FAIL(
			error, GAUGE_BAD_INPUT, "not-text",
			"%s is not a text file, or is damaged; check the name, or export it again",
			path);
	}
	normalise_newlines_and_strip_marks(text);
	return GAUGE_OK;
}

void text_make_printable(char *text)
{
	uint8_t *at = (uint8_t *)text;

	for (size_t left = strlen(text), size; left > 0; at += size, left -= size) {
		size = utf8_character_size(at, left);
		if (size == 0 || at[0] < 0x20 || at[0] == 0x7f || (at[0] == 0xc2 && at[1] < 0xa0)) {
			at[0] = '?';
			size = 1;
		}
	}
}

bool text_copy(char *target, size_t capacity, const char *text)
{
	const size_t size = strnlen(text, capacity - 1);

	memmove(target, text, size);
	const bool whole = text[size] == '\0';

	target[size] = '\0';
	return whole;
}
