// SPDX-License-Identifier: MIT
/* Passes each read or write of a firmware register to the code that handles it. */
#include <string.h>

#include "pack.h"

/*
 * TI detects ROM mode over HDQ by writing this register and reading it back. So a write to it is
 * not recorded as a mistake by the host, although it is read-only.
 */
#define HDQ_MODE_PROBE 0x04

static bool is_block_register(size_t reg)
{
	return reg >= REG_CLASS && reg <= REG_BLOCK_CONTROL;
}

static bool check_register_exists(struct sim_pack *pack, size_t reg)
{
	if (reg <= pack->part->traits.last_register && reg < SIM_REGISTERS)
		return true;
	sim_record_breach(pack, "there is no register 0x%02zx", reg);
	return false;
}

static uint8_t read_firmware_register(const struct sim_pack *pack, size_t reg)
{
	if (is_block_register(reg))
		return sim_blocks_read_register(pack, (uint8_t)reg);
	if (reg <= REG_CONTROL + 1)
		return pack->state.registers[reg];
	return reg < SIM_REGISTERS ? sim_read_command_byte(pack, (uint8_t)reg) : 0xff;
}

enum sim_transfer_result sim_firmware_read_registers(struct sim_pack *pack, uint8_t reg,
						     uint8_t *data, size_t count)
{
	if (!check_register_exists(pack, reg) || !check_register_exists(pack, reg + count - 1))
		return SIM_REFUSED;

	const size_t late = sim_blocks_begin_read(pack, reg);

	for (size_t i = 0; i < count; i++) {
		data[i] = read_firmware_register(pack, reg + i + late);
		sim_check_poll_rate(pack, (uint8_t)(reg + i), count == 1);
	}
	return SIM_ACKNOWLEDGED;
}

static bool write_firmware_register(struct sim_pack *pack, uint8_t reg, uint8_t value)
{
	uint8_t *registers = pack->state.registers;

	if (is_block_register(reg))
		return sim_blocks_write_register(pack, reg, value);

	const struct part_command *command = sim_find_command_at_register(pack, reg);
	const bool writable = command ? command->writable : !pack->table && reg <= 0x03;

	if (reg > REG_CONTROL + 1 && !writable) {
		if (!pack->state.hdq || reg != HDQ_MODE_PROBE)
			sim_record_breach(pack, "register 0x%02x is read-only", reg);
		return false;
	}
	/*
	 * Unless the gauge is configured to use the host's temperature, it acknowledges a write to
	 * Temperature() but ignores the value.
	 */
	if ((reg & 0xfe) == pack->core.temperature && !sim_uses_host_temperature(pack))
		return true;
	/*
	 * Writing a new battery trip point (BTP) clears the SOC1 flag that the previous trip point
	 * set.
	 */
	if (command && strncmp(command->id, "btp_", 4) == 0)
		pack->state.soc1 = false;
	registers[reg] = value;
	if (reg == REG_CONTROL + 1)
		sim_control_execute_word(pack, (uint16_t)(registers[REG_CONTROL] + value * 0x100));
	return true;
}

static bool check_multi_byte_write_accepted(struct sim_pack *pack, uint8_t reg)
{
	const enum sim_multi_byte_write_policy variation = pack->variations.multi_byte;

	if (sim_has_quirk(pack, QUIRK_NO_MULTI_BYTE))
		return false;
	if (variation != MULTI_BYTE_AS_DOCUMENTED)
		return variation == MULTI_BYTE_ACCEPTED;
	if (!pack->part->traits.multi_byte_writes)
		sim_record_breach(pack,
				  "a write to 0x%02x has several bytes; a %s takes one at a time",
				  reg, pack->part->name);
	return pack->part->traits.multi_byte_writes;
}

enum sim_transfer_result sim_firmware_write_registers(struct sim_pack *pack, uint8_t reg,
						      const uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		/*
		 * Refuse the remaining bytes if an earlier byte of this transfer ran a subcommand,
		 * such as RESET, after which the gauge stops answering.
		 */
		if (pack->state.now < pack->silent_until)
			return SIM_REFUSED;
		if ((i == 1 && !check_multi_byte_write_accepted(pack, reg)) ||
		    !check_register_exists(pack, reg + i) ||
		    !write_firmware_register(pack, (uint8_t)(reg + i), data[i]))
			return SIM_REFUSED;
	}
	return SIM_ACKNOWLEDGED;
}
