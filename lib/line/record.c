// SPDX-License-Identifier: MIT
/*
 * Converts data flash to and from the JSON member "contents" of a ledger record. Also stores the
 * result of an attempt in the ledger.
 */
#include "line/record.h"

#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "base/report.h"
#include "device/block.h"

cJSON *pack_record_encode_data_flash(const struct part *part, const struct block_set *contents)
{
	cJSON *object = cJSON_CreateObject();
	uint8_t bytes[SUBCLASS_MAX_SIZE];
	char key[sizeof("255")];

	for (const struct block *block = contents->blocks;
	     block < contents->blocks + contents->count; block++) {
		size_t size = 0;

		if (block->index != 0 || part_subclass_is_secret(part, block->subclass))
			continue;
		while (size < sizeof(bytes) && block_set_get_bytes(contents, block->subclass, size,
								   bytes + size, BLOCK_SIZE))
			size += BLOCK_SIZE;
		snprintf(key, sizeof(key), "%u", block->subclass);
		json_set_hex(object, key, bytes, size);
	}
	return object;
}

enum gauge_status pack_record_decode_and_cache_blocks(struct session *session, const cJSON *record,
						      struct block_set *contents)
{
	const cJSON *item;

	cJSON_ArrayForEach (item, cJSON_GetObjectItemCaseSensitive(record, "contents")) {
		uint8_t bytes[SUBCLASS_MAX_SIZE];
		uint32_t subclass;
		size_t size;

		if (!item->string || !parse_unsigned(item->string, UINT8_MAX, &subclass) ||
		    !cJSON_IsString(item) ||
		    !hex_decode(item->valuestring, bytes, sizeof(bytes), &size))
			return FAIL(session->error, GAUGE_STATION, "ledger",
				    "the ledger's record of '%s' is damaged", session->serial);
		TRY(block_set_put_bytes(contents, (uint8_t)subclass, 0, bytes, size,
					session->error));
	}
	return block_read_missing_into_cache(session, contents);
}

enum ledger_outcome pack_record_outcome_for_status(enum gauge_status status)
{
	if (status == GAUGE_OK)
		return LEDGER_PASS;
	return status == GAUGE_FAILED ? LEDGER_FAIL : LEDGER_ERROR;
}

enum gauge_status pack_record_store_result(struct gauge_ledger *ledger,
					   struct ledger_attempt *attempt,
					   const struct ledger_result *result,
					   const struct gauge_pack *pack,
					   struct gauge_report *report, struct gauge_error *error)
{
	struct gauge_error unrecorded;
	const enum gauge_status stored =
		ledger_finish_attempt(ledger, attempt, result, &unrecorded);

	json_set_text(report_get_json_fields(report), "attempt", attempt->id);
	if (attempt->deferred)
		options_warn(
			pack->options, pack->bus.name, report_get_json_fields(report),
			"the ledger could not take this result, which waits on the station's disk");
	if (stored == GAUGE_OK)
		return result->exit;
	if (result->exit != GAUGE_OK) {
		error_append(error, "; and this could not be recorded: %s", unrecorded.message);
		return result->exit;
	}
	*error = unrecorded;
	return stored == GAUGE_FAILED ? GAUGE_FAILED : GAUGE_UNFINISHED;
}

bool pack_record_has_step(const cJSON *record, const char *name)
{
	const cJSON *step;

	cJSON_ArrayForEach (step, cJSON_GetObjectItemCaseSensitive(record, "steps"))
		if (strcmp(pack_record_get_text(step, "name"), name) == 0)
			return true;
	return false;
}

const char *pack_record_get_text(const cJSON *record, const char *key)
{
	const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(record, key));

	return text ? text : "";
}
