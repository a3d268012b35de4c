// SPDX-License-Identifier: MIT
/* Declares struct gauge_image, a loaded image file, and the functions that query it. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include <gauge/image.h>

#include "base/digest.h"
#include "config/options.h"
#include "image/action.h"
#include "image/flashstream/stream.h"
#include "image/rom_image.h"
#include "parts/block_set.h"

/* The gauge that an image is meant for, as stated in the file or deduced from its contents. */
struct image_target {
	/* the gauge model, which points into options->catalog; NULL if unknown */
	const struct part *part;
	bool has_device_type, has_firmware;
	uint16_t device_type, firmware;
	/*
	 * Any one gauge model that has the target's device type, or NULL. When the exact model
	 * (`part`) is unknown, the factory keys are taken from this model's table.
	 */
	const struct part *family;
};

enum image_source {
	SOURCE_PACK,
	SOURCE_JSON,
	SOURCE_STREAM, /* a FlashStream, an .srec, a .dfi or a ROM-mode dump */
	SOURCE_GG,     /* a .gg, .gg.csv or plain CSV */
};

struct gg_file;

#define IMAGE_WARNING_LIMIT 40

struct image_warning {
	char *text;
	/*
	 * true if flashing works around the file's defect, so that only "image check" shows this
	 * warning
	 */
	bool is_handled;
};

struct gauge_image {
	char *path;
	/* the digest of the file, or "" if the image is not from a file */
	char sha256[DIGEST_TEXT_SIZE];
	struct image_target target;
	/*
	 * True if the image is a dump of one pack. Its per-pack groups, such as calibration, are
	 * then not flashed to other packs.
	 */
	bool snapshot;
	/*
	 * bits of enum parameter_group: the pack-specific data, such as calibration, to flash even
	 * though the image is a dump of one pack
	 */
	uint32_t include;

	/* The next three members are used only for SOURCE_STREAM, and are otherwise empty. */
	struct action_list actions; /* what the file does to the gauge, in file order */
	struct rom_image *rom;      /* what the file programs in ROM mode, or NULL */
	struct parsed_flashstream
		*stream; /* the parsed lines if the file is a FlashStream, or NULL */

	enum image_source source;
	const char *format;       /* the file format's name, as "image show" prints it */
	char serial[SERIAL_SIZE]; /* the serial number of the dumped pack, or "" */
	/*
	 * The data flash blocks: those read from a pack, those under "blocks" in a JSON file, or
	 * all those that a FlashStream writes.
	 */
	struct block_set blocks;
	struct json_file json;
	struct gg_file *gg;
	struct image_warning warnings[IMAGE_WARNING_LIMIT + 1];
	size_t warning_count;
};

/* Loads an image from bytes in memory. The path is used only in messages. */
enum gauge_status image_parse(const struct gauge_options *options, const char *path,
			      const void *data, size_t size, struct gauge_image **image,
			      struct gauge_error *error);

/*
 * Computes the data flash bytes that the image writes on this gauge model, including keys and
 * values that differ for each pack. `part` is NULL for a gauge with no part table.
 *
 * For a FlashStream, the result first gets the subclasses that the stream programs in ROM mode, if
 * their addresses are known. The stream's block writes are applied on top.
 *
 * Fails, giving the file and line, if a value that is set by name is outside its limits. The limits
 * are not checked with ALLOW_RANGE, or if the value is unchanged from a pack's dump.
 */
enum gauge_status image_build_contents(const struct gauge_options *options,
				       const struct gauge_image *image, const struct part *part,
				       struct block_set *contents, struct gauge_error *error);

/*
 * Gives access to a pack's scale parameters, such as Design Energy Scale. They are needed to
 * convert a value such as "3.7Wh" when the image does not set the scale itself.
 */
struct pack_scale_lookup {
	const struct block_set *current; /* the blocks read from the pack so far */
	/*
	 * Output: a scale parameter that is needed but missing from `current`, or NULL. The caller
	 * then reads it from the pack, and calls image_build_contents_for_pack() again.
	 */
	const struct part_parameter *needed;
};

/*
 * Works like image_build_contents(), but takes any scale parameter that the image does not set from
 * `pack`. If `pack` is NULL, such a scale is assumed to be 1.
 */
enum gauge_status
image_build_contents_for_pack(const struct gauge_options *options, const struct gauge_image *image,
			      const struct part *part, struct pack_scale_lookup *pack,
			      struct block_set *contents, struct gauge_error *error);

/*
 * Checks the image's values, as far as that is possible without a pack. Every value in `contents`
 * must be within its limits, whether it was set by name or as raw bytes. No unseal or full-access
 * key may look like a Control() subcommand.
 */
enum gauge_status image_check_ranges_and_keys(const struct gauge_options *options,
					      const struct gauge_image *image,
					      const struct part *part,
					      const struct block_set *contents,
					      struct gauge_error *error);
/*
 * Sets an error saying that nothing in the ROM image shows that it is for the connected gauge's
 * model. Always returns GAUGE_REFUSED, with the error code "firmware".
 */
enum gauge_status image_fail_unproven_target(const struct gauge_image *image,
					     struct gauge_error *error);

/* Puts "FILE:LINE: " before the error's message, naming the line that sets the parameter. */
void image_prefix_error_with_line(const struct gauge_image *image, const struct part *part,
				  const struct part_parameter *parameter,
				  struct gauge_error *error);

/*
 * Makes an image from the blocks that were read from a pack, and marks it as a dump of that one
 * pack. `serial` may be "".
 */
enum gauge_status image_create_from_pack_blocks(const struct image_target *target,
						const char *serial,
						const struct block_set *contents,
						struct gauge_image **image,
						struct gauge_error *error);

/*
 * Makes an image, for gauge_image_save(), from what was read from a pack in ROM mode. It takes
 * ownership of `rom`, even if it fails. `target` must hold the gauge's device type and firmware
 * version.
 *
 * Unless rom->kind is ROM_IMAGE_DFI, `rom` must include the firmware checksum and the first
 * instruction rows, with the integrity word in place.
 */
enum gauge_status image_create_from_rom_image(const struct gauge_options *options,
					      const struct image_target *target,
					      struct rom_image *rom, struct gauge_image **image,
					      struct gauge_error *error);

/*
 * Checks that `format` is a format for ROM-mode images and that `path` can be written. Call it
 * before reading a pack, so that a mistake is found early. If `format` is NULL, the path's
 * extension selects the format. Sets *needed to the kind of ROM image that the format requires.
 */
enum gauge_status image_check_rom_format_and_path(const char *format, const char *path,
						  enum rom_image_kind *needed,
						  struct gauge_error *error);
/* Saves as gauge_image_save() does, and also gives the SHA-256 of the file. */
enum gauge_status image_save(const struct gauge_options *options, const struct gauge_image *image,
			     const char *format, const char *path, char sha256[DIGEST_TEXT_SIZE],
			     struct gauge_error *error);

/*
 * Returns the table of subclass addresses that applies to the image's raw data flash on this gauge
 * model. Returns NULL if the image programs nothing in ROM mode, or if the addresses are unknown.
 */
const struct part_memory_layout *image_find_data_flash_layout(const struct gauge_image *image,
							      const struct part *part);
static inline bool image_switches_to_hdq(const struct gauge_image *image)
{
	return action_list_find_first_of_kind(&image->actions, ACTION_SWITCH_TO_HDQ) != NULL;
}

/*
 * True if the image's data flash contains this text, followed by a NUL, at any position. It is used
 * to find out whether the image contains a pack's serial number.
 */
bool image_data_contains_c_string(const struct gauge_image *image, const char *text);

/* True if flashing the stream overwrites the gauge's keys. `part` may be NULL. */
bool image_writes_any_keys(const struct gauge_image *image, const struct part *part);
/*
 * True if flashing the image gives the gauge these keys. Only the first `size` bytes of `keys` are
 * compared. If the keys' address is unknown, a match anywhere in raw data flash counts, except in
 * the firmware's page copy at the end. `part` may be NULL.
 */
bool image_installs_given_keys(const struct gauge_image *image, const struct part *part,
			       const struct pack_keys *keys, size_t size);
/* True if the access keys that the stream writes are the factory keys. `part` may be NULL. */
bool image_installs_factory_keys(const struct gauge_image *image, const struct part *part);

/*
 * True if the image may be meant for this gauge model. If the target specifies a model, it must be
 * `part`. Otherwise the target's device type and firmware version, where known, must match those of
 * `part`.
 */
bool image_target_matches_part(const struct image_target *target, const struct part *part);

/*
 * Builds the JSON object that gauge-image(5) describes. Secret keys are included only if the flag
 * GAUGE_WITH_KEYS is set. Free the object with json_wipe_and_delete().
 */
enum gauge_status image_to_json(const struct gauge_options *options,
				const struct gauge_image *image, cJSON **root,
				struct gauge_error *error);

/*
 * To edit a JSON image, call image_set_value() for each value, then image_save_edited_json() to
 * save the file. The rest of the file's content is kept. A file that contains keys is saved with
 * mode 0600. Both functions return GAUGE_BAD_INPUT for an image of another format.
 */
enum gauge_status image_set_value(struct gauge_image *image, const struct part *part,
				  const struct part_parameter *parameter, const uint8_t *bytes,
				  struct gauge_error *error);
enum gauge_status image_save_edited_json(const struct gauge_image *image, const char *path,
					 struct gauge_error *error);

enum image_warning_filter {
	WARNINGS_ALL,
	WARNINGS_UNHANDLED,
};

/* Reports the warnings that were stored while loading the image, through options_warn(). */
void image_report_warnings(const struct gauge_options *options, const struct gauge_image *image,
			   enum image_warning_filter which, const char *adapter, cJSON *fields);

#endif
