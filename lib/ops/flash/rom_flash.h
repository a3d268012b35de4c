// SPDX-License-Identifier: MIT
/* Carries out the ROM-mode action of a plan. */
#ifndef OPS_FLASH_ROM_FLASH_H
#define OPS_FLASH_ROM_FLASH_H

#include "ops/write/plan.h"

/*
 * Enters ROM mode, programs the plan's image, starts the firmware and restores the kept groups.
 * Leaves the pack fully open, unless --allow=image-keys has installed keys that we do not hold.
 * Sets *changed_keys if the pack ends with other keys than it had.
 */
enum gauge_status rom_flash(struct session *session, const struct plan *plan, bool *changed_keys);
/*
 * Whether the pack shows the values of the plan's image. The groups in `lenient` may differ, and
 * where the image's layout is not known, so may all groups.
 */
enum gauge_status rom_flash_holds_image(struct session *session, const struct plan *plan,
					uint32_t lenient, bool *holds);
/* After a silence: fails as lost contact unless the pack shows the values of the plan's image. */
enum gauge_status rom_flash_confirm_pack(struct session *session, const struct plan *plan);

#endif
