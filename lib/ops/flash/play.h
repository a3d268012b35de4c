/* A stream's lines, sent as they stand. */
#ifndef OPS_FLASH_PLAY_H
#define OPS_FLASH_PLAY_H

#include "device/session.h"
#include "image/flashstream/stream.h"

bool stream_has_role(const struct stream *stream, enum step_role role);

/* Plays the lines with this role, adding to each wait. A compare that fails is GAUGE_FAILED. */
enum gauge_status play(struct session *session, const struct stream *stream, enum step_role role,
		       uint32_t extra_ms);

#endif
