// SPDX-License-Identifier: MIT
/*
 * Simulates a FlashStream: sends each line to a software model of the firmware or of the boot ROM.
 */
#include "image/flashstream/analyse.h"

#include <stdlib.h>
#include <string.h>

void analysis_warn_once(struct stream_analysis *analysis, enum analysis_warning warning,
			const char *text)
{
	if (analysis->warned & warning)
		return;
	analysis->warned |= warning;
	if (warning & (WARN_NO_ENTRY | WARN_INTEGRITY_TOO_EARLY | WARN_HDQ))
		image_store_handled_warning(analysis->image, analysis->step->line, text);
	else
		image_store_warning(analysis->image, analysis->step->line, "%s", text);
}

enum gauge_status analysis_add_action(struct stream_analysis *analysis, struct image_action action)
{
	action.line = analysis->step->line;
	analysis->wait_belongs_to_action = true;
	if (analysis->image->actions.count == STREAM_ACTION_LIMIT)
		return ANALYSIS_FAIL(analysis,
				     "the stream is over the limit of %d block writes, subcommands "
				     "and register accesses outside ROM mode",
				     STREAM_ACTION_LIMIT);

	const enum gauge_status status =
		action_list_add(&analysis->image->actions, &action, analysis->error);

	explicit_bzero(&action, sizeof(action));
	return status;
}

void analysis_set_role_of_steps_since(struct stream_analysis *analysis, struct stream_step *first,
				      enum step_role role)
{
	for (struct stream_step *step = first; step <= analysis->step; step++)
		step->role = role;
}

static bool step_writes_byte(const struct stream_step *step, uint8_t reg, uint8_t value)
{
	return step->verb == STEP_WRITE && step->reg == reg && step->data[0] == value;
}

/*
 * True if an HDQ stream expects the gauge to be in ROM mode from the start. Unlike I2C lines, HDQ
 * lines have no device address to show the mode. So this checks whether the stream runs a ROM
 * command before it sends the subcommand that enters ROM mode.
 */
static bool hdq_stream_starts_in_rom_mode(const struct parsed_flashstream *stream)
{
	bool low_matches = false;

	for (size_t i = 0; i < stream->step_count; i++) {
		const struct stream_step *step = &stream->steps[i];

		if (step->verb != STEP_WRITE)
			continue;
		if (step->reg == ROM_REG_CHECKSUM + 1)
			return true;
		if (low_matches && step_writes_byte(step, REG_CONTROL + 1, CONTROL_ROM_MODE >> 8))
			return false;
		low_matches = step_writes_byte(step, REG_CONTROL, CONTROL_ROM_MODE & 0xff);
	}
	return false;
}

static enum gauge_status simulate_stream_step(struct stream_analysis *analysis)
{
	struct action_list *actions = &analysis->image->actions;
	struct stream_step *step = analysis->step;

	if (step->verb == STEP_WAIT) {
		if (step > analysis->stream->steps)
			step->role = step[-1].role;
		if (analysis->wait_belongs_to_action &&
		    actions->items[actions->count - 1].wait_ms < STREAM_WAIT_LIMIT_MS)
			actions->items[actions->count - 1].wait_ms += step->count;
		return analysis_simulate_rom_step(analysis);
	}
	analysis->wait_belongs_to_action = false;
	if (analysis->stream->is_hdq ? analysis->in_rom : step->role == ROLE_ROM) {
		if (!analysis->in_rom || step == analysis->stream->steps)
			analysis_warn_once(
				analysis, WARN_NO_ENTRY,
				"the stream does not enter ROM mode; flashing adds that");
		analysis->in_rom = true;
		step->role = ROLE_ROM;
		return analysis_simulate_rom_step(analysis);
	}
	if (analysis->in_rom)
		return ANALYSIS_FAIL(analysis,
				     "the gauge is in ROM mode here and does not answer at AA");
	analysis->rom.waiting = false;
	return analysis_simulate_firmware_step(analysis);
}

static enum gauge_status analyse_stream(const struct gauge_options *options,
					struct stream_analysis *analysis)
{
	const struct simulated_firmware_state *firmware = &analysis->firmware;
	struct gauge_image *image = analysis->image;
	struct parsed_flashstream *stream = analysis->stream;

	analysis->in_rom = stream->is_hdq && hdq_stream_starts_in_rom_mode(stream);
	analysis->rom.sum = rom_compute_instruction_sum(
		(const uint8_t *)analysis->memory->instructions, ROM_ROWS);
	for (size_t i = 0; i < stream->step_count; i++) {
		analysis->step = &stream->steps[i];
		TRY(simulate_stream_step(analysis));
	}
	TRY(analysis_check_memory_end_state(analysis));
	TRY(analysis_check_rom_end_state(analysis));
	TRY(analysis_check_firmware_end_state(analysis));
	if (analysis->programs_memory)
		image->rom = analysis->memory;
	else if (!image->blocks.count && !image_switches_to_hdq(image) &&
		 !stream->has_unknown_commands)
		return ANALYSIS_FAIL(analysis, "the stream ends before it has written anything; "
					       "the file is cut off, or is not an image");

	image->target.has_device_type = firmware->type_line != 0;
	image->target.has_firmware = firmware->version_line != 0;
	TRY(image_identify_target_and_warn(options, image,
					   (struct identity_line_numbers){ firmware->type_line,
									   firmware->version_line,
									   analysis->rom.sum_line },
					   analysis->error));
	if (!firmware->version_line && image->target.has_firmware)
		image_store_handled_warning(
			image, 0,
			"the stream does not check the gauge's firmware version; "
			"flashing goes by the one in its instruction rows");
	else if (!firmware->version_line)
		image_store_warning(image, 0,
				    "the stream does not check the gauge's firmware version");
	return GAUGE_OK;
}

enum gauge_status stream_parse_and_analyse(const struct gauge_options *options,
					   struct gauge_image *image, char *text,
					   struct gauge_error *error)
{
	image->source = SOURCE_STREAM;
	image->format = "flashstream";
	image->stream = calloc(1, sizeof(*image->stream));
	if (!image->stream)
		return FAIL_NO_MEMORY(error);
	TRY(stream_parse(image, text, error));

	struct stream_analysis analysis = { .image = image,
					    .stream = image->stream,
					    .memory = rom_image_new(ROM_IMAGE_DATA_FLASH),
					    .error = error };
	const enum gauge_status status =
		analysis.memory ? analyse_stream(options, &analysis) : FAIL_NO_MEMORY(error);

	if (!image->rom)
		rom_image_free(analysis.memory);
	explicit_bzero(&analysis, sizeof(analysis));
	return status;
}
