// SPDX-License-Identifier: MIT
/* Opens an adapter on the stand-ins, and checks them after each test. */
#include "fixture.h"

#include "base/hex.h"
#include "base/report.h"

#define MOST_VECTORS 128

struct gauge_bus *bus;
struct gauge_error error;

static void close_bus(void)
{
	gauge_bus_close(bus);
	bus = NULL;
}

int reset_standin(void **state)
{
	static int tests;
	char name[32];

	(void)state;
	close_bus();
	snprintf(name, sizeof(name), "root%d", tests++);
	standin_reset(scratch_path(name));
	return 0;
}

int check_standin(void **state)
{
	(void)state;
	close_bus();
	for (size_t i = 0; i < standin.usb_count; i++)
		if (standin.usb[i].references || standin.usb[i].claimed)
			standin_breach("a USB device that was not let go");
	return standin.breaches ? -1 : 0;
}

void open_bus(const char *spec)
{
	close_bus();
	assert_ok(gauge_bus_open(spec, &bus, &error), &error);
}

void expect_refusal(const char *spec, enum gauge_status status, const char *code, const char *text)
{
	close_bus();
	assert_error(gauge_bus_open(spec, &bus, &error), status, text, &error);
	assert_string_equal(error.code, code);
}

void expect_busy(const char *spec)
{
	struct gauge_bus *second;

	assert_error(gauge_bus_open(spec, &second, &error), GAUGE_STATION, "in use", &error);
	assert_string_equal(error.code, "busy");
}

enum gauge_io read_bytes(uint8_t reg, uint8_t *data, size_t count)
{
	return bus->read(bus->context, 0x55, reg, data, count, &error);
}

enum gauge_io read_byte(uint8_t reg)
{
	uint8_t value = ~standin.target.registers[reg];
	const enum gauge_io io = read_bytes(reg, &value, 1);

	if (io == GAUGE_IO_OK)
		assert_int_equal(value, standin.target.registers[reg]);
	return io;
}

enum gauge_io write_byte(uint8_t reg, uint8_t value)
{
	return bus->write(bus->context, 0x55, reg, &value, 1, &error);
}

void expect_round_trip(void)
{
	uint8_t *registers = standin.target.registers, data[256];

	for (size_t count = 1; count <= bus->max_write; count++) {
		for (size_t i = 0; i < count; i++)
			data[i] = (uint8_t)(registers[i] + 0x53 + 7 * i);
		assert_int_equal(bus->write(bus->context, 0x55, 0, data, count, &error),
				 GAUGE_IO_OK);
		assert_memory_equal(registers, data, count);
	}
	for (size_t count = 1; count <= bus->max_read; count++) {
		for (size_t i = 0; i < count; i++)
			registers[i] = (uint8_t)(count * 37 + i * 11);
		assert_int_equal(read_bytes(0, data, count), GAUGE_IO_OK);
		assert_memory_equal(registers, data, count);
	}
}

static struct gauge_report *list_adapters(const cJSON **list)
{
	struct gauge_report *report = gauge_report_new();
	const uint32_t round_trips = standin.round_trips;

	assert_ok(gauge_adapters(report, &error), &error);
	assert_int_equal(standin.round_trips, round_trips);
	*list = cJSON_GetObjectItem(report_get_json_fields(report), "adapters");
	return report;
}

void expect_listed(const char *spec, const char *text)
{
	const cJSON *list, *entry;
	struct gauge_report *report = list_adapters(&list);
	int found = 0;

	cJSON_ArrayForEach (entry, list)
		found += strcmp(cJSON_GetObjectItem(entry, "spec")->valuestring, spec) == 0 &&
			 strstr(cJSON_GetObjectItem(entry, "description")->valuestring, text);
	gauge_report_free(report);
	assert_int_equal(found, 1);
}

size_t count_listed(void)
{
	const cJSON *list;
	struct gauge_report *report = list_adapters(&list);
	const int count = cJSON_GetArraySize(list);

	gauge_report_free(report);
	return (size_t)count;
}

const struct vector *vectors(void)
{
	static struct vector rows[MOST_VECTORS + 1];
	char line[1024], device[16], direction[16], hex[256];
	size_t count = 0, size;

	if (rows[0].meaning[0])
		return rows;

	FILE *file = fopen(sample_path("vectors/ev2300-frames.tsv"), "r");

	assert_non_null(file);
	assert_non_null(fgets(line, sizeof(line), file));
	for (; count < MOST_VECTORS && fgets(line, sizeof(line), file); count++) {
		struct vector *row = &rows[count];

		assert_int_equal(sscanf(line, "%15s %15s %127[^\t] %255[^\t]", device, direction,
					row->meaning, hex),
				 4);
		assert_true(hex_decode(hex, row->report, sizeof(row->report), &size));
		row->ev2400 = strcmp(device, "EV2400") == 0;
		row->out = strcmp(direction, "out") == 0;
	}
	fclose(file);
	return rows;
}

const struct vector *vector(bool ev2400, const char *meaning)
{
	const struct vector *row = vectors();

	while (row->meaning[0] &&
	       (row->ev2400 != ev2400 || strncmp(row->meaning, meaning, strlen(meaning)) != 0))
		row++;
	if (!row->meaning[0])
		fail_msg("no vector for '%s'", meaning);
	return row;
}
