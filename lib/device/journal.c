// SPDX-License-Identifier: MIT
/*
 * Reads, writes and renames journal files, which record unfinished work on a pack. They are kept in
 * the journal/ subfolder of the library's state folder.
 */
#include "device/journal.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "base/text.h"

#define FORMAT "gauge-journal"

enum gauge_status journal_build_path(const char *slot, const char *suffix, char path[PATH_MAX],
				     struct gauge_error *error)
{
	char digest[DIGEST_TEXT_SIZE], name[NAME_MAX];

	TRY(digest_sha256_as_hex(slot, strlen(slot), digest, error));
	snprintf(name, sizeof(name), "journal/%.16s%s", digest, suffix);
	return file_build_state_path(name, path, error);
}

void journal_move_files_to_new_slot(const char *former_slot, const char *slot)
{
	char folder[PATH_MAX], from[PATH_MAX], to[PATH_MAX];
	struct gauge_error error;

	if (journal_build_path(former_slot, "", folder, &error) != GAUGE_OK)
		return;

	char *prefix = strrchr(folder, '/');

	*prefix++ = '\0';

	DIR *listing = opendir(folder);

	if (!listing)
		return;
	for (const struct dirent *entry; (entry = readdir(listing));) {
		if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0)
			continue;

		const char *suffix = entry->d_name + strlen(prefix);

		if (journal_build_path(former_slot, suffix, from, &error) == GAUGE_OK &&
		    journal_build_path(slot, suffix, to, &error) == GAUGE_OK &&
		    access(to, F_OK) != 0)
			rename(from, to);
	}
	closedir(listing);
}

static enum gauge_status parse_journal_fields(const struct json_file *file,
					      struct slot_journal *journal,
					      struct gauge_error *error)
{
	const char *serial = "", *image = "";
	uint32_t device_type = 0;

	TRY(json_check_format_name_and_version(file, FORMAT, 1, error));
	TRY(json_get_text(file, file->root, "serial", JSON_REQUIRED, &serial, error));
	TRY(json_get_unsigned(file, file->root, "device_type", JSON_REQUIRED, UINT16_MAX,
			      &device_type, error));
	*journal = (struct slot_journal){ .device_type = (uint16_t)device_type };
	text_copy(journal->serial, sizeof(journal->serial), serial);
	TRY(json_get_bool(file, file->root, "sealed", &journal->sealed, error));
	TRY(json_get_text(file, file->root, "erasing_for", JSON_OPTIONAL, &image, error));
	text_copy(journal->erasing_for, sizeof(journal->erasing_for), image);
	return json_get_bool(file, file->root, "any_serial", &journal->any_serial, error);
}

bool journal_read(const char *slot, struct slot_journal *journal)
{
	struct gauge_error error;
	struct json_file file;
	char path[PATH_MAX];

	if (journal_build_path(slot, ".json", path, &error) != GAUGE_OK)
		return false;

	const bool found = json_load(path, &file, &error) == GAUGE_OK &&
			   parse_journal_fields(&file, journal, &error) == GAUGE_OK;

	json_close(&file);
	return found;
}

enum gauge_status journal_write(const char *slot, const struct slot_journal *journal,
				struct gauge_error *error)
{
	char path[PATH_MAX];

	TRY(journal_build_path(slot, ".json", path, error));
	TRY(file_make_parents(path, error));

	cJSON *root = cJSON_CreateObject();

	json_set_text(root, "format", FORMAT);
	json_set_number(root, "version", 1);
	json_set_text(root, "adapter", slot);
	json_set_text(root, "serial", journal->serial);
	json_set_hex16(root, "device_type", journal->device_type);
	json_set_bool(root, "sealed", journal->sealed);
	json_set_bool(root, "any_serial", journal->any_serial);
	json_set_text(root, "erasing_for", journal->erasing_for);

	const enum gauge_status status =
		json_save(path, root, *journal->erasing_for ? 0 : FILE_VOLATILE, error);

	cJSON_Delete(root);
	return status == GAUGE_OK ? GAUGE_OK : GAUGE_STATION;
}

void journal_delete(const char *slot)
{
	struct gauge_error error;
	char path[PATH_MAX];

	if (journal_build_path(slot, ".json", path, &error) == GAUGE_OK)
		unlink(path);
}
