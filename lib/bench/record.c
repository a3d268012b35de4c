// SPDX-License-Identifier: MIT
/*
 * The log command: writes a row at each interval, and continues when contact with the gauge is
 * lost.
 */
#include <gauge/bench.h>

#include "base/clock.h"
#include "base/report.h"
#include "bench/sampler.h"
#include "bench/write.h"
#include "parts/decimal.h"
#include "parts/value.h"

#define DEFAULT_INTERVAL_S 10
/* The datasheets say that the host must not poll the gauge more than twice a second. */
#define MIN_INTERVAL_S 0.5
#define MAX_INTERVAL_S (24 * SECONDS_PER_HOUR)

struct log_recording {
	struct pack_sampler sampler;
	struct log_writer writer;
	cJSON *fields;
	size_t missed_rows;
	bool has_contact;
};

/*
 * Reads one row. If no key unseals the pack, warns and leaves out the data flash columns from then
 * on.
 */
static enum gauge_status read_row_without_flash_if_locked(struct log_recording *recording,
							  struct log_row *row,
							  struct gauge_error *error)
{
	struct pack_sampler *sampler = &recording->sampler;
	const enum gauge_status status = sampler_read_row(sampler, row, error);

	if (status != GAUGE_LOCKED)
		return status;
	options_warn(sampler->options, sampler->adapter, recording->fields,
		     "the log will lack Update Status and Qmax: %s", error->message);
	sampler->skips_flash = true;
	return sampler_read_row(sampler, row, error);
}

/*
 * Warns when the gauge stops or resumes answering, and counts the missed rows. These warnings go
 * only to the event callback, because storing them would let the report grow without limit.
 */
static void track_contact_and_count_missed_row(struct log_recording *recording,
					       enum gauge_status status,
					       const struct gauge_error *error)
{
	const struct pack_sampler *sampler = &recording->sampler;

	if (status != GAUGE_OK && recording->has_contact)
		options_warn(sampler->options, sampler->adapter, NULL,
			     "contact is lost, and the log goes on: %s", error->message);
	if (status == GAUGE_OK && !recording->has_contact)
		options_warn(sampler->options, sampler->adapter, NULL, "contact is back");
	recording->has_contact = status == GAUGE_OK;
	if (status != GAUGE_OK)
		recording->missed_rows++;
}

static void show_progress(const struct log_recording *recording, const struct log_row *row,
			  uint32_t count)
{
	const size_t rows = recording->writer.rows;
	char text[64];

	if (recording->has_contact)
		decimal_snprintf_in_c_locale(text, sizeof(text),
					     "row %zu: %.0f mV, %.0f mA, %.1f C", rows,
					     row->value[COLUMN_VOLTAGE], row->value[COLUMN_CURRENT],
					     row->value[COLUMN_TEMPERATURE]);
	else
		decimal_snprintf_in_c_locale(text, sizeof(text), "row %zu: no contact", rows);
	sampler_report_progress(&recording->sampler, text, (uint32_t)rows, count);
}

static enum gauge_status sample_rows_into_log(struct log_recording *recording, const char *path,
					      uint64_t interval, uint32_t count,
					      struct gauge_error *error)
{
	struct pack_sampler *sampler = &recording->sampler;
	struct log_writer *writer = &recording->writer;
	struct log_row row;

	TRY(read_row_without_flash_if_locked(recording, &row, error));
	json_set_text(recording->fields, "part", sampler->part->name);
	if (sampler->options->flags & GAUGE_DRY_RUN)
		return GAUGE_OK;
	TRY(log_writer_open(writer, sampler->options, path, NULL, NULL, error));
	json_set_text(recording->fields, "file", path);
	for (uint64_t due = sampler->read_at;;) {
		if (recording->has_contact)
			TRY(log_writer_check_same_pack(writer, &row, error));
		TRY(log_writer_stamp_and_append_row(writer, &row, sampler->read_at, error));
		show_progress(recording, &row, count);
		/*
		 * Samples are scheduled at whole multiples of the interval. If a slow read ran past
		 * one or more scheduled times, skip those samples.
		 */
		do
			due += interval;
		while (due < sampler_now_us(sampler));
		if (writer->rows == count || !sampler_wait_until(sampler, due))
			break;

		const enum gauge_status status =
			read_row_without_flash_if_locked(recording, &row, error);

		if (status != GAUGE_OK && sampler->adapter_gone) {
			error_append(error, "; the same command continues the log");
			return status;
		}
		if (status != GAUGE_OK && options_stop_requested(sampler->options))
			break;
		track_contact_and_count_missed_row(recording, status, error);
	}
	if (recording->missed_rows)
		options_warn(sampler->options, sampler->adapter, recording->fields,
			     "%zu of %zu rows have no readings", recording->missed_rows,
			     writer->rows);
	return GAUGE_OK;
}

enum gauge_status gauge_log(struct gauge_pack *pack, const char *path, const char *interval,
			    uint32_t count, struct gauge_report *report, struct gauge_error *error)
{
	struct log_recording recording = { .writer.fd = -1,
					   .fields = report_clear_fields(report),
					   .has_contact = true };
	double seconds = DEFAULT_INTERVAL_S;

	if (interval)
		TRY(quantity_parse(interval, "s", &seconds, error));
	if (seconds < MIN_INTERVAL_S || seconds > MAX_INTERVAL_S)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "the interval must be from 500ms to 24h, not '%.40s'", interval);
	sampler_init(&recording.sampler, pack);

	const uint64_t started_at = sampler_now_us(&recording.sampler);
	enum gauge_status status =
		sample_rows_into_log(&recording, path, (uint64_t)(seconds * 1e6), count, error);

	if (recording.sampler.may_be_unsealed)
		status = FAIL(error, GAUGE_UNFINISHED, "no-gauge",
			      "contact was lost while the pack was open, and it may be unsealed; "
			      "restore contact and run the same command again");
	log_writer_close(&recording.writer);
	json_set_number(recording.fields, "rows", (double)recording.writer.rows);
	json_set_number(recording.fields, "missed_rows", (double)recording.missed_rows);
	json_set_number(recording.fields, "elapsed_ms",
			floor((double)(sampler_now_us(&recording.sampler) - started_at) / 1000));
	return status;
}
