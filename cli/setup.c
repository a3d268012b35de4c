// SPDX-License-Identifier: MIT
/*
 * Converts the command-line options to the library's gauge_options and gauge_gang (the set of slots
 * to work on).
 */
#include "setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "console.h"
#include "parse.h"

static const char *get_nonempty_env(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}

static bool trace_path_is_vcd(const struct command_invocation *invocation)
{
	const char *trace = option_value(invocation, OPTION_TRACE);
	const char *ending = trace ? strrchr(trace, '.') : NULL;

	return ending && strcasecmp(ending, ".vcd") == 0;
}

static uint32_t options_to_library_flags(const struct command_invocation *invocation)
{
	const struct {
		enum option_id id;
		enum gauge_flag flag;
	} switches[] = {
		{ OPTION_DRY_RUN, GAUGE_DRY_RUN },
		{ OPTION_SLOW, GAUGE_SLOW },
		{ OPTION_REWRITE, GAUGE_REWRITE },
		{ OPTION_REWORK, GAUGE_REWORK },
		{ OPTION_WITH_KEYS, GAUGE_WITH_KEYS },
		{ OPTION_READBACK, GAUGE_READBACK },
		{ OPTION_TRACE, trace_path_is_vcd(invocation) ? GAUGE_WAVEFORM : GAUGE_TRACE },
	};
	uint32_t flags = 0;

	for (size_t i = 0; i < COUNT(switches); i++)
		if (option_value(invocation, switches[i].id))
			flags |= switches[i].flag;
	return flags;
}

static enum gauge_status apply_option(struct command_invocation *invocation,
				      const struct given_option *use, struct gauge_error *error)
{
	const bool needs_pack = invocation->command->target != TARGET_FILES;
	const bool can_scan = invocation->command->options & OPTION_BIT(OPTION_LOOP);
	uint32_t firmware;

	switch (use->id) {
	case OPTION_ADAPTER:
		return needs_pack ? gauge_gang_add(invocation->gang, use->value, error) : GAUGE_OK;
	case OPTION_STATION:
		return needs_pack ? gauge_gang_load(invocation->gang, use->value, error) : GAUGE_OK;
	case OPTION_OUTPUT:
		if (strcmp(use->value, "-") == 0)
			return FAIL_USAGE(error,
					  "-o needs a file; without -o, data goes to stdout");
		return GAUGE_OK;
	case OPTION_MAP:
		return gauge_options_load_map(invocation->options, use->value, error);
	case OPTION_ALLOW:
		return gauge_options_allow(invocation->options, use->value, error);
	case OPTION_FIRMWARE:
		TRY(parse_hex_number("--firmware", use->value, UINT16_MAX, &firmware, error));
		gauge_options_set_firmware(invocation->options, (uint16_t)firmware);
		return GAUGE_OK;
	case OPTION_SERIAL:
		if (strcmp(use->value, "-") != 0)
			return gauge_options_set_serial(invocation->options, use->value, error);
		return can_scan
			       ? GAUGE_OK
			       : FAIL_USAGE(
					 error,
					 "only provision reads --serial -; give the serial itself");
	default:
		return GAUGE_OK;
	}
}

static enum gauge_status add_default_adapter_and_check_slots(struct command_invocation *invocation,
							     struct gauge_error *error)
{
	const char *adapter = get_nonempty_env("GAUGE_ADAPTER");
	const char *serial = option_value(invocation, OPTION_SERIAL);

	if (adapter && !gauge_gang_slot(invocation->gang, 0))
		TRY(gauge_gang_add(invocation->gang, adapter, error));
	while (gauge_gang_slot(invocation->gang, invocation->slot_count))
		invocation->slot_count++;
	if (invocation->slot_count == 0)
		return FAIL_USAGE(error, "no adapter: give -a SPEC or set GAUGE_ADAPTER; "
					 "'gaugectl adapters' lists those attached");
	if (invocation->slot_count == 1)
		return GAUGE_OK;
	if (invocation->command->target != TARGET_GANG)
		return FAIL_USAGE(error, "'%s' works on one pack at a time; give one adapter",
				  invocation->command->name);
	if (serial && strcmp(serial, "-") != 0)
		return FAIL_USAGE(error, "one serial cannot serve a gang; to scan a label for each "
					 "slot, provision with --serial -");
	if (trace_path_is_vcd(invocation))
		return FAIL_USAGE(
			error,
			"a .vcd trace is for one pack; for a gang, give the trace another ending");
	return GAUGE_OK;
}

/*
 * Warns of each option that has no effect on the command. These are not errors, because scripts
 * often pass the same options to every command.
 */
static void warn_of_unused_options(struct command_invocation *invocation)
{
	const struct command_definition *command = invocation->command;
	const uint64_t repeating =
		command->options & (OPTION_BIT(OPTION_WATCH) | OPTION_BIT(OPTION_LOOP));
	uint64_t unused = command->unused_options;
	char text[160];

	if (command->target == TARGET_FILES)
		unused |= PACK_OPTIONS;
	if (repeating && !option_value(invocation, OPTION_WATCH) &&
	    !option_value(invocation, OPTION_LOOP))
		unused |= OPTION_BIT(OPTION_COUNT);
	invocation->warnings = cJSON_CreateArray();
	for (enum option_id id = 0; id < OPTION_END; id++) {
		const char *remedy = "leave it out";

		if (!(unused & OPTION_BIT(id)) || !option_value(invocation, id))
			continue;
		if (id == OPTION_COUNT)
			remedy = repeating & OPTION_BIT(OPTION_LOOP) ? "add --loop" : "add --watch";
		snprintf(text, sizeof(text), "--%s has no effect on '%s'; %s",
			 option_table[id].name, command->name, remedy);
		console_print_message("warning: ", text);
		cJSON_AddItemToArray(invocation->warnings, cJSON_CreateString(text));
	}
}

enum gauge_status setup_invocation(struct command_invocation *invocation, struct gauge_error *error)
{
	const char *part = option_value(invocation, OPTION_PART);
	const char *usual_keys = get_nonempty_env("GAUGE_KEYS");

	warn_of_unused_options(invocation);
	TRY(gauge_options_new(&invocation->options, error));
	TRY(gauge_gang_new(&invocation->gang, error));
	TRY(gauge_options_set_flags(invocation->options, options_to_library_flags(invocation),
				    error));
	for (size_t i = 0; i < invocation->given.count; i++)
		TRY(apply_option(invocation, &invocation->given.uses[i], error));
	if (invocation->command->target != TARGET_FILES)
		TRY(add_default_adapter_and_check_slots(invocation, error));
	if (part)
		TRY(gauge_options_set_part(invocation->options, part, error));
	for (size_t i = 0; i < invocation->given.count; i++)
		if (invocation->given.uses[i].id == OPTION_KEYS)
			TRY(gauge_options_add_keys(invocation->options,
						   invocation->given.uses[i].value, error));
	/*
	 * Load the key file in $GAUGE_KEYS if --keys is not given. Do not load it for a command
	 * that creates a key file, because $GAUGE_KEYS may be the path of the file to be created.
	 */
	if (usual_keys && !option_value(invocation, OPTION_KEYS) &&
	    !invocation->command->makes_key_file)
		return gauge_options_add_keys(invocation->options, usual_keys, error);
	return GAUGE_OK;
}
