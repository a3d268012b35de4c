// SPDX-License-Identifier: MIT
/*
 * Reads and writes the JSON file that stores a simulated pack (format "gauge-sim", version 1).
 * Values are padded to a fixed width, so that most changes can be saved by overwriting part of the
 * file. The rows of instruction flash come last in the file.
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
void sim_format_json_up_to_instructions(const struct sim_pack *pack, struct buffer *text);
size_t sim_count_instruction_rows_to_save(const struct sim_pack *pack);
/*
 * Appends instruction flash rows `first` to `end` - 1 to `text`, as JSON strings. Each takes
 * SIM_FORMAT_ROW_LENGTH bytes, except the pack's last row, which also closes the file's brackets.
 */
void sim_format_instruction_rows(const struct sim_pack *pack, size_t first, size_t end,
				 struct buffer *text);
#define SIM_FORMAT_ROW_LENGTH (2 * CODE_ROW_SIZE + sizeof("    \"\",\n") - 1)

#endif
