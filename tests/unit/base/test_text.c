// SPDX-License-Identifier: MIT
/* Text, buffers, errors, hex, suggestions and digests. */
#include "support.h"

#include "base/clock.h"
#include "base/digest.h"
#include "base/suggest.h"
#include "base/text.h"

#define BYTES(literal) literal, sizeof(literal) - 1

struct encoded {
	const char *data;
	size_t size;
	const char *text;
};

static struct gauge_error error;

static void every_common_encoding_is_read(void **state)
{
	static const struct encoded cases[] = {
		{ BYTES(""), "" },
		{ BYTES("5°C\n"), "5°C\n" },
		{ BYTES("\xef\xbb\xbfx"), "x" },
		{ BYTES("5\xb0 \x80 \x81"), "5° € \xef\xbf\xbd" },
		{ BYTES("\xc0\xaf"), "À¯" },
		{ BYTES("\xff\xfex\0\xb0\0"), "x°" },
		{ BYTES("\xfe\xff\0x\0\xb0"), "x°" },
		{ BYTES("x\0y\0"), "xy" },
		{ BYTES("\0x\0y"), "xy" },
		{ BYTES("\xff\xfe\0\0x\0\0\0"), "x" },
		{ BYTES("x\0\0\0"), "x" },
		{ BYTES("\0\0\xfe\xff\0\0\0x"), "x" },
		{ BYTES("a\r\nb\rc\r\r\nd\n\r\x1a"), "a\nb\nc\nd\n\n" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		struct buffer text = { 0 };

		assert_ok(text_decode_to_utf8("f", cases[i].data, cases[i].size, &text, &error),
			  &error);
		assert_string_equal(text.text, cases[i].text);
		assert_int_equal(text.size, strlen(cases[i].text));
		buffer_free(&text);
	}
}

static void long_text_is_converted_whole(void **state)
{
	static char degrees[10000];
	struct buffer text = { 0 };

	(void)state;
	memset(degrees, 0xb0, sizeof(degrees));
	assert_ok(text_decode_to_utf8("f", degrees, sizeof(degrees), &text, &error), &error);
	assert_int_equal(text.size, 2 * sizeof(degrees));
	buffer_free(&text);
}

static void binary_and_cut_files_are_not_text(void **state)
{
	static const struct encoded cases[] = {
		{ BYTES("abc\0def"), NULL },
		{ BYTES("\xff\xfex\0y"), NULL },
		{ BYTES("\xff\xfe\x00\xd8x\0"), NULL },
	};
	struct buffer text = { 0 };

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_error(text_decode_to_utf8("f", cases[i].data, cases[i].size, &text, &error),
			     GAUGE_BAD_INPUT, "f is not a text file", &error);
		assert_null(text.text);
	}
}

static void nothing_reaches_a_terminal_but_characters(void **state)
{
	char text[] = "a\x1b[\n\x7f\xc2\x9b°🔋\xed\xa0\x80\xf5\xe2\x82";

	(void)state;
	text_make_printable(text);
	assert_string_equal(text, "a?[????°🔋??????");
}

static void a_copy_says_when_it_was_cut(void **state)
{
	char target[4];

	(void)state;
	assert_true(text_copy(target, sizeof(target), "abc"));
	assert_false(text_copy(target, sizeof(target), "wxyz"));
	assert_string_equal(target, "wxy");
}

static void a_buffer_grows_and_hands_over(void **state)
{
	struct buffer buffer = { 0 };
	char *text = NULL;

	(void)state;
	for (int i = 0; i < 1000; i++)
		buffer_printf(&buffer, "%03d", i);
	buffer_add(&buffer, "!", 1);
	assert_ok(buffer_detach_text(&buffer, &text, &error), &error);
	assert_null(buffer.text);
	assert_memory_equal(text, "000001", 6);
	assert_string_equal(text + 2994, "998999!");
	free(text);
	buffer.failed = true;
	buffer_printf(&buffer, "lost");
	assert_error(buffer_detach_text(&buffer, &text, &error), GAUGE_STATION, "out of memory",
		     &error);
}

static void errors_gain_context_and_stay_in_bounds(void **state)
{
	(void)state;
	error_set(&error, "code", "bad %s", "\x1b");
	error_prepend(&error, "f:%d: ", 3);
	error_append(&error, "; %s", "fix");
	assert_string_equal(error.message, "f:3: bad ?; fix");
	error_set(&error, error.code, "(%s)", error.message);
	assert_string_equal(error.message, "(f:3: bad ?; fix)");
	assert_string_equal(error.code, "code");
	error_set(&error, "a-code-that-is-much-longer-than-its-field", "%990s°", "");
	error_append(&error, "more");
	assert_int_equal(strlen(error.code), sizeof(error.code) - 1);
	assert_string_equal(error.message + 990, "?");
}

static void hex_goes_both_ways(void **state)
{
	static const char *const bad[] = { "0", "0g", "0 1", "010203 04", "0x01" };
	uint8_t data[3];
	char text[HEX_SIZE(3)];
	size_t size;

	(void)state;
	assert_true(hex_decode_exact(" 0a\tFf90 ", data, 3));
	assert_string_equal(hex_encode(data, 3, text), "0aff90");
	assert_false(hex_decode_exact("0aff", data, 3));
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_false(hex_decode(bad[i], data, sizeof(data), &size));
}

static void whole_numbers_are_strict(void **state)
{
	static const char *const bad[] = { "",   "0x",         "-1",
					   "+1", " 1",         "1 ",
					   "1f", "4294967296", "18446744073709551617" };
	uint32_t value = 0;

	(void)state;
	assert_true(parse_unsigned("010", 10, &value) && value == 10);
	assert_true(parse_unsigned("0XffffFFFF", UINT32_MAX, &value) && value == UINT32_MAX);
	assert_false(parse_unsigned("256", 255, &value));
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_false(parse_unsigned(bad[i], UINT32_MAX, &value));
}

static void a_wrong_name_gets_the_nearest_or_all(void **state)
{
	static const char *const names[] = { "seal", "unseal", "full-access", NULL };
	char endless[300] = "";
	uint32_t bits;
	size_t index;

	(void)state;
	assert_ok(find_name_index_or_suggest("step", "UNSEAL", names, &index, &error), &error);
	assert_int_equal(index, 1);
	assert_error(find_name_index_or_suggest("step", "unsael", names, &index, &error),
		     GAUGE_BAD_INPUT, "unknown step 'unsael'; did you mean 'unseal'?", &error);
	assert_error(find_name_index_or_suggest("step", "full", names, &index, &error),
		     GAUGE_BAD_INPUT, "did you mean 'full-access'?", &error);
	assert_error(find_name_index_or_suggest("step", "", names, &index, &error), GAUGE_BAD_INPUT,
		     "known: seal, unseal, full-access", &error);
	assert_ok(parse_name_list_to_bit_mask("step", "full-access, seal,", names, &bits, &error),
		  &error);
	assert_int_equal(bits, 5);
	assert_ok(parse_name_list_to_bit_mask("step", NULL, names, &bits, &error), &error);
	assert_int_equal(bits, 0);
	memset(endless, 's', sizeof(endless) - 1);
	assert_error(parse_name_list_to_bit_mask("step", endless, names, &bits, &error),
		     GAUGE_BAD_INPUT, "known:", &error);
}

/* The example of FIPS 180. */
static void the_digest_is_sha256(void **state)
{
	char text[DIGEST_TEXT_SIZE];

	(void)state;
	assert_ok(digest_sha256_as_hex("abc", 3, text, &error), &error);
	assert_string_equal(text,
			    "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

static void random_bytes_do_not_repeat(void **state)
{
	uint8_t first[16] = { 0 }, second[16] = { 0 };

	(void)state;
	assert_ok(generate_random_bytes(first, sizeof(first), &error), &error);
	assert_ok(generate_random_bytes(second, sizeof(second), &error), &error);
	assert_memory_not_equal(first, second, sizeof(first));
}

static void a_sleep_is_never_short(void **state)
{
	const uint64_t start = clock_monotonic_us(NULL);

	(void)state;
	clock_sleep_us(NULL, MILLISECONDS(2));
	assert_true(clock_monotonic_us(NULL) - start >= 2000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_common_encoding_is_read),
		cmocka_unit_test(long_text_is_converted_whole),
		cmocka_unit_test(binary_and_cut_files_are_not_text),
		cmocka_unit_test(nothing_reaches_a_terminal_but_characters),
		cmocka_unit_test(a_copy_says_when_it_was_cut),
		cmocka_unit_test(a_buffer_grows_and_hands_over),
		cmocka_unit_test(errors_gain_context_and_stay_in_bounds),
		cmocka_unit_test(hex_goes_both_ways),
		cmocka_unit_test(whole_numbers_are_strict),
		cmocka_unit_test(a_wrong_name_gets_the_nearest_or_all),
		cmocka_unit_test(the_digest_is_sha256),
		cmocka_unit_test(random_bytes_do_not_repeat),
		cmocka_unit_test(a_sleep_is_never_short),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
