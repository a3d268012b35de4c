// SPDX-License-Identifier: MIT
/* The uart adapter: HDQ on a serial port. */
#include <errno.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "adapter.h"
#include "base/text.h"
#include "hdq/serial.h"

#define TTY_FOLDER "/sys/class/tty"
#define BY_PATH_FOLDER "/dev/serial/by-path"
#define DRIVER_SIZE 64

struct tty_connection {
	int fd;
	struct termios settings;
	char name[NODE_NAME_SIZE];
	/*
	 * The port's name in release 1.0.0, such as "uart:/dev/ttyUSB0". It is kept so that files
	 * saved under that name are still found.
	 */
	char name_by_node[NODE_NAME_SIZE];
	char sysfs_path[PATH_MAX];
};

struct by_path_symlink_search {
	const char *node;
	char link[PATH_MAX];
};

static void save_link_if_it_targets_node(const char *entry, void *context)
{
	struct by_path_symlink_search *search = context;
	char link[PATH_MAX], target[PATH_MAX];

	snprintf(link, sizeof(link), BY_PATH_FOLDER "/%s", entry);
	if (!search->link[0] && realpath(link, target) && strcmp(target, search->node) == 0)
		text_copy(search->link, sizeof(search->link), link);
}

/*
 * Formats the adapter spec ("uart:PATH") of a serial port into `spec`. PATH is the port's link in
 * /dev/serial/by-path if there is one, because ttyUSB numbers change with the order of plugging in.
 */
static void format_port_spec(const char *path, char spec[NODE_NAME_SIZE])
{
	char node[PATH_MAX];
	struct by_path_symlink_search search = { .node = node };

	node_resolve_path(path, node);
	node_visit_folder_entries(BY_PATH_FOLDER, save_link_if_it_targets_node, &search);
	snprintf(spec, NODE_NAME_SIZE, "uart:%s", search.link[0] ? search.link : path);
}

/*
 * Sets `driver` to the name of the port's kernel driver, or to "" if it has no driver. `folder` is
 * the port's folder in sysfs.
 */
static void read_driver_name(const char *folder, char driver[DRIVER_SIZE])
{
	char link[PATH_MAX + 16], target[PATH_MAX];

	snprintf(link, sizeof(link), "%s/device/driver", folder);
	text_copy(driver, DRIVER_SIZE, realpath(link, target) ? strrchr(target, '/') + 1 : "");
}

static bool tty_send(void *port, const uint8_t *chars, size_t count)
{
	const struct tty_connection *tty = port;

	return TEMP_FAILURE_RETRY(write(tty->fd, chars, count)) == (ssize_t)count;
}

static ssize_t tty_receive(void *port, uint8_t *chars, size_t capacity, uint64_t timeout_us)
{
	const struct tty_connection *tty = port;
	struct pollfd wanted = { .fd = tty->fd, .events = POLLIN };
	const struct timespec timeout = { .tv_sec = (time_t)(timeout_us / 1000000),
					  .tv_nsec = (long)(timeout_us % 1000000) * 1000 };
	const long ready = TEMP_FAILURE_RETRY(ppoll(&wanted, 1, &timeout, NULL));

	if (ready <= 0)
		return ready;

	const ssize_t got = read(tty->fd, chars, capacity);

	if (got < 0 && errno == EAGAIN)
		return 0;
	/*
	 * Treat a read of 0 bytes as an error, because that is what an unplugged port returns after
	 * poll() has reported it ready.
	 */
	return got > 0 ? got : -1;
}

static bool tty_discard_input(void *port)
{
	const struct tty_connection *tty = port;

	return tcflush(tty->fd, TCIFLUSH) == 0;
}

static bool tty_set_baud(void *port, uint32_t baud)
{
	struct tty_connection *tty = port;

	cfsetspeed(&tty->settings, baud == HDQ_BAUD ? B57600 : B9600);
	return TEMP_FAILURE_RETRY(tcsetattr(tty->fd, TCSANOW, &tty->settings)) == 0;
}

static bool tty_set_break(void *port, bool on)
{
	const struct tty_connection *tty = port;

	return TEMP_FAILURE_RETRY(ioctl(tty->fd, on ? TIOCSBRK : TIOCCBRK)) == 0;
}

static void tty_close(void *port)
{
	struct tty_connection *tty = port;

	if (tty->fd >= 0)
		close(tty->fd);
	free(tty);
}

static const struct hdq_port_operations tty_port = {
	.send = tty_send,
	.receive = tty_receive,
	.flush = tty_discard_input,
	.set_baud = tty_set_baud,
	.set_break = tty_set_break,
	.close = tty_close,
};

/*
 * Sets 57600 baud, 8N2. The settings are read back, because tcsetattr() reports success even if it
 * applied only some of them.
 */
static bool set_baud_and_framing(struct tty_connection *tty)
{
	struct termios *settings = &tty->settings, found;

	cfmakeraw(settings);
	settings->c_iflag = 0;
	settings->c_cflag &= ~(tcflag_t)CRTSCTS;
	settings->c_cflag |= CSTOPB | CLOCAL | CREAD;
	return tty_set_baud(tty, HDQ_BAUD) && tcgetattr(tty->fd, &found) == 0 &&
	       cfgetospeed(&found) == B57600 && (found.c_cflag & CSTOPB);
}

static enum gauge_status open_tty(struct tty_connection *tty, const char *path,
				  struct gauge_error *error)
{
	char node[PATH_MAX], link[64];
	struct serial_struct serial;
	struct stat file;

	TRY(node_open(path, "dialout", &tty->fd, error));
	if (!realpath(path, node))
		text_copy(node, sizeof(node), path);
	format_port_spec(node, tty->name);
	snprintf(tty->name_by_node, sizeof(tty->name_by_node), "uart:%s", node);
	if (fstat(tty->fd, &file) != 0 || tcgetattr(tty->fd, &tty->settings) != 0)
		return FAIL(error, GAUGE_STATION, "no-adapter",
			    "%s is not a serial port; 'gaugectl adapters' lists those that are",
			    path);
	snprintf(link, sizeof(link), "/sys/dev/char/%u:%u", major(file.st_rdev),
		 minor(file.st_rdev));
	node_resolve_path(link, tty->sysfs_path);
	if (!node_lock_tty(tty->fd))
		return node_fail_busy(tty->name, error);
	if (!set_baud_and_framing(tty))
		return FAIL(error, GAUGE_STATION, "unsupported",
			    "%s cannot run at 57600 baud with two stop bits; use another port",
			    path);
	/*
	 * Reduce an FTDI port's latency timer from 16 ms to 1 ms. A failure is ignored, because
	 * other ports may have no such timer.
	 */
	if (ioctl(tty->fd, TIOCGSERIAL, &serial) == 0) {
		serial.flags |= (int)ASYNC_LOW_LATENCY;
		ioctl(tty->fd, TIOCSSERIAL, &serial);
	}
	return GAUGE_OK;
}

static enum gauge_status uart_open(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				   struct gauge_error *error)
{
	struct hdq_serial_settings settings = { 0 };
	char driver[DRIVER_SIZE];

	if (!spec->target[0])
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "uart: name a port, as in uart:/dev/ttyUSB0");
	TRY(hdq_parse_break_method(spec, &settings.break_method, error));

	struct tty_connection *tty = calloc(1, sizeof(*tty));

	if (!tty)
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status = open_tty(tty, spec->target, error);

	if (status != GAUGE_OK) {
		tty_close(tty);
		return status;
	}
	settings.name = tty->name;
	settings.sysfs_path = tty->sysfs_path;
	/*
	 * The CH340 and CH341 need two workarounds, which all versions get because the driver does
	 * not report the version. Expect one stop bit, because chips before version 0x30 ignore the
	 * setting for two. Send a NUL character as the break, because some chips cannot send a real
	 * break.
	 */
	read_driver_name(tty->sysfs_path, driver);
	if (strcmp(driver, "ch341-uart") == 0) {
		settings.one_stop_bit = true;
		if (settings.break_method == HDQ_BREAK_AUTO)
			settings.break_method = HDQ_BREAK_NUL;
	}
	if (strcmp(tty->name, tty->name_by_node) != 0)
		bus->former_name = tty->name_by_node;
	return hdq_serial_open(&tty_port, tty, &settings, bus, error);
}

/*
 * Adds a serial port to the list of adapters. Skips a tty with no driver, which is a console, and
 * one whose sysfs "type" is 0, which means that no UART is fitted.
 */
static void append_tty_to_list(const char *entry, void *list)
{
	char folder[PATH_MAX], node[NAME_MAX + 8], driver[DRIVER_SIZE], type[16];
	char spec[NODE_NAME_SIZE], description[256];

	snprintf(folder, sizeof(folder), TTY_FOLDER "/%s", entry);
	node_read_sysfs_attribute(folder, "type", type, sizeof(type));
	read_driver_name(folder, driver);
	if (strcmp(type, "0") == 0 || !driver[0])
		return;
	snprintf(node, sizeof(node), "/dev/%s", entry);
	format_port_spec(node, spec);
	snprintf(description, sizeof(description), "serial port %.64s, driver %s", entry, driver);
	node_append_adapter_to_list(list, spec, description);
}

static void uart_list_ports(cJSON *list)
{
	node_visit_folder_entries(TTY_FOLDER, append_tty_to_list, list);
}

const struct adapter_driver uart_adapter = {
	.keys = (const char *const[]){ "break", NULL },
	.open = uart_open,
	.list = uart_list_ports,
	.is_hardware = true,
};
