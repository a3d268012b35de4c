// SPDX-License-Identifier: MIT
/* What goes over a caller's own bus, against TI's documents and published vectors. */
#include "base/hex.h"
#include "device/auth.h"
#include "slot.h"

/* Stands between the library and the simulator. */
struct tap {
	struct gauge_bus bus, *inner;
	struct buffer writes; /* "RR=DD " for each byte */
	uint32_t write_count;
	uint32_t lost_write; /* acknowledged but never passed on; 0 for none */
};

static enum gauge_io tap_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error)
{
	const struct gauge_bus *inner = ((struct tap *)context)->inner;

	return inner->read(inner->context, address, reg, data, count, error);
}

static enum gauge_io tap_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	struct tap *tap = context;

	for (size_t i = 0; i < count; i++)
		buffer_printf(&tap->writes, "%02zx=%02x ", reg + i, data[i]);
	if (++tap->write_count == tap->lost_write && reg >= 0x3e)
		return GAUGE_IO_OK;
	return tap->inner->write(tap->inner->context, address, reg, data, count, error);
}

static uint64_t tap_now(void *context)
{
	const struct gauge_bus *inner = ((struct tap *)context)->inner;

	return inner->now(inner->context);
}

static void tap_sleep(void *context, uint64_t microseconds)
{
	const struct gauge_bus *inner = ((struct tap *)context)->inner;

	inner->sleep(inner->context, microseconds);
}

static void run_tapped(struct slot *slot, struct tap *tap, operation *operate)
{
	struct gauge_pack *pack;
	char spec[4096];

	slot_renew(slot);
	snprintf(spec, sizeof(spec), "sim:%s,%s", slot->path, slot->settings);
	assert_ok(gauge_bus_open(spec, &tap->inner, &slot->error), &slot->error);
	tap->bus = (struct gauge_bus){ .size = sizeof(tap->bus),
				       .context = tap,
				       .name = "tap",
				       .max_read = 1,
				       .max_write = 1,
				       .read = tap_read,
				       .write = tap_write,
				       .now = tap_now,
				       .sleep = tap_sleep };
	assert_ok(gauge_pack_open(&tap->bus, slot->options, &pack, &slot->error), &slot->error);
	assert_ok(operate(slot, pack, NULL), &slot->error);
	gauge_pack_close(pack);
	gauge_bus_close(tap->inner);
}

static enum gauge_status open_fully(struct slot *slot, struct gauge_pack *pack, void *unused)
{
	(void)unused;
	return gauge_set_access(pack, GAUGE_FULL_ACCESS, NULL, &slot->error);
}

static void keys_go_low_word_first_as_in_ti_files(void **state)
{
	struct tap tap = { 0 };
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=bq27541,sealed");
	run_tapped(&slot, &tap, open_fully);
	assert_non_null(strstr(tap.writes.text, "00=14 01=04 00=72 01=36 "));
	assert_non_null(strstr(tap.writes.text, "00=ff 01=ff 00=ff 01=ff "));
	buffer_free(&tap.writes);
	slot_free(&slot);
}

static enum gauge_status make_captured_edit(struct slot *slot, struct gauge_pack *pack,
					    void *unused)
{
	(void)unused;
	return gauge_set(pack, (const char *[]){ "48/7:I2=500" }, 1, NULL, &slot->error);
}

/* The block, the new bytes and the checksum are those of TI's software on a real bq27500. */
static void an_edit_is_sent_as_ti_software_sent_it(void **state)
{
	struct tap tap = { 0 };
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=generic,device_type=0x0500,"
			 "poke=48/0:006401b0f6fe0c03845a08980762713237353030");
	run_tapped(&slot, &tap, make_captured_edit);
	assert_non_null(
		strstr(tap.writes.text, "61=00 3e=30 3f=00 47=01 48=f4 60=23 61=00 3e=30 "));
	buffer_free(&tap.writes);
	slot_free(&slot);
}

static enum gauge_status set_two(struct slot *slot, struct gauge_pack *pack, void *unused)
{
	(void)unused;
	return gauge_set(pack, (const char *[]){ "ot_chg=500", "terminate_voltage=3200" }, 2, NULL,
			 &slot->error);
}

/* HDQ has no acknowledge, and some I2C bridges hide a refusal. */
static void no_lost_write_puts_bytes_in_the_wrong_block(void **state)
{
	struct tap whole = { 0 };
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=bq27541,sealed");
	run_tapped(&slot, &whole, set_two);

	cJSON *model = slot_pack(&slot);

	for (uint32_t lost = 1; lost <= whole.write_count; lost++) {
		struct tap tap = { .lost_write = lost };

		run_tapped(&slot, &tap, set_two);
		assert_finished(&slot, model);
		buffer_free(&tap.writes);
	}
	cJSON_Delete(model);
	buffer_free(&whole.writes);
	slot_free(&slot);
}

static void an_incomplete_bus_is_refused(void **state)
{
	struct gauge_pack *pack;
	struct slot slot;

	(void)state;
	slot_init(&slot, "");
	assert_error(gauge_pack_open(&(struct gauge_bus){ .size = sizeof(struct gauge_bus) },
				     slot.options, &pack, &slot.error),
		     GAUGE_BAD_INPUT, "needs", &slot.error);
	slot_free(&slot);
}

static enum gauge_status misuse(struct slot *slot, struct gauge_pack *pack, void *unused)
{
	struct gauge_error *error = &slot->error;

	(void)unused;
	assert_int_equal(gauge_set_access(pack, (enum gauge_access)7, NULL, error),
			 GAUGE_BAD_INPUT);
	assert_int_equal(gauge_await(pack, (enum gauge_presence)7, error), GAUGE_BAD_INPUT);
	assert_int_equal(gauge_options_set_flags(slot->options, 1u << 20, error), GAUGE_BAD_INPUT);
	return gauge_keys_new(scratch_path("new.keys"), (enum gauge_key_kind)7, NULL, error);
}

static void values_from_a_later_release_are_refused(void **state)
{
	struct slot slot;

	(void)state;
	slot_init(&slot, "sealed");
	assert_int_equal(slot_run(&slot, misuse, NULL, "%s", ""), GAUGE_BAD_INPUT);
	slot_free(&slot);
}

static enum gauge_status authenticate(struct slot *slot, struct gauge_pack *pack, void *report)
{
	return gauge_authenticate(pack, report, &slot->error);
}

static void a_report_used_again_keeps_no_verdict(void **state)
{
	struct gauge_report *report = gauge_report_new();
	struct slot slot;

	(void)state;
	slot_init(&slot, "sealed");
	assert_int_equal(slot_run(&slot, authenticate, report, "%s", ""), GAUGE_FAILED);
	assert_string_equal(gauge_report_text(report, "verdict"), "factory-key");
	assert_int_equal(slot_run(&slot, authenticate, report, ",fault=%s", "absent"),
			 GAUGE_STATION);
	assert_null(gauge_report_text(report, "verdict"));
	gauge_report_free(report);
	slot_free(&slot);
}

static enum gauge_status do_nothing(void *user, const struct gauge_slot *slot)
{
	(void)user, (void)slot;
	return GAUGE_OK;
}

static void a_slot_that_did_not_open_never_passes(void **state)
{
	struct gauge_gang *gang;
	struct slot slot;

	(void)state;
	slot_init(&slot, "");
	assert_ok(gauge_gang_new(&gang, &slot.error), &slot.error);
	assert_ok(gauge_gang_add(gang, "sim:/dev/null/pack.sim", &slot.error), &slot.error);
	assert_int_not_equal(gauge_gang_run(gang, slot.options, do_nothing, NULL, &slot.error),
			     GAUGE_OK);
	gauge_gang_free(gang);
	slot_free(&slot);
}

static void every_authentication_vector_is_computed(void **state)
{
	FILE *file = fopen(sample_path("vectors/auth-vectors.tsv"), "r");
	char line[1024], key_text[33], challenge_text[41], response_text[41];
	uint8_t key[AUTH_KEY_SIZE];
	struct auth_challenge_and_response answer;
	size_t rows = 0;

	(void)state;
	assert_non_null(fgets(line, sizeof(line), file));
	for (; fgets(line, sizeof(line), file); rows++) {
		assert_int_equal(
			sscanf(line, "%32s %40s %40s", key_text, challenge_text, response_text), 3);
		assert_true(hex_decode_exact(key_text, key, sizeof(key)));
		assert_true(hex_decode_exact(challenge_text, answer.challenge, CHALLENGE_SIZE));
		assert_true(hex_decode_exact(response_text, answer.response, CHALLENGE_SIZE));
		assert_true(auth_answer_matches_key(&answer, key));
		key[0] ^= 1;
		assert_false(auth_answer_matches_key(&answer, key));
	}
	fclose(file);
	assert_true(rows >= 9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_go_low_word_first_as_in_ti_files),
		cmocka_unit_test(an_edit_is_sent_as_ti_software_sent_it),
		cmocka_unit_test(no_lost_write_puts_bytes_in_the_wrong_block),
		cmocka_unit_test(an_incomplete_bus_is_refused),
		cmocka_unit_test(values_from_a_later_release_are_refused),
		cmocka_unit_test(a_report_used_again_keeps_no_verdict),
		cmocka_unit_test(a_slot_that_did_not_open_never_passes),
		cmocka_unit_test(every_authentication_vector_is_computed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
