// SPDX-License-Identifier: MIT
/* Finds a board on USB, gives a blank EV2300 its firmware, and opens it with hidapi. */
#ifndef ADAPTERS_EV2300_ATTACH_H
#define ADAPTERS_EV2300_ATTACH_H

#include "board.h"
#include "spec.h"

/*
 * Opens the board that `spec` selects. The caller sets board->model first. This function fills in
 * the USB handle, the name and the sysfs path.
 */
enum gauge_status ev_open_board(struct ev_board *board, const struct parsed_adapter_spec *spec,
				struct gauge_error *error);
void ev_close_board(struct ev_board *board);

void ev2300_list_boards(cJSON *list);
void ev2400_list_boards(cJSON *list);

#endif
