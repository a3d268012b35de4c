/* Which gauge a stream is for: by its identity checks, its version word and its instruction sum. */
#include "image/flashstream/analyse.h"

struct known_firmware {
	uint16_t device_type, version;
	uint32_t sum;
};

/* Parts that have no table, so that their streams are known to be foreign to those that do. */
static const struct known_firmware foreign_firmware[] = {
	{ 0x0520, 0x0507, 0x20e2f0b4 },
	{ 0x0520, 0x0605, 0xeffc2622 },
	{ 0x0100, 0x0016, 0xd43f990a },
};

static enum gauge_status read_version_word(struct stream_analysis *analysis)
{
	struct image_target *target = &analysis->image->target;
	const uint32_t word = rom_word(analysis->stream->instructions[0], ROM_VERSION_INDEX);

	if (word >> 16 != ROM_ERASED_WORD >> 16 || word == ROM_ERASED_WORD)
		return GAUGE_OK;
	if (target->has_firmware && target->firmware != (uint16_t)word)
		return LINE_FAIL(analysis->image, analysis->firmware.version_line, analysis->error,
				 "stream",
				 "the stream checks for firmware 0x%04x, but its instruction rows "
				 "belong to 0x%04x",
				 target->firmware, (uint16_t)word);
	target->has_firmware = true;
	target->firmware = (uint16_t)word;
	return GAUGE_OK;
}

static bool differ_in_one_byte(uint32_t a, uint32_t b)
{
	for (uint32_t mask = 0xff; mask; mask <<= 8)
		if (a != b && ((a ^ b) & ~mask) == 0)
			return true;
	return false;
}

static enum gauge_status try_firmware(struct stream_analysis *analysis, struct known_firmware known,
				      const struct part *part)
{
	struct image_target *target = &analysis->image->target;
	const struct stream *stream = analysis->stream;

	if (!stream->has_firmware_sum || !target->has_firmware || target->firmware != known.version)
		return GAUGE_OK;
	/* Nothing else in a stream without the firmware would show that this line is damaged. */
	if (stream->kind == STREAM_DATA_FLASH &&
	    differ_in_one_byte(stream->firmware_sum, known.sum))
		return LINE_FAIL(analysis->image, analysis->rom.sum_line, analysis->error, "stream",
				 "the sum of instruction flash is one byte off that of firmware "
				 "0x%04x; the file is damaged: export it again",
				 known.version);
	if (stream->firmware_sum != known.sum || target->part)
		return GAUGE_OK;
	if (analysis->firmware.type_line && target->device_type != known.device_type)
		return LINE_FAIL(analysis->image, analysis->firmware.type_line, analysis->error,
				 "stream",
				 "the stream checks for device type 0x%04x, but its firmware is "
				 "that of 0x%04x",
				 target->device_type, known.device_type);
	target->has_device_type = true;
	target->device_type = known.device_type;
	target->part = part;
	return GAUGE_OK;
}

static enum gauge_status try_part(struct stream_analysis *analysis, const struct part *part)
{
	struct image_target *target = &analysis->image->target;

	if (analysis->stream->kind == STREAM_EEPROM) {
		if (image_layout(analysis->image, part))
			target->part = part;
		return GAUGE_OK;
	}
	for (size_t i = 0; i < part->layout_count && part->identity_count > 0; i++) {
		const struct known_firmware known = { part->identities[0].device_type,
						      part->layouts[i].firmware,
						      part->layouts[i].firmware_sum };

		TRY(try_firmware(analysis, known, part));
	}
	return GAUGE_OK;
}

enum gauge_status analysis_find_target(const struct gauge_options *options,
				       struct stream_analysis *analysis)
{
	struct gauge_image *image = analysis->image;
	struct image_target *target = &image->target;

	target->has_device_type = analysis->firmware.type_line != 0;
	target->has_firmware = analysis->firmware.version_line != 0;
	TRY(read_version_word(analysis));
	if (options->part)
		TRY(try_part(analysis, options->part));
	for (size_t i = 0; i < options->catalog.count; i++)
		TRY(try_part(analysis, options->catalog.parts[i]));
	for (size_t i = 0; i < COUNT(foreign_firmware); i++)
		TRY(try_firmware(analysis, foreign_firmware[i], NULL));
	image_choose_part(options, target);
	analysis->stream->layout = image_layout(image, target->part);
	if (!analysis->firmware.version_line)
		image_note(image, 0, "the stream does not check the gauge's firmware version%s",
			   target->has_firmware
				   ? "; flashing goes by the one in its instruction rows"
				   : "");
	return GAUGE_OK;
}
