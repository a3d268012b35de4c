#include <ctype.h>
#include <string.h>

#include "commands.h"
#include "print.h"

/* Steps are plain words; a reference is a number, or a command after a colon. */
static bool is_reference(const char *word)
{
	return word && (!isalpha((unsigned char)word[0]) || strchr(word, ':'));
}

static enum gauge_status prepare_steps(struct call *call, struct gauge_error *error)
{
	static const struct {
		enum option_id id;
		const char *name;
	} settings[] = {
		{ OPTION_TOLERANCE, "tolerance" },
		{ OPTION_TIMEOUT, "timeout" },
		{ OPTION_FINISH, "finish" },
	};
	struct gauge_calibration *calibration;

	TRY(gauge_calibration_new(&calibration, error));
	call->prepared = calibration;
	for (size_t i = 0; i < call->argument_count; i++) {
		const char *step = call->arguments[i];
		const char *reference =
			is_reference(call->arguments[i + 1]) ? call->arguments[++i] : NULL;

		TRY(gauge_calibration_add(calibration, step, reference, error));
	}
	for (size_t i = 0; i < COUNT(settings); i++) {
		const char *value = option_value(&call->given, settings[i].id);

		if (value)
			TRY(gauge_calibration_set(calibration, settings[i].name, value, error));
	}
	return GAUGE_OK;
}

static void release_steps(void *prepared)
{
	gauge_calibration_free(prepared);
}

static enum gauge_status run_steps(struct job *job)
{
	return gauge_calibrate(job->pack, job->call->prepared, job->report, &job->error);
}

/* An object of objects as a table, with their names in the first column. */
static void print_members(const cJSON *result, const char *key, const char *const *columns)
{
	cJSON *rows = cJSON_Duplicate(cJSON_GetObjectItemCaseSensitive(result, key), true), *row;

	cJSON_ArrayForEach (row, rows)
		cJSON_AddStringToObject(row, columns[0], row->string);
	print_table(rows, columns);
	cJSON_Delete(rows);
}

static void print_steps(const struct call *call, const cJSON *result)
{
	static const char *const columns[] = { "step",     "reference", "before", "after",
					       "residual", "tolerance", "unit",   NULL };

	print_members(result, "calibration", columns);
	print_changes(call, result);
}

static enum gauge_status run_show(struct job *job)
{
	return gauge_calibrate_show(job->pack, job->report, &job->error);
}

static enum gauge_status run_average(struct job *job)
{
	const struct call *call = job->call;

	return gauge_calibrate_average(call->options, call->arguments, call->argument_count,
				       option_value(&call->given, OPTION_OUTPUT), job->report,
				       &job->error);
}

static void print_average(const struct call *call, const cJSON *result)
{
	static const char *const columns[] = {
		"parameter", "mean", "deviation", "min", "max", NULL
	};

	(void)call;
	print_field(result, "packs");
	print_members(result, "parameters", columns);
	print_field(result, "file");
}

const struct command calibrate_commands[] = {
	{ .name = "calibrate",
	  .arguments = "STEP [REFERENCE]...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "cc-offset, board-offset, voltage V, current I, temperature T",
	  .example = "-a sim:pack.sim,current=-1A calibrate voltage 3.8V current -1000mA",
	  .options = OPTION_BIT(OPTION_TOLERANCE) | OPTION_BIT(OPTION_TIMEOUT) |
		     OPTION_BIT(OPTION_FINISH),
	  .reach = REACH_GANG,
	  .prepare = prepare_steps,
	  .release = release_steps,
	  .run = run_steps,
	  .print = print_steps },
	{ .name = "calibrate show",
	  .arguments = "",
	  .summary = "Show the stored calibration, with milliohms",
	  .example = "-a sim:pack.sim calibrate show",
	  .reach = REACH_GANG,
	  .run = run_show },
	{ .name = "calibrate average",
	  .arguments = "DUMP...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "Average sample packs; -o puts the mean into a golden image",
	  .example = "calibrate average samples/*.json -o golden.json",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .run = run_average,
	  .print = print_average },
	{ 0 },
};
