// SPDX-License-Identifier: MIT
/*
 * Reads serial numbers from a barcode scanner, which types one line on stdin for each barcode. With
 * one slot, every line is a pack's label, that is, its serial number. With several slots, the
 * operator scans the slot's name and then the pack's label.
 */
#ifndef CLI_SCANNER_H
#define CLI_SCANNER_H

#include "command.h"

#define SCAN_SIZE 256

/*
 * scanner_open() starts the thread that reads stdin. scanner_close() stops that thread, and does
 * nothing if the thread was never started.
 */
enum gauge_status scanner_open(const struct command_invocation *invocation,
			       struct gauge_error *error);
void scanner_close(void);

/*
 * Waits until a serial number has been scanned for this slot, and copies it to `label`. Returns
 * false at the end of stdin, or after a signal.
 */
bool scanner_wait_for_label(size_t slot, char label[SCAN_SIZE]);
/* Records that the slot's pack has passed, so that a repeated scan of its label is ignored. */
void scanner_record_pack_passed(size_t slot);
/* Lets the slot accept a new label. Call it when the pack was removed or is to be retried. */
void scanner_release_slot(size_t slot);

#endif
