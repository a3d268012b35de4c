// SPDX-License-Identifier: MIT
/* Everything on the terminal but the results: signals, messages, the trace and progress. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "command.h"

/* Catches signals, opens the trace, and sets the callbacks of the invocation's library options. */
enum gauge_status console_open(const struct invocation *invocation, struct gauge_error *error);
void console_close(void);

/* Whether a signal has asked gaugectl to stop. */
bool console_interrupted(void);
/* Sets the slot that the calling thread works for, which its messages then name. */
void console_set_slot(const struct gauge_slot *slot);

/* Between these two, no other thread prints, and the slots' rows are off the screen. */
void console_lock(void);
void console_unlock(void);

/* Prints "gaugectl: ", the slot if there are several, the prefix and the text. Lock first. */
void console_message(const char *prefix, const char *text);
/* Returns a slot's name, or its adapter spec if it has none. */
const char *slot_label(const struct gauge_slot *slot);

#endif
