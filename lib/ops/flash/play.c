#include "ops/flash/play.h"

#include <string.h>

#include "base/hex.h"
#include "device/access.h"
#include "device/control.h"
#include "protocol/firmware.h"
#include "protocol/rom.h"

#define REGISTER_COUNT 256
#define SHOWN_BYTES 8
/* A long wait is cut up, so that a request to stop is heard. */
#define WAIT_SLICE_MS 250

bool stream_has_role(const struct stream *stream, enum step_role role)
{
	for (size_t i = 0; i < stream->step_count; i++)
		if (stream->steps[i].role == role && stream->steps[i].verb != STEP_WAIT)
			return true;
	return false;
}

static enum gauge_status compare(struct session *session, const struct stream_step *step)
{
	const size_t size = step->count < REGISTER_COUNT ? step->count : REGISTER_COUNT;
	const size_t shown = size < SHOWN_BYTES ? size : SHOWN_BYTES;
	char expected[HEX_SIZE(SHOWN_BYTES)], found[HEX_SIZE(SHOWN_BYTES)];
	uint8_t data[REGISTER_COUNT];

	TRY(link_read(session->link, step->reg, data, size, session->error));
	if (step->verb == STEP_READ || memcmp(data, step->data, size) == 0)
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_FAILED, "compare",
		    "line %u of the stream expects %s at register 0x%02x, and the gauge has %s",
		    step->line, hex_encode(step->data, shown, expected), step->reg,
		    hex_encode(data, shown, found));
}

static enum gauge_status wait(struct session *session, uint64_t milliseconds)
{
	for (; milliseconds > WAIT_SLICE_MS; milliseconds -= WAIT_SLICE_MS) {
		TRY(session_may_go_on(session));
		link_sleep(session->link, MILLISECONDS(WAIT_SLICE_MS));
	}
	link_sleep(session->link, MILLISECONDS(milliseconds));
	return GAUGE_OK;
}

/* In ROM mode a wait that the file lacks, or has too short, is still kept. */
static uint32_t documented_wait(const struct stream_step *step, uint8_t *command)
{
	if (step->verb != STEP_WRITE || step->role != ROLE_ROM)
		return 0;
	if (step->reg == ROM_REG_COMMAND)
		*command = step->data[0];

	const struct rom_command_info *info = rom_command_info(*command);

	return info && step->reg + step->count > ROM_REG_CHECKSUM + 1 ? info->wait_ms : 0;
}

static enum gauge_status play_step(struct session *session, const struct stream_step *step,
				   uint32_t extra_ms)
{
	if (step->verb == STEP_WAIT)
		return wait(session, (uint64_t)step->count + extra_ms);
	if (step->verb != STEP_WRITE)
		return compare(session, step);
	if (!session->in_rom && step->reg == REG_CONTROL && step->count == 2)
		return control_send(session, (uint16_t)(step->data[0] | step->data[1] << 8));
	session->link->secret =
		session->in_rom && (step->reg != ROM_REG_COMMAND || step->count > 1);

	const enum gauge_status status =
		link_write(session->link, step->reg, step->data, step->count, session->error);

	session->link->secret = false;
	return status;
}

enum gauge_status play(struct session *session, const struct stream *stream, enum step_role role,
		       uint32_t extra_ms)
{
	uint64_t ready_at = 0;
	uint8_t command = 0;

	if (!stream_has_role(stream, role))
		return GAUGE_OK;
	for (size_t i = 0; i < stream->step_count; i++) {
		const struct stream_step *step = &stream->steps[i];

		if (step->role != role)
			continue;
		session_progress(session, "playing the stream", i, stream->step_count);
		if (step->verb != STEP_WAIT)
			link_sleep_until(session->link, ready_at);
		TRY(play_step(session, step, extra_ms));
		if (step->verb != STEP_WAIT)
			ready_at = link_now(session->link) +
				   MILLISECONDS(documented_wait(step, &command));
	}
	link_sleep_until(session->link, ready_at);
	/* The lines may have reset the gauge. */
	return session->in_rom ? GAUGE_OK : access_read(session);
}
