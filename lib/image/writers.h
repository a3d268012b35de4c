// SPDX-License-Identifier: MIT
/* Declares the writer of each output format other than JSON. */
#ifndef IMAGE_WRITERS_H
#define IMAGE_WRITERS_H

#include "image/formats.h"

struct image_writer_state {
	const struct gauge_options *options;
	const struct gauge_image *image;
	/* the blocks to write; they include secret keys only if GAUGE_WITH_KEYS is set */
	struct block_set contents;
	struct buffer text;
};

enum gauge_status write_gg_csv(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status write_plain_csv(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status write_flashstream_of_blocks(struct image_writer_state *output,
					      struct gauge_error *error);
enum gauge_status write_part_table(struct image_writer_state *output, struct gauge_error *error);

/*
 * Checks that the image contains everything that a ROM format (.srec, .df.fs, .bq.fs or .dfi)
 * needs. These formats cannot leave keys out, so it also fails for non-factory keys unless
 * GAUGE_WITH_KEYS is set. Call it before one of the four writers below. After writing, call
 * rom_output_verify_by_reloading(), which parses the output to check that it is valid.
 */
enum gauge_status rom_output_check_image_and_keys(const struct image_writer_state *output,
						  const char *format, enum rom_image_kind needed,
						  struct gauge_error *error);
enum gauge_status write_srec(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status write_df_fs(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status write_bq_fs(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status write_dfi(struct image_writer_state *output, struct gauge_error *error);
enum gauge_status rom_output_verify_by_reloading(const struct image_writer_state *output,
						 const char *format, struct gauge_error *error);

/*
 * The two functions below get the device type and the firmware version to put in the output. Each
 * uses the image's value, or else the value in the gauge model's table. Each returns false if the
 * value is unknown.
 */
bool output_get_device_type(const struct image_writer_state *output, uint16_t *device_type);
bool output_get_firmware_version(const struct image_writer_state *output, uint16_t *firmware);

#endif
