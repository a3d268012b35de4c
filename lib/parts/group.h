/* Groups of values that belong to one pack rather than to its design. */
#ifndef PARTS_GROUP_H
#define PARTS_GROUP_H

#include "base/json.h"

/* Bits, so that a uint32_t holds a set of them. */
enum group {
	GROUP_NONE = 0,
	GROUP_CALIBRATION = 1 << 0,
	GROUP_INFO = 1 << 1,
	GROUP_HISTORY = 1 << 2,
	GROUP_KEYS = 1 << 3,
	GROUP_LEARNED = 1 << 4,
};

/* What flashing a snapshot leaves out. Learned values are flashed like any others. */
#define GROUPS_PER_PACK ((uint32_t)(GROUP_CALIBRATION | GROUP_INFO | GROUP_HISTORY | GROUP_KEYS))

struct part;

/* NULL for GROUP_NONE. */
const char *group_name(enum group group);
/* Names separated by commas, or NULL for none. */
enum gauge_status groups_parse(const char *names, uint32_t *groups, struct gauge_error *error);
/* An optional array of names. */
enum gauge_status groups_from_json(const struct json_file *file, const cJSON *object,
				   const char *key, uint32_t *groups, struct gauge_error *error);
cJSON *groups_to_json(uint32_t groups);

/* Without a table (a NULL part) only the keys are known. */
enum group group_at(const struct part *part, uint8_t subclass, size_t offset);

#endif
