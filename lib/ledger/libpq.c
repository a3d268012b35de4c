// SPDX-License-Identifier: MIT
/* Loads libpq, and finds the functions that libpq.h lists. */
#include "ledger/libpq.h"

#include <dlfcn.h>
#include <string.h>

enum gauge_status libpq_load(struct libpq_function_table *pq, struct gauge_error *error)
{
	static const struct {
		const char *name;
		size_t offset;
	} functions[] = {
#define LIBPQ_ENTRY(name) { #name, offsetof(struct libpq_function_table, name) },
		LIBPQ_FUNCTIONS(LIBPQ_ENTRY)
	};
	void *library = dlopen("libpq.so.5", RTLD_LAZY | RTLD_NODELETE);
	void *function = library;

	for (size_t i = 0; function && i < COUNT(functions); i++) {
		function = dlsym(library, functions[i].name);
		memcpy((char *)pq + functions[i].offset, &function, sizeof(function));
	}
	if (!function)
		error_set(error, "ledger",
			  "a ledger on PostgreSQL needs libpq (Debian: libpq5): %s", dlerror());
	if (library)
		dlclose(library);
	return function ? GAUGE_OK : GAUGE_STATION;
}
