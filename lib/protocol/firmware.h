// SPDX-License-Identifier: MIT
/*
 * The gauge's registers in normal operation (not ROM mode), and the Control() subcommands whose
 * codes do not come from a part table.
 */
#ifndef PROTOCOL_FIRMWARE_H
#define PROTOCOL_FIRMWARE_H

#include <stddef.h>
#include <stdint.h>

#define FIRMWARE_ADDRESS 0x55

enum firmware_register {
	REG_CONTROL = 0x00,
	REG_CLASS = 0x3e,
	REG_BLOCK = 0x3f,
	REG_DATA = 0x40,
	REG_AUTH_CHECKSUM = 0x54,
	REG_CHECKSUM = 0x60,
	REG_BLOCK_CONTROL = 0x61,
};

enum control_subcommand_code {
	CONTROL_STATUS = 0x0000,
	CONTROL_DEVICE_TYPE = 0x0001,
	CONTROL_FW_VERSION = 0x0002,
	CONTROL_SET_CFGUPDATE = 0x0013, /* only on gauge models with CONFIG UPDATE mode */
	CONTROL_SEALED = 0x0020,
	CONTROL_IT_ENABLE = 0x0021,
	/* never sent, because we know of no way to leave calibration mode */
	CONTROL_CAL_MODE = 0x0040,
	CONTROL_RESET = 0x0041,
	CONTROL_SOFT_RESET = 0x0042, /* 0x0042, 0x0043 and 0x0044 all exit CONFIG UPDATE mode */
	CONTROL_EXIT_CFGUPDATE = 0x0043,
	CONTROL_EXIT_RESIM = 0x0044,
	CONTROL_FIRST_KEY_WORD = 0x0100,
	CONTROL_ROM_MODE = 0x0f00,
};

/*
 * Computes the checksum of a data block or an authentication challenge. The gauge acts on the data
 * once this checksum is written to REG_CHECKSUM (block) or REG_AUTH_CHECKSUM (challenge).
 */
uint8_t block_checksum(const uint8_t *data, size_t size);

#endif
