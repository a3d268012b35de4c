// SPDX-License-Identifier: MIT
/*
 * Makes a simulated pack's dummy firmware have the same checksums as the real firmware, for the
 * versions whose checksums are known from TI's files.
 */
#include <string.h>

#include "base/text.h"
#include "pack.h"
#include "parts/builtin.h"

#define MADE_UP_PAGE_SUM 0x08000000

/*
 * Checksums and addresses taken from real firmware files. page_sum is the checksum of the first
 * instruction page. It is needed because even a FlashStream file for data flash alone rewrites that
 * page, which must not change the total checksum.
 */
static const struct real_firmware {
	uint32_t sum, page_sum;
	struct sim_hidden_flash_addresses addresses;
} real_firmware[] = {
	{ 0xdb860840, 0x0889762f, { .firmware_sum = 0x29e } },      /* bq27510 1.23 */
	{ 0xeffc2622, 0x08a8665f, { .firmware_sum = 0x1e2 } },      /* bq27520 6.05 */
	{ 0xff046f16, 0x08afb4ee, { .firmware_sum = 0x239 } },      /* bq27546-G1 2.01 */
	{ 0xd43f990a, 0x07958978, { 0x254, 0x0b2, 0x06d, 0x258 } }, /* bq34z100-G1 0.16 */
	{ 0xd6402b44, 0x079b67b7, { 0x259, 0x0b7, 0x06d, 0x25d } }, /* bq34z100-R2 2.01 */
};

static const struct real_firmware *find_real_firmware_by_sum(int64_t sum)
{
	for (size_t i = 0; i < COUNT(real_firmware); i++)
		if (real_firmware[i].sum == sum)
			return &real_firmware[i];
	return NULL;
}

/*
 * Identifies a firmware to look up: by `sum` if that is not 0, or else by device type and version.
 */
struct firmware_identity_and_sum {
	uint16_t device_type, version;
	uint32_t sum;
};

static bool complete_firmware_identity_from_part(const struct part *part,
						 struct firmware_identity_and_sum *query)
{
	for (size_t i = 0; i < part->layout_count && part->identity_count > 0; i++) {
		const struct part_memory_layout *layout = &part->layouts[i];
		const struct firmware_identity_and_sum found = { part->identities[0].device_type,
								 layout->firmware,
								 layout->firmware_sum };
		const bool same_identity =
			found.device_type == query->device_type && found.version == query->version;

		if (found.sum != 0 && (query->sum ? found.sum == query->sum : same_identity)) {
			*query = found;
			return true;
		}
	}
	return false;
}

/*
 * Searches the part tables for the firmware in `query`, and fills in the query's other members.
 * Returns the name of the matching table, or NULL.
 */
static const char *find_firmware_in_tables(const struct builtin_table *tables, size_t count,
					   struct firmware_identity_and_sum *query)
{
	for (size_t i = 0; i < count; i++) {
		struct gauge_error error;
		struct part *part;

		if (!strstr(tables[i].text, "firmware_sum") ||
		    part_parse_builtin_table(&tables[i], &part, &error) != GAUGE_OK)
			continue;

		const bool found = complete_firmware_identity_from_part(part, query);

		part_free(part);
		if (found)
			return tables[i].name;
	}
	return NULL;
}

void sim_firmware_generate_dummy(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;
	struct firmware_identity_and_sum query = { state->device_type, state->fw_version, 0 };

	for (size_t i = 0; i < pack->part->layout_count; i++)
		if (pack->part->layouts[i].firmware == state->fw_version)
			query.sum = pack->part->layouts[i].firmware_sum;
	if (query.sum == 0 &&
	    !find_firmware_in_tables(builtin_relatives, builtin_relative_count, &query) &&
	    !pack->table)
		find_firmware_in_tables(builtin_tables, builtin_table_count, &query);
	if (query.sum == 0)
		query.sum = (state->device_type * 0x10000U + state->fw_version) * 0x9e3779b1U;

	const struct real_firmware *real = find_real_firmware_by_sum(query.sum);

	sim_code_generate_dummy(&pack->code, state->fw_version, query.sum,
				real ? real->page_sum : MADE_UP_PAGE_SUM);
	state->runnable_sum = query.sum;
}

struct sim_hidden_flash_addresses sim_get_hidden_addresses(const struct sim_pack *pack)
{
	const struct real_firmware *real = find_real_firmware_by_sum(pack->state.runnable_sum);

	return real ? real->addresses : (struct sim_hidden_flash_addresses){ 0 };
}

enum gauge_status sim_identify_flashstream_firmware(const char *path, const char **part,
						    struct sim_device_type_and_versions *identity,
						    struct gauge_error *error)
{
	struct sim_instruction_flash code = { 0 };
	const enum gauge_status status = sim_code_load_from_flashstream(&code, path, error);
	struct firmware_identity_and_sum query = { .sum = sim_code_sum(&code) };

	sim_code_free(&code);
	TRY(status);
	*part = find_firmware_in_tables(builtin_tables, builtin_table_count, &query);
	if (!*part && find_firmware_in_tables(builtin_relatives, builtin_relative_count, &query))
		*part = SIM_GENERIC;
	if (*part)
		identity->device_type = query.device_type;
	return GAUGE_OK;
}
