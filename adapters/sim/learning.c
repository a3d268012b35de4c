// SPDX-License-Identifier: MIT
/* Steps through the documented states of a learning cycle, without running TI's algorithm. */
#include <math.h>
#include <string.h>

#include "pack.h"

#define DOD_RANGE 16384
/* the first Qmax update needs the depth of discharge to change by 90 % of DOD_RANGE */
#define FIRST_SWING 14746
#define LATER_SWING 6062 /* later Qmax updates need a change of 37 % of DOD_RANGE */
#define FORCED_READING_S (5 * 3600)
#define COLDEST_DK 2831 /* 10 degrees C, in 0.1 K: the lowest temperature for a Qmax update */
#define HOTTEST_DK 3132 /* 40 degrees C, in 0.1 K: the highest temperature for a Qmax update */
/*
 * The gauge detects the end of a charge only if more than this charge flows in each Current Taper
 * Window. In milliampere-seconds (0.25 mAh).
 */
#define LEAST_TAPER_CHARGE 900
#define RATE_TOLERANCE 0.02
#define WRONG_CHEMISTRY_SHOWS_AT 0.7

/* The low bits of Update Status. */
#define QMAX_LEARNED 0x01
#define RA_LEARNED 0x02
#define PROGRESS_BITS (QMAX_LEARNED | RA_LEARNED)

static bool part_defines_status_bit(const struct sim_pack *pack, const char *name)
{
	return bit_mask_for_name(&pack->part->status_bits, name) != 0;
}

/*
 * True for gauge models on which gauging is always enabled. These models have no IT_ENABLE
 * subcommand, and show learning progress in the bits QMAX_UP and RES_UP.
 */
static bool is_gauging_always_on(const struct sim_pack *pack)
{
	return pack->part->traits.config_update;
}

bool sim_is_gauging(const struct sim_pack *pack)
{
	return is_gauging_always_on(pack) ||
	       (pack->state.gauging && pack->state.now >= pack->state.gauging_at);
}

const char *sim_parameter_id_for_active_profile(const struct sim_pack *pack, const char *first,
						const char *second)
{
	return pack->state.cell.profile == 1 && sim_find_parameter(pack, second) ? second : first;
}

static const char *id_of_update_status_parameter(const struct sim_pack *pack)
{
	return sim_parameter_id_for_active_profile(pack, "update_status", "update_status_1");
}

/*
 * True if IT_ENABLE sets Update Status to 01, as on the original bq27541. On such a gauge, 01 does
 * not mean that Qmax has been learned.
 */
static bool does_it_enable_set_update_status_01(const struct sim_pack *pack)
{
	const struct part_parameter *status = sim_find_parameter(pack, "update_status");

	return status && status->max <= PROGRESS_BITS && !sim_find_parameter(pack, "it_enable");
}

static int32_t read_learning_progress(const struct sim_pack *pack)
{
	const struct sim_impedance_track_state *learning = &pack->state.learning;
	const int32_t stored =
		(int32_t)sim_get_stored_value(pack, id_of_update_status_parameter(pack), 0) &
		PROGRESS_BITS;

	if (is_gauging_always_on(pack) ||
	    !sim_find_parameter(pack, id_of_update_status_parameter(pack)))
		return learning->res_up && !learning->ra_updated ? RA_LEARNED : learning->qmax_up;
	if (stored & RA_LEARNED)
		return RA_LEARNED;
	return does_it_enable_set_update_status_01(pack) ? learning->qmax_up : stored;
}

static double design_capacity(const struct sim_pack *pack)
{
	return sim_get_stored_value(pack, "design_capacity", 1000);
}

/*
 * Returns the current threshold that the parameter `id` holds, in mA. Some gauge models store it as
 * a rate instead: 10 × Design Capacity ÷ current. That form is converted to mA.
 */
static double read_threshold_ma(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = sim_find_parameter(pack, id);
	const double value = sim_get_stored_value(pack, id, fallback);

	if (parameter && strcmp(parameter->unit, "mA") != 0)
		return 10 * design_capacity(pack) / fmax(value, 1);
	return value;
}

/*
 * Returns how many mAh one unit of the stored Qmax represents. Gauges with their settings in RAM
 * store Qmax as a fraction of Design Capacity.
 */
static double mah_per_qmax_unit(const struct sim_pack *pack)
{
	const struct part_parameter *qmax = sim_find_parameter(pack, "qmax_cell_0");

	return qmax && strcmp(qmax->unit, "mAh") != 0 ? design_capacity(pack) / DOD_RANGE : 1;
}

double sim_learning_get_qmax_mah(const struct sim_pack *pack)
{
	const char *row = sim_parameter_id_for_active_profile(pack, "qmax_cell_0", "qmax_cell_1");

	return sim_get_stored_value(pack, row, design_capacity(pack)) * mah_per_qmax_unit(pack);
}

static int64_t soc_to_depth_of_discharge(double soc)
{
	return llround(fmin(1, fmax(0, 1 - soc)) * DOD_RANGE);
}

/*
 * Returns the reported state of charge, from 0 to 1. The value is limited to 0.99 until the gauge
 * has detected a full charge (the FC flag).
 */
double sim_learning_estimate_soc(const struct sim_pack *pack)
{
	const struct sim_impedance_track_state *learning = &pack->state.learning;
	const double full = fmax(0.5, 1 - (double)learning->dod_at_full / DOD_RANGE);

	return fmin(learning->fc ? 1 : 0.99, fmax(0, sim_cell_soc(&pack->state.cell) / full));
}

void sim_learning_reset(struct sim_pack *pack)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;

	if (!sim_has_cell(pack))
		return;
	*learning = (struct sim_impedance_track_state){ .rup_dis = true,
							.dod0 = soc_to_depth_of_discharge(
								sim_cell_soc(&pack->state.cell)),
							.since_cycle = learning->since_cycle };
	sim_lifetime_load_from_data_flash(pack);
}

static void take_open_circuit_reading(struct sim_pack *pack)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;

	learning->dod0 = soc_to_depth_of_discharge(
		sim_cell_soc_at_voltage(&pack->state.cell, pack->sample.cell_voltage));
	learning->since_dod0 = 0;
}

static bool is_reading_valid_for_qmax(const struct sim_pack *pack)
{
	const struct sim_measurement *sample = &pack->sample;

	return sample->temperature >= COLDEST_DK && sample->temperature <= HOTTEST_DK &&
	       (sample->cell_voltage < CELL_FLAT_FROM_MV || sample->cell_voltage > CELL_FLAT_TO_MV);
}

static void keep_reading_for_qmax(struct sim_impedance_track_state *learning)
{
	learning->has_reading = true;
	learning->reading_dod = learning->dod0;
	learning->since_reading = 0;
}

void sim_learning_enable_impedance_track(struct sim_pack *pack)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const int32_t status = (int32_t)sim_get_stored_value(pack, "update_status", 0);

	if (sim_find_parameter(pack, "it_enable"))
		sim_store_value(pack, "it_enable", 1);
	else
		sim_store_value(pack, "update_status",
				status | (does_it_enable_set_update_status_01(pack) ? 0x01 : 0x04));
	if (!sim_has_cell(pack))
		return;
	learning->vok = true;
	learning->rup_dis = learning->resting = false;
	learning->quiet_s = 0;
	take_open_circuit_reading(pack);
	if (fabs((double)pack->sample.current) < read_threshold_ma(pack, "quit_current", 40) &&
	    is_reading_valid_for_qmax(pack))
		keep_reading_for_qmax(learning);
}

static void update_qmax(struct sim_pack *pack)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const int32_t before = read_learning_progress(pack),
		      status = (int32_t)sim_get_stored_value(
			      pack, id_of_update_status_parameter(pack), 0);
	const double swing = fabs((double)(learning->dod0 - learning->reading_dod));

	if (!learning->has_reading || swing < (before == 0 ? FIRST_SWING : LATER_SWING))
		return;

	const double qmax = fabs((double)learning->since_reading) / 3600 * DOD_RANGE / swing;
	const double old = sim_learning_get_qmax_mah(pack);
	const bool limit_is_lifted =
		is_gauging_always_on(pack) && (status & PROGRESS_BITS) == PROGRESS_BITS;

	if (!limit_is_lifted &&
	    fabs(qmax - old) > old * sim_get_stored_value(pack, "max_qmax_change", 30) / 100)
		return;
	sim_store_value(pack,
			sim_parameter_id_for_active_profile(pack, "qmax_cell_0", "qmax_cell_1"),
			(int32_t)lround(fmin(INT16_MAX, qmax / mah_per_qmax_unit(pack))));
	if (!is_gauging_always_on(pack) && before != RA_LEARNED)
		sim_store_value(pack, id_of_update_status_parameter(pack),
				(status & ~PROGRESS_BITS) |
					(learning->ra_updated ? RA_LEARNED : QMAX_LEARNED));
	if (learning->ra_updated)
		sim_ra_set_flag(pack, RA_AFTER_QMAX);
	learning->ra_updated = false;
	learning->qmax_up = pack->unsaved = true;
	learning->qmax_toggle = !learning->qmax_toggle;
}

static void simulate_rest(struct sim_pack *pack, int64_t seconds)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const struct sim_cell *cell = &pack->state.cell;
	const bool has_short_wait = part_defines_status_bit(pack, "qmaxupdate") ||
				    part_defines_status_bit(pack, "ocvtaken");
	const bool is_newer =
		has_short_wait ||
		(pack->part->traits.calibration == CALIBRATION_HOST && !is_gauging_always_on(pack));
	const char *relax_time = learning->charging ? "chg_relax_time" : "dsg_relax_time";
	double first_reading_s = sim_get_stored_value(pack, "ocv_wait_time", 1800);

	if (has_short_wait)
		first_reading_s = 60;
	else if (is_newer)
		first_reading_s = 360;
	learning->quiet_s += seconds;

	const double rested_s =
		(double)learning->quiet_s - sim_get_stored_value(pack, relax_time, 60);

	if (rested_s < 0)
		return;
	if (!learning->resting) {
		learning->resting = pack->unsaved = true;
		learning->ocv_taken = learning->ocv_good = false;
		if (learning->ra_updated)
			sim_ra_set_flag(pack, RA_BEFORE_QMAX);
	}
	if (rested_s < first_reading_s)
		return;
	learning->ocv_taken = true;
	take_open_circuit_reading(pack);

	const bool is_steady = !cell->never_settles &&
			       sim_cell_relaxation_uv_per_second(cell) < (is_newer ? 1 : 4);

	if (!is_steady && rested_s < FORCED_READING_S)
		return;
	if (!learning->ocv_good)
		pack->unsaved = true;
	learning->ocv_good = true;
	learning->vok = false;
	if (!sim_is_gauging(pack))
		return;
	learning->rup_dis = false;
	if (!is_reading_valid_for_qmax(pack))
		return;
	update_qmax(pack);
	keep_reading_for_qmax(learning);
}

static bool is_current_valid_for_ra_update(const struct sim_pack *pack, double soc)
{
	const double milliamps = -(double)pack->sample.current, capacity = design_capacity(pack);
	const double drop_mv = milliamps * sim_cell_ohms(&pack->state.cell, fmax(soc, 0.5));

	if (read_learning_progress(pack) != RA_LEARNED &&
	    milliamps > capacity / 5 * (1 + RATE_TOLERANCE))
		return false;
	return milliamps >= capacity / 10 * (1 - RATE_TOLERANCE) ||
	       drop_mv >= sim_get_stored_value(pack, "res_v_drop", 50);
}

static void learn_resistance(struct sim_pack *pack, double soc, bool passed_grid_point)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;

	if (!passed_grid_point || !sim_is_gauging(pack) || learning->rup_dis ||
	    read_learning_progress(pack) == 0)
		return;
	/*
	 * With the wrong chemistry tables, a real gauge computes a negative resistance and stops
	 * updating Ra, which it shows by setting RUP_DIS.
	 */
	if (pack->state.cell.wrong_chemistry) {
		learning->rup_dis = soc < WRONG_CHEMISTRY_SHOWS_AT;
		return;
	}
	if (!is_current_valid_for_ra_update(pack, soc))
		return;
	sim_ra_update_tables(pack, learning->grid_point);
	learning->ra_updated = learning->res_up = true;
}

static bool is_charge_current_tapering(const struct sim_pack *pack, double window_s)
{
	const double milliamps = pack->sample.current;
	const char *taper = sim_find_parameter(pack, "taper_rate") ? "taper_rate" : "taper_current";
	double lowest_mv = sim_get_stored_value(pack, "taper_voltage", 100);

	/*
	 * On most gauges, Taper Voltage is an offset below Charging Voltage. On gauges where
	 * gauging is always enabled, Taper Voltage is the threshold itself.
	 */
	if (!is_gauging_always_on(pack)) {
		const double at_room_temperature =
			sim_get_stored_value(pack, "t2_t3_chg_voltage", 4200);

		lowest_mv = sim_get_stored_value(pack, "charging_voltage", at_room_temperature) -
			    lowest_mv;
	}
	return milliamps < read_threshold_ma(pack, taper, 100) &&
	       milliamps * window_s > LEAST_TAPER_CHARGE && pack->sample.cell_voltage > lowest_mv;
}

static void update_full_charge_flag(struct sim_pack *pack, double soc, int64_t seconds)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const double window_s = sim_get_stored_value(pack, "current_taper_window", 40);
	const double set_at = sim_get_stored_value(pack, "fc_set", -1);

	learning->taper_s =
		is_charge_current_tapering(pack, window_s) ? learning->taper_s + seconds : 0;
	if (learning->taper_s > 0 && (double)learning->taper_s >= 2 * window_s) {
		learning->fc = true;
		learning->dod_at_full = soc_to_depth_of_discharge(soc);
	}

	const double percent = 100 * sim_learning_estimate_soc(pack);

	if (set_at >= 0 && percent >= set_at)
		learning->fc = true;
	else if (percent < sim_get_stored_value(pack, "fc_clear", 98))
		learning->fc = false;
}

void sim_learning_advance_time(struct sim_pack *pack, int64_t seconds)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const double milliamps = pack->sample.current, soc = sim_cell_soc(&pack->state.cell);
	const int64_t charge = pack->sample.current * seconds, last_point = learning->grid_point;

	learning->since_reading += charge;
	learning->since_dod0 += charge;
	learning->grid_point = sim_ra_grid_point_at_soc(soc);
	if (charge < 0)
		sim_update_cycle_count(pack, -charge);
	if (sim_is_gauging(pack))
		sim_lifetime_update_extremes(pack, seconds);
	update_full_charge_flag(pack, soc, seconds);
	if (fabs(milliamps) < read_threshold_ma(pack, "quit_current", 40)) {
		simulate_rest(pack, seconds);
		return;
	}
	learning->quiet_s = 0;

	const bool charging = milliamps > read_threshold_ma(pack, "chg_current_threshold", 75);
	const bool discharging = -milliamps > read_threshold_ma(pack, "dsg_current_threshold", 60);

	if (!charging && !discharging)
		return;
	learning->charging = charging;
	learning->resting = false;
	learning->vok = sim_is_gauging(pack);
	if (discharging)
		learn_resistance(pack, soc, learning->grid_point > last_point);
}
