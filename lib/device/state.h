// SPDX-License-Identifier: MIT
/*
 * What one operation has learnt of a pack, and the three states that decide how the operation must
 * end: the gauge's mode, the seal policy and the write phase. Other folders read them, and change
 * them only through the functions of lib/device. Functions that take a session fill in its error.
 */
#ifndef DEVICE_STATE_H
#define DEVICE_STATE_H

#include "device/pack.h"
#include "parts/block_set.h"

enum gauge_mode {
	MODE_UNKNOWN, /* no gauge has answered yet */
	MODE_FIRMWARE,
	MODE_CONFIG_UPDATE, /* the session must leave this mode before it ends */
	MODE_ROM_FOUND,     /* the gauge was already in ROM mode, and may be left in it */
	MODE_ROM_ENTERED,   /* the session must leave ROM mode before it ends */
	MODE_GONE,          /* the pack has left the slot or the bus; send nothing more */
};

enum seal_policy {
	SEAL_UNDECIDED,  /* nothing has needed to unseal the pack yet */
	SEAL_NOT_NEEDED, /* the pack was found unsealed; leave the slot's journal alone */
	SEAL_AT_END,     /* the pack was found sealed, or sealing was requested */
	SEAL_LEAVE,      /* do not seal the pack, but clear the slot's journal */
};

enum write_phase {
	PHASE_UNTOUCHED,
	PHASE_CHANGED, /* something may have been written */
	PHASE_UNSAFE,  /* sealing, or leaving ROM mode, could now ruin the pack */
};

/* How far the session's access level can be trusted. */
enum access_knowledge {
	ACCESS_UNKNOWN,
	ACCESS_MAY_HAVE_RISEN, /* a key was sent after the level was last read */
	ACCESS_KNOWN,
};

/* The block registers, as far as the session knows them. */
struct block_registers {
	bool control_is_zero; /* BlockDataControl() is 0, which selects data flash */
	bool data_is_known;
	bool data_is_secret;         /* the key block was the last one selected */
	uint8_t data[2][BLOCK_SIZE]; /* [0] the block as last read, [1] as last committed */
};

struct session {
	struct gauge_pack *pack;
	const struct gauge_options *options;
	struct link *link;
	struct gauge_report *report; /* may be NULL */
	cJSON *fields;               /* the report's JSON object */
	struct gauge_error *error;
	uint64_t started_at;

	enum gauge_mode mode;
	enum seal_policy seal;
	enum write_phase phase;

	uint16_t device_type, firmware; /* 0 in ROM mode */
	const struct part *part;        /* NULL for a gauge that matches no table */
	/* the gauge model's traits, or assumed_traits; never NULL */
	const struct part_traits *traits;
	struct part_traits assumed_traits;
	/* the subclass of this pack's Manufacturer Info; 0 if unknown */
	uint8_t info_subclass;
	char serial[SERIAL_SIZE];         /* the serial as last read from the pack */
	char written_serial[SERIAL_SIZE]; /* differs from `serial` until a new one is read back */

	enum gauge_access access;
	enum access_knowledge access_knowledge;
	uint16_t status;         /* CONTROL_STATUS, as last read */
	uint64_t next_status_at; /* earliest next status poll during an offset measurement */
	bool may_start_gauging;  /* QEN was set at the start, or IT_ENABLE may have been sent */
	uint16_t voltage_mv;     /* 0 until it is read */

	struct block_registers registers;
	struct block_set block_cache; /* blocks as last read */
	/*
	 * Bit n of fresh[s] is set if block n of subclass s was read after the last write, command
	 * or unchecked pause.
	 */
	uint8_t fresh[UINT8_MAX + 1];
	/*
	 * The number of pauses in which the pack could have been exchanged unseen
	 * (link->blind_pauses), as it was when the blocks in `fresh` were read. If that number has
	 * grown since, the blocks must be read again.
	 */
	uint32_t fresh_pauses;

	const struct key_file *new_keys; /* keys being installed; the pack may have them already */
	/* the keys that last unlocked the pack, or were read from it */
	struct pack_keys keys;
	struct pack_keys
		former_keys; /* the previous keys, which a gauge may use until it is reset */
	bool has_keys;
	uint64_t unseal_time; /* how long the last successful unseal took, or 0 */

	/* The subcommands with which a FlashStream enters and leaves CONFIG UPDATE, or zeros. */
	struct part_subcommand config_entry, config_exit;

	uint32_t writes;           /* counts commits and commands that may change the pack */
	uint32_t blocks_written;   /* counts commits that were read back */
	uint32_t doubts;           /* how often the pack may have been reset or exchanged */
	uint32_t confirmed_pauses; /* the link's blind_pauses when the identity was last read */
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
 * Records that the pack may no longer be unchanged. Call this before each commit or command that
 * may change the pack.
 */
void session_note_write(struct session *session);
/*
 * Marks the pack as untouched again if `earlier` is PHASE_UNTOUCHED. `earlier` is the phase before
 * the writes. Call this after those writes have been undone and read back.
 */
void session_note_writes_undone(struct session *session, enum write_phase earlier);
/* Enters or leaves PHASE_UNSAFE, in which sealing the pack or leaving ROM mode could ruin it. */
void session_set_unsafe(struct session *session, bool unsafe);

/* Empties the block cache. Call this when the gauge may have changed its data flash. */
void session_forget_blocks(struct session *session);
/*
 * Marks the access level and the block registers as unknown. Call this around a command that may
 * reset the gauge.
 */
void session_expect_reset(struct session *session);
/*
 * Marks the pack as gone, so that the session sends nothing more. Call this when a different pack
 * has answered.
 */
void session_abandon_pack(struct session *session);
/* Marks contact as lost, for the reason given. Returns GAUGE_STATION, "contact-lost". */
enum gauge_status session_fail_contact_lost(struct session *session, const char *reason);

/* Fails with GAUGE_REFUSED if the gauge does not meet `need`. */
enum gauge_status session_require(struct session *session, enum session_requirement need);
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
bool session_should_warn_once(struct session *session, enum session_warning_flag warning);

#define SESSION_WARN(session, ...)                                                                 \
	options_warn((session)->options, (session)->pack->bus.name, (session)->fields, __VA_ARGS__)
#define SESSION_DETAIL(session, ...)                                                               \
	options_send_diagnostic((session)->options, (session)->pack->bus.name, __VA_ARGS__)

static inline bool session_in_rom(const struct session *session)
{
	return session->mode == MODE_ROM_FOUND || session->mode == MODE_ROM_ENTERED;
}

static inline bool session_has_flag(const struct session *session, enum gauge_flag flag)
{
	return session->options->flags & flag;
}

static inline bool session_allows(const struct session *session, enum safety_override allowance)
{
	return session->options->allowed & allowance;
}

#endif
