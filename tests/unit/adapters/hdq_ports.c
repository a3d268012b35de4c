// SPDX-License-Identifier: MIT
/* What is particular to the ftdi adapter, and to the uart adapter. */
#include "fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "hdq/chars.h"

#define BY_PATH "/dev/serial/by-path/pci-0000:00:14.0-usb-0:4.2:1.0-port0"

static void the_mode_suits_the_chip(void **state)
{
	static const struct {
		const char *model, *spec;
		bool full_speed, bit_bang;
	} cases[] = {
		{ "ft232h", "ftdi", false, true },
		{ "ft2232h", "ftdi,channel=b", false, true },
		{ "ft232h", "ftdi,mode=uart", false, false },
		{ "ft232h", "ftdi", true, false },
		{ "ft232r", "ftdi", true, false },
		{ "ft232r", "ftdi,mode=bitbang", true, true },
		{ "ft230x", "ftdi", true, false },
		{ "ft230x", "ftdi,mode=bitbang", true, true },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		reset_standin(state);

		struct ftdi_chip *chip = &standin_plug(cases[i].model, 1)->chip;

		chip->full_speed = cases[i].full_speed;
		open_bus(cases[i].spec);
		assert_int_equal(standin.wire.pulse_count, 0);
		assert_int_equal(chip->bit_bang, cases[i].bit_bang);
		assert_int_equal(write_byte(0x08, 0x96), GAUGE_IO_OK);
		assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
		assert_int_equal(check_standin(state), 0);
		assert_false(chip->bit_bang);
	}
}

static void a_small_fifo_stalls_only_between_pulses(void **state)
{
	(void)state;
	standin_plug("ft232r", 1);
	open_bus("ftdi,mode=bitbang,rate=nominal");
	for (int value = 0; value < 256; value += 15) {
		assert_int_equal(write_byte(0x08, value), GAUGE_IO_OK);
		assert_int_equal(standin.target.registers[0x08], value);
	}
}

static void a_wrong_sample_rate_is_measured_and_corrected(void **state)
{
	static const double factors[] = { 1.5, 4, 0.25, 1.1, 0.9 };
	struct ftdi_chip *chip = &standin_plug("ft232h", 1)->chip;

	(void)state;
	for (size_t i = 0; i < COUNT(factors); i++) {
		chip->clock_factor = factors[i];
		open_bus("ftdi");
		assert_in_range(chip->sample_ns, 9700, 10300);
		assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
	}
}

static void a_clock_that_cannot_be_set_is_refused(void **state)
{
	struct ftdi_chip *chip = &standin_plug("ft232h", 1)->chip;

	(void)state;
	chip->fixed_clock = true;
	expect_refusal("ftdi", GAUGE_STATION, "adapter-clock", "mode=uart");
	chip->sample_ns = US(50);
	expect_refusal("ftdi", GAUGE_STATION, "adapter-clock", "mode=uart");
	assert_int_equal(standin.wire.pulse_count, 0);
}

static void pins_and_polarity_can_be_set(void **state)
{
	struct ftdi_chip *chip = &standin_plug("ft232h", 1)->chip;
	uint8_t data[33];

	(void)state;
	open_bus("ftdi,invert=in,rate=nominal");
	assert_io(read_byte(0), GAUGE_IO_LOST, "hdq-inverted");
	open_bus("ftdi,in=2,rate=nominal");
	assert_io(read_byte(0), GAUGE_IO_RETRY, "hdq-stuck-low");
	chip->out_pin = 1 << 7;
	chip->in_pin = 1 << 4;
	chip->transistor = true;
	open_bus("ftdi,out=7,in=4,invert=out");
	expect_round_trip();
	assert_io(read_bytes(0, data, sizeof(data)), GAUGE_IO_LOST, "unsupported");
	check_standin(state);
	assert_true(chip->bit_bang && chip->level == 0);
}

static void lost_samples_are_an_error_and_no_hang(void **state)
{
	struct ftdi_chip *chip = &standin_plug("ft232h", 1)->chip;

	(void)state;
	open_bus("ftdi,rate=nominal");
	chip->lose_samples = 3;
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, "adapter-silent");
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);

	/* Samples left over put the echo out of step. */
	chip->queued = 5;
	memset(chip->queue, 0x03, chip->queued);
	assert_io(read_byte(0x08), GAUGE_IO_RETRY, "hdq-collision");
	assert_int_equal(read_byte(0x08), GAUGE_IO_OK);
}

static void each_channel_is_a_slot(void **state)
{
	struct libusb_device *device = standin_plug("ft2232h", 1);
	struct gauge_bus *other;

	(void)state;
	device->serial = "FT1234";
	expect_listed("ftdi:1-1", "FT2232H, serial FT1234");
	expect_listed("ftdi:1-1,channel=B", "FT2232H");
	open_bus("ftdi:FT1234,channel=b,mode=uart");
	assert_string_equal(bus->name, "ftdi:1-1,channel=B");
	expect_busy("ftdi:1-1,channel=B");
	assert_ok(gauge_bus_open("ftdi,channel=A,mode=uart", &other, &error), &error);
	assert_string_equal(other->name, "ftdi:1-1");
	gauge_bus_close(other);
	expect_refusal("ftdi,channel=C", GAUGE_BAD_INPUT, "adapter-spec", "no channel C");
	device->forbidden = true;
	expect_refusal("ftdi", GAUGE_STATION, "permission", "plugdev");
}

static void a_chip_in_use_as_a_serial_port_is_left_alone(void **state)
{
	(void)state;
	standin_plug("ft232r", 1);
	standin_plug_serial();
	standin_file("/sys/bus/usb/devices/1-1:1.0/ttyUSB0/uevent", "");
	standin_file("/sys/bus/usb/devices/1-1:1.0/uevent", "");
	open_bus("uart:/dev/ttyUSB0");
	expect_busy("ftdi");
	open_bus("ftdi");

	/* With TIOCEXCL, open() fails for a user, and succeeds for root. */
	const int terminal = open("/dev/ttyUSB0", O_RDWR | O_NOCTTY);

	assert_int_equal(ioctl(terminal, TIOCEXCL), 0);
	expect_refusal("ftdi", GAUGE_STATION, "busy", "in use");
	expect_refusal("uart:/dev/ttyUSB0", GAUGE_STATION, "busy", "in use");
	assert_int_equal(ioctl(terminal, TIOCNXCL), 0);
	close(terminal);
	standin.forbidden = "/dev/ttyUSB0";
	standin.forbidden_errno = EBUSY;
	expect_refusal("ftdi", GAUGE_STATION, "busy", "in use");
}

static void a_write_that_times_out_is_no_unplug(void **state)
{
	static const char *const specs[] = { "ftdi,rate=nominal", "ftdi,mode=uart" };
	struct libusb_device *device = standin_plug("ft232h", 1);

	(void)state;
	standin_file("/sys/bus/usb/devices/1-1", "");
	for (size_t i = 0; i < COUNT(specs); i++) {
		open_bus(specs[i]);
		device->times_out = true;
		assert_io(read_byte(0), GAUGE_IO_LOST, "adapter-silent");
		device->times_out = false;
		assert_int_equal(bus->reopen(bus->context, &error), GAUGE_IO_OK);
		assert_int_equal(read_byte(0), GAUGE_IO_OK);
	}
}

static void a_ch340_with_one_stop_bit_keeps_to_the_limits(void **state)
{
	struct stat node;
	char path[128];

	(void)state;
	standin_plug_serial();
	standin.serial.ignores_stop_bits = true;
	assert_int_equal(stat(ptsname(standin.serial.master), &node), 0);
	standin_file("/sys/bus/usb-serial/drivers/ch341-uart/uevent", "");
	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/device/driver", major(node.st_rdev),
		 minor(node.st_rdev));
	standin_link(path, "../../../../bus/usb-serial/drivers/ch341-uart");
	open_bus("uart:/dev/ttyUSB0");
	expect_round_trip();
	standin.target.absent = true;
	assert_io(read_byte(0), GAUGE_IO_RETRY, "no-gauge");
}

static void a_usb_serial_port_is_named_by_path(void **state)
{
	char by_node[PATH_MAX];

	(void)state;
	standin_plug_serial();
	standin_file("/sys/class/tty/ttyUSB0/device/driver/uevent", "");
	standin_link("/dev/serial/by-path/another-port", "/dev/null");
	standin_link(BY_PATH, "../../ttyUSB0");
	standin_link("/dev/serial/by-path/pci-0000:00:14.0-usbv2-0:4.2:1.0-port0", "../../ttyUSB0");
	snprintf(by_node, sizeof(by_node), "uart:%s", ptsname(standin.serial.master));
	expect_listed("uart:" BY_PATH, "ttyUSB0");
	open_bus("uart:/dev/ttyUSB0");
	assert_string_equal(bus->name, "uart:" BY_PATH);
	assert_string_equal(bus->former_name, by_node);
	open_bus("uart:" BY_PATH);
	expect_round_trip();
}

static void bad_ftdi_settings_are_refused(void **state)
{
	(void)state;
	expect_refusal("ftdi", GAUGE_STATION, "no-adapter", "no ftdi adapter");
	standin_plug("ft232r", 1);
	expect_refusal("ftdi,out=8", GAUGE_BAD_INPUT, "adapter-spec", "0 to 7");
	expect_refusal("ftdi,out=1", GAUGE_BAD_INPUT, "adapter-spec", "both pin 1");
	expect_refusal("ftdi,mode=mpsse", GAUGE_BAD_INPUT, "unknown-name", "mpsse");
	expect_refusal("ftdi,invert=out", GAUGE_BAD_INPUT, "adapter-spec", "mode=bitbang");
}

static void unplugging_while_opening_is_explained(void **state)
{
	static const char *const specs[] = { "ftdi", "ftdi,mode=uart" };
	struct libusb_device *device = standin_plug("ft232h", 1);

	(void)state;
	for (uint32_t step = 0; step < 10; step++) {
		device->unplugged = false;
		standin.unplug_at = standin.round_trips + 1 + step / 2;
		expect_refusal(specs[step % 2], GAUGE_STATION, "unplugged", "ftdi:1-1");
	}
}

static void a_port_without_a_break_signal_uses_a_nul(void **state)
{
	(void)state;
	standin_plug_serial();
	standin.serial.no_break = true;
	open_bus("uart:/dev/ttyUSB0");
	assert_true(standin.serial.low_latency);
	expect_round_trip();
	open_bus("uart:/dev/ttyUSB0,break=signal");
	assert_io(read_byte(0), GAUGE_IO_LOST, "unsupported");

	/* As Linux treats a USB port with no break: the call succeeds, and nothing happens. */
	standin.serial.no_break = false;
	standin.serial.ignores_break = true;
	open_bus("uart:/dev/ttyUSB0");
	expect_round_trip();
}

static void a_serial_port_has_one_name_and_one_user(void **state)
{
	char name[PATH_MAX];

	(void)state;
	standin_plug_serial();
	snprintf(name, sizeof(name), "uart:%s", ptsname(standin.serial.master));
	open_bus("uart:/dev/ttyUSB0");
	assert_string_equal(bus->name, name);
	expect_busy(name);
	expect_refusal("uart", GAUGE_BAD_INPUT, "adapter-spec", "name a port");
	expect_refusal("uart:/dev/ttyUSB0,break=long", GAUGE_BAD_INPUT, "unknown-name", "long");
	expect_refusal("uart:/dev/ttyUSB1", GAUGE_STATION, "no-adapter", "ttyUSB1");
	expect_refusal("uart:/dev/null", GAUGE_STATION, "no-adapter", "not a serial port");
	standin.forbidden = "/dev/ttyUSB0";
	expect_refusal("uart:/dev/ttyUSB0", GAUGE_STATION, "permission", "dialout");
}

static void only_real_serial_ports_are_listed(void **state)
{
	(void)state;
	standin_file("/sys/class/tty/ttyUSB0/device/cp210x/uevent", "");
	standin_link("/sys/class/tty/ttyUSB0/device/driver", "cp210x");
	standin_file("/sys/class/tty/ttyS1/device/driver/uevent", "");
	standin_file("/sys/class/tty/ttyS1/type", "0\n");
	standin_file("/sys/class/tty/tty1/uevent", "");
	expect_listed("uart:/dev/ttyUSB0", "cp210x");
	assert_int_equal(count_listed(), 2);
}

/* The characters are those of TI's application note SLUA408A. */
static void only_ti_s_characters_are_bits(void **state)
{
	uint8_t chars[16] = { 0xfe, 0xc0, 0xc0, 0xc0, 0xc0, 0xc0, 0xc0, 0xc0 }, made[8];
	struct hdq_message message = { .reg = 0x01 };

	(void)state;
	hdq_chars_encode(&message, made);
	assert_memory_equal(made, chars, sizeof(made));
	for (int character = 0; character < 256; character++) {
		const bool one = character == 0xfe || character == 0xfc;
		const bool zero = memchr("\xf0\xe0\xc0\x80", character, 5);

		memset(chars + 8, character, 8);
		message.value = 0x5a;
		assert_int_equal(hdq_chars_decode(&message, chars, sizeof(chars)),
				 one || zero ? HDQ_OK : HDQ_BAD_REPLY);
		assert_int_equal(message.value, one ? 0xff : zero ? 0x00 : 0x5a);
	}
	assert_int_equal(hdq_chars_decode(&message, (const uint8_t[]){ 0, 0 }, 2), HDQ_STUCK_LOW);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ADAPTER_TEST(the_mode_suits_the_chip),
		ADAPTER_TEST(a_small_fifo_stalls_only_between_pulses),
		ADAPTER_TEST(a_wrong_sample_rate_is_measured_and_corrected),
		ADAPTER_TEST(a_clock_that_cannot_be_set_is_refused),
		ADAPTER_TEST(pins_and_polarity_can_be_set),
		ADAPTER_TEST(lost_samples_are_an_error_and_no_hang),
		ADAPTER_TEST(each_channel_is_a_slot),
		ADAPTER_TEST(a_chip_in_use_as_a_serial_port_is_left_alone),
		ADAPTER_TEST(a_write_that_times_out_is_no_unplug),
		ADAPTER_TEST(a_ch340_with_one_stop_bit_keeps_to_the_limits),
		ADAPTER_TEST(a_usb_serial_port_is_named_by_path),
		ADAPTER_TEST(bad_ftdi_settings_are_refused),
		ADAPTER_TEST(unplugging_while_opening_is_explained),
		ADAPTER_TEST(a_port_without_a_break_signal_uses_a_nul),
		ADAPTER_TEST(a_serial_port_has_one_name_and_one_user),
		ADAPTER_TEST(only_real_serial_ports_are_listed),
		cmocka_unit_test(only_ti_s_characters_are_bits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
