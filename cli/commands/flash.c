/* flash, verify and switch-to-hdq. */
#include "commands.h"
#include "print.h"

#define IMAGE_OPTIONS                                                                              \
	(OPTION_BIT(OPTION_KEEP) | OPTION_BIT(OPTION_INCLUDE) | OPTION_BIT(OPTION_FIRMWARE))

static enum gauge_status load_image(struct call *call, struct gauge_error *error)
{
	struct gauge_image *image;

	TRY(gauge_image_load(call->options, call->arguments[0], &image, error));
	call->prepared = image;
	return GAUGE_OK;
}

static void free_image(void *image)
{
	gauge_image_free(image);
}

static enum gauge_status run_flash(struct job *job)
{
	const struct call *call = job->call;

	return gauge_flash(job->pack, call->prepared, option_value(&call->given, OPTION_KEEP),
			   option_value(&call->given, OPTION_INCLUDE), job->report, &job->error);
}

static enum gauge_status run_verify(struct job *job)
{
	const struct call *call = job->call;

	return gauge_verify(job->pack, call->prepared, option_value(&call->given, OPTION_KEEP),
			    option_value(&call->given, OPTION_INCLUDE), job->report, &job->error);
}

static enum gauge_status run_switch(struct job *job)
{
	return gauge_switch_to_hdq(job->pack, job->report, &job->error);
}

const struct command flash_commands[] = {
	{ .name = "flash",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Write an image and verify it",
	  .example = "-a sim:pack.sim flash golden/bq27542-G1.json",
	  .options = IMAGE_OPTIONS,
	  .reach = REACH_GANG,
	  .prepare = load_image,
	  .release = free_image,
	  .run = run_flash,
	  .print = print_changes },
	{ .name = "verify",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Compare a pack with an image, and write nothing",
	  .example = "-a sim:pack.sim verify golden/bq27542-G1.json",
	  .options = IMAGE_OPTIONS,
	  .reach = REACH_GANG,
	  .prepare = load_image,
	  .release = free_image,
	  .run = run_verify,
	  .print = print_changes },
	{ .name = "switch-to-hdq",
	  .arguments = "",
	  .summary = "Switch the gauge from I2C to HDQ, for ever",
	  .example = "-a sim:hdq-pack.sim switch-to-hdq --allow=hdq",
	  .reach = REACH_PACK,
	  .run = run_switch },
	{ 0 },
};
