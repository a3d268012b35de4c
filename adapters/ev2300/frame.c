// SPDX-License-Identifier: MIT
/*
 * Encodes and decodes EV2300 and EV2400 frames. A frame is 0xAA, opcode, packet ID (two bytes),
 * retries, size, payload, CRC-8 and 0x55.
 */
#include "frame.h"

#include <string.h>

#define FRAME_START 0xaa
#define FRAME_END 0x55
#define SIZE_OFFSET 5
#define PAYLOAD_OFFSET 6
#define EV2400_REPORT_ID 0x3f
#define CRC_POLYNOMIAL 0x07

/* The CRC covers the bytes from the opcode to the end of the payload. */
static uint8_t compute_frame_crc(const uint8_t *frame)
{
	uint8_t crc = 0;

	for (size_t i = 1; i < PAYLOAD_OFFSET + (size_t)frame[SIZE_OFFSET]; i++) {
		crc ^= frame[i];
		for (int bit = 0; bit < 8; bit++)
			crc = (uint8_t)(crc << 1 ^ (crc & 0x80 ? CRC_POLYNOMIAL : 0));
	}
	return crc;
}

void ev_encode_frame_as_hid_report(enum ev_model model, const struct ev_frame *frame,
				   uint8_t report[EV_REPORT_SIZE])
{
	memset(report, 0, EV_REPORT_SIZE);
	if (model == EV2400)
		*report++ = EV2400_REPORT_ID;
	*report++ = (uint8_t)(frame->size + EV_FRAME_OVERHEAD);
	report[0] = FRAME_START;
	report[1] = frame->opcode;
	report[SIZE_OFFSET] = frame->size;
	memcpy(report + PAYLOAD_OFFSET, frame->payload, frame->size);
	report[PAYLOAD_OFFSET + frame->size] = compute_frame_crc(report);
	report[PAYLOAD_OFFSET + frame->size + 1] = FRAME_END;
}

void ev_receive_buffer_append_report(struct ev_receive_buffer *stream, enum ev_model model,
				     const uint8_t *report, size_t size)
{
	const size_t header = model == EV2400 ? 2 : 1;

	if (size < header || (model == EV2400 && report[0] != EV2400_REPORT_ID))
		return;

	/*
	 * The last byte of the report's header says how many data bytes follow. Copy only that
	 * many, because the rest of the report holds old bytes that can look like frames.
	 */
	const size_t count = report[header - 1];

	if (count > size - header || count > sizeof(stream->bytes) - stream->size)
		return;
	memcpy(stream->bytes + stream->size, report + header, count);
	stream->size += count;
}

static void drop_leading_bytes(struct ev_receive_buffer *stream, size_t count)
{
	stream->size -= count;
	memmove(stream->bytes, stream->bytes + count, stream->size);
}

bool ev_receive_buffer_pop_frame(struct ev_receive_buffer *stream, struct ev_frame *frame)
{
	const uint8_t *bytes = stream->bytes;

	while (stream->size >= EV_FRAME_OVERHEAD) {
		const size_t size = bytes[SIZE_OFFSET] + (size_t)EV_FRAME_OVERHEAD;

		if (bytes[0] == FRAME_START && stream->size < size)
			return false;
		if (bytes[0] != FRAME_START || bytes[size - 1] != FRAME_END) {
			drop_leading_bytes(stream, 1);
			continue;
		}

		/*
		 * When a read fails, an EV2300 sends a frame with a wrong CRC. Drop all of that
		 * frame instead of searching it for a start byte, because its data may look like
		 * another frame.
		 */
		const bool crc_ok = bytes[size - 2] == compute_frame_crc(bytes);

		if (crc_ok) {
			*frame =
				(struct ev_frame){ .opcode = bytes[1], .size = bytes[SIZE_OFFSET] };
			memcpy(frame->payload, bytes + PAYLOAD_OFFSET, frame->size);
		}
		drop_leading_bytes(stream, size);
		if (crc_ok)
			return true;
	}
	return false;
}

bool ev_find_answer_data_in_frame(const struct ev_frame *request, const struct ev_frame *frame,
				  const uint8_t **data)
{
	const uint8_t *asked = request->payload, *got = frame->payload;

	switch (request->opcode) {
	/* Request: address, register, count. Reply: register, count, data, status. */
	case EV_I2C_READ:
		*data = got + 2;
		return frame->opcode == EV_I2C_DATA && frame->size == asked[2] + 3 &&
		       got[0] == asked[1] && got[1] == asked[2] && got[frame->size - 1] == 0;
	/*
	 * The request holds the register number, with bit 7 set to ask for a break. The reply holds
	 * the register number, the value and a status byte.
	 */
	case EV_HDQ_READ:
		*data = got + 1;
		return frame->opcode == EV_HDQ_DATA && frame->size == 3 &&
		       ((got[0] ^ asked[0]) & 0x7f) == 0 && got[2] == 0;
	default:
		*data = got;
		return request->opcode == EV_VERSION && frame->opcode == EV_VERSION_DATA &&
		       frame->size >= 3;
	}
}

bool ev_parse_error_frame(const struct ev_frame *frame, uint8_t *code)
{
	*code = frame->size ? frame->payload[frame->size - 1] : 0;
	return frame->opcode == EV_BUS_ERROR || frame->opcode == EV_OTHER_BUS_ERROR ||
	       frame->opcode == EV_BOARD_ERROR;
}
