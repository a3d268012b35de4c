// SPDX-License-Identifier: MIT
/* Describes the differences between two sets of blocks, by parameter name and in units. */
#include "image/diff.h"

#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "image/formats.h"
#include "parts/scale.h"
#include "parts/value.h"

struct block_set_comparison {
	const struct part *part;
	const struct block_set *sides[2];
	struct diff_labels labels;
	cJSON *list;
};

static bool known_bits_differ_at(const struct block_set_comparison *comparison, uint8_t subclass,
				 size_t offset)
{
	uint8_t first, second;
	const uint8_t known = block_set_get_byte(comparison->sides[0], subclass, offset, &first) &
			      block_set_get_byte(comparison->sides[1], subclass, offset, &second);

	return ((first ^ second) & known) != 0;
}

/*
 * Copies bytes from the compared block set number `side`. Where that set specifies no value for a
 * bit, takes the bit from the other set, so that it does not appear to differ.
 */
static void get_side_bytes_filled_from_other(const struct block_set_comparison *comparison,
					     size_t side, uint8_t subclass, size_t offset,
					     uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		uint8_t own, other;
		const uint8_t known =
			block_set_get_byte(comparison->sides[side], subclass, offset + i, &own);

		block_set_get_byte(comparison->sides[!side], subclass, offset + i, &other);
		bytes[i] = (uint8_t)((own & known) | (other & ~known));
	}
}

static const struct part_parameter *
parameter_with_scale(const struct block_set_comparison *comparison, size_t side,
		     const struct part_parameter *parameter, struct scaled_parameter *storage)
{
	return scale_apply_to_parameter_unit(comparison->part, parameter, comparison->sides[side],
					     comparison->sides[!side], storage);
}

static void add_both_values_to_entry(const struct block_set_comparison *comparison, cJSON *entry,
				     const struct part_parameter *parameter, uint8_t subclass,
				     size_t offset, size_t size)
{
	const char *const labels[] = { comparison->labels.first, comparison->labels.second };
	uint8_t bytes[2][VALUE_MAX_SIZE];
	char shown[2][VALUE_TEXT_SIZE], raw[2][HEX_SIZE(VALUE_MAX_SIZE)];
	struct scaled_parameter storage;
	struct buffer text = { 0 };

	for (size_t side = 0; side < 2; side++) {
		get_side_bytes_filled_from_other(comparison, side, subclass, offset, bytes[side],
						 size);
		hex_encode(bytes[side], size, raw[side]);
		if (parameter)
			value_format_text(
				parameter_with_scale(comparison, side, parameter, &storage),
				bytes[side], shown[side]);
		json_set(entry, labels[side],
			 parameter ? value_to_json(parameter, bytes[side])
				   : cJSON_CreateString(raw[side]));
	}

	/*
	 * Show the bytes in hex if they belong to no parameter, or if the two values format as the
	 * same text. Strings and floats can give the same text although their bytes differ.
	 */
	const bool in_hex = !parameter || strcmp(shown[0], shown[1]) == 0;

	buffer_printf(&text, "%s %s, %s %s", labels[0], in_hex ? raw[0] : shown[0], labels[1],
		      in_hex ? raw[1] : shown[1]);
	json_set_text(entry, "text", text.text);
	buffer_free(&text);
}

static void append_value_difference_entry(const struct block_set_comparison *comparison,
					  const struct part_parameter *parameter, uint8_t subclass,
					  size_t offset, size_t size)
{
	const enum parameter_group group =
		group_of_data_flash_byte(comparison->part, subclass, offset);
	cJSON *entry = json_append(comparison->list, cJSON_CreateObject());
	struct scaled_parameter storage;
	char at[32];

	snprintf(at, sizeof(at), "%u/%zu", subclass, offset);
	json_set_text(entry, "name", parameter ? parameter->id : at);
	json_set_text(entry, "at", at);
	json_set_text(entry, "unit",
		      parameter ? parameter_with_scale(comparison, 1, parameter, &storage)->unit
				: "");
	json_set_text(entry, "group", group_name(group));
	if (group != GROUP_KEYS) {
		add_both_values_to_entry(comparison, entry, parameter, subclass, offset, size);
		return;
	}
	json_set_text(entry, comparison->labels.first, NULL);
	json_set_text(entry, comparison->labels.second, NULL);
	json_set_text(entry, "text", "the keys differ");
}

static const struct part_parameter *parameter_at_if_part_known(const struct part *part,
							       uint8_t subclass, size_t offset)
{
	return part ? part_parameter_at(part, subclass, offset) : NULL;
}

/*
 * Adds one list entry for the difference at this offset. If the offset is inside a parameter, the
 * entry covers that whole parameter. Otherwise it covers the run of differing bytes. Returns the
 * offset after the last byte covered.
 */
static size_t add_difference_for_field_at(const struct block_set_comparison *comparison,
					  uint8_t subclass, size_t offset)
{
	const struct part_parameter *parameter =
		parameter_at_if_part_known(comparison->part, subclass, offset);
	size_t end = offset + 1;

	if (parameter) {
		offset = parameter->offset;
		end = offset + parameter->type.size;
	} else if (group_of_data_flash_byte(comparison->part, subclass, offset) == GROUP_KEYS) {
		/*
		 * Report the keys as one difference, so as not to show which of
		 * their bytes match.
		 */
		end = offset - offset % BLOCK_SIZE + BLOCK_SIZE;
		while (offset % BLOCK_SIZE && group_of_data_flash_byte(comparison->part, subclass,
								       offset - 1) == GROUP_KEYS)
			offset--;
	} else {
		while (end - offset < BLOCK_SIZE &&
		       known_bits_differ_at(comparison, subclass, end) &&
		       !parameter_at_if_part_known(comparison->part, subclass, end))
			end++;
	}
	append_value_difference_entry(comparison, parameter, subclass, offset, end - offset);
	return end;
}

size_t block_set_diff(const struct part *part, const struct block_set *first,
		      const struct block_set *second, struct diff_labels labels, cJSON *list)
{
	const struct block_set_comparison comparison = { part, { first, second }, labels, list };
	size_t count = 0, offset = 0;

	for (size_t i = 0; i < first->count; i++) {
		const struct block *block = &first->blocks[i];
		const size_t start = (size_t)block->index * BLOCK_SIZE;

		if (i == 0 || block->subclass != block[-1].subclass || offset < start)
			offset = start;
		while (offset < start + BLOCK_SIZE) {
			if (known_bits_differ_at(&comparison, block->subclass, offset)) {
				offset = add_difference_for_field_at(&comparison, block->subclass,
								     offset);
				count++;
			} else {
				offset++;
			}
		}
	}
	return count;
}

void diff_append_summary_to_error(const cJSON *list, struct gauge_error *error)
{
	const cJSON *first = cJSON_GetArrayItem(list, 0);
	const char *name = cJSON_GetStringValue(cJSON_GetObjectItem(first, "name"));
	const char *text = cJSON_GetStringValue(cJSON_GetObjectItem(first, "text"));

	if (name && text)
		error_append(error, ": %s: %s", name, text);
	if (first && first->next)
		error_append(error, ", and %d more", cJSON_GetArraySize(list) - 1);
}
