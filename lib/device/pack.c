// SPDX-License-Identifier: MIT
/* Opens and closes a struct gauge_pack, the handle through which a pack on one bus is accessed. */
#include "device/pack.h"

#include <stdlib.h>
#include <string.h>

#include "device/journal.h"

enum gauge_status gauge_pack_open(const struct gauge_bus *bus, const struct gauge_options *options,
				  struct gauge_pack **pack, struct gauge_error *error)
{
	struct gauge_bus own = { 0 };

	*pack = NULL;
	/*
	 * Copy no more than the smaller of the caller's and the library's struct gauge_bus, because
	 * the caller may have been compiled with an older or a newer definition.
	 */
	memcpy(&own, bus, bus->size < sizeof(own) ? bus->size : sizeof(own));
	if (!own.name || !own.read || !own.write || !own.now || !own.sleep || !own.max_read ||
	    !own.max_write)
		return FAIL(
			error, GAUGE_BAD_INPUT, "usage",
			"a bus needs size, name, max_read, max_write, read, write, now and sleep");
	if (own.wire != GAUGE_WIRE_I2C && own.wire != GAUGE_WIRE_HDQ)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "unknown wire %d", own.wire);
	if (options->flags & GAUGE_WAVEFORM && !own.edges)
		return FAIL(error, GAUGE_BAD_INPUT, "no-waveform",
			    "%s does not see the waveform: trace to a file that is not a .vcd",
			    own.name);
	*pack = calloc(1, sizeof(**pack));
	if (!*pack)
		return FAIL_NO_MEMORY(error);
	if (own.former_name)
		journal_move_files_to_new_slot(own.former_name, own.name);
	(*pack)->bus = own;
	(*pack)->options = options;
	(*pack)->link = (struct bus_link){ .bus = &(*pack)->bus,
					   .options = options,
					   .opened_at = own.now(own.context) };
	return GAUGE_OK;
}

void gauge_pack_close(struct gauge_pack *pack)
{
	free(pack);
}
