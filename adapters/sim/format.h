// SPDX-License-Identifier: MIT
/*
 * The pack file, "gauge-sim" version 1. Every value is printed at a fixed width, so that most
 * changes can be written over the old text. The rows of instruction flash come last.
 */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "pack.h"

/* On failure the pack is still to be freed. */
enum gauge_status sim_format_load(const char *path, const struct sim_settings *settings,
				  struct sim_pack **pack, struct gauge_error *error);

/* Everything before the rows. */
void sim_format_head(const struct sim_pack *pack, struct buffer *text);
size_t sim_format_row_count(const struct sim_pack *pack);
/* Rows from first up to end, each of one length. The last row is followed by the file's end. */
void sim_format_rows(const struct sim_pack *pack, size_t first, size_t end, struct buffer *text);
#define SIM_FORMAT_ROW_LENGTH (2 * CODE_ROW_SIZE + sizeof("    \"\",\n") - 1)

#endif
