/* The one way by which anything is written through the block registers. */
#ifndef OPS_APPLY_H
#define OPS_APPLY_H

#include "device/session.h"

/* Opens the pack, reads the blocks concerned and makes every refusal. Writes nothing. */
enum gauge_status apply_check(struct session *session, const struct block_set *wanted);

/*
 * apply_check(); then adds what differs to the report's "changed", commits the blocks that differ
 * and reads them back. A dry run stops before the first commit. Keys that change are proved.
 */
enum gauge_status apply(struct session *session, const struct block_set *wanted);

/* Only the commits and the read-back, with no refusal and no "changed": for putting values back. */
enum gauge_status apply_unchecked(struct session *session, const struct block_set *wanted);
/* The same for contents with keys: those are proved, and follow the serial that they may need. */
enum gauge_status apply_with_keys_last(struct session *session, const struct block_set *wanted);

/* Whether any block, as last read, differs from wanted; always true with GAUGE_REWRITE. */
bool apply_has_work(const struct session *session, const struct block_set *wanted);
/* Adds to the report's "changed". */
void apply_report(struct session *session, const struct block_set *wanted);

#endif
