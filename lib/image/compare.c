// SPDX-License-Identifier: MIT
/* Compares two image files of any formats, for "image diff". */
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "image/diff.h"
#include "image/formats.h"
#include "parts/value.h"

static const char *const labels[] = { "first", "second" };

struct image_comparison {
	const struct gauge_options *options;
	const struct gauge_image *images[2];
	struct block_set contents[2];
	const struct part *part;
	cJSON *fields, *list;
	size_t count;
};

static cJSON *add_difference_entry(struct image_comparison *pair, const char *name,
				   const char *text)
{
	cJSON *entry = json_append(pair->list, cJSON_CreateObject());

	json_set_text(entry, "name", name);
	json_set_text(entry, "text", text);
	pair->count++;
	return entry;
}

static void add_difference_if_texts_differ(struct image_comparison *pair, const char *name,
					   const char *first, const char *second)
{
	char text[VALUE_TEXT_SIZE];

	if (strcmp(first, second) == 0)
		return;
	snprintf(text, sizeof(text), "%s %s, %s %s", labels[0], first, labels[1], second);

	cJSON *entry = add_difference_entry(pair, name, text);

	json_set_text(entry, labels[0], first);
	json_set_text(entry, labels[1], second);
}

static void add_difference_if_words_differ(struct image_comparison *pair, const char *name,
					   uint32_t first, uint32_t second)
{
	char texts[2][16];

	snprintf(texts[0], sizeof(texts[0]), "0x%04x", first);
	snprintf(texts[1], sizeof(texts[1]), "0x%04x", second);
	add_difference_if_texts_differ(pair, name, texts[0], texts[1]);
}

static void compare_targets(struct image_comparison *pair)
{
	const struct image_target *a = &pair->images[0]->target, *b = &pair->images[1]->target;

	if (a->part && b->part)
		add_difference_if_texts_differ(pair, "part", a->part->name, b->part->name);
	if (a->has_device_type && b->has_device_type)
		add_difference_if_words_differ(pair, "device_type", a->device_type, b->device_type);
	if (a->has_firmware && b->has_firmware)
		add_difference_if_words_differ(pair, "firmware", a->firmware, b->firmware);
}

static bool layout_covers_address(const struct part_memory_layout *layout, size_t address)
{
	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (address - layout->regions[i].address < layout->regions[i].size)
			return true;
	return false;
}

/*
 * Reports each data flash row in which the images differ at an address that `layout` assigns to no
 * subclass. The bytes are not shown, because they may be keys.
 */
static void compare_data_flash_rows(struct image_comparison *pair, const struct rom_image *a,
				    const struct rom_image *b,
				    const struct part_memory_layout *layout)
{
	char name[48];

	for (size_t row = 0; row < ROM_COPY_BUFFER; row += ROM_DATA_ROW_SIZE) {
		bool differs = false;

		for (size_t at = row; at < row + ROM_DATA_ROW_SIZE; at++)
			if (!layout_covers_address(layout, at) &&
			    (a->data[at] != b->data[at] ||
			     (at < ROM_EEPROM_SIZE &&
			      a->eeprom_written[at] != b->eeprom_written[at])))
				differs = true;
		snprintf(name, sizeof(name), "row_%02zx", row / ROM_DATA_ROW_SIZE);
		if (differs)
			add_difference_entry(pair, name, "bytes that no layout names differ");
	}
}

static void compare_rom_images(struct image_comparison *pair)
{
	const struct gauge_image *first = pair->images[0], *second = pair->images[1];
	const struct part_memory_layout *layout_a =
		image_find_data_flash_layout(first, first->target.part);
	const struct part_memory_layout *layout_b =
		image_find_data_flash_layout(second, second->target.part);
	const struct rom_image *a = first->rom, *b = second->rom;
	const bool both_have_sums = a->has_firmware_sum && b->has_firmware_sum;
	const size_t rows = a->kind == ROM_IMAGE_FIRMWARE && b->kind == ROM_IMAGE_FIRMWARE
				    ? ROM_ROWS
				    : ROM_FIRST_PAGE_ROWS;

	if (both_have_sums && a->firmware_sum != b->firmware_sum)
		add_difference_if_words_differ(pair, "firmware_sum", a->firmware_sum,
					       b->firmware_sum);
	else if (both_have_sums &&
		 memcmp(a->instructions, b->instructions, rows * ROM_ROW_SIZE) != 0)
		add_difference_entry(pair, "instructions",
				     "the firmware differs, though its sum does not");
	/*
	 * Compare the raw data flash rows, unless the two images are known to store their
	 * subclasses at different addresses. The same row would then hold unrelated parameters in
	 * the two images.
	 */
	if (!layout_a || !layout_b || layout_a == layout_b)
		compare_data_flash_rows(pair, a, b, layout_a == layout_b ? layout_a : NULL);
}

static void compare_subcommands(struct image_comparison *pair)
{
	struct buffer names[2] = { { 0 }, { 0 } };

	for (size_t side = 0; side < 2; side++)
		action_list_format_subcommands(&pair->images[side]->actions, pair->part,
					       &names[side]);
	add_difference_if_texts_differ(pair, "subcommands", names[0].text ? names[0].text : "none",
				       names[1].text ? names[1].text : "none");
	buffer_free(&names[0]);
	buffer_free(&names[1]);
}

static void add_one_sided_difference(struct image_comparison *pair, size_t side, const char *name,
				     const char *at, cJSON *value, const char *shown)
{
	char text[VALUE_TEXT_SIZE + 32];

	snprintf(text, sizeof(text), "only in the %s: %s", labels[side], shown);

	cJSON *entry = add_difference_entry(pair, name, text);

	json_set_text(entry, "at", at);
	json_set(entry, labels[side], value);
	json_set_text(entry, labels[!side], NULL);
}

static bool side_defines_bits_other_lacks(const struct image_comparison *pair, size_t side,
					  uint8_t subclass, size_t offset, size_t size)
{
	uint8_t ignored;

	for (size_t i = offset; i < offset + size; i++)
		if (block_set_get_byte(&pair->contents[side], subclass, i, &ignored) &
		    ~block_set_get_byte(&pair->contents[!side], subclass, i, &ignored))
			return true;
	return false;
}

static void add_parameters_only_on_side(struct image_comparison *pair, size_t side)
{
	char at[16], shown[VALUE_TEXT_SIZE];
	uint8_t bytes[VALUE_MAX_SIZE];

	for (size_t i = 0; pair->part && i < pair->part->parameter_count; i++) {
		const struct part_parameter *parameter = &pair->part->parameters[i];

		if (parameter->group == GROUP_KEYS ||
		    !side_defines_bits_other_lacks(pair, side, parameter->subclass,
						   parameter->offset, parameter->type.size))
			continue;

		const bool whole = block_set_get_value(&pair->contents[side], parameter, bytes);

		snprintf(at, sizeof(at), "%u/%u", parameter->subclass, parameter->offset);
		add_one_sided_difference(
			pair, side, parameter->id, at,
			whole ? value_to_json(parameter, bytes) : cJSON_CreateNull(),
			whole ? value_format_text(parameter, bytes, shown) : "some of its bits");
	}
}

/*
 * True if byte `i` of the block belongs to no parameter, and is set by image number `side` but not
 * by the other image. Always false for key bytes, and for the zeros that pad a block past the end
 * of its subclass.
 */
static bool unnamed_byte_is_only_on_side(const struct image_comparison *pair, size_t side,
					 const struct block *block, size_t i)
{
	const size_t offset = (size_t)block->index * BLOCK_SIZE + i;
	const struct part *part = pair->part;
	const struct part_subclass *subclass = part ? part_subclass(part, block->subclass) : NULL;

	if (group_of_data_flash_byte(part, block->subclass, offset) == GROUP_KEYS ||
	    (part && part_parameter_at(part, block->subclass, offset)))
		return false;
	if (subclass && offset >= subclass->size && block->data[i] == 0)
		return false;
	return side_defines_bits_other_lacks(pair, side, block->subclass, offset, 1);
}

static void add_unnamed_bytes_only_on_side(struct image_comparison *pair, size_t side)
{
	const struct block_set *contents = &pair->contents[side];
	char at[32], hex[HEX_SIZE(BLOCK_SIZE)];

	for (const struct block *block = contents->blocks;
	     block < contents->blocks + contents->count; block++)
		for (size_t start = 0, end; start < BLOCK_SIZE; start = end + 1) {
			for (end = start; end < BLOCK_SIZE &&
					  unnamed_byte_is_only_on_side(pair, side, block, end);)
				end++;
			if (end == start)
				continue;
			snprintf(at, sizeof(at), "%u/%zu", block->subclass,
				 (size_t)block->index * BLOCK_SIZE + start);
			hex_encode(block->data + start, end - start, hex);
			add_one_sided_difference(pair, side, at, at, cJSON_CreateString(hex), hex);
		}
}

static void compare_contents(struct image_comparison *pair)
{
	pair->count += block_set_diff(pair->part, &pair->contents[0], &pair->contents[1],
				      (struct diff_labels){ labels[0], labels[1] }, pair->list);
	for (size_t side = 0; side < 2; side++) {
		add_parameters_only_on_side(pair, side);
		/*
		 * List the bytes that belong to no parameter and that only this image sets. Skip
		 * this if only the other image is a .gg or CSV export. An export cannot contain
		 * such bytes, so their absence is not a real difference.
		 */
		if (pair->images[!side]->source != SOURCE_GG ||
		    pair->images[side]->source == SOURCE_GG)
			add_unnamed_bytes_only_on_side(pair, side);
		if (block_set_find(&pair->contents[side], KEY_SUBCLASS, 0) &&
		    !block_set_find(&pair->contents[!side], KEY_SUBCLASS, 0))
			options_warn(pair->options, NULL, pair->fields,
				     "only %s holds keys, so they are not compared",
				     pair->images[side]->path);
	}
}

/*
 * Moves each value of the second image to the location that the first image's gauge model uses for
 * that parameter. Images for different models can then be compared byte by byte.
 */
static enum gauge_status map_second_image_to_first_part(struct image_comparison *pair,
							struct gauge_error *error)
{
	const struct part *own = pair->images[1]->target.part;
	struct block_set moved = { 0 };
	enum gauge_status status = GAUGE_OK;
	uint8_t bytes[VALUE_MAX_SIZE];
	char shown[VALUE_TEXT_SIZE], at[16];

	for (size_t i = 0; i < own->parameter_count && status == GAUGE_OK; i++) {
		const struct part_parameter *from = &own->parameters[i];
		const struct part_parameter *to = part_parameter(pair->part, from->id);

		if (!block_set_get_value(&pair->contents[1], from, bytes))
			continue;
		snprintf(at, sizeof(at), "%u/%u", from->subclass, from->offset);
		if (to && to->type.size == from->type.size &&
		    (to->group == GROUP_KEYS) == (from->group == GROUP_KEYS))
			status = block_set_put_bytes(&moved, to->subclass, to->offset, bytes,
						     to->type.size, error);
		else if (from->group != GROUP_KEYS)
			add_one_sided_difference(pair, 1, from->id, at, value_to_json(from, bytes),
						 value_format_text(from, bytes, shown));
	}
	block_set_wipe(&pair->contents[1]);
	pair->contents[1] = moved;
	block_set_wipe(&moved);
	explicit_bzero(bytes, sizeof(bytes));
	return status;
}

static enum gauge_status build_contents_of_both_images(struct image_comparison *pair,
						       struct gauge_error *error)
{
	for (size_t side = 0; side < 2; side++) {
		const struct gauge_image *image = pair->images[side], *other = pair->images[!side];
		const struct part *part = image->target.part;

		if (!part && pair->part && image_target_matches_part(&image->target, pair->part))
			part = pair->part;
		if (image->rom && !other->rom && !image_find_data_flash_layout(image, part))
			return FAIL(
				error, GAUGE_BAD_INPUT, "no-layout",
				"%s cannot be compared with %s: where its firmware keeps each "
				"subclass is not known; flash it to a pack, and compare the dump",
				image->path, other->path);
		TRY(image_build_contents_ignoring_limits(image, part, &pair->contents[side],
							 error));
	}
	return GAUGE_OK;
}

static enum gauge_status compare_images(struct image_comparison *pair, struct gauge_error *error)
{
	const struct gauge_image *a = pair->images[0], *b = pair->images[1];

	TRY(build_contents_of_both_images(pair, error));
	compare_targets(pair);
	if (b->target.part && b->target.part != pair->part)
		TRY(map_second_image_to_first_part(pair, error));
	if (image_switches_to_hdq(a) != image_switches_to_hdq(b))
		add_difference_entry(pair, "switches_to_hdq",
				     "only one of them switches the gauge to HDQ");
	compare_subcommands(pair);
	if (a->rom && b->rom) {
		compare_rom_images(pair);
		/*
		 * Stop here if the addresses of the subclasses are known for only one image,
		 * because the other's parameters cannot be located. The raw rows have already been
		 * compared.
		 */
		if (!image_find_data_flash_layout(a, pair->part) !=
		    !image_find_data_flash_layout(b, b->target.part ? b->target.part : pair->part))
			return GAUGE_OK;
	}
	compare_contents(pair);
	return GAUGE_OK;
}

enum gauge_status gauge_image_diff(const struct gauge_options *options,
				   const struct gauge_image *first,
				   const struct gauge_image *second, struct gauge_report *report,
				   struct gauge_error *error)
{
	struct image_comparison pair = {
		.options = options,
		.images = { first, second },
		.part = first->target.part ? first->target.part : second->target.part,
		.fields = report_get_json_fields(report),
		.list = json_get_or_add_array(report_get_json_fields(report), "differences")
	};
	const enum gauge_status status = compare_images(&pair, error);

	block_set_wipe(&pair.contents[0]);
	block_set_wipe(&pair.contents[1]);
	if (status != GAUGE_OK || pair.count == 0)
		return status;
	return FAIL(error, GAUGE_FAILED, "differs", "%s and %s differ in %zu place%s", first->path,
		    second->path, pair.count, pair.count == 1 ? "" : "s");
}
