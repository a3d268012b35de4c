// SPDX-License-Identifier: MIT
/* Finds a board on USB, gives a blank EV2300 its firmware, and opens it with hidapi. */
#ifndef ADAPTERS_EV2300_ATTACH_H
#define ADAPTERS_EV2300_ATTACH_H

#include "board.h"
#include "spec.h"

/* Opens the board that the spec names. The caller sets board->model; this fills in the rest. */
enum gauge_status ev_attach(struct ev_board *board, const struct spec *spec,
			    struct gauge_error *error);
void ev_detach(struct ev_board *board);

void ev2300_list(cJSON *list);
void ev2400_list(cJSON *list);

#endif
