// SPDX-License-Identifier: MIT
/*
 * libgauge: flash, calibrate, seal and authenticate TI bq27xxx fuel gauges. See libgauge(3).
 *
 * The library never prints or exits, and has no global state but the one-time start of hidapi. Use
 * an object from one thread at a time; an object passed as const may be shared between threads.
 *
 * An error argument must never be NULL. It is filled in only when the call does not return
 * GAUGE_OK. A report then holds the fields that were found before the failure. The library keeps no
 * pointer to an argument after a call, unless the function says so.
 */
#ifndef GAUGE_GAUGE_H
#define GAUGE_GAUGE_H

#include <gauge/bench.h>
#include <gauge/bus.h>
#include <gauge/calibrate.h>
#include <gauge/errors.h>
#include <gauge/gang.h>
#include <gauge/image.h>
#include <gauge/keys.h>
#include <gauge/ledger.h>
#include <gauge/line.h>
#include <gauge/options.h>
#include <gauge/pack.h>
#include <gauge/result.h>
#include <gauge/values.h>

#endif
