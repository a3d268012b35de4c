// SPDX-License-Identifier: MIT
/* TI's exports: .gg, and .gg.csv with 5 or 18 columns. */
#include <math.h>

#include "fixture.h"
#include "image/gg/formula.h"
#include "parts/value.h"

#define HEAD "* Texas Instruments Data Flash File\n* Device Number 541\n* Firmware Version 2.24\n"
#define SHORT                                                                                      \
	HEAD "* Field Order: Class name, Subclass name, Parameter name, Parameter Value, Units\n"
#define LONG                                                                                       \
	HEAD "* Field Order: Parameter name, Parameter Value, Data Type, Data Length, Address "    \
	     "Offset, "                                                                            \
	     "Default Value, Minimum Value, Maximum Value, Display Format, Read Formula, Write "   \
	     "Formula, "                                                                           \
	     "Data Flash Raw Value\n"
#define GG "[Header]\nbq EVSW Version = 0.9.90\nDeviceName = bq27541 v2.24\t\nTime = 1/2/2012\n\n"

static double float_at(uint8_t subclass, size_t offset)
{
	return value_decode_number((struct value_type){ VALUE_FLOAT, 4 },
				   block_at(subclass, 0)->data + offset);
}

static void long_sample_places_its_values(void **state)
{
	(void)state;
	load_sample(LONG_CSV);
	assert_true(image->snapshot);
	assert_string_equal(image->target.part->name, "bq27541-G1");
	assert_string_equal(bytes_at(2, 0, 10), "01f40201c20244020226");
	assert_string_equal(bytes_at(48, 23, 4), "089820a8");
	assert_string_equal(bytes_at(36, 9, 1), "ff");
	assert_string_equal(bytes_at(64, 0, 4), "1176a718");
	assert_string_equal(bytes_at(80, 67, 2), "0c80");
	assert_int_equal(block_at(48, 0)->named, 0);
	load(replaced(sample_text(LONG_CSV), "Terminate Voltage,3200", "Terminate Voltage,320"));
	assert_error(resolve(), GAUGE_REFUSED, "file:75: Terminate Voltage", &error);
}

static void other_parts_are_refused_by_name(void **state)
{
	(void)state;
	assert_error(parse(LONG "Gain,1,I,2,0x4000,,,,d,x,x,\n"), GAUGE_REFUSED, "another part",
		     &error);
	assert_error(parse(replaced(GG "[A(B)]\nC = 1\n", "bq27541", "bq30z554")), GAUGE_REFUSED,
		     "another part, a bq30z554", &error);
	assert_error(parse(sample_text("gg/bq40z50_user_config.gg.csv")), GAUGE_REFUSED,
		     "another part, a bq40z50", &error);
	assert_error(parse(sample_text("gg/bq40z80_hex_dump.gg")), GAUGE_REFUSED,
		     "another part, a bq40z80", &error);
	assert_bad(replaced(sample_text("gg/bq40z80_hex_dump.gg"), "bq40z80", "bq27542"),
		   "hex dump");
}

static void a_table_is_never_guessed(void **state)
{
	const char *text = replaced(SHORT "c,Data,Design Capacity,2200,mAh\n", "2.24", "1.25");
	struct block_set contents;

	(void)state;
	assert_bad(text, "--part");
	assert_ok(gauge_options_set_part(options, "bq27542-G1", &error), &error);
	assert_error(parse(text), GAUGE_REFUSED, "--allow=part", &error);
	assert_ok(gauge_options_set_part(options, "bq27541", &error), &error);
	load(text);
	assert_string_equal(bytes_at(48, 23, 2), "0898");

	/* Names move with the table. */
	assert_ok(gauge_options_set_part(options, "bq27542-G1", &error), &error);
	assert_ok(image_build_contents(options, image, options->part, &contents, &error), &error);
	assert_int_equal(block_set_find(&contents, 48, 0)->named, 3u << 12);
	assert_error(image_build_contents(options, image, NULL, &contents, &error), GAUGE_BAD_INPUT,
		     "not in this gauge's table", &error);
}

static void short_form_converts_display_units(void **state)
{
	(void)state;
	load(SHORT
	     "c,Safety,OT Chg,55.0,degC\nc,Safety,OT Dsg,600,0.1degC\n"
	     "c,Data,Cycle Count,3,\nc,State,Cycle Count,4,num\nc,Data,Device Name,pack,-\n"
	     "c,Charge,Charging Voltage,4.35,V\nc,Registers,Pack Configuration,64,hex\n"
	     "c,IT Cfg,Ra Filter,80.0,%\nc,IT Cfg,Reserve Cap-mAh,25,mA\n"
	     "c,Data,CC Gain,5.000,mΩ\nc,Data,CC Delta,5.074,mOhm\nc,Data,CC Offset,6.874,mA\n"
	     "c,Data,Board Offset,0.66,µA\nc,Manufacturer Info,Block B 1,7,Hex\n");
	assert_string_equal(bytes_at(2, 0, 7), "0226......0258");
	assert_string_equal(bytes_at(48, 17, 2), "0003");
	assert_string_equal(bytes_at(82, 2, 2), "0004");
	assert_string_equal(bytes_at(48, 45, 6), "047061636b00");
	assert_string_equal(bytes_at(34, 0, 2), "10fe");
	assert_string_equal(bytes_at(64, 0, 2), "0064");
	assert_string_equal(bytes_at(80, 25, 2), "0320");
	assert_string_equal(bytes_at(80, 80, 2), "0019");
	assert_string_equal(bytes_at(58, 32, 3), "..07..");
	/* TI's own examples: 0.9536, 1119000, 1432 and 88. */
	assert_true(fabs(float_at(104, 0) - 0.9536) < 1e-6 &&
		    fabs(float_at(104, 4) - 1119000) < 100);
	assert_string_equal(bytes_at(104, 8, 3), "059858");
	assert_true(block_at(2, 0)->named);
}

/* The rows are as a real bq27546-G1 export has them, and the bytes as the same pack's stream. */
static void a_unit_may_be_only_a_label(void **state)
{
	char *head = replaced(replaced(SHORT, "541", "546"), "2.24", "2.01");
	char text[1000];

	(void)state;
	snprintf(text, sizeof(text),
		 "%sc,Charge Termination,Min Taper Capacity,25,mAh\n"
		 "c,IT Cfg,Qmax Capacity Err,1.5,%%\nc,IT Cfg,Ra Filter,800,Num\n"
		 "c,Data,Design Energy,3700,mWh\nc,Data,Design Energy Scale,10,Num\n"
		 "c,IT Cfg,Reserve Energy,50,cWh\nc,Data,CC Offset,-1371,-\n"
		 "c,Data,Board Offset,21,Counts\nc,Data,CC Gain,9.999,mOhm\n"
		 "c,Data,CC Delta,10.001,mOhm\nc,Codes,Sealed to Unsealed LSB,0414,Hex\n"
		 "c,Codes,Sealed to Unsealed MSB,3672,Hex\n",
		 head);
	load(text);
	assert_string_equal(bytes_at(36, 2, 2), "0019");
	assert_string_equal(bytes_at(80, 61, 1), "0f");
	assert_string_equal(bytes_at(80, 20, 2), "0320");
	assert_string_equal(bytes_at(48, 14, 2), "0e74");
	assert_string_equal(bytes_at(80, 79, 2), "0032");
	assert_string_equal(bytes_at(104, 8, 3), "faa515");
	assert_string_equal(bytes_at(112, 0, 4), "36720414");
	assert_true(fabs(float_at(104, 0) - 0.470997) < 1e-6);
	assert_true(fabs(float_at(104, 4) - 559482.9) < 0.1);

	/* A spreadsheet drops the ".0" of 2.0 %. */
	load(replaced(text, "1.5,%", "2,%"));
	assert_string_equal(bytes_at(80, 61, 1), "14");
	assert_bad(replaced(text, "9.999,mOhm", "9.999,"), "give cc_gain the unit mOhm");
	assert_bad(replaced(text, "3700,mWh", "3.7,Wh"), "depends on design_energy_scale");
	assert_bad(replaced(text, "3672,Hex", "367g,Hex"), "needs a value of 2 bytes");
	assert_null(strstr(error.message, "367g"));
}

static void gg_has_no_units(void **state)
{
	(void)state;
	load(GG "[Safety(Configuration)]\nOT Chg = 45.0\t\n\n[Registers(Configuration)]\n"
		"Pack Configuration = 00d0\n[Data(Calibration)]\nCC Gain = 10,000\nCC Offset = "
		"-0.576\n"
		"[IT Cfg(Gas Gauging)]\nReserve Energy = 500\n[Codes(Security)]\nSealed to "
		"Unsealed = 1234ABCD\n");
	assert_string_equal(bytes_at(2, 0, 2), "01c2");
	assert_string_equal(bytes_at(64, 0, 2), "00d0");
	assert_true(fabs(float_at(104, 0) - 0.4768) < 1e-6);
	assert_string_equal(bytes_at(104, 8, 2), "....");
	assert_string_equal(bytes_at(80, 82, 2), "0032");
	assert_true(warns("file:13: cc_offset is left out") && warns("reserve_energy is taken"));
	show();
	assert_string_equal(gauge_report_text(report, "keys"), "custom");
	assert_null(strstr(keep(gauge_report_json(report)), "unseal_key"));
	load(GG "[Lifetime Resolution(Configuration)]\nLT Temp Res = 10\n");
	assert_string_equal(bytes_at(66, 0, 1), "0a");
}

static void long_form_applies_formulas(void **state)
{
	(void)state;
	load(LONG "Gain,10.000,F,4,0x68000000,,,,f.fff,4.768/x,4.768/x,0.9536\n"
		  "Delta,10.175,F,4,0x68000004,,,,f.fff,5677445/x,5677445/x,557980\n"
		  "Kelvin,25.0,I,2.0,0x03000000,,,,dd.d,x-2732,x+2732,\n"
		  "Flags,a5,B,1,0x03000002,,,,hh,x,x,\nName,bq,S,4,0x03000003,,,,s,,,\n");
	assert_true(fabs(float_at(104, 0) - 0.4768) < 1e-6);
	assert_true(float_at(104, 4) == 557980);
	assert_string_equal(bytes_at(3, 0, 7), "0ba6a502627100");
	load(LONG "Rate,0,I,2,0x03000000,0,2000,9000,d,x,x,\n");
	assert_ok(resolve(), &error);
	load(LONG "Rate,1,I,2,0x03000000,0,2000,9000,d,x,x,0\n");
	assert_error(resolve(), GAUGE_REFUSED, "file:5: Rate", &error);
}

static void files_as_people_save_them(void **state)
{
	static const char *const forms[] = {
		"\xef\xbb\xbf" SHORT "\r\n,,,,\r\n\"c\",\"Safety\",\"OT Chg\",\"55,5\",\"°C\"\r\n",
		"Pack 7, rev B\n\n" SHORT "c;safety;ot chg;55,5;\xb0"
		"C\r",
		"\"* Device Number 541\";;;;\n* FIRMWARE VERSION 2,24;;;;\n"
		"\"* Field Order: Class name\";\" Subclass name\";Parameter name;Parameter "
		"Value;Units\n"
		"c;Safety;OT Chg;55,5;\xa1\xe3"
		"C",
		HEAD "Parameter Value\tParameter Name\tDisplay Units\tNote\n55.5\tOT "
		     "Chg\tdegC\t\"a\n\"\"b\"\n",
		HEAD "Parameter Value,,* Field Order: Class name,Parameter name\n55.5,7,c,OT Chg\n",
		HEAD " c , Safety , OT Chg , +55.50\xc2\xa0, degC\nc,Safety,OT Chg,55.5,degC,,\n",
	};

	(void)state;
	for (size_t i = 0; i < COUNT(forms); i++) {
		load(forms[i]);
		assert_string_equal(bytes_at(2, 0, 2), "022b");
	}
}

static void doubts_name_their_cause(void **state)
{
	static const char *const cases[][2] = {
		{ SHORT "c,Safety,OT Chg,55,5,degC\n",
		  "file:5: 6 cells, but 5 columns; a decimal comma" },
		{ SHORT "c;Data;Design Capacity;2.000;mAh\n", "'2.000' is ambiguous" },
		{ SHORT "c;Data;Design Capacity;2 000;mAh\n", "not a plain number" },
		{ SHORT "c,Data,Design Capacity,2200.5,mAh\n", "more decimals" },
		{ SHORT "c,Data,Design Capacity,22", "cut off" },
		{ SHORT "c,Data,Design Capacity,22,\"mA\n", "never closed" },
		{ SHORT "c,Safety,OT Chg,55,\n", "'55' is ambiguous" },
		{ SHORT "c,Safety,OT Chg,131,degF\n", "in degC" },
		{ SHORT "c,IT Cfg,Max Res Factor,1.5,num\n", "'1.5' is ambiguous" },
		{ SHORT "c,Other,Cycle Count,1,\n", "several parameters" },
		{ SHORT "c,Data,Design Capcity,1,mAh\n", "did you mean 'Design Capacity'" },
		{ SHORT "c,Registers,Pack Configuration,1.00E+03,hex\n", "a spreadsheet" },
		{ SHORT "c,Safety,OT Chg,55,degC\nc,Safety,OT Chg,56,degC\n",
		  "file:6: ot_chg at 2/0 contradicts" },
		{ SHORT, "before its first parameter" },
		{ "c,Safety,OT Chg,55,degC\n" SHORT, "before the line that names the columns" },
		{ HEAD "* Field Order: Parameter name, Units\n", "must include" },
		{ HEAD "* Field Order: Parameter name, Parameter name\n", "repeated" },
		{ HEAD "* Device Number none\n", "file:4: expected a Device Number" },
		{ HEAD "* Firmware Version 2\n", "expected a Firmware Version" },
		{ GG "[Safety(Configuration)]\nOT Chg = 45\n", "degrees or tenths" },
		{ GG "[Safety(Configuration)]\nOT Chg 55\n", "file:7: expected 'Name = value'" },
		{ LONG "A,1,I,3,0x03000000,,,,d,x,x,\n", "Data Length '3'" },
		{ LONG "A,1,I,2,0x030000ff,,,,d,x,x,\n", "Data Length '2' here" },
		{ LONG "A,1,I,2,0x03000000,,,,d,x*2,,\n", "no Write Formula" },
		{ LONG "A,1,U,2,0x03000000,,,,hh,x,x*2,\n", "in hex" },
		{ LONG "A,1,I,2,0x03000000,,,,d,x,sqrt(x),\n", "cannot work out" },
		{ LONG "Key,1234567G,U,4,0x70000000,,,,hhhhhhhh,x,x,\n",
		  "Key needs a value of 4 bytes" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_bad(cases[i][0], cases[i][1]);
}

static void formulas_are_arithmetic_and_bounded(void **state)
{
	static const struct {
		const char *text;
		double result;
	} good[] = { { "", 8 },      { "1+2*X", 17 },  { "(1 + 2) * x", 24 }, { "x-2-1", 5 },
		     { "x/2/2", 2 }, { "-x*-+.5", 4 }, { "1,5e1+x", 23 },     { "4E-1*x", 3.2 } };
	static const char *const bad[] = { "x x",     "(x",      "x)",    "x*",
					   "1/(x-8)", "1/(1/0)", "1e999", "2e" };
	char text[FORMULA_MAX_SIZE + 2] = "";
	double result;

	(void)state;
	for (size_t i = 0; i < COUNT(good); i++) {
		assert_ok(formula_evaluate(good[i].text, 8, &result, &error), &error);
		assert_true(fabs(result - good[i].result) < 1e-12);
	}
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_error(formula_evaluate(bad[i], 8, &result, &error), GAUGE_BAD_INPUT, bad[i],
			     &error);
	for (size_t depth = 64; depth <= 65; depth++) {
		memset(text, '(', depth);
		text[depth] = 'x';
		memset(text + depth + 1, ')', depth);
		assert_int_equal(formula_evaluate(text, 8, &result, &error) == GAUGE_OK,
				 depth == 64);
	}
	memset(text, '-', FORMULA_MAX_SIZE + 1);
	assert_error(formula_evaluate(text, 8, &result, &error), GAUGE_BAD_INPUT, "limit", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(long_sample_places_its_values),
		IMAGE_TEST(other_parts_are_refused_by_name),
		IMAGE_TEST(a_table_is_never_guessed),
		IMAGE_TEST(short_form_converts_display_units),
		IMAGE_TEST(a_unit_may_be_only_a_label),
		IMAGE_TEST(gg_has_no_units),
		IMAGE_TEST(long_form_applies_formulas),
		IMAGE_TEST(files_as_people_save_them),
		IMAGE_TEST(doubts_name_their_cause),
		IMAGE_TEST(formulas_are_arithmetic_and_bounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
