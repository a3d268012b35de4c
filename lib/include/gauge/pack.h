/*
 * Operations on a pack. Each is the gaugectl(1) command of that name and reports the same fields.
 * Each identifies the gauge anew, opens it as far as it must, and leaves it sealed as it was found.
 */
#ifndef GAUGE_PACK_H
#define GAUGE_PACK_H

#include <gauge/bus.h>
#include <gauge/image.h>

struct gauge_pack;

enum gauge_access {
	GAUGE_SEALED = 0,
	GAUGE_UNSEALED = 1,
	GAUGE_FULL_ACCESS = 2,
};

#define GAUGE_BLOCK_SIZE 32

/* Sends nothing. The bus and the options must outlive the pack. */
GAUGE_API enum gauge_status gauge_pack_open(const struct gauge_bus *bus,
					    const struct gauge_options *options,
					    struct gauge_pack **pack, struct gauge_error *error);
GAUGE_API void gauge_pack_close(struct gauge_pack *pack);

GAUGE_API enum gauge_status gauge_info(struct gauge_pack *pack, struct gauge_report *report,
				       struct gauge_error *error);

/* The status command. Waits if need be, so that a loop polls at most twice a second. */
GAUGE_API enum gauge_status gauge_readings(struct gauge_pack *pack, struct gauge_report *report,
					   struct gauge_error *error);

/* A name is an id, TI's spelling, ID.BIT, or a location such as 48/23:I2. */
GAUGE_API enum gauge_status gauge_get(struct gauge_pack *pack, const char *const *names,
				      size_t count, struct gauge_report *report,
				      struct gauge_error *error);
/* Each setting is NAME=VALUE. */
GAUGE_API enum gauge_status gauge_set(struct gauge_pack *pack, const char *const *settings,
				      size_t count, struct gauge_report *report,
				      struct gauge_error *error);

GAUGE_API enum gauge_status gauge_dump(struct gauge_pack *pack, struct gauge_image **image,
				       struct gauge_report *report, struct gauge_error *error);

/* keep and include name per-pack groups, separated by commas, or are NULL. */
GAUGE_API enum gauge_status gauge_flash(struct gauge_pack *pack, const struct gauge_image *image,
					const char *keep, const char *include,
					struct gauge_report *report, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_verify(struct gauge_pack *pack, const struct gauge_image *image,
					 const char *keep, const char *include,
					 struct gauge_report *report, struct gauge_error *error);

/* Manufacturer Info. block is 'A', 'B' or 'C'; 0 gets all. Setting pads the block with zeros. */
GAUGE_API enum gauge_status gauge_mfg_get(struct gauge_pack *pack, char block,
					  struct gauge_report *report, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_mfg_set(struct gauge_pack *pack, char block, const uint8_t *data,
					  size_t size, struct gauge_report *report,
					  struct gauge_error *error);

/* Seals, or unseals to at least that level, and leaves the pack so. */
GAUGE_API enum gauge_status gauge_set_access(struct gauge_pack *pack, enum gauge_access access,
					     struct gauge_report *report,
					     struct gauge_error *error);

/* Installs the keys of a key file, proves them, and leaves the pack sealed. */
GAUGE_API enum gauge_status gauge_set_keys(struct gauge_pack *pack, const char *path,
					   struct gauge_report *report, struct gauge_error *error);

/* GAUGE_OK only for the verdict "genuine". */
GAUGE_API enum gauge_status gauge_authenticate(struct gauge_pack *pack, struct gauge_report *report,
					       struct gauge_error *error);

/* Sends a Control() subcommand, given by name or number. */
GAUGE_API enum gauge_status gauge_control(struct gauge_pack *pack, const char *subcommand,
					  struct gauge_report *report, struct gauge_error *error);

/* A raw data flash block. A write replaces its first size bytes. */
GAUGE_API enum gauge_status gauge_block_read(struct gauge_pack *pack, uint8_t subclass,
					     uint8_t index, struct gauge_report *report,
					     struct gauge_error *error);
GAUGE_API enum gauge_status gauge_block_write(struct gauge_pack *pack, uint8_t subclass,
					      uint8_t index, const uint8_t *data, size_t size,
					      struct gauge_report *report,
					      struct gauge_error *error);

/* Raw registers of the gauge as it is: nothing is identified, unsealed or read back. */
GAUGE_API enum gauge_status gauge_raw_read(struct gauge_pack *pack, uint8_t reg, size_t size,
					   struct gauge_report *report, struct gauge_error *error);
GAUGE_API enum gauge_status gauge_raw_write(struct gauge_pack *pack, uint8_t reg,
					    const uint8_t *data, size_t size,
					    struct gauge_report *report, struct gauge_error *error);

/*
 * Tries what was taken from datasheets; GAUGE_FAILED if a check fails. Writes no flash unless the
 * refusal "test-write" is lifted. Unless path is NULL, saves the findings there with a trace.
 */
GAUGE_API enum gauge_status gauge_selftest(struct gauge_pack *pack, const char *path,
					   struct gauge_report *report, struct gauge_error *error);

/* Cannot be undone; needs the refusal "hdq" lifted. */
GAUGE_API enum gauge_status gauge_switch_to_hdq(struct gauge_pack *pack,
						struct gauge_report *report,
						struct gauge_error *error);

#endif
