// SPDX-License-Identifier: MIT
/*
 * Parses the fields that a recipe writes to a pack (lot, date and so on), from text or from a
 * recorded copy of data flash. Also stores these fields in the table gauge_info, where they can be
 * searched.
 */
#include "ledger/info.h"

#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "ledger/schema.h"

#define INFO_BLOCK_SIZE 32

/*
 * Parses `entry` as "NAME=VALUE" and adds it to the object `info`, whose members stay sorted by
 * name. Returns false if `entry` does not have that form.
 */
static bool parse_and_add_info_field(cJSON *info, char *entry)
{
	char *equals = strchr(entry, '=');

	if (!equals || equals == entry || !equals[1])
		return false;
	for (const char *at = entry; *at; at++)
		if (*at < ' ' || *at > '~')
			return false;
	*equals = '\0';

	const cJSON *added = json_set(info, entry, cJSON_CreateString(equals + 1));

	for (cJSON *item = info->child, *next; added && item != added; item = next) {
		next = item->next;
		if (strcmp(item->string, entry) > 0)
			cJSON_AddItemToArray(info, cJSON_DetachItemViaPointer(info, item));
	}
	return added;
}

cJSON *info_parse(const char *text)
{
	char copy[LEDGER_INFO_SIZE], *rest = copy;

	if (!text || !text_copy(copy, sizeof(copy), text))
		return NULL;

	cJSON *info = cJSON_CreateObject();

	while (info && rest) {
		if (!parse_and_add_info_field(info, strsep(&rest, ";"))) {
			cJSON_Delete(info);
			return NULL;
		}
	}
	return info;
}

/*
 * Parses the recipe's fields (lot, date and so on) from the hex dump of a Manufacturer Info
 * subclass. Block A starts with the serial. The fields start Block B, or follow the serial if the
 * gauge has only one block. Returns NULL if the dump's serial differs from `serial`, because the
 * fields were then written before this attempt.
 */
static cJSON *parse_info_from_subclass(const char *hex, const char *serial)
{
	char bytes[LEDGER_INFO_SIZE + 1] = "";
	size_t size;

	if (!hex || !hex_decode(hex, (uint8_t *)bytes, LEDGER_INFO_SIZE - 1, &size) ||
	    (serial && strcmp(bytes, serial) != 0))
		return NULL;

	cJSON *info = info_parse(bytes + INFO_BLOCK_SIZE);

	return info ? info : info_parse(bytes + strlen(bytes) + 1);
}

cJSON *info_extract_from_result(const cJSON *result)
{
	/* The subclass numbers of Manufacturer Info on the gauges that release 1.0.0 supported. */
	static const char *const subclasses[] = { "58", "57" };
	const char *serial = row_text(result, "serial");
	cJSON *record = cJSON_Parse(row_text(result, "record"));
	cJSON *info = info_parse(row_text(record, "info"));

	/*
	 * If the record has no "info" text, read the lot, date and so on from its copy of data
	 * flash. Skip an attempt that failed before it had a serial, because such an attempt never
	 * wrote those fields.
	 */
	if (serial || row_column_equals(result, "outcome", "pass"))
		for (size_t i = 0; !info && i < COUNT(subclasses); i++)
			info = parse_info_from_subclass(
				row_text(row_member(record, "contents"), subclasses[i]), serial);
	cJSON_Delete(record);
	return info;
}

static bool append_info_row(cJSON *rows, const char *attempt, const char *name, const char *value)
{
	cJSON *row = json_append(rows, cJSON_CreateObject());

	return row_set_text(row, "attempt", attempt) && row_set_text(row, "name", name) &&
	       row_set_text(row, "value", value);
}

bool info_add_rows(cJSON *rows, const char *attempt, const cJSON *info)
{
	const cJSON *item;

	if (cJSON_GetArraySize(info) == 0)
		return append_info_row(rows, attempt, "", "");
	cJSON_ArrayForEach (item, info)
		if (!append_info_row(rows, attempt, item->string, item->valuestring))
			return false;
	return true;
}

enum gauge_status info_store(struct db *db, const char *attempt, const cJSON *info,
			     struct gauge_error *error)
{
	cJSON *rows = cJSON_CreateArray();
	const enum gauge_status status = info_add_rows(rows, attempt, info)
						 ? table_insert(db, TABLE_INFO, rows, error)
						 : DB_FAIL_NO_MEMORY(db, error);

	cJSON_Delete(rows);
	return status;
}
