// SPDX-License-Identifier: MIT
/* Loading and checking the project's JSON files, with errors that name the file and line. */
#include "base/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/suggest.h"
#include "base/text.h"

/*
 * Takes a pointer to a JSON string's opening quote, and returns a pointer to its closing quote. If
 * the string is never closed, returns a pointer to the last character of the text.
 */
static const char *find_closing_quote(const char *at)
{
	while (at[1] && *++at != '"')
		if (at[0] == '\\' && at[1])
			at++;
	return at;
}

static size_t line_number_at(const struct json_file *file, const char *place)
{
	size_t line = 1;

	for (const char *at = file->text.text; at < place && *at; at++)
		line += *at == '\n';
	return line;
}

/*
 * Adds to *count the number of member names in the file up to and including that of `item`. The
 * caller uses this count to find the item's line, because cJSON records no positions. The search
 * starts at `from`, and returns true once it reaches `item`.
 */
static bool count_member_names_up_to(const cJSON *from, const cJSON *item, size_t *count)
{
	for (; from; from = from->next) {
		*count += from->string != NULL;
		if (from == item) {
			/*
			 * An object inside an array has no name of its own. Count its first
			 * member's name instead, so that the object is reported at that member's
			 * line.
			 */
			*count += !from->string && cJSON_IsObject(from) && from->child;
			return true;
		}
		if (count_member_names_up_to(from->child, item, count))
			return true;
	}
	return false;
}

size_t json_find_line_number(const struct json_file *file, const cJSON *item)
{
	const char *at = file->text.text;
	size_t keys = 0;

	if (!count_member_names_up_to(file->root, item, &keys))
		return 1;
	for (; keys > 0 && *at; at++) {
		if (*at == '"')
			at = find_closing_quote(at);
		else if (*at == ':')
			keys--;
	}
	return line_number_at(file, at);
}

void json_prefix_error_location(const struct json_file *file, const cJSON *item,
				struct gauge_error *error)
{
	error_prepend(error, "%s:%zu: ", file->path, json_find_line_number(file, item));
}

static enum gauge_status check_depth_and_item_limits(const struct json_file *file,
						     struct gauge_error *error)
{
	size_t depth = 0, items = 0;

	for (const char *at = file->text.text; *at; at++) {
		if (*at == '[' || *at == '{') {
			items++;
			depth++;
		} else if (*at == ',') {
			items++;
		} else if ((*at == ']' || *at == '}') && depth > 0) {
			depth--;
		} else if (*at == '"') {
			at = find_closing_quote(at);
		}
		if (depth > JSON_DEPTH_LIMIT || items > JSON_ITEM_LIMIT)
			return FAIL(error, GAUGE_BAD_INPUT, "too-large",
				    "%s:%zu: over the limit of %d levels of nesting or %d values",
				    file->path, line_number_at(file, at), JSON_DEPTH_LIMIT,
				    JSON_ITEM_LIMIT);
	}
	return GAUGE_OK;
}

/*
 * Fails if the text contains the JSON escape for a NUL character, because cJSON would silently cut
 * the string off there.
 */
static enum gauge_status check_no_nul_escape(const struct json_file *file,
					     struct gauge_error *error)
{
	for (const char *at = strchr(file->text.text, '\\'); at && at[1]; at = strchr(at + 2, '\\'))
		if (strncmp(at, "\\u0000", 6) == 0)
			return FAIL(error, GAUGE_BAD_INPUT, "syntax",
				    "%s:%zu: text cannot hold \\u0000", file->path,
				    line_number_at(file, at));
	return GAUGE_OK;
}

static int compare_member_names(const void *a, const void *b)
{
	return strcmp((*(const cJSON *const *)a)->string, (*(const cJSON *const *)b)->string);
}

static enum gauge_status check_no_repeated_members(const struct json_file *file, const cJSON *item,
						   struct gauge_error *error)
{
	const cJSON *child, *repeated = NULL;
	size_t count = 0;

	cJSON_ArrayForEach (child, item) {
		TRY(check_no_repeated_members(file, child, error));
		count++;
	}
	if (!cJSON_IsObject(item) || count < 2)
		return GAUGE_OK;

	const void **members = calloc(count, sizeof(*members));

	if (!members)
		return FAIL_NO_MEMORY(error);
	count = 0;
	cJSON_ArrayForEach (child, item)
		members[count++] = child;
	qsort(members, count, sizeof(*members), compare_member_names);
	for (size_t i = 1; i < count && !repeated; i++)
		if (compare_member_names(&members[i - 1], &members[i]) == 0)
			repeated = members[i];
	free(members);
	if (repeated)
		return JSON_FAIL(file, repeated, error, "'%.80s' is given twice; remove one",
				 repeated->string);
	return GAUGE_OK;
}

static const char *syntax_error_hint(const struct json_file *file, const char *fault)
{
	const char *text = file->text.text;

	if (!text[strspn(text, " \t\n")])
		return "the file is empty";
	/*
	 * cJSON reports an error either at the offending character or one character after it, so
	 * check both positions.
	 */
	for (const char *at = fault > text ? fault - 1 : fault; at <= fault && *at; at++) {
		if (*at == '/' || *at == '#' || *at == '`')
			return "JSON has no comments or fences; a \"comment\" key can hold a note";
		if (*at == '\\')
			return "write a backslash twice, or / in a path";
		if (*at == '\'' || strncmp(at, "\u201c", strlen("\u201c")) == 0)
			return "use straight double quotes";
		if (strncmp(at, "True", 4) == 0 || strncmp(at, "False", 5) == 0)
			return "write true and false in lower case";
	}
	return "look for a missing or extra comma, quote or bracket";
}

static enum gauge_status parse_and_check_json_text(struct json_file *file,
						   struct gauge_error *error)
{
	const char *end = file->text.text;

	TRY(check_depth_and_item_limits(file, error));
	TRY(check_no_nul_escape(file, error));
	file->root = cJSON_ParseWithOpts(file->text.text, &end, true);
	/* The message does not quote the faulty text, because that may be a secret key. */
	if (!file->root)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax", "%s:%zu: not valid JSON; %s",
			    file->path, line_number_at(file, end), syntax_error_hint(file, end));
	if (!cJSON_IsObject(file->root))
		return JSON_FAIL(file, file->root, error, "expected a JSON object");
	return check_no_repeated_members(file, file->root, error);
}

enum gauge_status json_parse(const char *path, const void *data, size_t size,
			     struct json_file *file, struct gauge_error *error)
{
	*file = (struct json_file){ .path = strdup(path) };

	enum gauge_status status =
		file->path ? text_decode_to_utf8(path, data, size, &file->text, error)
			   : FAIL_NO_MEMORY(error);

	if (status == GAUGE_OK)
		status = parse_and_check_json_text(file, error);
	if (status != GAUGE_OK)
		json_close(file);
	return status;
}

enum gauge_status json_load(const char *path, struct json_file *file, struct gauge_error *error)
{
	struct buffer content = { 0 };

	*file = (struct json_file){ 0 };
	TRY(file_read(path, &content, error));

	const enum gauge_status status = json_parse(path, content.text, content.size, file, error);

	buffer_free(&content);
	return status;
}

static void wipe_strings(cJSON *item)
{
	for (cJSON *child = item->child; child; child = child->next)
		wipe_strings(child);
	if (item->valuestring)
		explicit_bzero(item->valuestring, strlen(item->valuestring));
}

void json_wipe_and_delete(cJSON *item)
{
	if (item)
		wipe_strings(item);
	cJSON_Delete(item);
}

void json_close(struct json_file *file)
{
	json_wipe_and_delete(file->root);
	buffer_free(&file->text);
	free(file->path);
	*file = (struct json_file){ 0 };
}

enum gauge_status json_check_format_name_and_version(const struct json_file *file,
						     const char *format, uint32_t newest,
						     struct gauge_error *error)
{
	const char *found = "";
	uint32_t version = 0;

	TRY(json_get_text(file, file->root, "format", JSON_OPTIONAL, &found, error));
	if (strcmp(found, format) != 0)
		return JSON_FAIL(file, cJSON_GetObjectItem(file->root, "format"), error,
				 "expected \"format\": \"%s\", found \"%.40s\"", format, found);
	TRY(json_get_unsigned(file, file->root, "version", JSON_REQUIRED, UINT32_MAX, &version,
			      error));
	if (version < 1 || version > newest)
		return JSON_FAIL(file, cJSON_GetObjectItem(file->root, "version"), error,
				 "%s version %u is unknown to this release, which reads up to %u",
				 format, version, newest);
	return GAUGE_OK;
}

enum gauge_status json_check_member_names(const struct json_file *file, const cJSON *object,
					  const char *const *keys, struct gauge_error *error)
{
	const cJSON *member;
	size_t index;

	if (!cJSON_IsObject(object))
		return JSON_FAIL(file, object, error, "expected an object in { }");
	cJSON_ArrayForEach (member, object) {
		if (object == file->root && strcmp(member->string, "$schema") == 0)
			continue;
		if (find_name_index_or_suggest("key", member->string, keys, &index, error) !=
		    GAUGE_OK) {
			json_prefix_error_location(file, member, error);
			return GAUGE_BAD_INPUT;
		}
		if (strcmp(member->string, keys[index]) != 0)
			return JSON_FAIL(file, member, error,
					 "unknown key '%s'; did you mean '%s'?", member->string,
					 keys[index]);
	}
	return GAUGE_OK;
}

static enum gauge_status get_member_and_check_presence(const struct json_file *file,
						       const cJSON *object, const char *key,
						       enum json_member_presence need,
						       const cJSON **member,
						       struct gauge_error *error)
{
	*member = cJSON_GetObjectItemCaseSensitive(object, key);
	if (!*member && need == JSON_REQUIRED)
		return JSON_FAIL(file, object, error, "'%s' is missing", key);
	return GAUGE_OK;
}

enum gauge_status json_get_text(const struct json_file *file, const cJSON *object, const char *key,
				enum json_member_presence need, const char **value,
				struct gauge_error *error)
{
	const cJSON *member;

	TRY(get_member_and_check_presence(file, object, key, need, &member, error));
	if (member && !cJSON_IsString(member))
		return JSON_FAIL(file, member, error, "'%s' must be text in quotes", key);
	if (member)
		*value = member->valuestring;
	return GAUGE_OK;
}

enum gauge_status json_get_bool(const struct json_file *file, const cJSON *object, const char *key,
				bool *value, struct gauge_error *error)
{
	const cJSON *member = cJSON_GetObjectItemCaseSensitive(object, key);

	if (member && !cJSON_IsBool(member))
		return JSON_FAIL(file, member, error, "'%s' must be true or false", key);
	if (member)
		*value = cJSON_IsTrue(member);
	return GAUGE_OK;
}

enum gauge_status json_get_unsigned(const struct json_file *file, const cJSON *object,
				    const char *key, enum json_member_presence need, uint32_t max,
				    uint32_t *value, struct gauge_error *error)
{
	const cJSON *member;

	TRY(get_member_and_check_presence(file, object, key, need, &member, error));
	if (!member || (cJSON_IsString(member) && parse_unsigned(member->valuestring, max, value)))
		return GAUGE_OK;

	const double number = member->valuedouble;

	if (!cJSON_IsNumber(member) || !(number >= 0 && number <= max) || number != floor(number))
		return JSON_FAIL(file, member, error, "'%s' must be a whole number from 0 to %u",
				 key, max);
	*value = (uint32_t)number;
	return GAUGE_OK;
}
