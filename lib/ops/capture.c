// SPDX-License-Identifier: MIT
/* Reads a pack's whole image in ROM mode, and saves it. Nothing here writes to the pack. */
#include <string.h>

#include "base/report.h"
#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "device/rom.h"
#include "device/rom_read.h"
#include "device/session.h"
#include "image/diff.h"
#include "image/golden/golden.h"
#include "image/image.h"
#include "ops/write/gate.h"
#include "parts/value.h"

#define UPDATE_STATUS_AFTER_LEARNING 0x06

struct captured_image {
	enum rom_image_kind kind;
	bool is_golden;
	struct image_target target;
	char serial[SERIAL_SIZE];
	/*
	 * for a golden image: `donor` holds the values read from the pack, and `edits` the changes
	 * that turn them into the golden image
	 */
	struct block_set donor, edits;
	struct rom_image *rom; /* NULL until the whole image is read and verified */
};

/*
 * Identifies the gauge. If an interrupted capture left it in ROM mode, where it cannot be
 * identified, starts its firmware first.
 */
static enum gauge_status leave_rom_mode_and_identify_gauge(struct session *session)
{
	TRY(session_identify_pack(session, NEED_GAUGE));
	if (!session_in_rom(session) || session_has_option_flag(session, GAUGE_DRY_RUN))
		return session_check_requirement(session, NEED_FIRMWARE);
	TRY(rom_fail_if_integrity_word_missing(session));
	TRY(rom_leave(session));
	return session_identify_pack(session, NEED_FIRMWARE);
}

/*
 * Fails if the pack has non-factory keys and --with-keys was not given, because the image file
 * would contain those keys. Saving the file makes the same check, but checking early avoids a
 * needless restart of the gauge.
 */
static enum gauge_status check_keys_may_be_saved(struct session *session)
{
	const struct part_traits *traits = session->traits;
	const size_t size = traits->authenticates && session->part ? sizeof(struct pack_keys)
								   : access_keys_size(traits);
	const struct block *block;

	if (session_has_option_flag(session, GAUGE_WITH_KEYS))
		return GAUGE_OK;
	TRY(block_unlock_and_read(session, traits->key_subclass, 0, &block));
	if (secrets_equal(block->data, &traits->factory_keys, size))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_BAD_INPUT, "usage",
		    "the pack's keys are not the factory's, and its image would hold them; give "
		    "--with-keys and keep the file secret, or give --golden to leave them out");
}

/*
 * Returns the first parameter of the subclass whose allowed range is narrower than the range of its
 * data type, or NULL if there is none.
 */
static const struct part_parameter *find_parameter_with_limits(const struct part *part,
							       uint8_t subclass)
{
	for (size_t i = 0; i < part->parameter_count; i++)
		if (part->parameters[i].subclass == subclass && part->parameters[i].has_limits)
			return &part->parameters[i];
	return NULL;
}

/*
 * Checks that a parameter which the golden image changes really is where the part table says. A
 * wrong location would corrupt every pack made from the image. The usual test,
 * gate_check_parameter_location(), compares the value found there with the parameter's default and
 * limits. But a used pack no longer has the defaults, and many of these parameters have no limits.
 * So other evidence is tried first.
 */
static enum gauge_status check_unconfirmed_parameter_location(struct session *session,
							      const struct part_parameter *row)
{
	const struct part *part = session->part;
	const struct part_command *cycle_count = part_command(part, "cycle_count");
	const struct part_parameter *neighbour = find_parameter_with_limits(part, row->subclass);
	uint8_t bytes[VALUE_MAX_SIZE];
	int32_t reading;

	if (row->evidence != EVIDENCE_UNCONFIRMED)
		return GAUGE_OK;
	/*
	 * This warning is given only once per session. Giving it here suppresses the one in
	 * gate_check_parameter_location(), which would wrongly say that the pack is being written.
	 */
	if (session_note_warning_if_first(session, WARNING_UNCONFIRMED))
		SESSION_WARN(session,
			     "the image is edited at rows that are unconfirmed on the %s, such as "
			     "%s: their locations come from a related part",
			     part->name, row->id);
	if (row->group == GROUP_KEYS)
		return gate_check_parameter_location(session, row);
	TRY(block_get_parameter_bytes(session, row, bytes));
	if (strcmp(row->id, "update_status") == 0 && bytes[0] == UPDATE_STATUS_AFTER_LEARNING &&
	    control_cached_status_has_bit(session, "qen"))
		return GAUGE_OK;
	if (row->subclass == session->traits->info_subclass && *session->serial)
		return GAUGE_OK;
	if (strstr(row->id, "cycle_count") && cycle_count) {
		TRY(reading_read_confirmed_number(session, cycle_count, &reading));
		if (reading == value_decode_number(row->type, bytes))
			return GAUGE_OK;
	}
	/*
	 * A lifetime parameter without limits cannot be checked by its value, so check one in the
	 * same subclass that has limits. One check is enough, because the golden image resets the
	 * whole subclass.
	 */
	if (part_subclass(part, row->subclass)->group == GROUP_HISTORY && !row->has_limits &&
	    neighbour)
		return gate_check_parameter_location(session, neighbour);
	return gate_check_parameter_location(session, row);
}

/*
 * Works out the changes that turn the pack's values into a golden image, and refuses a pack that
 * has not finished its learning cycle. It runs before ROM mode is entered, so that a refused pack
 * is not restarted.
 */
static enum gauge_status compute_golden_edits(struct session *session,
					      struct captured_image *capture)
{
	TRY(session_check_requirement(session, NEED_TABLE));
	TRY(block_refresh_all(session, true));
	capture->donor = session->block_cache;
	block_set_wipe(&capture->edits);
	TRY(golden_compute_edits(session->options, session->part, &capture->donor, &capture->edits,
				 session->fields, session->error));
	block_set_diff(session->part, &capture->donor, &capture->edits,
		       (struct diff_labels){ "pack", "image" },
		       json_get_or_add_array(session->fields, "edits"));
	for (size_t i = 0; i < session->part->parameter_count; i++)
		if (block_set_has_any_bit_of_value(&capture->edits, &session->part->parameters[i]))
			TRY(check_unconfirmed_parameter_location(session,
								 &session->part->parameters[i]));
	return GAUGE_OK;
}

static enum gauge_status read_flash_in_rom_mode(struct session *session, struct rom_image *rom)
{
	TRY(rom_enter(session));
	TRY(rom_read_data_flash_confirmed(session, rom->data));
	/*
	 * Read the firmware's checksum even for a .dfi, which stores no firmware: the checksum
	 * identifies the layout of data flash.
	 */
	TRY(rom_read_instruction_flash_confirmed(
		session, rom->instructions,
		rom->kind == ROM_IMAGE_FIRMWARE ? ROM_ROWS : ROM_FIRST_PAGE_ROWS,
		&rom->firmware_sum));
	rom->has_firmware_sum = true;
	return GAUGE_OK;
}

static enum gauge_status capture_pack_image(struct session *session, struct captured_image *capture)
{
	TRY(leave_rom_mode_and_identify_gauge(session));
	TRY(rom_check_read_out_supported(session));
	TRY(access_unlock(session, GAUGE_FULL_ACCESS));
	TRY(capture->is_golden ? compute_golden_edits(session, capture)
			       : check_keys_may_be_saved(session));
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	TRY(session_check_stop_request(session));
	capture->target = (struct image_target){ .part = session->part,
						 .has_device_type = true,
						 .has_firmware = true,
						 .device_type = session->device_type,
						 .firmware = session->firmware };
	memcpy(capture->serial, session->serial, SERIAL_SIZE);

	struct rom_image *rom = rom_image_new(
		capture->kind == ROM_IMAGE_FIRMWARE ? ROM_IMAGE_FIRMWARE : ROM_IMAGE_DATA_FLASH);

	if (!rom)
		return FAIL_NO_MEMORY(session->error);

	const enum gauge_status status = read_flash_in_rom_mode(session, rom);

	if (status == GAUGE_OK)
		capture->rom = rom;
	else
		rom_image_free(rom);
	return status;
}

static enum gauge_status patch_if_golden_and_save_image(const struct gauge_options *options,
							struct captured_image *capture,
							const char *format, const char *path,
							cJSON *fields, struct gauge_error *error)
{
	const struct part *part = capture->target.part;
	struct rom_image *rom = capture->rom;
	char sha256[DIGEST_TEXT_SIZE];
	struct gauge_image *image;

	if (capture->is_golden)
		TRY(golden_patch_data_flash(part, rom_image_find_layout(rom, part, NULL),
					    &capture->donor, &capture->edits, capture->serial,
					    rom->data, error));
	capture->rom = NULL;
	TRY(image_create_from_rom_image(options, &capture->target, rom, &image, error));

	const enum gauge_status status = image_save(options, image, format, path, sha256, error);

	gauge_image_free(image);
	TRY(status);
	json_set_text(fields, "file", path);
	json_set_text(fields, "sha256", sha256);
	return GAUGE_OK;
}

enum gauge_status gauge_capture(struct gauge_pack *pack, const char *format, const char *path,
				bool golden, struct gauge_report *report, struct gauge_error *error)
{
	struct captured_image capture = { .is_golden = golden };
	struct session session;

	session_init(&session, pack, report, error);

	enum gauge_status status =
		image_check_rom_format_and_path(format, path, &capture.kind, error);

	if (status == GAUGE_OK)
		SESSION_REPEAT(&session, status, capture_pack_image(&session, &capture));
	/*
	 * End the session before saving, so that the file is written only after the gauge has left
	 * ROM mode.
	 */
	status = session_end(&session, status);
	if (status == GAUGE_OK && capture.rom)
		status = patch_if_golden_and_save_image(pack->options, &capture, format, path,
							report_get_json_fields(report), error);
	rom_image_free(capture.rom);
	explicit_bzero(&capture, sizeof(capture));
	return status;
}
