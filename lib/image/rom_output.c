// SPDX-License-Identifier: MIT
/*
 * Checks whether an image can be saved in a ROM-mode file format, such as .srec or .df.fs. Also
 * writes the .dfi format, which is raw data flash.
 */
#include "image/writers.h"

static enum gauge_status check_image_suffices_for_format(const struct gauge_image *image,
							 const char *format,
							 enum rom_image_kind needed,
							 struct gauge_error *error)
{
	const struct rom_image *rom = image->rom;
	const char *lacking = NULL;

	if (!rom || rom->kind == ROM_IMAGE_EEPROM)
		lacking = "the whole of data flash, as ROM mode sees it";
	else if (needed == ROM_IMAGE_FIRMWARE && rom->kind != ROM_IMAGE_FIRMWARE)
		lacking = "the firmware";
	else if (needed != ROM_IMAGE_DFI && (rom->kind == ROM_IMAGE_DFI || !rom->has_firmware_sum))
		lacking = "the firmware's first two rows and its sum";
	else if (needed != ROM_IMAGE_DFI &&
		 rom_get_word(rom->instructions[0], ROM_INTEGRITY_INDEX) != ROM_INTEGRITY_WORD)
		lacking = "the integrity word, without which the gauge would not start";
	if (lacking)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s cannot be written as .%s: it lacks %s; start from a .bq.fs or an "
			    ".srec, or end the name in .json, .gg.csv, .csv or .gm.fs",
			    image->path, format, lacking);
	if (image->blocks.count || (image->stream && image->stream->has_unknown_commands))
		return FAIL(error, GAUGE_BAD_INPUT, "unsupported",
			    "%s cannot be written as .%s: it also %s, which would be lost",
			    image->path, format,
			    image->blocks.count ? "writes blocks outside ROM mode"
						: "sends ROM commands that are not known");
	return GAUGE_OK;
}

enum gauge_status rom_output_check_image_and_keys(const struct image_writer_state *output,
						  const char *format, enum rom_image_kind needed,
						  struct gauge_error *error)
{
	const struct gauge_image *image = output->image;
	const struct image_target *target = &image->target;
	const struct part *table = target->part ? target->part : target->family;
	const struct part_traits *traits = part_traits(table);
	size_t key_size = access_keys_size(traits);

	/*
	 * The check below compares the image's keys with the factory keys. Include the
	 * authentication key in it, unless the part table shows that the gauge has none.
	 */
	if (!table || traits->authenticates ||
	    part_parameter_at(table, traits->key_subclass, offsetof(struct pack_keys, auth)))
		key_size = sizeof(struct pack_keys);
	TRY(check_image_suffices_for_format(image, format, needed, error));
	if (!(output->options->flags & GAUGE_WITH_KEYS) &&
	    !image_installs_given_keys(image, target->part, &traits->factory_keys, key_size))
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s does not hold the factory's keys, and .%s cannot leave keys out; "
			    "give --with-keys, and keep the new file secret",
			    image->path, format);
	return GAUGE_OK;
}

enum gauge_status rom_output_verify_by_reloading(const struct image_writer_state *output,
						 const char *format, struct gauge_error *error)
{
	const struct gauge_image *image = output->image;
	struct gauge_image *again;

	TRY(image_parse(output->options, "the converted image", output->text.text,
			output->text.size, &again, error));
	if (image->target.has_device_type && !again->target.has_device_type)
		options_warn(output->options, NULL, NULL,
			     "the .%s has no place for the device type 0x%04x, and nothing else in "
			     "it shows the part; a .df.fs or an .srec would record it",
			     format, image->target.device_type);
	gauge_image_free(again);
	return GAUGE_OK;
}

/* Writes the raw data flash, followed by one extra byte as TI's software does. */
enum gauge_status write_dfi(struct image_writer_state *output, struct gauge_error *error)
{
	(void)error;
	buffer_add(&output->text, output->image->rom->data, ROM_DATA_SIZE);
	buffer_add(&output->text, "", 1);
	return GAUGE_OK;
}
