/*
 * One operation on one pack: what has been learnt of it, and what must be put back. Every operation
 * has the form
 *
 *	session_init(&session, pack, report, error);
 *	return session_end(&session, work(&session));
 *
 * where work() starts with session_identify(). Functions that take a session fill in its error.
 */
#ifndef DEVICE_SESSION_H
#define DEVICE_SESSION_H

#include "device/pack.h"
#include "parts/block_set.h"

struct session {
	struct gauge_pack *pack;
	const struct gauge_options *options;
	struct link *link;
	cJSON *fields; /* of the report; may be NULL */
	struct gauge_error *error;
	uint64_t started_at;

	bool in_rom;
	uint16_t device_type, firmware;
	const struct part *part;          /* NULL for a gauge that matches no table */
	const struct part_traits *traits; /* never NULL */
	char serial[SERIAL_SIZE];         /* as the pack shows it */
	enum gauge_access access;         /* as last read */
	bool knows_access;
	uint16_t status;              /* CONTROL_STATUS, as last read */
	uint64_t next_reply_at;       /* while the gauge measures an offset */
	uint16_t voltage_mv;          /* 0 until it is read */
	struct block_set block_cache; /* blocks as last read */

	bool brings_firmware; /* so the part expected need not be the part found, only its type */
	const struct key_file *new_keys; /* being installed, so the pack may have them already */
	struct keys keys; /* those that last opened the pack, or were written to it */
	bool has_keys;

	bool knows_seal;       /* seal_at_end is settled */
	bool seal_at_end;      /* the pack was sealed when found, or is to be left so */
	bool opened;           /* keys were sent, so it may be open even if access says otherwise */
	bool noted;            /* the journal is to be cleared once the pack is put back */
	bool changed;          /* something may have been written */
	bool stay_put;         /* sealing or leaving ROM mode now could lose the pack */
	bool entered_rom;      /* by this session */
	bool in_config_update; /* likewise */
	bool key_block_selected; /* the block registers hold the keys */
	bool must_finish;        /* a request to stop is put off */
	uint32_t warned;         /* enum warning */
};

/* For a gauge with no table: the longest wait, and single bytes, suit every part. */
extern const struct part_traits cautious_traits;

enum need {
	NEED_GAUGE,    /* ROM mode will do */
	NEED_FIRMWARE, /* any running gauge */
	NEED_TABLE,
};

/* Warnings that are given once per session. */
enum warning {
	WARNING_UNCONFIRMED = 1 << 0,
	WARNING_RAM = 1 << 1,
	WARNING_VOLTAGE = 1 << 2,
	WARNING_KEYS = 1 << 3,
	WARNING_SERIAL = 1 << 4,
};

void session_init(struct session *session, struct gauge_pack *pack, struct gauge_report *report,
		  struct gauge_error *error);

/* Waits for anything to answer, in firmware or in ROM mode. */
enum gauge_status session_find_gauge(struct session *session);
/* Finds the gauge, and reads and reports its identity and access level. Touches no block. */
enum gauge_status session_recognise(struct session *session);
/* The same, and the serial. */
enum gauge_status session_identify(struct session *session, enum need need);
/* The refusal of session_identify(), for a need that shows only later. */
enum gauge_status session_need(struct session *session, enum need need);

/* Leaves the modes that were entered and reseals. May be called early; the status is passed on. */
enum gauge_status session_put_back(struct session *session, enum gauge_status status);
/* Puts the pack back, wipes the keys, and makes the status true to what was changed. */
enum gauge_status session_end(struct session *session, enum gauge_status status);

/* GAUGE_UNFINISHED if the caller has asked to stop. Call it wherever stopping is safe. */
enum gauge_status session_may_go_on(struct session *session);
void session_progress(const struct session *session, const char *text, size_t done, size_t total);
/* True the first time that it is asked about this warning. */
bool session_first_time(struct session *session, enum warning warning);

#define SESSION_WARN(session, ...)                                                                 \
	options_warn((session)->options, (session)->pack->bus.name, (session)->fields, __VA_ARGS__)

static inline bool session_has(const struct session *session, enum gauge_flag flag)
{
	return session->options->flags & flag;
}

static inline bool session_allows(const struct session *session, enum allowance allowance)
{
	return session->options->allowed & allowance;
}

#endif
