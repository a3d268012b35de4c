// SPDX-License-Identifier: MIT
/* However a value is named, on any row of any table, it never ends outside its limits unasked. */
#include "slot.h"

#include <math.h>
#include <strings.h>

#include "base/hex.h"
#include "base/report.h"
#include "image/image.h"
#include "parts/decimal.h"
#include "parts/value.h"

enum way {
	BY_ID,
	BY_SPELLING,
	BY_LOCATION,
	BY_BIT,
	BY_HALF,
	JSON_LOCATION,
	JSON_BIT,
	JSON_HALF,
	JSON_BLOCKS,
	SHORT_EXPORT_ROW,
	LONG_EXPORT_ROW,
	STREAM_LINE,
	WAY_COUNT,
};

struct trial {
	struct slot *slot;
	struct gauge_pack *pack;
	const struct part *part;
	const struct part_parameter *row;
	uint32_t seed;
	uint32_t refused[WAY_COUNT], written[WAY_COUNT], forced[WAY_COUNT];
};

static void read_bytes(struct trial *trial, size_t offset, size_t size, uint8_t *bytes)
{
	struct gauge_report *report = gauge_report_new();
	char name[32];
	const char *names[] = { name };

	/* A run of more than four bytes is reported as hex digits. A row may cross two blocks. */
	const size_t run = offset % BLOCK_SIZE + size > BLOCK_SIZE ? 2 * BLOCK_SIZE : BLOCK_SIZE;

	snprintf(name, sizeof(name), "%u/%zu:H%zu", trial->row->subclass,
		 offset - offset % BLOCK_SIZE, run);
	assert_ok(gauge_get(trial->pack, names, 1, report, &trial->slot->error),
		  &trial->slot->error);

	const cJSON *entry =
		cJSON_GetObjectItem(report_get_json_fields(report), "parameters")->child;
	uint8_t block[2 * BLOCK_SIZE];

	assert_true(hex_decode_exact(cJSON_GetObjectItem(entry, "value")->valuestring, block, run));
	memcpy(bytes, block + offset % BLOCK_SIZE, size);
	gauge_report_free(report);
}

static enum gauge_status set(struct trial *trial, const char *name, const char *value)
{
	char setting[400];
	const char *settings[] = { setting };

	snprintf(setting, sizeof(setting), "%s=%s", name, value);
	return gauge_set(trial->pack, settings, 1, NULL, &trial->slot->error);
}

static enum gauge_status flash(struct trial *trial, const char *format, ...) PRINTF_LIKE(2);
static enum gauge_status flash(struct trial *trial, const char *format, ...)
{
	struct gauge_image *image;
	va_list arguments;
	char text[1000];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	TRY(image_parse(trial->slot->options, "file", text, strlen(text), &image,
			&trial->slot->error));

	const enum gauge_status status = gauge_flash(
		trial->pack, image, NULL, "calibration,info,history", NULL, &trial->slot->error);

	gauge_image_free(image);
	return status;
}

static enum gauge_status flash_json(struct trial *trial, const char *member, const char *name,
				    const char *quote, const char *value)
{
	return flash(trial,
		     "{ \"format\": \"gauge-image\", \"version\": 1, \"%s\": { \"%s\": %s%s%s } }",
		     member, name, quote, value, quote);
}

static enum gauge_status flash_stream(struct trial *trial, const uint8_t *bytes)
{
	const struct part_parameter *row = trial->row;
	const bool config_update = trial->part->traits.config_update;
	const size_t start = row->offset - row->offset % BLOCK_SIZE;
	const size_t size =
		row->offset + row->type.size - start > BLOCK_SIZE ? 2 * BLOCK_SIZE : BLOCK_SIZE;
	uint8_t blocks[2 * BLOCK_SIZE];
	struct buffer lines = { 0 };

	read_bytes(trial, start, size, blocks);
	memcpy(blocks + row->offset - start, bytes, row->type.size);
	for (size_t at = 0; at < size; at += BLOCK_SIZE) {
		uint8_t sum = 0;

		buffer_printf(&lines, "W: AA 3E %02X %02zX\nX: 10\nW: AA 40", row->subclass,
			      (start + at) / BLOCK_SIZE);
		for (size_t i = at; i < at + BLOCK_SIZE; i++) {
			buffer_printf(&lines, " %02X", blocks[i]);
			sum = (uint8_t)(sum + blocks[i]);
		}
		buffer_printf(&lines, "\nW: AA 60 %02X\nX: 300\n", (uint8_t)~sum);
	}

	const enum gauge_status status = flash(
		trial, "%sW: AA 61 00\n%s%s", config_update ? "W: AA 00 13 00\nX: 1100\n" : "",
		lines.text, config_update ? "W: AA 00 42 00\nX: 2000\n" : "");

	buffer_free(&lines);
	return status;
}

static bool is_inside(const struct part_parameter *row, const uint8_t *bytes)
{
	const double number = value_decode_number(row->type, bytes);

	return !row->has_limits || (number >= row->min - fabs(row->min) * 1e-7 &&
				    number <= row->max + fabs(row->max) * 1e-7);
}

/*
 * Changes bytes as far as the way can reach: one bit, one byte, or all. Returns which bit or byte.
 */
static uint32_t change(struct trial *trial, enum way way, uint8_t *bytes)
{
	const struct value_type type = trial->row->type;
	const uint32_t byte = draw(&trial->seed, type.size) - 1, bit = draw(&trial->seed, 8) - 1;

	if (type.kind == VALUE_STRING) {
		memset(bytes, 0, type.size);
		bytes[0] = 1;
		bytes[1] = 'A';
	} else if (way == BY_BIT || way == JSON_BIT) {
		bytes[byte] ^= (uint8_t)(1u << bit);
		return (type.size - 1 - byte) * 8 + bit;
	} else if (draw(&trial->seed, 4) == 1) {
		bytes[type.size - 1] ^= 1;
		return type.size - 1u;
	} else {
		bytes[byte] ^= (uint8_t)draw(&trial->seed, UINT8_MAX);
	}
	return byte;
}

static enum gauge_status write_value(struct trial *trial, enum way way, uint32_t which,
				     const uint8_t *bytes)
{
	const struct part_parameter *row = trial->row;
	const size_t size = row->type.size;
	char name[100], value[VALUE_TEXT_SIZE], hex[VALUE_TEXT_SIZE] = "0x";

	hex_encode(bytes, size, hex + 2);
	if (value_type_is_number(row->type) && row->type.kind != VALUE_HEX)
		decimal_snprintf_in_c_locale(value, sizeof(value), "%.10g",
					     value_decode_number(row->type, bytes));
	else
		value_format_text(row, bytes, value);

	switch (way) {
	case BY_ID:
		return set(trial, row->id, value);
	case BY_SPELLING:
		/* A spelling that TI uses twice stands for the first of its rows. */
		for (const struct part_parameter *other = trial->part->parameters; other < row;
		     other++)
			if (strcasecmp(other->name, row->name) == 0)
				return set(trial, row->id, value);
		return set(trial, row->name, value);
	case BY_LOCATION:
	case JSON_LOCATION:
		snprintf(name, sizeof(name), "%u/%u:H%zu", row->subclass, row->offset, size);
		return way == BY_LOCATION ? set(trial, name, hex)
					  : flash_json(trial, "parameters", name, "\"", hex);
	case BY_BIT:
	case JSON_BIT:
		snprintf(name, sizeof(name), "%s.%u", row->id, which);
		snprintf(value, sizeof(value), "%d", bytes[size - 1 - which / 8] >> which % 8 & 1);
		return way == BY_BIT ? set(trial, name, value)
				     : flash_json(trial, "parameters", name, "", value);
	case BY_HALF:
	case JSON_HALF:
		snprintf(name, sizeof(name), "%u/%u:U1", row->subclass, row->offset + which);
		snprintf(value, sizeof(value), "%u", bytes[which]);
		return way == BY_HALF ? set(trial, name, value)
				      : flash_json(trial, "parameters", name, "", value);
	case JSON_BLOCKS:
		snprintf(name, sizeof(name), "%u/%u", row->subclass, row->offset);
		return flash_json(trial, "blocks", name, "\"", hex + 2);
	case SHORT_EXPORT_ROW:
		return flash(trial, "* Texas Instruments Data Flash File\nc,%s,%s,%s,%s\n",
			     part_subclass(trial->part, row->subclass)->name, row->name, value,
			     row->unit);
	case LONG_EXPORT_ROW:
		return flash(
			trial,
			"* Field Order: Parameter name, Parameter Value, Data Type, Data Length, "
			"Address Offset, Display Format\nOwn,%s,U,%zu,0x%02x0000%02x,hh\n",
			hex + 2, size, row->subclass, row->offset);
	default:
		return flash_stream(trial, bytes);
	}
}

static void try_way(struct trial *trial, enum way way, const uint8_t *before)
{
	const struct part_parameter *row = trial->row;
	uint32_t *allowed = &trial->slot->options->allowed;
	const size_t size = row->type.size;
	uint8_t wanted[VALUE_MAX_SIZE], after[VALUE_MAX_SIZE];

	/* A text is only replaced whole. */
	if (row->type.kind == VALUE_STRING &&
	    (way == BY_BIT || way == JSON_BIT || way == BY_HALF || way == JSON_HALF))
		return;
	memcpy(wanted, before, size);

	const uint32_t which = change(trial, way, wanted);

	/* The reseal bit is the gauge's own: once it has sealed, it sets the bit again. */
	wanted[0] &= (uint8_t)~bit_mask_for_name(row->bits, "reseal");

	const enum gauge_status status = write_value(trial, way, which, wanted);

	read_bytes(trial, row->offset, size, after);
	if (memcmp(after, status == GAUGE_OK ? wanted : before, size) != 0 ||
	    (status == GAUGE_OK && !is_inside(row, after)) ||
	    (status != GAUGE_OK && status != GAUGE_REFUSED && status != GAUGE_BAD_INPUT))
		fail_msg("%s %s, way %d: status %d (%s), from %g to %g", trial->part->name, row->id,
			 way, status, status == GAUGE_OK ? "" : trial->slot->error.message,
			 value_decode_number(row->type, before),
			 value_decode_number(row->type, after));
	if (status == GAUGE_OK)
		trial->written[way]++;
	else if (!is_inside(row, wanted))
		trial->refused[way]++;

	*allowed |= ALLOW_RANGE;
	/*
	 * Once for each way and part: it was the limits that refused, and --allow=range lifts them.
	 */
	if (status == GAUGE_REFUSED && !is_inside(row, wanted) && trial->forced[way] == 0 &&
	    write_value(trial, way, which, wanted) == GAUGE_OK) {
		read_bytes(trial, row->offset, size, after);
		assert_memory_equal(after, wanted, size);
		trial->forced[way]++;
	}
	if (memcmp(after, before, size) != 0)
		assert_ok(write_value(trial, BY_LOCATION, 0, before), &trial->slot->error);
	*allowed &= ~(uint32_t)ALLOW_RANGE;
}

static enum gauge_status try_part(struct slot *slot, struct gauge_pack *pack, void *user)
{
	struct trial trial = { .slot = slot, .pack = pack, .part = user, .seed = 27546 };
	uint8_t before[VALUE_MAX_SIZE];

	for (size_t i = 0; i < trial.part->parameter_count; i++) {
		trial.row = &trial.part->parameters[i];
		if (trial.row->group == GROUP_KEYS)
			continue;
		read_bytes(&trial, trial.row->offset, trial.row->type.size, before);
		for (enum way way = 0; way < WAY_COUNT; way++)
			try_way(&trial, way, before);
	}
	for (enum way way = 0; way < WAY_COUNT; way++) {
		if (!trial.written[way] || !trial.refused[way] || !trial.forced[way])
			fail_msg("%s, way %d: %u written, %u refused, %u forced", trial.part->name,
				 way, trial.written[way], trial.refused[way], trial.forced[way]);
	}
	return GAUGE_OK;
}

static void no_way_of_naming_a_value_passes_its_limits(void **state)
{
	struct slot slot;

	(void)state;
	slot_init(&slot, "voltage=4000");
	assert_ok(gauge_options_allow(slot.options, "unconfirmed,chemistry", &slot.error),
		  &slot.error);
	for (size_t i = 0; i < slot.options->catalog.count; i += part_stride()) {
		struct part *part = slot.options->catalog.parts[i];

		assert_ok(gauge_options_set_part(slot.options, part->name, &slot.error),
			  &slot.error);
		slot_renew(&slot);
		assert_ok(slot_run(&slot, try_part, part, ",part=%s", part->name), &slot.error);
		cJSON_Delete(slot_pack(&slot));
	}
	slot_free(&slot);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_way_of_naming_a_value_passes_its_limits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
