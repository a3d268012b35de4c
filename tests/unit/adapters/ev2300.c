// SPDX-License-Identifier: MIT
/* The ev2300 and ev2400 adapters, and finding devices on USB. */
#include "fixture.h"

#include <unistd.h>

#include "base/file.h"

/* Counting back from the latest request, which is 0. */
static void expect_request(const struct libusb_device *device, size_t back, const char *meaning)
{
	const struct board *board = &device->board;

	assert_memory_equal(board->requests[(board->request_count - 1 - back) % BOARD_QUEUE],
			    vector(device->product == 0x0037, meaning)->report, 64);
}

static void both_boards_work_on_both_wires(void **state)
{
	static const char *const specs[] = { "ev2300", "ev2400", "ev2300,bus=hdq",
					     "ev2400,bus=HDQ" };
	struct libusb_device *boards[] = { standin_plug("ev2300", 1), standin_plug("ev2400", 2) };
	uint8_t data[52];

	(void)state;
	for (size_t i = 0; i < COUNT(specs); i++) {
		standin.target.reads = standin.target.writes = 0;
		open_bus(specs[i]);
		assert_int_equal(standin.target.reads + standin.target.writes, 0);
		assert_string_equal(bus->name, i % 2 ? "ev2400:1-2" : "ev2300:1-1");
		assert_int_equal(bus->wire, i < 2 ? GAUGE_WIRE_I2C : GAUGE_WIRE_HDQ);
		expect_round_trip();
		boards[i % 2]->board.report_limit = 7;
		expect_round_trip();
		assert_false(boards[i % 2]->board.vout);
		assert_int_equal(read_bytes(0x60, data, sizeof(data)), GAUGE_IO_LOST);
	}
}

static void the_ev2300_gets_the_frames_of_the_vectors(void **state)
{
	const struct libusb_device *device = standin_plug("ev2300", 1);
	uint8_t data[2] = { 0x01, 0x00 };

	(void)state;
	open_bus("ev2300,vout=on");
	expect_request(device, 1, "I2C-port VOUT on");
	assert_int_equal(bus->write(bus->context, 0x55, 0, data, 2, &error), GAUGE_IO_OK);
	expect_request(device, 1, "I2C write: gauge 0xAA");
	expect_request(device, 0, "version query");
	assert_int_equal(read_bytes(0x08, data, 2), GAUGE_IO_OK);
	expect_request(device, 0, "I2C read: gauge 0xAA");
	open_bus("ev2300,bus=hdq,vout=off");
	expect_request(device, 1, "I2C-port VOUT off");
	assert_int_equal(write_byte(0x00, 0x01), GAUGE_IO_OK);
	expect_request(device, 3, "HDQ break");
	expect_request(device, 1, "HDQ8 write");
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
	expect_request(device, 0, "HDQ8 read of 0x08, break first");
}

static void the_ev2400_gets_the_frames_of_the_vectors(void **state)
{
	const struct libusb_device *device = standin_plug("ev2400", 1);
	uint8_t data[32];

	(void)state;
	open_bus("ev2400,khz=400,vout=on");
	expect_request(device, 3, "I2C clock 400 kHz");
	expect_request(device, 1, "VOUT1 on");
	assert_int_equal(read_bytes(0x40, data, 32), GAUGE_IO_OK);
	expect_request(device, 0, "I2C read: 0xAA, register 0x40, 32");
	open_bus("ev2400,khz=100,bus=hdq");
	expect_request(device, 1, "I2C clock 100 kHz");
	assert_true(device->board.vout);
	assert_int_equal(write_byte(0x00, 0x01), GAUGE_IO_OK);
	expect_request(device, 3, "HDQ break; no reply");
	expect_request(device, 1, "HDQ8 write");
}

static void a_failure_leaves_no_reply_behind(void **state)
{
	static const char *const specs[] = { "ev2300", "ev2400", "ev2300,bus=hdq",
					     "ev2400,bus=hdq" };

	(void)state;
	standin_plug("ev2300", 1);
	standin_plug("ev2400", 2);
	for (size_t i = 0; i < COUNT(specs); i++) {
		open_bus(specs[i]);
		standin.target.absent = true;
		assert_io(read_byte(0x55), GAUGE_IO_RETRY, "no-gauge");
		if (bus->wire == GAUGE_WIRE_I2C)
			assert_io(write_byte(0x55, 1), GAUGE_IO_RETRY, "no-gauge");
		else
			assert_non_null(strstr(error.message, "I2C mode"));
		standin.target.absent = false;
		expect_round_trip();
	}
}

static void other_errors_are_told_apart(void **state)
{
	struct libusb_device *device = standin_plug("ev2400", 1);

	(void)state;
	open_bus("ev2400");
	device->board.error_code = 0x96;
	assert_io(write_byte(0, 0), GAUGE_IO_RETRY, "bus-fault");
	device->board.error_code = 0x80;
	assert_io(read_byte(0), GAUGE_IO_LOST, "unsupported");
	device->board.minor_version = 5;
	expect_refusal("ev2400,bus=hdq", GAUGE_STATION, "unsupported", "0.05");
}

static void an_old_reply_cannot_vouch_for_a_write(void **state)
{
	struct libusb_device *device = standin_plug("ev2300", 1);

	(void)state;
	open_bus("ev2300");
	board_queue(device, vector(false, "version reply")->report + 1, 11);
	standin.target.absent = true;
	assert_io(write_byte(0, 0), GAUGE_IO_RETRY, "no-gauge");
}

static void silence_ends_in_an_error(void **state)
{
	struct libusb_device *device = standin_plug("ev2400", 1);

	(void)state;
	device->board.swallow = 1;
	open_bus("ev2400");
	device->board.swallow = 1;
	assert_io(read_byte(0), GAUGE_IO_RETRY, "bus-fault");
	expect_round_trip();
	device->board.swallow = 100;
	assert_io(write_byte(0, 0), GAUGE_IO_LOST, "adapter-silent");

	const uint64_t before = standin_now;

	assert_io(read_byte(0), GAUGE_IO_LOST, "adapter-silent");
	assert_int_equal(standin_now, before);
	expect_refusal("ev2400", GAUGE_STATION, "adapter-silent", "plug it in again");
}

static void unplugging_is_lost_at_once(void **state)
{
	(void)state;
	standin_plug("ev2300", 1);
	open_bus("ev2300");
	standin.unplug_at = standin.round_trips + 2;

	const uint64_t before = standin_now;

	assert_io(write_byte(0, 0), GAUGE_IO_LOST, "unplugged");
	assert_io(read_byte(0), GAUGE_IO_LOST, "unplugged");
	assert_true(standin_now - before < MS(10));
}

/* hid_write() returns -1 for both. */
static void a_write_that_times_out_is_no_unplug(void **state)
{
	struct libusb_device *device = standin_plug("ev2400", 1);

	(void)state;
	standin_file("/sys/bus/usb/devices/1-1", "");
	open_bus("ev2400");
	device->times_out = true;
	assert_io(read_byte(0), GAUGE_IO_LOST, "adapter-silent");
	assert_false(device->claimed);
	device->times_out = false;
	assert_int_equal(bus->reopen(bus->context, &error), GAUGE_IO_OK);
	expect_round_trip();
	device->unplugged = true;
	unlink(standin_path("/sys/bus/usb/devices/1-1"));
	assert_io(read_byte(0), GAUGE_IO_LOST, "unplugged");

	/* The board of the next slot must not take its place. */
	standin_plug("ev2400", 2);
	assert_io(bus->reopen(bus->context, &error), GAUGE_IO_RETRY, "no-adapter");
}

static const char *firmware_spec(const char *path)
{
	static char spec[PATH_MAX + 32];

	snprintf(spec, sizeof(spec), "ev2300,firmware=%s", path);
	return spec;
}

static void a_blank_ev2300_is_loaded(void **state)
{
	/* TI's image has 8073 bytes that sum to 0x2b, and its header is 89 1f 2b. */
	static const uint8_t download[3 + 8073] = { 0x89, 0x1f, 0x2b, 0x80, 0x80, 0x2b };
	const char *path = scratch_path("firmware.bin");
	struct libusb_device *device = standin_plug("blank", 3);

	(void)state;
	expect_listed("ev2300:1-3", "firmware=FILE");
	expect_refusal("ev2300", GAUGE_STATION, "adapter-blank", "firmware=FILE");
	for (size_t skipped = 0; skipped <= 3; skipped += 3) {
		assert_ok(file_write(path, download + skipped, sizeof(download) - skipped,
				     FILE_VOLATILE, &error),
			  &error);
		device->product = 0x2136;
		open_bus(firmware_spec(path));
		assert_int_equal(device->board.firmware_size, sizeof(download));
		assert_memory_equal(device->board.firmware, download, sizeof(download));
		expect_round_trip();
	}
	device->board.firmware_size = 0;
	open_bus(firmware_spec(path));
	assert_int_equal(device->board.firmware_size, 0);
}

static void bad_firmware_is_explained(void **state)
{
	struct libusb_device *device = standin_plug("blank", 3);
	const char *spec = firmware_spec(scratch_file("empty.bin", ""));

	(void)state;
	expect_refusal(spec, GAUGE_BAD_INPUT, "adapter-firmware", "is not EV2300 firmware");
	spec = firmware_spec(scratch_file("short.bin", "short"));
	device->board.bad_firmware = true;
	expect_refusal(spec, GAUGE_STATION, "adapter-firmware", "did not start");
	device->forbidden = true;
	expect_refusal(spec, GAUGE_STATION, "permission", "udev");
	device->forbidden = false;
	standin.unplug_at = 1;
	expect_refusal(spec, GAUGE_STATION, "unplugged", "ev2300:1-3");
	standin_plug("loader", 4);
	expect_refusal("ev2400", GAUGE_STATION, "adapter-blank", "boot loader");
}

static void a_board_is_named_by_port_or_serial(void **state)
{
	(void)state;
	standin_plug("mouse", 1);
	expect_refusal("ev2400", GAUGE_STATION, "no-adapter", "gaugectl adapters");
	standin_plug("ev2400", 4)->serial = "F7BA\033";

	struct libusb_device *behind_hub = standin_plug("ev2400", 4);

	behind_hub->ports[1] = 2;
	behind_hub->serial = "C0DE";
	expect_listed("ev2400:1-4", "EV2400, serial F7BA?");
	expect_listed("ev2400:1-4.2", "C0DE");
	assert_int_equal(count_listed(), 3);
	expect_refusal("ev2400", GAUGE_STATION, "ambiguous-adapter", "ev2400:1-4.2");
	expect_refusal("ev2400:1-1", GAUGE_STATION, "no-adapter", "1-1");
	open_bus("ev2400:1-4");
	assert_false(behind_hub->claimed);
	open_bus("ev2400:C0DE");
	assert_string_equal(bus->name, "ev2400:1-4.2");
	expect_busy("ev2400:1-4.2,bus=hdq");
	behind_hub->forbidden = true;
	expect_listed("ev2400:1-4.2", "no permission");
	expect_refusal("ev2400:1-4.2", GAUGE_STATION, "permission", "plugdev");
	expect_refusal("ev2400:C0DE", GAUGE_STATION, "permission", "plugdev");
}

static void bad_settings_are_refused(void **state)
{
	(void)state;
	expect_refusal("ev2300,bus=smbus", GAUGE_BAD_INPUT, "unknown-name", "smbus");
	expect_refusal("ev2300,vout", GAUGE_BAD_INPUT, "unknown-name", "vout");
	expect_refusal("ev2300,khz=400", GAUGE_BAD_INPUT, "unknown-name", "khz");
	expect_refusal("ev2300,pause=-1", GAUGE_BAD_INPUT, "adapter-spec", "pause");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ADAPTER_TEST(both_boards_work_on_both_wires),
		ADAPTER_TEST(the_ev2300_gets_the_frames_of_the_vectors),
		ADAPTER_TEST(the_ev2400_gets_the_frames_of_the_vectors),
		ADAPTER_TEST(a_failure_leaves_no_reply_behind),
		ADAPTER_TEST(other_errors_are_told_apart),
		ADAPTER_TEST(an_old_reply_cannot_vouch_for_a_write),
		ADAPTER_TEST(silence_ends_in_an_error),
		ADAPTER_TEST(unplugging_is_lost_at_once),
		ADAPTER_TEST(a_write_that_times_out_is_no_unplug),
		ADAPTER_TEST(a_blank_ev2300_is_loaded),
		ADAPTER_TEST(bad_firmware_is_explained),
		ADAPTER_TEST(a_board_is_named_by_port_or_serial),
		ADAPTER_TEST(bad_settings_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
