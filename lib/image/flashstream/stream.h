// SPDX-License-Identifier: MIT
/* The lines of a FlashStream, each with the role that the analysis found for it. */
#ifndef IMAGE_FLASHSTREAM_STREAM_H
#define IMAGE_FLASHSTREAM_STREAM_H

#include "base/error.h"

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
	ROLE_CONFIG_ENTRY, /* SET_CFGUPDATE, where a subcommand that leaves the mode follows */
	ROLE_CONFIG_EXIT,  /* that subcommand */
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

struct stream {
	struct stream_step *steps;
	size_t step_count;
	bool has_unknown_commands; /* in the ROM section, which must then be played line by line */
	bool is_hdq;               /* the file's lines have no address */
	uint8_t *step_bytes;       /* what the steps' data points into */
	size_t step_byte_count;
};

/* Wipes the lines first, because they may hold keys. Accepts NULL. */
void stream_free(struct stream *stream);

#endif
