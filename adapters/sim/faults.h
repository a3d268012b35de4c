// SPDX-License-Identifier: MIT
/* The faults that were asked for, and when each one happens. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include "spec.h"

enum sim_fault {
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
	enum sim_fault kind;
	uint32_t at;    /* the number of the one event at which it happens, from 1; or 0 */
	int64_t chance; /* if at is 0: the probability at each event, in millionths */
};

struct sim_faults {
	struct sim_fault_rule rules[SPEC_MAX_SETTINGS];
	size_t rule_count;
	uint64_t events[FAULT_KINDS];
	uint64_t random;
};

/* Takes KIND, KIND@N or KIND:RATE. */
enum gauge_status sim_faults_add(struct sim_faults *faults, const char *text,
				 struct gauge_error *error);
bool sim_fault_is_asked_for(const struct sim_faults *faults, enum sim_fault kind);
/* Counts one event at which this fault can happen, and returns whether it does. */
bool sim_fault_happens(struct sim_faults *faults, enum sim_fault kind);

#endif
