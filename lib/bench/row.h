// SPDX-License-Identifier: MIT
/* One row of a log: what a gauge showed at one time. */
#ifndef BENCH_ROW_H
#define BENCH_ROW_H

#include <math.h>

#include "parts/part.h"

#define SECONDS_PER_HOUR 3600.0
#define ROW_TEXT_SIZE 64

/* The columns of a log, in the order in which gaugectl writes them. */
enum log_column {
	COLUMN_ELAPSED,
	COLUMN_VOLTAGE,
	COLUMN_CURRENT,
	COLUMN_TEMPERATURE,
	COLUMN_STATE_OF_CHARGE,
	COLUMN_REMAINING_CAPACITY,
	COLUMN_FULL_CHARGE_CAPACITY,
	COLUMN_DOD0,
	COLUMN_FLAGS,
	COLUMN_CONTROL_STATUS,
	COLUMN_FC,
	COLUMN_OCV_TAKEN,
	COLUMN_QEN,
	COLUMN_VOK,
	COLUMN_RUP_DIS,
	COLUMN_QMAX_UP,
	COLUMN_RES_UP,
	COLUMN_UPDATE_STATUS,
	COLUMN_UPDATE_STATUS_1,
	COLUMN_QMAX,
	COLUMN_DESIGN_CAPACITY,
	COLUMN_QUIT_CURRENT,
	COLUMN_TERMINATE_VOLTAGE,
	COLUMN_SERIES_CELLS,
	NUMBER_COLUMNS,
	COLUMN_DATE_TIME = NUMBER_COLUMNS,
	COLUMN_PART,
	COLUMN_SERIAL,
	COLUMN_STEP,
	COLUMN_NOTE,
	COLUMN_COUNT,
};

struct column_format {
	const char *name;
	uint8_t decimals;
	/* number of hex digits to print; 0 if the column is printed in decimal */
	uint8_t hex_digits;
};

extern const struct column_format column_formats[COLUMN_COUNT];

struct log_row {
	double value[NUMBER_COLUMNS]; /* in the unit that the column's name gives; NAN if absent */
	char text[COLUMN_COUNT - NUMBER_COLUMNS][ROW_TEXT_SIZE];
};

#define ROW_TEXT(row, column) ((row)->text[(column)-NUMBER_COLUMNS])

/* How far the gauge has learned. */
enum learning_progress {
	PROGRESS_UNKNOWN,
	PROGRESS_NONE,
	PROGRESS_QMAX,
	PROGRESS_LEARNED, /* both Qmax and the Ra table are learned */
};

void row_clear(struct log_row *row);
/*
 * True if the row holds measurements. A row that was logged while the gauge did not answer has
 * none.
 */
bool row_has_readings(const struct log_row *row);
/*
 * Sets the row's flag columns, such as FC and VOK, from its Flags() and CONTROL_STATUS values,
 * using this gauge model's bit positions.
 */
void row_fill_flag_columns_from_words(struct log_row *row, const struct part *part);
enum learning_progress row_learning_progress(const struct log_row *row);
/*
 * Returns the row's Update Status, or NAN. If the gauge has two battery profiles, uses the profile
 * that has learned more.
 */
double row_most_learned_update_status(const struct log_row *row);
/* The number of cells in series; 1 if the row does not give it. */
double row_series_cell_count(const struct log_row *row);

#endif
