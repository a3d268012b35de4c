// SPDX-License-Identifier: MIT
/*
 * Handles signals. Also prints messages, progress and the trace (the log of bus transfers), but not
 * the results of commands.
 */
#include "console.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "print.h"
#include "slot_rows.h"

static pthread_mutex_t console_mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool interrupted;
static FILE *trace;
static bool is_gang, verbose;
static _Thread_local const struct gauge_slot *thread_slot;

static void set_interrupted_flag(int number)
{
	(void)number;
	atomic_store(&interrupted, true);
}

bool console_was_interrupted(void)
{
	return atomic_load(&interrupted);
}

static bool was_interrupted_callback(void *user)
{
	(void)user;
	return console_was_interrupted();
}

/*
 * Installs signal handlers that only set a flag, because exiting at once could leave a pack
 * unsealed or in ROM mode.
 */
static void install_signal_handlers(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGPIPE };
	const struct sigaction action = { .sa_handler = set_interrupted_flag };

	/*
	 * Catch SIGHUP only if it is not already ignored, because nohup relies on it staying
	 * ignored to keep a run going after the terminal closes.
	 */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	for (size_t i = 0; i < COUNT(numbers); i++)
		sigaction(numbers[i], &action, NULL);
	/*
	 * Restore the default handling of SIGCHLD, because the parent process may have left it
	 * ignored. waitpid() would then fail for the programs that we run to control the test
	 * fixture.
	 */
	signal(SIGCHLD, SIG_DFL);
}

const char *slot_label(const struct gauge_slot *slot)
{
	return slot->name ? slot->name : slot->spec;
}

static void print_slot_prefix(FILE *stream)
{
	if (is_gang && thread_slot) {
		print_sanitised_text(stream, slot_label(thread_slot));
		fputs(": ", stream);
	}
}

void console_print_message(const char *prefix, const char *text)
{
	fflush(stdout);
	fputs("gaugectl: ", stderr);
	print_slot_prefix(stderr);
	fputs(prefix, stderr);
	print_sanitised_text(stderr, text);
	fputc('\n', stderr);
}

static void display_library_event(void *user, const struct gauge_event *event)
{
	(void)user;
	pthread_mutex_lock(&console_mutex);
	if (event->kind == GAUGE_EVENT_PROGRESS && thread_slot) {
		slot_rows_set_progress(thread_slot->index, event->text, event->done, event->total);
		slot_rows_refresh();
	} else if (event->kind == GAUGE_EVENT_WARNING) {
		slot_rows_erase();
		console_print_message("warning: ", event->text);
	} else if (event->kind == GAUGE_EVENT_NOTICE ||
		   (event->kind == GAUGE_EVENT_DETAIL && verbose)) {
		slot_rows_erase();
		console_print_message("", event->text);
	} else if (event->kind == GAUGE_EVENT_TRACE && trace) {
		print_slot_prefix(trace);
		fprintf(trace, "%s\n", event->text);
	} else if (event->kind == GAUGE_EVENT_WAVEFORM && trace) {
		fputs(event->text, trace);
	}
	pthread_mutex_unlock(&console_mutex);
}

/*
 * True if the file has contents that do not look like an earlier --trace log. The caller refuses to
 * overwrite such a file, because the user may have mistyped the name.
 */
static bool is_existing_non_trace_file(const char *path)
{
	struct stat info;
	char line[PATH_MAX] = "";
	const bool has_data = stat(path, &info) == 0 && S_ISREG(info.st_mode) && info.st_size > 0;
	FILE *file = has_data ? fopen(path, "re") : NULL;

	if (!file)
		return false;

	const bool is_trace = fgets(line, sizeof(line), file) &&
			      (fnmatch("*[0-9].[0-9][0-9][0-9] [RW] *", line, 0) == 0 ||
			       fnmatch("$timescale *", line, 0) == 0);

	fclose(file);
	return !is_trace;
}

static enum gauge_status open_trace(const char *path, struct gauge_error *error)
{
	const bool to_stderr = strcmp(path, "-") == 0 || strcmp(path, "/dev/stderr") == 0;

	if (!to_stderr && is_existing_non_trace_file(path))
		return fail_with_message(
			error, GAUGE_BAD_INPUT, "exists",
			"%s is not a trace, and is not overwritten by one; choose another name",
			path);
	trace = to_stderr ? fdopen(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0), "w")
			  : fopen(path, "we");
	if (!trace)
		return FAIL_USAGE(error, "cannot write the trace to %s: %s", path, strerror(errno));
	/*
	 * Flush the trace after every line, so that the trace is complete even if gaugectl is
	 * killed.
	 */
	setvbuf(trace, NULL, _IOLBF, 0);
	return GAUGE_OK;
}

enum gauge_status console_open(const struct command_invocation *invocation,
			       struct gauge_error *error)
{
	const char *path = option_value(invocation, OPTION_TRACE);

	is_gang = invocation->slot_count > 1;
	verbose = option_value(invocation, OPTION_VERBOSE);
	gauge_options_set_observer(invocation->options, display_library_event, NULL);
	if (invocation->command->target == TARGET_FILES)
		return GAUGE_OK;
	install_signal_handlers();
	gauge_options_set_stop(invocation->options, was_interrupted_callback, NULL);
	slot_rows_open(invocation);
	return path ? open_trace(path, error) : GAUGE_OK;
}

void console_close(void)
{
	slot_rows_close();
	if (trace && (ferror(trace) | fclose(trace)))
		console_print_message("warning: ",
				      "the trace is incomplete; check the space on its disk");
	trace = NULL;
}

void console_set_thread_slot(const struct gauge_slot *slot)
{
	thread_slot = slot;
}

void console_lock(void)
{
	pthread_mutex_lock(&console_mutex);
	slot_rows_erase();
}

void console_unlock(void)
{
	fflush(stdout);
	slot_rows_refresh();
	pthread_mutex_unlock(&console_mutex);
}
