// SPDX-License-Identifier: MIT
/* Checks a token's URI and finds its PIN; messages never quote the URI, which may hold a PIN. */
#include "config/token_uri.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"

#define URI_FAIL(error, ...)                                                                       \
	FAIL((error), GAUGE_BAD_INPUT, "syntax", "the token's URI " __VA_ARGS__)
/* p11-kit takes minutes over a URI with very many attributes. */
#define URI_SIZE_LIMIT 4096
#define URI_FORM "pkcs11:token=LABEL;object=NAME?module-path=/PATH/TO/MODULE.so"

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* The file of a pin-source, which is written as /PATH, file:/PATH or file:///PATH. */
static const char *pin_path(const char *source)
{
	if (starts_with(source, "file://"))
		return source + strlen("file://");
	if (starts_with(source, "file:"))
		return source + strlen("file:");
	return source;
}

/*
 * p11-kit takes a misspelt query attribute for a vendor's, and ignores it. It takes a ';' in the
 * query as part of a path.
 */
static bool query_is_known(const char *text)
{
	const char *query = strchr(text, '?');

	for (const char *at = query; at; at = strchr(at + 1, '&'))
		if (!starts_with(at + 1, "module-path=") && !starts_with(at + 1, "pin-source="))
			return false;
	return !query || !strchr(query, ';');
}

static bool has_attribute(P11KitUri *uri, CK_ATTRIBUTE_TYPE type)
{
	const CK_ATTRIBUTE *attribute = p11_kit_uri_get_attribute(uri, type);

	return attribute && attribute->ulValueLen > 0;
}

static enum gauge_status parse_and_check(const char *text, P11KitUri *uri,
					 struct gauge_error *error)
{
	if (strlen(text) > URI_SIZE_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "the token's URI is over the limit of %d characters", URI_SIZE_LIMIT);
	/* p11-kit drops blanks, so that "token=line 2" would name the token "line2". */
	for (const char *at = text; *at; at++)
		if ((uint8_t)*at <= ' ' || (uint8_t)*at > '~')
			return URI_FAIL(error, "holds a blank or a character that is not ASCII; "
					       "write each such byte as in %%20");

	const int result = p11_kit_uri_parse(text, P11_KIT_URI_FOR_ANY, uri);

	if (result != P11_KIT_URI_OK)
		return URI_FAIL(error, "cannot be read (%s); write it as " URI_FORM,
				p11_kit_uri_message(result));
	/* After a wrong separator the PIN would be part of a path, which later messages quote. */
	if (strcasestr(text, "pin-value="))
		return URI_FAIL(error, "holds its PIN, for anyone to read; in place of pin-value, "
				       "use pin-source=/PATH/TO/FILE or $GAUGE_TOKEN_PIN");
	if (p11_kit_uri_any_unrecognized(uri))
		return URI_FAIL(error, "has an unknown attribute, or a value that is too long; "
				       "write it as " URI_FORM);
	if (!query_is_known(text))
		return URI_FAIL(error, "may have only module-path and pin-source after its '?', "
				       "joined by '&'");

	const char *module = p11_kit_uri_get_module_path(uri);
	const char *source = p11_kit_uri_get_pin_source(uri);
	const CK_TOKEN_INFO *token = p11_kit_uri_get_token_info(uri);
	const CK_ATTRIBUTE *class = p11_kit_uri_get_attribute(uri, CKA_CLASS);
	const CK_OBJECT_CLASS secret_key = CKO_SECRET_KEY;

	if (!module || *module != '/')
		return URI_FAIL(error, "needs a module-path that starts with '/', as in " URI_FORM);
	if (source && *pin_path(source) != '/')
		return URI_FAIL(error, "has a pin-source that is not a file's full path; write "
				       "pin-source=/PATH/TO/FILE");
	/* Without a name, the PIN would go to whichever token is plugged in, and could lock it. */
	if (!token->label[0] && !token->serialNumber[0])
		return URI_FAIL(error, "names no token; add token=LABEL or serial=NUMBER");
	if (!has_attribute(uri, CKA_LABEL) && !has_attribute(uri, CKA_ID))
		return URI_FAIL(error, "names no key; add object=NAME");
	if (class && memcmp(class->pValue, &secret_key, sizeof(secret_key)) != 0)
		return URI_FAIL(error, "has a type other than secret-key; leave the type out");
	return GAUGE_OK;
}

enum gauge_status token_uri_parse(const char *text, P11KitUri **uri, struct gauge_error *error)
{
	*uri = p11_kit_uri_new();
	if (!*uri)
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status = parse_and_check(text, *uri, error);

	if (status != GAUGE_OK) {
		p11_kit_uri_free(*uri);
		*uri = NULL;
	}
	return status;
}

/*
 * The file is decoded as text, because an editor's byte-order mark would make the
 * PIN a wrong one.
 */
static enum gauge_status read_pin_file(const char *path, struct buffer *pin,
				       struct gauge_error *error)
{
	struct buffer content = { 0 }, text = { 0 };
	struct gauge_error cause;
	enum gauge_status status = file_read(path, &content, &cause);

	if (status == GAUGE_OK && content.size)
		status = text_decode(path, content.text, content.size, &text, &cause);
	if (status == GAUGE_OK && text.size)
		buffer_add(pin, text.text, strcspn(text.text, "\n"));
	buffer_free(&content);
	buffer_free(&text);
	if (status != GAUGE_OK)
		return FAIL(error, GAUGE_STATION, "token-pin", "no PIN for the token: %s",
			    cause.message);
	if (!pin->size)
		return FAIL(error, GAUGE_STATION, "token-pin",
			    "no PIN for the token: the first line of %s is empty", path);
	return GAUGE_OK;
}

enum gauge_status token_uri_read_pin(const P11KitUri *uri, struct buffer *pin,
				     struct gauge_error *error)
{
	const char *source = p11_kit_uri_get_pin_source(uri);
	const char *variable = getenv("GAUGE_TOKEN_PIN");

	if (source)
		return read_pin_file(pin_path(source), pin, error);
	if (!variable || !*variable)
		return FAIL(error, GAUGE_STATION, "token-pin",
			    "no PIN for the token: set GAUGE_TOKEN_PIN, or add "
			    "&pin-source=/PATH/TO/FILE to its URI");
	buffer_add(pin, variable, strlen(variable));
	return pin->failed ? FAIL_NO_MEMORY(error) : GAUGE_OK;
}
