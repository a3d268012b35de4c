// SPDX-License-Identifier: MIT
/*
 * Converts NAME=VALUE settings to data flash bytes, and adds values read from data flash to the
 * JSON report.
 */
#ifndef PARTS_SETTINGS_H
#define PARTS_SETTINGS_H

#include "parts/block_set.h"

#define SETTING_NAME_SIZE 160

/*
 * Splits NAME=VALUE, and drops the blanks around the '='. Returns GAUGE_BAD_INPUT, code "usage", if
 * the setting has another form.
 */
enum gauge_status setting_split(const char *setting, char name[SETTING_NAME_SIZE],
				const char **value, struct gauge_error *error);
/*
 * True if a part table is needed, because at least one item gives a parameter by name rather than
 * by SUBCLASS/OFFSET location. Each item is NAME or NAME=VALUE.
 */
bool settings_need_table(const char *const *settings, size_t count);

/*
 * Converts NAME=VALUE settings to data flash bytes in `wanted`, without checking limits. `part` may
 * be NULL. A value such as 37Wh depends on a scale parameter, such as Design Energy Scale. The
 * scale comes from the settings, or else from `current`, the data already read from the pack. If
 * neither has it, *needed is set to the scale parameter and `wanted` is incomplete. The caller must
 * then read that parameter into `current` and call again. Otherwise *needed is set to NULL.
 */
enum gauge_status settings_parse(const struct part *part, const char *const *settings, size_t count,
				 const struct block_set *current, struct block_set *wanted,
				 const struct part_parameter **needed, struct gauge_error *error);

/* Whether any byte of the field belongs to a key. */
bool field_touches_keys(const struct part *part, const struct part_field *field);
/* Returns the parameter that scales the field's unit, or NULL. */
const struct part_parameter *field_find_scale_parameter(const struct part *part,
							const struct part_field *field);
/*
 * Adds the field's value to the JSON object "parameters" in `fields`. `contents` must contain the
 * field, and its scale parameter if it has one.
 */
void field_add_to_report(const struct part *part, const struct part_field *field,
			 const struct block_set *contents, cJSON *fields);

#endif
