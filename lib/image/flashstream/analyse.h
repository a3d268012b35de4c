/* A FlashStream's run on paper: a model of the gauge that each line is played to. */
#ifndef IMAGE_FLASHSTREAM_ANALYSE_H
#define IMAGE_FLASHSTREAM_ANALYSE_H

#include "image/formats.h"
#include "protocol/firmware.h"

/* Bounds the memory that a stream takes. The largest real one has 3,300. */
#define STREAM_STEP_LIMIT 1000000
#define STREAM_ACTION_LIMIT 50000
#define STREAM_WAIT_LIMIT_MS 600000

/* The lines' form of the two addresses. */
#define STREAM_FIRMWARE_ADDRESS (FIRMWARE_ADDRESS << 1)
#define STREAM_ROM_ADDRESS (ROM_ADDRESS << 1)

/* Each is given once. */
enum analysis_warning {
	WARN_NO_ENTRY = 1 << 0,
	WARN_NO_STATUS = 1 << 1,
	WARN_UNKNOWN_COMMAND = 1 << 2,
	WARN_HDQ = 1 << 3,
	WARN_KEYS_SENT = 1 << 4,
	WARN_PART_OF_BLOCK = 1 << 5,
	WARN_STYLE_A = 1 << 6,
	WARN_EEPROM_LOCKED = 1 << 7,
};

/* A reply that the stream compares, perhaps a byte at a time. */
struct analysis_reply {
	uint8_t bytes[4];
	uint8_t size, seen; /* bit n of seen: byte n was compared */
};

struct analysis_rom {
	uint8_t registers[ROM_REG_STATUS];
	bool fresh[ROM_REG_STATUS];  /* written since the last command ran */
	struct stream_step *pending; /* the first line of the command being set up */

	const struct stream_step *ran; /* the line that ran the last command, until it is closed */
	uint8_t command;
	uint32_t waited_ms;
	bool waiting, status_checked, reply_is_known;
	struct analysis_reply reply;
	bool wait_warned[256];

	bool page_erased, data_erased, data_summed, eeprom_enabled;
	bool row_written[ROM_ROWS];
	uint32_t data_rows;  /* bit n: row n is written */
	uint32_t erase_line; /* where the integrity word went */
	uint32_t sum;        /* of the stream's instructions */
	uint32_t sum_offset; /* what rows that it never touches add, once a compare has told */
	uint32_t sum_line;   /* of that compare; 0 before */
};

struct analysis_firmware {
	uint8_t control_low;
	struct stream_step *control_step; /* the line that wrote it */
	uint16_t subcommand;
	struct analysis_reply reply;
	uint32_t type_line, version_line; /* of the identity checks; 0 without */
	struct stream_step *config_entry, *config_entry_end;
	size_t config_entry_action; /* its index in the actions */
	bool config_has_blocks;

	bool has_subclass, just_committed;
	uint8_t subclass, index, data[BLOCK_SIZE];
	uint32_t fresh; /* bit n: byte n was written since the block was selected */
};

struct stream_analysis {
	struct gauge_image *image;
	struct stream *stream;
	struct rom_image *memory; /* as the ROM commands so far leave it */
	bool programs_memory;     /* so memory->kind is set */
	bool may_extend_wait;     /* a wait line belongs to the last action */
	struct gauge_error *error;
	struct stream_step *step; /* being played */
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
void analysis_assign(struct stream_analysis *analysis, struct stream_step *first,
		     enum step_role role);

/* Each plays the current line, or checks at the last line that nothing is left half done. */
enum gauge_status analysis_rom_play(struct stream_analysis *analysis);
enum gauge_status analysis_rom_finish(struct stream_analysis *analysis);
enum gauge_status analysis_firmware_play(struct stream_analysis *analysis);
enum gauge_status analysis_firmware_finish(struct stream_analysis *analysis);

/* The effect on memory of the command in the registers, and what is amiss with it at the end. */
enum gauge_status analysis_memory_run(struct stream_analysis *analysis);
enum gauge_status analysis_memory_finish(struct stream_analysis *analysis);

/* Adds an action to the image, for the line being played. */
enum gauge_status analysis_add_action(struct stream_analysis *analysis, struct action action);

#endif
