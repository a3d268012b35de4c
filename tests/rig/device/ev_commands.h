// SPDX-License-Identifier: MIT
/* What an EV2300 or EV2400 does with a request, apart from how frames cross USB. */
#ifndef RIG_EV_COMMANDS_H
#define RIG_EV_COMMANDS_H

#include "pack.h"

enum {
	EV_BOARD_ERROR = 0xC3
};

struct ev_frame {
	uint8_t opcode, length;
	uint8_t payload[255];
};

struct ev_board {
	bool is_ev2400;
	struct pack *pack;
	/* A spoilt frame has the CRC that an EV2300 gives a failed read: one without the status. */
	void (*send)(const struct ev_frame *frame, bool spoilt);
};

void ev_execute(const struct ev_board *board, const struct ev_frame *request);

#endif
