// SPDX-License-Identifier: MIT
/*
 * The gate: every refusal that protects a pack from a plan. It opens the pack and reads what it
 * needs, but writes nothing. A refusal is GAUGE_REFUSED, and names the --allow that lifts it.
 */
#ifndef OPS_WRITE_GATE_H
#define OPS_WRITE_GATE_H

#include "ops/write/plan.h"

enum gauge_status gate_check(struct session *session, struct plan *plan);
/* The refusals of a ROM image that need no pack. part and new_keys may be NULL. */
enum gauge_status gate_check_rom_file(const struct gauge_options *options,
				      const struct gauge_image *image, const struct part *part,
				      const struct key_file *new_keys, struct gauge_error *error);

/* The rest are the parts of gate_check(). Those that other folders call say why. */

/* gate_target.c */

/* Refuses an image that says it is for another gauge. Reading the image's values needs this too. */
enum gauge_status gate_check_target(struct session *session, const struct gauge_image *image);
/* Refuses firmware or raw data flash that nothing ties to this part. */
enum gauge_status gate_check_evidence(struct session *session, const struct gauge_image *image);

/* gate_values.c */

enum gauge_status gate_check_values(struct session *session, const struct plan *plan);
/*
 * The cell must be above Flash Update OK Voltage, both the pack's and that in wanted, which may be
 * NULL. Calibration calls this and the next before the gauge stores an offset by itself.
 */
enum gauge_status gate_check_voltage(struct session *session, const struct block_set *wanted);
/* If the row is unconfirmed, what the pack holds there must be plausible for it. */
enum gauge_status gate_check_row(struct session *session, const struct part_parameter *row);
/* gate_check_voltage() before an erase, where even a gauge with no table is checked. */
enum gauge_status gate_check_erase_voltage(struct session *session);
/* Gives the bytes of wanted that would change and that the part's table does not know of. */
enum gauge_status gate_find_unlisted(const struct session *session, const struct block_set *wanted,
				     struct block_set *unlisted);

/* gate_keys.c */

/* Refuses block writes that would lock the pack, through its keys or its serial. */
enum gauge_status gate_check_keys(struct session *session, const struct block_set *wanted);
/* Refuses to take the serial from a pack whose keys may be derived from it. */
enum gauge_status gate_check_losing_serial(struct session *session);
/* Refuses to seal a pack that we could not open again. */
enum gauge_status gate_check_seal(struct session *session, const struct plan *plan);

#endif
