// SPDX-License-Identifier: MIT
/* Makes bus transfers, retries them, and notices when the pack may have been exchanged. */
#include "device/link.h"

#include "device/trace.h"
#include "protocol/firmware.h"

/* The bus must be free for this long between two transfers. */
#define GAP_US 66
#define FIRST_PAUSE MILLISECONDS(1)
#define LONGEST_PAUSE MILLISECONDS(50)
/*
 * After this many failures in a row, the link reads another register, to find out whether the gauge
 * is silent or refuses only this transfer.
 */
#define FAILURES_BEFORE_PROBE 4
#define SELECTION_TRIES 4
#define TORN_READ_TRIES 4

uint64_t link_now(const struct bus_link *link)
{
	return link->bus->now(link->bus->context);
}

void link_sleep(const struct bus_link *link, uint64_t microseconds)
{
	if (microseconds)
		link->bus->sleep(link->bus->context, microseconds);
}

void link_sleep_until(const struct bus_link *link, uint64_t time)
{
	const uint64_t now = link_now(link);

	if (time > now)
		link_sleep(link, time - now);
}

void link_sleep_and_mark_gauge_busy(struct bus_link *link, uint64_t microseconds)
{
	link->may_be_busy = true;
	link_sleep(link, microseconds);
}

void link_set_swap_detection(struct bus_link *link, bool on)
{
	link->contact = on ? CONTACT_UNBROKEN : CONTACT_UNWATCHED;
	link->selection.is_known = false;
	link->answered_at = link_now(link);
	link->silent_since = 0;
	link->may_be_busy = false;
}

bool link_is_down(const struct bus_link *link)
{
	return link->lost || link->contact == CONTACT_LOST;
}

/* One read or write on the bus. A read sets `in` and a write sets `out`; the other is NULL. */
struct transfer_request {
	uint8_t reg;
	uint8_t *in;
	const uint8_t *out;
	size_t size;
};

static bool transfer_once(struct bus_link *link, const struct transfer_request *request)
{
	const struct gauge_bus *bus = link->bus;
	enum gauge_io io;

	link_sleep_until(link, link->free_at);

	const uint64_t started_at = link_now(link);

	if (request->out)
		io = bus->write(bus->context, link->address, request->reg, request->out,
				request->size, &link->failure);
	else
		io = bus->read(bus->context, link->address, request->reg, request->in,
			       request->size, &link->failure);

	const uint64_t ended_at = link_now(link);

	/* Add one microsecond to the gap, because the clock rounds down to whole microseconds. */
	link->free_at = ended_at + GAP_US + 1;
	link->lost = io == GAUGE_IO_LOST;
	if (io == GAUGE_IO_OK) {
		link->answered_at = ended_at;
		link->silent_since = 0;
		link->may_be_busy = false;
	} else if (!link->silent_since) {
		link->silent_since = started_at + 1;
	}
	trace_transfer(link, &(struct traced_transfer){
				     .is_write = request->out != NULL,
				     .reg = request->reg,
				     .data = request->out ? request->out : request->in,
				     .size = request->size,
				     .started_at = started_at,
				     .error = io == GAUGE_IO_OK ? NULL : &link->failure });
	return io == GAUGE_IO_OK;
}

/*
 * Reads one register to see whether the gauge answers. It normally reads DataFlashBlock(), because
 * Control() must not be polled quickly during an offset measurement. It reads Control() instead in
 * ROM mode, which has no block registers. It also does so while the gauge may be writing its
 * EEPROM, because the block registers must not be accessed then.
 */
static bool gauge_answers_probe(struct bus_link *link, bool may_be_busy)
{
	const uint8_t reg =
		(may_be_busy && link->may_write_eeprom) || link->address != FIRMWARE_ADDRESS
			? REG_CONTROL
			: REG_BLOCK;
	uint8_t byte;

	return transfer_once(link,
			     &(struct transfer_request){ .reg = reg, .in = &byte, .size = 1 });
}

static uint64_t pause_before_retry(struct bus_link *link, uint64_t pause)
{
	link->retries++;
	link_sleep(link, pause);
	return 2 * pause < LONGEST_PAUSE ? 2 * pause : LONGEST_PAUSE;
}

bool link_block_is_still_selected(struct bus_link *link, struct block_selection selection)
{
	uint8_t found[2];

	for (size_t i = 0; selection.is_known && i < SELECTION_TRIES && !link->lost; i++)
		if (transfer_once(link,
				  &(struct transfer_request){ REG_CLASS, &found[0], NULL, 1 }) &&
		    transfer_once(link,
				  &(struct transfer_request){ REG_BLOCK, &found[1], NULL, 1 }) &&
		    found[0] == selection.subclass && found[1] == selection.index)
			return true;
	return false;
}

void link_note_if_block_selection_lost(struct bus_link *link)
{
	if (link->contact != CONTACT_UNBROKEN || !link->selection.is_known ||
	    link_block_is_still_selected(link, link->selection))
		return;
	link->contact = CONTACT_IN_DOUBT;
	link->selection.is_known = false;
}

static bool was_silent_long_enough_for_swap(const struct bus_link *link)
{
	return link->silent_since && link_now(link) + 1 - link->silent_since >= LINK_SWAP_TIME;
}

static void check_contact_after_pause(struct bus_link *link)
{
	const uint64_t deadline = link_now(link) + LINK_PATIENCE;
	/*
	 * In ROM mode over HDQ, treat silence as lost contact even if the gauge may only be busy,
	 * because it may instead have restarted its firmware. HDQ has no device addresses, so the
	 * firmware would receive our ROM commands and misinterpret them.
	 */
	const bool is_in_rom = link->address != FIRMWARE_ADDRESS;
	const bool may_be_busy =
		link->may_be_busy && !(is_in_rom && link->bus->wire == GAUGE_WIRE_HDQ);
	bool was_silent = false;

	for (uint64_t pause = FIRST_PAUSE;; pause = pause_before_retry(link, pause)) {
		if (was_silent_long_enough_for_swap(link))
			was_silent = true;
		if (link->lost || (was_silent && !may_be_busy) || link_now(link) >= deadline) {
			link->contact = CONTACT_LOST;
			return;
		}
		if (gauge_answers_probe(link, may_be_busy))
			break;
	}
	link->silences += was_silent;
	if (is_in_rom || link_block_is_still_selected(link, link->selection))
		return;
	if (link->selection.is_known && was_silent)
		link->contact = CONTACT_LOST;
	else if (link->selection.is_known || was_silent)
		link->contact = CONTACT_IN_DOUBT;
	else
		link->blind_pauses++;
	if (link->contact != CONTACT_LOST)
		link->selection.is_known = false;
}

enum gauge_status link_check_contact(struct bus_link *link, struct gauge_error *error)
{
	if (link->contact != CONTACT_UNWATCHED && !link_is_down(link) &&
	    link_now(link) - link->answered_at >= LINK_SWAP_TIME)
		check_contact_after_pause(link);
	if (!link_is_down(link))
		return GAUGE_OK;
	*error = link->failure;
	return GAUGE_STATION;
}

static enum gauge_status transfer_with_retries(struct bus_link *link,
					       const struct transfer_request *request,
					       uint64_t patience, struct gauge_error *error)
{
	const uint64_t deadline = link_now(link) + patience;
	uint64_t pause = FIRST_PAUSE;
	bool refuses = false;

	for (size_t failures = 1;; failures++) {
		TRY(link_check_contact(link, error));
		if (transfer_once(link, request))
			return GAUGE_OK;
		if (link->lost || link_now(link) >= deadline)
			break;
		if (failures >= FAILURES_BEFORE_PROBE && link->contact != CONTACT_UNWATCHED &&
		    !was_silent_long_enough_for_swap(link))
			refuses = gauge_answers_probe(link, true);
		pause = pause_before_retry(link, pause);
	}
	*error = link->failure;
	if (refuses)
		error_append(error,
			     "; the gauge answers, but refuses %s register 0x%02x; run 'gaugectl "
			     "selftest' to see how it differs from its datasheet",
			     request->out ? "a write to" : "a read of", request->reg);
	return GAUGE_STATION;
}

static enum gauge_status transfer_in_pieces(struct bus_link *link, struct transfer_request whole,
					    uint64_t patience, struct gauge_error *error)
{
	size_t limit = whole.out ? link->bus->max_write : link->bus->max_read;

	if (whole.out && link->single_bytes)
		limit = 1;
	for (size_t done = 0; done < whole.size; done += limit) {
		const struct transfer_request piece = {
			.reg = (uint8_t)(whole.reg + done),
			.in = whole.in ? whole.in + done : NULL,
			.out = whole.out ? whole.out + done : NULL,
			.size = whole.size - done < limit ? whole.size - done : limit,
		};

		TRY(transfer_with_retries(link, &piece, patience, error));
	}
	return GAUGE_OK;
}

enum gauge_status link_read(struct bus_link *link, uint8_t reg, uint8_t *data, size_t size,
			    struct gauge_error *error)
{
	return transfer_in_pieces(link, (struct transfer_request){ reg, data, NULL, size },
				  LINK_PATIENCE, error);
}

enum gauge_status link_write(struct bus_link *link, uint8_t reg, const uint8_t *data, size_t size,
			     struct gauge_error *error)
{
	return transfer_in_pieces(link, (struct transfer_request){ reg, NULL, data, size },
				  LINK_PATIENCE, error);
}

enum gauge_status link_write_byte(struct bus_link *link, uint8_t reg, uint8_t value,
				  struct gauge_error *error)
{
	return link_write(link, reg, &value, 1, error);
}

enum gauge_status link_read_without_retry(struct bus_link *link, uint8_t reg, uint8_t *data,
					  size_t size, struct gauge_error *error)
{
	return transfer_in_pieces(link, (struct transfer_request){ reg, data, NULL, size }, 0,
				  error);
}

enum gauge_status link_write_without_retry(struct bus_link *link, uint8_t reg, const uint8_t *data,
					   size_t size, struct gauge_error *error)
{
	return transfer_in_pieces(link, (struct transfer_request){ reg, NULL, data, size }, 0,
				  error);
}

/*
 * Reads a word one byte at a time. The gauge may update the word between the reads, so this reads
 * high, low, then high again, and repeats if the high byte changed.
 */
static enum gauge_status read_word_by_bytes(struct bus_link *link, uint8_t reg, uint8_t bytes[2],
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

enum gauge_status link_read_word(struct bus_link *link, uint8_t reg, uint16_t *word,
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
