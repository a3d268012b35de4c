// SPDX-License-Identifier: MIT
/* Lets other operations include part of the 'info' command's output in their own reports. */
#ifndef OPS_INFO_H
#define OPS_INFO_H

#include "device/session.h"

/*
 * Reports the status and versions of a gauge that is not in ROM mode. If the gauge is not
 * recognised, also lists the models that it could be.
 */
enum gauge_status info_report_status_and_versions(struct session *session);

#endif
