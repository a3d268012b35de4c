#include "ops/calibration/mode.h"

#include "device/access.h"
#include "device/control.h"
#include "device/reading.h"

#define STATUS_WAIT MILLISECONDS(100)
#define ENTER_TRIES 2
#define EXIT_TRIES 10
#define MOST_TOGGLES 3

static enum gauge_status switch_mode(struct run *run, bool on, size_t tries)
{
	struct session *session = run->session;

	for (size_t i = 0; i < tries; i++) {
		run->in_mode = true;
		TRY(control_run(session, on ? "enter_cal" : "exit_cal", NULL));
		TRY(access_read(session));
		link_sleep(session->link, run->measuring ? READING_INTERVAL : STATUS_WAIT);
		run->in_mode = control_status_has(session, "calmode");
		if (run->in_mode == on)
			break;
	}
	return GAUGE_OK;
}

static bool can_toggle(const struct run *run)
{
	return part_subcommand(run->session->part, "cal_enable") != NULL;
}

static enum gauge_status toggle(struct run *run)
{
	TRY(control_run(run->session, "cal_enable", NULL));
	run->toggled = !run->toggled;
	return GAUGE_OK;
}

/* CAL_ENABLE is a toggle that cannot be read, so it is sent only once ENTER_CAL has not worked. */
enum gauge_status mode_enter(struct run *run)
{
	if (!run_is_raw(run) || run->in_mode)
		return GAUGE_OK;
	TRY(access_open(run->session, GAUGE_UNSEALED));
	TRY(switch_mode(run, true, ENTER_TRIES));
	for (size_t i = 0; i < MOST_TOGGLES && !run->in_mode && can_toggle(run); i++) {
		TRY(toggle(run));
		TRY(switch_mode(run, true, ENTER_TRIES));
	}
	if (!run->in_mode)
		return FAIL(run->session->error, GAUGE_FAILED, "calibration-mode",
			    "the gauge does not enter calibration mode");
	return GAUGE_OK;
}

static enum gauge_status exit_mode(struct run *run)
{
	TRY(switch_mode(run, false, EXIT_TRIES));
	if (run->in_mode)
		return FAIL(run->session->error, GAUGE_UNFINISHED, "calibration-mode",
			    "the gauge does not leave calibration mode");
	return GAUGE_OK;
}

/*
 * The mode was open without our CAL_ENABLE. Either a run that was killed left that on, or this
 * gauge has no need of it, in which case ENTER_CAL works both ways and two toggles change nothing.
 */
static enum gauge_status disable_if_left_on(struct run *run)
{
	bool still_enters = can_toggle(run);

	for (size_t i = 0; i < 2 && still_enters; i++) {
		TRY(control_run(run->session, "cal_enable", NULL));
		TRY(switch_mode(run, true, ENTER_TRIES));
		still_enters = run->in_mode;
		TRY(exit_mode(run));
	}
	return GAUGE_OK;
}

enum gauge_status mode_leave(struct run *run)
{
	if (!run->in_mode && !run->toggled)
		return GAUGE_OK;
	TRY(access_open(run->session, GAUGE_UNSEALED));
	TRY(exit_mode(run));
	return run->toggled ? toggle(run) : disable_if_left_on(run);
}
