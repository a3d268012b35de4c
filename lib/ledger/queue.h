// SPDX-License-Identifier: MIT
/* Runs the work of any number of threads on one connection, in shared transactions. */
#ifndef LEDGER_QUEUE_H
#define LEDGER_QUEUE_H

#include <pthread.h>

#include "ledger/schema.h"

/*
 * A function that ledger_run_in_transaction() calls inside a transaction, perhaps on another
 * thread. It may be called again after a rollback, or after a commit whose reply was lost. Its
 * writes are committed even if it returns an error, unless db->fault is set.
 */
typedef enum gauge_status ledger_work(struct db *db, void *context, struct gauge_error *error);

struct ledger_job;

struct gauge_ledger {
	struct db db;
	char id[LEDGER_ID_SIZE]; /* set when the ledger is opened */
	pthread_mutex_t mutex;
	pthread_cond_t batch_done;
	struct ledger_job *waiting;
	bool busy; /* a thread is running a batch, and has the database to itself */

	/*
	 * The members below are used by counter_memory_save(). Both numbers are values of the
	 * serial counter.
	 */
	uint64_t counter_reached; /* the counter after this handle last took a serial */
	uint64_t counter_noted;   /* the counter as last saved on this station's disk */
	bool is_writing_note;
	pthread_cond_t note_written;
};

/* Runs `work` in a transaction, and returns when that is committed or has failed. */
enum gauge_status ledger_run_in_transaction(struct gauge_ledger *ledger, enum db_access access,
					    ledger_work *work, void *context,
					    struct gauge_error *error);

#endif
