// SPDX-License-Identifier: MIT
/* The bus that connects to a gauge: one of the built-in adapters, or a bus of your own. */
#ifndef GAUGE_BUS_H
#define GAUGE_BUS_H

#include <gauge/result.h>

enum gauge_wire {
	GAUGE_WIRE_I2C = 0,
	/* HDQ has no device addresses, so the callbacks' address argument is ignored */
	GAUGE_WIRE_HDQ = 1,
};

/*
 * The result of a transfer. For every result except GAUGE_IO_OK, the callback also fills in
 * `error`.
 */
enum gauge_io {
	GAUGE_IO_OK = 0,
	/*
	 * the gauge did not answer, refused the transfer or sent garbled data; a write may still
	 * have taken effect
	 */
	GAUGE_IO_RETRY = 1,
	GAUGE_IO_LOST = 2, /* the adapter is gone or miswired; trying again cannot help */
};

/*
 * The connection to one gauge. Its callbacks try each transfer once and add no delays, because the
 * library does all retrying and waiting.
 */
struct gauge_bus {
	/* set this to sizeof(struct gauge_bus), so that later releases can add members */
	size_t size;
	void *context; /* the first argument of each callback */
	/*
	 * A name that is unique to this slot (the position where a pack is connected). It must be
	 * the same every time the program starts, because it names the journal file from which an
	 * interrupted operation is resumed.
	 */
	const char *name;
	enum gauge_wire wire;
	/* the most data bytes that one read or one write can transfer; at least 1 */
	size_t max_read, max_write;

	/*
	 * Read or write `count` consecutive registers, starting at `reg`, of the device at the
	 * 7-bit `address`.
	 */
	enum gauge_io (*read)(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error);
	enum gauge_io (*write)(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error);

	/*
	 * now() returns a monotonic time in microseconds. sleep() must wait for the full time, even
	 * if a signal arrives.
	 */
	uint64_t (*now)(void *context);
	void (*sleep)(void *context, uint64_t microseconds);

	/*
	 * Optional: sets *times to the times of the HDQ line's edges during the last transfer, and
	 * returns their number. The times are in nanoseconds on now()'s clock, and alternate
	 * between falling and rising edges. They stay valid until the next transfer.
	 */
	size_t (*edges)(void *context, const uint64_t **times);

	/* gauge_bus_close() calls this to free the context. Leave it NULL in your own bus. */
	void (*close)(void *context);

	/*
	 * Optional, since 1.1: the `name` that this bus had in an earlier release, if it was
	 * different. gauge_pack_open() takes over the journals (records of unfinished operations)
	 * that were stored under the old name.
	 */
	const char *former_name;

	/*
	 * Optional, since 1.1: opens the adapter again after a transfer returned GAUGE_IO_LOST.
	 * Only gauge_await() calls it. Returns GAUGE_IO_RETRY while the adapter is still absent,
	 * and GAUGE_IO_LOST if waiting cannot help. In that last case it need not fill in `error`,
	 * which still describes the failed transfer.
	 */
	enum gauge_io (*reopen)(void *context, struct gauge_error *error);
};

/**
 * Opens a built-in adapter. Nothing is sent to the gauge.
 * @param spec NAME[:TARGET][,KEY=VALUE]..., such as "i2c:1"; see gaugectl(1).
 * @param bus Receives the bus, which the caller releases with gauge_bus_close().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT for a wrong spec; GAUGE_STATION if the adapter is missing or in
 *     use.
 */
GAUGE_API enum gauge_status gauge_bus_open(const char *spec, struct gauge_bus **bus,
					   struct gauge_error *error);

/**
 * Closes an adapter. Close the pack on it first.
 * @param bus A bus from gauge_bus_open(), or NULL. Never pass a bus of your own.
 */
GAUGE_API void gauge_bus_close(struct gauge_bus *bus);

/**
 * Lists the attached adapters. Nothing is sent to any gauge.
 * @param report Receives "adapters", each with "spec" and "description"; or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_adapters(struct gauge_report *report, struct gauge_error *error);

#endif
