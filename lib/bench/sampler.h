// SPDX-License-Identifier: MIT
/*
 * Reads the values for each log row from a pack. This is the only module in lib/bench that calls
 * into lib/device.
 */
#ifndef BENCH_SAMPLER_H
#define BENCH_SAMPLER_H

#include <gauge/pack.h>

#include "bench/row.h"
#include "config/options.h"

struct pack_sampler {
	struct gauge_pack *pack;
	const struct gauge_options *options;
	const char *adapter;
	/* the gauge model that was last identified; NULL before the first identification */
	const struct part *part;
	struct log_row last; /* the last row that had readings */
	uint64_t read_at;    /* time of the last attempt to read a row, from sampler_now_us() */
	/* sampler_now_us() time at which a sealed pack is next unsealed to read its data flash */
	uint64_t flash_due_at;
	size_t learned_readings; /* consecutive readings that say the gauge has learned */
	/* true to skip data flash, because no unseal key works or the data is not needed */
	bool skips_flash;
	/* if true, keep reading rows even after the user has asked the program to stop */
	bool ignores_stop;
	bool may_be_unsealed; /* resealing the pack failed; the next read will try to seal it */
	bool adapter_gone;    /* the adapter was unplugged, so retrying cannot help */
};

void sampler_init(struct pack_sampler *sampler, struct gauge_pack *pack);

/*
 * Identifies the pack and fills in `row`, except for its time columns. A sealed pack is unsealed to
 * read its data flash only every 15 minutes, and when a status bit changes. In between, the data
 * flash columns are empty. After a failure, the row contains only the error code, in its note
 * column.
 */
enum gauge_status sampler_read_row(struct pack_sampler *sampler, struct log_row *row,
				   struct gauge_error *error);

uint64_t sampler_now_us(const struct pack_sampler *sampler);
/*
 * Waits until sampler_now_us() reaches `time`. Returns false early if the user asks the program to
 * stop.
 */
bool sampler_wait_until(const struct pack_sampler *sampler, uint64_t time);
/*
 * Sleeps for the whole time, even if the user asks the program to stop. It uses the bus adapter's
 * sleep() callback.
 */
void sampler_sleep(const struct pack_sampler *sampler, uint64_t microseconds);
void sampler_report_progress(const struct pack_sampler *sampler, const char *text, uint32_t done,
			     uint32_t total);
/* Sends the operator a notice, such as the start of a step or an action to take. */
void sampler_notify_operator(const struct pack_sampler *sampler, const char *format, ...)
	PRINTF_LIKE(2);

#endif
