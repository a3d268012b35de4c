/* Plays a FlashStream's lines to the model of the firmware or of the ROM, whichever would answer.
 */
#include "image/flashstream/analyse.h"

#include <stdlib.h>
#include <string.h>

void analysis_warn(struct stream_analysis *analysis, enum analysis_warning warning,
		   const char *text)
{
	if (!(analysis->warned & warning))
		image_note(analysis->image, analysis->step->line, "%s", text);
	analysis->warned |= warning;
}

void analysis_assign(struct stream_analysis *analysis, struct stream_step *first,
		     enum step_role role)
{
	for (struct stream_step *step = first; step <= analysis->step; step++)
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
		if (low_matches && writes(step, REG_CONTROL + 1, CONTROL_ROM_MODE >> 8))
			return false;
		low_matches = writes(step, REG_CONTROL, CONTROL_ROM_MODE & 0xff);
	}
	return false;
}

static enum gauge_status play(struct stream_analysis *analysis)
{
	struct stream_step *step = analysis->step;

	if (step->verb == STEP_WAIT) {
		if (step > analysis->stream->steps)
			step->role = step[-1].role;
		return analysis_rom_play(analysis);
	}
	if (analysis->stream->is_hdq ? analysis->in_rom : step->role == ROLE_ROM) {
		if (!analysis->in_rom || step == analysis->stream->steps)
			analysis_warn(analysis, WARN_NO_ENTRY,
				      "the stream does not enter ROM mode; flashing adds that");
		analysis->in_rom = true;
		step->role = ROLE_ROM;
		return analysis_rom_play(analysis);
	}
	if (analysis->in_rom)
		return ANALYSIS_FAIL(analysis,
				     "the gauge is in ROM mode here and does not answer at AA");
	analysis->rom.waiting = false;
	return analysis_firmware_play(analysis);
}

static bool changes_nothing(const struct stream *stream)
{
	return stream->kind == STREAM_BLOCKS && stream->blocks.count == 0 &&
	       !stream->switches_to_hdq && !stream->has_unknown_commands;
}

static enum gauge_status run(const struct gauge_options *options, struct stream_analysis *analysis)
{
	struct stream *stream = analysis->stream;

	analysis->in_rom = stream->is_hdq && hdq_starts_in_rom(stream);
	for (size_t i = 0; i < stream->step_count; i++) {
		analysis->step = &stream->steps[i];
		TRY(play(analysis));
	}
	TRY(analysis_memory_finish(analysis));
	TRY(analysis_rom_finish(analysis));
	TRY(analysis_firmware_finish(analysis));
	if (changes_nothing(stream))
		return ANALYSIS_FAIL(analysis,
				     "the stream ends before it has written anything; the file "
				     "is cut off, or is not an image");
	return analysis_find_target(options, analysis);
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

	struct stream_analysis analysis = { .image = image,
					    .stream = image->stream,
					    .error = error };

	analysis.rom.sum = rom_sum_rows((const uint8_t *)image->stream->instructions, ROM_ROWS);

	const enum gauge_status status = run(options, &analysis);

	explicit_bzero(&analysis, sizeof(analysis));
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
