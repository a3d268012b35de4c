// SPDX-License-Identifier: MIT
/* The tables against the golden images of real products, unpacked here by other code than ours. */
#include "fixture.h"

#include <math.h>

#include "parts/unit.h"

#include "base/file.h"
#include "base/hex.h"

struct memory {
	uint8_t data[1024];
	bool written[1024];
};

/* Runs the boot ROM's commands that write a data flash row (0A) or an EEPROM byte (09). */
static void run_command(const uint8_t *registers, struct memory *memory)
{
	const size_t size = registers[0] == 0x0a ? 32 : registers[0] == 0x09;

	assert_true(registers[1] * size + size <= sizeof(memory->data));
	memcpy(memory->data + registers[1] * size, registers + 4, size);
	memset(memory->written + registers[1] * size, true, size);
}

static void unpack(const char *sample, struct memory *memory)
{
	uint8_t registers[256] = { 0 }, bytes[128];
	struct buffer content = { 0 };
	size_t size;

	*memory = (struct memory){ 0 };
	assert_ok(file_read(sample_path(sample), &content, &error), &error);
	for (char *rest = content.text, *line; (line = strsep(&rest, "\r\n"));) {
		if (strncmp(line, "W: 16 ", 6) != 0)
			continue;
		assert_true(hex_decode(line + 6, bytes, sizeof(bytes), &size));
		memcpy(registers + bytes[0], bytes + 1, size - 1);
		if (bytes[0] == 0x64)
			run_command(registers, memory);
	}
	buffer_free(&content);
}

/* NULL for a subclass that the layout does not place. */
static const uint8_t *bytes_of(const struct part *part, const struct memory *memory,
			       const struct part_parameter *row)
{
	const struct part_memory_layout *layout = &part->layouts[0];

	for (size_t i = 0; i < layout->region_count; i++) {
		const struct part_subclass_region *region = &layout->regions[i];

		if (region->subclass != row->subclass)
			continue;
		assert_true(row->offset + row->type.size <= region->size);
		assert_true(memory->written[region->address + row->offset]);
		return memory->data + region->address + row->offset;
	}
	return NULL;
}

/* Every row that the layout places holds its default, unless it is listed, and is within limits. */
static size_t check_image(const struct part *part, const char *sample, const char *changed)
{
	struct memory memory;
	size_t checked = 0;

	unpack(sample, &memory);
	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		const uint8_t *bytes = bytes_of(part, &memory, row);
		char entry[400], text[VALUE_TEXT_SIZE];

		if (!bytes)
			continue;
		assert_ok(value_check_limits(row, bytes, &error), &error);
		snprintf(entry, sizeof(entry), " %s=", row->id);
		if (strstr(changed, entry)) {
			value_format_text(row, bytes, text);
			snprintf(entry, sizeof(entry), " %s=%.*s ", row->id,
				 (int)strcspn(text, " "), text);
			assert_text(strstr(changed, entry), "found%s", entry);
		} else if (row->factory) {
			assert_text(memcmp(bytes, row->factory, row->type.size) == 0, "found %s=%s",
				    row->id, value_format_text(row, bytes, text));
		}
		checked++;
	}
	return checked;
}

static void every_bq27510_g2_row_fits_a_tablets_image(void **state)
{
	static const char changed[] =
		" ot_chg=450 ot_chg_recovery=400 temp_hys=100 suspend_temperature_low=0"
		" suspend_temperature_high=450 taper_current=210 fc_set=-1"
		" initial_standby_current=-12 initial_max_load_current=-2500 cc_threshold=6600"
		" design_capacity=6600 device_name=bq27510 soc1_set_threshold=160"
		" soc1_clear_threshold=170 socf_set_threshold=90 socf_clear_threshold=120"
		" manufacturer_info_a="
		"a000000000000000000000000000000000000000000000000000000000000000"
		" pack_configuration=0x897b sleep_current=18 load_mode=1 ra_filter=500"
		" terminate_voltage=3200 quit_current=24 it_enable=0x01 qmax_cell_0=6600"
		" update_status=0x02 qmax_cell_1=6600 update_status_1=0x02 chem_id=0x0130"
		" chem_id_1=0x0130 cc_gain=0.4233182 cc_delta=505044.47 cc_offset=-1437"
		" ext_temp_offset=2 pack_v_offset=-26 deadband=3 ";
	const struct part *part = builtin("bq27510-G2");

	(void)state;
	assert_int_equal(check_image(part, "images/bq27510_huawei-s10-101_firmware.dffs", changed),
			 part->parameter_count);
}

static void the_bq27510_g2_layout_belongs_to_the_images_firmware(void **state)
{
	const struct part_memory_layout *layout = &builtin("bq27510-G2")->layouts[0];
	const struct value_type word = { VALUE_HEX, 4 };
	struct memory memory;

	(void)state;
	unpack("images/bq27510_huawei-s10-101_firmware.bqfs", &memory);
	/* The firmware keeps its own sum in data flash. */
	assert_true(value_decode_number(word, memory.data + 0x29e) == layout->firmware_sum);
	assert_int_equal(layout->firmware, 0x0123);
}

static void the_bq27425_g1_eeprom_fits_a_phones_image(void **state)
{
	static const char changed[] =
		" update_status=0x34 pack_configuration=0x01fc design_capacity=2500"
		" design_energy=9250 terminate_voltage=3300 taper_current=120 taper_voltage=4250 "
		"ra_0=48 ra_14=250 ";

	(void)state;
	assert_int_equal(check_image(builtin("bq27425-G1"), "images/bq27425_meizu-mx2_battery.bqfs",
				     changed),
			 24);
}

/* The map's last column gives each row's value in the image: "default seen", or "image: VALUE". */
static void check_layout_against_map(const char *name, const char *sample)
{
	const struct part *part = builtin(name);
	struct memory memory;
	size_t checked = 0;
	struct tsv map;
	char path[64];

	unpack(sample, &memory);
	snprintf(path, sizeof(path), "maps/%s.tsv", name);
	for (tsv_open(&map, path); tsv_next(&map);) {
		const struct part_parameter *row =
			part_parameter_at(part, tsv_byte(&map, 1), tsv_byte(&map, 3));
		const char *seen = strstr(map.cell[10], "image: ");
		const uint8_t *bytes = bytes_of(part, &memory, row);
		char text[VALUE_TEXT_SIZE];

		assert_non_null(bytes);
		assert_ok(value_check_limits(row, bytes, &error), &error);
		if (row->type.kind == VALUE_STRING) {
			assert_non_null(strstr(seen, value_format_text(row, bytes, text)));
			assert_true(bytes[0] >= 4);
		} else if (seen) {
			const double expected = strtod(seen + strlen("image: "), NULL);

			assert_text(fabs(value_decode_number(row->type, bytes) - expected) <=
					    fabs(expected) * 1e-5,
				    "%s: %s", name, row->id);
		} else {
			assert_text(memcmp(bytes, row->factory, row->type.size) == 0, "%s: %s",
				    name, row->id);
		}
		checked++;
	}
	assert_true(checked >= 210);
}

static void both_bq34z100_layouts_fit_real_images(void **state)
{
	(void)state;
	check_layout_against_map("bq34z100-G1",
				 "images/bq34z100-g1_fw0016_ti-driver.converted.df.fs");
	check_layout_against_map("bq34z100-R2", "bqstudio/bq34z100-r2_sourccey.df.fs");
}

/* The gauge itself wrote both averages, so their ratio is the mean voltage of its 12.8 V pack. */
static void the_bq34z100_r2s_learned_power_fits_its_learned_current(void **state)
{
	const struct part *part = builtin("bq34z100-R2");
	const struct part_parameter *power = row_of(part, "avg_p_last_run"),
				    *current = row_of(part, "avg_i_last_run");
	struct memory memory;
	double milliwatts;

	(void)state;
	unpack("bqstudio/bq34z100-r2_sourccey.df.fs", &memory);
	assert_true(unit_convert(value_decode_number(power->type, bytes_of(part, &memory, power)),
				 power->unit, "mW", &milliwatts));

	const double milliamps =
		value_decode_number(current->type, bytes_of(part, &memory, current));

	assert_true(fabs(milliwatts / milliamps - 12.8) < 0.5);
}

/* Two blocks of a real bq27542-G1, as posted on TI's forum: factory values, after five cycles. */
static void the_bq27542_g1_fits_real_blocks(void **state)
{
	static const struct {
		uint8_t subclass;
		const char *hex;
	} blocks[] = {
		{ 48, "0ed8003100000001 0005 038403e80ed8fe7050000a7f0701" },
		{ 81, "003c004b0028003c3c0190" },
	};
	const struct part *part = builtin("bq27542-G1");
	uint8_t data[32];
	size_t size;

	(void)state;
	for (size_t i = 0; i < COUNT(blocks); i++) {
		assert_true(hex_decode(blocks[i].hex, data, sizeof(data), &size));
		assert_int_equal(part_subclass(part, blocks[i].subclass)->size, size);
		for (size_t at = 0; at < size; at++) {
			const struct part_parameter *row =
				part_parameter_at(part, blocks[i].subclass, at);

			if (row)
				assert_true(value_decode_number(row->type, data + row->offset) ==
					    (row->group == GROUP_HISTORY ? 5 : default_of(row)));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_bq27510_g2_row_fits_a_tablets_image),
		cmocka_unit_test(the_bq27510_g2_layout_belongs_to_the_images_firmware),
		cmocka_unit_test(the_bq27425_g1_eeprom_fits_a_phones_image),
		cmocka_unit_test(both_bq34z100_layouts_fit_real_images),
		cmocka_unit_test(the_bq34z100_r2s_learned_power_fits_its_learned_current),
		cmocka_unit_test(the_bq27542_g1_fits_real_blocks),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
