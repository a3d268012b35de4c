// SPDX-License-Identifier: MIT
/* Averages the calibration values of several sample packs, for use in a golden image. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "image/image.h"
#include "ops/calibration/stored.h"
#include "parts/value.h"

/*
 * A value is an outlier if it is more than this many standard deviations from the median. Outliers
 * are looked for only among FEWEST_FOR_OUTLIERS or more packs.
 */
#define OUTLIER_DEVIATIONS 5
#define FEWEST_FOR_OUTLIERS 5
/*
 * For a normal distribution, the standard deviation is the median absolute deviation times this
 * factor.
 */
#define DEVIATION_PER_MEDIAN 1.4826
/*
 * A lower limit on the standard deviation, so that tiny differences between nearly equal packs do
 * not count as outliers. For a float parameter the limit is this fraction of the median; for an
 * integer parameter it is 1.
 */
#define LEAST_SHARE 0.002

struct calibration_averaging {
	const struct gauge_options *options;
	const char *const *paths;
	size_t count;
	const struct part *part;
	/* each array has `count` elements, one for each pack */
	double *values[ROW_COUNT], *scratch;
	uint8_t means[ROW_COUNT][VALUE_MAX_SIZE];
	cJSON *fields;
	struct gauge_error *error;
};

static enum gauge_status check_image_is_for_part(struct calibration_averaging *run,
						 const struct gauge_image *image)
{
	const struct part *named = image->target.part;

	if (!run->part)
		run->part = named;
	if (!run->part)
		return FAIL(run->error, GAUGE_BAD_INPUT, "unknown-part",
			    "%s does not say which part it is for; name it with --part",
			    image->path);
	if (!image_target_matches_part(&image->target, run->part))
		return FAIL(run->error, GAUGE_BAD_INPUT, "part", "%s is for %s, not for the %s",
			    image->path, named ? named->name : "another part", run->part->name);
	return GAUGE_OK;
}

static enum gauge_status read_calibration_values(struct calibration_averaging *run,
						 const struct gauge_image *dump, size_t index,
						 struct block_set *contents)
{
	TRY(check_image_is_for_part(run, dump));
	TRY(image_build_contents(run->options, dump, run->part, contents, run->error));
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++) {
		const struct part_parameter *parameter = cal_parameter_find(run->part, row);
		uint8_t bytes[VALUE_MAX_SIZE];

		if (!parameter)
			continue;
		if (!block_set_get_value(contents, parameter, bytes))
			return FAIL(run->error, GAUGE_BAD_INPUT, "missing",
				    "%s holds no %s; give the dumps of calibrated packs",
				    dump->path, parameter->id);
		run->values[row][index] = value_decode_number(parameter->type, bytes);
	}
	return GAUGE_OK;
}

static enum gauge_status load_calibration_from_dump_file(struct calibration_averaging *run,
							 size_t index)
{
	struct block_set contents = { 0 };
	struct gauge_image *dump;

	TRY(gauge_image_load(run->options, run->paths[index], &dump, run->error));

	const enum gauge_status status = read_calibration_values(run, dump, index, &contents);

	block_set_wipe(&contents);
	gauge_image_free(dump);
	return status;
}

static int compare_doubles(const void *first, const void *second)
{
	const double a = *(const double *)first, b = *(const double *)second;

	return (a > b) - (a < b);
}

static double median(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), compare_doubles);
	return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/*
 * Adds the outliers to the report, and copies the other values into run->scratch in sorted order.
 * Returns the number of values copied.
 */
static size_t drop_outliers(struct calibration_averaging *run, enum cal_parameter_id row,
			    cJSON *outliers)
{
	const struct part_parameter *parameter = cal_parameter_find(run->part, row);
	const double *values = run->values[row];
	const size_t count = run->count;
	const double middle = median(memcpy(run->scratch, values, count * sizeof(*values)), count);
	const double least = parameter->type.kind == VALUE_FLOAT ? LEAST_SHARE * fabs(middle) : 1;
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
		run->scratch[i] = fabs(values[i] - middle);

	const double max_distance = OUTLIER_DEVIATIONS *
				    fmax(least, DEVIATION_PER_MEDIAN * median(run->scratch, count));

	for (size_t i = 0; i < count; i++) {
		if (count < FEWEST_FOR_OUTLIERS || fabs(values[i] - middle) <= max_distance) {
			run->scratch[kept++] = values[i];
			continue;
		}

		cJSON *outlier = json_append(outliers, cJSON_CreateObject());

		json_set_text(outlier, "file", run->paths[i]);
		json_set_number(outlier, "value", values[i]);
		options_warn(run->options, NULL, run->fields,
			     "%s: its %s of %g is far from the others, and is left out of the mean",
			     run->paths[i], parameter->id, values[i]);
	}
	qsort(run->scratch, kept, sizeof(*values), compare_doubles);
	return kept;
}

static enum gauge_status compute_and_report_parameter_mean(struct calibration_averaging *run,
							   enum cal_parameter_id row)
{
	const struct part_parameter *parameter = cal_parameter_find(run->part, row);
	cJSON *object = json_get_or_add_object(json_get_or_add_object(run->fields, "parameters"),
					       parameter->id);
	const size_t count = drop_outliers(run, row, json_get_or_add_array(object, "outliers"));
	const double *values = run->scratch;
	double sum = 0, squares = 0;

	for (size_t i = 0; i < count; i++)
		sum += values[i];

	const double mean = sum / (double)count;

	for (size_t i = 0; i < count; i++)
		squares += pow(values[i] - mean, 2);
	TRY(value_from_number(parameter, mean, run->means[row], run->error));
	json_set(object, "value", value_to_json(parameter, run->means[row]));
	json_set_number(object, "mean", mean);
	json_set_number(object, "deviation", count > 1 ? sqrt(squares / (double)(count - 1)) : 0);
	json_set_number(object, "min", values[0]);
	json_set_number(object, "max", values[count - 1]);
	return GAUGE_OK;
}

static enum gauge_status set_means_in_golden_image(struct calibration_averaging *run,
						   struct gauge_image *golden, const char *path)
{
	TRY(check_image_is_for_part(run, golden));
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++) {
		const struct part_parameter *parameter = cal_parameter_find(run->part, row);

		if (!parameter)
			continue;
		if (!(run->options->allowed & ALLOW_RANGE))
			TRY(value_check_limits(parameter, run->means[row], run->error));
		TRY(image_set_value(golden, run->part, parameter, run->means[row], run->error));
	}
	golden->include |= GROUP_CALIBRATION;
	if (run->options->flags & GAUGE_DRY_RUN)
		return GAUGE_OK;
	TRY(image_save_edited_json(golden, path, run->error));
	json_set_text(run->fields, "file", path);
	return GAUGE_OK;
}

static enum gauge_status average_dumps(struct calibration_averaging *run, const char *path)
{
	struct gauge_image *golden;

	for (size_t i = 0; i < run->count; i++)
		TRY(load_calibration_from_dump_file(run, i));
	json_set_text(run->fields, "part", run->part->name);
	json_set_number(run->fields, "packs", (double)run->count);
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++)
		if (cal_parameter_find(run->part, row))
			TRY(compute_and_report_parameter_mean(run, row));
	if (!path)
		return GAUGE_OK;
	TRY(gauge_image_load(run->options, path, &golden, run->error));

	const enum gauge_status status = set_means_in_golden_image(run, golden, path);

	gauge_image_free(golden);
	return status;
}

enum gauge_status gauge_calibrate_average(const struct gauge_options *options,
					  const char *const *dumps, size_t count,
					  const char *golden, struct gauge_report *report,
					  struct gauge_error *error)
{
	struct calibration_averaging run = { .options = options,
					     .paths = dumps,
					     .count = count,
					     .part = options->part,
					     .fields = report_get_json_fields(report),
					     .error = error };

	if (count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "there is no dump to average");
	run.scratch = calloc(count, (ROW_COUNT + 1) * sizeof(double));
	if (!run.scratch)
		return FAIL_NO_MEMORY(error);
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++)
		run.values[row] = run.scratch + (row + 1) * count;

	const enum gauge_status status = average_dumps(&run, golden);

	free(run.scratch);
	return status;
}
