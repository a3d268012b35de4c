// SPDX-License-Identifier: MIT
/*
 * The self-test checks that use no data flash block: the identity, the adapter, the readings and
 * the unseal key.
 */
#include "device/access.h"
#include "device/control.h"
#include "device/reading.h"
#include "ops/info.h"
#include "ops/selftest/selftest.h"
#include "protocol/firmware.h"

#define TIMED_READS 50
#define TIMED_SLEEP MILLISECONDS(5)
/*
 * The adapter is reported as slow if a one-byte read takes longer than this on average. The limit
 * is twice the time of one byte over HDQ, plus a margin for USB.
 */
#define SLOW_READ MILLISECONDS(10)

enum gauge_status selftest_identify_gauge(struct selftest *test)
{
	struct session *session = &test->session;

	TRY(identity_read(session, MATCH_PART));
	/*
	 * Turn off the automatic check for a swapped pack. The self-test's long pauses would set it
	 * off, and it relies on registers that have not been tested yet.
	 */
	link_set_swap_detection(session->link, false);
	TRY(session_check_requirement(session, NEED_FIRMWARE));
	test->found_access = session->access;
	TRY(info_report_status_and_versions(session));
	if (!session->part)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"no table is known to fit device type 0x%04x with firmware 0x%04x; "
			"--part or --map names one to try",
			session->device_type, session->firmware);
	test->proved |= HAS_TABLE;

	const bool fits = part_has_identity(session->part, session->device_type, session->firmware);

	return selftest_set_outcome(test, fits ? OUTCOME_PASS : OUTCOME_FAIL,
				    "device type 0x%04x with firmware 0x%04x is %swhat a %s gives",
				    session->device_type, session->firmware, fits ? "" : "not ",
				    session->part->name);
}

static double to_milliseconds(uint64_t microseconds)
{
	return (double)microseconds / MILLISECONDS(1);
}

enum gauge_status selftest_check_adapter(struct selftest *test)
{
	struct bus_link *link = test->session.link;
	enum selftest_outcome outcome = OUTCOME_PASS;
	uint64_t total = 0;
	uint32_t failed = 0;
	uint8_t byte;

	for (size_t i = 0; i < TIMED_READS; i++) {
		link_sleep_until(link, link->free_at);

		const uint64_t started_at = link_now(link);

		failed += link_read_without_retry(link, REG_CONTROL, &byte, 1,
						  test->session.error) != GAUGE_OK;

		const uint64_t took = link_now(link) - started_at;

		total += took;
		if (took > test->slowest_read)
			test->slowest_read = took;
	}

	const uint64_t mean = total / TIMED_READS, sleep_started_at = link_now(link);

	link_sleep(link, TIMED_SLEEP);

	const uint64_t slept = link_now(link) - sleep_started_at;

	json_set_number(test->check, "mean_ms", to_milliseconds(mean));
	json_set_number(test->check, "slowest_ms", to_milliseconds(test->slowest_read));
	if (failed) {
		error_prepend(test->session.error, "%u of %d reads failed: ", failed, TIMED_READS);
		return GAUGE_STATION;
	}
	if (mean > SLOW_READ)
		outcome = OUTCOME_NOTE;
	if (slept < TIMED_SLEEP)
		outcome = OUTCOME_FAIL;
	return selftest_set_outcome(
		test, outcome, "a read takes %.2f ms%s and at most %.2f; a wait of 5 ms takes %.2f",
		to_milliseconds(mean), mean > SLOW_READ ? ", which is slow," : "",
		to_milliseconds(test->slowest_read), to_milliseconds(slept));
}

/*
 * Checks that the voltage and temperature are plausible for a cell at room temperature. An
 * implausible value suggests that the library uses the wrong register or byte order.
 */
enum gauge_status selftest_check_voltage_and_temp(struct selftest *test)
{
	const struct part *part = test->session.part;
	int32_t voltage, temperature;

	if (!part_command(part, "voltage") || !part_command(part, "temperature"))
		return selftest_set_outcome(test, OUTCOME_SKIPPED,
					    "the table lacks voltage or temperature");
	TRY(reading_read_number_by_id(&test->session, "voltage", &voltage));
	TRY(reading_read_number_by_id(&test->session, "temperature", &temperature));

	const double celsius = reading_decikelvin_to_celsius(temperature);
	const bool likely = voltage >= 2000 && voltage <= 5000 && celsius >= 0 && celsius <= 60;

	return selftest_set_outcome(test, likely ? OUTCOME_PASS : OUTCOME_FAIL,
				    "%d mV and %.1f °C%s", voltage, celsius,
				    likely ? "" : " are not those of a cell on a bench");
}

enum gauge_status selftest_check_unsealing(struct selftest *test)
{
	const enum gauge_status status = access_unlock(&test->session, GAUGE_UNSEALED);

	if (status == GAUGE_LOCKED)
		return selftest_set_outcome(test, OUTCOME_FAIL, "%s", test->session.error->message);
	TRY(status);
	test->proved |= IS_OPEN;
	if (test->found_access != GAUGE_SEALED)
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "the pack is not sealed");
	return selftest_set_outcome(test, OUTCOME_PASS, "the key opens the pack, low word first");
}
