// SPDX-License-Identifier: MIT
/* Reads the fault= settings, and decides when each fault happens. */
#include "faults.h"

#include <string.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "base/text.h"
#include "random.h"
#include "settings.h"

#define ALWAYS 1000000

static const char *const names[FAULT_KINDS + 1] = {
	[FAULT_NACK] = "nack",         [FAULT_LOST_ACK] = "lost-ack", [FAULT_SHIFT] = "shift",
	[FAULT_DROP] = "drop",         [FAULT_POWER] = "power",       [FAULT_CONTACT] = "contact",
	[FAULT_KILL] = "kill",         [FAULT_SIGNAL] = "signal",     [FAULT_ECHO] = "echo",
	[FAULT_NONSENSE] = "nonsense", [FAULT_SLOW] = "slow",         [FAULT_SHORT] = "short",
	[FAULT_UNPLUG] = "unplug",     [FAULT_ABSENT] = "absent",     [FAULT_SLOW_ROM] = "slow-rom",
	[FAULT_RESET] = "reset",       [FAULT_FLIP] = "flip",         [FAULT_SWAP] = "swap",
};

static bool parse_fault_event_number_or_chance(const char *text, struct sim_fault_rule *rule)
{
	static const struct sim_unit_suffix rates[] = { { "", ALWAYS },
							{ "%", ALWAYS / 100 },
							{ 0 } };

	if (text[0] == '@')
		return parse_unsigned(text + 1, UINT32_MAX, &rule->at) && rule->at > 0;
	rule->chance = ALWAYS;
	if (text[0] == '\0')
		return true;
	return sim_parse_quantity(text + 1, rates, &rule->chance) && rule->chance >= 0 &&
	       rule->chance <= ALWAYS;
}

enum gauge_status sim_faults_add_rule_from_text(struct sim_fault_injector *faults, const char *text,
						struct gauge_error *error)
{
	struct sim_fault_rule *rule = &faults->rules[faults->rule_count];
	char name[32];
	size_t kind;

	text_copy(name, sizeof(name), text);
	name[strcspn(name, "@:")] = '\0';
	TRY(find_name_index_or_suggest("fault", name, names, &kind, error));
	*rule = (struct sim_fault_rule){ .kind = (enum sim_fault_kind)kind };
	if (!parse_fault_event_number_or_chance(text + strlen(name), rule))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: fault=%.80s is not KIND, KIND@N with N from 1, or KIND:RATE with "
			    "a rate from 0 to 1",
			    text);
	faults->rule_count++;
	return GAUGE_OK;
}

bool sim_fault_is_configured(const struct sim_fault_injector *faults, enum sim_fault_kind kind)
{
	for (size_t i = 0; i < faults->rule_count; i++)
		if (faults->rules[i].kind == kind)
			return true;
	return false;
}

bool sim_fault_count_event_and_test(struct sim_fault_injector *faults, enum sim_fault_kind kind)
{
	const uint64_t event = ++faults->events[kind];

	for (size_t i = 0; i < faults->rule_count; i++) {
		const struct sim_fault_rule *rule = &faults->rules[i];

		if (rule->kind != kind)
			continue;
		if (rule->at ? rule->at == event
			     : (int64_t)(sim_random(&faults->random) % ALWAYS) < rule->chance)
			return true;
	}
	return false;
}
