// SPDX-License-Identifier: MIT
/* Finds out from the phases of a log why a learning cycle failed. */
#ifndef BENCH_FINDINGS_H
#define BENCH_FINDINGS_H

#include "bench/phases.h"

/*
 * The problems that can be found in a log. Causes are listed before their effects, so the user
 * should fix the first reported problem first.
 */
enum finding_code {
	FINDING_NOT_ENABLED,
	FINDING_NEVER_RESTED,
	FINDING_CHARGE_NOT_FULL,
	FINDING_REST_TEMPERATURE,
	FINDING_REST_TOO_SHORT,
	FINDING_SMALL_SWING,
	FINDING_FLAT_BAND,
	FINDING_QMAX_REJECTED,
	FINDING_TOO_SLOW,
	FINDING_TOO_FAST,
	FINDING_WRONG_CHEMISTRY,
	FINDING_UNEXPLAINED,
	/* The findings below are information, not faults. */
	FINDING_SYSTEM_SIDE,
	FINDING_ALREADY_LEARNED,
	FINDING_COUNT,
};

#define FIRST_HARMLESS_FINDING FINDING_SYSTEM_SIDE

struct finding_name_and_cure {
	const char *code, *cure;
};

extern const struct finding_name_and_cure finding_texts[FINDING_COUNT];

struct log_finding {
	bool found;
	size_t phase; /* index of the first phase that shows this finding */
	char message[256];
};

enum log_verdict {
	LOG_LEARNED,
	LOG_FAILED,
	LOG_UNFINISHED, /* the gauge has not learned yet, but no fault was found */
	/* no fault was found, but the log does not show whether the gauge has learned */
	LOG_UNKNOWN,
};

extern const char *const log_verdict_names[];

struct log_diagnosis {
	enum log_verdict verdict;
	double capacity_mah; /* the cell capacity that the checks used; NAN if unknown */
	struct log_finding findings[FINDING_COUNT];
};

/*
 * Computes the verdict and findings of a log. capacity_mah is the Design Capacity, or NAN to use
 * the one in the log.
 */
void diagnose_log(const struct log_summary *summary, double capacity_mah,
		  struct log_diagnosis *diagnosis);
/*
 * Adds the members "verdict" and "findings" to the JSON object `fields`. If any finding is a fault,
 * returns GAUGE_FAILED and describes the first fault in `error`.
 */
enum gauge_status diagnosis_report_and_fail_on_fault(const struct log_diagnosis *diagnosis,
						     cJSON *fields, struct gauge_error *error);

#endif
