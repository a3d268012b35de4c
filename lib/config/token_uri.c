// SPDX-License-Identifier: MIT
/*
 * Checks a token's URI and reads its PIN. Error messages never quote the URI, because it may
 * contain a PIN.
 */
#include "config/token_uri.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"

#define URI_FAIL(error, ...)                                                                       \
	FAIL((error), GAUGE_BAD_INPUT, "syntax", "the token's URI " __VA_ARGS__)
/* The URI's length is limited, because p11-kit needs minutes to parse very many attributes. */
#define URI_SIZE_LIMIT 4096
#define URI_FORM "pkcs11:token=LABEL;object=NAME?module-path=/PATH/TO/MODULE.so"

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/*
 * Returns the file path from the URI's pin-source attribute, which may be written as /PATH,
 * file:/PATH or file:///PATH.
 */
static const char *strip_file_scheme(const char *source)
{
	if (starts_with(source, "file://"))
		return source + strlen("file://");
	if (starts_with(source, "file:"))
		return source + strlen("file:");
	return source;
}

/*
 * True if the part of the URI after '?' has no ';' and no attributes except module-path and
 * pin-source. This is checked here because p11-kit ignores a misspelt attribute, and treats a ';'
 * as part of a path.
 */
static bool has_only_known_query_attributes(const char *text)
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

static enum gauge_status parse_and_check_uri(const char *text, P11KitUri *uri,
					     struct gauge_error *error)
{
	if (strlen(text) > URI_SIZE_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "the token's URI is over the limit of %d characters", URI_SIZE_LIMIT);
	/*
	 * Refuse blanks and non-ASCII bytes. p11-kit drops blanks, so "token=line 2" would name the
	 * token "line2".
	 */
	for (const char *at = text; *at; at++)
		if ((uint8_t)*at <= ' ' || (uint8_t)*at > '~')
			return URI_FAIL(error, "holds a blank or a character that is not ASCII; "
					       "write each such byte as in %%20");

	const int result = p11_kit_uri_parse(text, P11_KIT_URI_FOR_ANY, uri);

	if (result != P11_KIT_URI_OK)
		return URI_FAIL(error, "cannot be read (%s); write it as " URI_FORM,
				p11_kit_uri_message(result));
	/*
	 * Refuse a URI that contains its PIN. Search the raw text, because after a wrong separator
	 * p11-kit would parse "pin-value=" as part of a path, which later error messages would
	 * print.
	 */
	if (strcasestr(text, "pin-value="))
		return URI_FAIL(error, "holds its PIN, for anyone to read; in place of pin-value, "
				       "use pin-source=/PATH/TO/FILE or $GAUGE_TOKEN_PIN");
	if (p11_kit_uri_any_unrecognized(uri))
		return URI_FAIL(error, "has an unknown attribute, or a value that is too long; "
				       "write it as " URI_FORM);
	if (!has_only_known_query_attributes(text))
		return URI_FAIL(error, "may have only module-path and pin-source after its '?', "
				       "joined by '&'");

	const char *module = p11_kit_uri_get_module_path(uri);
	const char *source = p11_kit_uri_get_pin_source(uri);
	const CK_TOKEN_INFO *token = p11_kit_uri_get_token_info(uri);
	const CK_ATTRIBUTE *class = p11_kit_uri_get_attribute(uri, CKA_CLASS);
	const CK_OBJECT_CLASS secret_key = CKO_SECRET_KEY;

	if (!module || *module != '/')
		return URI_FAIL(error, "needs a module-path that starts with '/', as in " URI_FORM);
	if (source && *strip_file_scheme(source) != '/')
		return URI_FAIL(error, "has a pin-source that is not a file's full path; write "
				       "pin-source=/PATH/TO/FILE");
	/*
	 * The URI must name a token. Otherwise the PIN would be sent to whichever token is plugged
	 * in, and could lock it.
	 */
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

	const enum gauge_status status = parse_and_check_uri(text, *uri, error);

	if (status != GAUGE_OK) {
		p11_kit_uri_free(*uri);
		*uri = NULL;
	}
	return status;
}

/*
 * Reads the PIN from the first line of a file. The file goes through text_decode_to_utf8(), so that
 * a byte-order mark added by an editor does not become part of the PIN.
 */
static enum gauge_status read_pin_file(const char *path, struct buffer *pin,
				       struct gauge_error *error)
{
	struct buffer content = { 0 }, text = { 0 };
	struct gauge_error cause;
	enum gauge_status status = file_read(path, &content, &cause);

	if (status == GAUGE_OK && content.size)
		status = text_decode_to_utf8(path, content.text, content.size, &text, &cause);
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
		return read_pin_file(strip_file_scheme(source), pin, error);
	if (!variable || !*variable)
		return FAIL(error, GAUGE_STATION, "token-pin",
			    "no PIN for the token: set GAUGE_TOKEN_PIN, or add "
			    "&pin-source=/PATH/TO/FILE to its URI");
	buffer_add(pin, variable, strlen(variable));
	return pin->failed ? FAIL_NO_MEMORY(error) : GAUGE_OK;
}
