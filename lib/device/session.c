// SPDX-License-Identifier: MIT
/*
 * Starts and ends an operation on a pack, and decides whether the operation can restart after
 * contact with the pack was lost.
 */
#include "device/session.h"

#include <openssl/crypto.h>
#include <string.h>

#include "base/report.h"
#include "device/access.h"
#include "device/block_io.h"
#include "device/config_update.h"
#include "device/mode.h"
#include "device/rom.h"

#define MOST_RESTARTS 3

void session_init(struct session *session, struct gauge_pack *pack, struct gauge_report *report,
		  struct gauge_error *error)
{
	struct bus_link *link = &pack->link;

	*session = (struct session){ .pack = pack,
				     .options = pack->options,
				     .link = link,
				     .report = report,
				     .fields = report_clear_fields(report),
				     .error = error,
				     .traits = &default_traits,
				     .started_at = link_now(link) };
	link->lost = false;
	link->retries = link->silences = link->blind_pauses = 0;
	link->address = FIRMWARE_ADDRESS;
	link->single_bytes = link->may_write_eeprom = true;
	link_set_swap_detection(link, false);
}

static enum gauge_status read_identity_and_check_requirement(struct session *session,
							     enum part_match_rule match,
							     enum session_requirement need)
{
	const char *given = session->options->serial;

	TRY(identity_read(session, match));
	if (!session_in_rom(session))
		TRY(identity_read_serial(session));
	if (*session->serial && *given && strcmp(session->serial, given) != 0 &&
	    session_note_warning_if_first(session, WARNING_SERIAL))
		SESSION_WARN(session, "the pack shows the serial '%s', not '%s'", session->serial,
			     given);
	return session_check_requirement(session, need);
}

enum gauge_status session_identify_pack(struct session *session, enum session_requirement need)
{
	return read_identity_and_check_requirement(session, MATCH_PART, need);
}

enum gauge_status session_identify_for_firmware_update(struct session *session)
{
	return read_identity_and_check_requirement(session, MATCH_DEVICE_TYPE, NEED_GAUGE);
}

/*
 * True if nothing was written to the pack and nothing must be undone: no ROM or CONFIG UPDATE mode
 * to leave, and no resealing to do.
 */
static bool pack_is_still_as_found(const struct session *session)
{
	return session->phase == PHASE_UNTOUCHED && session->mode != MODE_ROM_ENTERED &&
	       session->mode != MODE_CONFIG_UPDATE && !access_needs_seal(session);
}

enum pack_search_result {
	FOUND_NOTHING,
	FOUND_SAME_PACK,
	FOUND_SOME_PACK, /* another pack, or one that cannot be proved to be the same */
};

/*
 * Looks for a gauge after contact was lost. It counts as the same pack if its device type, firmware
 * version and serial number are unchanged. A pack without a serial number must also still have the
 * same block selected. A gauge in ROM mode cannot be identified, so it is accepted if the lost pack
 * was in ROM mode too.
 */
static enum pack_search_result search_for_same_pack(struct session *session)
{
	const struct block_selection selection = session->link->selection;
	const bool was_in_rom = session_in_rom(session);
	bool is_alike;

	if (mode_find_gauge(session) != GAUGE_OK)
		return FOUND_NOTHING;
	session_wipe_block_cache(session);
	session_forget_volatile_gauge_state(session);
	session->voltage_mv = 0;
	if (session_in_rom(session))
		return was_in_rom ? FOUND_SAME_PACK : FOUND_SOME_PACK;
	if (!session->device_type || control_read_status(session) != GAUGE_OK)
		return FOUND_SOME_PACK;

	const bool kept_selection = session->access != GAUGE_SEALED &&
				    link_block_is_still_selected(session->link, selection);

	if (identity_reread_and_compare(session, &is_alike) != GAUGE_OK || !is_alike)
		return FOUND_SOME_PACK;
	/*
	 * If a new serial number was written but this pack still has the old one, the write may
	 * have reached another pack. So do not treat this as the same pack.
	 */
	if (strcmp(session->written_serial, session->serial) != 0)
		return FOUND_SOME_PACK;
	return kept_selection || *session->serial ? FOUND_SAME_PACK : FOUND_SOME_PACK;
}

/*
 * If contact is lost, looks for the pack again. Unless the same pack is found, the session's mode
 * becomes MODE_GONE.
 */
static enum pack_search_result find_pack_if_contact_lost(struct session *session)
{
	struct gauge_error *const error = session->error;
	struct gauge_error ignored;

	if (session->mode == MODE_GONE || session->link->lost)
		return FOUND_NOTHING;
	if (session->link->contact != CONTACT_LOST)
		return FOUND_SAME_PACK;

	const bool was_as_found = pack_is_still_as_found(session);
	cJSON *const fields = session->fields;

	session->error = &ignored;
	session->fields = NULL;

	const enum pack_search_result found = search_for_same_pack(session);

	session->error = error;
	session->fields = fields;
	session->doubts++;
	if (found != FOUND_NOTHING && !error_has_code(error, "contact-lost"))
		error_set(error, "contact-lost",
			  "the gauge fell silent for a moment: it was reset, lost contact, or was "
			  "exchanged; check the contacts and the cell");
	if (found == FOUND_SAME_PACK)
		return found;
	session->mode = MODE_GONE;
	session->link->contact = CONTACT_LOST;
	/* A pack that was never unsealed does not need to be sealed again. */
	if (was_as_found && session->seal == SEAL_AT_END)
		session->seal = SEAL_LEAVE;
	if (!was_as_found && session->phase == PHASE_UNTOUCHED)
		session->phase = PHASE_CHANGED;
	return found;
}

bool session_regain_contact(struct session *session)
{
	return find_pack_if_contact_lost(session) == FOUND_SAME_PACK;
}

bool session_restart_if_contact_regained(struct session *session, enum gauge_status status)
{
	struct gauge_error *const error = session->error;
	struct gauge_error ignored;

	if (status != GAUGE_STATION || session->restarts == MOST_RESTARTS)
		return false;
	/*
	 * Read CONTROL_STATUS, to find out whether a reset caused the failure. A reset can seal the
	 * gauge although it never stops answering, and accesses to the block registers then fail.
	 */
	if (session->mode == MODE_FIRMWARE && session->device_type &&
	    !link_is_down(session->link)) {
		session->error = &ignored;
		control_read_status(session);
		session->error = error;
	}
	if (session->link->contact != CONTACT_LOST)
		return false;

	const enum pack_search_result found = find_pack_if_contact_lost(session);

	if (found == FOUND_NOTHING)
		return false;
	if (found == FOUND_SOME_PACK) {
		/*
		 * This may be a different pack. Do not restart if the first pack was written to. Do
		 * not restart with --serial either, because that serial number is meant for the
		 * first pack only.
		 */
		if (session->phase != PHASE_UNTOUCHED || *session->options->serial)
			return false;
		if (session->seal == SEAL_LEAVE)
			journal_delete(session->pack->bus.name);
		session->seal = SEAL_UNDECIDED;
		session->has_keys = false;
	}
	if (!session_in_rom(session))
		session->mode = MODE_UNKNOWN;
	session->restarts++;
	session->warned = 0;
	session->fields = report_clear_fields(session->report);
	SESSION_WARN(session, "contact with the pack was lost for a moment, so the work starts "
			      "again; check the contacts");
	return true;
}

static enum gauge_status leave_modes_and_reseal(struct session *session)
{
	if (session->mode == MODE_ROM_FOUND || session->mode == MODE_UNKNOWN)
		return GAUGE_OK;
	if (session->mode == MODE_GONE && session->seal == SEAL_AT_END) {
		*session->error = session->link->failure;
		return GAUGE_STATION;
	}
	if (session->mode == MODE_ROM_ENTERED)
		TRY(rom_leave(session));
	if (session->mode == MODE_CONFIG_UPDATE)
		TRY(config_update_leave(session));
	if (session->mode == MODE_FIRMWARE && session->registers.data_is_secret) {
		TRY(identity_confirm_same_pack(session));
		TRY(block_deselect_keys(session));
	}
	if (access_needs_seal(session))
		TRY(access_seal(session));
	/*
	 * If the pack may have been swapped, identify it again, because the status that confirmed
	 * the sealing may have come from another pack.
	 */
	if (session->seal == SEAL_AT_END && session->link->contact == CONTACT_IN_DOUBT)
		TRY(identity_confirm_same_pack(session));
	if (session->seal == SEAL_AT_END || session->seal == SEAL_LEAVE)
		journal_delete(session->pack->bus.name);
	return GAUGE_OK;
}

enum gauge_status session_leave_modes_and_reseal(struct session *session, enum gauge_status status)
{
	struct gauge_error *const error = session->error;
	struct gauge_error trouble;

	if (session->phase == PHASE_UNSAFE)
		return status;
	if (status != GAUGE_OK && !pack_is_still_as_found(session))
		find_pack_if_contact_lost(session);
	session->error = &trouble;
	session_defer_stop(session);

	enum gauge_status restored = leave_modes_and_reseal(session);

	if (restored == GAUGE_STATION && session->link->contact == CONTACT_LOST &&
	    session_regain_contact(session))
		restored = leave_modes_and_reseal(session);
	session_end_stop_deferral(session);
	session->error = error;
	if (restored == GAUGE_OK)
		return status;

	/*
	 * Give up on the pack, because each further attempt would only wait for a gauge that is
	 * gone.
	 */
	session->mode = MODE_GONE;
	session->seal = SEAL_NOT_NEEDED;
	session->phase = PHASE_CHANGED;
	if (status == GAUGE_OK)
		*error = trouble;
	error_append(error,
		     "; the pack could not be put back as it was found, and may be unsealed");
	return status == GAUGE_FAILED || restored == GAUGE_FAILED ? GAUGE_FAILED : GAUGE_UNFINISHED;
}

/*
 * Before GAUGE_FAILED or GAUGE_LOCKED is reported, checks that the same pack is still connected. If
 * the result may be due to broken contact, returns GAUGE_STATION instead, so that the pack is not
 * blamed.
 */
static enum gauge_status blame_station_if_contact_broke(struct session *session,
							enum gauge_status status)
{
	struct gauge_error *const error = session->error;
	struct gauge_error trouble;

	if ((status != GAUGE_FAILED && status != GAUGE_LOCKED) || session->mode != MODE_FIRMWARE ||
	    !session->device_type)
		return status;
	session->error = &trouble;

	enum gauge_status checked = identity_confirm_same_pack(session);

	if (checked == GAUGE_OK && status == GAUGE_FAILED && session->doubts > session->restarts)
		checked = FAIL(&trouble, GAUGE_STATION, "contact-lost",
			       "contact with the pack was broken meanwhile");
	session->error = error;
	if (checked == GAUGE_OK ||
	    (checked == GAUGE_STATION && !error_has_code(&trouble, "contact-lost") &&
	     !link_is_down(session->link)))
		return status;
	error_append(error, "; but this does not count against the pack, because %s",
		     trouble.message);
	memcpy(error->code, trouble.code, sizeof(error->code));
	return GAUGE_STATION;
}

/*
 * Returns the status to report. GAUGE_BAD_INPUT, GAUGE_REFUSED and GAUGE_STATION promise that the
 * pack is unchanged, so after a write they become GAUGE_UNFINISHED.
 */
static enum gauge_status mark_failure_unfinished_if_written(const struct session *session,
							    enum gauge_status status)
{
	if (status == GAUGE_OK)
		return status;
	if (session->phase == PHASE_UNSAFE) {
		error_append(session->error,
			     "; keep the pack powered and run the same command again");
		return GAUGE_UNFINISHED;
	}
	if (session->phase == PHASE_UNTOUCHED || status == GAUGE_FAILED || status == GAUGE_LOCKED)
		return status;
	if (status == GAUGE_REFUSED || status == GAUGE_BAD_INPUT)
		error_append(session->error, "; the pack is already changed in part: correct this, "
					     "then run the same command again");
	else if (error_has_code(session->error, "no-gauge"))
		error_append(session->error,
			     "; check the contacts, then run the same command again to finish");
	else
		error_append(session->error, "; run the same command again to finish");
	return GAUGE_UNFINISHED;
}

/*
 * Warns if CONTROL_STATUS shows that IT_ENABLE or BOARD_OFFSET has run, although this session did
 * not send it. One flipped bit on the bus can turn another subcommand into one of these.
 */
static void warn_of_stray_subcommands(struct session *session, enum gauge_status status)
{
	if (session->mode != MODE_FIRMWARE)
		return;
	if (!session->may_start_gauging && control_cached_status_has_bit(session, "qen"))
		SESSION_WARN(session,
			     "the gauge now shows QEN, although it was not sent IT_ENABLE; a bus "
			     "fault may have started Impedance Track: check the wiring");
	if (status == GAUGE_OK && control_cached_status_has_bit(session, "bca"))
		SESSION_WARN(session,
			     "the gauge is measuring its board offset, and will store it; unless "
			     "you started that, check the wiring and calibrate the offset again");
}

enum gauge_status session_end(struct session *session, enum gauge_status status)
{
	status = blame_station_if_contact_broke(session, status);
	status = mark_failure_unfinished_if_written(
		session, session_leave_modes_and_reseal(session, status));
	warn_of_stray_subcommands(session, status);

	const uint64_t elapsed_ms =
		(link_now(session->link) - session->started_at) / MILLISECONDS(1);

	json_set_number(session->fields, "elapsed_ms", (double)elapsed_ms);
	if (session->link->retries)
		json_set_number(session->fields, "retries", session->link->retries);
	session->link->secret = false;
	link_set_swap_detection(session->link, false);
	OPENSSL_cleanse(session, sizeof(*session));
	return status;
}
