// SPDX-License-Identifier: MIT
/* A ledger's record of a pack. Its data flash is { SUBCLASS: HEX }, without the keys. */
#ifndef LINE_RECORD_H
#define LINE_RECORD_H

#include "device/session.h"

cJSON *record_contents(const struct part *part, const struct block_set *contents);
/* Reads the pack's data flash, and the contents of its record. */
enum gauge_status record_recall(struct session *session, const cJSON *record,
				struct block_set *contents);

bool record_has_step(const cJSON *record, const char *name);
/* A member's text, or "". */
const char *record_text(const cJSON *record, const char *key);

#endif
