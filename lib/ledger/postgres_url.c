// SPDX-License-Identifier: MIT
/* Parses a postgresql:// URL, and keeps its password out of every message. */
#include "ledger/postgres_url.h"

#include <stdio.h>
#include <string.h>

#include "ledger/libpq.h"

static const char *find_connection_option(const PQconninfoOption *options, const char *keyword)
{
	for (; options->keyword; options++)
		if (options->val && strcmp(options->keyword, keyword) == 0)
			return options->val;
	return "";
}

/*
 * Returns false if the URL's password contains an unescaped @, / or ?. With such a URL, libpq would
 * mistake some of the password for the host name, and show it in error messages.
 */
static bool password_is_properly_escaped(const char *url)
{
	const char *start = strstr(url, "://") + 3;
	const char *last = strrchr(start, '@');

	return !last || last == start + strcspn(start, "@/?");
}

static bool format_url_without_password(const PQconninfoOption *options, char name[DB_NAME_SIZE])
{
	const char *user = find_connection_option(options, "user"),
		   *port = find_connection_option(options, "port");

	/*
	 * Reject a port that is not a number, because it may be the password and must not be shown.
	 * If the URL lacks "@HOST", libpq parses USER:PASSWORD as HOST:PORT.
	 */
	if (port[strspn(port, "0123456789,")])
		return false;
	snprintf(name, DB_NAME_SIZE, "postgresql://%s%s%s%s%s/%s", user, *user ? "@" : "",
		 find_connection_option(options, "host"), *port ? ":" : "", port,
		 find_connection_option(options, "dbname"));
	return true;
}

enum gauge_status postgres_parse_location(struct db *db, struct gauge_error *error)
{
	struct libpq_function_table pq;

	TRY(libpq_load(&pq, error));

	/* Do not ask for libpq's error message, because it quotes the URL with its password. */
	PQconninfoOption *options = pq.PQconninfoParse(db->location, NULL);
	const bool valid = options && password_is_properly_escaped(db->location) &&
			   format_url_without_password(options, db->name);

	if (valid)
		snprintf(db->place, sizeof(db->place), "postgresql://%s%s:%s/%s?%s&%s",
			 find_connection_option(options, "host"),
			 find_connection_option(options, "hostaddr"),
			 find_connection_option(options, "port"),
			 find_connection_option(options, "dbname"),
			 find_connection_option(options, "service"),
			 find_connection_option(options, "options"));
	pq.PQconninfoFree(options);
	if (!valid)
		return FAIL(
			error, GAUGE_BAD_INPUT, "ledger",
			"the ledger's URL is not of the form postgresql://USER@HOST:PORT/DATABASE"
			"; within a name or password, write @ / ? & %% as %%40 %%2F %%3F %%26 "
			"%%25");
	return GAUGE_OK;
}
