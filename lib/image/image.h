// SPDX-License-Identifier: MIT
/* A loaded image, and what the operations can ask of it. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include <gauge/image.h>

#include "base/digest.h"
#include "config/options.h"
#include "image/action.h"
#include "image/flashstream/stream.h"
#include "image/rom_image.h"
#include "parts/block_set.h"

/* What a file says, or shows, of the gauge that it is for. */
struct image_target {
	const struct part *part; /* in the options' catalog; NULL if not named or proved */
	bool has_device_type, has_firmware;
	uint16_t device_type, firmware;
	/* Any table with that device type, or NULL. It supplies the factory keys. */
	const struct part *family;
};

enum image_source {
	SOURCE_PACK,
	SOURCE_JSON,
	SOURCE_STREAM, /* a FlashStream, or another file of ROM-mode contents */
	SOURCE_GG,     /* a .gg, .gg.csv or plain CSV */
};

struct gg_file;

#define IMAGE_WARNING_LIMIT 40

struct image_warning {
	char *text;
	bool is_handled; /* flashing makes up for the fault, so only "image check" reports it */
};

struct gauge_image {
	char *path;
	char sha256[DIGEST_TEXT_SIZE]; /* of the file */
	struct image_target target;
	bool snapshot;    /* taken from one pack: its per-pack groups are left out */
	uint32_t include; /* per-pack groups that a snapshot flashes nevertheless */

	/* Only for SOURCE_STREAM; otherwise empty or NULL. */
	struct action_list actions; /* what the file does, in its order */
	struct rom_image *rom;      /* what it programs in ROM mode, if anything */
	struct stream *stream;      /* its lines, if it is a FlashStream */

	enum image_source source;
	const char *format;       /* as "image show" names it */
	char serial[SERIAL_SIZE]; /* of a snapshot's pack, or "" */
	struct block_set blocks;  /* of a pack or a JSON file; of a stream, all its block writes */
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
 * Works out the bytes that the image writes on this part, in all groups. part is NULL for a gauge
 * with no table. Named values are checked against their limits, unless ALLOW_RANGE is set or they
 * are unedited values of a snapshot; an error names the file and line. A stream gives the
 * subclasses of its ROM section, if their layout is known, and then its block writes.
 */
enum gauge_status image_contents(const struct gauge_options *options,
				 const struct gauge_image *image, const struct part *part,
				 struct block_set *contents, struct gauge_error *error);

/* Supplies the pack's scale for a value such as "3.7Wh", where the image does not set a scale. */
struct pack_scales {
	const struct block_set *current; /* what has been read from the pack */
	/* Receives a scale that current lacks. The caller then reads it, and calls again. */
	const struct part_parameter *needed;
};

/* image_contents() for one pack. Without the pack, a scale that the image lacks counts as 1. */
enum gauge_status image_contents_for_pack(const struct gauge_options *options,
					  const struct gauge_image *image, const struct part *part,
					  struct pack_scales *pack, struct block_set *contents,
					  struct gauge_error *error);

/*
 * Checks what can be checked of an image's contents without a pack: the limits of every value,
 * named or not, and that its access keys could be sent.
 */
enum gauge_status image_check_values(const struct gauge_options *options,
				     const struct gauge_image *image, const struct part *part,
				     const struct block_set *contents, struct gauge_error *error);
/* GAUGE_REFUSED, "firmware": for a ROM image that nothing ties to the gauge's part. */
enum gauge_status image_refuse_without_evidence(const struct gauge_image *image,
						struct gauge_error *error);

/* Puts "FILE:LINE: " before the message, for the line that sets the parameter. */
void image_locate_value(const struct gauge_image *image, const struct part *part,
			const struct part_parameter *parameter, struct gauge_error *error);

/* Makes a snapshot of the blocks that were read from a pack. serial may be "". */
enum gauge_status image_from_pack(const struct image_target *target, const char *serial,
				  const struct block_set *contents, struct gauge_image **image,
				  struct gauge_error *error);

/*
 * Makes an image of what was read from a pack in ROM mode, for gauge_image_save(). It owns rom,
 * also after a failure. The target holds the gauge's own device type and firmware. Unless rom is a
 * bare data flash, it needs its firmware sum, and its first rows with the integrity word in place.
 */
enum gauge_status image_from_rom(const struct gauge_options *options,
				 const struct image_target *target, struct rom_image *rom,
				 struct gauge_image **image, struct gauge_error *error);

/* Returns where the subclasses lie in the image's ROM contents on this part, or NULL. */
const struct part_layout *image_layout(const struct gauge_image *image, const struct part *part);
static inline bool image_switches_to_hdq(const struct gauge_image *image)
{
	return action_list_find(&image->actions, ACTION_SWITCH_TO_HDQ) != NULL;
}

/* Whether the image leaves this text, with its NUL, anywhere in data flash. It finds a serial. */
bool image_holds_text(const struct gauge_image *image, const char *text);

/* False if a stream leaves the keys alone. part may be NULL, here and in the next two. */
bool image_writes_keys(const struct gauge_image *image, const struct part *part);
/*
 * Whether a stream leaves the gauge with the first size bytes of these keys. Where the layout is
 * unknown, they only need to stand somewhere in data flash, outside the copy buffer.
 */
bool image_installs_keys(const struct gauge_image *image, const struct part *part,
			 const struct keys *keys, size_t size);
/* Whether the access keys that a stream writes are the factory keys of its gauge's family. */
bool image_installs_factory_keys(const struct gauge_image *image, const struct part *part);

/* Whether the part fits the target's part name, or else its device type and firmware. */
bool image_target_admits(const struct image_target *target, const struct part *part);

/*
 * Builds the gauge-image(5) object, which has keys only with GAUGE_WITH_KEYS. Release it with
 * json_wipe_and_delete().
 */
enum gauge_status image_to_json(const struct gauge_options *options,
				const struct gauge_image *image, cJSON **root,
				struct gauge_error *error);

/*
 * These two edit a JSON image: set each value, then write the file back. Everything else in the
 * file stays. If it holds keys, it gets mode 0600. An image of another format is GAUGE_BAD_INPUT.
 */
enum gauge_status image_set_value(struct gauge_image *image, const struct part *part,
				  const struct part_parameter *parameter, const uint8_t *bytes,
				  struct gauge_error *error);
enum gauge_status image_write_back(const struct gauge_image *image, const char *path,
				   struct gauge_error *error);

enum warnings {
	WARNINGS_ALL,
	WARNINGS_UNHANDLED,
};

/* Passes the image's warnings to options_warn(). */
void image_warn(const struct gauge_options *options, const struct gauge_image *image,
		enum warnings which, const char *adapter, cJSON *fields);

#endif
