#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "console.h"
#include "print.h"

#define SLOT_MARK "{slot}"

static enum gauge_status check_output(struct call *call, struct gauge_error *error)
{
	const char *output = option_value(&call->given, OPTION_OUTPUT);
	const char *format = option_value(&call->given, OPTION_FORMAT);

	if (output && call->slot_count > 1 && !strstr(output, SLOT_MARK))
		return FAIL_USAGE(error, "for a gang the name after -o must hold " SLOT_MARK);
	if (!output && call->slot_count > 1 && !option_value(&call->given, OPTION_JSON))
		return FAIL_USAGE(error,
				  "a gang is dumped with --json, or with -o '" SLOT_MARK ".json'");
	if (!output && format && strcmp(format, "json") != 0 &&
	    option_value(&call->given, OPTION_JSON))
		return FAIL_USAGE(error, "with --json, another --format needs -o");
	return GAUGE_OK;
}

/* The mark stands for the slot's name, or else its number. For free(). */
static char *output_path(const char *pattern, const struct gauge_slot *slot)
{
	const char *mark = strstr(pattern, SLOT_MARK);
	char number[24], *path;

	if (!mark)
		return strdup(pattern);
	snprintf(number, sizeof(number), "%zu", slot->index + 1);
	return asprintf(&path, "%.*s%s%s", (int)(mark - pattern), pattern,
			slot->name ? slot->name : number, mark + strlen(SLOT_MARK)) < 0
		       ? NULL
		       : path;
}

static enum gauge_status save(struct job *job, const struct gauge_image *image, const char *pattern)
{
	const struct call *call = job->call;
	char *path = output_path(pattern, job->slot);

	if (!path)
		return FAIL_NO_MEMORY(&job->error);

	const enum gauge_status status =
		option_value(&call->given, OPTION_DRY_RUN)
			? GAUGE_OK
			: gauge_image_save(call->options, image,
					   option_value(&call->given, OPTION_FORMAT), path,
					   &job->error);

	if (status == GAUGE_OK)
		cJSON_AddStringToObject(job->fields, "file", path);
	free(path);
	return status;
}

static enum gauge_status show(struct job *job, const struct gauge_image *image)
{
	const struct call *call = job->call;
	char *text;

	TRY(gauge_image_format(call->options, image, option_value(&call->given, OPTION_FORMAT),
			       &text, &job->error));
	job->streamed = !option_value(&call->given, OPTION_JSON);
	if (job->streamed) {
		console_hold();
		fputs(text, stdout);
		console_release();
	} else {
		cJSON_Delete(job->fields);
		job->fields = cJSON_Parse(text);
	}
	explicit_bzero(text, strlen(text));
	free(text);
	return job->fields ? GAUGE_OK : FAIL_NO_MEMORY(&job->error);
}

static enum gauge_status run_dump(struct job *job)
{
	const char *output = option_value(&job->call->given, OPTION_OUTPUT);
	struct gauge_image *image;

	TRY(gauge_dump(job->pack, &image, job->report, &job->error));

	const enum gauge_status status = output ? save(job, image, output) : show(job, image);

	gauge_image_free(image);
	return status;
}

static void print_file(const struct call *call, const cJSON *result)
{
	(void)call;
	print_field(result, "file");
}

const struct command dump_commands[] = {
	{ .name = "dump",
	  .arguments = "",
	  .summary = "Read all data flash as an image",
	  .example = "-a sim:pack.sim dump -o dump.json",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_FORMAT) |
		     OPTION_BIT(OPTION_WITH_KEYS),
	  .reach = REACH_GANG,
	  .prepare = check_output,
	  .run = run_dump,
	  .print = print_file },
	{ 0 },
};
