/*
 * Data flash, known in part. Every image, dump, edit and read-back takes this one form, so that
 * there is one way to write, compare and filter them. Start from { 0 }.
 */
#ifndef PARTS_CONTENTS_H
#define PARTS_CONTENTS_H

#include "parts/part.h"

#define BLOCK_SIZE 32
/* Four times what the largest part holds. */
#define CONTENTS_MAX_BLOCKS 160

struct block {
	uint8_t subclass, index;
	uint8_t data[BLOCK_SIZE];
	uint8_t known[BLOCK_SIZE]; /* the bits of data that count */
	uint32_t named;            /* bit n: byte n was placed by a name, trusting the table */
};

struct contents {
	struct block blocks[CONTENTS_MAX_BLOCKS]; /* in order of subclass and index */
	size_t count;
};

const struct block *contents_find(const struct contents *contents, uint8_t subclass, uint8_t index);

/* Later bytes replace earlier ones. GAUGE_BAD_INPUT when there are too many blocks. */
enum gauge_status contents_put(struct contents *contents, uint8_t subclass, size_t offset,
			       const uint8_t *data, size_t size, struct gauge_error *error);
/* The same, marked as named. With a bit field, only that bit of data counts. */
enum gauge_status contents_put_field(struct contents *contents, const struct part_field *field,
				     const uint8_t *data, struct gauge_error *error);
/* Lays top over base. */
enum gauge_status contents_merge(struct contents *base, const struct contents *top,
				 struct gauge_error *error);

/* True if every bit is known. Unknown bits read as 0. */
bool contents_get(const struct contents *contents, uint8_t subclass, size_t offset, uint8_t *data,
		  size_t size);
bool contents_value(const struct contents *contents, const struct part_parameter *parameter,
		    uint8_t *data);
/* True if any bit of the parameter is known. */
bool contents_touch(const struct contents *contents, const struct part_parameter *parameter);

/* Forgets the bytes in these groups, or all others. Returns the groups that lost bytes. */
uint32_t contents_drop_groups(struct contents *contents, const struct part *part, uint32_t groups);
uint32_t contents_keep_groups(struct contents *contents, const struct part *part, uint32_t groups);

/* Empties the contents, which may hold keys. */
void contents_wipe(struct contents *contents);

#endif
