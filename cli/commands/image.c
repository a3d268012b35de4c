/* The commands that work on image files alone. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "print.h"

static enum gauge_status load(struct job *job, size_t argument, struct gauge_image **image)
{
	return gauge_image_load(job->call->options, job->call->arguments[argument], image,
				&job->error);
}

static enum gauge_status run_check(struct job *job)
{
	return gauge_image_check(job->call->options, job->call->arguments[0], job->report,
				 &job->error);
}

static enum gauge_status run_show(struct job *job)
{
	struct gauge_image *image;

	TRY(load(job, 0, &image));

	const enum gauge_status status =
		gauge_image_show(job->call->options, image, job->report, &job->error);

	gauge_image_free(image);
	return status;
}

static enum gauge_status run_diff(struct job *job)
{
	struct gauge_image *first, *second;

	TRY(load(job, 0, &first));

	enum gauge_status status = load(job, 1, &second);

	if (status == GAUGE_OK)
		status = gauge_image_diff(job->call->options, first, second, job->report,
					  &job->error);
	gauge_image_free(second);
	gauge_image_free(first);
	return status;
}

static void print_diff(const struct call *call, const cJSON *result)
{
	(void)call;
	if (strcmp(text_of(result, "result"), "pass") == 0)
		puts("no differences");
	else if (cJSON_GetArraySize(cJSON_GetObjectItem(result, "differences")) > 0)
		print_field(result, "differences");
}

static enum gauge_status convert(struct job *job, const struct gauge_image *image, const char *path)
{
	const struct call *call = job->call;
	const char *format = option_value(&call->given, OPTION_FORMAT);
	char *text;

	if (path && !option_value(&call->given, OPTION_DRY_RUN)) {
		TRY(gauge_image_save(call->options, image, format, path, &job->error));
		cJSON_AddStringToObject(job->fields, "file", path);
		return GAUGE_OK;
	}
	TRY(gauge_image_format(call->options, image, format, &text, &job->error));
	job->streamed = !path && !option_value(&call->given, OPTION_JSON);
	if (job->streamed)
		fputs(text, stdout);
	else if (!path)
		cJSON_AddStringToObject(job->fields, "text", text);
	explicit_bzero(text, strlen(text));
	free(text);
	return GAUGE_OK;
}

static enum gauge_status run_convert(struct job *job)
{
	const struct call *call = job->call;
	const char *path = option_value(&call->given, OPTION_OUTPUT);
	struct gauge_image *image;

	if (call->argument_count == 2 && path)
		return FAIL_USAGE(&job->error, "name the output once: as an argument, or with -o");
	TRY(load(job, 0, &image));

	const enum gauge_status status =
		convert(job, image, call->argument_count == 2 ? call->arguments[1] : path);

	gauge_image_free(image);
	return status;
}

const struct command image_commands[] = {
	{ .name = "image check",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Check all of an image that can be checked without a pack",
	  .example = "image check golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE),
	  .run = run_check },
	{ .name = "image show",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Tell what an image is for, and what it holds",
	  .example = "image show golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE) | OPTION_BIT(OPTION_WITH_KEYS),
	  .run = run_show },
	{ .name = "image diff",
	  .arguments = "FIRST SECOND",
	  .min_arguments = 2,
	  .max_arguments = 2,
	  .summary = "Compare two images of any formats",
	  .example = "image diff golden/bq27542-G1.json golden/bq27542-G1.json",
	  .options = OPTION_BIT(OPTION_FIRMWARE),
	  .run = run_diff,
	  .print = print_diff },
	{ .name = "image convert",
	  .arguments = "IMAGE [OUTPUT]",
	  .min_arguments = 1,
	  .max_arguments = 2,
	  .summary = "Write an image as json, gg.csv, csv or flashstream, or make a part table",
	  .example = "image convert golden/bq27542-G1.json -o pack.gg.csv",
	  .options = OPTION_BIT(OPTION_FIRMWARE) | OPTION_BIT(OPTION_OUTPUT) |
		     OPTION_BIT(OPTION_FORMAT) | OPTION_BIT(OPTION_WITH_KEYS),
	  .run = run_convert },
	{ 0 },
};
