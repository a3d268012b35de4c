/* A loaded image, as the operations see it. */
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
	const struct part
		*family; /* any table with that device type, for its factory keys; or NULL */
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
	uint32_t include; /* groups that are flashed all the same */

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

/* gauge_image_load() from bytes. The path is for messages. */
enum gauge_status image_parse(const struct gauge_options *options, const char *path,
			      const void *data, size_t size, struct gauge_image **image,
			      struct gauge_error *error);

/*
 * What the image puts into data flash on this part, or with NULL on a gauge with no table. All
 * groups are there. Named values are checked against their limits, unless ALLOW_RANGE is set or a
 * snapshot's value is unedited; errors name file and line. For a stream: what its ROM section holds
 * where the layout is known, and over that its block writes.
 */
enum gauge_status image_contents(const struct gauge_options *options,
				 const struct gauge_image *image, const struct part *part,
				 struct block_set *contents, struct gauge_error *error);

/* For a value such as "3.7Wh" in an image that does not give its scale: the pack's scale counts. */
struct pack_scales {
	const struct block_set *current; /* what has been read from the pack */
	const struct part_parameter
		*needed; /* set if current lacks a scale; read it and call again */
};

/* image_contents() for one pack. Without the pack, a scale that the image lacks counts as 1. */
enum gauge_status image_contents_for_pack(const struct gauge_options *options,
					  const struct gauge_image *image, const struct part *part,
					  struct pack_scales *pack, struct block_set *contents,
					  struct gauge_error *error);

/* Puts "FILE:LINE: " before the message, for the line that sets the parameter. */
void image_locate_value(const struct gauge_image *image, const struct part *part,
			const struct part_parameter *parameter, struct gauge_error *error);

/* A snapshot of what was read from a pack. serial may be "". */
enum gauge_status image_from_pack(const struct image_target *target, const char *serial,
				  const struct block_set *contents, struct gauge_image **image,
				  struct gauge_error *error);

/*
 * An image of what was read from a pack in ROM mode, for gauge_image_save(). It owns rom, also
 * after a failure. The target holds the gauge's own device type and firmware. Unless rom is a bare
 * data flash, it needs its firmware sum, and its first rows with the integrity word in place.
 */
enum gauge_status image_from_rom(const struct gauge_options *options,
				 const struct image_target *target, struct rom_image *rom,
				 struct gauge_image **image, struct gauge_error *error);

/* The layout by which the image's ROM contents are read on this part, or NULL. */
const struct part_layout *image_layout(const struct gauge_image *image, const struct part *part);
static inline bool image_switches_to_hdq(const struct gauge_image *image)
{
	return action_list_find(&image->actions, ACTION_SWITCH_TO_HDQ) != NULL;
}

/* Whether the image leaves this text, with its NUL, anywhere in data flash: a serial, for one. */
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

/* Whether the part can be what the target says, by its name or by as much identity as it has. */
bool image_target_admits(const struct image_target *target, const struct part *part);

/* The gauge-image(5) object, for json_wipe_and_delete(). Keys only with GAUGE_WITH_KEYS. */
enum gauge_status image_to_json(const struct gauge_options *options,
				const struct gauge_image *image, cJSON **root,
				struct gauge_error *error);

/*
 * To edit a JSON image: set values, and include if need be, then write it back. All else in it
 * stays, its keys too, which make the file's mode 0600. Other images are GAUGE_BAD_INPUT.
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
