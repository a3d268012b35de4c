// SPDX-License-Identifier: MIT
/* An adapter spec, NAME[:TARGET][,KEY[=VALUE]]..., split into its name, target and settings. */
#ifndef ADAPTERS_SPEC_H
#define ADAPTERS_SPEC_H

#include <limits.h>

#include "base/error.h"

#define SPEC_MAX_SETTINGS 32

struct spec_setting {
	const char *key;
	const char *value; /* "" if the setting has no "=VALUE" */
};

struct catalog;

struct parsed_adapter_spec {
	/* the gauge models that the simulator may create; may be NULL */
	const struct catalog *catalog;
	const char *name;
	const char *target; /* "" if there is none */
	struct spec_setting settings[SPEC_MAX_SETTINGS];
	size_t setting_count;
	char storage[2 * PATH_MAX]; /* the name, target and settings point into this buffer */
};

enum gauge_status spec_parse(const char *text, struct parsed_adapter_spec *spec,
			     struct gauge_error *error);
/* Returns the value of the last setting named `key`, or NULL if there is no such setting. */
const char *spec_get_setting_value(const struct parsed_adapter_spec *spec, const char *key);
/* Parses a setting as a number up to `max`. If the setting is absent, *value is unchanged. */
enum gauge_status spec_parse_unsigned(const struct parsed_adapter_spec *spec, const char *key,
				      uint32_t max, uint32_t *value, struct gauge_error *error);
/*
 * Finds a setting's value in `words`, which ends with NULL, and stores its position in *index. If
 * the setting is absent, *index is unchanged.
 */
enum gauge_status spec_parse_choice(const struct parsed_adapter_spec *spec, const char *key,
				    const char *const *words, size_t *index,
				    struct gauge_error *error);

#endif
