// SPDX-License-Identifier: MIT
/*
 * Parses an adapter spec, which is a string such as "sim:pack.sim,seed=1" that selects and
 * configures an adapter.
 */
#include "spec.h"

#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "base/text.h"

/*
 * Cuts `text` at the first separator, and returns the text after the separator. Returns "" if there
 * is no separator.
 */
static const char *split_at_separator(char *text, char separator)
{
	char *at = strchr(text, separator);

	if (!at)
		return "";
	*at = '\0';
	return at + 1;
}

enum gauge_status spec_parse(const char *text, struct parsed_adapter_spec *spec,
			     struct gauge_error *error)
{
	char *rest = spec->storage;

	if (!text_copy(spec->storage, sizeof(spec->storage), text))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "the adapter spec is longer than %zu characters",
			    sizeof(spec->storage) - 1);

	char *head = strsep(&rest, ",");

	spec->catalog = NULL;
	spec->name = head;
	spec->target = split_at_separator(head, ':');
	for (spec->setting_count = 0; rest; spec->setting_count++) {
		char *key = strsep(&rest, ",");

		if (spec->setting_count == SPEC_MAX_SETTINGS)
			return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
				    "the adapter spec has more than %d settings",
				    SPEC_MAX_SETTINGS);
		spec->settings[spec->setting_count] =
			(struct spec_setting){ key, split_at_separator(key, '=') };
	}
	return GAUGE_OK;
}

const char *spec_get_setting_value(const struct parsed_adapter_spec *spec, const char *key)
{
	for (size_t i = spec->setting_count; i-- > 0;)
		if (strcasecmp(spec->settings[i].key, key) == 0)
			return spec->settings[i].value;
	return NULL;
}

enum gauge_status spec_parse_unsigned(const struct parsed_adapter_spec *spec, const char *key,
				      uint32_t max, uint32_t *value, struct gauge_error *error)
{
	const char *text = spec_get_setting_value(spec, key);

	if (text && !parse_unsigned(text, max, value))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "%s: %s=%.80s is not a whole number from 0 to %u", spec->name, key,
			    text, max);
	return GAUGE_OK;
}

enum gauge_status spec_parse_choice(const struct parsed_adapter_spec *spec, const char *key,
				    const char *const *words, size_t *index,
				    struct gauge_error *error)
{
	const char *text = spec_get_setting_value(spec, key);

	return text ? find_name_index_or_suggest(key, text, words, index, error) : GAUGE_OK;
}
