// SPDX-License-Identifier: MIT
/* Computes shell completions from the tables of commands, options and gauge models. */
#ifndef CLI_COMPLETE_H
#define CLI_COMPLETE_H

/*
 * The hidden first argument that makes gaugectl print shell completions. Only the scripts in
 * completion/ should use it.
 */
#define COMPLETE_WORD "__complete"

enum completion_kind {
	COMPLETE_WORDS = 0, /* the candidates were printed, one on each line */
	COMPLETE_FILES = 1, /* the shell should offer file names */
};

/*
 * Prints the possible completions of the last of `words`. words[0] is ignored, like argv[0]. No
 * adapter is opened.
 */
enum completion_kind print_shell_completions(int count, char **words);

#endif
