// SPDX-License-Identifier: MIT
/* Reads the standard commands, such as Voltage(), no more often than the datasheets allow. */
#include "device/reading.h"

#include <math.h>
#include <string.h>

#include "parts/value.h"

/*
 * The maximum number of Voltage() polls while the firmware starts. TI's FlashStream files allow 4 s
 * for the firmware to start.
 */
#define START_POLLS 10
#define LOWEST_PLAUSIBLE_MV 1000

static enum gauge_status read_without_rate_limit(struct session *session,
						 const struct part_command *command, int32_t *value)
{
	const bool is_signed = command->type.kind == VALUE_SIGNED;
	uint16_t word;
	uint8_t byte;

	if (command->type.size == 1) {
		TRY(link_read(session->link, command->code, &byte, 1, session->error));
		*value = is_signed && byte > INT8_MAX ? byte - 0x100 : byte;
	} else {
		TRY(link_read_word(session->link, command->code, &word, session->error));
		*value = is_signed && word > INT16_MAX ? word - 0x10000 : word;
	}
	return GAUGE_OK;
}

enum gauge_status reading_read_number(struct session *session, const struct part_command *command,
				      int32_t *value)
{
	uint64_t *next_poll_at = &session->pack->next_poll_at[command->code];

	link_sleep_until(session->link, *next_poll_at);
	TRY(read_without_rate_limit(session, command, value));
	*next_poll_at = link_now(session->link) + READING_INTERVAL;
	return GAUGE_OK;
}

enum gauge_status reading_read_confirmed_number(struct session *session,
						const struct part_command *command, int32_t *value)
{
	uint64_t *next_poll_at = &session->pack->next_poll_at[command->code];
	const uint64_t second_at = *next_poll_at ? *next_poll_at + READING_INTERVAL : 0;
	int32_t first, second;

	/*
	 * The datasheets allow two polls per second, and the two may come back to back. So read
	 * twice without a full interval between, then wait two intervals before the next poll.
	 */
	TRY(reading_read_number(session, command, &first));
	link_sleep_until(session->link, second_at);
	TRY(read_without_rate_limit(session, command, &second));
	*next_poll_at = link_now(session->link) + 2 * READING_INTERVAL;
	*value = first;
	if (first == second)
		return GAUGE_OK;
	TRY(reading_read_number(session, command, value));

	const int32_t low = first < second ? first : second, high = first + second - low;

	if (*value < low)
		*value = low;
	if (*value > high)
		*value = high;
	return GAUGE_OK;
}

enum gauge_status reading_read_bytes(struct session *session, const struct part_command *command,
				     uint8_t *bytes)
{
	int32_t value;

	if (!value_type_is_number(command->type) || command->type.size > 2)
		return link_read(session->link, command->code, bytes, command->type.size,
				 session->error);
	TRY(reading_read_number(session, command, &value));
	bytes[0] = (uint8_t)((uint32_t)value >> 8);
	bytes[command->type.size - 1] = (uint8_t)value;
	return GAUGE_OK;
}

enum gauge_status reading_find_command(struct session *session, const char *id,
				       const struct part_command **command)
{
	TRY(session_check_requirement(session, NEED_TABLE));
	*command = part_command(session->part, id);
	if (!*command)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the %s does not report %s", session->part->name, id);
	return GAUGE_OK;
}

enum gauge_status reading_read_number_by_id(struct session *session, const char *id, int32_t *value)
{
	const struct part_command *command;

	TRY(reading_find_command(session, id, &command));
	return reading_read_number(session, command, value);
}

bool reading_voltage_is_plausible(int32_t millivolts)
{
	return millivolts >= LOWEST_PLAUSIBLE_MV && millivolts != UINT16_MAX;
}

enum gauge_status reading_await_plausible_voltage(struct session *session)
{
	const struct part_command *command =
		session->part ? part_command(session->part, "voltage") : NULL;
	int32_t voltage = 0;

	for (size_t i = 0; command && i < START_POLLS && !reading_voltage_is_plausible(voltage);
	     i++)
		TRY(reading_read_number(session, command, &voltage));
	return GAUGE_OK;
}

enum gauge_status reading_update_session_voltage(struct session *session,
						 const struct part_command *command)
{
	int32_t voltage;

	TRY(reading_read_confirmed_number(session, command, &voltage));
	if (!reading_voltage_is_plausible(voltage) && session->part) {
		TRY(reading_await_plausible_voltage(session));
		TRY(reading_read_confirmed_number(session, command, &voltage));
	}
	session->voltage_mv = (uint16_t)voltage;
	return GAUGE_OK;
}

static bool is_scale_command(const struct part_command *command)
{
	return strcmp(command->id, "voltage_scale") == 0 ||
	       strcmp(command->id, "current_scale") == 0 ||
	       strcmp(command->id, "energy_scale") == 0;
}

void reading_warn_if_scaled(struct session *session, const struct part_command *command,
			    int32_t value)
{
	if (value & bit_mask_for_name(command->bits, "scaled") &&
	    session_note_warning_if_first(session, WARNING_SCALED))
		SESSION_WARN(
			session,
			"the pack's SCALED bit is set, so its mA, mAh and mWh are the true values "
			"divided by a factor that it does not store; gaugectl shows and takes them "
			"as the gauge counts them");
	if (is_scale_command(command) && value > 1 &&
	    session_note_warning_if_first(session, WARNING_SCALED))
		SESSION_WARN(
			session,
			"the pack's %s is %d, so some of its values are the true ones divided by "
			"that; gaugectl shows and takes them as the gauge counts them",
			command->id, (int)value);
}

enum gauge_status reading_read_scales_and_warn(struct session *session)
{
	for (size_t i = 0; session->part && i < session->part->command_count; i++) {
		const struct part_command *command = &session->part->commands[i];
		int32_t value;

		if (!is_scale_command(command) && !bit_mask_for_name(command->bits, "scaled"))
			continue;
		TRY(reading_read_number(session, command, &value));
		reading_warn_if_scaled(session, command, value);
	}
	return GAUGE_OK;
}

double reading_decikelvin_to_celsius(double tenths_of_kelvin)
{
	return round(tenths_of_kelvin * 10 - 27315) / 100;
}
