// SPDX-License-Identifier: MIT
/* Plays the datasheets' sequences to the simulator, without the library. */
#include "host.h"

#include <unistd.h>

#include "base/hex.h"

struct gauge_bus *bus;
struct gauge_error error;
static bool breach_expected;

const char *pack_path(void)
{
	static const char *path;

	if (!path)
		path = scratch_path("pack.sim");
	return path;
}

void close_pack(void)
{
	gauge_bus_close(bus);
	bus = NULL;
}

enum gauge_status try_open(const char *settings)
{
	char spec[4096];

	close_pack();
	snprintf(spec, sizeof(spec), "sim:%s%s", pack_path(), settings);
	return gauge_bus_open(spec, &bus, &error);
}

void reopen(const char *settings)
{
	assert_ok(try_open(settings), &error);
}

/* The pack's breaches, one a line. */
static const char *breaches(void)
{
	static char text[8192];
	struct json_file file;
	const cJSON *item;
	size_t length = 0;

	assert_ok(json_load(pack_path(), &file, &error), &error);

	const cJSON *list = cJSON_GetObjectItem(file.root, "breaches");

	assert_true(cJSON_IsArray(list));
	text[0] = '\0';
	cJSON_ArrayForEach (item, list)
		length += snprintf(text + length, sizeof(text) - length, "%s\n", item->valuestring);
	json_close(&file);
	return text;
}

void assert_no_breach(void)
{
	assert_string_equal(breaches(), "");
}

void expect_breach(const char *text)
{
	breach_expected = true;
	if (!strstr(breaches(), text))
		fail_msg("no breach has '%s' among:\n%s", text, breaches());
}

int no_breach_left(void **state)
{
	const bool check = bus && !breach_expected && access(pack_path(), F_OK) == 0;

	(void)state;
	close_pack();
	breach_expected = false;
	if (check)
		assert_no_breach();
	unlink(pack_path());
	return 0;
}

void new_pack(const char *format, ...)
{
	char *settings;
	va_list arguments;

	va_start(arguments, format);
	assert_true(vasprintf(&settings, format, arguments) >= 0);
	va_end(arguments);
	no_breach_left(NULL);
	reopen(settings);
	free(settings);
}

const char *file_text(const char *section, const char *key)
{
	static char text[1024];
	struct json_file file;

	assert_ok(json_load(pack_path(), &file, &error), &error);

	const cJSON *item = cJSON_GetObjectItem(cJSON_GetObjectItem(file.root, section), key);

	if (cJSON_IsString(item))
		snprintf(text, sizeof(text), "%s", item->valuestring);
	else
		assert_true(cJSON_PrintPreallocated((cJSON *)item, text, sizeof(text), false));
	json_close(&file);
	return text;
}

double file_number(const char *section, const char *key)
{
	return strtod(file_text(section, key), NULL);
}

void wait_ms(uint64_t milliseconds)
{
	bus->sleep(bus->context, milliseconds * 1000);
}

enum gauge_io try_write(uint8_t address, uint8_t reg, const uint8_t *data, size_t count)
{
	bus->sleep(bus->context, 66);
	return bus->write(bus->context, address, reg, data, count, &error);
}

enum gauge_io try_read(uint8_t address, uint8_t reg, uint8_t *data, size_t count)
{
	bus->sleep(bus->context, 66);
	return bus->read(bus->context, address, reg, data, count, &error);
}

bool answers(uint8_t address)
{
	uint8_t byte;

	return try_read(address, 0x01, &byte, 1) == GAUGE_IO_OK;
}

void put(uint8_t reg, const uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++)
		assert_int_equal(try_write(GAUGE, reg + i, data + i, 1), GAUGE_IO_OK);
}

void get(uint8_t reg, uint8_t *data, size_t count)
{
	const size_t step = bus->max_read < count ? 1 : count;

	for (size_t i = 0; i < count; i += step)
		assert_int_equal(try_read(GAUGE, reg + i, data + i, step), GAUGE_IO_OK);
}

void expect_bytes(uint8_t reg, const uint8_t *data, size_t count)
{
	uint8_t found[128];

	get(reg, found, count);
	assert_memory_equal(found, data, count);
}

uint16_t get_word(uint8_t reg)
{
	uint8_t bytes[2] = { 0 };

	get(reg, bytes, 2);
	return bytes[0] | bytes[1] << 8;
}

void control(uint16_t word)
{
	put(0x00, BYTES(word & 0xff, word >> 8));
}

uint16_t ask(uint16_t subcommand)
{
	control(subcommand);
	if (subcommand != 0)
		wait_ms(100);
	return get_word(0x00);
}

void open_with_factory_keys(void)
{
	control(0x0414);
	control(0x3672);
	control(0xffff);
	control(0xffff);
}

uint8_t checksum_of(const uint8_t *data, size_t count)
{
	uint8_t sum = 0;

	while (count-- > 0)
		sum += data[count];
	return ~sum;
}

void select_block(uint8_t subclass, uint8_t block)
{
	put(0x61, BYTES(0));
	put(0x3e, BYTES(subclass, block));
	wait_ms(5);
}

void start_commit(uint8_t offset, const uint8_t *data, size_t count)
{
	uint8_t block[32];

	get(0x40, block, sizeof(block));
	memcpy(block + offset, data, count);
	put(0x40 + offset, data, count);
	put(0x60, BYTES(checksum_of(block, sizeof(block))));
}

void edit(uint8_t subclass, uint8_t offset, const uint8_t *data, size_t count)
{
	select_block(subclass, offset / 32);
	start_commit(offset % 32, data, count);
	wait_ms(300);
}

void expect_stored(uint8_t subclass, uint8_t offset, const uint8_t *data, size_t count)
{
	select_block(subclass, offset / 32);
	expect_bytes(0x40 + offset % 32, data, count);
}

void send_challenge(const uint8_t challenge[20])
{
	if (ask(0) & SS)
		put(0x3f, BYTES(0));
	else
		put(0x61, BYTES(1));
	wait_ms(5);
	put(0x40, challenge, 20);
	put(0x54, BYTES(checksum_of(challenge, 20)));
}

void enter_rom(void)
{
	control(0x0f00);
	wait_ms(5);
}

static void write_rom(uint8_t reg, const uint8_t *data, size_t count)
{
	const size_t step = bus->max_write < count ? 1 : count;

	for (size_t i = 0; i < count; i += step)
		assert_int_equal(try_write(ROM, reg + i, data + i, step), GAUGE_IO_OK);
}

void start_rom_command(const uint8_t *data, size_t count)
{
	uint16_t sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += data[i];
	write_rom(0x00, data, count);
	write_rom(0x64, BYTES(sum & 0xff, sum >> 8));
}

uint8_t rom_command(uint64_t milliseconds, const uint8_t *data, size_t count)
{
	uint8_t status = 0xff;

	start_rom_command(data, count);
	wait_ms(milliseconds);
	assert_int_equal(try_read(ROM, 0x66, &status, 1), GAUGE_IO_OK);
	return status;
}

void leave_rom(void)
{
	start_rom_command(BYTES(0x0f));
	wait_ms(40);
}

static bool play_line(const char *line)
{
	uint8_t bytes[128], found[128];
	size_t size;

	if (line[0] == 'X')
		wait_ms(strtoul(line + 2, NULL, 10));
	if (line[0] != 'W' && line[0] != 'C')
		return true;
	assert_true(hex_decode(line + 2, bytes, sizeof(bytes), &size));
	if (line[0] == 'W')
		return try_write(bytes[0] / 2, bytes[1], bytes + 2, size - 2) == GAUGE_IO_OK;
	return try_read(bytes[0] / 2, bytes[1], found, size - 2) == GAUGE_IO_OK &&
	       memcmp(found, bytes + 2, size - 2) == 0;
}

size_t play(const char *sample)
{
	FILE *file = fopen(sample_path(sample), "r");
	size_t number = 0, failed = 0;
	char line[512];

	assert_non_null(file);
	while (!failed && fgets(line, sizeof(line), file)) {
		line[strcspn(line, "\r\n")] = '\0';
		number++;
		failed = play_line(line) ? 0 : number;
	}
	fclose(file);
	return failed;
}
