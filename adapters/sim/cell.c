// SPDX-License-Identifier: MIT
/*
 * Models a lithium cell with an open-circuit voltage curve, a resistance and one relaxation time
 * constant. Also models a protection circuit, which stops the current when the cell voltage is too
 * high or too low.
 */
#include <math.h>

#include "pack.h"

#define SECONDS_PER_HOUR 3600.0
#define USUAL_FULL_MV 4200.0
/*
 * The fraction of the cell's resistive voltage drop that appears as soon as current flows. The
 * remainder builds up slowly, and decays slowly after the current stops.
 */
#define INSTANT_SHARE 0.6

/* Open-circuit voltage, with the general shape of a cobalt oxide cell. */
static const struct point {
	double soc, millivolts;
} curve[] = {
	{ -0.05, 1500 },
	{ 0.00, 3000 },
	{ 0.02, 3300 },
	{ 0.05, 3500 },
	{ 0.10, 3640 },
	{ 0.20, 3710 },
	{ 0.30, CELL_FLAT_FROM_MV },
	{ 0.50, CELL_FLAT_TO_MV },
	{ 0.60, 3860 },
	{ 0.70, 3930 },
	{ 0.80, 4010 },
	{ 0.90, 4100 },
	{ 1.00, USUAL_FULL_MV },
	{ 1.25, 5000 },
};

bool sim_has_cell(const struct sim_pack *pack)
{
	return pack->state.cell.microamp_hours > 0;
}

int64_t sim_series_cell_count(const struct sim_pack *pack)
{
	const int64_t cells = pack->state.board.cells;

	return cells >= 1 && cells <= MOST_CELLS ? cells : 1;
}

struct sim_physical_inputs sim_get_inputs_at_terminals(const struct sim_pack *pack)
{
	struct sim_physical_inputs terminals = pack->state.applied;

	if (sim_has_cell(pack)) {
		terminals.microvolts = pack->state.cell.microvolts * sim_series_cell_count(pack);
		terminals.microamps = pack->state.cell.microamps;
	}
	if (pack->state.fets_off)
		terminals.microamps = 0;
	return terminals;
}

static double clamp(double value, double min, double max)
{
	return fmin(max, fmax(min, value));
}

static double clamp_soc_to_curve(double soc)
{
	return clamp(soc, curve[0].soc, curve[COUNT(curve) - 1].soc);
}

/*
 * Returns the voltage of one point of the open-circuit curve. The points above the flat region are
 * scaled so that the curve reaches this cell's own full-charge voltage.
 */
static double curve_point_millivolts(const struct sim_cell *cell, size_t index)
{
	const double above = curve[index].millivolts - CELL_FLAT_TO_MV;
	const double stretch = ((double)cell->full_microvolts / 1000 - CELL_FLAT_TO_MV) /
			       (USUAL_FULL_MV - CELL_FLAT_TO_MV);

	return CELL_FLAT_TO_MV + (above > 0 ? above * fmax(stretch, 0.1) : above);
}

static double open_circuit_volts(const struct sim_cell *cell, double soc)
{
	size_t i = 1;

	while (i + 1 < COUNT(curve) && curve[i].soc < soc)
		i++;

	const double low = curve_point_millivolts(cell, i - 1),
		     high = curve_point_millivolts(cell, i);
	const double share = (soc - curve[i - 1].soc) / (curve[i].soc - curve[i - 1].soc);

	return (low + share * (high - low)) / 1000;
}

double sim_cell_soc_at_voltage(const struct sim_cell *cell, double millivolts)
{
	size_t i = 1;

	while (i + 1 < COUNT(curve) && curve_point_millivolts(cell, i) < millivolts)
		i++;

	const double low = curve_point_millivolts(cell, i - 1),
		     high = curve_point_millivolts(cell, i);

	return clamp_soc_to_curve(curve[i - 1].soc + (millivolts - low) / (high - low) *
							     (curve[i].soc - curve[i - 1].soc));
}

static double capacity_microamp_seconds(const struct sim_cell *cell)
{
	return (double)cell->microamp_hours * SECONDS_PER_HOUR;
}

double sim_cell_soc(const struct sim_cell *cell)
{
	return clamp_soc_to_curve((double)cell->charge / capacity_microamp_seconds(cell));
}

double sim_cell_ohms(const struct sim_cell *cell, double soc)
{
	return clamp((double)cell->microohms / 1e6, 1e-4, 100) *
	       (1 + 2 * exp(-fmax(soc, 0) / 0.05));
}

static double relaxation_time_constant_s(const struct sim_cell *cell)
{
	return fmax(1, (double)cell->relax_s);
}

/*
 * Returns the value, in nanovolts, that the slow part of the voltage drop (the polarisation) would
 * reach if the present current kept flowing.
 */
static double steady_state_polarisation(const struct sim_cell *cell)
{
	return (double)cell->microamps * 1000 * (1 - INSTANT_SHARE) *
	       sim_cell_ohms(cell, sim_cell_soc(cell));
}

double sim_cell_relaxation_uv_per_second(const struct sim_cell *cell)
{
	return fabs(steady_state_polarisation(cell) - (double)cell->polarisation) / 1000 /
	       relaxation_time_constant_s(cell);
}

/*
 * Computes the cell's current and voltage from the settings of the power supply and the load, and
 * from the protector's limits.
 */
static void update_cell_voltage_and_current(struct sim_pack *pack)
{
	struct sim_supply_and_load *bench = &pack->state.instruments;
	struct sim_cell *cell = &pack->state.cell;
	const double soc = sim_cell_soc(cell), ohms = INSTANT_SHARE * sim_cell_ohms(cell, soc);
	const double inner_uv =
		open_circuit_volts(cell, soc) * 1e6 + (double)cell->polarisation / 1000;
	const double cells = (double)sim_series_cell_count(pack);
	double microamps = (double)pack->state.applied.microamps;

	if (bench->load_microamps > 0 && inner_uv - (double)bench->load_microamps * ohms <
						 (double)bench->load_cutoff_microvolts / cells)
		bench->load_stopped = true;
	if (!bench->load_stopped)
		microamps -= (double)bench->load_microamps;
	if (bench->supply_microamps > 0 && !bench->supply_stopped) {
		const double to_hold_voltage =
			((double)bench->supply_microvolts / cells - inner_uv) / ohms - microamps;
		const double supplied = clamp(to_hold_voltage, 0, (double)bench->supply_microamps);

		if (supplied < (double)bench->supply_cutoff_microamps)
			bench->supply_stopped = true;
		else
			microamps += supplied;
	}

	const double loaded_uv = inner_uv + microamps * ohms;

	cell->discharge_blocked =
		microamps < 0 &&
		(cell->discharge_blocked || loaded_uv < (double)cell->protector_low_microvolts);
	cell->charge_blocked =
		microamps > 0 &&
		(cell->charge_blocked || loaded_uv > (double)cell->protector_high_microvolts);
	if (cell->discharge_blocked || cell->charge_blocked || pack->state.fets_off)
		microamps = 0;
	cell->microamps = llround(clamp(microamps, -MOST_MICROAMPS, MOST_MICROAMPS));
	cell->microvolts = llround(clamp(inner_uv + microamps * ohms, 0, 6e6));
}

void sim_cell_connect_instruments(struct sim_pack *pack,
				  const struct sim_supply_and_load *instruments)
{
	struct sim_supply_and_load *bench = &pack->state.instruments;
	const struct sim_supply_and_load before = *bench;

	if (!sim_has_cell(pack))
		return;
	*bench = *instruments;
	if (bench->supply_microamps == before.supply_microamps)
		bench->supply_stopped = before.supply_stopped;
	else
		pack->unsaved = true;
	if (bench->load_microamps == before.load_microamps)
		bench->load_stopped = before.load_stopped;
	else
		pack->unsaved = true;
	if (bench->supply_microamps > 0 && bench->load_microamps > 0)
		sim_record_breach_even_if_paused(pack, "the supply and the load were on together");
}

void sim_cell_advance_time(struct sim_pack *pack, int64_t seconds)
{
	struct sim_cell *cell = &pack->state.cell;

	update_cell_voltage_and_current(pack);

	const double charge = (double)cell->charge + (double)cell->microamps * (double)seconds;
	const double final = steady_state_polarisation(cell);
	const double remaining = exp(-(double)seconds / relaxation_time_constant_s(cell));

	cell->charge = llround(clamp_soc_to_curve(charge / capacity_microamp_seconds(cell)) *
			       capacity_microamp_seconds(cell));
	cell->polarisation = llround(final + ((double)cell->polarisation - final) * remaining);
	update_cell_voltage_and_current(pack);
}
