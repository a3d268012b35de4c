// SPDX-License-Identifier: MIT
/* Runs the work of any number of threads on one connection, in shared transactions. */
#ifndef LEDGER_QUEUE_H
#define LEDGER_QUEUE_H

#include <pthread.h>

#include "ledger/schema.h"

/*
 * Runs inside a transaction, perhaps on another thread, and perhaps again: after a rollback, or
 * after a commit whose answer was lost. What it wrote is committed even if it returns a refusal,
 * unless the database has a fault.
 */
typedef enum gauge_status ledger_work(struct db *db, void *context, struct gauge_error *error);

struct ledger_job;

struct gauge_ledger {
	struct db db;
	char id[LEDGER_ID_SIZE]; /* set when it is opened */
	pthread_mutex_t mutex;
	pthread_cond_t batch_done;
	struct ledger_job *waiting;
	bool busy; /* a thread is running a batch, and has the database to itself */

	/* For counter_memory_save(). Both numbers are values of the serial counter. */
	uint64_t counter_reached; /* after the last serial that was taken through this handle */
	uint64_t counter_noted;   /* that the station's note is known to hold */
	bool is_writing_note;
	pthread_cond_t note_written;
};

/* Returns once the work is committed, or has failed. */
enum gauge_status ledger_run(struct gauge_ledger *ledger, enum db_access access, ledger_work *work,
			     void *context, struct gauge_error *error);

#endif
