// SPDX-License-Identifier: MIT
/* Logs and learning plans. They are only read: nothing that a plan names is run. */
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "bench/learn/plan.h"
#include "bench/page.h"
#include "fuzz.h"

static void check_summary(const struct log_summary *summary, const struct log_plot *plot)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error = { 0 };
	struct log_diagnosis diagnosis;
	struct buffer page = { 0 };

	REQUIRE(summary->phase_count > 0 && summary->phase_count <= PHASE_LIMIT);
	for (size_t i = 0; i < summary->phase_count; i++) {
		REQUIRE(summary->phases[i].duration_s > -0.01);
		REQUIRE(isfinite(summary->phases[i].charge_mah));
		REQUIRE(i == 0 || summary->phases[i].kind != summary->phases[i - 1].kind);
	}
	diagnose_log(summary, NAN, &diagnosis);
	REQUIRE(passed(diagnosis_report_and_fail_on_fault(&diagnosis,
							  report_get_json_fields(report), &error),
		       &error) == (diagnosis.verdict != LOG_FAILED));
	finish_report(report);
	page_render_log_report_html("input", summary, &diagnosis, plot, &page);
	REQUIRE(!page.failed && page.size < 4 << 20 && !strcasestr(page.text, "<script"));
	buffer_free(&page);
}

void fuzz_log(struct input input)
{
	const struct gauge_options options = plain_options();
	struct gauge_error error = { 0 };
	struct log_summary summary = { 0 };
	struct log_plot *plot = calloc(1, sizeof(*plot));

	REQUIRE(plot);
	if (passed(log_summarise(&options, as_file(input), &summary, plot_add_row, plot, &error),
		   &error))
		check_summary(&summary, plot);
	log_summary_free(&summary);
	free(plot);
}

void fuzz_learn(struct input input)
{
	struct gauge_error error = { 0 };
	struct learn_plan plan;

	if (passed(learn_plan_load(as_file(input), &plan, &error), &error)) {
		const struct voltage_current_setpoint *charge = &plan.charge,
						      *discharge = &plan.discharge;

		REQUIRE(0 < plan.voltage_mv.min && plan.voltage_mv.min < discharge->voltage_mv);
		REQUIRE(discharge->voltage_mv < charge->voltage_mv);
		REQUIRE(charge->voltage_mv < plan.voltage_mv.max && isfinite(plan.voltage_mv.max));
		REQUIRE(0 < charge->current_ma && charge->current_ma < plan.current_ma.max);
		REQUIRE(0 < discharge->current_ma && discharge->current_ma < -plan.current_ma.min);
		for (size_t i = 0; i < FIXTURE_STATES; i++) {
			REQUIRE(plan.longest_h[i] > 0 && isfinite(plan.longest_h[i]));
			REQUIRE((plan.commands[i].count > 0) == plan.has_fixture);
		}
	}
	learn_plan_free(&plan);
}
