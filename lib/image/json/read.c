// SPDX-License-Identifier: MIT
/*
 * Reads a JSON image; see gauge-image(5). A parameter may be given in short form, as a name and a
 * value, or in long form, with its location and type too.
 */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "image/formats.h"
#include "parts/bare_value.h"
#include "parts/decimal.h"
#include "parts/scale.h"
#include "parts/value.h"

/*
 * The maximum total size of the strings in a JSON image, which bounds the memory needed to convert
 * it. A real dump has under 20 KiB.
 */
#define TEXT_LIMIT ((size_t)2 << 20)

static const cJSON *member_of(const cJSON *object, const char *key)
{
	return cJSON_GetObjectItemCaseSensitive(object, key);
}

static enum gauge_status prefix_json_location_on_error(const struct gauge_image *image,
						       const cJSON *item, enum gauge_status status,
						       struct gauge_error *error)
{
	if (status != GAUGE_OK)
		json_prefix_error_location(&image->json, item, error);
	return status;
}

static enum gauge_status read_optional_word(const struct json_file *file, const char *key,
					    bool *given, uint16_t *word, struct gauge_error *error)
{
	uint32_t value = 0;

	TRY(json_get_unsigned(file, file->root, key, JSON_OPTIONAL, UINT16_MAX, &value, error));
	*given = member_of(file->root, key) != NULL;
	*word = (uint16_t)value;
	return GAUGE_OK;
}

static enum gauge_status read_target_and_serial(const struct gauge_options *options,
						struct gauge_image *image,
						struct gauge_error *error)
{
	const struct json_file *file = &image->json;
	struct image_target *target = &image->target;
	const char *name = NULL, *serial = "";

	TRY(read_optional_word(file, "device_type", &target->has_device_type, &target->device_type,
			       error));
	TRY(read_optional_word(file, "firmware", &target->has_firmware, &target->firmware, error));
	if (!cJSON_IsNull(member_of(file->root, "serial")))
		TRY(json_get_text(file, file->root, "serial", JSON_OPTIONAL, &serial, error));
	text_copy(image->serial, sizeof(image->serial), serial);
	text_make_printable(image->serial);
	if (!cJSON_IsNull(member_of(file->root, "part")))
		TRY(json_get_text(file, file->root, "part", JSON_OPTIONAL, &name, error));
	if (name)
		TRY(prefix_json_location_on_error(
			image, member_of(file->root, "part"),
			catalog_find_by_name(&options->catalog, name, &target->part, error),
			error));
	image_set_target_part_and_family(options, target);
	return GAUGE_OK;
}

bool json_image_parse_block_name(const char *key, uint8_t *subclass, size_t *offset)
{
	char text[16], *rest = text;
	uint32_t id, start = 0;

	if (!text_copy(text, sizeof(text), key) ||
	    !parse_unsigned(strsep(&rest, "/"), UINT8_MAX, &id) ||
	    (rest && !parse_unsigned(rest, UINT8_MAX, &start)))
		return false;
	*subclass = (uint8_t)id;
	*offset = start;
	return true;
}

static enum gauge_status parse_blocks_member_into_image(struct gauge_image *image,
							const cJSON *member,
							struct gauge_error *error)
{
	uint8_t subclass, bytes[SUBCLASS_MAX_SIZE];
	size_t offset, size = 0;
	enum gauge_status status;

	if (!json_image_parse_block_name(member->string, &subclass, &offset))
		return JSON_FAIL(&image->json, member, error,
				 "'%.40s' is not a subclass number, such as \"48\" or \"48/12\"",
				 member->string);
	if (cJSON_IsString(member) &&
	    hex_decode(member->valuestring, bytes, sizeof(bytes) - offset, &size))
		status = block_set_put_bytes(&image->blocks, subclass, offset, bytes, size, error);
	else
		status = FAIL(error, GAUGE_BAD_INPUT, "syntax",
			      "subclass %u must be pairs of hex digits, for at most %d bytes",
			      subclass, SUBCLASS_MAX_SIZE);
	if (status == GAUGE_OK && image->snapshot)
		block_set_mark_from_donor(&image->blocks, subclass, offset, size);
	explicit_bzero(bytes, sizeof(bytes));
	return prefix_json_location_on_error(image, member, status, error);
}

static enum gauge_status check_member_is_object(const struct json_file *file, const char *key,
						struct gauge_error *error)
{
	const cJSON *member = member_of(file->root, key);

	if (member && !cJSON_IsObject(member))
		return JSON_FAIL(file, member, error, "'%s' must be an object in { }", key);
	return GAUGE_OK;
}

static size_t total_string_size(const cJSON *item)
{
	size_t size = item->valuestring ? strlen(item->valuestring) : 0;

	for (const cJSON *child = item->child; child; child = child->next)
		size += (child->string ? strlen(child->string) : 0) + total_string_size(child);
	return size;
}

/*
 * Warns about each unitless number that looks like a scaled value copied from bqStudio's display.
 * The number is not converted: it is still used as the raw value to store.
 */
static void warn_of_unitless_values(struct gauge_image *image)
{
	const cJSON *member;

	cJSON_ArrayForEach (member, member_of(image->json.root, "parameters")) {
		const char *text = cJSON_GetStringValue(member);
		struct gauge_error doubt;
		struct part_field field;
		char number[32];

		if (cJSON_IsNumber(member))
			text = decimal_snprintf_in_c_locale(number, sizeof(number), "%.10g",
							    member->valuedouble);
		if (text &&
		    part_find_field(image->target.part, member->string, &field, &doubt) ==
			    GAUGE_OK &&
		    field.bit < 0 &&
		    bare_value_refuse_if_ambiguous(&field.parameter, member->string, text,
						   &doubt) != GAUGE_OK)
			image_store_warning(image, json_find_line_number(&image->json, member),
					    "%s. The second is used", doubt.message);
	}
}

enum gauge_status json_image_read(const struct gauge_options *options, struct gauge_image *image,
				  const void *data, size_t size, struct gauge_error *error)
{
	/*
	 * The allowed top-level members. "result" and those after it are not part of the image, but
	 * are accepted because "gaugectl --json dump" prints them.
	 */
	static const char *const keys[] = {
		"format",        "version",  "part",    "device_type", "firmware",
		"serial",        "snapshot", "include", "blocks",      "parameters",
		"comment",       "result",   "exit",    "adapter",     "elapsed_ms",
		"warnings",      "access",   "slot",    "retries",     "missing_subclasses",
		"has_chemistry", NULL,
	};
	struct json_file *file = &image->json;
	const cJSON *member;

	image->source = SOURCE_JSON;
	image->format = "json";
	TRY(json_parse(image->path, data, size, file, error));
	if (total_string_size(file->root) > TEXT_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "%s is over the limit of %zu MiB of text in quotes", image->path,
			    TEXT_LIMIT >> 20);
	TRY(json_check_format_name_and_version(file, "gauge-image", 1, error));
	TRY(json_check_member_names(file, file->root, keys, error));
	TRY(read_target_and_serial(options, image, error));
	TRY(json_get_bool(file, file->root, "snapshot", &image->snapshot, error));
	TRY(groups_from_json(file, file->root, "include", &image->include, error));
	TRY(check_member_is_object(file, "blocks", error));
	TRY(check_member_is_object(file, "parameters", error));
	cJSON_ArrayForEach (member, member_of(file->root, "blocks"))
		TRY(parse_blocks_member_into_image(image, member, error));
	if (!member_of(file->root, "blocks") && !member_of(file->root, "parameters"))
		return JSON_FAIL(file, file->root, error, "'parameters' is missing");
	warn_of_unitless_values(image);
	return GAUGE_OK;
}

/*
 * Fills in the remaining members of a parameter that the JSON file places ("at") where the part
 * table has no such parameter. The file's location is kept. If the table has the same id elsewhere,
 * only its limits and its marking as a secret key are copied.
 */
static void fill_in_relocated_parameter(const struct part *part, const char *id, const char *unit,
					struct part_parameter *parameter)
{
	const struct part_parameter *known = part ? part_parameter(part, id) : NULL;

	parameter->id = parameter->name = id;
	parameter->unit = unit;
	if (known && known->group == GROUP_KEYS)
		parameter->group = GROUP_KEYS;
	if (known && known->type.kind == parameter->type.kind &&
	    known->type.size == parameter->type.size && strcmp(known->unit, unit) == 0) {
		parameter->has_limits = known->has_limits;
		parameter->min = known->min;
		parameter->max = known->max;
	}
}

enum gauge_status json_image_resolve_field(const struct gauge_image *image, const struct part *part,
					   const cJSON *member, struct part_field *field,
					   struct gauge_error *error)
{
	static const char *const keys[] = { "value", "unit", "at", "type", NULL };
	const struct json_file *file = &image->json;
	const char *at = NULL, *type = NULL, *unit = "";
	char location[48];

	if (cJSON_IsObject(member)) {
		TRY(json_check_member_names(file, member, keys, error));
		TRY(json_get_text(file, member, "unit", JSON_OPTIONAL, &unit, error));
		TRY(json_get_text(file, member, "at", JSON_OPTIONAL, &at, error));
		TRY(json_get_text(file, member, "type", at ? JSON_REQUIRED : JSON_OPTIONAL, &type,
				  error));
	}
	if (!at)
		return prefix_json_location_on_error(
			image, member, part_find_field(part, member->string, field, error), error);
	snprintf(location, sizeof(location), "%.20s:%.20s", at, type);
	TRY(prefix_json_location_on_error(image, member,
					  part_find_field(part, location, field, error), error));
	if (!field->in_table)
		fill_in_relocated_parameter(part, member->string, unit, &field->parameter);
	return GAUGE_OK;
}

/*
 * True if the value under "parameters" equals the bytes already given under "blocks". The caller
 * skips such a value, because encoding a string again would zero the unused bytes after its text,
 * which "blocks" may have set.
 */
static bool value_equals_block_bytes(const struct gauge_image *image,
				     const struct part_parameter *parameter, const cJSON *value)
{
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!block_set_get_value(&image->blocks, parameter, bytes))
		return false;

	cJSON *stored = value_to_json(parameter, bytes);
	const bool same = cJSON_Compare(stored, value, true);

	json_wipe_and_delete(stored);
	explicit_bzero(bytes, sizeof(bytes));
	return same;
}

static enum gauge_status encode_json_bit_value(const struct part_field *field, const cJSON *value,
					       uint8_t *bytes, struct gauge_error *error)
{
	const bool is_digit =
		cJSON_IsNumber(value) && (value->valuedouble == 0 || value->valuedouble == 1);

	if (!is_digit && !cJSON_IsBool(value))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax", "a bit of %s must be 0 or 1",
			    field->parameter.id);
	memset(bytes, cJSON_IsTrue(value) || value->valuedouble == 1 ? 0xff : 0,
	       field->parameter.type.size);
	return GAUGE_OK;
}

static enum gauge_status check_unit_and_encode_json_value(const struct part_parameter *row,
							  const struct part_parameter *parameter,
							  const cJSON *member, const cJSON *value,
							  uint8_t *bytes, struct gauge_error *error)
{
	const char *unit = cJSON_GetStringValue(member_of(member, "unit"));

	/*
	 * Accept the table's unit (such as mWh) as well as the unit with the scale applied (such as
	 * 10mWh). Exports label a stored value with the table's unit, whatever the scale is.
	 */
	if (unit && strcmp(unit, parameter->unit) != 0 && strcmp(unit, row->unit) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "unit",
			    "%s is stored in '%s', not '%.40s'; to convert, leave out \"unit\" and "
			    "give a suffix, as in \"55C\"",
			    parameter->id, parameter->unit, unit);

	const enum gauge_status status = value_from_json(parameter, value, bytes, error);

	if (status != GAUGE_OK)
		error_replace_message_if_secret_key(parameter, error);
	return status;
}

/*
 * The values collected from the JSON "parameters" object. Single bits are kept apart from whole
 * values and applied last, so that a bit overrides a whole value whatever their order in the file.
 */
struct parameter_edits {
	const struct part *part;
	struct block_set values, bits;
	struct block_set *contents;     /* the file's "blocks", plus the edits applied so far */
	struct pack_scale_lookup *pack; /* the pack's scale parameters, or NULL */
	bool check_limits;
};

static enum gauge_status apply_parameter_edit(struct parameter_edits *edits,
					      const struct part_field *field, const cJSON *member,
					      const cJSON *value, struct gauge_error *error)
{
	const struct part_parameter *scale = scale_find_parameter(edits->part, &field->parameter);
	const struct block_set *current = edits->pack ? edits->pack->current : NULL;
	struct scaled_parameter room;
	const struct part_parameter *parameter = scale_apply_to_parameter_unit(
		edits->part, &field->parameter, edits->contents, current, &room);
	uint8_t bytes[VALUE_MAX_SIZE];

	if (field->bit >= 0) {
		TRY(encode_json_bit_value(field, value, bytes, error));
		return block_set_put_field(&edits->bits, field, bytes, error);
	}
	if (block_set_has_any_bit_of_value(&edits->values, parameter))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "'%.80s' sets bytes at %u/%u that an earlier line has set",
			    member->string, parameter->subclass, parameter->offset);

	const bool lacks_scale = scale && cJSON_IsString(value) &&
				 scale_factor_after_write(scale, edits->contents, current) == 0;
	enum gauge_status status = check_unit_and_encode_json_value(&field->parameter, parameter,
								    member, value, bytes, error);

	if (lacks_scale && edits->pack)
		edits->pack->needed = scale;
	if (lacks_scale && status == GAUGE_REFUSED)
		error_append(error, "; for a larger value, give %s in the image", scale->id);
	/*
	 * Check the limits here only for a value whose location is not in the part table.
	 * limits_check_edited_values() checks all other values later.
	 */
	if (status == GAUGE_OK && edits->check_limits && !field->in_table)
		status = value_check_limits(parameter, bytes, error);
	if (status == GAUGE_OK)
		status = block_set_put_field(&edits->values, field, bytes, error);
	explicit_bzero(bytes, sizeof(bytes));
	return status;
}

/*
 * Applies members of the JSON "parameters" object to edits->contents. With `scaled` false, applies
 * those with a fixed unit. With `scaled` true, applies those whose unit depends on a scale
 * parameter, which the first pass may have set.
 */
static enum gauge_status apply_scaled_or_unscaled_edits(const struct gauge_image *image,
							struct parameter_edits *edits, bool scaled,
							struct gauge_error *error)
{
	const cJSON *member;
	struct part_field field;

	cJSON_ArrayForEach (member, member_of(image->json.root, "parameters")) {
		const cJSON *value = cJSON_IsObject(member) ? member_of(member, "value") : member;

		TRY(json_image_resolve_field(image, edits->part, member, &field, error));
		if (!value)
			return JSON_FAIL(&image->json, member, error, "'value' is missing");
		if ((field.parameter.scaled_by != NULL) != scaled)
			continue;
		if (field.bit >= 0 || !value_equals_block_bytes(image, &field.parameter, value))
			TRY(prefix_json_location_on_error(
				image, member,
				apply_parameter_edit(edits, &field, member, value, error), error));
	}
	TRY(block_set_merge(edits->contents, &edits->values, error));
	return block_set_merge(edits->contents, &edits->bits, error);
}

enum gauge_status json_image_build_contents(const struct gauge_image *image,
					    const struct part *part, bool check_limits,
					    struct pack_scale_lookup *pack,
					    struct block_set *contents, struct gauge_error *error)
{
	struct parameter_edits edits = {
		.part = part, .contents = contents, .pack = pack, .check_limits = check_limits
	};
	enum gauge_status status = apply_scaled_or_unscaled_edits(image, &edits, false, error);

	if (status == GAUGE_OK)
		status = apply_scaled_or_unscaled_edits(image, &edits, true, error);
	explicit_bzero(&edits, sizeof(edits));
	return status;
}

size_t json_image_line_of_parameter(const struct gauge_image *image, const struct part *part,
				    const struct part_parameter *parameter)
{
	const cJSON *member, *found = NULL;
	struct gauge_error ignored;
	struct part_field field;
	uint8_t subclass;
	size_t offset;

	cJSON_ArrayForEach (member, member_of(image->json.root, "blocks"))
		if (json_image_parse_block_name(member->string, &subclass, &offset) &&
		    subclass == parameter->subclass &&
		    offset < (size_t)parameter->offset + parameter->type.size)
			found = member;
	cJSON_ArrayForEach (member, member_of(image->json.root, "parameters"))
		if (json_image_resolve_field(image, part, member, &field, &ignored) == GAUGE_OK &&
		    parameters_overlap(&field.parameter, parameter))
			found = member;
	return found ? json_find_line_number(&image->json, found) : 0;
}
