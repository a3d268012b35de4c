#include "config/keys.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/kdf.h>
#include <openssl/params.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"

#define DERIVED_SIZE 64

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

bool access_key_is_factory(const uint8_t key[ACCESS_KEY_SIZE])
{
	return secrets_equal(key, default_traits.factory_keys.unseal, ACCESS_KEY_SIZE) ||
	       secrets_equal(key, default_traits.factory_keys.full_access, ACCESS_KEY_SIZE);
}

/* Messages never quote the text: a mistyped key is still most of a key. */
static enum gauge_status read_secret(const struct json_file *json, const char *name, uint8_t *key,
				     size_t size, bool *given, struct gauge_error *error)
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

static enum gauge_status read_key_file(const struct json_file *json, struct key_file *file,
				       struct gauge_error *error)
{
	static const char *const names[] = { "format", "version",     "id",   "comment", "demo",
					     "unseal", "full_access", "auth", "master",  NULL };
	const char *id = "";

	TRY(json_check_format(json, "gauge-keys", 1, error));
	TRY(json_check_keys(json, json->root, names, error));
	TRY(json_get_text(json, json->root, "id", JSON_OPTIONAL, &id, error));
	TRY(json_get_bool(json, json->root, "demo", &file->demo, error));
	if (!text_copy(file->id, sizeof(file->id), id))
		return JSON_FAIL(json, cJSON_GetObjectItem(json->root, "id"), error,
				 "\"id\" is longer than %zu bytes", sizeof(file->id) - 1);
	TRY(read_secret(json, "unseal", file->fixed.unseal, ACCESS_KEY_SIZE, &file->has_unseal,
			error));
	TRY(read_secret(json, "full_access", file->fixed.full_access, ACCESS_KEY_SIZE,
			&file->has_full_access, error));
	TRY(read_secret(json, "auth", file->fixed.auth, AUTH_KEY_SIZE, &file->has_auth, error));
	TRY(read_secret(json, "master", file->master, MASTER_SIZE, &file->has_master, error));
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
		status = read_key_file(&json, file, error);
	json_close(&json);
	if (status != GAUGE_OK)
		OPENSSL_cleanse(file, sizeof(*file));
	return status;
}

enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error)
{
	struct buffer content = { 0 };
	enum gauge_status status = file_read(path, &content, error);

	if (status == GAUGE_OK)
		status = key_file_parse(path, content.text, content.size, file, error);
	buffer_free(&content);
	return status;
}

bool key_file_derives(const struct key_file *file)
{
	return file->has_master && !(file->has_unseal && file->has_full_access && file->has_auth);
}

static bool expand(const struct key_file *file, const char *purpose, const char *serial,
		   uint8_t bytes[DERIVED_SIZE])
{
	char info[64];
	const int length = snprintf(info, sizeof(info), "libgauge/1/%s/%s", purpose, serial);
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, (void *)file->master,
						  MASTER_SIZE),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO, info, (size_t)length),
		OSSL_PARAM_construct_end(),
	};
	EVP_KDF *hkdf = EVP_KDF_fetch(NULL, "HKDF", NULL);
	EVP_KDF_CTX *context = EVP_KDF_CTX_new(hkdf);
	const bool done = context && EVP_KDF_derive(context, bytes, DERIVED_SIZE, parameters) == 1;

	EVP_KDF_CTX_free(context);
	EVP_KDF_free(hkdf);
	return done;
}

static enum gauge_status derive(const struct key_file *file, const char *purpose,
				const char *serial, uint8_t *key, size_t size,
				struct gauge_error *error)
{
	uint8_t bytes[DERIVED_SIZE];
	size_t at = expand(file, purpose, serial, bytes) ? 0 : DERIVED_SIZE;

	while (size == ACCESS_KEY_SIZE && at < DERIVED_SIZE &&
	       (!access_key_is_usable(bytes + at) || access_key_is_factory(bytes + at)))
		at += ACCESS_KEY_SIZE;
	if (at < DERIVED_SIZE)
		memcpy(key, bytes + at, size);
	OPENSSL_cleanse(bytes, sizeof(bytes));
	if (at == DERIVED_SIZE)
		return FAIL(error, GAUGE_STATION, "crypto", "OpenSSL could not derive the %s key",
			    purpose);
	return GAUGE_OK;
}

enum gauge_status key_file_keys(const struct key_file *file, const char *serial, struct keys *keys,
				struct gauge_error *error)
{
	*keys = file->fixed;
	if (!file->has_master || !*serial)
		return GAUGE_OK;
	TRY(serial_check(serial, error));
	if (!file->has_unseal)
		TRY(derive(file, "unseal", serial, keys->unseal, ACCESS_KEY_SIZE, error));
	if (!file->has_full_access)
		TRY(derive(file, "full-access", serial, keys->full_access, ACCESS_KEY_SIZE, error));
	if (!file->has_auth)
		TRY(derive(file, "auth", serial, keys->auth, AUTH_KEY_SIZE, error));
	return GAUGE_OK;
}

static size_t printable_length(const uint8_t *text, size_t size)
{
	size_t length = 0;

	while (length < size && text[length] >= ' ' && text[length] <= '~')
		length++;
	return length;
}

enum gauge_status serial_check(const char *serial, struct gauge_error *error)
{
	const size_t length = strlen(serial);

	if (!length || length >= SERIAL_SIZE ||
	    printable_length((const uint8_t *)serial, length) != length)
		return FAIL(error, GAUGE_BAD_INPUT, "serial",
			    "serial '%.40s' is not 1 to 31 printable ASCII characters", serial);
	return GAUGE_OK;
}

void serial_from_block(const uint8_t *block, size_t size, char serial[SERIAL_SIZE])
{
	const size_t length = printable_length(block, size);

	serial[0] = '\0';
	if (length < size && length < SERIAL_SIZE && block[length] == '\0')
		memcpy(serial, block, length + 1);
}
