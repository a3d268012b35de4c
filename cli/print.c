// SPDX-License-Identifier: MIT
/* Prints results in human-readable form: text, fields, verdicts, changes and tables. */
#include "print.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "banner.h"

#define MAX_COLUMNS 16
#define COLUMN_GAP 2
/*
 * If a write changes more values than this, gaugectl prints a count instead of listing them. With
 * -v or in a dry run it always lists them.
 */
#define FEW_CHANGES 8

const char *get_json_text(const cJSON *object, const char *key)
{
	const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));

	return text ? text : "";
}

bool result_has_outcome(const cJSON *result, const char *outcome)
{
	return strcmp(get_json_text(result, "result"), outcome) == 0;
}

const char *result_advice(const cJSON *result)
{
	static const char *const advice[] = {
		[GAUGE_OK] = "",
		[GAUGE_FAILED] = "reject the pack",
		[GAUGE_BAD_INPUT] = "correct the command or its files",
		[GAUGE_STATION] = "check the station and the contacts",
		[GAUGE_LOCKED] = "find the pack's key",
		[GAUGE_REFUSED] = "refused for safety; the pack is untouched",
		[GAUGE_UNFINISHED] = "not finished; keep the pack powered and run it again",
	};
	const cJSON *code = cJSON_GetObjectItemCaseSensitive(result, "exit");

	return code && (size_t)code->valueint < COUNT(advice) ? advice[code->valueint] : "";
}

static bool is_utf8_start_byte(char byte)
{
	return ((unsigned char)byte & 0xc0) != 0x80;
}

/*
 * Prints `size` bytes of UTF-8 with control characters replaced by '?', and returns their width in
 * columns. With a NULL stream it only computes the width.
 */
static int print_sanitised_utf8(FILE *stream, const char *text, size_t size)
{
	const unsigned char *bytes = (const unsigned char *)text;
	int columns = 0;

	for (size_t i = 0; i < size; i++) {
		int shown = bytes[i];

		columns += is_utf8_start_byte(text[i]);
		if (bytes[i] < ' ' || bytes[i] == 0x7f) {
			shown = '?';
		} else if (bytes[i] == 0xc2 && bytes[i + 1] >= 0x80 && bytes[i + 1] <= 0x9f) {
			/* U+0080 to U+009F are control characters too, and take two bytes. */
			shown = '?';
			i++;
		}
		if (stream)
			fputc(shown, stream);
	}
	return columns;
}

int print_sanitised_text(FILE *stream, const char *text)
{
	return print_sanitised_utf8(stream, text, strlen(text));
}

int print_text_up_to_width(FILE *stream, const char **text, int columns)
{
	const char *start = *text, *end = start, *last_space = NULL;

	for (int used = 0; *end && (used < columns || used == 0); used++) {
		do
			end++;
		while (!is_utf8_start_byte(*end));
		if (*end == ' ')
			last_space = end;
	}
	if (*end && last_space)
		end = last_space;
	*text = end + strspn(end, " ");
	return print_sanitised_utf8(stream, start, (size_t)(end - start));
}

void print_wrapped(const char *text, int column, int indent)
{
	print_text_up_to_width(stdout, &text, LINE_WIDTH - column);
	while (*text) {
		printf("\n%*s", indent, "");
		print_text_up_to_width(stdout, &text, LINE_WIDTH - indent);
	}
	putchar('\n');
}

static int print_value_to_stream(FILE *stream, const cJSON *item)
{
	const cJSON *child;
	int columns = 0;

	if (cJSON_IsString(cJSON_GetObjectItemCaseSensitive(item, "text")))
		return print_sanitised_text(stream, get_json_text(item, "text"));
	if (cJSON_IsString(item))
		return print_sanitised_text(stream, item->valuestring);
	if (cJSON_IsBool(item))
		return print_sanitised_text(stream, cJSON_IsTrue(item) ? "yes" : "no");
	if (cJSON_IsNumber(item))
		return fprintf(stream, "%.12g", item->valuedouble);
	if (!item || !item->child)
		return print_sanitised_text(stream, cJSON_IsArray(item) ? "none" : "-");
	cJSON_ArrayForEach (child, item) {
		if (child != item->child)
			columns += print_sanitised_text(stream, ", ");
		if (child->string) {
			columns += print_sanitised_text(stream, child->string);
			columns += print_sanitised_text(stream, " ");
		}
		columns += print_value_to_stream(stream, child);
	}
	return columns;
}

int print_json_value(const cJSON *item)
{
	return print_value_to_stream(stdout, item);
}

/* Returns what print_json_value() would print, or NULL when out of memory. Free it with
 * wipe_and_free_text(). */
static char *format_json_value_as_new_text(const cJSON *item)
{
	char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	if (stream) {
		print_value_to_stream(stream, item);
		fclose(stream);
	}
	return text;
}

/* Zeroes and frees the text, which may contain a key. */
static void wipe_and_free_text(char *text)
{
	if (text)
		explicit_bzero(text, strlen(text));
	free(text);
}

void print_verdict(const cJSON *result, const char *format, ...)
{
	char text[512];
	va_list arguments;

	if (result_has_outcome(result, "dry-run"))
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	int column = banner_print_outcome(stdout, get_json_text(result, "result"));

	column += printf(": ");
	print_wrapped(text, column, column);
}

/*
 * Prints "name: value". For an object or an array of objects, prints each member on its own
 * indented line.
 */
static void print_named_item(const cJSON *item, int indent)
{
	const char *name = item->string ? item->string : get_json_text(item, "name");
	const bool is_nested = item->child && !cJSON_GetObjectItemCaseSensitive(item, "text") &&
			       (cJSON_IsObject(item) || item->child->child);
	int column = printf("%*s", indent, "");
	const cJSON *child;

	column += print_sanitised_text(stdout, name);
	column += printf(*name ? ":" : "-");
	if (!is_nested) {
		char *text = format_json_value_as_new_text(item);

		column += printf(" ");
		/*
		 * Do not wrap a value that has no spaces, such as a path or a hash, so that it can
		 * be copied.
		 */
		if (text && !strchr(text, ' '))
			puts(text);
		else
			print_wrapped(text ? text : "", column, indent + 4);
		wipe_and_free_text(text);
		return;
	}
	putchar('\n');
	cJSON_ArrayForEach (child, item) {
		const bool was_heading =
			!item->string && child->string && strcmp(child->string, "name") == 0;

		if (!was_heading)
			print_named_item(child, indent + 2);
	}
}

void print_field(const cJSON *result, const char *key)
{
	const cJSON *item = cJSON_GetObjectItemCaseSensitive(result, key);

	if (item)
		print_named_item(item, 0);
}

void print_all_result_fields(const struct command_invocation *invocation, const cJSON *result)
{
	static const char *const shown_elsewhere[] = { "result", "exit",     "adapter",
						       "slot",   "error",    "elapsed_ms",
						       "plan",   "warnings", "verdict" };
	const cJSON *item;

	(void)invocation;
	print_field(result, "verdict");
	cJSON_ArrayForEach (item, result) {
		size_t i = 0;

		while (i < COUNT(shown_elsewhere) && strcmp(item->string, shown_elsewhere[i]) != 0)
			i++;
		if (i == COUNT(shown_elsewhere))
			print_named_item(item, 0);
	}
}

void print_dry_run_steps(const cJSON *result)
{
	const cJSON *step;
	int number = 0;

	cJSON_ArrayForEach (step, cJSON_GetObjectItemCaseSensitive(result, "plan")) {
		if (number == 0)
			puts("A real run would take these steps:");

		const int column = printf("%3d. ", ++number);

		print_wrapped(get_json_text(step, "text"), column, column);
	}
}

void print_change_summary(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *changes = cJSON_GetObjectItemCaseSensitive(result, "changed");
	const cJSON *blocks = cJSON_GetObjectItemCaseSensitive(result, "blocks_written");
	const int count = cJSON_GetArraySize(changes);
	const bool is_dry_run = option_value(invocation, OPTION_DRY_RUN);
	const bool lists =
		count <= FEW_CHANGES || is_dry_run || option_value(invocation, OPTION_VERBOSE);
	const char *verb = "to change";
	const cJSON *change;

	/*
	 * Say "changed" only if the command succeeded, because after a failure or a dry run the
	 * listed changes may not have been made.
	 */
	if (result_has_outcome(result, "pass"))
		verb = "changed";
	if (count > 0) {
		printf("%d value%s %s", count, count == 1 ? "" : "s", verb);
		if (blocks && !is_dry_run)
			printf(", %d block%s written", blocks->valueint,
			       blocks->valueint == 1 ? "" : "s");
		puts(lists ? ":" : " (-v lists each change)");
	} else if (blocks && blocks->valueint > 0) {
		printf("%d block%s written\n", blocks->valueint, blocks->valueint == 1 ? "" : "s");
	} else if (changes && !cJSON_HasObjectItem(result, "error") &&
		   !cJSON_HasObjectItem(result, "firmware_written")) {
		printf("no value %s\n", verb);
	}
	if (lists)
		cJSON_ArrayForEach (change, changes)
			print_named_item(change, 2);
	if (cJSON_GetArraySize(cJSON_GetObjectItemCaseSensitive(result, "differences")) > 0)
		print_field(result, "differences");
	if (cJSON_GetArraySize(cJSON_GetObjectItemCaseSensitive(result, "skipped_groups")) > 0)
		print_field(result, "skipped_groups");
	print_field(result, "firmware_written");
	print_field(result, "verified_by");
}

void print_verdict_and_changes(const struct command_invocation *invocation, const cJSON *result)
{
	if (!result_has_outcome(result, "pass"))
		print_verdict(result, "%s", result_advice(result));
	else if (cJSON_IsNull(cJSON_GetObjectItemCaseSensitive(result, "verified_by")))
		print_verdict(result, "written, but the pack cannot be read back to verify it");
	else
		print_verdict(result, "done and verified");
	print_change_summary(invocation, result);
}

/* Returns the text of one table cell, or NULL when out of memory. Free it with
 * wipe_and_free_text(). */
static char *format_table_cell(const cJSON *row, const char *const *keys, size_t column)
{
	const cJSON *cell = cJSON_GetObjectItemCaseSensitive(row, keys[column]);

	if (column == 0 && row->string)
		return strdup(row->string);
	return format_json_value_as_new_text(cell);
}

/*
 * Prints one row of a table, on as many lines as its cells need. Each pointer in `cells` is
 * advanced to the end of its text.
 */
static void print_wrapped_table_row(const char **cells, const int *widths, size_t count)
{
	for (bool has_more = true; has_more;) {
		int padding = 0;

		has_more = false;
		for (size_t i = 0; i < count; i++) {
			if (*cells[i]) {
				printf("%*s", padding, "");
				padding = -print_text_up_to_width(stdout, &cells[i], widths[i]);
			}
			padding += widths[i] + COLUMN_GAP;
			if (*cells[i])
				has_more = true;
		}
		putchar('\n');
	}
}

/*
 * Makes each column as wide as its longest text, then narrows the widest column until the table
 * fits. The first column is narrowed only if it is very wide, because wrapping would split names
 * that users want to copy.
 */
static void choose_column_widths(const cJSON *rows, const char *const *keys, size_t count,
				 int *widths)
{
	int total = -COLUMN_GAP;
	const cJSON *row;

	for (size_t i = 0; i < count; i++) {
		widths[i] = print_sanitised_text(NULL, keys[i]);
		cJSON_ArrayForEach (row, rows) {
			char *text = format_table_cell(row, keys, i);
			const int width = text ? print_sanitised_text(NULL, text) : 0;

			if (width > widths[i])
				widths[i] = width;
			wipe_and_free_text(text);
		}
		total += widths[i] + COLUMN_GAP;
	}
	for (; total > LINE_WIDTH; total--) {
		size_t widest = widths[0] > LINE_WIDTH / 2 ? 0 : 1;

		for (size_t i = 1; i < count; i++)
			if (widths[i] >= widths[widest])
				widest = i;
		widths[widest]--;
	}
}

void print_table(const cJSON *rows, const char *const *keys)
{
	int widths[MAX_COLUMNS] = { 0 };
	const char *cells[MAX_COLUMNS];
	char *texts[MAX_COLUMNS];
	size_t count = 0;
	const cJSON *row;

	if (cJSON_GetArraySize(rows) == 0)
		return;
	for (; count < MAX_COLUMNS && keys[count]; count++)
		cells[count] = keys[count];
	choose_column_widths(rows, keys, count, widths);
	print_wrapped_table_row(cells, widths, count);
	cJSON_ArrayForEach (row, rows) {
		for (size_t i = 0; i < count; i++) {
			texts[i] = format_table_cell(row, keys, i);
			cells[i] = texts[i] ? texts[i] : "";
		}
		print_wrapped_table_row(cells, widths, count);
		for (size_t i = 0; i < count; i++)
			wipe_and_free_text(texts[i]);
	}
}
