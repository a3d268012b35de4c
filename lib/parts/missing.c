// SPDX-License-Identifier: MIT
/* Reports which of a gauge model's subclasses are missing from a dump. */
#include "parts/missing.h"

#include <stdio.h>
#include <string.h>

bool report_subclasses_missing_from_dump(const struct part *part, const struct block_set *dump,
					 cJSON *fields, char text[MISSING_TEXT_SIZE])
{
	const struct subclass_list *undescribed = &part->undescribed;
	const bool has_chemistry = block_set_contains_chemistry(dump, part);
	const bool is_chemistry_fixed = part->chemistry.is_stated && part->chemistry.count == 0;
	const bool lacks_chemistry = !has_chemistry && !is_chemistry_fixed;
	cJSON *list = json_set(fields, "missing_subclasses", cJSON_CreateArray());
	char ids[120] = "", subclasses[220] = "";

	json_set_bool(fields, "has_chemistry", has_chemistry);
	for (uint32_t id = 0; id <= UINT8_MAX; id++) {
		const bool is_undescribed = undescribed->count > 0 &&
					    memchr(undescribed->ids, (int)id, undescribed->count);
		const size_t used = strlen(ids);

		if (is_undescribed ||
		    (lacks_chemistry && part_subclass_is_chemistry(part, (uint8_t)id)))
			json_append(list, cJSON_CreateNumber(id));
		if (is_undescribed)
			snprintf(ids + used, sizeof(ids) - used, "%s%u", used ? ", " : "", id);
	}
	if (*ids)
		snprintf(
			subclasses, sizeof(subclasses),
			"all or part of subclasses %s, which this part's table does not describe%s",
			ids, lacks_chemistry ? ", and " : "");
	snprintf(text, MISSING_TEXT_SIZE,
		 "the dump lacks %s%s; a pack flashed with it keeps its own, so use a FlashStream "
		 "file to copy everything",
		 subclasses, lacks_chemistry ? "the chemistry tables" : "");
	return *ids || lacks_chemistry;
}
