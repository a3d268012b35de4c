// SPDX-License-Identifier: MIT
/* Images that are made from memory, as a read-out does, and written in the ROM-mode formats. */
#include "fixture.h"

static uint32_t next_random(uint32_t *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return *seed >> 10;
}

static struct rom_image *random_rom(uint32_t seed)
{
	struct rom_image *rom = rom_image_new(ROM_IMAGE_FIRMWARE);

	for (size_t row = 0; row < ROM_ROWS; row++)
		for (size_t word = 0; word < ROM_ROW_SIZE / ROM_WORD_SIZE; word++)
			rom_set_word(rom->instructions[row], word, next_random(&seed));
	for (size_t i = 0; i < ROM_DATA_SIZE; i++)
		rom->data[i] = (uint8_t)next_random(&seed);
	rom_set_word(rom->instructions[0], ROM_INTEGRITY_INDEX, ROM_INTEGRITY_WORD);
	rom_set_word(rom->instructions[0], ROM_VERSION_INDEX, 0x3f0a1b);
	rom->has_firmware_sum = true;
	rom->firmware_sum =
		rom_compute_instruction_sum((const uint8_t *)rom->instructions, ROM_ROWS);
	return rom;
}

static void make_image(struct rom_image *rom)
{
	const struct image_target target = { .has_device_type = true,
					     .has_firmware = true,
					     .device_type = 0x09cd,
					     .firmware = 0x0a1b };

	gauge_image_free(image);
	assert_ok(image_create_from_rom_image(options, &target, rom, &image, &error), &error);
	options->flags |= GAUGE_WITH_KEYS;
}

static void any_memory_comes_back_from_every_format(void **state)
{
	static const char *const formats[] = { "srec", "bq.fs", "df.fs" };

	(void)state;
	for (uint32_t seed = 0; seed < 4 * COUNT(formats); seed++) {
		const char *format = formats[seed % COUNT(formats)];
		const size_t rows = strcmp(format, "df.fs") == 0 ? ROM_FIRST_PAGE_ROWS : ROM_ROWS;
		struct rom_image *expected = random_rom(seed);

		make_image(random_rom(seed));
		load(converted(format));
		assert_memory_equal(image->rom->data, expected->data, ROM_DATA_SIZE);
		assert_memory_equal(image->rom->instructions, expected->instructions,
				    rows * ROM_ROW_SIZE);
		assert_int_equal(image->rom->firmware_sum, expected->firmware_sum);
		assert_int_equal(image->target.firmware, 0x0a1b);
		assert_int_equal(image->target.device_type,
				 strcmp(format, "bq.fs") == 0 ? 0 : 0x09cd);
		rom_image_free(expected);
	}
}

static void memory_that_would_not_start_is_not_written(void **state)
{
	char *text;

	(void)state;
	make_image(random_rom(1));
	image->rom->firmware_sum++;
	assert_int_equal(gauge_image_format(options, image, "bq.fs", &text, &error),
			 GAUGE_BAD_INPUT);
	rom_set_word(image->rom->instructions[0], ROM_INTEGRITY_INDEX, ROM_ERASED_WORD);
	assert_error(gauge_image_format(options, image, "df.fs", &text, &error), GAUGE_BAD_INPUT,
		     "integrity word", &error);
	assert_null(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(any_memory_comes_back_from_every_format),
		IMAGE_TEST(memory_that_would_not_start_is_not_written),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
