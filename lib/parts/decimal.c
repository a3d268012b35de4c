// SPDX-License-Identifier: MIT
/* Reads and prints numbers with a decimal point, whatever the locale. */
#include "parts/decimal.h"

#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hex.h"

/*
 * Switches only the calling thread to the C locale. Returns the previous locale, to pass to
 * leave_c_locale().
 */
static locale_t enter_c_locale(void)
{
	const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);

	return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t before)
{
	if (before)
		freelocale(uselocale(before));
}

static const char *scan_hex(const char *digits, double *number)
{
	for (*number = 0; hex_digit_value(*digits) >= 0; digits++)
		*number = *number * 16 + hex_digit_value(*digits);
	return digits;
}

const char *decimal_or_hex_scan(const char *text, double *number)
{
	const char *digits = text + (*text == '-' || *text == '+');
	char *end;

	/*
	 * Require a digit first, because strtod() would also accept blanks, "inf" and "nan". Hex is
	 * parsed separately, because strtod() would accept hex fractions.
	 */
	if (strspn(digits + (*digits == '.'), "0123456789") == 0)
		return NULL;
	if (digits[0] == '0' && (digits[1] == 'x' || digits[1] == 'X'))
		return digits == text && hex_digit_value(text[2]) >= 0 ? scan_hex(text + 2, number)
								       : NULL;

	const locale_t before = enter_c_locale();

	*number = strtod(text, &end);
	leave_c_locale(before);
	return end;
}

bool decimal_may_have_thousands_separator(const char *digits)
{
	const size_t whole = strspn(digits, "0123456789");

	return whole >= 1 && whole <= 3 && digits[0] != '0' && strlen(digits) == whole + 4 &&
	       strspn(digits + whole + 1, "0123456789") == 3 && strchr(".,", digits[whole]);
}

char *decimal_snprintf_in_c_locale(char *text, size_t capacity, const char *format, ...)
{
	const locale_t before = enter_c_locale();
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, capacity, format, arguments);
	va_end(arguments);
	leave_c_locale(before);
	return text;
}
