// SPDX-License-Identifier: MIT
/*
 * What provisioning, rework, key changes and inspection need of a ledger, whichever database holds
 * it.
 *
 * One handle, from gauge_ledger_open(), serves any number of threads over one connection; calls
 * that arrive together share a commit. What a call wrote is durable when it returns GAUGE_OK. A
 * lost connection is retried. A ledger that is out of reach, or a full disk, is GAUGE_STATION with
 * the code "ledger".
 *
 * A run goes: ledger_begin(); ledger_take_serial() or ledger_claim_serial(); ledger_mark_writing();
 * write the serial to the pack and read it back; ledger_mark_written(); ledger_finish(). After
 * ledger_begin() has succeeded, call ledger_finish() whatever else fails.
 *
 * A rework or a key change goes: ledger_find(); ledger_begin() with its kind, the serial and the
 * NEW key id, BEFORE the first write to the pack; ledger_finish() with fresh pairs. An inspection
 * goes: ledger_find(); perhaps ledger_take_pair(); ledger_record_inspection().
 *
 * A ledger of format version 1 holds only provisioning. The first rework, key change or inspection
 * upgrades an SQLite file. On PostgreSQL it is GAUGE_STATION, "ledger-upgrade", until the owner has
 * run `gaugectl ledger upgrade`.
 */
#ifndef LEDGER_LEDGER_H
#define LEDGER_LEDGER_H

#include <gauge/ledger.h>

#include "base/json.h"
#include "ledger/serial_pattern.h"

#define LEDGER_ID_SIZE 33
#define LEDGER_CHALLENGE_SIZE 20
#define LEDGER_INFO_SIZE 257

/* Records also have the kinds "inspection" and "scrap", which each take a single call. */
enum ledger_kind {
	LEDGER_PROVISION,
	LEDGER_REWORK,
	LEDGER_KEY_CHANGE,
};

/* Any of the texts may be NULL. */
struct ledger_start {
	const char *station, *adapter, *operator_name;
	const char *part, *firmware;
	const char *recipe_sha256, *image_sha256;
	/* The keys that the pack is to hold afterwards. A rework that keeps them gives their id. */
	const char *key_id;
	/*
	 * The recipe's info as the pack gets it: "date=2026-12-21;lot=L7". Without it, a rework or
	 * key change keeps the info of the record in force. Provisioning then reads it from its
	 * recorded contents, so a pack that fails before its serial is written belongs to no lot.
	 */
	const char *info;
	enum ledger_kind kind;
	/* For a rework or key change. With NULL, as when no gauge answers, it changes no history.
	 */
	const char *serial;
	uint32_t new_board; /* the number of a new gauge board that takes over the serial, or 0 */
};

struct ledger_names {
	char host[256], login[256];
};

/* Replaces a NULL station with the host name, and a NULL operator with the login name. */
void ledger_default_names(struct ledger_start *start, struct ledger_names *names);

/* Filled in by the calls below; the caller only reads it. Holds nothing that must be freed. */
struct ledger_attempt {
	char id[LEDGER_ID_SIZE];
	enum ledger_kind kind;
	char info[LEDGER_INFO_SIZE];
	char serial[SERIAL_SIZE]; /* empty until one is taken or claimed */
	bool from_counter;        /* the serial came from ledger_take_serial() */
	bool owns_serial;         /* no other pack can get it any more */
	bool deferred;            /* the result waits on this station's disk: worth a warning */
};

/*
 * Records that an attempt starts now. Until it is finished it shows as "unfinished".
 *
 * A rework or key change owns its serial at once, and needs no claim and no marks. From now on the
 * serial's pairs are in doubt, and the new key id is among those that the pack may hold. Nothing is
 * recorded if it is refused: GAUGE_REFUSED, "unknown-serial", for a serial that is on no pack; and
 * for a rework GAUGE_REFUSED, "serial", if it has never passed, or GAUGE_FAILED, "scrapped".
 */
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

/*
 * Gives the attempt a serial that came from outside. An attempt gets one serial at most. A scrapped
 * serial has the code "scrapped": GAUGE_FAILED if the pack carries it, and otherwise GAUGE_REFUSED.
 */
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
	LEDGER_PASS, /* recorded as "pass", "reworked" or "key-changed", by the attempt's kind */
	LEDGER_FAIL,
	LEDGER_ERROR,
	LEDGER_ALREADY_PASSED, /* the pack was only checked, and the record in force stays */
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
	/* Kept only with LEDGER_PASS. They retire the serial's older pairs, even if there are none.
	 */
	const struct ledger_pair *pairs;
	size_t pair_count;
	/*
	 * For a rework or key change that did not pass: it certainly wrote nothing to the pack.
	 * That takes back the doubt, the key id and the board number that ledger_begin() added.
	 */
	bool pack_untouched;
};

/*
 * Records how the attempt ended, now. A result that the database cannot take is kept in the state
 * folder, sets attempt->deferred and is still GAUGE_OK; the station's next call sends it first.
 * A pass for a serial that already has one is recorded as a failure, and the call is GAUGE_FAILED,
 * "serial-taken"; for a serial that was scrapped meanwhile the code is "scrapped". Unless this
 * returns GAUGE_OK, the pack has not passed. The error may be the one in the result: it is left
 * alone on success.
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
	 * For cJSON_Delete(), and the only member to free. The record in force: the last
	 * provisioning or rework that passed, with the key_id of a later key change
	 * put in. For a serial that has not passed, the attempt that first set out to write it, or
	 * else NULL.
	 *
	 * Its members are those of `ledger export`: attempt, kind, info, serial, outcome,
	 * exit, error {code, message}, started, ended (both as 2026-12-21T12:00:00.000Z),
	 * elapsed_ms, station, adapter, operator, part, firmware, recipe_sha256, image_sha256,
	 * key_id, libgauge, steps, contents. What is not known is null or absent.
	 */
	cJSON *record;
	/*
	 * Inside the record, or NULL without one: an array of the ids of the keys that the pack may
	 * hold, with "" for keys that have no id. After a pass, the first is the one in force, and
	 * the others are those of later attempts that did not pass.
	 */
	const cJSON *key_ids;
	const cJSON *former_key_ids; /* likewise, the ids that a passed change has replaced */
	size_t pairs_stored, pairs_left;
	/*
	 * A later rework or key change began and has not passed. A wrong response, or even the
	 * factory key, then does not show that the pack is a copy.
	 */
	bool pairs_in_doubt;
	bool rework_unfinished; /* a rework later than the record began, and has not passed */
	bool keys_changed;      /* a key change has passed, whatever steps the record lists */
	bool scrapped;          /* in any state */
	uint32_t board;         /* the number of the board that has the serial; 0 for its first */
	uint32_t highest_board; /* that any board may have been given */
};

/* An unknown serial is no error. On failure there is nothing to free. */
enum gauge_status ledger_find(struct gauge_ledger *ledger, const char *serial,
			      struct ledger_entry *entry, struct gauge_error *error);

/*
 * Hands out one of a passed serial's pairs, which no desk will ever get again, and says how many
 * are left after it. GAUGE_LOCKED, "unverifiable", when there is none. Wipe the pair after use.
 * A pair that is in doubt can show that a pack is genuine, but never that it is not. If in_doubt is
 * NULL, such a pair is not handed out.
 */
enum gauge_status ledger_take_pair(struct gauge_ledger *ledger, const char *serial,
				   struct ledger_pair *pair, size_t *left, bool *in_doubt,
				   struct gauge_error *error);

/*
 * Records an inspection with its verdict, such as "genuine", and its exit status. From `start` it
 * takes the serial (any, or none), station, adapter, operator, part, firmware and key_id, with
 * ledger_default_names(). It fails for a role that may not add one: warn, and keep the verdict.
 */
enum gauge_status ledger_record_inspection(struct gauge_ledger *ledger,
					   const struct ledger_start *start, const char *verdict,
					   enum gauge_status exit, struct gauge_error *error);

#endif
