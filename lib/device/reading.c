#include "device/reading.h"

#include <math.h>

#include "parts/value.h"

enum gauge_status reading_take(struct session *session, const struct part_command *command,
			       int32_t *value)
{
	uint64_t *next_poll_at = &session->pack->next_poll_at[command->code];
	const bool is_signed = command->type.kind == VALUE_SIGNED;
	uint16_t word;
	uint8_t byte;

	link_sleep_until(session->link, *next_poll_at);
	if (command->type.size == 1) {
		TRY(link_read(session->link, command->code, &byte, 1, session->error));
		*value = is_signed && byte > INT8_MAX ? byte - 0x100 : byte;
	} else {
		TRY(link_read_word(session->link, command->code, &word, session->error));
		*value = is_signed && word > INT16_MAX ? word - 0x10000 : word;
	}
	*next_poll_at = link_now(session->link) + READING_INTERVAL;
	return GAUGE_OK;
}

enum gauge_status reading_take_bytes(struct session *session, const struct part_command *command,
				     uint8_t *bytes)
{
	int32_t value;

	if (!value_is_number(command->type) || command->type.size > 2)
		return link_read(session->link, command->code, bytes, command->type.size,
				 session->error);
	TRY(reading_take(session, command, &value));
	bytes[0] = (uint8_t)((uint32_t)value >> 8);
	bytes[command->type.size - 1] = (uint8_t)value;
	return GAUGE_OK;
}

enum gauge_status reading_get(struct session *session, const char *id, int32_t *value)
{
	TRY(session_need(session, NEED_TABLE));

	const struct part_command *command = part_command(session->part, id);

	if (!command)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the %s does not report %s", session->part->name, id);
	return reading_take(session, command, value);
}

double reading_celsius(double tenths_of_kelvin)
{
	return round(tenths_of_kelvin * 10 - 27315) / 100;
}
