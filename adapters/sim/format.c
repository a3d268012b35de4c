// SPDX-License-Identifier: MIT
/* Converts a simulated pack to and from the text of its file. */
#include "format.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "base/suggest.h"

#define FORMAT "gauge-sim"
#define LARGEST_NUMBER 1e15

enum state_field_kind {
	FIELD_FLAG,
	FIELD_NUMBER,
	FIELD_WORD,
	FIELD_CHOICE,
};

struct state_field_json_mapping {
	const char *section, *key;
	enum state_field_kind kind;
	size_t offset;
	const char *const *words;
};

static const char *const modes[] = { "firmware", "rom", "dead", "unpowered", "shut-down", NULL };
static const char *const accesses[] = { "sealed", "unsealed", "full-access", NULL };
static const char *const offset_jobs[] = { "none", "cc", "board", NULL };

#define NAMED(section, key, kind, member, words)                                                   \
	{                                                                                          \
		section, key, FIELD_##kind, offsetof(struct sim_saved_pack_state, member), words   \
	}
#define FIELD(section, kind, member) NAMED(section, #member, kind, member, NULL)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): offsetof() takes no parentheses there. */
#define MEMBER(section, kind, member) NAMED(#section, #member, kind, section.member, NULL)

static const struct state_field_json_mapping fields[] = {
	FIELD("identity", WORD, device_type),
	FIELD("identity", WORD, fw_version),
	FIELD("identity", WORD, hw_version),
	FIELD("identity", NUMBER, seed),
	NAMED("state", "mode", CHOICE, mode, modes),
	NAMED("state", "access", CHOICE, access, accesses),
	FIELD("state", FLAG, seals_on_reset),
	FIELD("state", FLAG, gauging),
	FIELD("state", FLAG, hdq),
	FIELD("state", FLAG, config_update),
	FIELD("state", FLAG, cal_enabled),
	FIELD("state", FLAG, cal_mode),
	FIELD("state", FLAG, fets_off),
	NAMED("applied", "microvolts", NUMBER, applied.microvolts, NULL),
	NAMED("applied", "microamps", NUMBER, applied.microamps, NULL),
	NAMED("applied", "millicelsius", NUMBER, applied.millicelsius, NULL),
	FIELD("counters", NUMBER, commits),
	FIELD("counters", NUMBER, transfers),
	FIELD("counters", NUMBER, erases),
	FIELD("counters", NUMBER, programs),
	FIELD("counters", NUMBER, resets),
	FIELD("internal", NUMBER, now),
	FIELD("internal", NUMBER, config_changes_at),
	FIELD("internal", NUMBER, offset_started_at),
	FIELD("internal", NUMBER, gauging_at),
	FIELD("internal", NUMBER, runnable_sum),
	FIELD("internal", NUMBER, keys_locked_until),
	FIELD("internal", NUMBER, starting_until),
	FIELD("internal", NUMBER, selections),
	NAMED("internal", "offset_job", CHOICE, offset_job, offset_jobs),
	FIELD("internal", WORD, last_word),
	FIELD("internal", WORD, cc_offset),
	FIELD("internal", FLAG, hdq_chosen),
	FIELD("internal", FLAG, checksum_valid),
	FIELD("internal", FLAG, power_on_reset),
	FIELD("internal", FLAG, battery_out),
	FIELD("internal", FLAG, fullsleep),
	FIELD("internal", FLAG, hibernate),
	FIELD("internal", FLAG, shutdown),
	FIELD("internal", FLAG, hdq_interrupt),
	FIELD("internal", FLAG, array_erased),
	FIELD("internal", FLAG, array_programmed),
	FIELD("internal", FLAG, eeprom_open),
	FIELD("internal", FLAG, config_flag_stuck),
	FIELD("internal", FLAG, chem_changed),
	FIELD("internal", FLAG, gain_is_positive),
	FIELD("internal", FLAG, soc1),
	FIELD("internal", FLAG, socf),
	FIELD("internal", WORD, chosen_chem_id),
	FIELD("internal", NUMBER, shutdown_at),
	MEMBER(board, NUMBER, cells),
	MEMBER(board, NUMBER, divider),
	MEMBER(board, NUMBER, sense_microohms),
	/* The fields from here on are written only for a pack with a simulated battery cell. */
	MEMBER(cell, NUMBER, microamp_hours),
	MEMBER(cell, NUMBER, full_microvolts),
	MEMBER(cell, NUMBER, microohms),
	MEMBER(cell, NUMBER, relax_s),
	MEMBER(cell, NUMBER, protector_low_microvolts),
	MEMBER(cell, NUMBER, protector_high_microvolts),
	MEMBER(cell, NUMBER, profile),
	MEMBER(cell, NUMBER, charge),
	MEMBER(cell, NUMBER, polarisation),
	MEMBER(cell, NUMBER, microvolts),
	MEMBER(cell, NUMBER, microamps),
	MEMBER(cell, FLAG, never_settles),
	MEMBER(cell, FLAG, wrong_chemistry),
	MEMBER(cell, FLAG, charge_blocked),
	MEMBER(cell, FLAG, discharge_blocked),
	MEMBER(instruments, NUMBER, supply_microamps),
	MEMBER(instruments, NUMBER, supply_microvolts),
	MEMBER(instruments, NUMBER, supply_cutoff_microamps),
	MEMBER(instruments, NUMBER, load_microamps),
	MEMBER(instruments, NUMBER, load_cutoff_microvolts),
	MEMBER(instruments, FLAG, supply_stopped),
	MEMBER(instruments, FLAG, load_stopped),
	MEMBER(learning, NUMBER, quiet_s),
	MEMBER(learning, NUMBER, taper_s),
	MEMBER(learning, NUMBER, dod0),
	MEMBER(learning, NUMBER, reading_dod),
	MEMBER(learning, NUMBER, since_reading),
	MEMBER(learning, NUMBER, since_dod0),
	MEMBER(learning, NUMBER, since_cycle),
	MEMBER(learning, NUMBER, dod_at_full),
	MEMBER(learning, NUMBER, grid_point),
	MEMBER(learning, NUMBER, lifetime_s),
	MEMBER(learning, FLAG, vok),
	MEMBER(learning, FLAG, rup_dis),
	MEMBER(learning, FLAG, fc),
	MEMBER(learning, FLAG, ocv_taken),
	MEMBER(learning, FLAG, ocv_good),
	MEMBER(learning, FLAG, qmax_up),
	MEMBER(learning, FLAG, res_up),
	MEMBER(learning, FLAG, qmax_toggle),
	MEMBER(learning, FLAG, charging),
	MEMBER(learning, FLAG, resting),
	MEMBER(learning, FLAG, has_reading),
	MEMBER(learning, FLAG, ra_updated),
	NAMED("learning", "max_temp", NUMBER, learning.lifetime[0], NULL),
	NAMED("learning", "min_temp", NUMBER, learning.lifetime[1], NULL),
	NAMED("learning", "max_voltage", NUMBER, learning.lifetime[2], NULL),
	NAMED("learning", "min_voltage", NUMBER, learning.lifetime[3], NULL),
	NAMED("learning", "max_current", NUMBER, learning.lifetime[4], NULL),
	NAMED("learning", "min_current", NUMBER, learning.lifetime[5], NULL),
};

static void add_text(struct buffer *text, const char *piece)
{
	buffer_add(text, piece, strlen(piece));
}

static void append_quoted_hex(struct buffer *text, const uint8_t *data, size_t size)
{
	char hex[HEX_SIZE(SIM_ARRAY_SIZE)];

	add_text(text, "\"");
	buffer_add(text, hex_encode(data, size, hex), 2 * size);
	add_text(text, "\"");
	explicit_bzero(hex, HEX_SIZE(size));
}

static void append_field_json(struct buffer *text, const struct state_field_json_mapping *field,
			      const void *value)
{
	add_text(text, " \"");
	add_text(text, field->key);
	add_text(text, "\": ");
	if (field->kind == FIELD_FLAG) {
		add_text(text, *(const bool *)value ? " true" : "false");
	} else if (field->kind == FIELD_NUMBER) {
		buffer_printf(text, "%10" PRId64, *(const int64_t *)value);
	} else if (field->kind == FIELD_WORD) {
		buffer_printf(text, "\"0x%04x\"", *(const uint16_t *)value);
	} else {
		const char *word = field->words[*(const uint8_t *)value];

		buffer_printf(text, "%*s\"%s\"", (int)(strlen("full-access") - strlen(word)), "",
			      word);
	}
}

static void append_state_json(struct buffer *text, const struct sim_saved_pack_state *state)
{
	for (size_t i = 0; i < COUNT(fields); i++) {
		if (state->cell.microamp_hours <= 0 && strcmp(fields[i].section, "cell") == 0)
			break;
		if (i == 0 || strcmp(fields[i].section, fields[i - 1].section) != 0)
			buffer_printf(text, "%s  \"%s\": {", i ? " },\n" : "", fields[i].section);
		else
			add_text(text, ",");
		append_field_json(text, &fields[i], (const char *)state + fields[i].offset);
	}
	add_text(text, " },\n  \"registers\": ");
	append_quoted_hex(text, state->registers, sizeof(state->registers));
}

static void append_quirks_json(struct buffer *text, const struct sim_pack *pack)
{
	const char *separator = "";

	if (pack->state.quirks == 0)
		return;
	add_text(text, ",\n  \"quirks\": [");
	for (enum sim_quirk quirk = 0; quirk < QUIRK_KINDS; quirk++) {
		if (!sim_has_quirk(pack, quirk))
			continue;
		buffer_printf(text, "%s\"%s\"", separator, sim_quirk_names[quirk]);
		separator = ", ";
	}
	add_text(text, "],\n  \"keys_in_use\": ");
	append_quoted_hex(text, sim_keys_in_use(pack), sizeof(struct pack_keys));
}

static void append_data_flash_json(struct buffer *text, const struct sim_pack *pack)
{
	const char *separator = "";

	add_text(text, ",\n  \"flash\": {");
	for (size_t id = 0; id < SIM_SUBCLASSES; id++) {
		if (pack->subclasses[id].size == 0)
			continue;
		buffer_printf(text, "%s\n    \"%zu\": ", separator, id);
		append_quoted_hex(text, pack->subclasses[id].data, pack->subclasses[id].size);
		separator = ",";
	}
	add_text(text, "\n  },\n  \"array\": ");
	append_quoted_hex(text, pack->array, pack->has_array ? SIM_ARRAY_SIZE : 0);
}

static void append_breaches_json(struct buffer *text, const struct sim_pack *pack)
{
	add_text(text, ",\n  \"breaches\": [");
	for (size_t i = 0; i < pack->breach_count; i++) {
		char *quoted = cJSON_PrintUnformatted(
			&(cJSON){ .type = cJSON_String, .valuestring = pack->breaches[i] });

		add_text(text, i > 0 ? ",\n    " : "\n    ");
		add_text(text, quoted ? quoted : "\"\"");
		free(quoted);
	}
	add_text(text, "]");
}

void sim_format_json_up_to_instructions(const struct sim_pack *pack, struct buffer *text)
{
	buffer_printf(text,
		      "{\n  \"format\": \"" FORMAT "\",\n  \"version\": 1,\n  \"part\": \"%s\",\n",
		      pack->made_as);
	append_state_json(text, &pack->state);
	append_quirks_json(text, pack);
	append_data_flash_json(text, pack);
	append_breaches_json(text, pack);
	buffer_printf(text, ",\n  \"sum_of_later_rows\": %" PRId64 ",\n  \"instructions\": [\n",
		      pack->code.rest_sum);
}

size_t sim_count_instruction_rows_to_save(const struct sim_pack *pack)
{
	return pack->code.rest ? CODE_ROWS : CODE_PAGE_ROWS;
}

void sim_format_instruction_rows(const struct sim_pack *pack, size_t first, size_t end,
				 struct buffer *text)
{
	uint8_t row[CODE_ROW_SIZE];

	for (size_t number = first; number < end; number++) {
		sim_code_read_row(&pack->code, number, row);
		add_text(text, "    ");
		append_quoted_hex(text, row, sizeof(row));
		add_text(text, number + 1 < sim_count_instruction_rows_to_save(pack)
				       ? ",\n"
				       : "\n  ]\n}\n");
	}
}

static const cJSON *get_json_member(const cJSON *object, const char *key)
{
	return cJSON_GetObjectItemCaseSensitive(object, key);
}

static enum gauge_status read_json_int64(const struct json_file *file, const cJSON *item,
					 int64_t *value, struct gauge_error *error)
{
	if (!item)
		return GAUGE_OK;
	if (!cJSON_IsNumber(item) || !(fabs(item->valuedouble) < LARGEST_NUMBER))
		return JSON_FAIL(file, item, error, "\"%s\" must be a whole number", item->string);
	*value = (int64_t)item->valuedouble;
	return GAUGE_OK;
}

static enum gauge_status read_state_field_json(const struct json_file *file,
					       const struct state_field_json_mapping *field,
					       void *value, struct gauge_error *error)
{
	const cJSON *section = get_json_member(file->root, field->section);
	const char *text;
	uint32_t word;
	size_t index;

	if (!get_json_member(section, field->key))
		return GAUGE_OK;
	if (field->kind == FIELD_FLAG)
		return json_get_bool(file, section, field->key, value, error);
	if (field->kind == FIELD_NUMBER)
		return read_json_int64(file, get_json_member(section, field->key), value, error);
	if (field->kind == FIELD_WORD) {
		TRY(json_get_unsigned(file, section, field->key, JSON_REQUIRED, UINT16_MAX, &word,
				      error));
		*(uint16_t *)value = (uint16_t)word;
		return GAUGE_OK;
	}
	TRY(json_get_text(file, section, field->key, JSON_REQUIRED, &text, error));
	if (find_name_index_or_suggest(field->key, text, field->words, &index, error) != GAUGE_OK) {
		json_prefix_error_location(file, get_json_member(section, field->key), error);
		return GAUGE_BAD_INPUT;
	}
	*(uint8_t *)value = (uint8_t)index;
	return GAUGE_OK;
}

static enum gauge_status read_json_hex_bytes(const struct json_file *file, const cJSON *item,
					     uint8_t *data, size_t capacity, size_t *size,
					     struct gauge_error *error)
{
	*size = 0;
	if (item && !(cJSON_IsString(item) && hex_decode(item->valuestring, data, capacity, size)))
		return JSON_FAIL(file, item, error, "expected up to %zu bytes in hex", capacity);
	return GAUGE_OK;
}

static enum gauge_status read_quirks_json(const struct json_file *file, struct sim_pack *pack,
					  struct gauge_error *error)
{
	const cJSON *names = get_json_member(file->root, "quirks"), *item;
	uint32_t quirks = 0;
	size_t quirk, size;

	cJSON_ArrayForEach (item, names) {
		const char *name = cJSON_IsString(item) ? item->valuestring : "";

		if (find_name_index_or_suggest("quirk", name, sim_quirk_names, &quirk, error) !=
		    GAUGE_OK) {
			json_prefix_error_location(file, item, error);
			return GAUGE_BAD_INPUT;
		}
		if (quirk < QUIRK_KINDS)
			quirks |= 1U << quirk;
	}
	sim_pack_set_quirks(pack, quirks);
	return read_json_hex_bytes(file, get_json_member(file->root, "keys_in_use"),
				   pack->state.keys_at_reset, sizeof(pack->state.keys_at_reset),
				   &size, error);
}

static enum gauge_status read_data_flash_json(const struct json_file *file, struct sim_pack *pack,
					      struct gauge_error *error)
{
	const cJSON *flash = get_json_member(file->root, "flash"), *item;
	uint32_t id;
	size_t size;

	cJSON_ArrayForEach (item, flash) {
		if (!item->string || !parse_unsigned(item->string, SIM_SUBCLASSES - 1, &id))
			return JSON_FAIL(file, item, error, "\"flash\" takes subclasses 0 to 255");
		memset(&pack->subclasses[id], 0, sizeof(pack->subclasses[id]));
		TRY(read_json_hex_bytes(file, item, pack->subclasses[id].data, SIM_SUBCLASS_SIZE,
					&size, error));
		pack->subclasses[id].size = (uint16_t)size;
	}
	TRY(read_json_hex_bytes(file, get_json_member(file->root, "array"), pack->array,
				SIM_ARRAY_SIZE, &size, error));
	pack->has_array = size > 0 || pack->state.mode == SIM_ROM;
	return read_json_hex_bytes(file, get_json_member(file->root, "registers"),
				   pack->state.registers, SIM_REGISTERS, &size, error);
}

static enum gauge_status read_instruction_flash_json(const struct json_file *file,
						     struct sim_instruction_flash *code,
						     struct gauge_error *error)
{
	const cJSON *rows = get_json_member(file->root, "instructions"), *item;
	size_t number = 0, size;

	TRY(read_json_int64(file, get_json_member(file->root, "sum_of_later_rows"), &code->rest_sum,
			    error));
	cJSON_ArrayForEach (item, rows) {
		if (number == CODE_ROWS)
			return JSON_FAIL(file, rows, error, "there are only %d rows", CODE_ROWS);

		uint8_t *row = sim_code_get_writable_row(code, number++);

		if (!row)
			return FAIL_NO_MEMORY(error);
		TRY(read_json_hex_bytes(file, item, row, CODE_ROW_SIZE, &size, error));
	}
	return GAUGE_OK;
}

static enum gauge_status check_json_field_names(const struct json_file *file,
						struct gauge_error *error)
{
	static const char *const keys[] = {
		"format",      "version",  "part",         "identity",          "state",
		"applied",     "counters", "internal",     "registers",         "flash",
		"array",       "breaches", "instructions", "sum_of_later_rows", "quirks",
		"keys_in_use", "board",    "cell",         "instruments",       "learning",
		NULL,
	};
	const cJSON *section;

	TRY(json_check_member_names(file, file->root, keys, error));
	cJSON_ArrayForEach (section, file->root) {
		const char *members[COUNT(fields) + 1] = { 0 };
		size_t count = 0;

		for (size_t i = 0; i < COUNT(fields); i++)
			if (strcmp(fields[i].section, section->string) == 0)
				members[count++] = fields[i].key;
		if (count > 0)
			TRY(json_check_member_names(file, section, members, error));
	}
	return GAUGE_OK;
}

static enum gauge_status create_pack_for_file(const struct json_file *file,
					      const struct sim_settings *asked,
					      struct sim_pack **pack, struct gauge_error *error)
{
	const char *wanted = spec_get_setting_value(&asked->spec, "part"), *part;
	const cJSON *identity = get_json_member(file->root, "identity");
	struct sim_device_type_and_versions stored = { SIM_UNSET, SIM_UNSET, SIM_UNSET };

	TRY(json_check_format_name_and_version(file, FORMAT, 1, error));
	TRY(check_json_field_names(file, error));
	TRY(json_get_text(file, file->root, "part", JSON_REQUIRED, &part, error));
	if (wanted && strcasecmp(wanted, part) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s holds a %.40s, not a %.40s; remove it or name another file",
			    file->path, part, wanted);
	TRY(json_get_unsigned(file, identity, "device_type", JSON_OPTIONAL, UINT16_MAX,
			      &stored.device_type, error));
	TRY(json_get_unsigned(file, identity, "fw_version", JSON_OPTIONAL, UINT16_MAX,
			      &stored.fw_version, error));
	return sim_pack_new_from_spec(part, &asked->spec, &stored, pack, error);
}

/*
 * Loads the file's values into a newly created pack. Anything that the file omits keeps its
 * default.
 */
static enum gauge_status read_pack_contents_json(const struct json_file *file,
						 struct sim_pack *pack, struct gauge_error *error)
{
	const cJSON *breaches = get_json_member(file->root, "breaches"), *item;

	for (size_t i = 0; i < COUNT(fields); i++)
		TRY(read_state_field_json(file, &fields[i], (char *)&pack->state + fields[i].offset,
					  error));
	cJSON_ArrayForEach (item, breaches) {
		if (cJSON_IsString(item))
			sim_record_breach_even_if_paused(pack, "%s", item->valuestring);
	}
	TRY(read_quirks_json(file, pack, error));
	TRY(read_data_flash_json(file, pack, error));
	return read_instruction_flash_json(file, &pack->code, error);
}

enum gauge_status sim_load_pack_from_json_file(const char *path,
					       const struct sim_settings *settings,
					       struct sim_pack **pack, struct gauge_error *error)
{
	struct json_file file = { 0 };
	enum gauge_status status = json_load(path, &file, error);

	if (status == GAUGE_OK)
		status = create_pack_for_file(&file, settings, pack, error);
	if (status == GAUGE_OK)
		status = read_pack_contents_json(&file, *pack, error);
	json_close(&file);
	return status;
}
