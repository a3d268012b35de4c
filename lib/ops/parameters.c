/* Parameters one by one, and all of them as a dump. */
#include <stdio.h>
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "image/image.h"
#include "ops/apply.h"
#include "ops/guard.h"
#include "parts/value.h"

#define NAME_SIZE 160

static enum gauge_status find_field(struct session *session, const char *name,
				    struct part_field *field)
{
	if (!strchr(name, '/'))
		TRY(session_need(session, NEED_TABLE));
	return part_find_field(session->part, name, field, session->error);
}

static void report_field(struct session *session, const struct part_field *field,
			 const uint8_t *bytes)
{
	const struct part_parameter *parameter = &field->parameter;
	const struct part_subclass *subclass =
		session->part ? part_subclass(session->part, parameter->subclass) : NULL;
	cJSON *entry = value_describe(parameter, bytes);
	char name[NAME_SIZE], text[VALUE_TEXT_SIZE];

	snprintf(name, sizeof(name), "%s", parameter->id);
	value_text(parameter, bytes, text);
	if (field->bit >= 0) {
		const uint32_t bit =
			(uint32_t)value_number(parameter->type, bytes) >> field->bit & 1;

		snprintf(name, sizeof(name), "%s.%s", parameter->id,
			 parameter->bits->name[field->bit]);
		snprintf(text, sizeof(text), "%u", bit);
		json_set_number(entry, "value", bit);
	}
	json_set_text(entry, "text", text);
	if (subclass && subclass->in_ram)
		json_set_bool(entry, "in_ram", true);
	json_set(json_object(session->fields, "parameters"), name, entry);
	explicit_bzero(text, sizeof(text));
}

static enum gauge_status get_field(struct session *session, const char *name)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct part_field field;

	TRY(find_field(session, name, &field));
	TRY(block_get_value(session, &field.parameter, bytes));
	report_field(session, &field, bytes);
	explicit_bzero(bytes, sizeof(bytes));
	return GAUGE_OK;
}

static enum gauge_status get_all(struct session *session, const char *const *names, size_t count)
{
	struct part_field field;

	TRY(session_identify(session, NEED_FIRMWARE));
	for (size_t i = 0; i < count; i++) {
		TRY(find_field(session, names[i], &field));
		if (field.parameter.subclass == KEY_SUBCLASS && strchr(names[i], '/') &&
		    !session_has(session, GAUGE_WITH_KEYS))
			return FAIL(session->error, GAUGE_REFUSED, "keys",
				    "%s lies among the keys; ask for a key by name, or add "
				    "--with-keys",
				    names[i]);
	}
	for (size_t i = 0; i < count; i++)
		TRY(get_field(session, names[i]));
	return GAUGE_OK;
}

enum gauge_status gauge_get(struct gauge_pack *pack, const char *const *names, size_t count,
			    struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, get_all(&session, names, count));
}

static enum gauge_status split_setting(const char *setting, char name[NAME_SIZE],
				       const char **value, struct gauge_error *error)
{
	const char *sign = strchr(setting, '=');

	if (!sign || sign == setting || sign - setting >= NAME_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "'%.60s' is not NAME=VALUE", setting);
	snprintf(name, NAME_SIZE, "%.*s", (int)(sign - setting), setting);
	*value = sign + 1;
	return GAUGE_OK;
}

static enum gauge_status add_setting(struct session *session, const char *setting,
				     struct block_set *wanted)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct part_field field;
	char name[NAME_SIZE];
	const char *value;

	TRY(split_setting(setting, name, &value, session->error));
	TRY(find_field(session, name, &field));
	if (field.parameter.subclass == KEY_SUBCLASS)
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "keys never go on the command line: use 'keys set FILE'");
	if (field.bit < 0) {
		TRY(value_parse(&field.parameter, value, bytes, session->error));
		if (!session_allows(session, ALLOW_RANGE))
			TRY(value_check_limits(&field.parameter, bytes, session->error));
	} else if (strcmp(value, "0") == 0 || strcmp(value, "1") == 0) {
		memset(bytes, *value == '1' ? UINT8_MAX : 0, sizeof(bytes));
	} else {
		return FAIL(session->error, GAUGE_BAD_INPUT, "syntax", "%s is a bit: 0 or 1", name);
	}
	return block_set_put_field(wanted, &field, bytes, session->error);
}

static enum gauge_status set_all(struct session *session, const char *const *settings, size_t count)
{
	struct block_set wanted = { 0 };
	char name[NAME_SIZE];
	const char *value;

	for (size_t i = 0; i < count; i++)
		TRY(split_setting(settings[i], name, &value, session->error));
	TRY(session_identify(session, NEED_FIRMWARE));
	for (size_t i = 0; i < count; i++)
		TRY(add_setting(session, settings[i], &wanted));
	TRY(guard_limits(session, &wanted));
	TRY(apply(session, &wanted));
	for (size_t i = 0; i < count && !session_has(session, GAUGE_DRY_RUN); i++) {
		TRY(split_setting(settings[i], name, &value, session->error));
		TRY(get_field(session, name));
	}
	return GAUGE_OK;
}

enum gauge_status gauge_set(struct gauge_pack *pack, const char *const *settings, size_t count,
			    struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, set_all(&session, settings, count));
}

static enum gauge_status dump(struct session *session, struct gauge_image **image)
{
	const bool with_keys = session_has(session, GAUGE_WITH_KEYS);

	TRY(session_identify(session, NEED_TABLE));
	TRY(access_open(session, GAUGE_UNSEALED));
	TRY(block_get_all(session, with_keys));
	if (!with_keys)
		block_set_drop_groups(&session->block_cache, NULL, GROUP_KEYS);
	/* The report's fields join the image's, which has no null. */
	if (!*session->serial)
		cJSON_DeleteItemFromObjectCaseSensitive(session->fields, "serial");
	return image_from_pack(&(struct image_target){ .part = session->part,
						       .has_device_type = true,
						       .has_firmware = true,
						       .device_type = session->device_type,
						       .firmware = session->firmware },
			       session->serial, &session->block_cache, image, session->error);
}

enum gauge_status gauge_dump(struct gauge_pack *pack, struct gauge_image **image,
			     struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	*image = NULL;
	session_init(&session, pack, report, error);

	const enum gauge_status status = session_end(&session, dump(&session, image));

	if (status != GAUGE_OK) {
		gauge_image_free(*image);
		*image = NULL;
	}
	return status;
}
