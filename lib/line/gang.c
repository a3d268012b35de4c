#include <gauge/gang.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "device/pack.h"
#include "table.h"

/* Pages that a slot never touches cost nothing, but address space is capped on some stations. */
#define STACK_SIZE ((size_t)1 << 20)

struct slot {
	struct gauge_slot shown;
	struct gauge_gang *gang;
	struct gauge_bus *bus;
	enum gauge_status status;
	pthread_t thread;
	bool has_thread;
};

struct gauge_gang {
	struct slot *slots[GAUGE_GANG_LIMIT];
	size_t count;
	char *station;
	struct barrier barrier;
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

static enum gauge_status refuse_twice(const char *spec, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "same-slot", "the slot %s is given twice", spec);
}

static enum gauge_status add_slot(struct gauge_gang *gang, const char *name, const char *spec,
				  struct gauge_error *error)
{
	const size_t spec_size = strlen(spec) + 1, name_size = name ? strlen(name) + 1 : 0;

	if (gang->count == GAUGE_GANG_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large", "a gang has at most %d slots",
			    GAUGE_GANG_LIMIT);
	for (size_t i = 0; i < gang->count; i++)
		if (strcmp(gang->slots[i]->shown.spec, spec) == 0)
			return refuse_twice(spec, error);

	struct slot *slot = calloc(1, sizeof(*slot) + spec_size + name_size);

	if (!slot)
		return FAIL_NO_MEMORY(error);

	char *texts = (char *)(slot + 1);

	slot->gang = gang;
	slot->shown.index = gang->count;
	slot->shown.spec = memcpy(texts, spec, spec_size);
	slot->shown.name = name ? memcpy(texts + spec_size, name, name_size) : NULL;
	gang->slots[gang->count++] = slot;
	return GAUGE_OK;
}

enum gauge_status gauge_gang_add(struct gauge_gang *gang, const char *spec,
				 struct gauge_error *error)
{
	return add_slot(gang, NULL, spec, error);
}

static enum gauge_status read_station(struct gauge_gang *gang, const struct json_file *file,
				      struct gauge_error *error)
{
	static const char *const keys[] = { "format", "version", "comment", "name", "slots", NULL };
	const cJSON *slots = cJSON_GetObjectItemCaseSensitive(file->root, "slots"), *item;
	const char *name = NULL;

	TRY(json_check_format(file, "gauge-station", 1, error));
	TRY(json_check_keys(file, file->root, keys, error));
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
			json_locate(file, item, error);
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
		status = read_station(gang, &file, error);
	json_close(&file);
	return status;
}

const struct gauge_slot *gauge_gang_slot(const struct gauge_gang *gang, size_t index)
{
	return index < gang->count ? &gang->slots[index]->shown : NULL;
}

const char *gauge_gang_station(const struct gauge_gang *gang)
{
	return gang->station;
}

static void open_slot(struct slot *slot, const struct gauge_options *options)
{
	slot->status = bus_open_with_catalog(slot->shown.spec, options ? &options->catalog : NULL,
					     &slot->bus, &slot->shown.error);
	if (slot->status == GAUGE_OK)
		slot->status =
			gauge_pack_open(slot->bus, options, &slot->shown.pack, &slot->shown.error);
	if (slot->status != GAUGE_OK)
		return;
	slot->shown.pack->barrier = &slot->gang->barrier;
	slot->shown.pack->slot = &slot->shown;
}

static void close_slot(struct slot *slot)
{
	gauge_pack_close(slot->shown.pack);
	gauge_bus_close(slot->bus);
	slot->shown.pack = NULL;
	slot->bus = NULL;
}

static void close_all(struct gauge_gang *gang)
{
	for (size_t i = 0; i < gang->count; i++)
		close_slot(gang->slots[i]);
}

static bool is_busy(const struct slot *slot)
{
	return slot->status != GAUGE_OK && strcmp(slot->shown.error.code, "busy") == 0;
}

/* A busy slot that opens once ours are closed was one of ours, spelt another way. */
static enum gauge_status find_twin(struct gauge_gang *gang, const struct gauge_options *options,
				   struct gauge_error *error)
{
	close_all(gang);
	for (size_t i = 0; i < gang->count; i++) {
		if (!is_busy(gang->slots[i]))
			continue;
		open_slot(gang->slots[i], options);
		if (gang->slots[i]->status == GAUGE_OK)
			return refuse_twice(gang->slots[i]->shown.spec, error);
	}
	for (size_t i = 0; i < gang->count; i++)
		if (gang->slots[i]->status == GAUGE_OK)
			open_slot(gang->slots[i], options);
	return GAUGE_OK;
}

static enum gauge_status open_all(struct gauge_gang *gang, const struct gauge_options *options,
				  struct gauge_error *error)
{
	bool any_busy = false;

	for (size_t i = 0; i < gang->count; i++) {
		struct slot *slot = gang->slots[i];

		open_slot(slot, options);
		any_busy |= is_busy(slot);
		if (slot->status == GAUGE_BAD_INPUT) {
			*error = slot->shown.error;
			return GAUGE_BAD_INPUT;
		}
	}
	return any_busy && gang->count > 1 ? find_twin(gang, options, error) : GAUGE_OK;
}

static void *work(void *argument)
{
	struct slot *slot = argument;

	const enum gauge_status status = slot->gang->job(slot->gang->user, &slot->shown);

	slot->status = slot->shown.pack || status != GAUGE_OK ? status : GAUGE_STATION;
	barrier_leave(&slot->gang->barrier);
	/* A slot that is done would not notice an unplug, so it must not keep its adapter open. */
	close_slot(slot);
	return NULL;
}

static void start_slot(struct slot *slot, const pthread_attr_t *attributes)
{
	slot->has_thread = pthread_create(&slot->thread, attributes, work, slot) == 0;
	if (slot->has_thread)
		return;
	close_slot(slot);
	error_set(&slot->shown.error, "no-memory", "cannot start a thread for this slot");
	work(slot);
}

static void work_all(struct gauge_gang *gang)
{
	pthread_attr_t attributes;

	for (size_t i = 0; i < gang->count; i++)
		barrier_join(&gang->barrier);
	if (gang->count == 1) {
		work(gang->slots[0]);
		return;
	}
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	for (size_t i = 0; i < gang->count; i++)
		start_slot(gang->slots[i], &attributes);
	pthread_attr_destroy(&attributes);
	for (size_t i = 0; i < gang->count; i++)
		if (gang->slots[i]->has_thread)
			pthread_join(gang->slots[i]->thread, NULL);
}

/* A reject comes first, so that no other trouble hides it. */
static enum gauge_status gravest(const struct gauge_gang *gang, struct gauge_error *error)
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
					    gang->slots[i]->shown.spec);
	return GAUGE_OK;
}

enum gauge_status gauge_gang_run(struct gauge_gang *gang, const struct gauge_options *options,
				 enum gauge_status (*job)(void *user,
							  const struct gauge_slot *slot),
				 void *user, struct gauge_error *error)
{
	if (gang->count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "the gang has no slots");

	enum gauge_status status = open_all(gang, options, error);

	gang->job = job;
	gang->user = user;
	if (status == GAUGE_OK) {
		work_all(gang);
		status = gravest(gang, error);
	}
	close_all(gang);
	return status;
}
