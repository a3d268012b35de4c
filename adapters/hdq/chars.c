// SPDX-License-Identifier: MIT
/* Encodes HDQ messages as UART characters, and checks the echo and the reply. */
#include "chars.h"

#define HOST_ONE 0xfe  /* the UART character for a 1 from the host: the line is low for 35 us */
#define HOST_ZERO 0xc0 /* the UART character for a 0 from the host: the line is low for 122 us */
#define BIT_NS (1000000000u / HDQ_BAUD)
#define BITS_IN_CHAR 11 /* with the start bit and two stop bits */

/*
 * How long the gauge's pulses are low, in UART bit times including the start bit. A gauge sends a 1
 * as a pulse of 32 to 50 us, and a 0 as a pulse of 80 to 145 us.
 */
enum {
	SHORTEST_ONE = 2,
	LONGEST_ONE = 3,
	SHORTEST_ZERO = 5,
};

static uint8_t encode_host_bit_as_char(const struct hdq_message *message, size_t index)
{
	return hdq_get_host_bit(message, index) ? HOST_ONE : HOST_ZERO;
}

static uint32_t count_low_bit_times_from_start(uint8_t character)
{
	return 1 + (uint32_t)__builtin_ctz(character | 0x100u);
}

static bool is_single_pulse(uint8_t character)
{
	return character == (uint8_t)(0xffu << (count_low_bit_times_from_start(character) - 1));
}

void hdq_chars_encode(const struct hdq_message *message, uint8_t *chars)
{
	for (size_t i = 0; i < hdq_host_bit_count(message); i++)
		chars[i] = encode_host_bit_as_char(message, i);
}

size_t hdq_chars_count_leading_nuls(const uint8_t *chars, size_t count)
{
	size_t nuls = 0;

	while (nuls < count && chars[nuls] == 0)
		nuls++;
	return nuls;
}

enum hdq_outcome hdq_chars_decode(struct hdq_message *message, const uint8_t *chars, size_t count)
{
	const size_t nuls = hdq_chars_count_leading_nuls(chars, count),
		     sent = hdq_host_bit_count(message);
	size_t exact = 0, stretched = 0;
	uint8_t value = 0;

	/* If only NULs were received, the HDQ line went low and stayed low. */
	if (nuls == count)
		return count == 0 ? HDQ_NO_ECHO : HDQ_STUCK_LOW;
	chars += nuls;
	count -= nuls;
	for (size_t i = 0; i < sent && i < count; i++) {
		exact += chars[i] == encode_host_bit_as_char(message, i);
		stretched +=
			is_single_pulse(chars[i]) &&
			count_low_bit_times_from_start(chars[i]) >
				count_low_bit_times_from_start(encode_host_bit_as_char(message, i));
	}
	/*
	 * If every pulse echoed longer than it was sent, the HDQ line rises too slowly, which
	 * suggests a missing pull-up. Any other wrong echo means that something else drove the
	 * line.
	 */
	if (exact != sent)
		return stretched == sent ? HDQ_NO_PULL_UP : HDQ_COLLISION;
	if (message->write)
		return count == sent ? HDQ_OK : HDQ_COLLISION;
	if (count != sent + 8)
		return count == sent ? HDQ_NO_REPLY : HDQ_BAD_REPLY;
	for (size_t i = 0; i < 8; i++) {
		const uint32_t low = count_low_bit_times_from_start(chars[sent + i]);
		const bool one = low >= SHORTEST_ONE && low <= LONGEST_ONE;

		if (!is_single_pulse(chars[sent + i]) || (!one && low < SHORTEST_ZERO))
			return HDQ_BAD_REPLY;
		value |= (uint8_t)(one << i);
	}
	message->value = value;
	return HDQ_OK;
}

size_t hdq_chars_to_edge_times(const uint8_t *chars, size_t count, uint64_t start_ns,
			       uint64_t *times)
{
	for (size_t i = 0; i < count; i++) {
		times[2 * i] = start_ns + i * BITS_IN_CHAR * BIT_NS;
		times[2 * i + 1] =
			times[2 * i] + (uint64_t)count_low_bit_times_from_start(chars[i]) * BIT_NS;
	}
	return 2 * count;
}
