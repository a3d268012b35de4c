// SPDX-License-Identifier: MIT
/* Finds the calibration parameters in a gauge model's table, and reads them from the pack. */
#include "ops/calibration/stored.h"

#include "device/block.h"
#include "parts/unit.h"
#include "parts/value.h"

const struct part_parameter *cal_parameter_find(const struct part *part, enum cal_parameter_id row)
{
	static const char *const ids[ROW_COUNT] = {
		"cc_gain",         "cc_delta",        "cc_offset",     "board_offset",
		"int_temp_offset", "ext_temp_offset", "pack_v_offset", "voltage_divider",
	};
	const struct part_parameter *parameter = part_parameter(part, ids[row]);

	return parameter && value_type_is_number(parameter->type) ? parameter : NULL;
}

enum cal_parameter_id cal_parameter_for_voltage(const struct part *part)
{
	return cal_parameter_find(part, ROW_VOLTAGE_DIVIDER) ? ROW_VOLTAGE_DIVIDER
							     : ROW_PACK_V_OFFSET;
}

static bool part_can_sample_reading(const struct part *part, const char *command)
{
	if (part->traits.calibration == CALIBRATION_HOST &&
	    !(part_subcommand(part, "enter_cal") && part_subcommand(part, "exit_cal")))
		return false;
	return part_command(part, command) != NULL;
}

static bool can_measure_offset(const struct part *part, const char *subcommand, const char *bit)
{
	return part_subcommand(part, subcommand) && part_subcommand(part, "cc_offset_save") &&
	       bit_mask_for_name(&part->status_bits, bit) &&
	       cal_parameter_find(part, ROW_CC_OFFSET) && cal_parameter_find(part, ROW_CC_GAIN) &&
	       part_can_sample_reading(part, "average_current");
}

bool calibration_part_supports_step(const struct part *part, enum calibration_step step)
{
	switch (step) {
	case STEP_CC_OFFSET:
		return can_measure_offset(part, "cc_offset", "cca");
	case STEP_BOARD_OFFSET:
		return can_measure_offset(part, "board_offset", "bca") &&
		       cal_parameter_find(part, ROW_BOARD_OFFSET);
	case STEP_CURRENT:
		return cal_parameter_find(part, ROW_CC_GAIN) &&
		       cal_parameter_find(part, ROW_CC_DELTA) &&
		       part_can_sample_reading(part, "average_current");
	case STEP_VOLTAGE:
		return cal_parameter_find(part, cal_parameter_for_voltage(part)) &&
		       part_can_sample_reading(part, "voltage");
	default:
		return cal_parameter_find(part, ROW_INT_TEMP_OFFSET) &&
		       part_can_sample_reading(part, "temperature");
	}
}

double cal_parameter_offset_resolution(const struct part *part, enum cal_parameter_id row)
{
	const struct part_parameter *parameter = cal_parameter_find(part, row);
	const struct calibration_step_info *info =
		&step_info[row == ROW_PACK_V_OFFSET ? STEP_VOLTAGE : STEP_TEMPERATURE];
	double zero, one;

	if (parameter && unit_convert(0, parameter->unit, info->unit, &zero) &&
	    unit_convert(1, parameter->unit, info->unit, &one))
		return one - zero;
	return info->resolution;
}

enum gauge_status cal_parameter_read_value(struct session *session, enum cal_parameter_id row,
					   double *value)
{
	const struct part_parameter *parameter = cal_parameter_find(session->part, row);
	uint8_t bytes[VALUE_MAX_SIZE];

	*value = 0;
	if (!parameter)
		return GAUGE_OK;
	TRY(block_get_parameter_bytes(session, parameter, bytes));
	*value = value_decode_number(parameter->type, bytes);
	return GAUGE_OK;
}

enum gauge_status cal_parameter_add_to_blocks(const struct part_parameter *parameter,
					      const uint8_t *bytes, struct block_set *contents,
					      struct gauge_error *error)
{
	const struct part_field field = { .parameter = *parameter, .in_table = true, .bit = -1 };

	return block_set_put_field(contents, &field, bytes, error);
}

enum gauge_status cal_parameter_read_into_blocks(struct session *session, enum cal_parameter_id row,
						 struct block_set *contents)
{
	const struct part_parameter *parameter = cal_parameter_find(session->part, row);
	uint8_t bytes[VALUE_MAX_SIZE];

	TRY(block_get_parameter_bytes(session, parameter, bytes));
	return cal_parameter_add_to_blocks(parameter, bytes, contents, session->error);
}

enum gauge_status cal_parameter_pick_temperature_offset(struct session *session,
							enum cal_parameter_id *row)
{
	const struct part_parameter *setting = part_parameter(session->part, "pack_configuration");
	const uint16_t thermistor = setting ? bit_mask_for_name(setting->bits, "temps") : 0;
	uint8_t bytes[VALUE_MAX_SIZE];

	*row = ROW_INT_TEMP_OFFSET;
	if (!cal_parameter_find(session->part, ROW_EXT_TEMP_OFFSET))
		return GAUGE_OK;
	if (!thermistor)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the table of the %s does not say which temperature sensor is in use; "
			    "leave out the temperature step",
			    session->part->name);
	TRY(block_get_parameter_bytes(session, setting, bytes));
	if ((int64_t)value_decode_number(setting->type, bytes) & thermistor)
		*row = ROW_EXT_TEMP_OFFSET;
	return GAUGE_OK;
}
