/* Live progress rows on stderr, one per slot. Does nothing unless that is a terminal. */
#ifndef CLI_SLOT_ROWS_H
#define CLI_SLOT_ROWS_H

#include "command.h"

/* The caller keeps threads apart. */
void slot_rows_open(const struct invocation *invocation);
void slot_rows_close(void);

/* With a total, the row has a bar. */
void slot_rows_set(size_t slot, const char *text, uint32_t done, uint32_t total);
/* Draws the rows, unless that was only just done. */
void slot_rows_refresh(void);
void slot_rows_erase(void);

#endif
