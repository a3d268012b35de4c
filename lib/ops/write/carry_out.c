// SPDX-License-Identifier: MIT
/*
 * Carries out the actions of a write plan in order, with three exceptions that protect the pack.
 * The keys are written after all other values. The pack is sealed only after verification. The
 * switch to HDQ comes last.
 */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/config_update.h"
#include "device/rom.h"
#include "ops/flash/play.h"
#include "ops/flash/rom_flash.h"
#include "ops/keys/rekey.h"
#include "ops/write/compare.h"
#include "ops/write/describe.h"
#include "ops/write/divider.h"
#include "ops/write/gate.h"
#include "ops/write/implied.h"

/* A plan that is being carried out. */
struct plan_execution_state {
	struct session *session;
	const struct write_plan *plan;
	/* consecutive block writes, collected so that all are written first and then read back */
	struct block_set batch;
	/*
	 * True while the plan's ROM image has not been programmed yet. Programming it would erase
	 * any block written now.
	 */
	bool awaits_rom;
	/*
	 * True from the plan's action that enters CONFIG UPDATE mode until its action that leaves
	 * the mode.
	 */
	bool wants_config_update;
	bool defers_stop;
	bool sent_subcommand;
	bool changed_keys;
	bool proved_keys;
};

/*
 * Writes those bytes of the batch that the part table does not list. Call it before writing the
 * other bytes, so that the pack is still unchanged if the gauge has no memory at the unlisted
 * locations.
 */
static enum gauge_status write_unlisted_bytes(struct session *session,
					      const struct block_set *batch)
{
	const enum pack_write_phase phase = session->phase;
	const uint32_t blocks_written = session->blocks_written;
	struct block_set unlisted = { 0 };

	TRY(gate_find_unlisted_bytes(session, batch, &unlisted));

	const enum gauge_status status = block_write_changed_and_verify(session, &unlisted);

	if (status != GAUGE_FAILED)
		return status;
	if (session->blocks_written == blocks_written)
		session_note_writes_undone(session, phase);
	error_append(session->error, "; the table of the %s has no such byte: check the location",
		     session->part->name);
	return GAUGE_REFUSED;
}

static enum gauge_status write_batched_blocks_except_keys(struct plan_execution_state *progress)
{
	struct session *session = progress->session;
	struct block_set *batch = &progress->batch;

	block_set_drop_subclass(batch, session->traits->key_subclass);
	if (progress->awaits_rom || batch->count == 0)
		return GAUGE_OK;
	TRY(block_read_missing_into_cache(session, batch));
	if (block_any_needs_commit(session, batch)) {
		if (block_set_find(batch, session->traits->info_subclass, 0))
			access_allow_any_serial_in_journal(session);
		if (progress->wants_config_update)
			TRY(config_update_enter(session));
		TRY(write_unlisted_bytes(session, batch));
		if (part_has_divider(session->part))
			TRY(divider_write_blocks_raising_voltage(session, batch));
		TRY(block_write_changed_and_verify(session, batch));
	}
	block_set_wipe(batch);
	return GAUGE_OK;
}

/*
 * Records that the plan asks for CONFIG UPDATE mode, but does not enter the mode yet. It is entered
 * only when a write needs it, so a pack that already holds the wanted values is not disturbed.
 */
static void request_config_update(struct plan_execution_state *progress,
				  const struct image_action *entry)
{
	const struct image_action *exit = entry;

	/*
	 * Find the action that leaves CONFIG UPDATE. There always is one, because the FlashStream
	 * parser creates the enter and leave actions only as a pair.
	 */
	while (exit->kind != ACTION_LEAVE_CONFIG_UPDATE)
		exit++;
	config_update_set_subcommands(progress->session, action_as_subcommand(entry),
				      action_as_subcommand(exit));
	progress->wants_config_update = true;
}

static enum gauge_status send_subcommand(struct plan_execution_state *progress,
					 const struct image_action *action)
{
	struct session *session = progress->session;
	const struct part_subcommand *known = part_subcommand_by_code(session->part, action->code);
	const struct part_subcommand subcommand = known ? *known : action_as_subcommand(action);

	if (known ? !known->when_sealed : !progress->plan->is_explicit_request)
		TRY(access_unlock(session, GAUGE_UNSEALED));
	TRY(identity_confirm_same_pack(session));
	if (!subcommand.replies && action->code != CONTROL_STATUS) {
		if (progress->wants_config_update)
			TRY(config_update_enter(session));
		session_note_write(session);
		/*
		 * Empty the block cache, because the subcommand may change data flash. The
		 * exception is IT_ENABLE in a plan that writes no blocks, because IT_ENABLE changes
		 * only values that the gauge learns.
		 */
		if (action->code != CONTROL_IT_ENABLE || progress->plan->wanted.count)
			session_wipe_block_cache(session);
		progress->sent_subcommand = true;
	}
	TRY(control_run_subcommand(session, &subcommand, NULL));
	if (action->wait_ms <= subcommand.wait_ms)
		return GAUGE_OK;
	return playback_wait_interruptibly(session, action->wait_ms - subcommand.wait_ms);
}

static enum gauge_status run_register_action(struct plan_execution_state *progress,
					     const struct image_action *action)
{
	struct session *session = progress->session;
	struct stream_step step = { .verb = STEP_WRITE,
				    .line = action->line,
				    .reg = (uint8_t)action->code,
				    .count = action->count,
				    .data = action->data };

	if (action->kind == ACTION_COMPARE_REGISTERS)
		step.verb = STEP_COMPARE;
	if (action->kind == ACTION_READ_REGISTERS)
		step.verb = STEP_READ;
	if (step.verb == STEP_WRITE) {
		if (!progress->plan->is_explicit_request)
			TRY(access_unlock(session, GAUGE_UNSEALED));
		session_note_write(session);
	}
	TRY(playback_run_step(session, &step));
	return playback_wait_interruptibly(session, action->wait_ms);
}

static enum gauge_status run_or_queue_plan_action(struct plan_execution_state *progress,
						  const struct image_action *action)
{
	struct session *session = progress->session;

	if (action->kind == ACTION_WRITE_BLOCK)
		return plan_add_action_bits_to_blocks(progress->plan, action, &progress->batch,
						      session->error);
	if (action->kind == ACTION_PROGRAM_ROM) {
		progress->awaits_rom = false;
		TRY(rom_flash_image(session, progress->plan, &progress->changed_keys));
		/*
		 * Data flash was erased, so postpone any request to stop until the plan is complete
		 * and verified.
		 */
		session_defer_stop(session);
		progress->defers_stop = true;
		return GAUGE_OK;
	}
	/*
	 * Skip the seal and the switch to HDQ, because write_plan_check_and_execute() does them
	 * last. If the gauge was already in ROM mode, an earlier run was interrupted while
	 * programming. That run has done the actions before the ROM image, so skip those too.
	 */
	if (action->kind == ACTION_SEAL || action->kind == ACTION_SWITCH_TO_HDQ ||
	    session_in_rom(session))
		return GAUGE_OK;
	TRY(session_check_stop_request(session));
	TRY(write_batched_blocks_except_keys(progress));
	switch (action->kind) {
	case ACTION_ENTER_CONFIG_UPDATE:
		request_config_update(progress, action);
		return GAUGE_OK;
	case ACTION_LEAVE_CONFIG_UPDATE:
		progress->wants_config_update = false;
		return config_update_leave(session);
	case ACTION_SUBCOMMAND:
		return send_subcommand(progress, action);
	default:
		return run_register_action(progress, action);
	}
}

static enum gauge_status write_and_test_keys(struct plan_execution_state *progress)
{
	struct session *session = progress->session;
	const struct write_plan *plan = progress->plan;
	const bool rom_has_keys = plan_get_rom_image(plan) && !(plan->keep & GROUP_KEYS) &&
				  image_writes_any_keys(plan->image, plan->part);
	struct block_set *keys = &progress->batch;

	for (size_t i = 0; i < plan->actions.count; i++) {
		const struct image_action *action = &plan->actions.items[i];

		if (action->kind == ACTION_WRITE_BLOCK &&
		    action->block.subclass == session->traits->key_subclass)
			TRY(plan_add_action_bits_to_blocks(plan, action, keys, session->error));
	}
	if (keys->count)
		TRY(rekey_write_key_block(session, keys, &progress->changed_keys));
	else if (!rom_has_keys)
		return GAUGE_OK;
	if (plan_has_action(plan, ACTION_SEAL) && !plan->is_intermediate)
		access_request_seal_at_end(session);
	/*
	 * If this plan is one step of a recipe that installs new keys, do not test the keys here,
	 * because a later step tests them.
	 */
	if (plan->is_intermediate && session->new_keys)
		return GAUGE_OK;
	/*
	 * Test the keys unless they are unchanged factory keys. Other keys are tested even if
	 * unchanged, because an interrupted run may have written them without testing them.
	 */
	if (!progress->changed_keys && !session->new_keys && !rekey_pack_has_custom_keys(session))
		return GAUGE_OK;
	progress->proved_keys = true;
	return rekey_test_stored_keys(session);
}

static enum gauge_status verify_pack_after_writes(const struct plan_execution_state *progress)
{
	struct session *session = progress->session;
	const struct write_plan *plan = progress->plan;

	if (progress->sent_subcommand && !plan->is_explicit_request)
		TRY(control_read_status(session));
	TRY(implied_writes_verify_on_pack(session, plan));
	if (plan->is_intermediate)
		return GAUGE_OK;
	/*
	 * Skip the comparison if --readback has compared every byte in ROM mode and nothing has
	 * been written since.
	 */
	if (plan_get_rom_image(plan) && session_has_option_flag(session, GAUGE_READBACK) &&
	    !plan->keep && !plan_has_action(plan, ACTION_WRITE_BLOCK) &&
	    !progress->sent_subcommand) {
		json_get_or_add_array(session->fields, "differences");
		return GAUGE_OK;
	}
	/*
	 * After programming a ROM image, ignore differences in the "history" parameters. They
	 * include the gauge's reset counter, which changes because leaving ROM mode resets the
	 * gauge.
	 */
	if (plan_get_rom_image(plan))
		return compare_pack_and_list_differences(session, &plan->wanted, GROUP_HISTORY);
	if (plan->wanted.count == 0)
		return GAUGE_OK;
	return compare_pack_with_wanted_blocks(session, &plan->wanted,
					       progress->sent_subcommand ? GROUP_HISTORY : 0);
}

static enum gauge_status seal_pack(struct session *session)
{
	access_request_seal_at_end(session);
	if (!access_needs_seal(session))
		return GAUGE_OK;
	TRY(config_update_leave(session));
	session_note_write(session);
	return access_seal(session);
}

static enum gauge_status switch_to_hdq(struct session *session)
{
	bool acknowledged;

	TRY(session_check_stop_request(session));
	/*
	 * Seal the pack first, because it no longer answers on I2C after the switch. The switch
	 * itself unseals the gauge, but a gauge that has been sealed once seals itself again when
	 * it restarts.
	 */
	if (!session_in_rom(session) && session->seal == SEAL_AT_END)
		TRY(access_seal(session));
	TRY(rom_switch_to_hdq(session, &acknowledged));
	if (!acknowledged) {
		session_note_writes_undone(session, PHASE_UNTOUCHED);
		return FAIL(session->error, GAUGE_UNFINISHED, "needs-hdq",
			    "the gauge fell silent before it confirmed its restart: look for it "
			    "over HDQ, and if it is not there, run the same command again");
	}
	SESSION_WARN(session, "the ROM took the switch and the gauge has left I2C; only an HDQ "
			      "adapter can show that it answers there, and that it is sealed");
	return GAUGE_OK;
}

static enum gauge_status run_actions_and_verify(struct plan_execution_state *progress)
{
	struct session *session = progress->session;
	const struct write_plan *plan = progress->plan;

	for (size_t i = 0; i < plan->actions.count; i++) {
		const struct image_action *action = &plan->actions.items[i];

		TRY(run_or_queue_plan_action(progress, action));
		/*
		 * Stop here if the pack could not be unlocked after the ROM image was programmed.
		 * This can happen with --allow=image-keys, because the image may then install keys
		 * that we do not have.
		 */
		if (action->kind == ACTION_PROGRAM_ROM &&
		    session->access < access_highest_supported_level(session))
			return GAUGE_OK;
	}
	TRY(write_batched_blocks_except_keys(progress));
	/*
	 * Even if nothing needed writing, leave CONFIG UPDATE: an interrupted run may have left the
	 * gauge in that mode.
	 */
	if (plan->wanted.count && session->writes == 0)
		TRY(config_update_leave(session));
	TRY(write_and_test_keys(progress));
	return verify_pack_after_writes(progress);
}

enum gauge_status write_plan_check_and_execute(struct session *session, struct write_plan *plan)
{
	if (!plan->has_passed_gate)
		TRY(gate_check_plan(session, plan));
	TRY(preview_report_plan_changes(session, plan));
	if (session_has_option_flag(session, GAUGE_DRY_RUN)) {
		preview_report_dry_run_actions(session, plan);
		return GAUGE_OK;
	}

	struct plan_execution_state progress = { .session = session,
						 .plan = plan,
						 .awaits_rom = plan_get_rom_image(plan) != NULL };
	const enum gauge_status status = run_actions_and_verify(&progress);

	block_set_wipe(&progress.batch);
	if (progress.defers_stop)
		session_end_stop_deferral(session);
	TRY(status);
	if (plan->is_intermediate)
		return GAUGE_OK;
	if (plan_has_action(plan, ACTION_SEAL) ||
	    (progress.proved_keys && session->seal == SEAL_AT_END))
		TRY(seal_pack(session));
	if (progress.proved_keys && session->access == GAUGE_SEALED)
		TRY(rekey_test_factory_key_refused(session));
	if (plan_has_action(plan, ACTION_SWITCH_TO_HDQ) &&
	    session->link->bus->wire != GAUGE_WIRE_HDQ)
		return switch_to_hdq(session);
	return GAUGE_OK;
}

static enum gauge_status run_and_free_plan(struct session *session, struct write_plan *plan,
					   enum gauge_status built)
{
	const enum gauge_status status =
		built == GAUGE_OK ? write_plan_check_and_execute(session, plan) : built;

	plan_free(plan);
	return status;
}

enum gauge_status plan_and_write_blocks(struct session *session, const struct block_set *blocks)
{
	struct write_plan plan = { 0 };

	return run_and_free_plan(session, &plan, plan_add_blocks(&plan, blocks, session->error));
}

enum gauge_status plan_and_execute_action(struct session *session,
					  const struct image_action *action)
{
	struct write_plan plan = { .is_explicit_request = true };

	return run_and_free_plan(session, &plan,
				 action_list_add(&plan.actions, action, session->error));
}
