// SPDX-License-Identifier: MIT
/* The tables against the transcripts of TI's own, and against the list of TI's contradictions. */
#include "fixture.h"

#include <math.h>

enum map_column {
	SUBCLASS = 1,
	SUBCLASS_NAME,
	OFFSET,
	NAME,
	TYPE,
	MIN,
	MAX,
	DEFAULT,
	UNIT,
	EVIDENCE
};

/* An empty cell agrees with anything. */
static bool agrees(const char *cell, double number, double tolerance)
{
	return !*cell || fabs(strtod(cell, NULL) - number) <= fabs(number) * tolerance;
}

static bool figures_agree(const struct tsv *map, const struct part_parameter *row)
{
	const bool is_float = row->type.kind == VALUE_FLOAT;
	/* Some tables round the limits of CC Delta to three digits, or give one value for both. */
	const double rounding = is_float ? 0.003 : 0;
	char text[VALUE_TEXT_SIZE];

	if (row->type.kind == VALUE_STRING)
		return !*map->cell[DEFAULT] ||
		       strcmp(value_format_text(row, row->factory, text), map->cell[DEFAULT]) == 0;
	if (*map->cell[DEFAULT] &&
	    !agrees(map->cell[DEFAULT], default_of(row), is_float ? 1e-7 : 0))
		return false;
	return strcmp(map->cell[MIN], map->cell[MAX]) == 0 ||
	       (agrees(map->cell[MIN], row->min, rounding) &&
		agrees(map->cell[MAX], row->max, rounding));
}

/* TI lists keys by halves and Manufacturer Info by bytes; the tables join them. */
static bool piece_agrees(const struct tsv *map, const struct part_parameter *row,
			 struct value_type piece)
{
	return (row->group & (GROUP_KEYS | GROUP_INFO)) &&
	       agrees(map->cell[DEFAULT],
		      value_decode_number(piece,
					  row->factory + tsv_byte(map, OFFSET) - row->offset),
		      0);
}

static bool row_agrees(const struct tsv *map, const struct part_parameter *row)
{
	const char *evidence = map->cell[EVIDENCE], *seen = strstr(evidence, "value seen ");
	struct value_type type;

	if (!value_type_parse(map->cell[TYPE], &type))
		return row->offset == tsv_byte(map, OFFSET);
	if (type.size != row->type.size)
		return piece_agrees(map, row, type);
	if (row->offset != tsv_byte(map, OFFSET))
		return false;
	if (seen && type.kind != VALUE_FLOAT)
		return strtod(seen + 11, NULL) >= row->min && strtod(seen + 11, NULL) <= row->max;
	if (strstr(evidence, "CONTRADICTION") || strstr(evidence, "DISPLAYED"))
		return true;
	/* A real bq27426 stream holds 20, which is also the maximum in the bq27427's manual. */
	if (strcmp(row->id, "chg_dod_correction_taper_ratio") == 0)
		return row->max == 20 && agrees(map->cell[DEFAULT], default_of(row), 0);
	return type.kind == row->type.kind && figures_agree(map, row);
}

static void check_row(const struct part *part, const struct tsv *map)
{
	const struct part_parameter *row =
		part_parameter_at(part, tsv_byte(map, SUBCLASS), tsv_byte(map, OFFSET));
	const bool inferred = strncmp(map->cell[EVIDENCE], "[inferred]", 10) == 0;

	assert_text(row && row_agrees(map, row), "%s: %s differs from the map", part->name,
		    map->cell[NAME]);
	assert_int_equal(part_subclass(part, row->subclass)->in_ram,
			 part->traits.storage == STORAGE_RAM ||
				 strstr(map->cell[SUBCLASS_NAME], "[RAM]"));
	/* The evidence for these two is a real image. */
	if (part != builtin("bq27510-G2") && part != builtin("bq34z100-R2"))
		assert_int_equal(row->evidence == EVIDENCE_UNCONFIRMED, inferred);
}

static void every_row_of_every_map_is_in_its_table(void **state)
{
	size_t rows = 0;

	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		struct tsv map;
		char name[64];

		snprintf(name, sizeof(name), "maps/%s.tsv", catalog.parts[i]->name);
		for (tsv_open(&map, name); tsv_next(&map); rows++)
			if (*map.cell[OFFSET])
				check_row(catalog.parts[i], &map);
	}
	assert_true(rows > 2400);
}

/* PART LOCATION, then id, type, limits, default and unit. docs/parts.md gives the reasons. */
static const char *const settlements[] = {
	"bq27541 48/0 remaining_capacity_alarm I2 0..700 100 mAh",
	"bq27541 48/8 initial_standby_current I1 -128..0 -10 mA",
	"bq27541 48/23 design_capacity I2 0..32767 1000 mAh",
	"bq27541 49/2 socf_set_threshold U1 0..255 75 mAh",
	"bq27541 82/11 avg_p_last_run I2 -32768..32767 -1131 mW",
	"bq27541 104/4 cc_delta F4 29826..1193046 567744.6",
	"bq27541 104/8 cc_offset I2 -32768..32767 unknown",
	"bq27510-G1 48/10 design_capacity I2 0..32767 1000 mAh",
	"bq27510-G1 49/0 soc1_set_threshold U1 0..255 150 mAh",
	"bq27510-G1 49/1 soc1_clear_threshold U1 0..255 175 mAh",
	"bq27510-G1 49/2 socf_set_threshold U1 0..255 75 mAh",
	"bq27510-G1 49/3 socf_clear_threshold U1 0..255 100 mAh",
	"bq27510-G1 82/7 qmax_cell_1 I2 0..32767 1000 mAh",
	"bq27510-G1 82/9 cycle_count_1 U2 0..65535 0",
	"bq27510-G1 82/11 update_status_1 H1 0..3 0",
	"bq27510-G1 82/18 avg_p_last_run I2 -32768..32767 -1131 mW",
	"bq27425-G1 36/2 current_taper_window U1 0..60 40 s",
	"bq27425-G1 80/41 user_rate_ma I2 0..9000 0 mA",
	"bq27425-G1 80/43 user_rate_pwr I2 0..14000 0 10mW",
	"bq27425-G1 81/0 dsg_current_threshold I2 0..2000 167 0.1 hour rate",
	"bq27425-G1 81/2 chg_current_threshold I2 0..2000 133 0.1 hour rate",
	"bq27425-G1 81/4 quit_current I2 0..1000 250 0.1 hour rate",
	"bq27425-G1 104/4 cc_offset I2 -32768..32767 -1200",
	"bq27425-G2 82/22 soh_load_i I2 -32768..32767 50",
	"bq27545-G1 48/8 initial_standby_current I1 -128..0 -10 mA",
	"bq27545-G1 80/76 user_rate_ma I2 0..9000 0 mA",
	"bq27545-G1 80/78 user_rate_pwr I2 0..14000 0 mW",
	"bq27545-G1 88/0 ra_flag H2 0..65535 65365",
	"bq27545-G1 104/0 cc_gain F4 0.1..40 0.4768",
	"bq27545-G1 104/4 cc_delta F4 29826..1193046 567744.6",
	"bq27546-G1 34/0 charging_voltage I2 4000..4600 4350 mV",
	"bq27546-G1 48/16 soh_load_i I2 -32768..0 -400 mA",
	"bq27546-G1 59/8 lifetime_max_chg_current I2 -32768..32767 0 mA",
	"bq27546-G1 59/10 lifetime_max_dsg_current I2 -32768..32767 0 mA",
	"bq27546-G1 68/11 hibernate_voltage I2 0..32767 2550 mV",
	"bq27546-G1 68/13 full_sleep_wait_time U1 0..255 0 s",
	"bq27546-G1 80/64 terminate_voltage I2 2800..3700 3000 mV",
	"bq27546-G1 80/100 max_res_scale I2 0..32767 5000",
	"bq27546-G1 80/102 min_res_scale I2 0..32767 200",
	"bq27546-G1 80/108 rascl_ocv_rst_temp_thresh I1 0..127 15 °C",
	"bq27546-G1 83/0 chem_id H2 0..65535 852",
	"bq27546-G1 104/0 cc_gain F4 0.1..40 0.9536",
	"bq27546-G1 104/4 cc_delta F4 29826..1193046 1119000",
	"bq27546-G1 104/8 cc_offset I2 -32768..32767 1432",
	"bq27546-G1 104/10 board_offset I1 -128..127 88",
	"bq27546-G1 107/2 cc_deadband U1 0..255 17",
};

static void describe(const struct part *part, const struct part_parameter *row, char *text,
		     size_t size)
{
	char type[VALUE_TYPE_TEXT_SIZE], factory[32] = "unknown";

	if (row->factory)
		snprintf(factory, sizeof(factory), "%.7g", default_of(row));
	snprintf(text, size, "%s %u/%u %s %s %.7g..%.7g %s%s%s", part->name, row->subclass,
		 row->offset, row->id, value_type_format(row->type, type), row->min, row->max,
		 factory, *row->unit ? " " : "", row->unit);
}

static void every_contradiction_is_settled(void **state)
{
	size_t rows = 0;
	struct tsv list;

	(void)state;
	for (tsv_open(&list, "maps/CONTRADICTIONS.tsv"); tsv_next(&list); rows++) {
		const struct part *part = builtin(list.cell[0]);
		const struct part_parameter *row =
			part_parameter_at(part, tsv_byte(&list, 1), tsv_byte(&list, 2));
		char found[160];

		assert_text(row && rows < COUNT(settlements), "%s is not settled", list.cell[3]);
		describe(part, row, found, sizeof(found));
		assert_string_equal(found, settlements[rows]);
	}
	assert_int_equal(rows, COUNT(settlements));
}

/* Rows of the newer parts whose printed unit or limits cannot be right; see docs/parts.md. */
static void misprints_of_the_newer_parts_are_corrected(void **state)
{
	static const char *const rows[][3] = {
		{ "bq27742-G1", "avg_p_last_run", "82/7 avg_p_last_run I2 -32768..0 -1131 mW" },
		{ "bq27742-G1", "qmax_max_delta", "80/96 qmax_max_delta U1 0..100 5 %" },
		{ "bq27742-G1", "user_rate_pwr", "80/75 user_rate_pwr I2 0..32767 0 mW" },
		{ "bq27742-G1", "ra_flag", "88/0 ra_flag H2 0..65535 65365" },
		{ "bq27742-G1", "rax_flag", "89/0 rax_flag H2 0..65535 65535" },
		{ "bq34z100-G1", "avg_p_last_run",
		  "82/9 avg_p_last_run I2 -32768..32767 -1131 mW" },
		{ "bq34z100-G1", "qmax_max_delta", "80/79 qmax_max_delta U1 0..100 10 %" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(rows); i++) {
		const struct part *part = builtin(rows[i][0]);
		char found[160];

		describe(part, row_of(part, rows[i][1]), found, sizeof(found));
		assert_string_equal(found + strlen(part->name) + 1, rows[i][2]);
	}
}

static void the_v200_has_terminate_voltage_where_its_example_does(void **state)
{
	const struct part *part = builtin("bq27541-V200");
	char found[160];

	(void)state;
	describe(part, row_of(part, "terminate_voltage"), found, sizeof(found));
	assert_string_equal(found, "bq27541-V200 80/48 terminate_voltage I2 2800..3700 3000 mV");
	assert_int_equal(row_of(part, "terminate_voltage")->evidence, EVIDENCE_UNCONFIRMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_row_of_every_map_is_in_its_table),
		cmocka_unit_test(every_contradiction_is_settled),
		cmocka_unit_test(misprints_of_the_newer_parts_are_corrected),
		cmocka_unit_test(the_v200_has_terminate_voltage_where_its_example_does),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
