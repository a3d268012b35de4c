// SPDX-License-Identifier: MIT
/* Provisioning is cut short: running it again ends in one sealed, verified pack with one record. */
#include <limits.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/options.h"
#include "slot.h"

#define KILLS 40

struct line {
	struct slot slot;
	struct gauge_recipe *recipe;
	struct gauge_image *image;
	struct gauge_ledger *ledger;
	const char *ledger_path;
	bool authenticates, gives_serials;
	uint32_t packs;
	char serial[32];
};

static void open_ledger(struct line *line)
{
	assert_ok(gauge_ledger_open(line->ledger_path, &line->ledger, &line->slot.error),
		  &line->slot.error);
}

static void open_line(struct line *line, const char *part, const char *image)
{
	struct gauge_error *error = &line->slot.error;
	const char *keys = source_path("golden/demo.keys");
	char text[3 * PATH_MAX];

	snprintf(text, sizeof(text), "part=%s", part);
	slot_init(&line->slot, text);
	snprintf(text, sizeof(text),
		 "{ \"format\": \"gauge-recipe\", \"version\": 1, \"part\": \"%s\", \"image\": "
		 "\"%s\","
		 "\"keys\": \"%s\", \"allow\": [\"demo-keys\"], \"serial\": \"PK{n}\", \"seal\": "
		 "true,"
		 "\"limits\": { \"voltage_mv\": [3500, 4200] }, \"it_enable\": true }",
		 part, image, keys);
	assert_ok(gauge_options_load_keys(line->slot.options, keys, error), error);
	assert_ok(gauge_recipe_load(line->slot.options, scratch_file("recipe.json", text),
				    &line->recipe, error),
		  error);
	assert_ok(gauge_image_load(line->slot.options, image, &line->image, error), error);
	/* A station remembers the numbers that it has used, so each line gets a state folder. */
	snprintf(text, sizeof(text), "%s", scratch_path("station-XXXXXX"));
	assert_non_null(mkdtemp(text));
	setenv("GAUGE_STATE_DIR", text, 1);
	line->ledger_path = scratch_path("ledger.db");
	unlink(line->ledger_path);
	assert_ok(gauge_ledger_init(line->ledger_path, 1, GAUGE_LEDGER_LAST, NULL, error), error);
	open_ledger(line);
}

static bool count_pass(void *passes, const struct gauge_report *attempt)
{
	*(uint32_t *)passes += strcmp(gauge_report_text(attempt, "outcome"), "pass") == 0;
	return true;
}

/* Each pack was shown to have a passing record, so as many records as packs is one each. */
static void close_line(struct line *line)
{
	uint32_t passes = 0;

	assert_ok(gauge_ledger_list(line->ledger, count_pass, &passes, &line->slot.error),
		  &line->slot.error);
	assert_int_equal(passes, line->packs);
	gauge_ledger_close(line->ledger);
	gauge_recipe_free(line->recipe);
	gauge_image_free(line->image);
	slot_free(&line->slot);
}

static enum gauge_status provision(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct line *line = user;

	return gauge_provision(pack, line->recipe, line->ledger, "west", "ada",
			       line->gives_serials ? line->serial : NULL, NULL, &slot->error);
}

static enum gauge_status examine(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct line *line = user;
	struct gauge_report *report = gauge_report_new();

	assert_ok(gauge_verify(pack, line->image, "info,keys", NULL, NULL, &slot->error),
		  &slot->error);
	assert_int_equal(gauge_inspect(pack, line->ledger, report, &slot->error),
			 line->authenticates ? GAUGE_OK : GAUGE_LOCKED);
	assert_string_equal(gauge_report_text(report, "made/station"), "west");
	assert_null(gauge_report_text(report, "differences/0/name"));
	assert_null(gauge_report_text(report, "not_checked/0"));
	gauge_report_free(report);
	return GAUGE_OK;
}

static void assert_passed(struct line *line)
{
	cJSON *pack = slot_pack(&line->slot);

	assert_string_equal(pack_text(pack, "state", "access"), "sealed");
	assert_memory_not_equal(pack_text(pack, "flash", "112"), "36720414", 8);
	assert_true(
		cJSON_IsTrue(cJSON_GetObjectItem(cJSON_GetObjectItem(pack, "state"), "gauging")));
	cJSON_Delete(pack);
	slot_run(&line->slot, examine, line, "%s", "");
}

static void next_pack(struct line *line)
{
	slot_renew(&line->slot);
	snprintf(line->serial, sizeof(line->serial), "LABEL%u", ++line->packs);
}

static void finish(struct line *line, uint32_t cut_at)
{
	enum gauge_status status = slot_run(&line->slot, provision, line, "%s", "");

	/* Only the operator knows that this is the pack whose label was being written. */
	if (status == GAUGE_REFUSED && line->gives_serials &&
	    error_has_code(&line->slot.error, "reuse-serial")) {
		line->slot.options->allowed |= ALLOW_REUSE_SERIAL;
		status = slot_run(&line->slot, provision, line, "%s", "");
		line->slot.options->allowed = 0;
	}
	if (status != GAUGE_OK)
		fail_msg("after a cut at transfer %u: %s", cut_at, line->slot.error.message);
	assert_passed(line);
}

static void kill_at(struct line *line, uint32_t at)
{
	int ending;

	/* An SQLite connection must not cross a fork. */
	gauge_ledger_close(line->ledger);

	const pid_t child = fork();

	if (child == 0) {
		open_ledger(line);
		slot_run(&line->slot, provision, line, ",fault=kill@%u", at);
		_exit(0);
	}
	assert_int_equal(waitpid(child, &ending, 0), child);
	assert_true(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL);
	open_ledger(line);
}

static void cut_everywhere(struct line *line, uint32_t stride)
{
	uint32_t seed = 7;

	next_pack(line);
	assert_ok(slot_run(&line->slot, provision, line, "%s", ""), &line->slot.error);

	cJSON *model = slot_pack(&line->slot);
	const uint32_t transfers = pack_counter(model, "transfers");

	cJSON_Delete(model);
	for (uint32_t at = 1; at <= transfers; at += stride) {
		/* Serials vary in length, so the last transfers may not come. */
		line->gives_serials = at % 2;
		next_pack(line);

		const enum gauge_status status =
			slot_run(&line->slot, provision, line, ",fault=contact@%u", at);

		if (status == GAUGE_OK)
			assert_passed(line);
		else if (status != GAUGE_STATION)
			assert_error(status, GAUGE_UNFINISHED, "", &line->slot.error);
		finish(line, at);
	}
	for (uint32_t i = 0; i < KILLS; i += stride) {
		const uint32_t at = draw(&seed, transfers - 10);

		line->gives_serials = i % 2;
		next_pack(line);
		kill_at(line, at);
		/* The second try is cut short too. */
		slot_run(&line->slot, provision, line, ",fault=power@%u", draw(&seed, transfers));
		finish(line, at);
	}
	close_line(line);
}

static void a_json_recipe(void **state)
{
	struct line line = { .authenticates = true };

	(void)state;
	open_line(&line, "bq27542-G1", source_path("golden/bq27542-G1.json"));
	cut_everywhere(&line, sweep_stride());
}

static void a_flashstream_recipe(void **state)
{
	struct line line = { 0 };

	(void)state;
	open_line(&line, "bq27510-G2", bq27510_stream(GENERATE_DFFS, GENERATE_STYLE_A));
	cut_everywhere(&line, sweep_stride());
}

static void a_real_flashstream_recipe(void **state)
{
	struct line line = { 0 };

	(void)state;
	open_line(&line, "bq27510-G2", sample_path(DFFS));
	cut_everywhere(&line, 13 * sweep_stride());
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_json_recipe),
		cmocka_unit_test(a_flashstream_recipe),
		cmocka_unit_test(a_real_flashstream_recipe),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
