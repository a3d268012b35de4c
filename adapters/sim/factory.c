// SPDX-License-Identifier: MIT
/* Creates new packs: chooses the part table, and applies the settings for a new pack. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/text.h"
#include "pack.h"
#include "parts/builtin.h"
#include "parts/catalog.h"

#define DEFAULT_PART "bq27542-G1"

static const struct part generic_flash_gauge = {
	.name = SIM_GENERIC,
	.traits = { .storage = STORAGE_FLASH,
		    .authenticates = true,
		    .has_full_access = true,
		    .multi_byte_writes = true,
		    .has_hdq = true,
		    .last_register = 0x7f,
		    .commit_ms = 100,
		    .info_subclass = 58,
		    .info_blocks = 3,
		    .info_sealed_writable = 0x06,
		    .key_subclass = 112,
		    .factory_keys = { { 0x36, 0x72, 0x04, 0x14 },
				      { 0xff, 0xff, 0xff, 0xff },
				      { 0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef, 0xfe, 0xdc,
					0xba, 0x98, 0x76, 0x54, 0x32, 0x10 } } },
};

/*
 * The description used for a RAM-based gauge that has no part table. Its block write takes 10 ms,
 * because TI's FlashStream files wait that long.
 */
static const struct part generic_ram_gauge = {
	.name = SIM_GENERIC,
	.traits = { .storage = STORAGE_RAM,
		    .multi_byte_writes = true,
		    .config_update = true,
		    .last_register = 0x7f,
		    .commit_ms = 10,
		    .key_subclass = 112,
		    .factory_keys.unseal = { 0x80, 0x00, 0x80, 0x00 } },
};

static const uint16_t ram_gauge_types[] = { 0x0421, 0x0426, 0x0427, 0x0621 };

static uint16_t value_or_default(uint32_t given, uint16_t otherwise)
{
	return given == SIM_UNSET ? otherwise : (uint16_t)given;
}

static void set_device_type_and_versions(struct sim_pack *pack,
					 const struct sim_device_type_and_versions *given)
{
	static const struct part_identity unknown = { 0x0999, 0x0100, 0x0100, false };
	const struct part_identity *identity =
		pack->part->identity_count > 0 ? pack->part->identities : &unknown;

	pack->state.device_type = value_or_default(given->device_type, identity->device_type);
	pack->state.fw_version = value_or_default(given->fw_version, identity->firmware_min);
	pack->state.hw_version = value_or_default(given->hw_version, 0);
}

static bool firmware_matches_part(const struct sim_saved_pack_state *state, const struct part *part)
{
	for (size_t i = 0; i < part->identity_count; i++) {
		const struct part_identity *identity = &part->identities[i];

		if (!identity->needs_part && identity->device_type == state->device_type &&
		    state->fw_version >= identity->firmware_min &&
		    state->fw_version <= identity->firmware_max)
			return true;
	}
	return false;
}

bool sim_pack_switch_to_matching_part_table(struct sim_pack *pack)
{
	struct gauge_error error;
	struct part *table;

	if (!pack->table || pack->table_is_mapped || pack->table->traits.storage != STORAGE_FLASH ||
	    pack->table->identities[0].device_type != pack->state.device_type ||
	    firmware_matches_part(&pack->state, pack->table))
		return false;
	for (size_t i = 0; i < builtin_table_count; i++) {
		if (part_load_builtin(builtin_tables[i].name, &table, &error) != GAUGE_OK)
			continue;
		if (firmware_matches_part(&pack->state, table)) {
			if (!pack->table_is_borrowed)
				part_free(pack->table);
			pack->table_is_borrowed = false;
			pack->part = pack->table = table;
			sim_build_part_lookup_tables(pack);
			return true;
		}
		part_free(table);
	}
	return false;
}

static void init_new_pack(struct sim_pack *made,
			  const struct sim_device_type_and_versions *identity)
{
	made->state = (struct sim_saved_pack_state){
		.seed = -1,
		.access = SIM_FULL_ACCESS,
		.power_on_reset = true,
		.applied = { .microvolts = 3800000, .millicelsius = 25000 },
	};
	text_copy(made->made_as, sizeof(made->made_as), made->part->name);
	sim_build_part_lookup_tables(made);
	set_device_type_and_versions(made, identity);
	if (identity->fw_version != SIM_UNSET)
		sim_pack_switch_to_matching_part_table(made);
	sim_firmware_generate_dummy(made);
	sim_memory_restore_defaults(made, false);
	sim_blocks_deselect(made);
}

enum gauge_status sim_pack_new(const char *part,
			       const struct sim_device_type_and_versions *identity,
			       struct sim_pack **pack, struct gauge_error *error)
{
	*pack = calloc(1, sizeof(**pack));
	if (!*pack)
		return FAIL_NO_MEMORY(error);
	if (strcasecmp(part, SIM_GENERIC) == 0) {
		(*pack)->part = &generic_flash_gauge;
		for (size_t i = 0; i < COUNT(ram_gauge_types); i++)
			if (identity->device_type == ram_gauge_types[i])
				(*pack)->part = &generic_ram_gauge;
	} else {
		TRY(part_load_builtin(part, &(*pack)->table, error));
		(*pack)->part = (*pack)->table;
	}
	init_new_pack(*pack, identity);
	return GAUGE_OK;
}

static enum gauge_status load_part_table_from_file(const char *path, struct part **table,
						   struct gauge_error *error)
{
	struct buffer content = { 0 };

	TRY(file_read(path, &content, error));

	const enum gauge_status status = part_parse(path, content.text, content.size, table, error);

	buffer_free(&content);
	return status;
}

/*
 * Returns the part table with this name from the library's catalog, or NULL. Using the catalog
 * saves each simulated pack from parsing its own copy. If a user's table and a built-in table have
 * the same name, this returns the built-in one. That way, a mistake in the user's table is not
 * repeated in the simulated gauge.
 */
static struct part *find_part_in_catalog(const struct catalog *catalog, const char *name,
					 bool *is_builtin)
{
	struct part *found = NULL;

	for (size_t i = 0; catalog && i < catalog->count; i++) {
		const bool builtin = i >= catalog->count - builtin_table_count;

		if (strcasecmp(catalog->parts[i]->name, name) == 0 && (builtin || !found)) {
			found = catalog->parts[i];
			*is_builtin = builtin;
		}
	}
	return found;
}

enum gauge_status sim_pack_new_from_spec(const char *part, const struct parsed_adapter_spec *spec,
					 const struct sim_device_type_and_versions *identity,
					 struct sim_pack **pack, struct gauge_error *error)
{
	const char *map = spec_get_setting_value(spec, "map");
	struct part *table = NULL;
	bool is_builtin = false;

	if (map)
		TRY(load_part_table_from_file(map, &table, error));
	else
		table = find_part_in_catalog(spec->catalog, part ? part : DEFAULT_PART,
					     &is_builtin);
	if (!table)
		return sim_pack_new(part ? part : DEFAULT_PART, identity, pack, error);
	*pack = calloc(1, sizeof(**pack));
	if (!*pack) {
		if (map)
			part_free(table);
		return FAIL_NO_MEMORY(error);
	}
	(*pack)->part = (*pack)->table = table;
	(*pack)->table_is_mapped = !is_builtin;
	(*pack)->table_is_borrowed = !map;
	if (part && strcasecmp(part, table->name) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s describes a %s, but the pack is a %.40s", map, table->name,
			    part);
	init_new_pack(*pack, identity);
	return GAUGE_OK;
}

/* Parses "SUBCLASS/OFFSET:REST". Returns a pointer to REST, or NULL if the text is malformed. */
static const char *parse_subclass_and_offset(struct sim_pack *pack, char *text,
					     struct sim_subclass **subclass, uint32_t *offset)
{
	const char *id_text = strsep(&text, "/");
	const char *offset_text = strsep(&text, ":");
	uint32_t id;

	if (!text || !parse_unsigned(id_text, SIM_SUBCLASSES - 1, &id) ||
	    !parse_unsigned(offset_text, SIM_SUBCLASS_SIZE - 1, offset))
		return NULL;
	*subclass = &pack->subclasses[id];
	return text;
}

static bool write_hex_into_subclass(struct sim_subclass *subclass, size_t offset, const char *hex)
{
	size_t size;

	if (!hex_decode(hex, subclass->data + offset, SIM_SUBCLASS_SIZE - offset, &size))
		return false;
	if (offset + size > subclass->size)
		subclass->size = (uint16_t)(offset + size);
	return size > 0;
}

static bool insert_zero_bytes(struct sim_subclass *subclass, size_t offset, const char *distance)
{
	uint32_t count;

	if (offset >= subclass->size ||
	    !parse_unsigned(distance, SIM_SUBCLASS_SIZE - subclass->size, &count))
		return false;
	memmove(subclass->data + offset + count, subclass->data + offset, subclass->size - offset);
	memset(subclass->data + offset, 0, count);
	subclass->size += (uint16_t)count;
	return true;
}

static enum gauge_status apply_poke_or_move_setting(struct sim_pack *pack,
						    const struct spec_setting *setting,
						    struct gauge_error *error)
{
	const bool pokes = strcasecmp(setting->key, "poke") == 0;
	char text[HEX_SIZE(SIM_SUBCLASS_SIZE) + 16];
	struct sim_subclass *subclass;
	const char *rest = NULL;
	uint32_t offset;

	if (!pokes && strcasecmp(setting->key, "move") != 0)
		return GAUGE_OK;
	if (text_copy(text, sizeof(text), setting->value))
		rest = parse_subclass_and_offset(pack, text, &subclass, &offset);
	if (!rest || !(pokes ? write_hex_into_subclass : insert_zero_bytes)(subclass, offset, rest))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s= takes SUBCLASS/OFFSET:%s, within the subclass", setting->key,
			    pokes ? "HEX" : "COUNT");
	return GAUGE_OK;
}

static enum gauge_status load_firmware_from_flashstream(struct sim_pack *pack, const char *path,
							struct gauge_error *error)
{
	if (pack->part->traits.storage != STORAGE_FLASH)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: this gauge's firmware is in ROM, so firmware= cannot set it");
	TRY(sim_code_load_from_flashstream(&pack->code, path, error));
	pack->state.fw_version = sim_code_version(&pack->code);
	pack->state.runnable_sum = sim_code_sum(&pack->code);
	sim_pack_switch_to_matching_part_table(pack);
	sim_memory_restore_defaults(pack, false);
	return GAUGE_OK;
}

enum gauge_status sim_pack_apply_creation_settings(struct sim_pack *pack,
						   const struct sim_settings *settings,
						   struct gauge_error *error)
{
	const struct parsed_adapter_spec *spec = &settings->spec;
	const char *firmware = spec_get_setting_value(spec, "firmware");
	static const char *const signs[] = { "usual", "positive", NULL };
	struct sim_saved_pack_state *state = &pack->state;
	size_t sign = 0;

	if (settings->hdq && !pack->part->traits.has_hdq)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: a simulated %s has no HDQ pin", pack->part->name);
	if (firmware)
		TRY(load_firmware_from_flashstream(pack, firmware, error));
	TRY(spec_parse_choice(spec, "cc_gain", signs, &sign, error));
	if (sign == 1) {
		state->gain_is_positive = true;
		sim_memory_restore_defaults(pack, false);
	}
	TRY(sim_apply_board_settings(spec, pack, error));
	/*
	 * If this firmware keeps its Chem ID outside all subclasses, build the raw flash image
	 * (pack->array) now. The chemistry checksum needs it, because the chemistry tables exist
	 * only in that image.
	 */
	if (pack->table && sim_get_hidden_addresses(pack).chem_id != 0)
		sim_copy_subclasses_to_array(pack);
	if (settings->chem_id != SIM_UNSET &&
	    !sim_chemistry_write_dummy_tables(pack, (uint16_t)settings->chem_id))
		return FAIL(
			error, GAUGE_BAD_INPUT, "adapter-spec",
			"sim: chem_id= needs a part with a table and its chemistry in data flash");
	for (size_t i = 0; i < spec->setting_count; i++)
		TRY(apply_poke_or_move_setting(pack, &spec->settings[i], error));
	state->hdq = state->hdq_chosen = settings->hdq;
	if (settings->sealed)
		sim_access_seal_persistently(pack);
	if (settings->seed != SIM_UNSET)
		state->seed = settings->seed;
	sim_control_set_reply(pack, sim_control_compute_status_word(pack));
	return GAUGE_OK;
}
