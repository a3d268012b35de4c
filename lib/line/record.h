// SPDX-License-Identifier: MIT
/* A ledger's record of a pack. Its data flash is { SUBCLASS: HEX }, without the keys. */
#ifndef LINE_RECORD_H
#define LINE_RECORD_H

#include "device/session.h"
#include "ledger/ledger.h"

cJSON *record_contents(const struct part *part, const struct block_set *contents);
/* Reads the pack's data flash, and the contents of its record. */
enum gauge_status record_recall(struct session *session, const cJSON *record,
				struct block_set *contents);

/* The outcome of an attempt that ends with this status. */
enum ledger_outcome record_outcome(enum gauge_status status);
/* Stores the result, and returns the run's status. A pass that cannot be stored is no pass. */
enum gauge_status record_finish(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				const struct ledger_result *result, const struct gauge_pack *pack,
				struct gauge_report *report, struct gauge_error *error);

bool record_has_step(const cJSON *record, const char *name);
/* A member's text, or "". */
const char *record_text(const cJSON *record, const char *key);

#endif
