// SPDX-License-Identifier: MIT
/*
 * Stand-ins for all that lies below the adapters: the clock, /dev and /sys, i2c-dev, libusb,
 * hidapi, libftdi and the HDQ wire. Unit tests link them; gaugectl gets them through LD_PRELOAD.
 * They are written from the datasheets and share no code with the adapters.
 */
#ifndef TESTS_STANDIN_H
#define TESTS_STANDIN_H

#include <dlfcn.h>
#include <gauge/bus.h>
#include <limits.h>

#define US(count) ((uint64_t)(count)*1000u)
#define MS(count) ((uint64_t)(count)*1000000u)
/* The C library's own version of a function that we replace. */
#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

/* Modelled time in nanoseconds. Each thread has its own, and sleeping only moves it on. */
extern _Thread_local uint64_t standin_now;

/* A gauge: the simulator, or else plain registers at 0x55. */
struct target {
	struct gauge_bus *simulator;
	uint8_t registers[256];
	bool absent;
	uint32_t reads, writes;
	uint64_t idle_since;
};

/* False for no answer. The transfer began at `start`; it ends at target->idle_since. */
bool target_transfer(struct target *target, uint64_t start, uint8_t address, uint8_t reg,
		     bool write, uint8_t *data, size_t count);

/* The HDQ line, with a gauge on it. Times are in nanoseconds. */
#define WIRE_PULSES 64

struct pulse {
	uint64_t fall, rise;
};

struct wire {
	uint64_t response, cell, one, zero; /* the gauge's timing */
	int reply_bits;
	uint64_t rise_time;
	bool stuck_low, cut; /* cut: the host's output does not reach the line */
	bool sleeping;       /* loses one message */
	struct pulse noise;

	struct pulse pulses[WIRE_PULSES];
	size_t pulse_count;
	struct pulse last; /* the host's */
	uint64_t last_fall, message_start;
	uint32_t bits, bit_count, breaks;
	bool listening;
};

void wire_fall(uint64_t time);
void wire_rise(uint64_t time);
bool wire_is_low(uint64_t time);

/* A UART on the wire. */
struct uart {
	uint32_t baud, stop_bits;
	uint64_t busy_until, heard_until;
	bool breaking;
};

void uart_send(struct uart *uart, const uint8_t *chars, size_t count);
void uart_break(struct uart *uart, bool on);
/* The next character that is complete by that time. */
bool uart_receive(struct uart *uart, uint64_t until, uint8_t *character);

#define BOARD_QUEUE 16

struct board {
	uint8_t replies[BOARD_QUEUE][64];
	size_t reply_count;
	uint8_t requests[BOARD_QUEUE][64]; /* the latest, as they were on the wire */
	size_t request_count;
	uint8_t minor_version, error_code; /* the latter fails every transfer */
	uint32_t swallow;                  /* requests to ignore */
	size_t report_limit;               /* cuts replies into reports this short */
	bool vout;
	uint8_t firmware[9000];
	size_t firmware_size;
	bool bad_firmware;
};

#define CHIP_QUEUE 8192

struct ftdi_chip {
	bool bit_bang, full_speed;
	uint8_t outputs, level;
	uint8_t out_pin, in_pin; /* how it is wired */
	bool transistor;         /* between the output and the line: it inverts */
	double clock_factor;     /* true sample rate over the expected one */
	bool fixed_clock;        /* ignores the baud rate */
	uint32_t latency_ms, lose_samples;
	uint64_t sample_ns, busy_until, last_packet;
	uint8_t queue[CHIP_QUEUE];
	uint64_t ready[CHIP_QUEUE];
	size_t queued, delivered;
	bool written;
	struct uart uart;
};

struct libusb_device {
	uint16_t vendor, product;
	uint8_t ports[3]; /* on bus 1; ends with 0 */
	const char *serial;
	bool forbidden, unplugged;
	bool times_out;   /* it stays plugged in, but takes no data */
	uint32_t claimed; /* a bit for each interface */
	int references;
	struct board board;
	struct ftdi_chip chip;
};

struct i2c_bus {
	unsigned long functions;
	uint8_t held; /* by a kernel driver */
	int failure;  /* an errno for every transfer */
	bool no_combined_reads;
	uint8_t muxes; /* bit n: there is one at 0x70 + n */
	struct target *slots[8][8];
	uint32_t rdwr_calls, smbus_calls;
};

struct serial_port {
	int master;
	bool no_break, ignores_break, low_latency, ignores_stop_bits;
	struct uart uart;
};

struct standin {
	char root[PATH_MAX / 2]; /* stands for / in the paths of devices */
	const char *forbidden;   /* a node that cannot be opened */
	int forbidden_errno;
	struct target target;
	struct wire wire;
	struct i2c_bus i2c;
	struct serial_port serial;
	struct libusb_device usb[4];
	size_t usb_count;
	uint32_t round_trips;
	uint32_t unplug_at; /* the round trip at which the adapter goes; 0 for never */
	uint32_t breaches;
};

extern struct standin standin;

/* Starts afresh with one gauge, /dev/i2c-1 and nothing on USB. */
void standin_reset(const char *root);
/* Something that a datasheet or a library's contract forbids. */
void standin_breach(const char *what);
/* Counts one, and says whether the adapter is still there. */
bool standin_round_trip(uint64_t duration);

/* A path under the root, with the folders above it made. Lasts until the thread's next call. */
const char *standin_path(const char *path);
void standin_file(const char *path, const char *text);
void standin_link(const char *path, const char *target);
/* Gives /dev/i2c-NUMBER its folder under /sys/devices, and the name that its driver gives it. */
void standin_place_i2c(uint32_t number, const char *folder, const char *name);

/* One of ev2300, blank, ev2400, ft232r, ft230x, ft232h, ft2232h; at port 1-PORT. NULL if none. */
struct libusb_device *standin_plug(const char *model, uint8_t port);
/* Makes /dev/ttyUSB0, a pseudo-terminal with the wire behind it. */
void standin_plug_serial(void);

/* The muxes' registers are in the node's file, so that processes share them. */
uint8_t standin_mux(uint8_t address);
void standin_set_mux(uint8_t address, uint8_t channels);

/* Between the stand-ins. */
bool i2c_is_node(int fd);
int i2c_ioctl(unsigned long request, int fd, void *argument);
bool serial_ioctl(unsigned long request, void *argument, int *result);
void board_queue(struct libusb_device *device, const uint8_t *bytes, size_t size);

#endif
