// SPDX-License-Identifier: MIT
/*
 * Builds a new part table from the self-test's results. It marks a parameter's location as
 * confirmed if the pack's data proves that location.
 */
#include "ops/selftest/selftest.h"

/*
 * True if the parameter at neighbour_index has its default value, or has no default. Also true if
 * there is no such parameter in the same subclass as `row`.
 */
static bool neighbour_has_expected_value(const struct selftest *test,
					 const struct part_parameter *row, size_t neighbour_index)
{
	const struct part *part = test->session.part;

	return neighbour_index >= part->parameter_count ||
	       part->parameters[neighbour_index].subclass != row->subclass ||
	       compare_parameter_with_default(&test->blocks, &part->parameters[neighbour_index]) <
		       ROW_OWN;
}

/*
 * True if the pack's values prove this parameter's location. The parameter must have its default
 * value, and that default must be non-zero, because most bytes are zero anyway. The neighbouring
 * parameters must have their expected values too, because a single match could be chance.
 */
static bool is_parameter_location_confirmed(const struct selftest *test, size_t index)
{
	const struct session *session = &test->session;
	const struct part_parameter *row = &session->part->parameters[index];

	if (row->subclass == session->traits->info_subclass && test->has_proved_info_subclass)
		return true;
	return compare_parameter_with_default(&test->blocks, row) == ROW_DEFAULT &&
	       (index == 0 || neighbour_has_expected_value(test, row, index - 1)) &&
	       neighbour_has_expected_value(test, row, index + 1);
}

enum gauge_status report_confirmed_part_table(struct selftest *test)
{
	const struct session *session = &test->session;
	const struct catalog *catalog = &session->options->catalog;
	const struct part *part = session->part;

	/*
	 * Build the new table only if the current table is built into the library. The new table
	 * names the current one as its base, and only a built-in table can be a base.
	 */
	if (!catalog_part_is_builtin(catalog, part) ||
	    !part_has_identity(part, session->device_type, session->firmware))
		return GAUGE_OK;

	cJSON *map = json_get_or_add_object(session->fields, "map");

	json_set_text(map, "format", "gauge-part");
	json_set_number(map, "version", 1);
	json_set_text(map, "base", part->name);

	/*
	 * Limit the table to this firmware, because another version may store the parameters
	 * elsewhere.
	 */
	cJSON *identity =
		json_append(json_get_or_add_array(map, "identities"), cJSON_CreateObject());

	json_set_hex16(identity, "device_type", session->device_type);
	json_set_hex16(identity, "firmware", session->firmware);
	json_set_bool(identity, "needs_part",
		      catalog_find_by_identity(catalog, session->device_type, session->firmware) !=
			      part);

	cJSON *rows = json_get_or_add_object(map, "parameters");

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];

		if (row->evidence != EVIDENCE_UNCONFIRMED ||
		    !is_parameter_location_confirmed(test, i))
			continue;
		report_parameter_location(json_get_or_add_object(rows, row->id), "at",
					  row->subclass, row->offset);
		json_set_text(json_get_or_add_object(rows, row->id), "evidence",
			      evidence_names[EVIDENCE_REAL_DATA]);
	}
	if (!rows || !rows->child)
		cJSON_DeleteItemFromObjectCaseSensitive(session->fields, "map");
	return GAUGE_OK;
}
