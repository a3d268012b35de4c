// SPDX-License-Identifier: MIT
/*
 * Loads the plan file of a learning cycle. Checks that it states every safety limit, and that its
 * charge and discharge settings lie within those limits.
 */
#include "bench/learn/plan.h"

#include "base/text.h"

#define DEFAULT_INTERVAL_S 10
#define DEFAULT_TIMEOUT_S 30
/* TI's procedure repeats the charge and the discharge once if the gauge has not learned. */
#define DEFAULT_CYCLES 2
#define MAX_CYCLES 10

/*
 * The allowed range of each number in a plan. The voltage and current ranges end below the maximum
 * of the gauge's registers, because a limit that no reading can exceed protects nothing.
 */
static const struct allowed_range any_voltage_mv = { 1000, 65000 },
				  any_current_ma = { -32000, 32000 },
				  any_temperature_c = { -20, 60 }, any_time_h = { 0.01, 100 },
				  any_interval_s = { 1, 60 }, any_timeout_s = { 0.1, 120 };

const char *const fixture_state_names[] = { "off", "charge", "discharge" };
const char *const time_limit_names[] = { "rest_h", "charge_h", "discharge_h" };

static enum gauge_status get_required_member(const struct json_file *file, const cJSON *object,
					     const char *key, const cJSON **item,
					     struct gauge_error *error)
{
	*item = cJSON_GetObjectItemCaseSensitive(object, key);
	if (!*item)
		return JSON_FAIL(file, object, error, "'%s' is missing; a plan must state it", key);
	return GAUGE_OK;
}

static bool is_number_in_range(const cJSON *item, struct allowed_range range)
{
	return item && cJSON_IsNumber(item) && item->valuedouble >= range.min &&
	       item->valuedouble <= range.max;
}

static enum gauge_status get_number_in_range(const struct json_file *file, const cJSON *object,
					     const char *key, enum json_member_presence need,
					     struct allowed_range range, double *value,
					     struct gauge_error *error)
{
	const cJSON *item;

	if (need == JSON_OPTIONAL && !cJSON_GetObjectItemCaseSensitive(object, key))
		return GAUGE_OK;
	TRY(get_required_member(file, object, key, &item, error));
	if (!is_number_in_range(item, range))
		return JSON_FAIL(file, item, error, "'%s' must be a number from %g to %g", key,
				 range.min, range.max);
	*value = item->valuedouble;
	return GAUGE_OK;
}

static enum gauge_status get_min_max_pair(const struct json_file *file, const cJSON *limits,
					  const char *key, struct allowed_range range,
					  struct allowed_range *limit, struct gauge_error *error)
{
	const cJSON *item;

	TRY(get_required_member(file, limits, key, &item, error));

	const cJSON *min = cJSON_GetArrayItem(item, 0), *max = cJSON_GetArrayItem(item, 1);

	if (!cJSON_IsArray(item) || cJSON_GetArraySize(item) != 2 ||
	    !is_number_in_range(min, range) || !is_number_in_range(max, range) ||
	    min->valuedouble >= max->valuedouble)
		return JSON_FAIL(file, item, error,
				 "'%s' must be [lowest, highest], two numbers from %g to %g", key,
				 range.min, range.max);
	*limit = (struct allowed_range){ min->valuedouble, max->valuedouble };
	return GAUGE_OK;
}

static enum gauge_status load_limits(const struct json_file *file, struct learn_plan *plan,
				     struct gauge_error *error)
{
	static const char *const keys[] = { "voltage_mv", "current_ma",  "temperature_c",
					    "charge_h",   "discharge_h", "rest_h",
					    NULL };
	const cJSON *limits;

	TRY(get_required_member(file, file->root, "limits", &limits, error));
	TRY(json_check_member_names(file, limits, keys, error));
	TRY(get_min_max_pair(file, limits, "voltage_mv", any_voltage_mv, &plan->voltage_mv, error));
	TRY(get_min_max_pair(file, limits, "current_ma", any_current_ma, &plan->current_ma, error));
	TRY(get_min_max_pair(file, limits, "temperature_c", any_temperature_c, &plan->temperature_c,
			     error));
	for (size_t i = 0; i < FIXTURE_STATES; i++)
		TRY(get_number_in_range(file, limits, time_limit_names[i], JSON_REQUIRED,
					any_time_h, &plan->longest_h[i], error));
	return GAUGE_OK;
}

static enum gauge_status load_setpoint(const struct json_file *file, struct learn_plan *plan,
				       enum fixture_state state, struct gauge_error *error)
{
	static const char *const keys[] = { "voltage_mv", "current_ma", NULL };
	const bool is_charge = state == FIXTURE_CHARGE;
	const char *name = fixture_state_names[state];
	struct voltage_current_setpoint *setpoint = is_charge ? &plan->charge : &plan->discharge;
	const cJSON *item;

	TRY(get_required_member(file, file->root, name, &item, error));
	TRY(json_check_member_names(file, item, keys, error));
	TRY(get_number_in_range(file, item, "voltage_mv", JSON_REQUIRED, any_voltage_mv,
				&setpoint->voltage_mv, error));
	TRY(get_number_in_range(file, item, "current_ma", JSON_REQUIRED,
				(struct allowed_range){ 1, any_current_ma.max },
				&setpoint->current_ma, error));

	const double current = is_charge ? setpoint->current_ma : -setpoint->current_ma;

	if (setpoint->voltage_mv <= plan->voltage_mv.min ||
	    setpoint->voltage_mv >= plan->voltage_mv.max)
		return JSON_FAIL(
			file, item, error,
			"the %s ends at %g mV, which is not between the limits of %g and %g mV",
			name, setpoint->voltage_mv, plan->voltage_mv.min, plan->voltage_mv.max);
	if (current <= plan->current_ma.min || current >= plan->current_ma.max)
		return JSON_FAIL(
			file, item, error,
			"the %s has %g mA, which is not between the limits of %g and %g mA", name,
			current, plan->current_ma.min, plan->current_ma.max);
	if (!is_charge && setpoint->voltage_mv >= plan->charge.voltage_mv)
		return JSON_FAIL(file, item, error,
				 "the discharge must end below the voltage of the charge");
	return GAUGE_OK;
}

/* Parses a fixture command, which the plan gives as one string or as an array of words. */
static enum gauge_status parse_plan_command(const cJSON *item, struct external_command *command,
					    struct gauge_error *error)
{
	const cJSON *word;

	if (cJSON_IsString(item))
		TRY(command_split_into_words(command, item->valuestring, error));
	cJSON_ArrayForEach (word, item) {
		if (!cJSON_IsArray(item) || !cJSON_IsString(word))
			return FAIL(error, GAUGE_BAD_INPUT, "syntax",
				    "a command is a text, or an array of texts");
		TRY(command_add_word(command, word->valuestring, error));
	}
	if (command->count == 0 || !*command->words[0])
		return FAIL(error, GAUGE_BAD_INPUT, "syntax", "the command names no program");
	return GAUGE_OK;
}

static enum gauge_status load_fixture_commands(const struct json_file *file,
					       struct learn_plan *plan, struct gauge_error *error)
{
	static const char *const keys[] = { "charge", "discharge", "off", "timeout_s", NULL };
	const cJSON *fixture = cJSON_GetObjectItemCaseSensitive(file->root, "fixture"), *item;

	if (!fixture)
		return GAUGE_OK;
	plan->has_fixture = true;
	TRY(json_check_member_names(file, fixture, keys, error));
	for (size_t i = 0; i < FIXTURE_STATES; i++) {
		TRY(get_required_member(file, fixture, fixture_state_names[i], &item, error));

		const enum gauge_status status =
			parse_plan_command(item, &plan->commands[i], error);

		if (status != GAUGE_OK) {
			json_prefix_error_location(file, item, error);
			return status;
		}
	}
	return get_number_in_range(file, fixture, "timeout_s", JSON_OPTIONAL, any_timeout_s,
				   &plan->timeout_s, error);
}

static enum gauge_status parse_plan(const struct json_file *file, struct learn_plan *plan,
				    struct gauge_error *error)
{
	static const char *const keys[] = { "format",     "version",   "comment", "part",
					    "charge",     "discharge", "limits",  "fixture",
					    "interval_s", "cycles",    NULL };
	const char *part;

	TRY(json_check_format_name_and_version(file, "gauge-learn", 1, error));
	TRY(json_check_member_names(file, file->root, keys, error));
	TRY(json_get_text(file, file->root, "part", JSON_REQUIRED, &part, error));
	text_copy(plan->part, sizeof(plan->part), part);
	TRY(load_limits(file, plan, error));
	TRY(load_setpoint(file, plan, FIXTURE_CHARGE, error));
	TRY(load_setpoint(file, plan, FIXTURE_DISCHARGE, error));
	TRY(load_fixture_commands(file, plan, error));
	TRY(get_number_in_range(file, file->root, "interval_s", JSON_OPTIONAL, any_interval_s,
				&plan->interval_s, error));
	TRY(json_get_unsigned(file, file->root, "cycles", JSON_OPTIONAL, MAX_CYCLES, &plan->cycles,
			      error));
	if (plan->cycles == 0)
		return JSON_FAIL(file, cJSON_GetObjectItemCaseSensitive(file->root, "cycles"),
				 error, "'cycles' must be at least 1");
	return file_resolve_path_beside_file(file->path, ".", plan->folder, error);
}

enum gauge_status learn_plan_load(const char *path, struct learn_plan *plan,
				  struct gauge_error *error)
{
	struct json_file file;

	*plan = (struct learn_plan){ .interval_s = DEFAULT_INTERVAL_S,
				     .timeout_s = DEFAULT_TIMEOUT_S,
				     .cycles = DEFAULT_CYCLES };

	enum gauge_status status = json_load(path, &file, error);

	if (status == GAUGE_OK)
		status = parse_plan(&file, plan, error);
	json_close(&file);
	return status;
}

void learn_plan_free(struct learn_plan *plan)
{
	for (size_t i = 0; i < FIXTURE_STATES; i++)
		command_free(&plan->commands[i]);
}
