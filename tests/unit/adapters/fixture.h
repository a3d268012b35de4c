// SPDX-License-Identifier: MIT
/* An adapter opened on the stand-ins. */
#ifndef TESTS_ADAPTERS_FIXTURE_H
#define TESTS_ADAPTERS_FIXTURE_H

#include "support.h"

#include "standin.h"

#define ADAPTER_TEST(test) cmocka_unit_test_setup_teardown(test, reset_standin, check_standin)

extern struct gauge_bus *bus;
extern struct gauge_error error;

int reset_standin(void **state);
/* Closes the bus, and fails the test for a breach or for a USB device that was not let go. */
int check_standin(void **state);

/* These two close the bus that is open first. */
void open_bus(const char *spec);
void expect_refusal(const char *spec, enum gauge_status status, const char *code, const char *text);
/* While the bus is open, this spelling of it is busy. */
void expect_busy(const char *spec);

enum gauge_io read_bytes(uint8_t reg, uint8_t *data, size_t count);
enum gauge_io read_byte(uint8_t reg);
enum gauge_io write_byte(uint8_t reg, uint8_t value);
/* Writes and reads back as much as the bus takes, and looks at the gauge itself too. */
void expect_round_trip(void);
/* gauge_adapters() lists the spec, with that in its description. */
void expect_listed(const char *spec, const char *text);
size_t count_listed(void);

#define assert_io(call, expected, expected_code)                                                   \
	do {                                                                                       \
		assert_int_equal((call), (expected));                                              \
		assert_string_equal(error.code, (expected_code));                                  \
	} while (0)

/* A row of ev2300-frames.tsv. */
struct vector {
	bool ev2400, out;
	char meaning[128];
	uint8_t report[64]; /* padded with zeros */
};

/* All of them; the list ends with an empty meaning. */
const struct vector *vectors(void);
/* The first whose meaning starts with the text. */
const struct vector *vector(bool ev2400, const char *meaning);

#endif
