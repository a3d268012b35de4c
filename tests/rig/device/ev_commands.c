// SPDX-License-Identifier: MIT
/* Carries out the I2C and HDQ requests of an emulated EV2300 or EV2400. */
#include "ev_commands.h"

#include "rig.h"

#include <string.h>

enum {
	HDQ_READ = 0x12,
	HDQ_WRITE = 0x13,
	VOUT = 0x18,
	HDQ_BREAK = 0x1B,
	I2C_READ = 0x1D,
	I2C_WRITE = 0x1E,
	HDQ_BLOCK_WRITE = 0x2D,
	HDQ_BLOCK_READ = 0x2F,
	VERSION = 0x80,
	I2C_CLOCK = 0xEE,
};
enum {
	BUS_ERROR = 0x46,
	HDQ_DATA = 0x4A,
	I2C_DATA = 0x52,
	HDQ_BLOCK = 0x5B,
	VERSION_DATA = 0xC0
};
enum {
	UNKNOWN_OPCODE = 0x80,
	NACK = 0x93,
	UNSPECIFIED = 0x96
};
enum {
	HDQ_REGISTER = 0x7F,
	LONGEST_READ = 252
};

/* The EV2400 gives up on a transfer that the gauge stretches beyond these. */
#define EV2400_WRITE_LIMIT (25 * MS)
#define EV2400_READ_LIMIT (70 * MS)

static void send_error(const struct ev_board *board, uint8_t context, uint8_t code)
{
	board->send(&(struct ev_frame){ BUS_ERROR, 2, { context, code } }, false);
}

static bool timed_out(const struct ev_board *board, uint64_t limit)
{
	return board->is_ev2400 && board->pack->last_duration > limit;
}

static bool i2c_read(const struct ev_board *board, const struct ev_frame *request)
{
	uint8_t address = request->payload[0] >> 1, reg = request->payload[1];
	uint8_t count = request->payload[2];
	struct ev_frame reply = { I2C_DATA, (uint8_t)(count + 3), { reg, count } };
	bool answered;

	if (request->length != 3 || count == 0 || count > LONGEST_READ)
		return false;
	answered = pack_read(board->pack, GAUGE_WIRE_I2C, address, reg, reply.payload + 2, count);
	if (timed_out(board, EV2400_READ_LIMIT)) {
		send_error(board, reg, UNSPECIFIED);
	} else if (answered) {
		board->send(&reply, false);
	} else {
		if (!board->is_ev2400)
			board->send(&(struct ev_frame){ I2C_DATA, 3, { 0x55, 0x00, 0x01 } }, true);
		send_error(board, reg, NACK);
	}
	return true;
}

static bool i2c_write(const struct ev_board *board, const struct ev_frame *request)
{
	uint8_t address = request->payload[0] >> 1, reg = request->payload[1];
	uint8_t count = request->payload[2];
	bool answered;

	if (request->length != 3 + count)
		return false;
	answered =
		pack_write(board->pack, GAUGE_WIRE_I2C, address, reg, request->payload + 3, count);
	if (timed_out(board, EV2400_WRITE_LIMIT))
		send_error(board, reg, UNSPECIFIED);
	else if (!answered)
		send_error(board, reg, NACK);
	return true;
}

static bool hdq_get(const struct ev_board *board, uint8_t reg, uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++, reg++) {
		if (pack_read(board->pack, GAUGE_WIRE_HDQ, 0, reg & HDQ_REGISTER, data + i, 1))
			continue;
		if (!board->is_ev2400)
			board->send(&(struct ev_frame){ HDQ_DATA, 3, { 0xF6, 0x00, 0xFD } }, true);
		send_error(board, 0, board->is_ev2400 ? UNSPECIFIED : NACK);
		return false;
	}
	return true;
}

/* HDQ has no acknowledge, so a write to nothing succeeds. */
static void hdq_put(const struct ev_board *board, uint8_t reg, const uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++, reg++)
		pack_write(board->pack, GAUGE_WIRE_HDQ, 0, reg & HDQ_REGISTER, data + i, 1);
}

static bool hdq_read(const struct ev_board *board, const struct ev_frame *request)
{
	struct ev_frame reply = { HDQ_DATA, 3, { request->payload[0] } };

	if (request->length != 1)
		return false;
	if (hdq_get(board, request->payload[0], reply.payload + 1, 1))
		board->send(&reply, false);
	return true;
}

static bool hdq_write(const struct ev_board *board, const struct ev_frame *request)
{
	if (request->length != 2 || request->payload[0] <= HDQ_REGISTER)
		return false;
	hdq_put(board, request->payload[0], request->payload + 1, 1);
	return true;
}

static bool hdq_block_read(const struct ev_board *board, const struct ev_frame *request)
{
	uint8_t count = request->payload[1];
	struct ev_frame reply = { HDQ_BLOCK, (uint8_t)(count + 1), { count } };

	if (request->length != 2 || count > LONGEST_READ)
		return false;
	if (hdq_get(board, request->payload[0], reply.payload + 1, count))
		board->send(&reply, false);
	return true;
}

static bool hdq_block_write(const struct ev_board *board, const struct ev_frame *request)
{
	if (request->length < 2 + request->payload[1])
		return false;
	hdq_put(board, request->payload[0], request->payload + 2, request->payload[1]);
	return true;
}

static bool version(const struct ev_board *board, const struct ev_frame *request)
{
	struct ev_frame reply = { VERSION_DATA, 3, { '3', '1', 'm' } };

	if (board->is_ev2400)
		memcpy(reply.payload, (const uint8_t[]){ 0x00, 0x20, 0x64 }, 3);
	board->send(&reply, false);
	return request->length == 0;
}

/* Returns false for a request that a gauge's driver has no reason to send. */
static bool execute(const struct ev_board *board, const struct ev_frame *request)
{
	switch (request->opcode) {
	case VERSION:
		return version(board, request);
	case I2C_READ:
		return i2c_read(board, request);
	case I2C_WRITE:
		return i2c_write(board, request);
	case HDQ_READ:
		return hdq_read(board, request);
	case HDQ_WRITE:
		return hdq_write(board, request);
	case HDQ_BREAK:
		return request->length == 2;
	case HDQ_BLOCK_READ:
		return board->is_ev2400 && hdq_block_read(board, request);
	case HDQ_BLOCK_WRITE:
		return board->is_ev2400 && hdq_block_write(board, request);
	case I2C_CLOCK:
		return board->is_ev2400 && request->length == 2;
	default:
		return false;
	}
}

void ev_execute(const struct ev_board *board, const struct ev_frame *request)
{
	if (execute(board, request))
		return;
	rig_fault("unexpected request %02X with %u bytes%s", request->opcode, request->length,
		  request->opcode == VOUT ? ": VOUT puts 5 V on the pack" : "");
	if (board->is_ev2400)
		board->send(&(struct ev_frame){ EV_BOARD_ERROR, 1, { UNKNOWN_OPCODE } }, false);
}
