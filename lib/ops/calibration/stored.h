// SPDX-License-Identifier: MIT
/*
 * Reads the calibration parameters in data flash, and tells which calibration steps a gauge model
 * supports.
 */
#ifndef OPS_CALIBRATION_STORED_H
#define OPS_CALIBRATION_STORED_H

#include "ops/calibration/plan.h"

/* The ratio of CC Delta to CC Gain on a calibrated gauge: 2^32 / 3600. */
#define DELTA_PER_GAIN 1193046.0
/* CC Offset and Board Offset are stored in sixteenths of one raw ADC count. */
#define OFFSET_STEPS 16.0

enum cal_parameter_id {
	ROW_CC_GAIN,
	ROW_CC_DELTA,
	ROW_CC_OFFSET,
	ROW_BOARD_OFFSET,
	ROW_INT_TEMP_OFFSET,
	ROW_EXT_TEMP_OFFSET,
	ROW_PACK_V_OFFSET,
	ROW_VOLTAGE_DIVIDER,
	ROW_COUNT,
};

/*
 * Returns the calibration parameter that `row` identifies, or NULL if the gauge model's table does
 * not have it.
 */
const struct part_parameter *cal_parameter_find(const struct part *part, enum cal_parameter_id row);
/*
 * Returns the parameter that the voltage step corrects: Voltage Divider if the gauge model has one,
 * otherwise Pack V Offset.
 */
enum cal_parameter_id cal_parameter_for_voltage(const struct part *part);
bool calibration_part_supports_step(const struct part *part, enum calibration_step step);
/* Returns the size of one count of a voltage or temperature offset, in mV or °C. */
double cal_parameter_offset_resolution(const struct part *part, enum cal_parameter_id row);

/*
 * Reads a calibration parameter from the pack. Sets *value to 0 if the gauge model does not have
 * that parameter.
 */
enum gauge_status cal_parameter_read_value(struct session *session, enum cal_parameter_id row,
					   double *value);
/* Reads a calibration parameter from the pack, and adds its bytes to `contents`. */
enum gauge_status cal_parameter_read_into_blocks(struct session *session, enum cal_parameter_id row,
						 struct block_set *contents);
enum gauge_status cal_parameter_add_to_blocks(const struct part_parameter *parameter,
					      const uint8_t *bytes, struct block_set *contents,
					      struct gauge_error *error);
/* Finds the offset parameter of the sensor that Temperature() uses. */
enum gauge_status cal_parameter_pick_temperature_offset(struct session *session,
							enum cal_parameter_id *row);

#endif
