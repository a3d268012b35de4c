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

	int64_t charge;                /* the charge above empty, in microampere-seconds */
	int64_t polarisation;          /* the voltage component that decays at rest, in nanovolts */
	int64_t microvolts, microamps; /* the voltage and current at the cell's terminals */
	/* true while the protection circuit blocks charging or discharging, respectively */
	bool charge_blocked, discharge_blocked;
};

/*
 * The simulated power supply and electronic load. Each is off while its supply_microamps or
 * load_microamps is 0.
 */
struct sim_supply_and_load {
	int64_t supply_microamps, supply_microvolts, supply_cutoff_microamps;
	int64_t load_microamps, load_cutoff_microvolts;
	bool supply_stopped, load_stopped; /* true once the instrument has reached its cut-off */
};

/*
 * The learning state that a gauge keeps in RAM. Charges are in milliampere-seconds. Depths of
 * discharge (dod) go from 0 (full) to 16384 (empty).
 */
struct sim_impedance_track_state {
	bool vok, rup_dis, fc, ocv_taken, ocv_good, qmax_up, res_up, qmax_toggle;
	bool charging, resting; /* charging stays set during the rest after a charge */
	/*
	 * true if the gauge has saved an open-circuit voltage from a rested cell; it needs two such
	 * readings to compute Qmax
	 */
	bool has_reading;
	bool ra_updated; /* true if Ra was updated since the last Qmax update */
	int64_t quiet_s, taper_s, dod0, reading_dod, since_reading, since_dod0, since_cycle;
	int64_t dod_at_full, grid_point, lifetime_s;
	int64_t lifetime[LIFETIME_VALUES];
};

/* The next group of functions is defined in physical_settings.c. */

/*
 * Reads the settings sense=, cells= and divider= for a new pack's circuit board, and configures the
 * gauge's voltage divider and cell count to match.
 */
enum gauge_status sim_apply_board_settings(const struct parsed_adapter_spec *spec,
					   struct sim_pack *pack, struct gauge_error *error);
/*
 * sim_apply_physical_input_settings() applies the spec's voltage, current, temperature and power
 * settings. sim_apply_cell_settings() applies its cell settings. Values that the spec omits stay
 * unchanged.
 */
enum gauge_status sim_apply_physical_input_settings(const struct parsed_adapter_spec *spec,
						    struct sim_pack *pack,
						    struct gauge_error *error);
enum gauge_status sim_apply_cell_settings(const struct parsed_adapter_spec *spec,
					  struct sim_pack *pack, struct gauge_error *error);
/*
 * Applies the settings in the file given by `load=`. The power supply and the electronic load are
 * switched off if the file does not mention them, or does not exist.
 */
enum gauge_status sim_apply_bench_file(const char *path, struct sim_pack *pack,
				       struct gauge_error *error);

/* The next group of functions is defined in cell.c. */

bool sim_has_cell(const struct sim_pack *pack);
/* Returns the number of cells in series. They are identical, so one struct sim_cell models all. */
int64_t sim_series_cell_count(const struct sim_pack *pack);
/*
 * Returns the voltage, current and temperature at the gauge's inputs. With a simulated cell, the
 * voltage and current are the cell's; otherwise they are the values set by the user.
 */
struct sim_physical_inputs sim_get_inputs_at_terminals(const struct sim_pack *pack);
void sim_cell_connect_instruments(struct sim_pack *pack,
				  const struct sim_supply_and_load *instruments);
void sim_cell_advance_time(struct sim_pack *pack, int64_t seconds);
/*
 * Returns the cell's true state of charge: 0 when empty and 1 when full. An over-discharged or
 * overcharged cell gives a value slightly outside that range.
 */
double sim_cell_soc(const struct sim_cell *cell);
double sim_cell_soc_at_voltage(const struct sim_cell *cell, double millivolts);
double sim_cell_ohms(const struct sim_cell *cell, double soc);
double sim_cell_relaxation_uv_per_second(const struct sim_cell *cell);

/* The next group of functions is defined in learning.c. */

void sim_learning_reset(struct sim_pack *pack);
void sim_learning_enable_impedance_track(struct sim_pack *pack);
void sim_learning_advance_time(struct sim_pack *pack, int64_t seconds);
bool sim_is_gauging(const struct sim_pack *pack);
/* Returns the Qmax that is stored in data flash, in mAh. */
double sim_learning_get_qmax_mah(const struct sim_pack *pack);
/* Returns the state of charge that the gauge reports, from 0 to 1. */
double sim_learning_estimate_soc(const struct sim_pack *pack);
/*
 * Some gauges store a parameter twice, once for each battery profile; `first` and `second` are its
 * two ids. Returns `second` if profile 1 is in use and the part table has that id. Otherwise
 * returns `first`.
 */
const char *sim_parameter_id_for_active_profile(const struct sim_pack *pack, const char *first,
						const char *second);

/* The next group of functions is defined in learned_data.c. */

enum sim_ra_flag {
	RA_DISCHARGING = 0x55,
	RA_BEFORE_QMAX = 0x05,
	RA_AFTER_QMAX = 0x00,
};

/*
 * Returns the index of the last point in the Ra (resistance) table that the cell has passed when it
 * has discharged from full to `soc`.
 */
int64_t sim_ra_grid_point_at_soc(double soc);
void sim_ra_update_tables(struct sim_pack *pack, int64_t grid_point);
void sim_ra_set_flag(struct sim_pack *pack, enum sim_ra_flag flag);
void sim_lifetime_load_from_data_flash(struct sim_pack *pack);
void sim_lifetime_update_extremes(struct sim_pack *pack, int64_t seconds);
void sim_update_cycle_count(struct sim_pack *pack, int64_t discharged);

#endif
