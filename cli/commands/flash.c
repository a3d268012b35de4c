// SPDX-License-Identifier: MIT
/* The flash, verify and switch-to-hdq commands. */
#include "commands.h"
#include "print.h"

#define IMAGE_OPTIONS                                                                              \
	(OPTION_BIT(OPTION_KEEP) | OPTION_BIT(OPTION_INCLUDE) | OPTION_BIT(OPTION_FIRMWARE) |      \
	 OPTION_BIT(OPTION_READBACK))

static enum gauge_status load_image_as_command_data(struct command_invocation *invocation,
						    struct gauge_error *error)
{
	struct gauge_image *image;

	TRY(gauge_image_load(invocation->options, invocation->arguments[0], &image, error));
	invocation->command_data = image;
	return GAUGE_OK;
}

static void free_image(void *image)
{
	gauge_image_free(image);
}

static enum gauge_status run_flash(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	return gauge_flash(run->pack, invocation->command_data,
			   option_value(invocation, OPTION_KEEP),
			   option_value(invocation, OPTION_INCLUDE), run->report, &run->error);
}

static enum gauge_status run_verify(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	return gauge_verify(run->pack, invocation->command_data,
			    option_value(invocation, OPTION_KEEP),
			    option_value(invocation, OPTION_INCLUDE), run->report, &run->error);
}

static void print_verify_result(const struct command_invocation *invocation, const cJSON *result)
{
	if (result_has_outcome(result, "pass"))
		print_verdict(result, "the pack matches the image");
	else if (result_has_outcome(result, "fail"))
		print_verdict(result, "the pack does not match the image");
	else
		print_verdict(result, "%s", result_advice(result));
	print_change_summary(invocation, result);
}

static enum gauge_status run_switch_to_hdq(struct command_run_context *run)
{
	return gauge_switch_to_hdq(run->pack, run->report, &run->error);
}

static void print_switch_to_hdq_result(const struct command_invocation *invocation,
				       const cJSON *result)
{
	(void)invocation;
	if (result_has_outcome(result, "pass"))
		print_verdict(result,
			      "the gauge no longer answers on I2C; check it on an HDQ adapter");
	else
		print_verdict(result, "%s", result_advice(result));
}

const struct command_definition flash_commands[] = {
	{ .name = "flash",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Write an image and verify it",
	  .example = "-a sim:pack.sim flash golden/bq27542-G1.json",
	  .options = IMAGE_OPTIONS,
	  .target = TARGET_GANG,
	  .prepare = load_image_as_command_data,
	  .release = free_image,
	  .run = run_flash,
	  .print = print_verdict_and_changes },
	{ .name = "verify",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Compare a pack with an image, and write nothing",
	  .example = "-a sim:pack.sim verify golden/bq27542-G1.json",
	  .options = IMAGE_OPTIONS,
	  .target = TARGET_GANG,
	  .prepare = load_image_as_command_data,
	  .release = free_image,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_verify,
	  .print = print_verify_result },
	{ .name = "switch-to-hdq",
	  .arguments = "",
	  .summary = "Switch the gauge from I2C to HDQ, for ever",
	  .example = "-a sim:hdq-pack.sim switch-to-hdq --allow=hdq",
	  .target = TARGET_ONE_PACK,
	  .run = run_switch_to_hdq,
	  .print = print_switch_to_hdq_result },
	{ 0 },
};
