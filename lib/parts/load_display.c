// SPDX-License-Identifier: MIT
/*
 * Loads a parameter's display formulas, which convert its stored value to the number that TI's
 * software shows.
 */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "parts/load.h"

/*
 * The default display formats, from the bq27545-G1 datasheet. A parameter gets one if it has the id
 * or name given here, and has no "display" member.
 */
static const struct {
	const char *id, *name;
	size_t count;
	struct display_formula displays[2];
} defaults[] = {
	{ "cc_gain", "CC Gain", 1, { { "mOhm", .constant = 4.768 } } },
	{ "cc_delta", "CC Delta", 1, { { "mOhm", .constant = 5677445 } } },
	{ "cc_offset",
	  "CC Offset",
	  2,
	  { { "mA", .factor = 0.0048 }, { "mV", .factor = 0.00048 } } },
	{ "board_offset", "Board Offset", 1, { { "uA", .factor = 0.0075 } } },
	{ "ra_filter", "Ra Filter", 1, { { "%", .factor = 0.1, .is_doubtful = true } } },
	{ NULL, "User Rate-Pwr", 1, { { "mW/cW", .factor = 10, .is_doubtful = true } } },
	{ NULL, "Reserve Energy", 1, { { "mWh/cWh", .factor = 10, .is_doubtful = true } } },
};

static void assign_default_display_formulas(struct part_parameter *parameter)
{
	for (size_t i = 0; i < COUNT(defaults); i++) {
		if (strcasecmp(parameter->name, defaults[i].name) == 0 ||
		    (defaults[i].id && strcmp(parameter->id, defaults[i].id) == 0)) {
			parameter->displays = defaults[i].displays;
			parameter->display_count = defaults[i].count;
		}
	}
}

static enum gauge_status parse_display_formula(const struct part_table_loader *loader,
					       const cJSON *item, struct display_formula *display)
{
	static const char *const keys[] = { "unit", "factor", "constant", "doubtful", NULL };

	TRY(json_check_member_names(loader->file, item, keys, loader->error));
	TRY(loader_require_member(loader, item, "unit"));
	TRY(loader_read_text(loader, item, "unit", &display->unit));

	const cJSON *factor = MEMBER(item, "factor"), *constant = MEMBER(item, "constant");
	const double number = cJSON_GetNumberValue(factor ? factor : constant);

	if ((factor && constant) || isnan(number) || number < 1e-9 || number > 1e9)
		return LOAD_FAIL(loader, item,
				 "a display needs either 'factor' or 'constant', from 1e-9 to 1e9");
	if (factor)
		display->factor = number;
	else
		display->constant = number;
	return json_get_bool(loader->file, item, "doubtful", &display->is_doubtful, loader->error);
}

enum gauge_status loader_read_display_formulas(const struct part_table_loader *loader,
					       const cJSON *object,
					       struct part_parameter *parameter)
{
	const cJSON *list = MEMBER(object, "display"), *item;

	if (!list) {
		if (!part_parameter(loader->base, parameter->id))
			assign_default_display_formulas(parameter);
		return GAUGE_OK;
	}
	if (!cJSON_IsArray(list))
		return LOAD_FAIL(loader, list, "'display' must be a list in [ ]");

	struct display_formula *displays =
		loader_allocate(loader, (size_t)cJSON_GetArraySize(list), sizeof(*displays));

	if (!displays)
		return FAIL_NO_MEMORY(loader->error);
	parameter->displays = displays;
	parameter->display_count = 0;
	cJSON_ArrayForEach (item, list)
		TRY(parse_display_formula(loader, item, &displays[parameter->display_count++]));
	return GAUGE_OK;
}
