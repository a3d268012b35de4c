// SPDX-License-Identifier: MIT
/* The driver for an SQLite file on a local disk. */
#include <errno.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "ledger/db.h"

#define LOCK_POLL MILLISECONDS(4)
#define MAX_KEPT_STATEMENTS 64

static enum gauge_status fail_with_sqlite_error(struct db *db, struct gauge_error *error)
{
	const int code = sqlite3_errcode(db->connection);
	const int cause = sqlite3_system_errno(db->connection);
	const bool busy = code == SQLITE_BUSY || code == SQLITE_PROTOCOL;

	db_set_fault_and_error(db, busy ? DB_TRANSIENT : DB_PERMANENT,
			       sqlite3_errmsg(db->connection), error);
	if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0)
		error_append(error, " (%s)", strerror(cause));
	if (code == SQLITE_IOERR || code == SQLITE_FULL)
		error_append(error, "; check the disk and its free space");
	return GAUGE_STATION;
}

static enum gauge_status execute_sql_script(struct db *db, const char *sql,
					    struct gauge_error *error)
{
	if (sqlite3_exec(db->connection, sql, NULL, NULL, NULL) != SQLITE_OK)
		return fail_with_sqlite_error(db, error);
	return GAUGE_OK;
}

static enum gauge_status set_name_and_canonical_path(struct db *db, struct gauge_error *error)
{
	(void)error;
	text_copy(db->name, sizeof(db->name), db->location);
	if (!realpath(db->location, db->place))
		text_copy(db->place, sizeof(db->place), db->location);
	return GAUGE_OK;
}

/*
 * Returns the name of the path's file system if it is a network share, or else NULL. A share is
 * unsafe because SQLite coordinates writers through shared memory, which does not work between
 * computers. Two stations could then be assigned the same serial.
 */
static const char *network_share_type(const char *path)
{
	/*
	 * File system magic numbers, from statfs(2). FUSE is listed because it may be remote, as
	 * sshfs is.
	 */
	static const struct {
		uint32_t magic;
		const char *name;
	} shares[] = {
		{ 0x6969, "NFS" },        { 0x517b, "SMB" },
		{ 0xfe534d42, "SMB" },    { 0xff534d42, "SMB" },
		{ 0x65735546, "FUSE" },   { 0x01021997, "9P" },
		{ 0x00c36400, "Ceph" },   { 0x5346414f, "AFS" },
		{ 0x6b414653, "AFS" },    { 0x73757245, "Coda" },
		{ 0x7461636f, "OCFS2" },  { 0x01161970, "GFS2" },
		{ 0x0bd00bd0, "Lustre" }, { 0x786f4256, "VirtualBox" },
	};
	struct statfs info;

	if (statfs(path, &info) != 0)
		return NULL;
	for (size_t i = 0; i < COUNT(shares); i++)
		if ((uint32_t)info.f_type == shares[i].magic)
			return shares[i].name;
	return NULL;
}

/*
 * Called by SQLite while another process has the database locked. Retries at a fixed interval until
 * the timeout. SQLite's own handler is not used because it retries less and less often, which lets
 * newcomers take the lock before the process that has waited longest.
 */
static int sleep_and_check_lock_deadline(void *user, int tries)
{
	struct db *db = user;

	if (tries == 0)
		db->lock_deadline = clock_monotonic_us(NULL) + MILLISECONDS(1000) * db->timeout_s;
	clock_sleep_us(NULL, LOCK_POLL);
	return clock_monotonic_us(NULL) < db->lock_deadline;
}

static enum gauge_status open_sqlite_connection(struct db *db, struct gauge_error *error)
{
	char path[PATH_MAX];
	sqlite3 *connection = NULL;

	/*
	 * Resolve the location to an absolute path, which SQLite cannot mistake for ":memory:" or a
	 * "file:" URI.
	 */
	if (!realpath(db->location, path))
		return errno == ENOENT ? db_fail_no_ledger(db, error)
				       : DB_FAIL(db, DB_PERMANENT, strerror(errno), error);

	db->network_share = network_share_type(path);

	const int code = sqlite3_open_v2(path, &connection,
					 SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);

	db->connection = connection;
	if (code != SQLITE_OK)
		return fail_with_sqlite_error(db, error);
	sqlite3_busy_handler(connection, sleep_and_check_lock_deadline, db);
	return execute_sql_script(db,
				  "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
				  "PRAGMA trusted_schema = OFF",
				  error);
}

static void close_sqlite_connection(struct db *db)
{
	for (sqlite3_stmt *kept; (kept = sqlite3_next_stmt(db->connection, NULL));)
		sqlite3_finalize(kept);
	sqlite3_close(db->connection);
}

static enum gauge_status begin_transaction(struct db *db, enum db_access access,
					   struct gauge_error *error)
{
	int moved = 0;

	/*
	 * Refuse to write to a ledger on a network share. Reading is allowed, so that such a ledger
	 * can still be imported into another one.
	 */
	if (access == DB_WRITE && db->network_share) {
		db->fault = DB_PERMANENT;
		return FAIL(error, GAUGE_STATION, "ledger",
			    "ledger %s is on a shared file system (%s), where SQLite can give one "
			    "serial to two packs; move it to a local disk, or use PostgreSQL for a "
			    "ledger that stations share",
			    db->name, db->network_share);
	}
	/* Check that the file is still in place: SQLite would go on writing to a deleted file. */
	sqlite3_file_control(db->connection, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	if (moved)
		return DB_FAIL(db, DB_TRANSIENT, "the file was moved or deleted", error);
	return execute_sql_script(db, access == DB_WRITE ? "BEGIN IMMEDIATE" : "BEGIN", error);
}

static cJSON *column_value_to_json(sqlite3_stmt *statement, int column)
{
	switch (sqlite3_column_type(statement, column)) {
	case SQLITE_NULL:
		return cJSON_CreateNull();
	case SQLITE_INTEGER:
		return cJSON_CreateNumber(sqlite3_column_double(statement, column));
	default:
		return cJSON_CreateString((const char *)sqlite3_column_text(statement, column));
	}
}

static bool append_result_row(sqlite3_stmt *statement, cJSON *rows)
{
	cJSON *row = json_append(rows, cJSON_CreateObject());

	for (int i = 0; i < sqlite3_column_count(statement); i++)
		if (!json_set(row, sqlite3_column_name(statement, i),
			      column_value_to_json(statement, i)))
			return false;
	return true;
}

static enum gauge_status bind_and_step(struct db *db, sqlite3_stmt *statement,
				       struct db_bound_parameters values, cJSON *rows,
				       struct gauge_error *error)
{
	int code;

	for (size_t i = 0; i < values.count; i++)
		if (sqlite3_bind_text(statement, (int)i + 1, values.text[i], -1, SQLITE_STATIC) !=
		    SQLITE_OK)
			return fail_with_sqlite_error(db, error);
	while ((code = sqlite3_step(statement)) == SQLITE_ROW)
		if (rows && !append_result_row(statement, rows))
			return DB_FAIL_NO_MEMORY(db, error);
	return code == SQLITE_DONE ? GAUGE_OK : fail_with_sqlite_error(db, error);
}

/*
 * Reuses the connection's compiled statement for this SQL, or else compiles the SQL. Statements are
 * reused because compiling takes about as long as executing, and delays every thread that is
 * waiting for the connection.
 */
static int find_or_compile_statement(sqlite3 *connection, const char *sql, sqlite3_stmt **statement)
{
	sqlite3_stmt *kept = NULL;

	for (size_t count = 1; (kept = sqlite3_next_stmt(connection, kept)); count++) {
		if (strcmp(sqlite3_sql(kept), sql) == 0) {
			*statement = kept;
			return SQLITE_OK;
		}
		if (count == MAX_KEPT_STATEMENTS) {
			sqlite3_finalize(kept);
			break;
		}
	}
	return sqlite3_prepare_v2(connection, sql, -1, statement, NULL);
}

static enum gauge_status run_statement(struct db *db, const char *sql,
				       struct db_bound_parameters values, cJSON *rows,
				       struct gauge_error *error)
{
	sqlite3_stmt *statement = NULL;
	char *own = strdup(sql);

	if (!own)
		return DB_FAIL_NO_MEMORY(db, error);
	/*
	 * Change each parameter such as $2 to ?2, which is SQLite's syntax for a numbered
	 * parameter. SQLite would treat $2 as a named parameter.
	 */
	for (char *at = strchr(own, '$'); at; at = strchr(at, '$'))
		*at = '?';

	const enum gauge_status status =
		find_or_compile_statement(db->connection, own, &statement) == SQLITE_OK
			? bind_and_step(db, statement, values, rows, error)
			: fail_with_sqlite_error(db, error);

	if (statement) {
		sqlite3_reset(statement);
		sqlite3_clear_bindings(statement);
	}
	free(own);
	return status;
}

enum gauge_status sqlite_create(struct db *db, struct gauge_error *error)
{
	/*
	 * Make the file readable only by its owner, because it will hold secret authentication
	 * challenges and their responses.
	 */
	TRY(file_write(db->location, "", 0, FILE_NEW | FILE_SECRET, error));
	/*
	 * Use a write-ahead log, so that a commit needs only one sync and readers never block
	 * writers.
	 */
	if (open_sqlite_connection(db, error) == GAUGE_OK &&
	    execute_sql_script(db, "PRAGMA journal_mode = WAL", error) == GAUGE_OK)
		return GAUGE_OK;
	db_disconnect(db);
	unlink(db->location);
	return GAUGE_STATION;
}

const struct db_driver sqlite_driver = {
	.describe = set_name_and_canonical_path,
	.connect = open_sqlite_connection,
	.disconnect = close_sqlite_connection,
	.begin = begin_transaction,
	.run = run_statement,
	.find_ledger = "SELECT 1 FROM sqlite_master WHERE name = 'gauge_ledger'",
	.key_type = "TEXT",
	.join_texts = "group_concat",
};
