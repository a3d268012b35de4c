// SPDX-License-Identifier: MIT
/* Lists the known parts, or one whole table, as JSON for "gaugectl parts". */
#include <stdio.h>

#include "parts/catalog.h"
#include "parts/value.h"

static void report_part_name_and_identities(cJSON *object, const struct part *part)
{
	json_set_text(object, "part", part->name);
	if (part->alias)
		json_set_text(object, "alias", part->alias);
	json_set_text(object, "evidence", part->evidence);

	cJSON *list = json_get_or_add_array(object, "identities");

	for (size_t i = 0; i < part->identity_count; i++) {
		const struct part_identity *identity = &part->identities[i];
		cJSON *item = json_append(list, cJSON_CreateObject());

		json_set_hex16(item, "device_type", identity->device_type);
		json_set_hex16(item, "firmware", identity->firmware_min);
		json_set_hex16(item, "firmware_max", identity->firmware_max);
		json_set_bool(item, "needs_part", identity->needs_part);
	}
}

static void report_part_summary(cJSON *object, const struct part *part)
{
	size_t unconfirmed = 0;

	for (size_t i = 0; i < part->parameter_count; i++)
		unconfirmed += part->parameters[i].evidence == EVIDENCE_UNCONFIRMED;
	report_part_name_and_identities(object, part);
	json_set_number(object, "parameter_count", (double)part->parameter_count);
	json_set_number(object, "unconfirmed_count", (double)unconfirmed);
}

static void report_part_traits(cJSON *object, const struct part_traits *traits)
{
	json_set_text(object, "storage", storage_names[traits->storage]);
	json_set_text(object, "calibration", calibration_names[traits->calibration]);
	json_set_bool(object, "authenticates", traits->authenticates);
	json_set_bool(object, "has_full_access", traits->has_full_access);
	json_set_bool(object, "multi_byte_writes", traits->multi_byte_writes);
	json_set_bool(object, "config_update", traits->config_update);
	json_set_bool(object, "has_hdq", traits->has_hdq);
	json_set_bool(object, "cc_gain_may_be_negative", traits->cc_gain_may_be_negative);
	json_set_number(object, "unseal_delay_ms", traits->unseal_delay_ms);
	json_set_number(object, "last_register", traits->last_register);
	json_set_number(object, "commit_ms", traits->commit_ms);
	json_set_number(object, "erase_ms", traits->erase_ms);
	json_set_number(object, "info_subclass", traits->info_subclass);
	json_set_number(object, "info_blocks", traits->info_blocks);
	json_set_number(object, "info_sealed_writable", traits->info_sealed_writable);
	json_set_number(object, "other_info_subclass", traits->other_info_subclass);
	json_set_number(object, "key_subclass", traits->key_subclass);

	cJSON *keys = json_get_or_add_object(object, "factory_keys");

	json_set_hex(keys, "unseal", traits->factory_keys.unseal, ACCESS_KEY_SIZE);
	json_set_hex(keys, "full_access", traits->factory_keys.full_access, ACCESS_KEY_SIZE);
	json_set_hex(keys, "auth", traits->factory_keys.auth, AUTH_KEY_SIZE);
}

static void report_bit_names(cJSON *object, const char *key, const struct bit_names *names)
{
	for (size_t bit = 0; names && bit < COUNT(names->name); bit++)
		if (names->name[bit])
			json_set_number(json_get_or_add_object(object, key), names->name[bit],
					(double)bit);
	for (size_t i = 0; names && i < names->alias_count; i++) {
		const struct bit_alias *alias = &names->aliases[i];
		char place[80];

		snprintf(place, sizeof(place), "%.64s.%u", alias->parameter, alias->bit);
		json_set_text(json_get_or_add_object(object, key), alias->name, place);
	}
}

static void report_group_name(cJSON *object, enum parameter_group group)
{
	json_set_text(object, "group", group == GROUP_NONE ? "none" : group_name(group));
}

static void report_command_definition(cJSON *commands, const struct part_command *command)
{
	cJSON *item = json_get_or_add_object(commands, command->id);
	char code[sizeof("0x00")], type[VALUE_TYPE_TEXT_SIZE];

	snprintf(code, sizeof(code), "0x%02x", command->code);
	json_set_text(item, "code", code);
	json_set_text(item, "type", value_type_format(command->type, type));
	if (*command->unit)
		json_set_text(item, "unit", command->unit);
	json_set_bool(item, "writable", command->writable);
	report_bit_names(item, "bits", command->bits);
	if (command->scaled_by)
		json_set_text(item, "scaled_by", command->scaled_by);
}

static void report_subcommand_definition(cJSON *subcommands,
					 const struct part_subcommand *subcommand)
{
	cJSON *item = json_get_or_add_object(subcommands, subcommand->id);

	json_set_hex16(item, "code", subcommand->code);
	json_set_bool(item, "when_sealed", subcommand->when_sealed);
	json_set_bool(item, "replies", subcommand->replies);
	json_set_number(item, "wait_ms", subcommand->wait_ms);
	if (subcommand->shuts_down)
		json_set_bool(item, "shuts_down", true);
	if (subcommand->selects_chem_id)
		json_set_hex16(item, "selects_chem_id", subcommand->selects_chem_id);
}

static void report_subclass_definition(cJSON *subclasses, const struct part_subclass *subclass)
{
	char id[sizeof("255")];

	snprintf(id, sizeof(id), "%u", subclass->id);

	cJSON *item = json_get_or_add_object(subclasses, id);

	json_set_text(item, "class", subclass->class_name);
	json_set_text(item, "name", subclass->name);
	json_set_number(item, "size", subclass->size);
	json_set_bool(item, "in_ram", subclass->in_ram);
	report_group_name(item, subclass->group);
}

static void report_parameter_definition(cJSON *parameters, const struct part_parameter *parameter)
{
	cJSON *item =
		json_set(parameters, parameter->id, value_to_json_with_location(parameter, NULL));

	json_set_text(item, "name", parameter->name);
	if (parameter->has_limits) {
		json_set_number(item, "min", parameter->min);
		json_set_number(item, "max", parameter->max);
	}
	if (parameter->factory)
		json_set(item, "default", value_to_json(parameter, parameter->factory));
	report_group_name(item, parameter->group);
	json_set_text(item, "evidence", evidence_names[parameter->evidence]);
	report_bit_names(item, "bits", parameter->bits);
	if (parameter->scaled_by)
		json_set_text(item, "scaled_by", parameter->scaled_by);
	if (parameter->takes_minus_one)
		json_set_bool(item, "takes_minus_one", true);
	for (size_t i = 0; i < parameter->sum_count; i++)
		json_append(json_get_or_add_array(item, "sum_of"),
			    cJSON_CreateString(parameter->sum_of[i]));

	cJSON *list = parameter->displays ? json_get_or_add_array(item, "display") : NULL;

	for (size_t i = 0; parameter->displays && i < parameter->display_count; i++) {
		const struct display_formula *display = &parameter->displays[i];
		cJSON *entry = json_append(list, cJSON_CreateObject());

		json_set_text(entry, "unit", display->unit);
		if (display->constant > 0)
			json_set_number(entry, "constant", display->constant);
		else
			json_set_number(entry, "factor", display->factor);
		if (display->is_doubtful)
			json_set_bool(entry, "doubtful", true);
	}
}

static void report_subclass_ids(cJSON *object, const char *key, const struct subclass_list *list)
{
	cJSON *ids = list->is_stated ? json_get_or_add_array(object, key) : NULL;

	for (size_t i = 0; i < list->count; i++)
		json_append(ids, cJSON_CreateNumber(list->ids[i]));
}

static void report_full_part_table(cJSON *object, const struct part *part)
{
	report_part_name_and_identities(object, part);
	report_part_traits(json_get_or_add_object(object, "traits"), &part->traits);
	report_bit_names(object, "status_bits", &part->status_bits);
	report_subclass_ids(object, "chemistry", &part->chemistry);
	report_subclass_ids(object, "undescribed_subclasses", &part->undescribed);

	cJSON *commands = json_get_or_add_object(object, "commands");
	cJSON *subcommands = json_get_or_add_object(object, "subcommands");
	cJSON *subclasses = json_get_or_add_object(object, "subclasses");
	cJSON *parameters = json_get_or_add_object(object, "parameters");

	for (size_t i = 0; i < part->command_count; i++)
		report_command_definition(commands, &part->commands[i]);
	for (size_t i = 0; i < part->subcommand_count; i++)
		report_subcommand_definition(subcommands, &part->subcommands[i]);
	for (size_t i = 0; i < part->subclass_count; i++)
		report_subclass_definition(subclasses, &part->subclasses[i]);
	for (size_t i = 0; i < part->parameter_count; i++)
		report_parameter_definition(parameters, &part->parameters[i]);
}

enum gauge_status catalog_report_one_or_all_parts(const struct catalog *catalog, const char *name,
						  cJSON *fields, struct gauge_error *error)
{
	const struct part *part;

	if (name) {
		TRY(catalog_find_by_name(catalog, name, &part, error));
		report_full_part_table(fields, part);
		return GAUGE_OK;
	}
	for (size_t i = 0; i < catalog->count; i++)
		if (!catalog_entry_is_shadowed(catalog, i))
			report_part_summary(json_append(json_get_or_add_array(fields, "parts"),
							cJSON_CreateObject()),
					    catalog->parts[i]);
	return GAUGE_OK;
}
