// SPDX-License-Identifier: MIT
/* Gangs: many threads on each of two handles. */
#include "fixture.h"

#include "ledger/queue.h"

#define THREADS 64
#define ROUNDS 3

struct slot {
	pthread_t thread;
	struct gauge_ledger *ledger;
	struct ledger_attempt attempts[ROUNDS];
	enum gauge_status status;
	struct gauge_error error;
};

static void run_slots(struct slot slots[THREADS], void *(*work)(void *slot))
{
	const char *location = new_location();
	struct gauge_ledger *ledgers[] = { make_ledger(location, 1, 9999), open_ledger(location) };

	for (size_t i = 0; i < THREADS; i++) {
		slots[i].ledger = ledgers[i % 2];
		assert_int_equal(pthread_create(&slots[i].thread, NULL, work, &slots[i]), 0);
	}
	for (size_t i = 0; i < THREADS; i++)
		pthread_join(slots[i].thread, NULL);
	gauge_ledger_close(ledgers[1]);
}

static enum gauge_status provision(struct slot *slot, struct ledger_attempt *attempt,
				   const char *serial)
{
	struct gauge_error *error = &slot->error;

	TRY(ledger_begin_attempt(slot->ledger, &(struct ledger_attempt_start_details){ 0 }, attempt,
				 error));
	TRY(serial ? ledger_claim_serial(slot->ledger, attempt, serial, LEDGER_CLAIM_NEW, error)
		   : ledger_assign_next_serial(slot->ledger, attempt, "{n}", NULL, error));
	TRY(ledger_mark_writing(slot->ledger, attempt, error));
	TRY(ledger_mark_written(slot->ledger, attempt, error));
	return finish_pass(slot->ledger, attempt, error);
}

static enum gauge_status bad_statement(struct db *db, void *context, struct gauge_error *error)
{
	(void)context;
	return db_execute_sql(db, "SELECT * FROM no_such_table", DB_NO_VALUES, error);
}

static void *provision_packs(void *user)
{
	static _Atomic int started;
	struct slot *slot = user;

	for (size_t i = 0; i < ROUNDS && slot->status == GAUGE_OK; i++) {
		/* It spoils a shared transaction, but must fail nobody else. */
		if (++started % 50 == 0 &&
		    ledger_run_in_transaction(slot->ledger, DB_WRITE, bad_statement, NULL,
					      &slot->error) == GAUGE_OK)
			abort();
		slot->status = provision(slot, &slot->attempts[i], NULL);
	}
	return NULL;
}

static void every_number_is_given_once(void **state)
{
	static struct slot slots[THREADS];
	bool seen[THREADS * ROUNDS] = { false };

	(void)state;
	run_slots(slots, provision_packs);
	for (size_t i = 0; i < COUNT(seen); i++) {
		const struct slot *slot = &slots[i / ROUNDS];
		const struct ledger_attempt *attempt = &slot->attempts[i % ROUNDS];
		const size_t index = strtoul(attempt->serial, NULL, 10) - 1;

		assert_ok(slot->status, &slot->error);
		assert_false(attempt->deferred);
		assert_true(index < COUNT(seen) && !seen[index]);
		seen[index] = true;
		assert_int_equal(state_of(slots[0].ledger, attempt->serial), LEDGER_PASSED);
	}
	gauge_ledger_close(slots[0].ledger);
}

static void *scan_one_label(void *user)
{
	struct slot *slot = user;

	slot->status = provision(slot, &slot->attempts[0], "LABEL");
	return NULL;
}

static void one_slot_wins_a_contested_serial(void **state)
{
	static struct slot slots[THREADS];
	size_t passed = 0;

	(void)state;
	run_slots(slots, scan_one_label);
	for (size_t i = 0; i < THREADS; i++) {
		passed += slots[i].status == GAUGE_OK;
		if (slots[i].status != GAUGE_OK)
			assert_error(slots[i].status, GAUGE_REFUSED, "LABEL", &slots[i].error);
	}
	assert_int_equal(passed, 1);
	gauge_ledger_close(slots[0].ledger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_number_is_given_once),
		cmocka_unit_test(one_slot_wins_a_contested_serial),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
