// SPDX-License-Identifier: MIT
/*
 * Averages the gauge's raw ADC readings or its standard readings, and refuses readings that are
 * unsteady.
 */
#include "ops/calibration/sample.h"

#include <math.h>

#include "device/control.h"
#include "device/reading.h"
#include "ops/calibration/mode.h"

/*
 * The first register of the raw ADC readings. They consist of a byte that counts ADC conversions,
 * then current, voltage and temperature as little-endian words.
 */
#define REG_RAW 0x79
#define RAW_SIZE 7
#define MOST_IDLE_POLLS 10
/* Added to a limit, so that floating-point rounding cannot push a value just over it. */
#define ROUNDING 1e-6

struct reading_sum_and_range {
	double sum, min, max;
};

/*
 * The factors that turn raw ADC values into readings: reading = scale * raw + zero. `counter` is
 * the last value read from the gauge's counter of ADC conversions; a change means that a new sample
 * is ready.
 */
struct raw_conversion_state {
	double scale[STEP_COUNT], zero[STEP_COUNT];
	uint8_t counter;
};

static enum gauge_status read_raw_registers(struct session *session, uint8_t bytes[RAW_SIZE])
{
	uint64_t *next_poll_at = &session->pack->next_poll_at[REG_RAW];

	link_sleep_until(session->link, *next_poll_at);
	TRY(link_read(session->link, REG_RAW, bytes, RAW_SIZE, session->error));
	/*
	 * If the read was split into several transfers, it can mix two ADC conversions. Read again
	 * if the conversion counter has changed.
	 */
	if (session->link->bus->wire == GAUGE_WIRE_HDQ || session->link->bus->max_read < RAW_SIZE) {
		uint8_t counter;

		TRY(link_read(session->link, REG_RAW, &counter, 1, session->error));
		if (counter != bytes[0])
			TRY(link_read(session->link, REG_RAW, bytes, RAW_SIZE, session->error));
	}
	*next_poll_at = link_now(session->link) + READING_INTERVAL;
	return GAUGE_OK;
}

static enum gauge_status prepare_raw_sampling(struct calibration_run *run,
					      struct raw_conversion_state *source)
{
	const struct part *part = run->session->part;
	uint8_t bytes[RAW_SIZE] = { 0 };
	double stored[ROW_COUNT];

	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++)
		TRY(cal_parameter_read_value(run->session, row, &stored[row]));
	/*
	 * Negate the gain, because during discharge the raw current is positive but the reading
	 * must be negative.
	 */
	source->scale[STEP_CURRENT] = -stored[ROW_CC_GAIN];
	source->zero[STEP_CURRENT] = stored[ROW_CC_GAIN] *
				     (stored[ROW_CC_OFFSET] + stored[ROW_BOARD_OFFSET]) /
				     OFFSET_STEPS;
	source->scale[STEP_VOLTAGE] = 1;
	source->zero[STEP_VOLTAGE] = stored[ROW_PACK_V_OFFSET] *
				     cal_parameter_offset_resolution(part, ROW_PACK_V_OFFSET);
	source->scale[STEP_TEMPERATURE] = 0.1;
	source->zero[STEP_TEMPERATURE] =
		reading_decikelvin_to_celsius(0) +
		stored[run->temperature_row] *
			cal_parameter_offset_resolution(part, run->temperature_row);
	TRY(calibration_mode_enter(run));
	/*
	 * The first sample is taken when the gauge's ADC conversion counter next changes, up to one
	 * conversion time from this read. So, to save time, read the counter that long before the
	 * readings settle.
	 */
	if (run->settled_at > CONVERSION_TIME)
		link_sleep_until(run->session->link, run->settled_at - CONVERSION_TIME);
	TRY(read_raw_registers(run->session, bytes));
	source->counter = bytes[0];
	return GAUGE_OK;
}

static enum gauge_status fail_no_new_raw_reading(struct session *session)
{
	TRY(control_read_stable_status(session));
	if (!control_cached_status_has_bit(session, "calmode"))
		return session_fail_contact_lost(session, "the gauge has left calibration mode");
	return FAIL(session->error, GAUGE_FAILED, "no-conversion",
		    "the gauge gives no new raw readings in calibration mode");
}

static enum gauge_status read_next_raw_conversion(struct session *session,
						  struct raw_conversion_state *source,
						  double reading[STEP_COUNT])
{
	uint8_t bytes[RAW_SIZE] = { source->counter };
	const uint8_t *word = bytes + 1;

	for (size_t polls = 0; bytes[0] == source->counter; polls++) {
		if (polls == MOST_IDLE_POLLS)
			return fail_no_new_raw_reading(session);
		TRY(read_raw_registers(session, bytes));
	}
	source->counter = bytes[0];
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++, word += 2) {
		const int32_t raw = (word[0] | word[1] << 8) - (word[1] & 0x80 ? 0x10000 : 0);

		reading[step] = source->scale[step] * raw + source->zero[step];
	}
	return GAUGE_OK;
}

static const char *reading_name_for_step(const struct calibration_run *run,
					 enum calibration_step step)
{
	if (step != STEP_TEMPERATURE)
		return step == STEP_VOLTAGE ? "voltage" : "average_current";
	/*
	 * When calibrating the internal sensor, read InternalTemperature() if the gauge has it,
	 * because Temperature() may return a value that a host wrote.
	 */
	if (run->temperature_row == ROW_INT_TEMP_OFFSET &&
	    part_command(run->session->part, "internal_temperature"))
		return "internal_temperature";
	return "temperature";
}

/*
 * Takes one sample from the standard commands. Nothing shows when the gauge has updated them, so
 * this waits one ADC conversion time after the previous sample to get new values.
 */
static enum gauge_status read_standard_readings(struct calibration_run *run,
						const struct sampling_request *sampling,
						double reading[STEP_COUNT])
{
	struct session *session = run->session;
	int32_t value;

	link_sleep_until(session->link, run->settled_at);
	run->settled_at = link_now(session->link) + CONVERSION_TIME;
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++) {
		if (sampling->max_spread[step] == 0)
			continue;
		TRY(reading_read_number_by_id(session, reading_name_for_step(run, step), &value));
		reading[step] =
			step == STEP_TEMPERATURE ? reading_decikelvin_to_celsius(value) : value;
	}
	return GAUGE_OK;
}

static enum gauge_status
collect_reading_sums_and_ranges(struct calibration_run *run,
				const struct sampling_request *sampling, size_t count,
				struct reading_sum_and_range series[STEP_COUNT])
{
	struct raw_conversion_state source = { 0 };

	if (sampling->raw)
		TRY(prepare_raw_sampling(run, &source));
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		series[step] = (struct reading_sum_and_range){ 0, INFINITY, -INFINITY };
	for (size_t i = 0; i < count; i++) {
		double reading[STEP_COUNT] = { 0 };

		TRY(session_check_stop_request(run->session));
		session_report_progress(run->session, sampling->title, i, count);
		TRY(sampling->raw ? read_next_raw_conversion(run->session, &source, reading)
				  : read_standard_readings(run, sampling, reading));
		for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++) {
			series[step].sum += reading[step];
			series[step].min = fmin(series[step].min, reading[step]);
			series[step].max = fmax(series[step].max, reading[step]);
		}
	}
	return GAUGE_OK;
}

static enum gauge_status average_if_steady(const struct reading_sum_and_range series[STEP_COUNT],
					   size_t count, struct sampling_request *sampling,
					   struct gauge_error *error)
{
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++) {
		const double allowed = sampling->max_spread[step];
		const char *unit = step_info[step].unit;

		if (allowed > 0 && series[step].max - series[step].min > allowed + ROUNDING)
			return FAIL(error, GAUGE_REFUSED, "unsteady",
				    "the %s is unsteady: the gauge reads from %.1f to %.1f %s, and "
				    "they may differ by %.1f %s; check the contacts, and let the "
				    "fixture settle",
				    step_names[step], series[step].min, series[step].max, unit,
				    allowed, unit);
		sampling->reading[step] = series[step].sum / (double)count;
	}
	return GAUGE_OK;
}

enum gauge_status sampling_average_steady_readings(struct calibration_run *run,
						   struct sampling_request *sampling)
{
	struct reading_sum_and_range series[STEP_COUNT];

	TRY(collect_reading_sums_and_ranges(run, sampling, sampling->count, series));
	if (average_if_steady(series, sampling->count, sampling, run->session->error) == GAUGE_OK)
		return GAUGE_OK;
	TRY(collect_reading_sums_and_ranges(run, sampling, LONG_SAMPLE, series));
	return average_if_steady(series, LONG_SAMPLE, sampling, run->session->error);
}
