// SPDX-License-Identifier: MIT
/* Shell completion, from the tables that the parser and the library already have. */
#ifndef CLI_COMPLETE_H
#define CLI_COMPLETE_H

/* The scripts in completion/ pass this as the first argument. It is no public interface. */
#define COMPLETE_WORD "__complete"

enum completion {
	COMPLETE_WORDS = 0, /* the candidates were printed, one a line */
	COMPLETE_FILES = 1, /* the shell should offer file names */
};

/* Prints the candidates for the last word. It ignores the first word, and opens no adapter. */
enum completion complete(int count, char **words);

#endif
