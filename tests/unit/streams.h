// SPDX-License-Identifier: MIT
/* Makes FlashStream and .dfi files for the tests, with made-up firmware and chosen contents. */
#ifndef TESTS_STREAMS_H
#define TESTS_STREAMS_H

#include <stdint.h>
#include <stdio.h>

#define GENERATED_SIZE 1024
#define GENERATE_MAX_VALUES 32

/* A bq27425-G1 has neither firmware nor data flash to write; it always gets an EEPROM stream. */
enum generated_format {
	GENERATE_DFFS, /* .dffs or .df.fs */
	GENERATE_BQFS, /* .bqfs or .bq.fs */
	GENERATE_DFI,
};

enum generated_style {
	/* TI's older tools: command, row and data on separate lines; no entry; row 0 comes last. */
	GENERATE_STYLE_A,
	/* bqStudio: unseal and entry; one line a command; the integrity word comes last. */
	GENERATE_STYLE_C,
};

/* What ties a file to its part. A file has all that its part and format allow, unless omitted. */
enum generated_evidence {
	/* Compares DEVICE_TYPE and, in a stream of data flash only, FW_VERSION. */
	OMIT_TYPE_CHECK = 1 << 0,
	/* The firmware has the sum of TI's. The bq27542-G1's is unknown, so the simulator's serves.
	 */
	OMIT_KNOWN_SUM = 1 << 1,
	/* Data flash holds the firmware's sum, big-endian. */
	OMIT_STORED_SUM = 1 << 2,
	/* Data flash holds a name such as "bq27510". A bq27546-G1 has none. */
	OMIT_DEVICE_NAME = 1 << 3,
	OMIT_ALL_EVIDENCE = (1 << 4) - 1,
};

/* Only the part is needed. Parameters that are not named hold their table's default. */
struct generated_stream {
	/* bq27510-G2, bq27542-G1, bq27546-G1 or bq27425-G1 */
	const char *part;
	enum generated_format format;
	enum generated_style style;
	uint32_t omit; /* enum generated_evidence */
	/* Other firmware than the part's usual one. The places in data flash do not move. */
	uint16_t firmware_version;
	uint32_t firmware_sum;
	/* In hex, as stored: the unseal key, then maybe the full-access and authentication keys. */
	const char *keys;
	const char *serial;
	/* "ID=VALUE" in stored units, "SUBCLASS/OFFSET=HEX" or "@ADDRESS=HEX". No limit is checked.
	 */
	const char *values[GENERATE_MAX_VALUES];
};

/* A mistake in the spec ends the program with a message and exit 2. */
void generate_stream(const struct generated_stream *spec, FILE *file);
/* The data flash that the file holds; of an EEPROM, the first 256 bytes count. */
void generate_data_flash(const struct generated_stream *spec, uint8_t data[GENERATED_SIZE]);

#endif
