// SPDX-License-Identifier: MIT
/* HDQ through any UART whose receiver is wired to the HDQ line, so that each sent bit echoes. */
#ifndef ADAPTERS_HDQ_SERIAL_H
#define ADAPTERS_HDQ_SERIAL_H

#include <sys/types.h>

#include "chars.h"
#include "spec.h"

#define HDQ_MAX_CHARS 64

/*
 * The operations of a UART that is set to HDQ_BAUD, 8N2. Each returns false or -1 if the port is
 * gone.
 */
struct hdq_port_operations {
	bool (*send)(void *port, const uint8_t *chars, size_t count);
	/* Waits for characters and returns their number, or returns 0 after the time-out. */
	ssize_t (*receive)(void *port, uint8_t *chars, size_t capacity, uint64_t timeout_us);
	bool (*flush)(void *port);
	bool (*set_baud)(void *port, uint32_t baud);
	/*
	 * Turns the break signal on or off. Returns false if the port cannot send a break signal,
	 * or is gone.
	 */
	bool (*set_break)(void *port, bool on);
	/* Optional: reads the level of the receive pin. */
	bool (*line_is_low)(void *port);
	void (*close)(void *port);
};

enum hdq_break_method {
	HDQ_BREAK_SIGNAL,
	/* make the break by sending a NUL at 9600 baud, which holds the line low long enough */
	HDQ_BREAK_NUL,
	HDQ_BREAK_AUTO, /* the break signal if it works, otherwise a NUL */
};

struct hdq_serial_settings {
	const char *name, *sysfs_path; /* both strings must stay valid until the port is closed */
	enum hdq_break_method break_method;
	bool one_stop_bit; /* true if the UART may send one stop bit although it is set to two */
};

/* Parses the `break=` setting of an adapter spec. */
enum gauge_status hdq_parse_break_method(const struct parsed_adapter_spec *spec,
					 enum hdq_break_method *break_method,
					 struct gauge_error *error);
/* Makes an HDQ bus that owns the open port. Closes the port on failure. */
enum gauge_status hdq_serial_open(const struct hdq_port_operations *operations, void *port,
				  const struct hdq_serial_settings *settings, struct gauge_bus *bus,
				  struct gauge_error *error);

#endif
