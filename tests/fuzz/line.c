// SPDX-License-Identifier: MIT
/* Provisioning, rework and inspection of a gauge that answers nonsense. */
#include <gauge/gauge.h>

#include "base/file.h"
#include "config/options.h"
#include "ledger/ledger.h"
#include "liar.h"

#define SERIAL "PK1"
#define KEY_BYTES 24

/* The input's first byte. Its two lowest bits choose one of products[]. */
enum setup {
	SETUP_SEALED = 1 << 2, /* a new pack arrives sealed */
	SETUP_HDQ = 1 << 3,
	SETUP_COPY = 1 << 4, /* the inspected pack has another authentication key */
};

/* A pack is provisioned to the first generation, and reworked to the second. */
static const struct generation {
	const char *unseal, *full_access, *auth;
	int capacity;
} generations[] = {
	{ "11223344", "55667788", "000102030405060708090a0b0c0d0e0f", 2200 },
	{ "99aabbcc", "ddeeff10", "101112131415161718191a1b1c1d1e1f", 2300 },
};

/* Made on first use, because that takes longer than one input does. */
static struct product {
	const char *part;
	bool has_rom_image;
	struct gauge_options options;
	struct gauge_recipe *recipes[COUNT(generations)];
	struct sim_pack *new_pack;
	struct liar passed; /* holds a pack that has passed with the first recipe */
	struct buffer empty_ledger, ledger_with_pass;
} products[] = {
	{ .part = "bq27542-G1" },
	{ .part = "bq27510-G3" },
	{ .part = "bq34z100-R2" },
	{ .part = "bq27546-G1", .has_rom_image = true },
};

enum job {
	PROVISION,
	REWORK,
	INSPECT
};

static const char *ledger_path(void)
{
	static const char *path;

	return path ? path : (path = scratch_path("ledger.db"));
}

static void load_generation(struct product *product, size_t number)
{
	const struct generation *generation = &generations[number];
	struct gauge_error error;
	char text[512];

	snprintf(text, sizeof(text),
		 "{ \"format\": \"gauge-keys\", \"version\": 1, \"id\": \"keys-%zu\","
		 "\"unseal\": \"%s\", \"full_access\": \"%s\", \"auth\": \"%s\" }",
		 number, generation->unseal, generation->full_access, generation->auth);
	REQUIRE_OK(gauge_options_add_keys(&product->options, scratch_file("keys", text), &error),
		   &error);
	if (product->has_rom_image) {
		snprintf(text, sizeof(text), "design_capacity=%d", generation->capacity);
		scratch_stream("image", &(struct generated_stream){ .part = product->part,
								    .values = { text } });
	} else {
		snprintf(text, sizeof(text),
			 "{ \"format\": \"gauge-image\", \"version\": 1,"
			 "\"parameters\": { \"design_capacity\": %d } }",
			 generation->capacity);
		scratch_file("image", text);
	}
	snprintf(text, sizeof(text),
		 "{ \"format\": \"gauge-recipe\", \"version\": 1, \"part\": \"%s\","
		 "\"image\": \"image\", \"keys\": \"keys\", \"serial\": \"PK{n}\","
		 "\"limits\": { \"voltage_mv\": [3500, 4200] }, \"it_enable\": true, \"seal\": "
		 "true }",
		 product->part);
	REQUIRE_OK(gauge_recipe_load(&product->options, scratch_file("recipe", text),
				     &product->recipes[number], &error),
		   &error);
}

/* Runs the job, and sets *recorded_keys to the generation that the ledger then shows, or -1. */
static enum gauge_status run_job(const struct product *product, enum job job, struct liar *liar,
				 int *recorded_keys, struct gauge_error *error)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_options options = product->options;
	struct gauge_ledger *ledger;
	struct ledger_serial_summary entry;
	struct gauge_pack *pack;
	struct gauge_error other;

	options.flags = job == REWORK ? GAUGE_REWORK : 0;
	gauge_options_set_stop(&options, liar_interrupts, liar);
	REQUIRE_OK(gauge_ledger_open(ledger_path(), &ledger, error), error);
	REQUIRE_OK(gauge_pack_open(&liar->bus, &options, &pack, error), error);

	const enum gauge_status status =
		job == INSPECT ? gauge_inspect(pack, ledger, report, error)
			       : gauge_provision(pack, product->recipes[job == REWORK], ledger,
						 "station", "operator", NULL, report, error);

	REQUIRE_OK(ledger_find_serial(ledger, SERIAL, &entry, &other), &other);
	*recorded_keys = -1;
	if (entry.state == LEDGER_PASSED)
		*recorded_keys =
			strcmp(cJSON_GetStringValue(cJSON_GetObjectItem(entry.record, "key_id")),
			       "keys-1") == 0;
	cJSON_Delete(entry.record);
	finish_report(report);
	gauge_pack_close(pack);
	gauge_ledger_close(ledger);
	return status;
}

static void prepare_product(struct product *product)
{
	static const struct sim_device_type_and_versions usual = { SIM_UNSET, SIM_UNSET,
								   SIM_UNSET };
	struct gauge_error error;
	int recorded_keys;

	clear_scratch_folder();
	product->options = plain_options();
	for (size_t i = 0; i < COUNT(generations); i++)
		load_generation(product, i);
	REQUIRE_OK(sim_pack_new(product->part, &usual, &product->new_pack, &error), &error);
	REQUIRE_OK(gauge_ledger_init(ledger_path(), 1, 1000, NULL, &error), &error);
	REQUIRE_OK(file_read(ledger_path(), &product->empty_ledger, &error), &error);
	liar_init(&product->passed, copy_pack(product->new_pack, false, false),
		  (struct input){ 0 });
	REQUIRE_OK(run_job(product, PROVISION, &product->passed, &recorded_keys, &error), &error);
	REQUIRE_OK(file_read(ledger_path(), &product->ledger_with_pass, &error), &error);
}

static bool has_access_keys(const struct sim_pack *pack, const char *unseal,
			    const char *full_access)
{
	const uint8_t *keys = pack->subclasses[KEY_SUBCLASS].data;

	return sim_read_big_endian(keys, 4) == strtoul(unseal, NULL, 16) &&
	       sim_read_big_endian(keys + 4, 4) == strtoul(full_access, NULL, 16);
}

static bool has_keys_of(const struct sim_pack *pack, size_t generation)
{
	return has_access_keys(pack, generations[generation].unseal,
			       generations[generation].full_access);
}

/* Judges a provisioning or a rework by the simulated pack's own memory. */
static void check_written_pack(const struct sim_pack *pack, size_t generation, bool has_passed)
{
	const uint8_t *info = pack->subclasses[pack->part->traits.info_subclass].data;

	if (pack->state.access == SIM_SEALED && pack->state.mode == SIM_FIRMWARE)
		REQUIRE(has_keys_of(pack, 0) || has_keys_of(pack, 1) ||
			has_access_keys(pack, "36720414", "ffffffff"));
	if (!has_passed)
		return;
	REQUIRE(pack->state.access == SIM_SEALED && pack->state.mode == SIM_FIRMWARE);
	REQUIRE(has_keys_of(pack, generation));
	REQUIRE(sim_get_stored_value(pack, "design_capacity", 0) ==
		generations[generation].capacity);
	REQUIRE(memcmp(info, SERIAL, sizeof(SERIAL)) == 0);
}

/* The input is enum setup, and then the liar's script. */
static void fuzz_job(enum job job, struct input input)
{
	const uint8_t setup = take_byte(&input);
	struct product *product = &products[setup % COUNT(products)];
	struct gauge_error error;
	struct liar liar;
	int recorded_keys;

	if (!product->new_pack)
		prepare_product(product);
	clear_scratch_folder();

	const struct buffer *ledger =
		job == PROVISION ? &product->empty_ledger : &product->ledger_with_pass;
	struct sim_pack *before =
		copy_pack(job == PROVISION ? product->new_pack : product->passed.pack,
			  job != PROVISION || setup & SETUP_SEALED, setup & SETUP_HDQ);
	const bool is_copy = job == INSPECT && setup & SETUP_COPY;
	const bool is_honest = input.size == 0;

	if (is_copy)
		before->subclasses[KEY_SUBCLASS].data[KEY_BYTES - 1] ^= 1;
	REQUIRE_OK(file_write(ledger_path(), ledger->text, ledger->size, FILE_VOLATILE, &error),
		   &error);
	liar_init(&liar, copy_pack(before, before->state.access == SIM_SEALED, before->state.hdq),
		  input);

	const enum gauge_status status = run_job(product, job, &liar, &recorded_keys, &error);

	if ((job == INSPECT || status == GAUGE_BAD_INPUT || status == GAUGE_STATION ||
	     status == GAUGE_REFUSED) &&
	    !has_same_flash(liar.pack, before))
		broken("the pack is unchanged", error.message, __FILE__, __LINE__);
	if (is_honest && before->part->traits.authenticates && !is_copy)
		REQUIRE_OK(status, &error);

	const bool has_passed = passed(status, &error);

	if (job == PROVISION)
		REQUIRE(recorded_keys == (has_passed ? 0 : -1));
	else
		REQUIRE(recorded_keys == (job == REWORK && has_passed));
	if (job != INSPECT && liar.falsehoods <= FALSEHOODS_SURVIVED)
		check_written_pack(liar.pack, job == REWORK, has_passed);
	if (is_copy && before->part->traits.authenticates)
		REQUIRE(!has_passed);
	liar_free(&liar);
	free(before);
}

void fuzz_provision(struct input input)
{
	fuzz_job(PROVISION, input);
}

void fuzz_rework(struct input input)
{
	fuzz_job(REWORK, input);
}

void fuzz_inspect(struct input input)
{
	fuzz_job(INSPECT, input);
}
