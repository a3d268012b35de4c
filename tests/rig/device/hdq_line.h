// SPDX-License-Identifier: MIT
/*
 * The open-drain HDQ line and the gauge's end of it. Every pulse of the host is measured against
 * the datasheets' limits, and one outside them is a fault. Times must not go backwards.
 */
#ifndef RIG_HDQ_LINE_H
#define RIG_HDQ_LINE_H

#include "pack.h"

void hdq_line_connect(struct pack *pack);

/* The host pulls the line low, or lets it go. */
void hdq_line_drive(uint64_t time, bool high);
/* The chip, not the host, pulls it low. That pulse is no fault, but a break must follow it. */
void hdq_line_glitch(uint64_t time);

bool hdq_line_is_high(uint64_t time);
/* When the gauge next pulls the line low, from that time on, or NEVER. */
uint64_t hdq_line_next_reply_pulse(uint64_t time);

#endif
