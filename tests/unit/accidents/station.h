// SPDX-License-Identifier: MIT
/* A station on which one command can be run again and again from the same start. */
#ifndef TESTS_ACCIDENTS_STATION_H
#define TESTS_ACCIDENTS_STATION_H

#include <gauge/gauge.h>

#include "base/buffer.h"
#include "config/keys.h"
#include "parts/block_set.h"
#include "sim/pack.h"
#include "support.h"

#define MOST_FILES 16
#define MOST_TRANSFERS 4096

enum command {
	COMMAND_PROVISION,
	COMMAND_DUMP,
	COMMAND_FLASH_KEEP,
	COMMAND_KEYS_SET,
};

enum pack_id {
	PACK_FIRST,     /* is in the slot when the command starts */
	PACK_FRESH,     /* may be swapped in */
	PACK_FINISHED,  /* may be swapped in; the command has been run on it */
	PACK_NEIGHBOUR, /* is in the other slot of a gang */
	PACK_COUNT,
};

struct scenario {
	enum command command;
	const char *part;
	const char *settings; /* of the simulator, for every pack; each starts with a comma */
	const char *keys;     /* a file of the checkout, or NULL */
	const char *image;    /* a file of the checkout, or NULL */
	bool has_stream;      /* the image is a generated ROM-mode stream */
	const char *recipe;   /* further members of the recipe, each followed by a comma */
	bool gives_labels;    /* each run has --serial */
	bool is_gang;
	bool calibrates;
	bool has_low_cell; /* the first pack is below the recipe's limits */
};

struct outcome {
	enum gauge_status status;
	struct gauge_error error;
	char serial[SERIAL_SIZE]; /* as reported */
	bool warns_of_gauging, warns_of_offset;
	struct block_set dump;
};

struct saved_file {
	char *path;
	struct buffer content;
};

struct noted_transfer {
	uint8_t unchecked_size; /* its size if no checksum or read-back covers it; otherwise 0 */
	int32_t subcommand;     /* the low byte that it writes to Control(); otherwise -1 */
	uint32_t pause_ms;      /* since the transfer before it */
};

struct station {
	const struct scenario *scenario;
	const char *folder, *slot_path, *ledger_path, *keys_path;
	const char *paths[PACK_COUNT]; /* where each pack lies while it is not in the slot */
	struct gauge_options *options;
	struct gauge_recipe *recipe;
	struct gauge_image *image;
	struct gauge_ledger *ledger;
	struct key_file keys;
	uint32_t labels;
	/* What the flipped bit of this case has made of a subcommand. The gauge obeys it. */
	bool has_stray_seal, has_stray_it_enable;

	struct saved_file files[MOST_FILES]; /* all that the folder holds at the start */
	size_t file_count;
	/* Each pack at the start, and after an undisturbed run. */
	struct sim_pack *before[PACK_COUNT], *model[PACK_COUNT];

	/* Of the undisturbed run on the first pack. */
	uint32_t transfers;
	struct noted_transfer noted[MOST_TRANSFERS + 1]; /* from 1 */
};

void station_open(struct station *station, const struct scenario *scenario);
void station_close(struct station *station);
/* Puts the packs, the ledger and the journal back as they were at the start. */
void station_rewind(struct station *station);
/* Prints every transfer and decision from now on. */
void station_trace(struct station *station);

/* Runs the command on one pack, with further settings of the simulator. */
void station_run(struct station *station, enum pack_id id, const char *settings,
		 struct outcome *outcome);
/* Runs the command on the first pack and its neighbour at once. */
void station_run_gang(struct station *station, const char *settings, struct outcome outcomes[2]);

/* The pack as its file holds it now, for sim_pack_free(). */
struct sim_pack *station_load_pack(const struct station *station, enum pack_id id);
/* The text at the start of Manufacturer Info Block A. */
const char *pack_serial(const struct sim_pack *pack);

#endif
