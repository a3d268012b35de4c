// SPDX-License-Identifier: MIT
/* The fuzz targets, and what they share. A target aborts when a promise is broken. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <gauge/options.h>

#include "support.h"

struct input {
	const uint8_t *data;
	size_t size;
};

struct target {
	const char *name;
	void (*run)(struct input input);
};

/* Ends with { 0 }. */
extern const struct target targets[];

void fuzz_stream(struct input input);
void fuzz_image(struct input input);
void fuzz_srec(struct input input);
void fuzz_formula(struct input input);
void fuzz_value(struct input input);
void fuzz_spec(struct input input);
void fuzz_ev2300(struct input input);
void fuzz_hdq(struct input input);
void fuzz_part(struct input input);
void fuzz_keys(struct input input);
void fuzz_token_uri(struct input input);
void fuzz_recipe(struct input input);
void fuzz_station(struct input input);
void fuzz_log(struct input input);
void fuzz_learn(struct input input);
void fuzz_sim(struct input input);
void fuzz_gauge(struct input input);
void fuzz_provision(struct input input);
void fuzz_rework(struct input input);
void fuzz_inspect(struct input input);

#define REQUIRE(condition) ((condition) ? (void)0 : broken(#condition, "", __FILE__, __LINE__))
#define REQUIRE_OK(call, error)                                                                    \
	((call) == GAUGE_OK ? (void)0 : broken(#call, (error)->message, __FILE__, __LINE__))
_Noreturn void broken(const char *promise, const char *detail, const char *file, int line);

/* Whether the status is GAUGE_OK. Any other must be a known one with a printable error. */
bool passed(enum gauge_status status, struct gauge_error *error);
/* Requires one line of valid JSON in UTF-8, and frees the report. */
void finish_report(struct gauge_report *report);

/* The next byte, or 0 past the end. */
uint8_t take_byte(struct input *input);
/* Up to the next line end or NUL, for free(). */
char *take_line(struct input *input);
/* A file in memory that holds the input until the next call. */
const char *as_file(struct input input);

/* Removes the journals and ledgers that one input has left, so that they do not affect the next. */
void clear_scratch_folder(void);

/* A copy of options that have the built-in tables and nothing else. */
struct gauge_options plain_options(void);
/* Each of the built-in parts in turn. */
const struct part *some_part(size_t number);

#endif
