// SPDX-License-Identifier: MIT
/* Checks a FlashStream without a gauge, by playing each line to a model of one. */
#ifndef IMAGE_FLASHSTREAM_ANALYSE_H
#define IMAGE_FLASHSTREAM_ANALYSE_H

#include "image/formats.h"
#include "protocol/firmware.h"

/* These limits bound the memory that a stream takes. The largest real stream has 3,300 lines. */
#define STREAM_STEP_LIMIT 1000000
#define STREAM_ACTION_LIMIT 50000
#define STREAM_WAIT_LIMIT_MS 600000

/* A stream writes each I2C address in its 8-bit form. */
#define STREAM_FIRMWARE_ADDRESS (FIRMWARE_ADDRESS << 1)
#define STREAM_ROM_ADDRESS (ROM_ADDRESS << 1)

/* Warnings that are given at most once for a stream. */
enum analysis_warning {
	WARN_NO_ENTRY = 1 << 0,
	WARN_NO_STATUS = 1 << 1,
	WARN_UNKNOWN_COMMAND = 1 << 2,
	WARN_HDQ = 1 << 3,
	WARN_KEYS_SENT = 1 << 4,
	WARN_PART_OF_BLOCK = 1 << 5,
	WARN_INTEGRITY_TOO_EARLY = 1 << 6,
	WARN_EEPROM_LOCKED = 1 << 7,
};

/* A reply of the gauge that the stream compares, at once or a byte at a time. */
struct analysis_reply {
	uint8_t bytes[4];
	uint8_t size;
	uint8_t compared; /* bit n: the stream has compared byte n */
};

/* The state of the modelled boot ROM. */
struct analysis_rom {
	uint8_t registers[ROM_REG_STATUS];
	bool register_written[ROM_REG_STATUS]; /* since the last command ran */
	struct stream_step *setup_step; /* the first line of a command that has not run yet */

	/* The last command that ran, and what the stream has done since. */
	const struct stream_step *run_step; /* NULL once its wait and status check are judged */
	uint8_t command;
	uint32_t waited_ms;
	bool waiting, status_checked, reply_is_known;
	struct analysis_reply reply;
	bool wait_warned[256]; /* by command: a short wait has been reported */

	bool page_erased, data_erased, data_summed, eeprom_enabled;
	bool row_written[ROM_ROWS];
	uint32_t data_rows;  /* bit n: data flash row n is written */
	uint32_t erase_line; /* the line that erased the integrity word */
	uint32_t sum;        /* of the modelled instruction flash */
	uint32_t sum_offset; /* what the rows that the stream lacks add to that sum */
	uint32_t sum_line; /* the first line that compares the sum and so gives the offset, or 0 */
};

/* The state of the modelled firmware. */
struct analysis_firmware {
	uint8_t control_low; /* the first byte of a subcommand */
	struct stream_step
		*control_step; /* the line that wrote control_low, until the second byte */
	uint16_t subcommand;
	struct analysis_reply reply;
	uint32_t type_line, version_line; /* the lines that check the identity, or 0 */
	struct stream_step *config_entry, *config_entry_end; /* the lines that send SET_CFGUPDATE */
	size_t config_entry_action; /* the index of that subcommand among the image's actions */
	bool config_has_blocks;     /* a block was committed after it */

	bool has_subclass, just_committed;
	uint8_t subclass, index, data[BLOCK_SIZE];
	uint32_t
		uncommitted; /* bit n: byte n of the selected block is written, but not committed */
};

struct stream_analysis {
	struct gauge_image *image;
	struct stream *stream;
	struct rom_image *memory;    /* as the ROM commands so far leave it */
	bool programs_memory;        /* if true, memory->kind is valid */
	bool wait_belongs_to_action; /* the previous line added an action */
	struct gauge_error *error;
	struct stream_step *step; /* the line being played */
	uint32_t warned;          /* enum analysis_warning */
	bool in_rom;
	struct analysis_rom rom;
	struct analysis_firmware firmware;
};

#define ANALYSIS_FAIL(analysis, ...)                                                               \
	LINE_FAIL((analysis)->image, (analysis)->step->line, (analysis)->error, "stream",          \
		  __VA_ARGS__)

/* Fills in the steps. A line to the ROM's address gets ROLE_ROM, and any other ROLE_OTHER. */
enum gauge_status stream_parse(struct gauge_image *image, char *text, struct gauge_error *error);

void analysis_warn(struct stream_analysis *analysis, enum analysis_warning warning,
		   const char *text);
/* Gives the role to the lines from first to the one being played. */
void analysis_set_role(struct stream_analysis *analysis, struct stream_step *first,
		       enum step_role role);

/* A _play function takes the current line. A _finish function refuses work left half done. */
enum gauge_status analysis_rom_play(struct stream_analysis *analysis);
enum gauge_status analysis_rom_finish(struct stream_analysis *analysis);
enum gauge_status analysis_firmware_play(struct stream_analysis *analysis);
enum gauge_status analysis_firmware_finish(struct stream_analysis *analysis);

/* Applies the command in the ROM's registers to the modelled memory. */
enum gauge_status analysis_memory_run(struct stream_analysis *analysis);
/* Checks that the stream leaves the memory complete, and records the firmware's sum. */
enum gauge_status analysis_memory_finish(struct stream_analysis *analysis);

/* Adds an action to the image, for the line being played. */
enum gauge_status analysis_add_action(struct stream_analysis *analysis, struct action action);

#endif
