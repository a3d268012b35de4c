// SPDX-License-Identifier: MIT
/* Builds a calibration plan from a recipe's "calibrate" object. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "ops/calibration/plan.h"

static enum gauge_status add_location_if_failed(const struct json_file *file, const cJSON *item,
						enum gauge_status status, struct gauge_error *error)
{
	if (status != GAUGE_OK)
		json_prefix_error_location(file, item, error);
	return status;
}

static enum gauge_status read_fixture_command_from_json(const struct json_file *file,
							const cJSON *object,
							struct fixture_command *fixture,
							struct gauge_error *error)
{
	static const char *const keys[] = { "command", "per_slot", NULL };
	const cJSON *words = cJSON_GetObjectItemCaseSensitive(object, "command"), *word;

	TRY(json_check_member_names(file, object, keys, error));
	TRY(json_get_bool(file, object, "per_slot", &fixture->per_slot, error));

	bool all_text = cJSON_IsArray(words) && words->child;

	cJSON_ArrayForEach (word, words)
		all_text = all_text && cJSON_IsString(word);
	if (!all_text)
		return JSON_FAIL(file, words ? words : object, error,
				 "%s: \"command\" must be a list of words, such as "
				 "[\"./meter\", \"voltage\"]",
				 object->string);
	cJSON_ArrayForEach (word, words)
		TRY(add_location_if_failed(
			file, words, command_add_word(&fixture->command, word->valuestring, error),
			error));
	return GAUGE_OK;
}

static enum gauge_status read_planned_step_from_json(const struct json_file *file,
						     const cJSON *item,
						     struct gauge_calibration *plan,
						     enum calibration_step step,
						     struct gauge_error *error)
{
	const bool is_offset = step < FIRST_REFERENCED;

	if (!item || cJSON_IsFalse(item))
		return GAUGE_OK;
	if (cJSON_IsObject(item)) {
		plan->steps[step].wanted = true;
		return read_fixture_command_from_json(file, item, &plan->steps[step].fixture,
						      error);
	}
	if (!cJSON_IsString(item) && !is_offset)
		return JSON_FAIL(file, item, error,
				 "%s must be a value with its unit, such as \"%s\", or "
				 "{ \"command\": [...] }",
				 item->string, step_info[step].example);
	if (!cJSON_IsString(item) && !cJSON_IsTrue(item))
		return JSON_FAIL(file, item, error,
				 "%s must be true, false or { \"command\": [...] }", item->string);
	return add_location_if_failed(
		file, item,
		gauge_calibration_add(plan, step_names[step], cJSON_GetStringValue(item), error),
		error);
}

static enum gauge_status read_tolerances(const struct json_file *file, const cJSON *object,
					 struct gauge_calibration *plan, struct gauge_error *error)
{
	TRY(json_check_member_names(file, object, &step_names[FIRST_REFERENCED], error));
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++) {
		const char *key = step_names[step], *text = NULL;

		TRY(json_get_text(file, object, key, JSON_OPTIONAL, &text, error));
		if (text)
			TRY(add_location_if_failed(
				file, cJSON_GetObjectItemCaseSensitive(object, key),
				calibration_set_step_tolerance(plan, step, text, error), error));
	}
	return GAUGE_OK;
}

/*
 * Reads "tolerance", "timeout" or "finish". Each may be a string as on the command line;
 * "tolerance" and "finish" may also be objects.
 */
static enum gauge_status read_plan_option_from_json(const struct json_file *file,
						    const cJSON *object, const char *key,
						    struct gauge_calibration *plan,
						    struct gauge_error *error)
{
	const cJSON *item = cJSON_GetObjectItemCaseSensitive(object, key);
	const char *text = NULL;

	if (cJSON_IsObject(item) && strcmp(key, "tolerance") == 0)
		return read_tolerances(file, item, plan, error);
	if (cJSON_IsObject(item) && strcmp(key, "finish") == 0)
		return read_fixture_command_from_json(file, item, &plan->finish, error);
	TRY(json_get_text(file, object, key, JSON_OPTIONAL, &text, error));
	if (!text)
		return GAUGE_OK;
	return add_location_if_failed(file, item, gauge_calibration_set(plan, key, text, error),
				      error);
}

static enum gauge_status read_plan(const struct json_file *file, const cJSON *object,
				   struct gauge_calibration *plan, struct gauge_error *error)
{
	const char *keys[] = { [STEP_COUNT] = "tolerance", "timeout", "finish", NULL };
	char folder[PATH_MAX];

	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		keys[step] = step_info[step].key;
	TRY(json_check_member_names(file, object, keys, error));
	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		TRY(read_planned_step_from_json(
			file, cJSON_GetObjectItemCaseSensitive(object, keys[step]), plan, step,
			error));
	for (size_t i = STEP_COUNT; keys[i]; i++)
		TRY(read_plan_option_from_json(file, object, keys[i], plan, error));
	if (!calibration_has_step_in_range(plan, 0, STEP_COUNT))
		return JSON_FAIL(file, object, error, "\"calibrate\" names no step");
	TRY(file_resolve_path_beside_file(file->path, ".", folder, error));
	plan->folder = realpath(folder, NULL);
	if (!plan->folder)
		return FAIL(error, GAUGE_BAD_INPUT, "file", "cannot find the folder of %s: %s",
			    file->path, strerror(errno));
	return GAUGE_OK;
}

enum gauge_status calibration_from_json(const struct json_file *file, const cJSON *item,
					struct gauge_calibration **calibration,
					struct gauge_error *error)
{
	TRY(gauge_calibration_new(calibration, error));

	const enum gauge_status status = read_plan(file, item, *calibration, error);

	if (status != GAUGE_OK) {
		gauge_calibration_free(*calibration);
		*calibration = NULL;
	}
	return status;
}
