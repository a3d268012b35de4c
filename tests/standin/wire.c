// SPDX-License-Identifier: MIT
/* The HDQ line: a gauge that holds the host to the datasheets' limits, and a UART. */
#include "standin.h"

static struct wire *const wire = &standin.wire;

static void add_pulse(uint64_t fall, uint64_t rise)
{
	wire->pulses[wire->pulse_count++ % WIRE_PULSES] = (struct pulse){ fall, rise };
	wire->last_fall = fall;
}

static void reply(uint8_t value)
{
	for (int bit = 0; bit < wire->reply_bits; bit++) {
		const uint64_t fall = wire->last.fall + wire->response + (uint64_t)bit * wire->cell;

		add_pulse(fall,
			  fall + (value >> bit & 1 ? wire->one : wire->zero) + wire->rise_time);
	}
}

static void end_message(bool write)
{
	uint8_t value = (uint8_t)(wire->bits >> 8);
	const bool lost = wire->sleeping;

	wire->listening = wire->sleeping = false;
	if (!lost &&
	    target_transfer(&standin.target, wire->message_start, 0x55, wire->bits & 0x7f, write,
			    &value, 1) &&
	    !write)
		reply(value);
	standin.target.idle_since = wire->last_fall + US(190);
}

static void take_bit(uint64_t width)
{
	if (width > US(50) && (width < US(86) || width > US(145)))
		standin_breach("a pulse that is no bit and no break");
	if (!wire->listening) {
		standin_breach("a bit without a break before its message");
		return;
	}
	wire->bits |= (uint32_t)(width <= US(50)) << wire->bit_count++;
	if (wire->bit_count == 16 || (wire->bit_count == 8 && !(wire->bits & 0x80)))
		end_message(wire->bit_count == 16);
}

void wire_fall(uint64_t time)
{
	if (wire->cut)
		return;
	if (time < wire->last_fall + (wire->listening ? US(190) : US(210)) && !wire->rise_time)
		standin_breach("a pulse too soon after the last");
	if (time < wire->last.rise + US(40))
		standin_breach("less than 40 us of recovery");
	wire->last = (struct pulse){ time, UINT64_MAX };
}

void wire_rise(uint64_t time)
{
	if (wire->cut)
		return;
	wire->last.rise = time;
	add_pulse(wire->last.fall, time + wire->rise_time);
	if (time - wire->last.fall >= US(190)) {
		wire->listening = true;
		wire->message_start = wire->last.fall;
		wire->bits = wire->bit_count = 0;
		wire->breaks++;
	} else if (!wire->stuck_low) {
		take_bit(time - wire->last.fall);
	}
}

static bool covers(struct pulse pulse, uint64_t time)
{
	return time >= pulse.fall && time < pulse.rise;
}

bool wire_is_low(uint64_t time)
{
	bool low = wire->stuck_low || covers(wire->last, time) || covers(wire->noise, time);

	for (size_t i = 0; !low && i < WIRE_PULSES; i++)
		low = covers(wire->pulses[i], time);
	return low;
}

void uart_send(struct uart *uart, const uint8_t *chars, size_t count)
{
	const uint64_t bit = MS(1000) / uart->baud;

	for (size_t i = 0; i < count; i++) {
		const uint64_t start =
			uart->busy_until > standin_now ? uart->busy_until : standin_now;
		const unsigned int low_bits = 1 + (unsigned int)__builtin_ctz(chars[i] | 0x100);

		if (chars[i] != (uint8_t)(0xff << (low_bits - 1)))
			standin_breach("a character of more than one pulse");
		wire_fall(start);
		wire_rise(start + low_bits * bit);
		uart->busy_until = start + (9 + uart->stop_bits) * bit;
	}
}

void uart_break(struct uart *uart, bool on)
{
	if (on && !uart->breaking)
		wire_fall(standin_now);
	if (!on && uart->breaking)
		wire_rise(standin_now);
	uart->breaking = on;
}

static uint64_t next_fall(uint64_t from)
{
	uint64_t first = wire->noise.fall >= from ? wire->noise.fall : UINT64_MAX;

	for (size_t i = 0; i < WIRE_PULSES; i++) {
		const uint64_t fall = wire->pulses[i].fall;

		if (fall >= from && fall < first && !wire_is_low(fall - 1))
			first = fall;
	}
	return first;
}

bool uart_receive(struct uart *uart, uint64_t until, uint8_t *character)
{
	const uint64_t bit = MS(1000) / uart->baud, fall = next_fall(uart->heard_until + 1);

	if (fall == UINT64_MAX || fall + bit * 19 / 2 > until)
		return false;
	*character = 0;
	for (unsigned int i = 0; i < 8; i++)
		*character |= (uint8_t)(!wire_is_low(fall + bit * (2 * i + 3) / 2) << i);
	uart->heard_until = fall + bit * 19 / 2;
	return true;
}
