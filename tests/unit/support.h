// SPDX-License-Identifier: MIT
/* What every unit test includes first. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/error.h"
#include "streams.h"

/* The paths below stay valid until the program ends. */

/* A file under $GAUGE_SAMPLES. Without that folder the test is skipped. */
const char *sample_path(const char *name);
/* A file of the checkout. */
const char *source_path(const char *name);
/* A name in a folder that is removed when the program ends; $GAUGE_STATE_DIR points there too. */
const char *scratch_path(const char *name);
/* Writes a scratch file and returns its path. */
const char *scratch_file(const char *name, const char *text);
/* Writes a generated stream or .dfi to a scratch file and returns its path. */
const char *scratch_stream(const char *name, const struct generated_stream *spec);

#define assert_ok(call, error) check_status((call), GAUGE_OK, NULL, (error), __FILE__, __LINE__)
/* The call ends with that status, and its message holds that text. */
#define assert_error(call, status, text, error)                                                    \
	check_status((call), (status), (text), (error), __FILE__, __LINE__)
void check_status(enum gauge_status found, enum gauge_status expected, const char *text,
		  const struct gauge_error *error, const char *file, int line);

#endif
