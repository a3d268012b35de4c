// SPDX-License-Identifier: MIT
/* Checks each phase of a log against TI's requirements for an Impedance Track learning cycle. */
#include "bench/findings.h"

#include <stdarg.h>
#include <stdio.h>

#define MIN_SWING 0.9
/* The default of the gauge's parameter Max Qmax Change: 30 %. */
#define MAX_QMAX_CHANGE 0.3
#define MIN_READING_C 10
#define MAX_READING_C 40
/*
 * In this voltage range, a cell of TI's chemistry ID 0128 changes its voltage too little for an
 * open-circuit reading to show its charge. The range is used for all cells, because a log does not
 * give the range of its own chemistry.
 */
#define FLAT_BAND_MIN_MV 3752
#define FLAT_BAND_MAX_MV 3803
#define REST_AFTER_CHARGE_S (2 * SECONDS_PER_HOUR)
/*
 * After a rest this long, the gauge takes an open-circuit reading even if the voltage has not
 * settled.
 */
#define LONGEST_REST_S (5 * SECONDS_PER_HOUR)
#define SLOWEST_DISCHARGE_H 10
#define FASTEST_DISCHARGE_H 5
/* Relative tolerance, so that a time or current set exactly to a limit is not reported as wrong. */
#define SLACK 0.03
/*
 * A discharge counts as complete if its last logged voltage is at most this far above Terminate
 * Voltage. The margin is needed because the voltage falls fast between the last sample and the
 * cut-off.
 */
#define CUT_OFF_MARGIN_MV 150
#define SHORTEST_JUDGED_S 600

const struct finding_name_and_cure finding_texts[FINDING_COUNT] = {
	[FINDING_NOT_ENABLED] = { "not-enabled",
				  "Send IT_ENABLE. If QEN stays clear, the chemistry checksum does "
				  "not match: flash an image that holds the whole chemistry." },
	[FINDING_NEVER_RESTED] = { "never-rested",
				   "Take the charger and every load off for each rest, or raise "
				   "Quit Current above the standby current." },
	[FINDING_CHARGE_NOT_FULL] = { "charge-not-full",
				      "Charge until FC is set. Taper Current must be above the "
				      "charger's cut-off, and Charging Voltage less Taper Voltage "
				      "below the charger's voltage." },
	[FINDING_REST_TEMPERATURE] = { "rest-temperature",
				       "Repeat the cycle at room temperature." },
	[FINDING_REST_TOO_SHORT] = { "rest-too-short",
				     "Rest until VOK and RUP_DIS are clear: about 2 h after a "
				     "charge, and up to 5 h after a discharge." },
	[FINDING_SMALL_SWING] = { "small-swing",
				  "Discharge to the cell's minimum voltage and charge to full. "
				  "Check that no protector cuts in early, and that Design Capacity "
				  "is right." },
	[FINDING_FLAT_BAND] = { "flat-band", "Rest the cell only when it is full or empty." },
	[FINDING_QMAX_REJECTED] = { "qmax-rejected",
				    "Set Qmax and Design Capacity to the cell's capacity, and "
				    "check the calibration of the current." },
	[FINDING_TOO_SLOW] = { "discharge-too-slow",
			       "Discharge at between C/10 and C/5; C/7 is a good choice." },
	[FINDING_TOO_FAST] = { "discharge-too-fast",
			       "Discharge at between C/10 and C/5; after a failure at C/5 or C/6, "
			       "take C/9." },
	[FINDING_WRONG_CHEMISTRY] = { "wrong-chemistry",
				      "Send the files of 'log export --gpcchem' to TI's chemistry "
				      "finder, program the chemistry that it names, and start "
				      "again." },
	[FINDING_UNEXPLAINED] = { "unexplained",
				  "Repeat once from the charge. If that fails too, check the "
				  "calibration, Design Capacity and the chemistry." },
	[FINDING_SYSTEM_SIDE] = { "system-side",
				  "Do not wait for 04: on a system-side part the status goes from "
				  "00 through 01 to 02." },
	[FINDING_ALREADY_LEARNED] = { "already-learned",
				      "To learn anew, first flash an image that has not learned." },
};

const char *const log_verdict_names[] = { "learned", "failed", "unfinished", "unknown" };

struct phase_diagnosis_context {
	const struct log_summary *summary;
	struct log_diagnosis *diagnosis;
	size_t index; /* index in summary->phases of the phase being checked */
};

static void PRINTF_LIKE(3) add_finding(const struct phase_diagnosis_context *review,
				       enum finding_code code, const char *format, ...)
{
	struct log_finding *finding = &review->diagnosis->findings[code];
	va_list arguments;

	if (finding->found)
		return;
	finding->found = true;
	finding->phase = review->index;
	va_start(arguments, format);
	vsnprintf(finding->message, sizeof(finding->message), format, arguments);
	va_end(arguments);
}

/* Returns the phase at this offset from the one under review, or NULL if the log has none. */
static const struct log_phase *phase_at_offset(const struct phase_diagnosis_context *review,
					       int32_t offset)
{
	const int64_t index = (int64_t)review->index + offset;

	if (index < 0 || index >= (int64_t)review->summary->phase_count)
		return NULL;
	return &review->summary->phases[index];
}

static bool phase_has_kind(const struct log_phase *phase, enum phase_kind kind)
{
	return phase && phase->kind == kind;
}

/*
 * True if the gauge took its open-circuit reading in this rest, or the rest was long enough for
 * one.
 */
static bool rest_is_complete(const struct log_phase *rest, const struct log_phase *before)
{
	const double needed =
		phase_has_kind(before, PHASE_CHARGE) ? REST_AFTER_CHARGE_S : LONGEST_REST_S;

	if (!phase_has_kind(rest, PHASE_REST))
		return false;
	if (!isnan(rest->reading_temperature_c) ||
	    (rest->first.rup_dis == 1 && rest->last.rup_dis == 0))
		return true;
	return rest->last.vok != 1 && rest->duration_s >= needed * (1 - SLACK);
}

static void add_findings_for_rest(const struct phase_diagnosis_context *review,
				  const struct log_phase *rest)
{
	const struct log_phase *before = phase_at_offset(review, -1),
			       *after = phase_at_offset(review, 1);
	const double minutes = rest->duration_s / 60;
	const double voltage =
		rest->last.voltage_mv / row_series_cell_count(&review->summary->state);
	const bool is_complete = rest_is_complete(rest, before);
	const bool is_overdue = rest->duration_s > LONGEST_REST_S * (1 + SLACK);
	double celsius = rest->reading_temperature_c;

	/*
	 * Skip a rest at the start of the log unless a charge follows, because only then does the
	 * learning cycle use that rest's open-circuit reading.
	 */
	if (!before && !phase_has_kind(after, PHASE_CHARGE))
		return;
	if (isnan(celsius))
		celsius = rest->last.temperature_c;
	if ((after || is_complete || is_overdue) &&
	    (celsius < MIN_READING_C || celsius > MAX_READING_C))
		add_finding(review, FINDING_REST_TEMPERATURE,
			    "The cell rested at %.0f C, and the gauge learns only from %d to %d C.",
			    celsius, MIN_READING_C, MAX_READING_C);
	else if (rest->last.vok == 1 && is_overdue && before)
		add_finding(
			review, FINDING_NEVER_RESTED,
			"VOK is still set after a rest of %.0f min with a mean current of %.0f mA.",
			minutes, phase_mean_current(rest));
	if ((is_complete || is_overdue) && voltage >= FLAT_BAND_MIN_MV &&
	    voltage <= FLAT_BAND_MAX_MV && rest->last.progress < PROGRESS_QMAX)
		add_finding(
			review, FINDING_FLAT_BAND,
			"The cell rested at %.0f mV, where the voltage curve of most cells is too "
			"flat for a reading.",
			voltage);
	if (!before || !after || is_complete || is_overdue)
		return;
	if (rest->last.vok == 1)
		add_finding(review, FINDING_REST_TOO_SHORT,
			    "Current resumed after %.0f min of rest, with VOK still set.", minutes);
	else if (rest->last.rup_dis == 1 && after->first.rup_dis == 1)
		add_finding(review, FINDING_REST_TOO_SHORT,
			    "Current resumed after %.0f min of rest, with RUP_DIS still set.",
			    minutes);
	else if (isnan(rest->last.vok))
		add_finding(review, FINDING_REST_TOO_SHORT,
			    "The rest after a %s lasted only %.0f min, and the log has no VOK to "
			    "show a reading.",
			    phase_kind_names[before->kind], minutes);
}

/* Adds a finding, and returns true, if a standby current flowed where a rest should have been. */
static bool add_finding_if_rest_is_missing(const struct phase_diagnosis_context *review,
					   const struct log_phase *phase)
{
	const struct log_phase *before = phase_at_offset(review, -1),
			       *after = phase_at_offset(review, 1);
	const double steady_s = phase->last.time_s - phase->steady_since_s;
	/*
	 * Treat a current of up to C/12 as a standby current. The limit must be above Quit Current,
	 * which may be as high as C/20, because only a current above Quit Current prevents a rest.
	 */
	const double standby_ma =
		fmax(review->diagnosis->capacity_mah / 12, 2.5 * DEFAULT_QUIT_CURRENT_MA);
	const bool is_slow_discharge = phase->kind == PHASE_DISCHARGE &&
				       phase_has_kind(before, PHASE_REST) &&
				       steady_s > phase->duration_s / 2;

	if (phase->last.vok == 0 && phase->last.rup_dis != 1)
		return false;
	if (!phase_has_kind(after, PHASE_REST) && !is_slow_discharge &&
	    steady_s >= SECONDS_PER_HOUR && fabs(phase->steady_ma) <= standby_ma) {
		add_finding(
			review, FINDING_NEVER_RESTED,
			"A current of %.0f mA, which is above Quit Current, flowed for %.0f min in "
			"the place of a rest.",
			phase->last.current_ma, steady_s / 60);
		return true;
	}
	return false;
}

static void add_findings_for_charge(const struct phase_diagnosis_context *review,
				    const struct log_phase *charge)
{
	const struct log_phase *rest = phase_at_offset(review, 1);
	const double capacity = review->diagnosis->capacity_mah;
	const double qmax = review->summary->state.value[COLUMN_QMAX];

	if (!phase_has_kind(rest, PHASE_REST) || rest->last.progress >= PROGRESS_QMAX ||
	    !phase_has_kind(phase_at_offset(review, -1), PHASE_REST))
		return;
	if (!rest_is_complete(rest, charge) && !phase_at_offset(review, 2))
		return;
	if (charge->charge_mah > (1 + MAX_QMAX_CHANGE) * qmax)
		add_finding(review, FINDING_QMAX_REJECTED,
			    "The cell took %.0f mAh, and the gauge rejects a value more than 30 %% "
			    "from its Qmax of %.0f mAh.",
			    charge->charge_mah, qmax);
	if (charge->charge_mah < MIN_SWING * capacity)
		add_finding(review, FINDING_SMALL_SWING,
			    "The charge between two rests was %.0f mAh, or %.0f %% of %.0f mAh; "
			    "the first Qmax update needs 90 %%.",
			    charge->charge_mah, floor(100 * charge->charge_mah / capacity),
			    capacity);
}

static void add_findings_for_discharge(const struct phase_diagnosis_context *review,
				       const struct log_phase *discharge)
{
	const struct log_phase *rest = phase_at_offset(review, 1);
	const double terminate = review->summary->state.value[COLUMN_TERMINATE_VOLTAGE];
	/* Terminate Voltage is given per cell, but Voltage() is that of the whole pack. */
	const double cell_mv =
		discharge->last.voltage_mv / row_series_cell_count(&review->summary->state);
	const double current = -phase_mean_current(discharge);
	const bool follows_full_rest = phase_has_kind(phase_at_offset(review, -1), PHASE_REST) &&
				       phase_has_kind(phase_at_offset(review, -2), PHASE_CHARGE);
	/*
	 * The limits on the discharge rate apply only while the gauge learns resistance, which it
	 * does after it has learned Qmax. So they do not apply to the first discharge, which only
	 * empties the cell.
	 */
	const bool learns_resistance =
		discharge->first.progress == PROGRESS_QMAX ||
		(discharge->first.progress == PROGRESS_UNKNOWN && follows_full_rest);
	double capacity = review->diagnosis->capacity_mah;

	if (rest_is_complete(rest, discharge) && cell_mv > terminate + CUT_OFF_MARGIN_MV)
		add_finding(review, FINDING_SMALL_SWING,
			    "The discharge stopped at %.0f mV a cell, above the Terminate Voltage "
			    "of %.0f mV.",
			    cell_mv, terminate);
	if (!learns_resistance)
		return;
	if (discharge->rup_dis_came_on)
		add_finding(review, FINDING_WRONG_CHEMISTRY,
			    "RUP_DIS came on during the discharge: the gauge computed a negative "
			    "resistance, as it does with the wrong chemistry.");
	/* If the capacity is unknown, use the charge drawn in this discharge from full to empty. */
	if (isnan(capacity) && follows_full_rest && rest)
		capacity = -discharge->charge_mah;
	if (discharge->duration_s < SHORTEST_JUDGED_S)
		return;
	if (current < capacity / SLOWEST_DISCHARGE_H * (1 - SLACK))
		add_finding(review, FINDING_TOO_SLOW,
			    "The discharge drew %.0f mA, and C/10 is %.0f mA.", current,
			    capacity / SLOWEST_DISCHARGE_H);
	if (current > capacity / FASTEST_DISCHARGE_H * (1 + SLACK))
		add_finding(review, FINDING_TOO_FAST,
			    "The discharge drew %.0f mA, and C/5 is %.0f mA.", current,
			    capacity / FASTEST_DISCHARGE_H);
}

static void add_findings_for_phase(const struct phase_diagnosis_context *review)
{
	const struct log_phase *phase = phase_at_offset(review, 0),
			       *after = phase_at_offset(review, 1);

	if (phase->kind == PHASE_REST) {
		add_findings_for_rest(review, phase);
		return;
	}
	if (add_finding_if_rest_is_missing(review, phase))
		return;
	/*
	 * Report a charge or discharge that is not followed by a rest. The exception is a charge at
	 * the start of the log that is directly followed by the discharge that empties the cell.
	 */
	if (after && after->kind != PHASE_REST &&
	    (review->index > 0 || after->kind == PHASE_CHARGE))
		add_finding(
			review, FINDING_NEVER_RESTED,
			"A %s at %.0f mA followed the %s, with no rest within Quit Current between "
			"them.",
			phase_kind_names[after->kind], fabs(after->first.current_ma),
			phase_kind_names[phase->kind]);
	if (phase->kind == PHASE_CHARGE)
		add_findings_for_charge(review, phase);
	else
		add_findings_for_discharge(review, phase);
}

static bool has_fault(const struct log_diagnosis *diagnosis)
{
	for (size_t code = 0; code < FIRST_HARMLESS_FINDING; code++)
		if (diagnosis->findings[code].found)
			return true;
	return false;
}

/*
 * Returns the index of the first phase to review. Phases before the last advance of Update Status
 * are skipped, because they did not stop the learning.
 */
static size_t find_first_phase_to_diagnose(const struct log_summary *summary)
{
	for (size_t i = summary->phase_count - 1; i > 0; i--) {
		const struct log_phase *phase = &summary->phases[i];
		const enum learning_progress before = summary->phases[i - 1].last.progress;

		if (before != PROGRESS_UNKNOWN && phase->last.progress > before)
			return phase->kind == PHASE_REST ? i + 1 : i;
	}
	return 0;
}

static void add_findings_for_recent_phases(struct phase_diagnosis_context *review)
{
	const struct log_summary *summary = review->summary;
	const size_t first = find_first_phase_to_diagnose(summary);
	const bool has_fc = !isnan(summary->state.value[COLUMN_FC]);

	for (review->index = 0; review->index < summary->phase_count; review->index++) {
		const struct log_phase *phase = phase_at_offset(review, 0),
				       *after = phase_at_offset(review, 1);

		/*
		 * Report a charge that did not set the FC (fully charged) flag. This check starts
		 * two phases earlier than the others, because the gauge may learn Qmax from an
		 * incomplete charge and then make no more progress.
		 */
		if (review->index + 2 >= first && phase->kind == PHASE_CHARGE && has_fc &&
		    phase_has_kind(after, PHASE_REST) && !phase->saw_fc && !after->saw_fc)
			add_finding(review, FINDING_CHARGE_NOT_FULL,
				    "The charge stopped at %.0f mV and %.0f mA, with FC clear.",
				    phase->last.voltage_mv, phase->last.current_ma);
		if (review->index >= first)
			add_findings_for_phase(review);
	}
	for (review->index = first; review->index < summary->phase_count; review->index++) {
		const struct log_phase *phase = phase_at_offset(review, 0);

		if (!has_fault(review->diagnosis) && phase->kind == PHASE_DISCHARGE &&
		    phase->last.progress != PROGRESS_UNKNOWN &&
		    phase_has_kind(phase_at_offset(review, -2), PHASE_CHARGE) &&
		    rest_is_complete(phase_at_offset(review, 1), phase))
			add_finding(review, FINDING_UNEXPLAINED,
				    "The cycle is complete and looks right, but the gauge has not "
				    "learned %s.",
				    phase->last.progress == PROGRESS_QMAX ? "its Ra table"
									  : "Qmax");
	}
}

void diagnose_log(const struct log_summary *summary, double capacity_mah,
		  struct log_diagnosis *diagnosis)
{
	const struct log_row *state = &summary->state;
	const enum learning_progress progress = row_learning_progress(state);
	struct phase_diagnosis_context review = { summary, diagnosis, 0 };
	/*
	 * A log that holds a single rest does not count as an attempt to learn, unless it names a
	 * step of the `learn` command.
	 */
	const bool was_tried = summary->phase_count > 1 || summary->phases[0].kind != PHASE_REST ||
			       *ROW_TEXT(state, COLUMN_STEP);

	*diagnosis = (struct log_diagnosis){ .capacity_mah = capacity_mah };
	if (isnan(diagnosis->capacity_mah))
		diagnosis->capacity_mah = state->value[COLUMN_DESIGN_CAPACITY];
	if (isnan(diagnosis->capacity_mah))
		diagnosis->capacity_mah = summary->first_capacity_mah;

	if (state->value[COLUMN_QEN] == 0) {
		if (was_tried)
			add_finding(&review, FINDING_NOT_ENABLED,
				    "QEN is clear to the end of the log, so Impedance Track is not "
				    "running.");
	} else if (progress == PROGRESS_LEARNED) {
		if (summary->phases[0].first.progress == PROGRESS_LEARNED)
			add_finding(&review, FINDING_ALREADY_LEARNED,
				    "The gauge counted as learned before the log began.");
		diagnosis->verdict = LOG_LEARNED;
		return;
	} else {
		if (state->value[COLUMN_QEN] == 1 && row_most_learned_update_status(state) == 0)
			add_finding(&review, FINDING_SYSTEM_SIDE,
				    "QEN is set and Update Status is 00, which is no fault.");
		add_findings_for_recent_phases(&review);
	}
	if (has_fault(diagnosis))
		diagnosis->verdict = LOG_FAILED;
	else
		diagnosis->verdict = progress == PROGRESS_UNKNOWN ? LOG_UNKNOWN : LOG_UNFINISHED;
}

enum gauge_status diagnosis_report_and_fail_on_fault(const struct log_diagnosis *diagnosis,
						     cJSON *fields, struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;

	json_set_text(fields, "verdict", log_verdict_names[diagnosis->verdict]);

	cJSON *list = json_get_or_add_array(fields, "findings");

	for (size_t code = 0; code < FINDING_COUNT; code++) {
		const struct log_finding *finding = &diagnosis->findings[code];

		if (!finding->found)
			continue;

		cJSON *item = json_append(list, cJSON_CreateObject());

		json_set_text(item, "code", finding_texts[code].code);
		json_set_bool(item, "fault", code < FIRST_HARMLESS_FINDING);
		json_set_number(item, "phase", (double)finding->phase + 1);
		json_set_text(item, "message", finding->message);
		json_set_text(item, "cure", finding_texts[code].cure);
		if (status == GAUGE_OK && code < FIRST_HARMLESS_FINDING)
			status = FAIL(error, GAUGE_FAILED, "not-learned",
				      "the gauge has not learned (%s). %s %s",
				      finding_texts[code].code, finding->message,
				      finding_texts[code].cure);
	}
	return status;
}
