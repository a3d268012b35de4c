/* The record of every provisioning attempt, in SQLite or PostgreSQL. */
#ifndef GAUGE_LEDGER_H
#define GAUGE_LEDGER_H

#include <gauge/result.h>

/* Unlike other objects, one ledger may serve all the threads of a gang at once. */
struct gauge_ledger;

/* The highest number that a ledger's counter can reach. */
#define GAUGE_LEDGER_LAST UINT64_C(999999999999999)

enum gauge_ledger_format {
	GAUGE_LEDGER_JSON_LINES = 0,
	GAUGE_LEDGER_CSV = 1, /* safe to open in a spreadsheet */
};

/*
 * A location is the path of an SQLite file or a postgresql:// URL. NULL stands for $GAUGE_LEDGER,
 * or else ledger.db in the state folder.
 */

/* Makes a ledger that counts from first to last. Never replaces one. */
GAUGE_API enum gauge_status gauge_ledger_init(const char *location, uint64_t first, uint64_t last,
					      struct gauge_report *report,
					      struct gauge_error *error);

/* Never makes one: a missing ledger is GAUGE_STATION. */
GAUGE_API enum gauge_status gauge_ledger_open(const char *location, struct gauge_ledger **ledger,
					      struct gauge_error *error);
GAUGE_API void gauge_ledger_close(struct gauge_ledger *ledger);

/* Reports a serial's state and all of its attempts. GAUGE_FAILED if the ledger lacks it. */
GAUGE_API enum gauge_status gauge_ledger_show(struct gauge_ledger *ledger, const char *serial,
					      struct gauge_report *report,
					      struct gauge_error *error);

/*
 * These two go through every attempt, oldest first, in constant memory. A list leaves out the steps
 * and the flash contents. Exported lines come with their line ends. A callback that returns false
 * ends the call early, with GAUGE_OK.
 */
GAUGE_API enum gauge_status gauge_ledger_list(struct gauge_ledger *ledger,
					      bool (*visit)(void *user,
							    const struct gauge_report *attempt),
					      void *user, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_ledger_export(struct gauge_ledger *ledger,
						enum gauge_ledger_format format,
						bool (*write)(void *user, const char *line),
						void *user, struct gauge_error *error);

/* Reports yield, failures, cycle time and spreads. With a path, also writes them as a web page. */
GAUGE_API enum gauge_status gauge_ledger_stats(struct gauge_ledger *ledger, const char *html_path,
					       struct gauge_report *report,
					       struct gauge_error *error);

/*
 * Moves the counter forward, so that the next serial has the number `next`, and reports "next".
 * GAUGE_BAD_INPUT if the counter is already beyond that number, or the range ends before it.
 */
GAUGE_API enum gauge_status gauge_ledger_advance(struct gauge_ledger *ledger, uint64_t next,
						 struct gauge_report *report,
						 struct gauge_error *error);

/* Copies in all of an SQLite ledger, or nothing. GAUGE_REFUSED if a serial is on two packs. */
GAUGE_API enum gauge_status gauge_ledger_import(struct gauge_ledger *ledger, const char *path,
						struct gauge_report *report,
						struct gauge_error *error);

#endif
