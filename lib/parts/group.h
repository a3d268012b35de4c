// SPDX-License-Identifier: MIT
/*
 * Parameter groups: sets of values, such as calibration, that differ between individual packs of
 * the same design.
 */
#ifndef PARTS_GROUP_H
#define PARTS_GROUP_H

#include "base/json.h"

/* Each group is one bit, so that a uint32_t holds a set of groups. */
enum parameter_group {
	GROUP_NONE = 0,
	GROUP_CALIBRATION = 1 << 0,
	GROUP_INFO = 1 << 1,
	GROUP_HISTORY = 1 << 2,
	GROUP_KEYS = 1 << 3,
	GROUP_LEARNED = 1 << 4,
};

/*
 * The groups that are not written by default when a dump of one pack is flashed, because each pack
 * must keep its own values. GROUP_LEARNED is deliberately left out, so learned values are copied.
 */
#define GROUPS_PER_PACK ((uint32_t)(GROUP_CALIBRATION | GROUP_INFO | GROUP_HISTORY | GROUP_KEYS))

struct part;

/* Returns the group's name, or NULL for GROUP_NONE. */
const char *group_name(enum parameter_group group);
/* Parses group names separated by commas. NULL means no group. */
enum gauge_status groups_parse(const char *names, uint32_t *groups, struct gauge_error *error);
/* Reads the JSON member named `key`, which is an optional array of group names. */
enum gauge_status groups_from_json(const struct json_file *file, const cJSON *object,
				   const char *key, uint32_t *groups, struct gauge_error *error);
cJSON *groups_to_json(uint32_t groups);

/* Returns a byte's group. Without a table (a NULL part), only the keys are recognised. */
enum parameter_group group_of_data_flash_byte(const struct part *part, uint8_t subclass,
					      size_t offset);

#endif
