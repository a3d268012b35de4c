// SPDX-License-Identifier: MIT
/*
 * Reads a pack's info (the recipe's lot, date and so on) from text or from recorded data flash, and
 * stores the info for searching.
 */
#include "ledger/info.h"

#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "ledger/schema.h"

#define INFO_BLOCK_SIZE 32

/*
 * Adds a "NAME=VALUE" entry to info, keeping it sorted by name. Returns false for any other form.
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
 * Parses the info (lot, date and so on) from the hex dump of a Manufacturer Info subclass. The
 * serial is at the start of Block A. The info is at the start of Block B, or follows the serial on
 * a gauge with one block. Returns NULL if the dump has another serial, because its info then
 * predates this attempt.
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
	 * Look for the info in the recorded data flash. Skip an attempt that failed before it had a
	 * serial, because that attempt wrote no info.
	 */
	if (serial || row_column_equals(result, "outcome", "pass"))
		for (size_t i = 0; !info && i < COUNT(subclasses); i++)
			info = parse_info_from_subclass(
				row_text(row_member(record, "contents"), subclasses[i]), serial);
	cJSON_Delete(record);
	return info;
}

static bool add_row(cJSON *rows, const char *attempt, const char *name, const char *value)
{
	cJSON *row = json_append(rows, cJSON_CreateObject());

	return row_set_text(row, "attempt", attempt) && row_set_text(row, "name", name) &&
	       row_set_text(row, "value", value);
}

bool info_add_rows(cJSON *rows, const char *attempt, const cJSON *info)
{
	const cJSON *item;

	if (cJSON_GetArraySize(info) == 0)
		return add_row(rows, attempt, "", "");
	cJSON_ArrayForEach (item, info)
		if (!add_row(rows, attempt, item->string, item->valuestring))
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
