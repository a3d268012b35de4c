/* Each pack's groups wait in a file of their own, an ordinary snapshot, until they are back. */
#include "ops/flash/preserve.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "device/block.h"
#include "device/journal.h"
#include "ops/apply.h"

#define ENDING ".kept.json"

/* A stream can carry the serial of the pack that it was taken from, and give it to every pack. */
static bool has_own_serial(const struct session *session, const struct gauge_image *image)
{
	return *session->serial && !image_holds_text(image, session->serial);
}

static const char *label_of(const struct session *session, const struct gauge_image *image)
{
	const char *given = session->options->serial;

	return has_own_serial(session, image) || !*given ? session->serial : given;
}

static enum gauge_status path_for(const struct session *session, const char *label,
				  char path[PATH_MAX])
{
	char digest[DIGEST_TEXT_SIZE], suffix[64];

	TRY(digest_text(label, strlen(label), digest, session->error));
	snprintf(suffix, sizeof(suffix), "-%.16s" ENDING, digest);
	return journal_path(session->pack->bus.name, suffix, path, session->error);
}

static enum gauge_status load(struct session *session, const char *path, struct block_set *contents,
			      char label[SERIAL_SIZE])
{
	struct gauge_image *image;

	TRY(gauge_image_load(session->options, path, &image, session->error));
	memcpy(label, image->serial, SERIAL_SIZE);

	const enum gauge_status status = image_contents(session->options, image, image->target.part,
							contents, session->error);

	gauge_image_free(image);
	return status;
}

/* Whether a block has lost what was kept of it, and holds something of the stream's instead. */
static bool is_overwritten(const struct block *block, const struct block *kept,
			   const struct gauge_image *image)
{
	size_t start = 0, end = BLOCK_SIZE;

	while (start < end && !kept->known[start])
		start++;
	while (end > start && (!kept->known[end - 1] || !block->data[end - 1]))
		end--;
	return !block_matches(block, kept) &&
	       memmem(image->rom->data, sizeof(image->rom->data), block->data + start, end - start);
}

/* Whether the pack in the slot may be the one that these were kept for. */
static enum gauge_status may_own(struct session *session, const struct gauge_image *image,
				 const struct block_set *kept, const char *label, bool *may)
{
	*may = session->in_rom;
	if (session->in_rom ||
	    (has_own_serial(session, image) && strcmp(label, session->serial) != 0))
		return GAUGE_OK;
	TRY(block_get_each(session, kept));
	for (const struct block *block = kept->blocks; block < kept->blocks + kept->count; block++)
		*may |= is_overwritten(
			block_set_find(&session->block_cache, block->subclass, block->index), block,
			image);
	return GAUGE_OK;
}

static bool is_vouched_for(const struct session *session, const struct gauge_image *image,
			   const char *label)
{
	if (!*label)
		return session_allows(session, ALLOW_UNVERIFIED);
	return strcmp(label, has_own_serial(session, image) ? session->serial
							    : session->options->serial) == 0;
}

/* A file that may be this pack's, with nothing to say that it is, leaves its path and a refusal. */
static enum gauge_status consider(struct session *session, const struct gauge_image *image,
				  const char *path, struct kept *kept, struct gauge_error *refusal)
{
	char label[SERIAL_SIZE];
	bool may;

	TRY(load(session, path, &kept->contents, label));
	TRY(may_own(session, image, &kept->contents, label, &may));
	kept->recalled = may && is_vouched_for(session, image, label);
	if (may)
		text_copy(kept->path, sizeof(kept->path), path);
	if (may && !kept->recalled) {
		error_set(refusal, "journal",
			  "a flash in this slot was cut short, and %s holds the "
			  "groups kept from its pack; if this is that pack, add ",
			  path);
		if (*label)
			error_append(refusal, "--serial '%s'", label);
		else
			error_append(refusal, "--allow=unverified, since it had no serial");
		error_append(refusal, "; if that pack is gone, remove the file");
	}
	if (!kept->recalled)
		block_set_wipe(&kept->contents);
	return GAUGE_OK;
}

static enum gauge_status search(struct session *session, const struct gauge_image *image,
				struct kept *kept, struct gauge_error *refusal)
{
	enum gauge_status status = GAUGE_OK;
	char folder[PATH_MAX], path[PATH_MAX + NAME_MAX + 1];
	const struct dirent *entry;

	TRY(journal_path(session->pack->bus.name, "-", folder, session->error));

	char *prefix = strrchr(folder, '/');

	*prefix++ = '\0';

	DIR *listing = opendir(folder);

	while (listing && status == GAUGE_OK && !kept->recalled && (entry = readdir(listing))) {
		const char *ending = strstr(entry->d_name, ENDING);

		if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0 || !ending ||
		    strcmp(ending, ENDING) != 0)
			continue;
		snprintf(path, sizeof(path), "%s/%s", folder, entry->d_name);
		status = consider(session, image, path, kept, refusal);
	}
	if (listing)
		closedir(listing);
	return status;
}

static enum gauge_status read_groups(struct session *session, const struct flash_job *job,
				     struct kept *kept)
{
	const struct block *keys;

	if (session->part)
		TRY(block_get_all(session, false));
	if (job->keep & GROUP_KEYS)
		TRY(block_get(session, KEY_SUBCLASS, 0, &keys));
	kept->contents = session->block_cache;
	block_set_keep_groups(&kept->contents, session->part, job->keep);
	return path_for(session, label_of(session, job->image), kept->path);
}

enum gauge_status keep_take(struct session *session, const struct flash_job *job, struct kept *kept)
{
	struct gauge_error refusal;

	if (!job->keep)
		return GAUGE_OK;
	TRY(search(session, job->image, kept, &refusal));
	if (kept->recalled) {
		SESSION_WARN(session, "restoring the groups that %s holds", kept->path);
		return GAUGE_OK;
	}
	if (*kept->path) {
		*session->error = refusal;
		return GAUGE_REFUSED;
	}
	if (session->in_rom)
		return FAIL(
			session->error, GAUGE_REFUSED, "journal",
			"the gauge is in ROM mode, where its groups cannot be read, and this slot "
			"has no journal of them; use the slot where it was cut short, or leave "
			"out --keep");
	return read_groups(session, job, kept);
}

/* Two packs without a serial share a name, and the first may yet come back. */
static void move_aside(struct session *session, const struct kept *kept)
{
	struct block_set earlier = { 0 };
	char label[SERIAL_SIZE], aside[PATH_MAX + 32];
	bool same = load(session, kept->path, &earlier, label) == GAUGE_OK;

	for (size_t i = 0; same && i < earlier.count; i++) {
		const struct block *block = &earlier.blocks[i];
		const struct block *own =
			block_set_find(&kept->contents, block->subclass, block->index);

		same = own && block_matches(own, block);
	}
	block_set_wipe(&earlier);
	snprintf(aside, sizeof(aside), "%s.%lld", kept->path, (long long)time(NULL));
	if (!same && rename(kept->path, aside) == 0)
		SESSION_WARN(session, "the groups kept from an earlier pack are now in %s", aside);
}

enum gauge_status keep_store(struct session *session, const struct flash_job *job,
			     const struct kept *kept)
{
	const struct image_target target = { .part = session->part };
	const struct gauge_options with_keys = { .flags = GAUGE_WITH_KEYS };
	struct gauge_image *image;

	if (!*kept->path || kept->recalled)
		return GAUGE_OK;
	move_aside(session, kept);
	TRY(file_make_parents(kept->path, session->error));
	TRY(image_from_pack(&target, label_of(session, job->image), &kept->contents, &image,
			    session->error));

	const enum gauge_status status =
		gauge_image_save(&with_keys, image, "json", kept->path, session->error);

	gauge_image_free(image);
	return status == GAUGE_OK ? GAUGE_OK : GAUGE_STATION;
}

enum gauge_status keep_restore(struct session *session, const struct kept *kept)
{
	if (!*kept->path)
		return GAUGE_OK;
	TRY(apply_with_keys_last(session, &kept->contents));
	unlink(kept->path);
	return GAUGE_OK;
}
