// SPDX-License-Identifier: MIT
/* Tests converting values between text and stored bytes. */
#include "fixture.h"

#include <locale.h>
#include <math.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/hex.h"

static struct part_parameter make(const char *id, const char *type, const char *unit)
{
	struct part_parameter parameter = { .id = id, .unit = unit, .subclass = 48, .offset = 12 };

	assert_true(value_type_parse(type, &parameter.type));
	return parameter;
}

static void assert_parses(struct part_parameter parameter, const char *text, const char *hex)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	char found[VALUE_TEXT_SIZE];

	assert_ok(value_parse(&parameter, text, bytes, &error), &error);
	assert_string_equal(hex_encode(bytes, parameter.type.size, found), hex);
}

static void assert_shows(struct part_parameter parameter, const char *hex, const char *expected)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[VALUE_TEXT_SIZE];

	assert_true(hex_decode_exact(hex, bytes, parameter.type.size));
	assert_string_equal(value_format_text(&parameter, bytes, text), expected);
}

static void types_are_spelt_as_ti_does(void **state)
{
	static const char *const good[] = {
		"I1", "I4", "U2", "H1", "H19", "H64", "F4", "S2", "S11"
	};
	static const char *const bad[] = { "",   "I",   "I3", "U8",  "F2",  "S1",
					   "H0", "H65", "X2", "I2 ", "H0x2" };
	char text[VALUE_TYPE_TEXT_SIZE];
	struct value_type type;

	(void)state;
	for (size_t i = 0; i < COUNT(good); i++)
		assert_string_equal(value_type_format(make("x", good[i], "").type, text), good[i]);
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_text(!value_type_parse(bad[i], &type), "took '%s'", bad[i]);
}

static void text_becomes_stored_bytes(void **state)
{
	static const char *const cases[][4] = {
		{ "I2", "mAh", "2200", "0898" },
		{ "I2", "mAh", "2.2Ah", "0898" },
		{ "I2", "mAh", "2200 mah", "0898" },
		{ "I2", "mA", "-400", "fe70" },
		{ "I2", "mA", "-1000mA", "fc18" },
		{ "I2", "mV", "4.35V", "10fe" },
		{ "I2", "0.1°C", "55C", "0226" },
		{ "I2", "0.1°C", "-5.0°C", "ffce" },
		{ "I2", "0.1K", "25C", "0ba6" },
		{ "I2", "10mW", "1.5W", "0096" },
		{ "I2", "Ω/1024", "250mOhm", "0100" },
		{ "U1", "0.1%", "1.5%", "0f" },
		{ "U2", "s", "30min", "0708" },
		{ "U1", "hour rate", "20 hour rate", "14" },
		{ "I1", "", "-128", "80" },
		{ "I4", "", "-2147483648", "80000000" },
		{ "U4", "", "4294967295", "ffffffff" },
		{ "U2", "", "0x1F", "001f" },
		{ "H2", "", "0x297F", "297f" },
		{ "H2", "", "309", "0135" },
		{ "H1", "", "0", "00" },
		{ "H3", "", "0x01 aB ff", "01abff" },
		{ "S8", "", "bq27510", "0762713237353130" },
		{ "S4", "", "", "00000000" },
		{ "S4", "", "\\x00\\\\", "02005c00" },
		{ "F4", "", "0.99999999", "81000000" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_parses(make("x", cases[i][0], cases[i][1]), cases[i][2], cases[i][3]);
}

static void bad_text_is_explained(void **state)
{
	static const struct {
		const char *type, *unit, *text;
		enum gauge_status status;
		const char *message;
	} cases[] = {
		{ "I2", "mV", "4.2", GAUGE_BAD_INPUT, "x: a bare number must be whole" },
		{ "I2", "0.1°C", "55.5", GAUGE_BAD_INPUT, "such as °C" },
		{ "I2", "0.1°C", "55.0", GAUGE_BAD_INPUT, "such as °C" },
		{ "I2", "mV", "4.000", GAUGE_BAD_INPUT, "must be whole" },
		{ "I2", "mV", "4,2V", GAUGE_BAD_INPUT, "decimal point" },
		{ "I2", "mV", "4.2A", GAUGE_BAD_INPUT, "cannot be converted to mV" },
		{ "I2", "0.1 hour rate", "60mA", GAUGE_BAD_INPUT, "cannot be converted" },
		{ "I2", "", "5V", GAUGE_BAD_INPUT, "bare number" },
		{ "I2", "mV", "", GAUGE_BAD_INPUT, "x: '' is not a number" },
		{ "I2", "mV", "1 2", GAUGE_BAD_INPUT, "not a number" },
		{ "I2", "mV", "0x", GAUGE_BAD_INPUT, "not a number" },
		{ "F4", "", "nan", GAUGE_BAD_INPUT, "not a number" },
		{ "F4", "", "1e999", GAUGE_BAD_INPUT, "too large" },
		{ "H2", "", "0135", GAUGE_BAD_INPUT, "after 0x" },
		{ "H2", "", "297F", GAUGE_BAD_INPUT, "after 0x" },
		{ "H1", "", "1E2", GAUGE_BAD_INPUT, "after 0x" },
		{ "H2", "", "0E10", GAUGE_BAD_INPUT, "after 0x" },
		{ "H3", "", "0102", GAUGE_BAD_INPUT, "6 hex digits" },
		{ "S8", "", "é", GAUGE_BAD_INPUT, "ASCII" },
		{ "S8", "", "a\\x4", GAUGE_BAD_INPUT, "ASCII" },
		{ "S8", "", "bq27510x", GAUGE_REFUSED, "longer than 7" },
		{ "I2", "mV", "32768", GAUGE_REFUSED, "-32768 to 32767" },
		{ "I2", "mV", "40V", GAUGE_REFUSED, "x: 40000 does not fit" },
		{ "U1", "", "-1", GAUGE_REFUSED, "0 to 255" },
		{ "H4", "", "0x100000000", GAUGE_REFUSED, "does not fit" },
		{ "F4", "", "0", GAUGE_REFUSED, "no zero" },
		{ "F4", "", "1e39", GAUGE_REFUSED, "does not fit" },
		{ "F4", "", "1e-40", GAUGE_REFUSED, "does not fit" },
	};
	uint8_t bytes[VALUE_MAX_SIZE];

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct part_parameter parameter = make("x", cases[i].type, cases[i].unit);

		assert_error(value_parse(&parameter, cases[i].text, bytes, &error), cases[i].status,
			     cases[i].message, &error);
	}
}

static void keys_are_neither_guessed_nor_quoted(void **state)
{
	static const char *const mistakes[] = { "36720414", "0x367204145", "0x3672041g" };
	struct part_parameter key = make("unseal_key", "H4", "");
	uint8_t bytes[4];

	(void)state;
	key.group = GROUP_KEYS;
	assert_parses(key, "0x36720414", "36720414");
	for (size_t i = 0; i < COUNT(mistakes); i++) {
		assert_int_not_equal(value_parse(&key, mistakes[i], bytes, &error), GAUGE_OK);
		assert_null(strstr(error.message, "3672"));
		assert_null(strstr(error.message, "1461"));
	}
}

static void every_f4_vector_passes(void **state)
{
	const struct part_parameter parameter = make("x", "F4", "");
	size_t rows = 0;
	struct tsv tsv;

	(void)state;
	for (tsv_open(&tsv, "vectors/f4-vectors.tsv"); tsv_next(&tsv); rows++) {
		uint8_t stored[4], encoded[4];

		assert_true(hex_decode_exact(tsv.cell[0], stored, 4));
		assert_true(value_decode_number(parameter.type, stored) ==
			    strtod(tsv.cell[1], NULL));
		assert_ok(value_parse(&parameter, tsv.cell[1], encoded, &error), &error);
		assert_memory_equal(encoded, stored, 4);
	}
	assert_true(rows >= 23);
}

/* The bytes are those of real images, and the resistances are what TI's programs show. */
static void the_sense_resistor_converts_both_ways(void **state)
{
	static const char text[] =
		"{ \"format\": \"gauge-part\", \"version\": 1, \"part\": \"own\","
		"  \"identities\": [{ \"device_type\": 1 }], \"subclasses\": { \"104\": {} },"
		"  \"parameters\": { \"cc_gain\": { \"at\": \"104/0\", \"type\": \"F4\" },"
		"    \"cc_delta\": { \"at\": \"104/4\", \"type\": \"F4\" },"
		"    \"plain\": { \"name\": \"CC Gain\", \"at\": \"104/8\", \"type\": \"F4\","
		"      \"display\": [] } } }";
	struct part *part;

	/* A table that states no constants has those of release 1.0.0. */
	assert_ok(part_parse("own", text, strlen(text), &part, &error), &error);

	const struct part_parameter gain = *row_of(part, "cc_gain"),
				    delta = *row_of(part, "cc_delta");
	uint8_t bytes[4];

	(void)state;
	assert_parses(gain, "0.47095", "7f71205c");
	assert_parses(gain, "10.240mOhm", "7f6e6666");
	assert_parses(gain, "0.01Ω", "7f741f21");
	assert_parses(delta, "10mΩ", "940a9c08");
	assert_shows(gain, "7f71205c", "0.47095 (10.12 mΩ as 4.768/value)");
	assert_shows(delta, "940898c0", "559500 (10.15 mΩ as 5677445/value)");
	assert_error(value_parse(&gain, "0mOhm", bytes, &error), GAUGE_REFUSED, "cc_gain", &error);
	assert_error(value_parse(&gain, "5V", bytes, &error), GAUGE_BAD_INPUT, "to mΩ", &error);
	assert_shows(*row_of(part, "plain"), "7f71205c", "0.47095");
	part_free(part);
}

static void people_see_stored_and_converted(void **state)
{
	static const char *const cases[][4] = {
		{ "I2", "0.1°C", "0226", "550 (55.0 °C)" },
		{ "U2", "0.1K", "0ba6", "2982 (25.1 °C)" },
		{ "I2", "mAh", "0898", "2200 mAh" },
		{ "I2", "10mW", "ff9c", "-100 (-1000 mW)" },
		{ "I2", "0.01mAh", "0019", "25 (0.25 mAh)" },
		{ "I2", "Ω/1024", "0110", "272 (265.6 mΩ)" },
		{ "I2", "0.1 hour rate", "00a7", "167 × 0.1 hour rate" },
		{ "U1", "h", "07", "7 h" },
		{ "U4", "", "ffffffff", "4294967295" },
		{ "H2", "", "0135", "0x0135" },
		{ "H3", "", "01abff", "01abff" },
		{ "S4", "", "02414243", "AB" },
		{ "S4", "", "ff1b5cff", "\\x1b\\\\\\xff" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_shows(make("x", cases[i][0], cases[i][1]), cases[i][2], cases[i][3]);
}

static void assert_survives_json(const struct part_parameter *parameter, const uint8_t *bytes)
{
	cJSON *item = value_to_json(parameter, bytes);
	char *text = cJSON_PrintUnformatted(item);
	cJSON *again = cJSON_Parse(text);
	uint8_t back[VALUE_MAX_SIZE];

	assert_ok(value_from_json(parameter, again, back, &error), &error);
	assert_memory_equal(back, bytes, parameter->type.size);
	cJSON_Delete(again);
	cJSON_Delete(item);
	free(text);
}

static void any_bytes_survive_json(void **state)
{
	static const char *const types[] = {
		"I1", "I2", "I4", "U4", "H2", "H4", "H64", "F4", "S64"
	};
	unsigned short seed[3] = { 27, 5, 41 };
	uint8_t bytes[VALUE_MAX_SIZE];

	(void)state;
	for (size_t round = 0; round < 9000; round++) {
		const struct part_parameter parameter = make("x", types[round % COUNT(types)], "");
		const size_t turn = round / COUNT(types);

		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = turn == 0 ? 0 : turn == 1 ? 0xff : (uint8_t)nrand48(seed);
		if (parameter.type.kind == VALUE_STRING)
			bytes[0] = VALUE_MAX_SIZE - 1;
		assert_survives_json(&parameter, bytes);
	}
}

static void json_of_the_wrong_kind_is_refused(void **state)
{
	static const char *const cases[][3] = {
		{ "I2", "4.2", "must be whole" },
		{ "I2", "true", "expected a number" },
		{ "S8", "7", "expected text" },
	};
	uint8_t bytes[8];

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct part_parameter parameter = make("x", cases[i][0], "mV");
		cJSON *item = cJSON_Parse(cases[i][1]);

		assert_error(value_from_json(&parameter, item, bytes, &error), GAUGE_BAD_INPUT,
			     cases[i][2], &error);
		cJSON_Delete(item);
	}
}

static void a_description_says_where_the_value_is(void **state)
{
	const struct part_parameter parameter = make("design_capacity", "I2", "mAh");
	cJSON *item = value_to_json_with_location(&parameter, (const uint8_t[]){ 0x08, 0x98 });
	char *text = cJSON_PrintUnformatted(item);

	(void)state;
	assert_string_equal(text,
			    "{\"value\":2200,\"unit\":\"mAh\",\"at\":\"48/12\",\"type\":\"I2\"}");
	cJSON_Delete(item);
	free(text);
}

static enum gauge_status check(const char *id, double number)
{
	const struct part_parameter *parameter = row_of(builtin("bq27542-G1"), id);
	uint8_t bytes[4];

	TRY(value_from_number(parameter, number, bytes, &error));
	return value_check_limits(parameter, bytes, &error);
}

static void limits_include_their_ends(void **state)
{
	(void)state;
	assert_ok(check("terminate_voltage", 2799.5), &error);
	assert_ok(check("terminate_voltage", 3700), &error);
	assert_ok(check("cc_gain", 0.1), &error);
	assert_ok(check("cc_gain", 40), &error);
	assert_error(check("cc_gain", -0.5), GAUGE_REFUSED, "0.1 to 40", &error);
	assert_error(check("cycle_count", NAN), GAUGE_REFUSED, "does not fit", &error);
	assert_error(check("terminate_voltage", 2799), GAUGE_REFUSED, "--allow=range", &error);
	assert_error(check("terminate_voltage", 3701), GAUGE_REFUSED,
		     "terminate_voltage: 3701 mV is outside its limits of 2800 to 3700", &error);
	assert_string_equal(error.code, "range");
}

static void quantities_convert(void **state)
{
	static const struct {
		const char *text, *unit;
		double value;
	} cases[] = {
		{ "3.8V", "mV", 3800 }, { "4.35V", "mV", 4350 },   { "3800.5", "mV", 3800.5 },
		{ "-1A", "mA", -1000 }, { "25C", "0.1K", 2981.5 }, { "298.15K", "°C", 25 },
		{ "+.5s", "ms", 500 },
	};
	double value;

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_ok(quantity_parse(cases[i].text, cases[i].unit, &value, &error), &error);
		assert_text(value == cases[i].value, "%s gave %.17g", cases[i].text, value);
	}
}

/* Few machines have a locale with a decimal comma installed, so this compiles one. */
static bool choose_decimal_comma(void)
{
	const char *source =
		scratch_file("comma.def", "LC_NUMERIC\ndecimal_point \"<U002C>\"\n"
					  "thousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n");
	const char *charmap = scratch_file("comma.map", "CHARMAP\n<U002C> \\x2c\nEND CHARMAP\n");
	const char *arguments[] = { "localedef", "--quiet", "-c",   "-f",
				    charmap,     "-i",      source, scratch_path("comma"),
				    NULL };
	pid_t child;

	if (posix_spawnp(&child, arguments[0], NULL, NULL, (char **)arguments, environ) != 0)
		return false;
	waitpid(child, NULL, 0);
	setenv("LOCPATH", scratch_path(""), 1);
	return setlocale(LC_NUMERIC, "comma");
}

static void the_locale_changes_nothing(void **state)
{
	char text[8];

	(void)state;
	if (!choose_decimal_comma())
		skip();
	assert_parses(make("x", "I2", "0.1°C"), "55.5C", "022b");
	assert_shows(make("x", "I2", "0.1°C"), "022b", "555 (55.5 °C)");
	assert_shows(make("x", "F4", ""), "7f71205c", "0.47095");
	assert_survives_json(row_of(builtin("bq27510-G1"), "cc_gain"),
			     (const uint8_t[]){ 0x7f, 0x71, 0x20, 0x5c });
	catalog_teardown(NULL);
	catalog_setup(NULL);
	assert_true(default_of(row_of(builtin("bq27510-G1"), "cc_gain")) == 0.47095000743865967);
	snprintf(text, sizeof(text), "%.1f", 0.5);
	assert_string_equal(text, "0,5");
	setlocale(LC_NUMERIC, "C");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(types_are_spelt_as_ti_does),
		cmocka_unit_test(text_becomes_stored_bytes),
		cmocka_unit_test(bad_text_is_explained),
		cmocka_unit_test(keys_are_neither_guessed_nor_quoted),
		cmocka_unit_test(every_f4_vector_passes),
		cmocka_unit_test(the_sense_resistor_converts_both_ways),
		cmocka_unit_test(people_see_stored_and_converted),
		cmocka_unit_test(any_bytes_survive_json),
		cmocka_unit_test(json_of_the_wrong_kind_is_refused),
		cmocka_unit_test(a_description_says_where_the_value_is),
		cmocka_unit_test(limits_include_their_ends),
		cmocka_unit_test(quantities_convert),
		cmocka_unit_test(the_locale_changes_nothing),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
