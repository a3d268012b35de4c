// SPDX-License-Identifier: MIT
/*
 * Lets any number of threads use one database connection. Calls that are waiting at the same time
 * are run in one transaction.
 */
#ifndef LEDGER_QUEUE_H
#define LEDGER_QUEUE_H

#include <pthread.h>

#include "ledger/schema.h"

/*
 * A function that ledger_run_in_transaction() calls inside a transaction, perhaps on another
 * thread. It must be safe to repeat, because it is called again after a rollback, or if the reply
 * to the commit is lost. Returning an error does not undo its writes. They are rolled back only if
 * db->fault is set.
 */
typedef enum gauge_status ledger_work(struct db *db, void *context, struct gauge_error *error);

struct ledger_job;

struct gauge_ledger {
	struct db db;
	/* the ledger's unique id, read from the database when the ledger is opened */
	char id[LEDGER_ID_SIZE];
	pthread_mutex_t mutex;
	pthread_cond_t batch_done;
	struct ledger_job *waiting;
	/* True while one thread is running the queued jobs. No other thread may then use `db`. */
	bool busy;

	/*
	 * counter_memory_save() uses the members below to keep a copy of the serial counter on this
	 * station's disk. The copy reveals a ledger that was restored from an old backup.
	 */
	/* the value of the serial counter just after this handle last assigned a serial */
	uint64_t counter_reached;
	/* the value of the serial counter that was last saved on this station's disk */
	uint64_t counter_noted;
	bool is_writing_note;
	pthread_cond_t note_written;
};

/* Runs `work` in a transaction, and returns when that is committed or has failed. */
enum gauge_status ledger_run_in_transaction(struct gauge_ledger *ledger, enum db_access access,
					    ledger_work *work, void *context,
					    struct gauge_error *error);

#endif
