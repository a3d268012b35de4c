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

static pthread_mutex_t terminal = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool interrupted;
static FILE *trace;
static bool is_gang, verbose;
static _Thread_local const struct gauge_slot *own_slot;

static void on_signal(int number)
{
	(void)number;
	atomic_store(&interrupted, true);
}

bool console_interrupted(void)
{
	return atomic_load(&interrupted);
}

static bool should_stop(void *user)
{
	(void)user;
	return console_interrupted();
}

/* No signal may end the process while a pack is open or in ROM mode. */
static void catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };
	const struct sigaction action = { .sa_handler = on_signal };

	for (size_t i = 0; i < COUNT(numbers); i++)
		sigaction(numbers[i], &action, NULL);
	/* If our parent ignored it, no fixture command could be waited for. */
	signal(SIGCHLD, SIG_DFL);
}

const char *slot_label(const struct gauge_slot *slot)
{
	return slot->name ? slot->name : slot->spec;
}

static void name_slot(FILE *stream)
{
	if (is_gang && own_slot) {
		print_text(stream, slot_label(own_slot));
		fputs(": ", stream);
	}
}

void console_message(const char *kind, const char *text)
{
	fflush(stdout);
	fputs("gaugectl: ", stderr);
	name_slot(stderr);
	fputs(kind, stderr);
	print_text(stderr, text);
	fputc('\n', stderr);
}

static void observe(void *user, const struct gauge_event *event)
{
	(void)user;
	pthread_mutex_lock(&terminal);
	if (event->kind == GAUGE_EVENT_PROGRESS && own_slot) {
		slot_rows_set(own_slot->index, event->text, event->done, event->total);
		slot_rows_refresh();
	} else if (event->kind == GAUGE_EVENT_WARNING) {
		slot_rows_erase();
		console_message("warning: ", event->text);
	} else if (event->kind == GAUGE_EVENT_DETAIL && verbose) {
		slot_rows_erase();
		console_message("", event->text);
	} else if (event->kind == GAUGE_EVENT_TRACE && trace) {
		name_slot(trace);
		fprintf(trace, "%s\n", event->text);
	} else if (event->kind == GAUGE_EVENT_WAVEFORM && trace) {
		fputs(event->text, trace);
	}
	pthread_mutex_unlock(&terminal);
}

/* A slip of the name must not cost a key file, an image or a ledger. */
static bool holds_other_data(const char *path)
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

	if (!to_stderr && holds_other_data(path))
		return fail(error, GAUGE_BAD_INPUT, "exists",
			    "%s is not a trace, and is not overwritten by one; choose another name",
			    path);
	trace = to_stderr ? fdopen(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0), "w")
			  : fopen(path, "we");
	if (!trace)
		return FAIL_USAGE(error, "cannot write the trace to %s: %s", path, strerror(errno));
	/* A trace matters most when the run is cut short. */
	setvbuf(trace, NULL, _IOLBF, 0);
	return GAUGE_OK;
}

enum gauge_status console_open(const struct invocation *invocation, struct gauge_error *error)
{
	const char *path = option_value(invocation, OPTION_TRACE);

	is_gang = invocation->slot_count > 1;
	verbose = option_value(invocation, OPTION_VERBOSE);
	gauge_options_set_observer(invocation->options, observe, NULL);
	if (invocation->command->target == TARGET_FILES)
		return GAUGE_OK;
	catch_signals();
	gauge_options_set_stop(invocation->options, should_stop, NULL);
	slot_rows_open(invocation);
	return path ? open_trace(path, error) : GAUGE_OK;
}

void console_close(void)
{
	slot_rows_close();
	if (trace && (ferror(trace) | fclose(trace)))
		console_message("warning: ", "the trace could not be written whole");
	trace = NULL;
}

void console_set_slot(const struct gauge_slot *slot)
{
	own_slot = slot;
}

void console_lock(void)
{
	pthread_mutex_lock(&terminal);
	slot_rows_erase();
}

void console_unlock(void)
{
	fflush(stdout);
	slot_rows_refresh();
	pthread_mutex_unlock(&terminal);
}

void console_set_row(const char *text)
{
	if (own_slot)
		slot_rows_set(own_slot->index, is_gang ? text : "", 0, 0);
}
