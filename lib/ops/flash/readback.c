// SPDX-License-Identifier: MIT
/*
 * Compares a gauge's memory with a ROM-mode image. Error messages never show the differing bytes,
 * because those may be keys.
 */
#include "ops/flash/readback.h"

#include <string.h>

#include "device/control.h"
#include "device/rom.h"
#include "device/rom_read.h"
#include "image/diff.h"

/* Firmware may count its restarts in data flash. Such a counter changes at most this many bytes. */
#define MOST_BYTES_CHANGED_BY_START 4

static enum gauge_status fail_data_differs(struct session *session, const struct gauge_image *image,
					   size_t offset)
{
	return FAIL(session->error, GAUGE_FAILED, "differs",
		    "the pack differs from %s in data flash row %02zX, at address %04zX",
		    image->path, offset / ROM_DATA_ROW_SIZE, ROM_DATA_ADDRESS + offset);
}

static enum gauge_status compare_instruction_rows(struct session *session,
						  const struct gauge_image *image,
						  const uint8_t *expected, size_t first, size_t end)
{
	for (size_t row = first; row < end; row++) {
		bool matches;

		session_report_progress(session, "comparing firmware", row, end);
		TRY(rom_compare_instruction_row(session, row, &expected[row * ROM_ROW_SIZE],
						&matches));
		if (!matches)
			return FAIL(session->error, GAUGE_FAILED, "differs",
				    "the pack differs from %s in instruction row %03zX",
				    image->path, row);
	}
	return GAUGE_OK;
}

enum gauge_status readback_diff_before_flashing(struct rom_programming_job *program,
						const struct write_plan *plan)
{
	struct session *session = program->session;
	const struct gauge_image *image = program->image;
	struct rom_image *before = rom_image_new(ROM_IMAGE_DFI);
	struct block_set blocks = { 0 };

	if (!before)
		return FAIL_NO_MEMORY(session->error);

	enum gauge_status status = rom_read_data_flash_fast(session, before->data);

	/*
	 * Report which parameters the flash will change. Take their old values from the data flash
	 * just read, because that is faster than reading each block separately.
	 */
	if (status == GAUGE_OK && session->mode == MODE_ROM_ENTERED &&
	    image->target.firmware == session->firmware) {
		status = rom_image_extract_subclasses(
			before, image_find_data_flash_layout(image, plan->part), &blocks,
			session->error);
		block_set_diff(session->part, &blocks, &plan->wanted,
			       (struct diff_labels){ "old", "new" },
			       json_get_or_add_array(session->fields, "changed"));
	}
	block_set_wipe(&blocks);
	rom_image_free(before);
	if (status != GAUGE_OK || image->rom->kind != ROM_IMAGE_FIRMWARE ||
	    program->writes_firmware)
		return status;
	status = compare_instruction_rows(session, image, (const uint8_t *)image->rom->instructions,
					  ROM_FIRST_PAGE_ROWS, ROM_ROWS);
	program->writes_firmware = status == GAUGE_FAILED;
	return program->writes_firmware ? GAUGE_OK : status;
}

/* Returns the first offset that differs and is not ignored, or else size. */
static size_t first_differing_offset(const uint8_t *found, const uint8_t *expected,
				     const bool ignored[ROM_DATA_SIZE], size_t size)
{
	size_t offset = 0;

	while (offset < size && (found[offset] == expected[offset] || ignored[offset]))
		offset++;
	return offset;
}

/*
 * Compares data flash with the image. If the first read matches, it is accepted. A mismatch could
 * be a bus error, so it is reported only after two reads have returned the same data.
 */
static enum gauge_status compare_data_flash(struct session *session,
					    const struct gauge_image *image,
					    const bool ignored[ROM_DATA_SIZE], size_t size,
					    uint8_t found[ROM_DATA_SIZE])
{
	TRY(rom_read_data_flash_fast(session, found));
	if (first_differing_offset(found, image->rom->data, ignored, size) == size)
		return GAUGE_OK;
	TRY(rom_read_data_flash_confirmed(session, found));

	const size_t offset = first_differing_offset(found, image->rom->data, ignored, size);

	return offset == size ? GAUGE_OK : fail_data_differs(session, image, offset);
}

enum gauge_status readback_check_data_flash(const struct rom_programming_job *program)
{
	static const bool none[ROM_DATA_SIZE];
	uint8_t found[ROM_DATA_SIZE];
	const enum gauge_status status =
		compare_data_flash(program->session, program->image, none, ROM_DATA_SIZE, found);

	explicit_bzero(found, sizeof(found));
	return status;
}

enum gauge_status readback_check_instruction_rows(const struct rom_programming_job *program,
						  bool all_rows, uint32_t integrity_word)
{
	const struct gauge_image *image = program->image;
	uint8_t first_page[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE];

	memcpy(first_page, program->first_page, sizeof(first_page));
	rom_set_word(first_page[0], ROM_INTEGRITY_INDEX, integrity_word);
	TRY(compare_instruction_rows(program->session, image, (const uint8_t *)first_page, 0,
				     ROM_FIRST_PAGE_ROWS));
	if (!all_rows)
		return GAUGE_OK;
	return compare_instruction_rows(program->session, image,
					(const uint8_t *)image->rom->instructions,
					ROM_FIRST_PAGE_ROWS, ROM_ROWS);
}

/*
 * Restarts the firmware to find out which bytes it changes by itself. Then compares all other bytes
 * with the image.
 */
static enum gauge_status compare_ignoring_restart_changes(struct session *session,
							  const struct gauge_image *image,
							  bool ignored[ROM_DATA_SIZE],
							  const uint8_t before[ROM_DATA_SIZE],
							  uint8_t after[ROM_DATA_SIZE])
{
	size_t changed = 0;

	TRY(rom_leave(session));
	TRY(identity_confirm_same_pack(session));
	TRY(rom_enter(session));
	TRY(rom_read_data_flash_confirmed(session, after));
	for (size_t at = 0; at < ROM_COPY_BUFFER; at++)
		if (!ignored[at] && before[at] != after[at]) {
			ignored[at] = true;
			changed++;
		}
	if (changed > MOST_BYTES_CHANGED_BY_START)
		return FAIL(
			session->error, GAUGE_REFUSED, "unverified",
			"%zu bytes of data flash changed when the gauge restarted, so it cannot be "
			"compared byte for byte; verify against a dump of a good pack instead",
			changed);

	const size_t offset =
		first_differing_offset(after, image->rom->data, ignored, ROM_COPY_BUFFER);

	if (offset < ROM_COPY_BUFFER)
		return fail_data_differs(session, image, offset);
	SESSION_WARN(session,
		     "%zu bytes of data flash are not compared, because the gauge changes them "
		     "each time it starts",
		     changed);
	return GAUGE_OK;
}

enum gauge_status readback_compare_pack_with_image(struct session *session,
						   const struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;
	const struct part_memory_layout *layout = image_find_data_flash_layout(image, plan->part);
	const bool is_gauging = control_cached_status_has_bit(session, "qen");
	uint8_t found[2][ROM_DATA_SIZE];
	bool ignored[ROM_DATA_SIZE] = { false };

	/*
	 * Ignore the bytes that belong to known subclasses. The caller has compared those already,
	 * and knows which of them may differ.
	 */
	for (size_t i = 0; layout && i < layout->region_count; i++)
		memset(&ignored[layout->regions[i].address], true, layout->regions[i].size);
	TRY(rom_enter_and_compare_checksums(session, image, false));
	if (image->rom->kind != ROM_IMAGE_DFI)
		TRY(compare_instruction_rows(
			session, image, (const uint8_t *)image->rom->instructions, 0,
			image->rom->kind == ROM_IMAGE_FIRMWARE ? ROM_ROWS : ROM_FIRST_PAGE_ROWS));

	/*
	 * Compare only the bytes below ROM_COPY_BUFFER. The firmware keeps a copy of its last
	 * written page there, so that area changes with every block write.
	 */
	enum gauge_status status =
		compare_data_flash(session, image, ignored, ROM_COPY_BUFFER, found[0]);

	if (status == GAUGE_FAILED)
		status = compare_ignoring_restart_changes(session, image, ignored, found[0],
							  found[1]);
	explicit_bzero(found, sizeof(found));
	if (status != GAUGE_FAILED || !is_gauging)
		return status;
	return FAIL(session->error, GAUGE_REFUSED, "unverified",
		    "data flash is not that of %s, but this does not show that the pack is wrong, "
		    "because Impedance Track is running and changes it; verify against a dump of a "
		    "good pack instead",
		    image->path);
}
