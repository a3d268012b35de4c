// SPDX-License-Identifier: MIT
/*
 * A connection to SQLite or PostgreSQL. Both accept the same SQL, with parameters $1, $2..., and
 * return rows as JSON objects. Only one thread may use a connection at a time.
 */
#ifndef LEDGER_DB_H
#define LEDGER_DB_H

#include <limits.h>

#include "base/json.h"

#define DB_NAME_SIZE 400
#define DB_NUMBER_SIZE 24

struct db;

enum db_access {
	DB_READ,  /* the transaction sees one unchanging snapshot of the ledger */
	DB_WRITE, /* the transaction waits until no other station or thread is writing */
};

struct db_bound_parameters {
	const char *const *text; /* NULL for SQL's NULL */
	size_t count;
};

#define DB_NO_VALUES ((struct db_bound_parameters){ 0 })
#define DB_VALUES(...)                                                                             \
	((struct db_bound_parameters){ (const char *const[]){ __VA_ARGS__ },                       \
				       COUNT(((const char *const[]){ __VA_ARGS__ })) })

struct db_driver {
	/*
	 * Validates db->location. Derives from it a name for messages (db->name) and a canonical
	 * form for comparing locations (db->place).
	 */
	enum gauge_status (*describe)(struct db *db, struct gauge_error *error);
	enum gauge_status (*connect)(struct db *db, struct gauge_error *error);
	void (*disconnect)(struct db *db);
	enum gauge_status (*begin)(struct db *db, enum db_access access, struct gauge_error *error);
	/* Runs one statement, and appends its result rows to `rows` unless that is NULL. */
	enum gauge_status (*run)(struct db *db, const char *sql, struct db_bound_parameters values,
				 cJSON *rows, struct gauge_error *error);
	const char *find_ledger; /* SQL that returns a row if the database holds a ledger */
	const char *key_type;    /* SQL type for text that sorts byte by byte */
	const char *join_texts;  /* the aggregate function that joins texts with a separator */
	/* true if the database has user roles, which limit what a station may do (PostgreSQL) */
	bool has_roles;
};

extern const struct db_driver sqlite_driver, postgres_driver;

/* Whether the current transaction has failed, and whether a retry could help. */
enum db_fault_kind {
	DB_NO_FAULT,
	DB_PERMANENT, /* the transaction must be rolled back, and a retry would fail too */
	DB_TRANSIENT, /* may succeed on a new connection */
};

struct db {
	const struct db_driver *driver;
	char *location;          /* may hold a password */
	char name[DB_NAME_SIZE]; /* the location without any password, for messages */
	/*
	 * The ledger's location in a canonical form, used to recognise the same location again. It
	 * is the same whichever database user or relative path was used to reach the ledger.
	 */
	char place[PATH_MAX];
	/* the type of network file system that holds the SQLite file; NULL if the file is local */
	const char *network_share;
	uint64_t version;       /* the ledger's format version in the current transaction */
	bool statement_is_slow; /* allow the server much longer than usual to answer */
	uint32_t timeout_s;
	uint64_t lock_deadline; /* the time at which SQLite gives up waiting for a database lock */
	void *connection;
	enum db_fault_kind fault;
	/*
	 * If the ledger has rejected a result that is still waiting on this station's disk, this is
	 * the ledger's error. Otherwise rejection.code is "".
	 */
	struct gauge_error rejection;
};

/* Chooses the driver, but does not connect yet. Call db_free() even after a failure. */
enum gauge_status db_init_for_location(struct db *db, const char *location,
				       struct gauge_error *error);
void db_disconnect(struct db *db);
void db_free(struct db *db);

/* Marks the transaction as failed, and sets the error from `cause`, the database's message. */
void db_set_fault_and_error(struct db *db, enum db_fault_kind fault, const char *cause,
			    struct gauge_error *error);
#define DB_FAIL(db, fault, cause, error)                                                           \
	(db_set_fault_and_error((db), (fault), (cause), (error)), (enum gauge_status)GAUGE_STATION)
#define DB_FAIL_NO_MEMORY(db, error) DB_FAIL((db), DB_PERMANENT, "out of memory", (error))
/* Fails with the message that there is no ledger at db's location. */
enum gauge_status db_fail_no_ledger(struct db *db, struct gauge_error *error);

enum gauge_status db_execute_sql(struct db *db, const char *sql, struct db_bound_parameters values,
				 struct gauge_error *error);
/* Runs a query. Sets *rows to an array that the caller frees, or to NULL on failure. */
enum gauge_status db_query_rows(struct db *db, const char *sql, struct db_bound_parameters values,
				cJSON **rows, struct gauge_error *error);
/* Runs a query. Sets *row to its first row, which the caller frees, or to NULL if it has none. */
enum gauge_status db_query_row(struct db *db, const char *sql, struct db_bound_parameters values,
			       cJSON **row, struct gauge_error *error);
/*
 * Each of the next two functions runs a query, and returns the first column of the first row. If
 * there is no row, the result is "" or 0.
 */
enum gauge_status db_query_text(struct db *db, const char *sql, struct db_bound_parameters values,
				char *text, size_t capacity, struct gauge_error *error);
enum gauge_status db_query_number(struct db *db, const char *sql, struct db_bound_parameters values,
				  uint64_t *number, struct gauge_error *error);

#define QUERY_MAX_VALUES 48

/* An SQL statement that is built piece by piece. Initialise it to { 0 }. */
struct sql_query {
	struct buffer sql;
	const char *values[QUERY_MAX_VALUES];
	size_t count;
};

/*
 * Appends `sql` and then a placeholder ($1, $2...) that is bound to `value`. `value` is not copied,
 * so it must stay valid until the query has run.
 */
void query_append_with_value(struct sql_query *query, const char *sql, const char *value);
/* Runs the query as db_query_rows() does, and frees its SQL text. */
enum gauge_status query_fetch_rows_and_free(struct db *db, struct sql_query *query, cJSON **rows,
					    struct gauge_error *error);

/* Formats a number for use as an SQL parameter. Returns `text`. */
const char *db_format_number(uint64_t number, char text[DB_NUMBER_SIZE]);
/*
 * The next four functions read one column of a row. They return NULL, 0 or false if the row has no
 * such column.
 */
cJSON *row_member(const cJSON *row, const char *column);
const char *row_text(const cJSON *row, const char *column);
uint64_t row_number(const cJSON *row, const char *column);
bool row_column_equals(const cJSON *row, const char *column, const char *text);
/*
 * The next two functions set one column of a row, and return false when out of memory. A NULL text
 * stores SQL's NULL. Invalid UTF-8 and control characters in the text are replaced, because
 * PostgreSQL rejects the former and a terminal would act on the latter.
 */
bool row_set_text(cJSON *row, const char *column, const char *text);
bool row_set_number(cJSON *row, const char *column, uint64_t number);

/* Makes an empty SQLite file for a ledger, and connects. Never replaces a file. */
enum gauge_status sqlite_create(struct db *db, struct gauge_error *error);

#endif
