// SPDX-License-Identifier: MIT
/*
 * Collects the values of a TI parameter export, determines which gauge model they are for, and puts
 * each value at its place in the data flash blocks.
 */
#include "image/gg/read.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void gg_free(struct gg_file *gg)
{
	if (!gg)
		return;
	if (gg->values)
		explicit_bzero(gg->values, gg->count * sizeof(*gg->values));
	free(gg->values);
	block_set_wipe(&gg->placed);
	buffer_free(&gg->text);
	free(gg);
}

enum gauge_status gg_fail_export_from_other_part(const struct gauge_image *image, const char *why,
						 struct gauge_error *error)
{
	const struct image_target *target = &image->target;
	const char *name = image->gg->device_name;

	error_set(error, "part", "this is an export from another part, %s%s", *name ? "a " : "one",
		  name);
	if (target->has_device_type)
		error_append(error, " with device type 0x%04x", target->device_type);
	if (target->has_device_type && target->has_firmware)
		error_append(error, " and firmware 0x%04x", target->firmware);
	error_append(error, ": %s", why);
	return GAUGE_REFUSED;
}

static bool catalog_knows_device_type(const struct catalog *catalog,
				      const struct image_target *target)
{
	const struct image_target type_alone = { .has_device_type = true,
						 .device_type = target->device_type };

	for (size_t i = 0; i < catalog->count; i++)
		if (image_target_matches_part(&type_alone, catalog->parts[i]))
			return true;
	return false;
}

static enum gauge_status choose_part_for_gg_file(const struct gauge_options *options,
						 struct gauge_image *image,
						 struct gauge_error *error)
{
	struct image_target *target = &image->target;

	image_set_target_part_and_family(options, target);
	if (target->part || image->gg->is_long)
		return GAUGE_OK;
	if ((target->has_device_type && !catalog_knows_device_type(&options->catalog, target)) ||
	    (!target->has_device_type && image->gg->device_name[0] != '\0'))
		return gg_fail_export_from_other_part(
			image, "no table tells where its parameters go", error);
	if (options->part && !(options->allowed & ALLOW_PART))
		return gg_fail_export_from_other_part(
			image, "--allow=part reads it as the part that --part names", error);
	target->part = options->part;
	if (!target->part)
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-part",
			    "the export has names only, and its header does not prove which table "
			    "they belong to; name the part with --part");
	return GAUGE_OK;
}

/* Grows the array without realloc(), which would leave a copy of any keys in freed memory. */
static enum gauge_status grow_gg_values_if_full(struct gg_file *gg, struct gauge_error *error)
{
	if (gg->count < gg->capacity)
		return GAUGE_OK;

	const size_t size = gg->count * sizeof(*gg->values);
	struct gg_value *values = calloc(gg->count * 2 + 64, sizeof(*values));

	if (!values)
		return FAIL_NO_MEMORY(error);
	if (gg->values) {
		memcpy(values, gg->values, size);
		explicit_bzero(gg->values, size);
	}
	free(gg->values);
	gg->values = values;
	gg->capacity = gg->count * 2 + 64;
	return GAUGE_OK;
}

enum gauge_status gg_add_value_unless_repeated(struct gg_file *gg, struct gg_value *value,
					       struct gauge_error *error)
{
	const struct part_parameter *parameter = &value->parameter;
	const size_t size = parameter->type.size;
	uint8_t before[VALUE_MAX_SIZE];
	const bool repeats = block_set_get_value(&gg->placed, parameter, before) &&
			     memcmp(before, value->bytes, size) == 0;

	explicit_bzero(before, sizeof(before));
	if (repeats)
		return GAUGE_OK;
	if (block_set_has_any_bit_of_value(&gg->placed, parameter))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%.80s at %u/%u contradicts an earlier row", parameter->id,
			    parameter->subclass, parameter->offset);
	TRY(block_set_put_bytes(&gg->placed, parameter->subclass, parameter->offset, value->bytes,
				size, error));
	TRY(grow_gg_values_if_full(gg, error));
	if (value->has_factory && memcmp(value->factory, value->bytes, size) == 0)
		value->unedited = true;
	gg->values[gg->count++] = *value;
	return GAUGE_OK;
}

enum gauge_status gg_parse_row_and_add_value(const struct gauge_options *options,
					     struct gauge_image *image, const struct gg_row *row,
					     struct gauge_error *error)
{
	struct gg_file *gg = image->gg;
	struct gg_value value = { .class_name = row->cells[COLUMN_CLASS],
				  .subclass_name = row->cells[COLUMN_SUBCLASS],
				  .line = row->line };
	enum gauge_status status =
		gg->rows++ ? GAUGE_OK : choose_part_for_gg_file(options, image, error);

	if (status == GAUGE_OK)
		status = gg->is_long ? gg_parse_long_form_row(image, row, &value, error)
				     : gg_parse_short_form_row(image, row, &value, error);
	if (status == GAUGE_OK && value.parameter.type.size > 0)
		status = gg_add_value_unless_repeated(gg, &value, error);
	explicit_bzero(&value, sizeof(value));
	if (status != GAUGE_OK)
		error_prepend(error, "%s:%zu: ", image->path, row->line);
	return status;
}

static bool parameter_types_are_compatible(const struct part_parameter *a,
					   const struct part_parameter *b)
{
	return a->type.size == b->type.size &&
	       (a->type.kind == b->type.kind || a->type.kind == VALUE_HEX ||
		b->type.kind == VALUE_HEX);
}

/*
 * Finds the parameter in the part's table that an exported value sets: by name if the row gave no
 * location, else by location. Returns NULL if there is none, or if its type differs.
 */
static const struct part_parameter *find_matching_parameter(const struct part *part,
							    const struct gg_value *value)
{
	const struct part_parameter *own = &value->parameter, *row;

	if (!part)
		return NULL;
	row = value->by_name ? part_parameter(part, own->id)
			     : part_parameter_at(part, own->subclass, own->offset);
	if (!row || !parameter_types_are_compatible(row, own) ||
	    (!value->by_name && row->offset != own->offset))
		return NULL;
	return row;
}

static enum gauge_status put_value_in_blocks(const struct gauge_image *image,
					     const struct part *part, const struct gg_value *value,
					     bool check_limits, struct block_set *contents,
					     struct gauge_error *error)
{
	const struct part_parameter *row = find_matching_parameter(part, value);
	struct part_field field = { .parameter = value->parameter, .bit = -1 };

	if (image->gg->is_plain && part)
		TRY(plain_row_check_against_table(part, value, error));
	if (value->by_name && part != image->target.part) {
		if (!row)
			return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
				    "%.80s is not in this gauge's table", value->parameter.id);
		field.parameter = *row;
	}
	field.in_table = row && (value->by_name || image->gg->is_plain ||
				 value->parameter.evidence == EVIDENCE_UNCONFIRMED);
	/*
	 * Check the limits that a row of a long .gg.csv states for itself. The limits in the part's
	 * table are checked later, by limits_check_edited_values().
	 */
	if (check_limits && !value->unedited && !value->by_name &&
	    !parameter_touches_keys(part, &field.parameter))
		TRY(value_check_limits(&value->parameter, value->bytes, error));
	TRY(block_set_put_field(contents, &field, value->bytes, error));
	if (value->unedited)
		block_set_mark_from_donor(contents, field.parameter.subclass,
					  field.parameter.offset, field.parameter.type.size);
	return GAUGE_OK;
}

enum gauge_status gg_build_contents(const struct gauge_image *image, const struct part *part,
				    bool check_limits, struct block_set *contents,
				    struct gauge_error *error)
{
	for (size_t i = 0; i < image->gg->count; i++) {
		const struct gg_value *value = &image->gg->values[i];
		const enum gauge_status status =
			put_value_in_blocks(image, part, value, check_limits, contents, error);

		if (status != GAUGE_OK) {
			error_prepend(error, "%s:%zu: ", image->path, value->line);
			return status;
		}
	}
	return GAUGE_OK;
}

size_t gg_line_of_parameter(const struct gauge_image *image, const struct part *part,
			    const struct part_parameter *parameter)
{
	for (size_t i = 0; i < image->gg->count; i++) {
		const struct gg_value *value = &image->gg->values[i];
		const struct part_parameter *row = find_matching_parameter(part, value);

		if (parameters_overlap(row ? row : &value->parameter, parameter))
			return value->line;
	}
	return 0;
}
