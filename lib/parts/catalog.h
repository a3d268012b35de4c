// SPDX-License-Identifier: MIT
/* The parts that are known: the user's maps, then the built-in tables. */
#ifndef PARTS_CATALOG_H
#define PARTS_CATALOG_H

#include "parts/part.h"

struct catalog {
	struct part **parts;
	size_t count;
	/*
	 * Gauges that have no table, of which only the identity, the factory keys and the firmware
	 * sums are known. That is enough to open them, and to tell their files from ours.
	 */
	struct part **relatives;
	size_t relative_count;
};

enum gauge_status catalog_init(struct catalog *catalog, struct gauge_error *error);
/*
 * Loads a map. It is tried first, and hides a built-in table of its name. Parts already there stay
 * valid.
 */
enum gauge_status catalog_load(struct catalog *catalog, const char *path,
			       struct gauge_error *error);
/* Whether an earlier part has the name of this one. */
bool catalog_hides(const struct catalog *catalog, size_t index);
/* Whether the part is a built-in table, and not a map. */
bool catalog_is_builtin(const struct catalog *catalog, const struct part *part);
void catalog_free(struct catalog *catalog);

/*
 * Finds a part by name, in any letter case. An unknown name is GAUGE_BAD_INPUT and suggests the
 * nearest.
 */
enum gauge_status catalog_find(const struct catalog *catalog, const char *name,
			       const struct part **part, struct gauge_error *error);
/* The part that has this identity and needs no --part for it, or NULL. */
const struct part *catalog_identify(const struct catalog *catalog, uint16_t device_type,
				    uint16_t firmware);
/* Any part or relative with this device type, whatever its firmware, or NULL. */
const struct part *catalog_family(const struct catalog *catalog, uint16_t device_type);
bool part_has_device_type(const struct part *part, uint16_t device_type);
/* Whether the part can have this identity, including the identities that need --part. */
bool part_may_be(const struct part *part, uint16_t device_type, uint16_t firmware);
/*
 * The next command, counting from *index, that every table of this device type has alike, with the
 * bit names that all agree on, which are put in bits. Start with an index of 0; false at the end.
 */
bool catalog_next_shared_command(const struct catalog *catalog, uint16_t device_type, size_t *index,
				 struct part_command *command, struct bit_names *bits);

/* Lists every part in "parts", or with a name gives its table in the shape of gauge-part(5). */
enum gauge_status catalog_report(const struct catalog *catalog, const char *name, cJSON *fields,
				 struct gauge_error *error);

/* Loads one built-in table. The caller frees it with part_free(). */
enum gauge_status part_load_builtin(const char *name, struct part **part,
				    struct gauge_error *error);

#endif
