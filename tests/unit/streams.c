// SPDX-License-Identifier: MIT
/*
 * Writes ROM-mode files in the order and spelling of TI's own. It shares no code with the library
 * or the simulator, so that they cannot agree on a mistake; only defaults come from the part
 * tables.
 */
#include "streams.h"

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <cJSON.h>

#define CODE_ROWS 512
#define ROW_WORDS 32
#define CODE_ROW_SIZE (3 * ROW_WORDS)
#define DATA_ROW_SIZE 32
#define ERASED_WORD 0x3fffffU
#define INTEGRITY_AT 5
#define INTEGRITY_WORD 0x155454U
#define VERSION_AT 16
#define KEY_SUBCLASS 112

struct region {
	uint8_t subclass;
	uint16_t address, size;
};

/* Each layout is that of a real image, and ends with a region of no size. */
static const struct region bq27510_layout[] = {
	{ 104, 0x01e, 16 }, { 105, 0x02e, 18 }, { 106, 0x040, 34 },
	{ 107, 0x062, 19 }, { 82, 0x075, 28 },  { 80, 0x091, 62 },
	{ 83, 0x0cf, 47 },  { 85, 0x0fe, 65 },  { 87, 0x13f, 19 },
	{ 89, 0x152, 19 },  { 108, 0x165, 19 }, { 84, 0x178, 47 },
	{ 86, 0x1a7, 65 },  { 88, 0x1e8, 19 },  { 90, 0x1fb, 19 },
	{ 109, 0x20e, 19 }, { 32, 0x221, 6 },   { 34, 0x227, 10 },
	{ 36, 0x231, 11 },  { 64, 0x23c, 7 },   { 68, 0x245, 18 },
	{ 81, 0x257, 14 },  { 112, 0x265, 24 }, { 2, 0x291, 10 },
	{ 56, 0x29b, 7 },   { 48, 0x2a2, 20 },  { 49, 0x2b6, 10 },
	{ 57, 0x2c0, 64 },  { 91, 0x300, 19 },  { 92, 0x320, 19 },
	{ 93, 0x340, 19 },  { 94, 0x360, 19 },  { 0 },
};
static const struct region bq27546_layout[] = {
	{ 104, 0, 14 },  { 107, 59, 3 },  { 82, 78, 15 },  { 80, 93, 119 },  { 83, 212, 2 },
	{ 34, 434, 2 },  { 36, 436, 13 }, { 39, 449, 18 }, { 64, 467, 6 },   { 68, 477, 14 },
	{ 81, 491, 11 }, { 59, 526, 14 }, { 66, 540, 5 },  { 112, 502, 24 }, { 2, 545, 10 },
	{ 56, 555, 12 }, { 57, 567, 12 }, { 48, 579, 24 }, { 49, 603, 18 },  { 58, 621, 64 },
	{ 88, 768, 32 }, { 89, 832, 32 }, { 0 },
};
static const struct region bq27425_layout[] = {
	{ 88, 0x00, 30 },
	{ 58, 0x2c, 12 },
	{ 82, 0x38, 36 },
	{ 0 },
};

static const struct gauge {
	const char *part, *device_name;
	uint16_t device_type, version;
	/* A stream of data flash rewrites code rows 0 and 1, so their own sum must fit too. */
	uint32_t sum, page_sum;
	const struct region *layout;
	uint16_t sum_address, name_address;
	uint8_t info_subclass;
	bool eeprom;
} gauges[] = {
	{ "bq27510-G2", "bq27510", 0x0510, 0x0123, 0xdb860840, 0x0889762f, bq27510_layout, 0x29e,
	  0x2ae, 57, false },
	{ "bq27546-G1", NULL, 0x0546, 0x0201, 0xff046f16, 0x08afb4ee, bq27546_layout, 0x239, 0, 58,
	  false },
	/* No real image is known: the sums are the simulator's, and the layout is its sibling's. */
	{ "bq27542-G1", "bq27542", 0x0542, 0x0201, 0x05420201U * 0x9e3779b1U, 0x08000000,
	  bq27546_layout, 0x239, 0x2b0, 58, false },
	{ "bq27425-G1", NULL, 0x0425, 0, 0, 0, bq27425_layout, 0, 0, 58, true },
};

__attribute__((noreturn, format(printf, 1, 2))) static void give_up(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("stream generator: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	exit(2);
}

/* The part's facts, with the firmware that the spec asks for. */
static struct gauge find_gauge(const struct generated_stream *spec)
{
	for (size_t i = 0; spec->part && i < sizeof(gauges) / sizeof(gauges[0]); i++) {
		struct gauge gauge = gauges[i];

		if (strcmp(gauge.part, spec->part) != 0)
			continue;
		if (spec->omit & OMIT_KNOWN_SUM)
			gauge.sum ^= 0x01010101;
		if (spec->firmware_sum)
			gauge.sum = spec->firmware_sum;
		if (spec->firmware_version)
			gauge.version = spec->firmware_version;
		return gauge;
	}
	give_up("the part must be bq27510-G2, bq27542-G1, bq27546-G1 or bq27425-G1");
}

/* Data flash */

static void put_big_endian(uint8_t *bytes, size_t size, uint32_t value)
{
	for (size_t i = size; i-- > 0; value >>= 8)
		bytes[i] = (uint8_t)value;
}

static void put_hex(uint8_t *bytes, size_t room, const char *hex)
{
	const size_t digits = strlen(hex);

	if (digits % 2 || digits / 2 > room || strspn(hex, "0123456789abcdefABCDEF") != digits)
		give_up("'%s' is not at most %zu bytes in hex", hex, room);
	for (size_t i = 0; i < digits / 2; i++)
		bytes[i] = (uint8_t)strtoul((char[]){ hex[2 * i], hex[2 * i + 1], 0 }, NULL, 16);
}

static void put_string(uint8_t *bytes, size_t size, const char *text)
{
	if (strlen(text) >= size)
		give_up("'%s' does not fit in %zu bytes", text, size);
	memset(bytes, 0, size);
	bytes[0] = (uint8_t)strlen(text);
	memcpy(bytes + 1, text, bytes[0]);
}

/* TI's float: the exponent plus 128, then 24 bits of mantissa whose first is the sign. */
static void put_float(uint8_t *bytes, double value)
{
	int exponent;
	const uint32_t mantissa = (uint32_t)ldexp(frexp(fabs(value), &exponent), 24);

	bytes[0] = value == 0 ? 0 : (uint8_t)(exponent + 128);
	put_big_endian(bytes + 1, 3, (mantissa & 0x7fffff) | (value < 0 ? 0x800000 : 0));
}

/* Returns the bytes at "SUBCLASS/OFFSET" and how many follow, or NULL if the layout lacks them. */
static uint8_t *locate(const struct gauge *gauge, uint8_t *data, const char *at, size_t *room)
{
	char *end;
	const size_t subclass = strtoul(at, &end, 10);
	const size_t offset = *end == '/' ? strtoul(end + 1, NULL, 10) : 0;

	for (const struct region *region = gauge->layout; region->size; region++) {
		if (region->subclass == subclass && offset < region->size) {
			*room = region->size - offset;
			return data + region->address + offset;
		}
	}
	return NULL;
}

/* Stores a value at a table row's place. Returns false if the layout does not hold that row. */
static bool put_parameter(const struct gauge *gauge, uint8_t *data, const cJSON *row,
			  const char *text)
{
	const char *type = cJSON_GetStringValue(cJSON_GetObjectItem(row, "type"));
	const char *at = cJSON_GetStringValue(cJSON_GetObjectItem(row, "at"));
	size_t room;
	uint8_t *bytes = type && at ? locate(gauge, data, at, &room) : NULL;

	if (!bytes)
		return false;

	const size_t size = strtoul(type + 1, NULL, 10);
	char *end;
	const double number = strtod(text, &end);

	if (size > room)
		return false;
	if (type[0] == 'S')
		put_string(bytes, size, text);
	else if (size > 4)
		put_hex(bytes, size, text);
	else if (end == text || *end)
		give_up("%s takes a number in stored units, not '%s'", row->string, text);
	else if (type[0] == 'F')
		put_float(bytes, number);
	else
		put_big_endian(bytes, size, (uint32_t)(int64_t)number);
	return true;
}

static cJSON *read_table(const char *part)
{
	char path[sizeof(PART_TABLES) + 32], *text = NULL;
	size_t size = 0;

	snprintf(path, sizeof(path), "%s/%s.json", PART_TABLES, part);

	FILE *file = fopen(path, "r");

	if (!file || getdelim(&text, &size, '\0', file) < 0)
		give_up("cannot read %s", path);
	fclose(file);

	cJSON *table = cJSON_Parse(text);

	free(text);
	if (!cJSON_HasObjectItem(table, "parameters") || cJSON_HasObjectItem(table, "base"))
		give_up("%s does not list all its parameters", path);
	return table;
}

static void put_value(const struct gauge *gauge, uint8_t *data, const cJSON *rows,
		      const char *assignment)
{
	const size_t length = strcspn(assignment, "=");
	const char *text = assignment + length + 1;
	char name[64];

	if (!assignment[length])
		give_up("'%s' is not NAME=VALUE", assignment);
	snprintf(name, sizeof(name), "%.*s", (int)length, assignment);
	if (name[0] == '@') {
		const size_t address = strtoul(name + 1, NULL, 0);

		if (address >= GENERATED_SIZE)
			give_up("%s is outside data flash", name);
		put_hex(data + address, GENERATED_SIZE - address, text);
	} else if (strchr(name, '/')) {
		size_t room;
		uint8_t *bytes = locate(gauge, data, name, &room);

		if (!bytes)
			give_up("a %s's file does not hold %s", gauge->part, name);
		put_hex(bytes, room, text);
	} else if (!put_parameter(gauge, data, cJSON_GetObjectItem(rows, name), text)) {
		give_up("a %s's file does not hold %s", gauge->part, name);
	}
}

void generate_data_flash(const struct generated_stream *spec, uint8_t data[GENERATED_SIZE])
{
	const struct gauge gauge = find_gauge(spec);
	cJSON *table = read_table(gauge.part);
	const cJSON *rows = cJSON_GetObjectItem(table, "parameters"), *row;
	char text[160];

	memset(data, gauge.eeprom ? 0x00 : 0xff, GENERATED_SIZE);
	for (const struct region *region = gauge.layout; region->size; region++)
		memset(data + region->address, 0, region->size);
	cJSON_ArrayForEach (row, rows) {
		const cJSON *value = cJSON_GetObjectItem(row, "default");

		if (cJSON_IsNumber(value))
			snprintf(text, sizeof(text), "%.17g", value->valuedouble);
		else if (cJSON_IsString(value))
			snprintf(text, sizeof(text), "%s", value->valuestring);
		else
			continue;
		put_parameter(&gauge, data, row, text);
	}

	if (gauge.device_name)
		put_string(data + gauge.name_address, 8,
			   spec->omit & OMIT_DEVICE_NAME ? "" : gauge.device_name);
	if (!gauge.eeprom) {
		put_big_endian(data + gauge.sum_address, 4,
			       spec->omit & OMIT_STORED_SUM ? 0 : gauge.sum);
		/* The progress marker of block writes: two numbers that add up to FFFFFFFE. */
		put_hex(data + 0x3c4, 8, "00000001fffffffd");
	}
	if (spec->keys) {
		snprintf(text, sizeof(text), "%d/0=%s", KEY_SUBCLASS, spec->keys);
		put_value(&gauge, data, rows, text);
	}
	if (spec->serial) {
		size_t room = 0;

		snprintf(text, sizeof(text), "%d/0", gauge.info_subclass);

		uint8_t *info = locate(&gauge, data, text, &room);

		if (!info || strlen(spec->serial) >= room)
			give_up("the serial '%s' is too long", spec->serial);
		memcpy(info, spec->serial, strlen(spec->serial) + 1);
	}
	for (size_t i = 0; i < GENERATE_MAX_VALUES && spec->values[i]; i++)
		put_value(&gauge, data, rows, spec->values[i]);
	cJSON_Delete(table);
}

/* Firmware */

/* Fills the words so that they add up to sum, each pair by another amount, so that rows differ. */
static void spread(uint32_t *words, uint32_t count, uint32_t sum)
{
	uint32_t seed = sum;

	for (uint32_t i = 0; i < count; i++)
		words[i] = sum / count + (i < sum % count);
	for (uint32_t i = 0; i + 1 < count; i += 2) {
		seed = seed * 1664525U + 1013904223U;

		const uint32_t moved = (seed >> 8) % (words[i] / 4 + 1);

		words[i] -= moved;
		words[i + 1] += moved;
	}
}

static void invent_firmware(const struct gauge *gauge, uint32_t words[CODE_ROWS * ROW_WORDS])
{
	const uint32_t version_word = 0x3f0000U | gauge->version, page = 2 * ROW_WORDS;

	spread(words, page - 2, gauge->page_sum - INTEGRITY_WORD - version_word);
	words[page - 2] = words[INTEGRITY_AT];
	words[page - 1] = words[VERSION_AT];
	words[INTEGRITY_AT] = INTEGRITY_WORD;
	words[VERSION_AT] = version_word;
	spread(words + page, CODE_ROWS * ROW_WORDS - page, gauge->sum - gauge->page_sum);
}

/* Lines */

struct writer {
	FILE *file;
	enum generated_style style;
};

/* The registers that a ROM command takes. */
struct command {
	uint8_t code;
	bool has_row;
	uint16_t row;
	uint8_t word;
	const uint8_t *data;
	size_t size;
	uint32_t wait_ms;
};

static void write_bytes(FILE *file, const char *start, const uint8_t *bytes, size_t size)
{
	fputs(start, file);
	for (size_t i = 0; i < size; i++)
		fprintf(file, " %02X", bytes[i]);
	fputc('\n', file);
}

static void write_number(FILE *file, const char *start, uint32_t value, size_t size)
{
	const uint8_t bytes[] = { (uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
				  (uint8_t)(value >> 24) };

	write_bytes(file, start, bytes, size);
}

static uint32_t add_bytes(const uint8_t *bytes, size_t size)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += bytes[i];
	return sum;
}

static void write_banner(const struct writer *writer, const char *title)
{
	static const char rule[] = ";--------------------------------------------------------";

	if (writer->style == GENERATE_STYLE_C)
		fprintf(writer->file, "%s\n;%s\n%s\n", rule, title, rule);
}

static void write_command(const struct writer *writer, struct command command)
{
	uint8_t registers[4 + CODE_ROW_SIZE] = { command.code, (uint8_t)command.row,
						 (uint8_t)(command.row >> 8), command.word };
	const bool sums = command.code == 0x05 || command.code == 0x08;
	size_t used = command.has_row ? 3 : 1;

	if (command.data) {
		memcpy(registers + 4, command.data, command.size);
		used = 4 + command.size;
	}
	if (writer->style == GENERATE_STYLE_C) {
		write_bytes(writer->file, "W: 16 00", registers, used);
	} else {
		write_bytes(writer->file, "W: 16 00", registers, 1);
		if (command.has_row)
			write_bytes(writer->file, "W: 16 01", registers + 1, 2);
		if (command.data)
			write_bytes(writer->file, "W: 16 04", command.data, command.size);
	}
	write_number(writer->file, "W: 16 64", add_bytes(registers, used), 2);
	fprintf(writer->file, "X: %u\n", command.wait_ms);
	if (command.code != 0x0f && (!sums || writer->style == GENERATE_STYLE_C))
		fputs("C: 16 66 00\n", writer->file);
}

static void write_erase(const struct writer *writer, uint8_t code)
{
	write_command(writer,
		      (struct command){ .code = code,
					.data = (const uint8_t[]){ 0x83, 0xde },
					.size = 2,
					.wait_ms = writer->style == GENERATE_STYLE_C ? 400 : 200 });
}

static void write_code_row(const struct writer *writer, const uint32_t *words, uint16_t row)
{
	uint8_t bytes[CODE_ROW_SIZE];

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = (uint8_t)(words[(size_t)row * ROW_WORDS + i / 3] >> (8 * (i % 3)));
	write_command(writer, (struct command){ 0x02, true, row, 0, bytes, sizeof(bytes), 2 });
}

static void write_code_check(const struct writer *writer, uint32_t sum)
{
	write_command(writer, (struct command){ .code = 0x05, .wait_ms = 170 });
	write_number(writer->file, "C: 16 04", sum, 4);
}

static void write_data_rows(const struct writer *writer, const uint8_t *data)
{
	write_erase(writer, 0x0c);
	for (uint16_t row = 0; row < GENERATED_SIZE / DATA_ROW_SIZE; row++)
		write_command(writer, (struct command){ 0x0a, true, row, 0,
							data + (size_t)row * DATA_ROW_SIZE,
							DATA_ROW_SIZE, 2 });
	write_command(writer, (struct command){ .code = 0x08, .wait_ms = 2 });
	write_number(writer->file, "C: 16 04", add_bytes(data, GENERATED_SIZE), 2);
}

static void write_flash(const struct writer *writer, const struct gauge *gauge, bool with_firmware,
			const uint8_t *data)
{
	const uint16_t rows = with_firmware ? CODE_ROWS : 2;
	uint32_t words[CODE_ROWS * ROW_WORDS];

	invent_firmware(gauge, words);
	if (with_firmware)
		write_erase(writer, 0x04);
	else
		write_command(writer,
			      (struct command){ .code = 0x03, .has_row = true, .wait_ms = 20 });

	if (writer->style == GENERATE_STYLE_A) {
		for (uint16_t row = 2; row < rows; row++)
			write_code_row(writer, words, row);
		if (with_firmware)
			write_code_check(writer, gauge->sum - gauge->page_sum +
							 2 * ROW_WORDS * ERASED_WORD);
		write_data_rows(writer, data);
		write_code_row(writer, words, 1);
		write_code_row(writer, words, 0);
	} else {
		const uint32_t sum_while_blank = gauge->sum + ERASED_WORD - INTEGRITY_WORD;

		words[INTEGRITY_AT] = ERASED_WORD;
		for (uint16_t row = 0; row < rows; row++)
			write_code_row(writer, words, row);
		write_code_check(writer, sum_while_blank);
		write_data_rows(writer, data);
		write_code_check(writer, sum_while_blank);
		write_command(writer,
			      (struct command){ 0x01, true, 0, INTEGRITY_AT,
						(const uint8_t[]){ 0x54, 0x54, 0x15 }, 3, 20 });
	}
	write_code_check(writer, gauge->sum);
}

/* The real files have each command on one line, and leave out the factory's bytes at 24 to 2B. */
static void write_eeprom(FILE *file, const uint8_t *data)
{
	const struct writer writer = { file, GENERATE_STYLE_C };

	write_command(&writer,
		      (struct command){ 0x1f, false, 0, 0, (const uint8_t[]){ 0xd2, 0xff }, 2, 1 });
	for (uint16_t at = 0; at < 0xe0; at++)
		if (at < 0x24 || at > 0x2b)
			write_command(&writer,
				      (struct command){ 0x09, true, (uint16_t)(0x4000 + at), 0,
							data + at, 1, 20 });
}

void generate_stream(const struct generated_stream *spec, FILE *file)
{
	const struct gauge gauge = find_gauge(spec);
	const struct writer writer = { file, spec->style };
	uint8_t data[GENERATED_SIZE + 1] = { 0 };

	generate_data_flash(spec, data);
	if (spec->format == GENERATE_DFI && !gauge.eeprom) {
		fwrite(data, 1, sizeof(data), file);
		return;
	}
	if (!(spec->omit & OMIT_TYPE_CHECK)) {
		write_banner(&writer, "Verify Existing Firmware Version");
		fputs("W: AA 00 01 00\n", file);
		write_number(file, "C: AA 00", gauge.device_type, 2);
		if (spec->format == GENERATE_DFFS && !gauge.eeprom) {
			fputs("W: AA 00 02 00\n", file);
			write_number(file, "C: AA 00", gauge.version, 2);
		}
	}
	if (spec->style == GENERATE_STYLE_C) {
		write_banner(&writer, "Unseal device");
		fputs("W: AA 00 14 04\nW: AA 00 72 36\nW: AA 00 FF FF\nW: AA 00 FF FF\nX: 1000\n",
		      file);
		write_banner(&writer, "Go To ROM Mode");
		fputs("W: AA 00 00 0F\nX: 1000\n", file);
	}
	write_banner(&writer, "Data Block");
	if (gauge.eeprom)
		write_eeprom(file, data);
	else
		write_flash(&writer, &gauge, spec->format == GENERATE_BQFS, data);
	write_banner(&writer, "Execute Flash Code");
	write_command(&writer, (struct command){ .code = 0x0f, .wait_ms = 4000 });
}
