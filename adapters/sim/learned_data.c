// SPDX-License-Identifier: MIT
/*
 * Updates the data that a gauge records while its cell is charged and discharged: the Ra tables,
 * Cycle Count and lifetime data.
 */
#include <math.h>
#include <string.h>

#include "pack.h"

#define RA_POINTS 15
#define RA_STEPS_PER_OHM 1024
#define FIRST_RA_SUBCLASS 88
#define LAST_RA_SUBCLASS 94
#define UNFLAGGED_SIZE (2 * RA_POINTS)
#define COMPRESSED_SIZE 19
#define IN_USE 0x55
#define ZERO_CELSIUS_DK 2732

/*
 * Returns the state of charge at an Ra grid point. The points are 11 % apart down to 22 %, and
 * about 3 % apart below that.
 */
static double soc_at_grid_point(int64_t point)
{
	return point <= 7 ? 1 - (double)point / 9 : 2.0 / 9 * (double)(14 - point) / 7;
}

int64_t sim_ra_grid_point_at_soc(double soc)
{
	int64_t point = 0;

	while (point + 1 < RA_POINTS && soc <= soc_at_grid_point(point + 1))
		point++;
	return point;
}

/*
 * Finds the two Ra (resistance) tables of the active battery profile. Returns false if the gauge
 * has no Ra tables.
 */
static bool find_ra_tables(struct sim_pack *pack, struct sim_subclass *pair[2])
{
	struct sim_subclass *found[LAST_RA_SUBCLASS - FIRST_RA_SUBCLASS + 1];
	size_t count = 0;

	for (uint8_t id = FIRST_RA_SUBCLASS; pack->table && id <= LAST_RA_SUBCLASS; id++) {
		const struct part_subclass *known = part_subclass(pack->part, id);

		if (known && (known->group & GROUP_LEARNED) &&
		    pack->subclasses[id].size >= COMPRESSED_SIZE)
			found[count++] = &pack->subclasses[id];
	}
	if (count == 0)
		return false;

	/* A gauge with four Ra tables stores them in the order Pack0, Pack1, Pack0x, Pack1x. */
	const size_t first = count == 4 && pack->state.cell.profile == 1;

	pair[0] = found[first];
	pair[1] = found[first + count / 2];
	return true;
}

static size_t active_ra_table_index(struct sim_subclass *const pair[2])
{
	return pair[0]->data[1] != IN_USE && pair[1]->data[1] == IN_USE;
}

static void put_big_endian_word(uint8_t *bytes, int32_t value)
{
	bytes[0] = (uint8_t)(value >> 8);
	bytes[1] = (uint8_t)value;
}

/*
 * Stores the resistances in an Ra table, either as 16-bit words or compressed. A compressed table
 * has a flag, the first value, a gain, and then each point's difference from the previous point.
 */
static void store_ra_table(struct sim_subclass *table, const int32_t values[RA_POINTS])
{
	if (table->size >= UNFLAGGED_SIZE) {
		uint8_t *words = table->data + (table->size > UNFLAGGED_SIZE ? 2 : 0);

		for (size_t i = 0; i < RA_POINTS; i++)
			put_big_endian_word(words + 2 * i, values[i]);
		return;
	}
	put_big_endian_word(table->data + 2, values[0]);
	table->data[4] = 0;
	for (size_t i = 1; i < RA_POINTS; i++)
		table->data[4 + i] =
			(uint8_t)(int32_t)fmax(INT8_MIN, fmin(INT8_MAX, values[i] - values[i - 1]));
}

void sim_ra_update_tables(struct sim_pack *pack, int64_t grid_point)
{
	struct sim_subclass *pair[2];
	int32_t values[RA_POINTS];

	if (!find_ra_tables(pack, pair))
		return;
	/*
	 * Grid points that the discharge has not reached yet get an estimate: 95 % of the true
	 * value.
	 */
	for (int64_t i = 0; i < RA_POINTS; i++)
		values[i] = (int32_t)lround(
			fmin(INT16_MAX, sim_cell_ohms(&pack->state.cell, soc_at_grid_point(i)) *
						RA_STEPS_PER_OHM * (i <= grid_point ? 1 : 0.95)));
	pack->unsaved = true;
	if (pair[0]->size == UNFLAGGED_SIZE) {
		store_ra_table(pair[0], values);
		store_ra_table(pair[1], values);
		return;
	}

	size_t used = active_ra_table_index(pair);

	/*
	 * A gauge alternates between two Ra tables. If the one in use is fully learned, leave its
	 * values unchanged and store the new values in the other one.
	 */
	if (pair[used]->data[0] == RA_AFTER_QMAX && pair[used]->data[1] == IN_USE) {
		pair[used]->data[1] = 0x00;
		used = 1 - used;
	}
	pair[used]->data[0] = RA_DISCHARGING;
	pair[used]->data[1] = IN_USE;
	store_ra_table(pair[used], values);
}

void sim_ra_set_flag(struct sim_pack *pack, enum sim_ra_flag flag)
{
	struct sim_subclass *pair[2];

	if (find_ra_tables(pack, pair) && pair[0]->size != UNFLAGGED_SIZE)
		pair[active_ra_table_index(pair)]->data[0] = (uint8_t)flag;
}

static void increment_parameter(struct sim_pack *pack, const char *id)
{
	sim_store_value(pack, id, (int32_t)fmin(UINT16_MAX, sim_get_stored_value(pack, id, 0) + 1));
}

void sim_update_cycle_count(struct sim_pack *pack, int64_t discharged)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const int64_t cycle = llround(sim_get_stored_value(pack, "cc_threshold", 0) * 3600);

	if (cycle <= 0)
		return;
	learning->since_cycle += discharged;
	if (learning->since_cycle < cycle)
		return;
	learning->since_cycle -= cycle;
	increment_parameter(
		pack, sim_parameter_id_for_active_profile(pack, "cycle_count", "cycle_count_1"));
	increment_parameter(pack, "state_cycle_count");
}

/* The lifetime data parameters, in pairs: the maximum of a reading, then its minimum. */
static const struct {
	const char *id, *resolution;
} lifetime_rows[LIFETIME_VALUES] = {
	{ "lifetime_max_temp", "lt_temp_res" },       { "lifetime_min_temp", "lt_temp_res" },
	{ "lifetime_max_pack_voltage", "lt_v_res" },  { "lifetime_min_pack_voltage", "lt_v_res" },
	{ "lifetime_max_chg_current", "lt_cur_res" }, { "lifetime_max_dsg_current", "lt_cur_res" },
};

void sim_lifetime_load_from_data_flash(struct sim_pack *pack)
{
	for (size_t i = 0; i < LIFETIME_VALUES; i++)
		pack->state.learning.lifetime[i] =
			llround(sim_get_stored_value(pack, lifetime_rows[i].id, 0));
}

void sim_lifetime_update_extremes(struct sim_pack *pack, int64_t seconds)
{
	struct sim_impedance_track_state *learning = &pack->state.learning;
	const struct sim_measurement *sample = &pack->sample;
	const struct part_parameter *voltage =
		sim_find_parameter(pack, "lifetime_max_pack_voltage");
	const int32_t millivolts_a_step = voltage && strcmp(voltage->unit, "20mV") == 0 ? 20 : 1;
	const int32_t readings[] = { sample->temperature - ZERO_CELSIUS_DK,
				     sample->voltage / millivolts_a_step, sample->current };
	bool has_moved = false;

	for (size_t i = 0; i < LIFETIME_VALUES; i++) {
		const int32_t reading = readings[i / 2];

		if (i % 2 == 0 ? reading > learning->lifetime[i] : reading < learning->lifetime[i])
			learning->lifetime[i] = reading;
	}
	learning->lifetime_s += seconds;
	if ((double)learning->lifetime_s < sim_get_stored_value(pack, "lt_update_time", 60))
		return;
	learning->lifetime_s = 0;
	for (size_t i = 0; i < LIFETIME_VALUES; i++) {
		const double in_ram = (double)learning->lifetime[i];

		if (fabs(sim_get_stored_value(pack, lifetime_rows[i].id, in_ram) - in_ram) >
		    sim_get_stored_value(pack, lifetime_rows[i].resolution, 0))
			has_moved = true;
	}
	if (!has_moved)
		return;
	for (size_t i = 0; i < LIFETIME_VALUES; i++)
		sim_store_value(pack, lifetime_rows[i].id, (int32_t)learning->lifetime[i]);
	increment_parameter(pack, "lt_flash_cnt");
}
