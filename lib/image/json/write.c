// SPDX-License-Identifier: MIT
/*
 * Writes gauge-image JSON. An image that was loaded from JSON keeps its original structure; any
 * other image is written in the long form, which gives each value's location and type.
 */
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "image/formats.h"
#include "parts/scale.h"
#include "parts/value.h"

static void add_known_bits_as_members(cJSON *parameters, const struct part_parameter *parameter,
				      const struct block_set *contents)
{
	char name[160];

	for (size_t bit = 0; parameter->bits && bit < COUNT(parameter->bits->name); bit++) {
		if (!parameter->bits->name[bit] || bit / 8 >= parameter->type.size)
			continue;

		const size_t offset =
			(size_t)parameter->offset + parameter->type.size - 1 - bit / 8;
		const struct block *block = block_set_find(contents, parameter->subclass,
							   (uint8_t)(offset / BLOCK_SIZE));

		if (!block || !(block->known[offset % BLOCK_SIZE] >> bit % 8 & 1))
			continue;
		snprintf(name, sizeof(name), "%s.%s", parameter->id, parameter->bits->name[bit]);
		json_set_number(json_get_or_add_object(parameters, name), "value",
				block->data[offset % BLOCK_SIZE] >> bit % 8 & 1);
	}
}

void json_add_parameters(cJSON *root, const struct part *part, const struct block_set *contents,
			 bool with_text)
{
	cJSON *parameters = json_get_or_add_object(root, "parameters");
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[VALUE_TEXT_SIZE];

	for (size_t i = 0; i < part->parameter_count; i++) {
		struct scaled_parameter room;
		const struct part_parameter *parameter = scale_apply_to_parameter_unit(
			part, &part->parameters[i], contents, NULL, &room);

		if (!block_set_get_value(contents, parameter, bytes)) {
			add_known_bits_as_members(parameters, parameter, contents);
			continue;
		}

		cJSON *entry = json_set(parameters, parameter->id,
					value_to_json_with_location(parameter, bytes));

		if (with_text)
			json_set_text(entry, "text", value_format_text(parameter, bytes, text));
	}
	explicit_bzero(bytes, sizeof(bytes));
}

static bool byte_is_known_and_unnamed(const struct block_set *contents, uint8_t subclass,
				      size_t offset)
{
	const struct block *block =
		block_set_find(contents, subclass, (uint8_t)(offset / BLOCK_SIZE));

	return block && block->known[offset % BLOCK_SIZE] == 0xff &&
	       !(block->named >> offset % BLOCK_SIZE & 1);
}

/*
 * Adds a member to "blocks" for each range of consecutive known bytes in the subclass. Bytes that
 * were set by parameter name are skipped, because they are written under "parameters".
 */
static void add_unnamed_subclass_bytes_as_hex(cJSON *root, const struct block_set *contents,
					      uint8_t subclass)
{
	uint8_t bytes[SUBCLASS_MAX_SIZE];
	char key[32];

	for (size_t start = 0, end; start < sizeof(bytes); start = end + 1) {
		for (end = start;
		     end < sizeof(bytes) && byte_is_known_and_unnamed(contents, subclass, end);)
			end++;
		if (end == start)
			continue;
		snprintf(key, sizeof(key), start ? "%u/%zu" : "%u", subclass, start);
		block_set_get_bytes(contents, subclass, start, bytes, end - start);
		json_set_hex(json_get_or_add_object(root, "blocks"), key, bytes, end - start);
	}
	explicit_bzero(bytes, sizeof(bytes));
}

static cJSON *build_json_from_image_contents(const struct gauge_image *image,
					     const struct block_set *contents)
{
	cJSON *root = cJSON_CreateObject();

	json_set_text(root, "format", "gauge-image");
	json_set_number(root, "version", 1);
	image_target_to_json(&image->target, root);
	if (image->serial[0])
		json_set_text(root, "serial", image->serial);
	if (image->snapshot)
		json_set_bool(root, "snapshot", true);
	if (image->target.part)
		json_add_parameters(root, image->target.part, contents, false);
	else
		json_get_or_add_object(root, "blocks");
	for (size_t i = 0; i < contents->count; i++)
		if (i == 0 || contents->blocks[i].subclass != contents->blocks[i - 1].subclass)
			add_unnamed_subclass_bytes_as_hex(root, contents,
							  contents->blocks[i].subclass);
	return root;
}

static void delete_member(cJSON *object, cJSON *member)
{
	json_wipe_and_delete(cJSON_DetachItemViaPointer(object, member));
}

/*
 * Removes the secret keys from `copy`, a duplicate of the image's JSON tree. The duplicate's
 * members must be in the original order, because the two trees are walked side by side.
 */
static enum gauge_status remove_secret_keys(const struct gauge_image *image, cJSON *copy,
					    struct gauge_error *error)
{
	const struct part *part = image->target.part;
	struct block_set rest = image->blocks;
	cJSON *blocks = cJSON_GetObjectItem(copy, "blocks");
	cJSON *parameters = cJSON_GetObjectItem(copy, "parameters");
	cJSON *copied = parameters ? parameters->child : NULL, *next;
	const cJSON *member;
	struct part_field field;
	uint8_t subclass;
	size_t offset;

	/*
	 * For each subclass that contains secret keys, delete its members from "blocks". Then add
	 * back the bytes that are not keys.
	 */
	for (cJSON *block = blocks ? blocks->child : NULL; block; block = next) {
		next = block->next;
		if (json_image_parse_block_name(block->string, &subclass, &offset) &&
		    part_subclass_is_secret(part, subclass))
			delete_member(blocks, block);
	}
	block_set_drop_groups(&rest, part, GROUP_KEYS);
	for (size_t i = 0; i < rest.count; i++)
		if (part_subclass_is_secret(part, rest.blocks[i].subclass))
			add_unnamed_subclass_bytes_as_hex(copy, &rest, rest.blocks[i].subclass);
	member = cJSON_GetObjectItem(image->json.root, "parameters");
	for (member = member ? member->child : NULL; member && copied; member = member->next) {
		next = copied->next;
		TRY(json_image_resolve_field(image, part, member, &field, error));
		if (field.parameter.group == GROUP_KEYS)
			delete_member(parameters, copied);
		copied = next;
	}
	return GAUGE_OK;
}

static cJSON *copy_json_with_include_list(const struct gauge_image *image)
{
	cJSON *root = cJSON_Duplicate(image->json.root, true);

	if (image->include || cJSON_GetObjectItem(root, "include"))
		json_set(root, "include", groups_to_json(image->include));
	return root;
}

enum gauge_status image_to_json(const struct gauge_options *options,
				const struct gauge_image *image, cJSON **root,
				struct gauge_error *error)
{
	const bool with_keys = options->flags & GAUGE_WITH_KEYS;
	struct block_set contents = { 0 };
	enum gauge_status status =
		image_build_contents_ignoring_limits(image, image->target.part, &contents, error);

	*root = NULL;
	if (!with_keys)
		block_set_drop_groups(&contents, image->target.part, GROUP_KEYS);
	if (status == GAUGE_OK) {
		*root = image->source == SOURCE_JSON
				? copy_json_with_include_list(image)
				: build_json_from_image_contents(image, &contents);
		status = *root ? GAUGE_OK : FAIL_NO_MEMORY(error);
	}
	block_set_wipe(&contents);
	if (status == GAUGE_OK && image->source == SOURCE_JSON && !with_keys)
		status = remove_secret_keys(image, *root, error);
	if (status != GAUGE_OK) {
		json_wipe_and_delete(*root);
		*root = NULL;
	}
	return status;
}

static enum gauge_status check_image_is_editable_json(const struct gauge_image *image,
						      struct gauge_error *error)
{
	if (image->source == SOURCE_JSON)
		return GAUGE_OK;
	return FAIL(error, GAUGE_BAD_INPUT, "unsupported",
		    "%s is not a JSON image, so it cannot be edited; convert it first",
		    image->path);
}

enum gauge_status image_set_value(struct gauge_image *image, const struct part *part,
				  const struct part_parameter *parameter, const uint8_t *bytes,
				  struct gauge_error *error)
{
	struct part_field field;
	cJSON *parameters, *member;
	bool found = false;

	TRY(check_image_is_editable_json(image, error));
	if (!image->target.part)
		image->target.part = part;
	parameters = json_get_or_add_object(image->json.root, "parameters");
	cJSON_ArrayForEach (member, parameters) {
		TRY(json_image_resolve_field(image, part, member, &field, error));
		found = field.bit < 0 && field.parameter.subclass == parameter->subclass &&
			field.parameter.offset == parameter->offset &&
			field.parameter.type.kind == parameter->type.kind &&
			field.parameter.type.size == parameter->type.size;
		if (found)
			break;
	}

	cJSON *value = value_to_json(parameter, bytes);
	const cJSON *stored;

	if (!found)
		stored = json_set(parameters, parameter->id, value);
	else if (cJSON_IsObject(member))
		stored = json_set(member, "value", value);
	else
		stored = json_set(parameters, member->string, value);
	return stored ? GAUGE_OK : FAIL_NO_MEMORY(error);
}

enum gauge_status image_save_edited_json(const struct gauge_image *image, const char *path,
					 struct gauge_error *error)
{
	struct block_set contents = { 0 };

	TRY(check_image_is_editable_json(image, error));

	enum gauge_status status =
		image_build_contents_ignoring_limits(image, image->target.part, &contents, error);
	const bool has_keys = block_set_drop_groups(&contents, image->target.part, GROUP_KEYS) != 0;
	cJSON *root = copy_json_with_include_list(image);

	if (status == GAUGE_OK)
		status = json_save(path, root, has_keys ? FILE_SECRET : 0, error);
	json_wipe_and_delete(root);
	block_set_wipe(&contents);
	return status;
}
