/* Blocks and registers without names. */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "device/rom.h"
#include "ops/apply.h"
#include "ops/guard.h"
#include "protocol/firmware.h"

#define REGISTER_COUNT 0x80

static enum gauge_status report_block(struct session *session, uint8_t subclass, uint8_t index)
{
	const struct block *block;

	TRY(block_get(session, subclass, index, &block));
	json_set_number(session->fields, "subclass", subclass);
	json_set_number(session->fields, "block", index);
	if (subclass != KEY_SUBCLASS || session_has(session, GAUGE_WITH_KEYS)) {
		json_set_hex(session->fields, "data", block->data, BLOCK_SIZE);
		return GAUGE_OK;
	}
	json_set_text(session->fields, "data", NULL);
	SESSION_WARN(session, "subclass %d holds the keys; --with-keys shows them", KEY_SUBCLASS);
	return GAUGE_OK;
}

static enum gauge_status read_block(struct session *session, uint8_t subclass, uint8_t index)
{
	TRY(session_identify(session, NEED_FIRMWARE));
	return report_block(session, subclass, index);
}

enum gauge_status gauge_block_read(struct gauge_pack *pack, uint8_t subclass, uint8_t index,
				   struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, read_block(&session, subclass, index));
}

static enum gauge_status write_block(struct session *session, uint8_t subclass, uint8_t index,
				     const uint8_t *data, size_t size)
{
	struct block_set wanted = { 0 };

	if (size == 0 || size > BLOCK_SIZE)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage", "a block takes 1 to %d bytes",
			    BLOCK_SIZE);
	if (subclass == KEY_SUBCLASS)
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "subclass %d holds the keys: use 'keys set FILE'", KEY_SUBCLASS);
	TRY(block_set_put(&wanted, subclass, (size_t)index * BLOCK_SIZE, data, size,
			  session->error));
	TRY(session_identify(session, NEED_FIRMWARE));
	TRY(guard_limits(session, &wanted));
	TRY(apply(session, &wanted));
	return report_block(session, subclass, index);
}

enum gauge_status gauge_block_write(struct gauge_pack *pack, uint8_t subclass, uint8_t index,
				    const uint8_t *data, size_t size, struct gauge_report *report,
				    struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, write_block(&session, subclass, index, data, size));
}

struct span {
	uint8_t reg;
	size_t size;
};

static bool touches(struct span span, uint8_t first, uint8_t last)
{
	return span.reg <= last && span.reg + span.size > first;
}

static enum gauge_status reach(struct session *session, struct span span)
{
	if (span.size == 0 || span.size > REGISTER_COUNT || span.reg + span.size > REGISTER_COUNT)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage",
			    "give at least one register, and none past 0x%02x", REGISTER_COUNT - 1);
	json_set_number(session->fields, "register", span.reg);
	return session_find_gauge(session);
}

static enum gauge_status shows_keys(struct session *session, struct span span, bool *shows)
{
	uint8_t subclass = 0;

	*shows = session->in_rom && touches(span, ROM_REG_DATA, ROM_REG_CHECKSUM + 1);
	if (session->in_rom || !touches(span, REG_DATA, REG_CHECKSUM))
		return GAUGE_OK;
	TRY(access_read(session));
	if (session->access != GAUGE_SEALED)
		TRY(link_read(session->link, REG_CLASS, &subclass, 1, session->error));
	*shows = subclass == KEY_SUBCLASS;
	return GAUGE_OK;
}

static enum gauge_status read_raw(struct session *session, struct span span)
{
	uint8_t data[REGISTER_COUNT];

	TRY(reach(session, span));
	TRY(shows_keys(session, span, &session->link->secret));
	if (session->link->secret && !session_has(session, GAUGE_WITH_KEYS))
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
	return session_end(&session, read_raw(&session, (struct span){ reg, size }));
}

static enum gauge_status check_raw_write(struct session *session, struct span span,
					 const uint8_t *data)
{
	const bool selects_keys =
		touches(span, REG_CLASS, REG_CLASS) && data[REG_CLASS - span.reg] == KEY_SUBCLASS;
	bool keys_selected;

	TRY(session_need(session, NEED_FIRMWARE));
	if (touches(span, REG_CHECKSUM, REG_CHECKSUM))
		return FAIL(session->error, GAUGE_REFUSED, "commit",
			    "writing register 0x60 commits a block unchecked: use 'block write'");
	TRY(shows_keys(session, span, &keys_selected));
	if (keys_selected || (selects_keys && touches(span, REG_DATA, REG_CHECKSUM)))
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "the block registers hold the keys: use 'keys set FILE'");
	if (!touches(span, REG_CONTROL, REG_CONTROL + 1))
		return GAUGE_OK;
	if (span.reg != REG_CONTROL || span.size != 2)
		return FAIL(
			session->error, GAUGE_REFUSED, "mode",
			"Control() takes exactly one word: half of one could make any subcommand");
	/* It may be half a key. */
	session->link->secret = data[1] != 0;
	return control_check_request(session, (uint16_t)(data[0] | data[1] << 8));
}

static enum gauge_status write_raw(struct session *session, struct span span, const uint8_t *data)
{
	TRY(reach(session, span));
	TRY(check_raw_write(session, span, data));
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	session->changed = true;
	if (span.reg == REG_CONTROL)
		return control_send(session, (uint16_t)(data[0] | data[1] << 8));
	return link_write(session->link, span.reg, data, span.size, session->error);
}

enum gauge_status gauge_raw_write(struct gauge_pack *pack, uint8_t reg, const uint8_t *data,
				  size_t size, struct gauge_report *report,
				  struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, write_raw(&session, (struct span){ reg, size }, data));
}
