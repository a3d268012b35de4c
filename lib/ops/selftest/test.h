/* The self-test: what we took from paper, tried on the pack in the slot. */
#ifndef OPS_SELFTEST_TEST_H
#define OPS_SELFTEST_TEST_H

#include "device/session.h"

enum outcome {
	OUTCOME_PASS,
	OUTCOME_NOTE, /* not as on paper, but the library copes */
	OUTCOME_FAIL,
	OUTCOME_SKIPPED,
};

/* What a check can depend on. */
enum fact {
	FACT_TABLE = 1 << 0,
	FACT_OPEN = 1 << 1,
	FACT_READS = 1 << 2,     /* blocks can be read, if only with patience */
	FACT_SELECTION = 1 << 3, /* the selection reads back */
	FACT_TIMING = 1 << 4,    /* the library's wait is enough for a block to load */
	FACT_STAGING = 1 << 5,   /* bytes that await a commit read back */
};

/* Behaviours that some real gauge is reported to have, against its datasheet. */
enum quirk {
	QUIRK_KEY_LOCKOUT,
	QUIRK_STALE_BLOCK,
	QUIRK_SLOW_START,
	QUIRK_HIDDEN_WRITES,
	QUIRK_SEALED_NO_CHECKSUM,
	QUIRK_SEALED_READ_ONLY_TAIL,
	QUIRK_KEYS_AFTER_RESET, /* never probed, because that would change the keys */
	QUIRK_CFGUPMODE_STUCK,
	QUIRK_INFO_IN_57,
	QUIRK_CCA_STUCK,
	QUIRK_CLASS_READS_ZERO,
	QUIRK_CHECKSUM_READS_ZERO,
	QUIRK_NO_MULTI_BYTE,
	QUIRK_COUNT,
};

/* What the pack holds at a row's location. From ROW_OWN on, it is not the default. */
enum row_outcome {
	ROW_DEFAULT,
	ROW_ZERO, /* its default, but so are most bytes */
	ROW_NO_DEFAULT,
	ROW_OWN, /* differs, as the values of one pack do */
	ROW_DIFFERS,
	ROW_OUTSIDE_LIMITS,
	ROW_UNREAD,
	ROW_OUTCOMES,
};

/* The block registers after one selection. */
struct view {
	uint8_t subclass, index;
	uint8_t data[BLOCK_SIZE], checksum;
};

struct selftest {
	struct session session;
	cJSON *check;   /* the report's entry for the check that is running */
	uint32_t facts; /* enum fact */
	enum gauge_access found_access;
	size_t max_write;        /* the bus's own; it carries single bytes until more are proved */
	uint64_t slowest_read;   /* of one byte from an idle gauge */
	uint64_t select_wait;    /* that is known to be enough */
	struct view samples[2];  /* two blocks that differ, unless all are alike */
	struct block_set blocks; /* data flash as it was found, by which the rows are judged */
	bool has_proved_info_subclass; /* the test write showed as Manufacturer Info */
};

/* Records the outcome of the running check, and returns GAUGE_OK. */
enum gauge_status conclude(struct selftest *test, enum outcome outcome, const char *format, ...)
	PRINTF_LIKE(3);

void report_quirks_not_probed(struct selftest *test);
void report_quirk(struct selftest *test, enum quirk quirk, bool is_seen);
/* Reports QUIRK_INFO_IN_57, if the session has found where the pack keeps Manufacturer Info. */
void report_info_subclass(struct selftest *test);

enum row_outcome judge_row(const struct block_set *seen, const struct part_parameter *row);
void set_location(cJSON *entry, const char *key, uint8_t subclass, int offset);

/* Selects and reads a block, trusting no register to read back. */
enum gauge_status view_block(struct selftest *test, uint64_t wait, struct view *view);
bool view_is_sound(const struct view *view);
/* A Manufacturer Info block that cannot hold a serial. Without one, concludes the check. */
enum gauge_status view_spare_block(struct selftest *test, struct view *view, bool *found);

/* Each concludes, or fails with the session's error. */
enum gauge_status check_identity(struct selftest *test);
enum gauge_status check_adapter(struct selftest *test);
enum gauge_status check_readings(struct selftest *test);
enum gauge_status check_sealed_info(struct selftest *test);
enum gauge_status check_sealed_authentication(struct selftest *test);
enum gauge_status check_unseal(struct selftest *test);
enum gauge_status check_block_read(struct selftest *test);
enum gauge_status check_selection(struct selftest *test);
enum gauge_status check_block_timing(struct selftest *test);
enum gauge_status check_staging(struct selftest *test);
enum gauge_status check_multi_byte(struct selftest *test);
enum gauge_status check_defaults(struct selftest *test);
enum gauge_status check_authentication(struct selftest *test);
enum gauge_status check_commit(struct selftest *test);
enum gauge_status check_key_block(struct selftest *test);
enum gauge_status check_rom_read(struct selftest *test);

/* These steps are no checks, and have no outcome. */
enum gauge_status probe_cca(struct selftest *test);
enum gauge_status probe_sealed_tail(struct selftest *test);
enum gauge_status probe_key_lockout(struct selftest *test);
enum gauge_status probe_info_subclass(struct selftest *test);
enum gauge_status confirm_rows(struct selftest *test);

#endif
