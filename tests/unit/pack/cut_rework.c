// SPDX-License-Identifier: MIT
/*
 * A rework or a key change is cut short: inspect never misjudges a pack, and running the command
 * again ends with the new keys and every record. $REWORK_SWEEP=all tries every transfer.
 */
#include <limits.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "config/options.h"
#include "slot.h"

#define CASES_IN_A_SLICE 4
#define OLD_KEYS "golden/demo.keys"
#define OWN_BYTE 11 /* of subclass 104: Int Temp Offset, which stands for the calibration */

enum given_keys {
	GIVEN_OLD = 1 << 0,
	GIVEN_NEW = 1 << 1,
	GIVEN_BOTH = GIVEN_OLD | GIVEN_NEW,
};

/* A pack that has passed with the old keys. */
struct unit {
	const char *serial, *own_byte;
	struct slot slot;
	struct buffer passed;              /* its file at that time */
	char keys[GIVEN_BOTH][2 * 24 + 1]; /* by generation, in hex as subclass 112 stores them */
};

struct station {
	struct unit units[2];
	struct gauge_options *desks[GIVEN_BOTH + 1];
	struct gauge_recipe *recipe; /* NULL for a key change */
	bool erases;                 /* the recipe's image is for ROM mode */
	const char *new_keys, *ledger_path;
	struct buffer first_ledger;
	struct gauge_ledger *ledger;
	const char *given_serial;
	struct gauge_error error;
	char situation[64]; /* for the message of a failure */
};

/* What the ledger has for one serial. */
struct tally {
	const char *serial;
	uint32_t passes, changes, of_all_serials;
	bool last_has_passed;
};

#define EXPECT(station, condition, detail)                                                         \
	do {                                                                                       \
		if (!(condition))                                                                  \
			fail_msg("%s: not %s: %s", (station)->situation, #condition, (detail));    \
	} while (0)

static void put_file(const char *path, const struct buffer *content)
{
	struct gauge_error error;

	unlink(path);
	assert_ok(file_write(path, content->text, content->size, FILE_VOLATILE, &error), &error);
}

static void open_ledger(struct station *station)
{
	assert_ok(gauge_ledger_open(station->ledger_path, &station->ledger, &station->error),
		  &station->error);
}

static void use_new_state_folder(void)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s", scratch_path("station-XXXXXX"));
	assert_non_null(mkdtemp(path));
	setenv("GAUGE_STATE_DIR", path, 1);
}

static struct gauge_recipe *load_recipe(struct station *station, const char *image,
					const char *keys)
{
	struct gauge_recipe *recipe;
	char text[3 * PATH_MAX];

	snprintf(text, sizeof(text),
		 "{ \"format\": \"gauge-recipe\", \"version\": 1, \"part\": \"bq27546-G1\","
		 "\"image\": \"%s\", \"keys\": \"%s\", \"allow\": [\"demo-keys\"],"
		 "\"serial\": \"PK{n}\", \"limits\": { \"voltage_mv\": [3500, 4200] },"
		 "\"it_enable\": true, \"seal\": true }",
		 image, keys);
	assert_ok(gauge_recipe_load(station->desks[0], scratch_file("recipe.json", text), &recipe,
				    &station->error),
		  &station->error);
	return recipe;
}

static enum gauge_status run_command(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct station *station = user;

	if (!station->recipe)
		return gauge_change_keys(pack, station->new_keys, station->ledger, NULL, NULL, NULL,
					 &slot->error);
	return gauge_provision(pack, station->recipe, station->ledger, NULL, NULL,
			       station->given_serial, NULL, &slot->error);
}

static void make_unit(struct station *station, struct unit *unit)
{
	struct gauge_error *error = &unit->slot.error;
	char settings[64];

	snprintf(settings, sizeof(settings), "part=bq27546-G1,poke=104/%d:%s", OWN_BYTE,
		 unit->own_byte);
	slot_init(&unit->slot, settings);
	unit->slot.path = scratch_path(unit->serial);
	slot_renew(&unit->slot);
	assert_ok(gauge_options_load_keys(unit->slot.options, source_path(OLD_KEYS), error), error);
	assert_ok(slot_run(&unit->slot, run_command, station, "%s", ""), error);
	assert_ok(file_read(unit->slot.path, &unit->passed, error), error);
	for (size_t given = GIVEN_OLD; given <= GIVEN_NEW; given++) {
		struct gauge_report *keys = gauge_report_new();

		assert_ok(gauge_keys_derive(station->desks[given], unit->serial, keys, error),
			  error);
		snprintf(unit->keys[given], sizeof(unit->keys[given]), "%s%s%s",
			 gauge_report_text(keys, "unseal"), gauge_report_text(keys, "full_access"),
			 gauge_report_text(keys, "auth"));
		gauge_report_free(keys);
	}
}

/* Provisions both packs. The station then reworks them to the image, or only changes their keys. */
static void open_station(struct station *station, const char *image)
{
	struct gauge_error *error = &station->error;

	station->units[0] = (struct unit){ .serial = "PK1", .own_byte = "05" };
	station->units[1] = (struct unit){ .serial = "PK2", .own_byte = "09" };
	station->new_keys = scratch_file(
		"new.keys", "{ \"format\": \"gauge-keys\", \"version\": 1, \"id\": \"new\", "
			    "\"master\": \"000102030405060708090a0b0c0d0e0f"
			    "101112131415161718191a1b1c1d1e1f\" }");
	for (size_t given = 0; given <= GIVEN_BOTH; given++) {
		struct gauge_options **desk = &station->desks[given];

		assert_ok(gauge_options_new(desk, error), error);
		if (given & GIVEN_NEW)
			assert_ok(gauge_options_add_keys(*desk, station->new_keys, error), error);
		if (given & GIVEN_OLD)
			assert_ok(gauge_options_add_keys(*desk, source_path(OLD_KEYS), error),
				  error);
	}
	use_new_state_folder();
	station->ledger_path = scratch_path("ledger.db");
	unlink(station->ledger_path);
	assert_ok(gauge_ledger_init(station->ledger_path, 1, GAUGE_LEDGER_LAST, NULL, error),
		  error);
	open_ledger(station);
	station->recipe =
		load_recipe(station, source_path("golden/bq27546-G1.json"), source_path(OLD_KEYS));
	for (size_t i = 0; i < COUNT(station->units); i++) {
		make_unit(station, &station->units[i]);
		station->units[i].slot.options->flags = GAUGE_REWORK;
	}
	gauge_ledger_close(station->ledger);
	assert_ok(file_read(station->ledger_path, &station->first_ledger, error), error);
	gauge_recipe_free(station->recipe);
	station->recipe = image ? load_recipe(station, image, station->new_keys) : NULL;
}

static void close_station(struct station *station)
{
	for (size_t i = 0; i < COUNT(station->units); i++) {
		slot_free(&station->units[i].slot);
		buffer_free(&station->units[i].passed);
	}
	for (size_t given = 0; given <= GIVEN_BOTH; given++)
		gauge_options_free(station->desks[given]);
	gauge_recipe_free(station->recipe);
	buffer_free(&station->first_ledger);
}

/* Puts the packs and the ledger back to where both packs had just passed. */
static void start_again(struct station *station)
{
	for (size_t i = 0; i < COUNT(station->units); i++)
		put_file(station->units[i].slot.path, &station->units[i].passed);
	put_file(station->ledger_path, &station->first_ledger);
	use_new_state_folder();
}

static bool count_record(void *user, const struct gauge_report *record)
{
	struct tally *tally = user;
	const char *serial = gauge_report_text(record, "serial");
	const char *outcome = gauge_report_text(record, "outcome");

	tally->of_all_serials++;
	if (!serial || strcmp(serial, tally->serial) != 0)
		return true;

	const bool is_pass = strcmp(outcome, "pass") == 0;
	const bool is_change =
		strcmp(outcome, "reworked") == 0 || strcmp(outcome, "key-changed") == 0;

	tally->passes += is_pass;
	tally->changes += is_change;
	tally->last_has_passed = is_pass || is_change;
	return true;
}

static struct tally count_records(struct station *station, const struct unit *unit)
{
	struct tally tally = { .serial = unit->serial };

	assert_ok(gauge_ledger_list(station->ledger, count_record, &tally, &station->error),
		  &station->error);
	EXPECT(station, tally.passes == 1, unit->serial);
	return tally;
}

/* The generation of the keys in the pack's file, or 0 for any other keys. */
static uint32_t stored_generation(const struct unit *unit, const cJSON *pack)
{
	for (uint32_t given = GIVEN_OLD; given <= GIVEN_NEW; given++)
		if (strncmp(pack_text(pack, "flash", "112"), unit->keys[given],
			    strlen(unit->keys[given])) == 0)
			return given;
	return 0;
}

struct verdict {
	struct gauge_ledger *ledger;
	struct gauge_report *report;
};

static enum gauge_status inspect(struct slot *slot, struct gauge_pack *pack, void *user)
{
	const struct verdict *verdict = user;

	return gauge_inspect(pack, verdict->ledger, verdict->report, &slot->error);
}

/* Inspects copies of the pack, so that the next run finds it just as the fault left it. */
static void check_verdicts(struct station *station, const struct unit *unit)
{
	const struct tally tally = count_records(station, unit);
	cJSON *pack = slot_pack(&unit->slot);
	const bool runs_firmware = strcmp(pack_text(pack, "state", "mode"), "firmware") == 0;
	const uint32_t stored = runs_firmware ? stored_generation(unit, pack) : 0;
	const uint32_t recorded = tally.changes > 0 ? GIVEN_NEW : GIVEN_OLD;
	struct slot desk = { .path = scratch_path("desk.sim"), .settings = "idle_s=1" };
	struct buffer file = { 0 };

	cJSON_Delete(pack);
	/* Only an erase may leave a pack with neither generation, and the ledger must show it. */
	EXPECT(station, stored || station->erases, unit->serial);
	EXPECT(station, stored == recorded || !tally.last_has_passed, unit->serial);
	assert_ok(file_read(unit->slot.path, &file, &desk.error), &desk.error);
	for (uint32_t given = 0; given <= GIVEN_BOTH; given++) {
		struct verdict verdict = { station->ledger, gauge_report_new() };

		put_file(desk.path, &file);
		desk.options = station->desks[given];
		desk.error = (struct gauge_error){ 0 };

		const enum gauge_status status = slot_run(&desk, inspect, &verdict, "%s", "");

		if (stored == recorded || stored & given)
			EXPECT(station, status == GAUGE_OK, desk.error.message);
		else if (stored)
			EXPECT(station, error_has_code(&desk.error, "unverifiable"),
			       desk.error.message);
		else
			EXPECT(station, status != GAUGE_OK, unit->serial);
		EXPECT(station, !error_has_code(&desk.error, "copied-serial"), desk.error.message);
		if (status == GAUGE_OK)
			assert_string_equal(gauge_report_text(verdict.report, "serial"),
					    unit->serial);
		gauge_report_free(verdict.report);
	}
	buffer_free(&file);
}

static void check_finished(struct station *station, const struct unit *unit)
{
	cJSON *pack = slot_pack(&unit->slot);

	EXPECT(station, stored_generation(unit, pack) == GIVEN_NEW, unit->serial);
	EXPECT(station, strcmp(pack_text(pack, "state", "access"), "sealed") == 0, unit->serial);
	EXPECT(station,
	       strncmp(pack_text(pack, "flash", "104") + 2 * (size_t)OWN_BYTE, unit->own_byte, 2) ==
		       0,
	       unit->serial);
	/* Design Capacity is 2345 mAh in both of the new images. */
	if (station->recipe)
		EXPECT(station, strstr(pack_text(pack, "flash", "48"), "0929"), unit->serial);
	cJSON_Delete(pack);
}

static void finish(struct station *station, struct unit *unit)
{
	const struct tally before = count_records(station, unit);
	enum gauge_status status = slot_run(&unit->slot, run_command, station, "%s", "");
	uint32_t runs = 1;

	/* An erased pack cannot tell its serial, so the operator scans its label. */
	if (status == GAUGE_REFUSED && station->erases &&
	    strstr(unit->slot.error.message, "--serial")) {
		station->given_serial = unit->serial;
		status = slot_run(&unit->slot, run_command, station, "%s", "");
		station->given_serial = NULL;
		runs++;
	}
	EXPECT(station, status == GAUGE_OK, unit->slot.error.message);
	check_finished(station, unit);

	const struct tally after = count_records(station, unit);

	EXPECT(station, after.changes == before.changes + 1, unit->serial);
	EXPECT(station, after.of_all_serials == before.of_all_serials + runs, unit->serial);
	check_verdicts(station, unit);
}

static void kill_at(struct station *station, uint32_t at)
{
	const pid_t child = fork();
	int ending;

	/* An SQLite connection must not cross a fork, so the child opens its own. */
	if (child == 0) {
		open_ledger(station);
		slot_run(&station->units[0].slot, run_command, station, ",fault=kill@%u", at);
		_exit(0);
	}
	assert_int_equal(waitpid(child, &ending, 0), child);
	EXPECT(station, WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL, "");
}

static void try_fault(struct station *station, const char *fault, uint32_t at)
{
	struct unit *first = &station->units[0], *second = &station->units[1];
	const bool kills = strcmp(fault, "kill") == 0, swaps = strcmp(fault, "swap") == 0;
	enum gauge_status status = GAUGE_UNFINISHED;
	uint32_t changes = 0;

	snprintf(station->situation, sizeof(station->situation), "%s at transfer %u", fault, at);
	start_again(station);
	if (kills)
		kill_at(station, at);
	open_ledger(station);
	if (!kills)
		status = slot_run(&first->slot, run_command, station, ",fault=%s@%u%s%s", fault, at,
				  swaps ? ",swap=" : "", swaps ? second->slot.path : "");
	for (struct unit *unit = first; unit <= (swaps ? second : first); unit++) {
		if (count_records(station, unit).changes > 0) {
			check_finished(station, unit);
			changes++;
		}
		check_verdicts(station, unit);
	}
	EXPECT(station, changes == (status == GAUGE_OK ? 1 : 0), first->slot.error.message);
	finish(station, first);
	if (swaps)
		finish(station, second);
	gauge_ledger_close(station->ledger);
}

static uint32_t count_transfers(const struct unit *unit)
{
	cJSON *pack = slot_pack(&unit->slot);
	const uint32_t transfers = pack_counter(pack, "transfers");

	cJSON_Delete(pack);
	return transfers;
}

static void sweep(struct station *station, const char *image)
{
	static const char *const faults[] = { "contact", "power", "kill", "swap" };
	const char *extent = getenv("REWORK_SWEEP");
	const bool is_whole = extent && strcmp(extent, "all") == 0;
	struct unit *first = &station->units[0];
	uint32_t seed = 15;

	open_station(station, image);
	start_again(station);

	const uint32_t before = count_transfers(first);

	open_ledger(station);
	finish(station, first);
	gauge_ledger_close(station->ledger);

	const uint32_t transfers = count_transfers(first) - before;
	const uint32_t stride = is_whole ? sweep_stride() : transfers / CASES_IN_A_SLICE;

	for (size_t i = 0; i < COUNT(faults); i++) {
		uint32_t cases = 0;

		for (uint32_t at = draw(&seed, stride); at <= transfers; at += stride, cases++)
			try_fault(station, faults[i], at);
		print_message("%s: %u of %u transfers\n", faults[i], cases, transfers);
	}
	close_station(station);
}

static void a_rework_by_parameters(void **state)
{
	(void)state;
	sweep(&(struct station){ 0 },
	      scratch_file("new.json", "{ \"format\": \"gauge-image\", \"version\": 1, \"part\": "
				       "\"bq27546-G1\", \"parameters\": { \"design_capacity\": "
				       "2345, \"ot_chg\": 500 } }"));
}

static void a_rework_in_rom_mode(void **state)
{
	const struct generated_stream stream = { .part = "bq27546-G1",
						 .style = GENERATE_STYLE_C,
						 .values = { "design_capacity=2345" } };

	(void)state;
	sweep(&(struct station){ .erases = true }, scratch_stream("new.df.fs", &stream));
}

static void a_key_change(void **state)
{
	(void)state;
	sweep(&(struct station){ 0 }, NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_rework_by_parameters),
		cmocka_unit_test(a_rework_in_rom_mode),
		cmocka_unit_test(a_key_change),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
