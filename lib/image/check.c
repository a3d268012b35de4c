// SPDX-License-Identifier: MIT
/*
 * Checks the values and keys in an image. The checks run both for the "image check" command and
 * before writing to a pack.
 */
#include <string.h>

#include "image/image.h"
#include "parts/limits.h"

/*
 * Exempts per-pack values, such as calibration and learned data, from the limit check. A ROM image
 * is a copy of a real pack (the "donor"), whose gauge may itself have stored values outside the
 * documented limits.
 */
static void mark_per_pack_values_as_from_donor(const struct part *part, struct block_set *contents)
{
	for (size_t i = 0; part && i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];

		if (row->group != GROUP_NONE)
			block_set_mark_from_donor(contents, row->subclass, row->offset,
						  row->type.size);
	}
}

static enum gauge_status check_image_values_in_range(const struct gauge_image *image,
						     const struct part *part,
						     const struct block_set *contents,
						     struct gauge_error *error)
{
	const struct part_parameter *offender;
	struct block_set values = *contents;
	enum gauge_status status = GAUGE_OK;

	if (image->rom) {
		mark_per_pack_values_as_from_donor(part, &values);
		status = limits_check_edited_values(part, &values, NULL, LIMITS_OF_ALL, &offender,
						    error);
	}
	if (status == GAUGE_OK)
		status = limits_check_edited_values(part, image->rom ? &image->blocks : contents,
						    NULL, LIMITS_OF_ALL, &offender, error);
	if (status != GAUGE_OK)
		image_prefix_error_with_line(image, part, offender, error);
	block_set_wipe(&values);
	return status;
}

enum gauge_status image_check_ranges_and_keys(const struct gauge_options *options,
					      const struct gauge_image *image,
					      const struct part *part,
					      const struct block_set *contents,
					      struct gauge_error *error)
{
	const struct part_traits *traits = part_traits(part ? part : image->target.family);
	const struct block *block = block_set_find(contents, traits->key_subclass, 0);
	struct block factory = { 0 };
	uint8_t keys[BLOCK_SIZE];

	if (!(options->allowed & ALLOW_RANGE))
		TRY(check_image_values_in_range(image, part, contents, error));
	if (!block)
		return GAUGE_OK;
	memcpy(factory.data, &traits->factory_keys, sizeof(traits->factory_keys));
	block_overlay(&factory, block, keys);

	const enum gauge_status status = access_keys_check_usable(keys, traits, error);

	explicit_bzero(keys, sizeof(keys));
	if (status != GAUGE_OK)
		error_prepend(error, "%s: ", image->path);
	return status;
}

enum gauge_status image_fail_unproven_target(const struct gauge_image *image,
					     struct gauge_error *error)
{
	return FAIL(error, GAUGE_REFUSED, "firmware",
		    "nothing shows that %s is for this part: it has no check of the device type, "
		    "no known firmware sum and no device name, and different parts share version "
		    "numbers; if you are sure of the file, --allow=firmware lifts this",
		    image->path);
}
