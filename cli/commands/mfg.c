#include <ctype.h>
#include <string.h>

#include "commands.h"
#include "parse.h"
#include "print.h"

static enum gauge_status parse_letter(const char *word, char *letter, struct gauge_error *error)
{
	if (!isalpha((unsigned char)word[0]) || word[1])
		return FAIL_USAGE(error, "'%s' is not a block: A, B or C", word);
	*letter = word[0];
	return GAUGE_OK;
}

static enum gauge_status run_get(struct job *job)
{
	char letter = 0;

	if (job->call->argument_count)
		TRY(parse_letter(job->call->arguments[0], &letter, &job->error));
	return gauge_mfg_get(job->pack, letter, job->report, &job->error);
}

static enum gauge_status run_set(struct job *job)
{
	const char *const *arguments = job->call->arguments;
	uint8_t data[GAUGE_BLOCK_SIZE];
	char letter;
	size_t size;

	TRY(parse_letter(arguments[0], &letter, &job->error));
	if (!option_value(&job->call->given, OPTION_HEX))
		return gauge_mfg_set(job->pack, letter, (const uint8_t *)arguments[1],
				     strlen(arguments[1]), job->report, &job->error);
	TRY(parse_bytes(&arguments[1], 1, data, sizeof(data), &size, &job->error));
	return gauge_mfg_set(job->pack, letter, data, size, job->report, &job->error);
}

static void print_blocks(const struct call *call, const cJSON *result)
{
	const cJSON *block;

	(void)call;
	cJSON_ArrayForEach (block, cJSON_GetObjectItem(result, "blocks"))
		printf("%s: %s  %s\n", block->string, text_of(block, "hex"),
		       text_of(block, "ascii"));
}

const struct command mfg_commands[] = {
	{ .name = "mfg get",
	  .arguments = "[BLOCK]",
	  .max_arguments = 1,
	  .summary = "Read Manufacturer Info, also when sealed",
	  .example = "-a sim:pack.sim mfg get",
	  .reach = REACH_PACK,
	  .run = run_get,
	  .print = print_blocks },
	{ .name = "mfg set",
	  .arguments = "BLOCK TEXT",
	  .min_arguments = 2,
	  .max_arguments = 2,
	  .summary = "Write a Manufacturer Info block, padded with zeros",
	  .example = "-a sim:pack.sim mfg set B 'lot 7'",
	  .options = OPTION_BIT(OPTION_HEX),
	  .reach = REACH_PACK,
	  .run = run_set,
	  .print = print_changes },
	{ 0 },
};
