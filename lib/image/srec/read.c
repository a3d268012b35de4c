// SPDX-License-Identifier: MIT
/*
 * Reads an .srec into a ROM image. Error messages never quote a line, because it may contain keys.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "image/srec/srec.h"

#define MEMORY_SIZE (ROM_DATA_SIZE + SREC_FIRMWARE_SIZE)
#define INTEGRITY_AT (ROM_DATA_SIZE + ROM_INTEGRITY_INDEX * SREC_WORD_SIZE)
#define DAMAGED "; the file is damaged or was edited: export it again"

struct srec_reader {
	struct gauge_image *image;
	struct gauge_error *error;
	uint32_t line, header_line, end_line, data_records;
	uint8_t record[1 + UINT8_MAX]; /* the count, the address, the data and the checksum */
	uint8_t memory[MEMORY_SIZE];   /* data flash, then instruction flash */
	/* for each byte of `memory`, the number of the file's line that set it; 0 if none did */
	uint32_t line_of[MEMORY_SIZE];
};

#define SREC_FAIL(reader, line, ...)                                                               \
	LINE_FAIL((reader)->image, (line), (reader)->error, "syntax", __VA_ARGS__)

bool srec_text_starts_with_record(const char *text)
{
	return toupper((uint8_t)text[0]) == 'S' && isdigit((uint8_t)text[1]) &&
	       strspn(text + 2, "0123456789abcdefABCDEF") >= 8;
}

static uint32_t read_big_endian(const uint8_t *bytes, size_t size)
{
	uint32_t number = 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | bytes[i];
	return number;
}

/*
 * Reads the device type and firmware version from the S0 record. bqStudio writes them in hex, as in
 * FW0546_02_01. A header in any other form is ignored.
 */
static enum gauge_status parse_identity_from_srec_header(struct srec_reader *reader,
							 const uint8_t *text, size_t size)
{
	static const char form[] = "FW####_##_##";
	struct image_target *target = &reader->image->target;
	uint32_t identity = 0;

	if (reader->header_line)
		return SREC_FAIL(reader, reader->line,
				 "a second header follows that on line %u; "
				 "two files were joined",
				 reader->header_line);
	reader->header_line = reader->line;
	if (size != strlen(form))
		return GAUGE_OK;
	for (size_t i = 0; i < size; i++) {
		const int digit = hex_digit_value((char)text[i]);

		if (form[i] == '#' && digit >= 0)
			identity = identity << 4 | (uint32_t)digit;
		else if (form[i] == '#' || form[i] != (char)text[i])
			return GAUGE_OK;
	}
	target->has_device_type = target->has_firmware = true;
	target->device_type = (uint16_t)(identity >> 16);
	target->firmware = (uint16_t)identity;
	return GAUGE_OK;
}

static enum gauge_status store_record_data(struct srec_reader *reader, uint64_t address,
					   const uint8_t *data, size_t size)
{
	size_t at;

	if (address >= ROM_DATA_ADDRESS && address + size <= ROM_DATA_ADDRESS + ROM_DATA_SIZE)
		at = (size_t)(address - ROM_DATA_ADDRESS);
	else if (address >= SREC_FIRMWARE_ADDRESS &&
		 address + size <= SREC_FIRMWARE_ADDRESS + SREC_FIRMWARE_SIZE)
		at = ROM_DATA_SIZE + (size_t)(address - SREC_FIRMWARE_ADDRESS);
	else
		return LINE_FAIL(reader->image, reader->line, reader->error, "unsupported",
				 "the record at %X reaches outside data flash (4000 to 43FF) and "
				 "instruction flash (100000 to 10FFFF); this .srec is for another "
				 "kind of device",
				 (uint32_t)address);
	for (size_t i = 0; i < size; i++) {
		if (reader->line_of[at + i])
			return SREC_FAIL(reader, reader->line,
					 "line %u has already given address %X" DAMAGED,
					 reader->line_of[at + i], (uint32_t)(address + i));
		reader->line_of[at + i] = reader->line;
		reader->memory[at + i] = data[i];
	}
	reader->data_records++;
	return GAUGE_OK;
}

static enum gauge_status read_record(struct srec_reader *reader, const char *text)
{
	/* The size of the address field for record types S0 to S9. There is no S4. */
	static const uint8_t address_sizes[] = { 2, 2, 3, 4, 0, 2, 3, 4, 3, 2 };
	const uint8_t *record = reader->record;
	uint8_t sum = 0;
	size_t size;

	if (toupper((uint8_t)text[0]) != 'S' || !isdigit((uint8_t)text[1]) || text[1] == '4')
		return SREC_FAIL(reader, reader->line,
				 "expected a record that starts with S0 to S3 or S5 to S9");
	if (reader->end_line)
		return SREC_FAIL(reader, reader->line,
				 "a record follows the end record on line %u" DAMAGED,
				 reader->end_line);

	const int type = text[1] - '0';
	const size_t address_size = address_sizes[type];

	if (!hex_decode(text + 2, reader->record, sizeof(reader->record), &size))
		return SREC_FAIL(reader, reader->line,
				 "expected at most 256 pairs of hex digits after S%d" DAMAGED,
				 type);
	if (size < address_size + 2 || record[0] != size - 1)
		return SREC_FAIL(reader, reader->line,
				 "the record is not as long as its count says" DAMAGED);
	for (size_t i = 0; i < size; i++)
		sum = (uint8_t)(sum + record[i]);
	if (sum != UINT8_MAX)
		return SREC_FAIL(reader, reader->line, "wrong checksum" DAMAGED);

	const uint32_t address = read_big_endian(record + 1, address_size);
	const uint8_t *data = record + 1 + address_size;
	const size_t data_size = size - address_size - 2;

	if (type == 0)
		return parse_identity_from_srec_header(reader, data, data_size);
	if (type <= 3)
		return store_record_data(reader, address, data, data_size);
	if (type >= 7)
		reader->end_line = reader->line;
	else if (address != reader->data_records)
		return SREC_FAIL(reader, reader->line,
				 "this record counts %u data records, but there are %u" DAMAGED,
				 address, reader->data_records);
	return GAUGE_OK;
}

/*
 * Fails unless the file gives every byte of both flash areas. An .srec has no overall checksum, so
 * a gap is the only sign of a lost line. (TI's own reader fills gaps with FF.)
 */
static enum gauge_status check_no_bytes_missing(const struct srec_reader *reader)
{
	for (size_t at = 0; at < MEMORY_SIZE; at++) {
		const bool is_data = at < ROM_DATA_SIZE;

		if (!reader->line_of[at])
			return SREC_FAIL(
				reader, at ? reader->line_of[at - 1] : 1,
				"the .srec has nothing for %s flash at %zX, which should follow "
				"this line; it is cut off or lacks lines: export it again from "
				"bqStudio",
				is_data ? "data" : "instruction",
				is_data ? ROM_DATA_ADDRESS + at
					: SREC_FIRMWARE_ADDRESS + at - ROM_DATA_SIZE);
	}
	return GAUGE_OK;
}

static enum gauge_status copy_memory_to_rom_image(const struct srec_reader *reader,
						  struct rom_image *rom)
{
	memcpy(rom->data, reader->memory, ROM_DATA_SIZE);
	for (size_t i = 0; i < SREC_FIRMWARE_SIZE / SREC_WORD_SIZE; i++) {
		const size_t at = ROM_DATA_SIZE + i * SREC_WORD_SIZE;
		const uint32_t word = read_big_endian(&reader->memory[at], SREC_WORD_SIZE);

		if (word > ROM_ERASED_WORD)
			return SREC_FAIL(reader, reader->line_of[at],
					 "the instruction word at %zX is above 3FFFFF" DAMAGED,
					 SREC_FIRMWARE_ADDRESS + i * SREC_WORD_SIZE);
		rom_set_word(rom->instructions[i / ROM_ROW_WORDS], i % ROM_ROW_WORDS, word);
	}
	if (rom_get_word(rom->instructions[0], ROM_INTEGRITY_INDEX) != ROM_INTEGRITY_WORD)
		return SREC_FAIL(
			reader, reader->line_of[INTEGRITY_AT],
			"the integrity word is missing, so the gauge would not start; export the "
			"file again from a gauge that runs");
	rom->has_firmware_sum = true;
	rom->firmware_sum =
		rom_compute_instruction_sum((const uint8_t *)rom->instructions, ROM_ROWS);
	return GAUGE_OK;
}

static enum gauge_status parse_srec_records_into_rom_image(struct srec_reader *reader, char *text,
							   struct rom_image *rom)
{
	while (text) {
		const char *line = strsep(&text, "\n");

		reader->line++;
		line += strspn(line, BLANKS);
		if (*line)
			TRY(read_record(reader, line));
	}
	TRY(check_no_bytes_missing(reader));
	return copy_memory_to_rom_image(reader, rom);
}

enum gauge_status srec_read(const struct gauge_options *options, struct gauge_image *image,
			    char *text, struct gauge_error *error)
{
	struct srec_reader *reader = calloc(1, sizeof(*reader));
	struct rom_image *rom = rom_image_new(ROM_IMAGE_FIRMWARE);
	enum gauge_status status;

	if (reader && rom) {
		reader->image = image;
		reader->error = error;
		status = parse_srec_records_into_rom_image(reader, text, rom);
		explicit_bzero(reader, sizeof(*reader));
	} else {
		status = FAIL_NO_MEMORY(error);
	}
	free(reader);
	if (status != GAUGE_OK) {
		rom_image_free(rom);
		return status;
	}
	image->format = "srec";
	TRY(image_attach_rom_and_identify_target(options, image, rom, error));
	/*
	 * An .srec does not say how long to wait after an erase command. Use the wait in the gauge
	 * model's table, which comes from TI's FlashStream files.
	 */
	rom->wait_ms[ROM_ERASE_FIRMWARE] = part_traits(image->target.part)->erase_ms;
	rom->wait_ms[ROM_ERASE_DATA] = rom->wait_ms[ROM_ERASE_FIRMWARE];
	return GAUGE_OK;
}
