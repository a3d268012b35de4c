// SPDX-License-Identifier: MIT
/* Time on the wire, what a transfer may hold, HDQ and the mux. */
#include "host.h"
#include "sim/mux.h"

static uint64_t time_to_read(size_t count)
{
	const uint64_t start = bus->now(bus->context);
	uint8_t data[32];

	assert_int_equal(try_read(GAUGE, 0x40, data, count), GAUGE_IO_OK);
	return bus->now(bus->context) - start - 66;
}

static void transfers_take_nine_bits_a_byte(void **state)
{
	(void)state;
	new_pack(",max_transfer=32");
	assert_int_equal(time_to_read(32), 35 * 90);
	assert_int_equal(try_write(GAUGE, 0x40, (uint8_t[33]){ 0 }, 33), GAUGE_IO_LOST);
	reopen(",latency_us=4000,fullsleep");
	assert_int_equal(time_to_read(1), 4000 + 8000 + 4 * 90);
	reopen(",fault=slow");
	assert_int_equal(time_to_read(1), 144000 + 4 * 90);
	reopen(",clock=real");
	assert_true(time_to_read(32) >= 35 * 90);
	reopen(",mux=a");
	assert_true(time_to_read(32) >= 37 * 90);
}

static void slots_on_one_mux_take_turns(void **state)
{
	struct sim_mux_shared_state *first, *second, *other;

	(void)state;
	pack_path();
	assert_ok(sim_mux_open("shared", &first, &error), &error);
	assert_ok(sim_mux_open("shared", &second, &error), &error);
	assert_ok(sim_mux_open("other", &other, &error), &error);
	assert_int_equal(sim_mux_reserve_bus(first, 1000, 500), 1000);
	assert_int_equal(sim_mux_reserve_bus(second, 1100, 500), 1500);
	assert_int_equal(sim_mux_reserve_bus(other, 1100, 500), 1100);
	assert_int_equal(sim_mux_reserve_bus(first, 9000, 500), 9000);
	sim_mux_close(first);
	sim_mux_close(second);
	sim_mux_close(other);
}

static void the_bus_must_rest_between_transfers(void **state)
{
	uint8_t byte;

	(void)state;
	new_pack(",sealed");
	assert_true(answers(GAUGE));
	bus->sleep(bus->context, 65);
	assert_int_equal(bus->read(bus->context, GAUGE, 0, &byte, 1, &error), GAUGE_IO_OK);
	expect_breach("free for 65 us");
}

static void only_some_parts_take_several_bytes(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G1");
	assert_int_equal(try_write(GAUGE, 0x02, BYTES(1, 2)), GAUGE_IO_OK);
	reopen(",multi_byte=refuse");
	assert_int_equal(try_write(GAUGE, 0x02, BYTES(3, 4)), GAUGE_IO_RETRY);
	assert_int_equal(get_word(0x02), 0x0203);
	new_pack(",multi_byte=accept");
	assert_int_equal(try_write(GAUGE, 0x02, BYTES(1, 2)), GAUGE_IO_OK);
	assert_no_breach();
	reopen("");
	assert_int_equal(try_write(GAUGE, 0x02, BYTES(1, 2)), GAUGE_IO_RETRY);
	expect_breach("several bytes");
}

static void missing_and_read_only_registers_refuse(void **state)
{
	uint8_t byte;

	(void)state;
	new_pack(",part=bq27510-G1");
	assert_int_equal(try_read(GAUGE, 0x6c, &byte, 1), GAUGE_IO_RETRY);
	expect_breach("no register 0x6c");
	assert_int_equal(try_write(GAUGE, 0x3c, BYTES(1)), GAUGE_IO_RETRY);
	expect_breach("0x3c is read-only");
}

static void readings_are_rationed(void **state)
{
	(void)state;
	new_pack(",voltage=4.1V");
	for (int i = 0; i < 6; i++) {
		assert_int_equal(get_word(0x08), 4100);
		wait_ms(500);
	}
	assert_no_breach();
	get_word(0x08);
	wait_ms(200);
	get_word(0x08);
	expect_breach("0x08 was polled");
}

static void hdq_has_no_address_and_no_acknowledge(void **state)
{
	(void)state;
	new_pack(",bus=hdq");
	assert_int_equal(bus->wire, GAUGE_WIRE_HDQ);
	assert_true(answers(0x00));
	assert_int_equal(time_to_read(1), 3710);
	assert_int_equal(try_write(GAUGE, 0x04, BYTES(0x5a)), GAUGE_IO_OK);
	edit(48, 12, BYTES(0x08, 0x98));
	assert_int_equal(get_word(0x3c), 2200);
	control(0x0010);
	wait_ms(1000);
	assert_false(answers(GAUGE));
	assert_true(answers(GAUGE));
}

static void an_hdq_reading_can_tear(void **state)
{
	(void)state;
	new_pack(",bus=hdq,load=%s", scratch_file("load", "voltage=3839"));
	scratch_file("load", "voltage=3840");
	wait_ms(990);
	assert_int_equal(get_word(0x08), 0x0eff);
	assert_int_equal(get_word(0x08), 0x0f00);
	scratch_file("load", "voltage=3839");
	bus->sleep(bus->context, 1000000 - bus->now(bus->context) % 1000000 - 6000);
	assert_int_equal(get_word(0x08), 0x0e00);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(transfers_take_nine_bits_a_byte),
		SIM_TEST(slots_on_one_mux_take_turns),
		SIM_TEST(the_bus_must_rest_between_transfers),
		SIM_TEST(only_some_parts_take_several_bytes),
		SIM_TEST(missing_and_read_only_registers_refuse),
		SIM_TEST(readings_are_rationed),
		SIM_TEST(hdq_has_no_address_and_no_acknowledge),
		SIM_TEST(an_hdq_reading_can_tear),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
