// SPDX-License-Identifier: MIT
/* Parses the command line, and the numbers and bytes in its arguments. */
#include "parse.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../lib/base/spelling.h"

/* True if the word is an option. A dash followed by a digit is a value, such as -1000mA. */
static bool is_option(const char *word)
{
	return word[0] == '-' && (word[1] == '-' || isalpha((unsigned char)word[1]));
}

/*
 * Looks up the option written in `word`. Sets *value to the VALUE in "--name=VALUE" or "-xVALUE",
 * or to NULL if the word has no value.
 */
static enum gauge_status parse_option_name_and_inline_value(const char *word, enum option_id *id,
							    const char **value,
							    struct gauge_error *error)
{
	const bool is_long = word[1] == '-';
	const int length = is_long ? (int)strcspn(word, "=") : 2;
	char name[64];
	struct spelling_suggestion suggestion = { .word = name };

	snprintf(name, sizeof(name), "%.*s", length - 2, word + 2);
	*value = NULL;
	if (word[length])
		*value = is_long ? word + length + 1 : word + length;
	for (*id = 0; *id < OPTION_END; (*id)++) {
		const struct option_info *info = &option_table[*id];

		if (is_long ? strcmp(info->name, name) == 0 : info->letter == word[1])
			return GAUGE_OK;
		if (is_long)
			suggestion_consider_candidate(&suggestion, info->name);
	}
	if (suggestion.best)
		return FAIL_USAGE(error, "unknown option '%.*s'; did you mean '--%s'?", length,
				  word, suggestion.best);
	return FAIL_USAGE(error, "unknown option '%.*s'; see gaugectl --help", length, word);
}

/*
 * Parses and records the option at *words. If the next word is the option's value, advances *words
 * to that word.
 */
static enum gauge_status parse_option(char ***words, struct command_invocation *invocation,
				      struct gauge_error *error)
{
	enum option_id id;
	const char *value;

	TRY(parse_option_name_and_inline_value(**words, &id, &value, error));

	const struct option_info *info = &option_table[id];

	if (info->value && !value && (*words)[1])
		value = *++*words;
	if (info->value && (!value || !*value))
		return FAIL_USAGE(error, "--%s needs a value: %s", info->name, info->value);
	if (!info->value && value)
		return FAIL_USAGE(error, "--%s takes no value; remove the '=' and what follows",
				  info->name);
	if (info->value && !info->repeats && option_value(invocation, id))
		return FAIL_USAGE(error, "--%s is given twice; give it once", info->name);
	invocation->given.uses[invocation->given.count++] =
		(struct given_option){ id, value ? value : "" };
	return GAUGE_OK;
}

static bool first_word_equals(const char *name, const char *word)
{
	const size_t length = strcspn(name, " ");

	return strlen(word) == length && strncmp(name, word, length) == 0;
}

static enum gauge_status fail_unknown_command(const char *word, struct gauge_error *error)
{
	const struct command_definition *command;
	struct spelling_suggestion suggestion = { .word = word };
	char choices[256] = "";

	for (size_t i = 0; (command = command_at_index(i)); i++) {
		const size_t used = strlen(choices);

		if (first_word_equals(command->name, word))
			snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "",
				 command->name + strlen(word) + 1);
		suggestion_consider_candidate(&suggestion, command->name);
	}
	if (*choices)
		return FAIL_USAGE(error, "'%s' needs one of: %s", word, choices);
	if (suggestion.best)
		return FAIL_USAGE(error, "unknown command '%s'; did you mean '%s'?", word,
				  suggestion.best);
	return FAIL_USAGE(error, "unknown command '%s'; see gaugectl --help", word);
}

static void drop_leading_arguments(struct command_invocation *invocation, size_t count)
{
	invocation->argument_count -= count;
	memmove(invocation->arguments, invocation->arguments + count,
		(invocation->argument_count + 1) * sizeof(*invocation->arguments));
}

/*
 * Finds the command whose name matches the first arguments, and removes those words from the
 * arguments. A two-word name such as "calibrate show" has priority over the one-word "calibrate".
 */
static void extract_command_from_arguments(struct command_invocation *invocation)
{
	const struct command_definition *command;

	for (size_t i = 0; (command = command_at_index(i)); i++) {
		const char *second = strchr(command->name, ' ');

		if (!first_word_equals(command->name, invocation->arguments[0]))
			continue;
		if (second ? invocation->arguments[1] &&
				     strcmp(second + 1, invocation->arguments[1]) == 0
			   : !invocation->command)
			invocation->command = command;
	}
	if (invocation->command)
		drop_leading_arguments(invocation, strchr(invocation->command->name, ' ') ? 2 : 1);
}

static enum gauge_status check_options_and_arguments(const struct command_invocation *invocation,
						     struct gauge_error *error)
{
	const struct command_definition *command = invocation->command;

	for (size_t i = 0; i < invocation->given.count; i++)
		if (!(OPTION_BIT(invocation->given.uses[i].id) &
		      (COMMON_OPTIONS | command->options)))
			return FAIL_USAGE(error, "'%s' does not take --%s; see gaugectl %s --help",
					  command->name,
					  option_table[invocation->given.uses[i].id].name,
					  command->name);
	if (invocation->argument_count < command->min_arguments ||
	    invocation->argument_count > command->max_arguments)
		return FAIL_USAGE(
			error, "too %s arguments; usage: gaugectl %s%s%s",
			invocation->argument_count < command->min_arguments ? "few" : "many",
			command->name, *command->arguments ? " " : "", command->arguments);
	return GAUGE_OK;
}

static enum gauge_status resolve_command_and_check_usage(struct command_invocation *invocation,
							 struct gauge_error *error)
{
	if (invocation->arguments[0] && strcmp(invocation->arguments[0], "help") == 0) {
		invocation->given.uses[invocation->given.count++] =
			(struct given_option){ OPTION_HELP, "" };
		drop_leading_arguments(invocation, 1);
	}
	if (invocation->arguments[0])
		extract_command_from_arguments(invocation);
	if (option_value(invocation, OPTION_HELP) || option_value(invocation, OPTION_VERSION))
		return GAUGE_OK;
	if (invocation->command)
		return check_options_and_arguments(invocation, error);
	if (invocation->arguments[0])
		return fail_unknown_command(invocation->arguments[0], error);
	return FAIL_USAGE(error, "no command; see gaugectl --help");
}

enum gauge_status parse_command_line(int argc, char **argv, struct command_invocation *invocation,
				     struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	struct gauge_error later_error; /* receives and discards every error after the first */
	bool options_ended = false;

	invocation->arguments = calloc((size_t)argc + 1, sizeof(*invocation->arguments));
	invocation->given.uses = calloc((size_t)argc + 1, sizeof(*invocation->given.uses));
	if (!invocation->arguments || !invocation->given.uses)
		return FAIL_NO_MEMORY(error);
	for (char **word = argv + (argc > 0); *word; word++) {
		if (options_ended || !is_option(*word))
			invocation->arguments[invocation->argument_count++] = *word;
		else if (strcmp(*word, "--") == 0)
			options_ended = true;
		else if (parse_option(&word, invocation,
				      status == GAUGE_OK ? error : &later_error) != GAUGE_OK)
			status = GAUGE_BAD_INPUT;
	}
	return status == GAUGE_OK ? resolve_command_and_check_usage(invocation, error) : status;
}

static const char *skip_hex_prefix(const char *text)
{
	return text[0] == '0' && tolower((unsigned char)text[1]) == 'x' ? text + 2 : text;
}

enum gauge_status parse_number(const char *what, const char *text, uint32_t max, uint32_t *value,
			       struct gauge_error *error)
{
	const char *digits = skip_hex_prefix(text);
	char *end;

	errno = 0;

	const unsigned long long number = strtoull(digits, &end, digits == text ? 10 : 16);

	if (!isxdigit((unsigned char)*digits) || *end || errno || number > max)
		return FAIL_USAGE(error, "%s '%s' is not a number from 0 to %u", what, text, max);
	*value = (uint32_t)number;
	return GAUGE_OK;
}

enum gauge_status parse_hex_number(const char *what, const char *text, uint32_t max,
				   uint32_t *value, struct gauge_error *error)
{
	if (skip_hex_prefix(text) == text && (!isdigit((unsigned char)text[0]) || text[1]))
		return FAIL_USAGE(error, "write %s '%s' in hex after 0x, such as %s", what, text,
				  max > UINT8_MAX ? "0x0120" : "0x3e");
	return parse_number(what, text, max, value, error);
}

enum gauge_status parse_hex_bytes(const char *const *words, size_t count, uint8_t *data,
				  size_t capacity, size_t *size, struct gauge_error *error)
{
	*size = 0;
	for (size_t i = 0; i < count; i++) {
		for (const char *at = skip_hex_prefix(words[i]); *(at += strspn(at, " "));
		     at += 2) {
			if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
				return FAIL_USAGE(error, "the data is not pairs of hex digits; "
							 "write it as 18fc or 18 fc");
			if (*size == capacity)
				return FAIL_USAGE(error,
						  "the data is longer than %zu bytes; shorten it",
						  capacity);
			data[(*size)++] = (uint8_t)strtoul((char[]){ at[0], at[1], 0 }, NULL, 16);
		}
	}
	return *size ? GAUGE_OK
		     : FAIL_USAGE(error, "the data is empty; give at least one byte in hex");
}
