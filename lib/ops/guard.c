#include "ops/guard.h"

#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "parts/value.h"

/* TI's default wherever a part has the parameter. */
#define USUAL_FLASH_MV 2800
#define HIGHEST_FLASH_MV 5000

static enum gauge_status flash_threshold(struct session *session, const struct block_set *wanted,
					 double *threshold)
{
	const struct part_parameter *limit =
		part_parameter(session->part, "flash_update_ok_voltage");
	uint8_t bytes[VALUE_MAX_SIZE];

	*threshold = USUAL_FLASH_MV;
	if (!limit || session->access == GAUGE_SEALED)
		return GAUGE_OK;
	TRY(block_get_value(session, limit, bytes));

	const double stored = value_number(limit->type, bytes);

	/* An unconfirmed row may hold something else altogether. */
	if (limit->evidence != EVIDENCE_UNCONFIRMED ||
	    (stored > USUAL_FLASH_MV && stored <= HIGHEST_FLASH_MV))
		*threshold = stored;
	if (wanted && block_set_value(wanted, limit, bytes) &&
	    value_number(limit->type, bytes) > *threshold)
		*threshold = value_number(limit->type, bytes);
	return GAUGE_OK;
}

static enum gauge_status check_voltage(struct session *session, const struct part_command *command,
				       double threshold)
{
	int32_t voltage = session->voltage_mv;

	/* A low reading is taken again, since it may have been garbled. */
	for (size_t i = 0; i < 2 && (!voltage || voltage < threshold); i++)
		TRY(reading_take(session, command, &voltage));
	session->voltage_mv = (uint16_t)voltage;
	if (voltage < threshold)
		return FAIL(session->error, GAUGE_REFUSED, "low-voltage",
			    "the cell is at %d mV, and the gauge writes no flash below %d mV; "
			    "charge it first",
			    voltage, (int)threshold);
	return GAUGE_OK;
}

enum gauge_status guard_voltage(struct session *session, const struct block_set *wanted)
{
	const struct part_command *command =
		session->part ? part_command(session->part, "voltage") : NULL;
	double threshold;

	if (!command) {
		if (session_first_time(session, WARNING_VOLTAGE))
			SESSION_WARN(session, "without a table the cell voltage cannot be checked");
		return GAUGE_OK;
	}
	TRY(flash_threshold(session, wanted, &threshold));
	return check_voltage(session, command, threshold);
}

enum gauge_status guard_erase_voltage(struct session *session)
{
	/* Every gauge that keeps its firmware in flash has Voltage() here. */
	static const struct part_command usual = { .code = 0x08, .type = { VALUE_UNSIGNED, 2 } };

	if (session->part || session_allows(session, ALLOW_UNVERIFIED))
		return guard_voltage(session, NULL);

	const enum gauge_status status = check_voltage(session, &usual, USUAL_FLASH_MV);

	if (status == GAUGE_REFUSED)
		error_append(session->error, "; if register 0x08 is not this gauge's voltage, "
					     "--allow=unverified lifts this");
	return status;
}

static enum gauge_status gives_sign(struct session *session, const struct part_parameter *row,
				    bool *sign)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	struct gauge_error outside;

	TRY(block_get_value(session, row, bytes));
	*sign = (row->factory && memcmp(bytes, row->factory, row->type.size) == 0) ||
		(row->has_limits && value_check_limits(row, bytes, &outside) == GAUGE_OK);
	return GAUGE_OK;
}

enum gauge_status guard_row(struct session *session, const struct part_parameter *parameter)
{
	const struct part_parameter *gain = part_parameter(session->part, "cc_gain");
	bool sign;

	if (parameter->evidence != EVIDENCE_UNCONFIRMED)
		return GAUGE_OK;
	if (parameter->subclass == KEY_SUBCLASS) {
		const struct block *block;

		TRY(block_get(session, KEY_SUBCLASS, 0, &block));
		TRY(access_keys_are_known(session, block->data, &sign));
	} else {
		TRY(gives_sign(session,
			       gain && parameter->group == GROUP_CALIBRATION ? gain : parameter,
			       &sign));
	}
	if (!sign && !session_allows(session, ALLOW_UNCONFIRMED))
		return FAIL(
			session->error, GAUGE_REFUSED, "unconfirmed",
			"%s at %u/%u is carried over from a sibling of the %s, and what the pack "
			"holds there is no sign that the place is right; --allow=unconfirmed "
			"lifts this",
			parameter->id, parameter->subclass, parameter->offset, session->part->name);
	if (session_first_time(session, WARNING_UNCONFIRMED))
		SESSION_WARN(
			session,
			"writing rows that are unconfirmed on the %s, such as %s: their places "
			"come from a sibling part; 'selftest' checks them on a new pack",
			session->part->name, parameter->id);
	return GAUGE_OK;
}

/* Gives the parameter's bytes as they will be. Returns whether any named, or unnamed, one changes.
 */
static bool changes(const struct session *session, const struct block_set *wanted,
		    const struct part_parameter *parameter, bool named, uint8_t *bytes)
{
	bool changed = false;

	block_set_value(&session->block_cache, parameter, bytes);
	for (size_t i = 0; i < parameter->type.size; i++) {
		const size_t offset = parameter->offset + i, at = offset % BLOCK_SIZE;
		const struct block *block =
			block_set_find(wanted, parameter->subclass, (uint8_t)(offset / BLOCK_SIZE));
		const uint8_t flips = block ? (block->data[at] ^ bytes[i]) & block->known[at] : 0;

		bytes[i] ^= flips;
		changed |= flips && (block->named >> at & 1) == named;
	}
	return changed;
}

enum gauge_status guard_unconfirmed(struct session *session, const struct block_set *wanted)
{
	uint8_t bytes[VALUE_MAX_SIZE];

	for (size_t i = 0; session->part && i < session->part->parameter_count; i++) {
		const struct part_parameter *parameter = &session->part->parameters[i];

		if (parameter->subclass != KEY_SUBCLASS &&
		    changes(session, wanted, parameter, true, bytes))
			TRY(guard_row(session, parameter));
	}
	return GAUGE_OK;
}

enum gauge_status guard_limits(struct session *session, const struct block_set *wanted)
{
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!session->part || session_allows(session, ALLOW_RANGE))
		return GAUGE_OK;
	for (size_t i = 0; i < session->part->parameter_count; i++) {
		const struct part_parameter *parameter = &session->part->parameters[i];

		if (!block_set_touch(wanted, parameter))
			continue;
		TRY(block_get_value(session, parameter, bytes));
		if (changes(session, wanted, parameter, false, bytes))
			TRY(value_check_limits(parameter, bytes, session->error));
	}
	return GAUGE_OK;
}

static bool is_fixed(const struct session *session, const struct block *stored, size_t offset,
		     size_t size)
{
	const struct keys *const sets[] = {
		&default_traits.factory_keys,
		session->options->has_keys ? &session->options->keys.fixed : NULL,
		session->new_keys ? &session->new_keys->fixed : NULL,
	};
	bool found = false;

	for (size_t i = 0; i < COUNT(sets); i++)
		found |= sets[i] && secrets_equal(stored->data + offset,
						  (const uint8_t *)sets[i] + offset, size);
	return found;
}

enum gauge_status guard_losing_serial(struct session *session)
{
	const struct block *stored;

	if (session->part && !*session->serial)
		return GAUGE_OK;
	TRY(block_get(session, KEY_SUBCLASS, 0, &stored));
	if (is_fixed(session, stored, offsetof(struct keys, unseal), ACCESS_KEY_SIZE) &&
	    (!session->traits->has_full_access ||
	     is_fixed(session, stored, offsetof(struct keys, full_access), ACCESS_KEY_SIZE)) &&
	    (!session->traits->authenticates ||
	     is_fixed(session, stored, offsetof(struct keys, auth), AUTH_KEY_SIZE)))
		return GAUGE_OK;
	return FAIL(
		session->error, GAUGE_REFUSED, "serial-keys",
		"this would take the serial from a pack whose keys may be derived from it, and so "
		"lock it; keep the serial, or first install keys that are the same for every pack");
}

/* Manufacturer Info is one of these two subclasses on every part with a table. */
static bool may_change_serial(const struct session *session, const struct block_set *wanted)
{
	char serial[SERIAL_SIZE];

	for (uint8_t subclass = 57; subclass <= 58; subclass++) {
		const struct block *block = block_set_find(wanted, subclass, 0);
		const struct block *old = block_set_find(&session->block_cache, subclass, 0);

		if (!block || !old || block_matches(old, block))
			continue;
		serial_from_block(old->data, BLOCK_SIZE, serial);
		if (*serial)
			return true;
	}
	return false;
}

enum gauge_status guard_serial(struct session *session, const struct block_set *wanted)
{
	char serial[SERIAL_SIZE];

	TRY(block_serial_after(session, wanted, serial));
	if (session->part ? strcmp(serial, session->serial) != 0
			  : may_change_serial(session, wanted))
		return guard_losing_serial(session);
	return GAUGE_OK;
}
