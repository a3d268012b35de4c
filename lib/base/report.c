#include "base/report.h"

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
	json_wipe_and_delete(report_fields(report));
	free(report);
}

cJSON *report_fields(struct gauge_report *report)
{
	return report ? report->fields : NULL;
}

cJSON *report_restart(struct gauge_report *report)
{
	cJSON *fields = report_fields(report);

	while (fields && fields->child)
		json_wipe_and_delete(cJSON_DetachItemViaPointer(fields, fields->child));
	return fields;
}

char *gauge_report_json(const struct gauge_report *report)
{
	return cJSON_PrintUnformatted(report->fields);
}

/* A key may itself hold slashes, as a parameter addressed by its location does. */
static const cJSON *follow(const cJSON *item, const char *path)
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

		const cJSON *found = rest && *rest == '/' ? follow(child, rest + 1) : NULL;

		if (found)
			return found;
	}
	return NULL;
}

bool gauge_report_number(const struct gauge_report *report, const char *path, double *value)
{
	const cJSON *item = follow(report->fields, path);

	if (!item || (!cJSON_IsNumber(item) && !cJSON_IsBool(item)))
		return false;
	*value = cJSON_IsNumber(item) ? item->valuedouble : cJSON_IsTrue(item);
	return true;
}

const char *gauge_report_text(const struct gauge_report *report, const char *path)
{
	return cJSON_GetStringValue(follow(report->fields, path));
}
