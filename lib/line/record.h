// SPDX-License-Identifier: MIT
/*
 * Helpers for a pack's ledger record. The record stores data flash, except for the keys, as a JSON
 * object that maps subclass numbers to hex strings.
 */
#ifndef LINE_RECORD_H
#define LINE_RECORD_H

#include "device/session.h"
#include "ledger/ledger.h"

cJSON *pack_record_encode_data_flash(const struct part *part, const struct block_set *contents);
/*
 * Decodes the data flash stored in the record into `contents`, and reads the same blocks from the
 * pack into the session's cache.
 */
enum gauge_status pack_record_decode_and_cache_blocks(struct session *session, const cJSON *record,
						      struct block_set *contents);

/* The outcome of an attempt that ends with this status. */
enum ledger_outcome pack_record_outcome_for_status(enum gauge_status status);
/*
 * Stores the result in the ledger, and normally returns the attempt's own status, result->exit. If
 * the attempt succeeded but cannot be recorded as a pass, returns an error instead.
 */
enum gauge_status pack_record_store_result(struct gauge_ledger *ledger,
					   struct ledger_attempt *attempt,
					   const struct ledger_result *result,
					   const struct gauge_pack *pack,
					   struct gauge_report *report, struct gauge_error *error);

bool pack_record_has_step(const cJSON *record, const char *name);
/* Returns the text of the record's JSON member `key`, or "" if there is none. */
const char *pack_record_get_text(const cJSON *record, const char *key);

#endif
