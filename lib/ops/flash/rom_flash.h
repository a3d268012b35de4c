// SPDX-License-Identifier: MIT
/* Performs the step of a write plan that programs an image in ROM mode. */
#ifndef OPS_FLASH_ROM_FLASH_H
#define OPS_FLASH_ROM_FLASH_H

#include "ops/write/plan.h"

/*
 * Enters ROM mode, programs the plan's image, starts the firmware, and writes back the parameter
 * groups named by --keep. Leaves the pack in full access mode, unless the image installed unknown
 * keys, which --allow=image-keys permits. Sets *changed_keys if the image's keys differ from the
 * pack's old keys.
 */
enum gauge_status rom_flash_image(struct session *session, const struct write_plan *plan,
				  bool *changed_keys);
/*
 * Sets *holds to whether the pack contains the values of the plan's image. The parameter groups in
 * the mask `lenient` are allowed to differ. If the image's layout is unknown, only parameters that
 * belong to no group are compared.
 */
enum gauge_status rom_flash_compare_values_with_image(struct session *session,
						      const struct write_plan *plan,
						      uint32_t lenient, bool *holds);
/*
 * Fails with "contact-lost" unless the pack contains the values of the plan's image. Call it if the
 * gauge did not answer for so long that the pack could have been swapped.
 */
enum gauge_status rom_flash_confirm_same_pack(struct session *session,
					      const struct write_plan *plan);

#endif
