// SPDX-License-Identifier: MIT
/* Takes the rows of a log from a pack; the one part of lib/bench that uses lib/device. */
#ifndef BENCH_SAMPLER_H
#define BENCH_SAMPLER_H

#include <gauge/pack.h>

#include "bench/row.h"
#include "config/options.h"

struct sampler {
	struct gauge_pack *pack;
	const struct gauge_options *options;
	const char *adapter;
	const struct part *part; /* as last identified; NULL before that */
	struct log_row last;     /* the last row that had readings */
	uint64_t read_at;        /* the bus's time at the last try */
	uint64_t flash_due_at;   /* when data flash is read even if the pack is sealed */
	bool skips_flash;     /* no key opens the pack, or the caller has no use for data flash */
	bool ignores_stop;    /* rows are read even after a signal */
	bool may_be_unsealed; /* contact was lost while the pack was open; the next row seals it */
	bool adapter_gone;    /* trying again cannot help */
};

void sampler_init(struct sampler *sampler, struct gauge_pack *pack);

/*
 * Identifies the pack anew and reads one row, without its times. A sealed pack is opened only now
 * and then, and sealed again; in between, the columns from data flash are empty. After a failure
 * the row holds only the error's code, as its note.
 */
enum gauge_status sampler_read(struct sampler *sampler, struct log_row *row,
			       struct gauge_error *error);

uint64_t sampler_now(const struct sampler *sampler);
/* Waits on the bus's clock. False, and sooner, if the options ask to stop. */
bool sampler_wait_until(const struct sampler *sampler, uint64_t time);
/* Waits on the bus's clock, whatever is asked. */
void sampler_sleep(const struct sampler *sampler, uint64_t microseconds);
void sampler_progress(const struct sampler *sampler, const char *text, uint32_t done,
		      uint32_t total);
/* Tells a person of a new step, or of what to do. */
void sampler_notice(const struct sampler *sampler, const char *format, ...) PRINTF_LIKE(2);

#endif
