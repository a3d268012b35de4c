// SPDX-License-Identifier: MIT
/* Decides whether a pack is the one that the ledger means by its serial. */
#ifndef LINE_OWNERSHIP_H
#define LINE_OWNERSHIP_H

#include "device/session.h"
#include "ledger/ledger.h"

enum ownership {
	OWNERSHIP_PROVED,
	OWNERSHIP_FACTORY_KEYS, /* the serial was given keys, and this pack has none */
	OWNERSHIP_UNKNOWN_KEYS, /* its keys are not from a given file that fits the record */
	OWNERSHIP_RETIRED_KEYS, /* its keys are those that the serial had before a key change */
	OWNERSHIP_REPLACED,     /* another board has taken over the serial */
	OWNERSHIP_NEW_BOARD,    /* this board began to take over the serial, and has not passed */
};

/*
 * Opens the pack fully, and judges it by its board number and its keys. *file is the key file, of
 * the options or the session's new keys, that gives the keys which the pack stores; or NULL.
 */
enum gauge_status ownership_check(struct session *session, const struct ledger_entry *entry,
				  enum ownership *ownership, const struct key_file **file);

/* Whether the serial has passed, and has been given keys. */
bool entry_has_keys(const struct ledger_entry *entry);
/* Whether the array of ids has this one. */
bool key_ids_hold(const cJSON *ids, const char *id);
/* Whether the file may be the one with this id. A missing id, on either side, rules nothing out. */
bool key_file_may_be(const struct key_file *file, const char *id);
/* Whether the ledger knows that the serial's keys were changed from this file's to others. */
bool key_file_is_retired(const struct key_file *file, const struct ledger_entry *entry);
/* Has the files that the record names tried first, because a wrong key can delay the right one. */
void prefer_recorded_keys(struct gauge_options *options, const struct ledger_entry *entry);

/*
 * Two boards with one serial get the same derived keys, so a board that takes over a serial also
 * gets a number. It is in the last byte of Manufacturer Info Block A, which a sealed pack shows but
 * does not let anyone change. The serial's first board has number 0.
 */
size_t board_number_offset(const struct part *part);
/* Reads it from Block A as identification left it. It is 0 for a serial with only one board. */
uint8_t board_number(const struct session *session, const struct ledger_entry *entry);
/* Returns GAUGE_FAILED with the code "replaced". */
enum gauge_status board_fail_replaced(struct session *session);

/* Makes challenges with the responses that this key gives. The key must have been proved. */
enum gauge_status make_challenge_pairs(const uint8_t key[AUTH_KEY_SIZE], struct ledger_pair *pairs,
				       size_t count, struct gauge_error *error);

#endif
