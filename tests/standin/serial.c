// SPDX-License-Identifier: MIT
/* A serial port: a real pseudo-terminal, whose other end is served whenever the host waits. */
#undef _FORTIFY_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "standin.h"

#define USB_FRAME MS(1)

static struct serial_port *const port = &standin.serial;

void standin_plug_serial(void)
{
	port->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (port->master < 0 || unlockpt(port->master) != 0)
		abort();
	standin_link("/dev/ttyUSB0", ptsname(port->master));
}

bool serial_ioctl(unsigned long request, void *argument, int *result)
{
	struct serial_struct *serial = argument;

	*result = 0;
	if (request == TIOCGSERIAL) {
		*serial = (struct serial_struct){ 0 };
	} else if (request == TIOCSSERIAL) {
		port->low_latency = serial->flags & ASYNC_LOW_LATENCY;
	} else if (request != TIOCSBRK && request != TIOCCBRK) {
		return false;
	} else if (port->no_break || !standin_round_trip(USB_FRAME)) {
		errno = EOPNOTSUPP;
		*result = -1;
	} else if (!port->ignores_break) {
		uart_break(&port->uart, request == TIOCSBRK);
	}
	return true;
}

static void take_output(void)
{
	struct termios settings;
	uint8_t chars[64];
	const ssize_t count = read(port->master, chars, sizeof(chars));

	if (tcgetattr(port->master, &settings) != 0)
		return;
	if (cfgetospeed(&settings) != B9600 && cfgetospeed(&settings) != B57600)
		standin_breach("an unexpected baud rate");
	port->uart.baud = cfgetospeed(&settings) == B9600 ? 9600 : 57600;
	port->uart.stop_bits = settings.c_cflag & CSTOPB && !port->ignores_stop_bits ? 2 : 1;
	if (count <= 0)
		return;
	if (standin_round_trip(USB_FRAME / 2)) {
		uart_send(&port->uart, chars, (size_t)count);
	} else {
		close(port->master);
		port->master = -1;
	}
}

/* Like a USB bridge, hands over once a frame what has come in. */
static bool give_input(uint64_t deadline)
{
	size_t count = 0;
	uint8_t character;

	while (count == 0 && standin_now < deadline) {
		standin_now +=
			deadline - standin_now < USB_FRAME ? deadline - standin_now : USB_FRAME;
		while (uart_receive(&port->uart, standin_now, &character))
			count += write(port->master, &character, 1) == 1;
	}
	return count > 0;
}

// NOLINTNEXTLINE(readability-inconsistent-*)
int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *signals)
{
	if (port->master > 0)
		take_output();
	if (port->master <= 0)
		return REAL(ppoll)(fds, count, timeout, signals);

	const bool coming = give_input(standin_now + (uint64_t)timeout->tv_sec * MS(1000) +
				       (uint64_t)timeout->tv_nsec);

	return poll(fds, count, coming ? 5000 : 0);
}

/* What ppoll() becomes in a hardened build. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*)
int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
		const sigset_t *signals, size_t capacity)
{
	(void)capacity;
	return ppoll(fds, count, timeout, signals);
}
