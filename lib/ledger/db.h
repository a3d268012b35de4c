// SPDX-License-Identifier: MIT
/*
 * A connection to either database. Both take the same SQL, with parameters as $1, $2..., and give
 * rows as JSON objects. For one thread at a time.
 */
#ifndef LEDGER_DB_H
#define LEDGER_DB_H

#include <limits.h>

#include "base/json.h"

#define DB_NAME_SIZE 400
#define DB_NUMBER_SIZE 24

struct db;

enum db_access {
	DB_READ,  /* sees one state of the ledger throughout */
	DB_WRITE, /* waits until it is the only writer on any station */
};

struct db_values {
	const char *const *text; /* NULL for SQL's NULL */
	size_t count;
};

#define DB_NO_VALUES ((struct db_values){ 0 })
#define DB_VALUES(...)                                                                             \
	((struct db_values){ (const char *const[]){ __VA_ARGS__ },                                 \
			     COUNT(((const char *const[]){ __VA_ARGS__ })) })

struct db_driver {
	/* Checks the location and fills in the name and the place. */
	enum gauge_status (*describe)(struct db *db, struct gauge_error *error);
	enum gauge_status (*connect)(struct db *db, struct gauge_error *error);
	void (*disconnect)(struct db *db);
	enum gauge_status (*begin)(struct db *db, enum db_access access, struct gauge_error *error);
	/* Runs one statement, and appends to rows unless that is NULL. */
	enum gauge_status (*run)(struct db *db, const char *sql, struct db_values values,
				 cJSON *rows, struct gauge_error *error);
	const char *find_ledger; /* SQL that gives a row if there is a ledger */
	const char *key_type;    /* text that sorts byte by byte */
	const char *join_texts;  /* the aggregate function that joins texts with a separator */
	bool has_roles;          /* a server, whose stations have limited rights */
};

extern const struct db_driver sqlite_driver, postgres_driver;

/* How the transaction under way has gone. */
enum db_fault {
	DB_NO_FAULT,
	DB_PERMANENT, /* must be rolled back, and would fail again */
	DB_TRANSIENT, /* may succeed on a new connection */
};

struct db {
	const struct db_driver *driver;
	char *location;          /* may hold a password */
	char name[DB_NAME_SIZE]; /* never does */
	/* Where the ledger is, whichever role or relative path was used to reach it. */
	char place[PATH_MAX];
	const char *network_share; /* the type of the share that an SQLite file is on, or NULL */
	uint64_t version;       /* of the ledger's format, as the transaction under way sees it */
	bool statement_is_slow; /* do not take a long silence for a server that hangs */
	uint32_t timeout_s;
	uint64_t lock_deadline; /* while SQLite waits for a lock */
	void *connection;
	enum db_fault fault;
	struct gauge_error rejection; /* of a result that waits on disk; no code if there is none */
};

/* Chooses the driver, and does not connect yet. Call db_free() also after a failure. */
enum gauge_status db_prepare(struct db *db, const char *location, struct gauge_error *error);
void db_disconnect(struct db *db);
void db_free(struct db *db);

/* Marks the transaction as failed, and makes an error of the database's own words. */
void db_set_fault(struct db *db, enum db_fault fault, const char *cause, struct gauge_error *error);
#define DB_FAIL(db, fault, cause, error)                                                           \
	(db_set_fault((db), (fault), (cause), (error)), (enum gauge_status)GAUGE_STATION)
#define DB_FAIL_NO_MEMORY(db, error) DB_FAIL((db), DB_PERMANENT, "out of memory", (error))
/* Fails with the message that there is no ledger here. */
enum gauge_status db_missing(struct db *db, struct gauge_error *error);

enum gauge_status db_run(struct db *db, const char *sql, struct db_values values,
			 struct gauge_error *error);
/* An array, for cJSON_Delete(); NULL on failure. */
enum gauge_status db_rows(struct db *db, const char *sql, struct db_values values, cJSON **rows,
			  struct gauge_error *error);
/* The first row, for cJSON_Delete(); NULL if there is none. */
enum gauge_status db_row(struct db *db, const char *sql, struct db_values values, cJSON **row,
			 struct gauge_error *error);
/* The first column of the first row; "" or 0 if there is none. */
enum gauge_status db_text(struct db *db, const char *sql, struct db_values values, char *text,
			  size_t capacity, struct gauge_error *error);
enum gauge_status db_number(struct db *db, const char *sql, struct db_values values,
			    uint64_t *number, struct gauge_error *error);

#define QUERY_MAX_VALUES 48

/* A statement that is built piece by piece. Start from { 0 }. */
struct query {
	struct buffer sql;
	const char *values[QUERY_MAX_VALUES];
	size_t count;
};

/* Appends the SQL, and after it a parameter with this value, which is not copied. */
void query_add(struct query *query, const char *sql, const char *value);
/* Runs it as db_rows() does, and frees its text. */
enum gauge_status query_rows(struct db *db, struct query *query, cJSON **rows,
			     struct gauge_error *error);

/* A number as a parameter. Returns text. */
const char *db_format(uint64_t number, char text[DB_NUMBER_SIZE]);
/* A row's column; NULL or 0 where it has none. */
cJSON *row_member(const cJSON *row, const char *column);
const char *row_text(const cJSON *row, const char *column);
uint64_t row_number(const cJSON *row, const char *column);
bool row_is(const cJSON *row, const char *column, const char *text);
/*
 * These return false when out of memory. Text may be NULL. It is made printable, because PostgreSQL
 * would reject broken UTF-8 and a terminal would obey control characters.
 */
bool row_set_text(cJSON *row, const char *column, const char *text);
bool row_set_number(cJSON *row, const char *column, uint64_t number);

/* Makes an empty SQLite file for a ledger, and connects. Never replaces a file. */
enum gauge_status sqlite_create(struct db *db, struct gauge_error *error);

#endif
