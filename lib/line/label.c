// SPDX-License-Identifier: MIT
/*
 * Places the serial and the recipe's "info" fields (lot, date and so on) in the gauge's
 * Manufacturer Info blocks.
 */
#include <string.h>
#include <strings.h>
#include <time.h>

#include "line/recipe.h"
#include "ops/mfg.h"

static bool is_printable_and_has_none_of(const char *text, const char *forbidden)
{
	for (const char *at = text; *at; at++)
		if (*at < ' ' || *at > '~' || strchr(forbidden, *at))
			return false;
	return *text;
}

/*
 * True if this member of the recipe's "info" is "date": "today" or "date": true, which both mean
 * today's date. The test ignores letter case, spaces and a final full stop, so that "Today." is not
 * written literally to every pack.
 */
static bool info_entry_requests_todays_date(const cJSON *item)
{
	const char *word = cJSON_IsString(item) ? item->valuestring : "";

	word += strspn(word, " ");
	if (strcasecmp(item->string, "date") != 0)
		return false;
	if (strncasecmp(word, "today", strlen("today")) != 0)
		return cJSON_IsTrue(item);
	word += strlen("today");
	return word[strspn(word, " .")] == '\0';
}

static enum gauge_status append_info_entry(const cJSON *item, struct buffer *text,
					   struct gauge_error *error)
{
	const char *value = cJSON_GetStringValue(item);
	const time_t now = time(NULL);
	char today[sizeof("2026-12-21")];
	struct tm local;

	if (info_entry_requests_todays_date(item) && localtime_r(&now, &local) &&
	    strftime(today, sizeof(today), "%F", &local))
		value = today;
	if (!value || !is_printable_and_has_none_of(item->string, "=;") ||
	    !is_printable_and_has_none_of(value, ";"))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "'%.40s' must be text of printable ASCII characters other than ';'",
			    item->string);
	buffer_printf(text, "%s%s=%s", text->size ? ";" : "", item->string, value);
	return GAUGE_OK;
}

/*
 * Adds `text`, such as "date=2026-12-21;lot=L7", to the data flash values in `contents`, padded
 * with zeros to the end of Manufacturer Info. The text starts in Block B, or after the serial on a
 * gauge that has only Block A.
 */
static enum gauge_status put_info_text(const struct part *part, const char *serial,
				       const struct buffer *text, struct block_set *contents,
				       struct gauge_error *error)
{
	const size_t start = part->traits.info_blocks > 1 ? BLOCK_SIZE : strlen(serial) + 1;
	size_t end = 0;

	for (size_t index = 0; index < part->traits.info_blocks; index++)
		end += mfg_block_size(part, index);
	if (start + text->size > end)
		return FAIL(error, GAUGE_BAD_INPUT, "too-long",
			    "'%.100s' is %zu bytes, and the %s has room for %zu", text->text,
			    text->size, part->name, end > start ? end - start : 0);
	/*
	 * If the text goes in Block A, also write a zero byte just before it. On a pack without a
	 * serial, the text would otherwise be read as part of a serial.
	 */
	for (size_t at = start < BLOCK_SIZE ? start - 1 : start; at < end; at++) {
		const bool in_text = at >= start && at - start < text->size;

		TRY(block_set_put_bytes(contents, part->traits.info_subclass, at,
					&(uint8_t){ in_text ? (uint8_t)text->text[at - start] : 0 },
					1, error));
	}
	return GAUGE_OK;
}

enum gauge_status recipe_format_info_text(const struct gauge_recipe *recipe, struct buffer *text,
					  struct gauge_error *error)
{
	const cJSON *item;

	if (recipe->info && !cJSON_IsObject(recipe->info))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "must be an object such as { \"date\": \"today\", \"lot\": \"L7\" }");
	cJSON_ArrayForEach (item, recipe->info)
		TRY(append_info_entry(item, text, error));
	return text->failed ? FAIL_NO_MEMORY(error) : GAUGE_OK;
}

enum gauge_status recipe_put_serial_and_info_in_blocks(const struct gauge_recipe *recipe,
						       const char *serial,
						       struct block_set *contents,
						       struct gauge_error *error)
{
	struct buffer text = { 0 };

	if (*serial)
		TRY(mfg_put_serial(recipe->part, serial, contents, error));

	enum gauge_status status = recipe_format_info_text(recipe, &text, error);

	if (status == GAUGE_OK && text.size)
		status = put_info_text(recipe->part, serial, &text, contents, error);
	buffer_free(&text);
	return status;
}
