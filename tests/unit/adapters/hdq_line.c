// SPDX-License-Identifier: MIT
/* What every adapter that makes HDQ itself must do, on a modelled line. */
#include "fixture.h"

#define LINE_TEST(test) cmocka_unit_test_setup_teardown(test, open_way, check_standin)

static const struct way {
	const char *name, *model, *spec;
	bool sampled;
} ways[] = {
	{ "bit-bang", "ft232h", "ftdi,rate=nominal", true },
	{ "FTDI UART", "ft232r", "ftdi", false },
	{ "FTDI UART, NUL break", "ft230x", "ftdi,break=nul", false },
	{ "serial port", "", "uart:/dev/ttyUSB0", false },
	{ "serial port, NUL break", "", "uart:/dev/ttyUSB0,break=nul", false },
}, *way;

static struct wire *const wire = &standin.wire;

static int open_way(void **state)
{
	reset_standin(state);
	if (!standin_plug(way->model, 1))
		standin_plug_serial();
	standin.target.registers[0x08] = 0x96;
	return gauge_bus_open(way->spec, &bus, &error) == GAUGE_OK ? 0 : -1;
}

static void every_value_gets_through_after_a_break(void **state)
{
	(void)state;
	assert_int_equal(bus->wire, GAUGE_WIRE_HDQ);
	assert_int_equal(wire->pulse_count, 0);
	for (int value = 0; value < 256; value++) {
		assert_int_equal(write_byte(value % 128, value), GAUGE_IO_OK);
		assert_int_equal(standin.target.registers[value % 128], value);
		assert_int_equal(read_byte(value % 128), GAUGE_IO_OK);
	}
	assert_int_equal(wire->breaks, 512);
	expect_round_trip();
}

static void a_read_never_becomes_a_write(void **state)
{
	uint8_t data[2];

	(void)state;
	assert_io(read_byte(0x80), GAUGE_IO_LOST, "hdq-register");
	assert_io(read_bytes(0x7f, data, 2), GAUGE_IO_LOST, "hdq-register");
	assert_io(write_byte(0x80, 0), GAUGE_IO_LOST, "hdq-register");
	assert_int_equal(wire->pulse_count, 0);
}

static void replies_at_every_corner_decode(void **state)
{
	(void)state;
	for (int corner = 0; corner < 32; corner++) {
		for (uint64_t phase = 0; phase < US(10); phase += 1100) {
			wire->response = corner & 1 ? US(950) - phase : US(190) + phase;
			wire->cell = corner & 2 ? US(250) : US(190);
			wire->one = corner & 4 ? US(50) : US(32);
			wire->zero = corner & 8 ? US(145) : US(80);
			wire->rise_time = corner & 16 ? 950 : 0;
			standin.target.registers[0x08] ^= 0xff;
			assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
		}
	}
}

static void expect_bad_reply(uint64_t *interval, uint64_t microseconds)
{
	const uint64_t normal = *interval;

	*interval = US(microseconds);
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, "hdq-bad-reply");
	*interval = normal;
	standin_now += MS(5);
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
}

static void pulses_outside_the_limits_are_never_data(void **state)
{
	(void)state;
	expect_bad_reply(&wire->one, 5);
	expect_bad_reply(&wire->one, 20);
	expect_bad_reply(&wire->one, 70);
	expect_bad_reply(&wire->zero, 70);
	expect_bad_reply(&wire->cell, 130);
	/* A UART cannot see these. */
	if (way->sampled) {
		expect_bad_reply(&wire->zero, 160);
		expect_bad_reply(&wire->cell, 170);
		expect_bad_reply(&wire->cell, 270);
		expect_bad_reply(&wire->response, 160);
		expect_bad_reply(&wire->response, 970);
	}
	for (wire->reply_bits = 7; wire->reply_bits <= 9; wire->reply_bits += 2)
		assert_io(read_byte(0x08), GAUGE_IO_RETRY, "hdq-bad-reply");
}

static void a_silent_gauge_is_worth_another_try(void **state)
{
	(void)state;
	wire->sleeping = true;
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, "no-gauge");
	assert_non_null(strstr(error.message, "I2C mode"));
	assert_int_equal(wire->breaks, 1);
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
}

static void noise_during_a_write_is_noticed(void **state)
{
	const uint64_t *edges;

	(void)state;
	assert_int_equal(write_byte(0x7f, 0xff), GAUGE_IO_OK);

	uint64_t start = standin_now;

	assert_int_equal(write_byte(0x7f, 0xff), GAUGE_IO_OK);
	assert_int_equal(bus->edges(bus->context, &edges), 2 * 17);
	start = standin_now + (wire->last.fall - start) - MS(1);
	wire->noise = (struct pulse){ start, start + US(250) };
	assert_io(write_byte(0x7f, 0xff), GAUGE_IO_RETRY, "hdq-collision");
	expect_round_trip();
}

static void wiring_faults_are_told_apart(void **state)
{
	(void)state;
	wire->rise_time = US(20);
	assert_io(write_byte(0x08, 0x96), GAUGE_IO_RETRY, "hdq-no-pull-up");
	wire->cut = true;
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, "hdq-no-echo");
	wire->cut = false;
	wire->stuck_low = true;
	/* A serial port hears nothing from a line that never moves. */
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, way->model[0] ? "hdq-stuck-low" : "hdq-no-echo");
}

static void edges_are_those_of_the_line(void **state)
{
	const uint64_t start = standin_now, slack = way->sampled ? US(10) : US(18);
	const uint64_t *edges;

	(void)state;
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
	assert_int_equal(bus->edges(bus->context, &edges), 2 * 17);
	assert_true(edges[0] + US(1) >= start && edges[33] <= standin_now);
	assert_true(edges[1] - edges[0] >= US(190));
	for (size_t i = 1; i < 17; i++) {
		const uint64_t width = wire->pulses[i].rise - wire->pulses[i].fall;

		assert_true(edges[2 * i] > edges[2 * i - 1]);
		assert_in_range(edges[2 * i + 1] - edges[2 * i], width - slack, width + slack);
	}
}

static void unplugging_at_any_step_is_lost_at_once(void **state)
{
	for (uint32_t step = 1; step <= 6; step++) {
		enum gauge_io io = GAUGE_IO_OK;
		uint64_t before = 0;

		assert_int_equal(open_way(state), 0);
		standin.unplug_at = standin.round_trips + step;
		for (uint32_t i = 0; i < step && io == GAUGE_IO_OK; i++) {
			before = standin_now;
			io = read_byte(0x08);
		}
		assert_io(io, GAUGE_IO_LOST, "unplugged");
		assert_io(write_byte(0, 0), GAUGE_IO_LOST, "unplugged");
		assert_true(standin_now - before < MS(20));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		LINE_TEST(every_value_gets_through_after_a_break),
		LINE_TEST(a_read_never_becomes_a_write),
		LINE_TEST(replies_at_every_corner_decode),
		LINE_TEST(pulses_outside_the_limits_are_never_data),
		LINE_TEST(a_silent_gauge_is_worth_another_try),
		LINE_TEST(noise_during_a_write_is_noticed),
		LINE_TEST(wiring_faults_are_told_apart),
		LINE_TEST(edges_are_those_of_the_line),
		LINE_TEST(unplugging_at_any_step_is_lost_at_once),
	};
	int failures = 0;

	for (way = ways; way < ways + COUNT(ways); way++) {
		printf("%s\n", way->name);
		failures += cmocka_run_group_tests_name(way->name, tests, NULL, NULL);
	}
	return failures;
}
