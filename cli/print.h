// SPDX-License-Identifier: MIT
/*
 * Prints results in human-readable form. Control characters are replaced, so that text from a pack
 * or a file cannot control the terminal. Functions without a stream parameter print on stdout.
 */
#ifndef CLI_PRINT_H
#define CLI_PRINT_H

#include <stdio.h>

#include "command.h"

/* The maximum width of tables and wrapped text, in characters. */
#define LINE_WIDTH 100

/*
 * Returns the string member `key` of the object. Returns "" if that member is missing or is not a
 * string.
 */
const char *get_json_text(const cJSON *object, const char *key);
/* True if the result's "result" field equals `outcome`: "pass", "fail", "error" or "dry-run". */
bool result_has_outcome(const cJSON *result, const char *outcome);
/*
 * Returns a phrase that tells the operator what to do, such as "reject the pack". It depends on the
 * result's exit code, and is "" for exit code 0.
 */
const char *result_advice(const cJSON *result);

/* Prints text on one line, and returns its width in columns. */
int print_sanitised_text(FILE *stream, const char *text);
/*
 * Prints as much of *text as fits in `columns`, breaking at a space if possible, and moves *text
 * past the printed part. Returns the number of columns printed.
 */
int print_text_up_to_width(FILE *stream, const char **text, int columns);
/*
 * Prints text wrapped at LINE_WIDTH, then a newline. `column` is where the cursor is now.
 * Continuation lines start at column `indent`.
 */
void print_wrapped(const char *text, int column, int indent);
/*
 * Prints a JSON value on one line, and returns its width in columns. An object that has a "text"
 * member is shown as that text, null as "-", and an empty array as "none".
 */
int print_json_value(const cJSON *item);

/*
 * Prints the first line of a result: PASS, FAIL or ERROR, and the formatted text. It prints nothing
 * for a dry run that succeeded.
 */
void print_verdict(const cJSON *result, const char *format, ...) PRINTF_LIKE(2);
/*
 * Prints the result's fields as "key: value", with "verdict" first. Fields that every result has,
 * such as "exit", are left out.
 */
void print_all_result_fields(const struct command_invocation *invocation, const cJSON *result);
/* Prints one field as "key: value", if the result has it. */
void print_field(const cJSON *result, const char *key);
/* Prints a dry run's "plan" as a numbered list. */
void print_dry_run_steps(const cJSON *result);

/*
 * Prints the result of a command that writes to the pack: PASS, FAIL or ERROR, then a summary of
 * the changed values.
 */
void print_verdict_and_changes(const struct command_invocation *invocation, const cJSON *result);
/*
 * Prints how many values a write changed. Also lists each change if there are only a few, if this
 * is a dry run, or if -v was given.
 */
void print_change_summary(const struct command_invocation *invocation, const cJSON *result);

/*
 * Prints JSON objects as a table. `keys` lists the member to show in each column, and ends with
 * NULL. `rows` is an array, or an object whose member names fill the first column. Text wraps
 * within its column if the table is too wide.
 */
void print_table(const cJSON *rows, const char *const *keys);

#endif
