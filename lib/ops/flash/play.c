// SPDX-License-Identifier: MIT
/*
 * Sends the lines of a FlashStream to the gauge. Observes both the waits in the file and the waits
 * that TI documents for ROM commands.
 */
#include "ops/flash/play.h"

#include <string.h>

#include "base/hex.h"
#include "device/control.h"
#include "protocol/firmware.h"
#include "protocol/rom.h"

#define REGISTER_COUNT 256
#define SHOWN_BYTES 8
/* Long waits are split into slices of this length, so that a request to stop is noticed. */
#define WAIT_SLICE_MS 250

static enum gauge_status run_stream_read_or_compare_step(struct session *session,
							 const struct stream_step *step)
{
	const size_t size = step->count < REGISTER_COUNT ? step->count : REGISTER_COUNT;
	const size_t shown = size < SHOWN_BYTES ? size : SHOWN_BYTES;
	char expected[HEX_SIZE(SHOWN_BYTES)], found[HEX_SIZE(SHOWN_BYTES)];
	uint8_t data[REGISTER_COUNT];

	for (size_t i = 0; i < 2; i++) {
		TRY(link_read(session->link, step->reg, data, size, session->error));
		if (step->verb == STEP_READ || memcmp(data, step->data, size) == 0)
			return GAUGE_OK;
	}
	return FAIL(session->error, GAUGE_FAILED, "compare",
		    "line %u of the stream expects %s at register 0x%02x, and the gauge has %s",
		    step->line, hex_encode(step->data, shown, expected), step->reg,
		    hex_encode(data, shown, found));
}

enum gauge_status playback_wait_interruptibly(struct session *session, uint64_t milliseconds)
{
	for (; milliseconds > WAIT_SLICE_MS; milliseconds -= WAIT_SLICE_MS) {
		TRY(session_check_stop_request(session));
		link_sleep(session->link, MILLISECONDS(WAIT_SLICE_MS));
	}
	if (milliseconds)
		link_sleep_and_mark_gauge_busy(session->link, MILLISECONDS(milliseconds));
	return GAUGE_OK;
}

/*
 * If this step starts a ROM command, returns the wait in ms that TI documents for it; otherwise
 * returns 0. The caller waits at least that long, even if the file asks for less. *command carries
 * the last command code written from one call to the next.
 */
static uint32_t documented_wait_after_step(const struct stream_step *step, uint8_t *command)
{
	if (step->verb != STEP_WRITE)
		return 0;
	if (step->reg == ROM_REG_COMMAND)
		*command = step->data[0];

	const struct rom_command_info *info = rom_command_info(*command);

	return info && step->reg + step->count > ROM_REG_CHECKSUM + 1 ? info->wait_ms : 0;
}

enum gauge_status playback_run_step(struct session *session, const struct stream_step *step)
{
	if (step->verb != STEP_WRITE)
		return run_stream_read_or_compare_step(session, step);
	if (!session_in_rom(session) && step->reg == REG_CONTROL && step->count == 2)
		return control_send_word(session, (uint16_t)(step->data[0] | step->data[1] << 8));
	session->link->secret =
		session_in_rom(session) && (step->reg != ROM_REG_COMMAND || step->count > 1);

	const enum gauge_status status =
		link_write(session->link, step->reg, step->data, step->count, session->error);

	session->link->secret = false;
	return status;
}

enum gauge_status playback_run_rom_section(struct session *session,
					   const struct parsed_flashstream *stream,
					   uint32_t extra_ms)
{
	uint64_t ready_at = 0;
	uint8_t command = 0;

	for (size_t i = 0; i < stream->step_count; i++) {
		const struct stream_step *step = &stream->steps[i];

		if (step->role != ROLE_ROM)
			continue;
		session_report_progress(session, "playing the stream", i, stream->step_count);
		if (step->verb == STEP_WAIT) {
			TRY(playback_wait_interruptibly(session, (uint64_t)step->count + extra_ms));
			continue;
		}
		link_sleep_until(session->link, ready_at);
		TRY(playback_run_step(session, step));
		ready_at = link_now(session->link) +
			   MILLISECONDS(documented_wait_after_step(step, &command));
	}
	link_sleep_until(session->link, ready_at);
	return GAUGE_OK;
}
