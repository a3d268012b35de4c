// SPDX-License-Identifier: MIT
/* Splits a command into words, spawns it, and keeps the last line of its output. */
#include "ops/calibration/command.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

#define POLL_MS 10
/* The capacity of a Linux pipe, so one read of this size empties it. */
#define PIPE_CAPACITY 65536

enum {
	OUT,
	ERR,
	STREAMS
};

/* A pipe from the command, and the last non-blank line that has come through it. */
struct output_pipe {
	int reader, writer;
	char line[COMMAND_LINE_SIZE];
	size_t length;
	bool ended;
};

enum gauge_status command_add_word(struct external_command *command, const char *word,
				   struct gauge_error *error)
{
	if (command->count == COMMAND_MAX_WORDS)
		return FAIL(error, GAUGE_BAD_INPUT, "value", "a command has at most %d words",
			    COMMAND_MAX_WORDS);
	command->words[command->count] = strdup(word);
	if (!command->words[command->count])
		return FAIL_NO_MEMORY(error);
	command->count++;
	return GAUGE_OK;
}

static enum gauge_status split_words(struct external_command *command, const char *text, char *word,
				     struct gauge_error *error)
{
	while (*(text += strspn(text, " \t"))) {
		char quote = '\0', *end = word;

		for (; *text && (quote || !strchr(" \t", *text)); text++) {
			if (*text == quote)
				quote = '\0';
			else if (!quote && strchr("'\"", *text))
				quote = *text;
			else
				*end++ = *text;
		}
		*end = '\0';
		if (quote)
			return FAIL(error, GAUGE_BAD_INPUT, "value",
				    "the command has a %c that is never closed", quote);
		TRY(command_add_word(command, word, error));
	}
	return GAUGE_OK;
}

enum gauge_status command_split_into_words(struct external_command *command, const char *text,
					   struct gauge_error *error)
{
	char *word = malloc(strlen(text) + 1);
	const enum gauge_status status =
		word ? split_words(command, text, word, error) : FAIL_NO_MEMORY(error);

	free(word);
	return status;
}

void command_free(struct external_command *command)
{
	for (size_t i = 0; i < command->count; i++)
		free(command->words[i]);
	*command = (struct external_command){ 0 };
}

static const char **make_environment(const char *const *added)
{
	size_t count = 0;

	for (size_t i = 0; environ && environ[i]; i++)
		count++;
	for (size_t i = 0; added[i]; i++)
		count++;

	const char **variables = calloc(count + 1, sizeof(*variables)), **next = variables;

	for (size_t i = 0; variables && environ && environ[i]; i++)
		if (strncmp(environ[i], "GAUGE_", 6) != 0 && strncmp(environ[i], "PG", 2) != 0)
			*next++ = environ[i];
	for (size_t i = 0; variables && added[i]; i++)
		*next++ = added[i];
	return variables;
}

/* Sets up the child's descriptors and working directory. Returns 0 or an errno value. */
static int set_up_child_descriptors_and_folder(posix_spawn_file_actions_t *actions,
					       const struct command_run_options *setting,
					       const struct output_pipe *tails)
{
	const char *folder = setting->folder;
	int next = STDERR_FILENO + 1;

	if (posix_spawn_file_actions_adddup2(actions, tails[OUT].writer, STDOUT_FILENO) ||
	    posix_spawn_file_actions_adddup2(actions, tails[ERR].writer, STDERR_FILENO))
		return ENOMEM;
	for (size_t i = 0; i < setting->descriptor_count; i++)
		if (posix_spawn_file_actions_adddup2(actions, setting->descriptors[i], next++))
			return ENOMEM;

	const bool failed =
		posix_spawn_file_actions_addopen(actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) ||
		posix_spawn_file_actions_addclosefrom_np(actions, next) ||
		(folder && posix_spawn_file_actions_addchdir_np(actions, folder));

	return failed ? ENOMEM : 0;
}

static int spawn_command_process(const struct external_command *command,
				 const struct command_run_options *setting,
				 const struct output_pipe *tails, pid_t *pid)
{
	const char **variables = make_environment(setting->variables);
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t signals;

	posix_spawnattr_init(&attributes);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&attributes, &signals);
	sigfillset(&signals);
	posix_spawnattr_setsigdefault(&attributes, &signals);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSIGDEF);
	posix_spawn_file_actions_init(&actions);

	int cause =
		variables ? set_up_child_descriptors_and_folder(&actions, setting, tails) : ENOMEM;

	if (cause == 0)
		cause = posix_spawnp(pid, command->words[0], &actions, &attributes, command->words,
				     (char *const *)variables);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	free(variables);
	return cause;
}

static int open_output_pipe(struct output_pipe *tail)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) != 0)
		return errno;
	tail->reader = ends[0];
	tail->writer = ends[1];
	return fcntl(tail->reader, F_SETFL, O_NONBLOCK) == 0 ? 0 : errno;
}

static void close_descriptor(int *end)
{
	if (*end >= 0)
		close(*end);
	*end = -1;
}

static void add_character_to_last_line(struct output_pipe *tail, char character)
{
	if (tail->ended && !isspace((unsigned char)character)) {
		tail->length = 0;
		tail->ended = false;
	}
	if (character == '\n' || character == '\r')
		tail->ended = true;
	if (!tail->ended && tail->length + 1 < sizeof(tail->line))
		tail->line[tail->length++] = (char)(character ? character : '?');
}

static void read_output_pipe(struct output_pipe *tail)
{
	char data[PIPE_CAPACITY];
	const ssize_t size = tail->reader < 0 ? 0 : read(tail->reader, data, sizeof(data));

	if (size == 0)
		close_descriptor(&tail->reader);
	for (ssize_t i = 0; i < size; i++)
		add_character_to_last_line(tail, data[i]);
}

static const char *trim_last_line(struct output_pipe *tail)
{
	while (tail->length && isspace((unsigned char)tail->line[tail->length - 1]))
		tail->length--;
	tail->line[tail->length] = '\0';
	return tail->line;
}

static enum gauge_status check_stop_request(const struct command_run_options *setting,
					    struct gauge_error *error)
{
	if (setting->stopper && options_stop_requested(setting->stopper))
		return FAIL(error, GAUGE_UNFINISHED, "interrupted", "was interrupted");
	return GAUGE_OK;
}

/*
 * Collects the output until the process exits. Does not reap the process, because the caller may
 * still need its pid to kill the process group.
 */
static enum gauge_status read_pipes_until_child_exits(pid_t pid,
						      const struct command_run_options *setting,
						      struct output_pipe *tails,
						      struct gauge_error *error)
{
	const uint64_t deadline =
		clock_monotonic_us(NULL) + MILLISECONDS(setting->timeout_s * 1000);

	for (;;) {
		struct pollfd readers[] = { { tails[OUT].reader, POLLIN, 0 },
					    { tails[ERR].reader, POLLIN, 0 } };
		siginfo_t end = { 0 };

		poll(readers, STREAMS, POLL_MS);
		if (waitid(P_PID, (id_t)pid, &end, WEXITED | WNOHANG | WNOWAIT) != 0)
			return FAIL(error, GAUGE_STATION, "fixture", "cannot be waited for: %s",
				    strerror(errno));
		read_output_pipe(&tails[OUT]);
		read_output_pipe(&tails[ERR]);
		if (end.si_pid && end.si_code != CLD_EXITED)
			return FAIL(error, GAUGE_STATION, "fixture", "was ended by signal %d",
				    end.si_status);
		if (end.si_pid && end.si_status != 0)
			return FAIL(error, GAUGE_STATION, "fixture", "exited with %d",
				    end.si_status);
		if (end.si_pid)
			return GAUGE_OK;
		TRY(check_stop_request(setting, error));
		if (clock_monotonic_us(NULL) > deadline)
			return FAIL(error, GAUGE_STATION, "fixture-timeout",
				    "did not end within %g s", setting->timeout_s);
	}
}

static enum gauge_status spawn_and_wait(const struct external_command *command,
					const struct command_run_options *setting,
					struct output_pipe *tails, struct gauge_error *error)
{
	int cause = 0;
	pid_t pid = 0;

	TRY(check_stop_request(setting, error));
	for (size_t i = 0; i < STREAMS && cause == 0; i++)
		cause = open_output_pipe(&tails[i]);
	if (cause == 0)
		cause = spawn_command_process(command, setting, tails, &pid);
	for (size_t i = 0; i < STREAMS; i++)
		close_descriptor(&tails[i].writer);
	if (cause != 0)
		return FAIL(error, GAUGE_STATION, "fixture", "cannot be run: %s", strerror(cause));

	const enum gauge_status status = read_pipes_until_child_exits(pid, setting, tails, error);
	/*
	 * After a failure, kill the process group. The kill can be denied, for example if the
	 * command switched to another user. In that case do not block in waitpid(), because the
	 * command may never exit.
	 */
	const bool is_still_running = status != GAUGE_OK && kill(-pid, SIGKILL) != 0;

	while (waitpid(pid, NULL, is_still_running ? WNOHANG : 0) < 0 && errno == EINTR)
		continue;
	return status;
}

enum gauge_status command_run_and_read_last_line(const struct external_command *command,
						 const struct command_run_options *setting,
						 char line[COMMAND_LINE_SIZE],
						 struct gauge_error *error)
{
	const struct output_pipe empty = { .reader = -1, .writer = -1, .ended = true };
	struct output_pipe tails[STREAMS] = { empty, empty };
	const enum gauge_status status = spawn_and_wait(command, setting, tails, error);

	for (size_t i = 0; i < STREAMS; i++)
		close_descriptor(&tails[i].reader);
	memcpy(line, trim_last_line(&tails[OUT]), COMMAND_LINE_SIZE);
	if (status != GAUGE_OK && *trim_last_line(&tails[ERR]))
		error_append(error, ": %s", tails[ERR].line);
	return status;
}

enum gauge_status command_start_in_background(const struct external_command *command,
					      const struct command_run_options *setting, pid_t *pid,
					      struct gauge_error *error)
{
	int sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
	const struct output_pipe tails[STREAMS] = { { .writer = sink }, { .writer = sink } };
	const int cause = sink < 0 ? errno : spawn_command_process(command, setting, tails, pid);

	close_descriptor(&sink);
	if (cause != 0)
		return FAIL(error, GAUGE_STATION, "fixture", "cannot be run: %s", strerror(cause));
	return GAUGE_OK;
}
