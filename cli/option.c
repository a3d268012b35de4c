// SPDX-License-Identifier: MIT
/* The table of options, which the parser, the help and shell completion share. */
#include "option.h"

#include <stdlib.h>

#include "command.h"

const struct option_info option_table[OPTION_END] = {
	[OPTION_ADAPTER] = { "adapter", 'a', "SPEC",
			     "the adapter to use, or $GAUGE_ADAPTER; repeat it for a gang", true },
	[OPTION_STATION] = { "station", 0, "FILE", "work on all the slots that this file names",
			     false },
	[OPTION_PART] = { "part", 'p', "NAME", "expect this part", false },
	[OPTION_MAP] = { "map", 0, "FILE", "load a part table", true },
	[OPTION_KEYS] = { "keys", 'k', "FILE",
			  "the key file, or $GAUGE_KEYS; repeat it for older ones", true },
	[OPTION_SERIAL] = { "serial", 0, "SERIAL",
			    "the pack's serial; for provision, - reads it from stdin", false },
	[OPTION_JSON] = { "json", 0, NULL, "print one line of JSON per pack", false },
	[OPTION_VERBOSE] = { "verbose", 'v', NULL, "list each change, and the library's decisions",
			     false },
	[OPTION_DRY_RUN] = { "dry-run", 'n', NULL, "show what would change; write nothing", false },
	[OPTION_TRACE] = { "trace", 0, "FILE",
			   "log every transfer, keys masked; a .vcd gets the HDQ waveform", false },
	[OPTION_SLOW] = { "slow", 0, NULL, "keep TI's own waits", false },
	[OPTION_REWRITE] = { "rewrite", 0, NULL, "write even what already matches", false },
	[OPTION_ALLOW] = { "allow", 0, "NAME,...", "lift the refusals named", true },
	[OPTION_HELP] = { "help", 'h', NULL, "explain gaugectl, or one command", false },
	[OPTION_VERSION] = { "version", 0, NULL, "print the release", false },
	[OPTION_OUTPUT] = { "output", 'o', "FILE", "write to this file", false },
	[OPTION_FORMAT] = { "format", 0, "FORMAT", "the format to write", false },
	[OPTION_WITH_KEYS] = { "with-keys", 0, NULL, "include the keys, in clear", false },
	[OPTION_GOLDEN] = { "golden", 0, NULL,
			    "make TI's edits; leave out keys, serial and history", false },
	[OPTION_READBACK] = { "readback", 0, NULL, "prove a ROM-mode image byte for byte", false },
	[OPTION_KEEP] = { "keep", 0, "GROUP,...", "keep the pack's own values of these groups",
			  false },
	[OPTION_INCLUDE] = { "include", 0, "GROUP,...", "take these groups from a snapshot too",
			     false },
	[OPTION_FIRMWARE] = { "firmware", 0, "VERSION",
			      "the firmware that a .dfi is for, such as 0x0120", false },
	[OPTION_CAPACITY] = { "capacity", 0, "CHARGE", "of all cells in parallel, such as 2200mAh",
			      false },
	[OPTION_CHARGE_VOLTAGE] = { "charge-voltage", 0, "VOLTAGE",
				    "what the charger holds, such as 4.2V", false },
	[OPTION_CUTOFF] = { "cutoff", 0, "VOLTAGE", "the cell's lowest voltage, such as 3V",
			    false },
	[OPTION_CHARGER_TAPER] = { "charger-taper", 0, "CURRENT",
				   "where the charger stops, such as 50mA", false },
	[OPTION_NOMINAL_VOLTAGE] = { "nominal-voltage", 0, "VOLTAGE",
				     "by default 3.7V to 3.85V, by the charge voltage", false },
	[OPTION_WATCH] = { "watch", 0, NULL, "repeat until interrupted", false },
	[OPTION_HEX] = { "hex", 0, NULL, "the data is hex digits, not text", false },
	[OPTION_FULL] = { "full", 0, NULL, "unseal to full access", false },
	[OPTION_MASTER] = { "master", 0, NULL, "make a secret that gives each pack its own keys",
			    false },
	[OPTION_LEDGER] = { "ledger", 0, "DB",
			    "an SQLite file or postgresql:// URL, or $GAUGE_LEDGER", false },
	[OPTION_REWORK] = { "rework", 0, NULL, "redo a pack that has passed, under the same serial",
			    false },
	[OPTION_LOOP] = { "loop", 0, NULL, "take one pack after another until interrupted", false },
	[OPTION_COUNT] = { "count", 0, "N", "stop repeating after N results per slot", false },
	[OPTION_OPERATOR] = { "operator", 0, "NAME", "for the ledger; by default the login name",
			      false },
	[OPTION_STATION_NAME] = { "station-name", 0, "NAME",
				  "for serials and the ledger; by default the host name", false },
	[OPTION_RANGE] = { "range", 0, "FIRST-LAST", "the numbers that serials count through",
			   false },
	[OPTION_SINCE] = { "since", 0, "DATE", "only records from this day or time on (UTC)",
			   false },
	[OPTION_UNTIL] = { "until", 0, "DATE", "only records up to this day or time (UTC)", false },
	[OPTION_WHERE] = { "where", 0, "FIELD=VALUE", "only records that match, such as lot=L7",
			   true },
	[OPTION_REASON] = { "reason", 0, "TEXT", "why the pack is scrapped", false },
	[OPTION_HTML] = { "html", 0, "FILE", "also write a web page with plots", false },
	[OPTION_INTERVAL] = { "interval", 0, "TIME", "between two rows; by default 10s", false },
	[OPTION_GPCCHEM] = { "gpcchem", 0, NULL, "for TI's chemistry finder; -o names a folder",
			     false },
	[OPTION_TOLERANCE] = { "tolerance", 0, "LIMIT,...",
			       "the errors allowed; by default 2mV,0.2%,0.3C", false },
	[OPTION_TIMEOUT] = { "timeout", 0, "TIME", "for each fixture command; by default 10s",
			     false },
	[OPTION_FINISH] = { "finish", 0, "run:COMMAND",
			    "runs last, whatever happened, to take the load off", false },
};

const char *option_value(const struct command_invocation *invocation, enum option_id id)
{
	const struct given_option_list *given = &invocation->given;

	for (size_t i = 0; i < given->count; i++)
		if (given->uses[i].id == id)
			return given->uses[i].value;
	return NULL;
}

bool is_option_or_env_var_set(const struct command_invocation *invocation, enum option_id id,
			      const char *variable)
{
	const char *value = getenv(variable);

	return option_value(invocation, id) || (value && *value);
}
