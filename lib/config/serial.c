// SPDX-License-Identifier: MIT
/* Validates a pack's serial number, and extracts it from a Manufacturer Info block. */
#include "config/serial.h"

#include <string.h>

static size_t printable_prefix_length(const uint8_t *text, size_t size)
{
	size_t length = 0;

	while (length < size && text[length] >= ' ' && text[length] <= '~')
		length++;
	return length;
}

enum gauge_status serial_check_syntax(const char *serial, struct gauge_error *error)
{
	const size_t length = strlen(serial);

	if (!length || length >= SERIAL_SIZE ||
	    printable_prefix_length((const uint8_t *)serial, length) != length)
		return FAIL(error, GAUGE_BAD_INPUT, "serial",
			    "serial '%.40s' is not 1 to 31 printable ASCII characters", serial);
	return GAUGE_OK;
}

void serial_extract_from_block(const uint8_t *block, size_t size, char serial[SERIAL_SIZE])
{
	const size_t length = printable_prefix_length(block, size);

	serial[0] = '\0';
	if (length < size && length < SERIAL_SIZE && block[length] == '\0')
		memcpy(serial, block, length + 1);
}
