// SPDX-License-Identifier: MIT
/*
 * The library's internal way to open an adapter. Unlike gauge_bus_open(), it can give the simulator
 * the descriptions of gauge models that the user has loaded.
 */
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
