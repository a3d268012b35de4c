// SPDX-License-Identifier: MIT
/* The settings of a "sim:" adapter spec. docs/simulator.md describes each setting. */
#ifndef SIM_SETTINGS_H
#define SIM_SETTINGS_H

#include "faults.h"

#define SIM_UNSET UINT32_MAX

enum sim_multi_byte_write_policy {
	MULTI_BYTE_AS_DOCUMENTED,
	MULTI_BYTE_ACCEPTED,
	MULTI_BYTE_REFUSED,
};

enum sim_auth_byte_order {
	AUTH_REVERSED, /* challenge and response are byte-reversed, as in TI's sample code */
	AUTH_STRAIGHT,
	AUTH_KEY_REVERSED, /* challenge, response and key are all byte-reversed */
};

/*
 * Values of the hide= setting. It chooses which data flash block registers do not read back what
 * was written to them.
 */
enum sim_unreadable_block_registers {
	HIDDEN_NOTHING,
	HIDDEN_SELECTION,
	HIDDEN_STAGED,
};

/*
 * Values of the then= setting. With packs=N, a simulated operator inserts N packs in turn; then=
 * chooses what happens after the last one is removed.
 */
enum sim_action_after_last_pack {
	ENDING_UNPLUG,
	ENDING_SIGNAL,
	ENDING_EMPTY,
};

enum sim_power_action {
	POWER_ON,
	POWER_OFF,
	POWER_CYCLE,
	POWER_UNCHANGED,
};

/*
 * A quirk is a behaviour that contradicts the datasheet but has been reported for some real gauges.
 * A simulated pack's quirks are saved in its state file.
 */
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

/* The quirk names in the order of enum sim_quirk, followed by "none" and NULL. */
extern const char *const sim_quirk_names[];

/*
 * Settings that make a simulated pack deviate from its datasheet. They last for one run only,
 * because they are not saved in the pack's state file.
 */
struct sim_behaviour_settings {
	uint32_t select_ms, commit_ms, qen_ms, noise;
	enum sim_multi_byte_write_policy multi_byte;
	enum sim_auth_byte_order auth_order;
	enum sim_unreadable_block_registers hidden;
	bool lacks_rom_read;
};

/* The voltage, current and temperature that the test fixture applies to the pack. */
struct sim_physical_inputs {
	int64_t microvolts, microamps, millicelsius;
};

/* Overrides for the gauge's identity. A member that is SIM_UNSET keeps the default value. */
struct sim_device_type_and_versions {
	uint32_t device_type, fw_version, hw_version;
};

struct sim_settings {
	struct parsed_adapter_spec spec;
	struct sim_device_type_and_versions identity;
	uint32_t seed; /* seed for random errors and faults; SIM_UNSET if not given */
	uint32_t latency_us, max_transfer, packs;
	uint32_t reset_ms, gap_ms, idle_s;
	uint32_t chem_id;  /* the Chem ID of a new pack; SIM_UNSET if not given */
	uint32_t flip_bit; /* which bit fault=flip inverts; SIM_UNSET picks one at random */
	/*
	 * A bit mask indexed by enum sim_quirk. If it is SIM_UNSET, the pack keeps the quirks saved
	 * in its state file.
	 */
	uint32_t quirks;
	bool sealed, fullsleep, real_clock, hdq;
	enum sim_action_after_last_pack ending;
	struct sim_behaviour_settings variations;
	struct sim_fault_injector faults;
};

extern const char *const sim_setting_keys[];

enum gauge_status sim_settings_read(const struct parsed_adapter_spec *spec,
				    struct sim_settings *settings, struct gauge_error *error);

struct sim_unit_suffix {
	const char *suffix;
	int64_t scale;
};

/*
 * Parses a decimal number with a suffix from `units`, an array that ends with { 0 }. Sets *value to
 * the number times that unit's scale. The decimal separator is '.' in every locale.
 */
bool sim_parse_quantity(const char *text, const struct sim_unit_suffix *units, int64_t *value);

#endif
