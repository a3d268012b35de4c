#ifndef CLI_COMPLETE_H
#define CLI_COMPLETE_H

/* As the first argument. Only for the scripts in completion/, so it may change with them. */
#define COMPLETE_WORD "__complete"

enum completion {
	COMPLETE_WORDS = 0, /* the candidates were printed, one a line */
	COMPLETE_FILES = 1,
};

/* Tells what the last word can become. The first is not looked at. Opens no adapter. */
enum completion complete(int count, char **words);

#endif
