// SPDX-License-Identifier: MIT
/*
 * Records breaches: cases in which the host broke a rule of the datasheet. Recording is paused
 * after a fault that the simulator injected, because the host cannot notice such a fault at once.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pack.h"

static void append_breach_if_new(struct sim_pack *pack, char *text)
{
	bool is_wanted = pack->breach_count < SIM_BREACH_LIMIT;

	for (size_t i = 0; is_wanted && i < pack->breach_count; i++)
		is_wanted = strcmp(pack->breaches[i], text) != 0;
	if (!is_wanted) {
		free(text);
		return;
	}
	pack->breaches[pack->breach_count++] = text;
	pack->unsaved = true;
}

void sim_record_breach_even_if_paused(struct sim_pack *pack, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) >= 0)
		append_breach_if_new(pack, text);
	va_end(arguments);
}

void sim_record_breach(struct sim_pack *pack, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (!pack->excuse.is_active && vasprintf(&text, format, arguments) >= 0)
		append_breach_if_new(pack, text);
	va_end(arguments);
}

void sim_pause_breach_recording(struct sim_pack *pack, bool is_other_pack)
{
	pack->excuse = (struct sim_breach_recording_pause){ .is_active = true,
							    .is_other_pack = is_other_pack };
}

void sim_end_breach_pause_if_identified(struct sim_pack *pack)
{
	if (pack->excuse.type_was_asked && pack->excuse.status_was_asked)
		pack->excuse = (struct sim_breach_recording_pause){ 0 };
}

void sim_check_pack_was_identified(struct sim_pack *pack)
{
	if (pack->excuse.is_other_pack && !pack->excuse.type_was_asked)
		sim_record_breach_even_if_paused(
			pack, "a pack that was swapped in was written to before it was identified");
}
