// SPDX-License-Identifier: MIT
/* Sends lines of a FlashStream exactly as the file has them. */
#ifndef OPS_FLASH_PLAY_H
#define OPS_FLASH_PLAY_H

#include "device/session.h"
#include "image/flashstream/stream.h"

/* Plays one write, read or compare. A compare that fails twice is GAUGE_FAILED. */
enum gauge_status play_step(struct session *session, const struct stream_step *step);
/* Keeps a file's wait, but ends it early on a request to stop. */
enum gauge_status play_wait(struct session *session, uint64_t milliseconds);
/* Plays all of the stream's ROM commands, adding extra_ms to each wait. */
enum gauge_status play_rom_section(struct session *session, const struct stream *stream,
				   uint32_t extra_ms);

#endif
