// SPDX-License-Identifier: MIT
/* Sets up a simulated pack and its load for the calibration tests. */
#include "station.h"

#include <ctype.h>
#include <unistd.h>

#include "base/hex.h"
#include "config/options.h"
#include "parts/value.h"

#define REG_RAW_COUNTER 0x79

struct mischief mischief;
struct gauge_error error;
struct gauge_report *report;
struct gauge_options *options;

static const char *pack_path, *load_path;
static struct gauge_bus *sim, bus;
static struct gauge_pack *pack;
static struct json_file file;
static cJSON *new_flash;
static uint32_t questions;

void set_load(const char *text)
{
	FILE *load = fopen(load_path, "w");

	assert_non_null(load);
	fputs(text, load);
	fclose(load);
}

static void observe(void *user, const struct gauge_event *event)
{
	(void)user;
	if (event->kind == GAUGE_EVENT_PROGRESS && mischief.when &&
	    strstr(event->text, mischief.when) && event->done >= mischief.after) {
		set_load(mischief.load);
		mischief.when = NULL;
	}
}

static bool should_stop(void *user)
{
	(void)user;
	return mischief.stop_at && ++questions >= mischief.stop_at;
}

static enum gauge_io read_bus(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *trouble)
{
	const enum gauge_io io = sim->read(context, address, reg, data, count, trouble);

	if (mischief.frozen && reg == REG_RAW_COUNTER)
		data[0] = 0;
	return io;
}

/* The ignored subcommand becomes CONTROL_STATUS. */
static enum gauge_io write_bus(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *trouble)
{
	static const uint8_t status[2];
	const bool ignore = mischief.ignored && reg == 0 && data[0] == mischief.ignored;

	return sim->write(context, address, reg, ignore ? status : data, count, trouble);
}

int open_station(void **state)
{
	(void)state;
	pack_path = scratch_path("pack.sim");
	load_path = scratch_path("load");
	assert_ok(gauge_options_new(&options, &error), &error);
	gauge_options_set_observer(options, observe, NULL);
	gauge_options_set_stop(options, should_stop, NULL);
	return 0;
}

int close_station(void **state)
{
	(void)state;
	json_close(&file);
	cJSON_Delete(new_flash);
	gauge_report_free(report);
	gauge_options_free(options);
	return 0;
}

struct gauge_pack *open_pack(const char *settings)
{
	char spec[1024];

	snprintf(spec, sizeof(spec), "sim:%s,load=%s%s", pack_path, load_path, settings);
	assert_ok(gauge_bus_open(spec, &sim, &error), &error);
	bus = *sim;
	bus.read = read_bus;
	bus.write = write_bus;
	questions = 0;
	options->allowed = 0;
	assert_ok(gauge_options_allow(options, mischief.allow, &error), &error);
	assert_ok(gauge_options_set_flags(options, mischief.flags, &error), &error);
	assert_ok(gauge_pack_open(&bus, options, &pack, &error), &error);
	gauge_report_free(report);
	report = gauge_report_new();
	return pack;
}

void close_pack(void)
{
	struct gauge_error trouble;

	gauge_pack_close(pack);
	gauge_bus_close(sim);
	json_close(&file);
	assert_ok(json_load(pack_path, &file, &trouble), &trouble);
}

void make_pack(const char *settings)
{
	mischief = (struct mischief){ 0 };
	unlink(pack_path);
	unlink(load_path);
	open_pack(settings);
	close_pack();
	cJSON_Delete(new_flash);
	new_flash = cJSON_Duplicate(pack_state("flash", NULL), true);
	assert_ok(gauge_options_set_part(options, pack_state("part", NULL)->valuestring, &error),
		  &error);
}

enum gauge_status calibrate_with(const char *settings, const char *steps)
{
	struct gauge_calibration *calibration;
	char *words = strdup(steps), *rest = words;

	assert_ok(gauge_calibration_new(&calibration, &error), &error);
	while (rest) {
		const char *step = strsep(&rest, " ");
		const char *reference = rest && !isalpha(*rest) ? strsep(&rest, " ") : NULL;

		assert_ok(gauge_calibration_add(calibration, step, reference, &error), &error);
	}
	free(words);
	if (mischief.tolerance)
		assert_ok(
			gauge_calibration_set(calibration, "tolerance", mischief.tolerance, &error),
			&error);
	open_pack(settings);

	const enum gauge_status status = gauge_calibrate(pack, calibration, report, &error);

	close_pack();
	gauge_calibration_free(calibration);
	return status;
}

enum gauge_status calibrate(const char *steps)
{
	return calibrate_with("", steps);
}

double reported(const char *path)
{
	double value = 0;

	if (!gauge_report_number(report, path, &value))
		fail_msg("the report has no %s", path);
	return value;
}

const cJSON *pack_state(const char *section, const char *key)
{
	const cJSON *item = cJSON_GetObjectItem(file.root, section);

	return key ? cJSON_GetObjectItem(item, key) : item;
}

double stored_number(const char *id)
{
	const struct part_parameter *parameter = part_parameter(options->part, id);
	uint8_t bytes[SUBCLASS_MAX_SIZE];
	char key[8];
	size_t size;

	snprintf(key, sizeof(key), "%u", parameter->subclass);
	assert_true(hex_decode(pack_state("flash", key)->valuestring, bytes, sizeof(bytes), &size));
	return value_decode_number(parameter->type, bytes + parameter->offset);
}

bool flash_is_as_new(void)
{
	return cJSON_Compare(new_flash, pack_state("flash", NULL), true);
}

void assert_tidy(void)
{
	static const char *const modes[] = { "cal_mode", "cal_enabled", "config_update" };
	const cJSON *breaches = pack_state("breaches", NULL);

	assert_true(cJSON_IsArray(breaches));
	if (breaches->child)
		fail_msg("breach: %s", breaches->child->valuestring);
	assert_string_equal(pack_state("state", "access")->valuestring, "sealed");
	for (size_t i = 0; i < COUNT(modes); i++)
		if (!cJSON_IsFalse(pack_state("state", modes[i])))
			fail_msg("%s is left on", modes[i]);
}
