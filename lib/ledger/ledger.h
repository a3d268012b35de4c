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

/*
 * The kinds of attempt that ledger_begin() starts. Inspections and scrappings are not listed,
 * because each is recorded by a single call.
 */
enum ledger_kind {
	LEDGER_PROVISION,
	LEDGER_REWORK,
	LEDGER_KEY_CHANGE,
};

/* What is known of an attempt when it starts. Any of the texts may be NULL. */
struct ledger_start {
	const char *station, *adapter, *operator_name;
	const char *part, *firmware;
	const char *recipe_sha256, *image_sha256;
	/*
	 * The id of the keys that the pack will hold afterwards, even if the attempt does not
	 * change them.
	 */
	const char *key_id;
	/*
	 * The recipe's info as it is written to the pack: "date=2026-12-21;lot=L7". If it is NULL,
	 * a rework or key change keeps the info of the pack's current record. A provisioning gets
	 * it from its recorded data flash, and so has no lot if it fails before its serial is
	 * written.
	 */
	const char *info;
	enum ledger_kind kind;
	/*
	 * The serial of the pack in a rework or key change. If it is NULL, as when no gauge
	 * answers, no serial's history is affected.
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
	/* the result is kept on this station's disk, not yet in the ledger */
	bool deferred;
};

/*
 * Records that an attempt starts now. Until it is finished it shows as "unfinished". A rework or
 * key change owns its serial at once, without ledger_claim_serial() or ledger_mark_writing(). It
 * also sets the serial's pairs_in_doubt, and adds the new key id to its key_ids. A refused attempt
 * is not recorded. A serial that is on no pack gives GAUGE_REFUSED, "unknown-serial". A rework
 * gives GAUGE_REFUSED, "serial", if the serial has never passed, and GAUGE_FAILED, "scrapped", if
 * it is scrapped.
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
/* Gets the serial that ledger_take_serial() would assign now, without using it up. For dry runs. */
enum gauge_status ledger_peek_serial(struct gauge_ledger *ledger, const char *pattern,
				     const char *station, char serial[SERIAL_SIZE],
				     struct gauge_error *error);

enum ledger_claim {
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
 * Assigns the attempt a serial that is not from the ledger's counter. An attempt can have only one.
 * A scrapped serial fails with the code "scrapped": as GAUGE_FAILED if the pack carries it,
 * otherwise as GAUGE_REFUSED.
 */
enum gauge_status ledger_claim_serial(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      const char *serial, enum ledger_claim claim,
				      struct gauge_error *error);

/*
 * Records that the serial is about to be written, and must succeed before it is sent to the pack.
 * If several attempts have reserved the serial, only the first to call this may write it; the
 * others get GAUGE_REFUSED, "serial-taken". This call and ledger_mark_written() are harmless after
 * LEDGER_CLAIM_CARRIED.
 */
enum gauge_status ledger_mark_writing(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);
/*
 * Records that the serial was read back from the pack. Keeping serials unique does not depend on
 * it.
 */
enum gauge_status ledger_mark_written(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error);

enum ledger_outcome {
	LEDGER_PASS, /* recorded as "pass", "reworked" or "key-changed", by the attempt's kind */
	LEDGER_FAIL,
	LEDGER_ERROR,
	LEDGER_ALREADY_PASSED, /* the pack was only checked; its earlier record stays current */
};

struct ledger_pair {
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
	const struct ledger_pair *pairs;
	size_t pair_count;
	/*
	 * Set this if a failed rework or key change certainly wrote nothing to the pack. The
	 * serial's history then ignores the attempt, including its key id and board number.
	 */
	bool pack_untouched;
};

/*
 * Records how the attempt ended. The pack has passed only if this returns GAUGE_OK. If the database
 * cannot store the result, it is kept in the state folder and sent with the station's next call;
 * that sets attempt->deferred and still returns GAUGE_OK. A pass is recorded as a failure, with
 * GAUGE_FAILED, if the serial has meanwhile passed in another attempt ("serial-taken") or been
 * scrapped ("scrapped"). `error` may be result->error: it is not changed on success.
 */
enum gauge_status ledger_finish(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				const struct ledger_result *result, struct gauge_error *error);

/* The states of a serial, in order. A serial never returns to an earlier state. */
enum ledger_state {
	LEDGER_UNKNOWN,
	LEDGER_RESERVED, /* assigned to an attempt, but not written to any pack */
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
	 * The ids of the keys that the pack may hold, with "" for keys that have no id. This array
	 * is part of `record`, and NULL if that is. If the serial has passed, the first id is the
	 * current one, and the others come from later attempts that did not pass.
	 */
	const cJSON *key_ids;
	const cJSON *former_key_ids; /* ids replaced by a successful change; part of `record` */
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
 * Looks up a serial. An unknown one gives GAUGE_OK and LEDGER_UNKNOWN. After a failure there is
 * nothing to free.
 */
enum gauge_status ledger_find(struct gauge_ledger *ledger, const char *serial,
			      struct ledger_entry *entry, struct gauge_error *error);

/*
 * Hands out one of a passed serial's stored challenge-response pairs, each only once, and sets
 * *left to the number remaining. Fails with GAUGE_LOCKED, "unverifiable", if none remains. Wipe the
 * pair after use. *in_doubt is set if an unfinished change may have replaced the key; the pair can
 * then prove the pack genuine, but not counterfeit. If in_doubt is NULL, such a pair is refused.
 */
enum gauge_status ledger_take_pair(struct gauge_ledger *ledger, const char *serial,
				   struct ledger_pair *pair, size_t *left, bool *in_doubt,
				   struct gauge_error *error);

/*
 * Records an inspection with its verdict, such as "genuine", and its exit status. Uses the serial
 * (which may be unknown or NULL), station, adapter, operator, part, firmware and key_id of `start`.
 * Fails if the database role may not add inspections; the caller should then warn and keep its
 * verdict.
 */
enum gauge_status ledger_record_inspection(struct gauge_ledger *ledger,
					   const struct ledger_start *start, const char *verdict,
					   enum gauge_status exit, struct gauge_error *error);

#endif
