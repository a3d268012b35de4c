// SPDX-License-Identifier: MIT
/* The driver for PostgreSQL: connecting, time limits, and which errors are worth a retry. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ledger/libpq.h"
#include "ledger/postgres_url.h"

/*
 * The server is treated as hung if it does not answer within db->timeout_s (the longest wait for a
 * lock) plus this many seconds.
 */
#define GRACE_S 2
#define SLOW_STATEMENT_S 3600
#define PROBE_TIMEOUT_MS 5000
/*
 * The number of the PostgreSQL advisory lock that every write transaction takes. The number is
 * "gauge" in ASCII. An advisory lock is used because it needs no permissions on the tables.
 */
#define WRITER_LOCK "444016125797"

enum {
	OID_INT8 = 20,
	OID_INT4 = 23,
};

struct postgres_connection {
	struct libpq_function_table pq;
	PGconn *server;
};

static void ignore_notice(void *user, const char *message)
{
	(void)user, (void)message;
}

static bool server_is_down(const struct libpq_function_table *pq, const char *const *keywords,
			   const char *const *values)
{
	const PGPing ping = pq->PQpingParams(keywords, values, 1);

	return ping == PQPING_REJECT || ping == PQPING_NO_RESPONSE;
}

/*
 * True if the server refuses connections only temporarily, because it is starting up or has too
 * many connections. This function connects again to get the SQLSTATE error code. The first
 * connection gave only a message, because libpq must be told before connecting to give the code
 * instead.
 */
static bool refusal_is_temporary(const struct libpq_function_table *pq, const char *const *keywords,
				 const char *const *values)
{
	static const char too_many_connections[] = " 53300\n", starting_up[] = " 57P03\n";
	PGconn *probe = pq->PQconnectStartParams(keywords, values, 1);
	PostgresPollingStatusType state = PGRES_POLLING_WRITING;

	pq->PQsetErrorVerbosity(probe, PQERRORS_SQLSTATE);
	while (pq->PQstatus(probe) != CONNECTION_BAD && state != PGRES_POLLING_OK) {
		struct pollfd watched = { .fd = pq->PQsocket(probe), .events = POLLOUT };

		if (state == PGRES_POLLING_READING)
			watched.events = POLLIN;
		if (poll(&watched, 1, PROBE_TIMEOUT_MS) <= 0)
			break;
		state = pq->PQconnectPoll(probe);
	}

	const bool temporary = pq->PQstatus(probe) != CONNECTION_BAD ||
			       strstr(pq->PQerrorMessage(probe), too_many_connections) ||
			       strstr(pq->PQerrorMessage(probe), starting_up);

	pq->PQfinish(probe);
	return temporary;
}

static enum gauge_status connect_server(struct db *db, struct gauge_error *error)
{
	/*
	 * libpq lets later entries in this list override earlier ones. The user's URL is passed as
	 * "dbname", so it can override the timeouts and the application name, but not the encoding.
	 */
	static const char *const keywords[] = { "connect_timeout",           "tcp_user_timeout",
						"fallback_application_name", "dbname",
						"client_encoding",           NULL };
	const char *const values[] = { "5", "10000", "libgauge", db->location, "UTF8", NULL };
	struct postgres_connection *link = calloc(1, sizeof(*link));

	if (!link)
		return DB_FAIL_NO_MEMORY(db, error);
	if (libpq_load(&link->pq, error) != GAUGE_OK) {
		free(link);
		return GAUGE_STATION;
	}
	db->connection = link;

	const struct libpq_function_table *pq = &link->pq;

	link->server = pq->PQconnectdbParams(keywords, values, 1);
	if (pq->PQstatus(link->server) == CONNECTION_OK) {
		pq->PQsetNoticeProcessor(link->server, ignore_notice, NULL);
		return GAUGE_OK;
	}

	/*
	 * Check whether the server is down both before and after the test connection in
	 * refusal_is_temporary(), because the server may stop or start between these calls.
	 */
	const bool transient = server_is_down(pq, keywords, values) ||
			       refusal_is_temporary(pq, keywords, values) ||
			       server_is_down(pq, keywords, values);

	return DB_FAIL(db, transient ? DB_TRANSIENT : DB_PERMANENT,
		       pq->PQerrorMessage(link->server), error);
}

static void disconnect_server(struct db *db)
{
	struct postgres_connection *link = db->connection;

	link->pq.PQfinish(link->server);
	free(link);
}

static enum gauge_status fail_connection_lost(struct db *db, struct gauge_error *error)
{
	const struct postgres_connection *link = db->connection;

	return DB_FAIL(db, DB_TRANSIENT, link->pq.PQerrorMessage(link->server), error);
}

static enum gauge_status fail_with_statement_error(struct db *db, const PGresult *result,
						   struct gauge_error *error)
{
	/*
	 * SQLSTATE prefixes worth a retry: connection lost, rollback, shutdown, lock timeout, idle
	 * timeout.
	 */
	static const char *const transient[] = { "08", "40", "57P", "55P03", "25P03" };
	static const char insufficient_privilege[] = "42501";
	const struct libpq_function_table *pq =
		&((const struct postgres_connection *)db->connection)->pq;
	const char *state = pq->PQresultErrorField(result, PG_DIAG_SQLSTATE);
	/*
	 * Use only PostgreSQL's primary error message, because its detail message may quote a row
	 * that contains secret challenge-response pairs.
	 */
	const char *message = pq->PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

	if (!state || !message)
		return fail_connection_lost(db, error);
	for (size_t i = 0; i < COUNT(transient); i++)
		if (strncmp(state, transient[i], strlen(transient[i])) == 0)
			return DB_FAIL(db, DB_TRANSIENT, message, error);
	db_set_fault_and_error(db, DB_PERMANENT, message, error);
	if (strcmp(state, insufficient_privilege) == 0)
		error_append(error, "; use a role that may do this: docs/ledger.md has the grants");
	return GAUGE_STATION;
}

static cJSON *result_value_to_json(const struct libpq_function_table *pq, const PGresult *result,
				   int row, int column)
{
	const char *text = pq->PQgetvalue(result, row, column);
	const Oid type = pq->PQftype(result, column);

	if (pq->PQgetisnull(result, row, column))
		return cJSON_CreateNull();
	if (type == OID_INT8 || type == OID_INT4)
		return cJSON_CreateNumber((double)strtoll(text, NULL, 10));
	return cJSON_CreateString(text);
}

static enum gauge_status append_result_rows(struct db *db, const PGresult *result, cJSON *rows,
					    struct gauge_error *error)
{
	const struct libpq_function_table *pq =
		&((const struct postgres_connection *)db->connection)->pq;
	const ExecStatusType status = pq->PQresultStatus(result);

	if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
		return fail_with_statement_error(db, result, error);
	for (int i = 0; rows && i < pq->PQntuples(result); i++) {
		cJSON *row = json_append(rows, cJSON_CreateObject());

		for (int j = 0; j < pq->PQnfields(result); j++)
			if (!json_set(row, pq->PQfname(result, j),
				      result_value_to_json(pq, result, i, j)))
				return DB_FAIL_NO_MEMORY(db, error);
	}
	return GAUGE_OK;
}

/* Waits for a result, with a time limit. libpq alone would wait for ever on a hung server. */
static enum gauge_status await_result(struct db *db, struct gauge_error *error)
{
	const struct postgres_connection *link = db->connection;
	const struct libpq_function_table *pq = &link->pq;
	const uint32_t limit_s = db->statement_is_slow ? SLOW_STATEMENT_S : db->timeout_s + GRACE_S;

	while (pq->PQisBusy(link->server)) {
		struct pollfd watched = { .fd = pq->PQsocket(link->server), .events = POLLIN };

		if (watched.fd >= 0 && poll(&watched, 1, (int)limit_s * 1000) == 0)
			return DB_FAIL(db, DB_TRANSIENT, "the server does not answer", error);
		if (!pq->PQconsumeInput(link->server))
			return fail_connection_lost(db, error);
	}
	return GAUGE_OK;
}

static enum gauge_status read_results(struct db *db, cJSON *rows, struct gauge_error *error)
{
	const struct postgres_connection *link = db->connection;
	enum gauge_status status = GAUGE_OK;

	for (;;) {
		TRY(await_result(db, error));

		PGresult *result = link->pq.PQgetResult(link->server);

		if (!result)
			return status;
		if (status == GAUGE_OK)
			status = append_result_rows(db, result, rows, error);
		link->pq.PQclear(result);
	}
}

static enum gauge_status run_statement(struct db *db, const char *sql,
				       struct db_bound_parameters values, cJSON *rows,
				       struct gauge_error *error)
{
	const struct postgres_connection *link = db->connection;
	const struct libpq_function_table *pq = &link->pq;
	const int sent = values.count == 0
				 ? pq->PQsendQuery(link->server, sql)
				 : pq->PQsendQueryParams(link->server, sql, (int)values.count, NULL,
							 values.text, NULL, NULL, 0);

	return sent ? read_results(db, rows, error) : fail_connection_lost(db, error);
}

/*
 * Begins a transaction. A write transaction takes WRITER_LOCK, so that writers run one at a time,
 * as on SQLite. If the reply to a commit is lost, the retry therefore waits for that commit and
 * sees its rows. Three timeouts make the server release the lock if a station stops responding. The
 * idle timeout applies between statements, keepalives while the server waits for data, and
 * tcp_user_timeout while the server's data is unacknowledged.
 */
static enum gauge_status begin_transaction(struct db *db, enum db_access access,
					   struct gauge_error *error)
{
	char sql[600];

	if (access == DB_READ)
		return db_execute_sql(db, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
				      DB_NO_VALUES, error);
	snprintf(sql, sizeof(sql),
		 "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on;"
		 "SET LOCAL idle_in_transaction_session_timeout = '5s';"
		 "SET LOCAL tcp_keepalives_idle = 4; SET LOCAL tcp_keepalives_interval = 2;"
		 "SET LOCAL tcp_keepalives_count = 3; SET LOCAL tcp_user_timeout = 10000;"
		 "SET LOCAL lock_timeout = '%us'; SELECT pg_advisory_xact_lock(" WRITER_LOCK ")",
		 db->timeout_s);
	return db_execute_sql(db, sql, DB_NO_VALUES, error);
}

const struct db_driver postgres_driver = {
	.describe = postgres_parse_location,
	.connect = connect_server,
	.disconnect = disconnect_server,
	.begin = begin_transaction,
	.run = run_statement,
	.find_ledger = "SELECT 1 WHERE to_regclass('gauge_ledger') IS NOT NULL",
	.key_type = "TEXT COLLATE \"C\"",
	.join_texts = "string_agg",
	.has_roles = true,
};
