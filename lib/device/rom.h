// SPDX-License-Identifier: MIT
/* Into the boot ROM and out again, and its commands. */
#ifndef DEVICE_ROM_H
#define DEVICE_ROM_H

#include "device/state.h"
#include "protocol/rom.h"

/* Opens the pack to full access, and enters ROM mode. Does nothing if the gauge is there. */
enum gauge_status rom_enter(struct session *session);
/*
 * Starts the firmware, which is a reset, and reads the access level anew. If the gauge was silent
 * for long enough to exchange the pack, the link's count of silences rises.
 */
enum gauge_status rom_leave(struct session *session);
/*
 * Switches the gauge from I2C to HDQ and starts its firmware; the session cannot reach it again.
 * Tells whether the gauge acknowledged the command to start.
 */
enum gauge_status rom_switch_to_hdq(struct session *session, bool *acknowledged);
/* For a gauge found in ROM mode: refuses one that has no firmware to start. */
enum gauge_status rom_check_firmware(struct session *session);

/*
 * Runs a command on the registers that it uses, waits at least its documented time, and checks the
 * status. A bad status is GAUGE_FAILED.
 */
enum gauge_status rom_run(struct session *session, enum rom_command code, const uint8_t *input,
			  uint32_t wait_ms);
/* Runs ROM_SUM_FIRMWARE or ROM_SUM_DATA. */
enum gauge_status rom_sum(struct session *session, enum rom_command code, uint32_t wait_ms,
			  uint32_t *sum);
enum gauge_status rom_read_row(struct session *session, uint16_t row, uint8_t data[ROM_ROW_SIZE]);
/* Sends ROM_READ_DATA, and keeps the reply out of traces. Only rom_read.c may call it. */
enum gauge_status rom_read_data_row(struct session *session, size_t row,
				    uint8_t data[ROM_DATA_ROW_SIZE]);

#endif
