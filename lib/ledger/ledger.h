/*
 * What provisioning and inspection need of a ledger, whichever database holds it.
 *
 * One handle, from gauge_ledger_open(), serves any number of threads over one connection; calls
 * that arrive together share a commit. What a call wrote is durable when it returns GAUGE_OK. A
 * lost connection is retried. A ledger that is out of reach, or a full disk, is GAUGE_STATION with
 * the code "ledger".
 *
 * A run goes: ledger_begin(); ledger_take_serial() or ledger_claim_serial(); ledger_mark_writing();
 * write the serial to the pack and read it back; ledger_mark_written(); ledger_finish(). After
 * ledger_begin() has succeeded, call ledger_finish() whatever else fails.
 */
#ifndef LEDGER_LEDGER_H
#define LEDGER_LEDGER_H

#include <gauge/ledger.h>

#include "base/json.h"
#include "ledger/serial_pattern.h"

#define LEDGER_ID_SIZE 33
#define LEDGER_CHALLENGE_SIZE 20

/* Any of these may be NULL. */
struct ledger_start {
	const char *station, *adapter, *operator_name;
	const char *part, *firmware;
	const char *recipe_sha256, *image_sha256, *key_id;
};

/* Filled in by the calls below; the caller only reads it. Holds nothing that must be freed. */
struct ledger_attempt {
	char id[LEDGER_ID_SIZE];
	char serial[SERIAL_SIZE]; /* empty until one is taken or claimed */
	bool from_counter;        /* the serial came from ledger_take_serial() */
	bool owns_serial;         /* no other pack can get it any more */
	bool deferred;            /* the result waits on this station's disk: worth a warning */
};

/* Records that an attempt starts now. Until it is finished it shows as "unfinished". */
enum gauge_status ledger_begin(struct gauge_ledger *ledger, const struct ledger_start *start,
			       struct ledger_attempt *attempt, struct gauge_error *error);

/*
 * Gives the attempt the counter's next serial that the ledger does not yet hold. The counter never
 * gives it again. GAUGE_STATION, "serials-used-up", at the end of the range, and "ledger-behind"
 * if this station remembers that the number has been given out.
 */
enum gauge_status ledger_take_serial(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				     const char *pattern, const char *station,
				     struct gauge_error *error);
/* For a dry run: what ledger_take_serial() would give now. */
enum gauge_status ledger_peek_serial(struct gauge_ledger *ledger, const char *pattern,
				     const char *station, char serial[SERIAL_SIZE],
				     struct gauge_error *error);

enum ledger_claim {
	/* For a pack that lacks it. GAUGE_REFUSED, "serial-taken", beyond LEDGER_RESERVED. */
	LEDGER_CLAIM_NEW,
	/*
	 * The caller vouches that the pack in hand is the one with this serial: to resume it, or to
	 * check one that has passed. Taken in any state, and leaves it LEDGER_WRITTEN at least.
	 */
	LEDGER_CLAIM_CARRIED,
};

/* Gives the attempt a serial that came from outside. An attempt gets one serial at most. */
enum gauge_status ledger_claim_serial(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      const char *serial, enum ledger_claim claim,
				      struct gauge_error *error);

/*
 * Must succeed before the serial is sent to the pack. Of the attempts that have reserved a serial,
 * only the first to get here may write it: the others get GAUGE_REFUSED, "serial-taken".
 * Both marks do no harm after LEDGER_CLAIM_CARRIED.
 */
enum gauge_status ledger_mark_writing(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);
/* The serial was read back from the pack. Safety does not rest on this mark. */
enum gauge_status ledger_mark_written(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);

enum ledger_outcome {
	LEDGER_PASS,
	LEDGER_FAIL,
	LEDGER_ERROR,
	LEDGER_ALREADY_PASSED, /* recorded, but not a second passing record */
};

struct ledger_pair {
	uint8_t challenge[LEDGER_CHALLENGE_SIZE], response[LEDGER_CHALLENGE_SIZE];
};

struct ledger_result {
	enum ledger_outcome outcome;
	enum gauge_status exit;
	const struct gauge_error *error; /* read only when exit is not GAUGE_OK */
	uint64_t elapsed_ms;             /* on the bus's clock: the cycle time */
	/*
	 * NULL, or an object without keys in it. Its members join the attempt's own fields:
	 *   steps: [{name, result, duration_ms, measurements: {NAME: {value, min, max}}}]
	 *   contents: {SUBCLASS: HEX}
	 */
	const cJSON *record;
	const struct ledger_pair *pairs; /* kept only with LEDGER_PASS */
	size_t pair_count;
};

/*
 * Records how the attempt ended, now. A result that the database cannot take is kept in the state
 * folder, sets attempt->deferred and is still GAUGE_OK; the station's next call sends it first.
 * A pass for a serial that already has one is recorded as a failure, and the call is GAUGE_FAILED,
 * "serial-taken". Unless this returns GAUGE_OK, the pack has not passed. The error may be the one
 * in the result: it is left alone on success.
 */
enum gauge_status ledger_finish(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				const struct ledger_result *result, struct gauge_error *error);

/* A serial only ever moves down this list. */
enum ledger_state {
	LEDGER_UNKNOWN,
	LEDGER_RESERVED, /* on no pack */
	LEDGER_WRITING,  /* was about to be written: may or may not be on a pack */
	LEDGER_WRITTEN,  /* on a pack that has not passed */
	LEDGER_PASSED,
};

struct ledger_entry {
	enum ledger_state state;
	/*
	 * For cJSON_Delete(). The passing attempt; before that, the one that first set out to write
	 * the serial; before that, NULL. As `ledger export` gives it: attempt, serial, outcome,
	 * exit, error {code, message}, started, ended (both as 2026-12-21T12:00:00.000Z),
	 * elapsed_ms, station, adapter, operator, part, firmware, recipe_sha256, image_sha256,
	 * key_id, libgauge, steps, contents. What is not known is null or absent.
	 */
	cJSON *record;
	size_t pairs_left;
};

/* An unknown serial is no error. On failure there is nothing to free. */
enum gauge_status ledger_find(struct gauge_ledger *ledger, const char *serial,
			      struct ledger_entry *entry, struct gauge_error *error);

/*
 * Hands out one of a passed serial's pairs, which no desk will ever get again, and says how many
 * are left after it. GAUGE_LOCKED, "unverifiable", when there is none. Wipe the pair after use.
 */
enum gauge_status ledger_take_pair(struct gauge_ledger *ledger, const char *serial,
				   struct ledger_pair *pair, size_t *left,
				   struct gauge_error *error);

#endif
