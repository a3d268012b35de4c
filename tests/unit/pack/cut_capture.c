// SPDX-License-Identifier: MIT
/* Something goes wrong at each transfer of a capture: no file may be wrong, and no pack harmed. */
#include <unistd.h>

#include "base/file.h"
#include "base/hex.h"
#include "slot.h"

#define DATA_FLASH_SIZE 1024

static enum gauge_status capture(struct slot *slot, struct gauge_pack *pack, void *path)
{
	unlink(path);
	return gauge_capture(pack, NULL, path, false, NULL, &slot->error);
}

/* The file must hold what the simulator itself says that its data flash holds. */
static void assert_file_holds(const char *path, const cJSON *pack)
{
	char hex[HEX_SIZE(DATA_FLASH_SIZE)];
	struct buffer content = { 0 };
	struct gauge_error error;

	assert_ok(file_read(path, &content, &error), &error);
	assert_int_equal(content.size, DATA_FLASH_SIZE + 1);
	hex_encode((const uint8_t *)content.text, DATA_FLASH_SIZE, hex);
	assert_string_equal(hex, cJSON_GetStringValue(cJSON_GetObjectItem(pack, "array")));
	buffer_free(&content);
}

static void assert_running(const struct slot *slot)
{
	cJSON *pack = slot_pack(slot);

	assert_string_equal(pack_text(pack, "state", "mode"), "firmware");
	cJSON_Delete(pack);
}

/* With is_passing, the fault leaves the pack within reach, so the first run must start it again. */
static void strike_everywhere(const char *fault, bool is_passing, uint32_t stride)
{
	char *path = (char *)scratch_path("pack.dfi");
	struct slot slot;

	slot_init(&slot, "part=bq27542-G1,sealed,chem_id=0x1234");
	assert_ok(slot_run(&slot, capture, path, "%s", ""), &slot.error);

	cJSON *model = slot_pack(&slot);
	const uint32_t transfers = pack_counter(model, "transfers");

	assert_true(transfers > 256);
	for (uint32_t at = 1; at <= transfers; at += stride * sweep_stride()) {
		slot_renew(&slot);

		const enum gauge_status status =
			slot_run(&slot, capture, path, ",fault=%s@%u", fault, at);

		if (status != GAUGE_OK) {
			if (status != GAUGE_STATION && status != GAUGE_UNFINISHED)
				fail_msg("%s at transfer %u: exit %d: %s", fault, at, status,
					 slot.error.message);
			assert_int_equal(access(path, F_OK), -1);
			if (is_passing)
				assert_running(&slot);
			if (slot_run(&slot, capture, path, "%s", "") != GAUGE_OK)
				fail_msg("after %s at transfer %u: %s", fault, at,
					 slot.error.message);
		}
		assert_file_holds(path, model);
		assert_finished(&slot, model);

		cJSON *pack = slot_pack(&slot);

		assert_int_equal(pack_counter(pack, "commits") + pack_counter(pack, "erases") +
					 pack_counter(pack, "programs"),
				 0);
		cJSON_Delete(pack);
	}
	cJSON_Delete(model);
	slot_free(&slot);
}

static void power_fails_at_each_transfer(void **state)
{
	(void)state;
	strike_everywhere("power", false, 1);
}

static void contact_is_lost_at_each_transfer(void **state)
{
	(void)state;
	strike_everywhere("contact", false, 1);
}

static void the_gauge_resets(void **state)
{
	(void)state;
	strike_everywhere("reset", true, 5);
}

static void a_bit_flips(void **state)
{
	(void)state;
	strike_everywhere("flip", true, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(power_fails_at_each_transfer),
		cmocka_unit_test(contact_is_lost_at_each_transfer),
		cmocka_unit_test(the_gauge_resets),
		cmocka_unit_test(a_bit_flips),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
