// SPDX-License-Identifier: MIT
/* Runs each case: the accident, the judgement, and the same command again on each pack. */
#include "sweep.h"

#include "base/hex.h"
#include "base/text.h"
#include "config/options.h"
#include "judge.h"

#define SLICE_TRANSFERS 3
#define SHORTEST_GAP_MS 100
#define LONGEST_GAP_MS 5000
/* Outlasts an offset measurement that a flipped bit has started. */
#define OPERATOR_PAUSE ",idle_s=40"
#define SEALED 0x20
#define IT_ENABLE 0x21

struct sweep {
	struct station station;
	uint32_t seed, only_case;
	uint32_t cases, wrong;
	uint32_t swaps, resets, flips, strays;
	uint32_t exits[GAUGE_UNFINISHED + 1];
};

/* What happens to the first pack. */
struct accident {
	char settings[PATH_MAX];
	enum pack_id replacement; /* PACK_FIRST if it stays in the slot */
	bool replacement_runs_first;
};

static uint32_t draw(struct sweep *sweep, uint32_t count)
{
	sweep->seed = sweep->seed * 1664525u + 1013904223u;
	return count ? (sweep->seed >> 8) % count : 0;
}

static void load_pack(const struct station *station, struct packs *packs, enum pack_id id)
{
	sim_pack_free(packs->at[id]);
	packs->at[id] = station_load_pack(station, id);
}

/* Sets bit n of `done` if pack n needs no further run. */
static bool check_all(const struct station *station, const struct packs *packs, uint32_t *done,
		      struct gauge_error *fault)
{
	struct gauge_error ignored;

	if (!packs_are_unharmed(station, packs, fault))
		return false;
	if (station->ledger)
		return ledger_is_true(station, packs, done, fault);
	*done = 0;
	for (enum pack_id id = 0; id < PACK_COUNT; id++)
		if (packs->at[id] && pack_is_finished(station, id, packs->at[id], &ignored))
			*done |= 1u << id;
	return true;
}

/* Kept groups go back only to a pack that the operator names, as the refusal asks. */
static bool finish_pack(struct station *station, struct packs *packs, enum pack_id id,
			struct gauge_error *fault)
{
	struct outcome outcome;

	station_run(station, id, OPERATOR_PAUSE, &outcome);
	if (station->scenario->command == COMMAND_FLASH_KEEP && outcome.status == GAUGE_REFUSED &&
	    error_has_code(&outcome.error, "journal")) {
		text_copy(station->options->serial, SERIAL_SIZE, pack_serial(station->before[id]));
		station_run(station, id, "", &outcome);
		station->options->serial[0] = '\0';
	}
	load_pack(station, packs, id);
	if (outcome.status == GAUGE_OK)
		return outcome_is_true(station, packs, id, &outcome, fault);
	error_set(fault, "not finished", "the next run on pack %u exits %u: %s", id, outcome.status,
		  outcome.error.message);
	return false;
}

static bool judge_and_finish(struct station *station, const struct accident *accident,
			     const struct outcome outcomes[2], struct packs *packs,
			     struct gauge_error *fault)
{
	const enum pack_id second = accident->replacement;
	const bool was_reached =
		packs->at[second]->state.transfers > station->before[second]->state.transfers;
	const enum pack_id order[] = { accident->replacement_runs_first ? second : PACK_FIRST,
				       accident->replacement_runs_first ? PACK_FIRST : second };
	uint32_t done, needed = 0;

	if (!outcome_is_true(station, packs, was_reached ? second : PACK_FIRST, &outcomes[0],
			     fault))
		return false;
	if (outcomes[0].status == GAUGE_OK && !outcomes[0].warns_of_gauging &&
	    packs->at[PACK_FIRST]->state.gauging && !station->model[PACK_FIRST]->state.gauging) {
		error_set(fault, "false pass", "the pack is gauging, and nothing says so");
		return false;
	}
	if (station->scenario->is_gang && outcomes[1].status != GAUGE_OK) {
		error_set(fault, "neighbour", "%s", outcomes[1].error.message);
		return false;
	}
	if (!check_all(station, packs, &done, fault))
		return false;
	if (station->scenario->is_gang)
		needed |= 1u << PACK_NEIGHBOUR;
	for (size_t i = 0; i < COUNT(order); i++) {
		const enum pack_id id = order[i];

		if (needed >> id & 1 || (id == PACK_FIRST && station->scenario->has_low_cell))
			continue;
		needed |= 1u << id;
		if (!(done >> id & 1) && !finish_pack(station, packs, id, fault))
			return false;
	}
	if (needed & ~done && !check_all(station, packs, &done, fault))
		return false;
	error_set(fault, "not finished", "a pack has no passing record");
	return !(needed & ~done);
}

static void run_case(struct sweep *sweep, const struct accident *accident)
{
	struct station *station = &sweep->station;
	struct packs packs = { 0 };
	struct outcome outcomes[2];
	struct gauge_error fault;

	if (++sweep->cases != sweep->only_case && sweep->only_case)
		return;
	station_rewind(station);
	if (station->scenario->is_gang) {
		station_run_gang(station, accident->settings, outcomes);
		load_pack(station, &packs, PACK_NEIGHBOUR);
	} else {
		station_run(station, PACK_FIRST, accident->settings, &outcomes[0]);
	}
	sweep->exits[outcomes[0].status]++;
	load_pack(station, &packs, PACK_FIRST);
	load_pack(station, &packs, PACK_FINISHED);
	if (accident->replacement == PACK_FRESH)
		load_pack(station, &packs, PACK_FRESH);
	if (!judge_and_finish(station, accident, outcomes, &packs, &fault)) {
		sweep->wrong++;
		print_message("# case %u, %s: %s: %s (exit %u: %s)\n", sweep->cases,
			      accident->settings + 1, fault.code, fault.message, outcomes[0].status,
			      outcomes[0].status == GAUGE_OK ? "pass" : outcomes[0].error.message);
	}
	for (enum pack_id id = 0; id < PACK_COUNT; id++)
		sim_pack_free(packs.at[id]);
}

static void swap(struct sweep *sweep, uint32_t at, enum pack_id replacement, uint32_t gap_ms)
{
	/* Only a recipe knows how a pack is to end. Other commands rely on the slot's journal. */
	struct accident accident = { .replacement = replacement,
				     .replacement_runs_first =
					     draw(sweep, 2) && sweep->station.recipe };

	snprintf(accident.settings, sizeof(accident.settings), ",fault=swap@%u,gap_ms=%u,swap=%s",
		 at, gap_ms, sweep->station.paths[replacement]);
	sweep->swaps++;
	run_case(sweep, &accident);
}

static void reset(struct sweep *sweep, uint32_t at, uint32_t silence_ms)
{
	struct accident accident = { 0 };

	snprintf(accident.settings, sizeof(accident.settings), ",fault=reset@%u,reset_ms=%u", at,
		 silence_ms);
	sweep->resets++;
	run_case(sweep, &accident);
}

static void flip(struct sweep *sweep, uint32_t at, uint32_t bit)
{
	struct station *station = &sweep->station;
	const struct noted_transfer *transfer = &station->noted[at];
	const bool hits_subcommand =
		transfer->subcommand >= 0 && bit / 8 % transfer->unchecked_size == 0;
	const int32_t received = hits_subcommand ? transfer->subcommand ^ 1 << bit % 8 : -1;
	struct accident accident = { 0 };

	snprintf(accident.settings, sizeof(accident.settings), ",fault=flip@%u,flip_bit=%u", at,
		 bit);
	sweep->flips++;
	station->has_stray_seal = received == SEALED;
	station->has_stray_it_enable = received == IT_ENABLE;
	sweep->strays += received == SEALED || received == IT_ENABLE;
	run_case(sweep, &accident);
	station->has_stray_seal = station->has_stray_it_enable = false;
}

static void sweep_transfer(struct sweep *sweep, uint32_t at, bool every_bit)
{
	const uint32_t bits = every_bit ? 8u * sweep->station.noted[at].unchecked_size : 0;

	/* The shortest gap is the hardest to notice, so each transfer gets it. */
	for (enum pack_id id = PACK_FRESH; id <= PACK_FINISHED; id++) {
		swap(sweep, at, id, SHORTEST_GAP_MS);
		swap(sweep, at, id, LONGEST_GAP_MS - draw(sweep, LONGEST_GAP_MS - SHORTEST_GAP_MS));
		/* A swap that fits into one of the driver's waits fails no transfer at all. */
		if (sweep->station.noted[at].pause_ms >= SHORTEST_GAP_MS)
			swap(sweep, at, id, 0);
	}
	reset(sweep, at, 0);
	reset(sweep, at, 250);
	for (uint32_t bit = 0; bit < bits; bit++)
		flip(sweep, at, bit);
	if (bits == 0)
		flip(sweep, at, draw(sweep, 8 * SIM_REGISTERS));
}

static uint32_t number_from(const char *variable)
{
	const char *text = getenv(variable);
	uint32_t number = 0;

	assert_true(!text || parse_unsigned(text, UINT32_MAX, &number));
	return number;
}

void sweep(const struct scenario *scenario)
{
	struct sweep sweep = { .seed = number_from("SWEEP_SEED"),
			       .only_case = number_from("SWEEP_CASE") };
	const char *extent = getenv("SWEEP");
	const bool is_whole = extent && strcmp(extent, "all") == 0;
	uint32_t slice = SLICE_TRANSFERS;

	if (extent && !is_whole)
		slice = number_from("SWEEP");
	station_open(&sweep.station, scenario);
	if (sweep.only_case)
		station_trace(&sweep.station);

	const uint32_t transfers = sweep.station.transfers;

	for (uint32_t at = 1; at <= transfers; at++)
		if (is_whole ||
		    (scenario->has_low_cell && sweep.station.noted[at].unchecked_size == 2))
			sweep_transfer(&sweep, at, true);
	/* The slice takes one transfer from each equal part of the run. */
	for (uint32_t i = 0; i < slice && !is_whole; i++)
		sweep_transfer(&sweep, 1 + (i * transfers + draw(&sweep, transfers)) / slice,
			       false);
	station_close(&sweep.station);
	print_message("# %u transfers: %u swaps, %u resets, %u flips (%u stray); exit 0: %u, 1: "
		      "%u, 3: %u, "
		      "5: %u, 6: %u; wrong: %u\n",
		      transfers, sweep.swaps, sweep.resets, sweep.flips, sweep.strays,
		      sweep.exits[GAUGE_OK], sweep.exits[GAUGE_FAILED], sweep.exits[GAUGE_STATION],
		      sweep.exits[GAUGE_REFUSED], sweep.exits[GAUGE_UNFINISHED], sweep.wrong);
	assert_int_equal(sweep.wrong, 0);
}
