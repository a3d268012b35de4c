/* How calls end: a status, an error that explains it, and a report of what was found. */
#ifndef GAUGE_RESULT_H
#define GAUGE_RESULT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define GAUGE_API extern "C" __attribute__((visibility("default")))
#else
#define GAUGE_API __attribute__((visibility("default")))
#endif

/* The values are gaugectl's exit codes. */
enum gauge_status {
	GAUGE_OK = 0,         /* done and verified */
	GAUGE_FAILED = 1,     /* the pack failed a check */
	GAUGE_BAD_INPUT = 2,  /* bad argument or file; pack untouched */
	GAUGE_STATION = 3,    /* no adapter, gauge or ledger, or a bus fault; pack unchanged */
	GAUGE_LOCKED = 4,     /* sealed, and no key given opens it */
	GAUGE_REFUSED = 5,    /* refused for safety; pack untouched */
	GAUGE_UNFINISHED = 6, /* stopped part-way; the same call finishes it */
};

/* Filled in when a call returns anything but GAUGE_OK. Never pass NULL for one. */
struct gauge_error {
	char code[32];     /* stable, for programs: "range", "no-gauge", ... */
	char message[992]; /* for people: the cause and the remedy, in UTF-8 */
};

/*
 * The fields that an operation found, as gaugectl --json prints them. Use a new one for each call.
 * Passing NULL drops them.
 */
struct gauge_report;

GAUGE_API struct gauge_report *gauge_report_new(void);
GAUGE_API void gauge_report_free(struct gauge_report *report);

/* One line of JSON, to be released with free(). NULL when out of memory. */
GAUGE_API char *gauge_report_json(const struct gauge_report *report);

/*
 * One field by its path, such as "parameters/design_capacity/value" or "changed/0/name". Booleans
 * read as 0 or 1. They return false or NULL if there is no such field.
 */
GAUGE_API bool gauge_report_number(const struct gauge_report *report, const char *path,
				   double *value);
GAUGE_API const char *gauge_report_text(const struct gauge_report *report, const char *path);

/* The library's release, such as "1.0.0". */
GAUGE_API const char *gauge_version(void);

#endif
