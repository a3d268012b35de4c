// SPDX-License-Identifier: MIT
/*
 * Gets reference values from the fixture, and decides whether a bad reading is the fixture's fault
 * or the pack's.
 */
#include "ops/calibration/fixture.h"

#include <gauge/errors.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "device/journal.h"
#include "ops/calibration/sample.h"

#define STAGE_FINISH STEP_COUNT
/* A fixture is assumed to work for this many seconds after a successful calibration. */
#define RECENT_S 600

struct fixture_call {
	const struct session *session;
	const struct gauge_calibration *plan;
	const struct fixture_command *fixture;
	enum calibration_step stage;
};

static const char *stage_name(enum calibration_step stage)
{
	return stage == STAGE_FINISH ? "finish" : step_names[stage];
}

/*
 * Runs the fixture command, and parses the reading that it prints. The offset steps and the finish
 * command need not print one.
 */
static enum gauge_status run_fixture_command(const struct fixture_call *call, double *value,
					     struct gauge_error *error)
{
	const struct session *session = call->session;
	const struct gauge_slot *slot = session->pack->slot;
	char step[32], number[48], name[PATH_MAX], adapter[PATH_MAX], line[COMMAND_LINE_SIZE];
	const char *variables[] = { step, call->fixture->per_slot ? number : NULL, name, adapter,
				    NULL };
	const struct command_run_options setting = {
		.folder = call->plan->folder,
		.variables = variables,
		.timeout_s = call->plan->timeout_s,
		.stopper = call->stage == STAGE_FINISH ? NULL : session->options,
	};

	snprintf(step, sizeof(step), "GAUGE_STEP=%s", stage_name(call->stage));
	snprintf(number, sizeof(number), "GAUGE_SLOT=%zu", slot ? slot->index + 1 : 1);
	snprintf(name, sizeof(name), "GAUGE_SLOT_NAME=%s", slot && slot->name ? slot->name : "");
	snprintf(adapter, sizeof(adapter), "GAUGE_SLOT_ADAPTER=%s",
		 slot ? slot->spec : session->pack->bus.name);
	*value = 0;
	TRY(command_run_and_read_last_line(&call->fixture->command, &setting, line, error));
	if (call->stage == STAGE_FINISH || (call->stage < FIRST_REFERENCED && !*line))
		return GAUGE_OK;
	if (!*line)
		return FAIL(error, GAUGE_STATION, "fixture", "printed no reading, such as %s",
			    step_info[call->stage].example);
	if (calibration_parse_reference_value(call->stage, line, value, error) == GAUGE_OK)
		return GAUGE_OK;
	error_prepend(error, "printed no reading: ");
	snprintf(error->code, sizeof(error->code), "fixture");
	return GAUGE_STATION;
}

static void run_fixture_and_fill_outcome(void *user, struct barrier_action_result *outcome)
{
	const struct fixture_call *call = user;

	outcome->status = run_fixture_command(call, &outcome->value, &outcome->error);
	if (outcome->status != GAUGE_OK)
		error_prepend(&outcome->error, "the %s command '%.200s' ", stage_name(call->stage),
			      call->fixture->command.words[0]);
}

static void wait_for_slots_and_run_fixture(struct fixture_call *call,
					   struct barrier_action_result *outcome)
{
	struct gang_barrier *barrier =
		call->fixture->per_slot ? NULL : call->session->pack->barrier;

	session_report_progress(call->session, "waiting for the fixture", 0, 0);
	barrier_wait_and_run_action_once(barrier, call->stage, run_fixture_and_fill_outcome, call,
					 outcome);
}

enum gauge_status fixture_run_step_command(struct calibration_run *run, enum calibration_step step)
{
	const struct planned_step *planned = &run->plan->steps[step];
	struct fixture_call call = { run->session, run->plan, &planned->fixture, step };
	struct barrier_action_result outcome = { .value = planned->value };

	if (planned->fixture.command.count) {
		wait_for_slots_and_run_fixture(&call, &outcome);
		/*
		 * Wait for two ADC conversions, because the conversion in progress partly measured
		 * the previous load.
		 */
		run->settled_at = link_now(run->session->link) + 2 * CONVERSION_TIME;
	}
	if (outcome.status == GAUGE_OK)
		run->findings[step].reference = outcome.value;
	else
		*run->session->error = outcome.error;
	return outcome.status;
}

enum gauge_status fixture_run_finish_command(struct session *session,
					     const struct gauge_calibration *plan,
					     enum gauge_status status)
{
	struct fixture_call call = { session, plan, &plan->finish, STAGE_FINISH };
	struct barrier_action_result outcome = { 0 };

	if (plan->finish.command.count)
		wait_for_slots_and_run_fixture(&call, &outcome);
	if (outcome.status == GAUGE_OK)
		return status;
	if (status == GAUGE_OK)
		*session->error = outcome.error;
	else
		error_append(session->error, "; and %s", outcome.error.message);
	error_append(session->error, "; the load may still be on");
	return status == GAUGE_OK ? outcome.status : status;
}

/*
 * Records whether this calibration passed. Returns true if the previous calibration on this adapter
 * passed, and did so within the last RECENT_S seconds.
 */
static bool exchange_fixture_passed_marker(const struct session *session, bool has_passed)
{
	struct gauge_error ignored;
	char path[PATH_MAX];
	struct stat file;

	if (journal_build_path(session->pack->bus.name, ".fixture", path, &ignored) != GAUGE_OK)
		return false;

	const bool had_passed = stat(path, &file) == 0 && time(NULL) - file.st_mtime < RECENT_S;

	unlink(path);
	if (has_passed && file_make_parents(path, &ignored) == GAUGE_OK)
		file_write(path, "", 0, FILE_VOLATILE, &ignored);
	return had_passed;
}

enum gauge_status fixture_decide_pack_or_station_fault(struct session *session,
						       enum gauge_status status)
{
	static const char *const codes[] = { GAUGE_ERROR_SMALL_CURRENT, GAUGE_ERROR_WRONG_SIGN,
					     GAUGE_ERROR_UNSTEADY,      GAUGE_ERROR_CORRECTION,
					     GAUGE_ERROR_CURRENT_FLOWS, GAUGE_ERROR_RANGE };
	const bool has_just_worked = exchange_fixture_passed_marker(session, status == GAUGE_OK);

	for (size_t i = 0; status == GAUGE_REFUSED && i < COUNT(codes); i++) {
		if (!error_has_code(session->error, codes[i]))
			continue;
		if (!has_just_worked)
			return GAUGE_STATION;
		error_append(session->error, "; the fixture has just worked for another pack");
		return GAUGE_FAILED;
	}
	return status;
}
