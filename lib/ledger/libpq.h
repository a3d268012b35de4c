// SPDX-License-Identifier: MIT
/*
 * Loads libpq, the PostgreSQL client library, at run time and only when it is needed. It is not
 * linked, because it would then load about twenty other libraries at every start of gaugectl.
 */
#ifndef LEDGER_LIBPQ_H
#define LEDGER_LIBPQ_H

#include <libpq-fe.h>

#include "base/error.h"

/* clang-format off */
#define LIBPQ_FUNCTIONS(X) \
	X(PQclear) X(PQconnectPoll) X(PQconnectStartParams) X(PQconnectdbParams) \
	X(PQconninfoFree) X(PQconninfoParse) X(PQconsumeInput) X(PQerrorMessage) X(PQfinish) \
	X(PQfname) X(PQftype) X(PQgetResult) X(PQgetisnull) X(PQgetvalue) X(PQisBusy) \
	X(PQnfields) X(PQntuples) X(PQpingParams) X(PQresultErrorField) X(PQresultStatus) \
	X(PQsendQuery) X(PQsendQueryParams) X(PQsetErrorVerbosity) X(PQsetNoticeProcessor) \
	X(PQsocket) X(PQstatus)
/* clang-format on */

struct libpq_function_table {
#define LIBPQ_MEMBER(name) __typeof__(name) *(name);
	LIBPQ_FUNCTIONS(LIBPQ_MEMBER)
#undef LIBPQ_MEMBER
};

/*
 * Loads libpq and fills in the function pointers in `pq`. The library is never unloaded, so there
 * is nothing to free.
 */
enum gauge_status libpq_load(struct libpq_function_table *pq, struct gauge_error *error);

#endif
