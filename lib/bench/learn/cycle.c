// SPDX-License-Identifier: MIT
/* Runs the steps of the learning cycle. The gauge's readings decide when each step ends. */
#include "bench/learn/run.h"

#include "parts/decimal.h"

/*
 * A rest continues this long after the gauge's open-circuit reading, so that the gauge can store
 * what it has learned.
 */
#define AFTER_READING_S 300
/*
 * If no current flows for this long, assume that the charger, the load or the cell's protection
 * circuit has ended the charge or discharge.
 */
#define CURRENT_ENDED_S 120
/*
 * A resting cell counts as empty if its voltage is in the lowest quarter of the range between the
 * plan's discharge voltage and charge voltage.
 */
#define NEARLY_EMPTY 0.25

const struct learn_step_name_and_state learn_steps[STEP_COUNT] = {
	[STEP_ENABLE] = { "enable", FIXTURE_OFF },
	[STEP_EMPTY] = { "empty", FIXTURE_DISCHARGE },
	[STEP_EMPTY_REST] = { "empty-rest", FIXTURE_OFF },
	[STEP_CHARGE] = { "charge", FIXTURE_CHARGE },
	[STEP_CHARGE_REST] = { "charge-rest", FIXTURE_OFF },
	[STEP_DISCHARGE] = { "discharge", FIXTURE_DISCHARGE },
	[STEP_DISCHARGE_REST] = { "discharge-rest", FIXTURE_OFF },
	[STEP_DONE] = { "done", FIXTURE_OFF },
};

static void announce_step(const struct learn_run *run, const char *goal)
{
	sampler_notify_operator(&run->sampler, "step %d of %d, %s: waiting for %s", (int)run->step,
				STEP_DISCHARGE_REST, learn_steps[run->step].name, goal);
}

/*
 * Fails if the step has exceeded its time limit. Otherwise shows the progress, and logs the next
 * sample from the gauge after `wait_s` seconds.
 */
static enum gauge_status log_next_row_within_step_time_limit(struct learn_run *run,
							     const char *goal, double wait_s)
{
	const struct learn_step_name_and_state *step = &learn_steps[run->step];
	const double hours = run->step_s / SECONDS_PER_HOUR, *value = run->row.value;
	char text[160];

	if (hours > run->plan.longest_h[step->state])
		return FAIL(run->error, GAUGE_FAILED, "plan-limit",
			    "the step '%s' has waited for %s for longer than the plan's %s of %g",
			    step->name, goal, time_limit_names[step->state],
			    run->plan.longest_h[step->state]);
	decimal_snprintf_in_c_locale(text, sizeof(text),
				     "%s %.1f h, %.0f mV, %.0f mA, %.1f C; waiting for %s",
				     step->name, hours, value[COLUMN_VOLTAGE],
				     value[COLUMN_CURRENT], value[COLUMN_TEMPERATURE], goal);
	sampler_report_progress(&run->sampler, text, run->step, STEP_DONE);
	return learn_log_next_row_and_check_limits(run, wait_s);
}

/*
 * Waits until two consecutive samples show no current. Automatic equipment must stop the current
 * within SWITCH_TIME_S. A person who switches by hand may take until the step's time limit.
 */
static enum gauge_status confirm_current_stopped(struct learn_run *run)
{
	const double since_s = run->step_s;

	for (size_t quiet_rows = 0; quiet_rows < 2;) {
		const bool is_late = run->step_s - since_s > SWITCH_TIME_S;

		if (is_late && run->plan.has_fixture && quiet_rows == 0)
			return FAIL(run->error, GAUGE_STATION, "still-on",
				    "%.0f mA flow %d s after the off command, which is too much "
				    "for a rest",
				    run->row.value[COLUMN_CURRENT], SWITCH_TIME_S);
		TRY(log_next_row_within_step_time_limit(run, "the current to stop",
							is_late ? run->plan.interval_s : 1));
		quiet_rows = learn_is_current_flowing(run) ? 0 : quiet_rows + 1;
	}
	return GAUGE_OK;
}

static enum gauge_status wait_until_rest_is_complete(struct learn_run *run)
{
	const char *goal = "VOK and RUP_DIS to clear";
	const double *value = run->row.value;

	announce_step(run, goal);
	for (double unsettled_at_s = run->step_s; run->step_s - unsettled_at_s < AFTER_READING_S;) {
		TRY(log_next_row_within_step_time_limit(run, goal, run->plan.interval_s));
		if (value[COLUMN_VOK] == 1 || value[COLUMN_RUP_DIS] == 1)
			unsettled_at_s = run->step_s;
		if (learn_is_current_flowing(run)) {
			TRY(fixture_switch_to_state(&run->fixture, FIXTURE_OFF, run->error));
			TRY(confirm_current_stopped(run));
		}
	}
	return GAUGE_OK;
}

static bool is_charge_or_discharge_done(const struct learn_run *run)
{
	if (learn_steps[run->step].state == FIXTURE_CHARGE)
		return run->row.value[COLUMN_FC] == 1;
	return run->row.value[COLUMN_VOLTAGE] <= run->plan.discharge.voltage_mv;
}

/*
 * True if the voltage is close to the plan's discharge voltage. Close is enough because a load can
 * switch itself off between two samples, and the voltage then recovers before it is read.
 */
static bool is_nearly_empty(const struct learn_run *run)
{
	const double empty = run->plan.discharge.voltage_mv, full = run->plan.charge.voltage_mv;

	return run->row.value[COLUMN_VOLTAGE] < empty + NEARLY_EMPTY * (full - empty);
}

static enum gauge_status perform_charge_or_discharge_step(struct learn_run *run)
{
	const enum fixture_state state = learn_steps[run->step].state;
	const bool is_charge = state == FIXTURE_CHARGE;
	const char *name = fixture_state_names[state];
	const double *value = run->row.value;
	double flowed_at_s = run->step_s;
	bool has_flowed = false, was_reversed = false;
	char goal[32] = "FC";

	if (!is_charge)
		decimal_snprintf_in_c_locale(goal, sizeof(goal), "%.0f mV",
					     run->plan.discharge.voltage_mv);
	announce_step(run, goal);
	if (is_charge_or_discharge_done(run)) {
		TRY(learn_log_next_row_and_check_limits(run, 0));
		if (is_charge_or_discharge_done(run))
			return GAUGE_OK;
	}
	TRY(fixture_switch_to_state(&run->fixture, state, run->error));
	/*
	 * Take the first sample after 1 s, instead of a full sampling interval, so that a wrongly
	 * set or wired instrument is noticed quickly.
	 */
	sampler_sleep(&run->sampler, SECONDS(1));
	for (double wait_s = 0;;) {
		const bool was_at_goal = is_charge_or_discharge_done(run);

		TRY(log_next_row_within_step_time_limit(run, goal, wait_s));

		const bool flows = learn_is_current_flowing(run);
		const bool is_reversed = flows && (value[COLUMN_CURRENT] > 0) != is_charge;

		if (was_at_goal && is_charge_or_discharge_done(run))
			return GAUGE_OK;
		if (was_reversed && is_reversed)
			return FAIL(run->error, GAUGE_STATION, "wrong-current",
				    "the gauge reads %.0f mA during a %s; check the wiring, and "
				    "which instrument is on",
				    value[COLUMN_CURRENT], name);
		was_reversed = is_reversed;
		wait_s = is_reversed || is_charge_or_discharge_done(run) ? 0 : run->plan.interval_s;
		if (flows) {
			has_flowed = true;
			flowed_at_s = run->step_s;
		}
		if (run->step_s - flowed_at_s < CURRENT_ENDED_S)
			continue;
		if (!is_charge && is_nearly_empty(run))
			return GAUGE_OK;
		if (has_flowed) {
			options_warn(run->sampler.options, run->sampler.adapter, run->fields,
				     "the %s stopped by itself before %s; the gauge may not learn "
				     "from it",
				     name, goal);
			return GAUGE_OK;
		}
		if (run->plan.has_fixture)
			return FAIL(run->error, GAUGE_STATION, "wrong-current",
				    "no current flows %d s after the %s command; check the wiring "
				    "and the instrument",
				    CURRENT_ENDED_S, name);
	}
}

/*
 * Sets *has_learned only if two consecutive reads show that the gauge has learned. One garbled read
 * therefore cannot fake success.
 */
static enum gauge_status read_whether_gauge_has_learned(struct learn_run *run, bool *has_learned)
{
	*has_learned = true;
	for (size_t i = 0; i < 2 && *has_learned; i++) {
		run->sampler.flash_due_at = 0;
		TRY(learn_log_next_row_and_check_limits(run, 0));
		*has_learned = row_learning_progress(&run->row) == PROGRESS_LEARNED;
	}
	return GAUGE_OK;
}

/*
 * Starts a step and logs a row at once. If the run is interrupted after an instrument is switched
 * on, the log then already shows which step was running.
 */
static enum gauge_status enter_step(struct learn_run *run, enum learn_step step)
{
	run->step = step;
	run->step_s = 0;
	return learn_log_next_row_and_check_limits(run, 0);
}

enum gauge_status learn_perform_remaining_steps(struct learn_run *run)
{
	uint32_t cycles = 0;

	TRY(confirm_current_stopped(run));
	if (run->step == STEP_ENABLE) {
		TRY(learn_enable_gauge_learning(run));
		TRY(enter_step(run, STEP_EMPTY));
	} else if (run->step != STEP_DONE) {
		/*
		 * This run resumes an earlier one. Set the gauge's fast-learning option bits again,
		 * because the earlier run cleared them if it reached the plan's limit on cycles.
		 */
		TRY(learn_set_fast_learning_bits(run, true));
	}
	/*
	 * Each iteration starts with the current confirmed off, so the supply and the load are
	 * never both on.
	 */
	while (run->step != STEP_DONE) {
		enum learn_step next = run->step + 1;
		bool has_learned;

		if (learn_steps[run->step].state != FIXTURE_OFF) {
			TRY(perform_charge_or_discharge_step(run));
			TRY(fixture_switch_to_state(&run->fixture, FIXTURE_OFF, run->error));
			TRY(enter_step(run, next));
			TRY(confirm_current_stopped(run));
			continue;
		}
		TRY(wait_until_rest_is_complete(run));
		TRY(read_whether_gauge_has_learned(run, &has_learned));
		if (has_learned)
			next = STEP_DONE;
		else if (next == STEP_DONE)
			next = STEP_CHARGE;
		if (next == STEP_CHARGE && cycles++ == run->plan.cycles)
			break;
		TRY(enter_step(run, next));
	}
	return GAUGE_OK;
}
