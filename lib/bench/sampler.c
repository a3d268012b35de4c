// SPDX-License-Identifier: MIT
/*
 * Reads the values for each log row from the gauge. Every row identifies the gauge afresh, so that
 * nothing cached is reused after the gauge has stopped answering.
 */
#include "bench/sampler.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "device/session.h"
#include "parts/value.h"

/*
 * How often the data flash of a sealed pack is read. TI's learning procedure uses the same
 * interval.
 */
#define FLASH_INTERVAL MILLISECONDS(15 * 60 * 1000)
#define STOP_CHECK_INTERVAL MILLISECONDS(200)

struct column_and_value_id {
	enum log_column column;
	const char *id;
};

static const struct column_and_value_id readings[] = {
	{ COLUMN_VOLTAGE, "voltage" },
	{ COLUMN_CURRENT, "average_current" },
	{ COLUMN_TEMPERATURE, "temperature" },
	{ COLUMN_FLAGS, "flags" },
	{ COLUMN_STATE_OF_CHARGE, "state_of_charge" },
	{ COLUMN_REMAINING_CAPACITY, "remaining_capacity" },
	{ COLUMN_FULL_CHARGE_CAPACITY, "full_charge_capacity" },
	{ COLUMN_DOD0, "dod0" },
};

static const struct column_and_value_id learned_parameters[] = {
	{ COLUMN_UPDATE_STATUS, "update_status" },
	{ COLUMN_UPDATE_STATUS_1, "update_status_1" },
	{ COLUMN_QMAX, "qmax_cell_0" },
};

static const struct column_and_value_id second_profile_qmax = { COLUMN_QMAX, "qmax_cell_1" };

static const struct column_and_value_id settings[] = {
	{ COLUMN_DESIGN_CAPACITY, "design_capacity" },
	{ COLUMN_QUIT_CURRENT, "quit_current" },
	{ COLUMN_TERMINATE_VOLTAGE, "terminate_voltage" },
	{ COLUMN_SERIES_CELLS, "number_of_series_cells" },
};

void sampler_init(struct pack_sampler *sampler, struct gauge_pack *pack)
{
	*sampler = (struct pack_sampler){ .pack = pack,
					  .options = pack->options,
					  .adapter = pack->bus.name };
	row_clear(&sampler->last);
}

static enum gauge_status read_parameters_into_row(struct session *session,
						  const struct column_and_value_id *sources,
						  size_t count, struct log_row *row)
{
	for (size_t i = 0; i < count; i++) {
		const struct part_parameter *parameter =
			part_parameter(session->part, sources[i].id);
		double *value = &row->value[sources[i].column];
		uint8_t bytes[VALUE_MAX_SIZE];

		if (!parameter || !value_type_is_number(parameter->type))
			continue;
		TRY(block_get_parameter_bytes(session, parameter, bytes));
		*value = value_decode_number(parameter->type, bytes);
		/*
		 * Some gauge models store a current as the time, in tenths of an hour, in which it
		 * would drain the Design Capacity. Convert that to mA.
		 */
		if (strcmp(parameter->unit, "0.1 hour rate") == 0)
			*value =
				*value > 0 ? 10 * row->value[COLUMN_DESIGN_CAPACITY] / *value : NAN;
		/* Leave the column empty if the gauge stores Qmax in a unit other than mAh. */
		else if (sources[i].column == COLUMN_QMAX && strcmp(parameter->unit, "mAh") != 0)
			*value = NAN;
	}
	return GAUGE_OK;
}

static enum gauge_status read_data_flash_if_needed(const struct pack_sampler *sampler,
						   struct session *session, struct log_row *row)
{
	const double *last = sampler->last.value, *value = row->value;
	const bool is_due = sampler->read_at >= sampler->flash_due_at;
	/*
	 * Read data flash when a status bit changes, because the gauge may have just learned
	 * something.
	 */
	const bool bits_changed = last[COLUMN_CONTROL_STATUS] != value[COLUMN_CONTROL_STATUS] ||
				  last[COLUMN_FLAGS] != value[COLUMN_FLAGS];

	/*
	 * If Update Status has just changed to "learned", read it again for the next row, because
	 * `log check` believes it only after two such readings.
	 */
	const bool is_wanted = is_due || bits_changed || sampler->learned_readings == 1;

	if (sampler->skips_flash || (session->access == GAUGE_SEALED && !is_wanted))
		return GAUGE_OK;
	TRY(read_parameters_into_row(session, learned_parameters, COUNT(learned_parameters), row));
	if (row_most_learned_update_status(row) == value[COLUMN_UPDATE_STATUS_1] &&
	    value[COLUMN_UPDATE_STATUS_1] != value[COLUMN_UPDATE_STATUS])
		TRY(read_parameters_into_row(session, &second_profile_qmax, 1, row));
	if (!is_due)
		return GAUGE_OK;
	/*
	 * Read the settings. Design Capacity comes first, because converting Quit Current may need
	 * it.
	 */
	return read_parameters_into_row(session, settings, COUNT(settings), row);
}

static enum gauge_status identify_gauge_and_read_row(struct pack_sampler *sampler,
						     struct session *session, struct log_row *row)
{
	TRY(session_identify_pack(session, NEED_TABLE));
	sampler->part = session->part;
	text_copy(ROW_TEXT(row, COLUMN_PART), ROW_TEXT_SIZE, session->part->name);
	text_copy(ROW_TEXT(row, COLUMN_SERIAL), ROW_TEXT_SIZE, session->serial);
	row->value[COLUMN_CONTROL_STATUS] = session->status;
	for (size_t i = 0; i < COUNT(readings); i++) {
		const bool is_needed = readings[i].column <= COLUMN_TEMPERATURE;
		int32_t value;

		if (!is_needed && !part_command(session->part, readings[i].id))
			continue;
		TRY(reading_read_number_by_id(session, readings[i].id, &value));
		row->value[readings[i].column] = value;
	}
	row->value[COLUMN_TEMPERATURE] =
		reading_decikelvin_to_celsius(row->value[COLUMN_TEMPERATURE]);
	row_fill_flag_columns_from_words(row, session->part);
	return read_data_flash_if_needed(sampler, session, row);
}

enum gauge_status sampler_read_row(struct pack_sampler *sampler, struct log_row *row,
				   struct gauge_error *error)
{
	struct session session;

	row_clear(row);
	sampler->read_at = sampler_now_us(sampler);
	session_init(&session, sampler->pack, NULL, error);
	if (sampler->ignores_stop)
		session_defer_stop(&session);

	enum gauge_status status = identify_gauge_and_read_row(sampler, &session, row);
	const struct gauge_error cause = status == GAUGE_OK ? (struct gauge_error){ 0 } : *error;
	/* Pass GAUGE_OK, so that the result of session_end() says only whether resealing worked. */
	const enum gauge_status ended = session_end(&session, GAUGE_OK);

	if (status == GAUGE_OK || ended != GAUGE_OK)
		sampler->may_be_unsealed = ended != GAUGE_OK;
	if (status == GAUGE_OK)
		status = ended;
	else
		*error = cause;
	sampler->adapter_gone = sampler->pack->link.lost;
	if (status != GAUGE_OK) {
		row_clear(row);
		text_copy(ROW_TEXT(row, COLUMN_NOTE), ROW_TEXT_SIZE, error->code);
		sampler->flash_due_at = 0;
		return status;
	}
	if (sampler->read_at >= sampler->flash_due_at)
		sampler->flash_due_at = sampler->read_at + FLASH_INTERVAL;
	if (row_learning_progress(row) == PROGRESS_LEARNED)
		sampler->learned_readings++;
	else if (row_learning_progress(row) != PROGRESS_UNKNOWN)
		sampler->learned_readings = 0;
	sampler->last = *row;
	return GAUGE_OK;
}

uint64_t sampler_now_us(const struct pack_sampler *sampler)
{
	return link_now(&sampler->pack->link);
}

void sampler_sleep(const struct pack_sampler *sampler, uint64_t microseconds)
{
	link_sleep(&sampler->pack->link, microseconds);
}

bool sampler_wait_until(const struct pack_sampler *sampler, uint64_t time)
{
	while (!options_stop_requested(sampler->options)) {
		const uint64_t now = sampler_now_us(sampler);

		if (now >= time)
			return true;
		sampler_sleep(sampler,
			      time - now < STOP_CHECK_INTERVAL ? time - now : STOP_CHECK_INTERVAL);
	}
	return false;
}

void sampler_report_progress(const struct pack_sampler *sampler, const char *text, uint32_t done,
			     uint32_t total)
{
	options_send_event(sampler->options, &(struct gauge_event){ .kind = GAUGE_EVENT_PROGRESS,
								    .adapter = sampler->adapter,
								    .text = text,
								    .done = done,
								    .total = total });
}

void sampler_notify_operator(const struct pack_sampler *sampler, const char *format, ...)
{
	char text[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	options_send_event(sampler->options, &(struct gauge_event){ .kind = GAUGE_EVENT_NOTICE,
								    .adapter = sampler->adapter,
								    .text = text });
}
