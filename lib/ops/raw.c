// SPDX-License-Identifier: MIT
/* Reads and writes blocks and registers by number. */
#include <string.h>

#include "device/block.h"
#include "device/control.h"
#include "device/mode.h"
#include "ops/write/plan.h"
#include "protocol/firmware.h"
#include "protocol/rom.h"

#define REGISTER_COUNT 0x80

static enum gauge_status read_and_report_data_flash_block(struct session *session, uint8_t subclass,
							  uint8_t index)
{
	const struct block *block;

	TRY(block_get_or_read(session, subclass, index, &block));
	json_set_number(session->fields, "subclass", subclass);
	json_set_number(session->fields, "block", index);
	if (!part_subclass_is_secret(session->part, subclass) ||
	    session_has_option_flag(session, GAUGE_WITH_KEYS)) {
		json_set_hex(session->fields, "data", block->data, BLOCK_SIZE);
		return GAUGE_OK;
	}
	json_set_text(session->fields, "data", NULL);
	SESSION_WARN(session, "subclass %d holds the keys; --with-keys shows them", subclass);
	return GAUGE_OK;
}

static enum gauge_status identify_and_report_block(struct session *session, uint8_t subclass,
						   uint8_t index)
{
	TRY(session_identify_pack(session, NEED_FIRMWARE));
	return read_and_report_data_flash_block(session, subclass, index);
}

enum gauge_status gauge_block_read(struct gauge_pack *pack, uint8_t subclass, uint8_t index,
				   struct gauge_report *report, struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, identify_and_report_block(&session, subclass, index));
	return session_end(&session, status);
}

static enum gauge_status write_raw_data_flash_block(struct session *session, uint8_t subclass,
						    uint8_t index, const uint8_t *data, size_t size)
{
	struct block_set wanted = { 0 };

	if (size == 0 || size > BLOCK_SIZE)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage", "a block takes 1 to %d bytes",
			    BLOCK_SIZE);
	TRY(block_set_put_bytes(&wanted, subclass, (size_t)index * BLOCK_SIZE, data, size,
				session->error));
	TRY(session_identify_pack(session, NEED_FIRMWARE));
	if (subclass == session->traits->key_subclass)
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "subclass %d holds the keys: use 'keys set FILE'", subclass);
	TRY(plan_and_write_blocks(session, &wanted));
	return read_and_report_data_flash_block(session, subclass, index);
}

enum gauge_status gauge_block_write(struct gauge_pack *pack, uint8_t subclass, uint8_t index,
				    const uint8_t *data, size_t size, struct gauge_report *report,
				    struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status,
		       write_raw_data_flash_block(&session, subclass, index, data, size));
	return session_end(&session, status);
}

struct register_span {
	uint8_t reg;
	size_t size;
};

static bool span_overlaps(struct register_span span, uint8_t first, uint8_t last)
{
	return span.reg <= last && span.reg + span.size > first;
}

static enum gauge_status check_span_and_find_gauge(struct session *session,
						   struct register_span span)
{
	if (span.size == 0 || span.size > REGISTER_COUNT || span.reg + span.size > REGISTER_COUNT)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage",
			    "give at least one register, and none past 0x%02x", REGISTER_COUNT - 1);
	json_set_number(session->fields, "register", span.reg);
	return mode_find_gauge(session);
}

static enum gauge_status check_span_may_contain_keys(struct session *session,
						     struct register_span span, bool *may)
{
	*may = session_in_rom(session) && span_overlaps(span, ROM_REG_DATA, ROM_REG_CHECKSUM + 1);
	if (session_in_rom(session) || !span_overlaps(span, REG_DATA, REG_CHECKSUM))
		return GAUGE_OK;
	return block_query_keys_are_selected(session, may);
}

static enum gauge_status read_and_report_registers(struct session *session,
						   struct register_span span)
{
	uint8_t data[REGISTER_COUNT];
	bool is_secret;

	TRY(check_span_and_find_gauge(session, span));
	TRY(check_span_may_contain_keys(session, span, &is_secret));
	session->link->secret = is_secret;
	if (is_secret && !session_has_option_flag(session, GAUGE_WITH_KEYS))
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "these registers may hold keys just now; --with-keys shows them");
	TRY(link_read(session->link, span.reg, data, span.size, session->error));
	json_set_hex(session->fields, "data", data, span.size);
	explicit_bzero(data, sizeof(data));
	return GAUGE_OK;
}

enum gauge_status gauge_raw_read(struct gauge_pack *pack, uint8_t reg, size_t size,
				 struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(
		&session, read_and_report_registers(&session, (struct register_span){ reg, size }));
}

static bool is_shutdown_code_on_any_model(const struct catalog *catalog, uint16_t code)
{
	for (size_t i = 0; i < catalog->count; i++) {
		const struct part_subcommand *subcommand =
			part_subcommand_by_code(catalog->parts[i], code);

		if (subcommand && subcommand->shuts_down)
			return true;
	}
	return false;
}

static enum gauge_status write_raw_registers(struct session *session, struct register_span span,
					     const uint8_t *data)
{
	TRY(check_span_and_find_gauge(session, span));
	TRY(session_check_requirement(session, NEED_FIRMWARE));
	if (span.reg == REG_CONTROL && span.size == 2 &&
	    (data[0] | data[1] << 8) == CONTROL_SEALED) {
		TRY(session_identify_pack(session, NEED_FIRMWARE));
		return plan_and_execute_action(session,
					       &(struct image_action){ .kind = ACTION_SEAL });
	}
	/*
	 * If this subcommand code means "shut down" on any known gauge model, identify the
	 * connected gauge first. The safety checks before the write need its model to tell whether
	 * the code means that on this gauge too.
	 */
	if (span.reg == REG_CONTROL && span.size == 2 &&
	    is_shutdown_code_on_any_model(&session->options->catalog,
					  (uint16_t)(data[0] | data[1] << 8)))
		TRY(session_identify_pack(session, NEED_FIRMWARE));
	return plan_and_execute_action(session,
				       &(struct image_action){ .kind = ACTION_WRITE_REGISTERS,
							       .code = span.reg,
							       .count = (uint16_t)span.size,
							       .data = data });
}

enum gauge_status gauge_raw_write(struct gauge_pack *pack, uint8_t reg, const uint8_t *data,
				  size_t size, struct gauge_report *report,
				  struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(
		&session, write_raw_registers(&session, (struct register_span){ reg, size }, data));
}
