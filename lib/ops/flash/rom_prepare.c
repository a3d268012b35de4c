/* Before anything is erased: which firmware does the gauge have? */
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "device/rom.h"
#include "ops/flash/rom_program.h"

/* A flash that was cut short leaves the head in any state, so the rest is summed on its own. */
struct firmware {
	uint32_t rest_sum;
	uint8_t head[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE];
};

static bool is_intact(const struct firmware *firmware)
{
	return rom_word(firmware->head[0], ROM_INTEGRITY_INDEX) == ROM_INTEGRITY_WORD;
}

static enum gauge_status read_once(struct burn *burn, const uint32_t *expected,
				   struct firmware *firmware, bool *as_expected)
{
	uint32_t sum;

	TRY(rom_sum(burn->session, ROM_SUM_FIRMWARE, burn_wait(burn, ROM_SUM_FIRMWARE), &sum));
	*as_expected = expected && sum == *expected;
	for (uint16_t row = 0; row < ROM_FIRST_PAGE_ROWS && !*as_expected; row++)
		TRY(rom_read_row(burn->session, row, firmware->head[row]));
	firmware->rest_sum =
		sum - rom_sum_rows((const uint8_t *)firmware->head, ROM_FIRST_PAGE_ROWS);
	return GAUGE_OK;
}

/* Unless the sum is the expected one, the firmware must read the same twice running. */
static enum gauge_status read_firmware(struct burn *burn, const uint32_t *expected,
				       struct firmware *firmware, bool *as_expected)
{
	struct firmware before = { 0 };

	*firmware = before;
	for (size_t i = 0; i < BURN_ATTEMPTS + 2; i++) {
		const enum gauge_status status = read_once(burn, expected, firmware, as_expected);

		if (status == GAUGE_OK &&
		    (*as_expected || (i && !memcmp(&before, firmware, sizeof(before)))))
			return GAUGE_OK;
		if (status != GAUGE_OK && status != GAUGE_FAILED)
			return status;
		if ((i || status != GAUGE_OK) && burn->attempt < BURN_ATTEMPTS - 1)
			burn->attempt++;
		before = *firmware;
	}
	return FAIL(burn->session->error, GAUGE_STATION, "rom-read",
		    "the ROM never gives the same account of its firmware twice; check the wiring");
}

static enum gauge_status rows_path(uint32_t rest_sum, char path[PATH_MAX],
				   struct gauge_error *error)
{
	char name[64];

	snprintf(name, sizeof(name), "journal/rows-%08x.json", rest_sum);
	return file_state_path(name, path, error);
}

static enum gauge_status save_head(const struct firmware *firmware, struct gauge_error *error)
{
	char path[PATH_MAX];

	TRY(rows_path(firmware->rest_sum, path, error));
	TRY(file_make_parents(path, error));

	cJSON *root = cJSON_CreateObject();

	json_set_text(root, "format", "gauge-rows");
	json_set_number(root, "version", 1);
	json_set_hex(root, "rows", (const uint8_t *)firmware->head, sizeof(firmware->head));
	json_set_number(root, "sum",
			rom_sum_rows((const uint8_t *)firmware->head, ROM_FIRST_PAGE_ROWS));

	const enum gauge_status status = json_save(path, root, 0, error);

	cJSON_Delete(root);
	return status == GAUGE_OK ? GAUGE_OK : GAUGE_STATION;
}

static enum gauge_status parse_head(const struct json_file *file, struct firmware *firmware,
				    struct gauge_error *error)
{
	uint8_t *head = (uint8_t *)firmware->head;
	const char *rows = "";
	uint32_t sum = 0;

	TRY(json_check_format(file, "gauge-rows", 1, error));
	TRY(json_get_text(file, file->root, "rows", JSON_REQUIRED, &rows, error));
	TRY(json_get_unsigned(file, file->root, "sum", JSON_REQUIRED, UINT32_MAX, &sum, error));
	if (!hex_decode_exact(rows, head, sizeof(firmware->head)) ||
	    rom_sum_rows(head, ROM_FIRST_PAGE_ROWS) != sum || !is_intact(firmware))
		return JSON_FAIL(file, file->root, error, "the rows are damaged");
	return GAUGE_OK;
}

static enum gauge_status recall_head(struct firmware *firmware, struct gauge_error *error)
{
	struct json_file file;
	char path[PATH_MAX];

	TRY(rows_path(firmware->rest_sum, path, error));

	enum gauge_status status = json_load(path, &file, error);

	if (status == GAUGE_OK)
		status = parse_head(&file, firmware, error);
	json_close(&file);
	if (status == GAUGE_OK)
		return GAUGE_OK;
	error_prefix(error,
		     "the gauge has lost two rows of its firmware, which a .dfi lacks; use the "
		     "station that saved them, or a FlashStream file: ");
	return GAUGE_REFUSED;
}

/* A .dfi has no instruction rows, so the gauge's own must be on disk before they are erased. */
static enum gauge_status prepare_dfi(struct burn *burn)
{
	struct session *session = burn->session;
	const uint16_t named = burn->image->target.firmware;
	struct firmware firmware;
	bool ignored;

	TRY(read_firmware(burn, NULL, &firmware, &ignored));
	TRY(is_intact(&firmware) ? save_head(&firmware, session->error)
				 : recall_head(&firmware, session->error));

	const uint16_t version = (uint16_t)rom_word(firmware.head[0], ROM_VERSION_INDEX);

	if (!session->entered_rom && version != named)
		return FAIL(session->error, GAUGE_REFUSED, "firmware",
			    "%s is for firmware 0x%04x, and the gauge has 0x%04x",
			    burn->image->path, named, version);
	memcpy(burn->head, firmware.head, sizeof(burn->head));
	burn->firmware_sum =
		firmware.rest_sum + rom_sum_rows((const uint8_t *)burn->head, ROM_FIRST_PAGE_ROWS);
	return GAUGE_OK;
}

static enum gauge_status refuse_stranger(const struct burn *burn)
{
	return FAIL(
		burn->session->error, GAUGE_REFUSED, "part",
		"a gauge in ROM mode does not tell its type, and nothing shows that %s is for this "
		"one; name the part with --part; --allow=part lifts this",
		burn->image->path);
}

static enum gauge_status has_firmware_of_stream(struct burn *burn, bool *same)
{
	const struct rom_image *rom = burn->image->rom;
	const uint32_t head_sum = rom_sum_rows((const uint8_t *)burn->head, ROM_FIRST_PAGE_ROWS);
	struct firmware firmware;

	TRY(read_firmware(burn, rom->has_firmware_sum ? &rom->firmware_sum : NULL, &firmware,
			  same));
	/* Its version word, where that is left, is the gauge's own evidence. */
	burn->is_stranger &= !*same && rom_word(firmware.head[0], ROM_VERSION_INDEX) !=
					       rom_word(burn->head[0], ROM_VERSION_INDEX);
	if (*same)
		return GAUGE_OK;
	if (rom->has_firmware_sum) {
		*same = !is_intact(&firmware) && firmware.rest_sum + head_sum == rom->firmware_sum;
		return GAUGE_OK;
	}
	/* The head holds the version and the addresses of the firmware's routines. */
	*same = memcmp(firmware.head, burn->head, sizeof(burn->head)) == 0;
	burn->firmware_sum = firmware.rest_sum + head_sum;
	if (*same)
		return save_head(&firmware, burn->session->error);
	*same = !is_intact(&firmware) && recall_head(&firmware, burn->session->error) == GAUGE_OK &&
		memcmp(firmware.head, burn->head, sizeof(burn->head)) == 0;
	return GAUGE_OK;
}

enum gauge_status burn_prepare(struct burn *burn)
{
	struct session *session = burn->session;
	const struct gauge_image *image = burn->image;
	const struct rom_image *rom = image->rom;
	bool same = false;

	if (rom->kind == ROM_IMAGE_EEPROM)
		return burn->is_stranger ? refuse_stranger(burn) : GAUGE_OK;
	if (rom->kind == ROM_IMAGE_DFI)
		return prepare_dfi(burn);
	memcpy(burn->head, rom->instructions, sizeof(burn->head));
	burn->firmware_sum = rom->firmware_sum;
	burn->whole = rom->kind == ROM_IMAGE_FIRMWARE;
	if (burn->whole && session->entered_rom && image->target.firmware != session->firmware)
		return GAUGE_OK;
	TRY(has_firmware_of_stream(burn, &same));
	if (!same && !burn->whole)
		return FAIL(
			session->error, GAUGE_REFUSED, "firmware",
			"%s holds only data flash, and the gauge does not have the firmware that "
			"it is for; use a file that holds the firmware too (.bqfs)",
			image->path);
	burn->whole &= !same || session_has(session, GAUGE_REWRITE);
	return !same && burn->is_stranger ? refuse_stranger(burn) : GAUGE_OK;
}
