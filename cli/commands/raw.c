// SPDX-License-Identifier: MIT
/* The control, block and raw commands. */
#include "commands.h"
#include "parse.h"
#include "print.h"

/*
 * Parses argument number `index` as a number from 0 to 255. If that argument is absent, *value is
 * unchanged.
 */
static enum gauge_status parse_byte_argument(struct command_run_context *run, size_t index,
					     const char *what, uint8_t *value)
{
	uint32_t number = *value;

	if (index < run->invocation->argument_count)
		TRY(parse_number(what, run->invocation->arguments[index], UINT8_MAX, &number,
				 &run->error));
	*value = (uint8_t)number;
	return GAUGE_OK;
}

static enum gauge_status parse_register_argument(struct command_run_context *run, uint8_t *reg)
{
	uint32_t number;

	TRY(parse_hex_number("the register", run->invocation->arguments[0], UINT8_MAX, &number,
			     &run->error));
	*reg = (uint8_t)number;
	return GAUGE_OK;
}

static enum gauge_status parse_data_arguments(struct command_run_context *run, size_t first,
					      uint8_t *data, size_t *size)
{
	return parse_hex_bytes(run->invocation->arguments + first,
			       run->invocation->argument_count - first, data, GAUGE_BLOCK_SIZE,
			       size, &run->error);
}

static enum gauge_status run_control_subcommand(struct command_run_context *run)
{
	return gauge_control(run->pack, run->invocation->arguments[0], run->report, &run->error);
}

static enum gauge_status run_block_read_or_write(struct command_run_context *run)
{
	uint8_t subclass = 0, index = 0, data[GAUGE_BLOCK_SIZE];
	size_t size;

	TRY(parse_byte_argument(run, 0, "the subclass", &subclass));
	TRY(parse_byte_argument(run, 1, "the block", &index));
	if (run->invocation->argument_count <= 2)
		return gauge_block_read(run->pack, subclass, index, run->report, &run->error);
	TRY(parse_data_arguments(run, 2, data, &size));
	return gauge_block_write(run->pack, subclass, index, data, size, run->report, &run->error);
}

static enum gauge_status run_raw_read(struct command_run_context *run)
{
	uint8_t reg = 0, size = 1;

	TRY(parse_register_argument(run, &reg));
	TRY(parse_byte_argument(run, 1, "the count", &size));
	return gauge_raw_read(run->pack, reg, size, run->report, &run->error);
}

static enum gauge_status run_raw_write(struct command_run_context *run)
{
	uint8_t reg = 0, data[GAUGE_BLOCK_SIZE];
	size_t size;

	TRY(parse_register_argument(run, &reg));
	TRY(parse_data_arguments(run, 1, data, &size));
	return gauge_raw_write(run->pack, reg, data, size, run->report, &run->error);
}

static void print_reply_or_data_read(const struct command_invocation *invocation,
				     const cJSON *result)
{
	const char *answer =
		get_json_text(result, cJSON_HasObjectItem(result, "reply") ? "reply" : "data");

	(void)invocation;
	if (*answer)
		puts(answer);
}

const struct command_definition raw_commands[] = {
	{ .name = "control",
	  .arguments = "SUBCOMMAND",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Send a Control() subcommand, by name or number",
	  .example = "-a sim:pack.sim control chem_id",
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_control_subcommand,
	  .print = print_reply_or_data_read },
	{ .name = "block read",
	  .arguments = "SUBCLASS [BLOCK]",
	  .min_arguments = 1,
	  .max_arguments = 2,
	  .summary = "Read 32 bytes of data flash",
	  .example = "-a sim:pack.sim block read 48",
	  .options = OPTION_BIT(OPTION_WITH_KEYS),
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_block_read_or_write,
	  .print = print_reply_or_data_read },
	{ .name = "block write",
	  .arguments = "SUBCLASS BLOCK HEX...",
	  .min_arguments = 3,
	  .max_arguments = ANY_COUNT,
	  .summary = "Replace the first bytes of a block, and read them back",
	  .example = "-a sim:pack.sim block write 58 1 cafe",
	  .target = TARGET_ONE_PACK,
	  .run = run_block_read_or_write,
	  .print = print_verdict_and_changes },
	{ .name = "raw read",
	  .arguments = "REGISTER [COUNT]",
	  .min_arguments = 1,
	  .max_arguments = 2,
	  .summary = "Read registers",
	  .example = "-a sim:pack.sim raw read 0x08 2",
	  .options = OPTION_BIT(OPTION_WITH_KEYS),
	  .target = TARGET_ONE_PACK,
	  .unused_options =
		  OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_SLOW) | OPTION_BIT(OPTION_REWRITE),
	  .run = run_raw_read,
	  .print = print_reply_or_data_read },
	{ .name = "raw write",
	  .arguments = "REGISTER HEX...",
	  .min_arguments = 2,
	  .max_arguments = ANY_COUNT,
	  .summary = "Write registers, with no read-back",
	  .example = "-a sim:pack.sim raw write 0x02 18 fc",
	  .target = TARGET_ONE_PACK,
	  .unused_options =
		  OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_SLOW) | OPTION_BIT(OPTION_REWRITE),
	  .run = run_raw_write,
	  .print = print_reply_or_data_read },
	{ 0 },
};
