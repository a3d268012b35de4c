// SPDX-License-Identifier: MIT
/* Computes shell completions from the tables of commands, options and gauge models. */
#include "complete.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "parse.h"
#include "print.h"
#include "report.h"

/*
 * A marker that is appended to the word being completed, so that the word can be found again after
 * parsing. It also stops the parser from treating the word as empty or as a command name.
 */
#define CURSOR "\001"

struct completion_request {
	struct command_invocation invocation;
	const char *typed; /* the unfinished word */
	/*
	 * The length of the start of `typed` that is not being completed, such as "--part=". That
	 * text is printed again before each candidate.
	 */
	int prefix_length;
};

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static void offer_word_if_prefix_matches(const struct completion_request *request,
					 const char *format, ...) PRINTF_LIKE(2);

static void offer_word_if_prefix_matches(const struct completion_request *request,
					 const char *format, ...)
{
	char word[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(word, sizeof(word), format, arguments);
	va_end(arguments);
	if (starts_with(word, request->typed + request->prefix_length))
		printf("%.*s%s\n", request->prefix_length, request->typed, word);
}

static void offer_options(const struct completion_request *request)
{
	const struct command_definition *command = request->invocation.command;
	const uint64_t options = COMMON_OPTIONS | (command ? command->options : 0);

	for (enum option_id id = 0; id < OPTION_END; id++)
		if (options & OPTION_BIT(id))
			offer_word_if_prefix_matches(request, "--%s", option_table[id].name);
}

/*
 * If `first` is NULL, offers the first word of every command. Otherwise offers the second word of
 * each command that starts with `first`.
 */
static void offer_commands(const struct completion_request *request, const char *first)
{
	const struct command_definition *command;

	for (size_t i = 0; (command = command_at_index(i)); i++) {
		const char *name = command->name;
		const size_t length = strcspn(name, " ");

		if (!first)
			offer_word_if_prefix_matches(request, "%.*s", (int)length, name);
		else if (name[length] && strlen(first) == length && starts_with(name, first))
			offer_word_if_prefix_matches(request, "%s", name + length + 1);
	}
}

/*
 * Returns the description of the gauge model `part` (its parameters, subcommands and so on) as
 * JSON. If `part` is NULL, returns the list of all models. Returns NULL on failure.
 */
static cJSON *query_parts_as_json(const struct completion_request *request, const char *part)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_error ignored;
	const struct gauge_options *options = request->invocation.options;
	cJSON *result = NULL;

	if (options && gauge_parts(options, part, report, &ignored) == GAUGE_OK)
		result = report_to_json_tree(report);
	gauge_report_free(report);
	return result;
}

static void offer_parts(const struct completion_request *request)
{
	cJSON *result = query_parts_as_json(request, NULL), *part;

	cJSON_ArrayForEach (part, cJSON_GetObjectItem(result, "parts"))
		offer_word_if_prefix_matches(request, "%s", get_json_text(part, "part"));
	cJSON_Delete(result);
}

static void offer_names_from_part_table(const struct completion_request *request, const char *part,
					const char *section, const char *ending)
{
	const bool wants_bits = strchr(request->typed, '.');
	cJSON *result = query_parts_as_json(request, part), *row, *bit;

	cJSON_ArrayForEach (row, cJSON_GetObjectItem(result, section)) {
		offer_word_if_prefix_matches(request, "%s%s", row->string, ending);
		if (!wants_bits)
			continue;
		cJSON_ArrayForEach (bit, cJSON_GetObjectItem(row, "bits"))
			offer_word_if_prefix_matches(request, "%s.%s%s", row->string, bit->string,
						     ending);
	}
	cJSON_Delete(result);
}

/*
 * Offers as completions the names that a gauge model has in `section`, which is "parameters" or
 * "subcommands". Uses the model given by --part, or all models if that option is absent.
 */
static void offer_names_from_relevant_parts(const struct completion_request *request,
					    const char *section, const char *ending)
{
	const char *named = option_value(&request->invocation, OPTION_PART);
	cJSON *result = named ? NULL : query_parts_as_json(request, NULL), *part;

	if (named)
		offer_names_from_part_table(request, named, section, ending);
	cJSON_ArrayForEach (part, cJSON_GetObjectItem(result, "parts"))
		offer_names_from_part_table(request, get_json_text(part, "part"), section, ending);
	cJSON_Delete(result);
}

/*
 * Offers the names of the calibration steps as completions. They are taken from the command's
 * one-line help text, which lists them as "cc-offset, voltage V, ...".
 */
static void offer_calibration_steps(const struct completion_request *request)
{
	for (const char *at = request->invocation.command->summary; *at; at += strspn(at, ", ")) {
		offer_word_if_prefix_matches(request, "%.*s", (int)strcspn(at, ", "), at);
		at += strcspn(at, ",");
	}
}

/*
 * Decides whether the shell should offer file names. `placeholders` is usage text from the help,
 * such as "IMAGE [OUTPUT]". Returns COMPLETE_FILES if it contains a word that stands for a file.
 */
static enum completion_kind completion_kind_for_usage_text(const char *placeholders)
{
	static const char *const names[] = { "FILE",   "DB",   "IMAGE", "FIRST ",
					     "RECIPE", "DUMP", "LOG",   "PLAN" };

	for (size_t i = 0; i < COUNT(names); i++)
		if (strstr(placeholders, names[i]))
			return COMPLETE_FILES;
	return COMPLETE_WORDS;
}

static enum completion_kind offer_arguments(const struct completion_request *request)
{
	const struct command_invocation *invocation = &request->invocation;
	const char *name = invocation->command->name;

	if (invocation->argument_count > invocation->command->max_arguments)
		return COMPLETE_WORDS;
	if (invocation->argument_count == 1)
		offer_commands(request, name);
	if (strcmp(name, "get") == 0)
		offer_names_from_relevant_parts(request, "parameters", "");
	else if (strcmp(name, "set") == 0)
		offer_names_from_relevant_parts(request, "parameters", "=");
	else if (strcmp(name, "control") == 0)
		offer_names_from_relevant_parts(request, "subcommands", "");
	else if (strcmp(name, "parts") == 0)
		offer_parts(request);
	else if (strcmp(name, "calibrate") == 0)
		offer_calibration_steps(request);
	return completion_kind_for_usage_text(invocation->command->arguments);
}

static enum completion_kind offer_completions_at_cursor(struct completion_request *request)
{
	const struct command_invocation *invocation = &request->invocation;

	for (size_t i = 0; i < invocation->given.count; i++) {
		const struct given_option *use = &invocation->given.uses[i];

		if (!strstr(use->value, CURSOR))
			continue;
		request->prefix_length =
			(int)(strlen(request->typed) + strlen(CURSOR) - strlen(use->value));
		if (use->id == OPTION_PART)
			offer_parts(request);
		return completion_kind_for_usage_text(option_table[use->id].value);
	}
	if (invocation->command)
		return offer_arguments(request);
	if (invocation->argument_count == 1 || invocation->argument_count == 2)
		offer_commands(request,
			       invocation->argument_count == 2 ? invocation->arguments[0] : NULL);
	return COMPLETE_WORDS;
}

static void load_part_tables_from_options(struct command_invocation *invocation)
{
	struct gauge_error ignored;

	if (gauge_options_new(&invocation->options, &ignored) != GAUGE_OK)
		return;
	for (size_t i = 0; i < invocation->given.count; i++)
		if (invocation->given.uses[i].id == OPTION_MAP)
			gauge_options_load_map(invocation->options, invocation->given.uses[i].value,
					       &ignored);
}

enum completion_kind print_shell_completions(int count, char **words)
{
	struct completion_request request = { .typed = words[count - 1] };
	const bool names_option = request.typed[0] == '-' && !strchr(request.typed, '=');
	enum completion_kind completion = COMPLETE_WORDS;
	struct gauge_error ignored;
	char *marked = NULL;

	if (!names_option && asprintf(&marked, "%s" CURSOR, request.typed) < 0)
		return COMPLETE_WORDS;
	words[count - 1] = marked;
	/* Ignore errors, because an unfinished command line is seldom valid. */
	parse_command_line(count, words, &request.invocation, &ignored);
	load_part_tables_from_options(&request.invocation);
	if (names_option)
		offer_options(&request);
	else
		completion = offer_completions_at_cursor(&request);
	gauge_options_free(request.invocation.options);
	free(request.invocation.arguments);
	free(request.invocation.given.uses);
	free(marked);
	return completion;
}
