// SPDX-License-Identifier: MIT
/* A simulated cell, the instruments connected to it, and what the gauge has learned about it. */
#ifndef SIM_CELL_H
#define SIM_CELL_H

#include "settings.h"

#define CELL_FLAT_FROM_MV 3752
#define CELL_FLAT_TO_MV 3803
#define LIFETIME_VALUES 6
#define MOST_CELLS 15
#define MOST_MICROAMPS 320000000

struct sim_pack;

struct sim_cell {
	int64_t microamp_hours; /* the capacity; 0 if the pack has no cell */
	int64_t full_microvolts, microohms, relax_s, protector_low_microvolts,
		protector_high_microvolts;
	int64_t profile;
	bool never_settles, wrong_chemistry;

	int64_t charge;                /* above empty, in microampere-seconds */
	int64_t polarisation;          /* the part of the voltage that relaxes, in nanovolts */
	int64_t microvolts, microamps; /* at the terminals */
	bool charge_blocked, discharge_blocked; /* by the protector */
};

/* An instrument whose current is 0 is off. */
struct sim_instruments {
	int64_t supply_microamps, supply_microvolts, supply_cutoff_microamps;
	int64_t load_microamps, load_cutoff_microvolts;
	bool supply_stopped, load_stopped; /* by its own cut-off */
};

/* The gauge's RAM. Charges are in milliampere-seconds, and depths of discharge from 0 to 16384. */
struct sim_learning {
	bool vok, rup_dis, fc, ocv_taken, ocv_good, qmax_up, res_up, qmax_toggle;
	bool charging, resting; /* charging stays set during the rest after a charge */
	bool has_reading;       /* a settled reading that can begin a Qmax update */
	bool ra_updated;        /* since the last Qmax update */
	int64_t quiet_s, taper_s, dod0, reading_dod, since_reading, since_dod0, since_cycle;
	int64_t dod_at_full, grid_point, lifetime_s;
	int64_t lifetime[LIFETIME_VALUES];
};

/* physical_settings.c */
/* Reads the settings that describe the board of a new pack, and sets its gauge up for them. */
enum gauge_status sim_board_from_spec(const struct spec *spec, struct sim_pack *pack,
				      struct gauge_error *error);
/* Each of these changes only the values that the spec or the file names. */
enum gauge_status sim_applied_from_spec(const struct spec *spec, struct sim_pack *pack,
					struct gauge_error *error);
enum gauge_status sim_cell_from_spec(const struct spec *spec, struct sim_pack *pack,
				     struct gauge_error *error);
/* An instrument that the file does not name is off. The file need not exist. */
enum gauge_status sim_follow_load_file(const char *path, struct sim_pack *pack,
				       struct gauge_error *error);

/* cell.c */
bool sim_has_cell(const struct sim_pack *pack);
/* The cells are all alike, so one struct sim_cell stands for each. */
int64_t sim_series_cells(const struct sim_pack *pack);
/* What the gauge's inputs see: the cell if there is one, and otherwise what is applied. */
struct sim_applied sim_terminals(const struct sim_pack *pack);
void sim_cell_connect(struct sim_pack *pack, const struct sim_instruments *instruments);
void sim_cell_run(struct sim_pack *pack, int64_t seconds);
/* The true state of charge: 0 when empty and 1 when full. It can go a little beyond either. */
double sim_cell_soc(const struct sim_cell *cell);
double sim_cell_soc_at(const struct sim_cell *cell, double millivolts);
double sim_cell_ohms(const struct sim_cell *cell, double soc);
double sim_cell_microvolts_per_second(const struct sim_cell *cell);

/* learning.c */
void sim_learning_reset(struct sim_pack *pack);
void sim_learning_enable(struct sim_pack *pack);
void sim_learning_run(struct sim_pack *pack, int64_t seconds);
bool sim_is_gauging(const struct sim_pack *pack);
/* The stored Qmax, in mAh. */
double sim_learning_qmax(const struct sim_pack *pack);
/* The state of charge as the gauge reports it, from 0 to 1. */
double sim_learning_soc(const struct sim_pack *pack);
/* Returns the id of the row in the profile that the gauge uses, if the part has two profiles. */
const char *sim_profile_row(const struct sim_pack *pack, const char *first, const char *second);

/* learned_data.c */
enum sim_ra_flag {
	RA_DISCHARGING = 0x55,
	RA_BEFORE_QMAX = 0x05,
	RA_AFTER_QMAX = 0x00,
};

/* The last point of the Ra grid that a discharge to this state of charge has passed. */
int64_t sim_ra_grid_point(double soc);
void sim_ra_update(struct sim_pack *pack, int64_t grid_point);
void sim_ra_set_flag(struct sim_pack *pack, enum sim_ra_flag flag);
void sim_lifetime_load(struct sim_pack *pack);
void sim_lifetime_run(struct sim_pack *pack, int64_t seconds);
void sim_cycles_count(struct sim_pack *pack, int64_t discharged);

#endif
