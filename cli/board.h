/* Live progress rows on stderr, one per slot. Does nothing unless that is a terminal. */
#ifndef CLI_BOARD_H
#define CLI_BOARD_H

#include "command.h"

/* The caller keeps threads apart. */
void board_open(const struct call *call);
void board_close(void);

/* With a total, the row has a bar. */
void board_set(size_t slot, const char *text, uint32_t done, uint32_t total);
/* Draws the rows, unless that was only just done. */
void board_refresh(void);
void board_erase(void);

#endif
