// SPDX-License-Identifier: MIT
/*
 * Returns a pack's identity, readings and parameters in C structs, for programs that do not need a
 * JSON report.
 */
#include <gauge/values.h>

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "base/suggest.h"
#include "base/text.h"
#include "device/block.h"
#include "device/reading.h"
#include "device/session.h"
#include "parts/reading_text.h"
#include "parts/unit.h"
#include "protocol/firmware.h"

static_assert(sizeof((struct gauge_value){ 0 }.text) >= VALUE_TEXT_SIZE, "a value's text must fit");

enum gauge_status gauge_get_identity(struct gauge_pack *pack, struct gauge_identity *identity,
				     struct gauge_error *error)
{
	struct gauge_identity found = { 0 };
	struct session session;

	session_init(&session, pack, NULL, error);

	enum gauge_status status = session_identify_pack(&session, NEED_FIRMWARE);

	/*
	 * Call session_leave_modes_and_reseal() before copying the access level, because that call
	 * may seal a pack that an interrupted run left unsealed.
	 */
	status = session_leave_modes_and_reseal(&session, status);
	found.part = session.part ? session.part->name : NULL;
	found.device_type = session.device_type;
	found.firmware = session.firmware;
	found.access = session.access;
	text_copy(found.serial, sizeof(found.serial), session.serial);
	status = session_end(&session, status);
	*identity = status == GAUGE_OK ? found : (struct gauge_identity){ 0 };
	return status;
}

static enum gauge_status fail_unknown_reading(struct session *session, const char *name)
{
	struct spelling_suggestion suggestion = { .word = name };

	error_set(session->error, "unknown-name", "the %s has no reading '%.80s'",
		  session->part->name, name);
	for (size_t i = 0; i < session->part->command_count; i++)
		if (session->part->commands[i].code != REG_CONTROL)
			suggestion_consider_candidate(&suggestion, session->part->commands[i].id);
	suggestion_append_to_error(&suggestion, session->error);
	return GAUGE_BAD_INPUT;
}

static enum gauge_status read_named_standard_commands(struct session *session,
						      const char *const *names, size_t count,
						      struct gauge_value *values)
{
	/*
	 * Allow at most two calls per second. Each call identifies the gauge through Control(), and
	 * a gauge must not be polled faster than that.
	 */
	link_sleep_until(session->link, session->pack->next_poll_at[REG_CONTROL]);
	session->pack->next_poll_at[REG_CONTROL] = link_now(session->link) + READING_INTERVAL;
	TRY(session_identify_pack(session, NEED_TABLE));
	for (size_t i = 0; i < count; i++) {
		const struct part_command *command = part_command(session->part, names[i]);
		uint8_t bytes[VALUE_MAX_SIZE] = { 0 };

		if (!command || command->code == REG_CONTROL)
			return fail_unknown_reading(session, names[i]);
		TRY(reading_read_bytes(session, command, bytes));
		values[i] = (struct gauge_value){ .is_number = value_type_is_number(command->type),
						  .unit = command->unit,
						  .scaled_by = command->scaled_by };
		if (values[i].is_number)
			values[i].number = value_decode_number(command->type, bytes);
		reading_format_text(command, bytes, values[i].text);
	}
	return GAUGE_OK;
}

static enum gauge_status read_named_parameter(struct session *session, const char *name,
					      struct gauge_value *value)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct part_field field;
	const struct part_parameter *parameter = &field.parameter;

	/*
	 * A parameter given by name needs the part table. One given by location, such as 48/23:I2
	 * (subclass/offset:type), does not.
	 */
	if (!strchr(name, '/'))
		TRY(session_check_requirement(session, NEED_TABLE));
	TRY(part_find_field(session->part, name, &field, session->error));
	if (part_subclass_is_secret(session->part, parameter->subclass) &&
	    !session_has_option_flag(session, GAUGE_WITH_KEYS))
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "%.80s lies among the keys; set GAUGE_WITH_KEYS to read it", name);
	TRY(block_get_parameter_bytes(session, parameter, bytes));
	*value = (struct gauge_value){ .is_number = value_type_is_number(parameter->type),
				       .unit = parameter->unit,
				       .scaled_by = parameter->scaled_by };
	if (value->is_number)
		value->number = value_decode_number(parameter->type, bytes);
	if (field.bit >= 0) {
		const uint32_t bit = (uint32_t)value->number >> field.bit & 1;

		value->number = bit;
		snprintf(value->text, sizeof(value->text), "%u", bit);
	} else {
		value_format_text(parameter, bytes, value->text);
	}
	explicit_bzero(bytes, sizeof(bytes));
	return GAUGE_OK;
}

enum gauge_status gauge_get_readings(struct gauge_pack *pack, const char *const *names,
				     size_t count, struct gauge_value *values,
				     struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, NULL, error);

	const enum gauge_status status =
		session_end(&session, read_named_standard_commands(&session, names, count, values));

	if (status != GAUGE_OK && count > 0)
		explicit_bzero(values, count * sizeof(*values));
	return status;
}

enum gauge_status gauge_get_parameters(struct gauge_pack *pack, const char *const *names,
				       size_t count, struct gauge_value *values,
				       struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, NULL, error);

	enum gauge_status status = session_identify_pack(&session, NEED_FIRMWARE);

	for (size_t i = 0; i < count && status == GAUGE_OK; i++)
		status = read_named_parameter(&session, names[i], &values[i]);
	status = session_end(&session, status);
	if (status != GAUGE_OK && count > 0)
		explicit_bzero(values, count * sizeof(*values));
	return status;
}

bool gauge_value_convert(const struct gauge_value *value, const char *unit, double *number)
{
	return value->is_number && !value->scaled_by &&
	       unit_convert(value->number, value->unit, unit, number);
}
