/* What a command is, and what it gets. Each file has a table of them; commands.c lists those. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <cJSON.h>
#include <gauge/gauge.h>

#include "option.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#define TRY(call)                                                                                  \
	do {                                                                                       \
		const enum gauge_status tried = (call);                                            \
		if (tried != GAUGE_OK)                                                             \
			return tried;                                                              \
	} while (0)

/* One run of gaugectl. The slots of a gang share it. */
struct call {
	const struct command *command;
	const char **arguments; /* those after the command's name */
	size_t argument_count;
	struct option_values given;
	struct gauge_options *options;
	struct gauge_gang *gang;
	size_t slot_count;
	void *prepared; /* the command's own */
};

/* One result in the making. */
struct job {
	const struct call *call;
	const struct gauge_slot *slot; /* NULL for a command that needs no pack */
	struct gauge_pack *pack;
	struct gauge_report *report;
	struct gauge_error error;
	cJSON *fields;  /* an object that joins the report's fields */
	uint32_t round; /* how many ran before it in this slot */
	bool streamed;  /* the command wrote its own output: a result follows only if it failed */
	bool again;     /* run once more after this result, unless a signal came */
};

enum reach {
	REACH_FILES, /* needs no adapter */
	REACH_PACK,
	REACH_GANG,
};

#define ANY_COUNT SIZE_MAX

/* A table ends with a NULL name. */
struct command {
	const char *name;      /* one word or two */
	const char *arguments; /* for the help, such as "NAME=VALUE..." */
	size_t min_arguments, max_arguments;
	const char *summary;
	const char *example; /* without the leading "gaugectl " */
	uint64_t options;    /* OPTION_BIT()s, beyond those that every command takes */
	enum reach reach;
	/* Optional: reads files into call->prepared before any adapter is opened. */
	enum gauge_status (*prepare)(struct call *call, struct gauge_error *error);
	void (*release)(void *prepared);
	enum gauge_status (*run)(struct job *job);
	/* Optional: prints a result for people, failed ones too. The default is print_fields(). */
	void (*print)(const struct call *call, const cJSON *result);
};

/* Every command in the order of the help; NULL past the last. */
const struct command *command_at(size_t index);

/* These fill in the error and return its status. Bad usage is GAUGE_BAD_INPUT. */
enum gauge_status fail(struct gauge_error *error, enum gauge_status status, const char *code,
		       const char *format, ...) PRINTF_LIKE(4);
#define FAIL_USAGE(error, ...)                                                                     \
	(fail((error), GAUGE_BAD_INPUT, "usage", __VA_ARGS__), (enum gauge_status)GAUGE_BAD_INPUT)
#define FAIL_NO_MEMORY(error)                                                                      \
	(fail((error), GAUGE_STATION, "no-memory", "out of memory"),                               \
	 (enum gauge_status)GAUGE_STATION)

#endif
