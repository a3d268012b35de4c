/* What an adapter gives the table in table.c. */
#ifndef ADAPTERS_ADAPTER_H
#define ADAPTERS_ADAPTER_H

#include <gauge/bus.h>

#include "base/json.h"
#include "spec.h"

struct adapter {
	const char *const *keys; /* the settings that it takes; ends with NULL */
	/* The bus comes with its size and the machine's clock filled in. */
	enum gauge_status (*open)(const struct spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error);
	/* Optional: appends { "spec", "description" } for each one attached. */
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
