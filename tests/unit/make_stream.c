// SPDX-License-Identifier: MIT
/* make-stream: the stream generator as a program, for the shell tests and the benchmarks. */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "streams.h"

static int usage(void)
{
	fputs("Usage: make-stream PART [OPTION]... [VALUE]... >FILE\n"
	      "PART is bq27510-G2, bq27542-G1, bq27546-G1 or bq27425-G1.\n"
	      "VALUE is ID=VALUE in stored units, SUBCLASS/OFFSET=HEX or @ADDRESS=HEX.\n"
	      "  --format dffs|bqfs|dfi   data flash (the default), firmware too, or raw\n"
	      "  --style A|C              TI's older tools (the default), or bqStudio\n"
	      "  --omit EVIDENCE,...      type-check, known-sum, stored-sum, device-name or all\n"
	      "  --version N, --sum N     other firmware\n"
	      "  --keys HEX               the key block, from its start\n"
	      "  --serial TEXT\n",
	      stderr);
	return 2;
}

/* The word's place in a list that ends with NULL. */
static uint32_t choose(const char *word, const char *const *choices)
{
	for (uint32_t i = 0; choices[i]; i++)
		if (strcmp(word, choices[i]) == 0)
			return i;
	exit(usage());
}

int main(int count, char **arguments)
{
	static const char *const formats[] = { "dffs", "bqfs", "dfi", NULL };
	static const char *const styles[] = { "A", "C", NULL };
	static const char *const evidence[] = { "type-check", "known-sum", "stored-sum",
						"device-name", NULL };
	static const struct option options[] = {
		{ "format", required_argument, NULL, 'f' },
		{ "style", required_argument, NULL, 't' },
		{ "omit", required_argument, NULL, 'o' },
		{ "version", required_argument, NULL, 'v' },
		{ "sum", required_argument, NULL, 'u' },
		{ "keys", required_argument, NULL, 'k' },
		{ "serial", required_argument, NULL, 's' },
		{ 0 },
	};
	struct generated_stream spec = { 0 };

	for (int option; (option = getopt_long(count, arguments, "", options, NULL)) != -1;) {
		if (!optarg)
			return usage();
		switch (option) {
		case 'f':
			spec.format = (enum generated_format)choose(optarg, formats);
			break;
		case 't':
			spec.style = (enum generated_style)choose(optarg, styles);
			break;
		case 'o':
			for (char *rest = optarg, *word; (word = strsep(&rest, ","));)
				spec.omit |= strcmp(word, "all") == 0
						     ? OMIT_ALL_EVIDENCE
						     : 1U << choose(word, evidence);
			break;
		case 'v':
			spec.firmware_version = (uint16_t)strtoul(optarg, NULL, 0);
			break;
		case 'u':
			spec.firmware_sum = (uint32_t)strtoul(optarg, NULL, 0);
			break;
		case 'k':
			spec.keys = optarg;
			break;
		case 's':
			spec.serial = optarg;
			break;
		default:
			return usage();
		}
	}
	if (optind == count || count - optind - 1 > GENERATE_MAX_VALUES)
		return usage();
	spec.part = arguments[optind++];
	for (size_t i = 0; optind < count; i++)
		spec.values[i] = arguments[optind++];
	generate_stream(&spec, stdout);
	return fclose(stdout) == 0 ? 0 : 1;
}
