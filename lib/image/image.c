// SPDX-License-Identifier: MIT
/*
 * Creates and frees images. Computes, for an image of any file format, the data flash bytes that
 * flashing it would write to a gauge.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "image/gg/read.h"
#include "parts/limits.h"

static enum gauge_status image_allocate(const char *path, struct gauge_image **image,
					struct gauge_error *error)
{
	*image = calloc(1, sizeof(**image));
	if (*image && ((*image)->path = strdup(path)))
		return GAUGE_OK;
	gauge_image_free(*image);
	*image = NULL;
	return FAIL_NO_MEMORY(error);
}

void gauge_image_free(struct gauge_image *image)
{
	if (!image)
		return;
	stream_free(image->stream);
	gg_free(image->gg);
	json_close(&image->json);
	block_set_wipe(&image->blocks);
	rom_image_free(image->rom);
	action_list_free(&image->actions);
	for (size_t i = 0; i < image->warning_count; i++)
		free(image->warnings[i].text);
	free(image->path);
	free(image);
}

/*
 * Checks the image's parameter names and values at load time, so that a mistake is reported before
 * any pack is touched.
 */
static enum gauge_status check_values_can_be_encoded(const struct gauge_image *image,
						     struct gauge_error *error)
{
	struct block_set contents = { 0 };

	if (!image->target.part)
		return GAUGE_OK;

	const enum gauge_status status =
		image_build_contents_ignoring_limits(image, image->target.part, &contents, error);

	block_set_wipe(&contents);
	return status;
}

enum gauge_status image_parse(const struct gauge_options *options, const char *path,
			      const void *data, size_t size, struct gauge_image **image,
			      struct gauge_error *error)
{
	TRY(image_allocate(path, image, error));

	enum gauge_status status =
		image_detect_format_and_parse(options, *image, data, size, error);

	if (status == GAUGE_OK)
		status = check_values_can_be_encoded(*image, error);
	if (status == GAUGE_OK)
		status = digest_sha256_as_hex(data, size, (*image)->sha256, error);
	if (status != GAUGE_OK) {
		gauge_image_free(*image);
		*image = NULL;
	}
	return status;
}

enum gauge_status gauge_image_load(const struct gauge_options *options, const char *path,
				   struct gauge_image **image, struct gauge_error *error)
{
	struct buffer content = { 0 };

	*image = NULL;
	TRY(file_read(path, &content, error));

	const enum gauge_status status =
		image_parse(options, path, content.text, content.size, image, error);

	buffer_free(&content);
	return status;
}

enum gauge_status image_create_from_pack_blocks(const struct image_target *target,
						const char *serial,
						const struct block_set *contents,
						struct gauge_image **image,
						struct gauge_error *error)
{
	TRY(image_allocate("dump", image, error));
	(*image)->source = SOURCE_PACK;
	(*image)->format = "json";
	(*image)->target = *target;
	(*image)->snapshot = true;
	(*image)->blocks = *contents;
	for (size_t i = 0; i < contents->count; i++)
		(*image)->blocks.blocks[i].from_donor = UINT32_MAX;
	text_copy((*image)->serial, sizeof((*image)->serial), serial);
	return GAUGE_OK;
}

enum gauge_status image_create_from_rom_image(const struct gauge_options *options,
					      const struct image_target *target,
					      struct rom_image *rom, struct gauge_image **image,
					      struct gauge_error *error)
{
	enum gauge_status status = image_allocate("the pack's image", image, error);

	if (status != GAUGE_OK) {
		rom_image_free(rom);
		return status;
	}
	(*image)->format = "flashstream";
	(*image)->target = *target;
	status = image_attach_rom_and_identify_target(options, *image, rom, error);
	if (status != GAUGE_OK) {
		gauge_image_free(*image);
		*image = NULL;
	}
	return status;
}

const struct part_memory_layout *image_find_data_flash_layout(const struct gauge_image *image,
							      const struct part *part)
{
	const struct image_target *target = &image->target;

	if (!image->rom || !part || !image_target_matches_part(target, part))
		return NULL;
	return rom_image_find_layout(image->rom, part,
				     target->has_firmware ? &target->firmware : NULL);
}

static enum gauge_status build_contents_by_source_format(const struct gauge_image *image,
							 const struct part *part, bool check_limits,
							 struct pack_scale_lookup *pack,
							 struct block_set *contents,
							 struct gauge_error *error)
{
	*contents = image->blocks;
	if (image->source == SOURCE_JSON)
		return json_image_build_contents(image, part, check_limits, pack, contents, error);
	if (image->source == SOURCE_GG)
		return gg_build_contents(image, part, check_limits, contents, error);
	if (!image->rom)
		return GAUGE_OK;
	block_set_wipe(contents);
	TRY(rom_image_extract_subclasses(image->rom, image_find_data_flash_layout(image, part),
					 contents, error));
	return block_set_merge(contents, &image->blocks, error);
}

void image_prefix_error_with_line(const struct gauge_image *image, const struct part *part,
				  const struct part_parameter *parameter, struct gauge_error *error)
{
	size_t line = 0;

	if (image->source == SOURCE_JSON)
		line = json_image_line_of_parameter(image, part, parameter);
	else if (image->source == SOURCE_GG)
		line = gg_line_of_parameter(image, part, parameter);
	for (size_t i = 0; i < image->actions.count; i++) {
		const struct image_action *action = &image->actions.items[i];

		if (action->kind == ACTION_WRITE_BLOCK &&
		    action->block.subclass == parameter->subclass &&
		    action->block.index == parameter->offset / BLOCK_SIZE)
			line = action->line;
	}
	if (line)
		error_prepend(error, "%s:%zu: ", image->path, line);
	else
		error_prepend(error, "%s: ", image->path);
}

enum gauge_status image_build_contents(const struct gauge_options *options,
				       const struct gauge_image *image, const struct part *part,
				       struct block_set *contents, struct gauge_error *error)
{
	return image_build_contents_for_pack(options, image, part, NULL, contents, error);
}

enum gauge_status
image_build_contents_for_pack(const struct gauge_options *options, const struct gauge_image *image,
			      const struct part *part, struct pack_scale_lookup *pack,
			      struct block_set *contents, struct gauge_error *error)
{
	const struct part_parameter *offender;

	if (pack)
		pack->needed = NULL;
	if (options->allowed & ALLOW_RANGE)
		return build_contents_by_source_format(image, part, false, pack, contents, error);
	TRY(build_contents_by_source_format(image, part, true, pack, contents, error));
	if (limits_check_edited_values(part, contents, NULL, LIMITS_OF_NAMED, &offender, error) ==
	    GAUGE_OK)
		return GAUGE_OK;
	image_prefix_error_with_line(image, part, offender, error);
	return GAUGE_REFUSED;
}

enum gauge_status image_build_contents_ignoring_limits(const struct gauge_image *image,
						       const struct part *part,
						       struct block_set *contents,
						       struct gauge_error *error)
{
	return build_contents_by_source_format(image, part, false, NULL, contents, error);
}

bool image_target_matches_part(const struct image_target *target, const struct part *part)
{
	if (target->part)
		return target->part == part;
	for (size_t i = 0; i < part->identity_count; i++) {
		const struct part_identity *identity = &part->identities[i];

		if ((!target->has_device_type || target->device_type == identity->device_type) &&
		    (!target->has_firmware || (target->firmware >= identity->firmware_min &&
					       target->firmware <= identity->firmware_max)))
			return true;
	}
	return !target->has_device_type && !target->has_firmware;
}

bool part_get_sole_firmware_version(const struct part *part, uint16_t *firmware)
{
	for (size_t i = 0; i < part->identity_count; i++) {
		*firmware = part->identities[0].firmware_min;
		if (part->identities[i].firmware_min != *firmware ||
		    part->identities[i].firmware_max != *firmware)
			return false;
	}
	return part->identity_count > 0;
}

void image_set_target_part_and_family(const struct gauge_options *options,
				      struct image_target *target)
{
	if (!target->part && options->part && image_target_matches_part(target, options->part))
		target->part = options->part;
	if (!target->part && target->has_device_type && target->has_firmware)
		target->part = catalog_find_by_identity(&options->catalog, target->device_type,
							target->firmware);
	if (target->has_device_type)
		target->family =
			catalog_find_by_device_type(&options->catalog, target->device_type);
}

void image_target_to_json(const struct image_target *target, cJSON *fields)
{
	if (target->part)
		json_set_text(fields, "part", target->part->name);
	if (target->has_device_type)
		json_set_hex16(fields, "device_type", target->device_type);
	if (target->has_firmware)
		json_set_hex16(fields, "firmware", target->firmware);
}

static void append_warning_with_location(struct gauge_image *image, size_t line, const char *text,
					 bool is_handled)
{
	const bool is_last = image->warning_count == IMAGE_WARNING_LIMIT;
	struct gauge_error note;

	if (image->warning_count > IMAGE_WARNING_LIMIT)
		return;
	error_set(&note, "", "%s", is_last ? "further warnings are left out" : text);
	if (line > 0)
		error_prepend(&note, "%s:%zu: ", image->path, line);
	else
		error_prepend(&note, "%s: ", image->path);

	char *copy = strdup(note.message);

	if (copy)
		image->warnings[image->warning_count++] =
			(struct image_warning){ copy, is_handled && !is_last };
}

void image_store_warning(struct gauge_image *image, size_t line, const char *format, ...)
{
	char text[sizeof(struct gauge_error)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	append_warning_with_location(image, line, text, false);
}

void image_store_handled_warning(struct gauge_image *image, size_t line, const char *text)
{
	append_warning_with_location(image, line, text, true);
}

void image_report_warnings(const struct gauge_options *options, const struct gauge_image *image,
			   enum image_warning_filter which, const char *adapter, cJSON *fields)
{
	for (size_t i = 0; i < image->warning_count; i++)
		if (which == WARNINGS_ALL || !image->warnings[i].is_handled)
			options_warn(options, adapter, fields, "%s", image->warnings[i].text);
}

bool image_data_contains_c_string(const struct gauge_image *image, const char *text)
{
	const size_t size = strlen(text) + 1;

	for (size_t i = 0; i < image->blocks.count; i++)
		if (memmem(image->blocks.blocks[i].data, BLOCK_SIZE, text, size))
			return true;
	return image->rom && memmem(image->rom->data, ROM_DATA_SIZE, text, size);
}

void error_replace_message_if_secret_key(const struct part_parameter *parameter,
					 struct gauge_error *error)
{
	if (parameter->group == GROUP_KEYS)
		error_set(error, "syntax", "%.80s needs a value of %d bytes, in hex", parameter->id,
			  parameter->type.size);
}
