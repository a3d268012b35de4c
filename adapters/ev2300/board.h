// SPDX-License-Identifier: MIT
/* Sends requests to an open EV2300 or EV2400, one at a time. */
#ifndef ADAPTERS_EV2300_BOARD_H
#define ADAPTERS_EV2300_BOARD_H

#include <hidapi.h>

#include "frame.h"
#include "node.h"

#define EV_VERSION_SIZE 3

struct ev_board {
	hid_device *hid;
	enum ev_model model;
	enum gauge_wire wire;
	char name[64];
	char sysfs_path[PATH_MAX];
	uint8_t version[EV_VERSION_SIZE];
	struct ev_receive_buffer stream;
};

/* Discards replies left over from earlier requests, and reads the board's firmware version. */
enum gauge_io ev_flush_and_read_version(struct ev_board *board, struct gauge_error *error);
/* Sends a request that the board answers with count bytes of data. */
enum gauge_io ev_send_query_and_read_reply(struct ev_board *board, const struct ev_frame *request,
					   uint8_t *data, size_t count, struct gauge_error *error);
/* Sends a request that the board answers only if it fails. */
enum gauge_io ev_send_command(struct ev_board *board, const struct ev_frame *request,
			      struct gauge_error *error);

#endif
