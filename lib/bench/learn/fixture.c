// SPDX-License-Identifier: MIT
/*
 * Runs the commands that a learning plan gives for switching the power supply and the load. Also
 * starts a watchdog process, which switches both off if this process dies or hangs.
 */
#include "bench/learn/fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

#define OFF_TRIES 3
/*
 * The watchdog waits for a heartbeat for this margin plus the plan's sampling interval or command
 * timeout, whichever is longer.
 */
#define SILENCE_MARGIN_S 30
/*
 * The minimum time between two heartbeats. Heartbeats are limited because the watchdog starts a
 * process for each one.
 */
#define HEARTBEAT_INTERVAL MILLISECONDS(1000)
/*
 * Descriptors for the watchdog are first moved to this number or above. The child process renumbers
 * them to 3, 4 and 5, which could otherwise overwrite one of them.
 */
#define FIRST_SPARE_DESCRIPTOR 10

/*
 * The watchdog's shell script. Its arguments are a time limit and the command that switches the
 * instruments off. It reads one line per heartbeat from descriptor 3. When the heartbeats stop, it
 * reports that on descriptor 3 and runs the command. It then waits for descriptor 4 to close, which
 * means that gaugectl and its child commands have exited. It runs the command again, because one of
 * those children may have switched an instrument on. Descriptor 5 keeps the log locked.
 */
static const char watchdog_script[] =
	"limit=$1; shift; "
	"while timeout \"$limit\" sh -c 'read -r line' <&3 5>&-; do :; done; "
	"(echo >&3); \"$@\" 5>&-; "
	"read -r line <&4; \"$@\" 5>&-";

static int duplicate_descriptor(int descriptor)
{
	return fcntl(descriptor, F_DUPFD_CLOEXEC, FIRST_SPARE_DESCRIPTOR);
}

/*
 * Opens a socket pair; an end that could not be opened is -1. Sockets are used because, unlike a
 * pipe, they can be written without risking SIGPIPE.
 */
static void open_watchdog_socket_pair(int *watchdog_end, int *own_end)
{
	int ends[2];

	*watchdog_end = *own_end = -1;
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
		return;
	*watchdog_end = duplicate_descriptor(ends[0]);
	*own_end = duplicate_descriptor(ends[1]);
	close(ends[0]);
	close(ends[1]);
}

static enum gauge_status spawn_watchdog(struct charge_discharge_fixture *fixture,
					const int *descriptors, size_t count,
					struct gauge_error *error)
{
	char limit[16];
	const char *const shell[] = { "/bin/sh", "-c", watchdog_script, "learn-watchdog", limit };
	const struct external_command *off = &fixture->plan->commands[FIXTURE_OFF];
	const struct command_run_options setting = { .folder = fixture->plan->folder,
						     .variables = (const char *const[]){ NULL },
						     .descriptors = descriptors,
						     .descriptor_count = count };
	struct external_command command = { 0 };
	enum gauge_status status = GAUGE_OK;

	snprintf(limit, sizeof(limit), "%.0f",
		 fmax(fixture->plan->interval_s, fixture->plan->timeout_s) + SILENCE_MARGIN_S);
	for (size_t i = 0; i < COUNT(shell) && status == GAUGE_OK; i++)
		status = command_add_word(&command, shell[i], error);
	for (size_t i = 0; i < off->count && status == GAUGE_OK; i++)
		status = command_add_word(&command, off->words[i], error);
	if (status == GAUGE_OK)
		status = command_start_in_background(&command, &setting, &fixture->watchdog, error);
	command_free(&command);
	return status;
}

enum gauge_status fixture_start_watchdog(struct charge_discharge_fixture *fixture, int log_fd,
					 struct gauge_error *error)
{
	enum gauge_status status;
	int passed[3];

	if (!fixture->plan->has_fixture)
		return GAUGE_OK;
	open_watchdog_socket_pair(&passed[0], &fixture->process_socket);
	open_watchdog_socket_pair(&passed[1], &fixture->command_socket);
	passed[2] = duplicate_descriptor(log_fd);
	if (fixture->process_socket < 0 || fixture->command_socket < 0 || passed[2] < 0)
		status = FAIL(error, GAUGE_STATION, "fixture", "%s", strerror(errno));
	else
		status = spawn_watchdog(fixture, passed, COUNT(passed), error);
	for (size_t i = 0; i < COUNT(passed); i++)
		if (passed[i] >= 0)
			close(passed[i]);
	if (status != GAUGE_OK)
		error_prepend(error, "the watchdog for the off command: ");
	return status;
}

void fixture_stop_watchdog(struct charge_discharge_fixture *fixture)
{
	if (fixture->watchdog > 0) {
		kill(fixture->watchdog, SIGKILL);
		while (waitpid(fixture->watchdog, NULL, 0) < 0 && errno == EINTR)
			continue;
	}
	if (fixture->process_socket > 0)
		close(fixture->process_socket);
	if (fixture->command_socket > 0)
		close(fixture->command_socket);
	fixture->watchdog = fixture->process_socket = fixture->command_socket = 0;
}

enum gauge_status fixture_feed_watchdog(struct charge_discharge_fixture *fixture,
					struct gauge_error *error)
{
	char byte;

	if (fixture->watchdog <= 0)
		return GAUGE_OK;
	if (recv(fixture->process_socket, &byte, 1, MSG_DONTWAIT | MSG_PEEK) >= 0 ||
	    errno != EAGAIN)
		return FAIL(
			error, GAUGE_UNFINISHED, "interrupted",
			"the watchdog has switched off, or was ended; it switches off when learn "
			"is held up, as by Ctrl-Z or by a terminal that takes no output");
	if (clock_monotonic_us(NULL) >= fixture->next_heartbeat_at) {
		fixture->next_heartbeat_at = clock_monotonic_us(NULL) + HEARTBEAT_INTERVAL;
		send(fixture->process_socket, "\n", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
	}
	return GAUGE_OK;
}

static void ask_operator_to_switch_fixture(const struct charge_discharge_fixture *fixture,
					   enum fixture_state state)
{
	const struct learn_plan *plan = fixture->plan;

	if (state == FIXTURE_CHARGE)
		sampler_notify_operator(
			fixture->sampler,
			"ACTION: with the load off, switch the supply on at %.0f mV and %.0f mA",
			plan->charge.voltage_mv, plan->charge.current_ma);
	else if (state == FIXTURE_DISCHARGE)
		sampler_notify_operator(
			fixture->sampler,
			"ACTION: with the supply off, switch the load on at %.0f mA, and "
			"set it to stop at %.0f mV",
			plan->discharge.current_ma, plan->discharge.voltage_mv);
	else
		sampler_notify_operator(fixture->sampler,
					"ACTION: switch the supply and the load off");
}

static enum gauge_status
run_command_for_fixture_state(const struct charge_discharge_fixture *fixture,
			      enum fixture_state state, struct gauge_error *error)
{
	const struct learn_plan *plan = fixture->plan;
	const struct voltage_current_setpoint *setpoint =
		state == FIXTURE_CHARGE ? &plan->charge : &plan->discharge;
	char values[4][48], line[COMMAND_LINE_SIZE];
	const char *variables[COUNT(values) + 1] = { NULL };
	struct command_run_options setting = { .folder = plan->folder,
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
		setting.descriptors = &fixture->command_socket;
		setting.descriptor_count = 1;
	}

	const enum gauge_status status =
		command_run_and_read_last_line(&plan->commands[state], &setting, line, error);

	if (status != GAUGE_OK)
		error_prepend(error, "the fixture's %s command ", fixture_state_names[state]);
	return status;
}

enum gauge_status fixture_switch_to_state(struct charge_discharge_fixture *fixture,
					  enum fixture_state state, struct gauge_error *error)
{
	if (!fixture->plan->has_fixture) {
		ask_operator_to_switch_fixture(fixture, state);
		return GAUGE_OK;
	}
	for (size_t tries = 1;; tries++) {
		const enum gauge_status fed = fixture_feed_watchdog(fixture, error);

		if (fed != GAUGE_OK && state != FIXTURE_OFF)
			return fed;

		const enum gauge_status status =
			run_command_for_fixture_state(fixture, state, error);

		if (status == GAUGE_OK || state != FIXTURE_OFF || tries == OFF_TRIES)
			return status;
	}
}
