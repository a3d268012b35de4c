// SPDX-License-Identifier: MIT
/* Opens an adapter from inside the library, where the user's part tables are at hand. */
#ifndef ADAPTERS_TABLE_H
#define ADAPTERS_TABLE_H

#include <gauge/bus.h>

#include "parts/catalog.h"

/*
 * gauge_bus_open(), but the simulator can also make a pack of any part in the catalog. The catalog
 * may be NULL, and must outlive the bus.
 */
enum gauge_status bus_open_with_catalog(const char *spec, const struct catalog *catalog,
					struct gauge_bus **bus, struct gauge_error *error);

#endif
