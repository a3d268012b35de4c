// SPDX-License-Identifier: MIT
/* The state of one run of the learning cycle, and the functions that this folder's files share. */
#ifndef BENCH_LEARN_RUN_H
#define BENCH_LEARN_RUN_H

#include "bench/learn/fixture.h"
#include "bench/write.h"

#define SECONDS(count) ((uint64_t)((count)*1e6))
/*
 * The longest time allowed between a command to switch the current and a gauge reading that shows
 * the change.
 */
#define SWITCH_TIME_S 60

/*
 * The steps of TI's learning procedure, in order. The last four steps before STEP_DONE may be
 * repeated.
 */
enum learn_step {
	STEP_ENABLE,
	STEP_EMPTY,
	STEP_EMPTY_REST,
	STEP_CHARGE,
	STEP_CHARGE_REST,
	STEP_DISCHARGE,
	STEP_DISCHARGE_REST,
	STEP_DONE,
	STEP_COUNT,
};

struct learn_step_name_and_state {
	const char *name; /* written to each log row, so that a later run can resume at this step */
	enum fixture_state state;
};

extern const struct learn_step_name_and_state learn_steps[STEP_COUNT];

struct learn_run {
	struct learn_plan plan;
	struct pack_sampler sampler;
	struct log_writer writer;
	struct charge_discharge_fixture fixture;
	cJSON *fields;
	struct gauge_error *error;
	struct log_row row;   /* the row that was read last */
	struct log_row state; /* the last value that each column had in this run */
	enum learn_step step;
	double step_s; /* seconds spent in this step, summed over this run and earlier runs */
	/* this run may have written to the gauge, or charged or discharged the cell */
	bool has_started;
};

/* monitor.c */

/* Takes a sample from the gauge and stores it in run->row, without logging it. */
enum gauge_status learn_read_row(struct learn_run *run);
/* Appends run->row to the log, labelled with the name of the current step. */
enum gauge_status learn_write_row_to_log(struct learn_run *run);
/* Fails if the voltage, current or temperature in run->row is outside the plan's limits. */
enum gauge_status learn_check_safety_limits(const struct learn_run *run);
/* Waits until wait_s after the last row, then reads and logs a row and checks the plan's limits. */
enum gauge_status learn_log_next_row_and_check_limits(struct learn_run *run, double wait_s);
/* Whether run->row shows a current that is too large for a rest. */
bool learn_is_current_flowing(const struct learn_run *run);
/*
 * Switches the instruments off and checks that the current has stopped. `status` is the result of
 * the learning cycle so far. Returns the final result.
 */
enum gauge_status learn_switch_off_and_confirm(struct learn_run *run, enum gauge_status status);

/* prepare.c */

/*
 * Enables learning by sending IT_ENABLE and RESET. On a gauge model without IT_ENABLE, it sets the
 * fast-learning bits of Update Status instead.
 */
enum gauge_status learn_enable_gauge_learning(struct learn_run *run);
/*
 * Sets or clears the Update Status bits that remove the limits on changes of Qmax and Ra. Does
 * nothing on a gauge model that has IT_ENABLE.
 */
enum gauge_status learn_set_fast_learning_bits(struct learn_run *run, bool is_on);

/* cycle.c */

/*
 * Runs the steps from run->step until the gauge has learned (run->step is then STEP_DONE), or until
 * the plan's number of cycles is used up.
 */
enum gauge_status learn_perform_remaining_steps(struct learn_run *run);

#endif
