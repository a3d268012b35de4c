// SPDX-License-Identifier: MIT
/*
 * The ledger is an SQLite or PostgreSQL database that records the history of every serial number.
 */
#ifndef GAUGE_LEDGER_H
#define GAUGE_LEDGER_H

#include <gauge/result.h>

/*
 * An open ledger. Unlike the library's other objects, one ledger may be used by several threads at
 * once.
 */
struct gauge_ledger;

/* The highest value of the ledger's counter, from which serial numbers are generated. */
#define GAUGE_LEDGER_LAST UINT64_C(999999999999999)

enum gauge_ledger_format {
	GAUGE_LEDGER_JSON_LINES = 0,
	/* CSV, with text escaped so that a spreadsheet does not run it as a formula */
	GAUGE_LEDGER_CSV = 1,
};

/**
 * Creates a ledger. An existing ledger is never replaced.
 * @param location The path of an SQLite file, or a postgresql:// URL. NULL means $GAUGE_LEDGER if
 *     that is set, or else ledger.db in the state folder.
 * @param first The number of the first serial.
 * @param last The number of the last serial, at most GAUGE_LEDGER_LAST.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_ledger_init(const char *location, uint64_t first, uint64_t last,
					      struct gauge_report *report,
					      struct gauge_error *error);

/**
 * Opens an existing ledger.
 * @param location The path of an SQLite file, or a postgresql:// URL. NULL means $GAUGE_LEDGER if
 *     that is set, or else ledger.db in the state folder.
 * @param ledger Receives the ledger, which the caller releases with gauge_ledger_close().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_STATION if there is no ledger at the location.
 */
GAUGE_API enum gauge_status gauge_ledger_open(const char *location, struct gauge_ledger **ledger,
					      struct gauge_error *error);

/**
 * Closes a ledger, and frees it.
 * @param ledger The ledger, or NULL.
 */
GAUGE_API void gauge_ledger_close(struct gauge_ledger *ledger);

/**
 * Reports a serial's state, attempts and inspections.
 * @param ledger The ledger.
 * @param serial The serial.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_FAILED if the serial is not in the ledger.
 */
GAUGE_API enum gauge_status gauge_ledger_show(struct gauge_ledger *ledger, const char *serial,
					      struct gauge_report *report,
					      struct gauge_error *error);

/**
 * Lists every record, oldest first, without its steps and flash contents. Uses constant memory.
 * @param ledger The ledger.
 * @param visit Is called for each record, which is valid only during the call. If it returns false,
 *     the listing ends early with GAUGE_OK.
 * @param user The first argument of the callback.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_ledger_list(struct gauge_ledger *ledger,
					      bool (*visit)(void *user,
							    const struct gauge_report *attempt),
					      void *user, struct gauge_error *error);

/**
 * Exports every record in full, oldest first. Uses constant memory.
 * @param ledger The ledger.
 * @param format The format of the lines.
 * @param write Is called for each line of text, with its line end. The line is valid only during
 *     the call. If it returns false, the export ends early with GAUGE_OK.
 * @param user The first argument of the callback.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_ledger_export(struct gauge_ledger *ledger,
						enum gauge_ledger_format format,
						bool (*write)(void *user, const char *line),
						void *user, struct gauge_error *error);

/**
 * Reports the yield, the failures, and the statistics of cycle time and calibration.
 * @param ledger The ledger.
 * @param html_path The file for a web page of the statistics, or NULL for none.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_ledger_stats(struct gauge_ledger *ledger, const char *html_path,
					       struct gauge_report *report,
					       struct gauge_error *error);

/* Selects which records of a ledger to use. A member that is NULL sets no condition. */
struct gauge_ledger_filter {
	/*
	 * Selects records whose attempt started within these times, inclusive. Give them in UTC, as
	 * "2026-12-21" or "2026-12-21T14:30".
	 */
	const char *since, *until;
	/*
	 * A NULL-terminated array of FIELD=VALUE conditions, such as "lot=L7". A record must meet
	 * all of them. FIELD is station, operator, part, outcome, error, kind, or a name from the
	 * recipe's "info", such as lot. Records of inspections are left out unless
	 * "kind=inspection" is given.
	 */
	const char *const *where;
};

/**
 * Does what gauge_ledger_list() does, for the records that match a filter.
 * @param ledger The ledger.
 * @param filter The records to use, or NULL for all.
 * @param visit Is called for each record, which is valid only during the call. If it returns false,
 *     the listing ends early with GAUGE_OK.
 * @param user The first argument of the callback.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the filter has a bad date, or a field that no record has.
 */
GAUGE_API enum gauge_status
gauge_ledger_list_where(struct gauge_ledger *ledger, const struct gauge_ledger_filter *filter,
			bool (*visit)(void *user, const struct gauge_report *attempt), void *user,
			struct gauge_error *error);

/**
 * Does what gauge_ledger_export() does, for the records that match a filter.
 * @param ledger The ledger.
 * @param filter The records to use, or NULL for all.
 * @param format The format of the lines.
 * @param write Is called for each line of text, with its line end. The line is valid only during
 *     the call. If it returns false, the export ends early with GAUGE_OK.
 * @param user The first argument of the callback.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the filter has a bad date, or a field that no record has.
 */
GAUGE_API enum gauge_status gauge_ledger_export_where(struct gauge_ledger *ledger,
						      const struct gauge_ledger_filter *filter,
						      enum gauge_ledger_format format,
						      bool (*write)(void *user, const char *line),
						      void *user, struct gauge_error *error);

/**
 * Does what gauge_ledger_stats() does, for the records that match a filter.
 * @param ledger The ledger.
 * @param filter The records to use, or NULL for all.
 * @param html_path The file for a web page of the statistics, or NULL for none.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the filter has a bad date, or a field that no record has.
 */
GAUGE_API enum gauge_status gauge_ledger_stats_where(struct gauge_ledger *ledger,
						     const struct gauge_ledger_filter *filter,
						     const char *html_path,
						     struct gauge_report *report,
						     struct gauge_error *error);

/**
 * Marks a serial as scrapped, permanently. Reports "serial" and "already_scrapped".
 * @param ledger The ledger.
 * @param serial The serial.
 * @param reason Why the pack is scrapped. It must not be empty.
 * @param station The station's name. NULL means the host name.
 * @param operator_name The operator's name. NULL means the login name.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_FAILED if the serial is not in the ledger.
 */
GAUGE_API enum gauge_status gauge_ledger_scrap(struct gauge_ledger *ledger, const char *serial,
					       const char *reason, const char *station,
					       const char *operator_name,
					       struct gauge_report *report,
					       struct gauge_error *error);

/**
 * Brings the ledger to the newest format, and reports "previous_version" and "version". Release
 * 1.0.0 cannot open it afterwards. The upgrade changes no record, and is safe to interrupt and to
 * repeat.
 * @param ledger The ledger.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_ledger_upgrade(struct gauge_ledger *ledger,
						 struct gauge_report *report,
						 struct gauge_error *error);

/**
 * Moves the serial counter forward, and reports "next".
 * @param ledger The ledger.
 * @param next The number that the next serial will have.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the counter is already past that number, or the range ends
 *     before it.
 */
GAUGE_API enum gauge_status gauge_ledger_advance(struct gauge_ledger *ledger, uint64_t next,
						 struct gauge_report *report,
						 struct gauge_error *error);

/**
 * Copies all records of an SQLite ledger into this ledger. If it fails, nothing is copied.
 * @param ledger The ledger.
 * @param path The SQLite ledger to copy from.
 * @param report Receives the fields found, or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_REFUSED if one serial would then belong to two packs.
 */
GAUGE_API enum gauge_status gauge_ledger_import(struct gauge_ledger *ledger, const char *path,
						struct gauge_report *report,
						struct gauge_error *error);

#endif
