// SPDX-License-Identifier: MIT
/* The list of known gauge models: the tables loaded by --map, followed by the built-in tables. */
#ifndef PARTS_CATALOG_H
#define PARTS_CATALOG_H

#include "parts/part.h"

struct catalog {
	struct part **parts;
	size_t count;
	/*
	 * Related gauge models that have no full table. Only their identity, factory keys and
	 * firmware checksums are known. That is enough to unseal them, and to distinguish their
	 * image files from those of supported models.
	 */
	struct part **relatives;
	size_t relative_count;
};

enum gauge_status catalog_init(struct catalog *catalog, struct gauge_error *error);
/*
 * Loads a user's table (--map) and puts it first in the catalog, where it hides any table of the
 * same name. Pointers to parts already in the catalog stay valid.
 */
enum gauge_status catalog_load_user_table(struct catalog *catalog, const char *path,
					  struct gauge_error *error);
/* True if the table at `index` is overridden by an earlier table with the same name. */
bool catalog_entry_is_shadowed(const struct catalog *catalog, size_t index);
/* True if the part is a built-in table, false if it was loaded by --map. */
bool catalog_part_is_builtin(const struct catalog *catalog, const struct part *part);
void catalog_free(struct catalog *catalog);

/*
 * Finds a part by name, in any letter case. An unknown name is GAUGE_BAD_INPUT, and the error
 * suggests the most similar name.
 */
enum gauge_status catalog_find_by_name(const struct catalog *catalog, const char *name,
				       const struct part **part, struct gauge_error *error);
/*
 * Returns the gauge model with this device type and firmware version, or NULL. Does not return a
 * model whose table marks this combination as valid only when the user selects the model with
 * --part.
 */
const struct part *catalog_find_by_identity(const struct catalog *catalog, uint16_t device_type,
					    uint16_t firmware);
/*
 * Returns the first gauge model with this device type, whatever its firmware, or NULL. Also
 * searches catalog->relatives, the models that have no full table.
 */
const struct part *catalog_find_by_device_type(const struct catalog *catalog, uint16_t device_type);
bool part_has_device_type(const struct part *part, uint16_t device_type);
/*
 * True if the gauge model's table lists this device type and firmware version, even if it marks
 * them as valid only with --part.
 */
bool part_has_identity(const struct part *part, uint16_t device_type, uint16_t firmware);
/*
 * Iterates over the commands that are identical in all tables with this device type. Each call
 * fills in `command`, and puts in `bits` the bit names on which all those tables agree. Set *index
 * to 0 before the first call. Returns false when no command is left.
 */
bool catalog_next_shared_command(const struct catalog *catalog, uint16_t device_type, size_t *index,
				 struct part_command *command, struct bit_names *bits);

/*
 * Adds part information to the JSON object `fields`. If `name` is NULL, lists every part in the
 * member "parts". Otherwise adds the named part's whole table, in the format of gauge-part(5).
 */
enum gauge_status catalog_report_one_or_all_parts(const struct catalog *catalog, const char *name,
						  cJSON *fields, struct gauge_error *error);

/* Loads one built-in table. The caller frees it with part_free(). */
enum gauge_status part_load_builtin(const char *name, struct part **part,
				    struct gauge_error *error);

#endif
