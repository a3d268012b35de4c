// SPDX-License-Identifier: MIT
/* An ordered list of the things that a file or a command does to a gauge. */
#ifndef IMAGE_ACTION_H
#define IMAGE_ACTION_H

#include "parts/block_set.h"

enum action_kind {
	ACTION_PROGRAM_ROM, /* writes the file's raw memory contents to the gauge, in ROM mode */
	ACTION_WRITE_BLOCK,
	ACTION_SUBCOMMAND,
	ACTION_ENTER_CONFIG_UPDATE,
	ACTION_LEAVE_CONFIG_UPDATE,
	ACTION_WRITE_REGISTERS, /* writes registers other than Control() and the block registers */
	ACTION_COMPARE_REGISTERS,
	ACTION_READ_REGISTERS,
	/*
	 * seals the gauge; done after the other actions except ACTION_SWITCH_TO_HDQ, whatever its
	 * position in the list
	 */
	ACTION_SEAL,
	ACTION_SWITCH_TO_HDQ, /* always done last of all, whatever its position in the list */
};

struct image_action {
	enum action_kind kind;
	uint32_t line;       /* the line in the source file, or 0 if there is none */
	uint32_t wait_ms;    /* how long the source file waits after this action */
	uint16_t code;       /* the subcommand's code, or the first register's address */
	uint16_t count;      /* the number of registers */
	const uint8_t *data; /* the register bytes; the action does not own them */
	struct block block;
};

/*
 * Returns a struct part_subcommand with the action's code and wait time. Use it to run a subcommand
 * that the part table does not list.
 */
struct part_subcommand action_as_subcommand(const struct image_action *action);

/* A growing list of actions. Initialise it with { 0 }. */
struct action_list {
	struct image_action *items;
	size_t count, capacity;
};

enum gauge_status action_list_add(struct action_list *list, const struct image_action *action,
				  struct gauge_error *error);
void action_list_remove_all_of_kind(struct action_list *list, enum action_kind kind);
/* Returns the first action of this kind, or NULL if there is none. */
const struct image_action *action_list_find_first_of_kind(const struct action_list *list,
							  enum action_kind kind);
/* Wipes and frees the list. It is wiped because its blocks may contain keys. */
void action_list_free(struct action_list *list);

/*
 * Appends to `text` the names of the subcommands and register writes in the list, such as
 * "it_enable, sealed". A subcommand that is not in the part table is given as a number. Block
 * writes are not listed, so `text` may stay empty.
 */
void action_list_format_subcommands(const struct action_list *list, const struct part *part,
				    struct buffer *text);

#endif
