// SPDX-License-Identifier: MIT
/*
 * Loads one section of a part table, such as "commands", and merges its rows with those inherited
 * from the base table.
 */
#include <stdlib.h>
#include <string.h>

#include "parts/load.h"

/* The limit is about ten times the number of rows in the largest part table. */
#define MAX_ROWS 2048

struct merged_row {
	const void *row;
	const cJSON *item; /* NULL if the row is inherited from the base table */
	struct table_row_span span;
};

struct section_merge_state {
	const struct part_table_loader *loader;
	const struct table_section_schema *section;
	struct table_row_array base;
	/* one flag for each row of the base table; true if the file replaces or removes that row */
	bool *replaced;
	char *own_rows;
	struct merged_row *entries;
	size_t count;
};

bool spans_overlap(struct table_row_span a, struct table_row_span b)
{
	return a.start < b.start + b.size && b.start < a.start + a.size;
}

static int compare_rows_by_span_start(const void *a, const void *b)
{
	const uint32_t first = ((const struct merged_row *)a)->span.start;
	const uint32_t second = ((const struct merged_row *)b)->span.start;

	return (first > second) - (first < second);
}

static enum gauge_status read_row_into_merge(struct section_merge_state *merge, const cJSON *item)
{
	const struct part_table_loader *loader = merge->loader;
	const struct table_section_schema *section = merge->section;
	const char *old = section->find(loader->base, item->string);
	void *row = merge->own_rows + merge->count * section->row_size;

	if (old)
		merge->replaced[(size_t)(old - (const char *)merge->base.first) /
				section->row_size] = true;
	if (cJSON_IsNull(item))
		return old ? GAUGE_OK
			   : LOAD_FAIL(loader, item, "the base has no '%.80s' to remove",
				       item->string);
	if (old)
		memcpy(row, old, section->row_size);
	TRY(json_check_member_names(loader->file, item, section->row_keys, loader->error));
	TRY(section->read(loader, item, row));
	merge->entries[merge->count++] = (struct merged_row){ row, item, section->span(row) };
	return GAUGE_OK;
}

static enum gauge_status sort_rows_and_reject_overlaps(struct section_merge_state *merge)
{
	qsort(merge->entries, merge->count, sizeof(*merge->entries), compare_rows_by_span_start);
	for (size_t i = 1; i < merge->count; i++) {
		const struct merged_row *before = &merge->entries[i - 1],
					*entry = &merge->entries[i];

		if (spans_overlap(before->span, entry->span))
			return LOAD_FAIL(merge->loader, entry->item, "'%s' overlaps '%s'",
					 entry->item->string, before->item->string);
	}
	return GAUGE_OK;
}

/* Adds the base's rows, except those that a row of the file replaces or overlaps. */
static void inherit_rows(struct section_merge_state *merge)
{
	const size_t own = merge->count;

	for (size_t i = 0; i < merge->base.count; i++) {
		const void *row = (const char *)merge->base.first + i * merge->section->row_size;
		const struct table_row_span span = merge->section->span(row);
		bool displaced = merge->replaced[i];

		for (size_t j = 0; j < own && !displaced; j++)
			displaced = spans_overlap(merge->entries[j].span, span);
		if (!displaced)
			merge->entries[merge->count++] = (struct merged_row){ row, NULL, span };
	}
	if (merge->count > own)
		qsort(merge->entries, merge->count, sizeof(*merge->entries),
		      compare_rows_by_span_start);
}

static enum gauge_status merge_rows(struct section_merge_state *merge, const cJSON *object,
				    struct table_row_array *rows)
{
	const size_t row_size = merge->section->row_size;
	const cJSON *item;

	cJSON_ArrayForEach (item, object)
		TRY(read_row_into_merge(merge, item));
	TRY(sort_rows_and_reject_overlaps(merge));
	inherit_rows(merge);

	char *sorted = loader_allocate(merge->loader, merge->count, row_size);

	if (!sorted)
		return FAIL_NO_MEMORY(merge->loader->error);
	for (size_t i = 0; i < merge->count; i++)
		memcpy(sorted + i * row_size, merge->entries[i].row, row_size);
	*rows = (struct table_row_array){ sorted, merge->count };
	return GAUGE_OK;
}

enum gauge_status loader_read_and_merge_section(const struct part_table_loader *loader,
						const struct table_section_schema *section,
						struct table_row_array *rows)
{
	const cJSON *object = MEMBER(loader->file->root, section->key);
	const size_t own = (size_t)cJSON_GetArraySize(object);

	if (object && (!cJSON_IsObject(object) || own > MAX_ROWS))
		return LOAD_FAIL(loader, object, "'%s' must be an object of at most %d rows",
				 section->key, MAX_ROWS);

	struct section_merge_state merge = {
		.loader = loader,
		.section = section,
		.base = *rows,
		.replaced = calloc(rows->count + 1, sizeof(*merge.replaced)),
		.own_rows = calloc(own + 1, section->row_size),
		.entries = calloc(own + rows->count + 1, sizeof(*merge.entries)),
	};
	const enum gauge_status status = merge.replaced && merge.own_rows && merge.entries
						 ? merge_rows(&merge, object, rows)
						 : FAIL_NO_MEMORY(loader->error);

	free(merge.replaced);
	free(merge.own_rows);
	free(merge.entries);
	return status;
}

enum gauge_status loader_read_list(const struct part_table_loader *loader, const char *key,
				   size_t row_size, row_reader *read, struct table_row_array *rows)
{
	const cJSON *list = MEMBER(loader->file->root, key), *item;

	if (!list)
		return GAUGE_OK;
	if (!cJSON_IsArray(list))
		return LOAD_FAIL(loader, list, "'%s' must be a list in [ ]", key);

	char *first = loader_allocate(loader, (size_t)cJSON_GetArraySize(list), row_size);

	if (!first)
		return FAIL_NO_MEMORY(loader->error);
	*rows = (struct table_row_array){ first, 0 };
	cJSON_ArrayForEach (item, list)
		TRY(read(loader, item, first + rows->count++ * row_size));
	return GAUGE_OK;
}
