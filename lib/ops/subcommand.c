// SPDX-License-Identifier: MIT
/* Sends the Control() subcommand that the user names. */
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "device/access.h"
#include "device/control.h"
#include "ops/write/plan.h"
#include "protocol/firmware.h"

/* The subcommands that all gauge models have. They are used for a gauge with no part table. */
static const struct part_subcommand universal[] = {
	{ .id = "control_status", .code = CONTROL_STATUS, .when_sealed = true, .replies = true },
	{ .id = "device_type", .code = CONTROL_DEVICE_TYPE, .when_sealed = true, .replies = true },
	{ .id = "fw_version", .code = CONTROL_FW_VERSION, .when_sealed = true, .replies = true },
	{ .id = "sealed", .code = CONTROL_SEALED },
};

/*
 * Finds a subcommand by name or number. A number that is not in the table is accepted, and gives an
 * entry whose id is NULL.
 */
static enum gauge_status find_subcommand(struct session *session, const char *name,
					 struct part_subcommand *found)
{
	const struct part *part = session->part;
	const struct part_subcommand *list = part ? part->subcommands : universal;
	const size_t count = part ? part->subcommand_count : COUNT(universal);
	struct spelling_suggestion suggestion = { .word = name };
	uint32_t code = 0;
	const bool is_number = parse_unsigned(name, UINT16_MAX, &code);

	/*
	 * Refuse a number above 9 without 0x, as it is ambiguous: TI's tables write 0021 for
	 * 0x0021.
	 */
	if (is_number && code > 9 && !strpbrk(name, "xX"))
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage",
			    "write the subcommand '%s' in hex after 0x, or by its name", name);
	for (size_t i = 0; i < count; i++) {
		if (is_number ? list[i].code == code : strcasecmp(list[i].id, name) == 0) {
			*found = list[i];
			return GAUGE_OK;
		}
		suggestion_consider_candidate(&suggestion, list[i].id);
	}
	*found = (struct part_subcommand){ .code = (uint16_t)code, .when_sealed = true };
	if (is_number)
		return GAUGE_OK;
	error_set(session->error, "unknown-name", "unknown subcommand '%.60s'", name);
	suggestion_append_to_error(&suggestion, session->error);
	return GAUGE_BAD_INPUT;
}

static enum gauge_status send_named_subcommand(struct session *session, const char *name)
{
	struct part_subcommand subcommand;
	uint16_t reply;

	TRY(session_identify_pack(session, NEED_FIRMWARE));
	TRY(find_subcommand(session, name, &subcommand));
	json_set_text(session->fields, "subcommand", subcommand.id);
	if (subcommand.code == CONTROL_SEALED)
		return plan_and_execute_action(session,
					       &(struct image_action){ .kind = ACTION_SEAL });
	if (subcommand.replies) {
		if (!subcommand.when_sealed)
			TRY(access_unlock(session, GAUGE_UNSEALED));
		TRY(control_run_subcommand(session, &subcommand, NULL));
	} else {
		TRY(plan_and_execute_action(session,
					    &(struct image_action){ .kind = ACTION_SUBCOMMAND,
								    .code = subcommand.code }));
		if (subcommand.shuts_down && !session_has_option_flag(session, GAUGE_DRY_RUN))
			access_skip_seal_at_end(session);
		if (session_has_option_flag(session, GAUGE_DRY_RUN) ||
		    subcommand.code >= CONTROL_FIRST_KEY_WORD)
			return GAUGE_OK;
	}
	json_set_hex16(session->fields, "code", subcommand.code);
	/* After a shutdown subcommand, read nothing more: the gauge may already be off. */
	if (subcommand.shuts_down)
		return GAUGE_OK;
	if (subcommand.id && !subcommand.replies)
		return control_read_status(session);
	TRY(control_read_reply(session, &reply));
	json_set_hex16(session->fields, "reply", reply);
	return GAUGE_OK;
}

enum gauge_status gauge_control(struct gauge_pack *pack, const char *subcommand,
				struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, send_named_subcommand(&session, subcommand));
}
