// SPDX-License-Identifier: MIT
/* Reads a gauge's identity and its standard commands, which work while it is sealed. */
#include "ops/info.h"

#include <stdio.h>
#include <string.h>

#include "device/control.h"
#include "device/reading.h"
#include "parts/reading_text.h"
#include "parts/value.h"
#include "protocol/firmware.h"

static cJSON *names_of_set_bits(const struct bit_names *names, uint16_t word)
{
	cJSON *list = cJSON_CreateArray();

	for (size_t bit = COUNT(names->name); bit-- > 0;)
		if (word >> bit & 1 && names->name[bit])
			json_append(list, cJSON_CreateString(names->name[bit]));
	return list;
}

static void report_control_status(struct session *session)
{
	json_set_hex16(session->fields, "control_status", session->status);
	if (session->part)
		json_set(session->fields, "status_bits",
			 names_of_set_bits(&session->part->status_bits, session->status));
}

static void report_possible_parts(struct session *session)
{
	const struct catalog *catalog = &session->options->catalog;
	cJSON *names = json_get_or_add_array(session->fields, "may_be");

	for (size_t i = 0; i < catalog->count; i++)
		if (!catalog_entry_is_shadowed(catalog, i) &&
		    part_has_identity(catalog->parts[i], session->device_type, session->firmware))
			json_append(names, cJSON_CreateString(catalog->parts[i]->name));
}

enum gauge_status info_report_status_and_versions(struct session *session)
{
	static const char *const versions[] = { "hw_version", "chem_id" };
	uint16_t reply;

	report_control_status(session);
	if (!session->part)
		report_possible_parts(session);
	for (size_t i = 0; session->part && i < COUNT(versions); i++) {
		const struct part_subcommand *subcommand =
			part_subcommand(session->part, versions[i]);

		if (!subcommand || (session->access == GAUGE_SEALED && !subcommand->when_sealed))
			continue;
		TRY(control_run_subcommand_by_id(session, versions[i], &reply));
		json_set_hex16(session->fields, versions[i], reply);
	}
	return GAUGE_OK;
}

static enum gauge_status identify_and_report(struct session *session)
{
	TRY(session_identify_pack(session, NEED_GAUGE));
	if (session_in_rom(session)) {
		session_check_requirement(session, NEED_FIRMWARE);
		SESSION_WARN(session, "%s", session->error->message);
		return GAUGE_OK;
	}
	return info_report_status_and_versions(session);
}

enum gauge_status gauge_info(struct gauge_pack *pack, struct gauge_report *report,
			     struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, identify_and_report(&session));
	return session_end(&session, status);
}

static void report_if_voltage_current_or_temp(struct session *session, const char *id,
					      int32_t value)
{
	if (strcmp(id, "voltage") == 0)
		json_set_number(session->fields, "voltage_mv", value);
	else if (strcmp(id, "average_current") == 0)
		json_set_number(session->fields, "current_ma", value);
	else if (strcmp(id, "temperature") == 0)
		json_set_number(session->fields, "temperature_c",
				reading_decikelvin_to_celsius(value));
}

static enum gauge_status read_and_report_standard_command(struct session *session,
							  const struct part_command *command,
							  cJSON *entry)
{
	const struct part_parameter shape = { .id = command->id,
					      .type = command->type,
					      .unit = command->unit };
	uint8_t bytes[VALUE_MAX_SIZE] = { 0 };
	char text[VALUE_TEXT_SIZE];
	int32_t value = 0;

	TRY(reading_read_bytes(session, command, bytes));
	if (value_type_is_number(command->type) && command->type.size <= 2) {
		value = (int32_t)value_decode_number(command->type, bytes);
		reading_warn_if_scaled(session, command, value);
		report_if_voltage_current_or_temp(session, command->id, value);
	}
	json_set(entry, "value", value_to_json(&shape, bytes));
	json_set_text(entry, "unit", command->unit);
	value_format_text(&shape, bytes, text);
	/*
	 * Report the name of the scale parameter instead of applying the scale. The parameter is in
	 * data flash, which cannot be read from a sealed gauge.
	 */
	if (command->scaled_by) {
		json_set_text(entry, "scaled_by", command->scaled_by);
		snprintf(text + strlen(text), sizeof(text) - strlen(text), " × %s",
			 command->scaled_by);
	}
	json_set_text(entry, "text", text);
	json_set_text(entry, "display", reading_format_text(command, bytes, text));
	if (command->bits)
		json_set(entry, "bits", names_of_set_bits(command->bits, (uint16_t)value));
	return GAUGE_OK;
}

/*
 * Reports the readings of a gauge whose firmware version has no part table. To be sure of their
 * meaning, reads only the standard commands that all known firmware versions of this device type
 * define identically.
 */
static enum gauge_status report_readings_without_table(struct session *session)
{
	struct part_command command;
	struct bit_names bits;

	for (size_t next = 0; catalog_next_shared_command(
		     &session->options->catalog, session->device_type, &next, &command, &bits);)
		if (command.code != REG_CONTROL)
			TRY(read_and_report_standard_command(
				session, &command,
				json_get_or_add_object(
					json_get_or_add_object(session->fields, "readings"),
					command.id)));
	if (!cJSON_HasObjectItem(session->fields, "readings"))
		return session_check_requirement(session, NEED_TABLE);
	SESSION_WARN(
		session,
		"no table is known to fit firmware 0x%04x, so these are only the readings that "
		"all known gauges of device type 0x%04x share; for the rest, name the part with "
		"--part, or load a table with --map",
		session->firmware, session->device_type);
	return GAUGE_OK;
}

static enum gauge_status identify_and_report_readings(struct session *session)
{
	link_sleep_until(session->link, session->pack->next_poll_at[REG_CONTROL]);
	session->pack->next_poll_at[REG_CONTROL] = link_now(session->link) + READING_INTERVAL;
	TRY(session_identify_pack(session, NEED_FIRMWARE));
	report_control_status(session);
	if (!session->part)
		return report_readings_without_table(session);
	for (size_t i = 0; i < session->part->command_count; i++) {
		const struct part_command *command = &session->part->commands[i];

		if (command->code != REG_CONTROL)
			TRY(read_and_report_standard_command(
				session, command,
				json_get_or_add_object(
					json_get_or_add_object(session->fields, "readings"),
					command->id)));
	}
	return GAUGE_OK;
}

enum gauge_status gauge_readings(struct gauge_pack *pack, struct gauge_report *report,
				 struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, identify_and_report_readings(&session));
}
