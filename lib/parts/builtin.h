/* The files of tables/, which embed-tables compiles in. */
#ifndef PARTS_BUILTIN_H
#define PARTS_BUILTIN_H

#include <stddef.h>

struct builtin_table {
	const char *name; /* of the file, which is that of the part */
	const char *text;
};

extern const struct builtin_table builtin_tables[];
extern const size_t builtin_table_count;

#endif
