// SPDX-License-Identifier: MIT
/*
 * Queues the database jobs of all threads, and runs the waiting jobs together in one transaction.
 * After a temporary failure, the transaction is retried until the ledger's timeout.
 */
#include "ledger/queue.h"

#include <string.h>

#include "base/clock.h"
#include "ledger/result.h"
#include "ledger/unsent.h"

#define LONGEST_PAUSE MILLISECONDS(500)

struct ledger_job {
	struct ledger_job *next;
	enum db_access access;
	ledger_work *work;
	void *context;
	enum gauge_status status;
	struct gauge_error error;
	bool done;
};

static enum gauge_status connect_and_check_ledger(struct gauge_ledger *ledger,
						  struct gauge_error *error)
{
	struct db *db = &ledger->db;
	char id[LEDGER_ID_SIZE];

	TRY(db->driver->connect(db, error));
	TRY(schema_check_and_read_id(db, id, error));
	if (!ledger->id[0])
		memcpy(ledger->id, id, sizeof(id));
	else if (strcmp(ledger->id, id) != 0)
		return DB_FAIL(db, DB_PERMANENT,
			       "another ledger has taken its place; start the command again",
			       error);
	return GAUGE_OK;
}

/* Runs the jobs from `first` up to, but not including, `end` in one transaction. */
static enum gauge_status run_jobs_in_one_transaction(struct gauge_ledger *ledger,
						     struct ledger_job *first,
						     const struct ledger_job *end,
						     struct gauge_error *error)
{
	struct db *db = &ledger->db;
	enum db_access access = DB_READ;

	db->fault = DB_NO_FAULT;
	if (!db->connection)
		TRY(connect_and_check_ledger(ledger, error));
	for (const struct ledger_job *job = first; job != end; job = job->next)
		if (job->access == DB_WRITE)
			access = DB_WRITE;
	TRY(db->driver->begin(db, access, error));
	/*
	 * Read the format version again, because the ledger may have been upgraded since the last
	 * transaction.
	 */
	TRY(schema_read_and_check_version(db, error));
	for (struct ledger_job *job = first; job != end; job = job->next) {
		job->status = job->work(db, job->context, &job->error);
		if (db->fault != DB_NO_FAULT) {
			*error = job->error;
			return job->status;
		}
	}
	return db_execute_sql(db, "COMMIT", DB_NO_VALUES, error);
}

/*
 * Runs and commits the jobs, and retries after a temporary failure until the deadline. Returns true
 * on success. Otherwise copies the status and error into every job, and returns false.
 */
static bool commit_jobs_with_retry(struct gauge_ledger *ledger, struct ledger_job *first,
				   const struct ledger_job *end, uint64_t deadline)
{
	struct gauge_error error;
	enum gauge_status status;
	uint64_t pause = 0;

	while ((status = run_jobs_in_one_transaction(ledger, first, end, &error)) != GAUGE_OK) {
		/*
		 * Roll the transaction back by disconnecting, because that works even if the
		 * connection is broken or hung.
		 */
		db_disconnect(&ledger->db);
		if (ledger->db.fault != DB_TRANSIENT || clock_monotonic_us(NULL) >= deadline)
			break;
		clock_sleep_us(NULL, pause);
		pause = pause < LONGEST_PAUSE / 2 ? pause * 2 + MILLISECONDS(10) : LONGEST_PAUSE;
	}
	if (status == GAUGE_OK)
		return true;
	if (ledger->db.fault == DB_TRANSIENT)
		error_append(&error, " (tried for %u s)", ledger->db.timeout_s);
	for (struct ledger_job *job = first; job != end; job = job->next) {
		job->status = status;
		job->error = error;
	}
	return false;
}

struct unsent_delivery_context {
	struct gauge_ledger *ledger;
	uint64_t deadline;
};

static enum unsent_delivery_outcome store_unsent_result(void *user, cJSON *result)
{
	const struct unsent_delivery_context *delivery = user;
	struct ledger_job job = { .access = DB_WRITE, .work = result_store, .context = result };

	if (commit_jobs_with_retry(delivery->ledger, &job, NULL, delivery->deadline))
		return UNSENT_STORED;
	if (delivery->ledger->db.fault == DB_TRANSIENT)
		return UNSENT_STOP;
	delivery->ledger->db.rejection = job.error;
	return UNSENT_KEEP;
}

static void deliver_unsent_and_commit_batch(struct gauge_ledger *ledger, struct ledger_job *batch)
{
	const uint64_t deadline =
		clock_monotonic_us(NULL) + MILLISECONDS(1000) * ledger->db.timeout_s;

	ledger->db.rejection.code[0] = '\0';
	if (ledger->id[0])
		unsent_send_results(ledger->id, store_unsent_result,
				    &(struct unsent_delivery_context){ ledger, deadline });
	if (commit_jobs_with_retry(ledger, batch, NULL, deadline) || !batch->next)
		return;
	/*
	 * The shared transaction failed. Run each job in its own transaction, so that one job that
	 * the database rejects does not make the others fail.
	 */
	for (struct ledger_job *job = batch; job && ledger->db.fault != DB_TRANSIENT;
	     job = job->next)
		commit_jobs_with_retry(ledger, job, job->next, deadline);
}

/*
 * Runs all waiting jobs as one batch. The caller must have locked the mutex. The mutex is unlocked
 * while the batch runs, so that other threads can queue the next batch.
 */
static void run_waiting_jobs(struct gauge_ledger *ledger)
{
	struct ledger_job *batch = ledger->waiting;

	ledger->waiting = NULL;
	ledger->busy = true;
	pthread_mutex_unlock(&ledger->mutex);
	deliver_unsent_and_commit_batch(ledger, batch);
	pthread_mutex_lock(&ledger->mutex);
	for (struct ledger_job *job = batch; job; job = job->next)
		job->done = true;
	ledger->busy = false;
	pthread_cond_broadcast(&ledger->batch_done);
}

enum gauge_status ledger_run_in_transaction(struct gauge_ledger *ledger, enum db_access access,
					    ledger_work *work, void *context,
					    struct gauge_error *error)
{
	struct ledger_job job = { .access = access, .work = work, .context = context };
	struct ledger_job **last = &ledger->waiting;

	pthread_mutex_lock(&ledger->mutex);
	while (*last)
		last = &(*last)->next;
	*last = &job;
	while (ledger->busy && !job.done)
		pthread_cond_wait(&ledger->batch_done, &ledger->mutex);
	if (!job.done)
		run_waiting_jobs(ledger);
	pthread_mutex_unlock(&ledger->mutex);
	if (job.status != GAUGE_OK)
		*error = job.error;
	return job.status;
}
