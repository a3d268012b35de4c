// SPDX-License-Identifier: MIT
/* Ledgers for tests: SQLite files, or schemas of the database that $GAUGE_TEST_POSTGRES names. */
#ifndef TESTS_LEDGER_FIXTURE_H
#define TESTS_LEDGER_FIXTURE_H

#include "support.h"

#include "base/report.h"
#include "ledger/ledger.h"

#define PATTERN "PK{n:04}"
#define PAIR_COUNT 3

/* Where no ledger is yet. Both stay valid until the program ends. */
const char *new_location(void);
const char *new_file_location(void);
/* Runs one statement behind the ledger's back. */
void run_sql(const char *location, const char *sql);

struct gauge_ledger *open_ledger(const char *location);
struct gauge_ledger *make_ledger(const char *location, uint64_t first, uint64_t last);

/* These fail the test unless they succeed. */
struct ledger_attempt begin(struct gauge_ledger *ledger);
/* Up to and including ledger_mark_written(), with the counter's next serial if none is given. */
struct ledger_attempt write_serial(struct gauge_ledger *ledger, const char *serial);
struct ledger_attempt pass_pack(struct gauge_ledger *ledger, const char *serial);
enum ledger_serial_state state_of(struct gauge_ledger *ledger, const char *serial);
/* The whole export, for free(). */
char *export_text(struct gauge_ledger *ledger, enum gauge_ledger_format format);
/* "SERIAL:OUTCOME " for every attempt, oldest first. */
void assert_history(struct gauge_ledger *ledger, const char *expected);

/* A pass with PAIR_COUNT pairs. Pair n is filled with the bytes 0xc0 + n and 0xd0 + n. */
enum gauge_status finish_pass(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
			      struct gauge_error *error);
void assert_next_pair(struct gauge_ledger *ledger, const char *serial, size_t index);

#endif
