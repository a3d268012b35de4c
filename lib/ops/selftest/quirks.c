// SPDX-License-Identifier: MIT
/*
 * Reports which known quirks (deviations from the datasheet) the gauge has. Also contains the tests
 * for quirks that the other checks do not reveal.
 */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/identity.h"
#include "ops/selftest/selftest.h"

/*
 * Some gauges ignore all keys for a while after a wrong one. That lock-out is reported if unsealing
 * takes at least this long after a wrong key.
 */
#define KEY_LOCKOUT MILLISECONDS(4000)
/*
 * The CCA status bit counts as stuck if it stays set for 20 s. It is normally set only during the
 * gauge's offset measurement, which takes 16 s.
 */
#define CCA_POLLS 20
#define CCA_POLL_PAUSE MILLISECONDS(1000)

/* The quirks' names in the report. The simulator's settings use the same names. */
static const char *const quirk_names[QUIRK_COUNT] = {
	[QUIRK_KEY_LOCKOUT] = "key-lockout",
	[QUIRK_STALE_BLOCK] = "stale-block",
	[QUIRK_SLOW_START] = "slow-start",
	[QUIRK_HIDDEN_WRITES] = "hidden-writes",
	[QUIRK_SEALED_NO_CHECKSUM] = "sealed-no-checksum",
	[QUIRK_SEALED_READ_ONLY_TAIL] = "sealed-read-only-tail",
	[QUIRK_KEYS_AFTER_RESET] = "keys-after-reset",
	[QUIRK_CFGUPMODE_STUCK] = "cfgupmode-stuck",
	[QUIRK_INFO_IN_57] = "info-in-57",
	[QUIRK_CCA_STUCK] = "cca-stuck",
	[QUIRK_CLASS_READS_ZERO] = "class-reads-zero",
	[QUIRK_CHECKSUM_READS_ZERO] = "checksum-reads-zero",
	[QUIRK_NO_MULTI_BYTE] = "no-multi-byte",
};

void mark_all_quirks_as_not_probed(struct selftest *test)
{
	for (size_t i = 0; i < QUIRK_COUNT; i++)
		json_set_text(json_get_or_add_object(test->session.fields, "quirks"),
			      quirk_names[i], "not-probed");
}

void report_quirk(struct selftest *test, enum firmware_quirk quirk, bool is_seen)
{
	json_set_text(json_get_or_add_object(test->session.fields, "quirks"), quirk_names[quirk],
		      is_seen ? "seen" : "not-seen");
}

/*
 * Tests whether the gauge ignores keys for a while after a wrong one. Seals the pack, sends a wrong
 * key, and measures how long unsealing with the right key then takes.
 */
enum gauge_status probe_key_lockout(struct selftest *test)
{
	struct session *session = &test->session;
	uint8_t wrong_key[ACCESS_KEY_SIZE];

	/*
	 * Skip this probe if the pack was found unsealed, or if the gauge model's datasheet already
	 * documents an unseal delay.
	 */
	if (test->found_access != GAUGE_SEALED || session->traits->unseal_delay_ms)
		return GAUGE_OK;
	test->proved &= ~(uint32_t)IS_OPEN;
	TRY(access_seal(session));
	memcpy(wrong_key, session->keys.unseal, sizeof(wrong_key));
	wrong_key[1] ^= 1;

	const enum gauge_status status = access_try_wrong_key(session, wrong_key);
	const uint64_t sent_at = link_now(session->link);

	explicit_bzero(wrong_key, sizeof(wrong_key));
	TRY(status);
	TRY(access_unlock(session, GAUGE_UNSEALED));
	test->proved |= IS_OPEN;
	report_quirk(test, QUIRK_KEY_LOCKOUT, link_now(session->link) - sent_at >= KEY_LOCKOUT);
	return GAUGE_OK;
}

enum gauge_status probe_cca_bit_stuck(struct selftest *test)
{
	struct session *session = &test->session;

	if (!bit_mask_for_name(&session->part->status_bits, "cca"))
		return GAUGE_OK;
	for (size_t poll = 0; poll < CCA_POLLS && control_cached_status_has_bit(session, "cca");
	     poll++) {
		TRY(session_check_stop_request(session));
		session_report_progress(session, "waiting for CCA to clear", poll, CCA_POLLS);
		link_sleep(session->link, CCA_POLL_PAUSE);
		TRY(control_read_status(session));
	}
	report_quirk(test, QUIRK_CCA_STUCK, control_cached_status_has_bit(session, "cca"));
	return GAUGE_OK;
}

void report_info_subclass_quirk(struct selftest *test)
{
	const struct session *session = &test->session;

	if (session->traits->other_info_subclass && session->info_subclass)
		report_quirk(test, QUIRK_INFO_IN_57,
			     session->info_subclass == session->traits->other_info_subclass);
}

/*
 * Reports which of two possible subclasses holds Manufacturer Info on this gauge.
 * identity_read_serial() finds that out as a side effect, unless Block A is blank.
 */
enum gauge_status probe_info_subclass(struct selftest *test)
{
	if (!test->session.traits->other_info_subclass)
		return GAUGE_OK;
	TRY(identity_read_serial(&test->session));
	report_info_subclass_quirk(test);
	return GAUGE_OK;
}
