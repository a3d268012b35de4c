// SPDX-License-Identifier: MIT
/* Sends lines of a FlashStream exactly as the file has them. */
#ifndef OPS_FLASH_PLAY_H
#define OPS_FLASH_PLAY_H

#include "device/session.h"
#include "image/flashstream/stream.h"

/*
 * Carries out one write, read or compare line of a FlashStream. A compare that does not match is
 * retried once; a second mismatch returns GAUGE_FAILED.
 */
enum gauge_status playback_run_step(struct session *session, const struct stream_step *step);
/* Waits for the time that a FlashStream asks for, but ends early on a request to stop. */
enum gauge_status playback_wait_interruptibly(struct session *session, uint64_t milliseconds);
/* Sends all of the stream's ROM-mode lines, adding extra_ms to each wait. */
enum gauge_status playback_run_rom_section(struct session *session,
					   const struct parsed_flashstream *stream,
					   uint32_t extra_ms);

#endif
