/* Plays a FlashStream's lines to the model of the firmware or of the ROM, whichever would answer.
 */
#include "image/paper.h"

#include <stdlib.h>
#include <string.h>

void paper_warn(struct paper *paper, enum paper_warning warning, const char *text)
{
	if (!(paper->warned & warning))
		image_note(paper->image, paper->step->line, "%s", text);
	paper->warned |= warning;
}

void paper_assign(struct paper *paper, struct stream_step *first, enum step_role role)
{
	for (struct stream_step *step = first; step <= paper->step; step++)
		step->role = role;
}

static bool writes(const struct stream_step *step, uint8_t reg, uint8_t value)
{
	return step->verb == STEP_WRITE && step->reg == reg && step->data[0] == value;
}

/* With no address to tell by: it does if it runs a ROM command before it has entered ROM mode. */
static bool hdq_starts_in_rom(const struct stream *stream)
{
	bool low_matches = false;

	for (size_t i = 0; i < stream->step_count; i++) {
		const struct stream_step *step = &stream->steps[i];

		if (step->verb != STEP_WRITE)
			continue;
		if (step->reg == ROM_REG_CHECKSUM + 1)
			return true;
		if (low_matches && writes(step, STREAM_REG_CONTROL + 1, STREAM_ROM_MODE >> 8))
			return false;
		low_matches = writes(step, STREAM_REG_CONTROL, STREAM_ROM_MODE & 0xff);
	}
	return false;
}

static enum gauge_status play(struct paper *paper)
{
	struct stream_step *step = paper->step;

	if (step->verb == STEP_WAIT) {
		if (step > paper->stream->steps)
			step->role = step[-1].role;
		return paper_rom_play(paper);
	}
	if (paper->stream->is_hdq ? paper->in_rom : step->role == ROLE_ROM) {
		if (!paper->in_rom || step == paper->stream->steps)
			paper_warn(paper, WARN_NO_ENTRY,
				   "the stream does not enter ROM mode; flashing adds that");
		paper->in_rom = true;
		step->role = ROLE_ROM;
		return paper_rom_play(paper);
	}
	if (paper->in_rom)
		return PAPER_FAIL(paper, "the gauge is in ROM mode here and does not answer at AA");
	paper->rom.waiting = false;
	return paper_firmware_play(paper);
}

static bool changes_nothing(const struct stream *stream)
{
	return stream->kind == STREAM_BLOCKS && stream->blocks.count == 0 &&
	       !stream->switches_to_hdq && !stream->has_unknown_commands;
}

static enum gauge_status run(const struct gauge_options *options, struct paper *paper)
{
	struct stream *stream = paper->stream;

	paper->in_rom = stream->is_hdq && hdq_starts_in_rom(stream);
	for (size_t i = 0; i < stream->step_count; i++) {
		paper->step = &stream->steps[i];
		TRY(play(paper));
	}
	TRY(paper_memory_finish(paper));
	TRY(paper_rom_finish(paper));
	TRY(paper_firmware_finish(paper));
	if (changes_nothing(stream))
		return PAPER_FAIL(paper, "the stream ends before it has written anything; the file "
					 "is cut off, or is not an image");
	return paper_find_target(options, paper);
}

static enum gauge_status add_stream(struct gauge_image *image, const char *format,
				    struct gauge_error *error)
{
	struct stream *stream = calloc(1, sizeof(*stream));

	if (!stream)
		return FAIL_NO_MEMORY(error);
	for (size_t row = 0; row < ROM_ROWS; row++)
		for (size_t word = 0; word < ROM_ROW_SIZE / ROM_WORD_SIZE; word++)
			rom_set_word(stream->instructions[row], word, ROM_ERASED_WORD);
	memset(stream->data, 0xff, sizeof(stream->data));
	image->source = SOURCE_STREAM;
	image->format = format;
	image->stream = stream;
	return GAUGE_OK;
}

static void note_keys(struct gauge_image *image)
{
	if (stream_writes_keys(image->stream) && !stream_installs_factory_keys(image->stream))
		image_note(image, 0,
			   "it installs access keys other than the factory's: keep it secret, and "
			   "make sure that you have them");
}

enum gauge_status stream_read(const struct gauge_options *options, struct gauge_image *image,
			      char *text, struct gauge_error *error)
{
	TRY(add_stream(image, "flashstream", error));
	TRY(stream_parse(image, text, error));

	struct paper paper = { .image = image, .stream = image->stream, .error = error };

	paper.rom.sum = rom_sum_rows((const uint8_t *)image->stream->instructions, ROM_ROWS);

	const enum gauge_status status = run(options, &paper);

	explicit_bzero(&paper, sizeof(paper));
	if (status == GAUGE_OK)
		note_keys(image);
	return status;
}

enum gauge_status dfi_read(const struct gauge_options *options, struct gauge_image *image,
			   const uint8_t data[ROM_DATA_SIZE], struct gauge_error *error)
{
	struct image_target *target = &image->target;

	TRY(add_stream(image, "dfi", error));
	image->stream->kind = STREAM_DFI;
	memcpy(image->stream->data, data, ROM_DATA_SIZE);
	target->firmware = options->firmware;
	target->has_firmware = options->has_firmware;
	image_choose_part(options, target);
	image->stream->layout = image_layout(image, target->part);
	if (!target->has_firmware)
		image_note(image, 0,
			   "a .dfi does not say which firmware it is for, and stops any other from "
			   "starting; name it with --firmware to flash it");
	note_keys(image);
	return GAUGE_OK;
}
