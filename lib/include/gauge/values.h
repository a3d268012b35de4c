// SPDX-License-Identifier: MIT
/*
 * Reads a pack's identity, measurements and parameters into C structures, as an alternative to a
 * gauge_report. The caller owns the structures. The strings that they point to stay valid until the
 * gauge_options that the pack was opened with are freed.
 */
#ifndef GAUGE_VALUES_H
#define GAUGE_VALUES_H

#include <gauge/pack.h>

struct gauge_identity {
	/* the gauge model, such as "bq27542-G1"; NULL if the model is not recognised */
	const char *part;
	uint16_t device_type; /* DEVICE_TYPE, such as 0x0542 */
	uint16_t firmware;    /* FW_VERSION */
	enum gauge_access access;
	char serial[32]; /* "" if the pack has none */
};

/* The value of one measurement, one data flash parameter, or one bit of either. */
struct gauge_value {
	bool is_number;   /* false for a string or a byte array; use `text` then */
	double number;    /* the value as the gauge stores it, in `unit` */
	const char *unit; /* such as "mV" or "0.1K"; "" if it has none */
	/*
	 * the name of the scale parameter whose value `number` must be multiplied by; NULL if there
	 * is none
	 */
	const char *scaled_by;
	char text[272]; /* for people, in UTF-8, such as "25.1 °C"; its wording may change */
};

/**
 * Reads the gauge's identity, serial and access level, without unsealing it.
 * @param pack The pack to work on.
 * @param identity Receives the identity. It is zeroed after a failure.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_REFUSED if the gauge is in ROM mode, where it has no identity; or the
 *     status of another failure.
 */
GAUGE_API enum gauge_status gauge_get_identity(struct gauge_pack *pack,
					       struct gauge_identity *identity,
					       struct gauge_error *error);

/**
 * Reads standard commands, without unsealing the gauge. It waits if necessary, so that calls in a
 * loop read the gauge at most twice a second. A time of 65535 minutes means that the gauge has no
 * prediction.
 * @param pack The pack to work on.
 * @param names Names as "gaugectl status" shows them, such as "voltage" or "average_current".
 * @param count The number of names.
 * @param values Receives count values, in the order of the names. All are zeroed after a failure.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the part has no such reading; or the status of another
 *     failure.
 */
GAUGE_API enum gauge_status gauge_get_readings(struct gauge_pack *pack, const char *const *names,
					       size_t count, struct gauge_value *values,
					       struct gauge_error *error);

/**
 * Reads parameters from data flash. Keys are refused unless the options have GAUGE_WITH_KEYS.
 * @param pack The pack to work on.
 * @param names Each is an id, TI's name for the parameter, ID.BIT, or a location such as
 *     "48/23:I2".
 * @param count The number of names.
 * @param values Receives count values, in the order of the names. All are zeroed after a failure.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the part has no such parameter; or the status of another
 *     failure.
 */
GAUGE_API enum gauge_status gauge_get_parameters(struct gauge_pack *pack, const char *const *names,
						 size_t count, struct gauge_value *values,
						 struct gauge_error *error);

/**
 * Converts a value to another unit.
 * @param value A reading or a parameter.
 * @param unit Such as "V", "mA", "Ah", "mOhm", "C" for degrees Celsius, or "h".
 * @param number Receives the value in that unit.
 * @return False if the value is not a number, has scaled_by, or has a unit that does not convert.
 */
GAUGE_API bool gauge_value_convert(const struct gauge_value *value, const char *unit,
				   double *number);

#endif
