// SPDX-License-Identifier: MIT
/*
 * Builds and searches lists of actions. An action is one step that a file performs on a gauge, such
 * as a block write or a subcommand.
 */
#include "image/action.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/firmware.h"

struct part_subcommand action_as_subcommand(const struct image_action *action)
{
	return (struct part_subcommand){
		.code = action->code,
		.wait_ms = action->wait_ms < UINT16_MAX ? (uint16_t)action->wait_ms : UINT16_MAX,
	};
}

enum gauge_status action_list_add(struct action_list *list, const struct image_action *action,
				  struct gauge_error *error)
{
	if (list->count == list->capacity) {
		/*
		 * Grow the list without realloc(), because that would free the old memory unwiped,
		 * and it may contain keys.
		 */
		struct action_list grown = { .count = list->count,
					     .capacity = 2 * list->count + 8 };

		grown.items = calloc(grown.capacity, sizeof(*grown.items));
		if (!grown.items)
			return FAIL_NO_MEMORY(error);
		if (list->count)
			memcpy(grown.items, list->items, list->count * sizeof(*list->items));
		action_list_free(list);
		*list = grown;
	}
	list->items[list->count++] = *action;
	return GAUGE_OK;
}

void action_list_remove_all_of_kind(struct action_list *list, enum action_kind kind)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].kind != kind)
			list->items[kept++] = list->items[i];
	list->count = kept;
}

const struct image_action *action_list_find_first_of_kind(const struct action_list *list,
							  enum action_kind kind)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].kind == kind)
			return &list->items[i];
	return NULL;
}

void action_list_free(struct action_list *list)
{
	if (list->items)
		explicit_bzero(list->items, list->capacity * sizeof(*list->items));
	free(list->items);
	*list = (struct action_list){ 0 };
}

void action_list_format_subcommands(const struct action_list *list, const struct part *part,
				    struct buffer *text)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct image_action *action = &list->items[i];
		const struct part_subcommand *known = part_subcommand_by_code(part, action->code);
		const char *comma = text->size ? ", " : "";

		if (action->kind == ACTION_WRITE_REGISTERS)
			buffer_printf(text, "%sa write to register 0x%02x", comma, action->code);
		else if (action->kind == ACTION_SEAL)
			buffer_printf(text, "%ssealed", comma);
		else if (action->kind != ACTION_SUBCOMMAND || action->code == CONTROL_STATUS)
			continue;
		else if (known)
			buffer_printf(text, "%s%s", comma, known->id);
		else
			buffer_printf(text, "%s0x%04x", comma, action->code);
	}
}
