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
 * A run goes: ledger_begin_attempt(); ledger_assign_next_serial() or ledger_claim_serial();
 * ledger_mark_writing(); write the serial to the pack and read it back; ledger_mark_written();
 * ledger_finish_attempt(). After ledger_begin_attempt() has succeeded, call ledger_finish_attempt()
 * whatever else fails.
 *
 * A rework or a key change goes: ledger_find_serial(); ledger_begin_attempt() with its kind, the
 * serial and the NEW key id, BEFORE the first write to the pack; ledger_finish_attempt() with fresh
 * pairs. An inspection goes: ledger_find_serial(); perhaps ledger_consume_challenge_pair();
 * ledger_record_inspection().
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

/*
 * The kinds of attempt that ledger_begin_attempt() starts. Inspections and scrappings are not
 * listed, because each is recorded by a single call.
 */
enum ledger_attempt_kind {
	LEDGER_PROVISION,
	LEDGER_REWORK,
	LEDGER_KEY_CHANGE,
};

/* The data that is known about an attempt when it starts. Any of the strings may be NULL. */
struct ledger_attempt_start {
	const char *station, *adapter, *operator_name;
	const char *part, *firmware;
	const char *recipe_sha256, *image_sha256;
	/*
	 * The id of the keys that the pack will have after the attempt, even if the attempt does
	 * not change them.
	 */
	const char *key_id;
	/*
	 * The recipe's info as it is written to the pack, such as "date=2026-12-21;lot=L7". If
	 * `info` is NULL, a rework or key change keeps the info of the pack's current record. A
	 * provisioning then reads the info from its recorded data flash, and so has no lot if it
	 * fails before the serial is written.
	 */
	const char *info;
	enum ledger_attempt_kind kind;
	/*
	 * The serial of the pack in a rework or key change. If it is NULL, as when no gauge
	 * answers, no serial's history is affected.
	 */
	const char *serial;
	/* the number of a replacement gauge board that inherits the serial, or 0 */
	uint32_t new_board;
};

struct ledger_default_name_buffers {
	char host[256], login[256];
};

/* Replaces a NULL station with the host name, and a NULL operator with the login name. */
void ledger_fill_default_names(struct ledger_attempt_start *start,
			       struct ledger_default_name_buffers *names);

/*
 * One attempt on one pack, while it is in progress. The functions below fill in this struct, and
 * the caller only reads it. No member needs to be freed.
 */
struct ledger_attempt {
	char id[LEDGER_ID_SIZE];
	enum ledger_attempt_kind kind;
	char info[LEDGER_INFO_SIZE];
	char serial[SERIAL_SIZE]; /* empty until a serial is assigned or claimed */
	bool from_counter;        /* the serial came from ledger_assign_next_serial() */
	bool owns_serial;         /* true once no other pack can receive the serial */
	/* the result is kept on this station's disk, not yet in the ledger */
	bool deferred;
};

/*
 * Records that an attempt starts now. The attempt shows as "unfinished" until it is finished. A
 * rework or key change owns its serial at once, without ledger_claim_serial() or
 * ledger_mark_writing(). Starting either also sets the serial's pairs_in_doubt, and adds the new
 * key id to the serial's key_ids. A refused attempt is not recorded. A serial that is on no pack
 * gives GAUGE_REFUSED, "unknown-serial". A rework gives GAUGE_REFUSED, "serial", if the serial has
 * never passed, and GAUGE_FAILED, "scrapped", if the serial is scrapped.
 */
enum gauge_status ledger_begin_attempt(struct gauge_ledger *ledger,
				       const struct ledger_attempt_start *start,
				       struct ledger_attempt *attempt, struct gauge_error *error);

/*
 * Assigns the attempt the next unused serial from the ledger's counter. The counter never produces
 * that serial again. Fails with GAUGE_STATION and the code "serials-used-up" at the end of the
 * counter's range. Fails with "ledger-behind" if this station's own record shows that the number
 * was already assigned.
 */
enum gauge_status ledger_assign_next_serial(struct gauge_ledger *ledger,
					    struct ledger_attempt *attempt, const char *pattern,
					    const char *station, struct gauge_error *error);
/* Gets the serial that ledger_assign_next_serial() would assign now, without using it up. For dry
 * runs. */
enum gauge_status ledger_peek_serial(struct gauge_ledger *ledger, const char *pattern,
				     const char *station, char serial[SERIAL_SIZE],
				     struct gauge_error *error);

enum ledger_claim_kind {
	/*
	 * The pack does not have the serial yet. Fails with GAUGE_REFUSED, "serial-taken", if the
	 * serial's state is past LEDGER_RESERVED.
	 */
	LEDGER_CLAIM_NEW,
	/*
	 * The pack already carries this serial, and is being resumed or checked again. The claim is
	 * accepted in any state, and raises the state to at least LEDGER_WRITTEN.
	 */
	LEDGER_CLAIM_CARRIED,
};

/*
 * Assigns the attempt a serial that is not from the ledger's counter. An attempt can have only one
 * serial. A scrapped serial fails with the code "scrapped". The status is then GAUGE_FAILED if the
 * pack already has that serial, and otherwise GAUGE_REFUSED.
 */
enum gauge_status ledger_claim_serial(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      const char *serial, enum ledger_claim_kind claim,
				      struct gauge_error *error);

/*
 * Records that the serial is about to be written. This call must succeed before the serial is sent
 * to the pack. If several attempts have reserved the serial, only the first caller may write it.
 * The other callers get GAUGE_REFUSED, "serial-taken". This call and ledger_mark_written() are
 * harmless after LEDGER_CLAIM_CARRIED.
 */
enum gauge_status ledger_mark_writing(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);
/*
 * Records that the serial was read back from the pack. Serials stay unique even if this call is
 * never made.
 */
enum gauge_status ledger_mark_written(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);

enum ledger_outcome {
	LEDGER_PASS, /* recorded as "pass", "reworked" or "key-changed", by the attempt's kind */
	LEDGER_FAIL,
	LEDGER_ERROR,
	LEDGER_ALREADY_PASSED, /* the pack was only checked; its earlier record stays current */
};

struct ledger_challenge_pair {
	uint8_t challenge[LEDGER_CHALLENGE_SIZE], response[LEDGER_CHALLENGE_SIZE];
};

struct ledger_result {
	enum ledger_outcome outcome;
	enum gauge_status exit;
	const struct gauge_error *error; /* read only when exit is not GAUGE_OK */
	uint64_t elapsed_ms;             /* the cycle time, measured on the bus clock */
	/*
	 * NULL, or an object without keys in it. Its members join the attempt's own fields:
	 *   steps: [{name, result, duration_ms, measurements: {NAME: {value, min, max}}}]
	 *   contents: {SUBCLASS: HEX}
	 */
	const cJSON *record;
	/*
	 * Challenge-response pairs, stored only with LEDGER_PASS. They replace the serial's older
	 * pairs, even if pair_count is 0.
	 */
	const struct ledger_challenge_pair *pairs;
	size_t pair_count;
	/*
	 * Set this if a failed rework or key change certainly wrote nothing to the pack. The
	 * serial's history then ignores the attempt, including its key id and board number.
	 */
	bool pack_untouched;
};

/*
 * Records how the attempt ended. The pack has passed only if this function returns GAUGE_OK. If the
 * database cannot store the result, the result is saved in the state folder and sent with the
 * station's next call. In that case attempt->deferred is set, and the status is still GAUGE_OK. If
 * another attempt has already passed with the serial ("serial-taken"), or the serial is scrapped
 * ("scrapped"), a passing result is recorded as a failure and the status is GAUGE_FAILED. `error`
 * may be result->error, because `error` is not changed on success.
 */
enum gauge_status ledger_finish_attempt(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
					const struct ledger_result *result,
					struct gauge_error *error);

/* The states of a serial, in order. A serial never returns to an earlier state. */
enum ledger_serial_state {
	LEDGER_UNKNOWN,
	LEDGER_RESERVED, /* assigned to an attempt, but not written to any pack */
	LEDGER_WRITING,  /* was about to be written: may or may not be on a pack */
	LEDGER_WRITTEN,  /* on a pack that has not passed */
	LEDGER_PASSED,
};

struct ledger_serial_entry {
	enum ledger_serial_state state;
	/*
	 * The serial's current record: the last provisioning or rework that passed, with the key_id
	 * of any later key change. If the serial has not passed, this is the attempt that first
	 * began to write the serial, or NULL. Free it with cJSON_Delete(). No other member needs to
	 * be freed. The record has the fields that `ledger export` prints: attempt, kind, info,
	 * serial, outcome, exit, error {code, message}, started, ended (both as
	 * 2026-12-21T12:00:00.000Z), elapsed_ms, station, adapter, operator, part, firmware,
	 * recipe_sha256, image_sha256, key_id, libgauge, steps, contents. An unknown field is null
	 * or absent.
	 */
	cJSON *record;
	/*
	 * The ids of the keys that the pack may have, with "" for keys that have no id. This array
	 * is owned by `record`, and is NULL if `record` is NULL. If the serial has passed, the
	 * first id is the current one, and the others come from later attempts that did not pass.
	 */
	const cJSON *key_ids;
	/* key ids that a successful change replaced; owned by `record` */
	const cJSON *former_key_ids;
	size_t pairs_stored, pairs_left;
	/*
	 * True if a later rework or key change began but has not passed. The pack's key is then
	 * uncertain, so a wrong response, or even the factory key, does not prove a counterfeit.
	 */
	bool pairs_in_doubt;
	bool rework_unfinished; /* a rework later than the record began, and has not passed */
	bool keys_changed;      /* a key change has passed; `record` does not list its steps */
	bool scrapped;          /* the serial is scrapped, which can happen in any state */
	/* number of the gauge board that has the serial; 0 for the original */
	uint32_t board;
	uint32_t highest_board; /* highest board number that any attempt may have written */
};

/*
 * Looks up a serial. An unknown serial gives GAUGE_OK and the state LEDGER_UNKNOWN. After a failure
 * there is nothing to free.
 */
enum gauge_status ledger_find_serial(struct gauge_ledger *ledger, const char *serial,
				     struct ledger_serial_entry *entry, struct gauge_error *error);

/*
 * Returns one unused challenge-response pair that was stored when the serial passed, and marks the
 * pair as used. Sets *left to the number of unused pairs. Fails with GAUGE_LOCKED, "unverifiable",
 * if no pair remains. Wipe the pair after use. *in_doubt is set if an unfinished change may have
 * replaced the key. The pair can then prove the pack genuine, but not counterfeit. If in_doubt is
 * NULL, the call fails in that case.
 */
enum gauge_status ledger_consume_challenge_pair(struct gauge_ledger *ledger, const char *serial,
						struct ledger_challenge_pair *pair, size_t *left,
						bool *in_doubt, struct gauge_error *error);

/*
 * Records an inspection with its verdict, such as "genuine", and its exit status. Uses the serial
 * (which may be unknown or NULL), station, adapter, operator, part, firmware and key_id of `start`.
 * Fails if the database role may not add inspections; the caller should then warn and keep its
 * verdict.
 */
enum gauge_status ledger_record_inspection(struct gauge_ledger *ledger,
					   const struct ledger_attempt_start *start,
					   const char *verdict, enum gauge_status exit,
					   struct gauge_error *error);

#endif
