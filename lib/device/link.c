#include "device/link.h"

#include "device/trace.h"

/* The bus must be free for this long between two transfers. */
#define GAP_US 66
#define FIRST_PAUSE MILLISECONDS(1)
#define LONGEST_PAUSE MILLISECONDS(50)
#define TORN_READ_TRIES 4

uint64_t link_now(const struct link *link)
{
	return link->bus->now(link->bus->context);
}

void link_sleep(const struct link *link, uint64_t microseconds)
{
	if (microseconds)
		link->bus->sleep(link->bus->context, microseconds);
}

void link_sleep_until(const struct link *link, uint64_t time)
{
	const uint64_t now = link_now(link);

	if (time > now)
		link_sleep(link, time - now);
}

/* Exactly one of in and out is given. */
struct request {
	uint8_t reg;
	uint8_t *in;
	const uint8_t *out;
	size_t size;
};

static enum gauge_io transfer_once(struct link *link, const struct request *request,
				   struct gauge_error *error)
{
	const struct gauge_bus *bus = link->bus;

	link_sleep_until(link, link->free_at);

	const uint64_t started_at = link_now(link);
	const enum gauge_io io = request->out
					 ? bus->write(bus->context, link->address, request->reg,
						      request->out, request->size, error)
					 : bus->read(bus->context, link->address, request->reg,
						     request->in, request->size, error);

	/* One more, since the clock counts whole microseconds. */
	link->free_at = link_now(link) + GAP_US + 1;
	link->lost = io == GAUGE_IO_LOST;
	trace_transfer(link, &(struct transfer){ .is_write = request->out != NULL,
						 .reg = request->reg,
						 .data = request->out ? request->out : request->in,
						 .size = request->size,
						 .started_at = started_at,
						 .error = io == GAUGE_IO_OK ? NULL : error });
	return io;
}

static enum gauge_status transfer(struct link *link, const struct request *request,
				  uint64_t patience, struct gauge_error *error)
{
	const uint64_t deadline = link_now(link) + patience;
	struct gauge_error failure = { "bus-fault", "the adapter is gone" };
	uint64_t pause = FIRST_PAUSE;

	while (!link->lost) {
		if (transfer_once(link, request, &failure) == GAUGE_IO_OK)
			return GAUGE_OK;
		if (link->lost || link_now(link) >= deadline)
			break;
		link->retries++;
		link_sleep(link, pause);
		pause = 2 * pause < LONGEST_PAUSE ? 2 * pause : LONGEST_PAUSE;
	}
	*error = failure;
	return GAUGE_STATION;
}

static enum gauge_status split(struct link *link, struct request whole, uint64_t patience,
			       struct gauge_error *error)
{
	const size_t limit = !whole.out           ? link->bus->max_read
			     : link->single_bytes ? 1
						  : link->bus->max_write;

	for (size_t done = 0; done < whole.size; done += limit) {
		const struct request piece = {
			.reg = (uint8_t)(whole.reg + done),
			.in = whole.in ? whole.in + done : NULL,
			.out = whole.out ? whole.out + done : NULL,
			.size = whole.size - done < limit ? whole.size - done : limit,
		};

		TRY(transfer(link, &piece, patience, error));
	}
	return GAUGE_OK;
}

enum gauge_status link_read(struct link *link, uint8_t reg, uint8_t *data, size_t size,
			    struct gauge_error *error)
{
	return split(link, (struct request){ reg, data, NULL, size }, LINK_PATIENCE, error);
}

enum gauge_status link_write(struct link *link, uint8_t reg, const uint8_t *data, size_t size,
			     struct gauge_error *error)
{
	return split(link, (struct request){ reg, NULL, data, size }, LINK_PATIENCE, error);
}

enum gauge_status link_write_byte(struct link *link, uint8_t reg, uint8_t value,
				  struct gauge_error *error)
{
	return link_write(link, reg, &value, 1, error);
}

enum gauge_status link_try_read(struct link *link, uint8_t reg, uint8_t *data, size_t size,
				struct gauge_error *error)
{
	return split(link, (struct request){ reg, data, NULL, size }, 0, error);
}

enum gauge_status link_try_write(struct link *link, uint8_t reg, const uint8_t *data, size_t size,
				 struct gauge_error *error)
{
	return split(link, (struct request){ reg, NULL, data, size }, 0, error);
}

/* The low byte belongs to the high byte only if that was the same before and after it. */
static enum gauge_status read_word_by_bytes(struct link *link, uint8_t reg, uint8_t bytes[2],
					    struct gauge_error *error)
{
	const uint8_t high_reg = (uint8_t)(reg + 1);

	TRY(link_read(link, high_reg, &bytes[1], 1, error));
	for (size_t i = 0; i < TORN_READ_TRIES; i++) {
		const uint8_t before = bytes[1];

		TRY(link_read(link, reg, &bytes[0], 1, error));
		TRY(link_read(link, high_reg, &bytes[1], 1, error));
		if (bytes[1] == before)
			return GAUGE_OK;
	}
	return FAIL(error, GAUGE_STATION, "bus-fault",
		    "register 0x%02x never reads the same twice; check the wiring", high_reg);
}

enum gauge_status link_read_word(struct link *link, uint8_t reg, uint16_t *word,
				 struct gauge_error *error)
{
	uint8_t bytes[2] = { 0 };

	if (link->bus->wire == GAUGE_WIRE_HDQ || link->bus->max_read < sizeof(bytes))
		TRY(read_word_by_bytes(link, reg, bytes, error));
	else
		TRY(link_read(link, reg, bytes, sizeof(bytes), error));
	*word = (uint16_t)(bytes[0] | bytes[1] << 8);
	return GAUGE_OK;
}
