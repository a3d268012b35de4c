/* What happens beside the results: signals, warnings, the trace, and progress on a terminal. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "command.h"

/* Catches signals and sets the callbacks of the call's options. */
enum gauge_status console_open(const struct invocation *invocation, struct gauge_error *error);
void console_close(void);

bool console_interrupted(void);
/* Says which slot this thread works for. */
void console_set_slot(const struct gauge_slot *slot);

/* Between these, the thread has the terminal to itself, with the progress rows out of the way. */
void console_lock(void);
void console_unlock(void);
/* While held: what this slot's row shows from now on. */
void console_set_row(const char *text);

/* While held: a line on stderr that names this thread's slot, if there are several. */
void console_message(const char *kind, const char *text);
/* A slot's name, or else its spec. */
const char *slot_label(const struct gauge_slot *slot);

#endif
