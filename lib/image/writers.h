/* The formats that an image can be written in, besides JSON. */
#ifndef IMAGE_WRITERS_H
#define IMAGE_WRITERS_H

#include "image/formats.h"

struct output {
	const struct gauge_options *options;
	const struct gauge_image *image;
	struct block_set contents; /* without the keys, unless they were asked for */
	struct buffer text;
};

enum gauge_status write_gg_csv(struct output *output, struct gauge_error *error);
enum gauge_status write_plain_csv(struct output *output, struct gauge_error *error);
enum gauge_status write_flashstream(struct output *output, struct gauge_error *error);
enum gauge_status write_part(struct output *output, struct gauge_error *error);

/* The image's own, or else the part's if it has only one. False if neither tells. */
bool output_device_type(const struct output *output, uint16_t *device_type);
bool output_firmware(const struct output *output, uint16_t *firmware);

#endif
