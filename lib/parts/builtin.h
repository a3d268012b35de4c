// SPDX-License-Identifier: MIT
/*
 * Declares the built-in part tables. The build tool embed-tables compiles them in from the folders
 * tables/ and relatives/.
 */
#ifndef PARTS_BUILTIN_H
#define PARTS_BUILTIN_H

#include "parts/part.h"

struct builtin_table {
	const char *name; /* the file's name, which is also the part's name */
	const char *text;
};

extern const struct builtin_table builtin_tables[];
extern const size_t builtin_table_count;
extern const struct builtin_table builtin_relatives[];
extern const size_t builtin_relative_count;

enum gauge_status part_parse_builtin_table(const struct builtin_table *table, struct part **part,
					   struct gauge_error *error);

#endif
