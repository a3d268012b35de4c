// SPDX-License-Identifier: MIT
/* Reads the settings in a "sim:" adapter spec, except the settings that describe the hardware. */
#include "settings.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"

const char *const sim_setting_keys[] = {
	"part",          "sealed",
	"seed",          "firmware",
	"device_type",   "fw_version",
	"hw_version",    "poke",
	"move",          "voltage",
	"current",       "temperature",
	"load",          "noise",
	"clock",         "bus",
	"mux",           "fault",
	"packs",         "then",
	"fullsleep",     "select_ms",
	"commit_ms",     "qen_ms",
	"multi_byte",    "auth_order",
	"latency_us",    "max_transfer",
	"hide",          "quirk",
	"map",           "reset_ms",
	"flip_bit",      "swap",
	"gap_ms",        "chem_id",
	"rom_read",      "idle_s",
	"cell",          "soc",
	"cell_full",     "resistance",
	"relax_s",       "settles",
	"protector_low", "protector_high",
	"chemistry",     "profile",
	"cells",         "divider",
	"sense",         "cc_gain",
	"power",         NULL,
};

const char *const sim_quirk_names[] = {
	[QUIRK_KEY_LOCKOUT] = "key-lockout",
	[QUIRK_STALE_BLOCK] = "stale-block",
	[QUIRK_SLOW_START] = "slow-start",
	[QUIRK_HIDDEN_WRITES] = "hidden-writes",
	[QUIRK_SEALED_NO_CHECKSUM] = "sealed-no-checksum",
	[QUIRK_SEALED_READ_ONLY_TAIL] = "sealed-read-only-tail",
	[QUIRK_KEYS_AFTER_RESET] = "keys-after-reset",
	[QUIRK_CFGUPMODE_STUCK] = "cfgupmode-stuck",
	[QUIRK_INFO_IN_57] = "info-in-57",
	[QUIRK_CCA_STUCK] = "cca-stuck",
	[QUIRK_CLASS_READS_ZERO] = "class-reads-zero",
	[QUIRK_CHECKSUM_READS_ZERO] = "checksum-reads-zero",
	[QUIRK_NO_MULTI_BYTE] = "no-multi-byte",
	[QUIRK_KINDS] = "none",
	NULL,
};

bool sim_parse_quantity(const char *text, const struct sim_unit_suffix *units, int64_t *value)
{
	const double sign = *text == '-' ? -1 : 1;
	double number = 0, place = 1;
	bool fraction = false;
	size_t digits = 0;

	text += *text == '-' || *text == '+';
	for (; isdigit((unsigned char)*text) || (*text == '.' && !fraction); text++) {
		if (*text == '.') {
			fraction = true;
			continue;
		}
		number = number * 10 + (*text - '0');
		place *= fraction ? 10 : 1;
		digits++;
	}
	if (digits == 0 || digits > 24 || number / place > 1e9)
		return false;
	for (; units->suffix; units++) {
		if (strcasecmp(text, units->suffix) == 0) {
			*value = llround(sign * number / place * (double)units->scale);
			return true;
		}
	}
	return false;
}

static enum gauge_status read_numeric_settings(const struct parsed_adapter_spec *spec,
					       struct sim_settings *settings,
					       struct gauge_error *error)
{
	const struct {
		const char *key;
		uint32_t *value, absent, max;
	} numbers[] = {
		{ "device_type", &settings->identity.device_type, SIM_UNSET, UINT16_MAX },
		{ "fw_version", &settings->identity.fw_version, SIM_UNSET, UINT16_MAX },
		{ "hw_version", &settings->identity.hw_version, SIM_UNSET, UINT16_MAX },
		{ "seed", &settings->seed, SIM_UNSET, SIM_UNSET - 1 },
		{ "latency_us", &settings->latency_us, 0, 1000000 },
		{ "max_transfer", &settings->max_transfer, 128, 128 },
		{ "packs", &settings->packs, 0, 1000000 },
		{ "reset_ms", &settings->reset_ms, 250, 3600000 },
		{ "gap_ms", &settings->gap_ms, 1000, 3600000 },
		{ "idle_s", &settings->idle_s, 1, 1000000 },
		{ "chem_id", &settings->chem_id, SIM_UNSET, UINT16_MAX },
		{ "flip_bit", &settings->flip_bit, SIM_UNSET, SIM_UNSET - 1 },
		{ "select_ms", &settings->variations.select_ms, 0, 10000 },
		{ "commit_ms", &settings->variations.commit_ms, 0, 10000 },
		{ "qen_ms", &settings->variations.qen_ms, 0, 600000 },
		{ "noise", &settings->variations.noise, SIM_UNSET, 10000 },
	};

	for (size_t i = 0; i < COUNT(numbers); i++) {
		*numbers[i].value = numbers[i].absent;
		TRY(spec_parse_unsigned(spec, numbers[i].key, numbers[i].max, numbers[i].value,
					error));
	}
	if (settings->max_transfer == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: max_transfer must be at least 1");
	return GAUGE_OK;
}

static enum gauge_status read_yes_no_setting(const struct parsed_adapter_spec *spec,
					     const char *key, bool *value,
					     struct gauge_error *error)
{
	static const char *const words[] = { "no", "yes", NULL };
	const char *text = spec_get_setting_value(spec, key);
	size_t index = text != NULL;

	if (text && text[0] != '\0')
		TRY(spec_parse_choice(spec, key, words, &index, error));
	*value = index == 1;
	return GAUGE_OK;
}

static enum gauge_status read_choice_settings(const struct parsed_adapter_spec *spec,
					      struct sim_settings *settings,
					      struct gauge_error *error)
{
	static const char *const clocks[] = { "virtual", "real", NULL };
	static const char *const wires[] = { "i2c", "hdq", NULL };
	static const char *const endings[] = { "unplug", "signal", "empty", NULL };
	static const char *const writes[] = { "documented", "accept", "refuse", NULL };
	static const char *const orders[] = { "reversed", "straight", "key-reversed", NULL };
	static const char *const registers[] = { "nothing", "selection", "staged", NULL };
	static const char *const rom_reads[] = { "yes", "no", NULL };
	size_t lacks_rom_read = 0, hidden = 0, clock = 0, wire = 0, ending = 0, multi_byte = 0,
	       order = 0;

	TRY(spec_parse_choice(spec, "clock", clocks, &clock, error));
	TRY(spec_parse_choice(spec, "bus", wires, &wire, error));
	TRY(spec_parse_choice(spec, "then", endings, &ending, error));
	TRY(spec_parse_choice(spec, "multi_byte", writes, &multi_byte, error));
	TRY(spec_parse_choice(spec, "auth_order", orders, &order, error));
	TRY(spec_parse_choice(spec, "hide", registers, &hidden, error));
	TRY(spec_parse_choice(spec, "rom_read", rom_reads, &lacks_rom_read, error));
	settings->variations.lacks_rom_read = lacks_rom_read == 1;
	settings->variations.hidden = (enum sim_unreadable_block_registers)hidden;
	settings->real_clock = clock == 1 || spec_get_setting_value(spec, "mux");
	settings->hdq = wire == 1;
	settings->ending = (enum sim_action_after_last_pack)ending;
	settings->variations.multi_byte = (enum sim_multi_byte_write_policy)multi_byte;
	settings->variations.auth_order = (enum sim_auth_byte_order)order;
	TRY(read_yes_no_setting(spec, "sealed", &settings->sealed, error));
	return read_yes_no_setting(spec, "fullsleep", &settings->fullsleep, error);
}

static enum gauge_status read_quirk_settings(const struct parsed_adapter_spec *spec,
					     uint32_t *quirks, struct gauge_error *error)
{
	*quirks = spec_get_setting_value(spec, "quirk") ? 0 : SIM_UNSET;
	for (size_t i = 0; i < spec->setting_count; i++) {
		size_t quirk;

		if (strcasecmp(spec->settings[i].key, "quirk") != 0)
			continue;
		TRY(find_name_index_or_suggest("quirk", spec->settings[i].value, sim_quirk_names,
					       &quirk, error));
		if (quirk < QUIRK_KINDS)
			*quirks |= 1U << quirk;
	}
	return GAUGE_OK;
}

static enum gauge_status check_swap_fault_settings(const struct sim_settings *settings,
						   struct gauge_error *error)
{
	const char *second = spec_get_setting_value(&settings->spec, "swap");

	if (!sim_fault_is_configured(&settings->faults, FAULT_SWAP))
		return GAUGE_OK;
	if (!second || second[0] == '\0')
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: fault=swap needs the second pack's file, as in swap=other.sim");
	if (settings->packs > 0)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: fault=swap and packs= both change the pack; give one of them");
	return GAUGE_OK;
}

static const char *rebase_text_pointer(const struct parsed_adapter_spec *from,
				       const struct parsed_adapter_spec *to, const char *text)
{
	return text[0] == '\0' ? "" : to->storage + (text - from->storage);
}

/*
 * Makes a deep copy of the adapter spec, because the caller's spec is valid only while the adapter
 * is being opened. With the setting packs=N, the simulator needs the spec later to create more
 * packs.
 */
static void copy_spec(const struct parsed_adapter_spec *from, struct parsed_adapter_spec *to)
{
	*to = *from;
	to->name = rebase_text_pointer(from, to, from->name);
	to->target = rebase_text_pointer(from, to, from->target);
	for (size_t i = 0; i < from->setting_count; i++) {
		to->settings[i].key = rebase_text_pointer(from, to, from->settings[i].key);
		to->settings[i].value = rebase_text_pointer(from, to, from->settings[i].value);
	}
}

enum gauge_status sim_settings_read(const struct parsed_adapter_spec *spec,
				    struct sim_settings *settings, struct gauge_error *error)
{
	if (spec->target[0] == '\0')
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim needs a file to keep the pack in, as in sim:pack.sim");
	copy_spec(spec, &settings->spec);
	TRY(read_numeric_settings(spec, settings, error));
	TRY(read_choice_settings(spec, settings, error));
	for (size_t i = 0; i < spec->setting_count; i++)
		if (strcasecmp(spec->settings[i].key, "fault") == 0)
			TRY(sim_faults_add_rule_from_text(&settings->faults,
							  spec->settings[i].value, error));
	settings->faults.random = settings->seed;
	TRY(read_quirk_settings(spec, &settings->quirks, error));
	return check_swap_fault_settings(settings, error);
}
