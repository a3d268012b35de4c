// SPDX-License-Identifier: MIT
/* Loads a section of rows by id, and merges it with the base table's rows. */
#include <stdlib.h>
#include <string.h>

#include "parts/load.h"

/* The limit is about ten times the number of rows in the largest part table. */
#define MAX_ROWS 2048

struct entry {
	const void *row;
	const cJSON *item; /* NULL if the row is inherited from the base table */
	struct span span;
};

struct merge {
	const struct loader *loader;
	const struct section *section;
	struct rows base;
	/* one flag for each row of the base table; true if the file replaces or removes that row */
	bool *replaced;
	char *own_rows;
	struct entry *entries;
	size_t count;
};

bool spans_overlap(struct span a, struct span b)
{
	return a.start < b.start + b.size && b.start < a.start + a.size;
}

static int compare_entries(const void *a, const void *b)
{
	const uint32_t first = ((const struct entry *)a)->span.start;
	const uint32_t second = ((const struct entry *)b)->span.start;

	return (first > second) - (first < second);
}

static enum gauge_status read_row(struct merge *merge, const cJSON *item)
{
	const struct loader *loader = merge->loader;
	const struct section *section = merge->section;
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
	merge->entries[merge->count++] = (struct entry){ row, item, section->span(row) };
	return GAUGE_OK;
}

static enum gauge_status check_overlaps(struct merge *merge)
{
	qsort(merge->entries, merge->count, sizeof(*merge->entries), compare_entries);
	for (size_t i = 1; i < merge->count; i++) {
		const struct entry *before = &merge->entries[i - 1], *entry = &merge->entries[i];

		if (spans_overlap(before->span, entry->span))
			return LOAD_FAIL(merge->loader, entry->item, "'%s' overlaps '%s'",
					 entry->item->string, before->item->string);
	}
	return GAUGE_OK;
}

/* Adds the base's rows, except those that a row of the file replaces or overlaps. */
static void inherit_rows(struct merge *merge)
{
	const size_t own = merge->count;

	for (size_t i = 0; i < merge->base.count; i++) {
		const void *row = (const char *)merge->base.first + i * merge->section->row_size;
		const struct span span = merge->section->span(row);
		bool displaced = merge->replaced[i];

		for (size_t j = 0; j < own && !displaced; j++)
			displaced = spans_overlap(merge->entries[j].span, span);
		if (!displaced)
			merge->entries[merge->count++] = (struct entry){ row, NULL, span };
	}
	if (merge->count > own)
		qsort(merge->entries, merge->count, sizeof(*merge->entries), compare_entries);
}

static enum gauge_status merge_rows(struct merge *merge, const cJSON *object, struct rows *rows)
{
	const size_t row_size = merge->section->row_size;
	const cJSON *item;

	cJSON_ArrayForEach (item, object)
		TRY(read_row(merge, item));
	TRY(check_overlaps(merge));
	inherit_rows(merge);

	char *sorted = load_allocate(merge->loader, merge->count, row_size);

	if (!sorted)
		return FAIL_NO_MEMORY(merge->loader->error);
	for (size_t i = 0; i < merge->count; i++)
		memcpy(sorted + i * row_size, merge->entries[i].row, row_size);
	*rows = (struct rows){ sorted, merge->count };
	return GAUGE_OK;
}

enum gauge_status load_section(const struct loader *loader, const struct section *section,
			       struct rows *rows)
{
	const cJSON *object = MEMBER(loader->file->root, section->key);
	const size_t own = (size_t)cJSON_GetArraySize(object);

	if (object && (!cJSON_IsObject(object) || own > MAX_ROWS))
		return LOAD_FAIL(loader, object, "'%s' must be an object of at most %d rows",
				 section->key, MAX_ROWS);

	struct merge merge = {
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

enum gauge_status load_list(const struct loader *loader, const char *key, size_t row_size,
			    row_reader *read, struct rows *rows)
{
	const cJSON *list = MEMBER(loader->file->root, key), *item;

	if (!list)
		return GAUGE_OK;
	if (!cJSON_IsArray(list))
		return LOAD_FAIL(loader, list, "'%s' must be a list in [ ]", key);

	char *first = load_allocate(loader, (size_t)cJSON_GetArraySize(list), row_size);

	if (!first)
		return FAIL_NO_MEMORY(loader->error);
	*rows = (struct rows){ first, 0 };
	cJSON_ArrayForEach (item, list)
		TRY(read(loader, item, first + rows->count++ * row_size));
	return GAUGE_OK;
}
