// SPDX-License-Identifier: MIT
/* The table of options, which the parser, the help and shell completion share. */
#ifndef CLI_OPTION_H
#define CLI_OPTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum option_id {
	OPTION_ADAPTER,
	OPTION_STATION,
	OPTION_PART,
	OPTION_MAP,
	OPTION_KEYS,
	OPTION_SERIAL,
	OPTION_JSON,
	OPTION_VERBOSE,
	OPTION_DRY_RUN,
	OPTION_TRACE,
	OPTION_SLOW,
	OPTION_REWRITE,
	OPTION_ALLOW,
	OPTION_HELP,
	OPTION_VERSION,
	/*
	 * The options above are common to all commands. A command accepts an option below only if
	 * the command's `options` mask includes that option.
	 */
	OPTION_OUTPUT,
	OPTION_FORMAT,
	OPTION_WITH_KEYS,
	OPTION_GOLDEN,
	OPTION_READBACK,
	OPTION_KEEP,
	OPTION_INCLUDE,
	OPTION_FIRMWARE,
	OPTION_CAPACITY,
	OPTION_CHARGE_VOLTAGE,
	OPTION_CUTOFF,
	OPTION_CHARGER_TAPER,
	OPTION_NOMINAL_VOLTAGE,
	OPTION_WATCH,
	OPTION_HEX,
	OPTION_FULL,
	OPTION_MASTER,
	OPTION_LEDGER,
	OPTION_REWORK,
	OPTION_LOOP,
	OPTION_COUNT,
	OPTION_OPERATOR,
	OPTION_STATION_NAME,
	OPTION_RANGE,
	OPTION_SINCE,
	OPTION_UNTIL,
	OPTION_WHERE,
	OPTION_REASON,
	OPTION_HTML,
	OPTION_INTERVAL,
	OPTION_GPCCHEM,
	OPTION_TOLERANCE,
	OPTION_TIMEOUT,
	OPTION_FINISH,
	OPTION_END,
};

#define OPTION_BIT(id) (UINT64_C(1) << (id))
#define COMMON_OPTIONS (OPTION_BIT(OPTION_OUTPUT) - 1)
/* The common options that have no effect without a pack. */
#define PACK_OPTIONS                                                                               \
	(OPTION_BIT(OPTION_ADAPTER) | OPTION_BIT(OPTION_STATION) | OPTION_BIT(OPTION_SERIAL) |     \
	 OPTION_BIT(OPTION_TRACE) | OPTION_BIT(OPTION_SLOW) | OPTION_BIT(OPTION_REWRITE))

struct option_info {
	const char *name;
	char letter;
	/* the placeholder in the help, such as "FILE"; NULL if it takes no value */
	const char *value;
	const char *help;
	bool repeats; /* true if the option may be given more than once */
};

extern const struct option_info option_table[OPTION_END];

/* One occurrence of an option on the command line. */
struct given_option {
	enum option_id id;
	const char *value; /* "" for an option that takes no value */
};

struct given_option_list {
	struct given_option *uses; /* in the order given */
	size_t count;
};

#endif
