/* The mode in which some parts take block writes. Both do nothing on the other parts. */
#ifndef DEVICE_CONFIG_UPDATE_H
#define DEVICE_CONFIG_UPDATE_H

#include "device/session.h"

enum gauge_status config_update_enter(struct session *session);
/* Also leaves a mode that a run before this one was cut short in. */
enum gauge_status config_update_leave(struct session *session);

#endif
