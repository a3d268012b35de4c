// SPDX-License-Identifier: MIT
/* The functions that each adapter provides. table.c finds an adapter by its name. */
#ifndef ADAPTERS_ADAPTER_H
#define ADAPTERS_ADAPTER_H

#include <gauge/bus.h>

#include "base/json.h"
#include "spec.h"

struct adapter_driver {
	/*
	 * The names of the settings that this adapter's spec string may contain. The array ends
	 * with NULL.
	 */
	const char *const *keys;
	/*
	 * Opens the adapter that `spec` describes, and stores its name, limits and functions in
	 * `bus`. The caller has already set bus->size, bus->now and bus->sleep.
	 */
	enum gauge_status (*open)(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error);
	/*
	 * Optional: appends { "spec", "description" } to the list for each attached adapter of this
	 * kind.
	 */
	void (*list)(cJSON *list);
	bool is_hardware; /* true if the adapter can be unplugged and plugged in again */
};

/*
 * Wraps the open bus of a hardware adapter. The wrapper closes the adapter when it is unplugged,
 * and provides a reopen() function that opens it again from the string `spec`. On failure, this
 * function closes the bus.
 */
enum gauge_status replug_wrap_bus(const struct adapter_driver *adapter, const char *spec,
				  struct gauge_bus *bus, struct gauge_error *error);

extern const struct adapter_driver i2c_adapter, ev2300_adapter, ev2400_adapter, ftdi_adapter,
	uart_adapter;
extern const struct adapter_driver sim_adapter;

#endif
