#include "slot_rows.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "console.h"
#include "print.h"

#define BAR_WIDTH 24
#define REDRAW_MS 100
/* A single pack gets no bar for a job that is over at once. */
#define QUIET_MS 300

struct row {
	const char *label; /* NULL unless there are several */
	char text[64];
	uint32_t done, total;
};

static struct row rows[GAUGE_GANG_LIMIT];
static size_t row_count, rows_drawn;
static uint64_t next_draw_ms;

static uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void slot_rows_open(const struct invocation *invocation)
{
	const char *terminal = getenv("TERM");

	if (!isatty(STDERR_FILENO) || (terminal && strcmp(terminal, "dumb") == 0))
		return;
	row_count = invocation->slot_count;
	next_draw_ms = now_ms() + (row_count > 1 ? 0 : QUIET_MS);
	for (size_t i = 0; row_count > 1 && i < row_count; i++)
		rows[i].label = slot_label(gauge_gang_slot(invocation->gang, i));
}

void slot_rows_close(void)
{
	slot_rows_erase();
	row_count = 0;
}

void slot_rows_set(size_t slot, const char *text, uint32_t done, uint32_t total)
{
	snprintf(rows[slot].text, sizeof(rows[slot].text), "%s", text);
	rows[slot].done = done < total ? done : total;
	rows[slot].total = total;
}

static void draw_row(const struct row *row, size_t columns)
{
	char bar[BAR_WIDTH + 4] = "", line[256];

	if (row->total) {
		const uint64_t filled = (uint64_t)row->done * BAR_WIDTH / row->total;

		snprintf(bar, sizeof(bar), "[%*s] ", BAR_WIDTH, "");
		memset(bar + 1, '#', (size_t)filled);
	}
	snprintf(line, columns < sizeof(line) ? columns : sizeof(line), "%-*.40s%s%s%s",
		 row->label ? 16 : 0, row->label ? row->label : "", row->label ? " " : "", bar,
		 row->text);
	print_text(stderr, line);
	fputs("\033[K\n", stderr);
}

static void move_to_top(void)
{
	if (rows_drawn)
		fprintf(stderr, "\033[%zuF\033[J", rows_drawn);
	rows_drawn = 0;
}

void slot_rows_refresh(void)
{
	struct winsize size = { 0 };

	if (!row_count || now_ms() < next_draw_ms)
		return;
	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 3)
		size = (struct winsize){ .ws_row = 24, .ws_col = 80 };
	move_to_top();
	if (row_count == 1 && !*rows[0].text)
		return;
	next_draw_ms = now_ms() + REDRAW_MS;
	/* Rows that scrolled off the top could not be drawn over. */
	while (rows_drawn < row_count && rows_drawn + 2 < size.ws_row)
		draw_row(&rows[rows_drawn++], size.ws_col);
	if (rows_drawn < row_count) {
		fprintf(stderr, "and %zu more\n", row_count - rows_drawn);
		rows_drawn++;
	}
}

void slot_rows_erase(void)
{
	if (rows_drawn)
		next_draw_ms = 0;
	move_to_top();
}
