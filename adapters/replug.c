// SPDX-License-Identifier: MIT
/*
 * Wraps the bus of a hardware adapter, so that an unplugged adapter is closed at once and can be
 * opened again later. It must be closed at once because Linux cannot finish removing an I2C bridge
 * while its device node is open. Until the removal finishes, Linux detects no new device on the
 * same USB hub.
 */
#include <stdlib.h>
#include <string.h>

#include "adapter.h"
#include "base/clock.h"
#include "base/text.h"
#include "node.h"

struct reopenable_bus {
	const struct adapter_driver *adapter;
	struct gauge_bus bus; /* the wrapped bus, as the adapter opened it */
	bool is_open;
	struct gauge_error loss; /* the error that closed the bus, if is_open is false */
	/*
	 * The adapter spec that is used for reopening. It keeps the user's settings, but names the
	 * device as the open bus did (for example, by USB port).
	 */
	struct parsed_adapter_spec spec;
	struct parsed_adapter_spec parsed_name;
	char name[NODE_NAME_SIZE], former_name[NODE_NAME_SIZE];
};

static void close_adapter(struct reopenable_bus *replug)
{
	if (replug->is_open)
		replug->bus.close(replug->bus.context);
	replug->is_open = false;
}

/*
 * Closes the adapter if the transfer failed because the adapter is unplugged or has stopped
 * answering. Returns `io` unchanged.
 */
static enum gauge_io close_adapter_if_lost(struct reopenable_bus *replug, enum gauge_io io,
					   const struct gauge_error *error)
{
	if (io == GAUGE_IO_LOST && (error_has_code(error, GAUGE_ERROR_UNPLUGGED) ||
				    error_has_code(error, GAUGE_ERROR_ADAPTER_SILENT))) {
		replug->loss = *error;
		close_adapter(replug);
	}
	return io;
}

static enum gauge_io fail_with_saved_error(const struct reopenable_bus *replug,
					   struct gauge_error *error)
{
	*error = replug->loss;
	return GAUGE_IO_LOST;
}

static enum gauge_io replug_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
				 size_t count, struct gauge_error *error)
{
	struct reopenable_bus *replug = context;
	const struct gauge_bus *bus = &replug->bus;

	if (!replug->is_open)
		return fail_with_saved_error(replug, error);
	return close_adapter_if_lost(
		replug, bus->read(bus->context, address, reg, data, count, error), error);
}

static enum gauge_io replug_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
				  size_t count, struct gauge_error *error)
{
	struct reopenable_bus *replug = context;
	const struct gauge_bus *bus = &replug->bus;

	if (!replug->is_open)
		return fail_with_saved_error(replug, error);
	return close_adapter_if_lost(
		replug, bus->write(bus->context, address, reg, data, count, error), error);
}

static size_t replug_get_edge_times(void *context, const uint64_t **times)
{
	const struct reopenable_bus *replug = context;

	*times = NULL;
	return replug->is_open ? replug->bus.edges(replug->bus.context, times) : 0;
}

static enum gauge_io replug_reopen(void *context, struct gauge_error *error)
{
	struct reopenable_bus *replug = context;
	struct gauge_bus bus = { .size = sizeof(bus),
				 .now = clock_monotonic_us,
				 .sleep = clock_sleep_us };

	if (replug->is_open)
		return GAUGE_IO_LOST;
	if (replug->adapter->open(&replug->spec, &bus, error) != GAUGE_OK)
		return GAUGE_IO_RETRY;
	/*
	 * Refuse an adapter with another name or smaller transfer limits, because the caller still
	 * relies on the original adapter's name and limits.
	 */
	if (strcmp(bus.name, replug->name) != 0 || bus.max_read < replug->bus.max_read ||
	    bus.max_write < replug->bus.max_write) {
		bus.close(bus.context);
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "another kind of adapter is now plugged in as %s; start the command "
			       "again",
			       replug->name);
	}
	bus.max_read = replug->bus.max_read;
	bus.max_write = replug->bus.max_write;
	replug->bus = bus;
	replug->is_open = true;
	return GAUGE_IO_OK;
}

static void replug_close(void *context)
{
	close_adapter(context);
	free(context);
}

enum gauge_status replug_wrap_bus(const struct adapter_driver *adapter, const char *spec,
				  struct gauge_bus *bus, struct gauge_error *error)
{
	struct reopenable_bus *replug = calloc(1, sizeof(*replug));

	if (!replug) {
		bus->close(bus->context);
		return FAIL_NO_MEMORY(error);
	}
	replug->adapter = adapter;
	replug->bus = *bus;
	replug->is_open = true;
	text_copy(replug->name, sizeof(replug->name), bus->name);
	bus->name = replug->name;
	if (bus->former_name) {
		text_copy(replug->former_name, sizeof(replug->former_name), bus->former_name);
		bus->former_name = replug->former_name;
	}
	/*
	 * Reopen the adapter by the USB port in the bus's name, not by the user's spec. That spec
	 * may contain a bus number or ttyUSB number, which can belong to a different adapter after
	 * replugging.
	 */
	spec_parse(spec, &replug->spec, error);
	spec_parse(replug->name, &replug->parsed_name, error);
	replug->spec.target = replug->parsed_name.target;

	bus->context = replug;
	bus->read = replug_read;
	bus->write = replug_write;
	bus->edges = bus->edges ? replug_get_edge_times : NULL;
	bus->reopen = replug_reopen;
	bus->close = replug_close;
	return GAUGE_OK;
}
