// SPDX-License-Identifier: MIT
/* The ledger: the history of every serial, in SQLite or PostgreSQL. */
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
 * The `location` of a ledger is the path of an SQLite file or a postgresql:// URL. NULL means
 * $GAUGE_LEDGER if that is set, or else ledger.db in the state folder.
 */

/*
 * Creates a ledger whose serial numbers run from `first` to `last`. An existing ledger is never
 * replaced.
 */
GAUGE_API enum gauge_status gauge_ledger_init(const char *location, uint64_t first, uint64_t last,
					      struct gauge_report *report,
					      struct gauge_error *error);

/*
 * Opens an existing ledger, which the caller closes with gauge_ledger_close(). Returns
 * GAUGE_STATION if there is no ledger at the location.
 */
GAUGE_API enum gauge_status gauge_ledger_open(const char *location, struct gauge_ledger **ledger,
					      struct gauge_error *error);
GAUGE_API void gauge_ledger_close(struct gauge_ledger *ledger);

/*
 * Reports a serial's state, attempts and inspections. Returns GAUGE_FAILED if the serial is not in
 * the ledger.
 */
GAUGE_API enum gauge_status gauge_ledger_show(struct gauge_ledger *ledger, const char *serial,
					      struct gauge_report *report,
					      struct gauge_error *error);

/*
 * These two call the callback for every attempt, oldest first, and use constant memory.
 * gauge_ledger_list() leaves out each attempt's steps and flash contents. gauge_ledger_export()
 * passes lines of text that include their line ends. If the callback returns false, the call ends
 * early with GAUGE_OK.
 */
GAUGE_API enum gauge_status gauge_ledger_list(struct gauge_ledger *ledger,
					      bool (*visit)(void *user,
							    const struct gauge_report *attempt),
					      void *user, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_ledger_export(struct gauge_ledger *ledger,
						enum gauge_ledger_format format,
						bool (*write)(void *user, const char *line),
						void *user, struct gauge_error *error);

/*
 * Reports the yield, the failures, and the statistics of cycle time and calibration. Unless
 * html_path is NULL, also writes them there as a web page.
 */
GAUGE_API enum gauge_status gauge_ledger_stats(struct gauge_ledger *ledger, const char *html_path,
					       struct gauge_report *report,
					       struct gauge_error *error);

/* Selects which records of a ledger to use. A member that is NULL sets no condition. */
struct gauge_ledger_filter {
	/* Inclusive limits for the record's start, in UTC: "2026-12-21" or "2026-12-21T14:30". */
	const char *since, *until;
	/*
	 * An array of FIELD=VALUE conditions, such as "lot=L7", that ends with NULL. A record must
	 * meet all of them. The fields are station, operator, part, outcome, error, kind, and the
	 * names in the recipe's info. Inspections are selected only by "kind=inspection".
	 */
	const char *const *where;
};

/*
 * These work like gauge_ledger_list(), gauge_ledger_export() and gauge_ledger_stats(), but use only
 * the records that match the filter. The filter may be NULL. They return GAUGE_BAD_INPUT for a bad
 * date, or for a field that no record has.
 */
GAUGE_API enum gauge_status
gauge_ledger_list_where(struct gauge_ledger *ledger, const struct gauge_ledger_filter *filter,
			bool (*visit)(void *user, const struct gauge_report *attempt), void *user,
			struct gauge_error *error);
GAUGE_API enum gauge_status gauge_ledger_export_where(struct gauge_ledger *ledger,
						      const struct gauge_ledger_filter *filter,
						      enum gauge_ledger_format format,
						      bool (*write)(void *user, const char *line),
						      void *user, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_ledger_stats_where(struct gauge_ledger *ledger,
						     const struct gauge_ledger_filter *filter,
						     const char *html_path,
						     struct gauge_report *report,
						     struct gauge_error *error);

/*
 * Marks a serial as scrapped, permanently, and reports "serial" and "already_scrapped". The reason
 * is required. A NULL station means the host name, and a NULL operator_name means the login name.
 * Returns GAUGE_FAILED if the serial is not in the ledger.
 */
GAUGE_API enum gauge_status gauge_ledger_scrap(struct gauge_ledger *ledger, const char *serial,
					       const char *reason, const char *station,
					       const char *operator_name,
					       struct gauge_report *report,
					       struct gauge_error *error);

/*
 * Brings the ledger to the newest format, and reports "previous_version" and "version". Release
 * 1.0.0 cannot open it afterwards. It changes no record, and is safe to interrupt and to repeat.
 */
GAUGE_API enum gauge_status gauge_ledger_upgrade(struct gauge_ledger *ledger,
						 struct gauge_report *report,
						 struct gauge_error *error);

/*
 * Moves the counter forward, so that the next serial has the number `next`, and reports "next".
 * GAUGE_BAD_INPUT if the counter is already beyond that number, or the range ends before it.
 */
GAUGE_API enum gauge_status gauge_ledger_advance(struct gauge_ledger *ledger, uint64_t next,
						 struct gauge_report *report,
						 struct gauge_error *error);

/*
 * Copies all records from the SQLite ledger at `path` into this ledger. If it fails, nothing is
 * copied. Returns GAUGE_REFUSED if one serial would then belong to two packs.
 */
GAUGE_API enum gauge_status gauge_ledger_import(struct gauge_ledger *ledger, const char *path,
						struct gauge_report *report,
						struct gauge_error *error);

#endif
