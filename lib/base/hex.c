// SPDX-License-Identifier: MIT
/* Converts between bytes and hex text, and parses unsigned numbers. */
#include "base/hex.h"

#include <string.h>

char *hex_encode(const uint8_t *data, size_t size, char *text)
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < size; i++) {
		text[2 * i] = digits[data[i] >> 4];
		text[2 * i + 1] = digits[data[i] & 15];
	}
	text[2 * size] = '\0';
	return text;
}

int hex_digit_value(char digit)
{
	if (digit >= '0' && digit <= '9')
		return digit - '0';
	if (digit >= 'a' && digit <= 'f')
		return digit - 'a' + 10;
	if (digit >= 'A' && digit <= 'F')
		return digit - 'A' + 10;
	return -1;
}

bool hex_decode(const char *text, uint8_t *data, size_t capacity, size_t *size)
{
	for (*size = 0;; text += 2) {
		text += strspn(text, " \t");
		if (*text == '\0')
			return true;

		const int high = hex_digit_value(text[0]), low = hex_digit_value(text[1]);

		if (high < 0 || low < 0 || *size == capacity)
			return false;
		data[(*size)++] = (uint8_t)(high << 4 | low);
	}
}

bool hex_decode_exact(const char *text, uint8_t *data, size_t size)
{
	size_t found;

	return hex_decode(text, data, size, &found) && found == size;
}

bool parse_unsigned(const char *text, uint32_t max, uint32_t *value)
{
	const bool is_hex = text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
	const int base = is_hex ? 16 : 10;
	uint64_t total = 0;

	text += is_hex ? 2 : 0;
	do {
		const int digit = hex_digit_value(*text);

		if (digit < 0 || digit >= base)
			return false;
		total = total * (uint64_t)base + (uint64_t)digit;
		if (total > max)
			return false;
	} while (*++text);
	*value = (uint32_t)total;
	return true;
}
