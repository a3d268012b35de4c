// SPDX-License-Identifier: MIT
/*
 * Finds a gauge model by its name or identity, among the built-in tables and the tables loaded by
 * --map.
 */
#include "parts/catalog.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/suggest.h"
#include "parts/builtin.h"

static enum gauge_status fail_unknown_part(const struct spelling_suggestion *suggestion,
					   struct gauge_error *error)
{
	error_set(error, "unknown-name", "unknown part '%.80s'", suggestion->word);
	suggestion_append_to_error(suggestion, error);
	if (!suggestion->best)
		error_append(error, "; 'gaugectl parts' lists them");
	return GAUGE_BAD_INPUT;
}

enum gauge_status part_load_builtin(const char *name, struct part **part, struct gauge_error *error)
{
	struct spelling_suggestion suggestion = { .word = name };

	*part = NULL;
	for (size_t i = 0; i < builtin_table_count; i++) {
		if (strcasecmp(builtin_tables[i].name, name) == 0)
			return part_parse_builtin_table(&builtin_tables[i], part, error);
		suggestion_consider_candidate(&suggestion, builtin_tables[i].name);
	}
	/*
	 * No file name matched, so try the aliases (other model names). An alias is stored inside
	 * its table, so the tables must be parsed to find it.
	 */
	for (size_t i = 0; i < builtin_table_count; i++) {
		TRY(part_parse_builtin_table(&builtin_tables[i], part, error));
		if (part_is_named(*part, name))
			return GAUGE_OK;
		part_free(*part);
		*part = NULL;
	}
	return fail_unknown_part(&suggestion, error);
}

static enum gauge_status parse_builtin_tables(const struct builtin_table *tables,
					      size_t table_count, struct part ***parts,
					      size_t *count, struct gauge_error *error)
{
	*parts = calloc(table_count, sizeof(struct part *));
	if (!*parts)
		return FAIL_NO_MEMORY(error);
	for (; *count < table_count; ++*count)
		TRY(part_parse_builtin_table(&tables[*count], &(*parts)[*count], error));
	return GAUGE_OK;
}

enum gauge_status catalog_init(struct catalog *catalog, struct gauge_error *error)
{
	*catalog = (struct catalog){ 0 };

	enum gauge_status status = parse_builtin_tables(builtin_tables, builtin_table_count,
							&catalog->parts, &catalog->count, error);

	if (status == GAUGE_OK)
		status = parse_builtin_tables(builtin_relatives, builtin_relative_count,
					      &catalog->relatives, &catalog->relative_count, error);
	if (status != GAUGE_OK)
		catalog_free(catalog);
	return status;
}

enum gauge_status catalog_load_user_table(struct catalog *catalog, const char *path,
					  struct gauge_error *error)
{
	struct part **parts =
		reallocarray(catalog->parts, catalog->count + 1, sizeof(struct part *));
	struct buffer content = { 0 };
	struct part *part;

	if (!parts)
		return FAIL_NO_MEMORY(error);
	catalog->parts = parts;
	TRY(file_read(path, &content, error));

	const enum gauge_status status = part_parse(path, content.text, content.size, &part, error);

	buffer_free(&content);
	TRY(status);
	memmove(parts + 1, parts, catalog->count++ * sizeof(struct part *));
	parts[0] = part;
	return GAUGE_OK;
}

void catalog_free(struct catalog *catalog)
{
	for (size_t i = 0; i < catalog->count; i++)
		part_free(catalog->parts[i]);
	for (size_t i = 0; i < catalog->relative_count; i++)
		part_free(catalog->relatives[i]);
	free(catalog->parts);
	free(catalog->relatives);
	*catalog = (struct catalog){ 0 };
}

bool catalog_entry_is_shadowed(const struct catalog *catalog, size_t index)
{
	for (size_t i = 0; i < index; i++)
		if (strcasecmp(catalog->parts[i]->name, catalog->parts[index]->name) == 0)
			return true;
	return false;
}

bool catalog_part_is_builtin(const struct catalog *catalog, const struct part *part)
{
	for (size_t i = catalog->count - builtin_table_count; i < catalog->count; i++)
		if (catalog->parts[i] == part)
			return true;
	return false;
}

enum gauge_status catalog_find_by_name(const struct catalog *catalog, const char *name,
				       const struct part **part, struct gauge_error *error)
{
	struct spelling_suggestion suggestion = { .word = name };

	for (size_t i = 0; i < catalog->count; i++) {
		if (part_is_named(catalog->parts[i], name)) {
			*part = catalog->parts[i];
			return GAUGE_OK;
		}
		suggestion_consider_candidate(&suggestion, catalog->parts[i]->name);
	}
	return fail_unknown_part(&suggestion, error);
}

static bool matches_device_type_and_firmware(const struct part *part, uint16_t device_type,
					     uint16_t firmware, bool named)
{
	for (size_t i = 0; i < part->identity_count; i++) {
		const struct part_identity *identity = &part->identities[i];

		if (identity->device_type == device_type && firmware >= identity->firmware_min &&
		    firmware <= identity->firmware_max && (named || !identity->needs_part))
			return true;
	}
	return false;
}

const struct part *catalog_find_by_identity(const struct catalog *catalog, uint16_t device_type,
					    uint16_t firmware)
{
	for (size_t i = 0; i < catalog->count; i++)
		if (matches_device_type_and_firmware(catalog->parts[i], device_type, firmware,
						     false) &&
		    !catalog_entry_is_shadowed(catalog, i))
			return catalog->parts[i];
	return NULL;
}

bool part_has_identity(const struct part *part, uint16_t device_type, uint16_t firmware)
{
	return matches_device_type_and_firmware(part, device_type, firmware, true);
}

bool part_has_device_type(const struct part *part, uint16_t device_type)
{
	for (size_t i = 0; i < part->identity_count; i++)
		if (part->identities[i].device_type == device_type)
			return true;
	return false;
}

const struct part *catalog_find_by_device_type(const struct catalog *catalog, uint16_t device_type)
{
	for (size_t i = 0; i < catalog->count; i++)
		if (part_has_device_type(catalog->parts[i], device_type))
			return catalog->parts[i];
	for (size_t i = 0; i < catalog->relative_count; i++)
		if (part_has_device_type(catalog->relatives[i], device_type))
			return catalog->relatives[i];
	return NULL;
}

/*
 * True if `part` has a command with the same id, code, type and unit. In that case, also removes
 * from `bits` each bit name that `part` does not have at the same position.
 */
static bool intersect_command_with_part(const struct part *part, struct part_command *command,
					struct bit_names *bits)
{
	const struct part_command *twin = part_command(part, command->id);

	if (!twin || twin->code != command->code || twin->type.kind != command->type.kind ||
	    twin->type.size != command->type.size || strcmp(twin->unit, command->unit) != 0)
		return false;
	if (twin->scaled_by)
		command->scaled_by = twin->scaled_by;
	for (size_t bit = 0; bit < COUNT(bits->name); bit++)
		if (bits->name[bit] && bit_mask_for_name(twin->bits, bits->name[bit]) != 1u << bit)
			bits->name[bit] = NULL;
	return true;
}

bool catalog_next_shared_command(const struct catalog *catalog, uint16_t device_type, size_t *index,
				 struct part_command *command, struct bit_names *bits)
{
	const struct part *first = catalog_find_by_device_type(catalog, device_type);

	while (first && *index < first->command_count) {
		bool is_shared = true;

		*command = first->commands[(*index)++];
		*bits = (struct bit_names){ 0 };
		if (command->bits) {
			*bits = *command->bits;
			command->bits = bits;
		}
		for (size_t i = 0; is_shared && i < catalog->count; i++)
			if (part_has_device_type(catalog->parts[i], device_type) &&
			    !catalog_entry_is_shadowed(catalog, i))
				is_shared = intersect_command_with_part(catalog->parts[i], command,
									bits);
		if (is_shared)
			return true;
	}
	return false;
}
