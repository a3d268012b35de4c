// SPDX-License-Identifier: MIT
/* Copies the library's report into the JSON tree that gaugectl prints from. */
#include "report.h"

static bool add_report_field_to_json_tree(void *root, const struct gauge_field *field)
{
	cJSON *parent = root, *item;

	/*
	 * Fields arrive in depth-first order, so this field's parent is found by following the last
	 * child at each level. In cJSON, child->prev is the last child.
	 */
	for (size_t depth = 0; depth < field->depth; depth++)
		parent = parent->child->prev;
	switch (field->type) {
	case GAUGE_FIELD_BOOLEAN:
		item = cJSON_CreateBool(field->number != 0);
		break;
	case GAUGE_FIELD_NUMBER:
		item = cJSON_CreateNumber(field->number);
		break;
	case GAUGE_FIELD_TEXT:
		item = cJSON_CreateString(field->text);
		break;
	case GAUGE_FIELD_ARRAY:
		item = cJSON_CreateArray();
		break;
	case GAUGE_FIELD_OBJECT:
		item = cJSON_CreateObject();
		break;
	default:
		item = cJSON_CreateNull();
	}
	if (field->name ? cJSON_AddItemToObject(parent, field->name, item)
			: cJSON_AddItemToArray(parent, item))
		return true;
	cJSON_Delete(item);
	return false;
}

cJSON *report_to_json_tree(const struct gauge_report *report)
{
	cJSON *root = cJSON_CreateObject();

	if (report && root && gauge_report_walk(report, add_report_field_to_json_tree, root))
		return root;
	cJSON_Delete(root);
	return NULL;
}
