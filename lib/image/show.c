// SPDX-License-Identifier: MIT
/* Builds the reports of "image check" and "image show". */
#include <string.h>

#include "base/report.h"
#include "image/formats.h"
#include "image/rules.h"

/* The time to transfer one byte over I2C: nine bits at 100 kHz. */
#define WIRE_US_PER_BYTE 90

static const char *image_kind_name(const struct gauge_image *image)
{
	static const char *const kinds[] = {
		[ROM_IMAGE_DATA_FLASH] = "data-flash",
		[ROM_IMAGE_FIRMWARE] = "firmware",
		[ROM_IMAGE_DFI] = "data-flash",
		[ROM_IMAGE_EEPROM] = "eeprom",
	};

	if (image->rom)
		return kinds[image->rom->kind];
	if (image->stream)
		return "blocks";
	return image->snapshot ? "snapshot" : "parameters";
}

/*
 * Estimates how long it takes to run the FlashStream on a gauge, and adds that to the report.
 * Besides its data, a write transfers 2 bytes (I2C address, register), and a read transfers 3 (I2C
 * address, register, I2C address again).
 */
static void report_estimated_duration(const struct parsed_flashstream *stream, cJSON *fields)
{
	uint64_t delays = 0, bytes = 0;

	for (size_t i = 0; i < stream->step_count; i++) {
		const struct stream_step *step = &stream->steps[i];

		if (step->verb == STEP_WAIT)
			delays += step->count;
		else
			bytes += step->count + (step->verb == STEP_WRITE ? 2 : 3);
	}

	const uint64_t wire = (bytes * WIRE_US_PER_BYTE + 500) / 1000;

	json_set_number(fields, "delays_ms", (double)delays);
	json_set_number(fields, "bus_bytes", (double)bytes);
	json_set_number(fields, "duration_ms", (double)(delays + wire));
}

static const char *key_kind_name_for_image(const struct gauge_image *image,
					   const struct block_set *contents)
{
	const struct part *part = image->target.part;
	const struct part_traits *traits = part_traits(part ? part : image->target.family);
	const struct block *block = block_set_find(contents, traits->key_subclass, 0);

	/*
	 * No part table tells us where this file puts the keys. So decide between "factory" and
	 * "custom" from the unseal and full-access keys alone, and ignore the authentication key.
	 */
	if (image->source == SOURCE_STREAM && !(part && block)) {
		if (!image_writes_any_keys(image, part))
			return "none";
		return image_installs_factory_keys(image, part) ? "factory" : "custom";
	}
	if (!block)
		return "none";

	const struct part_subclass *subclass =
		part ? part_subclass(part, traits->key_subclass) : NULL;
	const uint8_t *factory = (const uint8_t *)&traits->factory_keys;
	uint8_t differences = 0;

	/* Compare only up to the end of the key subclass; any bytes after it are padding. */
	for (size_t i = 0; i < sizeof(struct pack_keys) && (!subclass || i < subclass->size); i++)
		differences |= (block->data[i] ^ factory[i]) & block->known[i];
	return differences ? "custom" : "factory";
}

static void report_summary(const struct gauge_image *image, const struct block_set *contents,
			   cJSON *fields)
{
	json_set_text(fields, "format", image->format);
	json_set_text(fields, "kind", image_kind_name(image));
	json_set_text(fields, "part", NULL);
	json_set_text(fields, "device_type", NULL);
	json_set_text(fields, "firmware", NULL);
	image_target_to_json(&image->target, fields);
	if (image->serial[0])
		json_set_text(fields, "serial", image->serial);
	if (image->include)
		json_set(fields, "include", groups_to_json(image->include));
	json_set_text(fields, "keys", key_kind_name_for_image(image, contents));
	if (image->stream) {
		struct buffer names = { 0 };

		action_list_format_subcommands(&image->actions, image->target.part, &names);
		if (names.text)
			json_set_text(fields, "subcommands", names.text);
		buffer_free(&names);
		json_set_bool(fields, "switches_to_hdq", image_switches_to_hdq(image));
		report_estimated_duration(image->stream, fields);
	}
	if (image->sha256[0])
		json_set_text(fields, "sha256", image->sha256);
}

enum gauge_status gauge_image_show(const struct gauge_options *options,
				   const struct gauge_image *image, struct gauge_report *report,
				   struct gauge_error *error)
{
	const struct part *part = image->target.part;
	cJSON *fields = report_get_json_fields(report);
	struct block_set contents = { 0 };
	const enum gauge_status status =
		image_build_contents_ignoring_limits(image, part, &contents, error);

	if (status == GAUGE_OK) {
		report_summary(image, &contents, fields);
		if (!(options->flags & GAUGE_WITH_KEYS))
			block_set_drop_groups(&contents, part, GROUP_KEYS);
		if (part && contents.count > 0)
			json_add_parameters(fields, part, &contents, true);
	}
	block_set_wipe(&contents);
	return status;
}

/*
 * True if the image suits this gauge model. An image that includes firmware replaces the gauge's
 * firmware, so only the device type must match.
 */
static bool image_can_run_on(const struct gauge_image *image, const struct part *part)
{
	const struct image_target type_alone = { .has_device_type = image->target.has_device_type,
						 .device_type = image->target.device_type };
	const bool has_firmware = image->rom && image->rom->kind == ROM_IMAGE_FIRMWARE;

	return image_target_matches_part(has_firmware ? &type_alone : &image->target, part);
}

static enum gauge_status check_image_suits_given_part(const struct gauge_options *options,
						      const struct gauge_image *image,
						      struct gauge_error *error)
{
	const struct image_target *target = &image->target;

	if (!options->part || options->allowed & ALLOW_PART ||
	    image_can_run_on(image, options->part))
		return GAUGE_OK;
	if (target->part)
		error_set(error, "part", "%s is for the %s", image->path, target->part->name);
	else
		error_set(error, "part", "%s is for a gauge", image->path);
	if (!target->part && target->has_device_type)
		error_append(error, " of device type 0x%04x", target->device_type);
	if (!target->part && target->has_firmware)
		error_append(error, " with firmware 0x%04x", target->firmware);
	error_append(error, ", not for the %s; --allow=part lifts this", options->part->name);
	return GAUGE_REFUSED;
}

static enum gauge_status check_and_summarise_image(const struct gauge_options *options,
						   const struct gauge_image *image, cJSON *fields,
						   struct gauge_error *error)
{
	const struct part *part = image->target.part;
	struct block_set contents = { 0 };

	image_report_warnings(options, image, WARNINGS_ALL, NULL, fields);
	TRY(check_image_suits_given_part(options, image, error));

	enum gauge_status status = image_build_contents(options, image, part, &contents, error);

	if (status == GAUGE_OK)
		status = image_check_ranges_and_keys(options, image, part, &contents, error);
	if (status == GAUGE_OK) {
		report_summary(image, &contents, fields);
		json_get_or_add_array(fields, "warnings");
		image_warn_of_broken_cell_rules(options, image, &contents, fields);
	}
	block_set_wipe(&contents);
	return status;
}

enum gauge_status gauge_image_check(const struct gauge_options *options, const char *path,
				    struct gauge_report *report, struct gauge_error *error)
{
	struct gauge_image *image;

	TRY(gauge_image_load(options, path, &image, error));

	const enum gauge_status status =
		check_and_summarise_image(options, image, report_get_json_fields(report), error);

	gauge_image_free(image);
	return status;
}
