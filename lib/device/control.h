// SPDX-License-Identifier: MIT
/* Sends subcommands to the gauge's Control() register, and reads CONTROL_STATUS. */
#ifndef DEVICE_CONTROL_H
#define DEVICE_CONTROL_H

#include "device/state.h"
#include "protocol/firmware.h"

/*
 * Writes a 16-bit word to Control(). Access keys are sent as two such words, so a word that could
 * be part of a key is hidden in traces.
 */
enum gauge_status control_send_word(struct session *session, uint16_t code);
/* Reads the reply to the subcommand that was sent last. */
enum gauge_status control_read_reply(struct session *session, uint16_t *reply);
/* Sends a subcommand that returns a value and changes nothing, and reads its reply. */
enum gauge_status control_query(struct session *session, uint16_t code, uint16_t *reply);
/*
 * Fails with GAUGE_REFUSED if the subcommand `code` would shut the gauge down, unless
 * --allow=subcommand was given. Sends nothing.
 */
enum gauge_status control_fail_if_shutdown_code(struct session *session, uint16_t code);
/*
 * Sends a subcommand, and sleeps for as long as the part table says it takes. Then reads its reply,
 * unless `reply` is NULL.
 */
enum gauge_status control_run_subcommand(struct session *session,
					 const struct part_subcommand *subcommand, uint16_t *reply);
/*
 * Looks up a subcommand by id and calls control_run_subcommand(). Fails with GAUGE_REFUSED,
 * "unsupported", if the part's table lacks the id.
 */
enum gauge_status control_run_subcommand_by_id(struct session *session, const char *id,
					       uint16_t *reply);
/* Repeats control_run_subcommand_by_id() until the same reply comes twice in a row, as replies have
 * no checksum. */
enum gauge_status control_run_until_replies_agree(struct session *session, const char *id,
						  uint16_t *reply);

/*
 * Reads CONTROL_STATUS into the session, and updates the access level in the session and the
 * report. If the level has dropped unexpectedly, fails with "contact-lost".
 */
enum gauge_status control_read_status(struct session *session);
/*
 * Repeats control_read_status() until the same status comes twice in a row. Use it when a decision
 * depends on a status bit.
 */
enum gauge_status control_read_stable_status(struct session *session);
/* True if the named bit was set in CONTROL_STATUS when that was last read. */
bool control_cached_status_has_bit(const struct session *session, const char *bit);
/*
 * Returns the highest access level of the gauge model: full access if the model supports it, and
 * otherwise unsealed.
 */
enum gauge_access access_highest_supported_level(const struct session *session);

#endif
