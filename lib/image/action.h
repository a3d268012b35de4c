// SPDX-License-Identifier: MIT
/* An ordered list of the things that a file or a command does to a gauge. */
#ifndef IMAGE_ACTION_H
#define IMAGE_ACTION_H

#include "parts/block_set.h"

enum action_kind {
	ACTION_PROGRAM_ROM, /* programs the file's struct rom_image */
	ACTION_WRITE_BLOCK,
	ACTION_SUBCOMMAND,
	ACTION_ENTER_CONFIG_UPDATE,
	ACTION_LEAVE_CONFIG_UPDATE,
	ACTION_WRITE_REGISTERS, /* never Control() or the block registers */
	ACTION_COMPARE_REGISTERS,
	ACTION_READ_REGISTERS,
	ACTION_SEAL,          /* takes effect at the end, wherever it stands */
	ACTION_SWITCH_TO_HDQ, /* takes effect after everything else, wherever it stands */
};

struct action {
	enum action_kind kind;
	uint32_t line;       /* in the file, or 0 */
	uint32_t wait_ms;    /* that the file keeps afterwards */
	uint16_t code;       /* of a subcommand, or of the first register */
	uint16_t count;      /* of registers */
	const uint8_t *data; /* for the registers; not owned */
	struct block block;
};

/* The subcommand of an action, with the file's wait, for a gauge whose table lacks it. */
struct part_subcommand action_as_subcommand(const struct action *action);

/* Start from { 0 }. */
struct action_list {
	struct action *items;
	size_t count, capacity;
};

enum gauge_status action_list_add(struct action_list *list, const struct action *action,
				  struct gauge_error *error);
void action_list_remove(struct action_list *list, enum action_kind kind);
/* The first action of this kind, or NULL. */
const struct action *action_list_find(const struct action_list *list, enum action_kind kind);
/* Wipes the list first, because its blocks may hold keys. */
void action_list_free(struct action_list *list);

/*
 * Lists what the actions do besides storing values, such as "it_enable, sealed". Subcommands that
 * the part's table lacks are given as numbers. The buffer stays empty if there is nothing.
 */
void action_list_name_subcommands(const struct action_list *list, const struct part *part,
				  struct buffer *text);

#endif
