// SPDX-License-Identifier: MIT
/*
 * Draws a row for each slot at the bottom of the terminal, with its progress and last verdict. The
 * rows go to stderr, and only if that is a terminal. While the slots' threads are running, call
 * these functions only between console_lock() and console_unlock().
 */
#ifndef CLI_SLOT_ROWS_H
#define CLI_SLOT_ROWS_H

#include "command.h"

void slot_rows_open(const struct invocation *invocation);
/*
 * With several slots, replaces the progress rows with every slot's last verdict, which stays on the
 * screen.
 */
void slot_rows_close(void);

/* Shows what the slot is doing. Unless total is 0, the row has a progress bar. */
void slot_rows_set_progress(size_t slot, const char *text, uint32_t done, uint32_t total);
/* Shows the serial that was scanned for the slot's pack. */
void slot_rows_set_serial(size_t slot, const char *serial);
/* In a gang, shows the result's verdict, serial and reason until slot_rows_clear_result(). */
void slot_rows_set_result(size_t slot, const cJSON *result);
void slot_rows_clear_result(size_t slot);

/* Draws the rows, unless they were drawn less than 100 ms ago and are still on the screen. */
void slot_rows_refresh(void);
/* Erases the rows from the screen, so that other text can be printed there. */
void slot_rows_erase(void);

#endif
