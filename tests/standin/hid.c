// SPDX-License-Identifier: MIT
/* hidapi, with an EV2300 or an EV2400 behind it. A hid_device is the USB device itself. */
#include <hidapi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "standin.h"

#define USB_FRAME MS(1)
#define HDQ_BYTE US(4500)

struct listed {
	struct hid_device_info info;
	char path[32];
};

static bool is_ev2400(const struct libusb_device *device)
{
	return device->product == 0x0037;
}

/* Long division by x^8 + x^2 + x + 1. */
static uint8_t crc8(const uint8_t *bytes, size_t size)
{
	unsigned int remainder = 0;

	for (size_t bit = 0; bit < 8 * (size + 1); bit++) {
		remainder = remainder << 1 | (bit < 8 * size && bytes[bit / 8] << bit % 8 & 0x80);
		if (remainder & 0x100)
			remainder ^= 0x107;
	}
	return (uint8_t)remainder;
}

void board_queue(struct libusb_device *device, const uint8_t *bytes, size_t size)
{
	struct board *board = &device->board;

	for (size_t done = 0, count; done < size && board->reply_count < BOARD_QUEUE;
	     done += count) {
		uint8_t *report = board->replies[board->reply_count++];

		count = size - done < board->report_limit ? size - done : board->report_limit;
		memset(report, 0xaa, 64);
		if (is_ev2400(device))
			*report++ = 0x3f;
		*report++ = (uint8_t)count;
		memcpy(report, bytes + done, count);
	}
}

static void answer(struct libusb_device *device, uint8_t opcode, const uint8_t *payload,
		   size_t size, bool sound)
{
	uint8_t frame[264] = { 0xaa, opcode, 0, 0, !is_ev2400(device), (uint8_t)size };

	memcpy(frame + 6, payload, size);
	frame[6 + size] = crc8(frame + 1, 5 + size) ^ !sound;
	frame[7 + size] = 0x55;
	board_queue(device, frame, size + 8);
}

/* A failed read makes the EV2300 send junk first. */
static void fail(struct libusb_device *device, uint8_t read_opcode, uint8_t code)
{
	if (read_opcode && !is_ev2400(device))
		answer(device, read_opcode, (const uint8_t[]){ 0x55, 0x00, 0x01 }, 3, false);
	answer(device, 0x46,
	       (const uint8_t[]){ 0, device->board.error_code ? device->board.error_code : code },
	       2, true);
}

static bool transfer(const struct libusb_device *device, uint8_t address, uint8_t reg, bool write,
		     uint8_t *data, size_t count)
{
	if (device->board.error_code)
		return false;

	const bool answered =
		target_transfer(&standin.target, standin_now, address, reg, write, data, count);

	standin_now = standin.target.idle_since;
	return answered;
}

static void run_i2c(struct libusb_device *device, bool write, uint8_t *request)
{
	const uint8_t reg = request[1], count = request[2];
	const uint64_t start = standin_now;
	uint8_t reply[259] = { reg, count };

	if (!transfer(device, request[0] >> 1, reg, write, write ? request + 3 : reply + 2, count))
		fail(device, write ? 0 : 0x52, 0x93);
	else if (!write)
		answer(device, 0x52, reply, count + 3u, true);
	/* The EV2300's clock was measured at 40 kHz. */
	if (!is_ev2400(device) && !standin.target.simulator)
		standin_now += (standin_now - start) * 3 / 2;
}

static void run_hdq(struct libusb_device *device, bool write, const uint8_t *request)
{
	uint8_t reply[3] = { request[0], write ? request[1] : 0, 0 };
	const uint64_t start = standin_now;
	const bool answered = transfer(device, 0x55, request[0] & 0x7f, write, reply + 1, 1);

	standin.target.idle_since = standin_now = start + HDQ_BYTE;
	if (!write && answered)
		answer(device, 0x4a, reply, sizeof(reply), true);
	else if (!write || device->board.error_code)
		fail(device, write ? 0 : 0x4a, is_ev2400(device) ? 0x96 : 0x93);
}

static void run(struct libusb_device *device, uint8_t opcode, uint8_t *payload)
{
	const uint8_t version[] = { 0, device->board.minor_version, 0x64 };
	const bool ev2400 = is_ev2400(device);

	if (opcode == 0x80)
		answer(device, 0xc0, ev2400 ? version : (const uint8_t *)"31m", 3, true);
	else if (opcode == 0x1d || opcode == 0x1e)
		run_i2c(device, opcode == 0x1e, payload);
	else if (opcode == 0x12 || opcode == 0x13)
		run_hdq(device, opcode == 0x13, payload);
	else if (opcode == (ev2400 ? 0xb7 : 0x18))
		device->board.vout = payload[ev2400 ? 5 : 0];
	else if (opcode != 0x1b && !(ev2400 && opcode == 0xee))
		standin_breach("an opcode that this board must not get");
}

int hid_write(hid_device *dev, const unsigned char *data, size_t length)
{
	struct libusb_device *device = (struct libusb_device *)dev;
	struct board *board = &device->board;
	const size_t id_size = is_ev2400(device) ? 0 : 1;
	uint8_t *report = board->requests[board->request_count++ % BOARD_QUEUE];
	uint8_t *frame = report + 2 - id_size;

	device->unplugged |= !standin_round_trip(USB_FRAME);
	if (device->unplugged || device->times_out || length != 64 + id_size ||
	    data[0] != (id_size ? 0 : 0x3f))
		return -1;
	memcpy(report, data + id_size, 64);
	if (frame[-1] != frame[5] + 8 || frame[-1] > 62 || frame[0] != 0xaa ||
	    frame[6 + frame[5]] != crc8(frame + 1, 5u + frame[5]) || frame[7 + frame[5]] != 0x55)
		standin_breach("a malformed frame");
	else if (board->swallow)
		board->swallow--;
	else
		run(device, frame[1], frame + 6);
	return (int)length;
}

int hid_read_timeout(hid_device *dev, unsigned char *data, size_t length, int milliseconds)
{
	struct libusb_device *device = (struct libusb_device *)dev;
	struct board *board = &device->board;

	if (milliseconds < 0 || length < 64)
		standin_breach("a read without a time-out, or without room");
	if (device->unplugged)
		return -1;
	standin_now += board->reply_count ? USB_FRAME : MS(milliseconds);
	if (board->reply_count == 0)
		return 0;
	memcpy(data, board->replies[0], 64);
	memmove(board->replies[0], board->replies[1], --board->reply_count * 64);
	return 64;
}

int hid_init(void)
{
	return 0;
}

static void make_path(const struct libusb_device *device, char path[32])
{
	if (device->ports[1])
		snprintf(path, 32, "1-%u.%u:1.0", device->ports[0], device->ports[1]);
	else
		snprintf(path, 32, "1-%u:1.0", device->ports[0]);
}

struct hid_device_info *hid_enumerate(unsigned short vendor_id, unsigned short product_id)
{
	struct hid_device_info *first = NULL;

	for (size_t i = 0; i < standin.usb_count; i++) {
		if (standin.usb[i].vendor != vendor_id || standin.usb[i].product != product_id)
			continue;

		struct listed *listed = malloc(sizeof(*listed));

		if (!listed)
			abort();
		make_path(&standin.usb[i], listed->path);
		listed->info = (struct hid_device_info){ .path = listed->path, .next = first };
		first = &listed->info;
	}
	return first;
}

void hid_free_enumeration(struct hid_device_info *devs)
{
	if (devs)
		hid_free_enumeration(devs->next);
	free(devs);
}

hid_device *hid_open_path(const char *path)
{
	for (size_t i = 0; i < standin.usb_count; i++) {
		struct libusb_device *device = &standin.usb[i];
		char own[32];

		make_path(device, own);
		if (strcmp(own, path) == 0 && !device->forbidden && !device->claimed) {
			device->claimed = 1;
			return (hid_device *)device;
		}
	}
	return NULL;
}

void hid_close(hid_device *dev)
{
	((struct libusb_device *)dev)->claimed = 0;
}
