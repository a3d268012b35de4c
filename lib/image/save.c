/* Chooses the writer for a format, and saves what it makes. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/suggest.h"
#include "image/writers.h"

static enum gauge_status write_json(struct output *output, struct gauge_error *error)
{
	cJSON *root;

	TRY(image_to_json(output->options, output->image, &root, error));
	json_print(root, &output->text);
	json_wipe_and_delete(root);
	return GAUGE_OK;
}

static const char *const format_names[] = { "json", "gg.csv", "csv", "flashstream", "part", NULL };
static enum gauge_status (*const writers[])(struct output *, struct gauge_error *) = {
	write_json, write_gg_csv, write_plain_csv, write_flashstream, write_part,
};

/* NULL for an ending that promises what we cannot write. */
static const char *format_for_path(const char *path)
{
	static const char *const endings[][2] = {
		{ ".gg.csv", "gg.csv" },    { ".csv", "csv" },
		{ ".fs", "flashstream" },   { ".gmfs", "flashstream" },
		{ ".dffs", "flashstream" }, { ".bqfs", NULL },
		{ ".dfi", NULL },           { ".gg", NULL },
		{ ".srec", NULL },          { ".senc", NULL },
		{ ".bqz", NULL },           { ".part", "part" },
		{ ".part.json", "part" },
	};
	const size_t size = strlen(path);

	for (size_t i = 0; i < COUNT(endings); i++) {
		const size_t ending = strlen(endings[i][0]);

		if (size >= ending && strcasecmp(path + size - ending, endings[i][0]) == 0)
			return endings[i][1];
	}
	return "json";
}

bool output_device_type(const struct output *output, uint16_t *device_type)
{
	const struct image_target *target = &output->image->target;

	*device_type = target->device_type;
	if (target->has_device_type || !target->part || target->part->identity_count == 0)
		return target->has_device_type;
	*device_type = target->part->identities[0].device_type;
	return true;
}

bool output_firmware(const struct output *output, uint16_t *firmware)
{
	const struct image_target *target = &output->image->target;

	*firmware = target->firmware;
	return target->has_firmware || (target->part && part_only_firmware(target->part, firmware));
}

static enum gauge_status gather(struct output *output, struct gauge_error *error)
{
	const struct gauge_options *options = output->options;
	const struct gauge_image *image = output->image;
	const bool has_rom_section = image->rom;

	if (has_rom_section && !image_layout(image, image->target.part))
		return FAIL(error, GAUGE_BAD_INPUT, "no-layout",
			    "%s cannot be converted: where its firmware keeps each subclass is not "
			    "known; flash it to a pack, and dump that",
			    image->path);
	TRY(image_contents(options, image, image->target.part, &output->contents, error));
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

enum gauge_status gauge_image_format(const struct gauge_options *options,
				     const struct gauge_image *image, const char *format,
				     char **text, struct gauge_error *error)
{
	struct output output = { .options = options, .image = image };
	size_t index;

	*text = NULL;
	TRY(choose_name("format", format ? format : "json", format_names, &index, error));

	enum gauge_status status = writers[index] == write_part ? GAUGE_OK : gather(&output, error);

	if (status == GAUGE_OK)
		status = writers[index](&output, error);
	if (status == GAUGE_OK)
		status = buffer_finish(&output.text, text, error);
	buffer_free(&output.text);
	block_set_wipe(&output.contents);
	return status;
}

static bool is_own_file(const struct gauge_image *image, const char *path)
{
	struct stat own, other;

	return image->source != SOURCE_PACK && stat(image->path, &own) == 0 &&
	       stat(path, &other) == 0 && S_ISREG(own.st_mode) && own.st_dev == other.st_dev &&
	       own.st_ino == other.st_ino;
}

static enum gauge_status save(const struct gauge_options *options, const struct gauge_image *image,
			      const char *format, const char *path, uint32_t file_flags,
			      struct gauge_error *error)
{
	char *text;

	if (is_own_file(image, path))
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is the image itself, which could lose its keys or firmware; choose "
			    "another name",
			    path);
	if (!format && !(format = format_for_path(path)))
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s is named like a format that cannot be written; end the name in "
			    ".json, .gg.csv, .csv or .gm.fs, or give --format",
			    path);
	TRY(gauge_image_format(options, image, format, &text, error));

	const enum gauge_status status = file_write(
		path, text, strlen(text),
		file_flags | (options->flags & GAUGE_WITH_KEYS ? FILE_SECRET : 0), error);

	explicit_bzero(text, strlen(text));
	free(text);
	return status;
}

enum gauge_status gauge_image_save(const struct gauge_options *options,
				   const struct gauge_image *image, const char *format,
				   const char *path, struct gauge_error *error)
{
	return save(options, image, format, path, 0, error);
}

enum gauge_status gauge_image_check_save(const struct gauge_options *options,
					 const struct gauge_image *image, const char *format,
					 const char *path, struct gauge_error *error)
{
	return save(options, image, format, path, FILE_CHECK_ONLY, error);
}
