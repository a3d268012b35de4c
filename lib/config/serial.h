// SPDX-License-Identifier: MIT
/* A pack's serial, from which its keys are derived. */
#ifndef CONFIG_SERIAL_H
#define CONFIG_SERIAL_H

#include "base/error.h"

/* A serial and its NUL fill at most one Manufacturer Info block. */
#define SERIAL_SIZE 32

/* Fails unless the serial is 1 to 31 printable ASCII characters. */
enum gauge_status serial_check(const char *serial, struct gauge_error *error);
/* Copies the serial from the start of Manufacturer Info Block A. Gives "" if there is none. */
void serial_from_block(const uint8_t *block, size_t size, char serial[SERIAL_SIZE]);

#endif
