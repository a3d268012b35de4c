// SPDX-License-Identifier: MIT
/* Runs operations on a simulated pack, and reads the pack's file to check them. */
#include "slot.h"

#include <limits.h>
#include <unistd.h>

#include "base/file.h"
#include "base/hex.h"

void slot_init(struct slot *slot, const char *settings)
{
	slot->path = scratch_path("pack.sim");
	snprintf(slot->settings, sizeof(slot->settings), "%s", settings);
	assert_ok(gauge_options_new(&slot->options, &slot->error), &slot->error);
	slot_renew(slot);
}

void slot_free(struct slot *slot)
{
	gauge_options_free(slot->options);
}

void slot_renew(const struct slot *slot)
{
	unlink(slot->path);
}

enum gauge_status slot_run(struct slot *slot, operation *operate, void *user, const char *format,
			   ...)
{
	char more[256], spec[2 * PATH_MAX];
	struct gauge_pack *pack;
	struct gauge_bus *bus;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(more, sizeof(more), format, arguments);
	va_end(arguments);
	snprintf(spec, sizeof(spec), "sim:%s,%s%s", slot->path, slot->settings, more);
	assert_ok(gauge_bus_open(spec, &bus, &slot->error), &slot->error);
	assert_ok(gauge_pack_open(bus, slot->options, &pack, &slot->error), &slot->error);

	const enum gauge_status status = operate(slot, pack, user);

	gauge_pack_close(pack);
	gauge_bus_close(bus);
	return status;
}

cJSON *slot_pack(const struct slot *slot)
{
	struct gauge_error error;
	struct buffer text = { 0 };

	assert_ok(file_read(slot->path, &text, &error), &error);

	cJSON *pack = cJSON_Parse(text.text);
	const cJSON *breaches = cJSON_GetObjectItem(pack, "breaches");

	buffer_free(&text);
	assert_true(cJSON_IsArray(breaches));
	if (cJSON_GetArraySize(breaches) > 0)
		fail_msg("breach: %s", cJSON_GetStringValue(cJSON_GetArrayItem(breaches, 0)));
	return pack;
}

uint32_t pack_counter(const cJSON *pack, const char *name)
{
	return (uint32_t)cJSON_GetNumberValue(
		cJSON_GetObjectItem(cJSON_GetObjectItem(pack, "counters"), name));
}

const char *pack_text(const cJSON *pack, const char *section, const char *name)
{
	const char *text =
		cJSON_GetStringValue(cJSON_GetObjectItem(cJSON_GetObjectItem(pack, section), name));

	assert_non_null(text);
	return text;
}

void assert_finished(const struct slot *slot, const cJSON *model)
{
	static const char *const members[] = { "flash", "array", "instructions" };
	cJSON *pack = slot_pack(slot);

	assert_string_equal(pack_text(pack, "state", "mode"), "firmware");
	assert_string_equal(pack_text(pack, "state", "access"), "sealed");
	for (size_t i = 0; i < COUNT(members); i++)
		if (cJSON_HasObjectItem(model, members[i]))
			assert_true(cJSON_Compare(cJSON_GetObjectItem(pack, members[i]),
						  cJSON_GetObjectItem(model, members[i]), true));
	cJSON_Delete(pack);
}

enum gauge_status flash_image(struct slot *slot, struct gauge_pack *pack, void *image)
{
	return gauge_flash(pack, image, NULL, NULL, NULL, &slot->error);
}

const char *bq27510_stream(enum generated_format format, enum generated_style style)
{
	return scratch_stream("bq27510.stream",
			      &(struct generated_stream){ .part = "bq27510-G2",
							  .format = format,
							  .style = style,
							  .values = { "design_capacity=6600" } });
}

static uint32_t read_stride(const char *variable)
{
	const char *text = getenv(variable);
	uint32_t stride = 1;

	assert_true(!text || (parse_unsigned(text, UINT8_MAX, &stride) && stride > 0));
	return stride;
}

uint32_t sweep_stride(void)
{
	return read_stride("CUT_STRIDE");
}

uint32_t part_stride(void)
{
	return read_stride("PART_STRIDE");
}

uint32_t draw(uint32_t *seed, uint32_t limit)
{
	*seed = *seed * 1664525u + 1013904223u;
	return (*seed >> 8) % limit + 1;
}
