// SPDX-License-Identifier: MIT
/* Chooses the output format of an image, and writes it as text or to a file. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/suggest.h"
#include "image/writers.h"

static enum gauge_status write_json(struct image_writer_state *output, struct gauge_error *error)
{
	cJSON *root;

	TRY(image_to_json(output->options, output->image, &root, error));
	json_format_into_buffer(root, &output->text);
	json_wipe_and_delete(root);
	return GAUGE_OK;
}

enum image_file_format {
	FORMAT_JSON,
	FORMAT_GG_CSV,
	FORMAT_CSV,
	FORMAT_BLOCK_STREAM,
	FORMAT_PART,
	FORMAT_SREC,
	FORMAT_DF_FS,
	FORMAT_BQ_FS,
	FORMAT_DFI,
	FORMAT_NONE,
};

/* The names that --format accepts, in the order of enum image_file_format. */
static const char *const format_names[] = { "json", "gg.csv", "csv",   "flashstream", "part",
					    "srec", "df.fs",  "bq.fs", "dfi",         NULL };

static const struct {
	enum gauge_status (*write)(struct image_writer_state *output, struct gauge_error *error);
	/* true if the format holds raw ROM-mode memory rather than subclasses */
	bool is_rom;
	enum rom_image_kind needed; /* the kind of ROM image that the format requires */
} writers[] = {
	[FORMAT_JSON] = { .write = write_json },
	[FORMAT_GG_CSV] = { .write = write_gg_csv },
	[FORMAT_CSV] = { .write = write_plain_csv },
	[FORMAT_BLOCK_STREAM] = { .write = write_flashstream_of_blocks },
	[FORMAT_PART] = { .write = write_part_table },
	[FORMAT_SREC] = { write_srec, true, ROM_IMAGE_FIRMWARE },
	[FORMAT_DF_FS] = { write_df_fs, true, ROM_IMAGE_DATA_FLASH },
	[FORMAT_BQ_FS] = { write_bq_fs, true, ROM_IMAGE_FIRMWARE },
	[FORMAT_DFI] = { write_dfi, true, ROM_IMAGE_DFI },
};

/*
 * Chooses the output format from the file name's ending; an unknown ending gives JSON. Returns
 * FORMAT_NONE for the ending of a format that we cannot write, such as .senc.
 */
static enum image_file_format file_format_from_extension(const char *path, bool has_rows)
{
	static const struct {
		const char *ending;
		enum image_file_format format;
		/*
		 * if true, an image without instruction flash rows is written as a FlashStream of
		 * block writes (FORMAT_BLOCK_STREAM) instead
		 */
		bool else_blocks;
	} endings[] = {
		{ ".gg.csv", FORMAT_GG_CSV, false },   { ".csv", FORMAT_CSV, false },
		{ ".df.fs", FORMAT_DF_FS, true },      { ".dffs", FORMAT_DF_FS, true },
		{ ".bq.fs", FORMAT_BQ_FS, true },      { ".bqfs", FORMAT_BQ_FS, false },
		{ ".fs", FORMAT_BLOCK_STREAM, false }, { ".gmfs", FORMAT_BLOCK_STREAM, false },
		{ ".srec", FORMAT_SREC, false },       { ".dfi", FORMAT_DFI, false },
		{ ".part", FORMAT_PART, false },       { ".part.json", FORMAT_PART, false },
		{ ".gg", FORMAT_NONE, false },         { ".senc", FORMAT_NONE, false },
		{ ".bqz", FORMAT_NONE, false },
	};
	const size_t size = strlen(path);

	for (size_t i = 0; i < COUNT(endings); i++) {
		const size_t ending = strlen(endings[i].ending);

		if (size >= ending && strcasecmp(path + size - ending, endings[i].ending) == 0)
			return endings[i].else_blocks && !has_rows ? FORMAT_BLOCK_STREAM
								   : endings[i].format;
	}
	return FORMAT_JSON;
}

static enum gauge_status file_format_from_name(const char *name, enum image_file_format *format,
					       struct gauge_error *error)
{
	size_t index;

	TRY(find_name_index_or_suggest("format", name, format_names, &index, error));
	*format = (enum image_file_format)index;
	return GAUGE_OK;
}

bool output_get_device_type(const struct image_writer_state *output, uint16_t *device_type)
{
	const struct image_target *target = &output->image->target;

	*device_type = target->device_type;
	if (target->has_device_type || !target->part || target->part->identity_count == 0)
		return target->has_device_type;
	*device_type = target->part->identities[0].device_type;
	return true;
}

bool output_get_firmware_version(const struct image_writer_state *output, uint16_t *firmware)
{
	const struct image_target *target = &output->image->target;

	*firmware = target->firmware;
	return target->has_firmware ||
	       (target->part && part_get_sole_firmware_version(target->part, firmware));
}

static enum gauge_status build_output_contents(struct image_writer_state *output,
					       struct gauge_error *error)
{
	const struct gauge_options *options = output->options;
	const struct gauge_image *image = output->image;
	const bool has_rom_section = image->rom;

	if (has_rom_section && !image_find_data_flash_layout(image, image->target.part))
		return FAIL(error, GAUGE_BAD_INPUT, "no-layout",
			    "%s cannot be converted: where its firmware keeps each subclass is not "
			    "known; flash it to a pack, and dump that",
			    image->path);
	TRY(image_build_contents(options, image, image->target.part, &output->contents, error));
	if (has_rom_section)
		options_warn(options, NULL, NULL,
			     "only the subclasses of %s are converted, not what else it programs",
			     image->path);
	if (!(options->flags & GAUGE_WITH_KEYS) &&
	    block_set_drop_groups(&output->contents, image->target.part, GROUP_KEYS) &&
	    image->source != SOURCE_PACK)
		options_warn(options, NULL, NULL, "the keys in %s are left out without --with-keys",
			     image->path);
	return GAUGE_OK;
}

/*
 * Warns if the input file sends commands to the gauge, such as sealing it, that are lost in the
 * conversion to the output format.
 */
static void warn_of_unconverted_commands(const struct image_writer_state *output,
					 enum image_file_format format)
{
	const struct gauge_image *image = output->image;
	struct buffer names = { 0 };

	if (format != FORMAT_BLOCK_STREAM || image->rom)
		action_list_format_subcommands(&image->actions, image->target.part, &names);
	if (image_switches_to_hdq(image))
		buffer_printf(&names, "%sthe switch to HDQ", names.size ? ", " : "");
	if (names.size)
		options_warn(output->options, NULL, NULL,
			     "these commands of %s are not converted: %s", image->path, names.text);
	buffer_free(&names);
}

/* Converts the image to the format, and leaves the file's bytes in output->text. */
static enum gauge_status render_image(struct image_writer_state *output,
				      enum image_file_format format, struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;

	if (writers[format].is_rom)
		status = rom_output_check_image_and_keys(output, format_names[format],
							 writers[format].needed, error);
	else if (format != FORMAT_PART)
		status = build_output_contents(output, error);
	if (status == GAUGE_OK)
		status = writers[format].write(output, error);
	block_set_wipe(&output->contents);
	TRY(status);
	if (output->text.failed)
		return FAIL_NO_MEMORY(error);
	if (format != FORMAT_PART)
		warn_of_unconverted_commands(output, format);
	return writers[format].is_rom
		       ? rom_output_verify_by_reloading(output, format_names[format], error)
		       : GAUGE_OK;
}

enum gauge_status gauge_image_format(const struct gauge_options *options,
				     const struct gauge_image *image, const char *format,
				     char **text, struct gauge_error *error)
{
	struct image_writer_state output = { .options = options, .image = image };
	enum image_file_format chosen;

	*text = NULL;
	TRY(file_format_from_name(format ? format : "json", &chosen, error));
	if (chosen == FORMAT_DFI)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "a .dfi is not text, so it can only go to a file; name one");

	enum gauge_status status = render_image(&output, chosen, error);

	if (status == GAUGE_OK)
		status = buffer_detach_text(&output.text, text, error);
	buffer_free(&output.text);
	return status;
}

static bool is_source_file_of_image(const struct gauge_image *image, const char *path)
{
	struct stat own, other;

	/* An empty sha256 means that the image was not loaded from a file. */
	return *image->sha256 && stat(image->path, &own) == 0 && stat(path, &other) == 0 &&
	       S_ISREG(own.st_mode) && own.st_dev == other.st_dev && own.st_ino == other.st_ino;
}

static enum gauge_status
save_image_with_file_flags(const struct gauge_options *options, const struct gauge_image *image,
			   const char *format, const char *path, uint32_t file_flags,
			   char sha256[DIGEST_TEXT_SIZE], struct gauge_error *error)
{
	struct image_writer_state output = { .options = options, .image = image };
	const bool has_rows = image->rom && (image->rom->kind == ROM_IMAGE_DATA_FLASH ||
					     image->rom->kind == ROM_IMAGE_FIRMWARE);
	enum image_file_format chosen = file_format_from_extension(path, has_rows);

	if (is_source_file_of_image(image, path))
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is the image itself, which could lose its keys or firmware; choose "
			    "another name",
			    path);
	if (format)
		TRY(file_format_from_name(format, &chosen, error));
	if (chosen == FORMAT_NONE)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s is named like a format that cannot be written; end the name in "
			    ".json, .gg.csv, .csv, .gm.fs, .srec, .bq.fs, .df.fs or .dfi, or give "
			    "--format",
			    path);
	if (options->flags & GAUGE_WITH_KEYS)
		file_flags |= FILE_SECRET;

	enum gauge_status status = render_image(&output, chosen, error);

	if (status == GAUGE_OK && sha256)
		status = digest_sha256_as_hex(output.text.text, output.text.size, sha256, error);
	if (status == GAUGE_OK)
		status = file_write(path, output.text.text, output.text.size, file_flags, error);
	buffer_free(&output.text);
	return status;
}

enum gauge_status gauge_image_save(const struct gauge_options *options,
				   const struct gauge_image *image, const char *format,
				   const char *path, struct gauge_error *error)
{
	return save_image_with_file_flags(options, image, format, path, 0, NULL, error);
}

enum gauge_status gauge_image_check_save(const struct gauge_options *options,
					 const struct gauge_image *image, const char *format,
					 const char *path, struct gauge_error *error)
{
	return save_image_with_file_flags(options, image, format, path, FILE_CHECK_ONLY, NULL,
					  error);
}

enum gauge_status image_save(const struct gauge_options *options, const struct gauge_image *image,
			     const char *format, const char *path, char sha256[DIGEST_TEXT_SIZE],
			     struct gauge_error *error)
{
	return save_image_with_file_flags(options, image, format, path, 0, sha256, error);
}

enum gauge_status image_check_rom_format_and_path(const char *format, const char *path,
						  enum rom_image_kind *needed,
						  struct gauge_error *error)
{
	enum image_file_format chosen = file_format_from_extension(path, true);

	if (format)
		TRY(file_format_from_name(format, &chosen, error));
	if (chosen == FORMAT_NONE || !writers[chosen].is_rom)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s would not hold a whole image; end the name in .df.fs, .bq.fs, "
			    ".srec or .dfi, or use 'dump' for the other formats",
			    path);
	*needed = writers[chosen].needed;
	return file_write(path, "", 0, FILE_CHECK_ONLY, error);
}
