// SPDX-License-Identifier: MIT
/* Reads and checks a key file, which gauge-keys(5) describes. */
#include "config/keys.h"

#include <openssl/crypto.h>
#include <string.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"
#include "config/token.h"

bool secrets_equal(const void *a, const void *b, size_t size)
{
	return CRYPTO_memcmp(a, b, size) == 0;
}

bool access_key_is_usable(const uint8_t key[ACCESS_KEY_SIZE])
{
	for (size_t i = 0; i < ACCESS_KEY_SIZE; i += 2)
		if (key[i] == 0x00 || (key[i] == 0x0f && key[i + 1] == 0x00))
			return false;
	return true;
}

bool access_key_is_factory_default(const uint8_t key[ACCESS_KEY_SIZE])
{
	return secrets_equal(key, default_traits.factory_keys.unseal, ACCESS_KEY_SIZE) ||
	       secrets_equal(key, default_traits.factory_keys.full_access, ACCESS_KEY_SIZE);
}

/*
 * Reads the key or master secret in the JSON member `name`. Error messages never quote the value,
 * because even a mistyped key reveals most of the real key.
 */
static enum gauge_status parse_hex_key_member(const struct json_file *json, const char *name,
					      uint8_t *key, size_t size, bool *given,
					      struct gauge_error *error)
{
	const cJSON *item = cJSON_GetObjectItemCaseSensitive(json->root, name);

	*given = item != NULL;
	if (!item)
		return GAUGE_OK;
	if (!cJSON_IsString(item) || !hex_decode_exact(item->valuestring, key, size))
		return JSON_FAIL(json, item, error,
				 "\"%s\" must be text of %zu hex digits, without 0x", name,
				 size * 2);
	if (size == ACCESS_KEY_SIZE && !access_key_is_usable(key))
		return JSON_FAIL(json, item, error,
				 "each half of \"%s\" must be at least 0100 and not 0f00, or the "
				 "gauge takes it for a subcommand",
				 name);
	return GAUGE_OK;
}

static enum gauge_status read_token_members(const struct json_file *json, struct key_file *file,
					    struct gauge_error *error)
{
	const cJSON *item = cJSON_GetObjectItemCaseSensitive(json->root, "token");
	const char *uri = NULL;
	bool has_check;

	TRY(json_get_text(json, json->root, "token", JSON_OPTIONAL, &uri, error));
	TRY(parse_hex_key_member(json, "token_check", file->token_check, MASTER_CHECK_SIZE,
				 &has_check, error));
	if ((uri != NULL) != has_check)
		return JSON_FAIL(json, item ? item : json->root, error,
				 "\"token\" and \"token_check\" go together; "
				 "'gaugectl keys to-token' writes both");
	if (!uri)
		return GAUGE_OK;
	if (file->has_master)
		return JSON_FAIL(json, item, error, "give \"master\" or \"token\", not both");

	const enum gauge_status status = token_new(uri, &file->token, error);

	if (status != GAUGE_OK)
		json_prefix_error_location(json, item, error);
	file->has_master = true;
	return status;
}

static enum gauge_status parse_key_file_members(const struct json_file *json, struct key_file *file,
						struct gauge_error *error)
{
	static const char *const names[] = { "format", "version", "id",          "comment",
					     "demo",   "unseal",  "full_access", "auth",
					     "master", "token",   "token_check", NULL };
	const char *id = "";

	TRY(json_check_format_name_and_version(json, "gauge-keys", 1, error));
	TRY(json_check_member_names(json, json->root, names, error));
	TRY(json_get_text(json, json->root, "id", JSON_OPTIONAL, &id, error));
	TRY(json_get_bool(json, json->root, "demo", &file->demo, error));
	if (!text_copy(file->id, sizeof(file->id), id))
		return JSON_FAIL(json, cJSON_GetObjectItem(json->root, "id"), error,
				 "\"id\" is longer than %zu bytes", sizeof(file->id) - 1);
	TRY(parse_hex_key_member(json, "unseal", file->fixed.unseal, ACCESS_KEY_SIZE,
				 &file->has_unseal, error));
	TRY(parse_hex_key_member(json, "full_access", file->fixed.full_access, ACCESS_KEY_SIZE,
				 &file->has_full_access, error));
	TRY(parse_hex_key_member(json, "auth", file->fixed.auth, AUTH_KEY_SIZE, &file->has_auth,
				 error));
	TRY(parse_hex_key_member(json, "master", file->master, MASTER_SIZE, &file->has_master,
				 error));
	TRY(read_token_members(json, file, error));
	if (!file->has_unseal && !file->has_full_access && !file->has_auth && !file->has_master)
		return JSON_FAIL(
			json, json->root, error,
			"no keys: give \"unseal\", \"full_access\", \"auth\" or \"master\"");
	return GAUGE_OK;
}

enum gauge_status key_file_parse(const char *path, const void *data, size_t size,
				 struct key_file *file, struct gauge_error *error)
{
	struct json_file json;
	enum gauge_status status = json_parse(path, data, size, &json, error);

	*file = (struct key_file){ .fixed = default_traits.factory_keys };
	if (status == GAUGE_OK)
		status = parse_key_file_members(&json, file, error);
	json_close(&json);
	if (status != GAUGE_OK)
		key_file_close(file);
	return status;
}

/*
 * Logs in to the PKCS#11 token, and checks that it holds the master secret that the key file was
 * made for. With a different secret, packs would get keys that the backup of the right secret
 * cannot reproduce.
 */
static enum gauge_status open_token_and_verify_master_key(const struct key_file *file,
							  struct gauge_error *error)
{
	uint8_t check[MASTER_CHECK_SIZE];
	bool found;

	TRY(token_open(file->token, TOKEN_READ_ONLY, &found, error));
	if (!found)
		return FAIL(
			error, GAUGE_STATION, "token",
			"the token holds no secret key of that name; connect the right token, or "
			"put the master into this one with 'gaugectl keys to-token'");
	TRY(key_file_compute_master_check_value(file, check, error));
	if (!secrets_equal(check, file->token_check, sizeof(check)))
		return FAIL(error, GAUGE_STATION, "token",
			    "the token holds another master than this key file was made for; "
			    "connect the right token");
	return GAUGE_OK;
}

enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error)
{
	struct buffer content = { 0 };
	enum gauge_status status = file_read(path, &content, error);

	if (status == GAUGE_OK)
		status = key_file_parse(path, content.text, content.size, file, error);
	buffer_free(&content);
	if (status != GAUGE_OK || !file->token)
		return status;
	status = open_token_and_verify_master_key(file, error);
	if (status != GAUGE_OK) {
		error_prepend(error, "%s: ", path);
		key_file_close(file);
	}
	return status;
}

void key_file_close(struct key_file *file)
{
	token_free(file->token);
	OPENSSL_cleanse(file, sizeof(*file));
}

bool key_file_has_derived_keys(const struct key_file *file)
{
	return file->has_master && !(file->has_unseal && file->has_full_access && file->has_auth);
}

enum gauge_status access_keys_check_usable(const uint8_t *keys, const struct part_traits *traits,
					   struct gauge_error *error)
{
	if (access_key_is_usable(keys) &&
	    (!traits->has_full_access || access_key_is_usable(keys + ACCESS_KEY_SIZE)))
		return GAUGE_OK;
	return FAIL(
		error, GAUGE_REFUSED, "bad-keys",
		"the image holds an access key that the gauge would take for a subcommand, so that "
		"nothing could open the pack");
}
