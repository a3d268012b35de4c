// SPDX-License-Identifier: MIT
/* On a bad bus a flash passes only with the right contents, and never harms the pack. */
#include "slot.h"

#define SEEDS 12

static void flash_through_noise(const char *settings, const char *path)
{
	static const char *const faults[] = {
		"nack:10%", "lost-ack:3%", "shift:20%",   "short:2%",
		"drop:2%",  "slow:5%",     "nonsense:1%",
	};
	struct gauge_image *image;
	struct slot slot;

	slot_init(&slot, settings);
	assert_ok(gauge_image_load(slot.options, path, &image, &slot.error), &slot.error);
	assert_ok(slot_run(&slot, flash_image, image, "%s", ""), &slot.error);

	cJSON *model = slot_pack(&slot);

	for (size_t i = 0; i < COUNT(faults); i++) {
		uint32_t passes = 0;

		for (uint32_t seed = 1; seed <= SEEDS; seed++) {
			slot_renew(&slot);

			const enum gauge_status status = slot_run(
				&slot, flash_image, image, ",seed=%u,fault=%s", seed, faults[i]);

			passes += status == GAUGE_OK;
			if (status == GAUGE_FAILED)
				fail_msg("%s, seed %u rejects a good pack: %s", faults[i], seed,
					 slot.error.message);
			if (status != GAUGE_OK)
				assert_ok(slot_run(&slot, flash_image, image, "%s", ""),
					  &slot.error);
			assert_finished(&slot, model);
		}
		if (passes < SEEDS * 3 / 4)
			fail_msg("%s: only %u of %d runs got through", faults[i], passes, SEEDS);
	}
	cJSON_Delete(model);
	gauge_image_free(image);
	slot_free(&slot);
}

static void parameters_byte_by_byte(void **state)
{
	(void)state;
	flash_through_noise("part=bq27542-G1,sealed", source_path("golden/bq27542-G1.json"));
}

static void parameters_in_config_update(void **state)
{
	(void)state;
	flash_through_noise("part=bq27425-G2,sealed", source_path("golden/bq27425-G2.json"));
}

static void a_stream(void **state)
{
	(void)state;
	flash_through_noise("part=bq27510-G2,sealed",
			    bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_A));
}

static void a_stream_in_small_transfers(void **state)
{
	(void)state;
	flash_through_noise("part=bq27510-G2,sealed,max_transfer=7",
			    bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_C));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(parameters_byte_by_byte),
		cmocka_unit_test(parameters_in_config_update),
		cmocka_unit_test(a_stream),
		cmocka_unit_test(a_stream_in_small_transfers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
