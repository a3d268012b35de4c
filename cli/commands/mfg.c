// SPDX-License-Identifier: MIT
/* The mfg commands, which read and write Manufacturer Info. */
#include <ctype.h>
#include <string.h>

#include "commands.h"
#include "parse.h"
#include "print.h"

static enum gauge_status parse_block_letter(const char *word, char *letter,
					    struct gauge_error *error)
{
	if (!isalpha((unsigned char)word[0]) || word[1])
		return FAIL_USAGE(error, "'%s' is not a block; give A, B or C", word);
	*letter = word[0];
	return GAUGE_OK;
}

static enum gauge_status run_mfg_get(struct command_run_context *run)
{
	char letter = 0;

	if (run->invocation->argument_count)
		TRY(parse_block_letter(run->invocation->arguments[0], &letter, &run->error));
	return gauge_mfg_get(run->pack, letter, run->report, &run->error);
}

static enum gauge_status run_mfg_set(struct command_run_context *run)
{
	const char *const *arguments = run->invocation->arguments;
	uint8_t data[GAUGE_BLOCK_SIZE];
	char letter;
	size_t size;

	TRY(parse_block_letter(arguments[0], &letter, &run->error));
	if (!option_value(run->invocation, OPTION_HEX))
		return gauge_mfg_set(run->pack, letter, (const uint8_t *)arguments[1],
				     strlen(arguments[1]), run->report, &run->error);
	TRY(parse_hex_bytes(&arguments[1], 1, data, sizeof(data), &size, &run->error));
	return gauge_mfg_set(run->pack, letter, data, size, run->report, &run->error);
}

static void print_manufacturer_blocks(const struct command_invocation *invocation,
				      const cJSON *result)
{
	const cJSON *block;

	(void)invocation;
	cJSON_ArrayForEach (block, cJSON_GetObjectItem(result, "blocks"))
		printf("%s: %s  %s\n", block->string, get_json_text(block, "hex"),
		       get_json_text(block, "ascii"));
}

const struct command_definition mfg_commands[] = {
	{ .name = "mfg get",
	  .arguments = "[BLOCK]",
	  .max_arguments = 1,
	  .summary = "Read Manufacturer Info, also when sealed",
	  .example = "-a sim:pack.sim mfg get",
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_mfg_get,
	  .print = print_manufacturer_blocks },
	{ .name = "mfg set",
	  .arguments = "BLOCK TEXT",
	  .min_arguments = 2,
	  .max_arguments = 2,
	  .summary = "Write a Manufacturer Info block, padded with zeros",
	  .example = "-a sim:pack.sim mfg set B 'lot 7'",
	  .options = OPTION_BIT(OPTION_HEX),
	  .target = TARGET_ONE_PACK,
	  .run = run_mfg_set,
	  .print = print_verdict_and_changes },
	{ 0 },
};
