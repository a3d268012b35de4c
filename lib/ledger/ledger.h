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
struct ledger_attempt_start_details {
	const char *station, *adapter, *operator_name;
	const char *part, *firmware;
	const char *recipe_sha256, *image_sha256;
	/*
	 * The id of the keys that the pack will have after the attempt, even if the attempt does
	 * not change them.
	 */
	const char *key_id;
	/*
	 * The recipe's fields as they are written to the pack, such as "date=2026-12-21;lot=L7". If
	 * this is NULL in a rework or key change, the fields of the pack's current record are kept.
	 * If it is NULL in a provisioning, the fields are parsed from the data flash that the
	 * attempt records. A provisioning that fails before it writes the serial then has no lot.
	 */
	const char *info;
	enum ledger_attempt_kind kind;
	/*
	 * The serial of the pack in a rework or key change. It may be NULL, for example when no
	 * gauge answers. The attempt then belongs to no serial's history.
	 */
	const char *serial;
	/*
	 * If a rework moves the serial to a replacement gauge board, the number of that board (the
	 * original is 0). Otherwise 0.
	 */
	uint32_t new_board;
};

struct ledger_default_name_buffers {
	char host[256], login[256];
};

/* Replaces a NULL station with the host name, and a NULL operator with the login name. */
void ledger_fill_station_and_operator(struct ledger_attempt_start_details *start,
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
 * Records that an attempt starts now. Its outcome is "unfinished" until ledger_finish_attempt(). A
 * rework or key change needs no ledger_claim_serial() or ledger_mark_writing(), because this call
 * gives it the serial. From then on, ledger_find_serial() reports that the pack may have either the
 * old or the new keys. A refused attempt is not recorded. A serial that is on no pack gives
 * GAUGE_REFUSED, "unknown-serial". A rework gives GAUGE_REFUSED, "serial", if the serial has never
 * passed, and GAUGE_FAILED, "scrapped", if the serial is scrapped.
 */
enum gauge_status ledger_begin_attempt(struct gauge_ledger *ledger,
				       const struct ledger_attempt_start_details *start,
				       struct ledger_attempt *attempt, struct gauge_error *error);

/*
 * Gives the attempt the next unused serial from the ledger's counter. The counter never produces
 * that serial again. Fails with GAUGE_STATION and the code "serials-used-up" at the end of the
 * counter's range. Fails with "ledger-behind" if this station remembers that the number was already
 * assigned, as after the ledger is restored from an old backup.
 */
enum gauge_status ledger_assign_next_serial(struct gauge_ledger *ledger,
					    struct ledger_attempt *attempt, const char *pattern,
					    const char *station, struct gauge_error *error);
/* Gets the serial that ledger_assign_next_serial() would assign now, without using it up. For dry
 * runs. */
enum gauge_status ledger_peek_next_serial(struct gauge_ledger *ledger, const char *pattern,
					  const char *station, char serial[SERIAL_SIZE],
					  struct gauge_error *error);

enum ledger_claim_kind {
	/*
	 * The pack does not have the serial yet. Fails with GAUGE_REFUSED, "serial-taken", if the
	 * serial's state is past LEDGER_RESERVED.
	 */
	LEDGER_CLAIM_NEW,
	/*
	 * The pack already has this serial, because its provisioning is being resumed or the pack
	 * is being checked again. The claim is accepted whatever the serial's state, and raises
	 * that state to at least LEDGER_WRITTEN.
	 */
	LEDGER_CLAIM_CARRIED,
};

/*
 * Gives the attempt the caller's `serial`, instead of one from the ledger's counter. An attempt can
 * have only one serial. If the serial is scrapped, the call fails with the code "scrapped". The
 * status of that failure is GAUGE_FAILED if the pack already has the serial, and otherwise
 * GAUGE_REFUSED.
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
 * never made, because ledger_mark_writing() has already kept the serial from other packs.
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
	/* how long the attempt took, measured by the clock of the bus that the pack is on */
	uint64_t elapsed_ms;
	/*
	 * Extra fields for the attempt's record, as a JSON object, or NULL. It must not contain any
	 * secret key. Its members are "steps": [{name, result, duration_ms, measurements: {NAME:
	 * {value, min, max}}}] and "contents": {SUBCLASS: HEX}.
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
 * Records how the attempt ended. Treat the pack as passed only if this function returns GAUGE_OK.
 * If the database cannot store the result, it is saved on the station's disk and sent with the next
 * ledger call. attempt->deferred is then set, and the status is still GAUGE_OK. A pass is recorded
 * as a failure if another attempt has passed with the serial ("serial-taken"), or if the serial is
 * scrapped ("scrapped"). The status is then GAUGE_FAILED. `error` may point to the same struct as
 * result->error.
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

struct ledger_serial_summary {
	enum ledger_serial_state state;
	/*
	 * The record of the last provisioning or rework that passed for this serial. If the keys
	 * were changed later, its key_id is replaced by the id of the new keys. If no attempt has
	 * passed, this is the record of the first attempt that began to write the serial. It is
	 * NULL if no attempt began to write the serial.
	 *
	 * Free it with cJSON_Delete(). No other member needs to be freed.
	 *
	 * The record has the fields that `ledger export` prints; see gauge-record.schema.json. A
	 * field whose value is unknown is null or absent.
	 */
	cJSON *record;
	/*
	 * The ids of the keys that the pack may have, with "" for keys that have no id. This array
	 * is owned by `record`, and is NULL if `record` is NULL. If the serial has passed, the
	 * first id is the current one, and the others come from later attempts that did not pass.
	 */
	const cJSON *key_ids;
	/*
	 * The ids of keys that the pack had before a successful rework or key change. This array is
	 * owned by `record`.
	 */
	const cJSON *former_key_ids;
	size_t pairs_stored, pairs_left;
	/*
	 * True if a rework or key change began after the last pass, but has not itself passed. The
	 * stored challenge-response pairs may then be for a key that the pack no longer has. So a
	 * wrong response, even one made with the factory key, does not prove that the pack is
	 * counterfeit.
	 */
	bool pairs_in_doubt;
	/* True if a rework began after the attempt in `record`, and has not passed. */
	bool rework_unfinished;
	/*
	 * True if a key change has passed. `record` then has the new key_id, but not the steps of
	 * the key change.
	 */
	bool keys_changed;
	bool scrapped; /* the serial is scrapped, which can happen in any state */
	/*
	 * Which gauge board now has the serial: 0 for the original board, and a higher number for a
	 * replacement fitted in a rework.
	 */
	uint32_t board;
	/*
	 * The highest replacement board number that any attempt, even a failed one, may have
	 * written to a pack.
	 */
	uint32_t highest_board;
};

/*
 * Looks up a serial. An unknown serial gives GAUGE_OK and the state LEDGER_UNKNOWN. After a failure
 * there is nothing to free.
 */
enum gauge_status ledger_find_serial(struct gauge_ledger *ledger, const char *serial,
				     struct ledger_serial_summary *entry,
				     struct gauge_error *error);

/*
 * Returns one unused challenge-response pair that was stored when the serial passed, and marks the
 * pair as used. Wipe the pair after use. Sets *left to the number of unused pairs. Fails with
 * GAUGE_LOCKED, "unverifiable", if no pair remains. Sets *in_doubt if an unfinished rework or key
 * change may have replaced the pack's key. A correct response then still proves the pack genuine,
 * but a wrong one proves nothing. If the key is in doubt and in_doubt is NULL, the call fails.
 */
enum gauge_status ledger_consume_challenge_pair(struct gauge_ledger *ledger, const char *serial,
						struct ledger_challenge_pair *pair, size_t *left,
						bool *in_doubt, struct gauge_error *error);

/*
 * Records an inspection with its verdict, such as "genuine", and its exit status. From `start` it
 * takes the serial, station, adapter, operator, part, firmware and key_id. The serial may be NULL,
 * or one that the ledger does not have. Fails if the database user has no permission to add
 * inspections. The caller should then give a warning, but still report the verdict.
 */
enum gauge_status ledger_record_inspection(struct gauge_ledger *ledger,
					   const struct ledger_attempt_start_details *start,
					   const char *verdict, enum gauge_status exit,
					   struct gauge_error *error);

#endif
