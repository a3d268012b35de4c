/* Results for people, on stdout. Text from packs and files never acts on the terminal. */
#ifndef CLI_PRINT_H
#define CLI_PRINT_H

#include <stdio.h>

#include "command.h"

/* Writes text with its control characters replaced. Returns the number of characters. */
int print_text(FILE *stream, const char *text);
/* A value on one line: an object by its "text" if it has one, null as "-", no items as "none". */
int print_value(const cJSON *item);
/* The member's text, or "". */
const char *text_of(const cJSON *object, const char *key);

/* "key: value" for each field of a result, nested ones indented. Leaves out result, exit, ... */
void print_fields(const struct invocation *invocation, const cJSON *result);
/* The same for one field, if the result has it. */
void print_field(const cJSON *result, const char *key);
/* What a write changed, or a comparison found, a line each. */
void print_changes(const struct invocation *invocation, const cJSON *result);
/* An array of objects in aligned columns, under a heading. The keys end with NULL. */
void print_table(const cJSON *rows, const char *const *keys);

#endif
