// SPDX-License-Identifier: MIT
/* Loads the part tables and TSV files for the tests of lib/parts. */
#include "fixture.h"

#include "base/file.h"

struct gauge_error error;
struct catalog catalog;

int catalog_setup(void **state)
{
	(void)state;
	assert_ok(catalog_init(&catalog, &error), &error);
	return 0;
}

int catalog_teardown(void **state)
{
	(void)state;
	catalog_free(&catalog);
	return 0;
}

const struct part *builtin(const char *name)
{
	const struct part *part = NULL;

	assert_ok(catalog_find_by_name(&catalog, name, &part, &error), &error);
	return part;
}

const struct part_parameter *row_of(const struct part *part, const char *id)
{
	const struct part_parameter *parameter = part_parameter(part, id);

	assert_text(parameter, "the %s lacks %s", part->name, id);
	return parameter;
}

double default_of(const struct part_parameter *parameter)
{
	assert_text(parameter->factory, "%s has no default", parameter->id);
	return value_decode_number(parameter->type, parameter->factory);
}

void tsv_open(struct tsv *tsv, const char *sample)
{
	*tsv = (struct tsv){ 0 };
	assert_ok(file_read(sample_path(sample), &tsv->content, &error), &error);
	tsv->rest = tsv->content.text;
	strsep(&tsv->rest, "\n");
}

bool tsv_next(struct tsv *tsv)
{
	char *line = strsep(&tsv->rest, "\n");

	if (!line || !*line) {
		buffer_free(&tsv->content);
		return false;
	}
	for (size_t i = 0; i < COUNT(tsv->cell); i++)
		tsv->cell[i] = line ? strsep(&line, "\t") : "";
	return true;
}

uint8_t tsv_byte(const struct tsv *tsv, size_t column)
{
	return (uint8_t)strtoul(tsv->cell[column], NULL, 10);
}
