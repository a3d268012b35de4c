// SPDX-License-Identifier: MIT
/* Gets and sets parameters by name, and dumps all of them. */
#include <stdlib.h>
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "image/image.h"
#include "ops/registers.h"
#include "ops/write/plan.h"
#include "parts/missing.h"
#include "parts/settings.h"

static enum gauge_status read_and_report_named_value(struct session *session, const char *name)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct part_field field;

	if (register_find_standard_command(session->part, name))
		return register_read_and_report(
			session, register_find_standard_command(session->part, name));
	TRY(part_find_field(session->part, name, &field, session->error));
	if (field_find_scale_parameter(session->part, &field))
		TRY(block_get_parameter_bytes(
			session, field_find_scale_parameter(session->part, &field), bytes));
	TRY(block_get_parameter_bytes(session, &field.parameter, bytes));
	explicit_bzero(bytes, sizeof(bytes));
	field_add_to_report(session->part, &field, &session->block_cache, session->fields);
	return GAUGE_OK;
}

static enum gauge_status read_and_report_named_values(struct session *session,
						      const char *const *names, size_t count)
{
	struct part_field field;

	TRY(session_identify_pack(session, NEED_FIRMWARE));
	if (settings_need_table(names, count))
		TRY(session_check_requirement(session, NEED_TABLE));
	for (size_t i = 0; i < count; i++) {
		if (register_find_standard_command(session->part, names[i]))
			continue;
		TRY(part_find_field(session->part, names[i], &field, session->error));
		if (field_touches_keys(session->part, &field) && strchr(names[i], '/') &&
		    !session_has_option_flag(session, GAUGE_WITH_KEYS))
			return FAIL(session->error, GAUGE_REFUSED, "keys",
				    "%s lies among the keys; ask for a key by name, or add "
				    "--with-keys",
				    names[i]);
	}
	for (size_t i = 0; i < count; i++)
		TRY(read_and_report_named_value(session, names[i]));
	return GAUGE_OK;
}

enum gauge_status gauge_get(struct gauge_pack *pack, const char *const *names, size_t count,
			    struct gauge_report *report, struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, read_and_report_named_values(&session, names, count));
	return session_end(&session, status);
}

static enum gauge_status set_parameters(struct session *session, const char *const *settings,
					size_t count)
{
	const struct part_parameter *scale;
	struct block_set wanted = { 0 };
	uint8_t bytes[VALUE_MAX_SIZE];
	char name[SETTING_NAME_SIZE];
	const char *value;

	do {
		TRY(settings_parse(session->part, settings, count, &session->block_cache, &wanted,
				   &scale, session->error));
		if (scale)
			TRY(block_get_parameter_bytes(session, scale, bytes));
	} while (scale);
	TRY(plan_and_write_blocks(session, &wanted));
	for (size_t i = 0; i < count && !session_has_option_flag(session, GAUGE_DRY_RUN); i++) {
		TRY(setting_split(settings[i], name, &value, session->error));
		TRY(read_and_report_named_value(session, name));
	}
	return GAUGE_OK;
}

/*
 * Parses a NAME=VALUE setting that names a standard command. Sets *command to NULL if the setting
 * names a data flash parameter instead.
 */
static enum gauge_status parse_standard_command_setting(struct session *session,
							const char *setting,
							const struct part_command **command,
							int32_t *value)
{
	char name[SETTING_NAME_SIZE];
	const char *text;

	TRY(setting_split(setting, name, &text, session->error));
	*command = register_find_standard_command(session->part, name);
	return *command ? register_parse_value(session, *command, text, value) : GAUGE_OK;
}

/* Applies all the settings. `parameters` is a work array with room for `count` pointers. */
static enum gauge_status apply_settings(struct session *session, const char *const *settings,
					size_t count, const char **parameters)
{
	const struct part_command *command;
	char name[SETTING_NAME_SIZE];
	size_t parameter_count = 0;
	const char *text;
	int32_t value;

	for (size_t i = 0; i < count; i++)
		TRY(setting_split(settings[i], name, &text, session->error));
	TRY(session_identify_pack(session, NEED_FIRMWARE));
	if (settings_need_table(settings, count))
		TRY(session_check_requirement(session, NEED_TABLE));
	for (size_t i = 0; i < count; i++) {
		TRY(parse_standard_command_setting(session, settings[i], &command, &value));
		if (!command)
			parameters[parameter_count++] = settings[i];
	}
	TRY(set_parameters(session, parameters, parameter_count));
	/*
	 * Write the standard commands last. On some gauges, writing data flash parameters causes a
	 * restart, which would clear the values just written to the standard commands.
	 */
	for (size_t i = 0; i < count; i++) {
		TRY(parse_standard_command_setting(session, settings[i], &command, &value));
		if (command)
			TRY(register_set(session, command, value));
	}
	return GAUGE_OK;
}

enum gauge_status gauge_set(struct gauge_pack *pack, const char *const *settings, size_t count,
			    struct gauge_report *report, struct gauge_error *error)
{
	const char **parameters = calloc(count + 1, sizeof(*parameters));
	struct session session;
	enum gauge_status status;

	if (!parameters)
		return FAIL_NO_MEMORY(error);
	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, apply_settings(&session, settings, count, parameters));
	free(parameters);
	return session_end(&session, status);
}

static enum gauge_status dump_data_flash(struct session *session, struct gauge_image **image)
{
	const bool with_keys = session_has_option_flag(session, GAUGE_WITH_KEYS);
	char lacks[MISSING_TEXT_SIZE];

	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(access_unlock(session, GAUGE_UNSEALED));
	TRY(block_refresh_all(session, with_keys));
	if (!with_keys)
		block_set_drop_groups(&session->block_cache, session->part, GROUP_KEYS);
	if (report_subclasses_missing_from_dump(session->part, &session->block_cache,
						session->fields, lacks))
		SESSION_WARN(session, "%s", lacks);
	/*
	 * Omit an empty serial from the report. The report's fields are merged into the JSON image,
	 * where a null serial is not allowed.
	 */
	if (!*session->serial)
		cJSON_DeleteItemFromObjectCaseSensitive(session->fields, "serial");
	return image_create_from_pack_blocks(
		&(struct image_target){ .part = session->part,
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
	enum gauge_status status;

	*image = NULL;
	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, dump_data_flash(&session, image));
	status = session_end(&session, status);
	if (status != GAUGE_OK) {
		gauge_image_free(*image);
		*image = NULL;
	}
	return status;
}
