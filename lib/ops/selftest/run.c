// SPDX-License-Identifier: MIT
/* Runs the checks in order, and saves the report with its trace. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/report.h"
#include "base/text.h"
#include "device/access.h"
#include "ops/selftest/selftest.h"

#define NEEDS_BLOCKS (HAS_TABLE | IS_OPEN | READS_WORK)
/*
 * The prerequisites of checks that use the library's normal block functions instead of accessing
 * the registers directly.
 */
#define NEEDS_DRIVER (NEEDS_BLOCKS | SELECTION_WORKS | TIMING_WORKS)

/*
 * The checks, in the order in which they run. The key block is read last of all blocks, so that a
 * later faulty read cannot expose keys left in the block registers.
 */
static const struct check {
	const char *name; /* NULL for a step that reports no pass or fail result */
	enum gauge_status (*run)(struct selftest *test);
	uint32_t needs;
} checks[] = {
	{ "identity", selftest_identify_gauge, 0 },
	{ "adapter", selftest_check_adapter, 0 },
	{ "readings", selftest_check_voltage_and_temp, HAS_TABLE },
	{ NULL, probe_cca_bit_stuck, HAS_TABLE },
	{ "sealed_info", selftest_check_sealed_mfg_info, HAS_TABLE },
	{ NULL, probe_sealed_write_at_block_end, HAS_TABLE },
	{ "sealed_authentication", selftest_check_auth_while_sealed, HAS_TABLE },
	{ "unseal", selftest_check_unsealing, 0 },
	{ NULL, probe_key_lockout, IS_OPEN },
	{ "block_read", selftest_check_block_read, IS_OPEN },
	{ "selection", selftest_check_selection_readback, IS_OPEN },
	{ "block_timing", selftest_measure_block_select_wait, IS_OPEN | READS_WORK },
	{ NULL, probe_info_subclass, NEEDS_DRIVER },
	{ "staging", selftest_check_uncommitted_write, NEEDS_BLOCKS },
	{ "multi_byte", selftest_check_multi_byte_write, NEEDS_BLOCKS | STAGING_WORKS },
	{ "defaults", selftest_check_parameter_defaults, NEEDS_BLOCKS },
	{ "authentication", selftest_check_authentication, HAS_TABLE | IS_OPEN },
	{ "commit", selftest_check_block_commit, NEEDS_DRIVER | STAGING_WORKS },
	{ "key_block", selftest_check_key_block, NEEDS_DRIVER },
	{ NULL, report_confirmed_part_table, NEEDS_BLOCKS },
	{ "rom_read", selftest_check_rom_mode_readout,
	  IS_OPEN | READS_WORK | SELECTION_WORKS | TIMING_WORKS },
};

enum gauge_status selftest_set_outcome(struct selftest *test, enum selftest_outcome outcome,
				       const char *format, ...)
{
	static const char *const names[] = { "pass", "note", "fail", "skipped" };
	char text[sizeof(test->session.error->message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_make_printable(text);
	json_set_text(test->check, "outcome", names[outcome]);
	json_set_text(test->check, "text", text);
	return GAUGE_OK;
}

/*
 * True if the remaining checks can run after one has failed: the gauge is unchanged and still
 * answers.
 */
static bool can_continue_after_failure(struct session *session, enum gauge_status status)
{
	struct gauge_error *const error = session->error;
	struct gauge_error ignored;

	if (status != GAUGE_STATION || session->phase != PHASE_UNTOUCHED)
		return false;
	session->error = &ignored;
	status = control_read_status(session);
	session->error = error;
	return status == GAUGE_OK;
}

static enum gauge_status run_check(struct selftest *test, const struct check *check)
{
	/*
	 * For each bit of enum selftest_prerequisite, lowest bit first: the name of the check that
	 * sets that bit.
	 */
	static const char *const provers[] = { "identity",  "unseal",       "block_read",
					       "selection", "block_timing", "staging" };
	const uint32_t missing = check->needs & ~test->proved;
	struct session *session = &test->session;

	TRY(session_check_stop_request(session));
	test->check = NULL;
	if (check->name) {
		session_report_progress(session, check->name, (size_t)(check - checks),
					COUNT(checks));
		test->check = json_get_or_add_object(
			json_get_or_add_object(session->fields, "checks"), check->name);
		if (!test->check)
			return FAIL_NO_MEMORY(session->error);
	}
	if (missing)
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "depends on %s",
					    provers[__builtin_ctz(missing)]);

	const enum gauge_status status = check->run(test);

	session->link->secret = false;
	if (status == GAUGE_OK)
		return GAUGE_OK;
	selftest_set_outcome(test, status == GAUGE_UNFINISHED ? OUTCOME_SKIPPED : OUTCOME_FAIL,
			     "%s", session->error->message);
	if (check == checks || !check->name || !can_continue_after_failure(session, status))
		return status;
	return GAUGE_OK;
}

static enum gauge_status run_checks(struct selftest *test)
{
	struct gauge_error *error = test->session.error;
	const cJSON *check;
	size_t failed = 0;

	mark_all_quirks_as_not_probed(test);
	for (size_t i = 0; i < COUNT(checks); i++)
		TRY(run_check(test, &checks[i]));
	error_set(error, "selftest", "these checks failed:");
	cJSON_ArrayForEach (check, json_get_or_add_object(test->session.fields, "checks")) {
		const char *outcome = cJSON_GetStringValue(cJSON_GetObjectItem(check, "outcome"));

		if (!outcome || strcmp(outcome, "fail") == 0)
			error_append(error, "%s %s", failed++ ? "," : "", check->string);
	}
	if (!(test->proved & IS_OPEN) && test->session.access == GAUGE_SEALED)
		return FAIL(error, GAUGE_LOCKED, "locked",
			    "no key opens the pack, so most checks were skipped; give its key file "
			    "with --keys");
	return failed ? GAUGE_FAILED : GAUGE_OK;
}

/*
 * State of the observer that collects the trace for the report file, and forwards events to the
 * caller's observer.
 */
struct trace_recorder {
	const struct gauge_options *caller_options;
	cJSON *trace;
};

static void record_trace_and_forward_event(void *user, const struct gauge_event *event)
{
	const struct trace_recorder *recorder = user;

	if (event->kind == GAUGE_EVENT_TRACE && recorder->trace)
		json_append(recorder->trace, cJSON_CreateString(event->text));
	if (event->kind != GAUGE_EVENT_TRACE || recorder->caller_options->flags & GAUGE_TRACE)
		options_send_event(recorder->caller_options, event);
}

static enum gauge_status run_selftest_on_pack(struct gauge_pack *pack, cJSON *trace,
					      struct gauge_report *report,
					      struct gauge_error *error)
{
	struct trace_recorder recorder = { pack->options, trace };
	struct selftest test = { .max_write = pack->bus.max_write };
	struct gauge_options options = *pack->options;

	options.flags = (options.flags & ~(uint32_t)GAUGE_REWRITE) | (trace ? GAUGE_TRACE : 0);
	gauge_options_set_observer(&options, record_trace_and_forward_event, &recorder);
	pack->options = pack->link.options = &options;
	pack->bus.max_write = 1;
	session_init(&test.session, pack, report, error);

	const enum gauge_status status = session_end(&test.session, run_checks(&test));

	pack->bus.max_write = test.max_write;
	pack->options = pack->link.options = recorder.caller_options;
	explicit_bzero(&options, sizeof(options));
	explicit_bzero(&test, sizeof(test));
	return status;
}

static enum gauge_status run_selftest_and_save_report(struct gauge_pack *pack, const char *path,
						      cJSON *root, struct gauge_report *report,
						      struct gauge_error *error)
{
	struct gauge_error unsaved;
	const cJSON *field;

	json_set_text(root, "format", "gauge-selftest");
	json_set_number(root, "version", 1);
	json_set_text(root, "library", gauge_version());
	json_set_text(root, "adapter", pack->bus.name);
	/* Save the file once now, so that an unwritable path fails before the pack is touched. */
	TRY(json_save(path, root, FILE_VOLATILE, error));

	cJSON *trace = cJSON_CreateArray();
	const enum gauge_status status = run_selftest_on_pack(pack, trace, report, error);

	json_set_number(root, "exit", status);
	if (status != GAUGE_OK) {
		json_set_text(json_get_or_add_object(root, "error"), "code", error->code);
		json_set_text(json_get_or_add_object(root, "error"), "message", error->message);
	}
	cJSON_ArrayForEach (field, report_get_json_fields(report))
		json_set(root, field->string, cJSON_Duplicate(field, true));
	json_set(root, "trace", trace);
	if (json_save(path, root, 0, &unsaved) == GAUGE_OK) {
		json_set_text(report_get_json_fields(report), "file", path);
		return status;
	}
	if (status == GAUGE_OK)
		return FAIL(error, GAUGE_STATION, unsaved.code, "%s", unsaved.message);
	error_append(error, "; %s", unsaved.message);
	return status;
}

enum gauge_status gauge_selftest(struct gauge_pack *pack, const char *path,
				 struct gauge_report *report, struct gauge_error *error)
{
	struct gauge_report *findings = report ? report : gauge_report_new();
	cJSON *root = cJSON_CreateObject();
	enum gauge_status status;

	if (!findings || !root)
		status = FAIL_NO_MEMORY(error);
	else if (path)
		status = run_selftest_and_save_report(pack, path, root, findings, error);
	else
		status = run_selftest_on_pack(pack, NULL, findings, error);
	cJSON_Delete(root);
	if (!report)
		gauge_report_free(findings);
	return status;
}
