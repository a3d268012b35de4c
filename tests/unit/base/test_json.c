// SPDX-License-Identifier: MIT
/* JSON in and out, and reports. */
#include "support.h"

#include "base/report.h"

static struct gauge_error error;
static struct json_file file;

static enum gauge_status parse(const char *text)
{
	json_close(&file);
	return json_parse("f", text, strlen(text), &file, &error);
}

static void faults_name_their_line(void **state)
{
	static const char *const cases[][2] = {
		{ "", "f:1: not valid JSON" },
		{ "{\n\"a\": 1,\n}", "f:3: not valid JSON" },
		{ "{}\n{}", "f:2: not valid JSON" },
		{ "{ \"a\": \"open\\", "not valid JSON" },
		{ "[]", "expected a JSON object" },
		{ "{ \"x\": \"\\\":\", \"a\": [ { \"b\": 1,\n\"b\": 2 } ] }",
		  "f:2: 'b' is given twice" },
		{ "{\n\"serial\": \"PK1\\u0000PK2\" }", "f:2: text cannot hold \\u0000" },
		{ "{ \"a\\u0000b\": 1 }", "cannot hold" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_error(parse(cases[i][0]), GAUGE_BAD_INPUT, cases[i][1], &error);
	assert_ok(parse("{ \"a\": \"\\\\u0000\" }"), &error);
}

static enum gauge_status parse_repeated(const char *opening, size_t count, const char *closing)
{
	struct buffer text = { 0 };

	buffer_printf(&text, "{ \"a\": [");
	for (size_t i = 0; i < 2 * count + 1; i++) {
		const char *piece = i < count ? opening : i == count ? "0" : closing;

		buffer_add(&text, piece, strlen(piece));
	}
	buffer_printf(&text, "] }");

	const enum gauge_status status = parse(text.text);

	buffer_free(&text);
	return status;
}

static void depth_and_size_are_capped(void **state)
{
	(void)state;
	assert_ok(parse_repeated("[", JSON_DEPTH_LIMIT - 2, "]"), &error);
	assert_error(parse_repeated("[", JSON_DEPTH_LIMIT - 1, "]"), GAUGE_BAD_INPUT, "nesting",
		     &error);
	assert_ok(parse_repeated("\"[[\",", 100, ""), &error);
	assert_error(parse_repeated("0,", JSON_ITEM_LIMIT, ""), GAUGE_BAD_INPUT, "values", &error);
}

static void format_and_version_are_checked(void **state)
{
	static const char *const cases[][2] = {
		{ "{}", "expected \"format\": \"x\", found \"\"" },
		{ "{ \"format\": 1 }", "'format' must be text" },
		{ "{ \"format\": \"x\" }", "'version' is missing" },
		{ "{ \"format\": \"x\",\n\"version\": 3 }", "f:2: x version 3 is unknown" },
		{ "{ \"format\": \"x\", \"version\": 0 }", "version 0" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_ok(parse(cases[i][0]), &error);
		assert_error(json_check_format_name_and_version(&file, "x", 2, &error),
			     GAUGE_BAD_INPUT, cases[i][1], &error);
	}
	assert_ok(parse("{ \"format\": \"x\", \"version\": 2 }"), &error);
	assert_ok(json_check_format_name_and_version(&file, "x", 2, &error), &error);
}

static void a_misspelt_key_suggests_the_nearest(void **state)
{
	static const char *const keys[] = { "serial", NULL };
	static const char *const messages[] = {
		"f:2: unknown key 'seriel'; did you mean 'serial'?",
		"f:3: unknown key 'Serial'; did you mean 'serial'?",
		"expected an object",
	};

	(void)state;
	assert_ok(parse("{ \"a\": [\n{ \"seriel\": 1 },\n{ \"Serial\": 1 }, 5 ] }"), &error);
	for (size_t i = 0; i < COUNT(messages); i++)
		assert_error(json_check_member_names(&file,
						     cJSON_GetArrayItem(file.root->child, (int)i),
						     keys, &error),
			     GAUGE_BAD_INPUT, messages[i], &error);
	assert_int_equal(json_find_line_number(&file, file.root->child->child->next), 3);
}

static void members_must_be_of_their_kind(void **state)
{
	static const char *const bad[] = { "yes", "half", "minus", "big", "text" };
	uint32_t number = 7;
	bool flag = false;

	(void)state;
	assert_ok(parse("{ \"yes\": true, \"half\": 0.5, \"minus\": -1, \"big\": 1e99, \"text\": "
			"\"x\", \"hex\": \"0xff\" }"),
		  &error);
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_error(json_get_unsigned(&file, file.root, bad[i], JSON_OPTIONAL, 255,
					       &number, &error),
			     GAUGE_BAD_INPUT, "from 0 to 255", &error);
	assert_ok(json_get_unsigned(&file, file.root, "none", JSON_OPTIONAL, 255, &number, &error),
		  &error);
	assert_int_equal(number, 7);
	assert_ok(json_get_unsigned(&file, file.root, "hex", JSON_REQUIRED, 255, &number, &error),
		  &error);
	assert_int_equal(number, 255);
	assert_error(json_get_bool(&file, file.root, "minus", &flag, &error), GAUGE_BAD_INPUT,
		     "true or false", &error);
	assert_ok(json_get_bool(&file, file.root, "yes", &flag, &error), &error);
	assert_true(flag);
}

static void fill(cJSON *root)
{
	json_set_number(root, "n", 1);
	json_set_text(root, "a\"b", "line\n");
	json_set_number(root, "n", 2.5);
	json_set_hex16(json_get_or_add_object(root, "48"), "type", 0x541);
	json_set_hex(json_get_or_add_object(root, "48"), "key", (const uint8_t *)"\x01\xab", 2);
	json_set_bool(root, "48/2:U1", true);
	json_set_text(json_append(json_get_or_add_array(root, "list"), cJSON_CreateObject()),
		      "none", NULL);
	json_append(json_get_or_add_array(root, "list"), cJSON_CreateNumber(9));
}

static void saved_files_are_laid_out_for_people(void **state)
{
	cJSON *root = cJSON_CreateObject();

	(void)state;
	fill(root);
	json_close(&file);
	assert_ok(json_save(scratch_path("saved"), root, 0, &error), &error);
	assert_ok(json_load(scratch_path("saved"), &file, &error), &error);
	assert_string_equal(file.text.text,
			    "{\n"
			    "  \"n\": 2.5,\n"
			    "  \"a\\\"b\": \"line\\n\",\n"
			    "  \"48\": { \"type\": \"0x0541\", \"key\": \"01ab\" },\n"
			    "  \"48/2:U1\": true,\n"
			    "  \"list\": [\n"
			    "    { \"none\": null },\n"
			    "    9\n"
			    "  ]\n"
			    "}\n");
	assert_error(json_save(scratch_path("saved"), NULL, 0, &error), GAUGE_STATION, "memory",
		     &error);
	json_wipe_and_delete(root);
}

static void a_report_is_read_by_path(void **state)
{
	static const char *const absent[] = {
		"", "48", "48/type", "list/2", "list/x", "n/0", "nn"
	};
	struct gauge_report *report = gauge_report_new();
	double value = 0;

	(void)state;
	fill(report_get_json_fields(NULL));
	fill(report_get_json_fields(report));
	assert_string_equal(gauge_report_text(report, "48/type"), "0x0541");
	assert_null(gauge_report_text(report, "n"));
	assert_true(gauge_report_number(report, "list/1", &value) && value == 9);
	assert_true(gauge_report_number(report, "48/2:U1", &value) && value == 1);
	for (size_t i = 0; i < COUNT(absent); i++)
		assert_false(gauge_report_number(report, absent[i], &value));

	char *line = gauge_report_json(report);

	assert_non_null(strstr(line, "{\"n\":2.5,"));
	assert_null(strchr(line, '\n'));
	free(line);
	gauge_report_free(report);
	gauge_report_free(NULL);
	assert_string_equal(gauge_version(), GAUGE_VERSION);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(faults_name_their_line),
		cmocka_unit_test(depth_and_size_are_capped),
		cmocka_unit_test(format_and_version_are_checked),
		cmocka_unit_test(a_misspelt_key_suggests_the_nearest),
		cmocka_unit_test(members_must_be_of_their_kind),
		cmocka_unit_test(saved_files_are_laid_out_for_people),
		cmocka_unit_test(a_report_is_read_by_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
