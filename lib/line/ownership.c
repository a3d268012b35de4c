// SPDX-License-Identifier: MIT
/*
 * Checks a pack against the ledger's history of its serial. Compares the keys, and the board number
 * that tells a replacement gauge board from the original.
 */
#include "line/ownership.h"

#include <string.h>

#include "base/digest.h"
#include "device/access.h"
#include "device/auth.h"
#include "line/record.h"
#include "ops/keys/rekey.h"
#include "ops/mfg.h"

bool entry_shows_keys_installed(const struct ledger_serial_summary *entry)
{
	return entry->state == LEDGER_PASSED &&
	       (entry->keys_changed || pack_record_has_step(entry->record, "keys"));
}

bool key_ids_contain(const cJSON *ids, const char *id)
{
	const cJSON *item;

	cJSON_ArrayForEach (item, ids)
		if (strcmp(item->valuestring, id) == 0)
			return true;
	return false;
}

bool key_file_may_have_id(const struct key_file *file, const char *id)
{
	return !*file->id || !*id || strcmp(file->id, id) == 0;
}

bool key_file_is_retired(const struct key_file *file, const struct ledger_serial_summary *entry)
{
	return *file->id && key_ids_contain(entry->former_key_ids, file->id) &&
	       !key_ids_contain(entry->key_ids, file->id);
}

void move_recorded_key_files_first(struct gauge_options *options,
				   const struct ledger_serial_summary *entry)
{
	for (int i = cJSON_GetArraySize(entry->key_ids); i > 0; i--)
		options_move_key_files_to_front(
			options, cJSON_GetArrayItem(entry->key_ids, i - 1)->valuestring);
}

size_t board_number_offset(const struct part *part)
{
	return mfg_block_size(part, 0) - 1;
}

uint8_t get_cached_board_number(const struct session *session,
				const struct ledger_serial_summary *entry)
{
	uint8_t number = 0;

	if (entry->highest_board > 0 && session->part && *session->serial)
		block_set_get_byte(&session->block_cache, session->traits->info_subclass,
				   board_number_offset(session->part), &number);
	return number;
}

enum gauge_status fail_board_was_replaced(struct session *session)
{
	return FAIL(session->error, GAUGE_FAILED, "replaced",
		    "another gauge board has taken over the serial '%s', so this one must not be "
		    "used; 'gaugectl ledger show' says when",
		    session->serial);
}

/*
 * Lets a loop visit every available key file: first those in the session's options, then the file
 * of the keys being installed. Returns the file at `index`, or NULL after the last.
 */
static const struct key_file *get_given_or_new_key_file(const struct session *session, size_t index)
{
	const struct gauge_options *options = session->options;

	if (index < options->key_file_count)
		return &options->key_files[index];
	return index == options->key_file_count ? session->new_keys : NULL;
}

enum gauge_status match_pack_to_serial_history(struct session *session,
					       const struct ledger_serial_summary *entry,
					       enum serial_ownership *ownership,
					       const struct key_file **file)
{
	const uint8_t board = get_cached_board_number(session, entry);
	const struct key_file *given;
	bool has_recorded_file = false;
	const cJSON *id;

	*file = NULL;
	*ownership = OWNERSHIP_REPLACED;
	if (board < entry->board)
		return GAUGE_OK;
	TRY(access_read_and_remember_pack_keys(session));
	for (size_t i = 0; (given = get_given_or_new_key_file(session, i)); i++) {
		struct pack_keys keys;

		TRY(key_file_compute_keys(given, session->serial, &keys, session->error));
		/*
		 * Two key files may give the same keys under different ids. Prefer a file whose id
		 * has not been replaced by a recorded key change.
		 */
		if (secrets_equal(&keys, &session->keys, rekey_stored_keys_size(session->traits)) &&
		    (!*file || key_file_is_retired(*file, entry)))
			*file = given;
		explicit_bzero(&keys, sizeof(keys));
		cJSON_ArrayForEach (id, entry->key_ids)
			if (key_file_may_have_id(given, id->valuestring))
				has_recorded_file = true;
	}

	/*
	 * The pack is accepted if its keys match a given key file, even one that the ledger does
	 * not name, because keys can be changed without the ledger. But the key file that the
	 * ledger names must be among those given. Otherwise the pack and the files could both
	 * belong to another product.
	 */
	if (board > entry->board)
		*ownership = OWNERSHIP_NEW_BOARD;
	else if (*file && key_file_is_retired(*file, entry))
		*ownership = OWNERSHIP_RETIRED_KEYS;
	else if (*file && has_recorded_file)
		*ownership = OWNERSHIP_PROVED;
	else if (rekey_pack_has_custom_keys(session))
		*ownership = OWNERSHIP_UNKNOWN_KEYS;
	else
		*ownership = entry_shows_keys_installed(entry) ? OWNERSHIP_FACTORY_KEYS
							       : OWNERSHIP_PROVED;
	return GAUGE_OK;
}

enum gauge_status make_challenge_pairs(const uint8_t key[AUTH_KEY_SIZE],
				       struct ledger_challenge_pair *pairs, size_t count,
				       struct gauge_error *error)
{
	for (size_t i = 0; i < count; i++) {
		TRY(generate_random_bytes(pairs[i].challenge, sizeof(pairs[i].challenge), error));
		TRY(auth_compute_response(key, pairs[i].challenge, pairs[i].response, error));
	}
	return GAUGE_OK;
}
