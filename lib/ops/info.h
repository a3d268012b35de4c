// SPDX-License-Identifier: MIT
/* The report of 'info', for other operations that include it. */
#ifndef OPS_INFO_H
#define OPS_INFO_H

#include "device/session.h"

/* Reports a running gauge's status and versions, and the parts that an unknown one may be. */
enum gauge_status info_report(struct session *session);

#endif
