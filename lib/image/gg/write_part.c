// SPDX-License-Identifier: MIT
/*
 * Makes a part table, in the gauge-part(5) format, from a long-form .gg.csv export. If a built-in
 * table matches the export's gauge model, the new table extends it.
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "image/gg/read.h"
#include "image/writers.h"

#define ID_SIZE 65
/*
 * A parameter id that is derived from TI's name is cut to this length. That leaves room for the
 * subclass and offset, such as "_48_12", which are appended if the id is already taken.
 */
#define ID_STEM_SIZE 52

struct part_table_draft {
	const struct part *base; /* the built-in table that the new table extends, or NULL */
	cJSON *subclasses, *parameters;
};

static void set_printable_label(cJSON *object, const char *key, const char *text)
{
	char label[ID_SIZE];

	text_copy(label, sizeof(label), text);
	text_make_printable(label);
	json_set_text(object, key, label);
}

/*
 * Guesses from a subclass's name which group of pack-specific data it holds, such as calibration or
 * history. The group is needed because flashing a dump would otherwise copy those values to other
 * packs.
 */
static enum parameter_group guess_parameter_group_from_names(const struct gg_value *value)
{
	if (strcasestr(value->subclass_name, "Manufacturer Info"))
		return GROUP_INFO;
	if (strcasestr(value->subclass_name, "Lifetime") &&
	    !strcasestr(value->subclass_name, "Res"))
		return GROUP_HISTORY;
	if (strcasestr(value->class_name, "Ra Table") ||
	    gg_names_match_loosely(value->subclass_name, "State"))
		return GROUP_LEARNED;
	if (gg_names_match_loosely(value->class_name, "Calibration") &&
	    (gg_names_match_loosely(value->subclass_name, "Data") ||
	     gg_names_match_loosely(value->subclass_name, "CC Cal")))
		return GROUP_CALIBRATION;
	return GROUP_NONE;
}

static void add_subclass_to_draft_if_new(struct part_table_draft *table,
					 const struct gg_value *value)
{
	const uint8_t id = value->parameter.subclass;
	char key[4];

	snprintf(key, sizeof(key), "%u", id);
	if (cJSON_GetObjectItem(table->subclasses, key))
		return;

	cJSON *entry = json_get_or_add_object(table->subclasses, key);
	const char *group = group_name(guess_parameter_group_from_names(value));

	set_printable_label(entry, "class", value->class_name);
	set_printable_label(entry, "name", value->subclass_name);
	if (group && !(table->base && part_subclass(table->base, id)))
		json_set_text(entry, "group", group);
}

/*
 * Finds an exported parameter in the built-in table that is being extended. Searches by subclass
 * and name first. Then searches by location and size, ignoring entries whose location is marked as
 * unconfirmed.
 */
static const struct part_parameter *find_base_parameter(const struct part_table_draft *table,
							const struct part_parameter *own)
{
	const struct part *base = table->base;

	for (size_t i = 0; base && i < base->parameter_count; i++) {
		const struct part_parameter *row = &base->parameters[i];

		if (row->subclass == own->subclass &&
		    (gg_names_match_loosely(row->name, own->name) ||
		     gg_names_match_loosely(row->id, own->name)))
			return row;
	}

	const struct part_parameter *row =
		base ? part_parameter_at(base, own->subclass, own->offset) : NULL;

	if (!row || row->offset != own->offset || row->type.size != own->type.size ||
	    row->evidence == EVIDENCE_UNCONFIRMED)
		return NULL;
	return row;
}

static void make_parameter_id(const struct part_table_draft *table,
			      const struct part_parameter *own, char id[ID_SIZE])
{
	size_t size = 0;
	bool gap = false;

	for (const uint8_t *at = (const uint8_t *)own->name; *at && size < ID_STEM_SIZE; at++) {
		const bool counts = *at < 0x80 && isalnum(*at);

		if (counts && gap)
			id[size++] = '_';
		if (counts)
			id[size++] = (char)tolower(*at);
		gap = !counts && size > 0;
	}
	id[size] = '\0';
	if (size == 0 || cJSON_GetObjectItem(table->parameters, id) ||
	    (table->base && part_parameter(table->base, id)))
		snprintf(id + size, ID_SIZE - size, "_%u_%u", own->subclass, own->offset);
}

/*
 * Adds the export's limits and default to a parameter's entry. The limits are left out if the
 * export's own default lies outside them, because they are then not reliable.
 */
static void add_limits_and_default_to_entry(cJSON *entry, const struct gg_value *value,
					    bool has_base_row)
{
	const struct part_parameter *own = &value->parameter;
	struct gauge_error ignored;
	const bool agree =
		own->has_limits && (!value->has_factory ||
				    value_check_limits(own, value->factory, &ignored) == GAUGE_OK);

	if (own->group == GROUP_KEYS || (has_base_row && !agree))
		return;
	if (agree) {
		json_set_number(entry, "min", own->min);
		json_set_number(entry, "max", own->max);
	}
	json_set(entry, "default",
		 value->has_factory ? value_to_json(own, value->factory) : cJSON_CreateNull());
}

static void add_parameter_to_draft(struct part_table_draft *table, const struct gg_value *value)
{
	const struct part_parameter *own = &value->parameter,
				    *row = find_base_parameter(table, own);
	char id[ID_SIZE], at[16], type[VALUE_TYPE_TEXT_SIZE];

	if (row && cJSON_GetObjectItem(table->parameters, row->id))
		row = NULL;
	if (row)
		text_copy(id, sizeof(id), row->id);
	else
		make_parameter_id(table, own, id);

	cJSON *entry = json_get_or_add_object(table->parameters, id);
	/*
	 * If the base table has this parameter as hex and the export has it as unsigned, keep hex,
	 * because a parameter does not inherit its bit names if its type changes.
	 */
	const bool keeps_type = row && row->type.kind == VALUE_HEX &&
				own->type.kind == VALUE_UNSIGNED &&
				row->type.size == own->type.size;

	snprintf(at, sizeof(at), "%u/%u", own->subclass, own->offset);
	set_printable_label(entry, "name", own->name);
	json_set_text(entry, "at", at);
	json_set_text(entry, "type", value_type_format(keeps_type ? row->type : own->type, type));
	add_limits_and_default_to_entry(entry, value, row != NULL);
	if (!row && *own->unit && !gg_names_match_loosely(own->unit, "num"))
		set_printable_label(entry, "unit", own->unit);
	if (!row && strcasestr(own->name, "Cycle Count"))
		json_set_text(entry, "group", group_name(GROUP_HISTORY));
	if (own->evidence == EVIDENCE_UNCONFIRMED)
		json_set_text(entry, "evidence", "unconfirmed");
}

/*
 * True if the exported row is one byte of a longer field in the base table. Exports have one row
 * for each byte of such fields, for example Manufacturer Info.
 */
static bool is_byte_of_longer_field(const struct part *base, const struct part_parameter *own)
{
	const struct part_parameter *row =
		base ? part_parameter_at(base, own->subclass, own->offset) : NULL;

	return row && own->type.size == 1 && !value_type_is_number(row->type) &&
	       (row->evidence != EVIDENCE_UNCONFIRMED || own->evidence == EVIDENCE_UNCONFIRMED ||
		row->group == GROUP_INFO);
}

static enum gauge_status add_identity_and_name_to_table(const struct image_writer_state *output,
							cJSON *root, struct gauge_error *error)
{
	const struct image_target *target = &output->image->target;
	cJSON *identity =
		json_append(json_get_or_add_array(root, "identities"), cJSON_CreateObject());
	char name[32];

	if (!target->has_device_type || !target->has_firmware)
		return FAIL(
			error, GAUGE_BAD_INPUT, "unknown-part",
			"%s lacks its Device Number or Firmware Version; name the part with --part",
			output->image->path);
	json_set_hex16(identity, "device_type", target->device_type);
	json_set_hex16(identity, "firmware", target->firmware);
	snprintf(name, sizeof(name), "gauge-%04x-V%x", target->device_type, target->firmware);
	json_set_text(root, "part", name);
	options_warn(
		output->options, NULL, NULL,
		"no built-in table fits, so the table has parameters only: add the commands and "
		"traits, as gauge-part(5) tells");
	return GAUGE_OK;
}

static enum gauge_status build_part_table_json(struct image_writer_state *output,
					       const struct part *base, cJSON *root,
					       struct gauge_error *error)
{
	const struct gg_file *gg = output->image->gg;
	struct part_table_draft table = { .base = base };

	json_set_text(root, "format", "gauge-part");
	json_set_number(root, "version", 1);
	if (base)
		json_set_text(root, "base", base->name);
	else
		TRY(add_identity_and_name_to_table(output, root, error));
	json_set_text(root, "evidence",
		      base ? "The built-in table, and over it the rows of a long .gg.csv export."
			   : "The rows of a long .gg.csv export.");
	table.subclasses = json_get_or_add_object(root, "subclasses");
	table.parameters = json_get_or_add_object(root, "parameters");
	for (size_t i = 0; i < gg->count; i++) {
		if (is_byte_of_longer_field(base, &gg->values[i].parameter))
			continue;
		add_subclass_to_draft_if_new(&table, &gg->values[i]);
		add_parameter_to_draft(&table, &gg->values[i]);
	}
	json_format_into_buffer(root, &output->text);
	return output->text.failed ? FAIL_NO_MEMORY(error) : GAUGE_OK;
}

enum gauge_status write_part_table(struct image_writer_state *output, struct gauge_error *error)
{
	const struct gauge_image *image = output->image;
	struct part *base = NULL, *loaded = NULL;
	struct gauge_error ignored;

	if (!image->gg || !image->gg->is_long)
		return FAIL(
			error, GAUGE_BAD_INPUT, "unsupported",
			"a part table is made from a long .gg.csv, which gives every location and "
			"type; %s is not one",
			image->path);
	if (image->target.part &&
	    part_load_builtin(image->target.part->name, &base, &ignored) != GAUGE_OK)
		base = NULL;

	cJSON *root = cJSON_CreateObject();
	enum gauge_status status =
		root ? build_part_table_json(output, base, root, error) : FAIL_NO_MEMORY(error);

	/*
	 * Parse the new table before it is written, so that we never write a file that would fail
	 * to load with --map.
	 */
	if (status == GAUGE_OK)
		status = part_parse("the new table", output->text.text, output->text.size, &loaded,
				    error);
	part_free(loaded);
	part_free(base);
	cJSON_Delete(root);
	return status;
}
