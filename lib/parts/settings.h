// SPDX-License-Identifier: MIT
/* Turns NAME=VALUE settings into data flash bytes, and data flash bytes into reported fields. */
#ifndef PARTS_SETTINGS_H
#define PARTS_SETTINGS_H

#include "parts/block_set.h"

#define SETTING_NAME_SIZE 160

/* Splits NAME=VALUE, without the blanks around the sign. GAUGE_BAD_INPUT, "usage", if it is not. */
enum gauge_status setting_split(const char *setting, char name[SETTING_NAME_SIZE],
				const char **value, struct gauge_error *error);
/* Whether any of these settings, or bare names, is not a location. */
bool settings_need_table(const char *const *settings, size_t count);

/*
 * Fills wanted from the settings. part may be NULL. Limits are left to limits_check().
 *
 * A value such as 37Wh depends on a scale, such as Design Energy Scale. The scale is taken from the
 * settings, else from current, which is what has been read from the pack. If neither has it,
 * *needed is the scale's row and wanted is incomplete: read that row into current, and call again.
 * Otherwise *needed is NULL.
 */
enum gauge_status settings_parse(const struct part *part, const char *const *settings, size_t count,
				 const struct block_set *current, struct block_set *wanted,
				 const struct part_parameter **needed, struct gauge_error *error);

/* Whether any byte of the field belongs to a key. */
bool field_touches_keys(const struct part *part, const struct part_field *field);
/* The row that scales the field's unit, or NULL. */
const struct part_parameter *field_scale(const struct part *part, const struct part_field *field);
/* Adds the field to fields.parameters. contents must hold the field, and its field_scale(). */
void field_report(const struct part *part, const struct part_field *field,
		  const struct block_set *contents, cJSON *fields);

#endif
