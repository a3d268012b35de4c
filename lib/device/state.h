// SPDX-License-Identifier: MIT
/*
 * Defines struct session, which holds what one operation has learnt about a pack. Its members
 * `mode`, `seal` and `phase` decide what clean-up is needed when the operation ends. Code outside
 * lib/device may read these three, but must not assign to them. A function that takes a session
 * reports failures in session->error.
 */
#ifndef DEVICE_STATE_H
#define DEVICE_STATE_H

#include "device/pack.h"
#include "parts/block_set.h"

enum gauge_mode {
	MODE_UNKNOWN, /* no gauge has answered yet */
	MODE_FIRMWARE,
	MODE_CONFIG_UPDATE, /* the session must leave this mode before it ends */
	/* the gauge was already in ROM mode, so the session need not leave that mode */
	MODE_ROM_FOUND,
	MODE_ROM_ENTERED, /* the session must leave ROM mode before it ends */
	/* the pack was removed or can no longer be reached; send nothing more */
	MODE_GONE,
};

enum seal_policy {
	SEAL_UNDECIDED, /* nothing has needed to unseal the pack yet */
	/*
	 * the pack was found unsealed, so do not seal it; keep any journal (the file that records
	 * unfinished work)
	 */
	SEAL_NOT_NEEDED,
	SEAL_AT_END, /* the pack was found sealed, or sealing was requested */
	/* do not seal the pack, but delete its journal (the file that records unfinished work) */
	SEAL_LEAVE,
};

enum pack_write_phase {
	PHASE_UNTOUCHED,
	PHASE_CHANGED, /* something may have been written */
	/* programming is incomplete, so sealing the pack or leaving ROM mode could ruin it */
	PHASE_UNSAFE,
};

/* How far the session's access level can be trusted. */
enum access_level_certainty {
	ACCESS_UNKNOWN,
	ACCESS_MAY_HAVE_RISEN, /* a key was sent after the level was last read */
	ACCESS_KNOWN,
};

/* What the session knows about the contents of the gauge's block registers. */
struct block_register_cache {
	bool control_is_zero; /* BlockDataControl() is 0, which selects data flash */
	bool data_is_known;
	/* BlockData() may contain access keys, because their block was selected last */
	bool data_is_secret;
	/*
	 * the two values that BlockData() may hold: [0] is the block before the last commit, and
	 * [1] after it; after a read, both are the block read
	 */
	uint8_t data[2][BLOCK_SIZE];
};

struct session {
	struct gauge_pack *pack;
	const struct gauge_options *options;
	struct bus_link *link;
	struct gauge_report *report; /* may be NULL */
	cJSON *fields;               /* the report's JSON object */
	struct gauge_error *error;
	uint64_t started_at;

	enum gauge_mode mode;
	enum seal_policy seal;
	enum pack_write_phase phase;

	uint16_t device_type, firmware; /* both are 0 in ROM mode, where they cannot be read */
	const struct part *part;        /* NULL for a gauge that matches no table */
	/*
	 * How the gauge model behaves, such as its timing. Points to assumed_traits if there is no
	 * part table. Never NULL.
	 */
	const struct part_traits *traits;
	struct part_traits assumed_traits;
	/* the subclass of this pack's Manufacturer Info; 0 if unknown */
	uint8_t info_subclass;
	char serial[SERIAL_SIZE]; /* the serial as last read from the pack */
	/*
	 * the serial number last written; it differs from `serial` only until that write has been
	 * read back
	 */
	char written_serial[SERIAL_SIZE];

	enum gauge_access access;
	enum access_level_certainty access_knowledge;
	uint16_t status; /* CONTROL_STATUS, as last read */
	/* during an offset measurement, Control() must not be read again before this time */
	uint64_t next_status_at;
	/*
	 * Impedance Track was already on (QEN bit), or this session may have sent IT_ENABLE; so a
	 * set QEN bit needs no warning
	 */
	bool may_start_gauging;
	uint16_t voltage_mv; /* 0 until it is read */

	struct block_register_cache registers;
	struct block_set block_cache; /* blocks as last read */
	/*
	 * Marks the cached blocks that are recent enough to verify a write. Bit n of fresh[s]
	 * stands for block n of subclass s. The bits are cleared by a write, a possible reset or a
	 * possible pack swap.
	 */
	uint8_t fresh[UINT8_MAX + 1];
	/*
	 * The value of link->blind_pauses when the blocks marked in `fresh` were read. That counter
	 * grows whenever the pack could have been swapped undetected. If it has grown since, the
	 * blocks must be read again.
	 */
	uint32_t fresh_pauses;

	/*
	 * the keys that this session is writing to the pack; they are also tried for unlocking, in
	 * case an earlier run wrote them
	 */
	const struct key_file *new_keys;
	/* the keys that last unlocked the pack, or were read from it */
	struct pack_keys keys;
	struct pack_keys
		/*
		 * the value of `keys` before it last changed; a gauge may still expect its old keys
		 * until it is reset
		 */
		former_keys;
	bool has_keys;
	uint64_t unseal_time; /* how long the last successful unseal took, or 0 */

	/* The subcommands with which a FlashStream enters and leaves CONFIG UPDATE, or zeros. */
	struct part_subcommand config_entry, config_exit;

	uint32_t writes; /* counts commits and commands that may change the pack */
	/* number of blocks that were written and then read back correctly */
	uint32_t blocks_written;
	/*
	 * number of times that contact was interrupted in a way that suggests a reset or a pack
	 * swap
	 */
	uint32_t doubts;
	/*
	 * link->blind_pauses when the pack was last identified; if that count of possible pack
	 * swaps grows, the pack is identified again
	 */
	uint32_t confirmed_pauses;
	uint32_t restarts;
	uint32_t stop_deferrals; /* while above 0, a request to stop is postponed */
	uint32_t warned; /* the enum session_warning_flag bits of the warnings already given */
};

enum session_requirement {
	NEED_GAUGE,    /* any gauge, even in ROM mode */
	NEED_FIRMWARE, /* a gauge that runs its firmware, even without a part table */
	NEED_TABLE,
};

/* Warnings that are given once per session. */
enum session_warning_flag {
	WARNING_UNCONFIRMED = 1 << 0,
	WARNING_RAM = 1 << 1,
	WARNING_VOLTAGE = 1 << 2,
	WARNING_KEYS = 1 << 3,
	WARNING_SERIAL = 1 << 4,
	WARNING_CONFIG_FLAG = 1 << 5,
	WARNING_SCALED = 1 << 6,
};

/*
 * Records that the pack may have been modified. Call this before each commit or command that may
 * change the pack.
 */
void session_note_write(struct session *session);
/*
 * Call this after writes have been undone and the old values read back. `earlier` is the session's
 * phase before those writes. If it is PHASE_UNTOUCHED, the pack counts as untouched again.
 */
void session_note_writes_undone(struct session *session, enum pack_write_phase earlier);
/* Enters or leaves PHASE_UNSAFE, in which sealing the pack or leaving ROM mode could ruin it. */
void session_set_programming_incomplete(struct session *session, bool unsafe);

/* Empties the block cache. Call this when the gauge may have changed its data flash. */
void session_wipe_block_cache(struct session *session);
/*
 * Marks the access level and the block registers as unknown. Call this when the gauge is about to
 * be reset, or may have been reset.
 */
void session_forget_volatile_gauge_state(struct session *session);
/*
 * Marks the pack as gone, so that the session sends nothing more. Call this when a different pack
 * has answered.
 */
void session_abandon_pack(struct session *session);
/* Marks contact as lost, for the reason given. Returns GAUGE_STATION, "contact-lost". */
enum gauge_status session_fail_contact_lost(struct session *session, const char *reason);

/* Fails with GAUGE_REFUSED if the gauge does not meet `need`. */
enum gauge_status session_check_requirement(struct session *session, enum session_requirement need);
/* Fails with GAUGE_UNFINISHED if the user has asked to stop. Call it wherever stopping is safe. */
enum gauge_status session_check_stop_request(struct session *session);
/*
 * From session_defer_stop() to session_end_stop_deferral(), requests to stop are postponed. The
 * calls may be nested.
 */
void session_defer_stop(struct session *session);
void session_end_stop_deferral(struct session *session);

void session_report_progress(const struct session *session, const char *text, size_t done,
			     size_t total);
/* Marks the warning as given. Returns true if it had not yet been given in this session. */
bool session_note_warning_if_first(struct session *session, enum session_warning_flag warning);

#define SESSION_WARN(session, ...)                                                                 \
	options_warn((session)->options, (session)->pack->bus.name, (session)->fields, __VA_ARGS__)
#define SESSION_DETAIL(session, ...)                                                               \
	options_send_diagnostic((session)->options, (session)->pack->bus.name, __VA_ARGS__)

static inline bool session_in_rom(const struct session *session)
{
	return session->mode == MODE_ROM_FOUND || session->mode == MODE_ROM_ENTERED;
}

static inline bool session_has_option_flag(const struct session *session, enum gauge_flag flag)
{
	return session->options->flags & flag;
}

static inline bool session_allows(const struct session *session, enum safety_override allowance)
{
	return session->options->allowed & allowance;
}

#endif
