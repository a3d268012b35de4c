// SPDX-License-Identifier: MIT
/*
 * Talks to a PKCS#11 token. It uses p11-kit, so that several struct pkcs11_token objects can share
 * one loaded PKCS#11 module.
 */
#include "config/token.h"

#include <p11-kit/p11-kit.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "config/token_uri.h"

/* The maximum number of PKCS#11 attributes of a new key, including its label and id. */
#define MAX_ATTRIBUTES 20

struct pkcs11_token {
	P11KitUri *uri;
	CK_FUNCTION_LIST *module;
	bool initialised;
	CK_SESSION_HANDLE session;
	CK_OBJECT_HANDLE key;
	pthread_mutex_t lock; /* a PKCS#11 session allows only one operation at a time */
};

static enum gauge_status check_pkcs11_result(CK_RV result, const char *task,
					     struct gauge_error *error)
{
	if (result == CKR_OK)
		return GAUGE_OK;
	return FAIL(error, GAUGE_STATION, "token",
		    "the token could not %s: %s (PKCS#11 error 0x%lx); check the token, then start "
		    "the command again",
		    task, p11_kit_strerror(result), result);
}

enum gauge_status token_new(const char *uri, struct pkcs11_token **token, struct gauge_error *error)
{
	P11KitUri *parsed;

	*token = NULL;
	TRY(token_uri_parse(uri, &parsed, error));
	*token = calloc(1, sizeof(**token));
	if (!*token) {
		p11_kit_uri_free(parsed);
		return FAIL_NO_MEMORY(error);
	}
	(*token)->uri = parsed;
	pthread_mutex_init(&(*token)->lock, NULL);
	return GAUGE_OK;
}

/*
 * Closes the PKCS#11 session and unloads the module. C_Logout is not called, because it would also
 * log out this process's other sessions with the token. Closing the last session logs out
 * automatically.
 */
void token_free(struct pkcs11_token *token)
{
	if (!token)
		return;
	if (token->session != CK_INVALID_HANDLE)
		token->module->C_CloseSession(token->session);
	if (token->initialised)
		p11_kit_module_finalize(token->module);
	if (token->module)
		p11_kit_module_release(token->module);
	p11_kit_uri_free(token->uri);
	pthread_mutex_destroy(&token->lock);
	free(token);
}

static enum gauge_status load_and_initialise_pkcs11_module(struct pkcs11_token *token,
							   struct gauge_error *error)
{
	const char *path = p11_kit_uri_get_module_path(token->uri);

	token->module = p11_kit_module_load(path, 0);
	if (!token->module) {
		const char *cause = p11_kit_message();

		return FAIL(error, GAUGE_STATION, "token",
			    "cannot load the token's module (%s); install the token's software, or "
			    "correct module-path",
			    cause ? cause : path);
	}
	TRY(check_pkcs11_result(p11_kit_module_initialize(token->module), "start", error));
	token->initialised = true;
	return GAUGE_OK;
}

static bool token_slot_matches_uri(const struct pkcs11_token *token, CK_SLOT_ID slot,
				   CK_TOKEN_INFO *info)
{
	const CK_SLOT_ID wanted = p11_kit_uri_get_slot_id(token->uri);
	CK_SLOT_INFO slot_info;
	CK_INFO module_info;

	return (wanted == (CK_SLOT_ID)-1 || wanted == slot) &&
	       token->module->C_GetInfo(&module_info) == CKR_OK &&
	       p11_kit_uri_match_module_info(token->uri, &module_info) &&
	       token->module->C_GetSlotInfo(slot, &slot_info) == CKR_OK &&
	       p11_kit_uri_match_slot_info(token->uri, &slot_info) &&
	       token->module->C_GetTokenInfo(slot, info) == CKR_OK &&
	       (info->flags & CKF_TOKEN_INITIALIZED) &&
	       p11_kit_uri_match_token_info(token->uri, info);
}

static enum gauge_status find_token_slot_matching_uri(const struct pkcs11_token *token,
						      CK_SLOT_ID *slot, CK_FLAGS *flags,
						      struct gauge_error *error)
{
	CK_ULONG count = 0;
	size_t matches = 0;

	TRY(check_pkcs11_result(token->module->C_GetSlotList(CK_TRUE, NULL, &count),
				"list its slots", error));

	CK_SLOT_ID *slots = calloc(count + 1, sizeof(*slots));

	if (!slots)
		return FAIL_NO_MEMORY(error);

	const CK_RV result = token->module->C_GetSlotList(CK_TRUE, slots, &count);

	for (CK_ULONG i = 0; result == CKR_OK && i < count; i++) {
		CK_TOKEN_INFO info;

		if (token_slot_matches_uri(token, slots[i], &info)) {
			*slot = slots[i];
			*flags = info.flags;
			matches++;
		}
	}
	free(slots);
	TRY(check_pkcs11_result(result, "list its slots", error));
	if (matches == 0)
		return FAIL(error, GAUGE_STATION, "token",
			    "the token that the URI names is not connected; connect it, or correct "
			    "the URI");
	if (matches > 1)
		return FAIL(
			error, GAUGE_STATION, "token",
			"%zu tokens match the URI; remove the others, or add serial=NUMBER to it",
			matches);
	return GAUGE_OK;
}

static enum gauge_status log_in_to_token(const struct pkcs11_token *token, CK_FLAGS flags,
					 struct gauge_error *error)
{
	struct buffer pin = { 0 };
	CK_RV result = CKR_OK;

	if (flags & CKF_USER_PIN_LOCKED)
		return FAIL(error, GAUGE_STATION, "token-pin",
			    "the token's PIN is locked; its security officer must set a new one");
	/*
	 * Do not log in if one more wrong PIN would lock the token. Otherwise a wrong PIN in a
	 * script that runs once per pack would soon use up every attempt.
	 */
	if (flags & CKF_USER_PIN_FINAL_TRY)
		return FAIL(
			error, GAUGE_STATION, "token-pin",
			"one more wrong PIN would lock the token, so none was sent; log in once "
			"with the token's own tool, and correct this station's PIN");

	const enum gauge_status status = token_uri_read_pin(token->uri, &pin, error);

	if (status == GAUGE_OK)
		result = token->module->C_Login(token->session, CKU_USER, (CK_UTF8CHAR *)pin.text,
						pin.size);
	buffer_free(&pin);
	TRY(status);
	if (result == CKR_PIN_INCORRECT || result == CKR_PIN_INVALID ||
	    result == CKR_PIN_LEN_RANGE || result == CKR_PIN_EXPIRED || result == CKR_PIN_LOCKED)
		return FAIL(
			error, GAUGE_STATION, "token-pin",
			"the token refused the PIN from %s (%s); correct it before you try again, "
			"because a token locks after a few wrong PINs",
			p11_kit_uri_get_pin_source(token->uri) ? "pin-source" : "GAUGE_TOKEN_PIN",
			p11_kit_strerror(result));
	return result == CKR_USER_ALREADY_LOGGED_IN ? GAUGE_OK
						    : check_pkcs11_result(result, "log in", error);
}

/* Appends the key's label and id from the URI to `attributes`. Returns the new count. */
static CK_ULONG append_label_and_id(const struct pkcs11_token *token, CK_ATTRIBUTE *attributes,
				    CK_ULONG count)
{
	const CK_ATTRIBUTE *label = p11_kit_uri_get_attribute(token->uri, CKA_LABEL);
	const CK_ATTRIBUTE *id = p11_kit_uri_get_attribute(token->uri, CKA_ID);

	if (label)
		attributes[count++] = *label;
	if (id)
		attributes[count++] = *id;
	return count;
}

static enum gauge_status find_secret_key_in_token(struct pkcs11_token *token, bool *found,
						  struct gauge_error *error)
{
	CK_OBJECT_CLASS class = CKO_SECRET_KEY;
	CK_ATTRIBUTE attributes[3] = { { CKA_CLASS, &class, sizeof(class) } };
	CK_OBJECT_HANDLE keys[2] = { CK_INVALID_HANDLE };
	CK_ULONG count = append_label_and_id(token, attributes, 1);
	CK_RV result = token->module->C_FindObjectsInit(token->session, attributes, count);

	if (result == CKR_OK) {
		result = token->module->C_FindObjects(token->session, keys, COUNT(keys), &count);
		token->module->C_FindObjectsFinal(token->session);
	}
	TRY(check_pkcs11_result(result, "look for the key", error));
	if (count > 1)
		return FAIL(
			error, GAUGE_STATION, "token",
			"several keys in the token match the URI; add the right one's id= to it");
	token->key = keys[0];
	*found = count == 1;
	return GAUGE_OK;
}

enum gauge_status token_open(struct pkcs11_token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error)
{
	const CK_FLAGS mode =
		CKF_SERIAL_SESSION | (access == TOKEN_READ_WRITE ? CKF_RW_SESSION : 0);
	CK_SESSION_HANDLE session;
	CK_SLOT_ID slot = 0;
	CK_FLAGS flags = 0;

	TRY(load_and_initialise_pkcs11_module(token, error));
	TRY(find_token_slot_matching_uri(token, &slot, &flags, error));
	TRY(check_pkcs11_result(token->module->C_OpenSession(slot, mode, NULL, NULL, &session),
				"open a session", error));
	token->session = session;
	TRY(log_in_to_token(token, flags, error));
	return find_secret_key_in_token(token, key_found, error);
}

enum gauge_status token_hmac(struct pkcs11_token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error)
{
	CK_MECHANISM mechanism = { CKM_SHA256_HMAC, NULL, 0 };
	CK_ULONG hmac_size = TOKEN_HMAC_SIZE;

	if (token->key == CK_INVALID_HANDLE)
		return FAIL(error, GAUGE_STATION, "token", "the token is not open");
	pthread_mutex_lock(&token->lock);

	CK_RV result = token->module->C_SignInit(token->session, &mechanism, token->key);

	if (result == CKR_OK)
		result = token->module->C_Sign(token->session, (CK_BYTE *)message, size, hmac,
					       &hmac_size);
	pthread_mutex_unlock(&token->lock);
	if (result == CKR_OK && hmac_size != TOKEN_HMAC_SIZE)
		result = CKR_SIGNATURE_LEN_RANGE;
	return check_pkcs11_result(result, "derive a key with HMAC-SHA256", error);
}

enum gauge_status token_create_key(struct pkcs11_token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error)
{
	static const CK_ATTRIBUTE_TYPE granted[] = { CKA_TOKEN, CKA_PRIVATE, CKA_SENSITIVE,
						     CKA_SIGN };
	/*
	 * Forbid every use except signing. If a key can be modified, copied or used to derive other
	 * keys, its bytes can be extracted piece by piece.
	 */
	static const CK_ATTRIBUTE_TYPE denied[] = { CKA_EXTRACTABLE, CKA_MODIFIABLE, CKA_COPYABLE,
						    CKA_DERIVE,      CKA_ENCRYPT,    CKA_DECRYPT,
						    CKA_WRAP,        CKA_UNWRAP };
	CK_OBJECT_CLASS class = CKO_SECRET_KEY;
	CK_KEY_TYPE type = CKK_GENERIC_SECRET;
	CK_BBOOL yes = CK_TRUE, no = CK_FALSE;
	CK_ATTRIBUTE attributes[MAX_ATTRIBUTES];
	CK_ULONG count = append_label_and_id(token, attributes, 0);

	attributes[count++] = (CK_ATTRIBUTE){ CKA_CLASS, &class, sizeof(class) };
	attributes[count++] = (CK_ATTRIBUTE){ CKA_KEY_TYPE, &type, sizeof(type) };
	attributes[count++] = (CK_ATTRIBUTE){ CKA_VALUE, (void *)secret, size };
	for (size_t i = 0; i < COUNT(granted); i++)
		attributes[count++] = (CK_ATTRIBUTE){ granted[i], &yes, sizeof(yes) };
	for (size_t i = 0; i < COUNT(denied); i++)
		attributes[count++] = (CK_ATTRIBUTE){ denied[i], &no, sizeof(no) };
	return check_pkcs11_result(
		token->module->C_CreateObject(token->session, attributes, count, &token->key),
		"store the master", error);
}

enum gauge_status token_check_key_is_unreadable(struct pkcs11_token *token,
						struct gauge_error *error)
{
	CK_BBOOL sensitive = CK_FALSE, extractable = CK_TRUE;
	uint8_t secret[TOKEN_HMAC_SIZE];
	CK_ATTRIBUTE marks[] = { { CKA_SENSITIVE, &sensitive, sizeof(sensitive) },
				 { CKA_EXTRACTABLE, &extractable, sizeof(extractable) } };
	CK_ATTRIBUTE value = { CKA_VALUE, secret, sizeof(secret) };

	TRY(check_pkcs11_result(
		token->module->C_GetAttributeValue(token->session, token->key, marks, COUNT(marks)),
		"show how the key is protected", error));

	const CK_RV read =
		token->module->C_GetAttributeValue(token->session, token->key, &value, 1);

	explicit_bzero(secret, sizeof(secret));
	if (!sensitive || extractable || read == CKR_OK)
		return FAIL(error, GAUGE_STATION, "token",
			    "the token would let this key be read out; use another name or another "
			    "token");
	return GAUGE_OK;
}

bool token_destroy_key(struct pkcs11_token *token)
{
	return token->module->C_DestroyObject(token->session, token->key) == CKR_OK;
}
