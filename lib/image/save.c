/* Chooses the writer for a format, and saves what it makes. */
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "image/formats.h"

enum gauge_status gauge_image_format(const struct gauge_options *options,
				     const struct gauge_image *image, const char *format,
				     char **text, struct gauge_error *error)
{
	struct buffer out = { 0 };
	cJSON *root;

	if (format && strcmp(format, "json") != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name", "unknown format '%s'", format);
	TRY(image_to_json(options, image, &root, error));
	json_print(root, &out);
	json_wipe_and_delete(root);
	return buffer_finish(&out, text, error);
}

enum gauge_status gauge_image_save(const struct gauge_options *options,
				   const struct gauge_image *image, const char *format,
				   const char *path, struct gauge_error *error)
{
	char *text;

	TRY(gauge_image_format(options, image, format, &text, error));

	const enum gauge_status status =
		file_write(path, text, strlen(text),
			   options->flags & GAUGE_WITH_KEYS ? FILE_SECRET : 0, error);

	explicit_bzero(text, strlen(text));
	free(text);
	return status;
}
