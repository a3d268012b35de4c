// SPDX-License-Identifier: MIT
/* Logs the pack during the cycle, checks the plan's limits, and confirms that the current stops. */
#include "bench/learn/run.h"

#include "base/text.h"
#include "bench/phases.h"

enum gauge_status learn_read_row(struct learn_run *run)
{
	TRY(sampler_read_row(&run->sampler, &run->row, run->error));
	TRY(log_writer_check_same_pack(&run->writer, &run->row, run->error));
	for (size_t i = 0; i < NUMBER_COLUMNS; i++)
		if (!isnan(run->row.value[i]))
			run->state.value[i] = run->row.value[i];
	return GAUGE_OK;
}

enum gauge_status learn_write_row_to_log(struct learn_run *run)
{
	text_copy(ROW_TEXT(&run->row, COLUMN_STEP), ROW_TEXT_SIZE, learn_steps[run->step].name);
	return log_writer_stamp_and_append_row(&run->writer, &run->row, run->sampler.read_at,
					       run->error);
}

enum gauge_status learn_check_safety_limits(const struct learn_run *run)
{
	const struct {
		enum log_column column;
		struct allowed_range limit;
	} limits[] = {
		{ COLUMN_VOLTAGE, run->plan.voltage_mv },
		{ COLUMN_CURRENT, run->plan.current_ma },
		{ COLUMN_TEMPERATURE, run->plan.temperature_c },
	};

	for (size_t i = 0; i < COUNT(limits); i++) {
		const struct allowed_range limit = limits[i].limit;
		const double value = run->row.value[limits[i].column];

		if (!(value >= limit.min && value <= limit.max))
			return FAIL(run->error, run->has_started ? GAUGE_FAILED : GAUGE_REFUSED,
				    "plan-limit", "%s is %g, outside the plan's limits of %g to %g",
				    column_formats[limits[i].column].name, value, limit.min,
				    limit.max);
	}
	return GAUGE_OK;
}

static enum gauge_status read_and_log_row(struct learn_run *run, double wait_s)
{
	const uint64_t last_at = run->sampler.read_at;

	if (!sampler_wait_until(&run->sampler, last_at + SECONDS(wait_s)))
		return FAIL(run->error, GAUGE_UNFINISHED, "interrupted", "interrupted");
	TRY(learn_read_row(run));
	run->step_s += (double)(run->sampler.read_at - last_at) / 1e6;
	TRY(learn_write_row_to_log(run));
	return fixture_feed_watchdog(&run->fixture, run->error);
}

enum gauge_status learn_log_next_row_and_check_limits(struct learn_run *run, double wait_s)
{
	TRY(read_and_log_row(run, wait_s));
	if (learn_check_safety_limits(run) == GAUGE_OK)
		return GAUGE_OK;
	/*
	 * A limit is exceeded. Read again at once, so that one garbled reading does not end the
	 * cycle.
	 */
	TRY(read_and_log_row(run, 0));
	return learn_check_safety_limits(run);
}

bool learn_is_current_flowing(const struct learn_run *run)
{
	const double planned = fmin(run->plan.charge.current_ma, run->plan.discharge.current_ma);
	double quit = run->state.value[COLUMN_QUIT_CURRENT];

	if (isnan(quit))
		quit = DEFAULT_QUIT_CURRENT_MA;
	/*
	 * The threshold is Quit Current, but at most half the planned current. Otherwise a Quit
	 * Current that is set far too high would make a charge or discharge look like a rest.
	 */
	return fabs(run->row.value[COLUMN_CURRENT]) > fmin(quit, planned / 2);
}

enum current_flow_state {
	CURRENT_UNKNOWN,
	CURRENT_FLOWS,
	CURRENT_STOPPED,
};

/*
 * Waits up to SWITCH_TIME_S for two consecutive rows without current. Signals and failed reads do
 * not end the wait.
 */
static enum current_flow_state wait_for_no_current(struct learn_run *run)
{
	struct pack_sampler *sampler = &run->sampler;
	const uint64_t deadline = sampler_now_us(sampler) + SECONDS(SWITCH_TIME_S);
	enum current_flow_state check = CURRENT_UNKNOWN;
	size_t quiet_rows = 0;

	/*
	 * Do not wait if the gauge has never answered in this run, because it is unlikely to answer
	 * now.
	 */
	if (isnan(run->state.value[COLUMN_CURRENT]))
		return CURRENT_UNKNOWN;
	sampler->skips_flash = true;
	sampler->ignores_stop = true;
	while (quiet_rows < 2 && sampler_now_us(sampler) < deadline && !sampler->adapter_gone) {
		sampler_sleep(sampler, SECONDS(1));

		const bool was_read = learn_read_row(run) == GAUGE_OK;

		if (was_read && learn_is_current_flowing(run))
			check = CURRENT_FLOWS;
		quiet_rows = was_read && !learn_is_current_flowing(run) ? quiet_rows + 1 : 0;
		/*
		 * Log the row, unless it is from another pack or this run has logged nothing yet.
		 * Ignore a failure to write the log, because confirming that the current has
		 * stopped matters more.
		 */
		if (run->writer.rows > 0 && (was_read || !row_has_readings(&run->row)))
			(void)learn_write_row_to_log(run);
	}
	return quiet_rows == 2 ? CURRENT_STOPPED : check;
}

enum gauge_status learn_switch_off_and_confirm(struct learn_run *run, enum gauge_status status)
{
	struct gauge_error *error = run->error, off_error, read_error;
	enum gauge_status switched = GAUGE_OK;

	/*
	 * If the instruments are switched by hand, include the error in the prompt, because it
	 * would otherwise be printed only after the wait below.
	 */
	if (status != GAUGE_OK && !run->plan.has_fixture)
		sampler_notify_operator(&run->sampler,
					"ACTION: switch the supply and the load off NOW: %s",
					error->message);
	else
		switched = fixture_switch_to_state(&run->fixture, FIXTURE_OFF, &off_error);
	run->error = &read_error;

	const enum current_flow_state check = wait_for_no_current(run);

	run->error = error;
	json_set_bool(run->fields, "current_stopped", check == CURRENT_STOPPED);
	if (status == GAUGE_OK) {
		if (switched == GAUGE_OK && check == CURRENT_STOPPED)
			return GAUGE_OK;
		status = FAIL(error, GAUGE_UNFINISHED, "fixture", "the gauge has learned");
	}
	if (switched != GAUGE_OK || check == CURRENT_FLOWS) {
		const struct gauge_error cause = *error;

		error_set(error, "still-on",
			  "SWITCH THE SUPPLY AND THE LOAD OFF BY HAND: %s. Before that: %s",
			  switched != GAUGE_OK ? off_error.message : "a current still flows",
			  cause.message);
	} else if (check == CURRENT_UNKNOWN) {
		error_append(error,
			     "; %s, and look at the instruments, because the gauge cannot show "
			     "that the current has stopped",
			     run->plan.has_fixture ? "make sure that the off command has worked"
						   : "switch the supply and the load off by hand");
	} else if (!error_has_code(error, "not-learned")) {
		error_append(error, "; the current has stopped");
	}
	return status;
}
