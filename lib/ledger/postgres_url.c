// SPDX-License-Identifier: MIT
/* Parses a postgresql:// URL without ever repeating its password. */
#include "ledger/postgres_url.h"

#include <stdio.h>
#include <string.h>

#include "ledger/libpq.h"

static const char *option(const PQconninfoOption *options, const char *keyword)
{
	for (; options->keyword; options++)
		if (options->val && strcmp(options->keyword, keyword) == 0)
			return options->val;
	return "";
}

/* If the password holds a bare @, / or ?, libpq takes part of it for the host, and prints it. */
static bool password_is_delimited(const char *url)
{
	const char *start = strstr(url, "://") + 3;
	const char *last = strrchr(start, '@');

	return !last || last == start + strcspn(start, "@/?");
}

static bool name_from(const PQconninfoOption *options, char name[DB_NAME_SIZE])
{
	const char *user = option(options, "user"), *port = option(options, "port");

	/* With its host left out, USER:PASSWORD reads as HOST:PORT. */
	if (port[strspn(port, "0123456789,")])
		return false;
	snprintf(name, DB_NAME_SIZE, "postgresql://%s%s%s%s%s/%s", user, *user ? "@" : "",
		 option(options, "host"), *port ? ":" : "", port, option(options, "dbname"));
	return true;
}

enum gauge_status postgres_describe(struct db *db, struct gauge_error *error)
{
	struct libpq pq;

	TRY(libpq_load(&pq, error));

	/* libpq's own complaint is not asked for: it quotes the URL. */
	PQconninfoOption *options = pq.PQconninfoParse(db->location, NULL);
	const bool valid =
		options && password_is_delimited(db->location) && name_from(options, db->name);

	if (valid)
		snprintf(db->place, sizeof(db->place), "postgresql://%s%s:%s/%s?%s&%s",
			 option(options, "host"), option(options, "hostaddr"),
			 option(options, "port"), option(options, "dbname"),
			 option(options, "service"), option(options, "options"));
	pq.PQconninfoFree(options);
	if (!valid)
		return FAIL(
			error, GAUGE_BAD_INPUT, "ledger",
			"the ledger's URL is not of the form postgresql://USER@HOST:PORT/DATABASE"
			"; within a name or password, write @ / ? & %% as %%40 %%2F %%3F %%26 "
			"%%25");
	return GAUGE_OK;
}
