// SPDX-License-Identifier: MIT
/*
 * Functions for image files: golden images and dumps of packs. None of them communicates with a
 * gauge. See gauge-image(5).
 */
#ifndef GAUGE_IMAGE_H
#define GAUGE_IMAGE_H

#include <gauge/options.h>

/* Data flash contents, and perhaps firmware, from a file or from a pack. */
struct gauge_image;

/**
 * Reads an image file. Its content, not its name, decides the format. A FlashStream is analysed to
 * find what it would write.
 * @param options The options to use.
 * @param path The file.
 * @param image Receives the image, which the caller releases with gauge_image_free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_image_load(const struct gauge_options *options, const char *path,
					     struct gauge_image **image, struct gauge_error *error);

/**
 * Frees an image.
 * @param image The image, or NULL.
 */
GAUGE_API void gauge_image_free(struct gauge_image *image);

/**
 * Reads an image file, and checks all that can be checked without a pack.
 * @param options The options to use.
 * @param path The file.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_image_check(const struct gauge_options *options, const char *path,
					      struct gauge_report *report,
					      struct gauge_error *error);

/**
 * Reports what an image is for and what it holds: part, firmware, kind, duration, whose keys it
 * has, and its parameters.
 * @param options The options to use.
 * @param image The image.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_image_show(const struct gauge_options *options,
					     const struct gauge_image *image,
					     struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Compares two images of any formats.
 * @param options The options to use.
 * @param first One image.
 * @param second The other image.
 * @param report Receives "differences", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if they are equal; GAUGE_FAILED if they differ; or the status of another
 *     failure.
 */
GAUGE_API enum gauge_status gauge_image_diff(const struct gauge_options *options,
					     const struct gauge_image *first,
					     const struct gauge_image *second,
					     struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Converts an image to text. Keys are left out unless the options have GAUGE_WITH_KEYS.
 * @param options The options to use.
 * @param image The image.
 * @param format "json", "gg.csv", "csv", "flashstream", "part", "srec", "df.fs" or "bq.fs". NULL
 *     means "json". The last three need an image that was made in ROM mode, and GAUGE_WITH_KEYS
 *     if its keys are not the factory's.
 * @param text Receives the text, which the caller releases with free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_image_format(const struct gauge_options *options,
					       const struct gauge_image *image, const char *format,
					       char **text, struct gauge_error *error);

/**
 * Writes an image to a file, atomically, even if the options have GAUGE_DRY_RUN. It never replaces
 * a key file, a ledger, or the file that the image came from.
 * @param options The options to use.
 * @param image The image.
 * @param format As for gauge_image_format(), or "dfi", which is not text. NULL means the format
 *     that the path's ending suggests, or else "json".
 * @param path The file to write.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_image_save(const struct gauge_options *options,
					     const struct gauge_image *image, const char *format,
					     const char *path, struct gauge_error *error);

/**
 * Checks all that gauge_image_save() checks, and writes nothing.
 * @param options The options to use.
 * @param image The image.
 * @param format As for gauge_image_save().
 * @param path The file that would be written.
 * @param error Receives the cause of a failure.
 * @return What gauge_image_save() would return, unless the disk is full or failing.
 */
GAUGE_API enum gauge_status gauge_image_check_save(const struct gauge_options *options,
						   const struct gauge_image *image,
						   const char *format, const char *path,
						   struct gauge_error *error);

/**
 * Makes a first image from the datasheet values of a battery cell, by TI's rules. Each value is
 * text with a unit, such as "2200mAh" or "4.2V"; a bare number is in mAh, mV or mA.
 * @param options The options, which must name the part.
 * @param capacity The nominal capacity of all cells in parallel.
 * @param charge_voltage The charger's constant voltage.
 * @param cutoff The cell's lowest voltage.
 * @param charger_taper The current at which the charger stops.
 * @param nominal_voltage The cell's nominal voltage. May be NULL if the charge voltage is from 4.1
 *     to 4.5 V.
 * @param image Receives the image, which the caller releases with gauge_image_free(), or NULL.
 * @param report Receives "part", "parameters" and "broken_rules". May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, GAUGE_BAD_INPUT for a value that is missing or makes no sense, or GAUGE_REFUSED
 *     for one outside the part's limits.
 */
GAUGE_API enum gauge_status gauge_image_new(const struct gauge_options *options,
					    const char *capacity, const char *charge_voltage,
					    const char *cutoff, const char *charger_taper,
					    const char *nominal_voltage, struct gauge_image **image,
					    struct gauge_report *report, struct gauge_error *error);

#endif
