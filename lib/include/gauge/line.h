// SPDX-License-Identifier: MIT
/*
 * Functions that provision packs on a production line and inspect returned packs. The results are
 * recorded in the ledger, a database of serial numbers.
 */
#ifndef GAUGE_LINE_H
#define GAUGE_LINE_H

#include <gauge/ledger.h>
#include <gauge/pack.h>

/*
 * The production steps to perform on each pack; see gauge-recipe(5). Several threads may share one
 * recipe.
 */
struct gauge_recipe;

/**
 * Reads a recipe, and checks it together with its image and keys.
 * @param options The options to use. Open the packs with the same ones.
 * @param path The file; see gauge-recipe(5).
 * @param recipe Receives the recipe, which the caller releases with gauge_recipe_free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_recipe_load(const struct gauge_options *options, const char *path,
					      struct gauge_recipe **recipe,
					      struct gauge_error *error);

/**
 * Frees a recipe, and wipes its keys.
 * @param recipe The recipe, or NULL.
 */
GAUGE_API void gauge_recipe_free(struct gauge_recipe *recipe);

/**
 * Performs the steps of a recipe on a pack, and records the attempt. With the flag GAUGE_REWORK,
 * the pack must be one of two kinds: a pack that has passed before, which keeps its serial, or a
 * blank replacement board, which is given the existing `serial`.
 * @param pack The pack to work on.
 * @param recipe The recipe.
 * @param ledger The ledger that hands out serials and keeps the record.
 * @param station The station's name. NULL means the host name.
 * @param operator_name The operator's name. NULL means the login name.
 * @param serial The serial to assign. If it is NULL, the serial in the options is used. If they
 *     have none, the next serial is made from the recipe's pattern.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if the pack may be shipped, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_provision(struct gauge_pack *pack,
					    const struct gauge_recipe *recipe,
					    struct gauge_ledger *ledger, const char *station,
					    const char *operator_name, const char *serial,
					    struct gauge_report *report, struct gauge_error *error);

/**
 * Judges whether a returned pack is genuine. Nothing in its flash is changed. The verdict is
 * recorded.
 * @param pack The pack to work on.
 * @param ledger The ledger that has the pack's record, or NULL to judge by the keys alone.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK only for the verdict "genuine".
 */
GAUGE_API enum gauge_status gauge_inspect(struct gauge_pack *pack, struct gauge_ledger *ledger,
					  struct gauge_report *report, struct gauge_error *error);

/**
 * Installs new keys, as gauge_set_keys() does. If the pack is in the ledger, it also records the
 * change there, stores new authentication challenges, and reports "attempt".
 * @param pack The pack to work on.
 * @param path The file of the new keys; see gauge-keys(5).
 * @param ledger The ledger, or NULL.
 * @param station The station's name. NULL means the host name.
 * @param operator_name The operator's name. NULL means the login name.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_change_keys(struct gauge_pack *pack, const char *path,
					      struct gauge_ledger *ledger, const char *station,
					      const char *operator_name,
					      struct gauge_report *report,
					      struct gauge_error *error);

enum gauge_presence {
	GAUGE_SLOT_EMPTY = 0,
	GAUGE_SLOT_FILLED = 1,
};

/**
 * Waits, with no time limit, until a pack is inserted or removed.
 * @param pack The handle of the slot to watch.
 * @param presence The state to wait for.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_UNFINISHED if the stop callback ended the wait; GAUGE_STATION if the
 *     adapter is lost.
 */
GAUGE_API enum gauge_status gauge_await(struct gauge_pack *pack, enum gauge_presence presence,
					struct gauge_error *error);

#endif
