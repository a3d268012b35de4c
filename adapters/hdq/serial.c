// SPDX-License-Identifier: MIT
/* Sends each HDQ message through a UART: a break, then one character for each bit. */
#include "serial.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

#define BREAK_US 300
#define RECOVERY_US 150
#define NUL_BAUD 9600u
#define NUL_LOW_NS (9 * (1000000000u / NUL_BAUD))
#define NUL_STOP_BITS_US 250
/* The time-out for the echo is long, so that a busy host is not mistaken for a broken wire. */
#define ECHO_TIMEOUT MILLISECONDS(1000)
#define REPLY_TIMEOUT MILLISECONDS(100)
/*
 * How long to keep listening after a message. This detects any extra pulse, and gives the gauge the
 * 210 us that it needs before the next break.
 */
#define TURNAROUND_US 300
/*
 * The pause between receiving an echo and sending the next character. It is needed because the echo
 * is complete after only 165 us, while an HDQ bit must last 190 us.
 */
#define AFTER_ECHO_US 50

struct hdq_serial_bus {
	const struct hdq_port_operations *operations;
	void *port;
	struct hdq_serial_settings settings;
	bool break_signal_works;
	/*
	 * if false, a failed message may have left characters in the input, so flush it before the
	 * next message
	 */
	bool last_message_ok;
	uint8_t chars[HDQ_MAX_CHARS];
	size_t count;
	uint64_t edges[2 + 2 * HDQ_MAX_CHARS];
	size_t edge_count;
};

static enum gauge_io fail_serial_transfer(const struct hdq_serial_bus *serial,
					  struct gauge_error *error)
{
	return node_fail_transfer(serial->settings.name, serial->settings.sysfs_path, error);
}

/*
 * Waits up to `timeout_us` for more characters, and appends them to serial->chars. Like the other
 * bool functions in this file, it returns false if the port is gone.
 */
static bool receive_next_chars(struct hdq_serial_bus *serial, uint64_t timeout_us)
{
	if (serial->count == HDQ_MAX_CHARS)
		return true;

	const ssize_t got = serial->operations->receive(serial->port, serial->chars + serial->count,
							HDQ_MAX_CHARS - serial->count, timeout_us);

	serial->count += got > 0 ? (size_t)got : 0;
	return got >= 0;
}

static size_t count_chars_after_break(const struct hdq_serial_bus *serial)
{
	return serial->count - hdq_chars_count_leading_nuls(serial->chars, serial->count);
}

static bool receive_chars_until_count(struct hdq_serial_bus *serial, size_t wanted,
				      uint64_t timeout_us)
{
	uint64_t now = clock_monotonic_us(NULL);

	for (const uint64_t deadline = now + timeout_us;
	     now < deadline && count_chars_after_break(serial) < wanted &&
	     serial->count < HDQ_MAX_CHARS;
	     now = clock_monotonic_us(NULL))
		if (!receive_next_chars(serial, deadline - now))
			return false;
	return true;
}

static bool send_break_as_nul(struct hdq_serial_bus *serial)
{
	const struct hdq_port_operations *operations = serial->operations;
	const uint8_t nul = 0;

	if (!operations->set_baud(serial->port, NUL_BAUD))
		return false;
	serial->edges[0] = clock_monotonic_us(NULL) * 1000;
	serial->edges[1] = serial->edges[0] + NUL_LOW_NS;
	/*
	 * Wait for the echo before restoring the baud rate. The echo proves that the NUL has been
	 * sent.
	 */
	if (!operations->send(serial->port, &nul, 1) || !receive_next_chars(serial, ECHO_TIMEOUT))
		return false;
	clock_sleep_us(NULL, NUL_STOP_BITS_US);
	return operations->set_baud(serial->port, HDQ_BAUD);
}

static bool send_break_as_signal(struct hdq_serial_bus *serial)
{
	if (!serial->operations->set_break(serial->port, true))
		return false;
	serial->edges[0] = clock_monotonic_us(NULL) * 1000;
	clock_sleep_us(NULL, BREAK_US);
	serial->edges[1] = clock_monotonic_us(NULL) * 1000;
	if (!serial->operations->set_break(serial->port, false))
		return false;
	clock_sleep_us(NULL, RECOVERY_US);
	return true;
}

/*
 * Sends an HDQ break, by the port's break signal or as a slow NUL character. With break=auto, a
 * port whose break signal fails once uses the NUL from then on.
 */
static enum gauge_io send_break(struct hdq_serial_bus *serial, struct gauge_error *error)
{
	const enum hdq_break_method method = serial->settings.break_method;

	if (method != HDQ_BREAK_NUL && send_break_as_signal(serial)) {
		/*
		 * With break=auto, check that the break echoes as a NUL, because Linux reports
		 * success even if the port sent no break.
		 */
		if (method == HDQ_BREAK_AUTO && !serial->break_signal_works)
			serial->break_signal_works =
				receive_next_chars(serial, REPLY_TIMEOUT) && serial->count > 0;
		if (method == HDQ_BREAK_SIGNAL || serial->break_signal_works)
			return GAUGE_IO_OK;
	}
	/*
	 * With break=signal, getting here means that the break signal failed. If a flush still
	 * works, the port is still plugged in, so it must be unable to send that signal.
	 */
	if (method == HDQ_BREAK_SIGNAL && serial->operations->flush(serial->port))
		return FAIL_IO(error, GAUGE_IO_LOST, "unsupported",
			       "%s cannot send a break signal; use break=nul",
			       serial->settings.name);
	serial->settings.break_method = HDQ_BREAK_NUL;
	return send_break_as_nul(serial) ? GAUGE_IO_OK : fail_serial_transfer(serial, error);
}

/*
 * Sends a message's characters. If the UART sends only one stop bit, back-to-back characters would
 * be too close together for HDQ, so each is sent only after the previous one has echoed. If such an
 * echo is missing, the remaining characters are not sent.
 */
static bool send_chars_and_await_echo(struct hdq_serial_bus *serial, const uint8_t *chars,
				      size_t count)
{
	if (!serial->settings.one_stop_bit)
		return serial->operations->send(serial->port, chars, count) &&
		       receive_chars_until_count(serial, 1, ECHO_TIMEOUT);
	for (size_t sent = 0; sent < count && count_chars_after_break(serial) == sent; sent++) {
		clock_sleep_us(NULL, AFTER_ECHO_US);
		if (!serial->operations->send(serial->port, chars + sent, 1) ||
		    !receive_chars_until_count(serial, sent + 1, ECHO_TIMEOUT))
			return false;
	}
	return true;
}

static bool send_message_and_receive_reply(struct hdq_serial_bus *serial,
					   const struct hdq_message *message)
{
	const size_t size = hdq_host_bit_count(message);
	const uint64_t start = clock_monotonic_us(NULL);
	uint8_t chars[HDQ_MESSAGE_CHARS];

	hdq_chars_encode(message, chars);
	if (!send_chars_and_await_echo(serial, chars, size) ||
	    !receive_chars_until_count(serial, size, REPLY_TIMEOUT) ||
	    !receive_chars_until_count(serial, HDQ_MESSAGE_CHARS, REPLY_TIMEOUT) ||
	    !receive_next_chars(serial, TURNAROUND_US))
		return false;

	const size_t count = count_chars_after_break(serial);

	if (count > 0)
		serial->edge_count =
			2 + hdq_chars_to_edge_times(serial->chars + serial->count - count, count,
						    start * 1000, serial->edges + 2);
	return true;
}

static enum gauge_io transfer_message(struct hdq_serial_bus *serial, struct hdq_message *message,
				      struct gauge_error *error)
{
	const bool flushed = serial->last_message_ok || serial->operations->flush(serial->port);

	serial->last_message_ok = false;
	serial->count = serial->edge_count = 0;
	if (!flushed)
		return fail_serial_transfer(serial, error);
	/*
	 * Send a break before every message to restart the gauge's bit count, because a gauge that
	 * has missed a bit can mistake a read for a write.
	 */
	TRY_IO(send_break(serial, error));

	/*
	 * Skip the message if the break was sent as a NUL character and no echo came back, because
	 * the gauge may not have received that break.
	 */
	const bool break_was_sent =
		serial->settings.break_method != HDQ_BREAK_NUL || serial->count > 0;

	if (break_was_sent && !send_message_and_receive_reply(serial, message))
		return fail_serial_transfer(serial, error);

	enum hdq_outcome outcome = hdq_chars_decode(message, serial->chars, serial->count);

	/*
	 * An HDQ line that is stuck low also gives no echo. If the port can read its receive pin,
	 * check for that fault.
	 */
	if (outcome == HDQ_NO_ECHO && serial->operations->line_is_low &&
	    serial->operations->line_is_low(serial->port))
		outcome = HDQ_STUCK_LOW;
	TRY_IO(hdq_outcome_to_io_result(outcome, serial->settings.name, error));
	serial->last_message_ok = true;
	return GAUGE_IO_OK;
}

static enum gauge_io serial_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
				 size_t count, struct gauge_error *error)
{
	(void)address;
	TRY_IO(hdq_check_register_range(reg, count, error));
	for (size_t i = 0; i < count; i++) {
		struct hdq_message message = { .reg = (uint8_t)(reg + i) };

		TRY_IO(transfer_message(context, &message, error));
		data[i] = message.value;
	}
	return GAUGE_IO_OK;
}

static enum gauge_io serial_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
				  size_t count, struct gauge_error *error)
{
	(void)address;
	TRY_IO(hdq_check_register_range(reg, count, error));
	for (size_t i = 0; i < count; i++)
		TRY_IO(transfer_message(context,
					&(struct hdq_message){ (uint8_t)(reg + i), true, data[i] },
					error));
	return GAUGE_IO_OK;
}

static size_t serial_get_edge_times(void *context, const uint64_t **times)
{
	const struct hdq_serial_bus *serial = context;

	*times = serial->edges;
	return serial->edge_count;
}

static void serial_close(void *context)
{
	struct hdq_serial_bus *serial = context;

	serial->operations->close(serial->port);
	explicit_bzero(serial, sizeof(*serial));
	free(serial);
}

enum gauge_status hdq_parse_break_method(const struct parsed_adapter_spec *spec,
					 enum hdq_break_method *break_method,
					 struct gauge_error *error)
{
	size_t index = HDQ_BREAK_AUTO;

	TRY(spec_parse_choice(spec, "break", (const char *const[]){ "signal", "nul", "auto", NULL },
			      &index, error));
	*break_method = (enum hdq_break_method)index;
	return GAUGE_OK;
}

enum gauge_status hdq_serial_open(const struct hdq_port_operations *operations, void *port,
				  const struct hdq_serial_settings *settings, struct gauge_bus *bus,
				  struct gauge_error *error)
{
	struct hdq_serial_bus *serial = malloc(sizeof(*serial));

	if (!serial) {
		operations->close(port);
		return FAIL_NO_MEMORY(error);
	}
	*serial = (struct hdq_serial_bus){ .operations = operations,
					   .port = port,
					   .settings = *settings };
	bus->context = serial;
	bus->name = settings->name;
	bus->wire = GAUGE_WIRE_HDQ;
	bus->max_read = bus->max_write = 1;
	bus->read = serial_read;
	bus->write = serial_write;
	bus->edges = serial_get_edge_times;
	bus->close = serial_close;
	return GAUGE_OK;
}
