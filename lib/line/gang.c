// SPDX-License-Identifier: MIT
/*
 * Processes several packs at once, each in its own slot of a fixture. The set of slots is called a
 * gang. Opens each slot's adapter, and runs the caller's job on one thread per slot.
 */
#include <gauge/gang.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "device/pack.h"
#include "table.h"

/*
 * The stack size of each slot's thread. It is small so that many threads fit on a station that
 * limits a process's virtual memory.
 */
#define STACK_SIZE ((size_t)1 << 20)

struct gang_slot {
	struct gauge_slot info; /* the members that the library's caller can see */
	struct gauge_gang *gang;
	struct gauge_bus *bus;
	enum gauge_status status;
	pthread_t thread;
	bool has_thread;
};

struct gauge_gang {
	struct gang_slot *slots[GAUGE_GANG_LIMIT];
	size_t count;
	char *station;
	struct gang_barrier barrier;
	enum gauge_status (*job)(void *user, const struct gauge_slot *slot);
	void *user;
};

enum gauge_status gauge_gang_new(struct gauge_gang **gang, struct gauge_error *error)
{
	*gang = calloc(1, sizeof(**gang));
	if (!*gang)
		return FAIL_NO_MEMORY(error);
	barrier_init(&(*gang)->barrier);
	return GAUGE_OK;
}

void gauge_gang_free(struct gauge_gang *gang)
{
	if (!gang)
		return;
	for (size_t i = 0; i < gang->count; i++)
		free(gang->slots[i]);
	barrier_destroy(&gang->barrier);
	free(gang->station);
	free(gang);
}

static enum gauge_status fail_duplicate_slot(const char *spec, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "same-slot",
		    "the slot %s is given twice; name each slot once", spec);
}

static enum gauge_status add_slot(struct gauge_gang *gang, const char *name, const char *spec,
				  struct gauge_error *error)
{
	const size_t spec_size = strlen(spec) + 1, name_size = name ? strlen(name) + 1 : 0;

	if (gang->count == GAUGE_GANG_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large", "a gang has at most %d slots",
			    GAUGE_GANG_LIMIT);
	for (size_t i = 0; i < gang->count; i++)
		if (strcmp(gang->slots[i]->info.spec, spec) == 0)
			return fail_duplicate_slot(spec, error);

	struct gang_slot *slot = calloc(1, sizeof(*slot) + spec_size + name_size);

	if (!slot)
		return FAIL_NO_MEMORY(error);

	char *texts = (char *)(slot + 1);

	slot->gang = gang;
	slot->info.index = gang->count;
	slot->info.spec = memcpy(texts, spec, spec_size);
	slot->info.name = name ? memcpy(texts + spec_size, name, name_size) : NULL;
	gang->slots[gang->count++] = slot;
	return GAUGE_OK;
}

enum gauge_status gauge_gang_add(struct gauge_gang *gang, const char *spec,
				 struct gauge_error *error)
{
	return add_slot(gang, NULL, spec, error);
}

static enum gauge_status add_slots_from_station_file(struct gauge_gang *gang,
						     const struct json_file *file,
						     struct gauge_error *error)
{
	static const char *const keys[] = { "format", "version", "comment", "name", "slots", NULL };
	const cJSON *slots = cJSON_GetObjectItemCaseSensitive(file->root, "slots"), *item;
	const char *name = NULL;

	TRY(json_check_format_name_and_version(file, "gauge-station", 1, error));
	TRY(json_check_member_names(file, file->root, keys, error));
	TRY(json_get_text(file, file->root, "name", JSON_OPTIONAL, &name, error));
	if (!cJSON_IsObject(slots) || !slots->child)
		return JSON_FAIL(file, slots ? slots : file->root, error,
				 "\"slots\" must name each slot, as in { \"A1\": \"i2c:1\" }");
	cJSON_ArrayForEach (item, slots) {
		if (!cJSON_IsString(item))
			return JSON_FAIL(file, item, error, "slot '%s' needs an adapter spec",
					 item->string);

		const enum gauge_status status =
			add_slot(gang, item->string, item->valuestring, error);

		if (status != GAUGE_OK) {
			json_prefix_error_location(file, item, error);
			return status;
		}
	}
	if (name && !gang->station && !(gang->station = strdup(name)))
		return FAIL_NO_MEMORY(error);
	return GAUGE_OK;
}

enum gauge_status gauge_gang_load(struct gauge_gang *gang, const char *path,
				  struct gauge_error *error)
{
	struct json_file file;
	enum gauge_status status = json_load(path, &file, error);

	if (status == GAUGE_OK)
		status = add_slots_from_station_file(gang, &file, error);
	json_close(&file);
	return status;
}

const struct gauge_slot *gauge_gang_slot(const struct gauge_gang *gang, size_t index)
{
	return index < gang->count ? &gang->slots[index]->info : NULL;
}

const char *gauge_gang_station(const struct gauge_gang *gang)
{
	return gang->station;
}

static void open_slot(struct gang_slot *slot, const struct gauge_options *options)
{
	slot->status = bus_open_with_catalog(slot->info.spec, options ? &options->catalog : NULL,
					     &slot->bus, &slot->info.error);
	if (slot->status == GAUGE_OK)
		slot->status =
			gauge_pack_open(slot->bus, options, &slot->info.pack, &slot->info.error);
	if (slot->status != GAUGE_OK)
		return;
	slot->info.pack->barrier = &slot->gang->barrier;
	slot->info.pack->slot = &slot->info;
}

static void close_slot(struct gang_slot *slot)
{
	gauge_pack_close(slot->info.pack);
	gauge_bus_close(slot->bus);
	slot->info.pack = NULL;
	slot->bus = NULL;
}

static void close_all_slots(struct gauge_gang *gang)
{
	for (size_t i = 0; i < gang->count; i++)
		close_slot(gang->slots[i]);
}

static bool slot_open_failed_as_busy(const struct gang_slot *slot)
{
	return slot->status != GAUGE_OK && strcmp(slot->info.error.code, "busy") == 0;
}

static enum gauge_status open_all_slots(struct gauge_gang *gang,
					const struct gauge_options *options,
					struct gauge_error *error)
{
	bool any_busy = false;

	for (size_t i = 0; i < gang->count; i++) {
		struct gang_slot *slot = gang->slots[i];

		open_slot(slot, options);
		if (slot_open_failed_as_busy(slot))
			any_busy = true;
		if (slot->status == GAUGE_BAD_INPUT) {
			*error = slot->info.error;
			return GAUGE_BAD_INPUT;
		}
	}
	if (!any_busy || gang->count == 1)
		return GAUGE_OK;
	/*
	 * A slot may be busy only because it was given twice, under different names, and this
	 * process already has it open. To detect that, close all slots and see whether a busy slot
	 * can then be opened.
	 */
	close_all_slots(gang);
	for (size_t i = 0; i < gang->count; i++) {
		if (!slot_open_failed_as_busy(gang->slots[i]))
			continue;
		open_slot(gang->slots[i], options);
		if (gang->slots[i]->status == GAUGE_OK)
			return fail_duplicate_slot(gang->slots[i]->info.spec, error);
	}
	for (size_t i = 0; i < gang->count; i++)
		if (gang->slots[i]->status == GAUGE_OK)
			open_slot(gang->slots[i], options);
	return GAUGE_OK;
}

static void *run_job_in_slot(void *argument)
{
	struct gang_slot *slot = argument;

	slot->status = slot->gang->job(slot->gang->user, &slot->info);
	if (slot->status == GAUGE_OK && !slot->info.pack)
		slot->status = GAUGE_STATION;
	barrier_leave(&slot->gang->barrier);
	/*
	 * Close the adapter as soon as this slot is done. Unplugging is noticed only during a
	 * transfer, so an idle adapter would stay open after being unplugged.
	 */
	close_slot(slot);
	return NULL;
}

static void run_all_jobs(struct gauge_gang *gang)
{
	pthread_attr_t attributes;

	for (size_t i = 0; i < gang->count; i++)
		barrier_join(&gang->barrier);
	if (gang->count == 1) {
		run_job_in_slot(gang->slots[0]);
		return;
	}
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	for (size_t i = 0; i < gang->count; i++) {
		struct gang_slot *slot = gang->slots[i];

		slot->has_thread =
			pthread_create(&slot->thread, &attributes, run_job_in_slot, slot) == 0;
		if (slot->has_thread)
			continue;
		/*
		 * This slot's thread could not be started. Call the job on the current thread with
		 * a NULL pack, so that the job can report the error.
		 */
		close_slot(slot);
		error_set(&slot->info.error, "no-memory", "cannot start a thread for this slot");
		run_job_in_slot(slot);
	}
	pthread_attr_destroy(&attributes);
	for (size_t i = 0; i < gang->count; i++)
		if (gang->slots[i]->has_thread)
			pthread_join(gang->slots[i]->thread, NULL);
}

/*
 * Returns one status for all slots together. GAUGE_FAILED takes priority over every other status,
 * so that an error in another slot cannot hide a bad pack.
 */
static enum gauge_status fail_if_any_slot_did_not_pass(const struct gauge_gang *gang,
						       struct gauge_error *error)
{
	static const enum gauge_status order[] = {
		GAUGE_FAILED,     GAUGE_REFUSED, GAUGE_LOCKED,
		GAUGE_UNFINISHED, GAUGE_STATION, GAUGE_BAD_INPUT
	};

	for (size_t rank = 0; rank < COUNT(order); rank++)
		for (size_t i = 0; i < gang->count; i++)
			if (gang->slots[i]->status == order[rank])
				return FAIL(error, order[rank], "slot",
					    "the job in %s did not pass",
					    gang->slots[i]->info.spec);
	return GAUGE_OK;
}

enum gauge_status gauge_gang_run(struct gauge_gang *gang, const struct gauge_options *options,
				 enum gauge_status (*job)(void *user,
							  const struct gauge_slot *slot),
				 void *user, struct gauge_error *error)
{
	if (gang->count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "the gang has no slots");

	enum gauge_status status = open_all_slots(gang, options, error);

	gang->job = job;
	gang->user = user;
	if (status == GAUGE_OK) {
		run_all_jobs(gang);
		status = fail_if_any_slot_did_not_pass(gang, error);
	}
	close_all_slots(gang);
	return status;
}
