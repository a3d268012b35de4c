// SPDX-License-Identifier: MIT
/* What a sim: spec asks for. docs/simulator.md describes each setting. */
#ifndef SIM_SETTINGS_H
#define SIM_SETTINGS_H

#include "faults.h"

#define SIM_UNSET UINT32_MAX

enum sim_multi_byte {
	MULTI_BYTE_AS_DOCUMENTED,
	MULTI_BYTE_ACCEPTED,
	MULTI_BYTE_REFUSED,
};

enum sim_auth_order {
	AUTH_REVERSED, /* challenge and response, as TI's sample code has them */
	AUTH_STRAIGHT,
	AUTH_KEY_REVERSED, /* the key as well */
};

/* The block registers that do not read back as they were written. */
enum sim_hidden {
	HIDDEN_NOTHING,
	HIDDEN_SELECTION,
	HIDDEN_STAGED,
};

/* What happens after the last pack of packs=N. */
enum sim_ending {
	ENDING_UNPLUG,
	ENDING_SIGNAL,
	ENDING_EMPTY,
};

enum sim_power {
	POWER_ON,
	POWER_OFF,
	POWER_CYCLE,
	POWER_UNCHANGED,
};

/* What some real gauges are reported to do, against their datasheets. A pack keeps its quirks. */
enum sim_quirk {
	QUIRK_KEY_LOCKOUT,
	QUIRK_STALE_BLOCK,
	QUIRK_SLOW_START,
	QUIRK_HIDDEN_WRITES,
	QUIRK_SEALED_NO_CHECKSUM,
	QUIRK_SEALED_READ_ONLY_TAIL,
	QUIRK_KEYS_AFTER_RESET,
	QUIRK_CFGUPMODE_STUCK,
	QUIRK_INFO_IN_57,
	QUIRK_CCA_STUCK,
	QUIRK_CLASS_READS_ZERO,
	QUIRK_CHECKSUM_READS_ZERO,
	QUIRK_NO_MULTI_BYTE,
	QUIRK_KINDS,
};

/* The names in the order of enum sim_quirk, then "none" and NULL. */
extern const char *const sim_quirk_names[];

/* How a pack differs from its datasheet for one open. */
struct sim_variations {
	uint32_t select_ms, commit_ms, qen_ms, noise;
	enum sim_multi_byte multi_byte;
	enum sim_auth_order auth_order;
	enum sim_hidden hidden;
	bool lacks_rom_read;
};

/* What the fixture applies to the pack. */
struct sim_applied {
	int64_t microvolts, microamps, millicelsius;
};

/* Each is SIM_UNSET unless it is to differ from the table's. */
struct sim_identity {
	uint32_t device_type, fw_version, hw_version;
};

struct sim_settings {
	struct spec spec;
	struct sim_identity identity;
	uint32_t seed; /* or SIM_UNSET */
	uint32_t latency_us, max_transfer, packs;
	uint32_t reset_ms, gap_ms, idle_s;
	uint32_t chem_id;  /* or SIM_UNSET */
	uint32_t flip_bit; /* or SIM_UNSET */
	uint32_t quirks;   /* bit n for enum sim_quirk n; SIM_UNSET leaves the pack's own */
	bool sealed, fullsleep, real_clock, hdq;
	enum sim_ending ending;
	struct sim_variations variations;
	struct sim_faults faults;
};

extern const char *const sim_setting_keys[];

enum gauge_status sim_settings_read(const struct spec *spec, struct sim_settings *settings,
				    struct gauge_error *error);

struct sim_unit {
	const char *suffix;
	int64_t scale;
};

/* Reads a decimal number and its unit, in any locale. The list of units ends with { 0 }. */
bool sim_parse_quantity(const char *text, const struct sim_unit *units, int64_t *value);

#endif
