// SPDX-License-Identifier: MIT
/* Enters and exits calibration mode, and makes sure that CAL_ENABLE ends up toggled off. */
#include "ops/calibration/mode.h"

#include "device/access.h"
#include "device/control.h"
#include "device/reading.h"

#define STATUS_WAIT MILLISECONDS(100)
#define ENTER_TRIES 2
#define EXIT_TRIES 10
#define MOST_TOGGLES 5

static enum gauge_status try_to_switch_calibration_mode(struct calibration_run *run, bool on,
							size_t tries)
{
	struct session *session = run->session;

	for (size_t i = 0; i < tries; i++) {
		run->in_mode = true;
		TRY(control_run_subcommand_by_id(session, on ? "enter_cal" : "exit_cal", NULL));
		TRY(control_read_status(session));
		link_sleep(session->link, run->is_measuring ? READING_INTERVAL : STATUS_WAIT);
		run->in_mode = control_cached_status_has_bit(session, "calmode");
		if (run->in_mode == on)
			break;
	}
	return GAUGE_OK;
}

static bool has_cal_enable_subcommand(const struct calibration_run *run)
{
	return part_subcommand(run->session->part, "cal_enable") != NULL;
}

/*
 * Enters calibration mode. ENTER_CAL works only while CAL_ENABLE is toggled on, but the toggle's
 * state cannot be read. So ENTER_CAL is tried first, and CAL_ENABLE is sent only if that fails.
 */
enum gauge_status calibration_mode_enter(struct calibration_run *run)
{
	if (!calibration_mode_is_needed(run) || run->in_mode)
		return GAUGE_OK;
	TRY(access_unlock(run->session, GAUGE_UNSEALED));
	TRY(try_to_switch_calibration_mode(run, true, ENTER_TRIES));
	for (size_t i = 0; i < MOST_TOGGLES && !run->in_mode && has_cal_enable_subcommand(run);
	     i++) {
		TRY(control_run_subcommand_by_id(run->session, "cal_enable", NULL));
		run->has_toggled = !run->has_toggled;
		TRY(try_to_switch_calibration_mode(run, true, ENTER_TRIES));
	}
	if (!run->in_mode)
		return FAIL(run->session->error, GAUGE_FAILED, "calibration-mode",
			    "the gauge does not enter calibration mode: its status stays 0x%04x",
			    run->session->status);
	return GAUGE_OK;
}

static enum gauge_status send_exit_cal_and_confirm(struct calibration_run *run)
{
	TRY(try_to_switch_calibration_mode(run, false, EXIT_TRIES));
	if (run->in_mode)
		return FAIL(run->session->error, GAUGE_UNFINISHED, "calibration-mode",
			    "the gauge does not leave calibration mode");
	return GAUGE_OK;
}

/*
 * Sends CAL_ENABLE, which is a toggle. Sets *sure to false if the transfer was retried, because the
 * gauge may then have toggled twice.
 */
static enum gauge_status toggle_cal_enable(struct calibration_run *run, bool *sure)
{
	const uint32_t retries = run->session->link->retries;

	TRY(control_run_subcommand_by_id(run->session, "cal_enable", NULL));
	*sure = run->session->link->retries == retries;
	return GAUGE_OK;
}

/*
 * Turns CAL_ENABLE off, in case a killed run left it on. Its state cannot be read, so it is toggled
 * until ENTER_CAL stops working. Gives up after two toggles, because some gauges accept ENTER_CAL
 * regardless of CAL_ENABLE.
 */
static enum gauge_status toggle_cal_enable_until_off(struct calibration_run *run)
{
	size_t sure_toggles = 0;
	bool sure;

	for (size_t i = 0; i < MOST_TOGGLES && sure_toggles < 2; i++) {
		TRY(try_to_switch_calibration_mode(run, true, ENTER_TRIES));

		const bool entered = run->in_mode;

		TRY(send_exit_cal_and_confirm(run));
		if (!entered)
			break;
		TRY(toggle_cal_enable(run, &sure));
		sure_toggles += sure;
	}
	return GAUGE_OK;
}

enum gauge_status calibration_mode_leave(struct calibration_run *run)
{
	bool sure = false;

	if (!run->in_mode && !run->has_toggled)
		return GAUGE_OK;
	TRY(access_unlock(run->session, GAUGE_UNSEALED));
	TRY(send_exit_cal_and_confirm(run));
	if (run->has_toggled) {
		run->has_toggled = false;
		TRY(toggle_cal_enable(run, &sure));
	}
	return sure || !has_cal_enable_subcommand(run) ? GAUGE_OK
						       : toggle_cal_enable_until_off(run);
}
