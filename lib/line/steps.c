/*
 * The steps of a recipe. Their order is what makes an interruption harmless: the ledger holds the
 * serial before the pack does, the pack holds it before its keys change, and the keys are read back
 * before any seal.
 */
#include <math.h>
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/apply.h"
#include "ops/gauging.h"
#include "ops/hdq.h"
#include "ops/keys/rekey.h"

static bool is_work(const struct provision_run *run)
{
	return run->standing != STANDING_PASSED;
}

static bool is_real_work(const struct provision_run *run)
{
	return is_work(run) && !session_has(&run->session, GAUGE_DRY_RUN);
}

static bool programs_rom(const struct provision_run *run)
{
	return run->recipe->image && flash_needs_rom(run->recipe->image);
}

/* Playing the stream again would take the serial off the pack. */
static bool has_had_stream(const struct provision_run *run)
{
	return programs_rom(run) && run->standing == STANDING_RESUMED &&
	       strcmp(record_text(run->entry.record, "image_sha256"), run->recipe->image->sha256) ==
		       0;
}

/* The gauge may be in ROM mode before the image, and then shows no readings until after it. */
static bool limits_are_due(const struct provision_run *run)
{
	bool any = false;

	for (size_t i = 0; i < LIMIT_COUNT; i++)
		any |= run->recipe->limits[i].given;
	return any && is_work(run) && !run->limits_checked && !run->session.in_rom;
}

static bool is_within(const struct recipe_limit *limit, double value)
{
	return value >= limit->min && value <= limit->max;
}

static enum gauge_status check_limit(struct provision_run *run, enum limit which)
{
	static const char *const commands[] = { "voltage", "average_current", "temperature" };
	const struct recipe_limit *limit = &run->recipe->limits[which];
	cJSON *entry = json_object(run->measurements, limit_names[which]);
	struct session *session = &run->session;
	double value = NAN;
	int32_t reading = 0;

	/* One garbled reading must not reject a pack. */
	for (size_t i = 0; i < 2 && !is_within(limit, value); i++) {
		TRY(reading_get(session, commands[which], &reading));
		value = which == LIMIT_TEMPERATURE ? reading_celsius(reading) : reading;
	}
	if (which == LIMIT_VOLTAGE)
		session->voltage_mv = (uint16_t)reading;
	json_set_number(entry, "value", value);
	json_set_number(entry, "min", limit->min);
	json_set_number(entry, "max", limit->max);
	if (is_within(limit, value))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_FAILED, "limits", "%s is %g, outside %g to %g",
		    limit_names[which], value, limit->min, limit->max);
}

static enum gauge_status check_limits(struct provision_run *run)
{
	run->limits_checked = true;
	for (enum limit which = 0; which < LIMIT_COUNT; which++)
		if (run->recipe->limits[which].given)
			TRY(check_limit(run, which));
	return GAUGE_OK;
}

static bool image_is_due(const struct provision_run *run)
{
	return is_work(run) && run->recipe->image && !has_had_stream(run);
}

/* With no keys in the recipe, the seal goes over those that the pack came with. */
static enum gauge_status check_seal(struct provision_run *run)
{
	bool can_reopen = true;

	if (run->recipe->seal && !run->recipe->has_keys && !programs_rom(run))
		TRY(access_can_reopen(&run->session, &can_reopen));
	if (!can_reopen)
		return FAIL(
			run->session.error, GAUGE_REFUSED, "unknown-keys",
			"the pack holds keys that are neither the factory's nor those of --keys, "
			"and sealing would lock it");
	return GAUGE_OK;
}

/* Makes every refusal that can be foreseen, while the pack is still untouched. */
static enum gauge_status prepare(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;

	if (!programs_rom(run)) {
		run->label = run->job.wanted;
		block_set_keep_groups(&run->label, recipe->part, GROUP_INFO);
		block_set_drop_groups(&run->job.wanted, recipe->part,
				      GROUP_INFO | (recipe->has_keys ? GROUP_KEYS : 0u));
	}
	if (image_is_due(run))
		TRY(flash_check(session, &run->job));
	TRY(check_seal(run));
	TRY(run_take_serial(run));
	TRY(recipe_label(recipe, run->serial, &run->label, session->error));
	if (programs_rom(run) && image_is_due(run))
		return GAUGE_OK;
	TRY(apply_check(session, &run->label));
	if (!recipe->has_keys)
		return GAUGE_OK;
	TRY(rekey_contents(session, &recipe->keys, run->serial, &run->keys));
	return apply_check(session, &run->keys);
}

static enum gauge_status write_image(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(flash_write(session, &run->job));
	if (session_has(session, GAUGE_DRY_RUN) || session->part == run->recipe->part)
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_FAILED, "part", "the image did not make the pack a %s",
		    run->recipe->part->name);
}

static bool calibration_is_due(const struct provision_run *run)
{
	return is_real_work(run) && run->recipe->calibration;
}

static enum gauge_status calibrate(struct provision_run *run)
{
	return calibration_run(&run->session, run->recipe->calibration, run->measurements);
}

/* A dry run has not brought the gauge to the firmware that the rest is meant for. */
static bool has_table(const struct provision_run *run)
{
	return run->session.part == run->recipe->part;
}

static bool label_is_due(const struct provision_run *run)
{
	return is_work(run) && run->label.count && has_table(run);
}

static enum gauge_status write_label(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool books = *run->serial && run->on_record;

	if (books && !run->claims_late)
		TRY(ledger_mark_writing(run->ledger, &run->attempt, session->error));
	TRY(apply(session, &run->label));
	if (!books)
		return GAUGE_OK;
	if (run->claims_late)
		return ledger_claim_serial(run->ledger, &run->attempt, run->serial,
					   LEDGER_CLAIM_CARRIED, session->error);
	return ledger_mark_written(run->ledger, &run->attempt, session->error);
}

static bool keys_are_due(const struct provision_run *run)
{
	return is_work(run) && run->recipe->has_keys && has_table(run);
}

static enum gauge_status write_keys(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(rekey_contents(session, &run->recipe->keys, run->serial, &run->keys));
	TRY(apply_check(session, &run->keys));
	apply_report(session, &run->keys);
	return session_has(session, GAUGE_DRY_RUN) ? GAUGE_OK : rekey_write(session, &run->keys);
}

static bool verify_is_due(const struct provision_run *run)
{
	return !session_has(&run->session, GAUGE_DRY_RUN) || !is_work(run);
}

/* The record stands in for what the recipe does not name, such as a stream's unnamed bytes. */
static enum gauge_status verify_record(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;
	struct block_set recorded = { 0 };

	if (programs_rom(run) &&
	    strcmp(record_text(run->entry.record, "image_sha256"), image->sha256) != 0)
		return FAIL(session->error, GAUGE_FAILED, "differs",
			    "the pack passed with another image than %s", image->path);
	TRY(record_recall(session, run->entry.record, &recorded));
	/* The gauge and its host change these in service. */
	block_set_drop_groups(&recorded, session->part, GROUPS_PER_PACK | GROUP_LEARNED);
	return verify_contents(session, &recorded, 0);
}

static enum gauge_status verify(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct block_set *wanted = &run->job.wanted;

	TRY(session_need(session, NEED_TABLE));
	block_set_drop_groups(wanted, recipe->part,
			      (recipe->has_keys ? GROUP_KEYS : 0u) |
				      (recipe->calibration ? GROUP_CALIBRATION : 0u) |
				      (programs_rom(run) || !is_work(run) ? GROUP_HISTORY : 0u) |
				      (is_work(run) ? 0u : GROUP_INFO));
	TRY(block_set_merge(wanted, &run->label, session->error));
	TRY(block_get_all(session, false));
	TRY(verify_contents(session, wanted, 0));
	return is_work(run) ? GAUGE_OK : verify_record(run);
}

static bool chemistry_is_due(const struct provision_run *run)
{
	return is_real_work(run) && run->recipe->checksums &&
	       gauging_has_checksums(run->recipe->part, CHECKSUM_CHEMISTRY);
}

static enum gauge_status store_chemistry(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_CHEMISTRY, &run->job.wanted);
}

static bool gauging_is_due(const struct provision_run *run)
{
	return is_real_work(run) && run->recipe->it_enable &&
	       part_subcommand(run->recipe->part, "it_enable");
}

static enum gauge_status start_gauging(struct provision_run *run)
{
	return gauging_start(&run->session);
}

static bool checksums_are_due(const struct provision_run *run)
{
	return is_real_work(run) && run->recipe->checksums &&
	       gauging_has_checksums(run->recipe->part, CHECKSUM_OTHERS);
}

/* These differ from pack to pack, so no image's values can stand. */
static enum gauge_status store_checksums(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_OTHERS, &(struct block_set){ 0 });
}

static bool proof_is_due(const struct provision_run *run)
{
	return run->recipe->has_keys && !session_has(&run->session, GAUGE_DRY_RUN);
}

static enum gauge_status prove(struct provision_run *run)
{
	return rekey_prove(&run->session);
}

static bool hdq_is_due(const struct provision_run *run)
{
	return run->recipe->hdq && run->session.link->bus->wire != GAUGE_WIRE_HDQ &&
	       !session_has(&run->session, GAUGE_DRY_RUN);
}

static enum gauge_status switch_to_hdq(struct provision_run *run)
{
	run->session.seal_at_end |= run->recipe->seal;
	TRY(hdq_switch(&run->session));
	run->session.changed = false;
	return FAIL(
		run->session.error, GAUGE_UNFINISHED, "needs-hdq",
		"the pack is switched to HDQ, and passes only once it is read there: run the same "
		"recipe on an HDQ adapter");
}

static bool seal_is_due(const struct provision_run *run)
{
	return run->recipe->seal && !session_has(&run->session, GAUGE_DRY_RUN);
}

/* The serial is read once more, as the returns desk will: it must still be the same pack. */
static enum gauge_status seal(struct provision_run *run)
{
	struct session *session = &run->session;
	struct gauge_error ignored;

	session->knows_seal = session->seal_at_end = true;
	TRY(access_seal(session));
	TRY(block_read_serial(session));
	if (*run->serial && strcmp(session->serial, run->serial) != 0)
		return FAIL(session->error, GAUGE_FAILED, "serial",
			    "once sealed, the pack shows the serial '%s', not '%s'",
			    session->serial, run->serial);
	if (!*run->serial && *session->serial)
		SESSION_WARN(session,
			     "the image gives every pack '%s' for a serial, and the ledger none",
			     session->serial);
	if (!run->recipe->has_keys && rekey_check_part(session->part, &ignored) == GAUGE_OK)
		SESSION_WARN(
			session,
			"the recipe seals without \"keys\": the pack keeps those it came with");
	return GAUGE_OK;
}

static const struct step {
	const char *name;
	bool (*is_due)(const struct provision_run *run);
	enum gauge_status (*take)(struct provision_run *run);
} steps[] = {
	{ "limits", limits_are_due, check_limits },
	{ "prepare", is_work, prepare },
	{ "image", image_is_due, write_image },
	{ "limits", limits_are_due, check_limits },
	{ "calibrate", calibration_is_due, calibrate },
	{ "serial", label_is_due, write_label },
	{ "keys", keys_are_due, write_keys },
	{ "verify", verify_is_due, verify },
	{ "chemistry", chemistry_is_due, store_chemistry },
	{ "it-enable", gauging_is_due, start_gauging },
	{ "checksums", checksums_are_due, store_checksums },
	{ "prove", proof_is_due, prove },
	{ "hdq", hdq_is_due, switch_to_hdq },
	{ "seal", seal_is_due, seal },
};

/* A pass is this recipe's only if it took every step that this one would. */
static enum gauge_status check_earlier_pass(struct provision_run *run)
{
	const struct step *step = steps;

	if (run->standing != STANDING_PASSED)
		return GAUGE_OK;
	run->standing = STANDING_NEW;
	while (step < steps + COUNT(steps) &&
	       (step->take == switch_to_hdq || (step->take == write_image && programs_rom(run)) ||
		!step->is_due(run) || record_has_step(run->entry.record, step->name)))
		step++;
	run->standing = STANDING_PASSED;
	if (step == steps + COUNT(steps))
		return GAUGE_OK;
	return FAIL(
		run->session.error, GAUGE_REFUSED, "other-recipe",
		"the pack has passed by a recipe without the step '%s', and a serial passes only "
		"once; give each stage of a line a ledger of its own",
		step->name);
}

enum gauge_status run_steps(struct provision_run *run)
{
	TRY(check_earlier_pass(run));
	for (const struct step *step = steps; step < steps + COUNT(steps); step++) {
		if (!step->is_due(run))
			continue;
		TRY(session_may_go_on(&run->session));

		const uint64_t started_at = link_now(run->session.link);

		session_progress(&run->session, step->name, (size_t)(step - steps), COUNT(steps));
		run->measurements = cJSON_CreateObject();
		TRY(run_note_step(run, step->name, started_at, step->take(run)));
	}
	return GAUGE_OK;
}
