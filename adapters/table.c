// SPDX-License-Identifier: MIT
/* Opens and lists adapters, and maps each adapter's name to its implementation. */
#include "table.h"

#include <stdlib.h>

#include "adapter.h"
#include "base/clock.h"
#include "base/report.h"
#include "base/suggest.h"

static const char *const names[] = { "i2c", "ev2300", "ev2400", "ftdi", "uart", "sim", NULL };

/*
 * The implementation of each adapter, in the order of names[]. The pointer is NULL if the adapter
 * was left out of the build; `feature` is the meson option that enables it.
 */
static const struct {
	const char *feature;
	const struct adapter_driver *adapter;
} adapters[] = {
#ifdef HAVE_I2C
	{ "i2c", &i2c_adapter },
#else
	{ "i2c", NULL },
#endif
#ifdef HAVE_EV2300
	{ "ev2300", &ev2300_adapter }, { "ev2300", &ev2400_adapter },
#else
	{ "ev2300", NULL }, { "ev2300", NULL },
#endif
#ifdef HAVE_FTDI
	{ "ftdi", &ftdi_adapter },
#else
	{ "ftdi", NULL },
#endif
#ifdef HAVE_UART
	{ "uart", &uart_adapter },
#else
	{ "uart", NULL },
#endif
#ifdef HAVE_SIM
	{ "sim", &sim_adapter },
#else
	{ "sim", NULL },
#endif
};

enum gauge_status bus_open_with_catalog(const char *spec, const struct catalog *catalog,
					struct gauge_bus **bus, struct gauge_error *error)
{
	struct parsed_adapter_spec parsed;
	size_t index;

	*bus = NULL;
	TRY(spec_parse(spec, &parsed, error));
	parsed.catalog = catalog;
	TRY(find_name_index_or_suggest("adapter", parsed.name, names, &index, error));

	const struct adapter_driver *adapter = adapters[index].adapter;

	if (!adapter)
		return FAIL(error, GAUGE_STATION, "not-built",
			    "this libgauge was built without the %s adapter; build it with "
			    "-D%s=enabled",
			    names[index], adapters[index].feature);
	for (size_t i = 0; i < parsed.setting_count; i++)
		TRY(find_name_index_or_suggest("adapter setting", parsed.settings[i].key,
					       adapter->keys, &index, error));

	struct gauge_bus *opened = malloc(sizeof(*opened));

	if (!opened)
		return FAIL_NO_MEMORY(error);
	*opened = (struct gauge_bus){ .size = sizeof(*opened),
				      .now = clock_monotonic_us,
				      .sleep = clock_sleep_us };

	enum gauge_status status = adapter->open(&parsed, opened, error);

	if (status == GAUGE_OK && adapter->is_hardware)
		status = replug_wrap_bus(adapter, spec, opened, error);
	if (status == GAUGE_OK)
		*bus = opened;
	else
		free(opened);
	return status;
}

enum gauge_status gauge_bus_open(const char *spec, struct gauge_bus **bus,
				 struct gauge_error *error)
{
	return bus_open_with_catalog(spec, NULL, bus, error);
}

void gauge_bus_close(struct gauge_bus *bus)
{
	if (bus && bus->close)
		bus->close(bus->context);
	free(bus);
}

enum gauge_status gauge_adapters(struct gauge_report *report, struct gauge_error *error)
{
	if (!report)
		return GAUGE_OK;

	cJSON *list = json_get_or_add_array(report_get_json_fields(report), "adapters");

	if (!list)
		return FAIL_NO_MEMORY(error);
	for (size_t i = 0; i < COUNT(adapters); i++)
		if (adapters[i].adapter && adapters[i].adapter->list)
			adapters[i].adapter->list(list);
	return GAUGE_OK;
}
