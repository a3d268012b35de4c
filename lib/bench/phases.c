// SPDX-License-Identifier: MIT
/* Splits a log into phases of charge, discharge and rest, by rules like the gauge's own. */
#include "bench/phases.h"

#include <stdlib.h>
#include <string.h>

/*
 * The default of Chg Relax Time and Dsg Relax Time. The gauge does not treat a shorter pause as a
 * rest.
 */
#define RELAX_TIME_S 60
/*
 * A single row counts as a phase only if the next row comes at least this much later. With a
 * shorter gap, the row may just be a garbled reading.
 */
#define LONG_GAP_S 600
#define STEADY_SHARE 0.2

const char *const phase_kind_names[] = { "rest", "charge", "discharge" };

struct phase_splitter {
	const char *path;
	struct log_summary *summary;
	row_visitor visit;
	void *user;
	/* the latest row, held back until the next row shows whether its flags were garbled */
	struct log_row held;
	bool holds_row;
	struct log_phase open; /* the phase that is currently being built */
	/*
	 * the latest rows, if they look like the start of a new phase but are still too few to
	 * confirm it
	 */
	struct log_phase candidate;
	/* How many of the latest readings of the learning state say that the gauge has learned. */
	size_t learned_readings;
	/* The time of the first of those readings, and summary->state just before it. */
	double learned_at_s;
	struct log_row before_learned;
	size_t capacity;
};

static enum gauge_status append_open_phase_to_summary(struct phase_splitter *splitter,
						      struct gauge_error *error)
{
	struct log_summary *summary = splitter->summary;

	if (summary->phase_count == PHASE_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "%s has more than %d phases; check the part of it that holds the "
			    "learning cycle",
			    splitter->path, PHASE_LIMIT);
	if (summary->phase_count == splitter->capacity) {
		const size_t capacity = 2 * splitter->capacity + 16;
		struct log_phase *grown = realloc(summary->phases, capacity * sizeof(*grown));

		if (!grown)
			return FAIL_NO_MEMORY(error);
		summary->phases = grown;
		splitter->capacity = capacity;
	}
	summary->phases[summary->phase_count++] = splitter->open;
	return GAUGE_OK;
}

/*
 * Adds the rows that looked like a new phase, but were too few, to the totals of the current phase.
 * open->last is not updated, because those rows are not typical of the phase.
 */
static void merge_candidate_into_open_phase(struct phase_splitter *splitter)
{
	struct log_phase *open = &splitter->open, *candidate = &splitter->candidate;

	open->rows += candidate->rows;
	open->duration_s += candidate->duration_s;
	open->charge_mah += candidate->charge_mah;
	open->saw_fc = open->saw_fc || candidate->saw_fc;
	*candidate = (struct log_phase){ 0 };
}

static bool candidate_phase_is_long_enough(const struct phase_splitter *splitter)
{
	const struct log_phase *candidate = &splitter->candidate;

	if (candidate->rows < 2)
		return candidate->duration_s >= LONG_GAP_S;
	return splitter->open.kind == PHASE_REST || candidate->duration_s >= RELAX_TIME_S;
}

static enum gauge_status make_candidate_the_open_phase(struct phase_splitter *splitter,
						       struct gauge_error *error)
{
	const struct log_phase *open = &splitter->open;
	/*
	 * Drop a short rest at the start of the log: it is only the time before the current was
	 * switched on.
	 */
	const bool is_lead_in = splitter->summary->phase_count == 0 && open->kind == PHASE_REST &&
				open->duration_s < RELAX_TIME_S;

	if (!is_lead_in)
		TRY(append_open_phase_to_summary(splitter, error));
	splitter->open = splitter->candidate;
	splitter->candidate = (struct log_phase){ 0 };
	return GAUGE_OK;
}

/*
 * Returns the learning progress at the latest row. Update Status 01 normally means that Qmax is
 * learned, but the oldest pack-side firmware writes 01 as soon as it receives IT_ENABLE. So if the
 * model has no IT Enable parameter, 01 counts as progress only once Qmax has changed.
 */
static enum learning_progress learning_progress_so_far(const struct log_summary *summary)
{
	const struct log_row *row = &summary->state;
	const struct part *part = summary->source.part;

	if (row_most_learned_update_status(row) == 1 && isnan(row->value[COLUMN_QMAX_UP]) && part &&
	    !part_parameter(part, "it_enable") &&
	    row->value[COLUMN_QMAX] == summary->first_qmax_mah)
		return PROGRESS_NONE;
	return row_learning_progress(row);
}

static void extend_phase_with_latest_row(struct log_phase *phase, enum phase_kind kind,
					 const struct log_summary *summary)
{
	const struct log_row *row = &summary->state;
	const double *value = row->value;
	const struct phase_boundary end = { .time_s = value[COLUMN_ELAPSED],
					    .voltage_mv = value[COLUMN_VOLTAGE],
					    .current_ma = value[COLUMN_CURRENT],
					    .temperature_c = value[COLUMN_TEMPERATURE],
					    .vok = value[COLUMN_VOK],
					    .rup_dis = value[COLUMN_RUP_DIS],
					    .update_status = row_most_learned_update_status(row),
					    .progress = learning_progress_so_far(summary) };

	if (phase->rows == 0)
		*phase = (struct log_phase){ .kind = kind,
					     .first = end,
					     .last = end,
					     .reading_temperature_c = NAN,
					     .steady_since_s = end.time_s };
	if (phase->last.vok == 1 && end.vok == 0)
		phase->reading_temperature_c = end.temperature_c;
	if (phase->last.rup_dis == 0 && end.rup_dis == 1)
		phase->rup_dis_came_on = true;
	if (value[COLUMN_FC] == 1)
		phase->saw_fc = true;
	if (fabs(end.current_ma - phase->steady_ma) > STEADY_SHARE * fabs(phase->steady_ma)) {
		phase->steady_ma = end.current_ma;
		phase->steady_since_s = end.time_s;
	}
	phase->last = end;
	phase->rows++;
}

static enum phase_kind phase_kind_of_row(const struct log_row *row)
{
	const double quit = row->value[COLUMN_QUIT_CURRENT], current = row->value[COLUMN_CURRENT];

	if (fabs(current) <= (isnan(quit) ? DEFAULT_QUIT_CURRENT_MA : quit))
		return PHASE_REST;
	return current > 0 ? PHASE_CHARGE : PHASE_DISCHARGE;
}

/*
 * Adds the time and charge up to until_s to the latest phase. The last row's current is assumed to
 * flow for all of that time.
 */
static void accumulate_phase_duration_and_mah(struct phase_splitter *splitter, double until_s)
{
	struct log_summary *summary = splitter->summary;
	struct log_phase *phase = splitter->candidate.rows ? &splitter->candidate : &splitter->open;
	const double seconds = until_s - summary->state.value[COLUMN_ELAPSED];

	phase->duration_s += seconds;
	phase->charge_mah += summary->state.value[COLUMN_CURRENT] * seconds / SECONDS_PER_HOUR;
	if (phase->kind != PHASE_REST)
		summary->longest_gap_s = fmax(summary->longest_gap_s, seconds);
}

static enum gauge_status add_row_to_phases(struct phase_splitter *splitter,
					   const struct log_row *row, struct gauge_error *error)
{
	struct log_summary *summary = splitter->summary;
	struct log_row *state = &summary->state;

	if (splitter->open.rows)
		accumulate_phase_duration_and_mah(splitter, row->value[COLUMN_ELAPSED]);
	if (candidate_phase_is_long_enough(splitter))
		TRY(make_candidate_the_open_phase(splitter, error));
	if (splitter->learned_readings == 0) {
		splitter->before_learned = *state;
		splitter->learned_at_s = row->value[COLUMN_ELAPSED];
	}
	for (size_t i = 0; i < NUMBER_COLUMNS; i++)
		if (!isnan(row->value[i]))
			state->value[i] = row->value[i];
	if (row_learning_progress(state) != PROGRESS_LEARNED)
		splitter->learned_readings = 0;
	else if (row_learning_progress(row) == PROGRESS_LEARNED || splitter->learned_readings == 0)
		splitter->learned_readings++;
	memcpy(state->text, row->text, sizeof(state->text));
	if (isnan(summary->first_qmax_mah))
		summary->first_qmax_mah = row->value[COLUMN_QMAX];
	if (isnan(summary->first_capacity_mah))
		summary->first_capacity_mah = row->value[COLUMN_FULL_CHARGE_CAPACITY];

	const enum phase_kind kind = phase_kind_of_row(state);
	const bool continues = splitter->open.rows == 0 || kind == splitter->open.kind;

	if (continues || kind != splitter->candidate.kind)
		merge_candidate_into_open_phase(splitter);
	extend_phase_with_latest_row(continues ? &splitter->open : &splitter->candidate, kind,
				     summary);
	return splitter->visit ? splitter->visit(splitter->user, state, error) : GAUGE_OK;
}

static enum gauge_status filter_flag_glitches_and_add_row(void *user, const struct log_row *row,
							  struct gauge_error *error)
{
	struct phase_splitter *splitter = user;
	const double *before = splitter->summary->state.value;

	if (!row_has_readings(row))
		return GAUGE_OK;
	if (splitter->holds_row) {
		/*
		 * If a status value differs for only one row, treat it as a garbled read and
		 * restore the previous value. The exceptions are a change of FC and a cleared VOK,
		 * because those can really be that brief.
		 */
		for (size_t i = COLUMN_QEN; i <= COLUMN_UPDATE_STATUS_1; i++)
			if (before[i] == row->value[i] &&
			    row->value[COLUMN_ELAPSED] - before[COLUMN_ELAPSED] < RELAX_TIME_S &&
			    !(i == COLUMN_VOK && splitter->held.value[i] == 0))
				splitter->held.value[i] = before[i];
		TRY(add_row_to_phases(splitter, &splitter->held, error));
	}
	splitter->held = *row;
	splitter->holds_row = true;
	return GAUGE_OK;
}

/*
 * Discards the log's last reading of the learning state, if only that reading says that the gauge
 * has learned. No later row can show whether the reading was garbled, so it must not produce the
 * verdict "learned".
 */
static void ignore_unconfirmed_learning(const struct phase_splitter *splitter)
{
	struct log_summary *summary = splitter->summary;

	if (splitter->learned_readings != 1)
		return;
	summary->has_unconfirmed_learning = true;
	for (size_t i = COLUMN_QMAX_UP; i <= COLUMN_UPDATE_STATUS_1; i++)
		summary->state.value[i] = splitter->before_learned.value[i];
	for (size_t i = 0; i < summary->phase_count; i++) {
		struct phase_boundary *ends[] = { &summary->phases[i].first,
						  &summary->phases[i].last };

		for (size_t j = 0; j < COUNT(ends); j++) {
			if (ends[j]->time_s < splitter->learned_at_s)
				continue;
			ends[j]->update_status = row_most_learned_update_status(&summary->state);
			ends[j]->progress = learning_progress_so_far(summary);
		}
	}
}

enum gauge_status log_summarise(const struct gauge_options *options, const char *path,
				struct log_summary *summary, row_visitor visit, void *user,
				struct gauge_error *error)
{
	struct phase_splitter splitter = {
		.path = path, .summary = summary, .visit = visit, .user = user
	};

	row_clear(&summary->state);
	summary->first_capacity_mah = summary->first_qmax_mah = NAN;
	TRY(log_read_each_row(options, path, &summary->source, filter_flag_glitches_and_add_row,
			      &splitter, error));
	if (!splitter.holds_row)
		return FAIL(error, GAUGE_BAD_INPUT, "empty",
			    "%s has no row with a time, a voltage and a current", path);
	TRY(add_row_to_phases(&splitter, &splitter.held, error));
	/*
	 * At the end of the log, accept two rows as a new phase, because no later row can show that
	 * the change was only brief.
	 */
	if (splitter.candidate.rows >= 2)
		TRY(make_candidate_the_open_phase(&splitter, error));
	merge_candidate_into_open_phase(&splitter);
	TRY(append_open_phase_to_summary(&splitter, error));
	ignore_unconfirmed_learning(&splitter);
	return GAUGE_OK;
}

void log_summary_warn_of_data_problems(const struct log_summary *summary,
				       const struct gauge_options *options, const char *path,
				       cJSON *fields)
{
	const struct log_file_info *source = &summary->source;

	if (source->skipped_rows)
		options_warn(options, NULL, fields, "%s:%zu: %s; rows left out: %zu", path,
			     source->first_skipped_line, source->first_skipped_cause,
			     source->skipped_rows);
	if (summary->has_unconfirmed_learning)
		options_warn(
			options, NULL, fields,
			"only one reading, the last, says that the gauge has learned, and it is "
			"ignored because it may be garbled; log a few more rows to confirm it");
	if (source->restarts)
		options_warn(options, NULL, fields,
			     "the time starts again in %s; the rows are taken to follow on without "
			     "a pause",
			     path);
	if (summary->longest_gap_s > LONG_GAP_S)
		options_warn(options, NULL, fields,
			     "rows are up to %.0f min apart while current flows, so the charge is "
			     "an estimate",
			     summary->longest_gap_s / 60);
}

void log_summary_free(struct log_summary *summary)
{
	free(summary->phases);
	summary->phases = NULL;
	summary->phase_count = 0;
}

double phase_mean_current(const struct log_phase *phase)
{
	if (phase->duration_s <= 0)
		return phase->last.current_ma;
	return phase->charge_mah * SECONDS_PER_HOUR / phase->duration_s;
}
