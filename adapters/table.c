/* Maps an adapter's name to its code. */
#include <stdlib.h>

#include "adapter.h"
#include "base/clock.h"
#include "base/suggest.h"

static const struct {
	const char *name;
	const struct adapter *adapter;
} adapters[] = {
#ifdef HAVE_SIM
	{ "sim", &sim_adapter },
#endif
	{ NULL, NULL },
};

static enum gauge_status find_adapter(const struct spec *spec, const struct adapter **adapter,
				      struct gauge_error *error)
{
	const char *names[COUNT(adapters)];
	size_t index;

	for (size_t i = 0; i < COUNT(adapters); i++)
		names[i] = adapters[i].name;
	TRY(choose_name("adapter", spec->name, names, &index, error));
	*adapter = adapters[index].adapter;
	for (size_t i = 0; i < spec->setting_count; i++)
		TRY(choose_name("adapter setting", spec->settings[i].key, (*adapter)->keys, &index,
				error));
	return GAUGE_OK;
}

enum gauge_status gauge_bus_open(const char *spec, struct gauge_bus **bus,
				 struct gauge_error *error)
{
	const struct adapter *adapter;
	struct spec parsed;

	*bus = NULL;
	TRY(spec_parse(spec, &parsed, error));
	TRY(find_adapter(&parsed, &adapter, error));

	struct gauge_bus *opened = malloc(sizeof(*opened));

	if (!opened)
		return FAIL_NO_MEMORY(error);
	*opened = (struct gauge_bus){ .size = sizeof(*opened),
				      .now = clock_now,
				      .sleep = clock_sleep };

	const enum gauge_status status = adapter->open(&parsed, opened, error);

	if (status == GAUGE_OK)
		*bus = opened;
	else
		free(opened);
	return status;
}

void gauge_bus_close(struct gauge_bus *bus)
{
	if (bus && bus->close)
		bus->close(bus->context);
	free(bus);
}
