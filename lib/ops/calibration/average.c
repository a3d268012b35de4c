/* One calibration for a whole design, from the dumps of sample packs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "image/image.h"
#include "ops/calibration/stored.h"
#include "parts/value.h"

/* An outlier lies this many deviations from the median; fewer packs than this show none. */
#define OUTLIER_DEVIATIONS 5
#define FEWEST_FOR_OUTLIERS 5
/* The standard deviation of normal values, over their median distance from the median. */
#define DEVIATION_PER_MEDIAN 1.4826
/* The least deviation assumed: one step of a whole number, and this share of any other. */
#define LEAST_SHARE 0.002

struct survey {
	const struct gauge_options *options;
	const char *const *paths;
	size_t count;
	const struct part *part;
	double *values[ROW_COUNT], *scratch; /* count of each */
	uint8_t means[ROW_COUNT][VALUE_MAX_SIZE];
	cJSON *fields;
	struct gauge_error *error;
};

static enum gauge_status check_part(struct survey *survey, const struct gauge_image *image)
{
	const struct part *named = image->target.part;

	if (!survey->part)
		survey->part = named;
	if (!survey->part)
		return FAIL(survey->error, GAUGE_BAD_INPUT, "unknown-part",
			    "%s does not say which part it is for; name it with --part",
			    image->path);
	if (!image_target_admits(&image->target, survey->part))
		return FAIL(survey->error, GAUGE_BAD_INPUT, "part", "%s is for %s, not for the %s",
			    image->path, named ? named->name : "another part", survey->part->name);
	return GAUGE_OK;
}

static enum gauge_status take_values(struct survey *survey, const struct gauge_image *dump,
				     size_t index, struct block_set *contents)
{
	TRY(check_part(survey, dump));
	TRY(image_contents(survey->options, dump, survey->part, contents, survey->error));
	for (enum row row = 0; row < ROW_COUNT; row++) {
		const struct part_parameter *parameter = stored_row(survey->part, row);
		uint8_t bytes[VALUE_MAX_SIZE];

		if (!parameter)
			continue;
		if (!block_set_value(contents, parameter, bytes))
			return FAIL(survey->error, GAUGE_BAD_INPUT, "missing",
				    "%s holds no %s; give the dumps of calibrated packs",
				    dump->path, parameter->id);
		survey->values[row][index] = value_number(parameter->type, bytes);
	}
	return GAUGE_OK;
}

static enum gauge_status read_dump(struct survey *survey, size_t index)
{
	struct block_set contents = { 0 };
	struct gauge_image *dump;

	TRY(gauge_image_load(survey->options, survey->paths[index], &dump, survey->error));

	const enum gauge_status status = take_values(survey, dump, index, &contents);

	block_set_wipe(&contents);
	gauge_image_free(dump);
	return status;
}

static int compare(const void *first, const void *second)
{
	const double a = *(const double *)first, b = *(const double *)second;

	return (a > b) - (a < b);
}

static double median(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), compare);
	return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Leaves the other values at the start of scratch, in order, and returns how many they are. */
static size_t drop_outliers(struct survey *survey, enum row row, cJSON *outliers)
{
	const struct part_parameter *parameter = stored_row(survey->part, row);
	const double *values = survey->values[row];
	const size_t count = survey->count;
	const double middle =
		median(memcpy(survey->scratch, values, count * sizeof(*values)), count);
	const double least = parameter->type.kind == VALUE_FLOAT ? LEAST_SHARE * fabs(middle) : 1;
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
		survey->scratch[i] = fabs(values[i] - middle);

	const double reach = OUTLIER_DEVIATIONS *
			     fmax(least, DEVIATION_PER_MEDIAN * median(survey->scratch, count));

	for (size_t i = 0; i < count; i++) {
		if (count < FEWEST_FOR_OUTLIERS || fabs(values[i] - middle) <= reach) {
			survey->scratch[kept++] = values[i];
			continue;
		}

		cJSON *outlier = json_append(outliers, cJSON_CreateObject());

		json_set_text(outlier, "file", survey->paths[i]);
		json_set_number(outlier, "value", values[i]);
		options_warn(survey->options, NULL, survey->fields,
			     "%s: its %s of %g is far from the others, and is left out of the mean",
			     survey->paths[i], parameter->id, values[i]);
	}
	qsort(survey->scratch, kept, sizeof(*values), compare);
	return kept;
}

static enum gauge_status summarize(struct survey *survey, enum row row)
{
	const struct part_parameter *parameter = stored_row(survey->part, row);
	cJSON *object = json_object(json_object(survey->fields, "parameters"), parameter->id);
	const size_t count = drop_outliers(survey, row, json_array(object, "outliers"));
	const double *values = survey->scratch;
	double sum = 0, squares = 0;

	for (size_t i = 0; i < count; i++)
		sum += values[i];

	const double mean = sum / (double)count;

	for (size_t i = 0; i < count; i++)
		squares += pow(values[i] - mean, 2);
	TRY(value_from_number(parameter, mean, survey->means[row], survey->error));
	json_set(object, "value", value_to_json(parameter, survey->means[row]));
	json_set_number(object, "mean", mean);
	json_set_number(object, "deviation", count > 1 ? sqrt(squares / (double)(count - 1)) : 0);
	json_set_number(object, "min", values[0]);
	json_set_number(object, "max", values[count - 1]);
	return GAUGE_OK;
}

static enum gauge_status edit_golden(struct survey *survey, struct gauge_image *golden,
				     const char *path)
{
	TRY(check_part(survey, golden));
	for (enum row row = 0; row < ROW_COUNT; row++) {
		const struct part_parameter *parameter = stored_row(survey->part, row);

		if (!parameter)
			continue;
		if (!(survey->options->allowed & ALLOW_RANGE))
			TRY(value_check_limits(parameter, survey->means[row], survey->error));
		TRY(image_set_value(golden, survey->part, parameter, survey->means[row],
				    survey->error));
	}
	golden->include |= GROUP_CALIBRATION;
	if (survey->options->flags & GAUGE_DRY_RUN)
		return GAUGE_OK;
	TRY(image_write_back(golden, path, survey->error));
	json_set_text(survey->fields, "file", path);
	return GAUGE_OK;
}

static enum gauge_status average(struct survey *survey, const char *path)
{
	struct gauge_image *golden;

	for (size_t i = 0; i < survey->count; i++)
		TRY(read_dump(survey, i));
	json_set_text(survey->fields, "part", survey->part->name);
	json_set_number(survey->fields, "packs", (double)survey->count);
	for (enum row row = 0; row < ROW_COUNT; row++)
		if (stored_row(survey->part, row))
			TRY(summarize(survey, row));
	if (!path)
		return GAUGE_OK;
	TRY(gauge_image_load(survey->options, path, &golden, survey->error));

	const enum gauge_status status = edit_golden(survey, golden, path);

	gauge_image_free(golden);
	return status;
}

enum gauge_status gauge_calibrate_average(const struct gauge_options *options,
					  const char *const *dumps, size_t count,
					  const char *golden, struct gauge_report *report,
					  struct gauge_error *error)
{
	struct survey survey = { .options = options,
				 .paths = dumps,
				 .count = count,
				 .part = options->part,
				 .fields = report_fields(report),
				 .error = error };

	if (count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "there is no dump to average");
	survey.scratch = calloc(count, (ROW_COUNT + 1) * sizeof(double));
	if (!survey.scratch)
		return FAIL_NO_MEMORY(error);
	for (enum row row = 0; row < ROW_COUNT; row++)
		survey.values[row] = survey.scratch + (row + 1) * count;

	const enum gauge_status status = average(&survey, golden);

	free(survey.scratch);
	return status;
}
