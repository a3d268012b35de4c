// SPDX-License-Identifier: MIT
/*
 * The in-memory form of a recipe, which is the JSON file that says how to provision a pack.
 * gauge-recipe(5) describes the file.
 */
#ifndef LINE_RECIPE_H
#define LINE_RECIPE_H

#include <gauge/line.h>

#include "image/image.h"
#include "ops/calibration/calibration.h"

#define RECIPE_MAX_CHALLENGES 64
#define RECIPE_USUAL_CHALLENGES 8

enum recipe_limit_kind {
	LIMIT_VOLTAGE,
	LIMIT_CURRENT,
	LIMIT_TEMPERATURE,
	LIMIT_COUNT,
};

/* The JSON names of the limits, in the order of enum recipe_limit_kind and ending with NULL. */
extern const char *const limit_names[];

struct recipe_limit {
	bool given;
	double min, max;
};

struct gauge_recipe {
	struct json_file file;
	char sha256[DIGEST_TEXT_SIZE];
	const struct part *part;
	uint32_t allowed, keep, include;
	/* image, calibration, serial and info are each NULL if the recipe omits them */
	struct gauge_image *image;
	struct gauge_calibration *calibration;
	const char *serial; /* the pattern from which serials are made */
	const cJSON *info;
	bool has_keys;
	struct key_file keys;
	struct recipe_limit limits[LIMIT_COUNT];
	uint32_t challenges;
	bool readback, checksums, it_enable, reset, seal, hdq;
};

/* Parses a recipe from memory. File names in it are resolved relative to `path`. */
enum gauge_status recipe_parse(const struct gauge_options *options, const char *path,
			       const void *data, size_t size, struct gauge_recipe **recipe,
			       struct gauge_error *error);

/*
 * Appends the recipe's "info" fields to `text` in the form that is written to a pack, such as
 * "date=2026-12-21;lot=L7". A "date" of "today" is replaced by the current date.
 */
enum gauge_status recipe_format_info_text(const struct gauge_recipe *recipe, struct buffer *text,
					  struct gauge_error *error);
/*
 * Adds to `contents` the Manufacturer Info bytes that hold the serial and the recipe's "info"
 * fields (lot, date and so on). `serial` may be "".
 */
enum gauge_status recipe_put_serial_and_info_in_blocks(const struct gauge_recipe *recipe,
						       const char *serial,
						       struct block_set *contents,
						       struct gauge_error *error);

#endif
