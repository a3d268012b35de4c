// SPDX-License-Identifier: MIT
/*
 * Handles signals. Also prints messages, progress and the trace (the log of bus transfers), but not
 * the results of commands.
 */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "command.h"

/*
 * Installs the signal handlers and opens the --trace file. Also registers the callbacks through
 * which the library reports events and asks whether to stop.
 */
enum gauge_status console_open(const struct command_invocation *invocation,
			       struct gauge_error *error);
void console_close(void);

/* Whether a signal has asked gaugectl to stop. */
bool console_was_interrupted(void);
/*
 * Sets the fixture slot that the calling thread works on. With several slots, the thread's messages
 * then start with that slot's name.
 */
void console_set_thread_slot(const struct gauge_slot *slot);

/*
 * Call these before and after printing. console_lock() keeps other threads from printing, and
 * erases the progress lines so that they do not mix with the output. console_unlock() draws those
 * lines again and releases the lock.
 */
void console_lock(void);
void console_unlock(void);

/*
 * Prints "gaugectl: ", `prefix` and `text` as one line on stderr. If several slots are in use, the
 * slot's name comes before `prefix`. If other threads are running, call console_lock() first.
 */
void console_print_message(const char *prefix, const char *text);
/* Returns a slot's name, or its adapter spec if it has none. */
const char *slot_label(const struct gauge_slot *slot);

#endif
