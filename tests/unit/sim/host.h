// SPDX-License-Identifier: MIT
/* A bare host for the simulator's tests: datasheet sequences on struct gauge_bus, no more. */
#ifndef TESTS_SIM_HOST_H
#define TESTS_SIM_HOST_H

#include <gauge/bus.h>

#include "base/json.h"
#include "support.h"

#define GAUGE 0x55
#define ROM 0x0b
#define SS 0x2000
#define FAS 0x4000

#define BYTES(...) (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ })

extern struct gauge_bus *bus;
extern struct gauge_error error;

/* Each closes the pack that was open. Settings are "" or start with a comma. */
const char *pack_path(void);
enum gauge_status try_open(const char *settings);
void new_pack(const char *format, ...) PRINTF_LIKE(1);
void reopen(const char *settings);
void close_pack(void);
/* A teardown for every test: the pack must have no breach that the test did not expect. */
int no_breach_left(void **state);
#define SIM_TEST(test) cmocka_unit_test_teardown(test, no_breach_left)

/* From the pack's file, as it is now. The text lasts until the next call. */
const char *file_text(const char *section, const char *key);
double file_number(const char *section, const char *key);
void assert_no_breach(void);
void expect_breach(const char *text);

void wait_ms(uint64_t milliseconds);
/* One transfer, after the gap that the datasheet asks for. */
enum gauge_io try_write(uint8_t address, uint8_t reg, const uint8_t *data, size_t count);
enum gauge_io try_read(uint8_t address, uint8_t reg, uint8_t *data, size_t count);
bool answers(uint8_t address);

/* These must succeed. Firmware is written to one byte at a time. */
void put(uint8_t reg, const uint8_t *data, size_t count);
void get(uint8_t reg, uint8_t *data, size_t count);
void expect_bytes(uint8_t reg, const uint8_t *data, size_t count);
uint16_t get_word(uint8_t reg);
void control(uint16_t word);
uint16_t ask(uint16_t subcommand);
void open_with_factory_keys(void);

uint8_t checksum_of(const uint8_t *data, size_t count);
void select_block(uint8_t subclass, uint8_t block);
/* Changes bytes of the selected block and writes the checksum. */
void start_commit(uint8_t offset, const uint8_t *data, size_t count);
void edit(uint8_t subclass, uint8_t offset, const uint8_t *data, size_t count);
void expect_stored(uint8_t subclass, uint8_t offset, const uint8_t *data, size_t count);
void send_challenge(const uint8_t challenge[20]);

void enter_rom(void);
/* The bytes go to register 0 on, and their sum to 0x64. */
void start_rom_command(const uint8_t *data, size_t count);
/* The same, then waits and returns the status. */
uint8_t rom_command(uint64_t milliseconds, const uint8_t *data, size_t count);
void leave_rom(void);

/* Plays a sample stream to the letter. Returns the line that failed, or 0. */
size_t play(const char *sample);

#endif
