// SPDX-License-Identifier: MIT
/*
 * A simulated gauge and its cell. It is written from the datasheets and takes only the part tables
 * from the library, so that the two cannot agree on a mistake. Times are microseconds on the
 * pack's own clock.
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
#define FIRST_KEY_WORD 0x0100 /* lower words at Control() are subcommands */
#define SIM_USUAL_GAIN 0.47095
#define SIM_INTERNAL_DIVIDER 5000

/* The firmware's registers that lie in the same place on every part. */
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

enum sim_access {
	SIM_SEALED,
	SIM_UNSEALED,
	SIM_FULL_ACCESS,
};

enum sim_offset_job {
	OFFSET_IDLE,
	OFFSET_CC,
	OFFSET_BOARD,
};

/* The parts around the gauge. Each value is 0 on the usual board, which has one cell. */
struct sim_board {
	int64_t cells;
	int64_t divider; /* the Voltage Divider that fits the external resistors */
	int64_t sense_microohms;
};

/* What the pack file keeps besides the memories. */
struct sim_state {
	uint16_t device_type, fw_version, hw_version;
	int64_t seed; /* -1 for an ideal pack */
	int64_t now;
	uint8_t mode, access, offset_job;
	bool seals_on_reset, gauging, hdq_chosen, hdq;
	bool config_update, cal_enabled, cal_mode, checksum_valid, power_on_reset, battery_out;
	bool fullsleep, hibernate, shutdown, hdq_interrupt;
	bool array_erased, array_programmed, eeprom_open;
	bool config_flag_stuck, chem_changed, gain_is_positive, fets_off, soc1, socf;
	uint32_t quirks; /* bit n for enum sim_quirk n */
	int64_t keys_locked_until, starting_until, selections;
	uint8_t keys_at_reset[sizeof(struct keys)];
	uint16_t last_word, cc_offset;
	uint16_t chosen_chem_id; /* waits for SOFT_RESET; 0 for none */
	int64_t shutdown_at;     /* 0 unless the gauge is to switch itself off */
	int64_t config_changes_at, offset_started_at, gauging_at;
	int64_t runnable_sum; /* the sum that the firmware must have to start; -1 for any */
	int64_t resets, commits, transfers, erases, programs;
	struct sim_applied applied;
	struct sim_board board;
	struct sim_cell cell;
	struct sim_instruments instruments;
	struct sim_learning learning;
	uint8_t registers[SIM_REGISTERS];
};

struct sim_subclass {
	uint16_t size; /* 0 if there is none */
	uint8_t data[SIM_SUBCLASS_SIZE];
};

/* Work during which the gauge must be left alone. */
struct sim_wait {
	int64_t started_at, documented, actual;
	const char *after;
};

/* The bytes that are being erased or programmed. An interruption leaves them half done. */
struct sim_flash_work {
	uint8_t *bytes; /* NULL when whole rows of code are meant */
	size_t count, row;
	bool erasing, in_code, is_block;
	uint8_t before[SIM_BLOCK_SIZE];
};

/* The latest conversion, before any calibration. */
struct sim_sample {
	int64_t number;
	double counts, millivolts, internal_dk, external_dk;
	int32_t voltage, current, temperature, internal_temperature; /* as reported */
	int32_t cell_voltage; /* voltage, divided by the stored number of cells */
	int32_t at_rate;
	struct sim_applied applied;
};

/* When one command was last read, and the time before that. */
struct sim_polls {
	int64_t last, before_last;
	bool repeated;
};

/*
 * The host cannot know at once of a reset, a flipped bit or a swapped pack. So its breaches are
 * excused until it has asked for DEVICE_TYPE and CONTROL_STATUS again.
 */
struct sim_excuse {
	bool is_active, is_other_pack, type_was_asked, status_was_asked;
};

/* Bits of data flash that change what the gauge does. The table says where each is. */
enum sim_bit_id {
	BIT_TEMPS,
	BIT_WRTEMP,
	BIT_VOLTSEL,
	BIT_RESEAL,
	BIT_BTP_EN,
	BIT_IDS,
};

struct sim_bit {
	const struct part_parameter *parameter; /* NULL if the part has no such bit */
	uint16_t mask;
};

/* The registers of the readings that even a gauge with no table has. */
struct sim_core_commands {
	uint8_t temperature, voltage, flags, current;
};

struct sim_pack {
	const struct part *part;
	struct part *table;     /* equal to part, or NULL for a generic gauge */
	bool table_is_mapped;   /* the table comes from the user's file */
	bool table_is_borrowed; /* the catalog owns the table */
	char made_as[32]; /* the first part's name; new firmware can make the pack another part */
	uint16_t index[SIM_INDEX_SIZE]; /* a hash table of parameter numbers, from 1, by id */
	struct sim_bit bits[BIT_IDS];
	struct sim_core_commands core;
	const struct part_parameter *protector_checksum; /* or NULL */
	struct sim_state state;
	struct sim_subclass subclasses[SIM_SUBCLASSES];
	uint8_t array[SIM_ARRAY_SIZE]; /* data flash or EEPROM as ROM mode sees it */
	bool has_array;
	struct sim_code code;
	char *breaches[SIM_BREACH_LIMIT];
	size_t breach_count;

	/* The members below are not saved: they last for one open. */
	struct sim_variations variations;
	struct sim_faults *faults;
	bool unsaved;
	int64_t transfer_started_at, bus_free_at, silent_until, selected_at, ss_bit_set_at,
		last_work_at;
	bool shifted;                         /* the block now reads one byte late */
	uint8_t loaded[SIM_BLOCK_SIZE];       /* the selected block, before any write to it */
	uint8_t previous[SIM_BLOCK_SIZE + 1]; /* the block before that, and its checksum */
	bool selecting, shows_previous;
	uint8_t written_checksum;
	struct sim_excuse excuse;
	struct sim_wait wait;
	struct sim_flash_work work;
	struct sim_sample sample;
	struct sim_polls polls[REG_CLASS / 2];
};

/* The calibration that would make this pack read true. */
struct sim_truth {
	double gain, divider, cc_offset, board_offset, millivolts, internal_dk, external_dk;
};

enum sim_answer {
	SIM_ACKNOWLEDGED,
	SIM_REFUSED,
	SIM_SILENT,
};

/* pack.c: the gauge as the bus sees it. */
void sim_pack_free(struct sim_pack *pack);
void sim_pack_pass_time(struct sim_pack *pack, int64_t now);
/* Starts a transfer. Returns whether the gauge answers; stretch is how long it holds the clock. */
bool sim_pack_answers(struct sim_pack *pack, bool hdq, uint8_t address, uint8_t reg,
		      int64_t *stretch);
enum sim_answer sim_pack_read(struct sim_pack *pack, uint8_t reg, uint8_t *data, size_t count);
enum sim_answer sim_pack_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
			       size_t count);
void sim_pack_restart(struct sim_pack *pack);
void sim_pack_change_mode(struct sim_pack *pack, enum sim_mode mode);
void sim_pack_wait(struct sim_pack *pack, const char *after, int64_t documented, int64_t actual);
bool sim_has_quirk(const struct sim_pack *pack, enum sim_quirk quirk);
void sim_pack_set_quirks(struct sim_pack *pack, uint32_t quirks);

/* power.c */
/* The supply fails for a moment: flash work is left half done, and the gauge restarts. */
void sim_power_interrupt(struct sim_pack *pack);
void sim_power_switch(struct sim_pack *pack, enum sim_power power);
void sim_power_ask_for_shutdown(struct sim_pack *pack);
/* Carries out a shutdown that is due by this time, and sets the protector's FETs. */
void sim_power_run(struct sim_pack *pack, int64_t now);
/* As sim_checksum(), for the protector's settings. Returns 0 on a part with no protector. */
uint16_t sim_protector_checksum(const struct sim_pack *pack);

/* access.c */
/* Returns whether this word completed the key to the next access level. */
bool sim_access_try_key(struct sim_pack *pack, uint16_t word);
/* Marks the gauge as sealed, with none of the waits that follow sealing. */
void sim_access_store_seal(struct sim_pack *pack);
/* Seals the gauge. A part with an unseal delay counts it from the given time. */
void sim_access_seal_at(struct sim_pack *pack, int64_t lock_starts_at);
/* Runs the subcommand SEALED. */
void sim_access_seal(struct sim_pack *pack);

/* config_update.c */
bool sim_in_config_update(const struct sim_pack *pack);
void sim_config_update_enter(struct sim_pack *pack);
void sim_config_update_leave(struct sim_pack *pack, bool is_soft_reset);
void sim_config_update_check_limit(struct sim_pack *pack);

/* flags.c */
uint16_t sim_flags(const struct sim_pack *pack);
/* Sets and clears SOC1 and SOCF, after a conversion. */
void sim_flags_check_trip_points(struct sim_pack *pack);

/* breach.c: sim_breach() records nothing while the host is excused; sim_breach_always() does. */
void sim_breach(struct sim_pack *pack, const char *format, ...) PRINTF_LIKE(2);
void sim_breach_always(struct sim_pack *pack, const char *format, ...) PRINTF_LIKE(2);
void sim_excuse_begin(struct sim_pack *pack, bool is_other_pack);
/* Called when the host selects a block or enters ROM mode. */
void sim_excuse_end_if_identified(struct sim_pack *pack);
/* Records a breach if the host writes to a swapped pack that it has not identified. */
void sim_check_pack_was_identified(struct sim_pack *pack);

/* known_firmware.c */
void sim_firmware_make_up(struct sim_pack *pack);
/* Addresses in data flash that no table gives. Each is 0 if it is not known. */
struct sim_hidden_addresses {
	uint16_t firmware_sum;
	uint16_t chem_id, flat_band, chem_checksum; /* if no subclass holds the Chem ID */
};

struct sim_hidden_addresses sim_hidden_addresses(const struct sim_pack *pack);
/* Sets the part and device type that a stream's firmware belongs to, if it is a real one. */
enum gauge_status sim_firmware_recognise(const char *path, const char **part,
					 struct sim_identity *identity, struct gauge_error *error);

/* factory.c: new packs. The caller frees the pack also after a failure. */
enum gauge_status sim_pack_new(const char *part, const struct sim_identity *identity,
			       struct sim_pack **pack, struct gauge_error *error);
/* As sim_pack_new(), but also looks in the spec's maps. A NULL part means map= or the default. */
enum gauge_status sim_pack_new_mapped(const char *part, const struct spec *spec,
				      const struct sim_identity *identity, struct sim_pack **pack,
				      struct gauge_error *error);
/* Changes to the table that fits the pack's firmware version. Returns whether it changed. */
bool sim_pack_follow_firmware(struct sim_pack *pack);
/* Applies the settings that count only when a pack's file is made. */
enum gauge_status sim_pack_set_up(struct sim_pack *pack, const struct sim_settings *settings,
				  struct gauge_error *error);

/* memory.c: subclasses and the values in them. */
void sim_memory_restore(struct sim_pack *pack, bool ram_only);
bool sim_memory_in_ram(const struct sim_pack *pack, uint8_t subclass);
uint8_t sim_info_subclass(const struct sim_pack *pack);
void sim_memory_move(struct sim_pack *pack, uint8_t from, uint8_t to);
/* The keys that the firmware now accepts, in the order of struct keys. */
const uint8_t *sim_keys_in_use(const struct sim_pack *pack);
void sim_keys_reload(struct sim_pack *pack);
/* Looks up the table's rows, bits and commands. Call it whenever the pack gets a table. */
void sim_index_parameters(struct sim_pack *pack);
/* The row with this id, or NULL. */
const struct part_parameter *sim_parameter(const struct sim_pack *pack, const char *id);
/* Each takes a parameter's id, and returns the fallback if the table lacks the value. */
double sim_stored(const struct sim_pack *pack, const char *id, double fallback);
double sim_default(const struct sim_pack *pack, const char *id, double fallback);
void sim_store(struct sim_pack *pack, const char *id, int32_t value);
bool sim_bit_is_set(const struct sim_pack *pack, enum sim_bit_id bit);
uint32_t sim_big_endian(const uint8_t *bytes, size_t size);

/* array.c: data flash as ROM mode sees it. */
const struct part_layout *sim_table_layout(const struct sim_pack *pack);
void sim_array_from_subclasses(struct sim_pack *pack);
void sim_array_to_subclasses(struct sim_pack *pack);
/* Puts the firmware's sum into the subclass that holds it, if one does. */
void sim_array_store_firmware_sum(struct sim_pack *pack);
/* Changes two bytes of data flash that no block shows, for the quirk hidden-writes. */
void sim_array_change_hidden(struct sim_pack *pack);
uint16_t sim_chemistry_id(const struct sim_pack *pack);
/* The sum of the hidden tables, less that of the factory's. */
uint32_t sim_chemistry_hidden_change(const struct sim_pack *pack);
/* As sim_checksum(), where real images show the sum's bytes. Returns false elsewhere. */
bool sim_chemistry_real_checksum(const struct sim_pack *pack, uint16_t *checksum);
/* Fills the chemistry's subclasses with this ID and its made-up tables. */
void sim_chemistry_fill_subclasses(struct sim_pack *pack, uint16_t chem_id);
/* Also fills the hidden tables. Returns false if the pack has no place for a chemistry. */
bool sim_chemistry_program(struct sim_pack *pack, uint16_t chem_id);

/* firmware.c, control.c, blocks.c, readings.c, checksums.c: the firmware's registers. */
enum sim_answer sim_firmware_read(struct sim_pack *pack, uint8_t reg, uint8_t *data, size_t count);
enum sim_answer sim_firmware_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
				   size_t count);
void sim_control_run(struct sim_pack *pack, uint16_t word);
void sim_control_reply(struct sim_pack *pack, uint16_t word);
uint16_t sim_control_status(const struct sim_pack *pack);
void sim_blocks_deselect(struct sim_pack *pack);
/* Whether a read from this register comes out one byte late. */
bool sim_blocks_begin_read(struct sim_pack *pack, uint8_t reg);
uint8_t sim_blocks_read(const struct sim_pack *pack, uint8_t reg);
bool sim_blocks_write(struct sim_pack *pack, uint8_t reg, uint8_t value);
uint8_t sim_reading_byte(const struct sim_pack *pack, uint8_t reg);
const struct part_command *sim_command_at(const struct sim_pack *pack, uint8_t reg);
/* The word that the host last wrote to this command, or 0 if the part lacks it. */
uint16_t sim_written_word(const struct sim_pack *pack, const char *id);
/* The state of charge that the gauge reports, from 0 to 1. */
double sim_charge_left(const struct sim_pack *pack);
/* The full capacity that the gauge reports, in mAh. */
double sim_full_capacity(const struct sim_pack *pack);
void sim_count_poll(struct sim_pack *pack, uint8_t reg, bool byte_by_byte);

enum sim_checksum {
	CHECKSUM_CHEMISTRY,
	CHECKSUM_ALL,
	CHECKSUM_STATIC,
};

/* Returns the 15-bit sum, with bit 15 set if it differs from the stored word. */
uint16_t sim_checksum(const struct sim_pack *pack, enum sim_checksum kind);

/* rom.c */
enum sim_answer sim_rom_read(struct sim_pack *pack, uint8_t reg, uint8_t *data, size_t count);
enum sim_answer sim_rom_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
			      size_t count);
/* Leaves the erase or programming under way half done. */
void sim_rom_interrupt(struct sim_pack *pack);

/* analog.c */
struct sim_truth sim_analog_truth(const struct sim_pack *pack);
void sim_analog_convert(struct sim_pack *pack);
void sim_analog_run_offsets(struct sim_pack *pack);
bool sim_analog_measures_cc(const struct sim_pack *pack);
bool sim_uses_thermistor(const struct sim_pack *pack);
bool sim_uses_host_temperature(const struct sim_pack *pack);
/* What the last conversion gives for one cell, with the calibration that is stored now. */
int32_t sim_analog_cell_voltage(const struct sim_pack *pack);

#endif
