// SPDX-License-Identifier: MIT
/*
 * Saves an image of the gauge's raw memory as a .df.fs or .bq.fs FlashStream file, with the same
 * commands that bqStudio would generate.
 */
#include <string.h>

#include "image/flashstream/analyse.h"
#include "image/writers.h"

/*
 * The waits that bqStudio uses for these steps. They are longer than the minimum times in
 * rom_command_info().
 */
#define MODE_CHANGE_MS 1000
#define WRITE_WORD_MS 20
#define RESTART_MS 4000

static void add_little_endian_transfer_line(struct buffer *text, char verb, uint8_t address,
					    uint8_t reg, uint32_t number, size_t size)
{
	buffer_printf(text, "%c: %02X %02X", verb, address, reg);
	for (size_t i = 0; i < size; i++)
		buffer_printf(text, " %02X", (uint8_t)(number >> 8 * i));
	buffer_printf(text, "\n");
}

static void add_control_line(struct buffer *text, char verb, uint16_t word)
{
	add_little_endian_transfer_line(text, verb, STREAM_FIRMWARE_ADDRESS, REG_CONTROL, word, 2);
}

static void add_access_key_writes(struct buffer *text, const uint8_t key[ACCESS_KEY_SIZE])
{
	add_control_line(text, 'W', (uint16_t)(key[2] << 8 | key[3]));
	add_control_line(text, 'W', (uint16_t)(key[0] << 8 | key[1]));
}

/*
 * Returns how many milliseconds to wait after a ROM command: bqStudio's usual wait, or the wait in
 * the source file if that is longer.
 */
static uint32_t rom_command_wait_ms(const struct gauge_image *image, enum rom_command code)
{
	const uint32_t in_file = image->rom->wait_ms[code];
	uint32_t usual = rom_command_info((uint8_t)code)->wait_ms;

	if (code == ROM_WRITE_WORD)
		usual = WRITE_WORD_MS;
	else if (code == ROM_RUN_FIRMWARE)
		usual = RESTART_MS;
	else if ((code == ROM_ERASE_FIRMWARE || code == ROM_ERASE_DATA) && !in_file)
		usual = part_traits(image->target.part)->erase_ms;
	return in_file > usual ? in_file : usual;
}

/*
 * Adds the FlashStream lines for one ROM command. The lines write the command's code and inputs,
 * and then its checksum, which starts it. They then wait, and check that the ROM reports success.
 */
static void add_rom_command(struct image_writer_state *output, enum rom_command code, size_t row,
			    uint8_t word, const uint8_t *data)
{
	const struct rom_command_info *info = rom_command_info((uint8_t)code);
	uint8_t registers[ROM_REG_DATA + ROM_ROW_SIZE] = { (uint8_t)code, (uint8_t)row,
							   (uint8_t)(row >> 8), word };
	struct buffer *text = &output->text;
	const size_t size = (size_t)info->first + info->size;
	uint32_t sum = 0;

	if (data && size > ROM_REG_DATA)
		memcpy(registers + ROM_REG_DATA, data, size - ROM_REG_DATA);
	buffer_printf(text, "W: %02X %02X", STREAM_ROM_ADDRESS, ROM_REG_COMMAND);
	for (size_t reg = 0; reg < size; reg++) {
		buffer_printf(text, " %02X", registers[reg]);
		sum += registers[reg];
	}
	explicit_bzero(registers, sizeof(registers));
	buffer_printf(text, "\n");
	add_little_endian_transfer_line(text, 'W', STREAM_ROM_ADDRESS, ROM_REG_CHECKSUM, sum, 2);
	buffer_printf(text, "X: %u\n", rom_command_wait_ms(output->image, code));
	if (code != ROM_RUN_FIRMWARE)
		add_little_endian_transfer_line(text, 'C', STREAM_ROM_ADDRESS, ROM_REG_STATUS, 0,
						1);
}

static void add_rom_checksum_compare_lines(struct image_writer_state *output, enum rom_command code,
					   uint32_t expected)
{
	add_rom_command(output, code, 0, 0, NULL);
	add_little_endian_transfer_line(&output->text, 'C', STREAM_ROM_ADDRESS, ROM_REG_DATA,
					expected, code == ROM_SUM_DATA ? 2 : 4);
}

/*
 * Adds the lines that unseal the gauge, enter ROM mode and program it. The ROM starts the firmware
 * only if a fixed value, the integrity word, is in flash. That word is written last, so that the
 * gauge stays in ROM mode if programming is interrupted.
 */
static void add_rom_programming_lines(struct image_writer_state *output, bool with_firmware)
{
	static const uint8_t erase_key[] = { 0x83, 0xde };
	const struct image_target *target = &output->image->target;
	const struct part_traits *traits =
		part_traits(target->part ? target->part : target->family);
	const struct rom_image *rom = output->image->rom;
	const uint32_t blank_sum = rom->firmware_sum - ROM_INTEGRITY_WORD + ROM_ERASED_WORD;
	struct buffer *text = &output->text;
	uint8_t first_row[ROM_ROW_SIZE];

	buffer_printf(text, "; Unseal with the factory keys\n");
	add_access_key_writes(text, traits->factory_keys.unseal);
	add_access_key_writes(text, traits->factory_keys.full_access);
	buffer_printf(text, "X: %d\n; Enter ROM mode\n", MODE_CHANGE_MS);
	add_control_line(text, 'W', CONTROL_ROM_MODE);
	buffer_printf(text, "X: %d\n; Write instruction flash, without the integrity word\n",
		      MODE_CHANGE_MS);
	add_rom_command(output, with_firmware ? ROM_ERASE_FIRMWARE : ROM_ERASE_PAGE, 0, 0,
			erase_key);
	memcpy(first_row, rom->instructions[0], sizeof(first_row));
	rom_set_word(first_row, ROM_INTEGRITY_INDEX, ROM_ERASED_WORD);
	for (size_t row = 0; row < (with_firmware ? ROM_ROWS : ROM_FIRST_PAGE_ROWS); row++)
		add_rom_command(output, ROM_WRITE_ROW, row, 0,
				row ? rom->instructions[row] : first_row);
	add_rom_checksum_compare_lines(output, ROM_SUM_FIRMWARE, blank_sum);

	buffer_printf(text, "; Write data flash\n");
	add_rom_command(output, ROM_ERASE_DATA, 0, 0, erase_key);
	for (size_t row = 0; row < ROM_DATA_ROWS; row++)
		add_rom_command(output, ROM_WRITE_DATA_ROW, row, 0,
				&rom->data[row * ROM_DATA_ROW_SIZE]);
	add_rom_checksum_compare_lines(output, ROM_SUM_DATA, rom_compute_data_flash_sum(rom->data));
	add_rom_checksum_compare_lines(output, ROM_SUM_FIRMWARE, blank_sum);

	buffer_printf(text, "; Restore the integrity word, and start the firmware\n");
	add_rom_command(output, ROM_WRITE_WORD, 0, ROM_INTEGRITY_INDEX,
			&rom->instructions[0][(size_t)ROM_INTEGRITY_INDEX * ROM_WORD_SIZE]);
	add_rom_checksum_compare_lines(output, ROM_SUM_FIRMWARE, rom->firmware_sum);
	add_rom_command(output, ROM_RUN_FIRMWARE, 0, 0, NULL);
}

enum gauge_status write_df_fs(struct image_writer_state *output, struct gauge_error *error)
{
	const struct image_target *target = &output->image->target;
	struct buffer *text = &output->text;

	(void)error;
	buffer_printf(text,
		      "; Data flash, written by libgauge. Stop at the first compare that fails.\n");
	/*
	 * Add a check of the device type or firmware version only if the input file itself gave
	 * that value. A value from --part is only the user's claim, but whoever loads the new
	 * stream will take these checks as proof of the gauge model.
	 */
	if (target->has_device_type) {
		add_control_line(text, 'W', CONTROL_DEVICE_TYPE);
		add_control_line(text, 'C', target->device_type);
	} else {
		options_warn(output->options, NULL, NULL,
			     "%s does not show its device type, so the stream does not check it",
			     output->image->path);
	}
	if (target->has_firmware) {
		add_control_line(text, 'W', CONTROL_FW_VERSION);
		add_control_line(text, 'C', target->firmware);
	}
	add_rom_programming_lines(output, false);
	return GAUGE_OK;
}

enum gauge_status write_bq_fs(struct image_writer_state *output, struct gauge_error *error)
{
	(void)error;
	buffer_printf(&output->text, "; Firmware and data flash, written by libgauge. Stop at the "
				     "first compare that fails.\n");
	add_rom_programming_lines(output, true);
	return GAUGE_OK;
}
