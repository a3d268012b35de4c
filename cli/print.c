#include "print.h"

#include <string.h>

#define MAX_COLUMNS 16

/* With a NULL stream, these only count. */
static int put(FILE *stream, const char *text)
{
	int width = 0;

	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		const bool is_c1 = at[0] == 0xc2 && at[1] >= 0x80 && at[1] <= 0x9f;

		width += (*at & 0xc0) != 0x80;
		if (stream)
			fputc(*at < ' ' || *at == 0x7f || is_c1 ? '?' : *at, stream);
		at += is_c1;
	}
	return width;
}

/* An empty text counts too: it is how an empty Device Name reads. */
static bool has_text(const cJSON *item)
{
	return cJSON_IsString(cJSON_GetObjectItemCaseSensitive(item, "text"));
}

static int put_value(FILE *stream, const cJSON *item)
{
	const cJSON *child;
	char number[32];
	int width = 0;

	if (has_text(item))
		return put(stream, text_of(item, "text"));
	if (cJSON_IsString(item))
		return put(stream, item->valuestring);
	if (cJSON_IsBool(item))
		return put(stream, cJSON_IsTrue(item) ? "yes" : "no");
	if (cJSON_IsNumber(item)) {
		snprintf(number, sizeof(number), "%.12g", item->valuedouble);
		return put(stream, number);
	}
	cJSON_ArrayForEach (child, item) {
		width += put(stream, width ? ", " : "");
		if (child->string) {
			width += put(stream, child->string);
			width += put(stream, " ");
		}
		width += put_value(stream, child);
	}
	return width ? width : put(stream, cJSON_IsArray(item) ? "none" : "-");
}

int print_text(FILE *stream, const char *text)
{
	return put(stream, text);
}

int print_value(const cJSON *item)
{
	return put_value(stdout, item);
}

const char *text_of(const cJSON *object, const char *key)
{
	const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));

	return text ? text : "";
}

static bool needs_lines(const cJSON *item)
{
	return item->child && !has_text(item) && (cJSON_IsObject(item) || item->child->child);
}

static void print_item(const cJSON *item, int depth)
{
	const char *label = item->string ? item->string : text_of(item, "name");
	const cJSON *child;

	printf("%*s", 2 * depth, "");
	print_text(stdout, *label ? label : "-");
	fputs(*label ? ":" : "", stdout);
	if (!needs_lines(item)) {
		putchar(' ');
		print_value(item);
		putchar('\n');
		return;
	}
	putchar('\n');
	cJSON_ArrayForEach (child, item)
		if (item->string || !child->string || strcmp(child->string, "name") != 0)
			print_item(child, depth + 1);
}

static bool is_common(const char *key)
{
	static const char *const common[] = { "result",     "exit",  "adapter", "slot",
					      "elapsed_ms", "error", "warnings" };

	for (size_t i = 0; i < COUNT(common); i++)
		if (strcmp(key, common[i]) == 0)
			return true;
	return false;
}

void print_fields(const struct invocation *invocation, const cJSON *result)
{
	const cJSON *item;

	(void)invocation;
	cJSON_ArrayForEach (item, result)
		if (!is_common(item->string))
			print_item(item, 0);
}

void print_field(const cJSON *result, const char *key)
{
	const cJSON *item = cJSON_GetObjectItemCaseSensitive(result, key);

	if (item)
		print_item(item, 0);
}

void print_changes(const struct invocation *invocation, const cJSON *result)
{
	static const char *const keys[] = { "changed",          "differences", "skipped_groups",
					    "firmware_written", "verified_by", "blocks_written" };

	(void)invocation;
	for (size_t i = 0; i < COUNT(keys); i++) {
		const cJSON *item = cJSON_GetObjectItemCaseSensitive(result, keys[i]);

		if (item && (!cJSON_IsArray(item) || item->child))
			print_item(item, 0);
	}
	if (strcmp(text_of(result, "result"), "pass") == 0)
		puts("pass");
}

/* The heading for a NULL row. */
static void print_row(const cJSON *row, const char *const *keys, const int *widths)
{
	for (size_t i = 0; keys[i] && i < MAX_COLUMNS; i++) {
		const int width = row ? print_value(cJSON_GetObjectItemCaseSensitive(row, keys[i]))
				      : print_text(stdout, keys[i]);

		printf("%*s", keys[i + 1] ? widths[i] + 2 - width : 0, "");
	}
	putchar('\n');
}

void print_table(const cJSON *rows, const char *const *keys)
{
	int widths[MAX_COLUMNS] = { 0 };
	const cJSON *row;

	if (cJSON_GetArraySize(rows) == 0)
		return;
	for (size_t i = 0; keys[i] && i < MAX_COLUMNS; i++) {
		widths[i] = put(NULL, keys[i]);
		cJSON_ArrayForEach (row, rows) {
			const int width =
				put_value(NULL, cJSON_GetObjectItemCaseSensitive(row, keys[i]));

			widths[i] = width > widths[i] ? width : widths[i];
		}
	}
	print_row(NULL, keys, widths);
	cJSON_ArrayForEach (row, rows)
		print_row(row, keys, widths);
}
