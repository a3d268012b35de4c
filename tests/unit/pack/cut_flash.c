// SPDX-License-Identifier: MIT
/* Power or contact is lost during a flash: the same call must finish the pack. */
#include "slot.h"

#define SEALED_G2 "part=bq27510-G2,sealed"

struct sweep {
	const char *settings, *fault;
	operation *operate;
	uint32_t samples; /* 0 for every transfer */
};

/* A status may promise only what the pack bears out. */
static void assert_truthful(const struct slot *slot, enum gauge_status status, const cJSON *model)
{
	cJSON *pack = slot_pack(slot);

	if (status == GAUGE_OK)
		assert_finished(slot, model);
	else if (status == GAUGE_STATION)
		assert_int_equal(pack_counter(pack, "commits") + pack_counter(pack, "erases") +
					 pack_counter(pack, "programs"),
				 0);
	else
		assert_error(status, GAUGE_UNFINISHED, "", &slot->error);
	cJSON_Delete(pack);
}

static void cut_everywhere(const struct sweep *sweep, const char *path)
{
	struct gauge_image *image = NULL;
	uint32_t seed = 1;
	struct slot slot;

	slot_init(&slot, sweep->settings);
	assert_ok(gauge_options_set_serial(slot.options, "PK7", &slot.error), &slot.error);
	if (path && strstr(path, ".dfi"))
		gauge_options_set_firmware(slot.options, 0x0123);
	if (path)
		assert_ok(gauge_image_load(slot.options, path, &image, &slot.error), &slot.error);
	assert_ok(slot_run(&slot, sweep->operate, image, "%s", ""), &slot.error);

	cJSON *model = slot_pack(&slot);
	const uint32_t transfers = pack_counter(model, "transfers");

	assert_true(transfers > 100);
	for (uint32_t i = 1; i <= (sweep->samples ? sweep->samples : transfers);
	     i += sweep_stride()) {
		const uint32_t at = sweep->samples ? draw(&seed, transfers) : i;

		slot_renew(&slot);
		assert_truthful(
			&slot,
			slot_run(&slot, sweep->operate, image, ",fault=%s@%u", sweep->fault, at),
			model);
		if (slot_run(&slot, sweep->operate, image, "%s", "") != GAUGE_OK)
			fail_msg("after a cut at transfer %u: %s", at, slot.error.message);
		assert_finished(&slot, model);
	}
	cJSON_Delete(model);
	gauge_image_free(image);
	slot_free(&slot);
}

static void power_at_each_transfer_of_a_dffs(void **state)
{
	(void)state;
	cut_everywhere(&(struct sweep){ SEALED_G2, "power", flash_image, 0 },
		       bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_A));
}

static void power_at_each_transfer_of_a_bqstudio_stream(void **state)
{
	const struct generated_stream stream = { .part = "bq27542-G1", .style = GENERATE_STYLE_C };

	(void)state;
	cut_everywhere(&(struct sweep){ "part=bq27542-G1,sealed", "power", flash_image, 0 },
		       scratch_stream("bq27542.df.fs", &stream));
}

static void contact_during_a_stream(void **state)
{
	const struct generated_stream stream = { .part = "bq27546-G1", .style = GENERATE_STYLE_C };

	(void)state;
	cut_everywhere(&(struct sweep){ SEALED_G2, "contact", flash_image, 60 },
		       bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_A));
	cut_everywhere(&(struct sweep){ "part=bq27546-G1,fw_version=0x0201,sealed", "contact",
					flash_image, 60 },
		       scratch_stream("bq27546.df.fs", &stream));
}

static void power_during_a_dfi(void **state)
{
	const struct generated_stream stream = { .part = "bq27510-G2", .format = GENERATE_DFI };

	(void)state;
	cut_everywhere(&(struct sweep){ SEALED_G2, "power", flash_image, 60 },
		       scratch_stream("bq27510.dfi", &stream));
}

static void power_during_a_change_of_firmware(void **state)
{
	const struct sweep sweep = { SEALED_G2 ",fw_version=0x0124", "power", flash_image, 20 };

	(void)state;
	cut_everywhere(&sweep, bq27510_stream(GENERATE_BQFS, GENERATE_STYLE_A));
	cut_everywhere(&sweep, bq27510_stream(GENERATE_BQFS, GENERATE_STYLE_C));
}

static enum gauge_status flash_keeping(struct slot *slot, struct gauge_pack *pack, void *image)
{
	return gauge_flash(pack, image, "calibration,info", NULL, NULL, &slot->error);
}

static void kept_groups_survive_a_cut(void **state)
{
	(void)state;
	cut_everywhere(&(struct sweep){ SEALED_G2 ",poke=104/8:1234,poke=57/0:504b3700", "power",
					flash_keeping, 150 },
		       bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_A));
}

static void power_during_an_eeprom_stream(void **state)
{
	const struct generated_stream stream = { .part = "bq27425-G1",
						 .omit = OMIT_TYPE_CHECK,
						 .values = { "design_capacity=2500" } };

	(void)state;
	cut_everywhere(&(struct sweep){ "part=bq27425-G1,sealed", "power", flash_image, 60 },
		       scratch_stream("bq27425.bqfs", &stream));
}

static void power_during_real_streams(void **state)
{
	(void)state;
	cut_everywhere(&(struct sweep){ SEALED_G2, "power", flash_image, 40 }, sample_path(DFFS));
	cut_everywhere(&(struct sweep){ SEALED_G2 ",fw_version=0x0124", "power", flash_image, 6 },
		       sample_path(BQFS));
	cut_everywhere(&(struct sweep){ "part=bq27425-G1,sealed", "power", flash_image, 12 },
		       sample_path("images/bq27425_meizu-mx2_battery.bqfs"));
}

static void contact_during_config_update(void **state)
{
	(void)state;
	cut_everywhere(&(struct sweep){ "part=bq27425-G2,sealed", "contact", flash_image, 0 },
		       source_path("golden/bq27425-G2.json"));
}

static enum gauge_status set_keys(struct slot *slot, struct gauge_pack *pack, void *unused)
{
	(void)unused;
	return gauge_set_keys(pack, source_path("golden/demo.keys"), NULL, &slot->error);
}

static void no_cut_locks_a_pack_out_of_new_keys(void **state)
{
	(void)state;
	cut_everywhere(&(struct sweep){ "part=bq27541,sealed", "power", set_keys, 0 }, NULL);
	cut_everywhere(&(struct sweep){ "part=bq27541,sealed", "contact", set_keys, 0 }, NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(power_at_each_transfer_of_a_dffs),
		cmocka_unit_test(power_at_each_transfer_of_a_bqstudio_stream),
		cmocka_unit_test(contact_during_a_stream),
		cmocka_unit_test(power_during_a_dfi),
		cmocka_unit_test(power_during_a_change_of_firmware),
		cmocka_unit_test(power_during_real_streams),
		cmocka_unit_test(kept_groups_survive_a_cut),
		cmocka_unit_test(power_during_an_eeprom_stream),
		cmocka_unit_test(contact_during_config_update),
		cmocka_unit_test(no_cut_locks_a_pack_out_of_new_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
