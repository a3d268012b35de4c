/* Transfers on a bus, with the gaps, splitting, retries and trace that every one of them needs. */
#ifndef DEVICE_LINK_H
#define DEVICE_LINK_H

#include <gauge/bus.h>

#include "base/clock.h"
#include "config/options.h"

/* Outlasts the longest clock stretch and the gauge's own release of a stuck bus. */
#define LINK_PATIENCE MILLISECONDS(2500)

struct link {
	const struct gauge_bus *bus;
	const struct gauge_options *options;
	uint8_t address;
	bool single_bytes; /* write one byte per transfer */
	bool secret;       /* the data stays out of traces */
	bool lost;         /* the adapter is gone: nothing more will be tried */
	bool traced;       /* the waveform has begun */
	uint64_t opened_at, free_at, last_edge;
	uint32_t retries;
};

uint64_t link_now(const struct link *link);
void link_sleep(const struct link *link, uint64_t microseconds);
void link_sleep_until(const struct link *link, uint64_t time);

/* These retry a busy gauge. Every failure is GAUGE_STATION. */
enum gauge_status link_read(struct link *link, uint8_t reg, uint8_t *data, size_t size,
			    struct gauge_error *error);
enum gauge_status link_write(struct link *link, uint8_t reg, const uint8_t *data, size_t size,
			     struct gauge_error *error);
enum gauge_status link_write_byte(struct link *link, uint8_t reg, uint8_t value,
				  struct gauge_error *error);
/* A little-endian word that may change at any time, never torn between two transfers. */
enum gauge_status link_read_word(struct link *link, uint8_t reg, uint16_t *word,
				 struct gauge_error *error);

/* One try: for polling, and for writes that must not be repeated blindly. */
enum gauge_status link_try_read(struct link *link, uint8_t reg, uint8_t *data, size_t size,
				struct gauge_error *error);
enum gauge_status link_try_write(struct link *link, uint8_t reg, const uint8_t *data, size_t size,
				 struct gauge_error *error);

#endif
