// SPDX-License-Identifier: MIT
/*
 * A set of data flash blocks, with a mask of the bits that are known. Every image, dump, edit and
 * read-back uses this type, so that one set of functions writes, compares and filters them all.
 * Initialise a set to { 0 }.
 */
#ifndef PARTS_BLOCK_SET_H
#define PARTS_BLOCK_SET_H

#include "parts/part.h"

#define BLOCK_SIZE 32
/* The capacity is four times the largest number of blocks that any gauge model has. */
#define BLOCK_SET_CAPACITY 160

struct block {
	uint8_t subclass, index;
	uint8_t data[BLOCK_SIZE];
	uint8_t known[BLOCK_SIZE]; /* a mask of the bits of data that are known */
	/*
	 * Bit n is set if byte n was set through a parameter in the part table, rather than as raw
	 * data.
	 */
	uint32_t named;
	/*
	 * Bit n is set if byte n comes from the dump of a pack (called the donor) and has not been
	 * edited since.
	 */
	uint32_t from_donor;
};

struct block_set {
	struct block blocks[BLOCK_SET_CAPACITY]; /* in order of subclass and index */
	size_t count;
};

const struct block *block_set_find(const struct block_set *contents, uint8_t subclass,
				   uint8_t index);

/*
 * Puts bytes in the set, replacing any that it has at these offsets. Returns GAUGE_BAD_INPUT if the
 * set has no room for another block.
 */
enum gauge_status block_set_put_bytes(struct block_set *contents, uint8_t subclass, size_t offset,
				      const uint8_t *data, size_t size, struct gauge_error *error);
/*
 * Puts a field's value in the set. If the field is a single bit, only that bit is stored. If the
 * field is in the part table, its bytes are also marked in block.named.
 */
enum gauge_status block_set_put_field(struct block_set *contents, const struct part_field *field,
				      const uint8_t *data, struct gauge_error *error);
/*
 * Marks the set's bytes in this range as copied unchanged from the dump of a pack
 * (block.from_donor). Overwriting a byte later clears its mark.
 */
void block_set_mark_from_donor(struct block_set *contents, uint8_t subclass, size_t offset,
			       size_t size);
/* The two functions below copy the known bits of one block, or of an entire set, into `base`. */
enum gauge_status block_set_merge_block(struct block_set *base, const struct block *block,
					struct gauge_error *error);
enum gauge_status block_set_merge(struct block_set *base, const struct block_set *top,
				  struct gauge_error *error);

/* Reads one byte into value, and returns the mask of its known bits. */
uint8_t block_set_get_byte(const struct block_set *contents, uint8_t subclass, size_t offset,
			   uint8_t *value);
/*
 * The two functions below copy bytes out of the set into `data`. Each returns true if every bit is
 * known. Unknown bits read as 0.
 */
bool block_set_get_bytes(const struct block_set *contents, uint8_t subclass, size_t offset,
			 uint8_t *data, size_t size);
bool block_set_get_value(const struct block_set *contents, const struct part_parameter *parameter,
			 uint8_t *data);
/* True if the set holds at least one bit of the parameter's value. */
bool block_set_has_any_bit_of_value(const struct block_set *contents,
				    const struct part_parameter *parameter);
/*
 * True if the set contains the chemistry tables and not only the Chem ID. The part table has no
 * parameters for those tables. So this checks whether the set contains a byte that is in a
 * chemistry subclass but belongs to no parameter. False if `part` is NULL or lists no chemistry
 * subclasses.
 */
bool block_set_contains_chemistry(const struct block_set *contents, const struct part *part);

/*
 * block_set_drop_groups() removes the bytes that belong to these groups.
 * block_set_keep_only_groups() removes all other bytes. Both return the groups of the bytes that
 * they removed.
 */
uint32_t block_set_drop_groups(struct block_set *contents, const struct part *part,
			       uint32_t groups);
uint32_t block_set_keep_only_groups(struct block_set *contents, const struct part *part,
				    uint32_t groups);

void block_set_drop_value(struct block_set *contents, const struct part_parameter *parameter);
void block_set_drop_subclass(struct block_set *contents, uint8_t subclass);
/* Empties the set and zeroes its memory, because it may contain keys. */
void block_set_wipe(struct block_set *contents);

/*
 * Adds a block with no known bits, unless the set has that block already. Use it when a set serves
 * only as a list of block numbers, with no data.
 */
enum gauge_status block_set_add_empty_block(struct block_set *contents, uint8_t subclass,
					    uint8_t index, struct gauge_error *error);

/* True if every known bit of `wanted` has the same value in `block`. */
bool block_matches_wanted_bits(const struct block *block, const struct block *wanted);
/* Copies the bytes of `block` to `data`, then overwrites the bits that are known in `wanted`. */
void block_overlay(const struct block *block, const struct block *wanted, uint8_t data[BLOCK_SIZE]);

#endif
