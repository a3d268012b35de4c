// SPDX-License-Identifier: MIT
/* Compares the default values in the part table with the values stored in a new pack. */
#include <stdio.h>
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "ops/selftest/selftest.h"
#include "parts/value.h"

#define READ_TRIES 3
/*
 * If a parameter's default value is not at the offset given in the table, search this many bytes to
 * either side for it.
 */
#define SEARCH_DISTANCE 8

static const char *const outcome_names[ROW_OUTCOMES] = {
	"default", "zero", "no-default", "own", "differs", "outside-limits", "unread",
};

/*
 * Reads all data flash except the keys into test->blocks. A block that never matches its checksum
 * is left out, so its parameters are reported as unread.
 */
static enum gauge_status read_all_blocks_except_keys(struct selftest *test)
{
	struct block_set all = { 0 };

	TRY(block_list_all(&test->session, false, &all));
	for (size_t i = 0; i < all.count; i++) {
		struct raw_block raw = { .subclass = all.blocks[i].subclass,
					 .index = all.blocks[i].index };
		bool is_read = false;

		for (size_t attempt = 0; attempt < READ_TRIES && !is_read; attempt++) {
			TRY(read_raw_block(test, test->select_wait << attempt, &raw));
			is_read = raw_block_matches_checksum(&raw);
		}
		if (is_read)
			TRY(block_set_put_bytes(&test->blocks, raw.subclass,
						(size_t)raw.index * BLOCK_SIZE, raw.data,
						BLOCK_SIZE, test->session.error));
	}
	return GAUGE_OK;
}

static bool is_zero(const uint8_t *bytes, size_t size)
{
	return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

static bool has_default_at_offset(const struct block_set *blocks, const struct part_parameter *row,
				  size_t offset)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	const bool holds =
		block_set_get_bytes(blocks, row->subclass, offset, bytes, row->type.size) &&
		secrets_equal(bytes, row->factory, row->type.size);

	explicit_bzero(bytes, sizeof(bytes));
	return holds;
}

enum parameter_default_outcome compare_parameter_with_default(const struct block_set *blocks,
							      const struct part_parameter *row)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct gauge_error outside;

	if (!block_set_has_any_bit_of_value(blocks, row))
		return ROW_UNREAD;
	if (row->factory && has_default_at_offset(blocks, row, row->offset))
		return is_zero(row->factory, row->type.size) ? ROW_ZERO : ROW_DEFAULT;
	if (row->group == GROUP_KEYS)
		return row->factory ? ROW_OWN : ROW_NO_DEFAULT;
	if (!block_set_get_value(blocks, row, bytes))
		return ROW_UNREAD;
	if (!row->factory)
		return ROW_NO_DEFAULT;
	if (value_check_limits(row, bytes, &outside) != GAUGE_OK)
		return ROW_OUTSIDE_LIMITS;
	return row->group == GROUP_NONE ? ROW_DIFFERS : ROW_OWN;
}

void report_parameter_location(cJSON *entry, const char *key, uint8_t subclass, int offset)
{
	char text[sizeof("255/-2147483648")];

	snprintf(text, sizeof(text), "%u/%d", subclass, offset);
	json_set_text(entry, key, text);
}

/*
 * Searches near the parameter's listed offset for its default value. Reports the closest match,
 * because the parameter may really be stored there.
 */
static void find_and_report_nearby_default(cJSON *entry, const struct block_set *blocks,
					   const struct part_parameter *row)
{
	for (int step = 2; step < 2 * (SEARCH_DISTANCE + 1); step++) {
		const int offset = row->offset + (step % 2 ? -(step / 2) : step / 2);

		if (offset >= 0 && offset + row->type.size <= SUBCLASS_MAX_SIZE &&
		    has_default_at_offset(blocks, row, (size_t)offset)) {
			report_parameter_location(entry, "default_at", row->subclass, offset);
			return;
		}
	}
}

static void report_parameter_outcome(struct selftest *test, const struct part_parameter *row,
				     enum parameter_default_outcome outcome)
{
	const struct session *session = &test->session;
	cJSON *entry = json_set(json_get_or_add_object(session->fields, "rows"), row->id,
				cJSON_CreateObject());
	uint8_t bytes[VALUE_MAX_SIZE];

	report_parameter_location(entry, "at", row->subclass, row->offset);
	json_set_text(entry, "evidence", evidence_names[row->evidence]);
	json_set_text(entry, "outcome", outcome_names[outcome]);
	if (row->subclass == session->traits->key_subclass ||
	    !block_set_get_value(&test->blocks, row, bytes))
		return;
	json_set(entry, "found", value_to_json(row, bytes));
	if (!row->factory)
		return;
	json_set(entry, "default", value_to_json(row, row->factory));
	if (outcome >= ROW_OWN && !is_zero(row->factory, row->type.size))
		find_and_report_nearby_default(entry, &test->blocks, row);
}

/*
 * Compares parameters with their defaults, and reports the results. Handles only the key subclass
 * if `of_keys` is true, and only the other subclasses if it is false. Returns the number of results
 * that suggest an error in the part table.
 */
static size_t report_parameter_outcomes(struct selftest *test, bool of_keys,
					size_t counts[ROW_OUTCOMES])
{
	const struct session *session = &test->session;
	cJSON *rows = json_get_or_add_object(session->fields, "rows");
	size_t doubtful = 0;

	for (size_t i = 0; i < session->part->parameter_count; i++) {
		const struct part_parameter *row = &session->part->parameters[i];
		const bool unconfirmed = row->evidence == EVIDENCE_UNCONFIRMED;

		if ((row->subclass == session->traits->key_subclass) != of_keys)
			continue;

		const enum parameter_default_outcome outcome =
			compare_parameter_with_default(&test->blocks, row);

		counts[outcome]++;
		doubtful += outcome > ROW_DIFFERS || (outcome == ROW_DIFFERS && unconfirmed);
		if (unconfirmed || outcome >= ROW_OWN)
			report_parameter_outcome(test, row, outcome);
		else
			cJSON_DeleteItemFromObjectCaseSensitive(rows, row->id);
	}
	return doubtful;
}

enum gauge_status selftest_check_parameter_defaults(struct selftest *test)
{
	size_t counts[ROW_OUTCOMES] = { 0 }, of_keys[ROW_OUTCOMES] = { 0 };
	enum selftest_outcome outcome = OUTCOME_PASS;

	TRY(read_all_blocks_except_keys(test));

	const size_t doubtful = report_parameter_outcomes(test, false, counts);

	/* Report the key parameters as unread for now. selftest_check_key_block() reads them later.
	 */
	report_parameter_outcomes(test, true, of_keys);
	for (size_t i = 0; i < ROW_OUTCOMES; i++)
		json_set_number(json_get_or_add_object(test->check, "counts"), outcome_names[i],
				(double)counts[i]);
	if (counts[ROW_DIFFERS])
		outcome = OUTCOME_NOTE;
	if (doubtful)
		outcome = OUTCOME_FAIL;
	return selftest_set_outcome(
		test, outcome, "%zu rows hold their defaults, %zu differ and %zu have none%s",
		counts[ROW_DEFAULT] + counts[ROW_ZERO],
		counts[ROW_OWN] + counts[ROW_DIFFERS] + counts[ROW_OUTSIDE_LIMITS] +
			counts[ROW_UNREAD],
		counts[ROW_NO_DEFAULT],
		doubtful ? "; unless the part was configured before, the table is wrong" : "");
}

enum gauge_status selftest_check_key_block(struct selftest *test)
{
	struct session *session = &test->session;
	size_t counts[ROW_OUTCOMES] = { 0 };
	const struct block *block;
	bool known;

	if (test->found_access != GAUGE_SEALED &&
	    session->access < access_highest_supported_level(session))
		return selftest_set_outcome(
			test, OUTCOME_SKIPPED,
			"it takes full access, from which there is no way back to unsealed");

	const enum gauge_status status =
		block_unlock_and_read(session, session->traits->key_subclass, 0, &block);

	if (status == GAUGE_LOCKED)
		return selftest_set_outcome(test, OUTCOME_FAIL, "%s", session->error->message);
	TRY(status);
	TRY(access_query_keys_are_known(session, block->data, &known));
	TRY(block_set_put_bytes(&test->blocks, block->subclass, 0, block->data, BLOCK_SIZE,
				session->error));
	report_parameter_outcomes(test, true, counts);
	if (!known)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"subclass 112 does not start with access keys that we have; if the "
			"pack has its own, give them with --keys");
	return selftest_set_outcome(test, OUTCOME_PASS,
				    "subclass 112 starts with access keys that we have");
}
