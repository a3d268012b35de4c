#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "console.h"
#include "print.h"

#define SLOT_MARK "{slot}"

static enum gauge_status check_output(struct invocation *invocation, struct gauge_error *error)
{
	const char *output = option_value(invocation, OPTION_OUTPUT);
	const char *format = option_value(invocation, OPTION_FORMAT);

	if (output && invocation->slot_count > 1 && !strstr(output, SLOT_MARK))
		return FAIL_USAGE(error, "for a gang the name after -o must hold " SLOT_MARK);
	if (!output && invocation->slot_count > 1 && !option_value(invocation, OPTION_JSON))
		return FAIL_USAGE(error,
				  "a gang is dumped with --json, or with -o '" SLOT_MARK ".json'");
	if (!output && format && strcmp(format, "json") != 0 &&
	    option_value(invocation, OPTION_JSON))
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

static enum gauge_status save(struct command_run *run, const struct gauge_image *image,
			      const char *pattern)
{
	const struct invocation *invocation = run->invocation;
	char *path = output_path(pattern, run->slot);

	if (!path)
		return FAIL_NO_MEMORY(&run->error);

	const enum gauge_status status =
		option_value(invocation, OPTION_DRY_RUN)
			? GAUGE_OK
			: gauge_image_save(invocation->options, image,
					   option_value(invocation, OPTION_FORMAT), path,
					   &run->error);

	if (status == GAUGE_OK)
		cJSON_AddStringToObject(run->extra_fields, "file", path);
	free(path);
	return status;
}

static enum gauge_status show(struct command_run *run, const struct gauge_image *image)
{
	const struct invocation *invocation = run->invocation;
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

static enum gauge_status run_dump(struct command_run *run)
{
	const char *output = option_value(run->invocation, OPTION_OUTPUT);
	struct gauge_image *image;

	TRY(gauge_dump(run->pack, &image, run->report, &run->error));

	const enum gauge_status status = output ? save(run, image, output) : show(run, image);

	gauge_image_free(image);
	return status;
}

static void print_file(const struct invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_field(result, "file");
}

const struct command dump_commands[] = {
	{ .name = "dump",
	  .arguments = "",
	  .summary = "Read all data flash as an image",
	  .example = "-a sim:pack.sim dump -o dump.json",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_FORMAT) |
		     OPTION_BIT(OPTION_WITH_KEYS),
	  .target = TARGET_GANG,
	  .prepare = check_output,
	  .run = run_dump,
	  .print = print_file },
	{ 0 },
};
