// SPDX-License-Identifier: MIT
/* What must hold for every built-in table, checked apart from the loader. */
#include "fixture.h"

#include <math.h>

#include "base/file.h"
#include "parts/block_set.h"
#include "parts/builtin.h"
#include "parts/unit.h"

static void each_file_is_named_after_its_part(void **state)
{
	(void)state;
	assert_true(builtin_table_count >= 11);
	for (size_t i = 0; i < builtin_table_count; i++) {
		struct buffer content = { 0 };
		struct part *part;
		char name[80];

		snprintf(name, sizeof(name), "lib/parts/tables/%s.json", builtin_tables[i].name);
		assert_ok(file_read(source_path(name), &content, &error), &error);
		assert_ok(part_parse(name, content.text, content.size, &part, &error), &error);
		assert_string_equal(part->name, builtin_tables[i].name);
		assert_int_equal(part->parameter_count, builtin(part->name)->parameter_count);
		assert_true(strlen(part->evidence) > 0);
		part_free(part);
		buffer_free(&content);
	}
}

static void check_figures(const struct part_parameter *row)
{
	const double values = ldexp(1, 8 * row->type.size);
	const double lowest = row->type.kind == VALUE_SIGNED ? -values / 2 : 0;

	if (!value_type_is_number(row->type))
		return;
	assert_true(row->min < row->max);
	if (row->type.kind != VALUE_FLOAT)
		assert_true(row->min >= lowest && row->max < lowest + values);
	if (row->factory)
		assert_true(default_of(row) >= row->min && default_of(row) <= row->max);
}

static void rows_fit_their_types_and_never_overlap(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		const struct part *part = catalog.parts[i];
		size_t free_from = 0;

		for (size_t j = 0; j < part->parameter_count; j++) {
			const struct part_parameter *row = &part->parameters[j];
			const size_t start = row->subclass * 256u + row->offset;
			const size_t last = row->offset + row->type.size - 1u;

			assert_text(start >= free_from, "%s: %s overlaps", part->name, row->id);
			free_from = start + row->type.size;
			assert_true(last < part_subclass(part, row->subclass)->size);
			assert_ptr_equal(part_parameter_at(part, row->subclass, last), row);
			check_figures(row);
		}
	}
}

/* The bq274xx keep these in hour rates and percent, and refuse a value in mA or mAh. */
static bool is_relative_on_some_parts(const char *id)
{
	return strstr(id, "_current_threshold") || strcmp(id, "quit_current") == 0 ||
	       strncmp(id, "soc", 3) == 0 || strstr(id, "_last_run");
}

static bool same_quantity(const char *a, const char *b)
{
	double ignored;

	return !*a || !*b || strcmp(a, b) == 0 || unit_convert(1, a, b, &ignored);
}

static void compare_parameters(const struct part *a, const struct part *b)
{
	for (size_t i = 0; i < a->parameter_count; i++) {
		const struct part_parameter *row = &a->parameters[i],
					    *twin = part_parameter(b, row->id);

		if (!twin)
			continue;
		assert_text(row->group == twin->group &&
				    value_type_is_number(row->type) ==
					    value_type_is_number(twin->type) &&
				    (row->type.kind == VALUE_FLOAT) ==
					    (twin->type.kind == VALUE_FLOAT) &&
				    (same_quantity(row->unit, twin->unit) ||
				     is_relative_on_some_parts(row->id)),
			    "%s differs between the %s and the %s", row->id, a->name, b->name);
	}
}

static void compare_commands(const struct part *a, const struct part *b)
{
	for (size_t i = 0; i < a->command_count; i++) {
		const struct part_command *row = &a->commands[i], *twin = part_command(b, row->id);

		assert_true(!twin || (row->type.kind == twin->type.kind &&
				      same_quantity(row->unit, twin->unit)));
	}
	for (size_t i = 0; i < a->subcommand_count; i++) {
		const struct part_subcommand *row = &a->subcommands[i],
					     *twin = part_subcommand(b, row->id);

		assert_true(!twin || (row->code == twin->code && row->replies == twin->replies));
	}
}

static void an_id_means_the_same_on_every_part(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		for (size_t j = 0; j < i; j++) {
			compare_parameters(catalog.parts[i], catalog.parts[j]);
			compare_commands(catalog.parts[i], catalog.parts[j]);
		}
	}
}

static void check_main_job(const struct part *part)
{
	static const char *const commands[] = { "control",         "temperature",
						"voltage",         "flags",
						"average_current", "full_charge_capacity",
						"state_of_charge" };
	static const char *const subcommands[] = { "control_status", "device_type", "fw_version",
						   "sealed", "reset" };
	static const char *const calibration[] = { "cc_gain", "cc_delta", "cc_offset",
						   "board_offset", "int_temp_offset" };
	const bool in_ram = part->traits.storage == STORAGE_RAM;

	for (size_t i = 0; i < COUNT(commands); i++)
		assert_non_null(part_command(part, commands[i]));
	for (size_t i = 0; i < COUNT(subcommands); i++)
		assert_non_null(part_subcommand(part, subcommands[i]));
	for (size_t i = 0; i < COUNT(calibration); i++)
		assert_int_equal(row_of(part, calibration[i])->group, GROUP_CALIBRATION);
	assert_int_equal(row_of(part, part_parameter(part, "voltage_divider") ? "voltage_divider"
									      : "pack_v_offset")
				 ->group,
			 GROUP_CALIBRATION);
	assert_int_equal(row_of(part, "design_capacity")->group, GROUP_NONE);
	assert_int_equal(row_of(part, "terminate_voltage")->group, GROUP_NONE);
	assert_true(default_of(row_of(part, "unseal_key")) == (in_ram ? 0x80008000 : 0x36720414));
	assert_memory_equal(row_of(part, "unseal_key")->factory, part->traits.factory_keys.unseal,
			    ACCESS_KEY_SIZE);
	assert_true(in_ram ||
		    group_of_data_flash_byte(part, part->traits.info_subclass, 0) == GROUP_INFO);
	assert_int_equal(bit_mask_for_name(&part->status_bits, "ss"), 0x2000);
}

static void check_traits(const struct part *part)
{
	static const char *const host[] = { "cal_enable", "enter_cal",      "exit_cal",
					    "cc_offset",  "cc_offset_save", "board_offset" };
	const struct part_traits *traits = &part->traits;

	assert_int_equal(bit_mask_for_name(&part->status_bits, "fas"),
			 traits->has_full_access ? 0x4000 : 0);
	assert_int_equal(part_parameter(part, "full_access_key") != NULL, traits->has_full_access);
	assert_true(!traits->authenticates || part_subclass(part, KEY_SUBCLASS)->size == 24);
	assert_false(traits->info_sealed_writable & 1);
	for (size_t i = 0; traits->calibration == CALIBRATION_HOST && i < COUNT(host); i++)
		assert_true(part_subcommand(part, host[i]) &&
			    bit_mask_for_name(&part->status_bits, "calmode"));
	if (traits->storage == STORAGE_FLASH) {
		assert_true(default_of(row_of(part, "flash_update_ok_voltage")) == 2800);
		assert_int_equal(row_of(part, "cycle_count")->group, GROUP_HISTORY);
		assert_int_equal(row_of(part, "qmax_cell_0")->group, GROUP_LEARNED);
		assert_int_equal(
			bit_mask_for_name(row_of(part, "pack_configuration")->bits, "temps"), 1);
	}
}

static void every_part_has_what_the_operations_need(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		check_main_job(catalog.parts[i]);
		check_traits(catalog.parts[i]);
	}
}

/* An import skips per-pack rows, so a row that is the same on every pack must not be one. */
static void thermistor_curves_are_not_per_pack(void **state)
{
	size_t checked = 0;

	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		const struct part *part = catalog.parts[i];

		for (size_t j = 0; j < part->parameter_count; j++) {
			if (!strstr(part->parameters[j].id, "_coef_"))
				continue;
			assert_int_equal(part->parameters[j].group, GROUP_NONE);
			checked++;
		}
	}
	assert_true(checked >= 18);
}

static void no_table_offers_cal_mode_or_the_block_registers(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		const struct part *part = catalog.parts[i];

		for (size_t j = 0; j < part->subcommand_count; j++)
			assert_int_not_equal(part->subcommands[j].code, 0x0040);
		/* Reading them with the other commands could show keys. */
		for (size_t j = 0; j < part->command_count; j++)
			assert_not_in_range(part->commands[j].code, 0x3e, 0x61);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_file_is_named_after_its_part),
		cmocka_unit_test(rows_fit_their_types_and_never_overlap),
		cmocka_unit_test(an_id_means_the_same_on_every_part),
		cmocka_unit_test(every_part_has_what_the_operations_need),
		cmocka_unit_test(thermistor_curves_are_not_per_pack),
		cmocka_unit_test(no_table_offers_cal_mode_or_the_block_registers),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
