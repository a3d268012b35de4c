// SPDX-License-Identifier: MIT
/* Sets up the packs, files and ledger of a scenario, and runs its command. */
#include "station.h"

#include <ftw.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "config/options.h"
#include "image/image.h"
#include "sim/format.h"
#include "table.h"

#define SPEC_SIZE (2 * PATH_MAX)

/* nftw() passes no pointer to its callback. */
static struct station *station_being_saved;

static int save_file(const char *path, const struct stat *info, int type, struct FTW *walk)
{
	struct station *station = station_being_saved;
	struct gauge_error error;

	(void)info, (void)walk;
	if (type != FTW_F)
		return 0;
	assert_true(station->file_count < MOST_FILES);

	struct saved_file *file = &station->files[station->file_count++];

	file->path = strdup(path);
	assert_ok(file_read(path, &file->content, &error), &error);
	return 0;
}

static int remove_file(const char *path, const struct stat *info, int type, struct FTW *walk)
{
	(void)info, (void)walk;
	return type == FTW_F ? unlink(path) : 0;
}

static void open_ledger(struct station *station)
{
	struct gauge_error error;

	if (station->recipe)
		assert_ok(gauge_ledger_open(station->ledger_path, &station->ledger, &error),
			  &error);
}

static void close_ledger(struct station *station)
{
	gauge_ledger_close(station->ledger);
	station->ledger = NULL;
}

void station_rewind(struct station *station)
{
	close_ledger(station);
	assert_int_equal(nftw(station->folder, remove_file, 4, FTW_PHYS), 0);
	for (size_t i = 0; i < station->file_count; i++) {
		const struct buffer *content = &station->files[i].content;
		FILE *file = fopen(station->files[i].path, "wb");

		assert_non_null(file);
		if (content->size)
			assert_int_equal(fwrite(content->text, content->size, 1, file), 1);
		fclose(file);
	}
	station->labels = 1;
	open_ledger(station);
}

struct sim_pack *station_load_pack(const struct station *station, enum pack_id id)
{
	const struct sim_settings settings = { .spec.catalog = &station->options->catalog };
	struct sim_pack *pack = NULL;
	struct gauge_error error;

	assert_ok(sim_load_pack_from_json_file(station->paths[id], &settings, &pack, &error),
		  &error);
	return pack;
}

const char *pack_serial(const struct sim_pack *pack)
{
	return (const char *)pack->subclasses[sim_manufacturer_info_subclass_id(pack)].data;
}

static void print_event(void *user, const struct gauge_event *event)
{
	(void)user;
	if (event->kind != GAUGE_EVENT_PROGRESS)
		print_message("# %s\n", event->text);
}

void station_trace(struct station *station)
{
	station->options->flags |= GAUGE_TRACE;
	gauge_options_set_observer(station->options, print_event, NULL);
}

/* The slots of a gang call this on their own threads, so it asserts nothing. */
static void run_command(const struct station *station, struct gauge_pack *pack,
			struct outcome *outcome)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_error *error = &outcome->error;
	struct gauge_image *dump = NULL;

	*outcome = (struct outcome){ 0 };
	switch (station->scenario->command) {
	case COMMAND_PROVISION:
		outcome->status = gauge_provision(pack, station->recipe, station->ledger, "west",
						  "ada", NULL, report, error);
		break;
	case COMMAND_DUMP:
		outcome->status = gauge_dump(pack, &dump, report, error);
		break;
	case COMMAND_FLASH_KEEP:
		outcome->status = gauge_flash(pack, station->image, "calibration,info,keys", NULL,
					      report, error);
		break;
	case COMMAND_KEYS_SET:
		outcome->status = gauge_set_keys(pack, station->keys_path, report, error);
		break;
	}
	if (dump)
		outcome->status = image_build_contents(station->options, dump, dump->target.part,
						       &outcome->dump, error);
	if (gauge_report_text(report, "serial"))
		text_copy(outcome->serial, SERIAL_SIZE, gauge_report_text(report, "serial"));

	char *json = gauge_report_json(report);

	outcome->warns_of_gauging = json && strstr(json, "Impedance Track");
	outcome->warns_of_offset = json && strstr(json, "measuring its board offset");
	free(json);
	gauge_image_free(dump);
	gauge_report_free(report);
}

/* The operator types the serial that the pack shows, and gives a pack with none a new label. */
static void choose_label(struct station *station, enum pack_id id)
{
	struct sim_pack *pack = station_load_pack(station, id);

	if (*pack_serial(pack))
		text_copy(station->options->serial, SERIAL_SIZE, pack_serial(pack));
	else
		snprintf(station->options->serial, SERIAL_SIZE, "LABEL%u", ++station->labels);
	sim_pack_free(pack);
}

/* A bus that notes each transfer of an undisturbed run. */
static struct {
	struct station *station;
	const struct gauge_bus *bus;
	uint64_t last_at;
} noted;

static void note_transfer(uint8_t address, uint8_t reg, const uint8_t *written, size_t count)
{
	struct station *station = noted.station;
	const uint64_t now = noted.bus->now(noted.bus->context);

	assert_true(++station->transfers <= MOST_TRANSFERS);
	/* Control() and the readings lie below the block registers. */
	station->noted[station->transfers] = (struct noted_transfer){
		.unchecked_size = address == 0x55 && reg < REG_CLASS ? (uint8_t)count : 0,
		.subcommand = address == 0x55 && reg == REG_CONTROL && written ? written[0] : -1,
		.pause_ms = (uint32_t)((now - noted.last_at) / 1000),
	};
	noted.last_at = now;
}

static enum gauge_io noted_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
				size_t count, struct gauge_error *error)
{
	note_transfer(address, reg, NULL, count);
	return noted.bus->read(context, address, reg, data, count, error);
}

static enum gauge_io noted_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
				 size_t count, struct gauge_error *error)
{
	note_transfer(address, reg, data, count);
	return noted.bus->write(context, address, reg, data, count, error);
}

/* The journal goes by the slot's name, which is that of a file, so each pack is moved there. */
void station_run(struct station *station, enum pack_id id, const char *settings,
		 struct outcome *outcome)
{
	struct gauge_error error;
	struct gauge_pack *pack;
	struct gauge_bus *sim;
	char spec[SPEC_SIZE];

	if (station->scenario->gives_labels)
		choose_label(station, id);
	assert_int_equal(rename(station->paths[id], station->slot_path), 0);
	snprintf(spec, sizeof(spec), "sim:%s%s", station->slot_path, settings);
	assert_ok(bus_open_with_catalog(spec, &station->options->catalog, &sim, &error), &error);

	struct gauge_bus bus = *sim;

	if (id == PACK_FIRST && station->transfers == 0) {
		noted.station = station;
		noted.bus = sim;
		noted.last_at = sim->now(sim->context);
		bus.read = noted_read;
		bus.write = noted_write;
	}
	assert_ok(gauge_pack_open(&bus, station->options, &pack, &error), &error);
	run_command(station, pack, outcome);
	gauge_pack_close(pack);
	gauge_bus_close(sim);
	assert_int_equal(rename(station->slot_path, station->paths[id]), 0);
}

struct gang_job {
	const struct station *station;
	struct outcome *outcomes;
};

static enum gauge_status run_slot(void *user, const struct gauge_slot *slot)
{
	const struct gang_job *job = user;

	run_command(job->station, slot->pack, &job->outcomes[slot->index]);
	return job->outcomes[slot->index].status;
}

void station_run_gang(struct station *station, const char *settings, struct outcome outcomes[2])
{
	struct gauge_error error;
	struct gauge_gang *gang;
	char spec[SPEC_SIZE];

	assert_int_equal(rename(station->paths[PACK_FIRST], station->slot_path), 0);
	assert_ok(gauge_gang_new(&gang, &error), &error);
	snprintf(spec, sizeof(spec), "sim:%s%s", station->slot_path, settings);
	assert_ok(gauge_gang_add(gang, spec, &error), &error);
	snprintf(spec, sizeof(spec), "sim:%s", station->paths[PACK_NEIGHBOUR]);
	assert_ok(gauge_gang_add(gang, spec, &error), &error);

	const enum gauge_status status = gauge_gang_run(
		gang, station->options, run_slot, &(struct gang_job){ station, outcomes }, &error);

	assert_int_equal(status == GAUGE_OK,
			 outcomes[0].status == GAUGE_OK && outcomes[1].status == GAUGE_OK);
	gauge_gang_free(gang);
	assert_int_equal(rename(station->slot_path, station->paths[PACK_FIRST]), 0);
}

/* The packs differ in voltage, calibration and any serial, so that a mix of two packs shows. */
static void make_pack(const struct station *station, enum pack_id id)
{
	const struct scenario *scenario = station->scenario;
	const uint32_t voltage = scenario->has_low_cell && id == PACK_FIRST ? 2900 : 3800 + 90 * id;
	struct buffer spec = { 0 };
	struct gauge_error error;
	const struct part *part;
	struct gauge_bus *bus;

	assert_ok(catalog_find_by_name(&station->options->catalog, scenario->part, &part, &error),
		  &error);

	const struct part_parameter *offset = part_parameter(part, "int_temp_offset");

	buffer_printf(&spec, "sim:%s,part=%s%s", station->paths[id], scenario->part,
		      scenario->settings ? scenario->settings : "");
	if (scenario->calibrates)
		buffer_printf(&spec, ",seed=%u", id + 1);
	else
		buffer_printf(&spec, ",voltage=%u,poke=%u/%u:%02x", voltage, offset->subclass,
			      offset->offset, id + 1);
	if (scenario->command != COMMAND_PROVISION)
		buffer_printf(&spec, ",poke=%u/0:504b%02x00", part->traits.info_subclass, '1' + id);
	assert_ok(gauge_bus_open(spec.text, &bus, &error), &error);
	gauge_bus_close(bus);
	buffer_free(&spec);
}

static void load_files(struct station *station)
{
	const struct scenario *scenario = station->scenario;
	const char *image = scenario->image ? source_path(scenario->image) : NULL;
	struct buffer recipe = { 0 };
	struct gauge_error error;

	if (scenario->has_stream)
		image = scratch_stream(
			"image.dffs",
			&(struct generated_stream){ .part = scenario->part,
						    .values = { "design_capacity=2345" } });
	if (image)
		assert_ok(gauge_image_load(station->options, image, &station->image, &error),
			  &error);
	if (scenario->keys) {
		station->keys_path = source_path(scenario->keys);
		assert_ok(key_file_load(station->keys_path, &station->keys, &error), &error);
	}
	if (scenario->command != COMMAND_PROVISION)
		return;
	buffer_printf(&recipe, "{ \"format\": \"gauge-recipe\", \"version\": 1, \"part\": \"%s\",",
		      scenario->part);
	if (image)
		buffer_printf(&recipe, "\"image\": \"%s\",", image);
	if (scenario->keys)
		buffer_printf(&recipe, "\"keys\": \"%s\",", station->keys_path);
	buffer_printf(&recipe, "%s \"limits\": { \"voltage_mv\": [3500, 4200] }, \"seal\": true }",
		      scenario->recipe ? scenario->recipe : "");
	assert_ok(gauge_recipe_load(station->options, scratch_file("recipe.json", recipe.text),
				    &station->recipe, &error),
		  &error);
	buffer_free(&recipe);
	assert_ok(gauge_ledger_init(station->ledger_path, 1, GAUGE_LEDGER_LAST, NULL, &error),
		  &error);
}

static const char *path_in_folder(const struct station *station, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", strrchr(station->folder, '/') + 1, name);
	return scratch_path(path);
}

void station_open(struct station *station, const struct scenario *scenario)
{
	static const char *const names[] = { "first.sim", "fresh.sim", "finished.sim",
					     "neighbour.sim" };
	struct gauge_error error;
	struct outcome outcome;

	*station = (struct station){ .scenario = scenario,
				     .folder = mkdtemp((char *)scratch_path("station-XXXXXX")) };
	assert_non_null(station->folder);
	setenv("GAUGE_STATE_DIR", station->folder, 1);
	station->slot_path = path_in_folder(station, "slot.sim");
	station->ledger_path = path_in_folder(station, "ledger.db");
	assert_ok(gauge_options_new(&station->options, &error), &error);
	assert_ok(gauge_options_allow(station->options, "demo-keys", &error), &error);
	load_files(station);
	for (enum pack_id id = 0; id < PACK_COUNT; id++) {
		station->paths[id] = path_in_folder(station, names[id]);
		make_pack(station, id);
	}
	open_ledger(station);
	station_run(station, PACK_FINISHED, "", &outcome);
	assert_ok(outcome.status, &outcome.error);
	close_ledger(station);
	station_being_saved = station;
	assert_int_equal(nftw(station->folder, save_file, 4, FTW_PHYS), 0);
	for (enum pack_id id = 0; id < PACK_COUNT; id++) {
		station_rewind(station);
		station->before[id] = station_load_pack(station, id);
		station_run(station, id, "", &outcome);
		if (scenario->has_low_cell && id == PACK_FIRST)
			assert_error(outcome.status, GAUGE_FAILED, "2900", &outcome.error);
		else
			assert_ok(outcome.status, &outcome.error);
		station->model[id] = station_load_pack(station, id);
	}
}

void station_close(struct station *station)
{
	close_ledger(station);
	for (size_t i = 0; i < station->file_count; i++) {
		free(station->files[i].path);
		buffer_free(&station->files[i].content);
	}
	for (enum pack_id id = 0; id < PACK_COUNT; id++) {
		sim_pack_free(station->before[id]);
		sim_pack_free(station->model[id]);
	}
	key_file_close(&station->keys);
	gauge_recipe_free(station->recipe);
	gauge_image_free(station->image);
	gauge_options_free(station->options);
}
