// SPDX-License-Identifier: MIT
/* Stores, merges, reads and filters sets of data flash blocks. */
#include "parts/block_set.h"

#include <string.h>

/* Returns the index at which the block is, or at which it would be inserted. */
static size_t find_block_insertion_index(const struct block_set *contents, uint8_t subclass,
					 uint8_t index)
{
	size_t low = 0, high = contents->count;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const struct block *block = &contents->blocks[middle];

		if (block->subclass < subclass ||
		    (block->subclass == subclass && block->index < index))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct block *block_set_find(const struct block_set *contents, uint8_t subclass,
				   uint8_t index)
{
	const size_t at = find_block_insertion_index(contents, subclass, index);
	const struct block *block = &contents->blocks[at];

	return at < contents->count && block->subclass == subclass && block->index == index ? block
											    : NULL;
}

static enum gauge_status put_bits(struct block_set *contents, uint8_t subclass, size_t offset,
				  uint8_t value, uint8_t mask, bool named,
				  struct gauge_error *error)
{
	const uint8_t index = (uint8_t)(offset / BLOCK_SIZE);
	const size_t at = find_block_insertion_index(contents, subclass, index),
		     byte = offset % BLOCK_SIZE;
	struct block *block = &contents->blocks[at];

	if (mask == 0)
		return GAUGE_OK;
	if (!block_set_find(contents, subclass, index) || offset / BLOCK_SIZE > UINT8_MAX) {
		if (contents->count == BLOCK_SET_CAPACITY || offset / BLOCK_SIZE > UINT8_MAX)
			return FAIL(error, GAUGE_BAD_INPUT, "too-large",
				    "more than %d data flash blocks, which no gauge has",
				    BLOCK_SET_CAPACITY);
		memmove(block + 1, block, (contents->count++ - at) * sizeof(*block));
		*block = (struct block){ .subclass = subclass, .index = index };
	}
	block->data[byte] = (uint8_t)((block->data[byte] & ~mask) | (value & mask));
	block->known[byte] |= mask;
	block->named = (block->named & ~(1u << byte)) | (uint32_t)named << byte;
	block->from_donor &= ~(1u << byte);
	return GAUGE_OK;
}

enum gauge_status block_set_put_bytes(struct block_set *contents, uint8_t subclass, size_t offset,
				      const uint8_t *data, size_t size, struct gauge_error *error)
{
	for (size_t i = 0; i < size; i++)
		TRY(put_bits(contents, subclass, offset + i, data[i], 0xff, false, error));
	return GAUGE_OK;
}

enum gauge_status block_set_put_field(struct block_set *contents, const struct part_field *field,
				      const uint8_t *data, struct gauge_error *error)
{
	const struct part_parameter *parameter = &field->parameter;
	const size_t size = parameter->type.size;

	for (size_t i = 0; i < size; i++) {
		uint8_t mask = 0xff;

		if (field->bit >= 0)
			mask = (uint8_t)(1u << field->bit >> 8 * (size - 1 - i));
		TRY(put_bits(contents, parameter->subclass, parameter->offset + i, data[i], mask,
			     field->in_table, error));
	}
	return GAUGE_OK;
}

void block_set_mark_from_donor(struct block_set *contents, uint8_t subclass, size_t offset,
			       size_t size)
{
	for (struct block *block = contents->blocks; block < contents->blocks + contents->count;
	     block++)
		for (size_t i = 0; block->subclass == subclass && i < BLOCK_SIZE; i++)
			if ((size_t)block->index * BLOCK_SIZE + i - offset < size &&
			    block->known[i])
				block->from_donor |= 1u << i;
}

enum gauge_status block_set_merge_block(struct block_set *base, const struct block *block,
					struct gauge_error *error)
{
	for (size_t i = 0; i < BLOCK_SIZE; i++) {
		TRY(put_bits(base, block->subclass, (size_t)block->index * BLOCK_SIZE + i,
			     block->data[i], block->known[i], block->named >> i & 1, error));
		if (block->known[i] && block->from_donor >> i & 1)
			base->blocks[find_block_insertion_index(base, block->subclass,
								block->index)]
				.from_donor |= 1u << i;
	}
	return GAUGE_OK;
}

enum gauge_status block_set_merge(struct block_set *base, const struct block_set *top,
				  struct gauge_error *error)
{
	for (size_t i = 0; i < top->count; i++)
		TRY(block_set_merge_block(base, &top->blocks[i], error));
	return GAUGE_OK;
}

void block_set_drop_value(struct block_set *contents, const struct part_parameter *parameter)
{
	for (size_t i = 0; i < parameter->type.size; i++) {
		const size_t offset = parameter->offset + i;
		const uint8_t index = (uint8_t)(offset / BLOCK_SIZE);

		if (block_set_find(contents, parameter->subclass, index))
			contents->blocks[find_block_insertion_index(contents, parameter->subclass,
								    index)]
				.known[offset % BLOCK_SIZE] = 0;
	}
}

void block_set_drop_subclass(struct block_set *contents, uint8_t subclass)
{
	size_t kept = 0;

	for (size_t i = 0; i < contents->count; i++)
		if (contents->blocks[i].subclass != subclass)
			contents->blocks[kept++] = contents->blocks[i];
	explicit_bzero(&contents->blocks[kept], (contents->count - kept) * sizeof(struct block));
	contents->count = kept;
}

uint8_t block_set_get_byte(const struct block_set *contents, uint8_t subclass, size_t offset,
			   uint8_t *value)
{
	const struct block *block =
		block_set_find(contents, subclass, (uint8_t)(offset / BLOCK_SIZE));

	*value = block ? block->data[offset % BLOCK_SIZE] : 0;
	return block ? block->known[offset % BLOCK_SIZE] : 0;
}

bool block_set_get_bytes(const struct block_set *contents, uint8_t subclass, size_t offset,
			 uint8_t *data, size_t size)
{
	uint8_t known = 0xff;

	for (size_t i = 0; i < size; i++)
		known &= block_set_get_byte(contents, subclass, offset + i, &data[i]);
	return known == 0xff;
}

bool block_set_get_value(const struct block_set *contents, const struct part_parameter *parameter,
			 uint8_t *data)
{
	return block_set_get_bytes(contents, parameter->subclass, parameter->offset, data,
				   parameter->type.size);
}

bool block_set_has_any_bit_of_value(const struct block_set *contents,
				    const struct part_parameter *parameter)
{
	uint8_t ignored;

	for (size_t i = 0; i < parameter->type.size; i++)
		if (block_set_get_byte(contents, parameter->subclass, parameter->offset + i,
				       &ignored))
			return true;
	return false;
}

static bool contains_unnamed_byte(const struct block_set *contents, const struct part *part,
				  uint8_t subclass)
{
	uint8_t ignored;

	for (size_t offset = 0; offset < SUBCLASS_MAX_SIZE; offset++)
		if (block_set_get_byte(contents, subclass, offset, &ignored) &&
		    !part_parameter_at(part, subclass, offset))
			return true;
	return false;
}

bool block_set_contains_chemistry(const struct block_set *contents, const struct part *part)
{
	if (!part || part->chemistry.count == 0)
		return false;
	for (size_t i = 0; i < part->chemistry.count; i++)
		if (!contains_unnamed_byte(contents, part, part->chemistry.ids[i]))
			return false;
	return true;
}

static uint32_t keep_or_drop_groups(struct block_set *contents, const struct part *part,
				    uint32_t groups, bool drop_members)
{
	uint32_t dropped = 0;
	size_t kept = 0;

	for (size_t at = 0; at < contents->count; at++) {
		struct block *block = &contents->blocks[at];
		uint8_t left = 0;

		for (size_t i = 0; i < BLOCK_SIZE; i++) {
			const uint32_t group = group_of_data_flash_byte(
				part, block->subclass, (size_t)block->index * BLOCK_SIZE + i);

			if (block->known[i] && ((group & groups) != 0) == drop_members) {
				dropped |= group;
				block->data[i] = block->known[i] = 0;
				block->named &= ~(1u << i);
				block->from_donor &= ~(1u << i);
			}
			left |= block->known[i];
		}
		if (left)
			contents->blocks[kept++] = *block;
	}
	explicit_bzero(&contents->blocks[kept], (contents->count - kept) * sizeof(struct block));
	contents->count = kept;
	return dropped;
}

uint32_t block_set_drop_groups(struct block_set *contents, const struct part *part, uint32_t groups)
{
	return keep_or_drop_groups(contents, part, groups, true);
}

uint32_t block_set_keep_only_groups(struct block_set *contents, const struct part *part,
				    uint32_t groups)
{
	return keep_or_drop_groups(contents, part, groups, false);
}

void block_set_wipe(struct block_set *contents)
{
	explicit_bzero(contents->blocks, contents->count * sizeof(struct block));
	contents->count = 0;
}

bool block_matches_wanted_bits(const struct block *block, const struct block *wanted)
{
	uint8_t differing = 0;

	for (size_t i = 0; i < BLOCK_SIZE; i++)
		differing |= (block->data[i] ^ wanted->data[i]) & wanted->known[i];
	return differing == 0;
}

void block_overlay(const struct block *block, const struct block *wanted, uint8_t data[BLOCK_SIZE])
{
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		data[i] = (uint8_t)((block->data[i] & ~wanted->known[i]) |
				    (wanted->data[i] & wanted->known[i]));
}

enum gauge_status block_set_add_empty_block(struct block_set *contents, uint8_t subclass,
					    uint8_t index, struct gauge_error *error)
{
	if (block_set_find(contents, subclass, index))
		return GAUGE_OK;
	TRY(put_bits(contents, subclass, (size_t)index * BLOCK_SIZE, 0, 1, false, error));
	contents->blocks[find_block_insertion_index(contents, subclass, index)].known[0] = 0;
	return GAUGE_OK;
}
