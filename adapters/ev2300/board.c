// SPDX-License-Identifier: MIT
/*
 * Sends request frames to an EV2300 or EV2400 through hidapi, and finds the reply that belongs to
 * each request.
 */
#include "board.h"

#include <string.h>

#include "base/clock.h"
#include "hdq/hdq.h"

#define REPLY_TIMEOUT_MS 2000
#define SYNCHRONISE_TIMEOUT_MS 700
#define SYNCHRONISE_TRIES 3
#define QUIET_MS 20
#define MAX_STALE_REPORTS 64

enum ev_error_code {
	EV_UNKNOWN_OPCODE = 0x80,
	EV_NACK = 0x93,
	EV_UNSPECIFIED = 0x96,
};

/* The board's reply to one request. */
struct ev_reply {
	bool answered, failed;
	uint8_t code;
	struct ev_frame frame;
	const uint8_t *data;
};

static const struct ev_frame version_query = { .opcode = EV_VERSION };

static enum gauge_io send_frame(const struct ev_board *board, const struct ev_frame *frame,
				struct gauge_error *error)
{
	/*
	 * hidapi expects the first byte to be a report ID. The EV2300 uses no report IDs, so its
	 * reports get a leading 0.
	 */
	uint8_t buffer[1 + EV_REPORT_SIZE] = { 0 };
	const size_t skipped = board->model == EV2400 ? 1 : 0;

	ev_encode_frame_as_hid_report(board->model, frame, buffer + 1);

	const int sent = hid_write(board->hid, buffer + skipped, sizeof(buffer) - skipped);

	explicit_bzero(buffer, sizeof(buffer));
	return sent < 0 ? node_fail_transfer(board->name, board->sysfs_path, error) : GAUGE_IO_OK;
}

static enum gauge_io discard_input(struct ev_board *board, int quiet_ms, struct gauge_error *error)
{
	uint8_t report[EV_REPORT_SIZE];
	int size = 1;

	board->stream.size = 0;
	for (int i = 0; size > 0 && i < MAX_STALE_REPORTS; i++)
		size = hid_read_timeout(board->hid, report, sizeof(report), quiet_ms);
	return size < 0 ? node_fail_transfer(board->name, board->sysfs_path, error) : GAUGE_IO_OK;
}

static enum gauge_io send_request_and_await_reply(struct ev_board *board,
						  const struct ev_frame *request, int timeout_ms,
						  struct ev_reply *reply, struct gauge_error *error)
{
	TRY_IO(send_frame(board, request, error));

	uint64_t now = clock_monotonic_us(NULL);
	const uint64_t deadline = now + MILLISECONDS(timeout_ms);

	for (*reply = (struct ev_reply){ 0 }; !reply->answered && now < deadline;
	     now = clock_monotonic_us(NULL)) {
		uint8_t report[EV_REPORT_SIZE];
		const int size = hid_read_timeout(board->hid, report, sizeof(report),
						  (int)((deadline - now) / 1000) + 1);

		if (size < 0)
			return node_fail_transfer(board->name, board->sysfs_path, error);
		ev_receive_buffer_append_report(&board->stream, board->model, report, (size_t)size);
		while (!reply->answered &&
		       ev_receive_buffer_pop_frame(&board->stream, &reply->frame)) {
			uint8_t code;

			if (!ev_parse_error_frame(&reply->frame, &code)) {
				reply->answered = ev_find_answer_data_in_frame(
					request, &reply->frame, &reply->data);
				continue;
			}
			reply->failed = true;
			reply->code = code;
			/*
			 * An error frame counts as the answer, unless the request is a version
			 * query. That query cannot fail, so the error belongs to the command sent
			 * before it, and the query's answer is still to come.
			 */
			reply->answered = request->opcode != EV_VERSION;
		}
	}
	return GAUGE_IO_OK;
}

enum gauge_io ev_flush_and_read_version(struct ev_board *board, struct gauge_error *error)
{
	struct ev_reply reply;

	/*
	 * Send the version query up to SYNCHRONISE_TRIES times, because after an interrupted
	 * request the board ignores the next request.
	 */
	for (int i = 0; i < SYNCHRONISE_TRIES; i++) {
		TRY_IO(discard_input(board, 0, error));
		TRY_IO(send_request_and_await_reply(board, &version_query, SYNCHRONISE_TIMEOUT_MS,
						    &reply, error));
		if (reply.answered) {
			memcpy(board->version, reply.data, sizeof(board->version));
			/*
			 * The reply just received may be a late answer to an earlier attempt. In
			 * that case a second reply will follow, so wait briefly and discard it.
			 */
			return discard_input(board, QUIET_MS, error);
		}
	}
	return FAIL_IO(error, GAUGE_IO_LOST, "adapter-silent",
		       "the adapter %s does not answer; unplug it and plug it in again",
		       board->name);
}

static enum gauge_io fail_with_board_error(const struct ev_board *board, uint8_t code,
					   struct gauge_error *error)
{
	if (code == EV_UNKNOWN_OPCODE)
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "the firmware of %s does not know a request that libgauge needs; "
			       "update the firmware",
			       board->name);
	if (board->wire == GAUGE_WIRE_HDQ && (code == EV_NACK || code == EV_UNSPECIFIED))
		return hdq_outcome_to_io_result(HDQ_NO_REPLY, board->name, error);
	if (code == EV_NACK)
		return FAIL_IO(error, GAUGE_IO_RETRY, "no-gauge",
			       "no answer on the I2C connector of %s; check the contacts, the "
			       "pull-ups and that the pack is awake",
			       board->name);
	return FAIL_IO(error, GAUGE_IO_RETRY, "bus-fault",
		       "%s reports error 0x%02x; check for a line held low or a missing pull-up",
		       board->name, code);
}

/* Sends `command` unless it is NULL, then sends `query` and waits for the reply. */
static enum gauge_io send_optional_command_then_query(struct ev_board *board,
						      const struct ev_frame *command,
						      const struct ev_frame *query,
						      struct ev_reply *reply,
						      struct gauge_error *error)
{
	TRY_IO(discard_input(board, 0, error));
	if (command)
		TRY_IO(send_frame(board, command, error));
	TRY_IO(send_request_and_await_reply(board, query, REPLY_TIMEOUT_MS, reply, error));
	if (!reply->answered) {
		TRY_IO(ev_flush_and_read_version(board, error));
		return FAIL_IO(error, GAUGE_IO_RETRY, "bus-fault",
			       "%s left a request unanswered; check for a line held low",
			       board->name);
	}
	return reply->failed ? fail_with_board_error(board, reply->code, error) : GAUGE_IO_OK;
}

enum gauge_io ev_send_query_and_read_reply(struct ev_board *board, const struct ev_frame *request,
					   uint8_t *data, size_t count, struct gauge_error *error)
{
	struct ev_reply reply;
	const enum gauge_io io =
		send_optional_command_then_query(board, NULL, request, &reply, error);

	if (io == GAUGE_IO_OK)
		memcpy(data, reply.data, count);
	explicit_bzero(&reply, sizeof(reply));
	return io;
}

/*
 * The board does not acknowledge a command, so a version query is sent after it. The command
 * succeeded if no error frame arrives before the query's answer.
 */
enum gauge_io ev_send_command(struct ev_board *board, const struct ev_frame *request,
			      struct gauge_error *error)
{
	struct ev_reply reply;

	return send_optional_command_then_query(board, request, &version_query, &reply, error);
}
