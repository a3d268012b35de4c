/* Into the boot ROM and out again, and its commands. */
#ifndef DEVICE_ROM_H
#define DEVICE_ROM_H

#include "device/session.h"
#include "protocol/rom.h"

enum mode {
	MODE_FIRMWARE = 1 << 0,
	MODE_ROM = 1 << 1,
};

/* Polls until the gauge answers in one of these modes, and points the session at it. */
enum gauge_status rom_await_mode(struct session *session, uint32_t modes, uint64_t patience);

/* One look, light enough to be repeated for as long as a slot is watched. */
bool rom_anything_answers(struct session *session);

/* Opens the pack to full access first. Does nothing in ROM mode. */
enum gauge_status rom_enter(struct session *session);
/* Starts the firmware, which is a reset, and reads the access level anew. */
enum gauge_status rom_leave(struct session *session);
/* Only sends the command, for when the gauge will not answer on this bus afterwards. */
enum gauge_status rom_start_firmware(struct session *session, bool *acknowledged);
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

#endif
