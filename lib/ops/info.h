// SPDX-License-Identifier: MIT
/* The report of 'info', for other operations that include it. */
#ifndef OPS_INFO_H
#define OPS_INFO_H

#include "device/session.h"

/*
 * Reports the status and versions of a gauge that runs its firmware. For an unrecognised gauge,
 * also lists the models that it may be.
 */
enum gauge_status info_report_status_and_versions(struct session *session);

#endif
