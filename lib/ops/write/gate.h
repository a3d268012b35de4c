// SPDX-License-Identifier: MIT
/*
 * The gate: all the safety checks that a plan must pass before anything is written. It unlocks the
 * pack and reads from it, but writes nothing. A failed check returns GAUGE_REFUSED, and its message
 * names the --allow option that overrides it, if there is one.
 */
#ifndef OPS_WRITE_GATE_H
#define OPS_WRITE_GATE_H

#include "ops/write/plan.h"

enum gauge_status gate_check_plan(struct session *session, struct write_plan *plan);
/*
 * Runs those safety checks of a ROM image that do not need a connected pack. `part` and `new_keys`
 * may be NULL.
 */
enum gauge_status gate_check_rom_file(const struct gauge_options *options,
				      const struct gauge_image *image, const struct part *part,
				      const struct key_file *new_keys, struct gauge_error *error);

/* The functions below are the individual checks of gate_check_plan(), grouped by source file. */

/* gate_target.c */

/* Refuses an image that declares itself to be for a different gauge. */
enum gauge_status gate_check_image_matches_pack(struct session *session,
						const struct gauge_image *image);
/*
 * Refuses an image of firmware or raw data flash if nothing shows that the image is for this gauge
 * model.
 */
enum gauge_status gate_check_image_model_is_known(struct session *session,
						  const struct gauge_image *image);

/* gate_values.c */

enum gauge_status gate_check_values(struct session *session, const struct write_plan *plan);
/*
 * Refuses to write if the cell voltage is below Flash Update OK Voltage. Checks against the pack's
 * present value of that parameter, and against any new value in `wanted` (which may be NULL).
 * Calibration calls this too, because the gauge then writes an offset to flash by itself.
 */
enum gauge_status gate_check_flash_write_voltage(struct session *session,
						 const struct block_set *wanted);
/*
 * Guards a parameter whose location the part table marks as unconfirmed for this gauge model.
 * Refuses to write it unless the bytes now at that location are a plausible value for the
 * parameter.
 */
enum gauge_status gate_check_parameter_location(struct session *session,
						const struct part_parameter *row);
/*
 * Refuses to erase flash if the cell voltage is too low. Unlike gate_check_flash_write_voltage(),
 * this also works without a part table, by reading register 0x08.
 */
enum gauge_status gate_check_erase_voltage(struct session *session);
/*
 * Adds to `unlisted` the bytes that `wanted` would change and that the part's table does not list.
 */
enum gauge_status gate_find_unlisted_bytes(const struct session *session,
					   const struct block_set *wanted,
					   struct block_set *unlisted);

/* gate_keys.c */

/*
 * Refuses block writes that would lock the user out of the pack, by changing its keys or its
 * serial.
 */
enum gauge_status gate_check_key_and_serial_changes(struct session *session,
						    const struct block_set *wanted);
/* Refuses to change or erase the serial of a pack whose keys may be derived from that serial. */
enum gauge_status gate_check_serial_change_allowed(struct session *session);
/* Refuses to seal a pack that none of the known keys could unseal again. */
enum gauge_status gate_check_pack_can_be_unsealed(struct session *session,
						  const struct write_plan *plan);

#endif
