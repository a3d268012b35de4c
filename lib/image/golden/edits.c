// SPDX-License-Identifier: MIT
/*
 * Chooses which data flash values to change to make a golden image. The data comes from the
 * "donor", a pack that has completed a learning cycle.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "image/golden/golden.h"
#include "parts/value.h"

/* The bits of Update Status. */
#define STATUS_LEARNED 0x02
#define STATUS_IT_ENABLED 0x04

/* A resistance (Ra) table starts with a two-byte flag that gives the table's state. */
#define RA_FLAG_SIZE 2
#define RA_FLAG_IN_USE 0x0055 /* the table is in use, and its update is complete */
#define RA_FLAG_NEVER_USED 0xffff
#define RA_POINTS 15
/* TI's procedure sets Ra Max Delta to 15 % of the resistance at grid point 4. */
#define RA_MAX_DELTA_POINT 4
#define RA_MAX_DELTA_SHARE 0.15
/*
 * Warn if neighbouring points of the resistance (Ra) table differ by more than this factor. The
 * factor is our choice, not TI's. Points from index RA_STEEP_POINT onwards are not checked, because
 * a healthy cell's resistance rises fast there.
 */
#define RA_JUMP_FACTOR 3
#define RA_STEEP_POINT 11

struct golden_editor {
	const struct gauge_options *options;
	const struct part *part;
	const struct block_set *donor;
	struct block_set *edits;
	cJSON *fields;
	struct gauge_error *error;
};

/*
 * Returns the donor pack's value of a parameter, or NAN if this gauge model has no such parameter.
 */
static double donor_parameter_value(const struct golden_editor *editor, const char *id)
{
	const struct part_parameter *parameter = part_parameter(editor->part, id);
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!parameter || !value_type_is_number(parameter->type) ||
	    !block_set_get_value(editor->donor, parameter, bytes))
		return NAN;
	return value_decode_number(parameter->type, bytes);
}

static bool update_status_is_learned(double update_status)
{
	return !isnan(update_status) && ((uint32_t)update_status & STATUS_LEARNED);
}

/*
 * Adds these bytes to the changes for the golden image, unless the pack that the image is made from
 * already has this value.
 */
static enum gauge_status add_edit_if_value_differs(struct golden_editor *editor,
						   const struct part_parameter *parameter,
						   const uint8_t *bytes)
{
	uint8_t old[VALUE_MAX_SIZE];
	const bool is_same = block_set_get_value(editor->donor, parameter, old) &&
			     memcmp(old, bytes, parameter->type.size) == 0;

	explicit_bzero(old, sizeof(old));
	if (is_same)
		return GAUGE_OK;
	return block_set_put_field(editor->edits, &(struct part_field){ *parameter, true, -1 },
				   bytes, editor->error);
}

/*
 * Records an edit that sets a parameter to the number. Does nothing if this gauge model has no such
 * parameter.
 */
static enum gauge_status add_numeric_edit(struct golden_editor *editor, const char *id,
					  double number)
{
	const struct part_parameter *parameter = part_parameter(editor->part, id);
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!parameter)
		return GAUGE_OK;
	TRY(value_from_number(parameter, number, bytes, editor->error));
	return add_edit_if_value_differs(editor, parameter, bytes);
}

static enum gauge_status reset_keys_info_and_history(struct golden_editor *editor)
{
	const struct part *part = editor->part;

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *parameter = &part->parameters[i];

		/*
		 * Reset only keys, Manufacturer Info and history to their defaults. Skip the
		 * checksum parameters, because the chemistry checksum must not change, and
		 * provisioning recomputes the other checksums.
		 */
		if (!(parameter->group & (GROUP_KEYS | GROUP_INFO | GROUP_HISTORY)) ||
		    strstr(parameter->id, "_chksum"))
			continue;
		if (!parameter->factory)
			return FAIL(editor->error, GAUGE_REFUSED, "golden",
				    "the table of the %s has no default for %s, so the donor's "
				    "value cannot be replaced; give a fuller table with --map",
				    part->name, parameter->id);
		TRY(add_edit_if_value_differs(editor, parameter, parameter->factory));
	}
	return GAUGE_OK;
}

/*
 * Returns GAUGE_REFUSED with the error that the caller has set. With --allow=unlearned, reports
 * that error as a warning and returns GAUGE_OK instead.
 */
static enum gauge_status refuse_unlearned_unless_allowed(struct golden_editor *editor)
{
	if (!(editor->options->allowed & ALLOW_UNLEARNED)) {
		error_append(editor->error, "; --allow=unlearned lifts this");
		return GAUGE_REFUSED;
	}
	options_warn(editor->options, NULL, editor->fields, "%s", editor->error->message);
	return GAUGE_OK;
}

static enum gauge_status refuse_unfinished_ra_unless_allowed(struct golden_editor *editor)
{
	error_set(editor->error, "unlearned",
		  "no Ra table has the flag 0x0055, which marks a finished update; let the pack "
		  "rest after its discharge, or repeat the learning cycle");
	return refuse_unlearned_unless_allowed(editor);
}

/*
 * Checks the learned resistance (Ra) table, and sets Ra Max Delta from it. Used for gauge models
 * that have one battery profile, with a separate parameter for every Ra point.
 */
static enum gauge_status check_ra_and_set_max_delta(struct golden_editor *editor)
{
	const char *table =
		donor_parameter_value(editor, "rax_flag") == RA_FLAG_IN_USE ? "rax" : "ra";
	double points[RA_POINTS];
	char id[16];

	snprintf(id, sizeof(id), "%s_flag", table);
	if (donor_parameter_value(editor, id) != RA_FLAG_IN_USE)
		return refuse_unfinished_ra_unless_allowed(editor);
	for (size_t i = 0; i < RA_POINTS; i++) {
		snprintf(id, sizeof(id), "%s_%zu", table, i);
		points[i] = donor_parameter_value(editor, id);
		if (points[i] < 0) {
			error_set(editor->error, "unlearned",
				  "%s is %.0f, and no cell has a negative resistance; the "
				  "chemistry is probably wrong for this cell",
				  id, points[i]);
			return refuse_unlearned_unless_allowed(editor);
		}
		if (i > 0 && i < RA_STEEP_POINT &&
		    fmax(points[i], points[i - 1]) >
			    RA_JUMP_FACTOR * fmin(points[i], points[i - 1]))
			options_warn(
				editor->options, NULL, editor->fields,
				"the learned resistance jumps from %.0f to %.0f at %s; check the "
				"contacts and the chemistry, and consider another learning cycle",
				points[i - 1], points[i], id);
	}
	if (isnan(points[RA_MAX_DELTA_POINT]))
		return GAUGE_OK;
	return add_numeric_edit(editor, "ra_max_delta",
				fmax(RA_MAX_DELTA_SHARE * points[RA_MAX_DELTA_POINT], 1));
}

/*
 * Copies the learned battery profile (Qmax and Ra table) to all other profiles. A system-side gauge
 * has two profiles, plus default profiles. All need the learned values, because the gauge starts
 * each newly inserted battery from the defaults.
 */
static enum gauge_status copy_learned_profile_to_all_others(struct golden_editor *editor,
							    size_t profile)
{
	static const char *const qmax_ids[] = { "qmax_cell_0", "qmax_cell_1", "default_qmax",
						"default_qmax_1" };
	static const char *const status_ids[] = { "update_status", "update_status_1",
						  "default_update_status",
						  "default_update_status_1" };
	static const char *const sources[2][2] = { { "pack0_ra", "pack0_rax" },
						   { "pack1_ra", "pack1_rax" } };
	static const struct {
		const char *id;
		uint16_t flag;
	} copies[] = {
		{ "default_ra_0", RA_FLAG_IN_USE },  { "default_ra_1", RA_FLAG_IN_USE },
		{ "pack0_ra", RA_FLAG_IN_USE },      { "pack1_ra", RA_FLAG_IN_USE },
		{ "pack0_rax", RA_FLAG_NEVER_USED }, { "pack1_rax", RA_FLAG_NEVER_USED },
	};
	const struct part_parameter *learned = NULL;
	uint8_t table[VALUE_MAX_SIZE];

	for (size_t i = 0; i < COUNT(sources[profile]) && !learned; i++) {
		const struct part_parameter *source =
			part_parameter(editor->part, sources[profile][i]);

		if (source && source->type.size > RA_FLAG_SIZE &&
		    block_set_get_value(editor->donor, source, table) &&
		    (table[0] << 8 | table[1]) == RA_FLAG_IN_USE)
			learned = source;
	}
	if (!learned)
		return refuse_unfinished_ra_unless_allowed(editor);
	for (size_t i = 0; i < COUNT(copies); i++) {
		const struct part_parameter *copy = part_parameter(editor->part, copies[i].id);

		table[0] = (uint8_t)(copies[i].flag >> 8);
		table[1] = (uint8_t)copies[i].flag;
		if (copy && copy->type.size == learned->type.size)
			TRY(add_edit_if_value_differs(editor, copy, table));
	}
	for (size_t i = 0; i < COUNT(qmax_ids); i++) {
		TRY(add_numeric_edit(editor, qmax_ids[i],
				     donor_parameter_value(editor, qmax_ids[profile])));
		TRY(add_numeric_edit(editor, status_ids[i], STATUS_LEARNED));
	}
	if (!part_parameter(editor->part, "default_ra_0"))
		options_warn(editor->options, NULL, editor->fields,
			     "the table of the %s lacks its default profiles, so they do not get "
			     "the learned values",
			     editor->part->name);
	return GAUGE_OK;
}

enum gauge_status golden_compute_edits(const struct gauge_options *options, const struct part *part,
				       const struct block_set *donor, struct block_set *edits,
				       cJSON *fields, struct gauge_error *error)
{
	struct golden_editor editor = { options, part, donor, edits, fields, error };
	const double status = donor_parameter_value(&editor, "update_status");
	const double second_status = donor_parameter_value(&editor, "update_status_1");

	if (isnan(status))
		return FAIL(error, GAUGE_REFUSED, "golden",
			    "the table of the %s lacks Update Status, which a golden image must "
			    "change; give a fuller table with --map, or capture without --golden",
			    part->name);
	for (size_t i = 0; i < part->undescribed.count; i++)
		options_warn(options, NULL, fields,
			     "the table of the %s does not describe subclass %u, so the image has "
			     "the donor's values there",
			     part->name, part->undescribed.ids[i]);
	TRY(reset_keys_info_and_history(&editor));
	/*
	 * Clear IT Enable in the image, because Impedance Track must stay off until the last step
	 * of production sends the IT_ENABLE command to each pack.
	 */
	TRY(add_numeric_edit(&editor, "it_enable", 0));
	if (!update_status_is_learned(status) && !update_status_is_learned(second_status)) {
		error_set(
			error, "unlearned",
			"Update Status is 0x%02x, so the pack has not finished its learning cycle",
			(uint32_t)status);
		TRY(refuse_unlearned_unless_allowed(&editor));
		return add_numeric_edit(&editor, "update_status",
					(uint32_t)status & ~(uint32_t)STATUS_IT_ENABLED);
	}
	if (!isnan(second_status))
		return copy_learned_profile_to_all_others(&editor,
							  update_status_is_learned(status) ? 0 : 1);
	TRY(add_numeric_edit(&editor, "update_status", STATUS_LEARNED));
	return part_parameter(part, "ra_flag") ? check_ra_and_set_max_delta(&editor) : GAUGE_OK;
}
