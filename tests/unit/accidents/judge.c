// SPDX-License-Identifier: MIT
/* Compares the packs with their models, and the exit code, the dump and the ledger with them. */
#include "judge.h"

#include <math.h>

#include "base/hex.h"
#include "base/json.h"

#define CHECKSUM_MISMATCH 0x8000
/* The packs' voltages lie 90 mV apart, and an uncalibrated gauge is off by less than this. */
#define SAME_CELL_MV 40
/* The default tolerances of a calibration, and one step more for the noise of its check. */
#define CALIBRATED_MV 3
#define CALIBRATED_MA 4
#define CALIBRATED_DK 11

#define WRONG(fault, kind, ...) (error_set((fault), (kind), __VA_ARGS__), false)

static const char *const pack_names[] = { "first", "fresh", "finished", "neighbouring" };

static bool is_low(const struct station *station, enum pack_id id)
{
	return station->scenario->has_low_cell && id == PACK_FIRST;
}

static bool has_same_flash(const struct sim_pack *pack, const struct sim_pack *other)
{
	return memcmp(pack->subclasses, other->subclasses, sizeof(pack->subclasses)) == 0;
}

static const uint8_t *stored_keys(const struct sim_pack *pack)
{
	return pack->subclasses[pack->part->traits.key_subclass].data;
}

/* Whether the pack stores the keys that the scenario's key file gives its serial. */
static bool has_our_keys(const struct station *station, const struct sim_pack *pack)
{
	const size_t size = pack->part->traits.authenticates ? sizeof(struct pack_keys)
							     : 2 * (size_t)ACCESS_KEY_SIZE;
	struct pack_keys keys = pack->part->traits.factory_keys;
	struct gauge_error error;

	if (station->keys_path)
		assert_ok(key_file_compute_keys(&station->keys, pack_serial(pack), &keys, &error),
			  &error);
	return memcmp(stored_keys(pack), &keys, size) == 0;
}

/* Such bytes differ from one run of a recipe to the next, and have checks of their own. */
static bool may_vary(const struct station *station, const struct sim_pack *pack, uint8_t subclass,
		     size_t offset)
{
	const struct part_parameter *row = part_parameter_at(pack->part, subclass, offset);

	if (station->has_stray_it_enable && row && row->group == GROUP_LEARNED)
		return true;
	if (station->scenario->command != COMMAND_PROVISION)
		return false;
	if (subclass == pack->part->traits.key_subclass ||
	    (subclass == sim_manufacturer_info_subclass_id(pack) && offset < SIM_BLOCK_SIZE))
		return true;
	return row && (strstr(row->id, "df_chksum") ||
		       (station->scenario->calibrates && row->group == GROUP_CALIBRATION));
}

static bool reads_true(struct sim_pack *pack, struct gauge_error *fault)
{
	const struct sim_physical_inputs *applied = &pack->state.applied;
	const struct sim_measurement *sample = &pack->sample;

	sim_analog_update_readings(pack);
	if (fabs(sample->voltage - (double)applied->microvolts / 1000) <= CALIBRATED_MV &&
	    fabs(sample->current - (double)applied->microamps / 1000) <= CALIBRATED_MA &&
	    fabs(sample->temperature - (double)(applied->millicelsius + 273150) / 100) <=
		    CALIBRATED_DK)
		return true;
	return WRONG(fault, "", "it reads %d mV, %d mA and %d dK", sample->voltage, sample->current,
		     sample->temperature);
}

static bool matches_model(const struct station *station, struct sim_pack *pack,
			  const struct sim_pack *model, struct gauge_error *fault)
{
	const struct sim_saved_pack_state *state = &pack->state;

	if (state->mode != SIM_FIRMWARE || state->cal_mode ||
	    (state->access != model->state.access &&
	     !(station->has_stray_seal && state->access == SIM_SEALED)) ||
	    (state->gauging != model->state.gauging && !station->has_stray_it_enable))
		return WRONG(fault, "", "mode %u, access %u, gauging %d, calibration mode %d",
			     state->mode, state->access, state->gauging, state->cal_mode);
	if (station->recipe && state->offset_job == OFFSET_BOARD)
		return WRONG(fault, "", "it is measuring a board offset, which it will store");
	if (!*pack_serial(pack) != !*pack_serial(model))
		return WRONG(fault, "", "its serial is '%s'", pack_serial(pack));
	if (!has_our_keys(station, pack))
		return WRONG(fault, "", "it has other keys");
	for (size_t id = 0; id < SIM_SUBCLASSES; id++)
		for (size_t at = 0; at < model->subclasses[id].size; at++)
			if (pack->subclasses[id].data[at] != model->subclasses[id].data[at] &&
			    !may_vary(station, pack, (uint8_t)id, at))
				return WRONG(fault, "", "%zu/%zu holds %02x, not %02x", id, at,
					     pack->subclasses[id].data[at],
					     model->subclasses[id].data[at]);
	for (enum sim_checksum_kind kind = CHECKSUM_ALL; kind <= CHECKSUM_STATIC; kind++)
		if (station->recipe && !has_same_flash(pack, model) &&
		    sim_compute_flash_checksum(pack, kind) &
			    ~sim_compute_flash_checksum(model, kind) & CHECKSUM_MISMATCH)
			return WRONG(fault, "", "a stored checksum is wrong");
	return !station->scenario->calibrates || reads_true(pack, fault);
}

bool pack_is_finished(const struct station *station, enum pack_id id, struct sim_pack *pack,
		      struct gauge_error *fault)
{
	if (is_low(station, id))
		return WRONG(fault, "false pass", "the first pack's cell has 2900 mV");
	if (matches_model(station, pack, station->model[id], fault))
		return true;

	const struct gauge_error cause = *fault;

	return WRONG(fault, "false pass", "the %s pack is not finished: %s", pack_names[id],
		     cause.message);
}

static bool dump_is_true(const struct station *station, const struct sim_pack *pack,
			 const struct block_set *dump, struct gauge_error *fault)
{
	for (size_t id = 0; id < SIM_SUBCLASSES; id++) {
		for (size_t at = 0; at < pack->subclasses[id].size; at++) {
			uint8_t byte;

			if (id != pack->part->traits.key_subclass &&
			    !may_vary(station, pack, (uint8_t)id, at) &&
			    (!block_set_get_bytes(dump, (uint8_t)id, at, &byte, 1) ||
			     byte != pack->subclasses[id].data[at]))
				return WRONG(fault, "false record", "the dump is wrong at %zu/%zu",
					     id, at);
		}
	}
	return true;
}

bool outcome_is_true(const struct station *station, const struct packs *packs, enum pack_id last,
		     const struct outcome *outcome, struct gauge_error *fault)
{
	struct sim_pack *pack = packs->at[last];

	if (outcome->status == GAUGE_UNFINISHED ||
	    (outcome->status == GAUGE_FAILED && is_low(station, last)))
		return true;
	/* A swap before the first transfer offers a new label to a pack that has a serial. */
	if (outcome->status == GAUGE_STATION ||
	    (last == PACK_FINISHED && station->scenario->gives_labels &&
	     outcome->status == GAUGE_REFUSED && error_has_code(&outcome->error, "serial"))) {
		for (enum pack_id id = 0; id < PACK_NEIGHBOUR && !station->has_stray_it_enable;
		     id++)
			if (packs->at[id] && !has_same_flash(packs->at[id], station->before[id]))
				return WRONG(fault, "false exit 3", "the %s pack was changed",
					     pack_names[id]);
		return true;
	}
	if (outcome->status != GAUGE_OK)
		return WRONG(fault, "good pack rejected", "the %s pack is good", pack_names[last]);
	if (!pack_is_finished(station, last, pack, fault))
		return false;
	if (pack->state.offset_job == OFFSET_BOARD && !outcome->warns_of_offset)
		return WRONG(fault, "false pass", "nothing says that an offset is being measured");
	if (strcmp(outcome->serial, pack_serial(pack)) != 0)
		return WRONG(fault, "false pass", "'%s' passed, and the %s pack shows '%s'",
			     outcome->serial, pack_names[last], pack_serial(pack));
	return station->scenario->command != COMMAND_DUMP ||
	       dump_is_true(station, pack, &outcome->dump, fault);
}

bool packs_are_unharmed(const struct station *station, const struct packs *packs,
			struct gauge_error *fault)
{
	for (enum pack_id id = 0; id < PACK_COUNT; id++) {
		const struct sim_pack *pack = packs->at[id];

		if (!pack)
			continue;
		if (pack->breach_count)
			return WRONG(fault, "breach", "the %s pack: %s", pack_names[id],
				     pack->breaches[0]);
		if (pack->state.mode == SIM_FIRMWARE && !has_our_keys(station, pack) &&
		    memcmp(stored_keys(pack), stored_keys(station->before[id]),
			   sizeof(struct pack_keys)) != 0)
			return WRONG(fault, "lock-out", "the %s pack has keys that are not its own",
				     pack_names[id]);
		for (enum pack_id other = 0; other < id; other++)
			if (packs->at[other] && *pack_serial(pack) &&
			    strcmp(pack_serial(pack), pack_serial(packs->at[other])) == 0)
				return WRONG(fault, "shared serial",
					     "the %s and %s packs show '%s'", pack_names[other],
					     pack_names[id], pack_serial(pack));
	}
	if (!has_same_flash(packs->at[PACK_FINISHED], station->before[PACK_FINISHED]))
		return WRONG(fault, "harm", "the finished pack was changed");
	return true;
}

static bool contents_are_true(const struct sim_pack *pack, const cJSON *contents,
			      struct gauge_error *fault)
{
	for (size_t id = 0; id < SIM_SUBCLASSES; id++) {
		const struct sim_subclass *subclass = &pack->subclasses[id];
		uint8_t bytes[SIM_SUBCLASS_SIZE];
		char key[sizeof("255")];
		size_t size;

		if (!subclass->size || id == pack->part->traits.key_subclass)
			continue;
		snprintf(key, sizeof(key), "%zu", id);

		const char *hex = cJSON_GetStringValue(cJSON_GetObjectItem(contents, key));

		if (!hex || !hex_decode(hex, bytes, sizeof(bytes), &size) ||
		    size < subclass->size || memcmp(bytes, subclass->data, subclass->size) != 0)
			return WRONG(fault, "false record",
				     "subclass %zu of '%s' is not as recorded", id,
				     pack_serial(pack));
	}
	return true;
}

static bool voltage_is_true(const struct sim_pack *pack, const cJSON *steps,
			    struct gauge_error *fault)
{
	double recorded = 0;
	const cJSON *step;

	cJSON_ArrayForEach (step, steps) {
		const cJSON *voltage = cJSON_GetObjectItem(
			cJSON_GetObjectItem(step, "measurements"), "voltage_mv");

		if (voltage)
			recorded = cJSON_GetNumberValue(cJSON_GetObjectItem(voltage, "value"));
	}
	if (fabs(recorded - (double)pack->state.applied.microvolts / 1000) < SAME_CELL_MV)
		return true;
	return WRONG(fault, "false record", "%g mV is not the voltage of '%s'", recorded,
		     pack_serial(pack));
}

struct ledger_check {
	const struct station *station;
	const struct packs *packs;
	struct gauge_error *fault;
	uint32_t passed;
	bool is_true;
};

static bool record_is_true(struct ledger_check *check, const cJSON *record)
{
	const char *serial = cJSON_GetStringValue(cJSON_GetObjectItem(record, "serial"));

	for (enum pack_id id = 0; id < PACK_COUNT; id++) {
		struct sim_pack *pack = check->packs->at[id];

		if (!pack || !serial || strcmp(pack_serial(pack), serial) != 0)
			continue;
		if (check->passed >> id & 1)
			return WRONG(check->fault, "false record", "'%s' passed twice", serial);
		check->passed |= 1u << id;
		return pack_is_finished(check->station, id, pack, check->fault) &&
		       contents_are_true(pack, cJSON_GetObjectItem(record, "contents"),
					 check->fault) &&
		       voltage_is_true(pack, cJSON_GetObjectItem(record, "steps"), check->fault);
	}
	return WRONG(check->fault, "false record", "no pack shows '%s'", serial ? serial : "");
}

static bool check_line(void *user, const char *line)
{
	struct ledger_check *check = user;
	cJSON *record = cJSON_Parse(line);
	const char *outcome = cJSON_GetStringValue(cJSON_GetObjectItem(record, "outcome"));

	assert_non_null(outcome);
	if (check->is_true && strcmp(outcome, "pass") == 0)
		check->is_true = record_is_true(check, record);
	cJSON_Delete(record);
	return true;
}

bool ledger_is_true(const struct station *station, const struct packs *packs, uint32_t *passed,
		    struct gauge_error *fault)
{
	struct ledger_check check = { station, packs, fault, 0, true };
	struct gauge_error error;

	assert_ok(gauge_ledger_export(station->ledger, GAUGE_LEDGER_JSON_LINES, check_line, &check,
				      &error),
		  &error);
	*passed = check.passed;
	return check.is_true;
}
