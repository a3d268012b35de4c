// SPDX-License-Identifier: MIT
/* A simulated pack on a calibration station, looked at through the simulator's file. */
#ifndef TESTS_CALIBRATION_STATION_H
#define TESTS_CALIBRATION_STATION_H

#include <gauge/gauge.h>

#include "base/json.h"
#include "support.h"

#define ALL_REFERENCES "voltage 3.8V current -1000mA temperature 25C"

/* What a test arranges. new_pack() clears it. */
struct mischief {
	const char *when; /* once the progress first shows this text, */
	uint32_t after;   /* with at least this much done, */
	const char *load; /* the fixture changes to this */
	uint32_t stop_at; /* from this question on, the caller wants to stop */
	uint16_t ignored; /* a subcommand that the gauge takes no notice of */
	bool frozen;      /* the raw readings never change */
	const char *tolerance, *allow;
	uint32_t flags;
};

extern struct mischief mischief;
extern struct gauge_error error;
extern struct gauge_report *report;
extern struct gauge_options *options;

int open_station(void **state);
int close_station(void **state);

/* The settings are the simulator's. The pack starts sealed. */
#define new_pack(...)                                                                              \
	do {                                                                                       \
		char made[256];                                                                    \
		snprintf(made, sizeof(made), ",sealed," __VA_ARGS__);                              \
		make_pack(made);                                                                   \
	} while (0)
void make_pack(const char *settings);
void set_load(const char *text);
/* Opens the pack with further settings, "" or starting with a comma. */
struct gauge_pack *open_pack(const char *settings);
void close_pack(void);
/* The steps are words, as on the command line. */
enum gauge_status calibrate_with(const char *settings, const char *steps);
enum gauge_status calibrate(const char *steps);
double reported(const char *path);

/* From the pack's file as the last call left it. */
const cJSON *pack_state(const char *section, const char *key);
double stored_number(const char *id);
bool flash_is_as_new(void);
/* Sealed, out of every mode, and with no breach. */
void assert_tidy(void);

#endif
