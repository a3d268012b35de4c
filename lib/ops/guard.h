/* The refusals that come before a write. wanted may be NULL where it says so. */
#ifndef OPS_GUARD_H
#define OPS_GUARD_H

#include "device/session.h"

/* The cell must be above Flash Update OK Voltage, as it is and as wanted (or NULL) sets it. */
enum gauge_status guard_voltage(struct session *session, const struct block_set *wanted);
/* The same before an erase, where even a gauge with no table is checked. */
enum gauge_status guard_erase_voltage(struct session *session);
/* The pack must give a sign that each unconfirmed row which changes is where the table says. */
enum gauge_status guard_unconfirmed(struct session *session, const struct block_set *wanted);
/* The same for one row that is about to be written. */
enum gauge_status guard_row(struct session *session, const struct part_parameter *parameter);
/* For raw bytes: the parameters that they change must stay within their limits. */
enum gauge_status guard_limits(struct session *session, const struct block_set *wanted);

/* A serial may change only if the pack's keys cannot have been derived from it. */
enum gauge_status guard_serial(struct session *session, const struct block_set *wanted);
enum gauge_status guard_losing_serial(struct session *session);

#endif
