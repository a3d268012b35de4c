/* A loaded image, as the operations see it. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include <gauge/image.h>

#include "base/digest.h"
#include "config/options.h"
#include "image/flashstream/stream.h"
#include "parts/block_set.h"

/* What a file says, or shows, of the gauge that it is for. */
struct image_target {
	const struct part *part; /* in the options' catalog; NULL if not named or proved */
	bool has_device_type, has_firmware;
	uint16_t device_type, firmware;
};

enum image_source {
	SOURCE_PACK,
	SOURCE_JSON,
	SOURCE_STREAM, /* a FlashStream or .dfi */
	SOURCE_GG,     /* a .gg, .gg.csv or plain CSV */
};

struct gg_file;

struct gauge_image {
	char *path;
	char sha256[DIGEST_TEXT_SIZE]; /* of the file */
	struct image_target target;
	bool snapshot;         /* taken from one pack: its per-pack groups are left out */
	uint32_t include;      /* groups that are flashed all the same */
	struct stream *stream; /* of a FlashStream or .dfi; NULL for an image of parameters */

	enum image_source source;
	const char *format;       /* as "image show" names it */
	char serial[SERIAL_SIZE]; /* of a snapshot's pack, or "" */
	struct block_set blocks;  /* of a pack or a JSON file */
	struct json_file json;
	struct gg_file *gg;
	cJSON *warnings;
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

/* Puts "FILE:LINE: " before the message, for the line that sets the parameter. */
void image_locate_value(const struct gauge_image *image, const struct part *part,
			const struct part_parameter *parameter, struct gauge_error *error);

/* A snapshot of what was read from a pack. serial may be "". */
enum gauge_status image_from_pack(const struct image_target *target, const char *serial,
				  const struct block_set *contents, struct gauge_image **image,
				  struct gauge_error *error);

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
	WARNINGS_UNMET, /* without those that end in "; flashing ...", and what it does about them
			 */
};

/* Passes the image's warnings to options_warn(). */
void image_warn(const struct gauge_options *options, const struct gauge_image *image,
		enum warnings which, const char *adapter, cJSON *fields);

#endif
