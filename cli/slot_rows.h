// SPDX-License-Identifier: MIT
/*
 * Draws a status row for each fixture slot at the bottom of the terminal, with its progress or last
 * result. The rows go to stderr, and are drawn only if stderr is a terminal. While the slots'
 * threads are running, call these functions only between console_lock() and console_unlock().
 */
#ifndef CLI_SLOT_ROWS_H
#define CLI_SLOT_ROWS_H

#include "command.h"

void slot_rows_open(const struct command_invocation *invocation);
/*
 * Erases the progress rows. If there are several slots, then prints each slot's last result, and
 * leaves that on the screen.
 */
void slot_rows_close(void);

/*
 * Sets the text that says what the slot is doing. If `total` is not 0, the row also shows a
 * progress bar for `done` out of `total`.
 */
void slot_rows_set_progress(size_t slot, const char *text, uint32_t done, uint32_t total);
/* Shows the serial that was scanned for the slot's pack. */
void slot_rows_set_serial(size_t slot, const char *serial);
/*
 * If there are several slots, makes this slot's row show the result: PASS, FAIL or ERROR, the
 * serial number and any error message. They stay until slot_rows_clear_result() is called.
 */
void slot_rows_set_result(size_t slot, const cJSON *result);
void slot_rows_clear_result(size_t slot);

/* Draws the rows, unless they were drawn less than 100 ms ago and are still on the screen. */
void slot_rows_refresh(void);
/* Erases the rows from the screen, so that other text can be printed there. */
void slot_rows_erase(void);

#endif
