// SPDX-License-Identifier: MIT
/*
 * Reads and prints a simulated pack's file, in the format "gauge-sim" version 1. Every value has a
 * fixed width, so that most changes can overwrite the old text in place. The rows of instruction
 * flash come last.
 */
#ifndef SIM_FORMAT_H
#define SIM_FORMAT_H

#include "pack.h"

/* Loads a pack from its file. The caller must free *pack even if this fails. */
enum gauge_status sim_load_pack_from_json_file(const char *path,
					       const struct sim_settings *settings,
					       struct sim_pack **pack, struct gauge_error *error);

/*
 * Appends to `text` the portion of the pack's file that comes before the rows of instruction flash.
 */
void sim_format_json_before_code_rows(const struct sim_pack *pack, struct buffer *text);
size_t sim_count_saved_instruction_rows(const struct sim_pack *pack);
/*
 * Prints the instruction flash rows from `first` to `end` - 1. The last row of the pack is followed
 * by the file's closing brackets; every other row takes SIM_FORMAT_ROW_LENGTH bytes.
 */
void sim_format_instruction_rows(const struct sim_pack *pack, size_t first, size_t end,
				 struct buffer *text);
#define SIM_FORMAT_ROW_LENGTH (2 * CODE_ROW_SIZE + sizeof("    \"\",\n") - 1)

#endif
