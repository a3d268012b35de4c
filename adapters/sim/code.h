// SPDX-License-Identifier: MIT
/* Instruction flash: 512 rows of 32 words of 22 bits, three bytes each, low byte first. */
#ifndef SIM_CODE_H
#define SIM_CODE_H

#include "base/error.h"

#define CODE_ROWS 512
#define CODE_ROW_SIZE 96
#define CODE_PAGE_ROWS 2
#define CODE_WORD_SIZE 3

/* To keep the pack's file small, only the sum of the later rows is held until one changes. */
struct sim_code {
	uint8_t first_page[CODE_PAGE_ROWS][CODE_ROW_SIZE];
	uint8_t (*rest)[CODE_ROW_SIZE]; /* or NULL */
	int64_t rest_sum;
	size_t changed_from, changed_to; /* rows not yet saved */
};

/* Makes up firmware with that version, that sum in all and that sum in its first page. */
void sim_code_make_up(struct sim_code *code, uint16_t version, uint32_t sum, uint32_t page_sum);
void sim_code_free(struct sim_code *code);

void sim_code_read(const struct sim_code *code, size_t row, uint8_t data[CODE_ROW_SIZE]);
/* Returns the row and marks it as unsaved, or returns NULL when out of memory. */
uint8_t *sim_code_row_to_change(struct sim_code *code, size_t row);
void sim_code_erase_row(uint8_t row[CODE_ROW_SIZE]);

uint32_t sim_code_sum(const struct sim_code *code);
/* Drops the later rows, and sets their sum so that all rows add up to this total. */
void sim_code_set_total_sum(struct sim_code *code, uint32_t sum);
bool sim_code_has_integrity_word(const struct sim_code *code);
void sim_code_put_integrity_word(struct sim_code *code);
uint16_t sim_code_version(const struct sim_code *code);

/* Takes the rows that a FlashStream programs. */
enum gauge_status sim_code_from_stream(struct sim_code *code, const char *path,
				       struct gauge_error *error);

#endif
