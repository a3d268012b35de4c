// SPDX-License-Identifier: MIT
/*
 * The journal is a small file for each slot (one adapter's pack position). It records unfinished
 * work, such as resealing, so that the next run can finish the work after an interruption.
 */
#ifndef DEVICE_JOURNAL_H
#define DEVICE_JOURNAL_H

#include "base/digest.h"
#include "base/file.h"
#include "config/keys.h"

struct slot_journal {
	char serial[SERIAL_SIZE];
	uint16_t device_type;
	bool sealed;
	/*
	 * the pack's serial number may be changing, so this journal applies to a pack with any
	 * serial number
	 */
	bool any_serial;
	/* SHA-256 of the image for which the gauge is being erased in ROM mode, or "" */
	char erasing_for[DIGEST_TEXT_SIZE];
};

/* Builds the path of one of the slot's journal files. `suffix` is the end of the file's name. */
enum gauge_status journal_build_path(const char *slot, const char *suffix, char path[PATH_MAX],
				     struct gauge_error *error);

/*
 * Renames the journal files of `former_slot` so that they belong to `slot`. Never overwrites a file
 * that `slot` already has.
 */
void journal_move_files_to_new_slot(const char *former_slot, const char *slot);

/* Reads the slot's journal. Returns false if there is none, or if it cannot be read. */
bool journal_read(const char *slot, struct slot_journal *journal);
/*
 * Writes the slot's journal. Syncing to disk is slow, so it is done only before the gauge is
 * erased, that is, if erasing_for is set.
 */
enum gauge_status journal_write(const char *slot, const struct slot_journal *journal,
				struct gauge_error *error);
void journal_delete(const char *slot);

#endif
