// SPDX-License-Identifier: MIT
/*
 * The only self-test check that enters ROM mode. It reads data flash, and checks how the gauge
 * behaves when it restarts.
 */
#include <string.h>

#include "device/access.h"
#include "device/reading.h"
#include "device/rom.h"
#include "device/rom_read.h"
#include "ops/selftest/selftest.h"

/*
 * Tests two quirks of a firmware restart. Leaves ROM mode, and checks whether the first voltage
 * reading is already valid. Then enters ROM mode again, to see whether the restart changed data
 * flash.
 */
static enum gauge_status probe_restart_quirks(struct selftest *test)
{
	struct session *session = &test->session;
	uint32_t before, after;
	int32_t voltage;

	TRY(rom_read_checksum_confirmed(session, ROM_SUM_DATA, &before));
	TRY(rom_leave(session));
	if (session->part && part_command(session->part, "voltage")) {
		TRY(reading_read_number_by_id(session, "voltage", &voltage));
		report_quirk(test, QUIRK_SLOW_START, !reading_voltage_is_plausible(voltage));
		TRY(reading_await_plausible_voltage(session));
	}
	TRY(rom_enter(session));
	TRY(rom_read_checksum_confirmed(session, ROM_SUM_DATA, &after));
	report_quirk(test, QUIRK_HIDDEN_WRITES, after != before);
	return rom_leave(session);
}

static enum gauge_status read_and_check_data_flash(struct selftest *test,
						   uint8_t data[ROM_DATA_SIZE])
{
	struct session *session = &test->session;

	TRY(access_read_and_remember_pack_keys(session));
	TRY(rom_enter(session));

	const enum gauge_status status = rom_read_data_flash_confirmed(session, data);

	if (status != GAUGE_REFUSED)
		TRY(status);
	if (status == GAUGE_REFUSED)
		selftest_set_outcome(test, OUTCOME_FAIL, "%s", session->error->message);
	else if (!memmem(data, ROM_COPY_BUFFER, &session->keys, access_keys_size(session->traits)))
		selftest_set_outcome(
			test, OUTCOME_FAIL,
			"data flash adds up to the ROM's sum, but lacks the access keys that the "
			"gauge shows, so its bytes may be out of order");
	else
		selftest_set_outcome(test, OUTCOME_PASS,
				     "data flash reads alike twice, and adds up to the ROM's sum");
	return probe_restart_quirks(test);
}

enum gauge_status selftest_check_rom_mode_readout(struct selftest *test)
{
	struct session *session = &test->session;
	uint8_t data[ROM_DATA_SIZE];

	if (session->traits->storage != STORAGE_FLASH)
		return selftest_set_outcome(test, OUTCOME_SKIPPED,
					    "this gauge has no data flash to read out");
	if (!session_allows(session, ALLOW_ROM_READ))
		return selftest_set_outcome(
			test, OUTCOME_SKIPPED,
			"it restarts the gauge through ROM mode; --allow=rom-read lets it");
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "this is a dry run");

	const enum gauge_status status = read_and_check_data_flash(test, data);

	explicit_bzero(data, sizeof(data));
	return status;
}
