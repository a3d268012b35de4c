// SPDX-License-Identifier: MIT
/* Checks a FlashStream without hardware, by applying each line to a simulated gauge. */
#ifndef IMAGE_FLASHSTREAM_ANALYSE_H
#define IMAGE_FLASHSTREAM_ANALYSE_H

#include "image/formats.h"
#include "protocol/firmware.h"

/*
 * These limits bound the memory and the waiting time that a FlashStream file can demand. The
 * largest real file known has 3,300 lines.
 */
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

/*
 * A reply from the simulated gauge. The stream may check it with one compare (C:) line, or with one
 * such line per byte.
 */
struct simulated_gauge_reply {
	uint8_t bytes[4];
	uint8_t size;
	uint8_t compared; /* bit n: the stream has compared byte n */
};

/* The state of the modelled boot ROM. */
struct simulated_rom_state {
	uint8_t registers[ROM_REG_STATUS];
	/* true for each register written since the last ROM command */
	bool register_written[ROM_REG_STATUS];
	/*
	 * the first line that writes registers for the next ROM command, or NULL if there is none
	 * yet
	 */
	struct stream_step *setup_step;

	/* The members from here to `reply` describe the last ROM command, and what followed it. */
	/*
	 * the line that started the command; NULL once the length of the wait after it has been
	 * checked
	 */
	const struct stream_step *run_step;
	uint8_t command;
	uint32_t waited_ms;
	bool waiting, status_checked, reply_is_known;
	struct simulated_gauge_reply reply;
	/*
	 * for each command code: true once we have warned that the stream waits too little after
	 * that command
	 */
	bool wait_warned[256];

	bool page_erased, data_erased, data_summed, eeprom_enabled;
	bool row_written[ROM_ROWS];
	uint32_t data_rows; /* bit n: data flash row n is written */
	/*
	 * the line that erased the integrity word, without which the ROM does not start the
	 * firmware
	 */
	uint32_t erase_line;
	uint32_t sum; /* the checksum of the modelled instruction flash */
	/*
	 * The firmware checksum that the stream expects, minus `sum`. The difference comes from
	 * instruction rows that exist on a real gauge, but that the stream does not program.
	 */
	uint32_t sum_offset;
	uint32_t sum_line; /* the first line that compares the firmware checksum, or 0 */
};

/* The state of the modelled firmware. */
struct simulated_firmware_state {
	uint8_t control_low;              /* the first byte of a subcommand */
	struct stream_step *control_step; /* the line that wrote control_low, or NULL */
	uint16_t subcommand;
	struct simulated_gauge_reply reply;
	/*
	 * the numbers of the lines that check device type and firmware version; 0 if there is no
	 * such line
	 */
	uint32_t type_line, version_line;
	/* the first and the last of the lines that send the SET_CFGUPDATE subcommand */
	struct stream_step *config_entry, *config_entry_end;
	size_t config_entry_action; /* the index of SET_CFGUPDATE in image->actions */
	bool config_has_blocks;     /* a block was committed after SET_CFGUPDATE */

	bool has_subclass, just_committed;
	uint8_t subclass, index, data[BLOCK_SIZE];
	/*
	 * bit n is set if byte n of BlockData() was written, but no checksum has committed it yet
	 */
	uint32_t uncommitted;
};

struct stream_analysis {
	struct gauge_image *image;
	struct parsed_flashstream *stream;
	/* the simulated gauge's memory, as the ROM commands so far have left it */
	struct rom_image *memory;
	/*
	 * true once the stream has erased or written memory in ROM mode; memory->kind is valid only
	 * then
	 */
	bool programs_memory;
	/*
	 * True if the previous line added an action. If a wait (X:) line follows, its time is added
	 * to that action's wait_ms.
	 */
	bool wait_belongs_to_action;
	struct gauge_error *error;
	struct stream_step *step; /* the line being simulated */
	uint32_t warned;          /* bits of enum analysis_warning: the warnings already given */
	bool in_rom;
	struct simulated_rom_state rom;
	struct simulated_firmware_state firmware;
};

#define ANALYSIS_FAIL(analysis, ...)                                                               \
	LINE_FAIL((analysis)->image, (analysis)->step->line, (analysis)->error, "stream",          \
		  __VA_ARGS__)

/*
 * Parses FlashStream text into image->stream->steps, one step per command line. Sets each step's
 * role (its purpose) to ROLE_ROM if it addresses the boot ROM, and otherwise to ROLE_OTHER. The
 * simulation refines the roles later.
 */
enum gauge_status stream_parse(struct gauge_image *image, char *text, struct gauge_error *error);

void analysis_warn_once(struct stream_analysis *analysis, enum analysis_warning warning,
			const char *text);
/*
 * Sets the role (the purpose) of all lines from `first` up to and including the line being
 * simulated.
 */
void analysis_set_role_of_steps_since(struct stream_analysis *analysis, struct stream_step *first,
				      enum step_role role);

/*
 * The two _step functions apply the current line to the simulated boot ROM or firmware. The two
 * _end_state functions are called after the last line, and fail if a command or block is
 * incomplete.
 */
enum gauge_status analysis_simulate_rom_step(struct stream_analysis *analysis);
enum gauge_status analysis_check_rom_end_state(struct stream_analysis *analysis);
enum gauge_status analysis_simulate_firmware_step(struct stream_analysis *analysis);
enum gauge_status analysis_check_firmware_end_state(struct stream_analysis *analysis);

/* Applies the command in the ROM's registers to the modelled memory. */
enum gauge_status analysis_apply_rom_command_to_memory(struct stream_analysis *analysis);
/*
 * Call this after the last line. Checks that the stream has rewritten the memory that it erased,
 * and stores the firmware checksum in analysis->memory.
 */
enum gauge_status analysis_check_memory_end_state(struct stream_analysis *analysis);

/*
 * Appends an action to the image's action list, and gives it the number of the line being
 * simulated.
 */
enum gauge_status analysis_add_action(struct stream_analysis *analysis, struct image_action action);

#endif
