// SPDX-License-Identifier: MIT
/*
 * Reads and writes standard commands, such as AtRate(), by name. Standard commands work without
 * unsealing the pack.
 */
#include "ops/registers.h"

#include <stdio.h>
#include <string.h>

#include "device/reading.h"
#include "ops/write/plan.h"
#include "parts/value.h"
#include "protocol/firmware.h"

/*
 * The range of temperatures that may be written: -40 to 125 °C, in tenths of a kelvin. The range
 * catches a user who writes 25 or 250 and means 25 °C.
 */
#define LOWEST_TEMPERATURE 2331
#define HIGHEST_TEMPERATURE 3982
/*
 * How many times to read a register to confirm a write. Several reads may be needed, because the
 * new value may appear only after the gauge's next measurement.
 */
#define READ_BACK_TRIES 3

/*
 * True if a command's id matches a name such as "AtRate" or "BTPSOC1Set()". Ignores case,
 * underscores, spaces and parentheses.
 */
static bool name_matches_command_id(const char *id, const char *name)
{
	for (;; id++, name++) {
		id += strspn(id, "_");
		name += strspn(name, "_ ()");
		if (*id != (*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name))
			return false;
		if (!*id)
			return true;
	}
}

const struct part_command *register_find_standard_command(const struct part *part, const char *name)
{
	struct gauge_error ignored;
	struct part_field field;

	if (!part || part_find_field(part, name, &field, &ignored) == GAUGE_OK)
		return NULL;
	for (size_t i = 0; i < part->command_count; i++) {
		const struct part_command *command = &part->commands[i];

		if (command->code != REG_CONTROL && value_type_is_number(command->type) &&
		    name_matches_command_id(command->id, name))
			return command;
	}
	return NULL;
}

static bool is_temperature(const struct part_command *command)
{
	return strcmp(command->id, "temperature") == 0 && strcmp(command->unit, "0.1K") == 0;
}

/*
 * Describes the command as a parameter, so that the code for parsing and formatting parameters can
 * be used on it.
 */
static struct part_parameter command_as_parameter(const struct part_command *command)
{
	return (struct part_parameter){ .id = command->id,
					.type = command->type,
					.unit = command->unit,
					.has_limits = is_temperature(command),
					.min = LOWEST_TEMPERATURE,
					.max = HIGHEST_TEMPERATURE };
}

static char *format_register_value(const struct part_command *command, int32_t value,
				   char text[VALUE_TEXT_SIZE])
{
	const struct part_parameter parameter = command_as_parameter(command);
	const uint8_t bytes[] = { (uint8_t)((uint32_t)value >> 8), (uint8_t)value };

	return value_format_text(&parameter, bytes + sizeof(bytes) - command->type.size, text);
}

static void report_register_value(struct session *session, const struct part_command *command,
				  int32_t value)
{
	cJSON *entry = json_get_or_add_object(json_get_or_add_object(session->fields, "parameters"),
					      command->id);
	char text[VALUE_TEXT_SIZE];

	json_set_number(entry, "value", value);
	if (*command->unit)
		json_set_text(entry, "unit", command->unit);
	json_set_number(entry, "register", command->code);
	json_set_text(entry, "text", format_register_value(command, value, text));
}

enum gauge_status register_read_and_report(struct session *session,
					   const struct part_command *command)
{
	int32_t value;

	TRY(reading_read_number(session, command, &value));
	report_register_value(session, command, value);
	return GAUGE_OK;
}

enum gauge_status register_parse_value(struct session *session, const struct part_command *command,
				       const char *text, int32_t *value)
{
	const struct part_parameter parameter = command_as_parameter(command);
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!command->writable)
		return FAIL(session->error, GAUGE_BAD_INPUT, "unknown-name",
			    "%s is a reading of the %s, and cannot be set", command->id,
			    session->part->name);
	TRY(value_parse(&parameter, text, bytes, session->error));
	if (!session_allows(session, ALLOW_RANGE))
		TRY(value_check_limits(&parameter, bytes, session->error));
	*value = (int32_t)value_decode_number(command->type, bytes);
	return GAUGE_OK;
}

static enum gauge_status fail_host_temperature_ignored(struct session *session)
{
	return FAIL(session->error, GAUGE_REFUSED, "unsupported",
		    "the gauge uses its own temperature sensor, and ignores a temperature from the "
		    "host; first choose the host as the source in pack_configuration (WRTEMP or "
		    "TEMPS)");
}

enum gauge_status register_set(struct session *session, const struct part_command *command,
			       int32_t value)
{
	const struct part_command *configuration =
		part_command(session->part, "pack_configuration");
	const uint16_t wrtemp =
		configuration ? bit_mask_for_name(configuration->bits, "wrtemp") : 0;
	const uint8_t data[] = { (uint8_t)value, (uint8_t)((uint32_t)value >> 8) };
	const enum pack_write_phase phase = session->phase;
	char old_text[VALUE_TEXT_SIZE], new_text[VALUE_TEXT_SIZE], text[2 * VALUE_TEXT_SIZE + 16];
	int32_t old, found;

	if (is_temperature(command) && wrtemp && !session_has_option_flag(session, GAUGE_DRY_RUN)) {
		TRY(reading_read_confirmed_number(session, configuration, &found));
		if (!(found & wrtemp))
			return fail_host_temperature_ignored(session);
	}
	TRY(reading_read_number(session, command, &old));
	TRY(plan_and_execute_action(session, &(struct image_action){ .kind = ACTION_WRITE_REGISTERS,
								     .code = command->code,
								     .count = command->type.size,
								     .data = data }));
	found = value;
	for (size_t i = 0; i < READ_BACK_TRIES && !session_has_option_flag(session, GAUGE_DRY_RUN);
	     i++) {
		TRY(reading_read_number(session, command, &found));
		if (found == value)
			break;
	}
	if (found != value && is_temperature(command)) {
		session_note_writes_undone(session, phase);
		return fail_host_temperature_ignored(session);
	}
	if (found != value)
		return FAIL(session->error, GAUGE_FAILED, "not-stored",
			    "a write did not stick: %s: expected %.40s, found %.40s", command->id,
			    format_register_value(command, value, new_text),
			    format_register_value(command, found, old_text));
	if (!session_has_option_flag(session, GAUGE_DRY_RUN))
		report_register_value(session, command, found);

	cJSON *changes = json_get_or_add_array(session->fields, "changed");

	if (old == value)
		return GAUGE_OK;

	cJSON *change = json_append(changes, cJSON_CreateObject());

	snprintf(text, sizeof(text), "old %s, new %s",
		 format_register_value(command, old, old_text),
		 format_register_value(command, value, new_text));
	json_set_text(change, "name", command->id);
	json_set_text(change, "unit", command->unit);
	json_set_number(change, "old", old);
	json_set_number(change, "new", value);
	json_set_text(change, "text", text);
	return GAUGE_OK;
}
