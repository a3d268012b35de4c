// SPDX-License-Identifier: MIT
/* Reads, erases and programs the simulated instruction flash. */
#include "code.h"

#include <stdlib.h>

#define ROW_WORDS (CODE_ROW_SIZE / CODE_WORD_SIZE)
#define REST_ROWS (CODE_ROWS - CODE_PAGE_ROWS)
#define ERASED_WORD 0x3fffffU
#define INTEGRITY_WORD 5
#define INTEGRITY_VALUE 0x155454U
#define VERSION_WORD 16

static uint32_t get_instruction_word(const uint8_t *row, size_t word)
{
	const uint8_t *at = row + word * CODE_WORD_SIZE;

	return at[0] + at[1] * 0x100U + at[2] * 0x10000U;
}

static void put_instruction_word(uint8_t *row, size_t word, uint32_t value)
{
	for (size_t i = 0; i < CODE_WORD_SIZE; i++)
		row[word * CODE_WORD_SIZE + i] = (uint8_t)(value >> (8 * i));
}

static uint32_t sum_instruction_row(const uint8_t *row)
{
	uint32_t sum = 0;

	for (size_t word = 0; word < ROW_WORDS; word++)
		sum += get_instruction_word(row, word);
	return sum;
}

/*
 * Splits `sum` into `count` nearly equal parts, and returns part number `index`. This gives dummy
 * instruction words that add up to a required checksum.
 */
static uint32_t filler_word_for_target_sum(uint32_t sum, uint32_t count, size_t index)
{
	return sum / count + (index < sum % count);
}

void sim_code_generate_dummy(struct sim_instruction_flash *code, uint16_t version, uint32_t sum,
			     uint32_t page_sum)
{
	const uint32_t version_word = 0x3f0000U | version;
	const uint32_t filler = page_sum - INTEGRITY_VALUE - version_word;
	size_t filled = 0;

	for (size_t word = 0; word < CODE_PAGE_ROWS * ROW_WORDS; word++)
		if (word != INTEGRITY_WORD && word != VERSION_WORD)
			put_instruction_word(
				code->first_page[word / ROW_WORDS], word % ROW_WORDS,
				filler_word_for_target_sum(filler, CODE_PAGE_ROWS * ROW_WORDS - 2,
							   filled++));
	put_instruction_word(code->first_page[0], VERSION_WORD, version_word);
	sim_code_put_integrity_word(code);
	sim_code_fake_later_rows_for_sum(code, sum);
}

void sim_code_free(struct sim_instruction_flash *code)
{
	free(code->rest);
	code->rest = NULL;
}

void sim_code_read_row(const struct sim_instruction_flash *code, size_t row,
		       uint8_t data[CODE_ROW_SIZE])
{
	for (size_t word = 0; word < ROW_WORDS; word++) {
		if (row < CODE_PAGE_ROWS)
			put_instruction_word(data, word,
					     get_instruction_word(code->first_page[row], word));
		else if (code->rest)
			put_instruction_word(
				data, word,
				get_instruction_word(code->rest[row - CODE_PAGE_ROWS], word));
		else
			put_instruction_word(data, word,
					     filler_word_for_target_sum(
						     (uint32_t)code->rest_sum,
						     REST_ROWS * ROW_WORDS,
						     (row - CODE_PAGE_ROWS) * ROW_WORDS + word));
	}
}

static bool allocate_rows_after_first_page(struct sim_instruction_flash *code)
{
	uint8_t(*rest)[CODE_ROW_SIZE] = malloc(REST_ROWS * sizeof(*rest));

	if (!rest)
		return false;
	for (size_t row = 0; row < REST_ROWS; row++)
		sim_code_read_row(code, CODE_PAGE_ROWS + row, rest[row]);
	code->rest = rest;
	code->rest_sum = 0;
	return true;
}

uint8_t *sim_code_get_writable_row(struct sim_instruction_flash *code, size_t row)
{
	if (row >= CODE_PAGE_ROWS && !code->rest && !allocate_rows_after_first_page(code))
		return NULL;
	if (code->changed_to == 0 || row < code->changed_from)
		code->changed_from = row;
	if (row >= code->changed_to)
		code->changed_to = row + 1;
	return row < CODE_PAGE_ROWS ? code->first_page[row] : code->rest[row - CODE_PAGE_ROWS];
}

void sim_code_erase_row(uint8_t row[CODE_ROW_SIZE])
{
	for (size_t word = 0; word < ROW_WORDS; word++)
		put_instruction_word(row, word, ERASED_WORD);
}

uint32_t sim_code_sum(const struct sim_instruction_flash *code)
{
	uint32_t sum =
		sum_instruction_row(code->first_page[0]) + sum_instruction_row(code->first_page[1]);

	if (!code->rest)
		return sum + (uint32_t)code->rest_sum;
	for (size_t row = 0; row < REST_ROWS; row++)
		sum += sum_instruction_row(code->rest[row]);
	return sum;
}

void sim_code_fake_later_rows_for_sum(struct sim_instruction_flash *code, uint32_t sum)
{
	sim_code_free(code);
	code->rest_sum = 0;
	code->rest_sum = sum - sim_code_sum(code);
}

bool sim_code_has_integrity_word(const struct sim_instruction_flash *code)
{
	return get_instruction_word(code->first_page[0], INTEGRITY_WORD) == INTEGRITY_VALUE;
}

void sim_code_put_integrity_word(struct sim_instruction_flash *code)
{
	put_instruction_word(code->first_page[0], INTEGRITY_WORD, INTEGRITY_VALUE);
}

uint16_t sim_code_version(const struct sim_instruction_flash *code)
{
	return (uint16_t)get_instruction_word(code->first_page[0], VERSION_WORD);
}
