// SPDX-License-Identifier: MIT
/* Checks a FlashStream without hardware, by applying each line to a simulated gauge. */
#ifndef IMAGE_FLASHSTREAM_ANALYSE_H
#define IMAGE_FLASHSTREAM_ANALYSE_H

#include "image/formats.h"
#include "protocol/firmware.h"

/* These limits bound the memory that a stream takes. The largest real stream has 3,300 lines. */
#define STREAM_STEP_LIMIT 1000000
#define STREAM_ACTION_LIMIT 50000
#define STREAM_WAIT_LIMIT_MS 600000

/* The gauge's two I2C addresses in the 8-bit form that FlashStream files use. */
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

/* A reply of the modelled gauge. The stream may compare it all at once or byte by byte. */
struct simulated_reply {
	uint8_t bytes[4];
	uint8_t size;
	uint8_t compared; /* bit n: the stream has compared byte n */
};

/* The state of the modelled boot ROM. */
struct simulated_rom_state {
	uint8_t registers[ROM_REG_STATUS];
	/* true for each register written since the last ROM command */
	bool register_written[ROM_REG_STATUS];
	struct stream_step *setup_step; /* the first line of a command that has not run yet */

	/* The members from here to `reply` describe the last ROM command, and what followed it. */
	/* the command's last line; NULL once the wait after the command has been checked */
	const struct stream_step *run_step;
	uint8_t command;
	uint32_t waited_ms;
	bool waiting, status_checked, reply_is_known;
	struct simulated_reply reply;
	bool wait_warned[256]; /* for each command code: true once a too short wait was reported */

	bool page_erased, data_erased, data_summed, eeprom_enabled;
	bool row_written[ROM_ROWS];
	uint32_t data_rows;  /* bit n: data flash row n is written */
	uint32_t erase_line; /* the line that erased the integrity word */
	uint32_t sum;        /* the checksum of the modelled instruction flash */
	/*
	 * What must be added to `sum` to get the real gauge's checksum. It accounts for the
	 * instruction rows that the stream does not program.
	 */
	uint32_t sum_offset;
	uint32_t sum_line; /* the first line that compares the firmware checksum, or 0 */
};

/* The state of the modelled firmware. */
struct simulated_firmware_state {
	uint8_t control_low;              /* the first byte of a subcommand */
	struct stream_step *control_step; /* the line that wrote control_low, or NULL */
	uint16_t subcommand;
	struct simulated_reply reply;
	/* the lines that check device type and firmware version, or 0 */
	uint32_t type_line, version_line;
	/* the first and last line of SET_CFGUPDATE */
	struct stream_step *config_entry, *config_entry_end;
	size_t config_entry_action; /* the index of SET_CFGUPDATE in image->actions */
	bool config_has_blocks;     /* a block was committed after SET_CFGUPDATE */

	bool has_subclass, just_committed;
	uint8_t subclass, index, data[BLOCK_SIZE];
	uint32_t uncommitted; /* bit n: block byte n is written but not committed */
};

struct stream_analysis {
	struct gauge_image *image;
	struct parsed_flashstream *stream;
	struct rom_image *memory; /* the gauge's memory after the ROM commands played so far */
	bool programs_memory;     /* if true, memory->kind is valid */
	/* True if the previous line added an action. A wait then extends that action's wait_ms. */
	bool wait_belongs_to_action;
	struct gauge_error *error;
	struct stream_step *step; /* the line being played */
	uint32_t warned;          /* bits of enum analysis_warning: the warnings already given */
	bool in_rom;
	struct simulated_rom_state rom;
	struct simulated_firmware_state firmware;
};

#define ANALYSIS_FAIL(analysis, ...)                                                               \
	LINE_FAIL((analysis)->image, (analysis)->step->line, (analysis)->error, "stream",          \
		  __VA_ARGS__)

/*
 * Parses FlashStream text into image->stream->steps. Each step gets a provisional role: ROLE_ROM if
 * it addresses the boot ROM, and otherwise ROLE_OTHER.
 */
enum gauge_status stream_parse(struct gauge_image *image, char *text, struct gauge_error *error);

void analysis_warn_once(struct stream_analysis *analysis, enum analysis_warning warning,
			const char *text);
/* Sets the role of all lines from `first` up to and including the line being played. */
void analysis_set_role_of_steps_since(struct stream_analysis *analysis, struct stream_step *first,
				      enum step_role role);

/*
 * Each _play function applies the current line to the model of the boot ROM or the firmware. Each
 * _finish function is called after the last line, and fails if a command or block is incomplete.
 */
enum gauge_status analysis_simulate_rom_step(struct stream_analysis *analysis);
enum gauge_status analysis_check_rom_end_state(struct stream_analysis *analysis);
enum gauge_status analysis_simulate_firmware_step(struct stream_analysis *analysis);
enum gauge_status analysis_check_firmware_end_state(struct stream_analysis *analysis);

/* Applies the command in the ROM's registers to the modelled memory. */
enum gauge_status analysis_memory_apply_command(struct stream_analysis *analysis);
/* Checks that the stream has programmed all that it erased, and records the firmware checksum. */
enum gauge_status analysis_check_memory_end_state(struct stream_analysis *analysis);

/* Adds an action to the image, for the line being played. */
enum gauge_status analysis_add_action(struct stream_analysis *analysis, struct image_action action);

#endif
