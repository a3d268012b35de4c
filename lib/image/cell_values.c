// SPDX-License-Identifier: MIT
/*
 * Finds a battery cell property, such as capacity, in a part table. Gauge models name and scale
 * these properties differently, so this file lists the possible ids and units.
 */
#include "image/cell_values.h"

#include <math.h>
#include <string.h>

#include "parts/value.h"

#define HOUR_RATE "0.1 hour rate"
/*
 * Some gauge models store Taper Voltage as an offset below Charging Voltage, and others as an
 * absolute voltage. An offset never exceeds this limit, so a larger default value must be an
 * absolute voltage.
 */
#define TAPER_OFFSET_MAX_MV 1000

static const struct {
	const char *ids[2];
	const char *units[2]; /* the accepted units; { NULL } accepts any unit */
} ids_and_units[CELL_VALUE_COUNT] = {
	[CELL_CAPACITY] = { { "design_capacity" }, { "mAh" } },
	[CELL_QMAX] = { { "qmax_cell_0" }, { "mAh" } },
	[CELL_UPDATE_STATUS] = { { "update_status" }, { NULL } },
	[CELL_QMAX_1] = { { "qmax_cell_1" }, { "mAh" } },
	[CELL_UPDATE_STATUS_1] = { { "update_status_1" }, { NULL } },
	[CELL_CC_THRESHOLD] = { { "cc_threshold" }, { "mAh" } },
	[CELL_ENERGY] = { { "design_energy" }, { "mWh" } },
	[CELL_ENERGY_SCALE] = { { "design_energy_scale" }, { NULL } },
	[CELL_SERIES_COUNT] = { { "number_of_series_cells", "number_of_series_cell" }, { NULL } },
	[CELL_CHARGING_VOLTAGE] = { { "charging_voltage" }, { "mV" } },
	[CELL_V_AT_CHG_TERM] = { { "v_at_chg_term" }, { "mV" } },
	[CELL_TAPER_VOLTAGE] = { { "taper_voltage", "cell_taper_voltage" }, { "mV" } },
	[CELL_TAPER] = { { "taper_current", "taper_rate" }, { "mA", HOUR_RATE } },
	[CELL_TAPER_WINDOW] = { { "current_taper_window" }, { "s" } },
	[CELL_MIN_TAPER_CAPACITY] = { { "min_taper_capacity" }, { NULL } },
	[CELL_DSG_THRESHOLD] = { { "dsg_current_threshold" }, { "mA", HOUR_RATE } },
	[CELL_CHG_THRESHOLD] = { { "chg_current_threshold" }, { "mA", HOUR_RATE } },
	[CELL_QUIT] = { { "quit_current" }, { "mA", HOUR_RATE } },
	[CELL_TERMINATE_VOLTAGE] = { { "terminate_voltage", "cell_terminate_voltage" }, { "mV" } },
	[CELL_TERM_V_DELTA] = { { "term_v_delta", "cell_term_v_delta" }, { "mV" } },
	[CELL_FLASH_OK_VOLTAGE] = { { "flash_update_ok_voltage", "flash_update_ok_cell_volt" },
				    { "mV" } },
	[CELL_FC_SET] = { { "fc_set" }, { "%" } },
};

const struct part_parameter *cell_find_parameter(const struct part *part,
						 enum cell_parameter_id value)
{
	const char *const *ids = ids_and_units[value].ids, *const *units =
								   ids_and_units[value].units;
	const struct part_parameter *parameter = part_parameter(part, ids[0]);

	if (!parameter && ids[1])
		parameter = part_parameter(part, ids[1]);
	if (!parameter || !value_type_is_number(parameter->type))
		return NULL;
	if (!units[0] || strcmp(parameter->unit, units[0]) == 0 ||
	    (units[1] && strcmp(parameter->unit, units[1]) == 0))
		return parameter;
	return NULL;
}

bool parameter_is_hour_rate(const struct part_parameter *parameter)
{
	return strcmp(parameter->unit, HOUR_RATE) == 0;
}

bool taper_voltage_is_absolute(const struct part_parameter *parameter)
{
	return parameter_default_or_nan(parameter) > TAPER_OFFSET_MAX_MV;
}

double parameter_default_or_nan(const struct part_parameter *parameter)
{
	return parameter && parameter->factory
		       ? value_decode_number(parameter->type, parameter->factory)
		       : NAN;
}
