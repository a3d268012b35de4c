/* The switch from I2C to HDQ, which cannot be undone. */
#ifndef OPS_HDQ_H
#define OPS_HDQ_H

#include "device/session.h"

enum gauge_status hdq_check(struct session *session);
/* Comes last: the gauge no longer answers this session afterwards. Does nothing on HDQ. */
enum gauge_status hdq_switch(struct session *session);

#endif
