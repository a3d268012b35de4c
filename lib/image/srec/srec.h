// SPDX-License-Identifier: MIT
/* Motorola S-records, in which bqStudio saves a gauge's firmware and data flash. */
#ifndef IMAGE_SREC_SREC_H
#define IMAGE_SREC_SREC_H

#include "image/formats.h"

#define SREC_FIRMWARE_ADDRESS 0x100000u
/* The number of bytes that one instruction word takes in an .srec. The high byte comes first. */
#define SREC_WORD_SIZE 4
#define SREC_FIRMWARE_SIZE ((size_t)ROM_ROWS * ROM_ROW_WORDS * SREC_WORD_SIZE)

/* Whether the text starts with an S-record. */
bool srec_text_starts_with_record(const char *text);
/* Parses the text of an .srec into `image`, whose path must be set already. Modifies the text. */
enum gauge_status srec_read(const struct gauge_options *options, struct gauge_image *image,
			    char *text, struct gauge_error *error);

#endif
