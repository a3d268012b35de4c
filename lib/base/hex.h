// SPDX-License-Identifier: MIT
/* Converts between bytes and hex text, and parses unsigned numbers. */
#ifndef BASE_HEX_H
#define BASE_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The buffer size needed to write this many bytes as hex text, including the final NUL. */
#define HEX_SIZE(bytes) ((bytes)*2 + 1)

/* Writes the bytes in lower-case hex into text, which must hold HEX_SIZE(size). Returns text. */
char *hex_encode(const uint8_t *data, size_t size, char *text);
/*
 * Decodes pairs of upper- or lower-case hex digits into `data`, and sets *size to the number of
 * bytes. Blanks between the pairs are allowed. Returns false if the text is malformed, or holds
 * more than `capacity` bytes.
 */
bool hex_decode(const char *text, uint8_t *data, size_t capacity, size_t *size);
/* Like hex_decode(), but also returns false unless the text holds exactly size bytes. */
bool hex_decode_exact(const char *text, uint8_t *data, size_t size);
/* Returns the value of a hex digit, or -1 for any other character. */
int hex_digit_value(char digit);

/*
 * Parses the whole text as a decimal number, or as a hex number if it starts with 0x. Returns false
 * if the text is malformed or the number exceeds `max`.
 */
bool parse_unsigned(const char *text, uint32_t max, uint32_t *value);

#endif
