// SPDX-License-Identifier: MIT
/* Handles registers 0x3E to 0x61: data flash blocks, Manufacturer Info and authentication. */
#include <inttypes.h>
#include <string.h>

#include <openssl/sha.h>

#include "pack.h"

#define SELECT_WAIT (5 * SIM_MS)
#define STALE_TIME (12 * SIM_MS)
#define STALE_ONE_IN 7
#define HASH_WAIT (45 * SIM_MS)
#define ACCESS_KEYS_SIZE 8
#define LOWEST_FLASH_UV 2400000

/* The byte range of a subclass that the BlockData() registers currently show. */
struct block_location {
	uint8_t subclass;
	size_t offset, size;
};

static uint8_t complement_of_sum(const uint8_t *data, size_t size)
{
	unsigned sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += data[i];
	return (uint8_t)(255 - sum % 256);
}

static bool is_in_data_flash_mode(const struct sim_pack *pack)
{
	return pack->state.access != SIM_SEALED && pack->state.registers[REG_BLOCK_CONTROL] == 0;
}

static bool is_in_authentication_mode(const struct sim_pack *pack)
{
	return pack->part->traits.authenticates && !is_in_data_flash_mode(pack) &&
	       pack->state.registers[REG_BLOCK] == 0;
}

static struct block_location selected_block_location(const struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	const size_t block = pack->state.registers[REG_BLOCK];
	struct block_location window = { pack->state.registers[REG_CLASS], block * SIM_BLOCK_SIZE,
					 0 };

	if (!is_in_data_flash_mode(pack)) {
		if (block == 0 || block > traits->info_blocks)
			return (struct block_location){ 0 };
		window = (struct block_location){ sim_manufacturer_info_subclass_id(pack),
						  (block - 1) * SIM_BLOCK_SIZE, 0 };
	}

	/*
	 * If the simulated gauge has no part table, treat every subclass as present and of the
	 * maximum size.
	 */
	const size_t end = pack->table ? pack->subclasses[window.subclass].size : SIM_SUBCLASS_SIZE;

	if (window.offset >= end)
		return (struct block_location){ .subclass = window.subclass };
	window.size = end - window.offset < SIM_BLOCK_SIZE ? end - window.offset : SIM_BLOCK_SIZE;
	return window;
}

static bool are_access_keys_hidden_in_block(const struct sim_pack *pack,
					    struct block_location window)
{
	return window.subclass == pack->part->traits.key_subclass && window.offset == 0 &&
	       pack->state.access != SIM_FULL_ACCESS;
}

static void load_selected_block(struct sim_pack *pack)
{
	const struct block_location window = selected_block_location(pack);
	uint8_t *data = pack->state.registers + REG_DATA;

	memset(data, 0, SIM_BLOCK_SIZE);
	memcpy(data, pack->subclasses[window.subclass].data + window.offset, window.size);
	if (are_access_keys_hidden_in_block(pack, window))
		memset(data, 0, ACCESS_KEYS_SIZE);
	pack->state.registers[REG_CHECKSUM] = complement_of_sum(data, SIM_BLOCK_SIZE);
	memcpy(pack->loaded, data, SIM_BLOCK_SIZE);
	pack->shifted = false;
}

/*
 * Resets the block selection. On gauges with CONFIG UPDATE mode, BlockDataControl() starts at 0
 * (data flash access), because TI's FlashStream files for those gauges never write that register.
 */
void sim_blocks_deselect(struct sim_pack *pack)
{
	pack->state.registers[REG_CLASS] = 0;
	pack->state.registers[REG_BLOCK] = 0;
	pack->state.registers[REG_BLOCK_CONTROL] = !pack->part->traits.config_update;
	load_selected_block(pack);
}

static bool check_block_has_loaded(struct sim_pack *pack)
{
	const int64_t waited = pack->transfer_started_at - pack->selected_at;
	/*
	 * Gauges that keep their settings in RAM need no wait. TI's FlashStream files for these
	 * gauges use a block immediately after selecting it.
	 */
	const bool instant = pack->part->traits.storage == STORAGE_RAM;

	if (!instant && waited < SELECT_WAIT) {
		sim_record_breach(pack,
				  "a block was used %" PRId64 " us after it was selected, not 5 ms",
				  waited);
		return false;
	}
	return pack->variations.select_ms == 0 || waited >= pack->variations.select_ms * SIM_MS;
}

bool sim_blocks_begin_read(struct sim_pack *pack, uint8_t reg)
{
	if (reg < REG_DATA || reg > REG_CHECKSUM)
		return false;

	const bool early = !check_block_has_loaded(pack);

	pack->selecting = false;

	if (reg == REG_CHECKSUM || is_in_authentication_mode(pack))
		return false;
	if (reg == REG_DATA)
		pack->shifted = sim_fault_count_event_and_test(pack->faults, FAULT_SHIFT) || early;
	return pack->shifted || early;
}

uint8_t sim_blocks_read_register(const struct sim_pack *pack, uint8_t reg)
{
	const bool selects = reg < REG_DATA || reg == REG_BLOCK_CONTROL;

	if (selects && pack->variations.hidden == HIDDEN_SELECTION)
		return 0xff;
	if (reg == REG_CLASS && sim_has_quirk(pack, QUIRK_CLASS_READS_ZERO))
		return 0;
	if (reg == REG_CHECKSUM && sim_has_quirk(pack, QUIRK_CHECKSUM_READS_ZERO))
		return 0;
	if (reg == REG_CHECKSUM && pack->state.access == SIM_SEALED &&
	    sim_has_quirk(pack, QUIRK_SEALED_NO_CHECKSUM))
		return pack->written_checksum;
	if (!selects && pack->shows_previous && !is_in_authentication_mode(pack) &&
	    pack->transfer_started_at < pack->selected_at + STALE_TIME)
		return pack->previous[reg - REG_DATA];
	if (!selects && reg != REG_CHECKSUM && pack->variations.hidden == HIDDEN_STAGED &&
	    !is_in_authentication_mode(pack))
		return pack->loaded[reg - REG_DATA];
	return pack->state.registers[reg];
}

static void reverse_bytes(uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size / 2; i++) {
		const uint8_t first = data[i];

		data[i] = data[size - 1 - i];
		data[size - 1 - i] = first;
	}
}

static void answer_auth_challenge(struct sim_pack *pack, uint8_t checksum)
{
	const enum sim_auth_byte_order order = pack->variations.auth_order;
	uint8_t *data = pack->state.registers + REG_DATA;
	uint8_t input[AUTH_KEY_SIZE + SHA_DIGEST_LENGTH];

	if (checksum != complement_of_sum(data, SHA_DIGEST_LENGTH)) {
		sim_record_breach(pack, "the challenge's checksum is wrong");
		return;
	}
	sim_pack_start_busy_period(pack, "a challenge", HASH_WAIT, 0);
	if (sim_fault_count_event_and_test(pack->faults, FAULT_ECHO))
		return;
	memcpy(input, sim_keys_in_use(pack) + ACCESS_KEYS_SIZE, AUTH_KEY_SIZE);
	if (order == AUTH_KEY_REVERSED)
		reverse_bytes(input, AUTH_KEY_SIZE);
	if (order != AUTH_STRAIGHT)
		reverse_bytes(data, SHA_DIGEST_LENGTH);
	for (int round = 0; round < 2; round++) {
		memcpy(input + AUTH_KEY_SIZE, data, SHA_DIGEST_LENGTH);
		SHA1(input, sizeof(input), data);
	}
	if (order != AUTH_STRAIGHT)
		reverse_bytes(data, SHA_DIGEST_LENGTH);
	explicit_bzero(input, sizeof(input));
}

/*
 * True if the cell voltage is high enough to write flash. Like a real gauge, this checks the
 * gauge's own voltage reading, even if it is miscalibrated. It also recomputes the reading with the
 * latest calibration, so that a bad calibration blocks writes even before the next ADC conversion.
 */
static bool voltage_allows_flash_write(const struct sim_pack *pack)
{
	const double needed =
		sim_get_stored_value(pack, "flash_update_ok_voltage",
				     pack->part->traits.storage == STORAGE_FLASH ? 2800 : 0);

	return pack->sample.applied.microvolts >= LOWEST_FLASH_UV &&
	       pack->sample.cell_voltage >= needed && sim_analog_cell_voltage(pack) >= needed;
}

/*
 * Returns a text that says why the gauge would acknowledge the block's checksum write but not store
 * the block. Returns NULL if the block would be stored.
 */
static const char *find_reason_to_ignore_commit(const struct sim_pack *pack,
						struct block_location window)
{
	const struct part_traits *traits = &pack->part->traits;

	if (window.size == 0)
		return "no such block is selected";
	if (pack->state.access == SIM_SEALED &&
	    !(traits->info_sealed_writable >> (window.offset / SIM_BLOCK_SIZE) & 1))
		return "it is read-only when sealed";
	if (traits->config_update && !sim_in_config_update(pack))
		return "the gauge is not in CONFIG UPDATE mode";
	if (are_access_keys_hidden_in_block(pack, window))
		return "the keys need full access";
	if (!sim_subclass_is_in_ram(pack, window.subclass) && !voltage_allows_flash_write(pack))
		return "the cell is below Flash Update OK Voltage";
	return NULL;
}

/*
 * True if a quirk (a simulated deviation from the datasheet) keeps this block from being stored.
 * That loss is not recorded as a mistake by the host, because the host cannot know about the quirk.
 */
static bool is_commit_dropped_by_quirk(const struct sim_pack *pack, struct block_location window)
{
	const uint8_t documented_info = pack->part->traits.info_subclass;

	if (pack->state.now < pack->state.starting_until)
		return true;
	if (pack->state.config_flag_stuck && !sim_in_config_update(pack))
		return true;
	return window.subclass == documented_info &&
	       sim_manufacturer_info_subclass_id(pack) != documented_info;
}

static void store_block(struct sim_pack *pack, struct block_location window)
{
	struct sim_subclass *subclass = &pack->subclasses[window.subclass];
	uint8_t *bytes = subclass->data + window.offset;

	pack->work = (struct sim_running_flash_operation){ .bytes = bytes,
							   .count = window.size,
							   .is_block = true };
	memcpy(pack->work.before, bytes, window.size);
	memcpy(bytes, pack->state.registers + REG_DATA, window.size);
	if (subclass->size < window.offset + window.size)
		subclass->size = (uint16_t)(window.offset + window.size);
}

static bool commit_block(struct sim_pack *pack, uint8_t checksum)
{
	const struct block_location window = selected_block_location(pack);
	const char *cause = find_reason_to_ignore_commit(pack, window);

	if (checksum != complement_of_sum(pack->state.registers + REG_DATA, SIM_BLOCK_SIZE)) {
		sim_record_breach(pack, "the checksum for subclass %u is wrong", window.subclass);
		return false;
	}
	pack->state.registers[REG_CHECKSUM] = pack->written_checksum = checksum;
	if (is_commit_dropped_by_quirk(pack, window))
		return true;
	if (cause) {
		sim_record_breach(pack, "a commit to subclass %u was ignored: %s", window.subclass,
				  cause);
		return true;
	}
	sim_check_pack_was_identified(pack);
	if (!sim_fault_count_event_and_test(pack->faults, FAULT_DROP))
		store_block(pack, window);
	if (sim_find_parameter(pack, "voltage_divider") &&
	    sim_analog_cell_voltage(pack) <
		    sim_get_stored_value(pack, "flash_update_ok_voltage", 0))
		sim_record_breach(
			pack,
			"a commit to subclass %u put the reported voltage below Flash Update OK "
			"Cell Volt, which locks out its own repair",
			window.subclass);
	sim_power_update_shutdown_and_fets(pack, pack->state.now);
	pack->state.commits++;
	pack->unsaved = true;
	sim_pack_start_busy_period(pack, "a commit", pack->part->traits.commit_ms * SIM_MS,
				   pack->variations.commit_ms * SIM_MS);
	return true;
}

/*
 * Starts a new block selection. With quirk=stale-block, one selection in STALE_ONE_IN briefly goes
 * on showing the previous block. All writes to 0x61, 0x3E and 0x3F between two accesses to the
 * block data count as one selection.
 */
static void begin_block_selection(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;

	pack->selecting = true;
	pack->shows_previous = false;
	if (!sim_has_quirk(pack, QUIRK_STALE_BLOCK))
		return;

	const uint64_t phase = state->seed < 0 ? 0 : (uint64_t)state->seed;

	pack->shows_previous = ((uint64_t)state->selections++ + phase) % STALE_ONE_IN == 0;
	memcpy(pack->previous, state->registers + REG_DATA, sizeof(pack->previous));
}

static bool write_block_selection_register(struct sim_pack *pack, uint8_t reg, uint8_t value)
{
	if (pack->state.access == SIM_SEALED && reg != REG_BLOCK) {
		sim_record_breach(pack, "register 0x%02x is not available when sealed", reg);
		return false;
	}
	if (!pack->selecting)
		begin_block_selection(pack);
	if (reg == REG_BLOCK)
		sim_end_breach_pause_if_identified(pack);
	pack->state.registers[reg] = value;
	if (reg != REG_BLOCK_CONTROL)
		pack->selected_at = pack->state.now;
	else if (value != 0)
		pack->state.registers[REG_BLOCK] = 0;
	load_selected_block(pack);
	return true;
}

bool sim_blocks_write_register(struct sim_pack *pack, uint8_t reg, uint8_t value)
{
	pack->last_work_at = pack->state.now;
	if (reg < REG_DATA || reg == REG_BLOCK_CONTROL)
		return write_block_selection_register(pack, reg, value);
	pack->selecting = false;
	if (reg > REG_AUTH_CHECKSUM && reg < REG_CHECKSUM && pack->state.access == SIM_SEALED &&
	    sim_has_quirk(pack, QUIRK_SEALED_READ_ONLY_TAIL))
		return false;
	/* A byte that is written while the block is still loading is lost. */
	if (!check_block_has_loaded(pack))
		return true;
	if (reg == REG_CHECKSUM)
		return commit_block(pack, value);
	pack->state.registers[reg] = value;
	if (reg == REG_AUTH_CHECKSUM && is_in_authentication_mode(pack))
		answer_auth_challenge(pack, value);
	return true;
}
