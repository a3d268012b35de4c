// SPDX-License-Identifier: MIT
/* Loads a recipe, and checks it with its image and keys before any pack is touched. */
#include "line/recipe.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "ledger/serial_pattern.h"
#include "ops/keys/rekey.h"
#include "ops/mfg.h"
#include "ops/write/gate.h"

#define MEMBER(recipe, key) cJSON_GetObjectItemCaseSensitive((recipe)->file.root, (key))
#define LOWEST_CELL_MV 1000

const char *const limit_names[] = { "voltage_mv", "current_ma", "temperature_c", NULL };

/*
 * If `status` is an error, prefixes its message with the file position and the name of the recipe's
 * JSON member `key`. Returns `status`.
 */
static enum gauge_status prefix_error_with_recipe_key(const struct gauge_recipe *recipe,
						      const char *key, enum gauge_status status,
						      struct gauge_error *error)
{
	if (status != GAUGE_OK) {
		error_prepend(error, "\"%s\": ", key);
		json_prefix_error_location(
			&recipe->file,
			MEMBER(recipe, key) ? MEMBER(recipe, key) : recipe->file.root, error);
	}
	return status;
}

static enum gauge_status read_allow_list(struct gauge_recipe *recipe, struct gauge_options *options,
					 struct gauge_error *error)
{
	const cJSON *list = MEMBER(recipe, "allow"), *item;

	if (list && !cJSON_IsArray(list))
		return JSON_FAIL(&recipe->file, list, error,
				 "\"allow\" must be a list such as [\"unconfirmed\"]");
	cJSON_ArrayForEach (item, list)
		TRY(prefix_error_with_recipe_key(
			recipe, "allow",
			gauge_options_allow(options, cJSON_IsString(item) ? item->valuestring : "?",
					    error),
			error));
	recipe->allowed = options->allowed;
	return GAUGE_OK;
}

static enum gauge_status read_part_and_firmware(struct gauge_recipe *recipe,
						struct gauge_options *options,
						struct gauge_error *error)
{
	const struct part *expected = options->part;
	const char *name = NULL;
	uint32_t firmware = options->firmware;

	TRY(json_get_unsigned(&recipe->file, recipe->file.root, "firmware", JSON_OPTIONAL,
			      UINT16_MAX, &firmware, error));
	if (MEMBER(recipe, "firmware"))
		gauge_options_set_firmware(options, (uint16_t)firmware);
	TRY(json_get_text(&recipe->file, recipe->file.root, "part", JSON_OPTIONAL, &name, error));
	if (name)
		TRY(prefix_error_with_recipe_key(
			recipe, "part", gauge_options_set_part(options, name, error), error));
	if (expected && expected != options->part)
		return prefix_error_with_recipe_key(recipe, "part",
						    FAIL(error, GAUGE_REFUSED, "part",
							 "the recipe is not for the %s",
							 expected->name),
						    error);
	recipe->part = options->part;
	return GAUGE_OK;
}

/*
 * Reads a file name from the recipe's JSON member `key` into `path`. A relative name is taken to
 * start from the recipe's folder. Sets `path` to "" if the member is missing.
 */
static enum gauge_status read_and_resolve_recipe_path(const struct gauge_recipe *recipe,
						      const char *key, char path[PATH_MAX],
						      struct gauge_error *error)
{
	const char *name = NULL;

	*path = '\0';
	TRY(json_get_text(&recipe->file, recipe->file.root, key, JSON_OPTIONAL, &name, error));
	if (name && !*name)
		return JSON_FAIL(&recipe->file, MEMBER(recipe, key), error, "\"%s\" is empty", key);
	return name ? prefix_error_with_recipe_key(
			      recipe, key,
			      file_resolve_path_beside_file(recipe->file.path, name, path, error),
			      error)
		    : GAUGE_OK;
}

static enum gauge_status load_image_and_key_files(struct gauge_recipe *recipe,
						  const struct gauge_options *options,
						  struct gauge_error *error)
{
	char path[PATH_MAX];

	TRY(read_and_resolve_recipe_path(recipe, "image", path, error));
	if (*path)
		TRY(prefix_error_with_recipe_key(
			recipe, "image", gauge_image_load(options, path, &recipe->image, error),
			error));
	TRY(read_and_resolve_recipe_path(recipe, "keys", path, error));
	recipe->has_keys = *path;
	if (*path)
		TRY(prefix_error_with_recipe_key(recipe, "keys",
						 key_file_load(path, &recipe->keys, error), error));
	if (!recipe->part && recipe->image)
		recipe->part = recipe->image->target.part;
	if (!recipe->part)
		return JSON_FAIL(&recipe->file, recipe->file.root, error,
				 "\"part\" is missing, and no image names one");
	return GAUGE_OK;
}

static enum gauge_status read_limits(struct gauge_recipe *recipe, struct gauge_error *error)
{
	const cJSON *limits = MEMBER(recipe, "limits");

	if (limits)
		TRY(json_check_member_names(&recipe->file, limits, limit_names, error));
	for (size_t i = 0; i < LIMIT_COUNT; i++) {
		const cJSON *pair = cJSON_GetObjectItemCaseSensitive(limits, limit_names[i]);
		const double min = cJSON_GetNumberValue(cJSON_GetArrayItem(pair, 0));
		const double max = cJSON_GetNumberValue(cJSON_GetArrayItem(pair, 1));

		if (pair && !(cJSON_IsArray(pair) && cJSON_GetArraySize(pair) == 2 && min <= max))
			return JSON_FAIL(&recipe->file, pair, error,
					 "\"%s\" must be two numbers, [LOWEST, HIGHEST]",
					 limit_names[i]);
		if (i == LIMIT_VOLTAGE && max < LOWEST_CELL_MV)
			return JSON_FAIL(&recipe->file, pair, error,
					 "\"voltage_mv\" is in millivolts: no pack would pass");
		recipe->limits[i] = (struct recipe_limit){ pair != NULL, min, max };
	}
	return GAUGE_OK;
}

static enum gauge_status read_step_settings(struct gauge_recipe *recipe, struct gauge_error *error)
{
	const struct json_file *file = &recipe->file;

	recipe->checksums = true;
	recipe->challenges = RECIPE_USUAL_CHALLENGES;
	recipe->info = MEMBER(recipe, "info");
	TRY(groups_from_json(file, file->root, "keep", &recipe->keep, error));
	TRY(groups_from_json(file, file->root, "include", &recipe->include, error));
	TRY(json_get_text(file, file->root, "serial", JSON_OPTIONAL, &recipe->serial, error));
	TRY(json_get_unsigned(file, file->root, "challenges", JSON_OPTIONAL, RECIPE_MAX_CHALLENGES,
			      &recipe->challenges, error));
	TRY(json_get_bool(file, file->root, "readback", &recipe->readback, error));
	TRY(json_get_bool(file, file->root, "checksums", &recipe->checksums, error));
	TRY(json_get_bool(file, file->root, "it_enable", &recipe->it_enable, error));
	TRY(json_get_bool(file, file->root, "reset", &recipe->reset, error));
	TRY(json_get_bool(file, file->root, "seal", &recipe->seal, error));
	TRY(json_get_bool(file, file->root, "hdq", &recipe->hdq, error));
	if (MEMBER(recipe, "calibrate"))
		TRY(calibration_from_json(file, MEMBER(recipe, "calibrate"), &recipe->calibration,
					  error));
	return read_limits(recipe, error);
}

static enum gauge_status check_image_suits_recipe(const struct gauge_recipe *recipe,
						  const struct gauge_options *options,
						  struct gauge_error *error)
{
	const struct gauge_image *image = recipe->image;
	struct block_set contents = { 0 };

	if (!image_target_matches_part(&image->target, recipe->part) &&
	    !(recipe->allowed & ALLOW_PART))
		return FAIL(error, GAUGE_BAD_INPUT, "part", "%s is not for the %s", image->path,
			    recipe->part->name);
	if (image->rom)
		TRY(gate_check_rom_file(options, image, recipe->part,
					recipe->has_keys ? &recipe->keys : NULL, error));

	enum gauge_status status =
		image_build_contents(options, image, recipe->part, &contents, error);

	if (recipe->has_keys && !image->rom)
		block_set_drop_groups(&contents, recipe->part, GROUP_KEYS);
	if (status == GAUGE_OK)
		status =
			image_check_ranges_and_keys(options, image, recipe->part, &contents, error);
	block_set_wipe(&contents);
	return status;
}

static enum gauge_status check_recipe_keys_are_usable(const struct gauge_recipe *recipe,
						      struct gauge_error *error)
{
	if (rekey_check_part_is_supported(recipe->part, error) != GAUGE_OK)
		return GAUGE_BAD_INPUT;
	if (!(recipe->allowed & ALLOW_DEMO_KEYS) &&
	    (recipe->keys.demo ||
	     rekey_file_keeps_a_factory_key(&recipe->keys, &recipe->part->traits)))
		return FAIL(error, GAUGE_REFUSED, "demo-keys",
			    "the file %s, which anyone can look up; make your own with 'keys new'; "
			    "--allow=demo-keys lifts this",
			    recipe->keys.demo ? "holds demo keys"
					      : "leaves the pack a factory key");
	return GAUGE_OK;
}

static enum gauge_status check_serial_and_info_fit(const struct gauge_recipe *recipe,
						   struct gauge_error *error)
{
	const struct serial_pattern_inputs fields = { .number = 1, .station = "s" };
	struct block_set contents = { 0 };
	char serial[SERIAL_SIZE] = "";

	if (recipe->serial) {
		TRY(prefix_error_with_recipe_key(
			recipe, "serial",
			serial_build_from_pattern(recipe->serial, &fields, serial, error), error));
		TRY(prefix_error_with_recipe_key(
			recipe, "serial", mfg_put_serial(recipe->part, serial, &contents, error),
			error));
	}
	return prefix_error_with_recipe_key(
		recipe, "info",
		recipe_put_serial_and_info_in_blocks(recipe, serial, &contents, error), error);
}

static enum gauge_status detect_and_check_hdq_switch(struct gauge_recipe *recipe,
						     struct gauge_error *error)
{
	const bool by_stream = recipe->image && image_switches_to_hdq(recipe->image);

	recipe->hdq |= by_stream;
	if (!recipe->hdq)
		return GAUGE_OK;
	if (!recipe->part->traits.has_hdq)
		return FAIL(error, GAUGE_BAD_INPUT, "unsupported",
			    "switching the %s to HDQ is not supported", recipe->part->name);
	if (!(recipe->allowed & ALLOW_HDQ))
		return FAIL(error, GAUGE_REFUSED, "hdq",
			    "the switch to HDQ%s can never be undone; --allow=hdq lifts this",
			    by_stream ? ", which the image holds," : "");
	return GAUGE_OK;
}

static enum gauge_status check_reset_is_supported(const struct gauge_recipe *recipe,
						  struct gauge_error *error)
{
	const struct part *part = recipe->part;

	for (size_t i = 0; recipe->reset && i < part->subclass_count; i++)
		if (part->subclasses[i].in_ram)
			return FAIL(error, GAUGE_BAD_INPUT, "unsupported",
				    "the %s keeps values in RAM, which a reset would undo; it is "
				    "restarted anyway, each time that it leaves CONFIG UPDATE",
				    part->name);
	return GAUGE_OK;
}

/*
 * On a gauge that keeps its settings in RAM, refuses recipe steps whose result would be lost at
 * power-off. An image is still allowed, because 'gaugectl restore' can write the same image again
 * after each power-up.
 */
static enum gauge_status check_part_can_store_per_pack_steps(const struct gauge_recipe *recipe,
							     struct gauge_error *error)
{
	const struct {
		const char *key;
		bool is_given;
	} steps[] = { { "serial", recipe->serial != NULL },
		      { "info", recipe->info != NULL },
		      { "calibrate", recipe->calibration != NULL },
		      { "keys", recipe->has_keys } };

	for (size_t i = 0; recipe->part->traits.storage == STORAGE_RAM && i < COUNT(steps); i++)
		if (steps[i].is_given)
			return prefix_error_with_recipe_key(
				recipe, steps[i].key,
				FAIL(error, GAUGE_BAD_INPUT, "unsupported",
				     "the %s loses all that is written to it at power-off, so this "
				     "step cannot last; take \"%s\" out of the recipe",
				     recipe->part->name, steps[i].key),
				error);
	return GAUGE_OK;
}

static enum gauge_status check_recipe(struct gauge_recipe *recipe,
				      const struct gauge_options *options,
				      struct gauge_error *error)
{
	TRY(check_part_can_store_per_pack_steps(recipe, error));
	TRY(check_serial_and_info_fit(recipe, error));
	TRY(prefix_error_with_recipe_key(recipe, "reset", check_reset_is_supported(recipe, error),
					 error));
	if (recipe->calibration &&
	    calibration_check_plan_suits_part(recipe->calibration, recipe->part, error) != GAUGE_OK)
		return prefix_error_with_recipe_key(recipe, "calibrate", GAUGE_BAD_INPUT, error);
	if (recipe->image)
		TRY(prefix_error_with_recipe_key(
			recipe, "image", check_image_suits_recipe(recipe, options, error), error));
	if (recipe->has_keys)
		TRY(prefix_error_with_recipe_key(
			recipe, "keys", check_recipe_keys_are_usable(recipe, error), error));
	return prefix_error_with_recipe_key(recipe, "hdq",
					    detect_and_check_hdq_switch(recipe, error), error);
}

static enum gauge_status read_recipe(struct gauge_recipe *recipe, struct gauge_options *options,
				     struct gauge_error *error)
{
	static const char *const keys[] = {
		"format",  "version", "comment",    "part",      "image",     "firmware",
		"include", "keep",    "allow",      "limits",    "calibrate", "serial",
		"info",    "keys",    "challenges", "checksums", "it_enable", "reset",
		"seal",    "hdq",     "readback",   NULL,
	};

	TRY(json_check_format_name_and_version(&recipe->file, "gauge-recipe", 1, error));
	TRY(json_check_member_names(&recipe->file, recipe->file.root, keys, error));
	TRY(read_allow_list(recipe, options, error));
	TRY(read_part_and_firmware(recipe, options, error));
	TRY(read_step_settings(recipe, error));
	if (recipe->readback)
		options->flags |= GAUGE_READBACK;
	TRY(load_image_and_key_files(recipe, options, error));
	return check_recipe(recipe, options, error);
}

enum gauge_status recipe_parse(const struct gauge_options *options, const char *path,
			       const void *data, size_t size, struct gauge_recipe **recipe,
			       struct gauge_error *error)
{
	*recipe = calloc(1, sizeof(**recipe));
	if (!*recipe)
		return FAIL_NO_MEMORY(error);

	struct gauge_options variant = *options;
	enum gauge_status status = json_parse(path, data, size, &(*recipe)->file, error);

	if (status == GAUGE_OK)
		status = read_recipe(*recipe, &variant, error);
	if (status == GAUGE_OK)
		status = digest_sha256_as_hex(data, size, (*recipe)->sha256, error);
	explicit_bzero(&variant, sizeof(variant));
	if (status != GAUGE_OK) {
		gauge_recipe_free(*recipe);
		*recipe = NULL;
	}
	return status;
}

enum gauge_status gauge_recipe_load(const struct gauge_options *options, const char *path,
				    struct gauge_recipe **recipe, struct gauge_error *error)
{
	struct buffer content = { 0 };
	enum gauge_status status = file_read(path, &content, error);

	*recipe = NULL;
	if (status == GAUGE_OK)
		status = recipe_parse(options, path, content.text, content.size, recipe, error);
	buffer_free(&content);
	if (status == GAUGE_OK && (*recipe)->image)
		image_report_warnings(options, (*recipe)->image, WARNINGS_UNHANDLED, NULL, NULL);
	return status;
}

void gauge_recipe_free(struct gauge_recipe *recipe)
{
	if (!recipe)
		return;
	gauge_calibration_free(recipe->calibration);
	gauge_image_free(recipe->image);
	json_close(&recipe->file);
	key_file_close(&recipe->keys);
	explicit_bzero(recipe, sizeof(*recipe));
	free(recipe);
}
