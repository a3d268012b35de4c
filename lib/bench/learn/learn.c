// SPDX-License-Identifier: MIT
/*
 * The learn command: finds the step to resume at, checks the pack, runs the cycle and reports it.
 */
#include <gauge/bench.h>

#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/report.h"
#include "bench/findings.h"
#include "bench/learn/run.h"

/* How long to wait for the watchdog of a killed run to release its lock on the log. */
#define LOCK_WAIT MILLISECONDS(3000)
/*
 * A gap longer than this between two rows means that the program was not running, because no plan
 * may have such a long sampling interval.
 */
#define LONGEST_ROW_GAP_S 90

/* The step, times and learning progress that earlier runs of learn reached, read from the log. */
struct learn_resume_point {
	enum learn_step step;
	double step_s, last_s;
	enum learning_progress progress;
};

static enum gauge_status update_resume_point_from_row(void *user, const struct log_row *row,
						      struct gauge_error *error)
{
	struct learn_resume_point *history = user;
	const double gap_s = row->value[COLUMN_ELAPSED] - history->last_s;

	(void)error;
	history->last_s = row->value[COLUMN_ELAPSED];
	for (enum learn_step step = 0; step < STEP_COUNT; step++) {
		if (strcmp(ROW_TEXT(row, COLUMN_STEP), learn_steps[step].name) != 0)
			continue;
		if (step != history->step)
			history->step_s = 0;
		else if (gap_s > 0 && gap_s <= LONGEST_ROW_GAP_S)
			history->step_s += gap_s;
		history->step = step;
		if (row_learning_progress(row) != PROGRESS_UNKNOWN)
			history->progress = row_learning_progress(row);
	}
	return GAUGE_OK;
}

static enum gauge_status open_log_and_find_resume_point(struct learn_run *run, const char *path,
							struct learn_resume_point *history)
{
	const uint64_t deadline = clock_monotonic_us(NULL) + LOCK_WAIT;
	struct stat info;

	if (stat(path, &info) == 0 && !S_ISREG(info.st_mode))
		return FAIL(run->error, GAUGE_BAD_INPUT, "file",
			    "%s is not a plain file, and learn needs one to go on from", path);
	for (;;) {
		const enum gauge_status status =
			log_writer_open(&run->writer, run->sampler.options, path,
					update_resume_point_from_row, history, run->error);

		if (status == GAUGE_OK || !error_has_code(run->error, "busy") ||
		    clock_monotonic_us(NULL) > deadline)
			return status;
		log_writer_close(&run->writer);
		clock_sleep_us(NULL, MILLISECONDS(20));
	}
}

static enum gauge_status check_pack_matches_plan(struct learn_run *run)
{
	TRY(learn_read_row(run));

	const char *part = run->sampler.part->name;
	const double *value = run->row.value;
	const double capacity = value[COLUMN_DESIGN_CAPACITY],
		     current = run->plan.discharge.current_ma;

	json_set_text(run->fields, "part", part);
	if (!part_is_named(run->sampler.part, run->plan.part))
		return FAIL(run->error, GAUGE_REFUSED, "part",
			    "the plan is for the %s, but this gauge is a %s", run->plan.part, part);
	if (row_learning_progress(&run->row) == PROGRESS_UNKNOWN || isnan(value[COLUMN_FC]) ||
	    isnan(value[COLUMN_VOK]))
		return FAIL(run->error, GAUGE_REFUSED, "unsupported",
			    "the table of the %s lacks Update Status, FC or VOK, so success could "
			    "not be seen; give a fuller table with --map, or run the cycle by hand "
			    "with 'log'",
			    part);
	if (current < floor(capacity / 10) || current > ceil(capacity / 5))
		options_warn(run->sampler.options, run->sampler.adapter, run->fields,
			     "the discharge of %.0f mA is outside C/10 to C/5 for the gauge's "
			     "Design Capacity of %.0f mAh, so it may not learn",
			     current, capacity);
	return learn_check_safety_limits(run);
}

static enum gauge_status choose_starting_step(struct learn_run *run,
					      const struct learn_resume_point *history)
{
	const enum learning_progress progress = row_learning_progress(&run->row);
	const bool has_lost_state = run->row.value[COLUMN_QEN] == 0 || progress < history->progress;

	if (history->step != STEP_ENABLE && !has_lost_state) {
		run->step = history->step;
		run->step_s = history->step_s;
		run->has_started = true;
		return GAUGE_OK;
	}
	if (progress == PROGRESS_LEARNED)
		return FAIL(run->error, GAUGE_REFUSED, "already-learned",
			    "the gauge counts as learned already, so a cycle could not show "
			    "success; first flash an image that has not learned, or reset a part "
			    "that has no IT_ENABLE");
	if (history->step != STEP_ENABLE)
		options_warn(
			run->sampler.options, run->sampler.adapter, run->fields,
			"the gauge has lost what the log shows of it, so the cycle starts anew");
	return GAUGE_OK;
}

/* Diagnoses the log as `log check` does, and fails with the cause that the diagnosis finds. */
static enum gauge_status fail_with_log_diagnosis(struct learn_run *run)
{
	struct log_summary summary = { 0 };
	struct log_diagnosis diagnosis;
	enum gauge_status status = log_summarise(run->sampler.options, run->writer.path, &summary,
						 NULL, NULL, run->error);

	if (status == GAUGE_OK) {
		diagnose_log(&summary, NAN, &diagnosis);
		status = diagnosis_report_and_fail_on_fault(&diagnosis, run->fields, run->error);
	}
	log_summary_free(&summary);
	TRY(status);
	return FAIL(run->error, GAUGE_FAILED, "not-learned",
		    "the gauge has not learned, and the log shows no cause. The same command runs "
		    "more cycles.");
}

static enum gauge_status complete_cycle_or_diagnose(struct learn_run *run)
{
	/* Force a data flash read, so that the first logged row has the gauge's settings. */
	run->sampler.flash_due_at = 0;
	TRY(learn_perform_remaining_steps(run));
	TRY(learn_set_fast_learning_bits(run, false));
	return run->step == STEP_DONE ? GAUGE_OK : fail_with_log_diagnosis(run);
}

static enum gauge_status load_plan_and_learn(struct learn_run *run, const char *plan,
					     const char *log)
{
	struct learn_resume_point history = { 0 };

	TRY(learn_plan_load(plan, &run->plan, run->error));
	if (run->sampler.options->flags & GAUGE_DRY_RUN)
		return check_pack_matches_plan(run);
	/* Lock the log first, so that no instrument is switched while another run is using it. */
	TRY(open_log_and_find_resume_point(run, log, &history));
	json_set_text(run->fields, "file", log);
	TRY(fixture_start_watchdog(&run->fixture, run->writer.fd, run->error));
	/*
	 * Switch the instruments off before reading the gauge, because a power cut during an
	 * earlier run may have left one of them on.
	 */
	if (fixture_switch_to_state(&run->fixture, FIXTURE_OFF, run->error) != GAUGE_OK) {
		error_append(run->error,
			     "; make sure by hand that the supply and the load are off");
		return GAUGE_STATION;
	}

	enum gauge_status status = check_pack_matches_plan(run);

	if (status == GAUGE_OK)
		status = choose_starting_step(run, &history);
	/*
	 * Confirm that no current flows even if the pack failed the checks above, because an
	 * earlier run may have left an instrument on.
	 */
	if (status != GAUGE_OK)
		return learn_switch_off_and_confirm(run, status);
	status = learn_switch_off_and_confirm(run, complete_cycle_or_diagnose(run));
	json_set_text(run->fields, "step", learn_steps[run->step].name);
	/*
	 * Once the cycle has started, report an error as GAUGE_UNFINISHED, because statuses such as
	 * GAUGE_BAD_INPUT tell the caller that nothing was written to the pack.
	 */
	if (run->has_started && status != GAUGE_OK && status != GAUGE_FAILED)
		status = GAUGE_UNFINISHED;
	if (run->sampler.may_be_unsealed && status != GAUGE_OK)
		error_append(run->error, "; the pack may be unsealed");
	if (status == GAUGE_UNFINISHED)
		error_append(run->error, "; the same command goes on");
	return status;
}

enum gauge_status gauge_learn(struct gauge_pack *pack, const char *plan, const char *log,
			      struct gauge_report *report, struct gauge_error *error)
{
	struct learn_run run = { .writer.fd = -1,
				 .fields = report_clear_fields(report),
				 .error = error };

	sampler_init(&run.sampler, pack);
	run.fixture =
		(struct charge_discharge_fixture){ .plan = &run.plan, .sampler = &run.sampler };
	row_clear(&run.state);

	const uint64_t started_at = sampler_now_us(&run.sampler);
	const enum gauge_status status = load_plan_and_learn(&run, plan, log);

	fixture_stop_watchdog(&run.fixture);
	log_writer_close(&run.writer);
	learn_plan_free(&run.plan);
	if (!isnan(row_most_learned_update_status(&run.state)))
		json_set_number(run.fields, "update_status",
				row_most_learned_update_status(&run.state));
	if (!isnan(run.state.value[COLUMN_QMAX]))
		json_set_number(run.fields, "qmax_mah", run.state.value[COLUMN_QMAX]);
	json_set_number(run.fields, "elapsed_ms",
			floor((double)(sampler_now_us(&run.sampler) - started_at) / 1000));
	return status;
}
