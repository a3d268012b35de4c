/* What every HDQ adapter shares: the command byte, and how a transaction can end. */
#ifndef ADAPTERS_HDQ_HDQ_H
#define ADAPTERS_HDQ_HDQ_H

#include "node.h"

#define HDQ_WRITE_BIT 0x80u

/* A break, a command byte, and one data byte from whichever side. */
struct hdq_message {
	uint8_t reg;
	bool write;
	uint8_t value; /* filled in by a read that ends with HDQ_OK */
};

enum hdq_outcome {
	HDQ_OK,
	HDQ_STUCK_LOW,
	HDQ_NO_PULL_UP,
	HDQ_NO_ECHO,
	HDQ_INVERTED,
	HDQ_COLLISION,
	HDQ_NO_REPLY,
	HDQ_BAD_REPLY,
};

/* The bits that the host sends, and the one at an index, in the order of the wire. */
size_t hdq_host_bits(const struct hdq_message *message);
bool hdq_host_bit(const struct hdq_message *message, size_t index);

/* Refuses registers past 0x7f, whose top bit would turn a read into a write. */
enum gauge_io hdq_check_registers(uint8_t reg, size_t count, struct gauge_error *error);
/* The outcome's code, remedy and whether to try again. */
enum gauge_io hdq_explain(enum hdq_outcome outcome, const char *name, struct gauge_error *error);

#endif
