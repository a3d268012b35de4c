// SPDX-License-Identifier: MIT
/* The dump command. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "console.h"
#include "print.h"

#define SLOT_MARK "{slot}"

static enum gauge_status check_output_options(struct command_invocation *invocation,
					      struct gauge_error *error)
{
	const char *output = option_value(invocation, OPTION_OUTPUT);
	const char *format = option_value(invocation, OPTION_FORMAT);

	if (output && invocation->slot_count > 1 && !strstr(output, SLOT_MARK))
		return FAIL_USAGE(error, "every slot would write the same file; put " SLOT_MARK
					 " in the name after -o");
	if (!output && invocation->slot_count > 1 && !option_value(invocation, OPTION_JSON))
		return FAIL_USAGE(
			error,
			"the dumps of a gang would run together; add --json, or -o '" SLOT_MARK
			".json'");
	if (!output && format && strcmp(format, "json") != 0 &&
	    option_value(invocation, OPTION_JSON))
		return FAIL_USAGE(error, "with --json, stdout is for JSON; write the other "
					 "--format to a file with -o");
	return GAUGE_OK;
}

/* Saves the image to the path `pattern`, with {slot} replaced by the slot's name or number. */
static enum gauge_status save_image_to_slot_path(struct command_run_context *run,
						 const struct gauge_image *image,
						 const char *pattern)
{
	const struct command_invocation *invocation = run->invocation;
	const char *format = option_value(invocation, OPTION_FORMAT);
	const char *mark = strstr(pattern, SLOT_MARK);
	char number[24], *path = NULL;
	enum gauge_status status;

	snprintf(number, sizeof(number), "%zu", run->slot->index + 1);
	if (!mark)
		path = strdup(pattern);
	else if (asprintf(&path, "%.*s%s%s", (int)(mark - pattern), pattern,
			  run->slot->name ? run->slot->name : number, mark + strlen(SLOT_MARK)) < 0)
		path = NULL;
	if (!path)
		return FAIL_NO_MEMORY(&run->error);
	if (option_value(invocation, OPTION_DRY_RUN))
		status = gauge_image_check_save(invocation->options, image, format, path,
						&run->error);
	else
		status = gauge_image_save(invocation->options, image, format, path, &run->error);
	if (status == GAUGE_OK)
		cJSON_AddStringToObject(run->extra_fields, "file", path);
	free(path);
	return status;
}

/* Prints the image on stdout. With --json, adds the image's fields to the result instead. */
static enum gauge_status print_image_or_add_to_json(struct command_run_context *run,
						    const struct gauge_image *image)
{
	const struct command_invocation *invocation = run->invocation;
	char *text;

	TRY(gauge_image_format(invocation->options, image, option_value(invocation, OPTION_FORMAT),
			       &text, &run->error));
	run->skip_result = !option_value(invocation, OPTION_JSON);
	if (run->skip_result) {
		console_lock();
		fputs(text, stdout);
		console_unlock();
	} else {
		cJSON_Delete(run->extra_fields);
		run->extra_fields = cJSON_Parse(text);
	}
	explicit_bzero(text, strlen(text));
	free(text);
	return run->extra_fields ? GAUGE_OK : FAIL_NO_MEMORY(&run->error);
}

static enum gauge_status run_dump(struct command_run_context *run)
{
	const char *output = option_value(run->invocation, OPTION_OUTPUT);
	struct gauge_image *image;

	TRY(gauge_dump(run->pack, &image, run->report, &run->error));

	const enum gauge_status status = output ? save_image_to_slot_path(run, image, output)
						: print_image_or_add_to_json(run, image);

	gauge_image_free(image);
	return status;
}

static void print_saved_path(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_field(result, "file");
}

const struct command_definition dump_commands[] = {
	{ .name = "dump",
	  .arguments = "",
	  .summary = "Read all data flash as an image",
	  .example = "-a sim:pack.sim dump -o dump.json",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_FORMAT) |
		     OPTION_BIT(OPTION_WITH_KEYS),
	  .target = TARGET_GANG,
	  .prepare = check_output_options,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_dump,
	  .print = print_saved_path },
	{ 0 },
};
