// SPDX-License-Identifier: MIT
/* The everyday commands work on every built-in part, under each quirk that the driver tolerates. */
#include <limits.h>
#include <unistd.h>

#include "base/hex.h"
#include "config/options.h"
#include "slot.h"

/* Those of golden/demo-fixed.keys, as the key block stores them. */
#define FIXED_KEYS "d3a05ea1d3a0fa113045192f35260184a5c8b6ee38332b17"
#define ALL_QUIRKS                                                                                 \
	"key-lockout,quirk=stale-block,quirk=slow-start,quirk=hidden-writes,"                      \
	"quirk=sealed-no-checksum,quirk=sealed-read-only-tail,quirk=keys-after-reset,"             \
	"quirk=cfgupmode-stuck,quirk=info-in-57,quirk=cca-stuck"

/* One part, and the pack of it that is being tried. */
struct trial {
	struct slot slot;
	const struct part *part;
	struct gauge_image *golden;
	struct gauge_image *captured; /* the golden image, as a file for ROM mode */
	struct gauge_recipe *recipe;
	struct gauge_report *report;
	cJSON *flashed; /* a pack with no quirk, after the golden image */
	cJSON *pack;    /* the pack's file, after the last command */
	bool is_sealed; /* as the next command must leave the pack */
	uint32_t packs;
};

static struct gauge_ledger *ledger;

/* Runs a command that must pass, and reads the pack's file again. */
static void run(struct trial *trial, const char *name, operation *operate)
{
	if (slot_run(&trial->slot, operate, trial, "%s", "") != GAUGE_OK)
		fail_msg("%s on %s: %s", name, trial->slot.settings, trial->slot.error.message);
	cJSON_Delete(trial->pack);
	trial->pack = slot_pack(&trial->slot);
	assert_string_equal(pack_text(trial->pack, "state", "mode"), "firmware");
	assert_int_equal(strcmp(pack_text(trial->pack, "state", "access"), "sealed") == 0,
			 trial->is_sealed);
	assert_true(cJSON_IsFalse(
		cJSON_GetObjectItem(cJSON_GetObjectItem(trial->pack, "state"), "config_update")));
}

/* A subclass of the table, in hex, from wherever the simulated pack keeps it. */
static char *stored_subclass(const struct part *part, const cJSON *pack, uint8_t subclass)
{
	const cJSON *flash = cJSON_GetObjectItem(pack, "flash");
	char number[4];

	snprintf(number, sizeof(number), "%u", subclass);
	if (subclass == part->traits.info_subclass && !cJSON_HasObjectItem(flash, number))
		snprintf(number, sizeof(number), "57");

	char *hex = cJSON_GetStringValue(cJSON_GetObjectItem(flash, number));

	assert_non_null(hex);
	return hex;
}

static void assert_flash_equals(const struct trial *trial, const cJSON *model)
{
	const struct part *part = trial->part;

	for (size_t i = 0; i < part->subclass_count; i++)
		assert_string_equal(stored_subclass(part, trial->pack, part->subclasses[i].id),
				    stored_subclass(part, model, part->subclasses[i].id));
}

static char *stored_capacity(const struct part *part, const cJSON *pack)
{
	const struct part_parameter *row = part_parameter(part, "design_capacity");

	return stored_subclass(part, pack, row->subclass) + 2 * (size_t)row->offset;
}

static bool has_new_keys(const struct part *part)
{
	const struct part_subclass *keys = part_subclass(part, part->traits.key_subclass);

	return keys && !keys->in_ram;
}

static size_t key_digits(const struct part *part)
{
	if (part->traits.authenticates)
		return strlen(FIXED_KEYS);
	return part->traits.has_full_access ? 16 : 8;
}

static enum gauge_status info(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct trial *trial = user;

	TRY(gauge_info(pack, trial->report, &slot->error));
	assert_string_equal(gauge_report_text(trial->report, "part"), trial->part->name);
	assert_int_equal(strcmp(gauge_report_text(trial->report, "access"), "sealed") == 0,
			 trial->is_sealed);
	return GAUGE_OK;
}

static enum gauge_status dump(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct trial *trial = user;
	const struct part *part = trial->part;
	struct gauge_image *image;
	char *text, number[4];

	TRY(gauge_dump(pack, &image, NULL, &slot->error));
	TRY(gauge_image_format(slot->options, image, "json", &text, &slot->error));

	cJSON *file = cJSON_Parse(text);

	for (size_t i = 0; i < part->subclass_count; i++) {
		const struct part_subclass *subclass = &part->subclasses[i];

		snprintf(number, sizeof(number), "%u", subclass->id);
		if (subclass->id != part->traits.key_subclass)
			assert_memory_equal(pack_text(file, "blocks", number),
					    stored_subclass(part, trial->pack, subclass->id),
					    2 * (size_t)subclass->size);
	}
	cJSON_Delete(file);
	free(text);
	gauge_image_free(image);
	return GAUGE_OK;
}

static enum gauge_status set(struct slot *slot, struct gauge_pack *pack, void *user)
{
	(void)user;
	return gauge_set(pack, (const char *const[]){ "design_capacity=1100" }, 1, NULL,
			 &slot->error);
}

static enum gauge_status flash(struct slot *slot, struct gauge_pack *pack, void *user)
{
	return flash_image(slot, pack, ((const struct trial *)user)->golden);
}

static enum gauge_status capture(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const char *path = scratch_path("pack.df.fs");

	TRY(gauge_capture(pack, NULL, path, false, NULL, &slot->error));
	return gauge_image_load(slot->options, path, &((struct trial *)user)->captured,
				&slot->error);
}

static enum gauge_status flash_captured(struct slot *slot, struct gauge_pack *pack, void *user)
{
	return gauge_flash(pack, ((const struct trial *)user)->captured, "calibration", NULL, NULL,
			   &slot->error);
}

static enum gauge_status set_keys(struct slot *slot, struct gauge_pack *pack, void *user)
{
	(void)user;
	return gauge_set_keys(pack, source_path("golden/demo-fixed.keys"), NULL, &slot->error);
}

static enum gauge_status unseal(struct slot *slot, struct gauge_pack *pack, void *user)
{
	(void)user;
	return gauge_set_access(pack, GAUGE_UNSEALED, NULL, &slot->error);
}

static enum gauge_status authenticate(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct trial *trial = user;

	TRY(gauge_authenticate(pack, trial->report, &slot->error));
	assert_string_equal(gauge_report_text(trial->report, "verdict"), "genuine");
	return GAUGE_OK;
}

static enum gauge_status provision(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct trial *trial = user;

	return gauge_provision(pack, trial->recipe, ledger, "west", "ada", NULL, trial->report,
			       &slot->error);
}

static void new_pack(struct trial *trial, const char *quirks, bool is_sealed)
{
	/* The seed decides which selections show a stale block. */
	snprintf(trial->slot.settings, sizeof(trial->slot.settings),
		 "part=%s,sealed=%s,seed=%u,quirk=%s", trial->part->name, is_sealed ? "yes" : "no",
		 ++trial->packs, quirks);
	slot_renew(&trial->slot);
	trial->is_sealed = is_sealed;
}

/* The options hold keys that the new pack lacks, so a sealed one is sent a wrong key first. */
static void try_single_commands(struct trial *trial)
{
	const struct part *part = trial->part;

	run(trial, "info", info);
	run(trial, "dump", dump);
	assert_int_equal(pack_counter(trial->pack, "commits"), 0);

	cJSON *model = cJSON_Duplicate(trial->pack, true);

	memcpy(stored_capacity(part, model), (const char[]){ '0', '4', '4', 'c' }, 4);
	/* Every write also clears the sign of such a gain: the top bit of its second byte. */
	if (part->traits.cc_gain_may_be_negative) {
		const struct part_parameter *gain = part_parameter(part, "cc_gain");
		char *digit = stored_subclass(part, model, gain->subclass) +
			      2 * ((size_t)gain->offset + 1);

		*digit = "01234567"[strtol((const char[]){ *digit, '\0' }, NULL, 16) & 7];
	}
	run(trial, "set", set);
	assert_flash_equals(trial, model);
	cJSON_Delete(model);

	run(trial, "flash", flash);
	assert_flash_equals(trial, trial->flashed);
	if (!has_new_keys(part))
		return;
	trial->is_sealed = true;
	run(trial, "keys set", set_keys);
	assert_memory_equal(stored_subclass(part, trial->pack, part->traits.key_subclass),
			    FIXED_KEYS, key_digits(part));
	if (!part->traits.authenticates)
		return;
	run(trial, "auth", authenticate);
	trial->is_sealed = false;
	run(trial, "unseal", unseal);
	run(trial, "auth", authenticate);
}

/* Every setting is the golden image's, and the serial and the keys are this pack's own. */
static void try_provision(struct trial *trial)
{
	const struct part *part = trial->part;
	struct gauge_error *error = &trial->slot.error;
	char hex[HEX_SIZE(GAUGE_BLOCK_SIZE)];
	struct key_file file;
	struct pack_keys keys;

	trial->is_sealed = true;
	run(trial, "provision", provision);
	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		const size_t start = 2 * (size_t)row->offset;

		if (row->group == GROUP_NONE || row->group == GROUP_CALIBRATION)
			assert_memory_equal(
				stored_subclass(part, trial->pack, row->subclass) + start,
				stored_subclass(part, trial->flashed, row->subclass) + start,
				2 * (size_t)row->type.size);
	}
	if (!part->traits.info_blocks)
		return;

	const char *serial = gauge_report_text(trial->report, "serial");

	assert_non_null(serial);
	hex_encode((const uint8_t *)serial, strlen(serial) + 1, hex);
	assert_memory_equal(stored_subclass(part, trial->pack, part->traits.info_subclass), hex,
			    strlen(hex));
	if (!has_new_keys(part))
		return;
	assert_ok(key_file_load(source_path("golden/demo.keys"), &file, error), error);
	assert_ok(key_file_compute_keys(&file, serial, &keys, error), error);
	assert_memory_equal(stored_subclass(part, trial->pack, part->traits.key_subclass),
			    hex_encode((const uint8_t *)&keys, sizeof(keys), hex),
			    key_digits(part));
	key_file_close(&file);
}

static void load_part(struct trial *trial, const struct part *part)
{
	struct gauge_options *options = trial->slot.options;
	struct gauge_error *error = &trial->slot.error;
	char name[PATH_MAX];

	trial->part = part;
	assert_ok(gauge_options_set_part(options, part->name, error), error);
	snprintf(name, sizeof(name), "golden/%s.json", part->name);
	assert_ok(gauge_image_load(options, source_path(name), &trial->golden, error), error);
	snprintf(name, sizeof(name), "golden/%s.recipe.json", part->name);
	assert_ok(gauge_recipe_load(options, source_path(name), &trial->recipe, error), error);
}

static void try_part(struct trial *trial, const char *quirks, bool is_sealed)
{
	new_pack(trial, "none", is_sealed);
	run(trial, "flash", flash);
	trial->flashed = cJSON_Duplicate(trial->pack, true);
	/* Every golden image is for a cell of 2200 mAh. */
	assert_memory_equal(stored_capacity(trial->part, trial->flashed), "0898", 4);
	if (trial->part->traits.storage == STORAGE_FLASH) {
		run(trial, "capture", capture);
		new_pack(trial, quirks, is_sealed);
		run(trial, "flash in ROM mode", flash_captured);
		assert_true(pack_counter(trial->pack, "erases") > 0);
		assert_flash_equals(trial, trial->flashed);
		gauge_image_free(trial->captured);
	}
	new_pack(trial, quirks, is_sealed);
	try_single_commands(trial);
	new_pack(trial, quirks, is_sealed);
	try_provision(trial);
	cJSON_Delete(trial->flashed);
}

static void on_every_part(void **quirks)
{
	struct trial trial = { .report = gauge_report_new() };
	struct gauge_error *error = &trial.slot.error;

	slot_init(&trial.slot, "");

	struct gauge_options *options = trial.slot.options;

	assert_ok(gauge_options_allow(options, "demo-keys", error), error);
	assert_ok(gauge_options_load_keys(options, source_path("golden/demo-fixed.keys"), error),
		  error);
	assert_true(options->catalog.count > 0);
	for (size_t i = 0; i < options->catalog.count; i += part_stride()) {
		load_part(&trial, options->catalog.parts[i]);
		try_part(&trial, *quirks, false);
		try_part(&trial, *quirks, true);
		gauge_recipe_free(trial.recipe);
		gauge_image_free(trial.golden);
	}
	cJSON_Delete(trial.pack);
	gauge_report_free(trial.report);
	slot_free(&trial.slot);
}

static int open_ledger(void **state)
{
	const char *path = scratch_path("ledger.db");
	struct gauge_error error;

	(void)state;
	assert_ok(gauge_ledger_init(path, 1, GAUGE_LEDGER_LAST, NULL, &error), &error);
	assert_ok(gauge_ledger_open(path, &ledger, &error), &error);
	return 0;
}

static int close_ledger(void **state)
{
	(void)state;
	gauge_ledger_close(ledger);
	return 0;
}

#define UNDER(title, quirks)                                                                       \
	{                                                                                          \
		.name = (title), .test_func = on_every_part, .initial_state = (char[])             \
		{                                                                                  \
			quirks                                                                     \
		}                                                                                  \
	}

int main(void)
{
	const struct CMUnitTest tests[] = {
		UNDER("key_lockout", "key-lockout"),
		UNDER("stale_block", "stale-block"),
		UNDER("slow_start", "slow-start"),
		UNDER("hidden_writes", "hidden-writes"),
		UNDER("sealed_no_checksum", "sealed-no-checksum"),
		UNDER("sealed_read_only_tail", "sealed-read-only-tail"),
		UNDER("keys_after_reset", "keys-after-reset"),
		UNDER("cfgupmode_stuck", "cfgupmode-stuck"),
		UNDER("info_in_57", "info-in-57"),
		UNDER("cca_stuck", "cca-stuck"),
		UNDER("all_at_once", ALL_QUIRKS),
	};

	return cmocka_run_group_tests(tests, open_ledger, close_ledger);
}
