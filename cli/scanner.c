// SPDX-License-Identifier: MIT
/*
 * Reads barcode labels (the packs' serial numbers) from stdin, and passes each one to its slot.
 * Labels are normally queued, so that a script or an operator can supply them in advance. The
 * exception is an operator at a terminal with several slots. There, a label for an occupied slot is
 * refused, because queuing it would give it to the next pack by mistake.
 */
#include "scanner.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "console.h"
#include "slot_rows.h"

#define POLL_MS 100
#define NO_SLOT SIZE_MAX

struct queued_label {
	struct queued_label *next;
	char text[SCAN_SIZE];
};

struct slot_scan_state {
	struct queued_label *queue;
	bool waiting;           /* true while the slot's thread waits for a label */
	char in_use[SCAN_SIZE]; /* the label of the pack in the slot, or "" */
	char passed[SCAN_SIZE]; /* the label of the previous pack if it passed, or "" */
};

/*
 * The scanner's state, all guarded by its mutex. To avoid deadlock, a thread that needs both this
 * mutex and the console lock must take this mutex first.
 */
static struct {
	pthread_mutex_t mutex;
	pthread_cond_t line_wanted, line_read;
	pthread_t reader;
	const struct command_invocation *invocation; /* NULL unless the reader thread is running */
	/* true if there are several slots and stdin is a terminal */
	bool interactive;
	bool reads_ahead; /* If true, lines are read even while no slot is waiting for a label. */
	bool ended;       /* no more lines will be read */
	/* The terminal's original settings, which scanner_close() restores. */
	struct termios terminal_settings;
	size_t chosen_slot; /* the slot that the next label is for */
	struct slot_scan_state slots[GAUGE_GANG_LIMIT];
} scanner = { .mutex = PTHREAD_MUTEX_INITIALIZER,
	      .line_wanted = PTHREAD_COND_INITIALIZER,
	      .line_read = PTHREAD_COND_INITIALIZER };

static void tell_operator(const char *format, ...) PRINTF_LIKE(1);

static void tell_operator(const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	console_lock();
	console_print_message("", text);
	console_unlock();
}

static const char *get_slot_name(size_t slot)
{
	return slot_label(gauge_gang_slot(scanner.invocation->gang, slot));
}

/*
 * Returns the index of the slot whose name was scanned, or NO_SLOT. A slot that has no name is
 * matched by its adapter spec or by its number.
 */
static size_t find_slot_by_name_or_number(const char *line)
{
	for (size_t i = 0; i < scanner.invocation->slot_count; i++) {
		char number[24];

		snprintf(number, sizeof(number), "%zu", i + 1);
		if (strcmp(line, get_slot_name(i)) == 0 ||
		    (!gauge_gang_slot(scanner.invocation->gang, i)->name &&
		     strcmp(line, number) == 0))
			return i;
	}
	return NO_SLOT;
}

static void drop_first_label(struct slot_scan_state *slot)
{
	struct queued_label *first = slot->queue;

	slot->queue = first->next;
	free(first);
}

/*
 * Returns false, and tells the operator why, if the slot already holds a labelled pack or the label
 * was scanned for another slot. Otherwise returns true.
 */
static bool check_label_usable_in_slot(size_t slot, const char *label)
{
	if (*scanner.slots[slot].in_use) {
		tell_operator(
			"'%s' is ignored: %s still holds %s; remove that pack, then scan again",
			label, get_slot_name(slot), scanner.slots[slot].in_use);
		return false;
	}
	for (size_t i = 0; i < scanner.invocation->slot_count; i++) {
		const struct slot_scan_state *other = &scanner.slots[i];

		if (i != slot && (strcmp(label, other->in_use) == 0 ||
				  (other->queue && strcmp(label, other->queue->text) == 0))) {
			tell_operator("'%s' is ignored: it was scanned for %s; check the label",
				      label, get_slot_name(i));
			return false;
		}
	}
	return true;
}

static void queue_label(size_t slot, const char *label)
{
	struct queued_label **end = &scanner.slots[slot].queue;

	if (scanner.interactive) {
		if (!check_label_usable_in_slot(slot, label))
			return;
		/* If the slot already has a label waiting, the new scan replaces it. */
		if (*end)
			drop_first_label(&scanner.slots[slot]);
		console_lock();
		slot_rows_set_serial(slot, label);
		console_unlock();
	}

	const char *previous = scanner.slots[slot].in_use;

	for (; *end; end = &(*end)->next)
		previous = (*end)->text;
	/*
	 * Ignore a label that is scanned twice in a row. Otherwise the duplicate would stay in the
	 * queue, and would become the next pack's serial if this pack were rejected.
	 */
	if (scanner.reads_ahead && strcmp(label, previous) == 0) {
		tell_operator("'%s' is ignored: it was scanned twice for one pack", label);
		return;
	}
	*end = calloc(1, sizeof(**end));
	if (*end)
		snprintf((*end)->text, SCAN_SIZE, "%s", label);
	else
		scanner.ended = true;
}

static void process_scanned_line(const char *line, const char *previous_line)
{
	if (scanner.invocation->slot_count == 1) {
		queue_label(0, line);
		return;
	}

	const size_t named_slot = find_slot_by_name_or_number(line);

	if (named_slot != NO_SLOT) {
		if (scanner.interactive)
			tell_operator("%s: now scan the pack's label", get_slot_name(named_slot));
	} else if (scanner.chosen_slot != NO_SLOT) {
		queue_label(scanner.chosen_slot, line);
	} else if (strcmp(line, previous_line) != 0) {
		/*
		 * This line is not a slot's name, and no slot was scanned before it, so warn. A
		 * repeat of the previous line gets no warning, because scanners sometimes read a
		 * barcode twice.
		 */
		tell_operator("'%s' is ignored: it names no slot; scan the slot, then the label",
			      line);
	}
	scanner.chosen_slot = named_slot;
}

static bool any_slot_needs_a_label(void)
{
	for (size_t i = 0; i < scanner.invocation->slot_count; i++)
		if (scanner.slots[i].waiting && !scanner.slots[i].queue)
			return true;
	return false;
}

/*
 * Reads one byte from stdin. Returns 1 on success, 0 if none arrives within POLL_MS, and -1 at the
 * end of input or after a signal.
 */
static int poll_and_read_stdin_byte(char *byte)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	const int ready = poll(&input, 1, POLL_MS);

	if (console_was_interrupted())
		return -1;
	if (ready == 0 || (ready < 0 && errno == EINTR))
		return 0;
	return read(STDIN_FILENO, byte, 1) == 1 ? 1 : -1;
}

static void *run_stdin_reader_thread(void *unused)
{
	char line[SCAN_SIZE] = "", previous_line[SCAN_SIZE] = "", byte = 0;
	size_t length = 0;

	pthread_mutex_lock(&scanner.mutex);
	while (!scanner.ended) {
		if (!scanner.reads_ahead && !any_slot_needs_a_label()) {
			pthread_cond_wait(&scanner.line_wanted, &scanner.mutex);
			continue;
		}
		pthread_mutex_unlock(&scanner.mutex);

		const int got = poll_and_read_stdin_byte(&byte);

		pthread_mutex_lock(&scanner.mutex);
		if (got == 0)
			continue;
		if (got > 0 && byte != '\n' && byte != '\r') {
			/*
			 * Truncate a very long line. The truncated text is still too long for a
			 * serial, so it is refused later.
			 */
			if (length < SCAN_SIZE - 1)
				line[length++] = byte;
			continue;
		}
		line[length] = '\0';
		length = 0;
		if (*line && !console_was_interrupted()) {
			process_scanned_line(line, previous_line);
			memcpy(previous_line, line, sizeof(line));
		}
		if (got < 0)
			scanner.ended = true;
		pthread_cond_broadcast(&scanner.line_read);
	}
	pthread_mutex_unlock(&scanner.mutex);
	return unused;
}

enum gauge_status scanner_open(const struct command_invocation *invocation,
			       struct gauge_error *error)
{
	scanner.invocation = invocation;
	scanner.chosen_slot = NO_SLOT;
	scanner.interactive = invocation->slot_count > 1 &&
			      tcgetattr(STDIN_FILENO, &scanner.terminal_settings) == 0;
	scanner.reads_ahead = scanner.interactive ||
			      (option_value(invocation, OPTION_LOOP) && isatty(STDIN_FILENO));
	if (pthread_create(&scanner.reader, NULL, run_stdin_reader_thread, NULL) != 0) {
		scanner.invocation = NULL;
		return FAIL_NO_MEMORY(error);
	}
	if (scanner.interactive) {
		struct termios without_echo = scanner.terminal_settings;

		/*
		 * Turn echo off, because an echoed line would move the cursor and misplace the
		 * slots' progress rows.
		 */
		without_echo.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
		tcsetattr(STDIN_FILENO, TCSANOW, &without_echo);
	}
	return GAUGE_OK;
}

void scanner_close(void)
{
	if (!scanner.invocation)
		return;
	pthread_mutex_lock(&scanner.mutex);
	scanner.ended = true;
	pthread_cond_signal(&scanner.line_wanted);
	pthread_mutex_unlock(&scanner.mutex);
	pthread_join(scanner.reader, NULL);
	if (scanner.interactive)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &scanner.terminal_settings);
	for (size_t i = 0; i < scanner.invocation->slot_count; i++)
		while (scanner.slots[i].queue)
			drop_first_label(&scanner.slots[i]);
	scanner.invocation = NULL;
}

bool scanner_wait_for_label(size_t slot, char label[SCAN_SIZE])
{
	struct slot_scan_state *labels = &scanner.slots[slot];

	pthread_mutex_lock(&scanner.mutex);
	console_lock();
	if (scanner.invocation->slot_count == 1)
		console_print_message("", "scan the pack's serial");
	else
		slot_rows_set_progress(slot, "scan this slot, then the pack's label", 0, 0);
	console_unlock();
	labels->waiting = true;
	while (!*labels->in_use && (labels->queue || !scanner.ended) &&
	       !console_was_interrupted()) {
		if (!labels->queue) {
			pthread_cond_signal(&scanner.line_wanted);
			pthread_cond_wait(&scanner.line_read, &scanner.mutex);
			continue;
		}
		if (strcmp(labels->queue->text, labels->passed) == 0)
			tell_operator(
				"'%s' is ignored: it has just passed; scan the new pack's label",
				labels->passed);
		else
			memcpy(labels->in_use, labels->queue->text, SCAN_SIZE);
		drop_first_label(labels);
	}
	labels->waiting = false;
	labels->passed[0] = '\0';
	memcpy(label, labels->in_use, SCAN_SIZE);
	console_lock();
	slot_rows_set_serial(slot, label);
	console_unlock();
	pthread_mutex_unlock(&scanner.mutex);
	return *label;
}

void scanner_record_pack_passed(size_t slot)
{
	pthread_mutex_lock(&scanner.mutex);
	memcpy(scanner.slots[slot].passed, scanner.slots[slot].in_use, SCAN_SIZE);
	pthread_mutex_unlock(&scanner.mutex);
}

void scanner_release_slot(size_t slot)
{
	pthread_mutex_lock(&scanner.mutex);
	scanner.slots[slot].in_use[0] = '\0';
	pthread_mutex_unlock(&scanner.mutex);
}
