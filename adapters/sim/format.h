// SPDX-License-Identifier: MIT
/*
 * The pack file, "gauge-sim" version 1. Every value is printed at a fixed width, so that most
 * changes can be written over the old text. The rows of instruction flash come last.
 */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "pack.h"

/* The caller frees the pack also after a failure. */
enum gauge_status sim_format_load(const char *path, const struct sim_settings *settings,
				  struct sim_pack **pack, struct gauge_error *error);

/* Prints everything that comes before the rows of instruction flash. */
void sim_format_head(const struct sim_pack *pack, struct buffer *text);
size_t sim_format_row_count(const struct sim_pack *pack);
/* Prints the rows from first up to end. All have the same length; the last also ends the file. */
void sim_format_rows(const struct sim_pack *pack, size_t first, size_t end, struct buffer *text);
#define SIM_FORMAT_ROW_LENGTH (2 * CODE_ROW_SIZE + sizeof("    \"\",\n") - 1)

#endif
