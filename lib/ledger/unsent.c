// SPDX-License-Identifier: MIT
/*
 * Saves, sends and counts results that could not yet be stored in the ledger. They are files in the
 * unsent/ subfolder of the state folder.
 */
#include "ledger/unsent.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "ledger/db.h"

#define FORMAT "gauge-unsent-result"
#define SUFFIX ".json"

static enum gauge_status build_unsent_result_path(const char *ledger_id, const char *stem,
						  const char *suffix, char path[PATH_MAX],
						  struct gauge_error *error)
{
	char name[PATH_MAX];

	snprintf(name, sizeof(name), "unsent/%s/%s%s", ledger_id, stem, suffix);
	return file_build_state_path(name, path, error);
}

enum gauge_status unsent_save_result(const char *ledger_id, cJSON *result,
				     struct gauge_error *error)
{
	char path[PATH_MAX];

	json_set_text(result, "format", FORMAT);
	json_set_number(result, "version", 1);
	TRY(build_unsent_result_path(ledger_id, row_text(result, "attempt"), SUFFIX, path, error));
	TRY(file_make_parents(path, error));
	return json_save(path, result, FILE_SECRET, error);
}

/* True for a complete result file. A file that is still being written has another suffix. */
static int is_complete_result_file(const struct dirent *entry)
{
	const char *suffix = strrchr(entry->d_name, '.');

	return suffix && strcmp(suffix, SUFFIX) == 0;
}

static enum unsent_delivery_outcome
send_file(const char *path, enum unsent_delivery_outcome (*send)(void *user, cJSON *result),
	  void *user)
{
	enum unsent_delivery_outcome action = UNSENT_KEEP;
	struct gauge_error ignored;
	struct json_file file;

	if (json_load(path, &file, &ignored) == GAUGE_OK &&
	    json_check_format_name_and_version(&file, FORMAT, 1, &ignored) == GAUGE_OK)
		action = send(user, file.root);
	json_close(&file);
	if (action == UNSENT_STORED)
		unlink(path);
	return action;
}

/*
 * Returns the number of result files that are waiting to be stored in this ledger. If `send` is not
 * NULL, also passes it the result from each file.
 */
static size_t count_or_send_result_files(const char *ledger_id,
					 enum unsent_delivery_outcome (*send)(void *user,
									      cJSON *result),
					 void *user)
{
	char path[PATH_MAX];
	struct gauge_error ignored;
	struct dirent **entries;

	if (build_unsent_result_path(ledger_id, "", "", path, &ignored) != GAUGE_OK)
		return 0;

	const int count = scandir(path, &entries, is_complete_result_file, alphasort);

	if (count < 0)
		return 0;
	for (int i = 0; i < count; i++) {
		if (send &&
		    build_unsent_result_path(ledger_id, entries[i]->d_name, "", path, &ignored) ==
			    GAUGE_OK &&
		    send_file(path, send, user) == UNSENT_STOP)
			send = NULL;
		free(entries[i]);
	}
	free(entries);
	return (size_t)count;
}

void unsent_send_results(const char *ledger_id,
			 enum unsent_delivery_outcome (*send)(void *user, cJSON *result),
			 void *user)
{
	count_or_send_result_files(ledger_id, send, user);
}

size_t unsent_count_results(void)
{
	char path[PATH_MAX];
	struct gauge_error ignored;
	const struct dirent *entry;
	size_t count = 0;
	DIR *ledgers =
		file_build_state_path("unsent", path, &ignored) == GAUGE_OK ? opendir(path) : NULL;

	while (ledgers && (entry = readdir(ledgers)))
		if (entry->d_name[0] != '.')
			count += count_or_send_result_files(entry->d_name, NULL, NULL);
	if (ledgers)
		closedir(ledgers);
	return count;
}
