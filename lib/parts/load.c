// SPDX-License-Identifier: MIT
/*
 * Loads a part table from JSON: the base table that it inherits from, and its device types, traits,
 * commands and subcommands.
 */
#include "parts/load.h"

#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "parts/builtin.h"
#include "parts/catalog.h"
#include "parts/value.h"

#define CHUNK_SIZE 4096
#define PART_NAME_MAX_SIZE 31

struct memory_chunk {
	struct memory_chunk *next;
	size_t used, capacity;
	max_align_t data[];
};

struct part_with_memory {
	/* must be first, so that a struct part pointer can be cast to struct part_with_memory */
	struct part part;
	struct part *base;
	struct memory_chunk *chunks;
};

/*
 * What a table inherits if it names no "base" table: only the status bits SS and FAS, which every
 * bq27xxx has.
 */
static const struct part no_base = {
	.evidence = "",

	.status_bits.name = { [13] = "ss", [14] = "fas" },
};

void *loader_allocate(const struct part_table_loader *loader, size_t count, size_t size)
{
	struct part_with_memory *table = (struct part_with_memory *)loader->part;
	const size_t alignment = _Alignof(max_align_t);
	const size_t needed = (count * size + alignment - 1) / alignment * alignment;
	struct memory_chunk *chunk = table->chunks;

	if (!chunk || chunk->capacity - chunk->used < needed) {
		const size_t capacity = needed > CHUNK_SIZE ? needed : CHUNK_SIZE;

		chunk = calloc(1, sizeof(*chunk) + capacity);
		if (!chunk)
			return NULL;
		chunk->next = table->chunks;
		chunk->capacity = capacity;
		table->chunks = chunk;
	}
	chunk->used += needed;
	return (char *)chunk->data + chunk->used - needed;
}

void part_free(struct part *part)
{
	struct part_with_memory *table = (struct part_with_memory *)part;

	if (!table)
		return;
	for (struct memory_chunk *chunk = table->chunks, *next; chunk; chunk = next) {
		next = chunk->next;
		free(chunk);
	}
	part_free(table->base);
	free(table);
}

static enum gauge_status parse_identity_row(const struct part_table_loader *loader,
					    const cJSON *item, void *row)
{
	static const char *const keys[] = { "device_type", "firmware", "firmware_max", "needs_part",
					    NULL };
	struct part_identity *identity = row;

	TRY(json_check_member_names(loader->file, item, keys, loader->error));
	TRY(loader_require_member(loader, item, "device_type"));
	TRY(loader_read_word(loader, item, "device_type", &identity->device_type));
	TRY(loader_read_word(loader, item, "firmware", &identity->firmware_min));
	identity->firmware_max = MEMBER(item, "firmware") ? identity->firmware_min : UINT16_MAX;
	TRY(loader_read_word(loader, item, "firmware_max", &identity->firmware_max));
	if (identity->firmware_min > identity->firmware_max)
		return LOAD_FAIL(loader, item, "'firmware' is above 'firmware_max'");
	return json_get_bool(loader->file, item, "needs_part", &identity->needs_part,
			     loader->error);
}

static enum gauge_status load_part_name_and_identities(const struct part_table_loader *loader)
{
	static const char allowed[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
	const cJSON *root = loader->file->root;
	struct part *part = loader->part;
	struct table_row_array rows = { part->identities, part->identity_count };

	TRY(loader_read_text(loader, root, "part", &part->name));
	if (!part->name || !*part->name || part->name[strspn(part->name, allowed)] ||
	    strlen(part->name) > PART_NAME_MAX_SIZE)
		return LOAD_FAIL(
			loader, MEMBER(root, "part"),
			"'part' must be a name of 1 to %d letters, digits, '-', '_' or '.'",
			PART_NAME_MAX_SIZE);
	if (MEMBER(root, "part"))
		part->alias = NULL;
	TRY(loader_read_text(loader, root, "alias", &part->alias));
	TRY(loader_read_text(loader, root, "evidence", &part->evidence));
	TRY(loader_read_list(loader, "identities", sizeof(struct part_identity), parse_identity_row,
			     &rows));
	if (rows.count == 0)
		return LOAD_FAIL(loader, MEMBER(root, "identities"),
				 "'identities' must list at least one device type");
	part->identities = rows.first;
	part->identity_count = rows.count;
	return GAUGE_OK;
}

static enum gauge_status load_factory_keys(const struct part_table_loader *loader,
					   const cJSON *item, struct pack_keys *keys)
{
	static const char *const names[] = { "unseal", "full_access", "auth", NULL };
	uint8_t *const bytes[] = { keys->unseal, keys->full_access, keys->auth };
	const size_t sizes[] = { ACCESS_KEY_SIZE, ACCESS_KEY_SIZE, AUTH_KEY_SIZE };

	if (!item)
		return GAUGE_OK;
	TRY(json_check_member_names(loader->file, item, names, loader->error));
	for (size_t i = 0; names[i]; i++) {
		const cJSON *key = MEMBER(item, names[i]);

		if (key && !(cJSON_IsString(key) &&
			     hex_decode_exact(key->valuestring, bytes[i], sizes[i])))
			return LOAD_FAIL(loader, key,
					 "'%s' must be text of %zu hex digits, without 0x",
					 names[i], 2 * sizes[i]);
	}
	return GAUGE_OK;
}

static enum gauge_status load_traits(const struct part_table_loader *loader)
{
	static const char *const keys[] = { "storage",
					    "calibration",
					    "authenticates",
					    "has_full_access",
					    "multi_byte_writes",
					    "config_update",
					    "has_hdq",
					    "cc_gain_may_be_negative",
					    "unseal_delay_ms",
					    "last_register",
					    "commit_ms",
					    "erase_ms",
					    "info_subclass",
					    "info_blocks",
					    "info_sealed_writable",
					    "other_info_subclass",
					    "key_subclass",
					    "factory_keys",
					    NULL };
	const cJSON *item = MEMBER(loader->file->root, "traits");
	struct part_traits *traits = &loader->part->traits;
	size_t storage = traits->storage, calibration = traits->calibration;

	if (!item)
		return GAUGE_OK;
	TRY(json_check_member_names(loader->file, item, keys, loader->error));
	TRY(loader_read_name_as_index(loader, item, "storage", storage_names, &storage));
	TRY(loader_read_name_as_index(loader, item, "calibration", calibration_names,
				      &calibration));
	traits->storage = (enum part_storage_kind)storage;
	traits->calibration = (enum calibration_method)calibration;
	TRY(json_get_bool(loader->file, item, "authenticates", &traits->authenticates,
			  loader->error));
	TRY(json_get_bool(loader->file, item, "has_full_access", &traits->has_full_access,
			  loader->error));
	TRY(json_get_bool(loader->file, item, "multi_byte_writes", &traits->multi_byte_writes,
			  loader->error));
	TRY(json_get_bool(loader->file, item, "config_update", &traits->config_update,
			  loader->error));
	TRY(json_get_bool(loader->file, item, "cc_gain_may_be_negative",
			  &traits->cc_gain_may_be_negative, loader->error));
	TRY(json_get_bool(loader->file, item, "has_hdq", &traits->has_hdq, loader->error));
	TRY(loader_read_word(loader, item, "unseal_delay_ms", &traits->unseal_delay_ms));
	TRY(loader_read_byte(loader, item, "last_register", &traits->last_register));
	TRY(loader_read_word(loader, item, "commit_ms", &traits->commit_ms));
	TRY(loader_read_word(loader, item, "erase_ms", &traits->erase_ms));
	TRY(loader_read_byte(loader, item, "info_subclass", &traits->info_subclass));
	TRY(loader_read_byte(loader, item, "info_blocks", &traits->info_blocks));
	TRY(loader_read_byte(loader, item, "other_info_subclass", &traits->other_info_subclass));
	TRY(loader_read_byte(loader, item, "key_subclass", &traits->key_subclass));
	TRY(load_factory_keys(loader, MEMBER(item, "factory_keys"), &traits->factory_keys));
	return loader_read_byte(loader, item, "info_sealed_writable",
				&traits->info_sealed_writable);
}

static enum gauge_status load_status_bits(const struct part_table_loader *loader)
{
	const cJSON *root = loader->file->root;
	const struct bit_names *bits = &loader->base->status_bits;

	TRY(loader_read_bit_names(loader, root, "status_bits", (struct value_type){ VALUE_HEX, 2 },
				  &bits));
	if (!bit_mask_for_name(bits, "ss") ||
	    (loader->part->traits.has_full_access && !bit_mask_for_name(bits, "fas")))
		return LOAD_FAIL(loader, MEMBER(root, "status_bits"),
				 "'status_bits' must name 'ss', and with full access 'fas'");
	loader->part->status_bits = *bits;
	return GAUGE_OK;
}

static enum gauge_status parse_command_row(const struct part_table_loader *loader,
					   const cJSON *item, void *row)
{
	struct part_command *command = row;

	if (!command->id) {
		TRY(loader_read_id(loader, item, &command->id));
		TRY(loader_require_member(loader, item, "code"));
		command->unit = "";
	}
	TRY(loader_read_byte(loader, item, "code", &command->code));
	TRY(loader_read_value_type(loader, item, &command->type));
	TRY(loader_read_text(loader, item, "unit", &command->unit));
	TRY(loader_read_scaled_by(loader, item, &command->scaled_by));
	TRY(loader_read_bit_names(loader, item, "bits", command->type, &command->bits));
	if (command->type.kind != VALUE_STRING && command->type.size > sizeof(uint16_t))
		return LOAD_FAIL(loader, item,
				 "a command is text, or a number of one or two bytes");
	if (command->code + command->type.size - 1 > loader->part->traits.last_register)
		return LOAD_FAIL(loader, item, "'%s' ends past 'last_register'", command->id);
	return json_get_bool(loader->file, item, "writable", &command->writable, loader->error);
}

static const void *find_command(const struct part *part, const char *id)
{
	return part_command(part, id);
}

static struct table_row_span command_span(const void *row)
{
	const struct part_command *command = row;

	return (struct table_row_span){ command->code, command->type.size };
}

static enum gauge_status load_commands(const struct part_table_loader *loader)
{
	static const char *const keys[] = { "code",     "type",      "unit", "bits",
					    "writable", "scaled_by", NULL };
	static const struct table_section_schema section = {
		"commands",        keys,         sizeof(struct part_command),
		parse_command_row, find_command, command_span,
	};
	struct table_row_array rows = { loader->base->commands, loader->base->command_count };

	TRY(loader_read_and_merge_section(loader, &section, &rows));
	loader->part->commands = rows.first;
	loader->part->command_count = rows.count;
	return GAUGE_OK;
}

static enum gauge_status parse_subcommand_row(const struct part_table_loader *loader,
					      const cJSON *item, void *row)
{
	struct part_subcommand *subcommand = row;

	if (!subcommand->id) {
		TRY(loader_read_id(loader, item, &subcommand->id));
		TRY(loader_require_member(loader, item, "code"));
	}
	TRY(loader_read_word(loader, item, "code", &subcommand->code));
	TRY(loader_read_word(loader, item, "wait_ms", &subcommand->wait_ms));
	TRY(loader_read_word(loader, item, "selects_chem_id", &subcommand->selects_chem_id));
	TRY(json_get_bool(loader->file, item, "shuts_down", &subcommand->shuts_down,
			  loader->error));
	TRY(json_get_bool(loader->file, item, "replies", &subcommand->replies, loader->error));
	return json_get_bool(loader->file, item, "when_sealed", &subcommand->when_sealed,
			     loader->error);
}

static const void *find_subcommand(const struct part *part, const char *id)
{
	return part_subcommand(part, id);
}

static struct table_row_span subcommand_span(const void *row)
{
	return (struct table_row_span){ ((const struct part_subcommand *)row)->code, 1 };
}

static enum gauge_status load_subcommands(const struct part_table_loader *loader)
{
	static const char *const keys[] = { "code",       "when_sealed",     "replies", "wait_ms",
					    "shuts_down", "selects_chem_id", NULL };
	static const struct table_section_schema section = {
		"subcommands",
		keys,
		sizeof(struct part_subcommand),
		parse_subcommand_row,
		find_subcommand,
		subcommand_span,
	};
	struct table_row_array rows = { loader->base->subcommands, loader->base->subcommand_count };

	TRY(loader_read_and_merge_section(loader, &section, &rows));
	loader->part->subcommands = rows.first;
	loader->part->subcommand_count = rows.count;
	return GAUGE_OK;
}

static enum gauge_status check_config_update_support(const struct part_table_loader *loader)
{
	const struct part *part = loader->part;
	const struct part_command *flags = part_command(part, "flags");

	if (part->traits.config_update &&
	    !(part_subcommand(part, "set_cfgupdate") && part_subcommand(part, "soft_reset") &&
	      flags && bit_mask_for_name(flags->bits, "cfgupmode")))
		return LOAD_FAIL(loader, MEMBER(loader->file->root, "traits"),
				 "'config_update' needs the subcommands 'set_cfgupdate' and "
				 "'soft_reset', and the bit 'cfgupmode' of the command 'flags'");
	return GAUGE_OK;
}

static enum gauge_status load_all_part_table_sections(const struct json_file *file,
						      struct part_with_memory *table,
						      struct gauge_error *error)
{
	static const char *const keys[] = {
		"format",      "version",  "part",        "base",
		"comment",     "evidence", "identities",  "traits",
		"status_bits", "commands", "subcommands", "subclasses",
		"parameters",  "layouts",  "chemistry",   "undescribed_subclasses",
		"alias",       NULL
	};
	struct part_table_loader loader = { file, &table->part, &no_base, error };
	const char *base = NULL;

	TRY(json_check_format_name_and_version(file, "gauge-part", 1, error));
	TRY(json_check_member_names(file, file->root, keys, error));
	TRY(json_get_text(file, file->root, "base", JSON_OPTIONAL, &base, error));
	if (base) {
		TRY(loader_add_error_location(&loader, MEMBER(file->root, "base"),
					      part_load_builtin(base, &table->base, error)));
		loader.base = table->base;
	}
	table->part = *loader.base;
	if (!base)
		table->part.traits = default_traits;
	TRY(load_part_name_and_identities(&loader));
	TRY(load_traits(&loader));
	TRY(load_status_bits(&loader));
	TRY(load_commands(&loader));
	TRY(load_subcommands(&loader));
	TRY(check_config_update_support(&loader));
	return loader_read_data_flash_tables(&loader);
}

static enum gauge_status build_part_from_json(const struct json_file *file, struct part **part,
					      struct gauge_error *error)
{
	struct part_with_memory *table = calloc(1, sizeof(*table));
	const enum gauge_status status =
		table ? load_all_part_table_sections(file, table, error) : FAIL_NO_MEMORY(error);

	if (status == GAUGE_OK)
		*part = &table->part;
	else
		part_free((struct part *)table);
	return status;
}

/*
 * Loads the part table that is stored in the member "map" of a report written by the selftest
 * command.
 */
static enum gauge_status build_part_from_selftest_report(struct json_file report,
							 struct part **part,
							 struct gauge_error *error)
{
	TRY(json_check_format_name_and_version(&report, "gauge-selftest", 1, error));
	report.root = cJSON_GetObjectItemCaseSensitive(report.root, "map");
	if (!cJSON_IsObject(report.root))
		return FAIL(error, GAUGE_BAD_INPUT, "missing",
			    "%s confirms no row; run selftest on a new pack, without --map",
			    report.path);
	return build_part_from_json(&report, part, error);
}

enum gauge_status part_parse(const char *path, const void *data, size_t size, struct part **part,
			     struct gauge_error *error)
{
	struct json_file file;

	*part = NULL;
	TRY(json_parse(path, data, size, &file, error));

	const char *format = cJSON_GetStringValue(MEMBER(file.root, "format"));
	const enum gauge_status status =
		format && strcmp(format, "gauge-selftest") == 0
			? build_part_from_selftest_report(file, part, error)
			: build_part_from_json(&file, part, error);

	json_close(&file);
	return status;
}

/*
 * Parses a built-in table. To keep start-up fast, this skips the slow checks of json_parse(),
 * because all built-in tables are parsed whenever the program starts. The test suite applies those
 * checks to the built-in tables instead.
 */
enum gauge_status part_parse_builtin_table(const struct builtin_table *table, struct part **part,
					   struct gauge_error *error)
{
	const struct json_file file = {
		.path = (char *)table->name,
		.text.text = (char *)table->text,
		.root = cJSON_Parse(table->text),
	};

	/*
	 * If the text is not valid JSON, parse it again with part_parse(), only to get an error
	 * message with a line number.
	 */
	if (!file.root)
		return part_parse(table->name, table->text, strlen(table->text), part, error);

	const enum gauge_status status = build_part_from_json(&file, part, error);

	cJSON_Delete(file.root);
	return status;
}
