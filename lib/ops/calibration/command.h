// SPDX-License-Identifier: MIT
/* Runs another program, without a shell and within a time limit. */
#ifndef OPS_CALIBRATION_COMMAND_H
#define OPS_CALIBRATION_COMMAND_H

#include <sys/types.h>

#include "config/options.h"

#define COMMAND_MAX_WORDS 64
#define COMMAND_LINE_SIZE 256

/* A program's name and arguments, as a NULL-terminated list. Initialise it with { 0 }. */
struct external_command {
	char *words[COMMAND_MAX_WORDS + 1];
	size_t count;
};

enum gauge_status command_add_word(struct external_command *command, const char *word,
				   struct gauge_error *error);
/*
 * Splits the text into words at blanks. Single or double quotes keep blanks within a word; no other
 * character is special.
 */
enum gauge_status command_split_into_words(struct external_command *command, const char *text,
					   struct gauge_error *error);
void command_free(struct external_command *command);

struct command_run_options {
	const char *folder; /* working directory; NULL for the current one */
	/* environment variables to add, each as NAME=VALUE; the list ends with NULL */
	const char *const *variables;
	double timeout_s;
	/* the command is killed if the user requests a stop through these options; may be NULL */
	const struct gauge_options *stopper;
	/*
	 * File descriptors that the command inherits, renumbered as 3, 4 and so on. Each original
	 * number must be higher than all of the new numbers, or dup2() could overwrite a descriptor
	 * before copying it.
	 */
	const int *descriptors;
	size_t descriptor_count;
};

/*
 * Runs the command and copies the last line of its standard output to `line`. Kills its process
 * group on failure. The command inherits only the file descriptors listed in `setting`. GAUGE_* and
 * PG* environment variables are not inherited, because they can reveal keys and passwords.
 */
enum gauge_status command_run_and_read_last_line(const struct external_command *command,
						 const struct command_run_options *setting,
						 char line[COMMAND_LINE_SIZE],
						 struct gauge_error *error);
/*
 * Starts the command with no time limit, and discards its output. The caller must reap the process
 * with waitpid().
 */
enum gauge_status command_start_in_background(const struct external_command *command,
					      const struct command_run_options *setting, pid_t *pid,
					      struct gauge_error *error);

#endif
