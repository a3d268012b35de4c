// SPDX-License-Identifier: MIT
/*
 * A simulated gauge and its battery cell. The simulator is written from the datasheets, and shares
 * only the part tables with the library, so that a protocol mistake in the library is not repeated
 * here. Times are in microseconds, on the simulated pack's own clock.
 */
#ifndef SIM_PACK_H
#define SIM_PACK_H

#include "cell.h"
#include "code.h"
#include "parts/part.h"
#include "settings.h"

#define SIM_MS ((int64_t)1000)
#define SIM_SECOND (1000 * SIM_MS)

#define SIM_REGISTERS 0x80
#define SIM_BLOCK_SIZE 32
#define SIM_SUBCLASSES 256
#define SIM_SUBCLASS_SIZE 256
#define SIM_ARRAY_SIZE 1024
#define SIM_BREACH_LIMIT 32
#define SIM_INDEX_SIZE 1024
#define SIM_GENERIC "generic"
/* a Control() word below this value is a subcommand; any other word may be half of a key */
#define FIRST_KEY_WORD 0x0100
#define SIM_USUAL_GAIN 0.47095
#define SIM_INTERNAL_DIVIDER 5000

/* The firmware registers that have the same address on every gauge model. */
enum sim_register {
	REG_CONTROL = 0x00,
	REG_CLASS = 0x3e,
	REG_BLOCK = 0x3f,
	REG_DATA = 0x40,
	REG_AUTH_CHECKSUM = 0x54,
	REG_CHECKSUM = 0x60,
	REG_BLOCK_CONTROL = 0x61,
};

enum sim_mode {
	SIM_FIRMWARE,
	SIM_ROM,
	SIM_DEAD,
	SIM_UNPOWERED,
	SIM_SHUT_DOWN,
};

enum sim_access_level {
	SIM_SEALED,
	SIM_UNSEALED,
	SIM_FULL_ACCESS,
};

enum sim_offset_calibration_job {
	OFFSET_IDLE,
	OFFSET_CC,
	OFFSET_BOARD,
};

/* The circuit around the gauge chip. All members are 0 for the default single-cell board. */
struct sim_board_properties {
	int64_t cells;
	int64_t divider; /* the Voltage Divider value that matches the external resistors */
	int64_t sense_microohms;
};

/* The state that is saved in the pack's file, apart from data flash and instruction flash. */
struct sim_saved_pack_state {
	uint16_t device_type, fw_version, hw_version;
	/* the random seed for the measurement errors; -1 if the pack measures without error */
	int64_t seed;
	int64_t now;
	uint8_t mode, access, offset_job;
	bool seals_on_reset, gauging, hdq_chosen, hdq;
	bool config_update, cal_enabled, cal_mode, checksum_valid, power_on_reset, battery_out;
	bool fullsleep, hibernate, shutdown, hdq_interrupt;
	bool array_erased, array_programmed, eeprom_open;
	bool config_flag_stuck, chem_changed, gain_is_positive, fets_off, soc1, socf;
	uint32_t quirks; /* bit n is set if the pack has quirk n of enum sim_quirk */
	int64_t keys_locked_until, starting_until, selections;
	uint8_t keys_at_reset[sizeof(struct pack_keys)];
	uint16_t last_word, cc_offset;
	uint16_t chosen_chem_id; /* the Chem ID that the next SOFT_RESET loads, or 0 */
	int64_t shutdown_at;     /* when the gauge will switch itself off, or 0 for never */
	int64_t config_changes_at, offset_started_at, gauging_at;
	/*
	 * the checksum that instruction flash must have when the firmware starts; -1 accepts any
	 * checksum
	 */
	int64_t runnable_sum;
	int64_t resets, commits, transfers, erases, programs;
	struct sim_physical_inputs applied;
	struct sim_board_properties board;
	struct sim_cell cell;
	struct sim_supply_and_load instruments;
	struct sim_impedance_track_state learning;
	uint8_t registers[SIM_REGISTERS];
};

struct sim_subclass {
	uint16_t size; /* 0 if the gauge has no such subclass */
	uint8_t data[SIM_SUBCLASS_SIZE];
};

/* A period in which the gauge is busy, and the host must not address it. */
struct sim_busy_period {
	int64_t started_at, documented, actual;
	const char *after;
};

/* An erase or write in progress. If it is interrupted, its bytes are left partly changed. */
struct sim_running_flash_operation {
	/*
	 * the bytes being changed; NULL for an erase of instruction flash, which covers `count`
	 * rows from `row`
	 */
	uint8_t *bytes;
	size_t count, row;
	bool erasing, in_code, is_block;
	uint8_t before[SIM_BLOCK_SIZE];
};

/* The gauge's latest ADC conversion: first the raw values, then the calibrated readings. */
struct sim_measurement {
	int64_t number;
	double counts, millivolts, internal_dk, external_dk;
	int32_t voltage, current, temperature, internal_temperature; /* calibrated readings */
	int32_t cell_voltage; /* `voltage` divided by Number of Series Cells */
	int32_t at_rate;
	struct sim_physical_inputs applied;
};

/* The times of the host's last two reads of one standard command, such as Voltage(). */
struct sim_poll_times {
	int64_t last, before_last;
	bool repeated;
};

/*
 * State for pausing the recording of the host's datasheet violations. The pause starts when the
 * simulator injects a reset, a flipped bit or a pack swap, because the host cannot notice those at
 * once. It ends after the host has asked for DEVICE_TYPE and CONTROL_STATUS again.
 */
struct sim_breach_recording_pause {
	bool is_active, is_other_pack, type_was_asked, status_was_asked;
};

/*
 * The configuration bits in data flash that change the simulated gauge's behaviour. The part table
 * gives the location of each.
 */
enum sim_config_bit_id {
	BIT_TEMPS,
	BIT_WRTEMP,
	BIT_VOLTSEL,
	BIT_RESEAL,
	BIT_BTP_EN,
	BIT_IDS,
};

struct sim_config_bit_location {
	const struct part_parameter *parameter; /* NULL if the gauge has no such bit */
	uint16_t mask;
};

/* The register addresses of the four readings that every gauge has, even with no part table. */
struct sim_core_command_codes {
	uint8_t temperature, voltage, flags, current;
};

struct sim_pack {
	const struct part *part;
	/*
	 * A non-const pointer to `part`, used to free it. NULL if the simulated gauge has no part
	 * table.
	 */
	struct part *table;
	/* true if the user supplied the part table, so it is never replaced by a built-in one */
	bool table_is_mapped;
	/* true if the library's catalog owns the part table, so the pack must not free it */
	bool table_is_borrowed;
	/*
	 * The name of the gauge model that the pack was created as. Flashing other firmware can
	 * change `part`, but this name stays the same.
	 */
	char made_as[32];
	/*
	 * A hash table that finds a parameter by its id. An entry is the parameter's index in
	 * part->parameters plus 1, or 0 if unused.
	 */
	uint16_t index[SIM_INDEX_SIZE];
	struct sim_config_bit_location bits[BIT_IDS];
	struct sim_core_command_codes core;
	const struct part_parameter *protector_checksum; /* NULL if the gauge has no protector */
	struct sim_saved_pack_state state;
	struct sim_subclass subclasses[SIM_SUBCLASSES];
	uint8_t array[SIM_ARRAY_SIZE]; /* data flash or EEPROM as ROM mode sees it */
	bool has_array;
	struct sim_instruction_flash code;
	char *breaches[SIM_BREACH_LIMIT];
	size_t breach_count;

	/*
	 * The members below are not saved in the pack's file: they last until the adapter is
	 * closed.
	 */
	struct sim_behaviour_settings variations;
	struct sim_fault_injector *faults;
	bool unsaved;
	int64_t transfer_started_at, bus_free_at, silent_until, selected_at, ss_bit_set_at,
		last_work_at;
	/*
	 * true if each read of BlockData() returns the byte of the following register, which
	 * simulates a faulty read
	 */
	bool shifted;
	/* the selected block as it was loaded, without the host's later writes */
	uint8_t loaded[SIM_BLOCK_SIZE];
	uint8_t previous[SIM_BLOCK_SIZE + 1]; /* the previously selected block, and its checksum */
	bool selecting, shows_previous;
	uint8_t written_checksum;
	struct sim_breach_recording_pause excuse;
	struct sim_busy_period wait;
	struct sim_running_flash_operation work;
	struct sim_measurement sample;
	struct sim_poll_times polls[REG_CLASS / 2];
};

/* The calibration values that would make this pack's readings exact. */
struct sim_ideal_calibration {
	double gain, divider, cc_offset, board_offset, millivolts, internal_dk, external_dk;
};

enum sim_transfer_result {
	SIM_ACKNOWLEDGED,
	SIM_REFUSED,
	SIM_SILENT,
};

/* pack.c: the gauge's behaviour on the bus. */
void sim_pack_free(struct sim_pack *pack);
void sim_pack_advance_time(struct sim_pack *pack, int64_t now);
/*
 * Starts a transfer, and returns true if the gauge answers. If the gauge stretches the I2C clock,
 * *stretch is set to the duration.
 */
bool sim_pack_begin_transfer(struct sim_pack *pack, bool hdq, uint8_t address, uint8_t reg,
			     int64_t *stretch);
enum sim_transfer_result sim_pack_read(struct sim_pack *pack, uint8_t reg, uint8_t *data,
				       size_t count);
enum sim_transfer_result sim_pack_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
					size_t count);
void sim_pack_restart(struct sim_pack *pack);
void sim_pack_change_mode(struct sim_pack *pack, enum sim_mode mode);
void sim_pack_start_busy_period(struct sim_pack *pack, const char *after, int64_t documented,
				int64_t actual);
bool sim_has_quirk(const struct sim_pack *pack, enum sim_quirk quirk);
void sim_pack_set_quirks(struct sim_pack *pack, uint32_t quirks);

/* The next group of functions is defined in power.c. */

/* Simulates a brief power failure: a flash write is left half done, and the gauge restarts. */
void sim_power_simulate_brownout(struct sim_pack *pack);
void sim_power_apply_action(struct sim_pack *pack, enum sim_power_action power);
void sim_power_handle_shutdown_command(struct sim_pack *pack);
/*
 * Shuts the gauge down if a requested shutdown is due by `now`. If the gauge has a protector, also
 * switches the FETs, and wakes the gauge when a charger is connected.
 */
void sim_power_update_shutdown_and_fets(struct sim_pack *pack, int64_t now);
/*
 * Returns the 15-bit checksum of the protector's settings, with bit 15 set if it differs from the
 * stored checksum. Returns 0 if the gauge has no protector.
 */
uint16_t sim_protector_checksum(const struct sim_pack *pack);

/* The next group of functions is defined in access.c. */

/*
 * Treats a word sent to Control() as the second half of a key. If it and the previous word form the
 * right key, raises the access level and returns true.
 */
bool sim_access_try_key(struct sim_pack *pack, uint16_t word);
/*
 * Seals the gauge so that it also seals itself after a reset. Unlike the SEALED subcommand, this
 * neither starts a key lock-out nor delays the SS status bit.
 */
void sim_access_seal_persistently(struct sim_pack *pack);
/*
 * Seals the gauge. Some gauge models ignore keys for a while after sealing. That period starts at
 * `lock_starts_at`.
 */
void sim_access_seal_and_start_lockout(struct sim_pack *pack, int64_t lock_starts_at);
/* Runs the subcommand SEALED. */
void sim_access_seal(struct sim_pack *pack);

/* The next group of functions is defined in config_update.c. */

bool sim_in_config_update(const struct sim_pack *pack);
void sim_config_update_enter(struct sim_pack *pack);
void sim_config_update_leave(struct sim_pack *pack, bool is_soft_reset);
void sim_config_update_end_on_timeout(struct sim_pack *pack);

/* The next group of functions is defined in flags.c. */

uint16_t sim_compute_flags_register(const struct sim_pack *pack);
/* Updates the flags SOC1 and SOCF from the remaining charge. Call it after each ADC conversion. */
void sim_flags_update_soc1_and_socf(struct sim_pack *pack);

/*
 * The next two functions (breach.c) record in the pack's file that the host broke a rule of the
 * datasheet. sim_record_breach() records nothing while recording is suspended (pack->excuse is
 * active). sim_record_breach_even_if_paused() records even then.
 */
void sim_record_breach(struct sim_pack *pack, const char *format, ...) PRINTF_LIKE(2);
void sim_record_breach_even_if_paused(struct sim_pack *pack, const char *format, ...)
	PRINTF_LIKE(2);
void sim_pause_breach_recording(struct sim_pack *pack, bool is_other_pack);
/*
 * Resumes recording the host's datasheet violations, which an injected fault has paused. Does
 * nothing unless the host has since asked for DEVICE_TYPE and CONTROL_STATUS. Call it when the host
 * selects a block or enters ROM mode.
 */
void sim_end_breach_pause_if_identified(struct sim_pack *pack);
/*
 * Call this when the host writes to the gauge. It records a mistake by the host if the pack was
 * swapped and the host has not yet asked the new pack for its DEVICE_TYPE.
 */
void sim_check_pack_was_identified(struct sim_pack *pack);

/* The next group of functions is defined in known_firmware.c. */

void sim_firmware_generate_dummy(struct sim_pack *pack);
/* Data flash addresses of values that are in no part table. Each is 0 if it is unknown. */
struct sim_hidden_flash_addresses {
	uint16_t firmware_sum;
	/* these are set only for firmware that has no Chem ID subclass */
	uint16_t chem_id, flat_band, chem_checksum;
};

struct sim_hidden_flash_addresses sim_get_hidden_addresses(const struct sim_pack *pack);
/*
 * Finds which gauge model the firmware in the FlashStream file at `path` is for, by looking up its
 * checksum in the built-in part tables. If it is found, sets *part to the model's name and sets
 * identity->device_type. Otherwise sets *part to NULL.
 */
enum gauge_status sim_identify_flashstream_firmware(const char *path, const char **part,
						    struct sim_device_type_and_versions *identity,
						    struct gauge_error *error);

/* factory.c: creates new packs. The caller must free *pack even if creating it fails. */
enum gauge_status sim_pack_new(const char *part,
			       const struct sim_device_type_and_versions *identity,
			       struct sim_pack **pack, struct gauge_error *error);
/*
 * Like sim_pack_new(), but first looks for the part table in the file given by map=, or else in
 * spec->catalog. If `part` is NULL, the gauge model is the one in the map= file, or the default
 * model if there is no such file.
 */
enum gauge_status sim_pack_new_from_spec(const char *part, const struct parsed_adapter_spec *spec,
					 const struct sim_device_type_and_versions *identity,
					 struct sim_pack **pack, struct gauge_error *error);
/*
 * Switches the pack to the built-in part table that matches its firmware version. Returns true if
 * the table changed.
 */
bool sim_pack_switch_to_matching_part_table(struct sim_pack *pack);
/* Applies the settings that take effect only when a pack is created, such as sealed and poke=. */
enum gauge_status sim_pack_apply_creation_settings(struct sim_pack *pack,
						   const struct sim_settings *settings,
						   struct gauge_error *error);

/* memory.c: subclasses and the values in them. */
void sim_memory_restore_defaults(struct sim_pack *pack, bool ram_only);
bool sim_subclass_is_in_ram(const struct sim_pack *pack, uint8_t subclass);
uint8_t sim_manufacturer_info_subclass_id(const struct sim_pack *pack);
void sim_memory_move_subclass(struct sim_pack *pack, uint8_t from, uint8_t to);
/* Returns the keys that the firmware currently accepts, laid out as in struct pack_keys. */
const uint8_t *sim_keys_in_use(const struct sim_pack *pack);
void sim_keys_latch_stored_keys(struct sim_pack *pack);
/*
 * Builds the pack's look-up caches of parameters, configuration bits and command addresses. Call it
 * whenever the pack's part table changes.
 */
void sim_build_part_lookup_tables(struct sim_pack *pack);
/* Returns the parameter with this id from the pack's part table, or NULL. */
const struct part_parameter *sim_find_parameter(const struct sim_pack *pack, const char *id);
/*
 * sim_get_stored_value() returns a parameter's current value, and sim_get_default_value() its
 * factory default. Both return `fallback` if the part table does not have what is asked for.
 */
double sim_get_stored_value(const struct sim_pack *pack, const char *id, double fallback);
double sim_get_default_value(const struct sim_pack *pack, const char *id, double fallback);
void sim_store_value(struct sim_pack *pack, const char *id, int32_t value);
bool sim_config_bit_is_set(const struct sim_pack *pack, enum sim_config_bit_id bit);
uint32_t sim_read_big_endian(const uint8_t *bytes, size_t size);

/* array.c: data flash as ROM mode sees it. */
const struct part_memory_layout *sim_find_layout_in_part_table(const struct sim_pack *pack);
void sim_copy_subclasses_to_array(struct sim_pack *pack);
void sim_copy_array_to_subclasses(struct sim_pack *pack);
/*
 * Real firmware keeps its own checksum at a fixed data flash address. If that address lies in a
 * subclass, this stores the checksum there.
 */
void sim_array_store_firmware_sum(struct sim_pack *pack);
/*
 * Simulates a gauge that writes to its own data flash (quirk=hidden-writes), by changing two bytes
 * that belong to no subclass.
 */
void sim_array_change_hidden_bytes(struct sim_pack *pack);
uint16_t sim_chemistry_id(const struct sim_pack *pack);
/*
 * Returns how much the byte sum of the hidden chemistry tables differs from its factory value. The
 * hidden tables are those that can be reached only in ROM mode.
 */
uint32_t sim_chemistry_hidden_sum_delta(const struct sim_pack *pack);
/*
 * Computes the chemistry checksum over the same bytes as a real gauge, with bit 15 set if it
 * differs from the stored one. Returns false if those bytes are not known for this firmware.
 */
bool sim_chemistry_compute_real_checksum(const struct sim_pack *pack, uint16_t *checksum);
/* Stores this Chem ID, and fills the chemistry subclasses with dummy tables derived from it. */
void sim_chemistry_fill_subclasses(struct sim_pack *pack, uint16_t chem_id);
/*
 * Programs a chemistry: fills the chemistry subclasses and the hidden tables with dummy data for
 * this Chem ID, and updates the stored checksum. Returns false if the pack has no data flash
 * layout.
 */
bool sim_chemistry_write_dummy_tables(struct sim_pack *pack, uint16_t chem_id);

/* firmware.c, control.c, blocks.c, readings.c, checksums.c: the firmware's registers. */
enum sim_transfer_result sim_firmware_read_registers(struct sim_pack *pack, uint8_t reg,
						     uint8_t *data, size_t count);
enum sim_transfer_result sim_firmware_write_registers(struct sim_pack *pack, uint8_t reg,
						      const uint8_t *data, size_t count);
void sim_control_execute_word(struct sim_pack *pack, uint16_t word);
void sim_control_set_reply(struct sim_pack *pack, uint16_t word);
uint16_t sim_control_compute_status_word(const struct sim_pack *pack);
void sim_blocks_deselect(struct sim_pack *pack);
/*
 * Starts a read at `reg`. Returns true if the read is to be faulty, with each byte coming from the
 * register after the requested one.
 */
bool sim_blocks_begin_read(struct sim_pack *pack, uint8_t reg);
uint8_t sim_blocks_read_register(const struct sim_pack *pack, uint8_t reg);
bool sim_blocks_write_register(struct sim_pack *pack, uint8_t reg, uint8_t value);
uint8_t sim_read_command_byte(const struct sim_pack *pack, uint8_t reg);
const struct part_command *sim_find_command_at_register(const struct sim_pack *pack, uint8_t reg);
/*
 * Returns the word that the host last wrote to the command `id`, or 0 if the gauge has no such
 * command.
 */
uint16_t sim_get_host_written_word(const struct sim_pack *pack, const char *id);
/* Returns the state of charge that the gauge reports, from 0 to 1. */
double sim_reported_state_of_charge(const struct sim_pack *pack);
/* Returns the full charge capacity that the gauge reports, in mAh. */
double sim_full_capacity(const struct sim_pack *pack);
void sim_check_poll_rate(struct sim_pack *pack, uint8_t reg, bool byte_by_byte);

enum sim_checksum_kind {
	CHECKSUM_CHEMISTRY,
	CHECKSUM_ALL,
	CHECKSUM_STATIC,
};

/* Returns a 15-bit data flash checksum, with bit 15 set if it differs from the stored checksum. */
uint16_t sim_compute_flash_checksum(const struct sim_pack *pack, enum sim_checksum_kind kind);

/* The next group of functions is defined in rom.c. */

enum sim_transfer_result sim_rom_read(struct sim_pack *pack, uint8_t reg, uint8_t *data,
				      size_t count);
enum sim_transfer_result sim_rom_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
				       size_t count);
/* Interrupts the running ROM command, leaving any erase or write half done. */
void sim_rom_abort_running_command(struct sim_pack *pack);

/* The next group of functions is defined in analog.c. */

struct sim_ideal_calibration sim_analog_ideal_calibration(const struct sim_pack *pack);
void sim_analog_update_readings(struct sim_pack *pack);
void sim_analog_finish_offset_job_if_due(struct sim_pack *pack);
bool sim_analog_is_measuring_cc_offset(const struct sim_pack *pack);
bool sim_uses_thermistor(const struct sim_pack *pack);
bool sim_uses_host_temperature(const struct sim_pack *pack);
/* Returns the voltage per cell in mV, from the last ADC conversion and the current calibration. */
int32_t sim_analog_cell_voltage(const struct sim_pack *pack);

#endif
