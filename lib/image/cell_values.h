// SPDX-License-Identifier: MIT
/*
 * Finds the parameters that describe the battery cell in any gauge model's table, by id and unit.
 */
#ifndef IMAGE_CELL_VALUES_H
#define IMAGE_CELL_VALUES_H

#include "parts/part.h"

/*
 * To detect a full charge, the gauge needs 0.25 mAh to flow in each Current Taper Window period.
 * This constant is 0.25 mAh in milliampere-seconds.
 */
#define TAPER_WINDOW_MA_S 900.0
#define DEFAULT_TAPER_WINDOW_S 40.0
/* Above this capacity, TI wants Design Energy Scale to be 10. */
#define UNSCALED_MAX_MAH 6000.0

enum cell_parameter_id {
	CELL_CAPACITY,
	CELL_QMAX,
	CELL_UPDATE_STATUS,
	/*
	 * Some system-side gauges keep data for two battery profiles. CELL_QMAX_1 and
	 * CELL_UPDATE_STATUS_1 belong to the second profile.
	 */
	CELL_QMAX_1,
	CELL_UPDATE_STATUS_1,
	CELL_CC_THRESHOLD,
	CELL_ENERGY,
	CELL_ENERGY_SCALE,
	CELL_SERIES_COUNT,
	CELL_CHARGING_VOLTAGE,
	CELL_V_AT_CHG_TERM,
	CELL_TAPER_VOLTAGE,
	CELL_TAPER,
	CELL_TAPER_WINDOW,
	CELL_MIN_TAPER_CAPACITY,
	CELL_DSG_THRESHOLD,
	CELL_CHG_THRESHOLD,
	CELL_QUIT,
	CELL_TERMINATE_VOLTAGE,
	CELL_TERM_V_DELTA,
	CELL_FLASH_OK_VOLTAGE,
	CELL_FC_SET,
	CELL_VALUE_COUNT,
};

/*
 * Returns the parameter that stores this property of the battery cell. Returns NULL if the gauge
 * model has no such parameter, or stores it in a unit that rules.c cannot convert.
 */
const struct part_parameter *cell_find_parameter(const struct part *part,
						 enum cell_parameter_id value);

/*
 * True if the parameter stores a current as an hour rate: 10 × capacity ÷ current. A larger stored
 * number then means a smaller current.
 */
bool parameter_is_hour_rate(const struct part_parameter *parameter);
/*
 * True if this Taper Voltage parameter is an absolute voltage. On some gauge models it is an offset
 * below Charging Voltage instead.
 */
bool taper_voltage_is_absolute(const struct part_parameter *parameter);
/* Returns the parameter's factory default, or NAN if that is unknown or `parameter` is NULL. */
double parameter_default_or_nan(const struct part_parameter *parameter);

#endif
