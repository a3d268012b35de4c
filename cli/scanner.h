// SPDX-License-Identifier: MIT
/*
 * Serials from a barcode scanner, which types a line on stdin for each barcode. With one slot every
 * line is a pack's label. In a gang, a line that names a slot comes before each label.
 */
#ifndef CLI_SCANNER_H
#define CLI_SCANNER_H

#include "command.h"

#define SCAN_SIZE 256

/* Starts the thread that reads stdin. scanner_close() stops it, and is harmless without it. */
enum gauge_status scanner_open(const struct invocation *invocation, struct gauge_error *error);
void scanner_close(void);

/* Waits for the label of the slot's pack. Returns false at the end of stdin, or after a signal. */
bool scanner_take_label(size_t slot, char label[SCAN_SIZE]);
/* Says that the pack has passed, so that its label is skipped if it is scanned once more. */
void scanner_pack_passed(size_t slot);
/* Says that the pack has left the slot, or is to be run again, so that a new label may come. */
void scanner_release_slot(size_t slot);

#endif
