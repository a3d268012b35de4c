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
	/* the given key files do not link the pack's keys to the ledger record */
	OWNERSHIP_UNKNOWN_KEYS,
	OWNERSHIP_RETIRED_KEYS, /* the pack has the keys from before a recorded key change */
	OWNERSHIP_REPLACED,     /* a replacement gauge board now has this serial */
	OWNERSHIP_NEW_BOARD,    /* the pack has a replacement board whose rework has not passed */
};

/*
 * Unlocks the pack to full access, and compares its board number and keys with the ledger entry.
 * Sets *file to the key file that gives the pack's keys, or to NULL. Both the options' key files
 * and session->new_keys are tried.
 */
enum gauge_status determine_pack_ownership(struct session *session,
					   const struct ledger_serial_entry *entry,
					   enum serial_ownership *ownership,
					   const struct key_file **file);

/* True if the ledger shows that the pack passed provisioning and was given keys. */
bool entry_shows_keys_installed(const struct ledger_serial_entry *entry);
/* True if the JSON array of key file ids contains `id`. */
bool key_ids_contain(const cJSON *ids, const char *id);
/* True if the file has this id, or if either id is empty, so that a match cannot be ruled out. */
bool key_file_may_have_id(const struct key_file *file, const char *id);
/* True if the ledger shows that the pack once had this file's keys, and has others now. */
bool key_file_is_retired(const struct key_file *file, const struct ledger_serial_entry *entry);
/*
 * Reorders the key files so that the files listed in the ledger entry are tried first. A wrong key
 * can make the gauge ignore the right key for a while.
 */
void move_recorded_key_files_first(struct gauge_options *options,
				   const struct ledger_serial_entry *entry);

/*
 * Returns the offset of the board number: the last byte of Manufacturer Info Block A, which can be
 * read but not changed on a sealed pack. The number distinguishes a replacement gauge board from
 * the original (number 0), since both have the same serial and derived keys.
 */
size_t board_number_offset(const struct part *part);
/* Returns the pack's board number from the block cache, or 0 if its board was never replaced. */
uint8_t get_cached_board_number(const struct session *session,
				const struct ledger_serial_entry *entry);
/*
 * Sets the error "replaced", which says that another gauge board now has this pack's serial.
 * Returns GAUGE_FAILED.
 */
enum gauge_status fail_board_was_replaced(struct session *session);

/*
 * Makes random challenges, with the responses that this key gives. Call it only for a key that was
 * tested on the pack.
 */
enum gauge_status make_challenge_pairs(const uint8_t key[AUTH_KEY_SIZE],
				       struct ledger_challenge_pair *pairs, size_t count,
				       struct gauge_error *error);

#endif
