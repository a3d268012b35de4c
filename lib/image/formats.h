// SPDX-License-Identifier: MIT
/* Declares what the readers and writers in lib/image share. No other folder includes it. */
#ifndef IMAGE_FORMATS_H
#define IMAGE_FORMATS_H

#include "image/image.h"

#define BLANKS " \t"

/* Each reader fills in an image that has its path. Those that take text may change it. */
enum gauge_status json_image_read(const struct gauge_options *options, struct gauge_image *image,
				  const void *data, size_t size, struct gauge_error *error);
enum gauge_status stream_read(const struct gauge_options *options, struct gauge_image *image,
			      char *text, struct gauge_error *error);
enum gauge_status dfi_read(const struct gauge_options *options, struct gauge_image *image,
			   const uint8_t data[ROM_DATA_SIZE], struct gauge_error *error);

/* Recognises the format by the content, and calls its reader. */
enum gauge_status image_read(const struct gauge_options *options, struct gauge_image *image,
			     const void *data, size_t size, struct gauge_error *error);

/* Finds the field that a member of "parameters" names. A bare location keeps a pointer into it. */
enum gauge_status json_image_field(const struct gauge_image *image, const struct part *part,
				   const cJSON *member, struct part_field *field,
				   struct gauge_error *error);
/* Splits a key of "blocks": "48" or "48/12". */
bool json_image_block_key(const char *key, uint8_t *subclass, size_t *offset);
enum gauge_status json_image_contents(const struct gauge_image *image, const struct part *part,
				      bool check_limits, struct pack_scales *pack,
				      struct block_set *contents, struct gauge_error *error);
/* Returns the last line that sets any byte of the parameter, or 0. */
size_t json_image_line_of(const struct gauge_image *image, const struct part *part,
			  const struct part_parameter *parameter);
/* Adds "parameters": each of the table's that the contents hold, and each single bit. */
void json_add_parameters(cJSON *root, const struct part *part, const struct block_set *contents,
			 bool with_text);

/* image_contents() without the check of limits, for commands that only show or compare. */
enum gauge_status image_contents_unchecked(const struct gauge_image *image, const struct part *part,
					   struct block_set *contents, struct gauge_error *error);
/*
 * Gives the image its ROM contents, which it then owns, and works out which gauge they are for.
 * Set in the target first what the file itself states, such as the device type in a header.
 */
enum gauge_status image_take_rom(const struct gauge_options *options, struct gauge_image *image,
				 struct rom_image *rom, struct gauge_error *error);
/* Where a FlashStream states its identity, for messages. A line is 0 if the file has none. */
struct identity_lines {
	uint32_t device_type, firmware, firmware_sum;
};
/* Completes the target of a stream by its version word, its firmware sum and its device name. */
enum gauge_status image_find_target(const struct gauge_options *options, struct gauge_image *image,
				    struct identity_lines lines, struct gauge_error *error);
/*
 * If the file names no part, uses --part when it is compatible. Otherwise looks the part up by
 * device type and firmware.
 */
void image_choose_part(const struct gauge_options *options, struct image_target *target);
/* Gives the part's firmware version. Returns false if it has several, or none. */
bool part_only_firmware(const struct part *part, uint16_t *firmware);
/* Adds "part", "device_type" and "firmware", as far as they are known. */
void image_target_to_json(const struct image_target *target, cJSON *fields);

/* Keeps a warning for image_warn(). Line 0 stands for the whole file. */
void image_note(struct gauge_image *image, size_t line, const char *format, ...) PRINTF_LIKE(3);
/* Keeps a warning about a fault that flashing makes up for. */
void image_note_handled(struct gauge_image *image, size_t line, const char *text);
/* If the parameter is a key, replaces the error's message, which might quote the key. */
void error_hide_key(const struct part_parameter *parameter, struct gauge_error *error);

#define LINE_FAIL(image, line, error, code, ...)                                                   \
	(error_set((error), (code), __VA_ARGS__),                                                  \
	 error_prefix((error), "%s:%zu: ", (image)->path, (size_t)(line)),                         \
	 (enum gauge_status)GAUGE_BAD_INPUT)

#endif
