// SPDX-License-Identifier: MIT
/* The names and units that bqStudio, TI's older software and other loggers give their columns. */
#include "bench/columns.h"

#include <string.h>

#include "base/text.h"

#define NAME_SIZE 64

/*
 * The names that other programs give each column, reduced to lower-case letters and digits, and
 * without a unit. If several columns of a log match, gaugectl's own name wins, and then the name
 * that comes first in this list.
 */
static const char *const other_names[READ_COLUMNS][7] = {
	[COLUMN_ELAPSED] = { "elapsedtime", "elapsed", "timeelapsed", "testtime", "time" },
	[COLUMN_VOLTAGE] = { "voltage", "volt", "packvoltage", "cellvoltage" },
	[COLUMN_CURRENT] = { "current", "avgcurrent", "averagecurrent", "avgcurr" },
	[COLUMN_TEMPERATURE] = { "temperature", "temp" },
	[COLUMN_STATE_OF_CHARGE] = { "stateofchg", "stateofcharge", "rsoc", "soc" },
	[COLUMN_REMAINING_CAPACITY] = { "remcap", "remainingcapacity" },
	[COLUMN_FULL_CHARGE_CAPACITY] = { "fullchgcap", "fullchargecapacity", "fcc" },
	[COLUMN_FLAGS] = { "flags" },
	[COLUMN_CONTROL_STATUS] = { "controlstatus", "ctrlstatus", "control", "cntl" },
	[COLUMN_UPDATE_STATUS] = { "updatestatus", "updatestatus0", "lstatus", "learnedstatus" },
	[COLUMN_QMAX] = { "qmax", "qmaxcell0" },
	[COLUMN_DESIGN_CAPACITY] = { "designcapacity", "designcap" },
	[COLUMN_IT_STATUS] = { "itstatus" },
	[COLUMN_BATTERY_STATUS] = { "batterystatus", "battstat" },
};

/*
 * The unit suffixes that may follow a column's name, each with its conversion to gaugectl's unit.
 */
static const struct {
	size_t column; /* the column that may have this suffix; READ_COLUMNS means any */
	const char *suffix;
	double scale, zero;
} units[] = {
	{ READ_COLUMNS, "", 1, 0 },
	{ READ_COLUMNS, "hex", 1, 0 },
	{ READ_COLUMNS, "mah", 1, 0 },
	{ COLUMN_ELAPSED, "s", 1, 0 },
	{ COLUMN_ELAPSED, "sec", 1, 0 },
	{ COLUMN_ELAPSED, "seconds", 1, 0 },
	{ COLUMN_ELAPSED, "ms", 0.001, 0 },
	{ COLUMN_ELAPSED, "min", 60, 0 },
	{ COLUMN_ELAPSED, "h", SECONDS_PER_HOUR, 0 },
	{ COLUMN_VOLTAGE, "mv", 1, 0 },
	{ COLUMN_VOLTAGE, "v", 1000, 0 },
	{ COLUMN_CURRENT, "ma", 1, 0 },
	{ COLUMN_CURRENT, "a", 1000, 0 },
	{ COLUMN_TEMPERATURE, "c", 1, 0 },
	{ COLUMN_TEMPERATURE, "degc", 1, 0 },
	{ COLUMN_TEMPERATURE, "01c", 0.1, 0 },
	{ COLUMN_TEMPERATURE, "k", 1, -273.15 },
	{ COLUMN_TEMPERATURE, "01k", 0.1, -273.15 },
};

void column_name_to_lower_alnum(const char *name, char *simple, size_t capacity)
{
	size_t size = 0;

	for (; *name && size + 1 < capacity; name++) {
		if (*name >= 'A' && *name <= 'Z')
			simple[size++] = (char)(*name - 'A' + 'a');
		else if ((*name >= 'a' && *name <= 'z') || (*name >= '0' && *name <= '9'))
			simple[size++] = *name;
	}
	simple[size] = '\0';
}

static void keep_better_match(struct column_match *place, struct column_match candidate)
{
	if (!place->present || candidate.rank < place->rank)
		*place = candidate;
}

static void match_heading_to_column(const char *name, size_t cell, size_t column,
				    struct column_match *place)
{
	char own[NAME_SIZE];

	if (column < COLUMN_COUNT) {
		column_name_to_lower_alnum(column_formats[column].name, own, sizeof(own));
		if (strcmp(name, own) == 0)
			keep_better_match(place,
					  (struct column_match){ true, cell, 0, 1, 0, true });
	}
	for (size_t rank = 0; other_names[column][rank]; rank++) {
		const size_t length = strlen(other_names[column][rank]);

		if (strncmp(name, other_names[column][rank], length) != 0)
			continue;
		for (size_t i = 0; i < COUNT(units); i++)
			if ((units[i].column == column || units[i].column == READ_COLUMNS) &&
			    strcmp(name + length, units[i].suffix) == 0)
				keep_better_match(
					place, (struct column_match){ true, cell, rank + 1,
								      units[i].scale, units[i].zero,
								      name[length] != '\0' });
	}
}

static size_t match_columns_with_separator(const char *line, char separator,
					   struct log_column_layout *layout)
{
	char copy[LINE_SIZE_LIMIT + 1], name[NAME_SIZE] = "";
	struct log_line_fields cells;

	text_copy(copy, sizeof(copy), line);
	split_log_line_into_fields(copy, separator, &cells);
	*layout = (struct log_column_layout){ .separator = separator, .width = cells.count };
	for (size_t cell = 0; cell < cells.count; cell++) {
		column_name_to_lower_alnum(cells.text[cell], name, sizeof(name));
		if (!*name)
			continue;
		layout->cell_count = cell + 1;
		for (size_t column = 0; column < READ_COLUMNS; column++)
			match_heading_to_column(name, cell, column, &layout->place[column]);
	}
	return (size_t)layout->place[COLUMN_ELAPSED].present +
	       layout->place[COLUMN_VOLTAGE].present + layout->place[COLUMN_CURRENT].present;
}

size_t columns_match_heading_line(const char *line, struct log_column_layout *layout)
{
	size_t best = 0;

	for (const char *separator = ",\t;| "; *separator; separator++) {
		struct log_column_layout tried;
		const size_t found = match_columns_with_separator(line, *separator, &tried);

		if (found > best) {
			best = found;
			*layout = tried;
		}
	}
	return best;
}
