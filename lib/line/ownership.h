// SPDX-License-Identifier: MIT
/* Decides whether a pack is really the one that the ledger has recorded under its serial. */
#ifndef LINE_OWNERSHIP_H
#define LINE_OWNERSHIP_H

#include "device/session.h"
#include "ledger/ledger.h"

enum serial_ownership {
	OWNERSHIP_PROVED,
	/* the ledger shows installed keys, but the pack has the factory keys */
	OWNERSHIP_FACTORY_KEYS,
	/*
	 * the pack's keys match no given key file, or the key file that the ledger names was not
	 * given
	 */
	OWNERSHIP_UNKNOWN_KEYS,
	OWNERSHIP_RETIRED_KEYS, /* the pack has the keys from before a recorded key change */
	/* this gauge board was replaced by another one, which has taken over its serial */
	OWNERSHIP_REPLACED,
	/*
	 * this is a replacement gauge board, and the rework that gives it the serial has not yet
	 * passed
	 */
	OWNERSHIP_NEW_BOARD,
};

/*
 * Decides whether this is the pack that `entry` describes, by comparing its keys and its board
 * number (see board_number_offset()). Unlocks the pack to full access to read the keys. Sets *file
 * to the key file that matches them, or to NULL. The candidates are the options' key files and
 * session->new_keys.
 */
enum gauge_status match_pack_to_serial_history(struct session *session,
					       const struct ledger_serial_summary *entry,
					       enum serial_ownership *ownership,
					       const struct key_file **file);

/* True if the ledger shows that the pack passed provisioning and was given keys. */
bool entry_shows_keys_installed(const struct ledger_serial_summary *entry);
/* True if the JSON array of key file ids contains `id`. */
bool key_ids_contain(const cJSON *ids, const char *id);
/*
 * True if the key file's id equals `id`. Also true if either id is empty, because a match cannot
 * then be ruled out.
 */
bool key_file_may_have_id(const struct key_file *file, const char *id);
/* True if the ledger shows that the pack once had this file's keys, and has others now. */
bool key_file_is_retired(const struct key_file *file, const struct ledger_serial_summary *entry);
/*
 * Reorders the key files so that those named in the ledger entry are tried first, because after a
 * wrong key the gauge may ignore the right key for a while.
 */
void move_recorded_key_files_first(struct gauge_options *options,
				   const struct ledger_serial_summary *entry);

/*
 * Returns the offset of the board number, which is the last byte of Manufacturer Info Block A. That
 * number is 0 on a pack's original gauge board, and higher on each replacement. It is needed
 * because a replacement has the same serial and keys as the original. On a sealed pack it can be
 * read but not changed.
 */
size_t board_number_offset(const struct part *part);
/*
 * Returns the board number (0 for the original gauge board, higher for a replacement) from the data
 * flash that the session has already read. Returns 0 if the ledger shows no replacement for this
 * serial.
 */
uint8_t get_cached_board_number(const struct session *session,
				const struct ledger_serial_summary *entry);
/*
 * Sets the error "replaced", which says that another gauge board now has this pack's serial.
 * Returns GAUGE_FAILED.
 */
enum gauge_status fail_board_was_replaced(struct session *session);

/*
 * Generates `count` random challenges, and computes the response to each with `key`. The pack is
 * not asked, so call this only after the key has been tested on the pack.
 */
enum gauge_status make_challenge_pairs(const uint8_t key[AUTH_KEY_SIZE],
				       struct ledger_challenge_pair *pairs, size_t count,
				       struct gauge_error *error);

#endif
