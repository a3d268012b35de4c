// SPDX-License-Identifier: MIT
/* Creates a new key file, and derives a pack's keys from a key file and the pack's serial. */
#include <gauge/keys.h>
#include <string.h>

#include "base/digest.h"
#include "base/file.h"
#include "base/report.h"
#include "config/options.h"

#define ID_SIZE 8

static enum gauge_status add_random_hex(cJSON *root, const char *name, size_t size,
					struct gauge_error *error)
{
	uint8_t bytes[MASTER_SIZE];

	do
		TRY(generate_random_bytes(bytes, size, error));
	while (size == ACCESS_KEY_SIZE &&
	       (!access_key_is_usable(bytes) || access_key_is_factory_default(bytes)));
	json_set_hex(root, name, bytes, size);
	explicit_bzero(bytes, sizeof(bytes));
	return cJSON_HasObjectItem(root, name) ? GAUGE_OK : FAIL_NO_MEMORY(error);
}

static enum gauge_status generate_key_file_json(cJSON *root, enum gauge_key_kind kind,
						struct gauge_error *error)
{
	if (kind != GAUGE_KEYS_FIXED && kind != GAUGE_KEYS_MASTER)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "unknown kind of keys %d", kind);
	json_set_text(root, "format", "gauge-keys");
	json_set_number(root, "version", 1);
	TRY(add_random_hex(root, "id", ID_SIZE, error));
	if (kind == GAUGE_KEYS_MASTER)
		return add_random_hex(root, "master", MASTER_SIZE, error);
	TRY(add_random_hex(root, "unseal", ACCESS_KEY_SIZE, error));
	TRY(add_random_hex(root, "full_access", ACCESS_KEY_SIZE, error));
	return add_random_hex(root, "auth", AUTH_KEY_SIZE, error);
}

enum gauge_status gauge_keys_new(const char *path, enum gauge_key_kind kind,
				 struct gauge_report *report, struct gauge_error *error)
{
	cJSON *root = cJSON_CreateObject();
	enum gauge_status status = generate_key_file_json(root, kind, error);

	if (status == GAUGE_OK)
		status = json_save(path, root, FILE_SECRET | FILE_NEW, error);
	if (status == GAUGE_OK) {
		json_set_text(report_get_json_fields(report), "file", path);
		json_set_text(report_get_json_fields(report), "id",
			      cJSON_GetStringValue(cJSON_GetObjectItem(root, "id")));
	}
	json_wipe_and_delete(root);
	return status;
}

enum gauge_status gauge_keys_derive(const struct gauge_options *options, const char *serial,
				    struct gauge_report *report, struct gauge_error *error)
{
	cJSON *fields = report_get_json_fields(report);
	struct pack_keys keys;

	if (options->key_file_count > 1)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "give only the key file whose keys you want");
	if (options->key_file_count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "no key file: give one with --keys");
	TRY(serial_check_syntax(serial, error));
	TRY(key_file_compute_keys(&options->key_files[0], serial, &keys, error));
	json_set_text(fields, "serial", serial);
	json_set_hex(fields, "unseal", keys.unseal, sizeof(keys.unseal));
	json_set_hex(fields, "full_access", keys.full_access, sizeof(keys.full_access));
	json_set_hex(fields, "auth", keys.auth, sizeof(keys.auth));
	explicit_bzero(&keys, sizeof(keys));
	return GAUGE_OK;
}
