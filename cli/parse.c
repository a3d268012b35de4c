#include "parse.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAME_LIMIT 32

/* The nearest of the names offered, if it is near enough to be a slip. */
struct guess {
	const char *best;
	size_t distance;
};

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

static void guess_offer(struct guess *guess, const char *word, size_t length, const char *name)
{
	size_t row[NAME_LIMIT + 1];

	length = smaller(length, NAME_LIMIT);
	for (size_t i = 0; i <= length; i++)
		row[i] = i;
	for (const char *letter = name; *letter; letter++) {
		size_t diagonal = row[0]++;

		for (size_t i = 1; i <= length; i++) {
			const size_t replaced = diagonal + (word[i - 1] != *letter);

			diagonal = row[i];
			row[i] = smaller(replaced, smaller(row[i], row[i - 1]) + 1);
		}
	}
	if (row[length] <= 2 && (!guess->best || row[length] < guess->distance))
		*guess = (struct guess){ name, row[length] };
}

/* A dash before a digit starts a value, such as -1000mA. */
static bool is_option(const char *word)
{
	return word[0] == '-' && (word[1] == '-' || isalpha((unsigned char)word[1]));
}

/* Sets value to what the word holds after the option's name, or to NULL. */
static enum gauge_status find_option(const char *word, enum option_id *id, const char **value,
				     struct gauge_error *error)
{
	const bool is_long = word[1] == '-';
	const size_t length = is_long ? strcspn(word + 2, "=") : 0;
	const char *rest = word + 2 + length;
	struct guess guess = { 0 };

	*value = *rest ? rest + is_long : NULL;
	for (*id = 0; *id < OPTION_END; (*id)++) {
		const struct option_info *info = &option_table[*id];

		if (is_long ? strlen(info->name) == length && !strncmp(info->name, word + 2, length)
			    : info->letter == word[1])
			return GAUGE_OK;
		if (is_long)
			guess_offer(&guess, word + 2, length, info->name);
	}
	if (guess.best)
		return FAIL_USAGE(error, "unknown option '%.*s'; did you mean '--%s'?",
				  (int)(rest - word), word, guess.best);
	return FAIL_USAGE(error, "unknown option '%.*s'; see gaugectl --help", (int)(rest - word),
			  word);
}

static enum gauge_status take_option(char ***words, struct invocation *invocation,
				     struct gauge_error *error)
{
	enum option_id id;
	const char *value;

	TRY(find_option(**words, &id, &value, error));

	const struct option_info *info = &option_table[id];

	if (info->value && !value && (*words)[1])
		value = *++*words;
	if (info->value && (!value || !*value))
		return FAIL_USAGE(error, "--%s needs a value: %s", info->name, info->value);
	if (!info->value && value)
		return FAIL_USAGE(error, "--%s takes no value", info->name);
	if (info->value && !info->repeats && option_value(invocation, id))
		return FAIL_USAGE(error, "--%s is given twice", info->name);
	invocation->given.uses[invocation->given.count++] =
		(struct option_use){ id, value ? value : "" };
	return GAUGE_OK;
}

static bool starts_with_word(const char *name, const char *word)
{
	const size_t length = strcspn(name, " ");

	return strlen(word) == length && strncmp(name, word, length) == 0;
}

static enum gauge_status unknown_command(const char *word, struct gauge_error *error)
{
	const struct command *command;
	struct guess guess = { 0 };
	char choices[256] = "";

	for (size_t i = 0; (command = command_at(i)); i++) {
		const size_t used = strlen(choices);

		if (starts_with_word(command->name, word))
			snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "",
				 command->name + strlen(word) + 1);
		guess_offer(&guess, word, strlen(word), command->name);
	}
	if (*choices)
		return FAIL_USAGE(error, "'%s' needs one of: %s", word, choices);
	if (guess.best)
		return FAIL_USAGE(error, "unknown command '%s'; did you mean '%s'?", word,
				  guess.best);
	return FAIL_USAGE(error, "unknown command '%s'; see gaugectl --help", word);
}

static void drop_arguments(struct invocation *invocation, size_t count)
{
	invocation->argument_count -= count;
	memmove(invocation->arguments, invocation->arguments + count,
		(invocation->argument_count + 1) * sizeof(*invocation->arguments));
}

/* A name of two words goes before one of a single word. */
static void find_command(struct invocation *invocation)
{
	const struct command *command;

	for (size_t i = 0; (command = command_at(i)); i++) {
		const char *second = strchr(command->name, ' ');

		if (!starts_with_word(command->name, invocation->arguments[0]))
			continue;
		if (second ? invocation->arguments[1] &&
				     strcmp(second + 1, invocation->arguments[1]) == 0
			   : !invocation->command)
			invocation->command = command;
	}
	if (invocation->command)
		drop_arguments(invocation, strchr(invocation->command->name, ' ') ? 2 : 1);
}

static enum gauge_status check_use(const struct invocation *invocation, struct gauge_error *error)
{
	const struct command *command = invocation->command;

	for (size_t i = 0; i < invocation->given.count; i++)
		if (!(OPTION_BIT(invocation->given.uses[i].id) &
		      (COMMON_OPTIONS | command->options)))
			return FAIL_USAGE(error, "'%s' does not take --%s", command->name,
					  option_table[invocation->given.uses[i].id].name);
	if (invocation->argument_count < command->min_arguments ||
	    invocation->argument_count > command->max_arguments)
		return FAIL_USAGE(error, "usage: gaugectl %s%s%s", command->name,
				  *command->arguments ? " " : "", command->arguments);
	return GAUGE_OK;
}

static enum gauge_status choose_command(struct invocation *invocation, struct gauge_error *error)
{
	if (invocation->arguments[0] && strcmp(invocation->arguments[0], "help") == 0) {
		invocation->given.uses[invocation->given.count++] =
			(struct option_use){ OPTION_HELP, "" };
		drop_arguments(invocation, 1);
	}
	if (invocation->arguments[0])
		find_command(invocation);
	if (option_value(invocation, OPTION_HELP) || option_value(invocation, OPTION_VERSION))
		return GAUGE_OK;
	if (invocation->command)
		return check_use(invocation, error);
	if (invocation->arguments[0])
		return unknown_command(invocation->arguments[0], error);
	return FAIL_USAGE(error, "no command; see gaugectl --help");
}

enum gauge_status parse_command_line(int argc, char **argv, struct invocation *invocation,
				     struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	struct gauge_error later;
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
		else if (take_option(&word, invocation, status == GAUGE_OK ? error : &later) !=
			 GAUGE_OK)
			status = GAUGE_BAD_INPUT;
	}
	return status == GAUGE_OK ? choose_command(invocation, error) : status;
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

enum gauge_status parse_bytes(const char *const *words, size_t count, uint8_t *data,
			      size_t capacity, size_t *size, struct gauge_error *error)
{
	*size = 0;
	for (size_t i = 0; i < count; i++) {
		for (const char *at = skip_hex_prefix(words[i]); *(at += strspn(at, " "));
		     at += 2) {
			if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
				return FAIL_USAGE(error, "the data is not pairs of hex digits");
			if (*size == capacity)
				return FAIL_USAGE(error, "the data is longer than %zu bytes",
						  capacity);
			data[(*size)++] = (uint8_t)strtoul((char[]){ at[0], at[1], 0 }, NULL, 16);
		}
	}
	return *size ? GAUGE_OK : FAIL_USAGE(error, "the data is empty");
}
