// SPDX-License-Identifier: MIT
/* Declares what the readers and writers in lib/image share. No other folder includes it. */
#ifndef IMAGE_FORMATS_H
#define IMAGE_FORMATS_H

#include "image/image.h"

#define BLANKS " \t"

/*
 * Each reader below parses one file format into `image`, whose `path` must already be set. A reader
 * that takes `char *text` may modify that text.
 */
enum gauge_status json_image_read(const struct gauge_options *options, struct gauge_image *image,
				  const void *data, size_t size, struct gauge_error *error);
enum gauge_status stream_parse_and_analyse(const struct gauge_options *options,
					   struct gauge_image *image, char *text,
					   struct gauge_error *error);
enum gauge_status dfi_read(const struct gauge_options *options, struct gauge_image *image,
			   const uint8_t data[ROM_DATA_SIZE], struct gauge_error *error);

/* Detects the file format from the data, and calls the reader for that format. */
enum gauge_status image_detect_format_and_parse(const struct gauge_options *options,
						struct gauge_image *image, const void *data,
						size_t size, struct gauge_error *error);

/*
 * Finds the parameter or bit that a member of the JSON "parameters" object refers to. The member's
 * name may be a location such as "48/23:I2" (subclass/offset:type). `field` then points to that
 * name, so `member` must outlive `field`.
 */
enum gauge_status json_image_resolve_field(const struct gauge_image *image, const struct part *part,
					   const cJSON *member, struct part_field *field,
					   struct gauge_error *error);
/*
 * Parses a member name of the JSON "blocks" object: SUBCLASS ("48") or SUBCLASS/OFFSET ("48/12").
 * Returns false if it is malformed.
 */
bool json_image_parse_block_name(const char *key, uint8_t *subclass, size_t *offset);
enum gauge_status json_image_build_contents(const struct gauge_image *image,
					    const struct part *part, bool check_limits,
					    struct pack_scale_lookup *pack,
					    struct block_set *contents, struct gauge_error *error);
/*
 * Returns the number of the last line in the JSON file that sets any byte of the parameter, or 0 if
 * no line does.
 */
size_t json_image_line_of_parameter(const struct gauge_image *image, const struct part *part,
				    const struct part_parameter *parameter);
/*
 * Adds a "parameters" object to `root`, with every parameter of the part whose value is in
 * `contents`. If only some bits of a parameter are known, those bits are added one by one.
 */
void json_add_parameters(cJSON *root, const struct part *part, const struct block_set *contents,
			 bool with_text);

/*
 * Computes the bytes that the image writes, like image_build_contents(), but does not check the
 * values against their limits. Use it for commands that only show or compare images.
 */
enum gauge_status image_build_contents_ignoring_limits(const struct gauge_image *image,
						       const struct part *part,
						       struct block_set *contents,
						       struct gauge_error *error);
/*
 * Stores `rom`, the raw memory contents, in the image, which will free it. Then works out which
 * gauge model the image is for. Before calling, set in image->target any identity that the file
 * states, such as a device type in its header.
 */
enum gauge_status image_attach_rom_and_identify_target(const struct gauge_options *options,
						       struct gauge_image *image,
						       struct rom_image *rom,
						       struct gauge_error *error);
/*
 * The numbers of the FlashStream lines that check the device type, firmware version and firmware
 * checksum. They are used in error messages. A number is 0 if the file has no such check.
 */
struct identity_line_numbers {
	uint32_t device_type, firmware, firmware_sum;
};
/*
 * Works out which gauge a stream is for, and fills in image->target. The evidence is the firmware
 * version in instruction flash, the firmware checksum and the Device Name in data flash.
 */
enum gauge_status image_identify_target_and_warn(const struct gauge_options *options,
						 struct gauge_image *image,
						 struct identity_line_numbers lines,
						 struct gauge_error *error);
/*
 * Chooses the gauge model if the file does not specify one. Uses --part if that model is compatible
 * with the file. Otherwise looks the model up by device type and firmware version.
 */
void image_set_target_part_and_family(const struct gauge_options *options,
				      struct image_target *target);
/*
 * If the gauge model has exactly one known firmware version, stores it in *firmware and returns
 * true. Otherwise returns false.
 */
bool part_get_sole_firmware_version(const struct part *part, uint16_t *firmware);
/* Adds "part", "device_type" and "firmware" to `fields`, omitting any that is unknown. */
void image_target_to_json(const struct image_target *target, cJSON *fields);

/*
 * Stores a warning in the image, for image_report_warnings() to report later. `line` is the line of
 * the file that it concerns, or 0 for the whole file.
 */
void image_store_warning(struct gauge_image *image, size_t line, const char *format, ...)
	PRINTF_LIKE(3);
/*
 * Stores a warning about a defect in the file that the library corrects by itself when it flashes a
 * pack. Only the "image check" command reports such warnings.
 */
void image_store_handled_warning(struct gauge_image *image, size_t line, const char *text);
/*
 * If the parameter is a secret key, replaces the error's message with a general one, because the
 * original message might quote the key.
 */
void error_replace_message_if_secret_key(const struct part_parameter *parameter,
					 struct gauge_error *error);

#define LINE_FAIL(image, line, error, code, ...)                                                   \
	(error_set((error), (code), __VA_ARGS__),                                                  \
	 error_prepend((error), "%s:%zu: ", (image)->path, (size_t)(line)),                        \
	 (enum gauge_status)GAUGE_BAD_INPUT)

#endif
