// SPDX-License-Identifier: MIT
/* Values between text, JSON and the bytes that data flash stores: type.size of them, big-endian. */
#ifndef PARTS_VALUE_H
#define PARTS_VALUE_H

#include "parts/part.h"

#define VALUE_TYPE_TEXT_SIZE 8
#define VALUE_TEXT_SIZE 272

bool value_type_parse(const char *text, struct value_type *type);
char *value_type_text(struct value_type type, char text[VALUE_TYPE_TEXT_SIZE]);
/* False for strings and runs of bytes. */
bool value_is_number(struct value_type type);
double value_number(struct value_type type, const uint8_t *bytes);
/* What a number of this type can hold; 0 to 0 for the other types. */
void value_type_range(struct value_type type, double *min, double *max);

/*
 * A malformed value is GAUGE_BAD_INPUT; one that does not fit the type is GAUGE_REFUSED. Messages
 * name the parameter. Limits are not checked here. A bare number is in stored units and a suffix
 * converts; value_from_number() rounds.
 */
enum gauge_status value_parse(const struct part_parameter *parameter, const char *text,
			      uint8_t *bytes, struct gauge_error *error);
enum gauge_status value_from_json(const struct part_parameter *parameter, const cJSON *item,
				  uint8_t *bytes, struct gauge_error *error);
enum gauge_status value_from_number(const struct part_parameter *parameter, double number,
				    uint8_t *bytes, struct gauge_error *error);

/* Refuses a value outside its limits: GAUGE_REFUSED, code "range", naming --allow=range. */
enum gauge_status value_check_limits(const struct part_parameter *parameter, const uint8_t *bytes,
				     struct gauge_error *error);

/* A number in stored units, or a string. Any bytes give valid UTF-8. */
cJSON *value_to_json(const struct part_parameter *parameter, const uint8_t *bytes);
/* { "value": 2200, "unit": "mAh", "at": "48/12", "type": "I2" }; no value for NULL bytes. */
cJSON *value_describe(const struct part_parameter *parameter, const uint8_t *bytes);
/* For people, stored and converted: "550 (55.0 °C)", "2200 mAh", "0x0135". Safe on a terminal. */
char *value_text(const struct part_parameter *parameter, const uint8_t *bytes,
		 char text[VALUE_TEXT_SIZE]);

/* "3.8V" in "mV" is 3800; a bare number is already in that unit. Ignores the locale. */
enum gauge_status quantity_parse(const char *text, const char *unit, double *value,
				 struct gauge_error *error);

#endif
