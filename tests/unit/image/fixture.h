// SPDX-License-Identifier: MIT
/* Images from text, and what the tests ask of them. Each call replaces the image before. */
#ifndef TESTS_IMAGE_FIXTURE_H
#define TESTS_IMAGE_FIXTURE_H

#include "support.h"

#include "base/report.h"
#include "image/image.h"

#define HUAWEI_DFFS "images/bq27510_huawei-s10-101_firmware.dffs"
#define HUAWEI_BQFS "images/bq27510_huawei-s10-101_firmware.bqfs"
#define GLASS_DFFS "images/bq27520_fw0605_glass-1.dffs"
#define GLASS_BQFS "images/bq27520_fw0605_glass-1.bqfs"
#define MEIZU "images/bq27425_meizu-mx2_battery.bqfs"
#define TI_GMFS "images/bq27621-g1_ti-sample.gm.fs"
#define TI_DFFS "images/bq34z100-g1_fw0016_ti-driver.converted.df.fs"
#define TI_DFI "images/bq27500_v120_ti-default.dfi"
#define LONG_CSV "gg/bq27541-g1_made.long.gg.csv"

#define JSON_IMAGE(members) "{\"format\": \"gauge-image\", \"version\": 1,\n" members "}"
#define JSON_541(parameters)                                                                       \
	JSON_IMAGE("\"part\": \"bq27541-G1\",\n\"parameters\": {" parameters "}")

extern struct gauge_options *options;
extern struct gauge_image *image;
extern struct gauge_report *report;
extern struct gauge_error error;

int fixture_start(void **state);
int fixture_end(void **state);
#define IMAGE_TEST(name) cmocka_unit_test_setup_teardown(name, fixture_start, fixture_end)

/* Texts stay valid until the test ends. */
char *keep(char *text);
char *sample_text(const char *name);
/* With the first occurrence replaced, which must be there. */
char *replaced(const char *text, const char *old, const char *new);

/* The file is named "file" in messages. */
enum gauge_status parse_hex_bytes(const void *data, size_t size);
enum gauge_status parse(const char *text);
void load(const char *text);
void load_sample(const char *name);
#define assert_bad(text, message) assert_error(parse(text), GAUGE_BAD_INPUT, message, &error)

/* Of the image's own part. */
enum gauge_status resolve(void);
/* The bytes in hex, with ".." for each that the image leaves alone. */
const char *bytes_at(uint8_t subclass, size_t offset, size_t size);
const struct block *block_at(uint8_t subclass, uint8_t index);
bool warns(const char *text);
void show(void);
double reported(const char *path);
char *converted(const char *format);

#endif
