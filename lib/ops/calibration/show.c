// SPDX-License-Identifier: MIT
/*
 * Reports the stored calibration of a pack, and the calibration steps that its gauge model
 * supports.
 */
#include <math.h>

#include "device/block.h"
#include "ops/calibration/stored.h"
#include "parts/unit.h"
#include "parts/value.h"

static enum gauge_status report_stored_calibration(struct session *session)
{
	TRY(session_identify_pack(session, NEED_TABLE));
	json_set_text(session->fields, "method", calibration_names[session->traits->calibration]);

	cJSON *steps = json_get_or_add_array(session->fields, "steps");

	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		if (calibration_part_supports_step(session->part, step))
			json_append(steps, cJSON_CreateString(step_names[step]));
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++) {
		const struct part_parameter *parameter = cal_parameter_find(session->part, row);
		uint8_t bytes[VALUE_MAX_SIZE];
		char text[VALUE_TEXT_SIZE];

		if (!parameter)
			continue;
		TRY(block_get_parameter_bytes(session, parameter, bytes));

		const double constant = sense_resistor_constant(parameter);
		cJSON *object =
			json_set(json_get_or_add_object(session->fields, "parameters"),
				 parameter->id, value_to_json_with_location(parameter, bytes));

		json_set_text(object, "text", value_format_text(parameter, bytes, text));
		if (constant <= 0)
			continue;
		json_set_number(
			object, "milliohms",
			round(constant / value_decode_number(parameter->type, bytes) * 1e4) / 1e4);
		json_set_number(object, "milliohm_constant", constant);
	}
	return GAUGE_OK;
}

enum gauge_status gauge_calibrate_show(struct gauge_pack *pack, struct gauge_report *report,
				       struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, report_stored_calibration(&session));
	return session_end(&session, status);
}
