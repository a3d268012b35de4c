// SPDX-License-Identifier: MIT
/*
 * Computes what the simulated gauge returns for standard and extended commands. Also records a rule
 * breach if the host polls a command too often.
 */
#include <math.h>
#include <string.h>

#include "pack.h"

#define RAW_COUNTER 0x79
#define NAME_LENGTH 0x62
#define FIRST_EXTENDED 0x3a
#define PROTECTOR_STATUS 0x6d
#define BOTH_FETS_OFF 0xc0
#define INV_PROT_CHKSUM 0x80
#define EMPTY_MV 3000.0
#define FULL_MV 4200.0

/*
 * Three consecutive reads of one command must span at least this time, because the datasheets allow
 * only two reads a second. It is 50 ms short of a second to tolerate the jitter of a real clock.
 */
#define TIME_FOR_TWO_POLLS (950 * SIM_MS)
/*
 * A host that reads a word byte by byte may read it twice, to check that the word did not change
 * between its bytes. The second read does not count towards the polling limit if it comes within
 * this time.
 */
#define REREAD_TIME (20 * SIM_MS)

const struct part_command *sim_find_command_at_register(const struct sim_pack *pack, uint8_t reg)
{
	for (size_t i = 0; i < pack->part->command_count; i++) {
		const struct part_command *command = &pack->part->commands[i];

		if (reg >= command->code && reg < command->code + command->type.size)
			return command;
	}
	return NULL;
}

uint16_t sim_get_host_written_word(const struct sim_pack *pack, const char *id)
{
	const struct part_command *command = part_command(pack->part, id);

	if (!command || command->code + 1 >= SIM_REGISTERS)
		return 0;

	const uint8_t *bytes = pack->state.registers + command->code;

	return (uint16_t)(bytes[0] + bytes[1] * 0x100);
}

double sim_reported_state_of_charge(const struct sim_pack *pack)
{
	if (sim_has_cell(pack))
		return sim_learning_estimate_soc(pack);
	return fmin(1, fmax(0, (pack->sample.cell_voltage - EMPTY_MV) / (FULL_MV - EMPTY_MV)));
}

double sim_full_capacity(const struct sim_pack *pack)
{
	if (sim_has_cell(pack))
		return sim_learning_get_qmax_mah(pack);
	return sim_get_stored_value(pack, "design_capacity", 1000);
}

/*
 * Returns how many minutes a current of `milliamps` takes to deliver `milliamp_hours`. If
 * `milliamps` is zero or negative, returns 65535, as a real gauge does.
 */
static double minutes_to_empty_or_full(double milliamp_hours, double milliamps)
{
	return milliamps > 0 ? fmin(UINT16_MAX - 1, 60 * milliamp_hours / milliamps) : UINT16_MAX;
}

/*
 * Returns a plausible value for a command that is not modelled in detail. The value comes from the
 * first entry of estimates[] whose string is a substring of the command's name.
 */
static double estimate_command_value(const struct sim_pack *pack,
				     const struct part_command *command)
{
	const struct sim_measurement *sample = &pack->sample;
	const struct sim_impedance_track_state *learning = &pack->state.learning;
	const double capacity = sim_full_capacity(pack), left = sim_reported_state_of_charge(pack);
	const char *cycle_count =
		sim_parameter_id_for_active_profile(pack, "cycle_count", "cycle_count_1");
	double milliwatts_a_step = strstr(command->unit, "10") ? 10 : 1;

	if (command->scaled_by)
		milliwatts_a_step *= fmax(1, sim_get_stored_value(pack, command->scaled_by, 1));

	const double steps_a_milliamp = sample->voltage / 1000.0 / milliwatts_a_step;
	const struct {
		const char *part_of_id;
		double value;
	} estimates[] = {
		{ "at_rate_time_to_empty",
		  minutes_to_empty_or_full(capacity * left, -sample->at_rate) },
		{ "time_to_full",
		  minutes_to_empty_or_full(capacity * (1 - left), sample->current) },
		{ "time_to", minutes_to_empty_or_full(capacity * left, -sample->current) },
		{ "temperature", sample->internal_temperature },
		{ "instantaneous_current", sample->current },
		{ "state_of_health_status", 1 },
		{ "state_of_health", 100 },
		{ "state_of_charge", 100 * left },
		{ "unfiltered_soc", 100 * left },
		{ "full_", capacity },
		{ "design_capacity", sim_get_stored_value(pack, "design_capacity", 1000) },
		{ "dod0", (double)learning->dod0 },
		{ "dod_at_eoc", (double)learning->dod_at_full },
		{ "passed_charge", -(double)learning->since_dod0 / 3600 },
		{ "cycle_count", sim_get_stored_value(pack, cycle_count, 0) },
		{ "capacity", capacity * left },
		{ "average_power", sample->current * steps_a_milliamp },
		{ "available_energy", capacity * left * steps_a_milliamp },
		{ "grid_number", (double)learning->grid_point },
		{ "learned_status", sim_get_stored_value(pack, "update_status", 0) },
		{ "_scale", sim_get_stored_value(pack, command->id, 1) },
		{ "safety_status", sim_protector_checksum(pack) & 0x8000 ? INV_PROT_CHKSUM : 0 },
	};

	if (strcmp(command->id, "current") == 0)
		return sample->current;
	for (size_t i = 0; i < COUNT(estimates); i++)
		if (strstr(command->id, estimates[i].part_of_id))
			return fmin(estimates[i].value, UINT16_MAX);
	return sim_get_stored_value(pack, command->id, 0);
}

static uint8_t get_byte_of_rounded_word(double value, size_t index)
{
	return (uint8_t)((uint64_t)llround(value) >> (index % 2 * 8));
}

static uint8_t read_raw_adc_byte(const struct sim_pack *pack, size_t index)
{
	const struct sim_measurement *sample = &pack->sample;
	const double words[] = { sample->counts, sample->millivolts,
				 sim_uses_thermistor(pack) ? sample->external_dk
							   : sample->internal_dk };

	return index == 0 ? (uint8_t)sample->number
			  : get_byte_of_rounded_word(words[(index - 1) / 2], index - 1);
}

static uint8_t read_device_name_byte(const struct sim_pack *pack, size_t index)
{
	const struct part_parameter *name = part_parameter(pack->part, "device_name");
	const size_t length = strcspn(pack->part->name, "-");

	if (!name && index == 0)
		return (uint8_t)length;
	if (!name)
		return index <= length ? (uint8_t)pack->part->name[index - 1] : 0;
	if (index >= name->type.size || name->offset + index >= SIM_SUBCLASS_SIZE)
		return 0;
	return pack->subclasses[name->subclass].data[name->offset + index];
}

uint8_t sim_read_command_byte(const struct sim_pack *pack, uint8_t reg)
{
	const struct sim_core_command_codes *core = &pack->core;
	const struct part_command *command = sim_find_command_at_register(pack, reg);
	const uint8_t code = reg & 0xfe;

	if (pack->state.cal_mode && reg >= RAW_COUNTER)
		return read_raw_adc_byte(pack, reg - RAW_COUNTER);
	if (code == core->temperature && sim_uses_host_temperature(pack) &&
	    sim_get_host_written_word(pack, "temperature") != 0)
		return pack->state.registers[reg];
	if (code == core->temperature)
		return get_byte_of_rounded_word(pack->sample.temperature, reg);
	if (code == core->voltage && pack->state.now < pack->state.starting_until)
		return 0;
	if (code == core->voltage)
		return get_byte_of_rounded_word(pack->sample.voltage, reg);
	if (code == core->current)
		return get_byte_of_rounded_word(pack->sample.current, reg);
	if (code == core->flags)
		return get_byte_of_rounded_word(sim_compute_flags_register(pack), reg);
	if (reg == PROTECTOR_STATUS && pack->protector_checksum)
		return pack->state.fets_off ? BOTH_FETS_OFF : 0;
	if (command && reg >= NAME_LENGTH && strstr(command->id, "device_name"))
		return read_device_name_byte(pack, reg - NAME_LENGTH);
	if (!command || (command->writable && reg < FIRST_EXTENDED))
		return pack->state.registers[reg];
	return get_byte_of_rounded_word(estimate_command_value(pack, command), reg - command->code);
}

/*
 * True if the limit of two reads a second applies to this register. Control() is limited only
 * during offset calibration. Flags() is exempt on gauges with CONFIG UPDATE mode, because the host
 * must poll Flags() to see the mode change.
 */
static bool has_poll_limit(const struct sim_pack *pack, uint8_t reg)
{
	if (reg == REG_CONTROL)
		return pack->state.offset_job != OFFSET_IDLE &&
		       pack->state.now > pack->state.offset_started_at + SIM_SECOND;
	if (pack->part->traits.config_update && reg == pack->core.flags)
		return false;
	return reg % 2 == 0 && reg < FIRST_EXTENDED;
}

void sim_check_poll_rate(struct sim_pack *pack, uint8_t reg, bool byte_by_byte)
{
	if (!has_poll_limit(pack, reg))
		return;

	struct sim_poll_times *polls = &pack->polls[reg / 2];
	const int64_t now = pack->state.now;

	polls->repeated = byte_by_byte && !polls->repeated && now - polls->last < REREAD_TIME;
	if (polls->repeated)
		return;
	if (now - polls->before_last < TIME_FOR_TWO_POLLS)
		sim_record_breach(pack, "command 0x%02x was polled more than twice in a second",
				  reg);
	polls->before_last = polls->last;
	polls->last = now;
}
