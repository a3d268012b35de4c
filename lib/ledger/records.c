#include "ledger/records.h"

#include "base/text.h"

#define PAGE_SIZE "100"

/* A finished attempt's serial is that of its result, which no later claim can change. */
#define SELECT_RECORDS(more, attempts)                                                             \
	"SELECT a.attempt, "                                                                       \
	"CASE WHEN r.attempt IS NULL THEN c.serial ELSE r.serial END AS serial, "                  \
	"coalesce(r.outcome, 'unfinished') AS outcome, r.exit, r.error_code AS error, "            \
	"r.error_message, a.started, r.ended, r.elapsed_ms, a.station, a.adapter, a.operator, "    \
	"a.part, a.firmware, a.recipe_sha256, a.image_sha256, a.key_id, a.libgauge" more           \
	" FROM (SELECT * FROM gauge_attempts WHERE " attempts ") a "                               \
	"LEFT JOIN gauge_claims c ON c.attempt = a.attempt "                                       \
	"LEFT JOIN gauge_results r ON r.attempt = a.attempt ORDER BY a.attempt"
#define SELECT_WHOLE(attempts) SELECT_RECORDS(", r.record", attempts)
#define NEXT_PAGE "attempt > $1 ORDER BY attempt LIMIT " PAGE_SIZE

static void nest_error(cJSON *row)
{
	if (row_text(row, "error")) {
		cJSON *nested = cJSON_CreateObject();

		json_set_text(nested, "code", row_text(row, "error"));
		json_set_text(nested, "message", row_text(row, "error_message"));
		json_set(row, "error", nested);
	}
	cJSON_DeleteItemFromObjectCaseSensitive(row, "error_message");
}

/* The members may fill in what was not known at the start, but they replace nothing. */
static void join_members(cJSON *row)
{
	cJSON *text = cJSON_DetachItemFromObjectCaseSensitive(row, "record");
	cJSON *members = cJSON_IsString(text) ? cJSON_Parse(text->valuestring) : NULL;

	/* Text that no longer parses is still shown. */
	if (cJSON_IsString(text) && !cJSON_IsObject(members))
		json_set_text(row, "damaged_record", text->valuestring);
	while (members && cJSON_IsObject(members) && members->child) {
		cJSON *member = cJSON_DetachItemViaPointer(members, members->child);
		const cJSON *own = cJSON_GetObjectItemCaseSensitive(row, member->string);
		char name[256];

		text_copy(name, sizeof(name), member->string);
		if (!own || cJSON_IsNull(own))
			json_set(row, name, member);
		else
			cJSON_Delete(member);
	}
	cJSON_Delete(members);
	cJSON_Delete(text);
}

static void shape(cJSON *row)
{
	nest_error(row);
	join_members(row);
}

enum gauge_status record_of_attempt(struct db *db, const char *attempt, cJSON **record,
				    struct gauge_error *error)
{
	TRY(db_row(db, SELECT_WHOLE("attempt = $1"), DB_VALUES(attempt), record, error));
	if (*record)
		shape(*record);
	return GAUGE_OK;
}

enum gauge_status records_of_serial(struct db *db, const char *serial, cJSON **records,
				    struct gauge_error *error)
{
	cJSON *row;

	TRY(db_rows(db,
		    SELECT_WHOLE("attempt IN (SELECT attempt FROM gauge_claims WHERE serial = $1)"),
		    DB_VALUES(serial), records, error));
	cJSON_ArrayForEach (row, *records)
		shape(row);
	return GAUGE_OK;
}

struct page {
	enum record_detail detail;
	char after[2 * LEDGER_ID_SIZE];
	cJSON *rows;
};

static enum gauge_status read_page(struct db *db, void *context, struct gauge_error *error)
{
	struct page *page = context;

	cJSON_Delete(page->rows);
	return db_rows(db,
		       page->detail == RECORD_WHOLE ? SELECT_WHOLE(NEXT_PAGE)
						    : SELECT_RECORDS("", NEXT_PAGE),
		       DB_VALUES(page->after), &page->rows, error);
}

enum gauge_status records_walk(struct gauge_ledger *ledger, enum record_detail detail,
			       bool (*visit)(void *user, cJSON *record), void *user,
			       struct gauge_error *error)
{
	struct page page = { .detail = detail };
	enum gauge_status status;
	bool more;

	do {
		status = ledger_run(ledger, DB_READ, read_page, &page, error);
		more = status == GAUGE_OK && page.rows->child;
		for (cJSON *row = more ? page.rows->child : NULL; row && more; row = row->next) {
			const char *id = row_text(row, "attempt");

			/* Going on from half an id would give the same page for ever. */
			if (!id || !text_copy(page.after, sizeof(page.after), id))
				status = FAIL(error, GAUGE_STATION, "ledger",
					      "ledger %s: an attempt's id is damaged",
					      ledger->db.name);
			shape(row);
			more = status == GAUGE_OK && visit(user, row);
		}
	} while (more);
	cJSON_Delete(page.rows);
	return status;
}
