// SPDX-License-Identifier: MIT
/* Reads and writes the Manufacturer Info blocks. */
#include "ops/mfg.h"

#include <ctype.h>
#include <string.h>

#include "device/block.h"
#include "ops/write/plan.h"

size_t mfg_block_size(const struct part *part, size_t index)
{
	const struct part_subclass *subclass = part_subclass(part, part->traits.info_subclass);
	const size_t start = index * BLOCK_SIZE;

	if (index >= part->traits.info_blocks || !subclass || subclass->size <= start)
		return 0;
	return subclass->size - start < BLOCK_SIZE ? subclass->size - start : BLOCK_SIZE;
}

static enum gauge_status check_data_fits_mfg_block(const struct part *part, size_t index,
						   size_t size, struct gauge_error *error)
{
	const size_t capacity = mfg_block_size(part, index);
	const int letter = index < 26 ? 'A' + (int)index : '?';

	if (capacity == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "no-block",
			    "the %s has no Manufacturer Info block %c", part->name, letter);
	if (size > capacity)
		return FAIL(error, GAUGE_BAD_INPUT, "too-long",
			    "%zu bytes do not fit the %zu of Manufacturer Info block %c on the %s",
			    size, capacity, letter, part->name);
	return GAUGE_OK;
}

enum gauge_status mfg_put_serial(const struct part *part, const char *serial,
				 struct block_set *contents, struct gauge_error *error)
{
	TRY(check_data_fits_mfg_block(part, 0, strlen(serial) + 1, error));
	return block_set_put_bytes(contents, part->traits.info_subclass, 0, (const uint8_t *)serial,
				   strlen(serial) + 1, error);
}

enum gauge_status mfg_put_block(const struct part *part, size_t index, const uint8_t *data,
				size_t size, struct block_set *contents, struct gauge_error *error)
{
	uint8_t padded[BLOCK_SIZE] = { 0 };

	TRY(check_data_fits_mfg_block(part, index, size, error));
	if (size)
		memcpy(padded, data, size);
	return block_set_put_bytes(contents, part->traits.info_subclass, index * BLOCK_SIZE, padded,
				   mfg_block_size(part, index), error);
}

static size_t block_index_from_letter(char letter)
{
	return (size_t)(toupper((unsigned char)letter) - 'A');
}

/*
 * Reports one Manufacturer Info block as hex and as text. The text omits trailing zeros, and shows
 * unprintable bytes as dots.
 */
static enum gauge_status read_and_report_mfg_block(struct session *session, size_t index)
{
	const size_t size = mfg_block_size(session->part, index);
	const char name[] = { (char)('A' + index), '\0' };
	char text[BLOCK_SIZE + 1] = "";
	const struct block *block;
	size_t length = size;

	TRY(block_get_or_read(session, session->traits->info_subclass, (uint8_t)index, &block));
	while (length > 0 && block->data[length - 1] == 0)
		length--;
	for (size_t i = 0; i < length; i++)
		text[i] = (char)(block->data[i] >= ' ' && block->data[i] <= '~' ? block->data[i]
										: '.');

	cJSON *entry =
		json_get_or_add_object(json_get_or_add_object(session->fields, "blocks"), name);

	json_set_hex(entry, "hex", block->data, size);
	json_set_text(entry, "ascii", text);
	return GAUGE_OK;
}

static enum gauge_status report_manufacturer_info(struct session *session, char letter)
{
	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(check_data_fits_mfg_block(session->part, letter ? block_index_from_letter(letter) : 0,
				      0, session->error));
	if (letter)
		return read_and_report_mfg_block(session, block_index_from_letter(letter));
	for (size_t index = 0; mfg_block_size(session->part, index); index++)
		TRY(read_and_report_mfg_block(session, index));
	return GAUGE_OK;
}

enum gauge_status gauge_mfg_get(struct gauge_pack *pack, char block, struct gauge_report *report,
				struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, report_manufacturer_info(&session, block));
	return session_end(&session, status);
}

static enum gauge_status write_manufacturer_info_block(struct session *session, size_t index,
						       const uint8_t *data, size_t size)
{
	struct block_set wanted = { 0 };

	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(mfg_put_block(session->part, index, data, size, &wanted, session->error));
	TRY(plan_and_write_blocks(session, &wanted));
	return read_and_report_mfg_block(session, index);
}

enum gauge_status gauge_mfg_set(struct gauge_pack *pack, char block, const uint8_t *data,
				size_t size, struct gauge_report *report, struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status,
		       write_manufacturer_info_block(&session, block_index_from_letter(block), data,
						     size));
	return session_end(&session, status);
}
