// SPDX-License-Identifier: MIT
/*
 * The definition of a gaugectl command, and the data that it receives. To add a command, put it in
 * the table of a file in commands/. List a new table in commands.h and commands.c.
 */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <cJSON.h>
#include <gauge/gauge.h>

#include "option.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/*
 * Evaluates `call`. If the result is not GAUGE_OK, returns that result from the enclosing function.
 */
#define TRY(call)                                                                                  \
	do {                                                                                       \
		const enum gauge_status tried = (call);                                            \
		if (tried != GAUGE_OK)                                                             \
			return tried;                                                              \
	} while (0)

/*
 * The parsed command line, and the library objects made from it. When several packs are handled at
 * once (a gang), all their slots share one invocation.
 */
struct invocation {
	const struct command *command;
	const char **arguments; /* the words after the command's name, then NULL */
	size_t argument_count;
	struct given_option_list given; /* the options on the command line */
	struct gauge_options *options;
	struct gauge_gang *gang;
	size_t slot_count;
	cJSON *warnings;    /* warnings about the command line; added to every result */
	void *command_data; /* whatever the command's prepare() has loaded */
};

/* One run of a command, on one pack or on files. It ends in one printed result. */
struct command_run {
	const struct invocation *invocation;
	const struct gauge_slot *slot; /* NULL for a command that needs no pack */
	struct gauge_pack *pack;
	struct gauge_report *report;
	struct gauge_error error;
	cJSON *extra_fields;   /* fields of the result that are not in the library's report */
	uint32_t earlier_runs; /* how many times the command has already run in this slot */
	/* set by the command to suppress its result, unless the command failed */
	bool skip_result;
	bool repeat; /* set by the command to be run again, unless a signal has arrived */
};

/* What a command works on. */
enum command_target {
	TARGET_FILES, /* needs no adapter */
	TARGET_ONE_PACK,
	TARGET_GANG, /* one pack, or several at once */
};

#define ANY_COUNT SIZE_MAX

/* One command of gaugectl. A table of commands ends with a NULL name. */
struct command {
	const char *name;      /* one or two words, such as "flash" or "ledger list" */
	const char *arguments; /* for the help, such as "NAME=VALUE..." */
	size_t min_arguments, max_arguments;
	const char *summary;
	const char *example; /* without the leading "gaugectl " */
	/* The OPTION_BIT()s of the options that the command accepts besides COMMON_OPTIONS. */
	uint64_t options;
	/*
	 * The OPTION_BIT()s of the COMMON_OPTIONS that have no effect on this command. Giving one
	 * prints a warning. A command with TARGET_FILES need not list the PACK_OPTIONS.
	 */
	uint64_t unused_options;
	enum command_target target;
	bool makes_key_file; /* if true, $GAUGE_KEYS is not loaded, as its file may not exist yet */
	/* Optional: loads files into command_data before any adapter is opened. */
	enum gauge_status (*prepare)(struct invocation *invocation, struct gauge_error *error);
	void (*release)(void *command_data);
	enum gauge_status (*run)(struct command_run *run);
	/*
	 * Optional: prints a result for people, whether it passed or failed. The default is
	 * print_fields().
	 */
	void (*print)(const struct invocation *invocation, const cJSON *result);
};

/* Returns the command at `index`, in the order of the help, or NULL past the last one. */
const struct command *command_at(size_t index);

/* The option's value: "" for a switch, and NULL if the option was not given. */
const char *option_value(const struct invocation *invocation, enum option_id id);

/* True if the option is on the command line, or the environment variable is set and not empty. */
bool is_option_or_variable_set(const struct invocation *invocation, enum option_id id,
			       const char *variable);

/* fail_with_message() and the FAIL_ macros fill in the error, and return the status. */
enum gauge_status fail_with_message(struct gauge_error *error, enum gauge_status status,
				    const char *code, const char *format, ...) PRINTF_LIKE(4);
#define FAIL_USAGE(error, ...)                                                                     \
	(fail_with_message((error), GAUGE_BAD_INPUT, "usage", __VA_ARGS__),                        \
	 (enum gauge_status)GAUGE_BAD_INPUT)
#define FAIL_NO_MEMORY(error)                                                                      \
	(fail_with_message((error), GAUGE_STATION, "no-memory", "out of memory"),                  \
	 (enum gauge_status)GAUGE_STATION)

#endif
