// SPDX-License-Identifier: MIT
/* Encodes and decodes the frames of the EV2300 and EV2400 and their USB reports. Does no I/O. */
#ifndef ADAPTERS_EV2300_FRAME_H
#define ADAPTERS_EV2300_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EV_REPORT_SIZE 64
#define EV_FRAME_OVERHEAD 8
/*
 * The longest payload that fits in one USB report. Requests never span two reports, because the
 * EV2400 drops a request if its second report is late.
 */
#define EV_LONGEST_REQUEST (EV_REPORT_SIZE - 2 - EV_FRAME_OVERHEAD)

enum ev_model {
	EV2300,
	EV2400,
};

enum ev_opcode {
	EV_HDQ_READ = 0x12,
	EV_HDQ_WRITE = 0x13,
	EV_VOUT = 0x18, /* EV2300 only */
	EV_HDQ_BREAK = 0x1b,
	EV_I2C_READ = 0x1d,
	EV_I2C_WRITE = 0x1e,
	EV_BUS_ERROR = 0x46,
	EV_HDQ_DATA = 0x4a,
	EV_OTHER_BUS_ERROR = 0x4d,
	EV_I2C_DATA = 0x52,
	EV_VERSION = 0x80,
	EV_GPIO = 0xb7, /* EV2400 only */
	EV_VERSION_DATA = 0xc0,
	EV_BOARD_ERROR = 0xc3,
	EV_I2C_CLOCK = 0xee, /* EV2400 only */
};

struct ev_frame {
	uint8_t opcode, size;
	uint8_t payload[UINT8_MAX];
};

/*
 * Holds received bytes until they can be decoded, because a frame may span several USB reports.
 * Initialise to { 0 }.
 */
struct ev_receive_buffer {
	uint8_t bytes[UINT8_MAX + EV_FRAME_OVERHEAD + EV_REPORT_SIZE];
	size_t size;
};

/* Builds the USB report for a frame, whose payload is at most EV_LONGEST_REQUEST bytes. */
void ev_encode_frame_as_hid_report(enum ev_model model, const struct ev_frame *frame,
				   uint8_t report[EV_REPORT_SIZE]);

/*
 * Appends the bytes of a USB report to the stream, or ignores the report if it is malformed. Call
 * ev_receive_buffer_pop_frame() until it returns false before appending another report.
 */
void ev_receive_buffer_append_report(struct ev_receive_buffer *stream, enum ev_model model,
				     const uint8_t *report, size_t size);
/*
 * Removes the next complete frame with a correct CRC from the stream, and drops the bytes before
 * it. Returns false if there is no such frame yet.
 */
bool ev_receive_buffer_pop_frame(struct ev_receive_buffer *stream, struct ev_frame *frame);

/* Whether the frame is the successful answer to the request. If so, *data points at its data. */
bool ev_find_answer_data_in_frame(const struct ev_frame *request, const struct ev_frame *frame,
				  const uint8_t **data);
/* True if the frame reports a failure. *code is then the board's error code. */
bool ev_parse_error_frame(const struct ev_frame *frame, uint8_t *code);

#endif
