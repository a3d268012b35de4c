// SPDX-License-Identifier: MIT
/* Carries out the ROM-mode action of a plan. */
#ifndef OPS_FLASH_ROM_FLASH_H
#define OPS_FLASH_ROM_FLASH_H

#include "ops/write/plan.h"

/*
 * Enters ROM mode, programs the plan's image, starts the firmware and restores the kept groups.
 * Leaves the pack in full access, unless --allow=image-keys has installed unknown keys. Sets
 * *changed_keys if the image's keys differ from those that the pack had.
 */
enum gauge_status rom_flash_image(struct session *session, const struct write_plan *plan,
				  bool *changed_keys);
/*
 * Sets *holds if the pack contains the values of the plan's image. The groups in `lenient` may
 * differ. If the image's layout is unknown, only parameters outside all groups are compared.
 */
enum gauge_status rom_flash_compare_with_image(struct session *session,
					       const struct write_plan *plan, uint32_t lenient,
					       bool *holds);
/*
 * Fails with "contact-lost" unless the pack contains the values of the plan's image. Call it after
 * a silence in which the pack could have been exchanged.
 */
enum gauge_status rom_flash_confirm_same_pack(struct session *session,
					      const struct write_plan *plan);

#endif
