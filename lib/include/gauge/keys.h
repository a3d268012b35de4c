/* Key files. See gauge-keys(5). */
#ifndef GAUGE_KEYS_H
#define GAUGE_KEYS_H

#include <gauge/options.h>

enum gauge_key_kind {
	GAUGE_KEYS_FIXED = 0,  /* the same three keys for every pack */
	GAUGE_KEYS_MASTER = 1, /* a secret from which each pack's keys are derived */
};

/* Writes random keys to a new file of mode 0600, and reports its id. Never overwrites. */
GAUGE_API enum gauge_status gauge_keys_new(const char *path, enum gauge_key_kind kind,
					   struct gauge_report *report, struct gauge_error *error);

/* Reports, in clear, the keys that the options' key file gives the pack with this serial. */
GAUGE_API enum gauge_status gauge_keys_derive(const struct gauge_options *options,
					      const char *serial, struct gauge_report *report,
					      struct gauge_error *error);

#endif
