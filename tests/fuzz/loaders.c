// SPDX-License-Identifier: MIT
/* Our JSON formats other than images. They are only loaded: nothing that they name is run. */
#include <gauge/gang.h>

#include "base/report.h"
#include "config/options.h"
#include "config/token.h"
#include "fuzz.h"
#include "line/recipe.h"
#include "parts/value.h"
#include "sim/format.h"

/* The library indexes arrays by what a table says. */
static void check_rows(const struct part *part)
{
	char text[VALUE_TEXT_SIZE];

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		const struct part_subclass *subclass = part_subclass(part, row->subclass);

		REQUIRE(subclass && subclass->size <= SUBCLASS_MAX_SIZE);
		REQUIRE(row->offset + row->type.size <= subclass->size);
		REQUIRE(row->type.size > 0 && row->type.size <= VALUE_MAX_SIZE);
		REQUIRE(part_parameter(part, row->id) == row);
		REQUIRE(part_parameter_at(part, row->subclass, row->offset) == row);
		if (row->factory)
			value_format_text(row, row->factory, text);
	}
}

void fuzz_part(struct input input)
{
	struct gauge_error error = { 0 };
	struct part *part;

	if (!passed(part_parse("input", input.data, input.size, &part, &error), &error))
		return;

	struct gauge_report *report = gauge_report_new();

	check_rows(part);
	REQUIRE_OK(catalog_report_one_or_all_parts(&(struct catalog){ .parts = &part, .count = 1 },
						   part->name, report_get_json_fields(report),
						   &error),
		   &error);
	finish_report(report);
	part_free(part);
}

/* No file may give a key that the gauge would take for a subcommand. */
void fuzz_keys(struct input input)
{
	struct gauge_error error = { 0 };
	struct key_file file;
	struct pack_keys keys;

	if (!passed(key_file_parse("input", input.data, input.size, &file, &error), &error))
		return;
	/* A token is never opened here, because that would run whatever module the input names. */
	if (passed(key_file_compute_keys(&file, "PK000001", &keys, &error), &error))
		REQUIRE(access_key_is_usable(keys.unseal) &&
			access_key_is_usable(keys.full_access));
	else
		REQUIRE(file.token);
	key_file_close(&file);
}

/* A URI that is accepted names its module and holds no PIN. It is only parsed. */
void fuzz_token_uri(struct input input)
{
	struct gauge_error error = { 0 };
	char *uri = take_line(&input);
	struct pkcs11_token *token;

	if (passed(token_new(uri, &token, &error), &error))
		REQUIRE(strstr(uri, "module-path=") && !strstr(uri, ";pin-value=") &&
			!strstr(uri, "&pin-value="));
	else
		REQUIRE(!token);
	token_free(token);
	free(uri);
}

/* Loading reads the image and keys that are named: with no slash or escape, only in golden/. */
void fuzz_recipe(struct input input)
{
	static const char *path;
	const struct gauge_options options = plain_options();
	struct gauge_error error = { 0 };
	struct block_set label = { 0 };
	struct gauge_recipe *recipe;

	if (!path)
		path = source_path("golden/input");
	if (memchr(input.data, '/', input.size) || memchr(input.data, '\\', input.size) ||
	    !passed(recipe_parse(&options, path, input.data, input.size, &recipe, &error), &error))
		return;
	REQUIRE(recipe->part && recipe->challenges <= RECIPE_MAX_CHALLENGES);
	for (size_t i = 0; i < LIMIT_COUNT; i++)
		REQUIRE(!recipe->limits[i].given || recipe->limits[i].min <= recipe->limits[i].max);
	passed(recipe_put_serial_and_info_in_blocks(recipe, "PK1", &label, &error), &error);
	gauge_recipe_free(recipe);
}

void fuzz_station(struct input input)
{
	struct gauge_error error = { 0 };
	struct gauge_gang *gang;

	REQUIRE_OK(gauge_gang_new(&gang, &error), &error);
	if (passed(gauge_gang_load(gang, as_file(input), &error), &error))
		REQUIRE(gauge_gang_slot(gang, 0) && !gauge_gang_slot(gang, GAUGE_GANG_LIMIT));
	gauge_gang_free(gang);
}

static bool load_pack(struct input input, struct sim_pack **pack, struct gauge_error *error)
{
	static const struct sim_settings no_settings;

	*pack = NULL;
	return sim_load_pack_from_json_file(as_file(input), &no_settings, pack, error) == GAUGE_OK;
}

static void talk_to(struct sim_pack *pack)
{
	static const uint8_t registers[] = { 0x00, 0x06, 0x08, 0x14, 0x3f, 0x60, 0x64 };
	struct sim_fault_injector no_faults = { 0 };
	uint8_t word[2];
	int64_t stretch;

	pack->faults = &no_faults;
	for (size_t i = 0; i < 2 * COUNT(registers); i++) {
		const uint8_t reg = registers[i / 2];

		sim_pack_advance_time(pack, pack->state.now + SIM_SECOND);
		if (sim_pack_begin_transfer(pack, false, i % 2 ? 0x55 : 0x0b, reg, &stretch) &&
		    sim_pack_read(pack, reg, word, sizeof(word)) == SIM_ACKNOWLEDGED)
			sim_pack_write(pack, reg, word, sizeof(word));
	}
	pack->faults = NULL;
}

/* A pack that loads must save as a file that loads, and must stand being used. */
void fuzz_sim(struct input input)
{
	struct gauge_error error = { 0 };
	struct sim_pack *pack, *again = NULL;
	struct buffer text = { 0 };

	if (load_pack(input, &pack, &error)) {
		sim_format_json_up_to_instructions(pack, &text);
		sim_format_instruction_rows(pack, 0, sim_count_instruction_rows_to_save(pack),
					    &text);
		if (!load_pack((struct input){ (uint8_t *)text.text, text.size }, &again, &error))
			broken("the saved pack loads", error.message, __FILE__, __LINE__);
		talk_to(pack);
	} else {
		passed(GAUGE_BAD_INPUT, &error);
	}
	buffer_free(&text);
	sim_pack_free(again);
	sim_pack_free(pack);
}
