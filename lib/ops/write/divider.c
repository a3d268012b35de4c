// SPDX-License-Identifier: MIT
/*
 * Predicts the voltage that a gauge with a voltage divider will report. Also orders block writes so
 * that the reported voltage never falls below the minimum for flash writes.
 */
#include "ops/write/divider.h"

#include <math.h>

#include "device/block.h"
#include "device/reading.h"
#include "parts/limits.h"
#include "parts/value.h"

/*
 * When the VOLTSEL bit is clear, the gauge's internal divider divides the input voltage by this
 * factor.
 */
#define INTERNAL_DIVIDER 5
/* How long a new voltage reading takes to appear: the gauge measures once a second. */
#define NEW_READING_WAIT MILLISECONDS(1100)

/*
 * The parameters from which the gauge decides whether its voltage is high enough for a flash write.
 */
struct voltage_settings {
	double gain; /* the reported voltage is proportional to this */
	double cells, lowest_cell_mv;
};

bool part_has_divider(const struct part *part)
{
	return part && part_parameter(part, "voltage_divider") && part_command(part, "voltage");
}

/*
 * Gets a parameter's value: as it will be after `wanted` is written, or as it is now if `wanted` is
 * NULL. Leaves *number unchanged if the gauge model has no such parameter.
 */
static enum gauge_status read_current_or_planned_value(struct session *session,
						       const struct block_set *wanted,
						       const char *id, double *number)
{
	const struct part_parameter *row = part_parameter(session->part, id);
	struct value_after_write after;

	if (!row)
		return GAUGE_OK;
	TRY(block_get_parameter_bytes(session, row, after.bytes));
	if (wanted)
		value_compute_after_write(row, wanted, &session->block_cache, &after);
	*number = value_decode_number(row->type, after.bytes);
	return GAUGE_OK;
}

/* Gets the settings as they will be after `wanted` is written, or as they are now if it is NULL. */
static enum gauge_status read_voltage_settings(struct session *session,
					       const struct block_set *wanted,
					       struct voltage_settings *settings)
{
	const struct part_parameter *row = part_parameter(session->part, "pack_configuration");
	double configuration = 0;

	*settings = (struct voltage_settings){ .gain = 1, .cells = 1 };
	TRY(read_current_or_planned_value(session, wanted, "voltage_divider", &settings->gain));
	TRY(read_current_or_planned_value(session, wanted, "number_of_series_cells",
					  &settings->cells));
	TRY(read_current_or_planned_value(session, wanted, "flash_update_ok_voltage",
					  &settings->lowest_cell_mv));
	TRY(read_current_or_planned_value(session, wanted, "pack_configuration", &configuration));
	if (row && (int64_t)configuration & bit_mask_for_name(row->bits, "voltsel"))
		settings->gain *= INTERNAL_DIVIDER;
	settings->cells = fmax(settings->cells, 1);
	return GAUGE_OK;
}

enum gauge_status divider_check_voltage(struct session *session, const struct block_set *wanted)
{
	struct voltage_settings now, after;

	TRY(read_voltage_settings(session, NULL, &now));
	TRY(read_voltage_settings(session, wanted, &after));
	if (!session->voltage_mv || session->voltage_mv < now.cells * now.lowest_cell_mv)
		TRY(reading_update_session_voltage(session,
						   part_command(session->part, "voltage")));
	if (session->voltage_mv < now.cells * now.lowest_cell_mv)
		return FAIL(
			session->error, GAUGE_REFUSED, "low-voltage",
			"the gauge reports %d mV, and writes no flash below %.0f mV (%.0f x %.0f "
			"mV); charge the pack; if it is charged, the gauge's divider or number of "
			"cells is wrong: flash a .df.fs or .srec with --allow=unverified",
			session->voltage_mv, now.cells * now.lowest_cell_mv, now.cells,
			now.lowest_cell_mv);

	/*
	 * --allow=unverified skips the check of the voltage predicted for after the write. The user
	 * needs this when the gauge's voltage input is out of range, because the prediction is then
	 * wrong.
	 */
	if (session_allows(session, ALLOW_UNVERIFIED))
		return GAUGE_OK;

	const double predicted = session->voltage_mv * after.gain / fmax(now.gain, 1);

	if (predicted < after.cells * after.lowest_cell_mv)
		return FAIL(
			session->error, GAUGE_REFUSED, "low-voltage",
			"with the new values the gauge would report about %.0f mV, and take no "
			"further write below %.0f mV (%.0f x %.0f mV); give voltage_divider, "
			"number_of_series_cells and pack_configuration.voltsel together, to suit "
			"the board; --allow=unverified lifts this",
			predicted, after.cells * after.lowest_cell_mv, after.cells,
			after.lowest_cell_mv);
	return GAUGE_OK;
}

/*
 * Returns a number that is proportional to the reported cell voltage divided by the lowest voltage
 * for writing. Use it only to compare two sets of settings.
 */
static double relative_voltage_margin(const struct voltage_settings *settings)
{
	return settings->gain / settings->cells / fmax(settings->lowest_cell_mv, 1);
}

enum gauge_status divider_write_blocks_raising_voltage(struct session *session,
						       const struct block_set *batch)
{
	struct block_set raising = { 0 }, one = { 0 };
	struct voltage_settings now, after;

	TRY(read_voltage_settings(session, NULL, &now));
	for (size_t i = 0; i < batch->count; i++) {
		block_set_wipe(&one);
		TRY(block_set_merge_block(&one, &batch->blocks[i], session->error));
		TRY(read_voltage_settings(session, &one, &after));
		/*
		 * Discard the session's cached voltage if writing this block will change the
		 * voltage that the gauge reports.
		 */
		if (after.gain != now.gain)
			session->voltage_mv = 0;
		if (relative_voltage_margin(&after) > relative_voltage_margin(&now))
			TRY(block_set_merge(&raising, &one, session->error));
	}
	if (raising.count == 0 || raising.count == batch->count)
		return GAUGE_OK;
	TRY(block_write_changed_and_verify(session, &raising));
	divider_wait_for_new_voltage(session);
	return GAUGE_OK;
}

enum gauge_status divider_predict_reading_change(struct session *session,
						 const struct block_set *wanted, bool *changes)
{
	struct voltage_settings now, after;

	TRY(read_voltage_settings(session, NULL, &now));
	TRY(read_voltage_settings(session, wanted, &after));
	*changes = after.gain != now.gain;
	return GAUGE_OK;
}

void divider_wait_for_new_voltage(struct session *session)
{
	link_sleep(session->link, NEW_READING_WAIT);
	session->voltage_mv = 0;
}
