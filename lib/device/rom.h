// SPDX-License-Identifier: MIT
/* Enters and leaves the gauge's boot ROM, and runs ROM commands. */
#ifndef DEVICE_ROM_H
#define DEVICE_ROM_H

#include "device/state.h"
#include "protocol/rom.h"

/* Unlocks the pack to full access and enters ROM mode. Does nothing if already in ROM mode. */
enum gauge_status rom_enter(struct session *session);
/*
 * Leaves ROM mode by starting the firmware, which resets the gauge, and reads the access level
 * again. Increments link->silences if the gauge was silent for long enough to exchange the pack.
 */
enum gauge_status rom_leave(struct session *session);
/*
 * Switches the gauge from I2C to HDQ and starts its firmware, after which the session cannot reach
 * it. Sets *acknowledged if the gauge acknowledged the command that starts the firmware.
 */
enum gauge_status rom_switch_to_hdq(struct session *session, bool *acknowledged);
/*
 * Checks that instruction flash contains the integrity word, a fixed value without which the boot
 * ROM does not start the firmware. Fails with GAUGE_REFUSED if it is missing.
 */
enum gauge_status rom_fail_if_integrity_word_missing(struct session *session);

/*
 * Runs a ROM command with the given input. Waits for `wait_ms` or the command's documented time,
 * whichever is longer. Fails with GAUGE_FAILED if the ROM then reports an error status.
 */
enum gauge_status rom_run_command(struct session *session, enum rom_command code,
				  const uint8_t *input, uint32_t wait_ms);
/*
 * Runs the ROM command ROM_SUM_FIRMWARE or ROM_SUM_DATA, and stores the checksum that the ROM
 * computed in *sum.
 */
enum gauge_status rom_run_checksum_command(struct session *session, enum rom_command code,
					   uint32_t wait_ms, uint32_t *sum);
enum gauge_status rom_read_instruction_row(struct session *session, uint16_t row,
					   uint8_t data[ROM_ROW_SIZE]);
/*
 * Reads one row of data flash in ROM mode, and hides the data in traces because it may contain
 * keys. Only rom_read.c may call this, because that file verifies the data.
 */
enum gauge_status rom_read_data_row(struct session *session, size_t row,
				    uint8_t data[ROM_DATA_ROW_SIZE]);

#endif
