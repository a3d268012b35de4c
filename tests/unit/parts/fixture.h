// SPDX-License-Identifier: MIT
/* What the tests of lib/parts share. */
#ifndef TESTS_PARTS_FIXTURE_H
#define TESTS_PARTS_FIXTURE_H

#include "support.h"

#include "parts/catalog.h"
#include "parts/value.h"

extern struct gauge_error error;
/* The built-in tables, between catalog_setup() and catalog_teardown(). */
extern struct catalog catalog;

int catalog_setup(void **state);
int catalog_teardown(void **state);

/* These fail the test if there is none. */
const struct part *builtin(const char *name);
const struct part_parameter *row_of(const struct part *part, const char *id);
double default_of(const struct part_parameter *parameter);

#define assert_text(condition, ...)                                                                \
	do {                                                                                       \
		if (!(condition))                                                                  \
			fail_msg(__VA_ARGS__);                                                     \
	} while (0)

/* A sample of tab-separated values, read row by row after its heading. */
struct tsv {
	struct buffer content;
	char *rest;
	const char *cell[12];
};

void tsv_open(struct tsv *tsv, const char *sample);
/* False after the last row, and then the file is closed. */
bool tsv_next(struct tsv *tsv);
uint8_t tsv_byte(const struct tsv *tsv, size_t column);

#endif
