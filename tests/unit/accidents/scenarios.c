// SPDX-License-Identifier: MIT
/* The commands that must stay truthful when a pack is swapped, resets, or gets a flipped bit. */
#include "sweep.h"

#define DERIVED "golden/demo.keys"
#define SHARED "golden/demo-fixed.keys"
#define SERIAL "\"serial\": \"PK{n:06}\","
#define GAUGING "\"it_enable\": true,"

static void provision_blocks_derived_keys(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .part = "bq27542-G1",
				  .image = "golden/bq27542-G1.json",
				  .keys = DERIVED,
				  .recipe = SERIAL GAUGING "\"info\": { \"lot\": \"L7\" }," });
}

static void provision_blocks_shared_keys(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .part = "bq27541",
				  .settings = ",sealed",
				  .image = "golden/bq27541.json",
				  .keys = SHARED,
				  .recipe = GAUGING,
				  .gives_labels = true });
}

static void provision_rom_derived_keys(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .part = "bq27510-G2",
				  .settings = ",sealed",
				  .has_stream = true,
				  .keys = DERIVED,
				  .recipe = SERIAL GAUGING });
}

static void provision_rom_shared_keys(void **state)
{
	(void)state;
	sweep(&(struct scenario){
		.part = "bq27542-G1", .has_stream = true, .keys = SHARED, .recipe = SERIAL });
}

static void provision_low_cell(void **state)
{
	(void)state;
	sweep(&(struct scenario){
		.part = "bq27541", .keys = DERIVED, .recipe = SERIAL, .has_low_cell = true });
}

static void provision_calibration(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .part = "bq27545-G1",
				  .keys = DERIVED,
				  .recipe = SERIAL
				  "\"calibrate\": { \"board_offset\": true, \"voltage\": \"3.8V\","
				  "\"temperature\": \"25C\" },",
				  .calibrates = true });
}

/* The slots wait for each other at the meter's command. */
static void provision_gang(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .part = "bq27541",
				  .settings = ",current=-1A",
				  .keys = DERIVED,
				  .recipe = SERIAL
				  "\"calibrate\": { \"current\": \"run:echo -1A\", \"voltage\": "
				  "\"3.8V\", \"temperature\": \"25C\" },",
				  .calibrates = true,
				  .is_gang = true });
}

static void dump_sealed(void **state)
{
	(void)state;
	sweep(&(struct scenario){
		.command = COMMAND_DUMP, .part = "bq27542-G1", .settings = ",sealed" });
}

static void dump_open(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .command = COMMAND_DUMP, .part = "bq27510-G2" });
}

static void flash_keep(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .command = COMMAND_FLASH_KEEP,
				  .part = "bq27510-G2",
				  .settings = ",sealed",
				  .has_stream = true });
}

static void keys_set_derived(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .command = COMMAND_KEYS_SET,
				  .part = "bq27542-G1",
				  .settings = ",sealed",
				  .keys = DERIVED });
}

static void keys_set_shared(void **state)
{
	(void)state;
	sweep(&(struct scenario){ .command = COMMAND_KEYS_SET, .part = "bq27541", .keys = SHARED });
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(provision_blocks_derived_keys),
		cmocka_unit_test(provision_blocks_shared_keys),
		cmocka_unit_test(provision_rom_derived_keys),
		cmocka_unit_test(provision_rom_shared_keys),
		cmocka_unit_test(provision_low_cell),
		cmocka_unit_test(provision_calibration),
		cmocka_unit_test(provision_gang),
		cmocka_unit_test(dump_sealed),
		cmocka_unit_test(dump_open),
		cmocka_unit_test(flash_keep),
		cmocka_unit_test(keys_set_derived),
		cmocka_unit_test(keys_set_shared),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
