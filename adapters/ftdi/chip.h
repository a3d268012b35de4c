/* One channel of an FTDI chip, open through libftdi. */
#ifndef ADAPTERS_FTDI_CHIP_H
#define ADAPTERS_FTDI_CHIP_H

#include <ftdi.h>

#include "hdq/serial.h"
#include "hdq/wave.h"

struct chip_model {
	uint32_t channels;
	size_t fifo;               /* bytes in the smaller of its two */
	uint32_t samples_per_baud; /* in bit-bang mode, for the rate that libftdi is asked for */
	bool steady_clock;         /* the FT232R's is not, and nothing is known of the FT-X's */
};

struct chip {
	struct ftdi_context *ftdi;
	const struct chip_model *model;
	char name[64];
	char sysfs_path[PATH_MAX];
	bool stay_in_bit_bang; /* the UART's idle level would hold the line low */
};

/* Close it also when opening fails. */
enum gauge_status chip_open(struct chip *chip, const char *target, uint32_t channel,
			    struct gauge_error *error);
void chip_close(struct chip *chip);
void chip_list(cJSON *list);
/* Explains a call to libftdi that failed. */
enum gauge_io chip_lost(const struct chip *chip, struct gauge_error *error);

/* As a struct hdq_port's receive. */
ssize_t chip_receive(void *chip, uint8_t *data, size_t capacity, uint64_t timeout_us);

/* The two ways to make HDQ. Each takes over the chip, and closes it on failure. */
enum gauge_status chip_as_uart(struct chip *chip, enum hdq_break method, struct gauge_bus *bus,
			       struct gauge_error *error);
enum gauge_status chip_as_bit_bang(struct chip *chip, const struct hdq_pins *pins, bool measure,
				   struct gauge_bus *bus, struct gauge_error *error);

#endif
