// SPDX-License-Identifier: MIT
/* The i2c adapter: controllers, locks and muxes. */
#include "fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <gauge/line.h>
#include <linux/i2c.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "i2c/locks.h"

#define BRIDGE "pci0/usb1/1-4/1-4.2/1-4.2:1.0/0003:10C4:EA90.0005/i2c-1"
#define CP2112 "CP2112 SMBus Bridge on hidraw0\n"
#define SLOTS 6
#define ROUNDS 40

static struct target gauges[SLOTS];

static void every_kind_of_controller_works(void **state)
{
	static const struct {
		unsigned long functions;
		size_t limit;
	} kinds[] = {
		{ I2C_FUNC_I2C, 128 },
		{ I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_WORD_DATA | I2C_FUNC_SMBUS_I2C_BLOCK,
		  32 },
		{ I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_I2C_BLOCK, 32 },
		{ I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_WORD_DATA, 2 },
		{ I2C_FUNC_SMBUS_BYTE_DATA, 1 },
	};
	const uint8_t too_much[129] = { 0 };

	(void)state;
	for (size_t i = 0; i < COUNT(kinds); i++) {
		standin.i2c = (struct i2c_bus){ .functions = kinds[i].functions };
		open_bus("i2c:1");
		assert_int_equal(standin.i2c.rdwr_calls + standin.i2c.smbus_calls, 0);
		assert_int_equal(bus->max_read, kinds[i].limit);
		assert_int_equal(bus->max_write, kinds[i].limit);
		expect_round_trip();
		assert_int_equal(i == 0 ? standin.i2c.smbus_calls : standin.i2c.rdwr_calls, 0);
		assert_io(bus->write(bus->context, 0x55, 0, too_much, kinds[i].limit + 1, &error),
			  GAUGE_IO_LOST, "unsupported");
		standin.target.absent = true;
		assert_io(read_byte(0), GAUGE_IO_RETRY, "no-gauge");
		assert_io(write_byte(0, 0), GAUGE_IO_RETRY, "no-gauge");
		standin.target.absent = false;
	}
	standin.i2c.functions = I2C_FUNC_SMBUS_QUICK;
	expect_refusal("i2c:1", GAUGE_STATION, "unsupported", "cannot read and write");
}

static void a_refused_combined_read_falls_back_on_smbus(void **state)
{
	(void)state;
	standin.i2c.no_combined_reads = true;
	open_bus("i2c:1");
	expect_round_trip();
	assert_true(standin.i2c.smbus_calls > 0);
}

static void transfers_are_short_on_usb_bridges_and_on_request(void **state)
{
	(void)state;
	open_bus("i2c:1,max=8");
	assert_true(bus->max_read == 8 && bus->max_write == 8);
	standin_place_i2c(1, BRIDGE, CP2112);
	open_bus("i2c:1");
	assert_true(bus->max_read == 32 && bus->max_write == 32);
}

static void errors_are_sorted_by_whether_to_try_again(void **state)
{
	static const struct {
		int cause;
		enum gauge_io io;
		const char *code;
	} cases[] = {
		{ EREMOTEIO, GAUGE_IO_RETRY, "no-gauge" },
		{ EIO, GAUGE_IO_RETRY, "no-gauge" },
		{ ETIMEDOUT, GAUGE_IO_RETRY, "bus-fault" },
		{ EAGAIN, GAUGE_IO_RETRY, "bus-fault" },
		{ EBUSY, GAUGE_IO_RETRY, "bus-fault" },
		{ ENODEV, GAUGE_IO_LOST, "unplugged" },
		{ EOPNOTSUPP, GAUGE_IO_LOST, "unsupported" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const uint32_t before = standin.round_trips;

		open_bus("i2c:1");
		standin.i2c.failure = cases[i].cause;
		assert_io(write_byte(0, 0), cases[i].io, cases[i].code);
		assert_int_equal(standin.round_trips, before + 1);
		assert_io(read_byte(0), cases[i].io, cases[i].code);
	}

	/* An unplugged bridge gives the same errno as an absent gauge. */
	standin.i2c.failure = EIO;
	unlink(standin_path("/sys/devices/platform/i2c-1/i2c-dev/i2c-1/name"));
	rmdir(standin_path("/sys/devices/platform/i2c-1/i2c-dev/i2c-1"));
	assert_io(read_byte(0), GAUGE_IO_LOST, "unplugged");
}

static void a_kernel_driver_is_never_talked_over(void **state)
{
	(void)state;
	open_bus("i2c:1");
	standin.i2c.held = 0x55;
	assert_io(write_byte(0, 0), GAUGE_IO_LOST, "kernel-driver");
	assert_io(read_byte(0), GAUGE_IO_LOST, "kernel-driver");
	expect_refusal("i2c:1", GAUGE_STATION, "kernel-driver", "devices/1-0055/driver/unbind");
	standin.i2c.held = 0x0b;
	expect_refusal("i2c:1", GAUGE_STATION, "kernel-driver", "0x0b");
	standin.i2c.held = 0x70;
	expect_refusal("i2c:1,mux=0x70.0", GAUGE_STATION, "kernel-driver", "drop mux=");
	assert_int_equal(standin.round_trips, 0);
}

static void what_cannot_be_opened_is_explained(void **state)
{
	static const char *const bad[] = { "i2c",
					   "i2c:one",
					   "i2c:1,max=0",
					   "i2c:1,max=129",
					   "i2c:1,mux",
					   "i2c:1,mux=0x70",
					   "i2c:1,mux=0x70.8",
					   "i2c:1,mux=0x55.0",
					   "i2c:1,mux=0x78.0",
					   "i2c:1,mux=0x70.1.2",
					   "i2c:1,mux=0x70.000000000001" };

	(void)state;
	for (size_t i = 0; i < COUNT(bad); i++)
		expect_refusal(bad[i], GAUGE_BAD_INPUT, "adapter-spec", "i2c: ");
	expect_refusal("i2c:2", GAUGE_STATION, "no-adapter", "modprobe i2c-dev");
	expect_refusal("i2c:/dev/null", GAUGE_STATION, "no-adapter", "not an I2C bus");
	expect_refusal("i2c:1,mux=0x71.0", GAUGE_STATION, "no-mux", "0x71");
	standin.forbidden = "/dev/i2c-1";
	expect_refusal("i2c:1", GAUGE_STATION, "permission", "group 'i2c'");
}

static void buses_are_listed(void **state)
{
	(void)state;
	standin_place_i2c(10, "platform/i2c-gpio/i2c-10", "i2c-gpio\n");
	expect_listed("i2c:10", "i2c-gpio");
	assert_int_equal(count_listed(), 2);
}

static void a_usb_bridge_is_named_by_its_port(void **state)
{
	(void)state;
	open_bus("i2c:1");
	assert_null(bus->former_name);
	standin_place_i2c(1, BRIDGE, CP2112);
	standin_place_i2c(2, "pci0/usb1/1-4/1-4:1.0/i2c-2", "i2c-tiny-usb\n");
	standin_place_i2c(3, "pci0/usb1/1-4/1-4:1.2/i2c-3", "second interface\n");
	standin_place_i2c(4, BRIDGE "/i2c-4", "i2c-1-mux (chan_id 3)\n");
	standin_file("/sys/devices/" BRIDGE "/1-0071/name", "pca9548\n");
	standin_link("/sys/devices/" BRIDGE "/i2c-4/mux_device", "../1-0071");
	expect_listed("i2c:1-4.2", "CP2112 SMBus Bridge on hidraw0, now /dev/i2c-1");
	expect_listed("i2c:1-4", "/dev/i2c-2");
	expect_listed("i2c:1-4:1.2", "/dev/i2c-3");
	expect_listed("i2c:1-4.2@0x71.3", "/dev/i2c-4");
	open_bus("i2c:1-4.2");
	expect_round_trip();
	expect_busy("i2c:1");
	standin.i2c.muxes = 1;
	open_bus("i2c:1,mux=0x70.3");
	assert_string_equal(bus->name, "i2c:1-4.2,mux=0x70.3");
	assert_string_equal(bus->former_name, "i2c:1,mux=0x70.3");
	expect_refusal("i2c:1-4.3", GAUGE_STATION, "no-adapter", "USB port 1-4.3");
	standin.i2c.held = 0x55;
	expect_refusal("i2c:1-4.2", GAUGE_STATION, "kernel-driver", "devices/1-0055/driver/unbind");

	/* Two buses on one interface cannot be told apart by port. */
	standin_place_i2c(5, "pci0/usb1/1-4/1-4:1.0/i2c-5", "twin\n");
	expect_listed("i2c:2", "i2c-tiny-usb");
	expect_listed("i2c:5", "twin");
}

/* The names are those that the drivers of Linux 6.1 give. */
static void a_pc_s_own_smbus_is_refused(void **state)
{
	static const char *const names[] = {
		"SMBus I801 adapter at efa0\n",
		"SMBus PIIX4 adapter port 0 at 0b00\n",
		"SMBus2 AMD8111 adapter at 10e0\n",
		"SiS96x SMBus adapter at 0x0c00\n",
	};

	(void)state;
	standin.i2c.held = 0x55; /* by the EEPROM's driver, which nobody must be told to unbind */
	for (size_t i = 0; i < COUNT(names); i++) {
		standin_place_i2c(1, "pci0/0000:00:1f.4/i2c-1", names[i]);
		expect_refusal("i2c:1", GAUGE_STATION, "pc-smbus", "SPD Write Disable");
		expect_refusal("i2c:/dev/i2c-1,mux=0x70.0", GAUGE_STATION, "pc-smbus",
			       "pc_smbus=allow");
		expect_listed("i2c:1", "refused");
	}
	standin_place_i2c(0, "pci0/0000:00:1f.3/i2c-0", names[0]);
	standin_place_i2c(1, "pci0/0000:00:1f.3/i2c-0/i2c-1", "i2c-0-mux (chan_id 1)\n");
	expect_refusal("i2c:1", GAUGE_STATION, "pc-smbus", "memory module");
	assert_int_equal(standin.round_trips, 0);
	standin.i2c.held = 0;
	open_bus("i2c:1,pc_smbus=allow");
	expect_round_trip();
}

static void a_cp2112_s_time_out_is_an_empty_slot(void **state)
{
	(void)state;
	standin_place_i2c(1, BRIDGE, CP2112);
	open_bus("i2c:1");
	standin.i2c.failure = ETIMEDOUT;
	assert_io(read_byte(0), GAUGE_IO_RETRY, "no-gauge");
	assert_io(write_byte(0, 0), GAUGE_IO_RETRY, "no-gauge");
}

static void an_unplugged_bridge_is_closed_and_reopened_by_its_port(void **state)
{
	struct gauge_bus *other;

	(void)state;
	standin_place_i2c(1, BRIDGE, CP2112);
	open_bus("i2c:1");
	assert_int_equal(bus->reopen(bus->context, &error), GAUGE_IO_LOST);
	standin.i2c.failure = ENODEV;
	assert_io(read_byte(0), GAUGE_IO_LOST, "unplugged");
	standin.i2c.failure = 0;
	assert_io(write_byte(0, 0), GAUGE_IO_LOST, "unplugged");
	assert_ok(gauge_bus_open("i2c:1", &other, &error), &error);
	gauge_bus_close(other);

	/* The bridge of another slot now has the number 1. */
	standin_place_i2c(1, "pci0/usb1/1-5/1-5:1.0/i2c-1", CP2112);
	assert_io(bus->reopen(bus->context, &error), GAUGE_IO_RETRY, "no-adapter");
	standin_place_i2c(1, BRIDGE, CP2112);
	standin.i2c.functions = I2C_FUNC_SMBUS_BYTE_DATA;
	assert_io(bus->reopen(bus->context, &error), GAUGE_IO_LOST, "unsupported");
	standin.i2c.functions = I2C_FUNC_I2C;
	assert_int_equal(bus->reopen(bus->context, &error), GAUGE_IO_OK);
	expect_round_trip();
	expect_busy("i2c:1-4.2");
}

/* An event handler that unplugs the bridge, and plugs it in at the third request to do so. */
static void replug_on_request(void *user, const struct gauge_event *event)
{
	int *requests = user;

	if (event->kind != GAUGE_EVENT_PROGRESS)
		return;
	if (strstr(event->text, "plug the adapter") && ++*requests == 3) {
		standin.i2c.failure = 0;
		standin_place_i2c(1, BRIDGE, CP2112);
	} else if (*requests == 0) {
		standin.i2c.failure = ENODEV;
		unlink(standin_path("/sys/class/i2c-dev/i2c-1"));
	}
}

static void waiting_for_a_pack_outlasts_an_unplug(void **state)
{
	struct gauge_options *options;
	struct gauge_pack *pack;
	int requests = 0;

	(void)state;
	standin_place_i2c(1, BRIDGE, CP2112);
	open_bus("i2c:1-4.2");
	assert_ok(gauge_options_new(&options, &error), &error);
	gauge_options_set_observer(options, replug_on_request, &requests);
	assert_ok(gauge_pack_open(bus, options, &pack, &error), &error);
	assert_ok(gauge_await(pack, GAUGE_SLOT_FILLED, &error), &error);
	assert_int_equal(requests, 3);

	/* Waiting does not mend a controller that refuses the transfer. */
	standin.i2c.failure = EINVAL;
	assert_error(gauge_await(pack, GAUGE_SLOT_EMPTY, &error), GAUGE_STATION, "max=8", &error);
	gauge_pack_close(pack);
	gauge_options_free(options);
}

/* Gauge n is on mux 0x70 + n % 3, channel n. */
static void build_fixture(void)
{
	memset(gauges, 0, sizeof(gauges));
	standin.i2c.muxes = 0x07;
	for (int i = 0; i < SLOTS; i++)
		standin.i2c.slots[i % 3][i] = &gauges[i];
}

static bool is_busy_for_another_process(const char *spec)
{
	const pid_t child = fork();
	struct gauge_bus *other;
	int status;

	if (child == 0)
		_exit(gauge_bus_open(spec, &other, &error) != GAUGE_OK &&
		      strcmp(error.code, "busy") == 0);
	assert_int_equal(waitpid(child, &status, 0), child);
	return WEXITSTATUS(status) == 1;
}

static void a_slot_has_one_name_and_one_user(void **state)
{
	(void)state;
	build_fixture();
	standin_link("/dev/i2c-fixture", "i2c-1");
	open_bus("i2c:/dev/i2c-fixture");
	assert_string_equal(bus->name, "i2c:1");
	expect_busy("i2c:1");
	expect_busy("i2c:/dev/i2c-1,mux=0x70.3");
	assert_true(is_busy_for_another_process("i2c:1"));
	open_bus("i2c:/dev/i2c-1,MUX=112.3");
	assert_string_equal(bus->name, "i2c:1,mux=0x70.3");
	expect_busy("i2c:1,mux=0x70.3");
	expect_busy("i2c:1");
	assert_true(is_busy_for_another_process("i2c:1,mux=0x70.3"));
	assert_false(is_busy_for_another_process("i2c:1,mux=0x70.4"));
}

static struct gauge_bus *open_slot(int slot)
{
	struct gauge_error own_error;
	struct gauge_bus *own;
	char spec[48];

	snprintf(spec, sizeof(spec), "i2c:1,mux=0x%x.%d", 0x70 + slot % 3, slot);
	gauge_bus_open(spec, &own, &own_error);
	return own;
}

/* Returns NULL unless its gauge heard all that was meant for it, and nothing else. */
static void *work_slot(void *gauge)
{
	const int slot = (int)((struct target *)gauge - gauges);
	struct gauge_bus *own = open_slot(slot);
	struct gauge_error own_error;
	bool good = own;

	for (uint8_t round = 0; good && round < ROUNDS; round++) {
		const uint8_t value = (uint8_t)(slot * ROUNDS + round);
		uint8_t found;

		good = own->write(own->context, 0x55, round, &value, 1, &own_error) ==
			       GAUGE_IO_OK &&
		       own->read(own->context, 0x55, round, &found, 1, &own_error) == GAUGE_IO_OK &&
		       found == value;
	}
	gauge_bus_close(own);
	return good && gauges[slot].writes == ROUNDS && gauges[slot].reads == ROUNDS ? gauge : NULL;
}

static void threads_and_processes_take_turns(void **state)
{
	pthread_t threads[SLOTS / 2];
	pid_t children[SLOTS / 2];

	(void)state;
	build_fixture();
	for (int i = 0; i < SLOTS / 2; i++) {
		children[i] = fork();
		if (children[i] == 0)
			_exit(!work_slot(&gauges[SLOTS / 2 + i]) || standin.breaches);
	}
	for (int i = 0; i < SLOTS / 2; i++)
		assert_int_equal(pthread_create(&threads[i], NULL, work_slot, &gauges[i]), 0);
	for (int i = 0; i < SLOTS / 2; i++) {
		void *result;
		int status;

		pthread_join(threads[i], &result);
		waitpid(children[i], &status, 0);
		assert_non_null(result);
		assert_int_equal(status, 0);
	}
	assert_int_equal(standin_mux(0x70) | standin_mux(0x71) | standin_mux(0x72), 0);
}

static void an_empty_slot_leaves_its_mux_off(void **state)
{
	(void)state;
	build_fixture();
	standin.i2c.functions = I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA;
	open_bus("i2c:1,mux=0x70.7");
	assert_io(read_byte(0), GAUGE_IO_RETRY, "no-gauge");
	assert_int_equal(standin_mux(0x70), 0);
	standin.i2c.muxes = 0x02;
	assert_io(write_byte(0, 0), GAUGE_IO_RETRY, "no-mux");
	standin.i2c.failure = ENODEV;
	assert_io(read_byte(0), GAUGE_IO_LOST, "unplugged");
}

static void a_channel_left_on_by_a_stranger_stops_the_write(void **state)
{
	(void)state;
	build_fixture();
	open_bus("i2c:1,mux=0x70.0");
	standin_set_mux(0x71, 1 << 1);
	assert_io(write_byte(0, 9), GAUGE_IO_RETRY, "mux-crosstalk");
	assert_int_equal(gauges[0].writes + gauges[1].writes, 0);

	/* Only a mux that some slot uses is known to be one, and may be switched off. */
	struct gauge_bus *neighbour = open_slot(4);

	standin_set_mux(0x71, 1 << 1);
	assert_int_equal(write_byte(0, 9), GAUGE_IO_OK);
	assert_true(gauges[0].writes == 1 && gauges[1].writes == 0);
	gauge_bus_close(neighbour);
}

static void a_killed_neighbour_is_switched_off_even_if_its_gauge_is_silent(void **state)
{
	(void)state;
	build_fixture();

	struct gauge_bus *neighbour = open_slot(1);

	open_bus("i2c:1,mux=0x70.0");
	standin_set_mux(0x71, 1 << 1);
	gauges[1].absent = true;
	gauge_bus_close(neighbour);
	assert_int_equal(write_byte(0, 9), GAUGE_IO_OK);
	assert_int_equal(standin_mux(0x71), 0);
}

static void a_turn_that_never_ends_is_no_hang(void **state)
{
	const int stopped = open("/dev/i2c-1", O_RDWR);

	(void)state;
	build_fixture();
	open_bus("i2c:1,mux=0x70.0");
	assert_true(i2c_lock_bus(stopped));
	standin.i2c.muxes = 0; /* so that the wait is only modelled */
	assert_io(read_byte(0), GAUGE_IO_LOST, "busy");
	close(stopped);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ADAPTER_TEST(every_kind_of_controller_works),
		ADAPTER_TEST(a_refused_combined_read_falls_back_on_smbus),
		ADAPTER_TEST(transfers_are_short_on_usb_bridges_and_on_request),
		ADAPTER_TEST(errors_are_sorted_by_whether_to_try_again),
		ADAPTER_TEST(a_kernel_driver_is_never_talked_over),
		ADAPTER_TEST(what_cannot_be_opened_is_explained),
		ADAPTER_TEST(buses_are_listed),
		ADAPTER_TEST(a_usb_bridge_is_named_by_its_port),
		ADAPTER_TEST(a_pc_s_own_smbus_is_refused),
		ADAPTER_TEST(a_cp2112_s_time_out_is_an_empty_slot),
		ADAPTER_TEST(an_unplugged_bridge_is_closed_and_reopened_by_its_port),
		ADAPTER_TEST(waiting_for_a_pack_outlasts_an_unplug),
		ADAPTER_TEST(a_slot_has_one_name_and_one_user),
		ADAPTER_TEST(threads_and_processes_take_turns),
		ADAPTER_TEST(an_empty_slot_leaves_its_mux_off),
		ADAPTER_TEST(a_channel_left_on_by_a_stranger_stops_the_write),
		ADAPTER_TEST(a_killed_neighbour_is_switched_off_even_if_its_gauge_is_silent),
		ADAPTER_TEST(a_turn_that_never_ends_is_no_hang),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
