// SPDX-License-Identifier: MIT
/*
 * Saves the parameter groups named by --keep to a file in the journal folder, so that they survive
 * an interrupted flash. Restores them to the pack afterwards.
 */
#include "ops/flash/preserve.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "device/block.h"
#include "device/journal.h"
#include "ops/keys/rekey.h"
#include "ops/write/compare.h"

#define ENDING ".kept.json"

/*
 * True if the pack has a serial, and that serial does not occur in the image. A serial that does
 * occur there cannot identify the pack, because flashing copies it to every pack.
 */
static bool pack_has_serial_not_from_image(const struct session *session,
					   const struct gauge_image *image)
{
	return *session->serial && !image_data_contains_c_string(image, session->serial);
}

static const char *serial_of_pack(const struct session *session, const struct gauge_image *image)
{
	const char *given = session->options->serial;

	return pack_has_serial_not_from_image(session, image) || !*given ? session->serial : given;
}

static enum gauge_status build_kept_groups_path(const struct session *session, const char *serial,
						char path[PATH_MAX])
{
	char digest[DIGEST_TEXT_SIZE], suffix[64];

	TRY(digest_sha256_as_hex(serial, strlen(serial), digest, session->error));
	snprintf(suffix, sizeof(suffix), "-%.16s" ENDING, digest);
	return journal_build_path(session->pack->bus.name, suffix, path, session->error);
}

static enum gauge_status load_kept_groups_file(struct session *session, const char *path,
					       struct block_set *contents, char serial[SERIAL_SIZE])
{
	struct gauge_image *image;

	TRY(gauge_image_load(session->options, path, &image, session->error));
	memcpy(serial, image->serial, SERIAL_SIZE);

	const enum gauge_status status = image_build_contents(
		session->options, image, image->target.part, contents, session->error);

	gauge_image_free(image);
	return status;
}

/*
 * True if the pack's block no longer matches the saved values in `kept`, and instead contains bytes
 * that occur in the image.
 */
static bool was_overwritten_by_image(const struct block *block, const struct block *kept,
				     const struct gauge_image *image)
{
	size_t start = 0, end = BLOCK_SIZE;

	while (start < end && !kept->known[start])
		start++;
	while (end > start && (!kept->known[end - 1] || !block->data[end - 1]))
		end--;
	return !block_matches_wanted_bits(block, kept) &&
	       memmem(image->rom->data, sizeof(image->rom->data), block->data + start, end - start);
}

/*
 * Sets *may to whether the connected pack could be the one whose values an interrupted flash saved
 * in `kept`.
 */
static enum gauge_status check_saved_values_may_fit_pack(struct session *session,
							 const struct gauge_image *image,
							 const struct block_set *kept,
							 const char *serial, bool *may)
{
	*may = session_in_rom(session);
	if (session_in_rom(session) || (pack_has_serial_not_from_image(session, image) &&
					strcmp(serial, session->serial) != 0))
		return GAUGE_OK;
	TRY(block_read_missing_into_cache(session, kept));
	for (const struct block *block = kept->blocks; block < kept->blocks + kept->count; block++)
		*may |= was_overwritten_by_image(
			block_set_find(&session->block_cache, block->subclass, block->index), block,
			image);
	return GAUGE_OK;
}

static bool is_pack_confirmed_as_file_owner(const struct session *session,
					    const struct gauge_image *image, const char *serial)
{
	if (!*serial)
		return session_allows(session, ALLOW_UNVERIFIED);
	return strcmp(serial, pack_has_serial_not_from_image(session, image)
				      ? session->serial
				      : session->options->serial) == 0;
}

/*
 * Loads one saved file into `kept` if the file belongs to the connected pack. If it may belong to
 * the pack but that is not proven, only kept->path is set. `refusal` then tells the user how to
 * confirm that this is the same pack.
 */
static enum gauge_status load_kept_groups_if_for_pack(struct session *session,
						      const struct gauge_image *image,
						      const char *path, struct kept_groups *kept,
						      struct gauge_error *refusal)
{
	char serial[SERIAL_SIZE];
	bool may;

	TRY(load_kept_groups_file(session, path, &kept->contents, serial));
	TRY(check_saved_values_may_fit_pack(session, image, &kept->contents, serial, &may));
	kept->is_from_disk = may && is_pack_confirmed_as_file_owner(session, image, serial);
	if (may)
		text_copy(kept->path, sizeof(kept->path), path);
	if (may && !kept->is_from_disk) {
		error_set(refusal, "journal",
			  "a flash in this slot was cut short, and %s holds the "
			  "groups kept from its pack; if this is that pack, add ",
			  path);
		if (*serial)
			error_append(refusal, "--serial '%s'", serial);
		else
			error_append(refusal, "--allow=unverified, since it had no serial");
		error_append(refusal, "; if that pack is gone, remove the file");
	}
	if (!kept->is_from_disk)
		block_set_wipe(&kept->contents);
	return GAUGE_OK;
}

static enum gauge_status find_and_load_kept_groups_file(struct session *session,
							const struct gauge_image *image,
							struct kept_groups *kept,
							struct gauge_error *refusal)
{
	enum gauge_status status = GAUGE_OK;
	char folder[PATH_MAX], path[PATH_MAX + NAME_MAX + 1];
	const struct dirent *entry;

	TRY(journal_build_path(session->pack->bus.name, "-", folder, session->error));

	char *prefix = strrchr(folder, '/');

	*prefix++ = '\0';

	DIR *listing = opendir(folder);

	while (listing && status == GAUGE_OK && !kept->is_from_disk && (entry = readdir(listing))) {
		const char *ending = strstr(entry->d_name, ENDING);

		if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0 || !ending ||
		    strcmp(ending, ENDING) != 0)
			continue;
		snprintf(path, sizeof(path), "%s/%s", folder, entry->d_name);
		status = load_kept_groups_if_for_pack(session, image, path, kept, refusal);
	}
	if (listing)
		closedir(listing);
	return status;
}

static enum gauge_status read_kept_groups_from_pack(struct session *session,
						    const struct gauge_image *image,
						    uint32_t groups, struct kept_groups *kept)
{
	if (session->part)
		TRY(block_list_all(session, false, &kept->contents));
	if (groups & GROUP_KEYS)
		TRY(block_set_add_empty_block(&kept->contents, session->traits->key_subclass, 0,
					      session->error));
	TRY(block_refresh_each(session, &kept->contents));
	kept->contents = session->block_cache;
	block_set_keep_only_groups(&kept->contents, session->part, groups);
	return build_kept_groups_path(session, serial_of_pack(session, image), kept->path);
}

enum gauge_status kept_groups_load_from_file_or_pack(struct session *session,
						     const struct gauge_image *image,
						     uint32_t groups, struct kept_groups *kept)
{
	struct gauge_error refusal;

	if (!groups)
		return GAUGE_OK;
	TRY(find_and_load_kept_groups_file(session, image, kept, &refusal));
	if (kept->is_from_disk) {
		SESSION_WARN(session, "restoring the groups that %s holds", kept->path);
		return GAUGE_OK;
	}
	if (*kept->path) {
		*session->error = refusal;
		return GAUGE_REFUSED;
	}
	if (session_in_rom(session))
		return FAIL(
			session->error, GAUGE_REFUSED, "journal",
			"the gauge is in ROM mode, where its groups cannot be read, and this slot "
			"has no journal of them; use the slot where it was cut short, or leave "
			"out --keep");
	return read_kept_groups_from_pack(session, image, groups, kept);
}

/*
 * If kept->path already holds another pack's saved values, renames that file so that they survive
 * in case that pack is connected again. The names can clash because all packs without a serial
 * share one file name.
 */
static void rename_other_packs_file(struct session *session, const struct kept_groups *kept)
{
	struct block_set earlier = { 0 };
	char serial[SERIAL_SIZE], aside[PATH_MAX + 32];
	bool same = load_kept_groups_file(session, kept->path, &earlier, serial) == GAUGE_OK;

	for (size_t i = 0; same && i < earlier.count; i++) {
		const struct block *block = &earlier.blocks[i];
		const struct block *own =
			block_set_find(&kept->contents, block->subclass, block->index);

		same = own && block_matches_wanted_bits(own, block);
	}
	block_set_wipe(&earlier);
	snprintf(aside, sizeof(aside), "%s.%lld", kept->path, (long long)time(NULL));
	if (!same && rename(kept->path, aside) == 0)
		SESSION_WARN(session, "the groups kept from an earlier pack are now in %s", aside);
}

enum gauge_status kept_groups_save(struct session *session, const struct gauge_image *image,
				   const struct kept_groups *kept)
{
	const struct image_target target = { .part = session->part };
	const struct gauge_options with_keys = { .flags = GAUGE_WITH_KEYS };
	struct gauge_image *snapshot;

	if (!*kept->path || kept->is_from_disk)
		return GAUGE_OK;
	rename_other_packs_file(session, kept);
	TRY(file_make_parents(kept->path, session->error));
	TRY(image_create_from_pack_blocks(&target, serial_of_pack(session, image), &kept->contents,
					  &snapshot, session->error));

	const enum gauge_status status =
		gauge_image_save(&with_keys, snapshot, "json", kept->path, session->error);

	gauge_image_free(snapshot);
	return status == GAUGE_OK ? GAUGE_OK : GAUGE_STATION;
}

void kept_groups_delete_file_if_new(const struct kept_groups *kept)
{
	if (*kept->path && !kept->is_from_disk)
		unlink(kept->path);
}

enum gauge_status kept_groups_restore(struct session *session, const struct kept_groups *kept)
{
	if (!*kept->path)
		return GAUGE_OK;

	struct block_set others = kept->contents, keys = kept->contents;
	bool changed_keys = false;

	/*
	 * Restore the keys last, because they may be derived from the serial, which is restored
	 * with the other groups.
	 */
	block_set_drop_groups(&others, session->part, GROUP_KEYS);
	block_set_keep_only_groups(&keys, session->part, GROUP_KEYS);

	enum gauge_status status = block_write_changed_and_verify(session, &others);

	if (status == GAUGE_OK && keys.count)
		status = rekey_write_key_block(session, &keys, &changed_keys);
	if (status == GAUGE_OK && keys.count &&
	    (changed_keys || rekey_pack_has_custom_keys(session)))
		status = rekey_test_stored_keys(session);
	/* Report the keys as unchanged, since the pack's original keys were restored. */
	if (keys.count)
		json_set_bool(session->fields, "keys_changed", false);
	block_set_wipe(&keys);
	TRY(status);
	TRY(compare_pack_with_wanted_blocks(session, &others, GROUP_HISTORY));
	unlink(kept->path);
	return GAUGE_OK;
}
