// SPDX-License-Identifier: MIT
/*
 * Writes to the gauge before and after the learning cycle. Every write uses the library's public
 * functions.
 */
#include "bench/learn/run.h"

#include <stdio.h>

/*
 * How long to wait for QEN after IT_ENABLE. An offset calibration can delay it by about a minute.
 */
#define QEN_WAIT_S 90
#define QEN_POLL_S 2
#define RESTART_WAIT_S 5
/*
 * On a gauge model without IT_ENABLE, setting these Update Status bits lets the gauge change Qmax
 * and the resistance table (Ra) by any amount in one update.
 */
#define FAST_LEARNING_BITS 0x03u

/*
 * True for a gauge model without IT_ENABLE. On such a model, Update Status contains settings, not
 * learning progress.
 */
static bool part_lacks_it_enable(const struct learn_run *run)
{
	return !part_subcommand(run->sampler.part, "it_enable");
}

enum gauge_status learn_set_fast_learning_bits(struct learn_run *run, bool is_on)
{
	const double now = run->state.value[COLUMN_UPDATE_STATUS];
	char setting[32];

	if (!part_lacks_it_enable(run) || isnan(now))
		return GAUGE_OK;

	const uint32_t wanted =
		((uint32_t)now & ~FAST_LEARNING_BITS) | (is_on ? FAST_LEARNING_BITS : 0);

	if (wanted == (uint32_t)now)
		return GAUGE_OK;
	snprintf(setting, sizeof(setting), "update_status=0x%02x", wanted);
	TRY(gauge_set(run->sampler.pack, (const char *const[]){ setting }, 1, NULL, run->error));
	run->state.value[COLUMN_UPDATE_STATUS] = wanted;
	return GAUGE_OK;
}

enum gauge_status learn_enable_gauge_learning(struct learn_run *run)
{
	struct gauge_pack *pack = run->sampler.pack;

	/*
	 * Do not send RESET to a gauge model without IT_ENABLE. RESET would erase the parameters
	 * that such a gauge keeps in RAM.
	 */
	if (part_lacks_it_enable(run)) {
		TRY(learn_set_fast_learning_bits(run, true));
		run->has_started = true;
		return GAUGE_OK;
	}
	run->has_started = true;
	if (run->row.value[COLUMN_QEN] != 1)
		TRY(gauge_control(pack, "it_enable", NULL, run->error));
	for (uint32_t waited_s = 0; run->row.value[COLUMN_QEN] != 1; waited_s += QEN_POLL_S) {
		if (waited_s >= QEN_WAIT_S)
			return FAIL(run->error, GAUGE_FAILED, "it-enable",
				    "QEN is still clear %d s after IT_ENABLE; if the chemistry "
				    "checksum does not match, flash an image that holds the whole "
				    "chemistry",
				    QEN_WAIT_S);
		TRY(learn_log_next_row_and_check_limits(run, QEN_POLL_S));
	}
	/*
	 * Send RESET because it sets RUP_DIS, which disables resistance updates. The gauge then
	 * learns no resistance from the first discharge, which only empties the cell.
	 */
	TRY(gauge_control(pack, "reset", NULL, run->error));
	sampler_sleep(&run->sampler, SECONDS(RESTART_WAIT_S));
	return GAUGE_OK;
}
