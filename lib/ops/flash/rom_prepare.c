// SPDX-License-Identifier: MIT
/* Finds out which firmware a gauge in ROM mode has, before anything is erased. */
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "device/rom.h"
#include "ops/flash/rom_program.h"

/*
 * What identifies a gauge's firmware: its first page, and the checksum of all other rows. The two
 * are separate because an interrupted flash can leave the first page in any state.
 */
struct firmware_identity {
	uint32_t rest_sum;
	uint8_t first_page[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE];
};

static bool first_page_has_integrity_word(const struct firmware_identity *firmware)
{
	return rom_get_word(firmware->first_page[0], ROM_INTEGRITY_INDEX) == ROM_INTEGRITY_WORD;
}

static enum gauge_status read_firmware_identity_once(struct rom_programming_job *program,
						     const uint32_t *expected,
						     struct firmware_identity *firmware,
						     bool *as_expected)
{
	uint32_t sum;

	TRY(rom_run_checksum_command(program->session, ROM_SUM_FIRMWARE,
				     rom_program_command_wait_ms(program, ROM_SUM_FIRMWARE), &sum));
	*as_expected = expected && sum == *expected;
	for (uint16_t row = 0; row < ROM_FIRST_PAGE_ROWS && !*as_expected; row++)
		TRY(rom_read_instruction_row(program->session, row, firmware->first_page[row]));
	firmware->rest_sum =
		sum - rom_compute_instruction_sum((const uint8_t *)firmware->first_page,
						  ROM_FIRST_PAGE_ROWS);
	return GAUGE_OK;
}

/*
 * Reads the firmware's checksum. If it equals *expected, sets *as_expected and stops. Otherwise
 * also reads the firmware's first page, and repeats both reads until they give the same result
 * twice in a row, to rule out bus errors.
 */
static enum gauge_status read_stable_firmware_identity(struct rom_programming_job *program,
						       const uint32_t *expected,
						       struct firmware_identity *firmware,
						       bool *as_expected)
{
	struct firmware_identity before = { 0 };

	*firmware = before;
	for (size_t i = 0; i < ROM_PROGRAM_ATTEMPTS + 2; i++) {
		const enum gauge_status status =
			read_firmware_identity_once(program, expected, firmware, as_expected);

		if (status == GAUGE_OK &&
		    (*as_expected || (i && !memcmp(&before, firmware, sizeof(before)))))
			return GAUGE_OK;
		if (status != GAUGE_OK && status != GAUGE_FAILED)
			return status;
		if ((i || status != GAUGE_OK) && program->attempt < ROM_PROGRAM_ATTEMPTS - 1)
			program->attempt++;
		before = *firmware;
	}
	return FAIL(program->session->error, GAUGE_STATION, "rom-read",
		    "the ROM never reads the same firmware twice; check the wiring");
}

static enum gauge_status build_first_page_backup_path(uint32_t rest_sum, char path[PATH_MAX],
						      struct gauge_error *error)
{
	char name[64];

	snprintf(name, sizeof(name), "journal/rows-%08x.json", rest_sum);
	return file_build_state_path(name, path, error);
}

static enum gauge_status save_first_page_backup(const struct firmware_identity *firmware,
						struct gauge_error *error)
{
	char path[PATH_MAX];

	TRY(build_first_page_backup_path(firmware->rest_sum, path, error));
	TRY(file_make_parents(path, error));

	cJSON *root = cJSON_CreateObject();

	json_set_text(root, "format", "gauge-rows");
	json_set_number(root, "version", 1);
	json_set_hex(root, "rows", (const uint8_t *)firmware->first_page,
		     sizeof(firmware->first_page));
	json_set_number(root, "sum",
			rom_compute_instruction_sum((const uint8_t *)firmware->first_page,
						    ROM_FIRST_PAGE_ROWS));

	const enum gauge_status status = json_save(path, root, 0, error);

	cJSON_Delete(root);
	return status == GAUGE_OK ? GAUGE_OK : GAUGE_STATION;
}

static enum gauge_status parse_first_page_backup(const struct json_file *file,
						 struct firmware_identity *firmware,
						 struct gauge_error *error)
{
	uint8_t *bytes = (uint8_t *)firmware->first_page;
	const char *rows = "";
	uint32_t sum = 0;

	TRY(json_check_format_name_and_version(file, "gauge-rows", 1, error));
	TRY(json_get_text(file, file->root, "rows", JSON_REQUIRED, &rows, error));
	TRY(json_get_unsigned(file, file->root, "sum", JSON_REQUIRED, UINT32_MAX, &sum, error));
	if (!hex_decode_exact(rows, bytes, sizeof(firmware->first_page)) ||
	    rom_compute_instruction_sum(bytes, ROM_FIRST_PAGE_ROWS) != sum ||
	    !first_page_has_integrity_word(firmware))
		return JSON_FAIL(file, file->root, error, "the rows are damaged");
	return GAUGE_OK;
}

static enum gauge_status load_first_page_backup(struct firmware_identity *firmware,
						struct gauge_error *error)
{
	struct json_file file;
	char path[PATH_MAX];

	TRY(build_first_page_backup_path(firmware->rest_sum, path, error));

	enum gauge_status status = json_load(path, &file, error);

	if (status == GAUGE_OK)
		status = parse_first_page_backup(&file, firmware, error);
	json_close(&file);
	if (status == GAUGE_OK)
		return GAUGE_OK;
	error_prepend(error,
		      "the gauge has lost two rows of its firmware, which a .dfi lacks; use the "
		      "station that saved them, or a FlashStream file: ");
	return GAUGE_REFUSED;
}

static enum gauge_status check_image_is_for_this_gauge(const struct rom_programming_job *program)
{
	const struct gauge_image *image = program->image;
	struct gauge_error *error = program->session->error;

	if (program->is_for_this_part)
		return GAUGE_OK;
	if (!image->target.has_device_type && image->rom->kind != ROM_IMAGE_EEPROM)
		return image_fail_unproven_target(image, error);
	return FAIL(
		error, GAUGE_REFUSED, "part",
		"a gauge in ROM mode does not tell its type, and nothing shows that %s is for this "
		"one; name the part with --part; --allow=part lifts this",
		image->path);
}

/*
 * Prepares to flash a .dfi, which contains only data flash. Flashing also erases the first page of
 * firmware, so this saves the gauge's copy of that page to disk, to be written back. If an
 * interrupted flash has already erased the page, loads the saved copy instead.
 */
static enum gauge_status prepare_job_for_dfi_image(struct rom_programming_job *program)
{
	struct session *session = program->session;
	const uint16_t named = program->image->target.firmware;
	struct firmware_identity firmware;
	bool ignored;

	TRY(read_stable_firmware_identity(program, NULL, &firmware, &ignored));
	TRY(first_page_has_integrity_word(&firmware)
		    ? save_first_page_backup(&firmware, session->error)
		    : load_first_page_backup(&firmware, session->error));

	const uint16_t version = (uint16_t)rom_get_word(firmware.first_page[0], ROM_VERSION_INDEX);

	if (session->mode == MODE_ROM_FOUND && version != named)
		return FAIL(session->error, GAUGE_REFUSED, "firmware",
			    "%s is for firmware 0x%04x, and the gauge has 0x%04x",
			    program->image->path, named, version);
	memcpy(program->first_page, firmware.first_page, sizeof(program->first_page));
	program->firmware_sum = firmware.rest_sum +
				rom_compute_instruction_sum((const uint8_t *)program->first_page,
							    ROM_FIRST_PAGE_ROWS);
	if (rom_image_data_holds_firmware_sum(program->image->rom, program->firmware_sum))
		return GAUGE_OK;
	return check_image_is_for_this_gauge(program);
}

static enum gauge_status compare_firmware_with_stream(struct rom_programming_job *program,
						      bool *same)
{
	const struct rom_image *rom = program->image->rom;
	const uint32_t first_page_sum = rom_compute_instruction_sum(
		(const uint8_t *)program->first_page, ROM_FIRST_PAGE_ROWS);
	struct firmware_identity firmware;

	TRY(read_stable_firmware_identity(
		program, rom->has_firmware_sum ? &rom->firmware_sum : NULL, &firmware, same));
	if (*same)
		return GAUGE_OK;
	if (rom->has_firmware_sum) {
		*same = !first_page_has_integrity_word(&firmware) &&
			firmware.rest_sum + first_page_sum == rom->firmware_sum;
		return GAUGE_OK;
	}
	/*
	 * The file gives no firmware checksum, so compare the first page of firmware instead. That
	 * page identifies the firmware, because it contains the version and the addresses of the
	 * routines.
	 */
	*same = memcmp(firmware.first_page, program->first_page, sizeof(program->first_page)) == 0;
	program->firmware_sum = firmware.rest_sum + first_page_sum;
	if (*same)
		return save_first_page_backup(&firmware, program->session->error);
	*same = !first_page_has_integrity_word(&firmware) &&
		load_first_page_backup(&firmware, program->session->error) == GAUGE_OK &&
		memcmp(firmware.first_page, program->first_page, sizeof(program->first_page)) == 0;
	return GAUGE_OK;
}

enum gauge_status rom_program_prepare(struct rom_programming_job *program)
{
	struct session *session = program->session;
	const struct gauge_image *image = program->image;
	const struct rom_image *rom = image->rom;
	bool same = false;

	if (rom->kind == ROM_IMAGE_EEPROM)
		return check_image_is_for_this_gauge(program);
	if (rom->kind == ROM_IMAGE_DFI)
		return prepare_job_for_dfi_image(program);
	memcpy(program->first_page, rom->instructions, sizeof(program->first_page));
	program->firmware_sum = rom->firmware_sum;
	program->writes_firmware = rom->kind == ROM_IMAGE_FIRMWARE;
	if (program->writes_firmware && session->mode == MODE_ROM_ENTERED &&
	    image->target.firmware != session->firmware)
		return check_image_is_for_this_gauge(program);
	TRY(compare_firmware_with_stream(program, &same));
	if (!same && !program->writes_firmware)
		return FAIL(
			session->error, GAUGE_REFUSED, "firmware",
			"%s holds only data flash, and the gauge does not have the firmware that "
			"it is for; use a file that holds the firmware too (.bqfs)",
			image->path);
	if (!same)
		return check_image_is_for_this_gauge(program);
	if (!session_has_option_flag(session, GAUGE_REWRITE))
		program->writes_firmware = false;
	return GAUGE_OK;
}
