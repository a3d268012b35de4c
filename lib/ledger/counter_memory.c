// SPDX-License-Identifier: MIT
/*
 * Saves the highest value of each ledger's serial counter that this station has seen. Each ledger
 * has one file, named by the ledger's id, in the counters/ subfolder of the state folder.
 */
#include "ledger/counter_memory.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>

#include "base/file.h"

#define FORMAT "gauge-counter"

static enum gauge_status get_counter_file_path(const char *ledger_id, char path[PATH_MAX],
					       struct gauge_error *error)
{
	char name[sizeof("counters/.json") + LEDGER_ID_SIZE];

	snprintf(name, sizeof(name), "counters/%.*s.json", LEDGER_ID_SIZE - 1, ledger_id);
	return file_build_state_path(name, path, error);
}

/*
 * Loads the file that records the value of a ledger's serial counter. Returns NULL if the file is
 * missing or damaged. That is not an error, because the file is written again when the next serial
 * is assigned.
 */
static cJSON *load_counter_file(const char *path)
{
	struct gauge_error ignored;
	struct json_file file;
	cJSON *note = NULL;

	if (json_load(path, &file, &ignored) == GAUGE_OK &&
	    json_check_format_name_and_version(&file, FORMAT, 1, &ignored) == GAUGE_OK)
		note = cJSON_Duplicate(file.root, true);
	json_close(&file);
	return note;
}

static DIR *open_counters_folder(void)
{
	struct gauge_error ignored;
	char path[PATH_MAX];

	return file_build_state_path("counters", path, &ignored) == GAUGE_OK ? opendir(path) : NULL;
}

cJSON *counter_memory_load(const struct gauge_ledger *ledger)
{
	cJSON *notes = cJSON_CreateArray();
	DIR *folder = open_counters_folder();
	const struct dirent *entry;
	struct gauge_error ignored;
	char path[PATH_MAX];

	while (folder && (entry = readdir(folder))) {
		if (strlen(entry->d_name) != LEDGER_ID_SIZE - 1 + strlen(".json") ||
		    get_counter_file_path(entry->d_name, path, &ignored) != GAUGE_OK)
			continue;

		cJSON *note = load_counter_file(path);

		if (row_column_equals(note, "ledger", ledger->id) ||
		    row_column_equals(note, "place", ledger->db.place))
			json_append(notes, note);
		else
			cJSON_Delete(note);
	}
	if (folder)
		closedir(folder);
	return notes;
}

enum gauge_status counter_memory_check_number_unused(const cJSON *notes, const struct db *db,
						     uint64_t number, struct gauge_error *error)
{
	const cJSON *note;
	uint64_t next = 0;
	bool given = false;

	cJSON_ArrayForEach (note, notes) {
		if (row_number(note, "first") <= number && number < row_number(note, "next"))
			given = true;
		if (row_number(note, "next") > next)
			next = row_number(note, "next");
	}
	if (!given)
		return GAUGE_OK;
	return FAIL(error, GAUGE_STATION, "ledger-behind",
		    "the next serial would have number %" PRIu64 ", but this station has already "
		    "used number %" PRIu64 ": the ledger was restored from a backup, or made "
		    "again. Run 'gaugectl ledger advance %" PRIu64 "' on %s, with a higher number "
		    "if other stations have used more",
		    number, next - 1, next, db->name);
}

static enum gauge_status write_counter_file(const struct gauge_ledger *ledger, uint64_t first,
					    uint64_t next, struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	char path[PATH_MAX];

	TRY(get_counter_file_path(ledger->id, path, error));
	TRY(file_make_parents(path, error));

	DIR *folder = open_counters_folder();

	if (!folder)
		return FAIL(error, GAUGE_STATION, "ledger", "cannot write %s: %s", path,
			    strerror(errno));
	/*
	 * Lock the folder, so that another process cannot overwrite this number with a lower one.
	 */
	flock(dirfd(folder), LOCK_EX);

	cJSON *old = load_counter_file(path), *note = cJSON_CreateObject();

	json_set_text(note, "format", FORMAT);
	json_set_number(note, "version", 1);
	json_set_text(note, "ledger", ledger->id);
	json_set_text(note, "place", ledger->db.place);
	json_set_number(note, "first", (double)first);
	json_set_number(note, "next", (double)next);
	if (next > row_number(old, "next"))
		status = json_save(path, note, 0, error);
	cJSON_Delete(old);
	cJSON_Delete(note);
	closedir(folder);
	return status;
}

/*
 * Saves the serial counter's value to this station's disk. Each write is slow (two disk syncs), so
 * threads share writes. One thread writes the highest value that any thread has reached. The others
 * wait, and skip their own write if that value covers theirs.
 */
enum gauge_status counter_memory_save(struct gauge_ledger *ledger, uint64_t first, uint64_t next,
				      struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;

	pthread_mutex_lock(&ledger->mutex);
	if (next > ledger->counter_reached)
		ledger->counter_reached = next;
	while (ledger->is_writing_note && next > ledger->counter_noted)
		pthread_cond_wait(&ledger->note_written, &ledger->mutex);
	if (next > ledger->counter_noted) {
		const uint64_t reached = ledger->counter_reached;

		ledger->is_writing_note = true;
		pthread_mutex_unlock(&ledger->mutex);
		status = write_counter_file(ledger, first, reached, error);
		pthread_mutex_lock(&ledger->mutex);
		ledger->is_writing_note = false;
		if (status == GAUGE_OK)
			ledger->counter_noted = reached;
		pthread_cond_broadcast(&ledger->note_written);
	}
	pthread_mutex_unlock(&ledger->mutex);
	return status;
}
