// SPDX-License-Identifier: MIT
/* Creates a struct gauge_options, and checks each value that a caller sets in it. */
#include "config/options.h"

#include <openssl/crypto.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/suggest.h"
#include "base/text.h"

/* The names that --allow accepts, in the order of the bits of enum safety_override. */
static const char *const allowance_names[] = {
	"range",        "part",       "unconfirmed", "image-keys", "demo-keys", "hdq",
	"subcommand",   "unverified", "correction",  "test-write", "firmware",  "chemistry",
	"reuse-serial", "rom-read",   "unlearned",   NULL,
};

enum gauge_status gauge_options_new(struct gauge_options **options, struct gauge_error *error)
{
	*options = calloc(1, sizeof(**options));
	if (!*options)
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status = catalog_init(&(*options)->catalog, error);

	if (status != GAUGE_OK) {
		free(*options);
		*options = NULL;
	}
	return status;
}

static void close_key_files(struct gauge_options *options)
{
	while (options->key_file_count > 0)
		key_file_close(&options->key_files[--options->key_file_count]);
}

void gauge_options_free(struct gauge_options *options)
{
	if (!options)
		return;
	catalog_free(&options->catalog);
	close_key_files(options);
	OPENSSL_cleanse(options, sizeof(*options));
	free(options);
}

enum gauge_status gauge_options_set_flags(struct gauge_options *options, uint32_t flags,
					  struct gauge_error *error)
{
	if (flags >= (uint32_t)GAUGE_REWORK << 1)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "unknown flags in 0x%x", flags);
	options->flags = flags;
	return GAUGE_OK;
}

enum gauge_status gauge_options_allow(struct gauge_options *options, const char *names,
				      struct gauge_error *error)
{
	uint32_t lifted = 0;

	TRY(parse_name_list_to_bit_mask("refusal", names, allowance_names, &lifted, error));
	options->allowed |= lifted;
	return GAUGE_OK;
}

enum gauge_status gauge_options_load_map(struct gauge_options *options, const char *path,
					 struct gauge_error *error)
{
	return catalog_load_user_table(&options->catalog, path, error);
}

enum gauge_status gauge_options_set_part(struct gauge_options *options, const char *name,
					 struct gauge_error *error)
{
	return catalog_find_by_name(&options->catalog, name, &options->part, error);
}

void gauge_options_set_firmware(struct gauge_options *options, uint16_t firmware)
{
	options->has_firmware = true;
	options->firmware = firmware;
}

enum gauge_status gauge_options_add_keys(struct gauge_options *options, const char *path,
					 struct gauge_error *error)
{
	if (options->key_file_count == MAX_KEY_FILES)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s is one key file too many; give at most %d", path, MAX_KEY_FILES);
	TRY(key_file_load(path, &options->key_files[options->key_file_count], error));
	options->key_file_count++;
	return GAUGE_OK;
}

enum gauge_status gauge_options_load_keys(struct gauge_options *options, const char *path,
					  struct gauge_error *error)
{
	close_key_files(options);
	return gauge_options_add_keys(options, path, error);
}

void options_move_key_files_to_front(struct gauge_options *options, const char *id)
{
	struct key_file *files = options->key_files, found;
	size_t moved = 0;

	for (size_t i = 0; i < options->key_file_count; i++) {
		if (strcmp(files[i].id, id) != 0)
			continue;
		found = files[i];
		memmove(&files[moved + 1], &files[moved], (i - moved) * sizeof(*files));
		files[moved++] = found;
	}
	OPENSSL_cleanse(&found, sizeof(found));
}

enum gauge_status gauge_options_set_serial(struct gauge_options *options, const char *serial,
					   struct gauge_error *error)
{
	TRY(serial_check_syntax(serial, error));
	text_copy(options->serial, sizeof(options->serial), serial);
	return GAUGE_OK;
}

void gauge_options_set_observer(struct gauge_options *options,
				void (*observe)(void *user, const struct gauge_event *), void *user)
{
	options->observe = observe;
	options->observer = user;
}

void gauge_options_set_stop(struct gauge_options *options, bool (*stop)(void *user), void *user)
{
	options->stop = stop;
	options->stopper = user;
}

enum gauge_status gauge_parts(const struct gauge_options *options, const char *name,
			      struct gauge_report *report, struct gauge_error *error)
{
	return catalog_report_one_or_all_parts(&options->catalog, name,
					       report_get_json_fields(report), error);
}

void options_send_event(const struct gauge_options *options, const struct gauge_event *event)
{
	if (options->observe)
		options->observe(options->observer, event);
}

void options_warn(const struct gauge_options *options, const char *adapter, cJSON *fields,
		  const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_make_printable(text);
	json_append(json_get_or_add_array(fields, "warnings"), cJSON_CreateString(text));
	options_send_event(options, &(struct gauge_event){ .kind = GAUGE_EVENT_WARNING,
							   .adapter = adapter,
							   .text = text });
}

void options_send_diagnostic(const struct gauge_options *options, const char *adapter,
			     const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_make_printable(text);
	options_send_event(options, &(struct gauge_event){ .kind = GAUGE_EVENT_DETAIL,
							   .adapter = adapter,
							   .text = text });
}

bool options_stop_requested(const struct gauge_options *options)
{
	return options->stop && options->stop(options->stopper);
}
