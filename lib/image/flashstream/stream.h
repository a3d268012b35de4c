// SPDX-License-Identifier: MIT
/*
 * Defines a parsed FlashStream: a list of lines, each labelled with its purpose, such as unsealing
 * or writing a block.
 */
#ifndef IMAGE_FLASHSTREAM_STREAM_H
#define IMAGE_FLASHSTREAM_STREAM_H

#include "base/error.h"

enum step_verb {
	STEP_WRITE,
	STEP_COMPARE,
	STEP_READ,
	STEP_WAIT,
};

/* The purpose of a FlashStream line. A wait (X:) has the same role as the line before it. */
enum step_role {
	ROLE_IDENTITY,  /* sends DEVICE_TYPE or FW_VERSION, or compares the reply */
	ROLE_KEYS,      /* the 16-bit halves of an access key, sent to Control() */
	ROLE_ROM_ENTRY, /* subcommand 0x0F00 */
	/* any ROM command except 0x16 (switch to HDQ) and 0x0F (start the firmware) */
	ROLE_ROM,
	ROLE_HDQ_SWITCH, /* ROM command 0x16, which switches the gauge to HDQ */
	ROLE_ROM_EXIT,   /* ROM command 0x0F, which starts the firmware */
	/*
	 * sends SET_CFGUPDATE; used only if a later line leaves CONFIG UPDATE, because other models
	 * give that code another meaning
	 */
	ROLE_CONFIG_ENTRY,
	ROLE_CONFIG_EXIT, /* the subcommand that leaves CONFIG UPDATE */
	ROLE_BLOCK,       /* an access to the block registers, 0x3E to 0x61 */
	ROLE_SEAL,        /* subcommand 0x0020 */
	ROLE_OTHER,       /* anything else sent to the firmware */
};

struct stream_step {
	enum step_verb verb;
	enum step_role role;
	uint32_t line;
	uint8_t reg;
	uint32_t count; /* the number of bytes, or for a wait the number of milliseconds */
	const uint8_t *data;
};

struct parsed_flashstream {
	struct stream_step *steps;
	size_t step_count;
	/*
	 * true if the stream sends a ROM command that we do not know; its ROM-mode lines must then
	 * be played exactly as written
	 */
	bool has_unknown_commands;
	bool is_hdq;         /* true for an HDQ stream, whose lines have no I2C address */
	uint8_t *step_bytes; /* the storage that each step's `data` points into */
	size_t step_byte_count;
};

/* Wipes the stream's data, which may contain keys, and frees it. `stream` may be NULL. */
void stream_free(struct parsed_flashstream *stream);

#endif
