// SPDX-License-Identifier: MIT
/*
 * The simulated gauge's instruction flash, which has 512 rows of 32 words. Each word has 22 bits,
 * and is stored in three bytes with the low byte first.
 */
#ifndef SIM_CODE_H
#define SIM_CODE_H

#include "base/error.h"

#define CODE_ROWS 512
#define CODE_ROW_SIZE 96
#define CODE_PAGE_ROWS 2
#define CODE_WORD_SIZE 3

/*
 * The simulated instruction flash. To keep the pack's file small, the rows after the first page are
 * not stored until one of them changes. Until then only their checksum, rest_sum, is kept.
 */
struct sim_instruction_flash {
	uint8_t first_page[CODE_PAGE_ROWS][CODE_ROW_SIZE];
	uint8_t (*rest)[CODE_ROW_SIZE]; /* the rows after the first page, or NULL */
	int64_t rest_sum;
	size_t changed_from, changed_to; /* the range of rows changed since the last save */
};

/*
 * Fills instruction flash with dummy firmware of this version. The words are chosen so that all
 * rows add up to `sum`, and the first page to `page_sum`.
 */
void sim_code_generate_dummy(struct sim_instruction_flash *code, uint16_t version, uint32_t sum,
			     uint32_t page_sum);
void sim_code_free(struct sim_instruction_flash *code);

void sim_code_read_row(const struct sim_instruction_flash *code, size_t row,
		       uint8_t data[CODE_ROW_SIZE]);
/* Returns the row and marks it as unsaved, or returns NULL when out of memory. */
uint8_t *sim_code_get_writable_row(struct sim_instruction_flash *code, size_t row);
void sim_code_erase_row(uint8_t row[CODE_ROW_SIZE]);

uint32_t sim_code_sum(const struct sim_instruction_flash *code);
/*
 * Makes the checksum of all instruction flash equal `sum`. To do so, it replaces the rows after the
 * first page with dummy rows that make up the difference.
 */
void sim_code_fake_later_rows_for_sum(struct sim_instruction_flash *code, uint32_t sum);
bool sim_code_has_integrity_word(const struct sim_instruction_flash *code);
void sim_code_put_integrity_word(struct sim_instruction_flash *code);
uint16_t sim_code_version(const struct sim_instruction_flash *code);

/* Loads `code` with the instruction rows that the FlashStream file at `path` programs. */
enum gauge_status sim_code_load_from_flashstream(struct sim_instruction_flash *code,
						 const char *path, struct gauge_error *error);

#endif
