// SPDX-License-Identifier: MIT
/*
 * Declarations shared by the self-test's checks, which test the datasheet's claims on a real pack.
 */
#ifndef OPS_SELFTEST_SELFTEST_H
#define OPS_SELFTEST_SELFTEST_H

#include "device/session.h"

enum selftest_outcome {
	OUTCOME_PASS,
	OUTCOME_NOTE, /* the pack differs from its datasheet, but the driver copes */
	OUTCOME_FAIL,
	OUTCOME_SKIPPED,
};

/*
 * Facts that a check can establish. A later check is skipped unless the facts that it needs have
 * been established.
 */
enum selftest_prerequisite {
	HAS_TABLE = 1 << 0,
	IS_OPEN = 1 << 1,
	READS_WORK = 1 << 2, /* blocks can be read, though perhaps only after a long wait */
	/* DataFlashClass() and DataFlashBlock() return the values that were written to them */
	SELECTION_WORKS = 1 << 3,
	TIMING_WORKS = 1 << 4, /* the driver's wait is enough for a block to load */
	/* bytes written to BlockData() can be read back before the checksum is written */
	STAGING_WORKS = 1 << 5,
};

/* Behaviours that contradict the datasheet, but that users have seen on real gauges. */
enum firmware_quirk {
	QUIRK_KEY_LOCKOUT,
	QUIRK_STALE_BLOCK,
	QUIRK_SLOW_START,
	QUIRK_HIDDEN_WRITES,
	QUIRK_SEALED_NO_CHECKSUM,
	QUIRK_SEALED_READ_ONLY_TAIL,
	/* never tested, because the test would have to change the pack's keys */
	QUIRK_KEYS_AFTER_RESET,
	QUIRK_CFGUPMODE_STUCK,
	QUIRK_INFO_IN_57,
	QUIRK_CCA_STUCK,
	QUIRK_CLASS_READS_ZERO,
	QUIRK_CHECKSUM_READS_ZERO,
	QUIRK_NO_MULTI_BYTE,
	QUIRK_COUNT,
};

/*
 * How the pack's value of a parameter compares with the table's default. ROW_OWN and all later
 * outcomes mean that the default was not found.
 */
enum parameter_default_outcome {
	ROW_DEFAULT,
	ROW_ZERO, /* matches a default of zero, which proves little */
	ROW_NO_DEFAULT,
	ROW_OWN, /* differs, as expected of a value that is individual to each pack */
	ROW_DIFFERS,
	ROW_OUTSIDE_LIMITS,
	ROW_UNREAD,
	ROW_OUTCOMES,
};

/* The contents of the block registers after selecting one block. */
struct raw_block {
	uint8_t subclass, index;
	uint8_t data[BLOCK_SIZE], checksum;
};

struct selftest {
	struct session session;
	cJSON *check;    /* the report's entry for the check that is running */
	uint32_t proved; /* bits of enum selftest_prerequisite that have been proved */
	enum gauge_access found_access;
	/*
	 * The adapter's real limit on bytes per write. It is saved here because the self-test
	 * lowers the bus's limit to 1 until it has shown that longer writes work.
	 */
	size_t max_write;
	/* the longest time that a one-byte read took while the gauge was idle */
	uint64_t slowest_read;
	uint64_t select_wait; /* a wait that is known to be enough for a block to load */
	/*
	 * two blocks with different contents, used to see whether selecting a block works; they are
	 * equal if no such pair was found
	 */
	struct raw_block samples[2];
	struct block_set blocks; /* data flash as found, for comparison with the defaults */
	/*
	 * a test write to the table's Manufacturer Info subclass really changed Manufacturer Info
	 */
	bool has_proved_info_subclass;
};

/* Records the outcome of the running check, and returns GAUGE_OK. */
enum gauge_status selftest_set_outcome(struct selftest *test, enum selftest_outcome outcome,
				       const char *format, ...) PRINTF_LIKE(3);

void mark_all_quirks_as_not_probed(struct selftest *test);
void report_quirk(struct selftest *test, enum firmware_quirk quirk, bool is_seen);
/*
 * Reports whether the gauge keeps Manufacturer Info in subclass 57 instead of the documented
 * subclass. Does nothing if the session has not yet found out.
 */
void report_info_subclass_quirk(struct selftest *test);

enum parameter_default_outcome compare_parameter_with_default(const struct block_set *blocks,
							      const struct part_parameter *row);
void report_parameter_location(cJSON *entry, const char *key, uint8_t subclass, int offset);

/*
 * Selects a block, waits, and reads the block. Unlike a normal block read, it does not read the
 * selection registers back to confirm the selection.
 */
enum gauge_status read_raw_block(struct selftest *test, uint64_t wait, struct raw_block *raw);
bool raw_block_matches_checksum(const struct raw_block *raw);
/*
 * Reads a Manufacturer Info block that contains no serial, and so is safe for test writes. If there
 * is no such block, clears *found and marks the running check as skipped.
 */
enum gauge_status read_spare_mfg_block_or_skip(struct selftest *test, struct raw_block *raw,
					       bool *found);

/*
 * Each check_*() function records its outcome in the report. It returns an error only if the check
 * could not be completed.
 */
enum gauge_status selftest_identify_gauge(struct selftest *test);
enum gauge_status selftest_check_adapter(struct selftest *test);
enum gauge_status selftest_check_voltage_and_temp(struct selftest *test);
enum gauge_status selftest_check_sealed_mfg_info(struct selftest *test);
enum gauge_status selftest_check_auth_while_sealed(struct selftest *test);
enum gauge_status selftest_check_unsealing(struct selftest *test);
enum gauge_status selftest_check_block_read(struct selftest *test);
enum gauge_status selftest_check_selection_readback(struct selftest *test);
enum gauge_status selftest_measure_block_select_wait(struct selftest *test);
enum gauge_status selftest_check_uncommitted_write(struct selftest *test);
enum gauge_status selftest_check_multi_byte_write(struct selftest *test);
enum gauge_status selftest_check_parameter_defaults(struct selftest *test);
enum gauge_status selftest_check_authentication(struct selftest *test);
enum gauge_status selftest_check_block_commit(struct selftest *test);
enum gauge_status selftest_check_key_block(struct selftest *test);
enum gauge_status selftest_check_rom_mode_readout(struct selftest *test);

/* These steps only add information to the report. They record no pass or fail result. */
enum gauge_status probe_cca_bit_stuck(struct selftest *test);
enum gauge_status probe_sealed_write_at_block_end(struct selftest *test);
enum gauge_status probe_key_lockout(struct selftest *test);
enum gauge_status probe_info_subclass(struct selftest *test);
enum gauge_status report_confirmed_part_table(struct selftest *test);

#endif
