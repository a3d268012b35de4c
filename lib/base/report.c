// SPDX-License-Identifier: MIT
/* Implements struct gauge_report, which holds the results of an operation as a JSON object. */
#include "base/report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct gauge_report {
	cJSON *fields;
};

struct gauge_report *gauge_report_new(void)
{
	struct gauge_report *report = malloc(sizeof(*report));

	if (report && !(report->fields = cJSON_CreateObject())) {
		free(report);
		return NULL;
	}
	return report;
}

void gauge_report_free(struct gauge_report *report)
{
	json_wipe_and_delete(report_get_json_fields(report));
	free(report);
}

cJSON *report_get_json_fields(struct gauge_report *report)
{
	return report ? report->fields : NULL;
}

cJSON *report_clear_fields(struct gauge_report *report)
{
	cJSON *fields = report_get_json_fields(report);

	while (fields && fields->child)
		json_wipe_and_delete(cJSON_DetachItemViaPointer(fields, fields->child));
	return fields;
}

char *gauge_report_json(const struct gauge_report *report)
{
	return cJSON_PrintUnformatted(report->fields);
}

/*
 * Returns the item at a slash-separated path, or NULL. Each member name is compared with the start
 * of the path. Splitting the path at its slashes would not work, because a name such as "48/23:I2"
 * contains a slash.
 */
static const cJSON *find_by_path(const cJSON *item, const char *path)
{
	const cJSON *child;
	size_t index = 0;

	cJSON_ArrayForEach (child, item) {
		char *end = NULL;
		const char *rest = NULL;

		if (!child->string)
			rest = strtoul(path, &end, 10) == index++ && end != path ? end : NULL;
		else if (strncmp(path, child->string, strlen(child->string)) == 0)
			rest = path + strlen(child->string);
		if (rest && *rest == '\0')
			return child;

		const cJSON *found = rest && *rest == '/' ? find_by_path(child, rest + 1) : NULL;

		if (found)
			return found;
	}
	return NULL;
}

bool gauge_report_number(const struct gauge_report *report, const char *path, double *value)
{
	const cJSON *item = find_by_path(report->fields, path);

	if (!item || (!cJSON_IsNumber(item) && !cJSON_IsBool(item)))
		return false;
	*value = cJSON_IsNumber(item) ? item->valuedouble : cJSON_IsTrue(item);
	return true;
}

const char *gauge_report_text(const struct gauge_report *report, const char *path)
{
	return cJSON_GetStringValue(find_by_path(report->fields, path));
}

static bool walk_members(const cJSON *parent, size_t depth,
			 bool (*visit)(void *user, const struct gauge_field *field), void *user)
{
	for (const cJSON *item = parent->child; item; item = item->next) {
		struct gauge_field field = { .depth = depth, .type = GAUGE_FIELD_NULL };

		if (cJSON_IsObject(parent))
			field.name = item->string;
		if (cJSON_IsBool(item)) {
			field.type = GAUGE_FIELD_BOOLEAN;
			field.number = cJSON_IsTrue(item);
		} else if (cJSON_IsNumber(item) && isfinite(item->valuedouble)) {
			field.type = GAUGE_FIELD_NUMBER;
			field.number = item->valuedouble;
		} else if (cJSON_IsString(item)) {
			field.type = GAUGE_FIELD_TEXT;
			field.text = item->valuestring;
		} else if (cJSON_IsArray(item)) {
			field.type = GAUGE_FIELD_ARRAY;
		} else if (cJSON_IsObject(item)) {
			field.type = GAUGE_FIELD_OBJECT;
		}
		if (!visit(user, &field) || !walk_members(item, depth + 1, visit, user))
			return false;
	}
	return true;
}

bool gauge_report_walk(const struct gauge_report *report,
		       bool (*visit)(void *user, const struct gauge_field *field), void *user)
{
	return walk_members(report->fields, 0, visit, user);
}
