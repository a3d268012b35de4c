// SPDX-License-Identifier: MIT
/* Reading an image out in ROM mode, and carrying it to another pack. */
#include "host.h"

#define IMAGE_SIZE 1024

static void rom_read(uint8_t reg, uint8_t *data, size_t count)
{
	assert_int_equal(try_read(ROM, reg, data, count), GAUGE_IO_OK);
}

/* Reads data flash, and proves it by the ROM's sum. */
static void read_image(uint8_t image[IMAGE_SIZE])
{
	uint16_t sum = 0;
	uint8_t reported[2];

	enter_rom();
	for (size_t at = 0; at < IMAGE_SIZE; at += 32) {
		assert_int_equal(rom_command(0, BYTES(0x07, at & 0xff, 0x40 + (at >> 8), 0, 32)),
				 0);
		rom_read(0x05, image + at, 32);
	}
	for (size_t at = 0; at < IMAGE_SIZE; at++)
		sum += image[at];
	rom_command(2, BYTES(0x08));
	rom_read(0x04, reported, 2);
	assert_int_equal(reported[0] | reported[1] << 8, sum);
	leave_rom();
}

static void write_image(const uint8_t image[IMAGE_SIZE])
{
	uint8_t rows[2][100] = { { 0x02, 0 }, { 0x02, 1 } }, row[36] = { 0x0a };

	enter_rom();
	for (uint8_t i = 0; i < 2; i++) {
		rom_command(0, BYTES(0x00, i, 0, 0));
		rom_read(0x04, rows[i] + 4, 96);
	}
	rom_command(20, BYTES(0x03, 0, 0));
	rom_command(200, BYTES(0x0c, 0, 0, 0, 0x83, 0xde));
	for (row[1] = 0; row[1] < 32; row[1]++) {
		memcpy(row + 4, image + 32 * row[1], 32);
		assert_int_equal(rom_command(2, row, sizeof(row)), 0);
	}
	rom_command(2, rows[1], sizeof(rows[1]));
	rom_command(2, rows[0], sizeof(rows[0]));
	leave_rom();
}

static void an_image_carries_values_and_chemistry_to_another_pack(void **state)
{
	static const struct {
		const char *part;
		uint8_t info;
	} cases[] = { { "bq27541", 58 },    { "bq27541-V200", 58 }, { "bq27541-G1", 58 },
		      { "bq27542-G1", 58 }, { "bq27546-G1", 58 },   { "bq27510-G1", 58 },
		      { "bq27510-G2", 57 }, { "bq27510-G3", 57 } };
	uint8_t image[IMAGE_SIZE], again[IMAGE_SIZE];

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		new_pack(",part=%s,chem_id=0x1234", cases[i].part);
		edit(cases[i].info, 3, BYTES('S', 'E', 'R', 'I', 'A', 'L'));
		edit(112, 0, BYTES(0x11, 0x22, 0x33, 0x44));
		read_image(image);
		assert_non_null(memmem(image, 0x380, "SERIAL", 6));

		new_pack(",part=%s", cases[i].part);
		assert_int_not_equal(ask(0x0008), 0x1234);
		write_image(image);
		expect_stored(cases[i].info, 3, BYTES('S', 'E', 'R', 'I', 'A', 'L'));
		expect_stored(112, 0, BYTES(0x11, 0x22, 0x33, 0x44));
		assert_int_equal(ask(0x0008), 0x1234);
		read_image(again);
		assert_memory_equal(again, image, IMAGE_SIZE);
		control(0x0021);
		wait_ms(1000);
		assert_int_equal(ask(0) & 1, 1);
	}
}

static void hidden_tables_count_in_the_chemistry_checksum(void **state)
{
	uint8_t image[IMAGE_SIZE];

	(void)state;
	new_pack(",chem_id=0x1234");
	assert_int_equal(ask(0x0017) & 0x8000, 0);
	read_image(image);

	uint8_t *chem_id = memmem(image, IMAGE_SIZE, "\x12\x34", 2);

	chem_id[100] ^= 1;
	write_image(image);
	assert_int_equal(ask(0x0017) & 0x8000, 0x8000);
}

static void the_copy_buffer_repeats_a_written_page(void **state)
{
	uint8_t image[IMAGE_SIZE];

	(void)state;
	new_pack(",part=bq27546-G1");
	read_image(image);
	edit(58, 0, BYTES('S', 'E', 'R'));
	read_image(image);
	/* The places are those of a real image. */
	assert_memory_equal(image + 0x26d, "SER", 3);
	assert_memory_equal(image + 0x239, "\xff\x04\x6f\x16", 4);
	assert_memory_equal(image + 0x380, image + 0x240, 64);
	assert_memory_equal(image + 0x3c0, "\xff\xff\xff\xff\x00\x00\x00\x02\xff\xff\xff\xfc", 12);
}

static void a_real_image_reads_back_as_it_was_flashed(void **state)
{
	uint8_t image[IMAGE_SIZE];

	(void)state;
	new_pack(",part=bq27546-G1,multi_byte=accept");
	assert_int_equal(play("bqstudio/bq27546-g1_tr750-b.df.fs"), 0);
	assert_int_equal(ask(0x0008), 0x2012);
	read_image(image);
	assert_memory_equal(image, "\x7f\x71\x26\x85\x94\x08\x97\xae", 8);
	assert_memory_equal(image + 0x3c4, "\x00\x00\x00\xf2", 4);
}

static void the_instruction_rows_add_up_to_the_real_sum(void **state)
{
	uint32_t sum = 0;
	uint8_t row[96];

	(void)state;
	new_pack(",part=bq27546-G1");
	enter_rom();
	for (size_t number = 0; number < 512; number++) {
		assert_int_equal(rom_command(0, BYTES(0x00, number & 0xff, number >> 8, 0)), 0);
		rom_read(0x04, row, sizeof(row));
		for (size_t i = 0; i < sizeof(row); i += 3)
			sum += row[i] | row[i + 1] << 8 | row[i + 2] << 16;
	}
	assert_int_equal(sum, 0xff046f16);
}

static void a_read_can_be_refused(void **state)
{
	(void)state;
	new_pack(",rom_read=no");
	enter_rom();
	assert_int_equal(rom_command(0, BYTES(0x07, 0x00, 0x40, 0, 32)), 0x04);
	assert_no_breach();
	reopen("");
	assert_int_equal(rom_command(0, BYTES(0x07, 0xe1, 0x43, 0, 32)), 0x04);
	assert_int_equal(rom_command(0, BYTES(0x07, 0x00, 0x00, 0, 32)), 0x04);
	expect_breach("outside data flash");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(an_image_carries_values_and_chemistry_to_another_pack),
		SIM_TEST(hidden_tables_count_in_the_chemistry_checksum),
		SIM_TEST(the_copy_buffer_repeats_a_written_page),
		SIM_TEST(a_real_image_reads_back_as_it_was_flashed),
		SIM_TEST(the_instruction_rows_add_up_to_the_real_sum),
		SIM_TEST(a_read_can_be_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
