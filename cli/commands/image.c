// SPDX-License-Identifier: MIT
/* The "image" commands. They work only on files, and need no pack. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "print.h"

static enum gauge_status load_image_argument(struct command_run_context *run, size_t argument,
					     struct gauge_image **image)
{
	return gauge_image_load(run->invocation->options, run->invocation->arguments[argument],
				image, &run->error);
}

static enum gauge_status run_image_check(struct command_run_context *run)
{
	return gauge_image_check(run->invocation->options, run->invocation->arguments[0],
				 run->report, &run->error);
}

static void print_image_check_result(const struct command_invocation *invocation,
				     const cJSON *result)
{
	print_verdict(result, "%s",
		      result_has_outcome(result, "pass")
			      ? "the image has no error that shows without a pack"
			      : "the image cannot be used");
	print_all_result_fields(invocation, result);
}

static enum gauge_status run_image_show(struct command_run_context *run)
{
	struct gauge_image *image;

	TRY(load_image_argument(run, 0, &image));

	const enum gauge_status status =
		gauge_image_show(run->invocation->options, image, run->report, &run->error);

	gauge_image_free(image);
	return status;
}

static enum gauge_status run_image_diff(struct command_run_context *run)
{
	struct gauge_image *first, *second;

	TRY(load_image_argument(run, 0, &first));

	enum gauge_status status = load_image_argument(run, 1, &second);

	if (status == GAUGE_OK)
		status = gauge_image_diff(run->invocation->options, first, second, run->report,
					  &run->error);
	gauge_image_free(second);
	gauge_image_free(first);
	return status;
}

static void print_diff(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	if (!cJSON_HasObjectItem(result, "error"))
		puts("no differences");
	else if (cJSON_GetArraySize(cJSON_GetObjectItem(result, "differences")) > 0)
		print_field(result, "differences");
}

static enum gauge_status save_or_print_image(struct command_run_context *run,
					     const struct gauge_image *image, const char *path)
{
	const struct command_invocation *invocation = run->invocation;
	const char *format = option_value(invocation, OPTION_FORMAT);
	char *text;

	if (path && option_value(invocation, OPTION_DRY_RUN))
		return gauge_image_check_save(invocation->options, image, format, path,
					      &run->error);
	if (path) {
		TRY(gauge_image_save(invocation->options, image, format, path, &run->error));
		cJSON_AddStringToObject(run->extra_fields, "file", path);
		return GAUGE_OK;
	}
	TRY(gauge_image_format(invocation->options, image, format, &text, &run->error));
	run->skip_result = !option_value(invocation, OPTION_JSON);
	if (run->skip_result)
		fputs(text, stdout);
	else
		cJSON_AddStringToObject(run->extra_fields, "text", text);
	explicit_bzero(text, strlen(text));
	free(text);
	return GAUGE_OK;
}

static enum gauge_status run_image_convert(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	const char *path = option_value(invocation, OPTION_OUTPUT);
	struct gauge_image *image;

	if (invocation->argument_count == 2 && path)
		return FAIL_USAGE(&run->error, "name the output once: as an argument, or with -o");
	TRY(load_image_argument(run, 0, &image));

	const enum gauge_status status = save_or_print_image(
		run, image, invocation->argument_count == 2 ? invocation->arguments[1] : path);

	gauge_image_free(image);
	return status;
}

static enum gauge_status run_image_new(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	struct gauge_image *image;

	TRY(gauge_image_new(invocation->options, option_value(invocation, OPTION_CAPACITY),
			    option_value(invocation, OPTION_CHARGE_VOLTAGE),
			    option_value(invocation, OPTION_CUTOFF),
			    option_value(invocation, OPTION_CHARGER_TAPER),
			    option_value(invocation, OPTION_NOMINAL_VOLTAGE), &image, run->report,
			    &run->error));

	const enum gauge_status status =
		save_or_print_image(run, image, option_value(invocation, OPTION_OUTPUT));

	gauge_image_free(image);
	return status;
}

const struct command_definition image_commands[] = {
	{ .name = "image new",
	  .arguments = "",
	  .summary = "Make a first image from a cell's datasheet",
	  .example = "image new --part bq27542-G1 --capacity 2200mAh --charge-voltage 4.2V "
		     "--cutoff 3V --charger-taper 100mA -o first.json",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_CAPACITY) |
		     OPTION_BIT(OPTION_CHARGE_VOLTAGE) | OPTION_BIT(OPTION_CUTOFF) |
		     OPTION_BIT(OPTION_CHARGER_TAPER) | OPTION_BIT(OPTION_NOMINAL_VOLTAGE),
	  .run = run_image_new },
	{ .name = "image check",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Check all of an image that can be checked without a pack",
	  .example = "image check golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE),
	  .run = run_image_check,
	  .print = print_image_check_result },
	{ .name = "image show",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Tell what an image is for, and what it holds",
	  .example = "image show golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE) | OPTION_BIT(OPTION_WITH_KEYS),
	  .run = run_image_show },
	{ .name = "image diff",
	  .arguments = "FIRST SECOND",
	  .min_arguments = 2,
	  .max_arguments = 2,
	  .summary = "Compare two images of any formats",
	  .example = "image diff golden/bq27542-G1.json golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE),
	  .unused_options = OPTION_BIT(OPTION_KEYS),
	  .run = run_image_diff,
	  .print = print_diff },
	{ .name = "image convert",
	  .arguments = "IMAGE [OUTPUT]",
	  .min_arguments = 1,
	  .max_arguments = 2,
	  .summary = "Write an image in another format, or make a part table",
	  .example = "image convert golden/bq27542-G1.json -o pack.gg.csv",
	  .options = OPTION_BIT(OPTION_FIRMWARE) | OPTION_BIT(OPTION_OUTPUT) |
		     OPTION_BIT(OPTION_FORMAT) | OPTION_BIT(OPTION_WITH_KEYS),
	  .unused_options = OPTION_BIT(OPTION_KEYS),
	  .run = run_image_convert },
	{ 0 },
};
