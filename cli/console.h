// SPDX-License-Identifier: MIT
/* Handles signals, and prints messages, the trace and progress. Results are printed elsewhere. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "command.h"

/* Catches signals, opens the trace, and sets the callbacks of the invocation's library options. */
enum gauge_status console_open(const struct invocation *invocation, struct gauge_error *error);
void console_close(void);

/* Whether a signal has asked gaugectl to stop. */
bool console_was_interrupted(void);
/*
 * Sets the fixture slot that the calling thread works on. With several slots, the thread's messages
 * then start with that slot's name.
 */
void console_set_thread_slot(const struct gauge_slot *slot);

/*
 * console_lock() stops other threads from printing, and erases the slots' progress rows.
 * console_unlock() draws the rows again and releases the lock.
 */
void console_lock(void);
void console_unlock(void);

/*
 * Prints one line on stderr: "gaugectl: ", the slot's name in a gang, the prefix and the text. If
 * other threads are running, call console_lock() first.
 */
void console_print_message(const char *prefix, const char *text);
/* Returns a slot's name, or its adapter spec if it has none. */
const char *slot_label(const struct gauge_slot *slot);

#endif
