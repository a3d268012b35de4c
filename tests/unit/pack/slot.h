// SPDX-License-Identifier: MIT
/* A slot with a simulated pack, driven through the public interface and judged by the pack's file.
 */
#ifndef TESTS_PACK_SLOT_H
#define TESTS_PACK_SLOT_H

#include <gauge/gauge.h>

#include "base/json.h"
#include "support.h"

/* A real product's files, for sample_path(). */
#define DFFS "images/bq27510_huawei-s10-101_firmware.dffs"
#define BQFS "images/bq27510_huawei-s10-101_firmware.bqfs"

struct slot {
	const char *path;
	char settings[320]; /* that make its pack */
	struct gauge_options *options;
	struct gauge_error error;
};

typedef enum gauge_status operation(struct slot *slot, struct gauge_pack *pack, void *user);

void slot_init(struct slot *slot, const char *settings);
void slot_free(struct slot *slot);
/* Throws the pack away, so that the next run finds a new one. */
void slot_renew(const struct slot *slot);
/* Runs the operation with further settings, which start with a comma. */
enum gauge_status slot_run(struct slot *slot, operation *operate, void *user, const char *format,
			   ...) PRINTF_LIKE(4);

/* The pack's file, for cJSON_Delete(). Fails the test if it records a breach. */
cJSON *slot_pack(const struct slot *slot);
uint32_t pack_counter(const cJSON *pack, const char *name);
const char *pack_text(const cJSON *pack, const char *section, const char *name);
/* Sealed, in firmware, and with the flash contents of the model. */
void assert_finished(const struct slot *slot, const cJSON *model);

enum gauge_status flash_image(struct slot *slot, struct gauge_pack *pack, void *image);

/* A generated file for a bq27510-G2, in the scratch folder. */
const char *bq27510_stream(enum generated_format format, enum generated_style style);

/* 1, for every transfer of a sweep; or $CUT_STRIDE, where a build is too slow for that. */
uint32_t sweep_stride(void);
/* 1, to test every built-in part; or $PART_STRIDE, where a build is too slow for that. */
uint32_t part_stride(void);
/* From 1 to limit. */
uint32_t draw(uint32_t *seed, uint32_t limit);

#endif
