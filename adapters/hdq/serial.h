// SPDX-License-Identifier: MIT
/* HDQ through any UART whose receiver is wired to the line, and so hears what is sent. */
#ifndef ADAPTERS_HDQ_SERIAL_H
#define ADAPTERS_HDQ_SERIAL_H

#include <sys/types.h>

#include "chars.h"
#include "spec.h"

#define HDQ_MAX_CHARS 64

/* The functions of a UART that is set to HDQ_BAUD, 8N2. They return false or -1 if it is gone. */
struct hdq_port {
	bool (*send)(void *port, const uint8_t *chars, size_t count);
	/* Returns as soon as any characters have come, or 0 after the time-out. */
	ssize_t (*receive)(void *port, uint8_t *chars, size_t capacity, uint64_t timeout_us);
	bool (*flush)(void *port);
	bool (*set_baud)(void *port, uint32_t baud);
	/* Also returns false if the port has no break signal. */
	bool (*set_break)(void *port, bool on);
	/* Optional: reads the level of the receive pin. */
	bool (*line_is_low)(void *port);
	void (*close)(void *port);
};

enum hdq_break {
	HDQ_BREAK_SIGNAL,
	HDQ_BREAK_NUL,  /* a NUL at 9600 baud */
	HDQ_BREAK_AUTO, /* the signal, unless the port refuses it */
};

struct hdq_serial_settings {
	const char *name, *sysfs_path; /* both must last as long as the port */
	enum hdq_break break_method;
	bool one_stop_bit; /* the UART may ignore the setting for two */
};

/* Reads the setting break= of a spec. */
enum gauge_status hdq_serial_break(const struct spec *spec, enum hdq_break *break_method,
				   struct gauge_error *error);
/* Makes an HDQ bus that owns the open port. Closes the port on failure. */
enum gauge_status hdq_serial_open(const struct hdq_port *operations, void *port,
				  const struct hdq_serial_settings *settings, struct gauge_bus *bus,
				  struct gauge_error *error);

#endif
