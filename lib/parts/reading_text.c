// SPDX-License-Identifier: MIT
/* Formats the value of a standard command in everyday units. */
#include "parts/reading_text.h"

#include <math.h>
#include <string.h>

#include "parts/decimal.h"
#include "parts/unit.h"

/*
 * A gauge reports this value, in place of a number of minutes, when it cannot predict a time such
 * as time to empty.
 */
#define NO_PREDICTION 65535

static const char *explain_missing_time_estimate(const char *id)
{
	if (strcmp(id, "time_to_full") == 0)
		return "not charging";
	if (strcmp(id, "at_rate_time_to_empty") == 0)
		return "no discharge is set in at_rate";
	return "not discharging";
}

char *reading_format_text(const struct part_command *command, const uint8_t *bytes,
			  char text[VALUE_TEXT_SIZE])
{
	const struct part_parameter shape = { .id = command->id,
					      .type = command->type,
					      .unit = command->unit };
	const char *everyday_unit = unit_everyday_equivalent(command->unit);
	double converted;

	if (!value_type_is_number(command->type))
		return value_format_text(&shape, bytes, text);

	const double number = value_decode_number(command->type, bytes);
	const bool is_time = strcmp(command->unit, "min") == 0;

	/*
	 * Print the name of the scale parameter instead of multiplying by its value, because that
	 * value is in data flash, which a sealed gauge does not let us read.
	 */
	if (command->scaled_by)
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.0f %s × %s", number,
						    command->unit, command->scaled_by);
	if (is_time && number == NO_PREDICTION)
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%s",
						    explain_missing_time_estimate(command->id));
	if (is_time && number >= 60)
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.0f h %.0f min",
						    floor(number / 60), fmod(number, 60));
	if (everyday_unit && unit_convert(number, command->unit, everyday_unit, &converted))
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.*f %s",
						    converted == floor(converted) ? 0 : 1,
						    converted, everyday_unit);
	return value_format_text(&shape, bytes, text);
}
