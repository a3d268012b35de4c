/* What a stream that has run on paper leaves in a gauge. */
#include <stdlib.h>
#include <string.h>

#include "image/flashstream/analyse.h"

#define ACCESS_KEYS_SIZE ((size_t)2 * ACCESS_KEY_SIZE)
#define EEPROM_LAST_BYTE 0xdf

void stream_free(struct stream *stream)
{
	if (!stream)
		return;
	if (stream->step_bytes)
		explicit_bzero(stream->step_bytes, stream->step_byte_count);
	free(stream->step_bytes);
	free(stream->steps);
	explicit_bzero(stream, sizeof(*stream));
	free(stream);
}

bool stream_fills_eeprom(const struct stream *stream)
{
	return memrchr(stream->eeprom_written, true, ROM_EEPROM_SIZE) ==
	       &stream->eeprom_written[EEPROM_LAST_BYTE];
}

static bool layout_fits(const struct stream *stream, const struct part_layout *layout,
			const uint16_t *firmware)
{
	if (stream->kind == STREAM_EEPROM)
		return layout->firmware_sum == 0 && stream_fills_eeprom(stream);
	if (stream->kind == STREAM_DFI)
		return layout->firmware_sum != 0 && firmware && *firmware == layout->firmware;
	return stream->has_firmware_sum && stream->firmware_sum == layout->firmware_sum;
}

const struct part_layout *stream_layout(const struct stream *stream, const struct part *part,
					const uint16_t *firmware)
{
	for (size_t i = 0; i < part->layout_count; i++)
		if (layout_fits(stream, &part->layouts[i], firmware))
			return &part->layouts[i];
	return NULL;
}

static bool programs(const struct stream *stream, size_t address)
{
	if (stream->kind == STREAM_EEPROM)
		return address < ROM_EEPROM_SIZE && stream->eeprom_written[address];
	return stream->kind != STREAM_BLOCKS && address < ROM_DATA_SIZE;
}

enum gauge_status stream_contents(const struct stream *stream, const struct part_layout *layout,
				  struct block_set *contents, struct gauge_error *error)
{
	for (size_t i = 0; layout && i < layout->region_count; i++) {
		const struct part_region *region = &layout->regions[i];

		for (size_t offset = 0; offset < region->size; offset++)
			if (programs(stream, region->address + offset))
				TRY(block_set_put(contents, region->subclass, offset,
						  &stream->data[region->address + offset], 1,
						  error));
	}
	return block_set_merge(contents, &stream->blocks, error);
}

static bool programs_flash(const struct stream *stream)
{
	return stream->kind != STREAM_BLOCKS && stream->kind != STREAM_EEPROM;
}

bool stream_writes_keys(const struct stream *stream)
{
	return programs_flash(stream) || block_set_find(&stream->blocks, KEY_SUBCLASS, 0);
}

static const struct part_region *key_region(const struct part_layout *layout)
{
	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == KEY_SUBCLASS)
			return &layout->regions[i];
	return NULL;
}

bool stream_installs_keys(const struct stream *stream, const struct keys *keys, size_t size)
{
	const struct block *block = block_set_find(&stream->blocks, KEY_SUBCLASS, 0);
	const struct part_region *region = key_region(stream->layout);
	const uint8_t *wanted = (const uint8_t *)keys;
	uint8_t differences = 0;
	bool all_placed = true;

	for (size_t i = 0; i < size; i++) {
		if (block && block->known[i])
			differences |= block->data[i] ^ wanted[i];
		else if (region && programs(stream, region->address + i))
			differences |= stream->data[region->address + i] ^ wanted[i];
		else
			all_placed = false;
	}
	if (!all_placed && programs_flash(stream) &&
	    !memmem(stream->data, ROM_COPY_BUFFER, wanted, size))
		return false;
	return differences == 0 && stream_writes_keys(stream);
}

bool stream_installs_factory_keys(const struct stream *stream)
{
	/* A ROM-based gauge, such as the bq27621, has this one key and nothing after it. */
	static const struct keys rom_based = { .unseal = { 0x80, 0x00, 0x80, 0x00 } };

	return stream_installs_keys(stream, &default_traits.factory_keys, ACCESS_KEYS_SIZE) ||
	       (stream->kind == STREAM_BLOCKS &&
		stream_installs_keys(stream, &rom_based, sizeof(rom_based)));
}

bool stream_holds_text(const struct stream *stream, const char *text)
{
	const size_t size = strlen(text) + 1;

	for (size_t i = 0; i < stream->blocks.count; i++)
		if (memmem(stream->blocks.blocks[i].data, BLOCK_SIZE, text, size))
			return true;
	return memmem(stream->data, sizeof(stream->data), text, size);
}
