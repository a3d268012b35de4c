/* The uart adapter: HDQ on a serial port. */
#include <errno.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "adapter.h"
#include "hdq/serial.h"

#define TTY_FOLDER "/sys/class/tty"

struct tty {
	int fd;
	struct termios settings;
	char name[PATH_MAX + 8];
};

static bool tty_send(void *port, const uint8_t *chars, size_t count)
{
	const struct tty *tty = port;

	return TEMP_FAILURE_RETRY(write(tty->fd, chars, count)) == (ssize_t)count;
}

static ssize_t tty_receive(void *port, uint8_t *chars, size_t capacity, uint64_t timeout_us)
{
	const struct tty *tty = port;
	struct pollfd wanted = { .fd = tty->fd, .events = POLLIN };
	const struct timespec timeout = { .tv_sec = (time_t)(timeout_us / 1000000),
					  .tv_nsec = (long)(timeout_us % 1000000) * 1000 };
	const long ready = TEMP_FAILURE_RETRY(ppoll(&wanted, 1, &timeout, NULL));

	if (ready <= 0)
		return ready;

	const ssize_t got = read(tty->fd, chars, capacity);

	if (got < 0 && errno == EAGAIN)
		return 0;
	/* A port that has hung up is always ready, and always empty. */
	return got > 0 ? got : -1;
}

static bool tty_flush(void *port)
{
	const struct tty *tty = port;

	return tcflush(tty->fd, TCIFLUSH) == 0;
}

static bool tty_set_baud(void *port, uint32_t baud)
{
	struct tty *tty = port;

	cfsetspeed(&tty->settings, baud == HDQ_BAUD ? B57600 : B9600);
	return TEMP_FAILURE_RETRY(tcsetattr(tty->fd, TCSANOW, &tty->settings)) == 0;
}

static bool tty_set_break(void *port, bool on)
{
	const struct tty *tty = port;

	return TEMP_FAILURE_RETRY(ioctl(tty->fd, on ? TIOCSBRK : TIOCCBRK)) == 0;
}

static void tty_close(void *port)
{
	struct tty *tty = port;

	if (tty->fd >= 0)
		close(tty->fd);
	free(tty);
}

static const struct hdq_port tty_port = {
	.send = tty_send,
	.receive = tty_receive,
	.flush = tty_flush,
	.set_baud = tty_set_baud,
	.set_break = tty_set_break,
	.close = tty_close,
};

/* Cuts FTDI's 16 ms latency timer to 1 ms. Ports that have none may refuse. */
static void ask_for_low_latency(int fd)
{
	struct serial_struct serial;

	if (ioctl(fd, TIOCGSERIAL, &serial) == 0) {
		serial.flags |= (int)ASYNC_LOW_LATENCY;
		ioctl(fd, TIOCSSERIAL, &serial);
	}
}

/* tcsetattr() succeeds if any one setting took, and the echo cannot show a wrong one. */
static bool configure(struct tty *tty)
{
	struct termios *settings = &tty->settings, found;

	cfmakeraw(settings);
	settings->c_iflag = 0;
	settings->c_cflag &= ~(tcflag_t)CRTSCTS;
	settings->c_cflag |= CSTOPB | CLOCAL | CREAD;
	return tty_set_baud(tty, HDQ_BAUD) && tcgetattr(tty->fd, &found) == 0 &&
	       cfgetospeed(&found) == B57600 && (found.c_cflag & CSTOPB);
}

static enum gauge_status start(struct tty *tty, const char *path, struct gauge_error *error)
{
	char real[PATH_MAX];

	TRY(node_open(path, "dialout", &tty->fd, error));
	snprintf(tty->name, sizeof(tty->name), "uart:%s", realpath(path, real) ? real : path);
	if (tcgetattr(tty->fd, &tty->settings) != 0)
		return FAIL(error, GAUGE_STATION, "no-adapter",
			    "%s is not a serial port; 'gaugectl adapters' lists those that are",
			    path);
	/* The lock that terminal programs take too. */
	if (flock(tty->fd, LOCK_EX | LOCK_NB) != 0)
		return node_busy(tty->name, error);
	if (!configure(tty))
		return FAIL(error, GAUGE_STATION, "unsupported",
			    "%s cannot run at 57600 baud with two stop bits; use another port",
			    path);
	ask_for_low_latency(tty->fd);
	return GAUGE_OK;
}

static enum gauge_status uart_open(const struct spec *spec, struct gauge_bus *bus,
				   struct gauge_error *error)
{
	enum hdq_break method;

	if (!spec->target[0])
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "uart: name a port, as in uart:/dev/ttyUSB0");
	TRY(hdq_serial_break(spec, &method, error));

	struct tty *tty = calloc(1, sizeof(*tty));

	if (!tty)
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status = start(tty, spec->target, error);

	if (status == GAUGE_OK)
		return hdq_serial_open(&tty_port, tty, tty->name, method, bus, error);
	tty_close(tty);
	return status;
}

/* Consoles have no driver, and a port of type 0 is only a place kept for one. */
static void list_tty(const char *entry, void *list)
{
	char folder[PATH_MAX], driver[PATH_MAX], type[16], spec[NAME_MAX + 16], description[128];

	snprintf(folder, sizeof(folder), TTY_FOLDER "/%s", entry);
	node_attribute(folder, "type", type, sizeof(type));
	snprintf(folder, sizeof(folder), TTY_FOLDER "/%s/device/driver", entry);
	if (strcmp(type, "0") == 0 || !realpath(folder, driver))
		return;
	snprintf(spec, sizeof(spec), "uart:/dev/%s", entry);
	snprintf(description, sizeof(description), "serial port, driver %.64s",
		 strrchr(driver, '/') + 1);
	node_list(list, spec, description);
}

static void uart_list(cJSON *list)
{
	node_walk(TTY_FOLDER, list_tty, list);
}

const struct adapter uart_adapter = {
	.keys = (const char *const[]){ "break", NULL },
	.open = uart_open,
	.list = uart_list,
};
