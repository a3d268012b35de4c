// SPDX-License-Identifier: MIT
/* Defines the columns of a log, and derives the gauge's learning progress from a row. */
#include "bench/row.h"

#include <string.h>

/*
 * In Update Status, bit 0 means that Qmax is learned. Bit 1 means that the resistance table (Ra) is
 * learned too.
 */
#define STATUS_QMAX 0x01u
#define STATUS_LEARNED 0x02u

const struct column_format column_formats[COLUMN_COUNT] = {
	[COLUMN_ELAPSED] = { "elapsed_s", .decimals = 3 },
	[COLUMN_VOLTAGE] = { .name = "voltage_mv" },
	[COLUMN_CURRENT] = { .name = "current_ma" },
	[COLUMN_TEMPERATURE] = { "temperature_c", .decimals = 2 },
	[COLUMN_STATE_OF_CHARGE] = { .name = "state_of_charge" },
	[COLUMN_REMAINING_CAPACITY] = { .name = "remaining_capacity_mah" },
	[COLUMN_FULL_CHARGE_CAPACITY] = { .name = "full_charge_capacity_mah" },
	[COLUMN_DOD0] = { .name = "dod0" },
	[COLUMN_FLAGS] = { "flags", .hex_digits = 4 },
	[COLUMN_CONTROL_STATUS] = { "control_status", .hex_digits = 4 },
	[COLUMN_FC] = { .name = "fc" },
	[COLUMN_OCV_TAKEN] = { .name = "ocv_taken" },
	[COLUMN_QEN] = { .name = "qen" },
	[COLUMN_VOK] = { .name = "vok" },
	[COLUMN_RUP_DIS] = { .name = "rup_dis" },
	[COLUMN_QMAX_UP] = { .name = "qmax_up" },
	[COLUMN_RES_UP] = { .name = "res_up" },
	[COLUMN_UPDATE_STATUS] = { "update_status", .hex_digits = 2 },
	[COLUMN_UPDATE_STATUS_1] = { "update_status_1", .hex_digits = 2 },
	[COLUMN_QMAX] = { .name = "qmax_mah" },
	[COLUMN_DESIGN_CAPACITY] = { .name = "design_capacity_mah" },
	[COLUMN_QUIT_CURRENT] = { .name = "quit_current_ma" },
	[COLUMN_TERMINATE_VOLTAGE] = { .name = "terminate_voltage_mv" },
	[COLUMN_SERIES_CELLS] = { .name = "series_cells" },
	[COLUMN_DATE_TIME] = { .name = "date_time" },
	[COLUMN_PART] = { .name = "part" },
	[COLUMN_SERIAL] = { .name = "serial" },
	[COLUMN_STEP] = { .name = "step" },
	[COLUMN_NOTE] = { .name = "note" },
};

void row_clear(struct log_row *row)
{
	for (size_t i = 0; i < NUMBER_COLUMNS; i++)
		row->value[i] = NAN;
	memset(row->text, 0, sizeof(row->text));
}

bool row_has_readings(const struct log_row *row)
{
	return !isnan(row->value[COLUMN_VOLTAGE]) && !isnan(row->value[COLUMN_CURRENT]);
}

void row_fill_flag_columns_from_words(struct log_row *row, const struct part *part)
{
	static const struct {
		enum log_column column, word;
		const char *name;
	} bits[] = {
		{ COLUMN_FC, COLUMN_FLAGS, "fc" },
		{ COLUMN_OCV_TAKEN, COLUMN_FLAGS, "ocvtaken" },
		{ COLUMN_OCV_TAKEN, COLUMN_FLAGS, "ocv_gd" },
		{ COLUMN_QEN, COLUMN_CONTROL_STATUS, "qen" },
		{ COLUMN_VOK, COLUMN_CONTROL_STATUS, "vok" },
		{ COLUMN_RUP_DIS, COLUMN_CONTROL_STATUS, "rup_dis" },
		{ COLUMN_QMAX_UP, COLUMN_CONTROL_STATUS, "qmax_up" },
		{ COLUMN_RES_UP, COLUMN_CONTROL_STATUS, "res_up" },
	};
	const struct part_command *flags = part_command(part, "flags");
	const struct bit_names *flag_names = flags ? flags->bits : NULL;

	for (size_t i = 0; i < COUNT(bits); i++) {
		const double word = row->value[bits[i].word];
		const uint16_t mask = bit_mask_for_name(
			bits[i].word == COLUMN_FLAGS ? flag_names : &part->status_bits,
			bits[i].name);

		if (mask && !isnan(word))
			row->value[bits[i].column] = ((uint32_t)word & mask) != 0;
	}
}

static enum learning_progress progress_from_update_status(double update_status)
{
	if (isnan(update_status))
		return PROGRESS_UNKNOWN;
	if ((uint32_t)update_status & STATUS_LEARNED)
		return PROGRESS_LEARNED;
	return (uint32_t)update_status & STATUS_QMAX ? PROGRESS_QMAX : PROGRESS_NONE;
}

double row_most_learned_update_status(const struct log_row *row)
{
	const double first = row->value[COLUMN_UPDATE_STATUS];
	const double second = row->value[COLUMN_UPDATE_STATUS_1];

	return progress_from_update_status(second) > progress_from_update_status(first) ? second
											: first;
}

enum learning_progress row_learning_progress(const struct log_row *row)
{
	/*
	 * If the gauge has the QMAX_UP and RES_UP bits, use them. On such a gauge, Update Status
	 * contains settings, not learning progress.
	 */
	if (isnan(row->value[COLUMN_QMAX_UP]) || isnan(row->value[COLUMN_RES_UP]))
		return progress_from_update_status(row_most_learned_update_status(row));
	if (row->value[COLUMN_QMAX_UP] == 0)
		return PROGRESS_NONE;
	return row->value[COLUMN_RES_UP] == 0 ? PROGRESS_QMAX : PROGRESS_LEARNED;
}

double row_series_cell_count(const struct log_row *row)
{
	/*
	 * Limit the cell count to the range 1 to 255, because the gauge stores it in one byte but a
	 * log may hold any value.
	 */
	return fmin(fmax(row->value[COLUMN_SERIES_CELLS], 1), UINT8_MAX);
}
