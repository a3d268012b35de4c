// SPDX-License-Identifier: MIT
/* Reads device type, firmware version and serial, and chooses the part's table. */
#include "device/identity.h"

#include <string.h>

#include "device/block_io.h"
#include "device/control.h"
#include "device/mode.h"
#include "device/reading.h"

#define READ_TRIES 5
/*
 * The longest block commit time of any gauge model. It is assumed for a gauge that has no part
 * table.
 */
#define LONGEST_COMMIT_MS 300

/*
 * Sends a subcommand until the same reply comes twice in a row. The identity must not be misread,
 * because all later steps rely on it.
 */
static enum gauge_status query_identity_until_replies_agree(struct session *session, uint16_t code,
							    uint16_t *word)
{
	uint16_t before = 0, ignored;

	for (size_t i = 0; i < READ_TRIES; i++) {
		TRY(control_query(session, code, word));
		if (i > 0 && *word == before)
			return GAUGE_OK;
		before = *word;
		TRY(control_query(session, CONTROL_STATUS, &ignored));
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same identity twice; check the wiring");
}

/*
 * Sets up a gauge that has no part table, with settings that are safe for any model: single-byte
 * writes and the longest commit time. `family` is a model with the same device type, or NULL. If
 * given, it supplies the factory keys and says where keys are stored.
 */
static void set_fallback_traits(struct session *session, const struct part *family)
{
	const struct part_traits *known = part_traits(family);

	session->assumed_traits = default_traits;
	session->assumed_traits.commit_ms = LONGEST_COMMIT_MS;
	session->assumed_traits.has_full_access = known->has_full_access;
	session->assumed_traits.key_subclass = known->key_subclass;
	session->assumed_traits.factory_keys = known->factory_keys;
	session->part = NULL;
	session->traits = &session->assumed_traits;
}

static enum gauge_status choose_part_table(struct session *session, enum part_match_rule match)
{
	const struct catalog *catalog = &session->options->catalog;
	const struct part *named = session->options->part;
	const struct part *proved =
		catalog_find_by_identity(catalog, session->device_type, session->firmware);

	if (named && named != proved &&
	    !part_has_identity(named, session->device_type, session->firmware)) {
		if (match == MATCH_DEVICE_TYPE && part_has_device_type(named, session->device_type))
			named = NULL;
		else if (!session_allows(session, ALLOW_PART))
			return FAIL(session->error, GAUGE_REFUSED, "part",
				    "expected a %s, found a %s (device type 0x%04x, firmware "
				    "0x%04x); check that this is the right pack; --allow=part "
				    "lifts this",
				    named->name, proved ? proved->name : "gauge with no table",
				    session->device_type, session->firmware);
	}
	set_fallback_traits(session, catalog_find_by_device_type(catalog, session->device_type));
	session->part = named ? named : proved;
	if (session->part) {
		session->traits = &session->part->traits;
		json_set_text(session->fields, "part", session->part->name);
		SESSION_DETAIL(session, "using the table of the %s, because %s",
			       session->part->name,
			       named ? "that part was named" : "device type and firmware match it");
	}
	session->link->single_bytes = !session->traits->multi_byte_writes;
	session->link->may_write_eeprom =
		!session->part || session->traits->storage == STORAGE_EEPROM;
	return GAUGE_OK;
}

enum gauge_status identity_read(struct session *session, enum part_match_rule match)
{
	static const char *const names[] = { "part", "device_type", "firmware", "serial" };

	set_fallback_traits(session, NULL);
	session->device_type = session->firmware = 0;
	session->serial[0] = session->written_serial[0] = '\0';
	session->info_subclass = 0;
	session_forget_volatile_gauge_state(session);
	session_wipe_block_cache(session);
	TRY(mode_find_gauge(session));
	for (size_t i = 0; i < COUNT(names); i++)
		json_set_text(session->fields, names[i], NULL);
	if (session_in_rom(session))
		return GAUGE_OK;

	/*
	 * Read CONTROL_STATUS first, because it shows whether an offset measurement is running. If
	 * one is, the queries below must be slowed down.
	 */
	TRY(control_query(session, CONTROL_STATUS, &session->status));

	const uint16_t first_status = session->status;

	/*
	 * During an offset measurement, reads of Control() are rate-limited. mode_find_gauge() made
	 * one read that was not counted, so delay the next read by one more interval.
	 */
	session->next_status_at += READING_INTERVAL;
	TRY(query_identity_until_replies_agree(session, CONTROL_DEVICE_TYPE,
					       &session->device_type));
	TRY(query_identity_until_replies_agree(session, CONTROL_FW_VERSION, &session->firmware));
	if (session->device_type == 0 || session->device_type == UINT16_MAX)
		return FAIL(session->error, GAUGE_STATION, "no-gauge",
			    "what answers on %s gives the device type 0x%04x, which no gauge has",
			    session->pack->bus.name, session->device_type);
	json_set_hex16(session->fields, "device_type", session->device_type);
	json_set_hex16(session->fields, "firmware", session->firmware);
	TRY(choose_part_table(session, match));
	if (session->part && first_status & bit_mask_for_name(&session->part->status_bits, "qen"))
		session->may_start_gauging = true;
	session->confirmed_pauses = session->link->blind_pauses;
	return control_read_status(session);
}

static void copy_cached_serial(const struct session *session, char serial[SERIAL_SIZE])
{
	const struct block *block =
		block_set_find(&session->block_cache, session->traits->info_subclass, 0);

	serial[0] = '\0';
	if (block && session->traits->info_blocks)
		serial_extract_from_block(block->data, BLOCK_SIZE, serial);
}

void identity_set_serial_from_cache(struct session *session)
{
	if (!session->traits->info_blocks)
		return;
	copy_cached_serial(session, session->serial);
	memcpy(session->written_serial, session->serial, SERIAL_SIZE);
	json_set_text(session->fields, "serial", *session->serial ? session->serial : NULL);
}

enum gauge_status identity_read_serial(struct session *session)
{
	if (session->traits->info_blocks)
		TRY(block_read_without_unlocking(session, session->traits->info_subclass, 0));
	identity_set_serial_from_cache(session);
	return GAUGE_OK;
}

enum gauge_status identity_reread_and_compare(struct session *session, bool *is_same)
{
	uint16_t device_type, firmware;
	char serial[SERIAL_SIZE];

	TRY(query_identity_until_replies_agree(session, CONTROL_DEVICE_TYPE, &device_type));
	TRY(query_identity_until_replies_agree(session, CONTROL_FW_VERSION, &firmware));
	*is_same = device_type == session->device_type && firmware == session->firmware;
	if (!*is_same)
		return GAUGE_OK;
	TRY(control_read_status(session));
	if (session->traits->info_blocks)
		TRY(block_read_without_unlocking(session, session->traits->info_subclass, 0));
	copy_cached_serial(session, serial);
	if (strcmp(serial, session->written_serial) == 0)
		identity_set_serial_from_cache(session);
	*is_same = strcmp(serial, session->serial) == 0;
	return GAUGE_OK;
}

enum gauge_status identity_confirm_same_pack(struct session *session)
{
	struct bus_link *link = session->link;
	bool is_same;

	TRY(link_check_contact(link, session->error));
	if (session_in_rom(session) || !session->device_type)
		return GAUGE_OK;
	if (link->contact == CONTACT_IN_DOUBT) {
		link_set_swap_detection(link, true);
		session->doubts++;
		session->voltage_mv = 0;
	} else if (session->confirmed_pauses == link->blind_pauses) {
		return GAUGE_OK;
	}
	SESSION_DETAIL(session, "the gauge may have been reset or exchanged; identifying it again");
	session->confirmed_pauses = link->blind_pauses;
	session->registers.control_is_zero = session->registers.data_is_known = false;
	session_wipe_block_cache(session);
	TRY(identity_reread_and_compare(session, &is_same));
	if (is_same)
		return GAUGE_OK;
	/*
	 * A different pack has answered, so the access level just read is not that of the original
	 * pack. Mark the level as unknown, because the original pack may still be unsealed.
	 */
	session->access_knowledge = ACCESS_UNKNOWN;
	return session_fail_contact_lost(session,
					 "the pack shows another identity or serial than before");
}
