// SPDX-License-Identifier: MIT
/*
 * Safety checks for a plan's block writes: the values must be within their limits, their locations
 * must be trustworthy, and the cell voltage must be high enough.
 */
#include <math.h>
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "ops/write/divider.h"
#include "ops/write/gate.h"
#include "parts/limits.h"
#include "parts/value.h"

/* TI's default for Flash Update OK Voltage, on every gauge model that has the parameter. */
#define USUAL_FLASH_MV 2800
#define HIGHEST_FLASH_MV 5000

static enum gauge_status find_min_flash_voltage(struct session *session,
						const struct block_set *wanted, double *threshold)
{
	const struct part_parameter *row = part_parameter(session->part, "flash_update_ok_voltage");
	uint8_t bytes[VALUE_MAX_SIZE];

	*threshold = USUAL_FLASH_MV;
	if (!row || session->access == GAUGE_SEALED)
		return GAUGE_OK;
	TRY(block_get_parameter_bytes(session, row, bytes));

	const double stored = value_decode_number(row->type, bytes);

	/*
	 * Use the minimum voltage stored in the pack. If the parameter's location is unconfirmed,
	 * those bytes may be something else, so use them only if they are above TI's default and at
	 * most HIGHEST_FLASH_MV.
	 */
	if (row->evidence != EVIDENCE_UNCONFIRMED ||
	    (stored > USUAL_FLASH_MV && stored <= HIGHEST_FLASH_MV))
		*threshold = stored;
	if (wanted && block_set_get_value(wanted, row, bytes) &&
	    value_decode_number(row->type, bytes) > *threshold)
		*threshold = value_decode_number(row->type, bytes);
	return GAUGE_OK;
}

static enum gauge_status check_voltage_reaches_threshold(struct session *session,
							 const struct part_command *command,
							 double threshold)
{
	if (!session->voltage_mv || session->voltage_mv < threshold)
		TRY(reading_update_session_voltage(session, command));
	if (session->voltage_mv < threshold)
		return FAIL(session->error, GAUGE_REFUSED, "low-voltage",
			    "the cell is at %d mV, and the gauge writes no flash below %d mV; "
			    "charge it first",
			    session->voltage_mv, (int)threshold);
	return GAUGE_OK;
}

enum gauge_status gate_check_flash_write_voltage(struct session *session,
						 const struct block_set *wanted)
{
	const struct part_command *command =
		session->part ? part_command(session->part, "voltage") : NULL;
	double threshold;

	if (!command) {
		if (session_note_warning_if_first(session, WARNING_VOLTAGE))
			SESSION_WARN(session, "without a table the cell voltage cannot be checked");
		return GAUGE_OK;
	}
	/* Writing RAM needs no particular voltage. */
	if (session->traits->storage == STORAGE_RAM)
		return GAUGE_OK;
	if (part_has_divider(session->part))
		return divider_check_voltage(session, wanted);
	TRY(find_min_flash_voltage(session, wanted, &threshold));
	return check_voltage_reaches_threshold(session, command, threshold);
}

enum gauge_status gate_check_erase_voltage(struct session *session)
{
	/* Voltage() is at register 0x08 on every gauge that keeps its firmware in flash. */
	static const struct part_command usual = { .code = 0x08, .type = { VALUE_UNSIGNED, 2 } };

	/*
	 * --allow=unverified skips the check on a gauge with a voltage divider. Wrong divider
	 * settings can make a charged pack report too low a voltage, and the only repair is to
	 * erase and reprogram it in ROM mode.
	 */
	if (part_has_divider(session->part) && session_allows(session, ALLOW_UNVERIFIED))
		return GAUGE_OK;
	if (session->part || session_allows(session, ALLOW_UNVERIFIED))
		return gate_check_flash_write_voltage(session, NULL);

	const enum gauge_status status =
		check_voltage_reaches_threshold(session, &usual, USUAL_FLASH_MV);

	if (status == GAUGE_REFUSED)
		error_append(session->error, "; if register 0x08 is not this gauge's voltage, "
					     "--allow=unverified lifts this");
	return status;
}

/*
 * Sets *is_plausible to whether the value now at the parameter's location is its default or is
 * within its limits. Keys are plausible only if they equal keys that the session has. If the value
 * is implausible, session->error describes what was found.
 */
static enum gauge_status check_stored_value_plausible(struct session *session,
						      const struct part_parameter *row,
						      bool *is_plausible)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[VALUE_TEXT_SIZE];
	struct gauge_error outside;

	if (row->subclass == session->traits->key_subclass) {
		const struct block *block;

		TRY(block_get_or_read(session, row->subclass, 0, &block));
		TRY(access_query_keys_are_known(session, block->data, is_plausible));
		error_set(session->error, "unconfirmed",
			  "subclass %u does not start with access keys that we hold",
			  row->subclass);
		return GAUGE_OK;
	}
	TRY(block_get_parameter_bytes(session, row, bytes));
	error_set(session->error, "unconfirmed",
		  "the pack holds %.80s for %s, which does not show that the location is right",
		  value_format_text(row, bytes, text), row->id);
	/*
	 * On this gauge model CC Gain may be negative, but the table's limits are positive. So
	 * compare the absolute value with the limits.
	 */
	if (session->traits->cc_gain_may_be_negative && strcmp(row->id, "cc_gain") == 0)
		TRY(value_from_number(row, fabs(value_decode_number(row->type, bytes)), bytes,
				      session->error));
	*is_plausible = (row->factory && memcmp(bytes, row->factory, row->type.size) == 0) ||
			(row->has_limits && value_check_limits(row, bytes, &outside) == GAUGE_OK);
	return GAUGE_OK;
}

enum gauge_status gate_check_parameter_location(struct session *session,
						const struct part_parameter *row)
{
	/*
	 * To confirm the location of any calibration parameter, check whether the stored CC Gain is
	 * plausible. A calibration offset can have almost any value, so checking the parameter
	 * itself might prove nothing.
	 */
	const struct part_parameter *gain = part_parameter(session->part, "cc_gain");
	bool is_plausible;

	if (row->evidence != EVIDENCE_UNCONFIRMED)
		return GAUGE_OK;
	TRY(check_stored_value_plausible(
		session, gain && row->group == GROUP_CALIBRATION ? gain : row, &is_plausible));
	if (!is_plausible && !session_allows(session, ALLOW_UNCONFIRMED)) {
		error_prepend(session->error,
			      "the location of %s, %u/%u, is unconfirmed on the %s: ", row->id,
			      row->subclass, row->offset, session->part->name);
		error_append(session->error, "; --allow=unconfirmed lifts this");
		return GAUGE_REFUSED;
	}
	if (session_note_warning_if_first(session, WARNING_UNCONFIRMED))
		SESSION_WARN(session,
			     "writing rows that are unconfirmed on the %s, such as %s: their "
			     "locations come from a related part; on a new pack, 'selftest -o "
			     "FILE' confirms most of them for --map FILE",
			     session->part->name, row->id);
	return GAUGE_OK;
}

/*
 * True if the part table says that this byte of data flash exists, even if no parameter in the
 * table covers it.
 */
static bool table_lists_byte(const struct part *part, uint8_t subclass, size_t offset)
{
	const struct part_subclass *listed = part_subclass(part, subclass);

	return (listed && offset < listed->size) || part_subclass_is_chemistry(part, subclass) ||
	       (part->undescribed.count &&
		memchr(part->undescribed.ids, subclass, part->undescribed.count));
}

enum gauge_status gate_find_unlisted_bytes(const struct session *session,
					   const struct block_set *wanted,
					   struct block_set *unlisted)
{
	for (size_t i = 0; session->part && i < wanted->count; i++) {
		struct block block = wanted->blocks[i];
		const struct block *old =
			block_set_find(&session->block_cache, block.subclass, block.index);

		if (!old || block.subclass == session->traits->key_subclass)
			continue;
		for (size_t at = 0; at < BLOCK_SIZE; at++)
			if (!((block.data[at] ^ old->data[at]) & block.known[at]) ||
			    table_lists_byte(session->part, block.subclass,
					     block.index * BLOCK_SIZE + at))
				block.known[at] = 0;
		TRY(block_set_merge_block(unlisted, &block, session->error));
	}
	return GAUGE_OK;
}

/*
 * Refuses to write bytes that may not exist in the gauge. A byte may not exist if the part table
 * does not list it and the block reads as all zeros from that byte on. A gauge returns zeros where
 * it has no memory.
 */
static enum gauge_status check_unlisted_bytes_exist(struct session *session,
						    const struct block_set *wanted)
{
	struct block_set unlisted = { 0 };

	TRY(gate_find_unlisted_bytes(session, wanted, &unlisted));
	for (size_t i = 0; i < unlisted.count; i++) {
		const struct block *block = &unlisted.blocks[i];
		const struct block *old =
			block_set_find(&session->block_cache, block->subclass, block->index);
		size_t first = 0, end = BLOCK_SIZE;

		while (!block->known[first])
			first++;
		while (end > first && !old->data[end - 1])
			end--;
		if (end == first && !session_allows(session, ALLOW_UNCONFIRMED))
			return FAIL(session->error, GAUGE_REFUSED, "unconfirmed",
				    "the table of the %s has no byte at %u/%zu, and the pack shows "
				    "only zeros from there on, as a gauge does where it has no "
				    "memory; check the location; --allow=unconfirmed lifts this",
				    session->part->name, block->subclass,
				    block->index * BLOCK_SIZE + first);
	}
	return GAUGE_OK;
}

/*
 * Refuses to change the Chem ID without the chemistry's tables. The ID is only a label, so changing
 * it alone would hide which tables the gauge really uses.
 */
static enum gauge_status check_chem_id_has_its_tables(struct session *session,
						      const struct block_set *wanted)
{
	static const char *const ids[] = { "chem_id", "chem_id_1" };
	const struct part *part = session->part;

	if (session_allows(session, ALLOW_CHEMISTRY) || block_set_contains_chemistry(wanted, part))
		return GAUGE_OK;
	for (size_t i = 0; i < COUNT(ids); i++) {
		const struct part_parameter *row = part_parameter(part, ids[i]);
		char old_text[VALUE_TEXT_SIZE], new_text[VALUE_TEXT_SIZE];
		uint8_t old[VALUE_MAX_SIZE];
		struct value_after_write after;

		if (!row || !block_set_has_any_bit_of_value(wanted, row))
			continue;
		TRY(block_get_parameter_bytes(session, row, old));
		value_compute_after_write(row, wanted, &session->block_cache, &after);
		if (!after.is_changed)
			continue;
		error_set(session->error, "chemistry",
			  "this would change the Chem ID from %.10s to %.10s without the "
			  "chemistry's tables, so only the label would change; flash a file that "
			  "holds them (%s)",
			  value_format_text(row, old, old_text),
			  value_format_text(row, after.bytes, new_text),
			  part->traits.storage == STORAGE_RAM ? ".gm.fs"
							      : ".dffs, .df.fs or .srec");
		for (size_t j = 0, listed = 0; j < part->subcommand_count; j++)
			if (part->subcommands[j].selects_chem_id)
				error_append(session->error, "%s 0x%04x",
					     listed++ ? "," : ", or choose a built-in one:",
					     part->subcommands[j].selects_chem_id);
		error_append(session->error, "; --allow=chemistry lifts this");
		return GAUGE_REFUSED;
	}
	return GAUGE_OK;
}

static enum gauge_status check_planned_values_within_limits(struct session *session,
							    const struct write_plan *plan,
							    const struct block_set *current,
							    enum limit_scope scope)
{
	const struct part_parameter *offender;

	if (session_allows(session, ALLOW_RANGE) ||
	    limits_check_edited_values(session->part, &plan->wanted, current, scope, &offender,
				       session->error) == GAUGE_OK)
		return GAUGE_OK;
	if (plan->image)
		image_prefix_error_with_line(plan->image, session->part, offender, session->error);
	return GAUGE_REFUSED;
}

static void warn_of_values_in_ram(struct session *session, const struct block_set *wanted)
{
	for (size_t i = 0; i < wanted->count; i++) {
		const struct block *block = &wanted->blocks[i];
		const struct part_subclass *subclass =
			part_subclass(session->part, block->subclass);

		if (!subclass || !subclass->in_ram || !block_needs_commit(session, block) ||
		    !session_note_warning_if_first(session, WARNING_RAM))
			continue;
		if (session->traits->storage == STORAGE_RAM)
			SESSION_WARN(
				session,
				"the %s keeps all its settings in RAM, and loses them at power-off "
				"and on a reset; 'gaugectl restore' writes them again",
				session->part->name);
		else
			SESSION_WARN(session,
				     "the %s keeps subclass %u (%s) in RAM: values there will not "
				     "survive a reset",
				     session->part->name, subclass->id, subclass->name);
	}
}

static enum gauge_status check_against_part_table(struct session *session,
						  const struct write_plan *plan)
{
	const struct part *part = session->part;
	const struct block_set *wanted = &plan->wanted;
	bool has_scaled_unit = false;
	uint8_t bytes[VALUE_MAX_SIZE];

	/*
	 * Read every parameter that the plan touches into the cache, for the limit check below. A
	 * parameter can span two blocks, and the plan may write only one of them.
	 */
	for (size_t i = 0; i < part->parameter_count; i++)
		if (part->parameters[i].group != GROUP_KEYS &&
		    block_set_has_any_bit_of_value(wanted, &part->parameters[i]))
			TRY(block_get_parameter_bytes(session, &part->parameters[i], bytes));
	TRY(check_planned_values_within_limits(session, plan, &session->block_cache,
					       LIMITS_OF_ALL));
	if (!plan->chosen_chem_id)
		TRY(check_chem_id_has_its_tables(session, wanted));
	TRY(check_unlisted_bytes_exist(session, wanted));
	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		struct value_after_write after;

		/*
		 * Skip the keys, which have their own checks, and a Chem ID that is selected by a
		 * subcommand instead of being written.
		 */
		if (row->subclass == session->traits->key_subclass ||
		    (plan->chosen_chem_id && strcmp(row->id, "chem_id") == 0))
			continue;
		value_compute_after_write(row, wanted, &session->block_cache, &after);
		if (after.is_named && after.is_changed)
			TRY(gate_check_parameter_location(session, row));
		/*
		 * Note whether a changed value is in a unit that the pack may multiply by a scale
		 * factor, so that the user can be warned. All such units (mV, mA, mAh, mW, mWh)
		 * start with 'm'.
		 */
		if (after.is_named && after.is_changed && row->unit[0] == 'm')
			has_scaled_unit = true;
	}
	warn_of_values_in_ram(session, wanted);
	return has_scaled_unit ? reading_read_scales_and_warn(session) : GAUGE_OK;
}

enum gauge_status gate_check_values(struct session *session, const struct write_plan *plan)
{
	const struct block_set *wanted = &plan->wanted;

	/*
	 * First check the limits of the values given by name, which needs no data from the pack. A
	 * bad value is then refused before the pack is unsealed.
	 */
	TRY(check_planned_values_within_limits(session, plan, &session->block_cache,
					       LIMITS_OF_NAMED));
	for (size_t i = 0; i < wanted->count; i++) {
		const enum gauge_access level =
			block_access_needed_to_write(session, &wanted->blocks[i]);

		if (level != GAUGE_SEALED)
			TRY(access_unlock(session, level));
	}
	if (wanted->count == 0)
		return GAUGE_OK;
	TRY(block_read_missing_into_cache(session, wanted));
	if (!block_any_needs_commit(session, wanted))
		return GAUGE_OK;
	if (session->part)
		TRY(check_against_part_table(session, plan));
	return gate_check_flash_write_voltage(session, wanted);
}
