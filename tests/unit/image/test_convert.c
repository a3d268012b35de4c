// SPDX-License-Identifier: MIT
/* The formats that images are written in, and "image diff" between formats. */
#include <gauge/pack.h>

#include "base/clock.h"
#include "base/file.h"
#include "fixture.h"
#include "protocol/firmware.h"

#define ZEROS "00000000000000000000000000000000"
/* The first block of TI's bq27621 sample, whose checksum there is A5. */
#define SAFETY "\"2\": \"02260000320000000000000000000000" ZEROS "\""
#define BLOCKS(part, blocks) JSON_IMAGE("\"part\": \"" part "\", \"blocks\": {" blocks "}")

static void assert_holds(const char *text, const char *piece)
{
	if (!strstr(text, piece))
		fail_msg("no '%s' in:\n%.1500s", piece, text);
}

static void assert_not_converted(const char *format, const char *message)
{
	char *text;

	assert_error(gauge_image_format(options, image, format, &text, &error), GAUGE_BAD_INPUT,
		     message, &error);
}

static enum gauge_status diff(const char *first_text, const char *second_text)
{
	struct gauge_image *first;

	assert_ok(image_parse(options, "first", first_text, strlen(first_text), &first, &error),
		  &error);
	load(second_text);
	gauge_report_free(report);
	report = gauge_report_new();

	const enum gauge_status status = gauge_image_diff(options, first, image, report, &error);

	gauge_image_free(first);
	return status;
}

static void assert_differs(const char *first, const char *second, const char *piece)
{
	assert_error(diff(first, second), GAUGE_FAILED, "differ in", &error);
	assert_holds(keep(gauge_report_json(report)), piece);
}

static void real_images_survive_each_format(void **state)
{
	static const char *const cases[][2] = {
		{ HUAWEI_DFFS, "json" }, { HUAWEI_DFFS, "gg.csv" }, { HUAWEI_DFFS, "flashstream" },
		{ MEIZU, "json" },       { MEIZU, "flashstream" },  { TI_GMFS, "json" },
		{ LONG_CSV, "json" },    { LONG_CSV, "gg.csv" },    { TI_GMFS, "flashstream" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		load_sample(cases[i][0]);
		assert_ok(diff(sample_text(cases[i][0]), converted(cases[i][1])), &error);
		assert_null(block_at(KEY_SUBCLASS, 0));
	}
	assert_int_equal(image->warning_count, 0);
	load_sample(GLASS_DFFS);
	assert_not_converted("json", "flash it to a pack");
	assert_not_converted("xml", "unknown format");
}

static void streams_keep_each_parts_rules(void **state)
{
	(void)state;
	load(BLOCKS("bq27542-G1", SAFETY));

	const char *text = converted("flashstream");

	assert_holds(text, "W: AA 00 01\nW: AA 01 00\nX: 5\nC: AA 00 42 05\n");
	assert_holds(text, "W: AA 00 14\nW: AA 01 04\nW: AA 00 72\nW: AA 01 36\n");
	assert_holds(text, "W: AA 3E 02\nW: AA 3F 00\nX: 5\nW: AA 40 02\nW: AA 41 26\n");
	assert_holds(text, "W: AA 60 A5\nX: 300\nW: AA 3E 02\n");
	load(BLOCKS("bq27425-G2", SAFETY));
	text = converted("flashstream");
	assert_holds(text, "W: AA 60 A5\nX: 300\n; Leave CONFIG UPDATE");
	assert_holds(strstr(text, "X: 2000"), "C: AA 60 A5\n");

	load(JSON_541("\"design_capacity\": 2200"));
	assert_not_converted("flashstream", "part of block 0 of subclass 48; flash it to one pack");
	load(JSON_541(""));
	assert_not_converted("flashstream", "holds nothing");
}

static struct gauge_bus *open_simulator(const char *path, const char *part, const char *settings)
{
	struct buffer spec = { 0 };
	struct gauge_bus *bus;

	buffer_printf(&spec, "sim:%s,part=%s%s", path, part, settings);
	assert_ok(gauge_bus_open(keep(spec.text), &bus, &error), &error);
	return bus;
}

/* As a microcontroller would: no retries, no polling, and no knowledge of the gauge. */
static void play_literally(const struct gauge_bus *bus)
{
	uint8_t found[BLOCK_SIZE];

	for (size_t i = 0; i < image->stream->step_count; i++) {
		const struct stream_step *step = &image->stream->steps[i];

		bus->sleep(bus->context, step->verb == STEP_WAIT ? MILLISECONDS(step->count) : 66);
		if (step->verb == STEP_WRITE)
			assert_int_equal(bus->write(bus->context, FIRMWARE_ADDRESS, step->reg,
						    step->data, step->count, &error),
					 GAUGE_IO_OK);
		if (step->verb != STEP_COMPARE)
			continue;
		assert_int_equal(bus->read(bus->context, FIRMWARE_ADDRESS, step->reg, found,
					   step->count, &error),
				 GAUGE_IO_OK);
		assert_memory_equal(found, step->data, step->count);
	}
}

static void dump_golden_pack(const char *part)
{
	struct gauge_bus *bus = open_simulator(scratch_path("golden.sim"), part, "");
	struct gauge_pack *pack;

	assert_ok(gauge_pack_open(bus, options, &pack, &error), &error);
	assert_ok(gauge_set(pack, (const char *[]){ "design_capacity=2345" }, 1, NULL, &error),
		  &error);
	gauge_image_free(image);
	assert_ok(gauge_dump(pack, &image, NULL, &error), &error);
	gauge_pack_close(pack);
	gauge_bus_close(bus);
	remove(scratch_path("golden.sim"));
}

static void streams_play_literally_on_a_sealed_simulated_pack(void **state)
{
	(void)state;
	for (size_t i = 0; i < options->catalog.count; i++) {
		const char *part = options->catalog.parts[i]->name, *path = scratch_path(part);
		struct gauge_bus *bus = open_simulator(path, part, ",sealed");
		struct buffer saved = { 0 };

		assert_ok(gauge_options_set_part(options, part, &error), &error);
		dump_golden_pack(part);
		load(converted("flashstream"));
		play_literally(bus);
		gauge_bus_close(bus);
		assert_ok(file_read(path, &saved, &error), &error);
		assert_holds(strstr(keep(saved.text), "\"breaches\""), "\"breaches\": []");
	}
}

static void streams_leave_out_a_snapshots_own_blocks(void **state)
{
	const char *text =
		replaced(BLOCKS("bq27541-G1", SAFETY ", \"104\": \"" ZEROS ZEROS "\""),
			 "\"blocks\"", "\"snapshot\": true, \"include\": [], \"blocks\"");

	(void)state;
	load(text);
	assert_null(strstr(converted("flashstream"), "Subclass 104"));
	load(replaced(text, "[]", "[\"calibration\"]"));
	assert_holds(converted("flashstream"), "Subclass 104");
}

static void gg_csv_has_the_rows_that_bqtool_reads(void **state)
{
	(void)state;
	load(JSON_541("\"cc_gain\": 0.9536, \"device_name\": \"=1,2\", \"ot_chg\": 500"));

	const char *text = converted("gg.csv");

	assert_holds(text, "* Device Number 541\r\n* Firmware Version 2.24\r\n");
	assert_holds(
		text,
		"\nConfiguration,Safety,OT Chg,50.0,I,2,0x02000000,550,0,1200,ddd.d,x,x,,degC,");
	assert_holds(text, ",CC Gain,5.000,F,4,0x68000000,");
	assert_holds(text, ",Device Name 1,3d,U,1,0x3000002e,");
	assert_null(strpbrk(text, "=\""));
	load(text);
	/* Passing through a .gg.csv does not confirm a location. */
	assert_int_equal(block_at(2, 0)->named, 3);

	load(JSON_541("\"pack_configuration.0\": 1"));
	assert_not_converted("gg.csv", "only part of pack_configuration");
	load(JSON_IMAGE("\"blocks\": {" SAFETY "}"));
	assert_not_converted("gg.csv", "no table");
}

static void plain_csv_is_safe_in_a_spreadsheet(void **state)
{
	(void)state;
	load(JSON_541("\"device_name\": \"=A1,\\\"x\", \"ot_chg\": 500, \"48/3:U2\": 258, "
		      "\"cycle_count\": 3,"
		      "\"unseal_key\": \"0x12345678\""));
	assert_string_equal(converted("csv"), "name,value,unit,subclass,offset,type,group\r\n"
					      "ot_chg,500,0.1°C,2,0,I2,\r\n"
					      "cycle_count,3,,48,17,U2,history\r\n"
					      "device_name,\"'=A1,\"\"x\",,48,45,S11,\r\n"
					      ",0x0102,,48,3,H2,\r\n");
}

static const struct part *load_table(const char *export)
{
	load(export);
	assert_ok(gauge_options_load_map(options, scratch_file("table.json", converted("part")),
					 &error),
		  &error);
	load(export);
	return image->target.part;
}

static void a_long_export_fills_a_tables_gaps(void **state)
{
	(void)state;
	load(JSON_541(""));
	assert_not_converted("part", "long .gg.csv");

	const struct part *part = load_table(replaced(sample_text(LONG_CSV), "2.24", "2.00"));
	const struct part_parameter *row = part_parameter(part, "terminate_voltage");

	assert_string_equal(part->name, "bq27541-V200");
	assert_true(row->subclass == 80 && row->offset == 67 && row->min == 2800 &&
		    row->max == 3700);
	assert_int_equal(row->evidence, EVIDENCE_DATASHEET);
	assert_string_equal(part_parameter(part, "bl_set_volt_threshold")->unit, "mV");
	assert_int_equal(part_parameter_at(part, 82, 2)->group, GROUP_HISTORY);
	assert_non_null(part_parameter(part, "unseal_key"));

	part = load_table(replaced(sample_text(LONG_CSV), "Number 541", "Number 520"));
	assert_int_equal(part->parameter_count, 99);
	assert_int_equal(part_parameter_at(part, 82, 0)->group, GROUP_LEARNED);
	show();
	assert_int_equal(reported("parameters/design_capacity/value"), 2200);
}

static void diff_tells_what_one_side_lacks(void **state)
{
	(void)state;
	assert_ok(diff(JSON_541("\"ot_chg\": 500"), BLOCKS("bq27541-G1", "\"2\": \"01f4\"")),
		  &error);
	assert_differs(JSON_541("\"ot_chg\": 500"), JSON_541("\"ot_chg\": 500, \"ot_dsg\": 1"),
		       "only in the second: 1 (0.1 °C)");
	assert_differs(JSON_541("\"48/3:U1\": 9"), JSON_541(""),
		       "\"48/3\",\"text\":\"only in the first: 09\"");
	assert_differs(JSON_541("\"pack_configuration.0\": 1"), JSON_541(""), "some of its bits");
	assert_differs(JSON_541("\"unseal_key\": 305419896"), JSON_541("\"unseal_key\": 305419897"),
		       "the keys differ");
	assert_null(strstr(keep(gauge_report_json(report)), "30541989"));
}

static void diff_matches_names_between_parts(void **state)
{
	const char *first = JSON_541("\"design_capacity\": 2200, \"terminate_voltage\": 3000");
	const char *second =
		replaced(replaced(first, "bq27541", "bq27542"), "3000", "3100, \"t1_temp\": 0");

	(void)state;
	assert_differs(first, second, "first 3000 mV, second 3100 mV");
	assert_string_equal(gauge_report_text(report, "differences/0/name"), "part");
	assert_holds(error.message, "3 places");
}

static void diff_compares_streams_without_showing_keys(void **state)
{
	const char *glass = sample_text(GLASS_DFFS), *huawei = sample_text(HUAWEI_DFFS);

	(void)state;
	assert_ok(diff(huawei, sample_text(HUAWEI_BQFS)), &error);
	assert_differs(glass, huawei, "firmware_sum");
	assert_differs(glass, replaced(glass, "36 72 04 14", "72 36 04 14"),
		       "bytes that no layout names");
	assert_null(strcasestr(keep(gauge_report_json(report)), "7236"));
	assert_differs(huawei, replaced(huawei, "30 06 04 00", "06 30 04 00"), "row_00");
	assert_differs(huawei, replaced(huawei, "EA FF 33 E5 F4 33", "E5 F4 33 EA FF 33"),
		       "though its sum does not");
	assert_error(diff(glass, JSON_541("")), GAUGE_BAD_INPUT, "cannot be compared", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(real_images_survive_each_format),
		IMAGE_TEST(streams_keep_each_parts_rules),
		IMAGE_TEST(streams_play_literally_on_a_sealed_simulated_pack),
		IMAGE_TEST(streams_leave_out_a_snapshots_own_blocks),
		IMAGE_TEST(gg_csv_has_the_rows_that_bqtool_reads),
		IMAGE_TEST(plain_csv_is_safe_in_a_spreadsheet),
		IMAGE_TEST(a_long_export_fills_a_tables_gaps),
		IMAGE_TEST(diff_tells_what_one_side_lacks),
		IMAGE_TEST(diff_matches_names_between_parts),
		IMAGE_TEST(diff_compares_streams_without_showing_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
