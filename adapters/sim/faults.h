// SPDX-License-Identifier: MIT
/* The faults that the user requested with fault=, and when each one happens. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include "spec.h"

enum sim_fault_kind {
	FAULT_NACK,
	FAULT_LOST_ACK,
	FAULT_SHIFT,
	FAULT_DROP,
	FAULT_POWER,
	FAULT_CONTACT,
	FAULT_KILL,
	FAULT_SIGNAL,
	FAULT_ECHO,
	FAULT_NONSENSE,
	FAULT_SLOW,
	FAULT_SHORT,
	FAULT_UNPLUG,
	FAULT_ABSENT,
	FAULT_SLOW_ROM,
	FAULT_RESET,
	FAULT_FLIP,
	FAULT_SWAP,
	FAULT_KINDS,
};

struct sim_fault_rule {
	enum sim_fault_kind kind;
	/*
	 * with fault=KIND@N, this is N: the fault happens only on its Nth opportunity; otherwise 0
	 */
	uint32_t at;
	/*
	 * the probability of the fault at each opportunity, in millionths; used only if `at` is 0
	 */
	int64_t chance;
};

struct sim_fault_injector {
	struct sim_fault_rule rules[SPEC_MAX_SETTINGS];
	size_t rule_count;
	uint64_t events[FAULT_KINDS];
	uint64_t random;
};

/* Parses the value of a fault= setting (KIND, KIND@N or KIND:RATE), and adds it to `faults`. */
enum gauge_status sim_faults_add_rule_from_text(struct sim_fault_injector *faults, const char *text,
						struct gauge_error *error);
bool sim_fault_is_configured(const struct sim_fault_injector *faults, enum sim_fault_kind kind);
/*
 * Call this at each event, such as a transfer, at which this kind of fault could happen. It counts
 * the event, and returns true if the fault is to happen now.
 */
bool sim_fault_count_event_and_test(struct sim_fault_injector *faults, enum sim_fault_kind kind);

#endif
