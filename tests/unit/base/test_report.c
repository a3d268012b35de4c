// SPDX-License-Identifier: MIT
/* Walking a report. */
#include "support.h"

#include "base/report.h"

struct visits {
	struct buffer text; /* "DEPTH NAME TYPE NUMBER TEXT;" for each field */
	size_t left;        /* the walk is ended after this many */
};

static bool note_field(void *user, const struct gauge_field *field)
{
	struct visits *visits = user;

	buffer_printf(&visits->text, "%zu %s %c %g %s;", field->depth,
		      field->name ? field->name : "-", "0bntao"[field->type], field -> number,
		      field -> text ? field -> text : "-");
	return --visits->left > 0;
}

static void a_walk_visits_each_field_in_order_and_can_be_ended(void **state)
{
	struct gauge_report *report = gauge_report_new();
	struct visits all = { .left = 100 }, first_two = { .left = 2 };

	(void)state;
	json_set(report_get_json_fields(report), "list",
		 cJSON_Parse("[{\"x\": -1.5}, true, null, []]"));
	json_set_text(report_get_json_fields(report), "part", "bq");
	assert_true(gauge_report_walk(report, note_field, &all));
	assert_string_equal(all.text.text, "0 list a 0 -;1 - o 0 -;2 x n -1.5 -;1 - b 1 -;"
					   "1 - 0 0 -;1 - a 0 -;0 part t 0 bq;");
	assert_false(gauge_report_walk(report, note_field, &first_two));
	assert_string_equal(first_two.text.text, "0 list a 0 -;1 - o 0 -;");
	buffer_free(&all.text);
	buffer_free(&first_two.text);
	gauge_report_free(report);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_walk_visits_each_field_in_order_and_can_be_ended),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
