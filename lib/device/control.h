/* Control() and its subcommands. */
#ifndef DEVICE_CONTROL_H
#define DEVICE_CONTROL_H

#include "device/session.h"

enum gauge_status control_send(struct session *session, uint16_t code);
enum gauge_status control_read(struct session *session, uint16_t code, uint16_t *reply);

/* Sends a subcommand, keeps its wait, and reads the reply unless that is NULL. */
enum gauge_status control_perform(struct session *session, const struct part_subcommand *subcommand,
				  uint16_t *reply);
/* The same by id. GAUGE_REFUSED, "unsupported", if the part's table lacks it. */
enum gauge_status control_run(struct session *session, const char *id, uint16_t *reply);

/* The refusals for a word that the user asks to have sent. */
enum gauge_status control_check_request(struct session *session, uint16_t code);

/* Whether a bit that the part's table names was set in CONTROL_STATUS when it was last read. */
bool control_status_has(const struct session *session, const char *bit);

#endif
