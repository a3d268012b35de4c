// SPDX-License-Identifier: MIT
/* Expands a serial pattern with a number, a date and a station name. */
#include "ledger/serial_pattern.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/text.h"

struct serial_pattern_expansion {
	const struct serial_pattern_inputs *fields;
	struct tm date;
	bool by_week, counted;
	struct buffer text;
};

static bool expand_counter_field(struct serial_pattern_expansion *expansion, const char *name)
{
	unsigned long width = 0;

	if (strncmp(name, "n:0", 3) == 0 && name[3] && !name[3 + strspn(name + 3, "0123456789")])
		width = strtoul(name + 3, NULL, 10);
	else if (strcmp(name, "n") != 0)
		return false;
	buffer_printf(&expansion->text, "%0*" PRIu64,
		      width < SERIAL_SIZE ? (int)width : SERIAL_SIZE, expansion->fields->number);
	expansion->counted = true;
	return true;
}

static bool expand_date_field(struct serial_pattern_expansion *expansion, const char *name)
{
	const struct tm *date = &expansion->date;
	char week[8], week_year[16];

	strftime(week, sizeof(week), "%V", date);
	strftime(week_year, sizeof(week_year), "%G", date);

	const long year = expansion->by_week ? strtol(week_year, NULL, 10) : date->tm_year + 1900;
	const struct {
		const char *name;
		long value;
	} known[] = {
		{ "yyyy", year },
		{ "yy", year % 100 },
		{ "mm", date->tm_mon + 1 },
		{ "dd", date->tm_mday },
		{ "ww", strtol(week, NULL, 10) },
		{ "ddd", date->tm_yday + 1 },
	};

	for (size_t i = 0; i < COUNT(known); i++) {
		if (strcmp(name, known[i].name) == 0) {
			buffer_printf(&expansion->text, "%0*ld", (int)strlen(name), known[i].value);
			return true;
		}
	}
	return false;
}

static enum gauge_status expand_pattern_field(struct serial_pattern_expansion *expansion,
					      const char *name, struct gauge_error *error)
{
	const char *station = expansion->fields->station;

	if (expand_counter_field(expansion, name) || expand_date_field(expansion, name))
		return GAUGE_OK;
	if (strcmp(name, "station") != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "serial",
			    "unknown field {%s}; there are {n}, {n:06}, {yyyy}, {yy}, {mm}, {dd}, "
			    "{ww}, {ddd} and {station}",
			    name);
	if (!station || !*station)
		return FAIL(error, GAUGE_BAD_INPUT, "serial", "the station has no name");
	buffer_printf(&expansion->text, "%s", station);
	return GAUGE_OK;
}

static enum gauge_status expand_pattern(struct serial_pattern_expansion *expansion, const char *at,
					struct gauge_error *error)
{
	for (;;) {
		char name[40];
		size_t size = strcspn(at, "{}");

		buffer_add(&expansion->text, at, size);
		at += size;
		if (!*at)
			break;
		size = strcspn(at + 1, "{}");
		if (at[0] != '{' || at[size + 1] != '}')
			return FAIL(error, GAUGE_BAD_INPUT, "serial", "its braces do not match");
		text_copy(name, size < sizeof(name) ? size + 1 : sizeof(name), at + 1);
		TRY(expand_pattern_field(expansion, name, error));
		at += size + 2;
	}
	if (expansion->text.failed)
		return FAIL_NO_MEMORY(error);
	if (!expansion->counted)
		return FAIL(error, GAUGE_BAD_INPUT, "serial",
			    "without a counter, such as {n:06}, packs would share a serial");
	return serial_check_syntax(expansion->text.text, error);
}

enum gauge_status serial_build_from_pattern(const char *pattern,
					    const struct serial_pattern_inputs *fields,
					    char serial[SERIAL_SIZE], struct gauge_error *error)
{
	struct serial_pattern_expansion expansion = { .fields = fields,
						      .by_week = strstr(pattern, "{ww}") };

	tzset();
	localtime_r(&fields->time, &expansion.date);

	const enum gauge_status status = expand_pattern(&expansion, pattern, error);

	if (status == GAUGE_OK)
		text_copy(serial, SERIAL_SIZE, expansion.text.text);
	else
		error_prepend(error, "serial pattern '%.80s': ", pattern);
	buffer_free(&expansion.text);
	return status;
}
