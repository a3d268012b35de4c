// SPDX-License-Identifier: MIT
/* Declares the writer of each output format other than JSON. */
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

/*
 * The formats of a ROM image. First check that the image holds what the format needs, and that its
 * keys may be written. Afterwards load the result, which gives it every check that a file gets.
 */
enum gauge_status rom_output_check(const struct output *output, const char *format,
				   enum rom_image_kind needed, struct gauge_error *error);
enum gauge_status write_srec(struct output *output, struct gauge_error *error);
enum gauge_status write_df_fs(struct output *output, struct gauge_error *error);
enum gauge_status write_bq_fs(struct output *output, struct gauge_error *error);
enum gauge_status write_dfi(struct output *output, struct gauge_error *error);
enum gauge_status rom_output_read_back(const struct output *output, const char *format,
				       struct gauge_error *error);

/* Each gives the image's own value, or else its part's. They return false if neither has one. */
bool output_device_type(const struct output *output, uint16_t *device_type);
bool output_firmware(const struct output *output, uint16_t *firmware);

#endif
