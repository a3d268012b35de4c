// SPDX-License-Identifier: MIT
/*
 * A set of data flash blocks, with a mask of the bits that are known. Every image, dump, edit and
 * read-back takes this one form, so that there is one way to write, compare and filter them. Start
 * from { 0 }.
 */
#ifndef PARTS_BLOCK_SET_H
#define PARTS_BLOCK_SET_H

#include "parts/part.h"

#define BLOCK_SIZE 32
/* The capacity is four times the number of blocks of the largest part. */
#define BLOCK_SET_CAPACITY 160

struct block {
	uint8_t subclass, index;
	uint8_t data[BLOCK_SIZE];
	uint8_t known[BLOCK_SIZE]; /* a mask of the bits of data that are known */
	uint32_t named;            /* bit n: byte n was placed by a name, trusting the table */
	uint32_t from_donor;       /* bit n: byte n is unchanged since it was dumped from a pack */
};

struct block_set {
	struct block blocks[BLOCK_SET_CAPACITY]; /* in order of subclass and index */
	size_t count;
};

const struct block *block_set_find(const struct block_set *contents, uint8_t subclass,
				   uint8_t index);

/* Later bytes replace earlier ones. GAUGE_BAD_INPUT when there are too many blocks. */
enum gauge_status block_set_put(struct block_set *contents, uint8_t subclass, size_t offset,
				const uint8_t *data, size_t size, struct gauge_error *error);
/*
 * Puts a field, and marks it as named if it is a row of the table. Of a bit, only that bit is put.
 */
enum gauge_status block_set_put_field(struct block_set *contents, const struct part_field *field,
				      const uint8_t *data, struct gauge_error *error);
/* Marks these bytes, as far as the set holds them, as from_donor. A later put clears the mark. */
void block_set_mark_from_donor(struct block_set *contents, uint8_t subclass, size_t offset,
			       size_t size);
/* These two lay the known bits of a block, or of a set, over base. */
enum gauge_status block_set_merge_block(struct block_set *base, const struct block *block,
					struct gauge_error *error);
enum gauge_status block_set_merge(struct block_set *base, const struct block_set *top,
				  struct gauge_error *error);

/* Reads one byte into value, and returns the mask of its known bits. */
uint8_t block_set_byte(const struct block_set *contents, uint8_t subclass, size_t offset,
		       uint8_t *value);
/* True if every bit is known. Unknown bits read as 0. */
bool block_set_get(const struct block_set *contents, uint8_t subclass, size_t offset, uint8_t *data,
		   size_t size);
bool block_set_value(const struct block_set *contents, const struct part_parameter *parameter,
		     uint8_t *data);
/* True if any bit of the parameter is known. */
bool block_set_touch(const struct block_set *contents, const struct part_parameter *parameter);
/*
 * True if the contents hold the chemistry's tables and not only its ID: in each of the part's
 * chemistry subclasses, a byte that no parameter names. False if the part lists none, or is NULL.
 */
bool block_set_holds_chemistry(const struct block_set *contents, const struct part *part);

/* "drop" removes the bytes of these groups, "keep" all others. Both return the groups removed. */
uint32_t block_set_drop_groups(struct block_set *contents, const struct part *part,
			       uint32_t groups);
uint32_t block_set_keep_groups(struct block_set *contents, const struct part *part,
			       uint32_t groups);

void block_set_drop_value(struct block_set *contents, const struct part_parameter *parameter);
void block_set_drop_subclass(struct block_set *contents, uint8_t subclass);
/* Empties the contents, which may hold keys. */
void block_set_wipe(struct block_set *contents);

/* Adds a block with no known bits, unless it is there: for a set that only lists blocks. */
enum gauge_status block_set_add_block(struct block_set *contents, uint8_t subclass, uint8_t index,
				      struct gauge_error *error);

/* Whether the block holds every known bit of wanted. */
bool block_matches(const struct block *block, const struct block *wanted);
/* Gives the block's bytes, with the known bits of wanted laid over them. */
void block_overlay(const struct block *block, const struct block *wanted, uint8_t data[BLOCK_SIZE]);

#endif
