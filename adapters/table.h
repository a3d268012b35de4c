// SPDX-License-Identifier: MIT
/* Opens an adapter for callers inside the library, which can pass the user's part tables. */
#ifndef ADAPTERS_TABLE_H
#define ADAPTERS_TABLE_H

#include <gauge/bus.h>

#include "parts/catalog.h"

/*
 * Works like gauge_bus_open(), and also lets the simulator create a pack of any gauge model in
 * `catalog`. `catalog` may be NULL. Otherwise it must outlive the bus.
 */
enum gauge_status bus_open_with_catalog(const char *spec, const struct catalog *catalog,
					struct gauge_bus **bus, struct gauge_error *error);

#endif
