#include "ops/apply.h"

#include "device/access.h"
#include "device/block.h"
#include "device/config_update.h"
#include "image/diff.h"
#include "ops/guard.h"
#include "ops/keys/rekey.h"

/* A gauge that takes a commit this often and still forgets it is faulty. */
#define FORGETFUL_ROUNDS 3
#define ROUNDS 10

static bool needs_commit(const struct session *session, const struct block *wanted)
{
	const struct block *block =
		block_set_find(&session->block_cache, wanted->subclass, wanted->index);

	return session_has(session, GAUGE_REWRITE) || !block || !block_matches(block, wanted);
}

bool apply_has_work(const struct session *session, const struct block_set *wanted)
{
	for (size_t i = 0; i < wanted->count; i++)
		if (needs_commit(session, &wanted->blocks[i]))
			return true;
	return false;
}

static void warn_of_ram(struct session *session, const struct block_set *wanted)
{
	for (size_t i = 0; session->part && i < wanted->count; i++) {
		const struct block *block = &wanted->blocks[i];
		const struct part_subclass *subclass =
			part_subclass(session->part, block->subclass);

		if (subclass && subclass->in_ram && needs_commit(session, block) &&
		    session_first_time(session, WARNING_RAM))
			SESSION_WARN(session,
				     "the %s keeps subclass %u (%s) in RAM: values there will not "
				     "survive a reset",
				     session->part->name, subclass->id, subclass->name);
	}
}

enum gauge_status apply_check(struct session *session, const struct block_set *wanted)
{
	for (size_t i = 0; i < wanted->count; i++) {
		const enum gauge_access level = block_write_level(session, &wanted->blocks[i]);

		if (level != GAUGE_SEALED)
			TRY(access_open(session, level));
	}
	TRY(block_get_each(session, wanted));
	if (!apply_has_work(session, wanted))
		return GAUGE_OK;
	TRY(guard_voltage(session, wanted));
	TRY(guard_unconfirmed(session, wanted));
	TRY(guard_serial(session, wanted));
	TRY(rekey_check(session, wanted));
	warn_of_ram(session, wanted);
	return GAUGE_OK;
}

void apply_report(struct session *session, const struct block_set *wanted)
{
	block_set_diff(session->part, &session->block_cache, wanted,
		       (struct diff_labels){ "old", "new" },
		       json_array(session->fields, "changed"));
}

static void count_commits(struct session *session, size_t count)
{
	const cJSON *before = cJSON_GetObjectItemCaseSensitive(session->fields, "blocks_written");

	json_set_number(session->fields, "blocks_written",
			(before ? before->valuedouble : 0) + (double)count);
}

struct round {
	bool pending[BLOCK_SET_CAPACITY];
	size_t pending_count;
	bool all_taken;
};

static enum gauge_status commit_pending(struct session *session, const struct block_set *wanted,
					struct round *round)
{
	size_t done = 0;

	round->all_taken = true;
	TRY(config_update_enter(session));
	for (size_t i = 0; i < wanted->count; i++) {
		bool taken;

		if (!round->pending[i])
			continue;
		session_progress(session, "writing", done++, round->pending_count);
		TRY(block_commit(session, &wanted->blocks[i], &taken));
		round->all_taken &= taken;
	}
	return config_update_leave(session);
}

static enum gauge_status read_back(struct session *session, const struct block_set *wanted,
				   struct round *round)
{
	for (size_t i = 0; i < wanted->count; i++) {
		const struct block *block = &wanted->blocks[i], *found;

		if (!round->pending[i])
			continue;
		TRY(block_read(session, block->subclass, block->index, &found));
		if (block_matches(found, block)) {
			round->pending[i] = false;
			round->pending_count--;
			count_commits(session, 1);
		}
	}
	return GAUGE_OK;
}

static enum gauge_status refuse_unstuck(struct session *session, const struct block_set *wanted,
					bool taken)
{
	cJSON *list = cJSON_CreateArray();

	block_set_diff(session->part, wanted, &session->block_cache,
		       (struct diff_labels){ "expected", "found" }, list);
	error_set(session->error, "not-stored", "a write did not stick");
	diff_summarize(list, session->error);
	if (!taken)
		error_append(session->error, "; the gauge does not take the block");
	json_set(session->fields, "differences", list);
	return taken ? GAUGE_FAILED : GAUGE_STATION;
}

enum gauge_status apply_unchecked(struct session *session, const struct block_set *wanted)
{
	struct round round = { 0 };
	size_t forgotten = 0;

	TRY(block_get_each(session, wanted));
	for (size_t i = 0; i < wanted->count; i++) {
		round.pending[i] = needs_commit(session, &wanted->blocks[i]);
		round.pending_count += round.pending[i];
		if (round.pending[i] &&
		    block_write_level(session, &wanted->blocks[i]) > session->access)
			TRY(access_open(session, block_write_level(session, &wanted->blocks[i])));
	}
	for (size_t i = 0; round.pending_count; i++) {
		if (i == ROUNDS || forgotten == FORGETFUL_ROUNDS)
			return refuse_unstuck(session, wanted, forgotten == FORGETFUL_ROUNDS);
		TRY(commit_pending(session, wanted, &round));
		TRY(read_back(session, wanted, &round));
		forgotten += round.all_taken;
	}
	block_note_serial(session);
	return GAUGE_OK;
}

/* Keys that are already there may have been left unproved, by a cut or by a failure. */
static enum gauge_status write_all(struct session *session, const struct block_set *others,
				   const struct block_set *keys)
{
	TRY(apply_unchecked(session, others));
	if (keys->count == 0)
		return GAUGE_OK;
	TRY(rekey_read(session));
	if (apply_has_work(session, keys))
		TRY(rekey_write(session, keys));
	else if (!rekey_holds_secrets(session))
		return GAUGE_OK;
	return rekey_prove(session);
}

enum gauge_status apply_with_keys_last(struct session *session, const struct block_set *wanted)
{
	struct block_set others = *wanted, keys = *wanted;

	block_set_drop_groups(&others, NULL, GROUP_KEYS);
	block_set_keep_groups(&keys, NULL, GROUP_KEYS);

	const enum gauge_status status = write_all(session, &others, &keys);

	block_set_wipe(&keys);
	return status;
}

enum gauge_status apply(struct session *session, const struct block_set *wanted)
{
	TRY(apply_check(session, wanted));
	apply_report(session, wanted);
	count_commits(session, 0);
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	if (!apply_has_work(session, wanted))
		TRY(config_update_leave(session));
	else if (session->seal_at_end && block_set_find(wanted, session->traits->info_subclass, 0))
		access_note_seal(session, true);
	return apply_with_keys_last(session, wanted);
}
