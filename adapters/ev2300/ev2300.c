// SPDX-License-Identifier: MIT
/* The ev2300 and ev2400 adapters: TI's boards, on their I2C or HDQ connector. */
#include <stdlib.h>
#include <string.h>

#include "adapter.h"
#include "attach.h"
#include "base/clock.h"
#include "hdq/hdq.h"

#define I2C_HEADER_SIZE 3
#define MAX_I2C_DATA (EV_LONGEST_REQUEST - I2C_HEADER_SIZE)
#define HDQ_BREAK_FIRST_BIT 0x80u
#define FIRST_HDQ_FIRMWARE 18 /* the EV2400 supports HDQ from firmware 0.18 on */
#define VOUT_SETTLE_MS 50
#define EV2400_VOUT1 0x40
/*
 * The default pause after each HDQ byte that an EV2300 writes. TI's library pauses for the same
 * time.
 */
#define EV2300_HDQ_PAUSE_MS 30

enum vout_setting {
	VOUT_OFF,
	VOUT_ON,
	VOUT_UNCHANGED,
};

enum i2c_speed_setting {
	SPEED_100,
	SPEED_400,
	SPEED_UNCHANGED,
};

struct ev_bus_context {
	struct ev_board board;
	uint32_t pause_ms;
	bool last_hdq_ok; /* if true, the next HDQ write needs no break before it */
};

/* Reads `count` bytes into `in`. If `in` is NULL, writes `count` bytes from `out` instead. */
static enum gauge_io i2c_transfer(struct ev_bus_context *slot, uint8_t address, uint8_t reg,
				  const uint8_t *out, uint8_t *in, size_t count,
				  struct gauge_error *error)
{
	struct ev_frame request = { .opcode = in ? EV_I2C_READ : EV_I2C_WRITE,
				    .size = (uint8_t)(I2C_HEADER_SIZE + (in ? 0 : count)),
				    .payload = { (uint8_t)(address << 1), reg, (uint8_t)count } };

	if (count > MAX_I2C_DATA)
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "%s takes at most %d bytes in a transfer", slot->board.name,
			       MAX_I2C_DATA);
	if (in)
		return ev_send_query_and_read_reply(&slot->board, &request, in, count, error);
	if (out)
		memcpy(request.payload + I2C_HEADER_SIZE, out, count);

	const enum gauge_io io = ev_send_command(&slot->board, &request, error);

	explicit_bzero(&request, sizeof(request));
	return io;
}

static enum gauge_io i2c_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error)
{
	return i2c_transfer(context, address, reg, NULL, data, count, error);
}

static enum gauge_io i2c_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	return i2c_transfer(context, address, reg, data, NULL, count, error);
}

static enum gauge_io hdq_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error)
{
	struct ev_bus_context *slot = context;

	(void)address;
	TRY_IO(hdq_check_register_range(reg, count, error));
	for (size_t i = 0; i < count; i++) {
		const struct ev_frame request = { EV_HDQ_READ,
						  1,
						  { (uint8_t)((reg + i) | HDQ_BREAK_FIRST_BIT) } };

		slot->last_hdq_ok = false;
		TRY_IO(ev_send_query_and_read_reply(&slot->board, &request, data + i, 1, error));
		slot->last_hdq_ok = true;
	}
	return GAUGE_IO_OK;
}

static enum gauge_io hdq_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	static const struct ev_frame send_break = { EV_HDQ_BREAK, 2, { 0x00, 0x01 } };
	struct ev_bus_context *slot = context;

	(void)address;
	TRY_IO(hdq_check_register_range(reg, count, error));
	for (size_t i = 0; i < count; i++) {
		const struct ev_frame request = {
			EV_HDQ_WRITE, 2, { (uint8_t)((reg + i) | HDQ_WRITE_BIT), data[i] }
		};

		/*
		 * Send an HDQ break first, because some boards may not send one automatically
		 * before a write. The break is not needed if the previous HDQ message succeeded.
		 */
		if (!slot->last_hdq_ok)
			TRY_IO(ev_send_command(&slot->board, &send_break, error));
		slot->last_hdq_ok = false;
		TRY_IO(ev_send_command(&slot->board, &request, error));
		slot->last_hdq_ok = true;
		clock_sleep_us(NULL, MILLISECONDS(slot->pause_ms));
	}
	return GAUGE_IO_OK;
}

/*
 * Closes the board without switching its VOUT power output off, because a pack that was left in ROM
 * mode must keep its power.
 */
static void close_ev_bus(void *context)
{
	struct ev_bus_context *slot = context;

	ev_close_board(&slot->board);
	explicit_bzero(slot, sizeof(*slot));
	free(slot);
}

static enum gauge_status open_and_configure_board(struct ev_bus_context *slot,
						  const struct parsed_adapter_spec *spec,
						  struct gauge_error *error)
{
	struct ev_board *board = &slot->board;
	size_t wire = GAUGE_WIRE_I2C, vout = VOUT_UNCHANGED, speed = SPEED_UNCHANGED;

	slot->pause_ms = board->model == EV2300 ? EV2300_HDQ_PAUSE_MS : 0;
	TRY(spec_parse_choice(spec, "bus", (const char *const[]){ "i2c", "hdq", NULL }, &wire,
			      error));
	TRY(spec_parse_choice(spec, "vout", (const char *const[]){ "off", "on", NULL }, &vout,
			      error));
	TRY(spec_parse_choice(spec, "khz", (const char *const[]){ "100", "400", NULL }, &speed,
			      error));
	TRY(spec_parse_unsigned(spec, "pause", 1000, &slot->pause_ms, error));
	board->wire = (enum gauge_wire)wire;
	TRY(ev_open_board(board, spec, error));
	TRY(io_result_to_gauge_status(ev_flush_and_read_version(board, error)));
	if (board->model == EV2400 && board->wire == GAUGE_WIRE_HDQ && board->version[0] == 0 &&
	    board->version[1] < FIRST_HDQ_FIRMWARE)
		return FAIL(error, GAUGE_STATION, "unsupported",
			    "%s has firmware 0.%02u, and HDQ needs 0.%d; update it", board->name,
			    board->version[1], FIRST_HDQ_FIRMWARE);
	if (speed != SPEED_UNCHANGED) {
		/* The payload is the clock divider, 4000 / kHz. */
		const struct ev_frame clock = { EV_I2C_CLOCK, 2, { speed == SPEED_100 ? 40 : 10 } };

		TRY(io_result_to_gauge_status(ev_send_command(board, &clock, error)));
	}
	if (vout != VOUT_UNCHANGED) {
		/*
		 * The last two bytes of the EV2400's request are the value and the bit mask for the
		 * GPIO port that controls VOUT1.
		 */
		const uint8_t value = vout == VOUT_ON ? EV2400_VOUT1 : 0;
		const struct ev_frame ev2400 = { EV_GPIO, 7, { [5] = value, EV2400_VOUT1 } };
		const struct ev_frame ev2300 = { EV_VOUT, 1, { vout == VOUT_ON } };

		TRY(io_result_to_gauge_status(
			ev_send_command(board, board->model == EV2300 ? &ev2300 : &ev2400, error)));
		clock_sleep_us(NULL, MILLISECONDS(VOUT_SETTLE_MS));
	}
	return GAUGE_OK;
}

static enum gauge_status open_bus_for_model(enum ev_model model,
					    const struct parsed_adapter_spec *spec,
					    struct gauge_bus *bus, struct gauge_error *error)
{
	struct ev_bus_context *slot = calloc(1, sizeof(*slot));

	if (!slot)
		return FAIL_NO_MEMORY(error);
	slot->board.model = model;

	const enum gauge_status status = open_and_configure_board(slot, spec, error);

	if (status != GAUGE_OK) {
		close_ev_bus(slot);
		return status;
	}

	const bool hdq = slot->board.wire == GAUGE_WIRE_HDQ;

	bus->context = slot;
	bus->name = slot->board.name;
	bus->wire = slot->board.wire;
	bus->max_read = bus->max_write = hdq ? 1 : MAX_I2C_DATA;
	bus->read = hdq ? hdq_read : i2c_read;
	bus->write = hdq ? hdq_write : i2c_write;
	bus->close = close_ev_bus;
	return GAUGE_OK;
}

static enum gauge_status ev2300_open(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				     struct gauge_error *error)
{
	return open_bus_for_model(EV2300, spec, bus, error);
}

static enum gauge_status ev2400_open(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				     struct gauge_error *error)
{
	return open_bus_for_model(EV2400, spec, bus, error);
}

const struct adapter_driver ev2300_adapter = {
	.keys = (const char *const[]){ "bus", "vout", "firmware", "pause", NULL },
	.open = ev2300_open,
	.list = ev2300_list_boards,
	.is_hardware = true,
};

const struct adapter_driver ev2400_adapter = {
	.keys = (const char *const[]){ "bus", "vout", "khz", NULL },
	.open = ev2400_open,
	.list = ev2400_list_boards,
	.is_hardware = true,
};
