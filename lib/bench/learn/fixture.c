// SPDX-License-Identifier: MIT
/* Runs a plan's fixture commands, and keeps the watchdog that outlives a killed process. */
#include "bench/learn/fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define OFF_TRIES 3
/* Above the numbers that a command gets its descriptors under. */
#define FIRST_SPARE_DESCRIPTOR 10

/*
 * Descriptor 3 ends when this process does. Descriptor 4 ends when a command that was running then
 * has ended too; that command may have switched on after the first off, so off runs again.
 */
#define WATCHDOG_SCRIPT "read -r line <&3; \"$@\" 5>&-; read -r line <&4; \"$@\" 5>&-"

static int duplicate(int descriptor)
{
	return fcntl(descriptor, F_DUPFD_CLOEXEC, FIRST_SPARE_DESCRIPTOR);
}

/* After a failure, an end is -1. */
static void open_pipe(int *reader, int *writer)
{
	int ends[2];

	*reader = *writer = -1;
	if (pipe2(ends, O_CLOEXEC) != 0)
		return;
	*reader = duplicate(ends[0]);
	*writer = duplicate(ends[1]);
	close(ends[0]);
	close(ends[1]);
}

static enum gauge_status spawn_watchdog(struct fixture *fixture, const int *descriptors,
					size_t count, struct gauge_error *error)
{
	static const char *const shell[] = { "/bin/sh", "-c", WATCHDOG_SCRIPT, "learn-watchdog" };
	const struct command *off = &fixture->plan->commands[FIXTURE_OFF];
	const struct command_setting setting = { .folder = fixture->plan->folder,
						 .variables = (const char *const[]){ NULL },
						 .descriptors = descriptors,
						 .descriptor_count = count };
	struct command command = { 0 };
	enum gauge_status status = GAUGE_OK;

	for (size_t i = 0; i < COUNT(shell) && status == GAUGE_OK; i++)
		status = command_add_word(&command, shell[i], error);
	for (size_t i = 0; i < off->count && status == GAUGE_OK; i++)
		status = command_add_word(&command, off->words[i], error);
	if (status == GAUGE_OK)
		status = command_start(&command, &setting, &fixture->watchdog, error);
	command_free(&command);
	return status;
}

enum gauge_status fixture_start_watchdog(struct fixture *fixture, int log_fd,
					 struct gauge_error *error)
{
	enum gauge_status status;
	int passed[3];

	if (!fixture->plan->has_fixture)
		return GAUGE_OK;
	open_pipe(&passed[0], &fixture->process_pipe);
	open_pipe(&passed[1], &fixture->command_pipe);
	passed[2] = duplicate(log_fd);
	if (fixture->process_pipe < 0 || fixture->command_pipe < 0 || passed[2] < 0)
		status = FAIL(error, GAUGE_STATION, "fixture", "%s", strerror(errno));
	else
		status = spawn_watchdog(fixture, passed, COUNT(passed), error);
	for (size_t i = 0; i < COUNT(passed); i++)
		if (passed[i] >= 0)
			close(passed[i]);
	if (status != GAUGE_OK)
		error_prefix(error, "the watchdog for the off command: ");
	return status;
}

void fixture_stop_watchdog(struct fixture *fixture)
{
	if (fixture->watchdog > 0) {
		kill(fixture->watchdog, SIGKILL);
		while (waitpid(fixture->watchdog, NULL, 0) < 0 && errno == EINTR)
			continue;
	}
	if (fixture->process_pipe > 0)
		close(fixture->process_pipe);
	if (fixture->command_pipe > 0)
		close(fixture->command_pipe);
	fixture->watchdog = fixture->process_pipe = fixture->command_pipe = 0;
}

static void prompt(const struct fixture *fixture, enum fixture_state state)
{
	const struct learn_plan *plan = fixture->plan;

	if (state == FIXTURE_CHARGE)
		sampler_notice(
			fixture->sampler,
			"ACTION: with the load off, switch the supply on at %.0f mV and %.0f mA",
			plan->charge.voltage_mv, plan->charge.current_ma);
	else if (state == FIXTURE_DISCHARGE)
		sampler_notice(fixture->sampler,
			       "ACTION: with the supply off, switch the load on at %.0f mA, and "
			       "set it to stop at %.0f mV",
			       plan->discharge.current_ma, plan->discharge.voltage_mv);
	else
		sampler_notice(fixture->sampler, "ACTION: switch the supply and the load off");
}

static enum gauge_status run_command(const struct fixture *fixture, enum fixture_state state,
				     struct gauge_error *error)
{
	const struct learn_plan *plan = fixture->plan;
	const struct setpoint *setpoint =
		state == FIXTURE_CHARGE ? &plan->charge : &plan->discharge;
	char values[4][48], line[COMMAND_LINE_SIZE];
	const char *variables[COUNT(values) + 1] = { NULL };
	struct command_setting setting = { .folder = plan->folder,
					   .variables = variables,
					   .timeout_s = plan->timeout_s };

	if (state != FIXTURE_OFF) {
		snprintf(values[0], sizeof(values[0]), "GAUGE_VOLTAGE_MV=%.0f",
			 setpoint->voltage_mv);
		snprintf(values[1], sizeof(values[1]), "GAUGE_CURRENT_MA=%.0f",
			 setpoint->current_ma);
		snprintf(values[2], sizeof(values[2]), "GAUGE_MIN_VOLTAGE_MV=%.0f",
			 plan->voltage_mv.min);
		snprintf(values[3], sizeof(values[3]), "GAUGE_MAX_VOLTAGE_MV=%.0f",
			 plan->voltage_mv.max);
		for (size_t i = 0; i < COUNT(values); i++)
			variables[i] = values[i];
		setting.stopper = fixture->sampler->options;
		setting.descriptors = &fixture->command_pipe;
		setting.descriptor_count = 1;
	}

	const enum gauge_status status = command_run(&plan->commands[state], &setting, line, error);

	if (status != GAUGE_OK)
		error_prefix(error, "the fixture's %s command ", fixture_state_names[state]);
	return status;
}

enum gauge_status fixture_switch(const struct fixture *fixture, enum fixture_state state,
				 struct gauge_error *error)
{
	if (!fixture->plan->has_fixture) {
		prompt(fixture, state);
		return GAUGE_OK;
	}
	for (size_t tries = 1;; tries++) {
		const enum gauge_status status = run_command(fixture, state, error);

		if (status == GAUGE_OK || state != FIXTURE_OFF || tries == OFF_TRIES)
			return status;
	}
}
