// SPDX-License-Identifier: MIT
/* Computes the checksum that the gauge's firmware expects after a data block is written. */
#include "protocol/firmware.h"

uint8_t block_checksum(const uint8_t *data, size_t size)
{
	uint8_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum = (uint8_t)(sum + data[i]);
	return (uint8_t)(UINT8_MAX - sum);
}
