// SPDX-License-Identifier: MIT
/* Why a learning cycle failed, told from the phases of its log. */
#ifndef BENCH_FINDINGS_H
#define BENCH_FINDINGS_H

#include "bench/phases.h"

/* Causes go before their effects, so that the first finding is the one to cure first. */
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
	/* From here on, they are no faults. */
	FINDING_SYSTEM_SIDE,
	FINDING_ALREADY_LEARNED,
	FINDING_COUNT,
};

#define FIRST_HARMLESS_FINDING FINDING_SYSTEM_SIDE

struct finding_text {
	const char *code, *cure;
};

extern const struct finding_text finding_texts[FINDING_COUNT];

struct finding {
	bool found;
	size_t phase; /* the first that shows it */
	char message[256];
};

enum log_verdict {
	LOG_LEARNED,
	LOG_FAILED,
	LOG_UNFINISHED, /* nothing is wrong so far */
	LOG_UNKNOWN,    /* nothing is seen to be wrong, and the log lacks the learning state */
};

extern const char *const log_verdict_names[];

struct diagnosis {
	enum log_verdict verdict;
	double capacity_mah; /* that it was judged by; NAN if unknown */
	struct finding findings[FINDING_COUNT];
};

/* capacity_mah is the Design Capacity, or NAN to take it from the log. */
void diagnose(const struct log_summary *summary, double capacity_mah, struct diagnosis *diagnosis);
/* Adds "verdict" and "findings" to the fields. GAUGE_FAILED, with the first cause, if it failed. */
enum gauge_status diagnosis_report(const struct diagnosis *diagnosis, cJSON *fields,
				   struct gauge_error *error);

#endif
