// SPDX-License-Identifier: MIT
/* The functions that each adapter provides. table.c finds an adapter by its name. */
#ifndef ADAPTERS_ADAPTER_H
#define ADAPTERS_ADAPTER_H

#include <gauge/bus.h>

#include "base/json.h"
#include "spec.h"

struct adapter {
	const char *const *keys; /* the settings that its spec may have; ends with NULL */
	/* Fills in the bus. The caller has already set its size, now and sleep. */
	enum gauge_status (*open)(const struct spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error);
	/* Optional: appends { "spec", "description" } for each such adapter that is attached. */
	void (*list)(cJSON *list);
	bool is_hardware; /* it can be unplugged and plugged in again */
};

/*
 * Makes the open bus of a hardware adapter close itself when it is unplugged, and adds reopen().
 * The spec is the one that the bus was opened with. Closes the bus on failure.
 */
enum gauge_status replug_wrap(const struct adapter *adapter, const char *spec,
			      struct gauge_bus *bus, struct gauge_error *error);

extern const struct adapter i2c_adapter, ev2300_adapter, ev2400_adapter, ftdi_adapter, uart_adapter;
extern const struct adapter sim_adapter;

#endif
