/* One pack on its way through a recipe. */
#ifndef LINE_RUN_H
#define LINE_RUN_H

#include "ledger/ledger.h"
#include "line/recipe.h"
#include "ops/flash/flash.h"

/* What the serial on the pack turns out to mean. */
enum standing {
	STANDING_NEW,     /* nothing: there is none, or it is not this pack's */
	STANDING_ADOPTED, /* this pack's, from outside the ledger */
	STANDING_RESUMED, /* this pack's, from a run that did not pass */
	STANDING_PASSED,
};

struct provision_run {
	struct session session;
	struct gauge_options options; /* the pack's, with the recipe's part and allowances */
	const struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
	struct ledger_start start;
	struct ledger_attempt attempt;
	bool on_record; /* the attempt has begun */

	enum standing standing;
	struct ledger_entry entry; /* of the serial that the pack came with */
	char serial[SERIAL_SIZE];  /* that it is to have; "" for none */
	bool claims_late;          /* the ledger gets it only when it is read from the pack */
	bool limits_checked;

	struct flash_job job;
	struct block_set label; /* all that goes into Manufacturer Info, for one commit a block */
	struct block_set keys;

	cJSON *record;       /* for the ledger */
	cJSON *measurements; /* of the step under way */
	struct ledger_pair pairs[RECIPE_MAX_CHALLENGES];
	size_t pair_count;
};

/* Settles the standing. */
enum gauge_status run_recognise(struct provision_run *run);
/* Settles the serial, and has the ledger hold it. */
enum gauge_status run_take_serial(struct provision_run *run);

/* Adds a step that has just ended to the record, and passes its status on. */
enum gauge_status run_note_step(struct provision_run *run, const char *name, uint64_t started_at,
				enum gauge_status status);
/* Takes each step that is due, and adds it to the record. */
enum gauge_status run_steps(struct provision_run *run);

#endif
