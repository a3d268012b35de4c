// SPDX-License-Identifier: MIT
/* Control(), its subcommands and CONTROL_STATUS. */
#ifndef DEVICE_CONTROL_H
#define DEVICE_CONTROL_H

#include "device/state.h"
#include "protocol/firmware.h"

/* Sends a word. Key words stay out of traces. */
enum gauge_status control_send(struct session *session, uint16_t code);
/* Reads the reply to the subcommand that was sent last. */
enum gauge_status control_read_reply(struct session *session, uint16_t *reply);
/* Sends a subcommand that only reports, and reads its reply. */
enum gauge_status control_read(struct session *session, uint16_t code, uint16_t *reply);
/* Refuses a subcommand that would shut the gauge down, unless --allow=subcommand was given. */
enum gauge_status control_check_shutdown(struct session *session, uint16_t code);
/* Sends a subcommand, keeps its wait, and reads the reply unless that is NULL. */
enum gauge_status control_perform(struct session *session, const struct part_subcommand *subcommand,
				  uint16_t *reply);
/* control_perform() by id. GAUGE_REFUSED, "unsupported", if the part's table lacks the id. */
enum gauge_status control_run(struct session *session, const char *id, uint16_t *reply);
/* control_run() until a reply comes twice in a row: a reply has no checksum. */
enum gauge_status control_run_twice(struct session *session, const char *id, uint16_t *reply);

/*
 * Reads CONTROL_STATUS and the access level into the session, and reports the level. A level that
 * has fallen for no known reason means that contact is lost.
 */
enum gauge_status control_read_status(struct session *session);
/* control_read_status() until one word comes twice in a row: for a bit that decides something. */
enum gauge_status control_read_status_twice(struct session *session);
/* Whether a bit that the part's table names was set in CONTROL_STATUS when it was last read. */
bool control_status_has(const struct session *session, const char *bit);
/* Full access, or unsealed on a part that has no full access. */
enum gauge_access access_highest(const struct session *session);

#endif
