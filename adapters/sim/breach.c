// SPDX-License-Identifier: MIT
/* Records the host's breaches of the datasheet, leaving out those that an accident caused. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pack.h"

static void record(struct sim_pack *pack, char *text)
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

void sim_breach_always(struct sim_pack *pack, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) >= 0)
		record(pack, text);
	va_end(arguments);
}

void sim_breach(struct sim_pack *pack, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (!pack->accident.is_unnoticed && vasprintf(&text, format, arguments) >= 0)
		record(pack, text);
	va_end(arguments);
}

void sim_accident_happens(struct sim_pack *pack, bool is_other_pack)
{
	pack->accident =
		(struct sim_accident){ .is_unnoticed = true, .is_other_pack = is_other_pack };
}

void sim_accident_may_end(struct sim_pack *pack)
{
	if (pack->accident.type_was_asked && pack->accident.status_was_asked)
		pack->accident = (struct sim_accident){ 0 };
}

void sim_accident_check_write(struct sim_pack *pack)
{
	if (pack->accident.is_other_pack && !pack->accident.type_was_asked)
		sim_breach_always(
			pack, "a pack that was swapped in was written to before it was identified");
}
