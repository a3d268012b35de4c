/* Golden images and dumps, as files. Nothing here touches a bus. See gauge-image(5). */
#ifndef GAUGE_IMAGE_H
#define GAUGE_IMAGE_H

#include <gauge/options.h>

struct gauge_image;

/* Reads a file of any known format, told by its content. A stream is run on paper. */
GAUGE_API enum gauge_status gauge_image_load(const struct gauge_options *options, const char *path,
					     struct gauge_image **image, struct gauge_error *error);
GAUGE_API void gauge_image_free(struct gauge_image *image);

/* Loads a file and checks all that can be checked without a pack: reports errors and warnings. */
GAUGE_API enum gauge_status gauge_image_check(const struct gauge_options *options, const char *path,
					      struct gauge_report *report,
					      struct gauge_error *error);

/* Reports part, firmware, kind, duration, whose keys it holds, and its parameters. */
GAUGE_API enum gauge_status gauge_image_show(const struct gauge_options *options,
					     const struct gauge_image *image,
					     struct gauge_report *report,
					     struct gauge_error *error);

/* Reports differences. GAUGE_FAILED if there are any. */
GAUGE_API enum gauge_status gauge_image_diff(const struct gauge_options *options,
					     const struct gauge_image *first,
					     const struct gauge_image *second,
					     struct gauge_report *report,
					     struct gauge_error *error);

/*
 * The formats are "json", "gg.csv", "csv", "flashstream" and "part". NULL means the one that the
 * path's ending suggests, else "json". Release the text with free(). Saving is atomic, and never
 * replaces the file that the image came from.
 */
GAUGE_API enum gauge_status gauge_image_format(const struct gauge_options *options,
					       const struct gauge_image *image, const char *format,
					       char **text, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_image_save(const struct gauge_options *options,
					     const struct gauge_image *image, const char *format,
					     const char *path, struct gauge_error *error);

#endif
