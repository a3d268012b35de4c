#include "ops/calibration/fixture.h"

#include <limits.h>
#include <stdio.h>

#include "ops/calibration/sample.h"

#define STAGE_FINISH STEP_COUNT

struct errand {
	const struct session *session;
	const struct gauge_calibration *plan;
	const struct fixture *fixture;
	enum step stage;
};

static const char *stage_name(enum step stage)
{
	return stage == STAGE_FINISH ? "finish" : step_names[stage];
}

static enum gauge_status run_command(const struct errand *errand, char line[COMMAND_LINE_SIZE],
				     struct gauge_error *error)
{
	const struct session *session = errand->session;
	const struct gauge_slot *slot = session->pack->slot;
	char step[32], number[48], name[PATH_MAX], adapter[PATH_MAX];
	const char *variables[] = { step, errand->fixture->per_slot ? number : NULL, name, adapter,
				    NULL };
	const struct command_setting setting = {
		.folder = errand->plan->folder,
		.variables = variables,
		.timeout_s = errand->plan->timeout_s,
		.stopper = errand->stage == STAGE_FINISH ? NULL : session->options,
	};

	snprintf(step, sizeof(step), "GAUGE_STEP=%s", stage_name(errand->stage));
	snprintf(number, sizeof(number), "GAUGE_SLOT=%zu", slot ? slot->index + 1 : 1);
	snprintf(name, sizeof(name), "GAUGE_SLOT_NAME=%s", slot && slot->name ? slot->name : "");
	snprintf(adapter, sizeof(adapter), "GAUGE_SLOT_ADAPTER=%s",
		 slot ? slot->spec : session->pack->bus.name);
	return command_run(&errand->fixture->command, &setting, line, error);
}

static enum gauge_status read_meter(const struct errand *errand, double *value,
				    struct gauge_error *error)
{
	char line[COMMAND_LINE_SIZE];

	*value = 0;
	TRY(run_command(errand, line, error));
	if (errand->stage == STAGE_FINISH || (errand->stage < FIRST_REFERENCED && !*line))
		return GAUGE_OK;
	if (!*line)
		return FAIL(error, GAUGE_STATION, "fixture", "printed no reading, such as %s",
			    step_facts[errand->stage].example);
	if (reference_parse(errand->stage, line, value, error) == GAUGE_OK)
		return GAUGE_OK;
	error_prefix(error, "printed no reading: ");
	snprintf(error->code, sizeof(error->code), "fixture");
	return GAUGE_STATION;
}

static void act(void *user, struct barrier_outcome *outcome)
{
	const struct errand *errand = user;

	outcome->status = read_meter(errand, &outcome->value, &outcome->error);
	if (outcome->status != GAUGE_OK)
		error_prefix(&outcome->error, "the %s command '%.200s' ", stage_name(errand->stage),
			     errand->fixture->command.words[0]);
}

static void do_errand(struct errand *errand, struct barrier_outcome *outcome)
{
	struct barrier *barrier = errand->fixture->per_slot ? NULL : errand->session->pack->barrier;

	session_progress(errand->session, "waiting for the fixture", 0, 0);
	barrier_wait(barrier, errand->stage, act, errand, outcome);
}

enum gauge_status fixture_apply(struct calibration_run *run, enum step step)
{
	const struct planned_step *planned = &run->plan->steps[step];
	struct errand errand = { run->session, run->plan, &planned->fixture, step };
	struct barrier_outcome outcome = { .value = planned->value };

	if (planned->fixture.command.count) {
		do_errand(&errand, &outcome);
		/* The conversion under way saw the old load too: the one after it counts. */
		run->settled_at = link_now(run->session->link) + 2 * CONVERSION_TIME;
	}
	if (outcome.status == GAUGE_OK)
		run->findings[step].reference = outcome.value;
	else
		*run->session->error = outcome.error;
	return outcome.status;
}

enum gauge_status fixture_finish(struct session *session, const struct gauge_calibration *plan,
				 enum gauge_status status)
{
	struct errand errand = { session, plan, &plan->finish, STAGE_FINISH };
	struct barrier_outcome outcome = { 0 };

	if (plan->finish.command.count)
		do_errand(&errand, &outcome);
	if (outcome.status == GAUGE_OK)
		return status;
	if (status == GAUGE_OK)
		*session->error = outcome.error;
	else
		error_append(session->error, "; and %s", outcome.error.message);
	error_append(session->error, "; the load may still be on");
	return status == GAUGE_OK ? outcome.status : status;
}
