// SPDX-License-Identifier: MIT
/*
 * Declares the structs that describe a gaugectl command and its inputs. To add a command, add an
 * entry to the command table of a file in commands/. If you add a new table, also name it in
 * commands.h and commands.c.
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
 * The parsed command line, and the library objects made from it. There is only one of these, even
 * when the command runs on several packs at once (a gang).
 */
struct command_invocation {
	const struct command_definition *command;
	const char **arguments; /* the words after the command's name, then NULL */
	size_t argument_count;
	struct given_option_list given; /* the options on the command line */
	struct gauge_options *options;
	struct gauge_gang *gang;
	size_t slot_count;
	cJSON *warnings;    /* warnings about the command line; added to every result */
	void *command_data; /* files or other data loaded by the command's prepare() callback */
};

/* One run of a command, on one pack or on files. It ends in one printed result. */
struct command_run_context {
	const struct command_invocation *invocation;
	const struct gauge_slot *slot; /* NULL for a command that needs no pack */
	struct gauge_pack *pack;
	struct gauge_report *report;
	struct gauge_error error;
	cJSON *extra_fields;   /* fields of the result that are not in the library's report */
	uint32_t earlier_runs; /* how many times the command has already run in this slot */
	/*
	 * The command sets this so that no result is printed for this run. A failure is printed
	 * anyway.
	 */
	bool skip_result;
	/*
	 * The command sets this to ask for another run. The request is ignored once a signal has
	 * arrived.
	 */
	bool repeat;
};

/* What a command works on. */
enum command_target {
	TARGET_FILES, /* needs no adapter */
	TARGET_ONE_PACK,
	TARGET_GANG, /* one pack, or several at once */
};

#define ANY_COUNT SIZE_MAX

/* One command of gaugectl. A table of commands ends with an entry whose name is NULL. */
struct command_definition {
	const char *name;      /* one or two words, such as "flash" or "ledger list" */
	const char *arguments; /* The arguments as the help shows them, such as "NAME=VALUE...". */
	size_t min_arguments, max_arguments;
	const char *summary;
	const char *example; /* a sample command line, without the leading "gaugectl " */
	/*
	 * A mask of the options that this command accepts, in addition to those that all commands
	 * accept.
	 */
	uint64_t options;
	/*
	 * A mask of the common options that have no effect on this command, so that the user is
	 * warned if they give one. For a command that works only on files, the options that need a
	 * pack are included automatically.
	 */
	uint64_t unused_options;
	enum command_target target;
	/*
	 * The command creates a key file. If so, the key file that $GAUGE_KEYS names is not loaded,
	 * because it may not exist yet.
	 */
	bool makes_key_file;
	/* Optional: loads files into command_data before any adapter is opened. */
	enum gauge_status (*prepare)(struct command_invocation *invocation,
				     struct gauge_error *error);
	void (*release)(void *command_data);
	enum gauge_status (*run)(struct command_run_context *run);
	/*
	 * Optional: prints the result as human-readable text. It is called for failed runs too. The
	 * default is print_all_result_fields().
	 */
	void (*print)(const struct command_invocation *invocation, const cJSON *result);
};

/* Returns the command at `index`, in the order of the help, or NULL past the last one. */
const struct command_definition *command_at_index(size_t index);

/*
 * Returns the option's value. Returns "" for a given option that takes no value, and NULL if the
 * option was not given.
 */
const char *option_value(const struct command_invocation *invocation, enum option_id id);

/* True if the option is on the command line, or the environment variable is set and not empty. */
bool is_option_or_env_var_set(const struct command_invocation *invocation, enum option_id id,
			      const char *variable);

/*
 * fail_with_message() stores `code` and a printf-style message in *error, and returns `status`. The
 * FAIL_ macros do the same for two common errors.
 */
enum gauge_status fail_with_message(struct gauge_error *error, enum gauge_status status,
				    const char *code, const char *format, ...) PRINTF_LIKE(4);
#define FAIL_USAGE(error, ...)                                                                     \
	(fail_with_message((error), GAUGE_BAD_INPUT, "usage", __VA_ARGS__),                        \
	 (enum gauge_status)GAUGE_BAD_INPUT)
#define FAIL_NO_MEMORY(error)                                                                      \
	(fail_with_message((error), GAUGE_STATION, "no-memory", "out of memory"),                  \
	 (enum gauge_status)GAUGE_STATION)

#endif
