// SPDX-License-Identifier: MIT
/*
 * Transfers on a bus, with the gaps, splitting, retries and trace that every one of them needs.
 *
 * The link also watches for a change of pack. Any pause between two answered transfers that is long
 * enough to exchange a pack is judged before the next transfer is sent:
 *
 *  - The gauge was silent, and no documented wait explains it: contact is lost.
 *  - Otherwise, if a block is selected, the selection is read back. It lives in the gauge's RAM, so
 *    it survives neither a reset nor an exchange. If it is gone, contact is in doubt.
 *  - With no block selected nothing can be checked, and the pause is only counted.
 */
#ifndef DEVICE_LINK_H
#define DEVICE_LINK_H

#include <gauge/bus.h>

#include "base/clock.h"
#include "config/options.h"

/*
 * How long a failed transfer is retried. This is longer than the gauge's longest clock stretch, and
 * longer than the gauge takes to release a stuck bus.
 */
#define LINK_PATIENCE MILLISECONDS(2500)
/* The shortest time in which an operator could exchange one pack for another. */
#define LINK_SWAP_TIME MILLISECONDS(80)

enum pack_contact_state {
	/*
	 * pack swaps are not being detected, because no gauge has been found yet or the gauge is
	 * changing mode
	 */
	CONTACT_UNWATCHED,
	CONTACT_UNBROKEN,
	CONTACT_IN_DOUBT, /* the pack must be identified again before anything is written */
	CONTACT_LOST, /* every transfer fails, until link_set_swap_detection() is called again */
};

/*
 * The data flash block that was selected when registers 0x3E and 0x3F of an unsealed gauge were
 * last read.
 */
struct block_selection {
	bool is_known;
	uint8_t subclass, index;
};

struct bus_link {
	const struct gauge_bus *bus;
	const struct gauge_options *options;
	uint8_t address;
	bool single_bytes;     /* write one byte per transfer */
	bool may_write_eeprom; /* the gauge stores its blocks in EEPROM, or its model is unknown */
	bool secret;           /* mask the data of transfers in traces */
	bool lost;             /* the adapter is gone: nothing more will be tried */
	/* the header of the VCD waveform has been passed to the event callback */
	bool waveform_begun;
	uint64_t opened_at, free_at, last_edge;
	uint32_t retries;

	enum pack_contact_state contact;
	struct block_selection selection;
	uint64_t answered_at;  /* the end of the last transfer that was answered */
	uint64_t silent_since; /* when the first failed transfer since answered_at began, or 0 */
	/* the gauge was given a block to store or a command to run, and has not answered since */
	bool may_be_busy;
	/*
	 * how often the gauge, while busy or restarting, gave no answer for long enough that the
	 * pack could have been swapped
	 */
	uint32_t silences;
	/*
	 * number of pauses that were long enough for a pack swap, and after which the link had no
	 * way to check for one
	 */
	uint32_t blind_pauses;
	struct gauge_error failure; /* the error of the last transfer that failed */
};

uint64_t link_now(const struct bus_link *link);
void link_sleep(const struct bus_link *link, uint64_t microseconds);
void link_sleep_until(const struct bus_link *link, uint64_t time);
/*
 * Sleeps while the gauge stores a block or runs a command. Also notes that the gauge may be busy,
 * so that a failure to answer afterwards is not mistaken for lost contact.
 */
void link_sleep_and_mark_gauge_busy(struct bus_link *link, uint64_t microseconds);

/*
 * Starts or stops checking, after each long pause, whether the pack was swapped. Either way, clears
 * any record of lost or doubtful contact.
 */
void link_set_swap_detection(struct bus_link *link, bool on);
/*
 * Checks whether the pack may have been exchanged since the gauge last answered. Fails if contact
 * is lost. Every transfer calls this first.
 */
enum gauge_status link_check_contact(struct bus_link *link, struct gauge_error *error);
/*
 * True if the gauge still has this block selected. False if `selection` is not known, or if the
 * registers cannot be read.
 */
bool link_block_is_still_selected(struct bus_link *link, struct block_selection selection);
/*
 * Reads back which block is selected, and sets CONTACT_IN_DOUBT if it has changed. A reset clears
 * the selection, so this finds a reset even if the gauge never failed to answer.
 */
void link_note_if_block_selection_lost(struct bus_link *link);

/*
 * link_read(), link_write() and link_write_byte() retry while the gauge is busy. Every failure is
 * GAUGE_STATION.
 */
enum gauge_status link_read(struct bus_link *link, uint8_t reg, uint8_t *data, size_t size,
			    struct gauge_error *error);
enum gauge_status link_write(struct bus_link *link, uint8_t reg, const uint8_t *data, size_t size,
			     struct gauge_error *error);
enum gauge_status link_write_byte(struct bus_link *link, uint8_t reg, uint8_t value,
				  struct gauge_error *error);
/*
 * Reads a little-endian word that the gauge may update at any time. Never returns one byte of the
 * old value together with one byte of the new.
 */
enum gauge_status link_read_word(struct bus_link *link, uint8_t reg, uint16_t *word,
				 struct gauge_error *error);

/*
 * link_read_without_retry() and link_write_without_retry() never retry. Use them for polling, and
 * for writes that are not safe to repeat.
 */
enum gauge_status link_read_without_retry(struct bus_link *link, uint8_t reg, uint8_t *data,
					  size_t size, struct gauge_error *error);
enum gauge_status link_write_without_retry(struct bus_link *link, uint8_t reg, const uint8_t *data,
					   size_t size, struct gauge_error *error);
/* Whether trying again is useless, because the adapter or the contact is lost. */
bool link_is_down(const struct bus_link *link);

#endif
