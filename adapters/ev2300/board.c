#include "board.h"

#include <string.h>

#include "base/clock.h"
#include "hdq/hdq.h"

#define REPLY_MS 2000
#define SYNCHRONISE_MS 700
#define SYNCHRONISE_TRIES 3
#define QUIET_MS 20
#define MOST_STALE_REPORTS 64

enum ev_code {
	EV_UNKNOWN_OPCODE = 0x80,
	EV_NACK = 0x93,
	EV_UNSPECIFIED = 0x96,
};

/* What came back for a request. */
struct reply {
	bool answered, failed;
	uint8_t code;
	struct ev_frame frame;
	const uint8_t *data;
};

static const struct ev_frame version_query = { .opcode = EV_VERSION };

static enum gauge_io send_frame(const struct ev_board *board, const struct ev_frame *frame,
				struct gauge_error *error)
{
	/* hidapi wants a report ID first, and strips the 0 that stands for none. */
	uint8_t buffer[1 + EV_REPORT_SIZE] = { 0 };
	const size_t skipped = board->model == EV2400 ? 1 : 0;

	ev_make_report(board->model, frame, buffer + 1);

	const int sent = hid_write(board->hid, buffer + skipped, sizeof(buffer) - skipped);

	explicit_bzero(buffer, sizeof(buffer));
	return sent < 0 ? node_lost(board->name, board->sysfs_path, error) : GAUGE_IO_OK;
}

static enum gauge_io drain(struct ev_board *board, int quiet_ms, struct gauge_error *error)
{
	uint8_t report[EV_REPORT_SIZE];
	int size = 1;

	board->stream.size = 0;
	for (int i = 0; size > 0 && i < MOST_STALE_REPORTS; i++)
		size = hid_read_timeout(board->hid, report, sizeof(report), quiet_ms);
	return size < 0 ? node_lost(board->name, board->sysfs_path, error) : GAUGE_IO_OK;
}

/* An error ends a read. Before the answer to a version query, it belongs to the command before. */
static bool take_frames(struct ev_board *board, const struct ev_frame *request, struct reply *reply)
{
	uint8_t code;

	while (ev_stream_next(&board->stream, &reply->frame)) {
		if (ev_is_error(&reply->frame, &code)) {
			reply->failed = true;
			reply->code = code;
			if (request->opcode != EV_VERSION)
				return true;
		} else if (ev_answers(request, &reply->frame, &reply->data)) {
			return true;
		}
	}
	return false;
}

static enum gauge_io ask(struct ev_board *board, const struct ev_frame *request, int patience_ms,
			 struct reply *reply, struct gauge_error *error)
{
	TRY_IO(send_frame(board, request, error));

	uint64_t now = clock_now(NULL);
	const uint64_t deadline = now + MILLISECONDS(patience_ms);

	for (*reply = (struct reply){ 0 }; !reply->answered && now < deadline;
	     now = clock_now(NULL)) {
		uint8_t report[EV_REPORT_SIZE];
		const int size = hid_read_timeout(board->hid, report, sizeof(report),
						  (int)((deadline - now) / 1000) + 1);

		if (size < 0)
			return node_lost(board->name, board->sysfs_path, error);
		ev_stream_feed(&board->stream, board->model, report, (size_t)size);
		reply->answered = take_frames(board, request, reply);
	}
	return GAUGE_IO_OK;
}

enum gauge_io ev_synchronise(struct ev_board *board, struct gauge_error *error)
{
	struct reply reply;

	/* A request that was cut off swallows the next one. */
	for (int i = 0; i < SYNCHRONISE_TRIES; i++) {
		TRY_IO(drain(board, 0, error));
		TRY_IO(ask(board, &version_query, SYNCHRONISE_MS, &reply, error));
		if (reply.answered) {
			memcpy(board->version, reply.data, sizeof(board->version));
			/* That may have been the answer to an older query, with ours to come. */
			return drain(board, QUIET_MS, error);
		}
	}
	return FAIL_IO(error, GAUGE_IO_LOST, "adapter-silent",
		       "the adapter %s does not answer; unplug it and plug it in again",
		       board->name);
}

static enum gauge_io explain_code(const struct ev_board *board, uint8_t code,
				  struct gauge_error *error)
{
	if (code == EV_UNKNOWN_OPCODE)
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "the firmware of %s lacks a request that we need; update it",
			       board->name);
	if (board->wire == GAUGE_WIRE_HDQ && (code == EV_NACK || code == EV_UNSPECIFIED))
		return hdq_explain(HDQ_NO_REPLY, board->name, error);
	if (code == EV_NACK)
		return FAIL_IO(error, GAUGE_IO_RETRY, "no-gauge",
			       "no answer on the I2C connector of %s; check the contacts, the "
			       "pull-ups and that the pack is awake",
			       board->name);
	return FAIL_IO(error, GAUGE_IO_RETRY, "bus-fault",
		       "%s reports error 0x%02x; check for a line held low or a missing pull-up",
		       board->name, code);
}

/* Sends the command, if there is one, then the query. */
static enum gauge_io exchange(struct ev_board *board, const struct ev_frame *command,
			      const struct ev_frame *query, struct reply *reply,
			      struct gauge_error *error)
{
	TRY_IO(drain(board, 0, error));
	if (command)
		TRY_IO(send_frame(board, command, error));
	TRY_IO(ask(board, query, REPLY_MS, reply, error));
	if (!reply->answered) {
		TRY_IO(ev_synchronise(board, error));
		return FAIL_IO(error, GAUGE_IO_RETRY, "bus-fault",
			       "%s left a request unanswered; check for a line held low",
			       board->name);
	}
	return reply->failed ? explain_code(board, reply->code, error) : GAUGE_IO_OK;
}

enum gauge_io ev_query(struct ev_board *board, const struct ev_frame *request, uint8_t *data,
		       size_t count, struct gauge_error *error)
{
	struct reply reply;
	const enum gauge_io io = exchange(board, NULL, request, &reply, error);

	if (io == GAUGE_IO_OK)
		memcpy(data, reply.data, count);
	explicit_bzero(&reply, sizeof(reply));
	return io;
}

/* The version query marks the end: no error before its answer means success. */
enum gauge_io ev_command(struct ev_board *board, const struct ev_frame *request,
			 struct gauge_error *error)
{
	struct reply reply;

	return exchange(board, request, &version_query, &reply, error);
}
