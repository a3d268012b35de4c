// SPDX-License-Identifier: MIT
/*
 * Draws a status row for each fixture slot at the bottom of the terminal. A row shows the slot's
 * progress, or whether its last pack passed.
 */
#include "slot_rows.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "banner.h"
#include "console.h"
#include "print.h"

#define BAR_WIDTH 24
#define LABEL_MAX_WIDTH 24
#define VERDICT_WIDTH 5
#define LONG_REASON_LINES 4
#define REDRAW_MS 100
/*
 * With only one slot, the progress row first appears after this delay, so that it does not flash up
 * during a quick command.
 */
#define FIRST_DRAW_MS 300

struct slot_status_row {
	const char *label; /* the slot's name; NULL unless there are several slots */
	char progress[64];
	uint32_t done, total;
	char outcome[8]; /* the last result, such as "pass", or "" if there is none */
	char serial[32];
	char *reason; /* after a failure, what the operator should do and why; otherwise NULL */
};

static struct slot_status_row rows[GAUGE_GANG_LIMIT];
static size_t row_count; /* the number of slots, or 0 (draw nothing) if stderr is no terminal */
static int label_width, lines_drawn;
static uint64_t next_draw_ms;

static uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static struct winsize terminal_size(void)
{
	struct winsize size = { 0 };

	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 3 || size.ws_col == 0)
		return (struct winsize){ .ws_row = 24, .ws_col = 80 };
	return size;
}

void slot_rows_open(const struct command_invocation *invocation)
{
	const char *terminal = getenv("TERM");

	if (!isatty(STDERR_FILENO) || (terminal && strcmp(terminal, "dumb") == 0))
		return;
	row_count = invocation->slot_count;
	if (row_count == 1) {
		next_draw_ms = now_ms() + FIRST_DRAW_MS;
		return;
	}
	for (size_t i = 0; i < row_count; i++) {
		rows[i].label = slot_label(gauge_gang_slot(invocation->gang, i));

		const int width = print_sanitised_text(NULL, rows[i].label);

		if (width > label_width)
			label_width = width;
	}
}

void slot_rows_set_progress(size_t slot, const char *text, uint32_t done, uint32_t total)
{
	snprintf(rows[slot].progress, sizeof(rows[slot].progress), "%s", text);
	rows[slot].done = done < total ? done : total;
	rows[slot].total = total;
}

void slot_rows_set_serial(size_t slot, const char *serial)
{
	snprintf(rows[slot].serial, sizeof(rows[slot].serial), "%s", serial);
}

void slot_rows_clear_result(size_t slot)
{
	free(rows[slot].reason);
	rows[slot] = (struct slot_status_row){ .label = rows[slot].label };
}

void slot_rows_set_result(size_t slot, const cJSON *result)
{
	const cJSON *error = cJSON_GetObjectItemCaseSensitive(result, "error");
	struct slot_status_row *row = &rows[slot];

	slot_rows_set_progress(slot, "", 0, 0);
	if (row_count < 2)
		return;
	free(row->reason);
	row->reason = NULL;
	snprintf(row->outcome, sizeof(row->outcome), "%s", get_json_text(result, "result"));
	/* If the result has no serial, keep showing the label that was scanned. */
	if (*get_json_text(result, "serial"))
		slot_rows_set_serial(slot, get_json_text(result, "serial"));
	if (error && asprintf(&row->reason, "%s: %s", result_advice(result),
			      get_json_text(error, "message")) < 0)
		row->reason = NULL;
}

/*
 * Prints spaces to pad a field from `used` columns to `width`, plus a gap of two. Returns the
 * field's total width.
 */
static int print_padding_after_field(int used, int width)
{
	return used + fprintf(stderr, "%*s", (used < width ? width - used : 0) + 2, "");
}

/* Draws the slot's name, verdict and serial, and returns their width in columns. */
static int draw_name_verdict_and_serial(const struct slot_status_row *row)
{
	const char *label = row->label;
	const int width = label_width < LABEL_MAX_WIDTH ? label_width : LABEL_MAX_WIDTH;
	int column = 0;

	if (!label)
		return 0;
	/*
	 * Shorten a long name by dropping its start, because the name is often an adapter's device
	 * path, and those usually differ at the end.
	 */
	while (print_sanitised_text(NULL, label) > width || ((unsigned char)*label & 0xc0) == 0x80)
		label++;
	column += print_padding_after_field(print_sanitised_text(stderr, label), width);
	if (*row->outcome)
		column += print_padding_after_field(banner_print_outcome(stderr, row->outcome),
						    VERDICT_WIDTH);
	if (*row->serial)
		column += print_padding_after_field(print_sanitised_text(stderr, row->serial), 0);
	return column;
}

/*
 * Draws one slot's row, and returns the number of terminal lines used. Text that needs more than
 * max_lines is cut off.
 */
static int draw_row(const struct slot_status_row *row, int columns, int max_lines)
{
	const char *text = row->reason ? row->reason : row->progress;
	int column = draw_name_verdict_and_serial(row), lines = 1;

	if (row->total && !*row->outcome) {
		const uint64_t filled = (uint64_t)row->done * BAR_WIDTH / row->total;

		fputc('[', stderr);
		for (uint64_t i = 0; i < BAR_WIDTH; i++)
			fputc(i < filled ? '#' : ' ', stderr);
		fputs("] ", stderr);
		column += BAR_WIDTH + 3;
	}
	for (; lines < max_lines && print_sanitised_text(NULL, text) > columns - column; lines++) {
		print_text_up_to_width(stderr, &text, columns - column);
		column = column < columns / 2 ? column : columns / 2;
		fprintf(stderr, "\n%*s", column, "");
	}
	if (print_sanitised_text(NULL, text) <= columns - column) {
		print_sanitised_text(stderr, text);
	} else {
		print_text_up_to_width(stderr, &text, columns - column - 3);
		fputs("...", stderr);
	}
	fputc('\n', stderr);
	return lines;
}

/* Which rows are shown first when the terminal is too short for all of them. */
enum row_display_priority {
	PRIORITY_NOT_PASSED,
	PRIORITY_PASSED,
	PRIORITY_NO_VERDICT,
	PRIORITY_END
};

static enum row_display_priority get_row_priority(const struct slot_status_row *row)
{
	if (row->reason)
		return PRIORITY_NOT_PASSED;
	return *row->outcome ? PRIORITY_PASSED : PRIORITY_NO_VERDICT;
}

/*
 * Draws the rows in at most `height` terminal lines, because lines that scroll off the top cannot
 * be erased later.
 */
static void draw_rows(int columns, int height)
{
	int counts[PRIORITY_END] = { 0 }, places[PRIORITY_END];
	const bool all_fit = (int)row_count <= height;
	int spare = all_fit ? height : height - 1;

	for (size_t i = 0; i < row_count; i++)
		counts[get_row_priority(&rows[i])]++;
	for (size_t i = 0; i < PRIORITY_END; i++) {
		places[i] = counts[i] < spare ? counts[i] : spare;
		spare -= places[i];
		counts[i] -= places[i];
	}

	/*
	 * Share the unused terminal lines among the failed slots, so that their error messages can
	 * take more than one line.
	 */
	const int reasons = places[PRIORITY_NOT_PASSED];
	const int reason_lines = reasons ? 1 + spare / reasons : 1;

	for (size_t i = 0; i < row_count; i++)
		if (places[get_row_priority(&rows[i])]-- > 0)
			lines_drawn +=
				draw_row(&rows[i], columns, rows[i].reason ? reason_lines : 1);
	if (!all_fit) {
		fprintf(stderr, "not shown: %d not passed, %d passed, %d with no verdict\n",
			counts[PRIORITY_NOT_PASSED], counts[PRIORITY_PASSED],
			counts[PRIORITY_NO_VERDICT]);
		lines_drawn++;
	}
}

void slot_rows_erase(void)
{
	if (!lines_drawn)
		return;
	fprintf(stderr, "\033[%dF\033[J", lines_drawn);
	fflush(stderr);
	lines_drawn = 0;
	next_draw_ms = 0;
}

void slot_rows_refresh(void)
{
	if (!row_count || now_ms() < next_draw_ms)
		return;
	slot_rows_erase();
	if (row_count == 1 && !*rows[0].progress)
		return;

	const struct winsize size = terminal_size();

	/*
	 * Turn off the terminal's line wrapping while drawing, because a wrapped line would not be
	 * counted in lines_drawn, and so would not be erased later.
	 */
	fputs("\033[?7l", stderr);
	draw_rows(size.ws_col - 1, size.ws_row - 1);
	fputs("\033[?7h", stderr);
	fflush(stderr);
	next_draw_ms = now_ms() + REDRAW_MS;
}

void slot_rows_close(void)
{
	const struct winsize size = terminal_size();
	size_t counts[PRIORITY_END] = { 0 };

	slot_rows_erase();
	for (size_t i = 0; i < row_count; i++) {
		counts[get_row_priority(&rows[i])]++;
		slot_rows_set_progress(i, *rows[i].outcome ? "" : "no result", 0, 0);
	}
	if (counts[PRIORITY_NO_VERDICT] < row_count) {
		const bool all_fit =
			row_count + counts[PRIORITY_NOT_PASSED] * LONG_REASON_LINES < size.ws_row;

		/*
		 * If the rows do not all fit, draw the failed slots last, so that they stay on the
		 * screen.
		 */
		fputc('\n', stderr);
		for (size_t i = 0; i < row_count; i++)
			if (all_fit || !rows[i].reason)
				draw_row(&rows[i], size.ws_col - 1, INT_MAX);
		for (size_t i = 0; i < row_count; i++)
			if (!all_fit && rows[i].reason)
				draw_row(&rows[i], size.ws_col - 1, INT_MAX);
	}
	for (size_t i = 0; i < row_count; i++)
		slot_rows_clear_result(i);
	row_count = 0;
}
