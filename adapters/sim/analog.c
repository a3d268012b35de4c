// SPDX-License-Identifier: MIT
/*
 * Turns the applied voltage, current and temperature into the gauge's readings, using this pack's
 * measurement errors and its stored calibration.
 */
#include <math.h>

#include "pack.h"
#include "random.h"

#define CC_OFFSET_TIME (16 * SIM_SECOND)
#define BOARD_OFFSET_TIME (32 * SIM_SECOND)
#define ZERO_CELSIUS_DK 2731.5
#define HOST_DEFAULT_DK 2982
#define INTERNAL_DIVISION 5
#define HIGHEST_CELL_MV 6000
#define OFFSET_STEPS 16 /* CC Offset and Board Offset are stored in 1/16 of an ADC count */
#define NOISE_STEP                                                                                 \
	0.6 /* the peak noise for each level of the noise setting, in mA, mV or 0.1 K              \
	     */

static double clamp(double value, double min, double max)
{
	return fmin(max, fmax(min, value));
}

/* Returns the CC Gain that matches the nominal value of the board's sense resistor. */
static double nominal_cc_gain(const struct sim_pack *pack)
{
	const struct part_parameter *gain = sim_find_parameter(pack, "cc_gain");
	const int64_t microohms = pack->state.board.sense_microohms;

	if (microohms > 0 && gain && gain->display_count > 0 && gain->displays[0].constant > 0)
		return gain->displays[0].constant * 1000 / (double)microohms;
	return fabs(sim_get_default_value(pack, "cc_gain", SIM_USUAL_GAIN));
}

struct sim_ideal_calibration sim_analog_ideal_calibration(const struct sim_pack *pack)
{
	const double size = pack->state.seed >= 0;
	uint64_t random = (uint64_t)pack->state.seed;
	struct sim_ideal_calibration truth;

	truth.gain =
		nominal_cc_gain(pack) / (1 + 0.05 * size * sim_random_signed_fraction(&random));
	truth.cc_offset = sim_get_default_value(pack, "cc_offset", 0) +
			  24 * size * sim_random_signed_fraction(&random);
	truth.board_offset = sim_get_default_value(pack, "board_offset", 0) +
			     12 * size * sim_random_signed_fraction(&random);
	truth.millivolts = sim_get_default_value(pack, "pack_v_offset", 0) +
			   30 * size * sim_random_signed_fraction(&random);
	truth.internal_dk = sim_get_default_value(pack, "int_temp_offset", 0) +
			    49 * size * sim_random_signed_fraction(&random);
	truth.external_dk = sim_get_default_value(pack, "ext_temp_offset", 0) +
			    49 * size * sim_random_signed_fraction(&random);
	truth.divider = pack->state.board.divider > 0 ? (double)pack->state.board.divider
						      : SIM_INTERNAL_DIVIDER;
	/*
	 * On a gauge with a Voltage Divider parameter, simulate the voltage error as a wrong ratio
	 * instead of an offset.
	 */
	if (sim_find_parameter(pack, "voltage_divider")) {
		truth.divider *= 1 + 0.02 * size * sim_random_signed_fraction(&random);
		truth.millivolts = 0;
	}
	return truth;
}

bool sim_uses_thermistor(const struct sim_pack *pack)
{
	return sim_find_parameter(pack, "ext_temp_offset") &&
	       (!pack->bits[BIT_TEMPS].parameter || sim_config_bit_is_set(pack, BIT_TEMPS));
}

/*
 * True if the gauge uses the temperature that the host writes. The WRTEMP bit selects the host's
 * temperature. On a gauge with no thermistor input, the TEMPS bit selects it.
 */
bool sim_uses_host_temperature(const struct sim_pack *pack)
{
	if (sim_config_bit_is_set(pack, BIT_WRTEMP))
		return true;
	if (!sim_config_bit_is_set(pack, BIT_TEMPS) || sim_find_parameter(pack, "ext_temp_offset"))
		return false;

	const struct part_command *temperature =
		sim_find_command_at_register(pack, pack->core.temperature);

	return temperature && temperature->writable;
}

/*
 * Returns the average current during ADC conversion `number`. The coulomb counter averages over one
 * second, so the first conversion after a change of current gives the mean of the old and new
 * currents.
 */
static double mean_milliamps_since_last_sample(const struct sim_pack *pack, int64_t number)
{
	const double now = (double)sim_get_inputs_at_terminals(pack).microamps / 1000;

	if (number != pack->sample.number + 1)
		return now;
	return (now + (double)pack->sample.applied.microamps / 1000) / 2;
}

static void measure_raw_sample(struct sim_pack *pack)
{
	const struct sim_physical_inputs applied = sim_get_inputs_at_terminals(pack);
	const struct sim_ideal_calibration truth = sim_analog_ideal_calibration(pack);
	const int64_t number = pack->state.now / SIM_SECOND;
	const uint32_t level = pack->variations.noise;
	const double noise = NOISE_STEP * (level == SIM_UNSET ? pack->state.seed >= 0 : level);
	const double kelvin = (double)applied.millicelsius / 100 + ZERO_CELSIUS_DK;
	uint64_t random = (uint64_t)pack->state.seed << 32 ^ (uint64_t)number;
	const double milliamps = mean_milliamps_since_last_sample(pack, number) +
				 noise * sim_random_signed_fraction(&random);
	struct sim_measurement *sample = &pack->sample;

	sample->counts = clamp(-milliamps / truth.gain +
				       (truth.cc_offset + truth.board_offset) / OFFSET_STEPS,
			       INT16_MIN, INT16_MAX);
	sample->millivolts = (double)applied.microvolts / 1000 - truth.millivolts +
			     noise * sim_random_signed_fraction(&random);
	if (sim_find_parameter(pack, "voltage_divider"))
		sample->millivolts *= SIM_INTERNAL_DIVIDER / truth.divider;
	sample->internal_dk =
		kelvin - truth.internal_dk + noise * sim_random_signed_fraction(&random);
	sample->external_dk =
		kelvin - truth.external_dk + noise * sim_random_signed_fraction(&random);
	sample->number = number;
	sample->applied = applied;
}

static int32_t clamp_and_round(double value, double min, double max)
{
	return (int32_t)lround(clamp(value, min, max));
}

/*
 * Returns the calibrated voltage reading in mV. The VOLTSEL bit bypasses the internal 5:1 divider,
 * and must be set exactly when the board has an external divider. Otherwise the reading is wrong by
 * a factor of 5.
 */
static int32_t calibrated_voltage(const struct sim_pack *pack)
{
	const bool has_external_divider = pack->state.board.divider > 0;
	double millivolts = pack->sample.millivolts;

	if (!sim_find_parameter(pack, "voltage_divider"))
		return clamp_and_round(millivolts + sim_get_stored_value(pack, "pack_v_offset", 0),
				       0, HIGHEST_CELL_MV);
	if (pack->bits[BIT_VOLTSEL].parameter) {
		if (sim_config_bit_is_set(pack, BIT_VOLTSEL))
			millivolts *= INTERNAL_DIVISION;
		if (has_external_divider)
			millivolts /= INTERNAL_DIVISION;
	}
	return clamp_and_round(millivolts * sim_get_stored_value(pack, "voltage_divider", 0) /
				       SIM_INTERNAL_DIVIDER,
			       0, UINT16_MAX);
}

int32_t sim_analog_cell_voltage(const struct sim_pack *pack)
{
	return calibrated_voltage(pack) /
	       clamp_and_round(sim_get_stored_value(pack, "number_of_series_cells", 1), 1,
			       UINT8_MAX);
}

void sim_analog_update_readings(struct sim_pack *pack)
{
	struct sim_measurement *sample = &pack->sample;
	const double offsets = sim_get_stored_value(pack, "cc_offset", 0) +
			       sim_get_stored_value(pack, "board_offset", 0);

	measure_raw_sample(pack);

	const double milliamps = (offsets / OFFSET_STEPS - sample->counts) *
				 sim_get_stored_value(pack, "cc_gain", SIM_USUAL_GAIN);
	const bool in_deadband = fabs(milliamps) < sim_get_stored_value(pack, "deadband", 5);

	sample->current = in_deadband ? 0 : clamp_and_round(milliamps, INT16_MIN, INT16_MAX);
	sample->voltage = calibrated_voltage(pack);
	sample->cell_voltage = sim_analog_cell_voltage(pack);
	sample->internal_temperature = clamp_and_round(
		sample->internal_dk + sim_get_stored_value(pack, "int_temp_offset", 0), 0,
		UINT16_MAX);
	sample->temperature = sample->internal_temperature;
	if (sim_uses_thermistor(pack))
		sample->temperature = clamp_and_round(
			sample->external_dk + sim_get_stored_value(pack, "ext_temp_offset", 0), 0,
			UINT16_MAX);
	if (sim_uses_host_temperature(pack)) {
		const uint16_t written = sim_get_host_written_word(pack, "temperature");

		sample->temperature = written != 0 ? written : HOST_DEFAULT_DK;
	}
	sample->at_rate = (int16_t)sim_get_host_written_word(pack, "at_rate");
	sim_flags_update_soc1_and_socf(pack);
}

bool sim_analog_is_measuring_cc_offset(const struct sim_pack *pack)
{
	return pack->state.offset_job != OFFSET_IDLE &&
	       pack->state.now < pack->state.offset_started_at + CC_OFFSET_TIME;
}

/*
 * Finishes a running CC_OFFSET or BOARD_OFFSET calibration if it has run for its full duration. A
 * current that flows meanwhile spoils only the board offset, because the gauge measures the CC
 * offset with its inputs shorted.
 */
void sim_analog_finish_offset_job_if_due(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;

	if (state->offset_job == OFFSET_IDLE)
		return;
	pack->last_work_at = state->now;
	if (sim_analog_is_measuring_cc_offset(pack))
		return;

	const struct sim_ideal_calibration truth = sim_analog_ideal_calibration(pack);
	const double counts =
		-(double)sim_get_inputs_at_terminals(pack).microamps / 1000 / truth.gain;
	int32_t result = clamp_and_round(truth.cc_offset, INT16_MIN, UINT16_MAX);

	state->cc_offset = (uint16_t)result;
	if (state->offset_job == OFFSET_BOARD) {
		if (state->now < state->offset_started_at + BOARD_OFFSET_TIME)
			return;
		result = clamp_and_round(truth.board_offset + counts * OFFSET_STEPS, INT8_MIN,
					 INT8_MAX);
		sim_store_value(pack, "board_offset", result);
	}
	if (state->last_word != 0)
		sim_control_set_reply(pack, (uint16_t)result);
	state->offset_job = OFFSET_IDLE;
	pack->unsaved = true;
}
