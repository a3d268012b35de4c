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
	size_t max_write;       /* the bus's own; it carries single bytes until more are proved */
	uint64_t slowest_read;  /* of one byte from an idle gauge */
	uint64_t select_wait;   /* that is known to be enough */
	struct view samples[2]; /* two blocks that differ, unless all are alike */
};

/* Records the outcome of the running check, and returns GAUGE_OK. */
enum gauge_status conclude(struct selftest *test, enum outcome outcome, const char *format, ...)
	PRINTF_LIKE(3);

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

#endif
