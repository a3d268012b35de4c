// SPDX-License-Identifier: MIT
/*
 * Simulates the commands that the gauge accepts in ROM mode. As in real flash, a write can only
 * clear bits, and only an erase sets them.
 */
#include <string.h>

#include "pack.h"
#include "random.h"

#define ARRAY_ROW_SIZE 32
#define ARRAY_ADDRESS 0x4000
#define EEPROM_SIZE 256
#define ERASE_KEY 0xde83
#define EEPROM_KEY 0xffd2
#define BUS_HDQ 0x05
#define READ_ARRAY 0x07
#define FATAL_COMMAND 0x06
#define SLOW_ROM_EXTRA (8 * SIM_MS)
#define LOWEST_FLASH_UV 2400000

enum rom_register {
	ROM_COMMAND = 0x00,
	ROM_ROW = 0x01,
	ROM_WORD = 0x03,
	ROM_DATA = 0x04,
	ROM_CHECKSUM = 0x64,
	ROM_STATUS = 0x66,
};

enum rom_status {
	ROM_DONE = 0x00,
	ROM_BAD_CHECKSUM = 0x02,
	ROM_FAILED = 0x04,
};

static size_t read_register_word(const struct sim_pack *pack, enum rom_register reg)
{
	return pack->state.registers[reg] + pack->state.registers[reg + 1] * 0x100U;
}

static void put_result_in_data_registers(struct sim_pack *pack, uint32_t value, size_t size)
{
	for (size_t i = 0; i < size; i++, value >>= 8)
		pack->state.registers[ROM_DATA + i] = (uint8_t)value;
}

/*
 * Each function that executes a ROM command returns NULL on success, or else a text with the reason
 * for failure. The macros below are the common reasons.
 */
#define NO_ROW "there is no such row"
#define NO_KEY "its key is wrong"
#define NO_MEMORY "the simulator is out of memory"

static void program_bytes(struct sim_pack *pack, uint8_t *bytes, size_t size)
{
	const uint8_t *data = pack->state.registers + ROM_DATA;

	pack->state.programs++;
	if (sim_fault_count_event_and_test(pack->faults, FAULT_DROP))
		return;
	for (size_t i = 0; i < size; i++)
		bytes[i] &= data[i];
	if (memcmp(bytes, data, size) != 0)
		sim_record_breach(pack, "ROM command %02X programmed bits that were not erased",
				  pack->state.registers[ROM_COMMAND]);
	pack->work = (struct sim_running_flash_operation){ .bytes = bytes, .count = size };
}

static const char *read_instruction_row(struct sim_pack *pack)
{
	if (read_register_word(pack, ROM_ROW) >= CODE_ROWS)
		return NO_ROW;
	sim_code_read_row(&pack->code, read_register_word(pack, ROM_ROW),
			  pack->state.registers + ROM_DATA);
	return NULL;
}

static const char *program_instruction_bytes(struct sim_pack *pack, size_t offset, size_t size)
{
	const size_t number = read_register_word(pack, ROM_ROW);

	if (number >= CODE_ROWS || offset >= CODE_ROW_SIZE)
		return NO_ROW;

	uint8_t *row = sim_code_get_writable_row(&pack->code, number);

	if (!row)
		return NO_MEMORY;
	program_bytes(pack, row + offset, size);
	pack->work.in_code = true;
	pack->work.row = number;
	return NULL;
}

static const char *write_instruction_word(struct sim_pack *pack)
{
	return program_instruction_bytes(pack, pack->state.registers[ROM_WORD] * CODE_WORD_SIZE,
					 CODE_WORD_SIZE);
}

static const char *write_instruction_row(struct sim_pack *pack)
{
	return program_instruction_bytes(pack, 0, CODE_ROW_SIZE);
}

static const char *erase_instruction_rows(struct sim_pack *pack, size_t first, size_t count)
{
	for (size_t number = first; number < first + count; number++) {
		uint8_t *row = sim_code_get_writable_row(&pack->code, number);

		if (!row)
			return NO_MEMORY;
		sim_code_erase_row(row);
	}
	if (first + count > CODE_PAGE_ROWS)
		pack->state.runnable_sum = -1;
	pack->state.erases++;
	pack->work = (struct sim_running_flash_operation){
		.row = first, .count = count, .in_code = true, .erasing = true
	};
	return NULL;
}

static const char *erase_instruction_page(struct sim_pack *pack)
{
	const size_t row = read_register_word(pack, ROM_ROW);

	return row < CODE_ROWS
		       ? erase_instruction_rows(pack, row - row % CODE_PAGE_ROWS, CODE_PAGE_ROWS)
		       : NO_ROW;
}

static const char *erase_instruction_flash(struct sim_pack *pack)
{
	return read_register_word(pack, ROM_DATA) == ERASE_KEY
		       ? erase_instruction_rows(pack, 0, CODE_ROWS)
		       : NO_KEY;
}

static const char *sum_instruction_flash(struct sim_pack *pack)
{
	put_result_in_data_registers(pack, sim_code_sum(&pack->code), 4);
	return NULL;
}

static const char *sum_data_flash(struct sim_pack *pack)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < SIM_ARRAY_SIZE; i++)
		sum += pack->array[i];
	put_result_in_data_registers(pack, sum, 2);
	return NULL;
}

/*
 * Runs ROM command 07, which reads data flash. Other commands return their data from register 04
 * on. This one starts at register 05, because 04 holds the byte count.
 */
static const char *read_data_flash(struct sim_pack *pack)
{
	const size_t start = read_register_word(pack, ROM_ROW) - ARRAY_ADDRESS;
	const size_t count = pack->state.registers[ROM_DATA];

	if (count == 0 || count > ARRAY_ROW_SIZE)
		return "it reads 1 to 32 bytes";
	if (start > SIM_ARRAY_SIZE - count)
		return "the address is outside data flash";
	memcpy(pack->state.registers + ROM_DATA + 1, pack->array + start, count);
	return NULL;
}

static const char *write_data_flash_row(struct sim_pack *pack)
{
	const size_t start = read_register_word(pack, ROM_ROW) * ARRAY_ROW_SIZE;

	if (start >= SIM_ARRAY_SIZE)
		return NO_ROW;
	pack->state.array_programmed = true;
	program_bytes(pack, pack->array + start, ARRAY_ROW_SIZE);
	return NULL;
}

static const char *erase_data_flash(struct sim_pack *pack)
{
	if (read_register_word(pack, ROM_DATA) != ERASE_KEY)
		return NO_KEY;
	if (sim_code_has_integrity_word(&pack->code))
		sim_record_breach(pack, "data flash was erased with the integrity word in place");
	memset(pack->array, 0xff, SIM_ARRAY_SIZE);
	pack->state.array_erased = true;
	pack->state.array_programmed = false;
	pack->state.erases++;
	pack->work = (struct sim_running_flash_operation){ .bytes = pack->array,
							   .count = SIM_ARRAY_SIZE,
							   .erasing = true };
	return NULL;
}

static const char *unlock_eeprom(struct sim_pack *pack)
{
	pack->state.eeprom_open = read_register_word(pack, ROM_DATA) == EEPROM_KEY;
	return pack->state.eeprom_open ? NULL : NO_KEY;
}

static const char *write_eeprom(struct sim_pack *pack)
{
	const size_t offset = read_register_word(pack, ROM_ROW) - ARRAY_ADDRESS;

	if (offset >= EEPROM_SIZE)
		return "the address is outside the EEPROM";
	if (!pack->state.eeprom_open)
		return "command 1F must come first";
	pack->state.array_programmed = true;
	pack->array[offset] = 0xff;
	program_bytes(pack, pack->array + offset, 1);
	return NULL;
}

static const char *select_hdq_bus(struct sim_pack *pack)
{
	if (!pack->part->traits.has_hdq || pack->state.registers[ROM_DATA] != BUS_HDQ)
		return "the gauge has no such bus";
	pack->state.hdq_chosen = true;
	return NULL;
}

static const char *exit_rom_mode(struct sim_pack *pack)
{
	if (pack->part->traits.storage == STORAGE_FLASH &&
	    !sim_code_has_integrity_word(&pack->code))
		sim_record_breach(pack, "ROM mode was left without the integrity word");
	sim_pack_restart(pack);
	return NULL;
}

enum rom_command_flag {
	ON_FLASH = 1 << STORAGE_FLASH,
	ON_EEPROM = 1 << STORAGE_EEPROM,
	SUMS_ROW = 1 << 4,
	SUMS_WORD = 1 << 5,
	CHANGES_FLASH = 1 << 6, /* the command erases or writes flash or EEPROM */
};

static const struct rom_command {
	uint8_t code, traits, data_size, wait_ms;
	const char *name;
	const char *(*run)(struct sim_pack *pack);
} commands[] = {
	{ 0x00, ON_FLASH | SUMS_ROW, 0, 0, "a row read", read_instruction_row },
	{ 0x01, ON_FLASH | SUMS_ROW | SUMS_WORD | CHANGES_FLASH, 3, 2, "a word write",
	  write_instruction_word },
	{ 0x02, ON_FLASH | SUMS_ROW | CHANGES_FLASH, 96, 2, "a row write", write_instruction_row },
	{ 0x03, ON_FLASH | SUMS_ROW | CHANGES_FLASH, 0, 20, "a page erase",
	  erase_instruction_page },
	{ 0x04, ON_FLASH | CHANGES_FLASH, 2, 200, "an instruction flash erase",
	  erase_instruction_flash },
	{ 0x05, ON_FLASH, 0, 170, "an instruction flash sum", sum_instruction_flash },
	{ READ_ARRAY, ON_FLASH | SUMS_ROW | SUMS_WORD, 1, 0, "a data flash read", read_data_flash },
	{ 0x08, ON_FLASH, 0, 2, "a data flash sum", sum_data_flash },
	{ 0x09, ON_EEPROM | SUMS_ROW | SUMS_WORD | CHANGES_FLASH, 1, 20, "an EEPROM write",
	  write_eeprom },
	{ 0x0a, ON_FLASH | SUMS_ROW | CHANGES_FLASH, 32, 2, "a data flash row write",
	  write_data_flash_row },
	{ 0x0c, ON_FLASH | CHANGES_FLASH, 2, 200, "a data flash erase", erase_data_flash },
	{ 0x0f, ON_FLASH | ON_EEPROM, 0, 0, "the exit", exit_rom_mode },
	{ 0x16, ON_FLASH, 1, 0, "the choice of bus", select_hdq_bus },
	{ 0x1f, ON_EEPROM, 2, 1, "the EEPROM's opening", unlock_eeprom },
};

static void randomise_unfinished_bytes(struct sim_pack *pack, uint8_t *bytes, size_t size)
{
	for (size_t i = 0; bytes && i < size; i++) {
		const uint8_t chance = (uint8_t)sim_random(&pack->faults->random);

		bytes[i] = pack->work.erasing ? bytes[i] & chance : bytes[i] | chance;
		if (pack->work.in_code && i % CODE_WORD_SIZE == CODE_WORD_SIZE - 1)
			bytes[i] &= 0x3f;
	}
}

void sim_rom_abort_running_command(struct sim_pack *pack)
{
	const struct sim_running_flash_operation *work = &pack->work;

	/*
	 * If no erase or write was running, the interrupted command was computing a checksum. Set
	 * its result to 0, because the computation did not finish.
	 */
	if (work->count == 0)
		put_result_in_data_registers(pack, 0, 4);
	if (work->in_code)
		sim_code_get_writable_row(&pack->code, work->row);
	randomise_unfinished_bytes(pack, work->bytes, work->count);
	for (size_t i = 0; !work->bytes && i < work->count; i++)
		randomise_unfinished_bytes(
			pack, sim_code_get_writable_row(&pack->code, work->row + i), CODE_ROW_SIZE);
	pack->state.registers[ROM_STATUS] = ROM_FAILED;
	pack->work.count = 0;
	pack->wait = (struct sim_busy_period){ 0 };
	pack->unsaved = true;
}

/*
 * True if the host wrote the right checksum for this ROM command. The checksum is the sum of the
 * command code and the registers that the command takes as input.
 */
static bool is_rom_command_checksum_valid(const struct sim_pack *pack,
					  const struct rom_command *command)
{
	const uint8_t *registers = pack->state.registers;
	size_t sum = command->code;

	if (command->traits & SUMS_ROW)
		sum += (size_t)registers[ROM_ROW] + registers[ROM_ROW + 1];
	if (command->traits & SUMS_WORD)
		sum += registers[ROM_WORD];
	for (size_t i = 0; i < command->data_size; i++)
		sum += registers[ROM_DATA + i];
	return sum == read_register_word(pack, ROM_CHECKSUM);
}

static void reject_rom_command(struct sim_pack *pack, enum rom_status status, const char *cause)
{
	sim_record_breach(pack, "ROM command %02X was rejected: %s",
			  pack->state.registers[ROM_COMMAND], cause);
	pack->state.registers[ROM_STATUS] = (uint8_t)status;
}

static void execute_command(struct sim_pack *pack, const struct rom_command *command)
{
	const bool changes_flash = command->traits & CHANGES_FLASH;
	const int64_t wait = command->wait_ms * SIM_MS;

	pack->state.registers[ROM_STATUS] = ROM_DONE;
	pack->work = (struct sim_running_flash_operation){ 0 };
	pack->unsaved = true;

	const char *cause = command->run(pack);

	if (changes_flash && !cause)
		sim_check_pack_was_identified(pack);

	if (cause) {
		reject_rom_command(pack, ROM_FAILED, cause);
		return;
	}
	sim_pack_start_busy_period(
		pack, command->name, wait,
		changes_flash && sim_fault_count_event_and_test(pack->faults, FAULT_SLOW_ROM)
			? wait + SLOW_ROM_EXTRA
			: 0);
	if (changes_flash && sim_get_inputs_at_terminals(pack).microvolts < LOWEST_FLASH_UV)
		sim_rom_abort_running_command(pack);
}

/*
 * True if the host's checksum equals the sum of registers 00 to N, for any N up to 04. This is for
 * a ROM command for which we do not know which registers the checksum covers.
 */
static bool checksum_fits_any_short_command(const struct sim_pack *pack)
{
	size_t sum = 0;

	for (size_t reg = ROM_COMMAND; reg <= ROM_DATA; reg++) {
		sum += pack->state.registers[reg];
		if (sum == read_register_word(pack, ROM_CHECKSUM))
			return true;
	}
	return false;
}

static void validate_and_execute_rom_command(struct sim_pack *pack)
{
	const uint8_t code = pack->state.registers[ROM_COMMAND];

	if (code == READ_ARRAY && pack->variations.lacks_rom_read) {
		pack->state.registers[ROM_STATUS] = ROM_FAILED;
		return;
	}
	for (size_t i = 0; i < COUNT(commands); i++) {
		if (commands[i].code != code ||
		    !(commands[i].traits >> pack->part->traits.storage & 1))
			continue;
		if (is_rom_command_checksum_valid(pack, &commands[i]))
			execute_command(pack, &commands[i]);
		else
			reject_rom_command(pack, ROM_BAD_CHECKSUM, "its checksum is wrong");
		return;
	}
	reject_rom_command(pack, ROM_FAILED,
			   code == FATAL_COMMAND ? "it kills the gauge" : "it is unknown");
	if (code == FATAL_COMMAND && checksum_fits_any_short_command(pack))
		sim_pack_change_mode(pack, SIM_DEAD);
}

static bool check_transfer_in_range(struct sim_pack *pack, size_t reg, size_t count, size_t last)
{
	if (reg + count <= last + 1)
		return true;
	sim_record_breach(pack, "a transfer in ROM mode runs past register 0x%02zx", last);
	return false;
}

enum sim_transfer_result sim_rom_read(struct sim_pack *pack, uint8_t reg, uint8_t *data,
				      size_t count)
{
	if (!check_transfer_in_range(pack, reg, count, ROM_STATUS))
		return SIM_REFUSED;
	memcpy(data, pack->state.registers + reg, count);
	return SIM_ACKNOWLEDGED;
}

enum sim_transfer_result sim_rom_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
				       size_t count)
{
	if (!check_transfer_in_range(pack, reg, count, ROM_CHECKSUM + 1))
		return SIM_REFUSED;
	pack->last_work_at = pack->state.now;
	memcpy(pack->state.registers + reg, data, count);
	if (reg + count == ROM_STATUS)
		validate_and_execute_rom_command(pack);
	return SIM_ACKNOWLEDGED;
}
