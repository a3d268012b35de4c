// SPDX-License-Identifier: MIT
/*
 * The results of a call: a status, an error that explains a failure, and a report of what was
 * found.
 */
#ifndef GAUGE_RESULT_H
#define GAUGE_RESULT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <gauge/errors.h>

#ifdef __cplusplus
#define GAUGE_API extern "C" __attribute__((visibility("default")))
#else
#define GAUGE_API __attribute__((visibility("default")))
#endif

/* The outcome of a call. gaugectl uses the same numbers as its exit codes. */
enum gauge_status {
	GAUGE_OK = 0,        /* done and verified */
	GAUGE_FAILED = 1,    /* the pack failed a check */
	GAUGE_BAD_INPUT = 2, /* bad argument or file; pack untouched */
	/* the adapter, gauge or ledger is unreachable, or the bus failed; pack unchanged */
	GAUGE_STATION = 3,
	GAUGE_LOCKED = 4,     /* the pack is sealed, and none of the given keys unseals it */
	GAUGE_REFUSED = 5,    /* refused for safety; pack untouched */
	GAUGE_UNFINISHED = 6, /* stopped part-way; repeat the same call to finish the operation */
};

/*
 * The cause of a failure, filled in when a call returns anything but GAUGE_OK. An error argument
 * must never be NULL.
 */
struct gauge_error {
	char code[32];     /* for programs: a GAUGE_ERROR_ constant of errors.h */
	char message[992]; /* for people: the cause and the remedy, in UTF-8 */
};

/*
 * The named results of an operation, the same ones that gaugectl --json prints. Use a new report
 * for each call. Pass NULL instead of a report if you do not need the results.
 */
struct gauge_report;

/**
 * Makes an empty report.
 * @return The report, which the caller releases with gauge_report_free(); NULL when out of memory.
 */
GAUGE_API struct gauge_report *gauge_report_new(void);

/**
 * Frees a report, and wipes its texts.
 * @param report The report, or NULL.
 */
GAUGE_API void gauge_report_free(struct gauge_report *report);

/**
 * Converts a report to one line of JSON.
 * @param report The report.
 * @return The text, which the caller releases with free(); NULL when out of memory.
 */
GAUGE_API char *gauge_report_json(const struct gauge_report *report);

/**
 * Gets one number from a report. A boolean reads as 0 or 1.
 * @param report The report.
 * @param path Names and array indexes, joined with slashes: "parameters/design_capacity/value".
 * @param value Receives the number.
 * @return False if the report has no number or boolean at that path.
 */
GAUGE_API bool gauge_report_number(const struct gauge_report *report, const char *path,
				   double *value);

/**
 * Gets one text from a report.
 * @param report The report.
 * @param path Names and array indexes, joined with slashes: "changed/0/name".
 * @return The text, which lasts until the report is freed or used again; NULL if the report has no
 *     text at that path.
 */
GAUGE_API const char *gauge_report_text(const struct gauge_report *report, const char *path);

enum gauge_field_type {
	GAUGE_FIELD_NULL = 0,
	GAUGE_FIELD_BOOLEAN = 1,
	GAUGE_FIELD_NUMBER = 2,
	GAUGE_FIELD_TEXT = 3,
	GAUGE_FIELD_ARRAY = 4,
	GAUGE_FIELD_OBJECT = 5,
};

/*
 * One field of a report. Only the library creates this struct, so later releases may add members.
 */
struct gauge_field {
	/* the number of arrays and objects that enclose the field, not counting the report */
	size_t depth;
	const char *name; /* NULL for a member of an array */
	enum gauge_field_type type;
	double number;    /* a number's value, or 0 or 1 for a boolean */
	const char *text; /* NULL unless the type is GAUGE_FIELD_TEXT */
};

/**
 * Visits every field of a report in order. An array or object comes just before its members.
 * @param report The report.
 * @param visit Returns false to end the walk. The field lasts only until it returns.
 * @param user Passed unchanged to the callback.
 * @return False if the callback ended the walk.
 */
GAUGE_API bool gauge_report_walk(const struct gauge_report *report,
				 bool (*visit)(void *user, const struct gauge_field *field),
				 void *user);

/**
 * Gets the library's release.
 * @return A static text, such as "1.1.0".
 */
GAUGE_API const char *gauge_version(void);

#endif
