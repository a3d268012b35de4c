// SPDX-License-Identifier: MIT
/* Appends rows to a CSV file, so that a crash or a power cut loses at most the last few rows. */
#include "bench/write.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"
#include "image/gg/csv.h"
#include "parts/decimal.h"

#define DATE_FORMAT "%Y-%m-%dT%H:%M:%SZ"
#define SYNC_INTERVAL MILLISECONDS(5000)
#define HEADING_SIZE 1024

static enum gauge_status fail_cannot_write(const char *path, enum gauge_status status,
					   struct gauge_error *error)
{
	return FAIL(error, status, "file", "cannot write %s: %s", path, strerror(errno));
}

static void format_heading_line(char heading[HEADING_SIZE])
{
	size_t size = 0;

	for (size_t i = 0; i < COLUMN_COUNT; i++)
		size += (size_t)snprintf(heading + size, HEADING_SIZE - size, "%s%c",
					 column_formats[i].name, i + 1 < COLUMN_COUNT ? ',' : '\n');
}

/* Checks that gaugectl wrote this log, and cuts off a last row that is incomplete. */
static enum gauge_status check_heading_and_drop_partial_line(struct log_writer *writer, off_t size,
							     struct gauge_error *error)
{
	char heading[HEADING_SIZE], found[HEADING_SIZE], last = '\0';

	format_heading_line(heading);
	if (pread(writer->fd, found, strlen(heading), 0) != (ssize_t)strlen(heading) ||
	    memcmp(found, heading, strlen(heading)) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is not a log of gaugectl's, and is not overwritten by one; choose "
			    "another name",
			    writer->path);
	while (pread(writer->fd, &last, 1, size - 1) == 1 && last != '\n')
		size--;
	if (last != '\n' || ftruncate(writer->fd, size) != 0)
		return fail_cannot_write(writer->path, GAUGE_STATION, error);
	return GAUGE_OK;
}

struct existing_rows_context {
	struct log_writer *writer;
	row_visitor visit;
	void *user;
};

static enum gauge_status remember_last_row(void *user, const struct log_row *row,
					   struct gauge_error *error)
{
	const struct existing_rows_context *earlier = user;

	earlier->writer->last = *row;
	return earlier->visit ? earlier->visit(earlier->user, row, error) : GAUGE_OK;
}

enum gauge_status log_writer_open(struct log_writer *writer, const struct gauge_options *options,
				  const char *path, row_visitor visit, void *user,
				  struct gauge_error *error)
{
	struct existing_rows_context earlier = { writer, visit, user };
	struct log_file_info source;
	struct stat info;
	/*
	 * If the path is a pipe, open it for writing only. If we also had it open for reading,
	 * writes would not fail when its real reader exits.
	 */
	const bool is_file = stat(path, &info) != 0 || S_ISREG(info.st_mode);

	*writer = (struct log_writer){ .path = path, .needs_heading = true };
	row_clear(&writer->last);
	writer->fd =
		open(path, (is_file ? O_RDWR : O_WRONLY) | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
	if (writer->fd < 0)
		return fail_cannot_write(path, GAUGE_BAD_INPUT, error);
	if (!is_file)
		return GAUGE_OK;
	if (flock(writer->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
		return FAIL(error, GAUGE_STATION, "busy", "another process is writing to %s", path);
	if (fstat(writer->fd, &info) != 0)
		return fail_cannot_write(path, GAUGE_STATION, error);
	if (info.st_size == 0)
		return GAUGE_OK;
	writer->needs_heading = false;
	TRY(check_heading_and_drop_partial_line(writer, info.st_size, error));
	return log_read_each_row(options, path, &source, remember_last_row, &earlier, error);
}

/*
 * True if a text field from the log equals `text`. Ignores outer blanks and leading apostrophes,
 * because the log adds an apostrophe to stop spreadsheets from treating "=1" as a formula.
 */
static bool logged_text_matches(const char *logged, const char *text)
{
	text += strspn(text, "' ");
	logged += strspn(logged, "' ");

	const size_t size = strlen(logged);

	return strncmp(logged, text, size) == 0 && text[size + strspn(text + size, " ")] == '\0';
}

enum gauge_status log_writer_check_same_pack(const struct log_writer *writer,
					     const struct log_row *row, struct gauge_error *error)
{
	const char *part = ROW_TEXT(&writer->last, COLUMN_PART);
	const char *serial = ROW_TEXT(&writer->last, COLUMN_SERIAL);

	if (!*part || (logged_text_matches(part, ROW_TEXT(row, COLUMN_PART)) &&
		       logged_text_matches(serial, ROW_TEXT(row, COLUMN_SERIAL))))
		return GAUGE_OK;
	return FAIL(error, GAUGE_REFUSED, "other-pack",
		    "%s is the log of a %s with the serial '%s', but this pack is a %s with the "
		    "serial '%s'; put the first pack back, or choose another file with -o",
		    writer->path, part, serial, ROW_TEXT(row, COLUMN_PART),
		    ROW_TEXT(row, COLUMN_SERIAL));
}

/*
 * Sets the date and elapsed time of this run's first row. When appending to an existing log, the
 * elapsed time continues from its last row and includes the time since then (at least one second).
 */
static void set_first_row_times(struct log_writer *writer, uint64_t read_at)
{
	const double last_elapsed = writer->last.value[COLUMN_ELAPSED];
	struct tm last = { 0 };

	writer->first_at = read_at;
	writer->first_date_s = (double)time(NULL);
	if (isnan(last_elapsed))
		return;
	writer->first_elapsed_s = last_elapsed + 1;
	if (strptime(ROW_TEXT(&writer->last, COLUMN_DATE_TIME), DATE_FORMAT, &last)) {
		const double last_date = (double)timegm(&last);

		writer->first_date_s = fmax(writer->first_date_s, last_date + 1);
		writer->first_elapsed_s = last_elapsed + writer->first_date_s - last_date;
	}
}

static void format_row_as_csv_line(const struct log_row *row, struct buffer *line)
{
	char number[64];

	for (size_t i = 0; i < NUMBER_COLUMNS; i++) {
		const struct column_format *format = &column_formats[i];

		if (isnan(row->value[i]))
			buffer_add(line, ",", 1);
		else if (format->hex_digits)
			buffer_printf(line, "0x%0*x,", format->hex_digits, (uint32_t)row->value[i]);
		else
			buffer_printf(line, "%s,",
				      decimal_snprintf_in_c_locale(number, sizeof(number), "%.*f",
								   format->decimals,
								   row->value[i]));
	}
	for (size_t i = NUMBER_COLUMNS; i < COLUMN_COUNT; i++) {
		csv_append_escaped_cell(line, ROW_TEXT(row, i));
		buffer_add(line, i + 1 < COLUMN_COUNT ? "," : "\n", 1);
	}
}

static enum gauge_status write_whole_buffer_to_log(const struct log_writer *writer,
						   const struct buffer *line,
						   struct gauge_error *error)
{
	if (line->failed)
		return FAIL_NO_MEMORY(error);
	for (size_t done = 0; done < line->size;) {
		const ssize_t size = write(writer->fd, line->text + done, line->size - done);

		if (size < 0 && errno != EINTR)
			return fail_cannot_write(writer->path, GAUGE_STATION, error);
		if (size > 0)
			done += (size_t)size;
	}
	return GAUGE_OK;
}

enum gauge_status log_writer_stamp_and_append_row(struct log_writer *writer, struct log_row *row,
						  uint64_t read_at, struct gauge_error *error)
{
	struct buffer line = { 0 };
	char heading[HEADING_SIZE];
	struct tm date;

	if (writer->rows == 0)
		set_first_row_times(writer, read_at);

	const double since_first = (double)(read_at - writer->first_at) / 1e6;
	const time_t seconds = (time_t)(writer->first_date_s + since_first);

	row->value[COLUMN_ELAPSED] = writer->first_elapsed_s + since_first;
	if (gmtime_r(&seconds, &date))
		strftime(ROW_TEXT(row, COLUMN_DATE_TIME), ROW_TEXT_SIZE, DATE_FORMAT, &date);
	/*
	 * A row without readings does not identify the pack. Copy the model and serial number from
	 * the previous row, so that a later run can still check that it has the same pack.
	 */
	for (size_t i = COLUMN_PART; !row_has_readings(row) && i <= COLUMN_SERIAL; i++)
		text_copy(ROW_TEXT(row, i), ROW_TEXT_SIZE, ROW_TEXT(&writer->last, i));
	if (writer->needs_heading) {
		format_heading_line(heading);
		buffer_add(&line, heading, strlen(heading));
	}
	format_row_as_csv_line(row, &line);

	const enum gauge_status status = write_whole_buffer_to_log(writer, &line, error);

	buffer_free(&line);
	TRY(status);
	writer->needs_heading = false;
	writer->last = *row;
	writer->rows++;
	if (clock_monotonic_us(NULL) - writer->synced_at < SYNC_INTERVAL)
		return GAUGE_OK;
	writer->synced_at = clock_monotonic_us(NULL);
	/* EINVAL is not an error here: a pipe or a terminal cannot be synced. */
	if (fdatasync(writer->fd) != 0 && errno != EINVAL)
		return fail_cannot_write(writer->path, GAUGE_STATION, error);
	return GAUGE_OK;
}

void log_writer_close(struct log_writer *writer)
{
	if (writer->fd < 0)
		return;
	fdatasync(writer->fd);
	close(writer->fd);
	writer->fd = -1;
}
