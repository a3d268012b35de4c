// SPDX-License-Identifier: MIT
/* Stores a key file's master key in a PKCS#11 token, and writes a key file that refers to it. */
#include <gauge/keys.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/report.h"
#include "config/options.h"
#include "config/token.h"

struct token_import {
	const struct gauge_options *options;
	const char *path, *uri, *new_path;
	struct key_file old_file, new_file;
	bool created; /* this run stored the key in the token */
};

/*
 * Sets *equal if the token derives the same keys as the original key file. Tries the shortest
 * serial, a typical one and the longest.
 */
static enum gauge_status compare_token_keys_with_file(struct token_import *import, bool *equal,
						      struct gauge_error *error)
{
	static const char *const serials[] = { "1", "PK000001", "0123456789ABCDEFGHIJKLMNOPQRSTU" };
	struct pack_keys expected, found;
	uint8_t check[MASTER_CHECK_SIZE];

	TRY(key_file_compute_master_check_value(&import->old_file, import->new_file.token_check,
						error));
	TRY(key_file_compute_master_check_value(&import->new_file, check, error));
	*equal = secrets_equal(check, import->new_file.token_check, sizeof(check));

	enum gauge_status status = GAUGE_OK;

	for (size_t i = 0; i < COUNT(serials) && *equal && status == GAUGE_OK; i++) {
		status = key_file_compute_keys(&import->old_file, serials[i], &expected, error);
		if (status == GAUGE_OK)
			status =
				key_file_compute_keys(&import->new_file, serials[i], &found, error);
		*equal = status == GAUGE_OK && secrets_equal(&expected, &found, sizeof(found));
	}
	explicit_bzero(&expected, sizeof(expected));
	explicit_bzero(&found, sizeof(found));
	return status;
}

static enum gauge_status store_master_in_token(struct token_import *import,
					       struct gauge_error *error)
{
	uint8_t secret[MASTER_SIZE];
	enum gauge_status status = key_file_hkdf_extract(&import->old_file, secret, error);

	if (status == GAUGE_OK)
		status = token_create_key(import->new_file.token, secret, sizeof(secret), error);
	explicit_bzero(secret, sizeof(secret));
	import->created = status == GAUGE_OK;
	return status;
}

static enum gauge_status write_token_key_file(const struct token_import *import,
					      struct gauge_error *error)
{
	const struct key_file *file = &import->new_file;
	cJSON *root = cJSON_CreateObject();
	const int members = 4 + (*file->id != '\0') + file->demo + file->has_unseal +
			    file->has_full_access + file->has_auth;
	enum gauge_status status;

	json_set_text(root, "format", "gauge-keys");
	json_set_number(root, "version", 1);
	if (*file->id)
		json_set_text(root, "id", file->id);
	if (file->demo)
		json_set_bool(root, "demo", true);
	if (file->has_unseal)
		json_set_hex(root, "unseal", file->fixed.unseal, ACCESS_KEY_SIZE);
	if (file->has_full_access)
		json_set_hex(root, "full_access", file->fixed.full_access, ACCESS_KEY_SIZE);
	if (file->has_auth)
		json_set_hex(root, "auth", file->fixed.auth, AUTH_KEY_SIZE);
	json_set_text(root, "token", import->uri);
	json_set_hex(root, "token_check", file->token_check, MASTER_CHECK_SIZE);
	/*
	 * Count the members, because adding one fails silently if memory runs out. If a fixed key
	 * were missing from the new file, packs would get a key derived from the master key
	 * instead.
	 */
	if (cJSON_GetArraySize(root) != members)
		status = FAIL_NO_MEMORY(error);
	else
		status = json_save(import->new_path, root, FILE_SECRET | FILE_NEW, error);
	json_wipe_and_delete(root);
	return status;
}

static enum gauge_status read_original_key_file(struct token_import *import,
						struct gauge_error *error)
{
	struct buffer content = { 0 };
	enum gauge_status status = file_read(import->path, &content, error);

	/*
	 * Use key_file_parse(), not key_file_load(), which would log in to any PKCS#11 token that
	 * the file names. The login would be pointless, because a file that names a token is
	 * refused below.
	 */
	if (status == GAUGE_OK)
		status = key_file_parse(import->path, content.text, content.size, &import->old_file,
					error);
	buffer_free(&content);
	TRY(status);
	if (import->old_file.token)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "the master of %s is in a token, and cannot be read out; give the "
			    "original key file",
			    import->path);
	if (!key_file_has_derived_keys(&import->old_file))
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "%s derives no key from a master, and a token holds only a master; "
			    "'gaugectl keys new --master' makes one",
			    import->path);
	return GAUGE_OK;
}

static enum gauge_status import_master_into_token(struct token_import *import, cJSON *fields,
						  struct gauge_error *error)
{
	const bool dry_run = import->options->flags & GAUGE_DRY_RUN;
	struct key_file *file = &import->new_file;
	struct stat info;
	bool found, equal;

	TRY(read_original_key_file(import, error));
	*file = import->old_file;
	explicit_bzero(file->master, sizeof(file->master));
	TRY(token_new(import->uri, &file->token, error));
	if (lstat(import->new_path, &info) == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s exists and is never overwritten; choose another name",
			    import->new_path);
	TRY(token_open(file->token, dry_run ? TOKEN_READ_ONLY : TOKEN_READ_WRITE, &found, error));
	if (!found && !dry_run)
		TRY(store_master_in_token(import, error));
	if (found || import->created) {
		TRY(compare_token_keys_with_file(import, &equal, error));
		if (!equal && found)
			return FAIL(error, GAUGE_BAD_INPUT, "exists",
				    "the token holds another key of that name, which is never "
				    "overwritten; choose another object= in the URI");
		if (!equal)
			return FAIL(
				error, GAUGE_STATION, "token",
				"the token derives other keys than %s does; do not use this token",
				import->path);
		TRY(token_check_key_is_unreadable(file->token, error));
	}
	if (!dry_run)
		TRY(write_token_key_file(import, error));

	json_set_text(fields, "file", import->new_path);
	if (*file->id)
		json_set_text(fields, "id", file->id);
	json_set_bool(fields, "created", !found);
	json_set_bool(fields, "keys_proved", found || import->created);
	if (file->has_unseal || file->has_full_access || file->has_auth)
		options_warn(
			import->options, NULL, fields,
			"%s also gives fixed keys, which no token protects: %s holds them in clear",
			import->path, import->new_path);
	return GAUGE_OK;
}

enum gauge_status gauge_keys_to_token(const struct gauge_options *options, const char *path,
				      const char *uri, const char *new_path,
				      struct gauge_report *report, struct gauge_error *error)
{
	struct token_import import = {
		.options = options, .path = path, .uri = uri, .new_path = new_path
	};
	const enum gauge_status status =
		import_master_into_token(&import, report_clear_fields(report), error);

	if (status != GAUGE_OK && import.created && !token_destroy_key(import.new_file.token))
		error_append(error, "; the new key could not be removed from the token");
	key_file_close(&import.old_file);
	key_file_close(&import.new_file);
	return status;
}
