/* A FlashStream after its run on paper: its lines, and what they add up to. */
#ifndef IMAGE_FLASHSTREAM_STREAM_H
#define IMAGE_FLASHSTREAM_STREAM_H

#include "config/keys.h"
#include "parts/block_set.h"
#include "protocol/rom.h"

enum step_verb {
	STEP_WRITE,
	STEP_COMPARE,
	STEP_READ,
	STEP_WAIT,
};

/* What a line is for. A wait has the role of the line before it. */
enum step_role {
	ROLE_IDENTITY,     /* DEVICE_TYPE or FW_VERSION, and its compare */
	ROLE_KEYS,         /* key words sent to Control() */
	ROLE_ROM_ENTRY,    /* subcommand 0x0F00 */
	ROLE_ROM,          /* any ROM command but the next two */
	ROLE_HDQ_SWITCH,   /* ROM command 16 */
	ROLE_ROM_EXIT,     /* ROM command 0F */
	ROLE_CONFIG_ENTRY, /* SET_CFGUPDATE, where a SOFT_RESET follows the blocks */
	ROLE_CONFIG_EXIT,  /* that SOFT_RESET */
	ROLE_BLOCK,        /* registers 3E to 61 */
	ROLE_SEAL,         /* subcommand 0x0020 */
	ROLE_OTHER,        /* anything else sent to the firmware */
};

struct stream_step {
	enum step_verb verb;
	enum step_role role;
	uint32_t line;
	uint8_t reg;
	uint32_t count; /* bytes, or milliseconds of a wait */
	const uint8_t *data;
};

/* What the ROM section programs. */
enum stream_kind {
	STREAM_BLOCKS,     /* nothing */
	STREAM_DATA_FLASH, /* data flash, and instruction rows 0 and 1 around it */
	STREAM_FIRMWARE,   /* all instruction flash, and data flash */
	STREAM_EEPROM,
	STREAM_DFI, /* data flash alone; there are no steps */
};

struct stream {
	enum stream_kind kind;
	struct stream_step *steps;
	size_t step_count;

	/* As they end up: the integrity word in place, and unwritten rows erased. */
	uint8_t instructions[ROM_ROWS][ROM_ROW_SIZE];
	uint8_t data[ROM_DATA_SIZE]; /* data flash, or the EEPROM in its first bytes */
	bool eeprom_written[ROM_EEPROM_SIZE];
	bool has_firmware_sum;
	uint32_t firmware_sum; /* of instruction flash with the integrity word in place */
	const struct part_layout *layout; /* of the image's target part, or NULL */
	uint32_t wait_ms[256];            /* by ROM command: the file's longest wait after it */

	struct block_set blocks; /* written through the firmware, after any ROM section */
	bool switches_to_hdq;
	bool has_unknown_commands; /* in the ROM section, which must then be played line by line */

	bool is_hdq;         /* the file's lines have no address */
	uint8_t *step_bytes; /* what the steps' data points into */
	size_t step_byte_count;
};

/*
 * Whether the stream leaves the gauge with these keys: the first size bytes of them. Where the
 * layout is unknown, that means that they stand somewhere in data flash, outside the copy buffer.
 */
bool stream_installs_keys(const struct stream *stream, const struct keys *keys, size_t size);
/* Whether it leaves this text, with its NUL, anywhere in data flash: a serial, for one. */
bool stream_holds_text(const struct stream *stream, const char *text);
/* False if it leaves the keys alone. */
bool stream_writes_keys(const struct stream *stream);
/* Whether the access keys that it writes are TI's, which differ on the ROM-based gauges. */
bool stream_installs_factory_keys(const struct stream *stream);

/* What the ROM section holds by this layout, which may be NULL, and over that the block writes. */
enum gauge_status stream_contents(const struct stream *stream, const struct part_layout *layout,
				  struct block_set *contents, struct gauge_error *error);
/* The layout that this part's table has for the stream, or NULL. */
const struct part_layout *stream_layout(const struct stream *stream, const struct part *part,
					const uint16_t *firmware);
void stream_free(struct stream *stream);

#endif
