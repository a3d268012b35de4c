/* The line and the returns desk: one call per pack, each on record in a ledger. */
#ifndef GAUGE_LINE_H
#define GAUGE_LINE_H

#include <gauge/ledger.h>
#include <gauge/pack.h>

/* See gauge-recipe(5). The slots of a gang share one. */
struct gauge_recipe;

/* Checks the recipe whole, with its image and keys. Open the packs with the same options. */
GAUGE_API enum gauge_status gauge_recipe_load(const struct gauge_options *options, const char *path,
					      struct gauge_recipe **recipe,
					      struct gauge_error *error);
GAUGE_API void gauge_recipe_free(struct gauge_recipe *recipe);

/*
 * Takes the pack through the recipe and records the attempt. A NULL station is the host name, a
 * NULL operator the login name, and a NULL serial that of the options, or else the recipe's next.
 */
GAUGE_API enum gauge_status gauge_provision(struct gauge_pack *pack,
					    const struct gauge_recipe *recipe,
					    struct gauge_ledger *ledger, const char *station,
					    const char *operator_name, const char *serial,
					    struct gauge_report *report, struct gauge_error *error);

/* Judges a returned pack, and changes nothing in its flash. GAUGE_OK only for "genuine". */
GAUGE_API enum gauge_status gauge_inspect(struct gauge_pack *pack, struct gauge_ledger *ledger,
					  struct gauge_report *report, struct gauge_error *error);

enum gauge_presence {
	GAUGE_SLOT_EMPTY = 0,
	GAUGE_SLOT_FILLED = 1,
};

/* Waits until the slot is so, for as long as it takes. GAUGE_UNFINISHED if asked to stop. */
GAUGE_API enum gauge_status gauge_await(struct gauge_pack *pack, enum gauge_presence presence,
					struct gauge_error *error);

#endif
