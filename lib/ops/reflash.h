/* Flashing a stream through ROM mode: all that comes before the erase and after the restart. */
#ifndef OPS_REFLASH_H
#define OPS_REFLASH_H

#include "ops/flash.h"

enum gauge_status reflash_check(struct session *session, const struct flash_job *job);
enum gauge_status reflash(struct session *session, const struct flash_job *job);

#endif
