// SPDX-License-Identifier: MIT
/* The public operations on a gauge that answers nonsense. */
#include <gauge/gauge.h>

#include "base/file.h"
#include "image/image.h"
#include "liar.h"
#include "streams.h"

/* More than there are tables. The choices past the last table are a gauge that has none. */
#define PART_CHOICES 20

enum setup {
	SETUP_SEALED = 1 << 0,
	SETUP_HDQ = 1 << 1,
	SETUP_KEYS = 1 << 2,
	SETUP_ALLOW = 1 << 3,
	SETUP_DRY_RUN = 1 << 4,
	SETUP_REWRITE = 1 << 5,
};

/* Those that may write come last. */
enum operation {
	INFO,
	READINGS,
	GET,
	DUMP,
	VERIFY,
	VERIFY_DFI,
	MFG_GET,
	AUTHENTICATE,
	BLOCK_READ,
	RAW_READ,
	SEAL,
	UNSEAL,
	CONTROL,
	CALIBRATE_SHOW,
	FIRST_THAT_WRITES,
	SET = FIRST_THAT_WRITES,
	FLASH,
	FLASH_STREAM,
	FLASH_DFI,
	MFG_SET,
	BLOCK_WRITE,
	SET_KEYS,
	SWITCH_TO_HDQ,
	CALIBRATE,
	SELFTEST,
	FLASH_SAMPLE,
	OPERATIONS,
};

struct call {
	struct gauge_options options;
	struct gauge_pack *pack;
	struct gauge_report *report;
	struct gauge_error error;
};

static enum gauge_status dump(struct call *call)
{
	struct gauge_image *image = NULL;
	char *text;

	TRY(gauge_dump(call->pack, &image, call->report, &call->error));
	REQUIRE_OK(gauge_image_format(&call->options, image, "json", &text, &call->error),
		   &call->error);
	free(text);
	gauge_image_free(image);
	return GAUGE_OK;
}

static enum gauge_status use_image(struct call *call, bool flash, const char *keep,
				   const void *data, size_t size)
{
	struct gauge_image *image;

	TRY(image_parse(&call->options, "image", data, size, &image, &call->error));

	const enum gauge_status status = (flash ? gauge_flash : gauge_verify)(
		call->pack, image, keep, NULL, call->report, &call->error);

	gauge_image_free(image);
	return status;
}

static enum gauge_status use_text(struct call *call, bool flash, const char *text)
{
	return use_image(call, flash, NULL, text, strlen(text));
}

/* Data flash with the factory keys in it, which takes the gauge through ROM mode. */
static enum gauge_status use_dfi(struct call *call, bool flash)
{
	uint8_t data[ROM_DATA_SIZE] = { 0 };

	memcpy(data + 0x2c0, &default_traits.factory_keys, sizeof(default_traits.factory_keys));
	return use_image(call, flash, flash && call->options.key_file_count ? "calibration" : NULL,
			 data, sizeof(data));
}

/* A generated stream with a ROM section. */
static enum gauge_status flash_sample(struct call *call)
{
	const struct part *part = call->options.part;
	const bool eeprom = part && part->traits.storage == STORAGE_EEPROM;
	const struct generated_stream stream = { .part = eeprom ? "bq27425-G1" : "bq27510-G2",
						 .omit = OMIT_TYPE_CHECK };
	char *text = NULL;
	size_t size = 0;
	FILE *file = open_memstream(&text, &size);

	REQUIRE(file);
	generate_stream(&stream, file);
	fclose(file);

	const enum gauge_status status = use_image(call, true, NULL, text, size);

	free(text);
	return status;
}

static enum gauge_status calibrate(struct call *call)
{
	static const char *const steps[][2] = { { "cc-offset", NULL },
						{ "voltage", "3.81V" },
						{ "temperature", "26C" } };
	struct gauge_error *error = &call->error;
	struct gauge_calibration *calibration;

	REQUIRE_OK(gauge_calibration_new(&calibration, error), error);
	for (size_t i = call->options.key_file_count ? 0 : 1; i < COUNT(steps); i++)
		REQUIRE_OK(gauge_calibration_add(calibration, steps[i][0], steps[i][1], error),
			   error);

	const enum gauge_status status =
		gauge_calibrate(call->pack, calibration, call->report, error);

	gauge_calibration_free(calibration);
	return status;
}

static const char *key_file(void)
{
	static const char *path;

	return path ? path : (path = source_path("golden/demo-fixed.keys"));
}

static enum gauge_status perform(struct call *call, enum operation operation)
{
	static const char *const names[] = { "design_capacity", "cc_gain", "48/0:S8" };
	static const char *const settings[] = { "design_capacity=2200", "sleep_current=12" };
	static const char image[] = "{ \"format\": \"gauge-image\", \"version\": 1,"
				    "\"parameters\": { \"design_capacity\": 2200 } }";
	static const char stream[] = "W: AA 61 00\nW: AA 3E 3A 00\nX: 5\nW: AA 40 "
				     "01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 "
				     "00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00\n"
				     "W: AA 60 FE\nX: 300\nW: AA 3E 3A 00\nX: 5\nC: AA 60 FE\n";
	static const uint8_t bytes[] = "PK1";
	struct gauge_report *report = call->report;
	struct gauge_error *error = &call->error;
	struct gauge_pack *pack = call->pack;

	/* clang-format off */
	switch (operation) {
	case INFO: return gauge_info(pack, report, error);
	case READINGS: return gauge_readings(pack, report, error);
	case GET: return gauge_get(pack, names, COUNT(names), report, error);
	case DUMP: return dump(call);
	case VERIFY: return use_text(call, false, image);
	case VERIFY_DFI: return use_dfi(call, false);
	case MFG_GET: return gauge_mfg_get(pack, 0, report, error);
	case AUTHENTICATE: return gauge_authenticate(pack, report, error);
	case BLOCK_READ: return gauge_block_read(pack, 48, 0, report, error);
	case RAW_READ: return gauge_raw_read(pack, 0x06, 4, report, error);
	case SEAL: return gauge_set_access(pack, GAUGE_SEALED, report, error);
	case UNSEAL: return gauge_set_access(pack, GAUGE_FULL_ACCESS, report, error);
	case CONTROL: return gauge_control(pack, "chem_id", report, error);
	case CALIBRATE_SHOW: return gauge_calibrate_show(pack, report, error);
	case SET: return gauge_set(pack, settings, COUNT(settings), report, error);
	case FLASH: return use_text(call, true, image);
	case FLASH_STREAM: return use_text(call, true, stream);
	case FLASH_DFI: return use_dfi(call, true);
	case MFG_SET: return gauge_mfg_set(pack, 'A', bytes, sizeof(bytes), report, error);
	case BLOCK_WRITE: return gauge_block_write(pack, 58, 1, bytes, sizeof(bytes), report, error);
	case SET_KEYS: return gauge_set_keys(pack, key_file(), report, error);
	case SWITCH_TO_HDQ: return gauge_switch_to_hdq(pack, report, error);
	case SELFTEST: return gauge_selftest(pack, NULL, report, error);
	case FLASH_SAMPLE: return flash_sample(call);
	default: return calibrate(call);
	}
	/* clang-format on */
}

/* Made once, since reading a part's table takes longer than most operations. */
static const struct sim_pack *new_pack(size_t choice)
{
	static const struct sim_device_type_and_versions usual = { SIM_UNSET, SIM_UNSET,
								   SIM_UNSET };
	static struct sim_pack *packs[PART_CHOICES];
	const bool has_table = choice < plain_options().catalog.count;
	struct gauge_error error;

	if (!packs[choice])
		REQUIRE_OK(sim_pack_new(has_table ? some_part(choice)->name : "generic", &usual,
					&packs[choice], &error),
			   &error);
	return packs[choice];
}

static struct gauge_options choose_options(struct liar *liar, uint8_t setup)
{
	struct gauge_options options = plain_options();
	struct gauge_error error;

	if (liar->pack->table)
		REQUIRE_OK(gauge_options_set_part(&options, liar->pack->part->name, &error),
			   &error);
	if (setup & SETUP_KEYS)
		REQUIRE_OK(gauge_options_load_keys(&options, key_file(), &error), &error);
	options.allowed = setup & SETUP_ALLOW ? UINT32_MAX : 0;
	options.flags = (setup & SETUP_DRY_RUN ? GAUGE_DRY_RUN : 0) |
			(setup & SETUP_REWRITE ? GAUGE_REWRITE : 0);
	gauge_options_set_firmware(&options, liar->pack->state.fw_version);
	gauge_options_set_stop(&options, liar_interrupts, liar);
	return options;
}

static bool promises_no_change(enum operation operation, uint8_t setup, enum gauge_status status)
{
	if (operation == SELFTEST && !(setup & SETUP_ALLOW))
		return true;
	if (setup & SETUP_DRY_RUN || (operation < FIRST_THAT_WRITES && operation != VERIFY_DFI))
		return true;
	return operation != VERIFY_DFI &&
	       (status == GAUGE_BAD_INPUT || status == GAUGE_STATION || status == GAUGE_REFUSED);
}

/* What an operation that passed has promised, by the simulated pack's own account. */
static void check_pass(const struct sim_pack *pack, enum operation operation, uint8_t setup)
{
	static const uint8_t blank[SIM_SUBCLASS_SIZE];
	const uint8_t *info = pack->subclasses[pack->part->traits.info_subclass].data;
	const bool seals = operation == SEAL || operation == SET_KEYS;

	if (setup & SETUP_DRY_RUN)
		return;
	if (seals || (setup & SETUP_SEALED && operation != UNSEAL && operation != SWITCH_TO_HDQ))
		REQUIRE(pack->state.access == SIM_SEALED);
	if (operation == SET || operation == FLASH)
		REQUIRE(sim_get_stored_value(pack, "design_capacity", 0) == 2200);
	if (operation == MFG_SET)
		REQUIRE(memcmp(info, "PK1", sizeof("PK1")) == 0);
	if (operation == SELFTEST)
		REQUIRE(memcmp(info, blank, sizeof(blank)) == 0);
	if (operation == SET_KEYS)
		REQUIRE(sim_read_big_endian(pack->subclasses[KEY_SUBCLASS].data, 4) == 0xd3a05ea1);
}

/* The part, the operation, enum setup, and then the liar's script. */
void fuzz_gauge(struct input input)
{
	const struct sim_pack *model = new_pack(take_byte(&input) % PART_CHOICES);
	const enum operation operation = take_byte(&input) % OPERATIONS;
	const uint8_t setup = take_byte(&input);
	struct liar liar;

	clear_scratch_folder();
	liar_init(&liar, copy_pack(model, setup & SETUP_SEALED, setup & SETUP_HDQ), input);

	struct call call = { .options = choose_options(&liar, setup),
			     .report = gauge_report_new() };

	REQUIRE_OK(gauge_pack_open(&liar.bus, &call.options, &call.pack, &call.error), &call.error);

	const enum gauge_status status = perform(&call, operation);

	if (promises_no_change(operation, setup, status) && !has_same_flash(liar.pack, model))
		broken("the pack is unchanged", call.error.message, __FILE__, __LINE__);
	if (passed(status, &call.error) && liar.falsehoods <= FALSEHOODS_SURVIVED)
		check_pass(liar.pack, operation, setup);
	finish_report(call.report);
	gauge_pack_close(call.pack);
	liar_free(&liar);
}
