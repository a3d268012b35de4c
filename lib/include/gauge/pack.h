// SPDX-License-Identifier: MIT
/*
 * Operations on a pack. Each function does what the gaugectl(1) command of the same name does, and
 * reports the same fields. Each identifies the gauge first, and unseals it if necessary. A gauge
 * that was sealed is sealed again afterwards.
 */
#ifndef GAUGE_PACK_H
#define GAUGE_PACK_H

#include <gauge/bus.h>
#include <gauge/image.h>

/*
 * A handle for whichever pack is connected at one fixture position (slot). Packs may be swapped
 * between operations.
 */
struct gauge_pack;

enum gauge_access {
	GAUGE_SEALED = 0,
	GAUGE_UNSEALED = 1,
	GAUGE_FULL_ACCESS = 2,
};

#define GAUGE_BLOCK_SIZE 32

/**
 * Makes a handle for whichever pack is in a slot. Nothing is sent to the gauge.
 * @param bus The bus, which must outlive the handle.
 * @param options The options, which must outlive the handle and stay unchanged.
 * @param pack Receives the handle, which the caller releases with gauge_pack_close().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_pack_open(const struct gauge_bus *bus,
					    const struct gauge_options *options,
					    struct gauge_pack **pack, struct gauge_error *error);

/**
 * Frees a pack's handle. The bus stays open.
 * @param pack The handle, or NULL.
 */
GAUGE_API void gauge_pack_close(struct gauge_pack *pack);

/**
 * Reports the gauge's identity, serial and access level, without unsealing it.
 * @param pack The pack to work on.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_info(struct gauge_pack *pack, struct gauge_report *report,
				       struct gauge_error *error);

/**
 * Reports every standard command, as "gaugectl status" does. It waits if necessary, so that calls
 * in a loop read the gauge at most twice a second.
 * @param pack The pack to work on.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_readings(struct gauge_pack *pack, struct gauge_report *report,
					   struct gauge_error *error);

/**
 * Reports the values of parameters.
 * @param pack The pack to work on.
 * @param names Each is an id, TI's name for the parameter, ID.BIT, or a location such as
 *     "48/23:I2".
 * @param count The number of names.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_get(struct gauge_pack *pack, const char *const *names,
				      size_t count, struct gauge_report *report,
				      struct gauge_error *error);

/**
 * Writes parameters, and reads them back.
 * @param pack The pack to work on.
 * @param settings Each is NAME=VALUE, with a name as for gauge_get(). A number with no unit is in
 *     stored units. A number with a unit, as in "ot_chg=50C", is converted.
 * @param count The number of settings.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_set(struct gauge_pack *pack, const char *const *settings,
				      size_t count, struct gauge_report *report,
				      struct gauge_error *error);

/**
 * Reads all data flash. Keys are left out unless the options have GAUGE_WITH_KEYS.
 * @param pack The pack to work on.
 * @param image Receives the image, which the caller releases with gauge_image_free(). NULL after a
 *     failure.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_dump(struct gauge_pack *pack, struct gauge_image **image,
				       struct gauge_report *report, struct gauge_error *error);

/**
 * Reads the pack's whole image in ROM mode, chemistry included, and saves it. It writes nothing to
 * the pack, but restarts the gauge. Keys other than the factory's need GAUGE_WITH_KEYS.
 * @param pack The pack to work on.
 * @param format "df.fs", "bq.fs", "srec" or "dfi". NULL means the format of the path's ending.
 * @param path The file to write. It is written only if the call succeeds.
 * @param golden Whether to make a golden image of a pack that has learned. The file then has the
 *     changes that TI prescribes for a golden image, and none of the pack's keys, serial or
 *     history.
 * @param report Receives "file" and "sha256", and for a golden image "edits". May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure: GAUGE_REFUSED if the gauge cannot be read out, or
 *     if a golden image cannot be made with certainty.
 */
GAUGE_API enum gauge_status gauge_capture(struct gauge_pack *pack, const char *format,
					  const char *path, bool golden,
					  struct gauge_report *report, struct gauge_error *error);

/**
 * Writes an image to a pack, and verifies it.
 * @param pack The pack to work on.
 * @param image The image.
 * @param keep The groups for which the pack keeps its own values instead of the image's, such as
 *     "calibration,info"; or NULL.
 * @param include Per-pack groups, such as "calibration", whose values in a dump or an export are
 *     used although they are normally skipped. May be NULL.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_UNFINISHED if it stopped part-way; or the status of another failure.
 *     After GAUGE_UNFINISHED, keep the pack powered and repeat the call.
 */
GAUGE_API enum gauge_status gauge_flash(struct gauge_pack *pack, const struct gauge_image *image,
					const char *keep, const char *include,
					struct gauge_report *report, struct gauge_error *error);

/**
 * Compares a pack with an image, and writes nothing.
 * @param pack The pack to work on.
 * @param image The image.
 * @param keep The groups for which the pack keeps its own values instead of the image's, such as
 *     "calibration,info"; or NULL.
 * @param include Per-pack groups, such as "calibration", whose values in a dump or an export are
 *     used although they are normally skipped. May be NULL.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if they match; GAUGE_FAILED if they differ; or the status of another failure.
 */
GAUGE_API enum gauge_status gauge_verify(struct gauge_pack *pack, const struct gauge_image *image,
					 const char *keep, const char *include,
					 struct gauge_report *report, struct gauge_error *error);

/**
 * Writes an image to a gauge that keeps its settings in RAM, if the gauge has lost them. The
 * report's "restored" is true if the image was written. The first call on a pack compares the
 * values. Later calls with the same image only check for a reset, and wait until 2 s after the
 * previous call, so they can be made in a loop.
 * @param pack The pack to work on.
 * @param image The image. It must not be a ROM-mode image.
 * @param include Per-pack groups, such as "calibration", whose values in a dump or an export are
 *     used although they are normally skipped. May be NULL.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK if the gauge now holds the image, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_restore(struct gauge_pack *pack, const struct gauge_image *image,
					  const char *include, struct gauge_report *report,
					  struct gauge_error *error);

/**
 * Reports Manufacturer Info. This works on a sealed pack.
 * @param pack The pack to work on.
 * @param block 'A', 'B' or 'C'; or 0 for all blocks.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_mfg_get(struct gauge_pack *pack, char block,
					  struct gauge_report *report, struct gauge_error *error);

/**
 * Writes one Manufacturer Info block, and reads it back.
 * @param pack The pack to work on.
 * @param block 'A', 'B' or 'C'.
 * @param data The bytes to write. The rest of the block is filled with zeros.
 * @param size The number of bytes, at most GAUGE_BLOCK_SIZE.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_mfg_set(struct gauge_pack *pack, char block, const uint8_t *data,
					  size_t size, struct gauge_report *report,
					  struct gauge_error *error);

/**
 * Seals or unseals a pack, and leaves it in that state.
 * @param pack The pack to work on.
 * @param access GAUGE_SEALED, or the minimum access level that the pack must have.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_LOCKED if no key opens the pack; or the status of another failure.
 */
GAUGE_API enum gauge_status gauge_set_access(struct gauge_pack *pack, enum gauge_access access,
					     struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Installs new keys, proves that they work, and leaves the pack sealed. The options give the keys
 * that the pack has now.
 * @param pack The pack to work on.
 * @param path The file of the new keys; see gauge-keys(5).
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_set_keys(struct gauge_pack *pack, const char *path,
					   struct gauge_report *report, struct gauge_error *error);

/**
 * Sends a random challenge, and checks the response against the options' key.
 * @param pack The pack to work on.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK only for the verdict "genuine".
 */
GAUGE_API enum gauge_status gauge_authenticate(struct gauge_pack *pack, struct gauge_report *report,
					       struct gauge_error *error);

/**
 * Sends a Control() subcommand, and reports its reply if it has one.
 * @param pack The pack to work on.
 * @param subcommand Its name, such as "chem_id", or its number, such as "0x0008".
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_control(struct gauge_pack *pack, const char *subcommand,
					  struct gauge_report *report, struct gauge_error *error);

/**
 * Reports one block of data flash.
 * @param pack The pack to work on.
 * @param subclass The subclass number.
 * @param index The block within the subclass, from 0.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_block_read(struct gauge_pack *pack, uint8_t subclass,
					     uint8_t index, struct gauge_report *report,
					     struct gauge_error *error);

/**
 * Replaces the first bytes of a data flash block, and reads them back.
 * @param pack The pack to work on.
 * @param subclass The subclass number.
 * @param index The block within the subclass, from 0.
 * @param data The bytes to write.
 * @param size The number of bytes, at most GAUGE_BLOCK_SIZE.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_block_write(struct gauge_pack *pack, uint8_t subclass,
					      uint8_t index, const uint8_t *data, size_t size,
					      struct gauge_report *report,
					      struct gauge_error *error);

/**
 * Reports consecutive registers. The gauge is not identified or unsealed.
 * @param pack The pack to work on.
 * @param reg The first register.
 * @param size The number of registers.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_raw_read(struct gauge_pack *pack, uint8_t reg, size_t size,
					   struct gauge_report *report, struct gauge_error *error);

/**
 * Writes consecutive registers. The gauge is not identified or unsealed, and nothing is read back.
 * @param pack The pack to work on.
 * @param reg The first register.
 * @param data The bytes to write.
 * @param size The number of bytes.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_raw_write(struct gauge_pack *pack, uint8_t reg,
					    const uint8_t *data, size_t size,
					    struct gauge_report *report, struct gauge_error *error);

/**
 * Checks the claims of the datasheet and the part table on a real pack. It writes no flash unless
 * "test-write" was passed to gauge_options_allow().
 * @param pack The pack to work on.
 * @param path A file to save the findings and a trace in, or NULL.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_FAILED if a check fails; or the status of another failure.
 */
GAUGE_API enum gauge_status gauge_selftest(struct gauge_pack *pack, const char *path,
					   struct gauge_report *report, struct gauge_error *error);

/**
 * Switches the gauge from I2C to HDQ. This cannot be undone, so it is refused unless "hdq" was
 * passed to gauge_options_allow().
 * @param pack The pack to work on.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_switch_to_hdq(struct gauge_pack *pack,
						struct gauge_report *report,
						struct gauge_error *error);

#endif
