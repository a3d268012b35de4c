#ifndef BASE_HEX_H
#define BASE_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HEX_SIZE(bytes) ((bytes)*2 + 1)

/* Lower case, into HEX_SIZE(size) characters. Returns text. */
char *hex_encode(const uint8_t *data, size_t size, char *text);
/* Pairs of digits in either case, blanks allowed between pairs. False if malformed or too long. */
bool hex_decode(const char *text, uint8_t *data, size_t capacity, size_t *size);
/* The same, for exactly size bytes. */
bool hex_decode_exact(const char *text, uint8_t *data, size_t size);
/* The digit's value, or -1. */
int hex_digit(char digit);

/* The whole text as decimal, or as hex after 0x. False if malformed or above max. */
bool parse_unsigned(const char *text, uint32_t max, uint32_t *value);

#endif
