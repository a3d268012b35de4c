// SPDX-License-Identifier: MIT
/* Converts values between text, JSON and their stored form, which is type.size big-endian bytes. */
#ifndef PARTS_VALUE_H
#define PARTS_VALUE_H

#include "parts/part.h"

#define VALUE_TYPE_TEXT_SIZE 8
#define VALUE_TEXT_SIZE 272

bool value_type_parse(const char *text, struct value_type *type);
char *value_type_format(struct value_type type, char text[VALUE_TYPE_TEXT_SIZE]);
/* True unless the type is a string, or a hex field whose size is not 1, 2 or 4. */
bool value_type_is_number(struct value_type type);
double value_decode_number(struct value_type type, const uint8_t *bytes);
/* Gives the lowest and highest number that the type can store; 0 and 0 if it is not a number. */
void value_type_range(struct value_type type, double *min, double *max);

/*
 * The three functions below convert text, a JSON item or a number to the bytes that the gauge
 * stores. A number with no unit is taken to be in the parameter's stored unit; one with a unit is
 * converted. value_from_number() rounds to the nearest value that can be stored. They return
 * GAUGE_BAD_INPUT for a malformed value, and GAUGE_REFUSED for one that does not fit the type. They
 * do not check the parameter's limits.
 */
enum gauge_status value_parse(const struct part_parameter *parameter, const char *text,
			      uint8_t *bytes, struct gauge_error *error);
enum gauge_status value_from_json(const struct part_parameter *parameter, const cJSON *item,
				  uint8_t *bytes, struct gauge_error *error);
enum gauge_status value_from_number(const struct part_parameter *parameter, double number,
				    uint8_t *bytes, struct gauge_error *error);

/*
 * Returns GAUGE_REFUSED, code "range", if the value is outside the parameter's limits. The error
 * message mentions --allow=range.
 */
enum gauge_status value_check_limits(const struct part_parameter *parameter, const uint8_t *bytes,
				     struct gauge_error *error);

/*
 * Returns the value as JSON: a number in the parameter's stored unit, or a string if the type is
 * not numeric. The string is valid UTF-8 whatever the bytes are.
 */
cJSON *value_to_json(const struct part_parameter *parameter, const uint8_t *bytes);
/*
 * Returns an object such as { "value": 2200, "unit": "mAh", "at": "48/12", "type": "I2" }. If
 * `bytes` is NULL, "value" is left out.
 */
cJSON *value_to_json_with_location(const struct part_parameter *parameter, const uint8_t *bytes);
/*
 * Formats a value for people, such as "550 (55.0 °C)", "2200 mAh" or "0x0135". Control characters
 * are escaped, so the text is safe to print.
 */
char *value_format_text(const struct part_parameter *parameter, const uint8_t *bytes,
			char text[VALUE_TEXT_SIZE]);

/*
 * Parses a quantity and converts it to `unit`: "3.8V" with the unit "mV" gives 3800. A number with
 * no unit is not converted. The locale is ignored.
 */
enum gauge_status quantity_parse(const char *text, const char *unit, double *value,
				 struct gauge_error *error);

#endif
