// SPDX-License-Identifier: MIT
/* A log, reduced to its phases of charge, discharge and rest. */
#ifndef BENCH_PHASES_H
#define BENCH_PHASES_H

#include "bench/read.h"

#define PHASE_LIMIT 10000
/* TI's default Quit Current, used if the log does not give the gauge's setting. */
#define DEFAULT_QUIT_CURRENT_MA 40

enum phase_kind {
	PHASE_REST,
	PHASE_CHARGE,
	PHASE_DISCHARGE,
};

extern const char *const phase_kind_names[];

/* The gauge's readings in the first or last row of a phase. A value that the log lacks is NAN. */
struct phase_boundary {
	double time_s, voltage_mv, current_ma, temperature_c;
	double vok, rup_dis, update_status;
	enum learning_progress progress;
};

struct log_phase {
	enum phase_kind kind;
	size_t rows;
	struct phase_boundary first, last;
	double duration_s; /* time from this phase's first row to the next phase's first row */
	double charge_mah; /* negative for a discharge */
	/*
	 * temperature when VOK last cleared, which marks an open-circuit reading; NAN if VOK never
	 * cleared
	 */
	double reading_temperature_c;
	/* The current has stayed near steady_ma since the time steady_since_s. */
	double steady_since_s, steady_ma;
	bool saw_fc;
	bool rup_dis_came_on;
};

/*
 * The phases and final state of one log. Initialise it to { 0 }; free it with log_summary_free().
 */
struct log_summary {
	struct log_file_info source;
	struct log_phase *phases;
	size_t phase_count;
	struct log_row state;      /* the last value that each column had */
	double first_capacity_mah; /* the first FullChargeCapacity() in the log */
	double first_qmax_mah;
	/*
	 * True if only the log's last reading said that the gauge has learned. That reading is
	 * ignored, because it may be garbled.
	 */
	bool has_unconfirmed_learning;
	double longest_gap_s; /* longest time between two rows while current flowed */
};

/*
 * Reads the log at path into summary. If visit is not NULL, it is called for each row that has
 * readings, with empty columns filled in from earlier rows.
 */
enum gauge_status log_summarise(const struct gauge_options *options, const char *path,
				struct log_summary *summary, row_visitor visit, void *user,
				struct gauge_error *error);
/*
 * Warns about problems in the log, such as skipped rows, long gaps between rows, and timestamps
 * that go backwards.
 */
void log_summary_warn_of_data_problems(const struct log_summary *summary,
				       const struct gauge_options *options, const char *path,
				       cJSON *fields);
void log_summary_free(struct log_summary *summary);

double phase_mean_current(const struct log_phase *phase);

#endif
