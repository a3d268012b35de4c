// SPDX-License-Identifier: MIT
/* TI's EV2300 and EV2400: frames in a byte stream, and the stream in HID reports. */
#include "devices.h"
#include "ev_commands.h"
#include "rig.h"

#include <string.h>

enum {
	REPORT_SIZE = 64,
	EV2400_REPORT_ID = 0x3F
};
enum {
	FRAME_START = 0xAA,
	FRAME_END = 0x55,
	FRAME_OVERHEAD = 8,
	BAD_CRC = 0x83
};
enum {
	AT_OPCODE = 1,
	AT_ID = 2,
	AT_RETRIES = 4,
	AT_LENGTH = 5,
	AT_PAYLOAD = 6
};

/* The interrupt endpoints are polled once in each USB frame. */
#define POLL_INTERVAL MS

static struct ev_board board;
static uint8_t packet_id[2];
static uint64_t next_poll;

static struct {
	uint8_t bytes[4096];
	size_t count;
	unsigned reports_sent;
} replies;

static uint8_t crc8(const uint8_t *bytes, size_t count)
{
	unsigned crc = 0;

	while (count--) {
		crc ^= *bytes++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc & 0x80 ? (crc << 1) ^ 0x107 : crc << 1;
	}
	return (uint8_t)crc;
}

static void send_frame(const struct ev_frame *frame, bool spoilt)
{
	uint8_t *bytes = replies.bytes + replies.count;
	size_t end = AT_PAYLOAD + frame->length;

	if (replies.count + FRAME_OVERHEAD + frame->length > sizeof(replies.bytes))
		rig_die("the host does not read its replies");
	bytes[0] = FRAME_START;
	bytes[AT_OPCODE] = frame->opcode;
	memcpy(bytes + AT_ID, packet_id, sizeof(packet_id));
	bytes[AT_RETRIES] = board.is_ev2400 ? 0 : 1;
	bytes[AT_LENGTH] = frame->length;
	memcpy(bytes + AT_PAYLOAD, frame->payload, frame->length);
	bytes[end] = crc8(bytes + AT_OPCODE, end - AT_OPCODE - spoilt);
	bytes[end + 1] = FRAME_END;
	replies.count += end + 2;
}

static bool is_one_frame(const uint8_t *bytes, size_t count)
{
	return count == (size_t)FRAME_OVERHEAD + bytes[AT_LENGTH] && bytes[0] == FRAME_START &&
	       bytes[count - 1] == FRAME_END && bytes[count - 2] == crc8(bytes + 1, count - 3);
}

/* A request that spans two reports works only by luck on a real board, so here it is a fault. */
static void take_report(const uint8_t *report, size_t size)
{
	const uint8_t *bytes = report + board.is_ev2400 + 1;
	struct ev_frame request;

	if (size != REPORT_SIZE || (board.is_ev2400 && report[0] != EV2400_REPORT_ID)) {
		rig_fault("a report of %zu bytes, or with the wrong ID", size);
		return;
	}
	if (bytes[-1] > report + size - bytes || !is_one_frame(bytes, bytes[-1])) {
		rig_fault("a report that is not one whole frame with a good CRC");
		if (board.is_ev2400)
			send_frame(&(struct ev_frame){ EV_BOARD_ERROR, 1, { BAD_CRC } }, false);
		return;
	}
	if (board.is_ev2400)
		memcpy(packet_id, bytes + AT_ID, sizeof(packet_id));
	else if (bytes[AT_ID] || bytes[AT_ID + 1] || bytes[AT_RETRIES])
		rig_fault("a packet ID or a retry count sent to an EV2300");
	request.opcode = bytes[AT_OPCODE];
	request.length = bytes[AT_LENGTH];
	memset(request.payload, 0, sizeof(request.payload));
	memcpy(request.payload, bytes + AT_PAYLOAD, request.length);
	ev_execute(&board, &request);
}

/* Like the real board, the EV2300 pads with stale frames, and sometimes cuts a frame in two. */
static void fill_report(uint8_t *report)
{
	static const uint8_t stale[] = {
		0xAA, 0x46, 0x00, 0x00, 0x01, 0x02, 0x00, 0x93, 0xB9, 0x55
	};
	size_t head = board.is_ev2400 ? 2 : 1;
	size_t count = least(replies.count, REPORT_SIZE - head);

	if (!board.is_ev2400 && ++replies.reports_sent % 7 == 0)
		count = least(count, 1 + replies.reports_sent % 10);
	report[0] = EV2400_REPORT_ID;
	report[head - 1] = (uint8_t)count;
	memcpy(report + head, replies.bytes, count);
	for (size_t i = 0; head + count + i < REPORT_SIZE; i++)
		report[head + count + i] = stale[i % sizeof(stale)];
	replies.count -= count;
	memmove(replies.bytes, replies.bytes + count, replies.count);
}

static uint64_t run(struct usb_device *device, uint64_t now)
{
	while (device->out) {
		uint8_t report[REPORT_SIZE] = { 0 };
		size_t size = device->out->done = device->out->length;

		memcpy(report, device->out->data, least(size, sizeof(report)));
		usb_complete(&device->out);
		take_report(report, size);
		next_poll = (rig_now() / POLL_INTERVAL + 1) * POLL_INTERVAL;
	}
	if (device->in && replies.count && now >= next_poll) {
		if (device->in->length < REPORT_SIZE)
			rig_die("the host reads %zu bytes of a report", device->in->length);
		fill_report(device->in->data);
		device->in->done = REPORT_SIZE;
		usb_complete(&device->in);
		next_poll = now + POLL_INTERVAL;
	}
	return device->in && replies.count ? next_poll : NEVER;
}

/* HID report descriptor items: a vendor's collection of one input and one output, in bytes. */
#define COLLECTION(page, usage) 0x06, (page), 0xFF, 0x09, (usage), 0xA1, 0x01
#define REPORT_ID(id) 0x85, (id)
#define BYTES(count) 0x15, 0x00, 0x26, 0xFF, 0x00, 0x75, 0x08, 0x95, (count)
#define INPUT_AND_OUTPUT 0x09, 0x01, 0x81, 0x02, 0x09, 0x01, 0x91, 0x02
#define END_COLLECTION 0xC0

static struct usb_device *make_board(struct usb_device *device, struct pack *pack, bool is_ev2400)
{
	board = (struct ev_board){ is_ev2400, pack, send_frame };
	device->speed = USB_SPEED_FULL;
	device->vendor = 0x0451;
	device->interface_class = USB_CLASS_HID;
	device->in_endpoint = 0x81;
	device->out_endpoint = 0x01;
	device->run = run;
	return device;
}

struct usb_device *ev2300(struct pack *pack)
{
	static const uint8_t report[] = { COLLECTION(0xA0, 0xA5), BYTES(64), INPUT_AND_OUTPUT,
					  END_COLLECTION };
	static struct usb_device device = {
		.usb_release = 0x0110,
		.product = 0x0036,
		.release = 0x0002,
		.device_class = USB_CLASS_VENDOR_SPEC,
		.strings = { "Texas Inst", "EV2300A", "HPA02 FW:2.0a/TUSB3210:0" },
		.hid_report = report,
		.hid_report_size = sizeof(report),
	};

	return make_board(&device, pack, false);
}

struct usb_device *ev2400(struct pack *pack)
{
	static const uint8_t report[] = { COLLECTION(0x00, 0x01), REPORT_ID(EV2400_REPORT_ID),
					  BYTES(63), INPUT_AND_OUTPUT, END_COLLECTION };
	static struct usb_device device = {
		.usb_release = 0x0200,
		.product = 0x0037,
		.release = 0x0020,
		.strings = { "Texas Instruments", "EV2400", "RIG2400" },
		.hid_report = report,
		.hid_report_size = sizeof(report),
	};

	return make_board(&device, pack, true);
}
