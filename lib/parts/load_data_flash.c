// SPDX-License-Identifier: MIT
/* Loads a table's subclasses, parameters and ROM layouts. */
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "parts/block_set.h"
#include "parts/load.h"
#include "parts/value.h"

#define FLASH_SIZE 1024
#define EEPROM_SIZE 256

static enum gauge_status parse_group_member(const struct part_table_loader *loader,
					    const cJSON *item, enum parameter_group *group)
{
	const char *name = NULL;
	uint32_t groups = 0;

	TRY(json_get_text(loader->file, item, "group", JSON_OPTIONAL, &name, loader->error));
	if (!name)
		return GAUGE_OK;
	if (strcmp(name, "none") != 0)
		TRY(loader_add_error_location(loader, item,
					      groups_parse(name, &groups, loader->error)));
	if (groups & (groups - 1))
		return LOAD_FAIL(loader, item, "'group' takes one name");
	*group = (enum parameter_group)groups;
	return GAUGE_OK;
}

static const void *find_subclass(const struct part *part, const char *key)
{
	uint32_t id;

	return parse_unsigned(key, UINT8_MAX, &id) ? part_subclass(part, (uint8_t)id) : NULL;
}

static enum gauge_status parse_subclass_row(const struct part_table_loader *loader,
					    const cJSON *item, void *row)
{
	struct part_subclass *subclass = row;
	uint32_t id;

	if (!parse_unsigned(item->string, UINT8_MAX, &id))
		return LOAD_FAIL(loader, item, "a subclass is a number from 0 to 255, not '%.80s'",
				 item->string);
	if (!subclass->name)
		*subclass =
			(struct part_subclass){ .id = (uint8_t)id, .class_name = "", .name = "" };
	TRY(loader_read_text(loader, item, "class", &subclass->class_name));
	TRY(loader_read_text(loader, item, "name", &subclass->name));
	TRY(loader_read_word(loader, item, "size", &subclass->size));
	TRY(json_get_bool(loader->file, item, "in_ram", &subclass->in_ram, loader->error));
	TRY(parse_group_member(loader, item, &subclass->group));
	if (subclass->size > SUBCLASS_MAX_SIZE)
		return LOAD_FAIL(loader, item, "'size' is at most %d", SUBCLASS_MAX_SIZE);
	if (loader->part->traits.storage == STORAGE_RAM)
		subclass->in_ram = true;
	if (id == loader->part->traits.key_subclass)
		subclass->group = GROUP_KEYS;
	return GAUGE_OK;
}

static struct table_row_span subclass_span(const void *row)
{
	return (struct table_row_span){ ((const struct part_subclass *)row)->id, 1 };
}

static enum gauge_status parse_location_and_type(const struct part_table_loader *loader,
						 const cJSON *item,
						 struct part_parameter *parameter)
{
	const struct value_type before = parameter->type;
	const char *at = NULL;

	TRY(json_get_text(loader->file, item, "at", before.size ? JSON_OPTIONAL : JSON_REQUIRED,
			  &at, loader->error));
	TRY(loader_read_value_type(loader, item, &parameter->type));
	if (at) {
		at = location_scan(at, &parameter->subclass, &parameter->offset);
		if (!at || *at)
			return LOAD_FAIL(loader, item,
					 "'at' must be SUBCLASS/OFFSET, such as 48/12");
		parameter->evidence = EVIDENCE_DATASHEET;
	}
	if (parameter->offset + parameter->type.size > SUBCLASS_MAX_SIZE)
		return LOAD_FAIL(loader, item, "'%s' ends past byte %d of its subclass",
				 item->string, SUBCLASS_MAX_SIZE);
	if (before.kind != parameter->type.kind || before.size != parameter->type.size) {
		value_type_range(parameter->type, &parameter->min, &parameter->max);
		parameter->factory = NULL;
		parameter->bits = NULL;
	}
	return GAUGE_OK;
}

static enum gauge_status parse_parameter_limit(const struct part_table_loader *loader,
					       const cJSON *item,
					       const struct part_parameter *parameter,
					       double *limit)
{
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!item)
		return GAUGE_OK;
	if (!value_type_is_number(parameter->type))
		return LOAD_FAIL(loader, item, "%s: only numbers have limits", parameter->id);
	/*
	 * Accept a limit of zero without encoding it, because TI's floating-point type F4 cannot
	 * represent zero.
	 */
	if (parameter->type.kind == VALUE_FLOAT && cJSON_IsNumber(item) && item->valuedouble == 0) {
		*limit = 0;
		return GAUGE_OK;
	}
	TRY(loader_add_error_location(loader, item,
				      value_from_json(parameter, item, bytes, loader->error)));
	*limit = cJSON_IsNumber(item) ? item->valuedouble
				      : value_decode_number(parameter->type, bytes);
	return GAUGE_OK;
}

static enum gauge_status parse_parameter_min_and_max(const struct part_table_loader *loader,
						     const cJSON *item,
						     struct part_parameter *parameter)
{
	double lowest, highest;

	TRY(parse_parameter_limit(loader, MEMBER(item, "min"), parameter, &parameter->min));
	TRY(parse_parameter_limit(loader, MEMBER(item, "max"), parameter, &parameter->max));
	if (parameter->min > parameter->max)
		return LOAD_FAIL(loader, item, "%s: 'min' is above 'max'", parameter->id);
	value_type_range(parameter->type, &lowest, &highest);
	parameter->has_limits = parameter->min > lowest || parameter->max < highest;
	return GAUGE_OK;
}

static enum gauge_status parse_parameter_default(const struct part_table_loader *loader,
						 const cJSON *item,
						 struct part_parameter *parameter)
{
	const cJSON *given = MEMBER(item, "default");

	if (cJSON_IsNull(given)) {
		parameter->factory = NULL;
	} else if (given) {
		uint8_t *bytes = loader_allocate(loader, parameter->type.size, 1);

		if (!bytes)
			return FAIL_NO_MEMORY(loader->error);
		TRY(loader_add_error_location(
			loader, given, value_from_json(parameter, given, bytes, loader->error)));
		parameter->factory = bytes;
	}
	if (parameter->factory &&
	    value_check_limits(parameter, parameter->factory, loader->error) != GAUGE_OK)
		return LOAD_FAIL(loader, item, "%s: the default is outside the limits",
				 parameter->id);
	return GAUGE_OK;
}

/*
 * Sets a parameter's group. A parameter with a new id inherits the group that its bytes had in the
 * base table, so that renaming a parameter does not remove it from its group.
 */
static enum gauge_status parse_or_inherit_parameter_group(const struct part_table_loader *loader,
							  const cJSON *item,
							  struct part_parameter *parameter)
{
	const struct part_subclass *owner = part_subclass(loader->part, parameter->subclass);
	const struct part_parameter *displaced =
		part_parameter_at(loader->base, parameter->subclass, parameter->offset);

	if (!owner)
		return LOAD_FAIL(loader, item, "%s: subclass %u is not among 'subclasses'",
				 parameter->id, parameter->subclass);
	if (!part_parameter(loader->base, parameter->id))
		parameter->group = displaced ? displaced->group : owner->group;
	TRY(parse_group_member(loader, item, &parameter->group));
	if (owner->id == loader->part->traits.key_subclass)
		parameter->group = GROUP_KEYS;
	return GAUGE_OK;
}

static bool is_unsigned(const struct part_parameter *parameter)
{
	return value_type_is_number(parameter->type) &&
	       (parameter->type.kind == VALUE_UNSIGNED || parameter->type.kind == VALUE_HEX);
}

static enum gauge_status parse_checksum_term_ids(const struct part_table_loader *loader,
						 const cJSON *item,
						 struct part_parameter *parameter)
{
	const cJSON *list = MEMBER(item, "sum_of"), *id;

	if (!list)
		return GAUGE_OK;
	if (!cJSON_IsArray(list) || !is_unsigned(parameter))
		return LOAD_FAIL(loader, list,
				 "'sum_of' must be a list of ids, on an unsigned number");

	const char **ids = loader_allocate(loader, (size_t)cJSON_GetArraySize(list), sizeof(*ids));

	if (!ids)
		return FAIL_NO_MEMORY(loader->error);
	parameter->sum_of = ids;
	parameter->sum_count = 0;
	cJSON_ArrayForEach (id, list)
		TRY(loader_copy_text(loader, cJSON_IsString(id) ? id->valuestring : "",
				     &ids[parameter->sum_count++]));
	return GAUGE_OK;
}

static enum gauge_status parse_parameter_row(const struct part_table_loader *loader,
					     const cJSON *item, void *row)
{
	struct part_parameter *parameter = row;

	if (!parameter->id) {
		TRY(loader_read_id(loader, item, &parameter->id));
		parameter->name = parameter->id;
		parameter->unit = "";
	}
	TRY(loader_read_text(loader, item, "name", &parameter->name));
	TRY(loader_read_text(loader, item, "unit", &parameter->unit));
	TRY(parse_location_and_type(loader, item, parameter));
	TRY(loader_read_display_formulas(loader, item, parameter));
	TRY(loader_read_scaled_by(loader, item, &parameter->scaled_by));
	TRY(json_get_bool(loader->file, item, "takes_minus_one", &parameter->takes_minus_one,
			  loader->error));
	TRY(parse_checksum_term_ids(loader, item, parameter));
	TRY(parse_parameter_min_and_max(loader, item, parameter));
	TRY(parse_parameter_default(loader, item, parameter));
	TRY(loader_read_bit_names(loader, item, "bits", parameter->type, &parameter->bits));
	TRY(parse_or_inherit_parameter_group(loader, item, parameter));

	size_t evidence = parameter->evidence;

	TRY(loader_read_name_as_index(loader, item, "evidence", evidence_names, &evidence));
	parameter->evidence = (enum evidence_level)evidence;
	return GAUGE_OK;
}

static const void *find_parameter(const struct part *part, const char *id)
{
	return part_parameter(part, id);
}

static struct table_row_span parameter_span(const void *row)
{
	const struct part_parameter *parameter = row;

	return (struct table_row_span){ (uint32_t)parameter->subclass * SUBCLASS_MAX_SIZE +
						parameter->offset,
					parameter->type.size };
}

static enum gauge_status load_subclasses(const struct part_table_loader *loader)
{
	static const char *const keys[] = { "class", "name", "size", "in_ram", "group", NULL };
	static const struct table_section_schema section = {
		"subclasses",       keys,          sizeof(struct part_subclass),
		parse_subclass_row, find_subclass, subclass_span,
	};
	struct table_row_array rows = { loader->base->subclasses, loader->base->subclass_count };

	TRY(loader_read_and_merge_section(loader, &section, &rows));
	loader->part->subclasses = rows.first;
	loader->part->subclass_count = rows.count;
	return GAUGE_OK;
}

static enum gauge_status load_parameters(const struct part_table_loader *loader)
{
	static const char *const keys[] = {
		"name",     "at",    "type", "min",     "max",       "default",         "unit",
		"evidence", "group", "bits", "display", "scaled_by", "takes_minus_one", "sum_of",
		NULL
	};
	static const struct table_section_schema section = {
		"parameters",        keys,           sizeof(struct part_parameter),
		parse_parameter_row, find_parameter, parameter_span,
	};
	struct table_row_array rows = { loader->base->parameters, loader->base->parameter_count };

	TRY(loader_read_and_merge_section(loader, &section, &rows));
	loader->part->parameters = rows.first;
	loader->part->parameter_count = rows.count;
	return GAUGE_OK;
}

static enum gauge_status grow_subclasses_to_fit(const struct part_table_loader *loader)
{
	const struct part *part = loader->part;
	const cJSON *list = MEMBER(loader->file->root, "subclasses");

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		/*
		 * Casting away const is safe, because the subclass belongs to the table that is
		 * still being loaded.
		 */
		struct part_subclass *owner =
			(struct part_subclass *)part_subclass(part, row->subclass);

		if (!owner)
			return LOAD_FAIL(loader, list, "subclass %u is removed, but holds '%s'",
					 row->subclass, row->id);
		if (owner->size < row->offset + row->type.size)
			owner->size = (uint16_t)(row->offset + row->type.size);
	}
	for (size_t i = 0; i < part->subclass_count; i++)
		if (part->subclasses[i].size == 0)
			return LOAD_FAIL(loader, list, "subclass %u needs a 'size' or a parameter",
					 part->subclasses[i].id);
	return GAUGE_OK;
}

static enum gauge_status check_manufacturer_info_fits(const struct part_table_loader *loader)
{
	const struct part_traits *traits = &loader->part->traits;
	const struct part_subclass *info = part_subclass(loader->part, traits->info_subclass);
	const int blocks = info ? (info->size + BLOCK_SIZE - 1) / BLOCK_SIZE : 0;

	if (traits->info_blocks > blocks)
		return LOAD_FAIL(loader, MEMBER(loader->file->root, "traits"),
				 "subclass %u does not hold %u blocks of Manufacturer Info",
				 traits->info_subclass, traits->info_blocks);
	return GAUGE_OK;
}

static enum gauge_status parse_subclass_region(const struct part_table_loader *loader,
					       const cJSON *item,
					       struct part_subclass_region *regions, size_t index)
{
	static const char *const keys[] = { "address", "size", NULL };
	const int limit = loader->part->traits.storage == STORAGE_EEPROM ? EEPROM_SIZE : FLASH_SIZE;
	const struct part_subclass *subclass = find_subclass(loader->part, item->string);
	struct part_subclass_region *region = &regions[index];

	if (!subclass)
		return LOAD_FAIL(loader, item, "subclass %.20s is not among 'subclasses'",
				 item->string);
	*region = (struct part_subclass_region){ .subclass = subclass->id, .size = subclass->size };
	TRY(json_check_member_names(loader->file, item, keys, loader->error));
	TRY(loader_require_member(loader, item, "address"));
	TRY(loader_read_word(loader, item, "address", &region->address));
	TRY(loader_read_word(loader, item, "size", &region->size));
	if (region->size == 0 || region->size > SUBCLASS_MAX_SIZE ||
	    region->address + region->size > limit)
		return LOAD_FAIL(loader, item,
				 "subclass %u must be 1 to %d of the array's %d bytes",
				 subclass->id, SUBCLASS_MAX_SIZE, limit);
	for (const struct part_subclass_region *other = regions; other < region; other++)
		if (spans_overlap((struct table_row_span){ other->address, other->size },
				  (struct table_row_span){ region->address, region->size }))
			return LOAD_FAIL(loader, item, "subclass %u overlaps subclass %u",
					 subclass->id, other->subclass);
	return GAUGE_OK;
}

static enum gauge_status parse_memory_layout_row(const struct part_table_loader *loader,
						 const cJSON *item, void *row)
{
	static const char *const keys[] = { "firmware", "firmware_sum", "regions", NULL };
	struct part_memory_layout *layout = row;
	const cJSON *list = MEMBER(item, "regions"), *region;

	TRY(json_check_member_names(loader->file, item, keys, loader->error));
	TRY(loader_read_word(loader, item, "firmware", &layout->firmware));
	TRY(json_get_unsigned(loader->file, item, "firmware_sum",
			      loader->part->traits.storage == STORAGE_FLASH ? JSON_REQUIRED
									    : JSON_OPTIONAL,
			      UINT32_MAX, &layout->firmware_sum, loader->error));
	if (!cJSON_IsObject(list))
		return LOAD_FAIL(loader, item, "'regions' must be an object of subclasses");

	struct part_subclass_region *regions =
		loader_allocate(loader, (size_t)cJSON_GetArraySize(list), sizeof(*regions));

	if (!regions)
		return FAIL_NO_MEMORY(loader->error);
	layout->regions = regions;
	cJSON_ArrayForEach (region, list)
		TRY(parse_subclass_region(loader, region, regions, layout->region_count++));
	return GAUGE_OK;
}

static enum gauge_status load_layouts(const struct part_table_loader *loader)
{
	struct part *part = loader->part;
	struct table_row_array rows = { part->layouts, part->layout_count };

	TRY(loader_read_list(loader, "layouts", sizeof(struct part_memory_layout),
			     parse_memory_layout_row, &rows));
	part->layouts = rows.first;
	part->layout_count = rows.count;
	for (const struct part_memory_layout *layout = part->layouts; rows.count-- > 0; layout++)
		for (size_t i = 0; i < layout->region_count; i++)
			if (!part_subclass(part, layout->regions[i].subclass))
				return LOAD_FAIL(loader, MEMBER(loader->file->root, "subclasses"),
						 "subclass %u is removed, but a layout holds it",
						 layout->regions[i].subclass);
	return GAUGE_OK;
}

static enum gauge_status parse_subclass_id_item(const struct part_table_loader *loader,
						const cJSON *item, void *row)
{
	if (!cJSON_IsNumber(item) || item->valueint < 0 || item->valueint > UINT8_MAX ||
	    item->valuedouble != item->valueint)
		return LOAD_FAIL(loader, item, "a subclass is a number from 0 to 255");
	*(uint8_t *)row = (uint8_t)item->valueint;
	return GAUGE_OK;
}

static enum gauge_status load_subclass_list(const struct part_table_loader *loader, const char *key,
					    struct subclass_list *list)
{
	struct table_row_array rows = { 0 };

	if (!MEMBER(loader->file->root, key))
		return GAUGE_OK;
	TRY(loader_read_list(loader, key, sizeof(uint8_t), parse_subclass_id_item, &rows));
	*list = (struct subclass_list){ rows.first, rows.count, true };
	return GAUGE_OK;
}

/*
 * Loads "undescribed_subclasses", the subclasses that the gauge has but the table does not fully
 * describe. If the file has no such list, it inherits the base table's list, minus the subclasses
 * that the file describes.
 */
static enum gauge_status load_undescribed_subclasses(const struct part_table_loader *loader)
{
	const cJSON *described = MEMBER(loader->file->root, "subclasses");
	const struct subclass_list *inherited = &loader->base->undescribed;
	struct subclass_list *list = &loader->part->undescribed;
	uint8_t *ids = loader_allocate(loader, inherited->count, sizeof(*ids));

	if (!ids)
		return FAIL_NO_MEMORY(loader->error);
	*list = (struct subclass_list){ ids, 0, inherited->is_stated };
	for (size_t i = 0; i < inherited->count; i++) {
		char key[sizeof("255")];

		snprintf(key, sizeof(key), "%u", inherited->ids[i]);
		if (!cJSON_IsObject(MEMBER(described, key)))
			ids[list->count++] = inherited->ids[i];
	}
	return load_subclass_list(loader, "undescribed_subclasses", list);
}

/*
 * Checks that each "scaled_by" in a section names an unsigned parameter that is not itself scaled.
 * Rows inherited from the base table are not checked, so that a file may remove a scale parameter
 * that such a row refers to.
 */
static enum gauge_status check_scaled_by_references(const struct part_table_loader *loader,
						    const char *section)
{
	const cJSON *item;

	cJSON_ArrayForEach (item, MEMBER(loader->file->root, section)) {
		const char *id = cJSON_GetStringValue(MEMBER(item, "scaled_by"));
		const struct part_parameter *scale = id ? part_parameter(loader->part, id) : NULL;

		if (id && (!scale || scale->scaled_by || scale->type.kind != VALUE_UNSIGNED))
			return LOAD_FAIL(
				loader, item,
				"'scaled_by' must be the id of an unsigned parameter that is "
				"not scaled itself");
	}
	return GAUGE_OK;
}

static enum gauge_status check_sum_of_references(const struct part_table_loader *loader)
{
	const struct part *part = loader->part;

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *sum = &part->parameters[i];

		for (size_t j = 0; j < sum->sum_count; j++) {
			const struct part_parameter *term = part_parameter(part, sum->sum_of[j]);

			if (!term || !is_unsigned(term) || term->sum_count > 0)
				return LOAD_FAIL(loader, MEMBER(loader->file->root, "parameters"),
						 "%s: 'sum_of' names '%.80s', which must be an "
						 "unsigned parameter and no sum itself",
						 sum->id, sum->sum_of[j]);
		}
	}
	return GAUGE_OK;
}

enum gauge_status loader_read_data_flash_tables(const struct part_table_loader *loader)
{
	TRY(load_subclasses(loader));
	TRY(load_parameters(loader));
	TRY(grow_subclasses_to_fit(loader));
	TRY(check_manufacturer_info_fits(loader));
	TRY(load_subclass_list(loader, "chemistry", &loader->part->chemistry));
	TRY(load_undescribed_subclasses(loader));
	TRY(check_scaled_by_references(loader, "parameters"));
	TRY(check_scaled_by_references(loader, "commands"));
	TRY(check_sum_of_references(loader));
	return load_layouts(loader);
}
