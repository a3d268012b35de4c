// SPDX-License-Identifier: MIT
/* A pack's serial number, from which the pack's keys are derived. */
#ifndef CONFIG_SERIAL_H
#define CONFIG_SERIAL_H

#include "base/error.h"

/*
 * The buffer size for a serial number and its NUL. It equals the size of the Manufacturer Info
 * block in which the gauge stores the serial.
 */
#define SERIAL_SIZE 32

/* Fails unless the serial is 1 to 31 printable ASCII characters. */
enum gauge_status serial_check_syntax(const char *serial, struct gauge_error *error);
/*
 * Copies the serial number from the start of Manufacturer Info Block A into `serial`. Sets `serial`
 * to "" if the block does not start with one.
 */
void serial_extract_from_block(const uint8_t *block, size_t size, char serial[SERIAL_SIZE]);

#endif
