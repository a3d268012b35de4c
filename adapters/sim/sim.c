// SPDX-License-Identifier: MIT
/*
 * The simulator's adapter ("sim:"). The adapter passes each transfer to the simulated pack,
 * advances the clock by the transfer's duration, and injects faults.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adapter.h"
#include "base/clock.h"
#include "mux.h"
#include "random.h"
#include "slot.h"

#define I2C_BYTE_US 90 /* time for 8 data bits and the ACK at 100 kHz */
#define MUX_SELECT_US (2 * I2C_BYTE_US)
#define HDQ_WRITE_US 3270 /* time for a break, 8 command bits and 8 data bits */
/* The time for a break, 8 command bits, the gauge's response delay and 8 data bits. */
#define HDQ_READ_US 3710
#define LONGEST_TRANSFER 128
#define LONGEST_STRETCH (144 * SIM_MS)
#define LONGEST_LEAD (10 * SIM_MS) /* how far simulated time may run ahead of real time */

struct sim_bus {
	struct sim_slot slot;
	struct sim_mux_shared_state *mux;
	int64_t virtual_now;
	bool lost;
	struct gauge_error loss;
	char name[PATH_MAX + sizeof("sim:")];
};

struct bus_transfer_request {
	uint8_t address, reg;
	size_t count;
	uint8_t *read;          /* the buffer for a read; NULL for a write */
	const uint8_t *written; /* the data of a write; NULL for a read */
};

static bool count_event_and_test_fault(struct sim_bus *sim, enum sim_fault_kind kind)
{
	return sim_fault_count_event_and_test(&sim->slot.settings.faults, kind);
}

static void mark_bus_lost_on_first_error(struct sim_bus *sim, enum gauge_status status,
					 const struct gauge_error *error)
{
	if (status == GAUGE_OK || sim->lost)
		return;
	sim->loss = *error;
	sim->lost = true;
}

static uint64_t bus_now(void *context)
{
	const struct sim_bus *sim = context;

	const uint64_t real = sim->slot.settings.real_clock ? clock_monotonic_us(NULL) : 0;

	return real > (uint64_t)sim->virtual_now ? real : (uint64_t)sim->virtual_now;
}

/*
 * With the setting clock=real, sleeps until real time has caught up with simulated time. A lead of
 * up to `allowed_lead` is tolerated, because many short sleeps would dominate the processor time
 * when many packs are simulated.
 */
static void wait_for_real_clock(const struct sim_bus *sim, int64_t allowed_lead)
{
	if (!sim->slot.settings.real_clock)
		return;

	const int64_t lead = sim->virtual_now - (int64_t)clock_monotonic_us(NULL);

	/*
	 * With an I2C mux, allow no lead over real time. Each mux channel reserves the shared bus
	 * using its own simulated clock, so all these clocks must agree.
	 */
	if (lead > (sim->mux ? 0 : allowed_lead))
		clock_sleep_us(NULL, (uint64_t)lead);
}

static void advance_time(struct sim_bus *sim, int64_t until)
{
	struct gauge_error error;

	sim->virtual_now = until;
	mark_bus_lost_on_first_error(sim, sim_slot_advance_time(&sim->slot, until, &error), &error);
}

static void bus_sleep(void *context, uint64_t microseconds)
{
	struct sim_bus *sim = context;
	const int64_t until = (int64_t)(bus_now(sim) + microseconds);

	sim->virtual_now = until;
	wait_for_real_clock(sim, LONGEST_LEAD);
	advance_time(sim, until);
}

static void save_pack(struct sim_bus *sim)
{
	struct gauge_error error;

	mark_bus_lost_on_first_error(sim, sim_slot_save(&sim->slot, &error), &error);
}

static int64_t transfer_duration_us(const struct sim_bus *sim,
				    const struct bus_transfer_request *transfer, bool answered)
{
	if (sim->slot.settings.hdq)
		return transfer->read ? HDQ_READ_US : HDQ_WRITE_US;
	if (!answered)
		return I2C_BYTE_US;
	return (int64_t)(transfer->count + (transfer->read ? 3 : 2)) * I2C_BYTE_US;
}

static int64_t schedule_transfer_start(struct sim_bus *sim,
				       const struct bus_transfer_request *transfer)
{
	const uint64_t now = bus_now(sim) + sim->slot.settings.latency_us;

	if (!sim->mux)
		return (int64_t)now;

	const int64_t duration = MUX_SELECT_US + transfer_duration_us(sim, transfer, true);

	return (int64_t)sim_mux_reserve_bus(sim->mux, now, (uint64_t)duration) + MUX_SELECT_US;
}

static void inject_station_faults(struct sim_bus *sim)
{
	const bool killed = count_event_and_test_fault(sim, FAULT_KILL);
	struct gauge_error error;

	if (count_event_and_test_fault(sim, FAULT_SIGNAL) || killed) {
		save_pack(sim);
		kill(getpid(), killed ? SIGKILL : SIGINT);
	}
	if (count_event_and_test_fault(sim, FAULT_UNPLUG))
		mark_bus_lost_on_first_error(sim,
					     FAIL(&error, GAUGE_STATION, "unplugged",
						  "the simulated adapter was unplugged"),
					     &error);
	if (count_event_and_test_fault(sim, FAULT_CONTACT))
		sim->slot.cut_off = true;
}

/*
 * Corrupts the data of a read if fault=short or fault=nonsense triggers. A short read ends in FF
 * bytes, because an undriven bus reads as ones. A nonsense read returns random bytes.
 */
static void inject_read_faults(struct sim_bus *sim, uint8_t *data, size_t count)
{
	if (count_event_and_test_fault(sim, FAULT_SHORT))
		memset(data + count / 2, 0xff, count - count / 2);
	if (count_event_and_test_fault(sim, FAULT_NONSENSE))
		for (size_t i = 0; i < count; i++)
			data[i] = (uint8_t)sim_random(&sim->slot.settings.faults.random);
}

static void inject_bit_flip_fault(struct sim_bus *sim, uint8_t *data, size_t count)
{
	struct sim_settings *settings = &sim->slot.settings;
	uint64_t bit = settings->flip_bit;

	if (bit == SIM_UNSET)
		bit = sim_random(&settings->faults.random) + settings->faults.events[FAULT_FLIP];
	data[bit / 8 % count] ^= (uint8_t)(1U << bit % 8);
}

static enum sim_transfer_result
deliver_transfer(struct sim_bus *sim, const struct bus_transfer_request *transfer, bool flips)
{
	struct sim_pack *pack = sim->slot.pack;
	uint8_t received[LONGEST_TRANSFER];
	enum sim_transfer_result answer;

	if (transfer->read) {
		answer = sim_pack_read(pack, transfer->reg, transfer->read, transfer->count);
		if (answer == SIM_ACKNOWLEDGED)
			inject_read_faults(sim, transfer->read, transfer->count);
		if (answer == SIM_ACKNOWLEDGED && flips) {
			inject_bit_flip_fault(sim, transfer->read, transfer->count);
			sim_pause_breach_recording(pack, false);
		}
		return answer;
	}
	memcpy(received, transfer->written, transfer->count);
	if (flips) {
		inject_bit_flip_fault(sim, received, transfer->count);
		sim_pause_breach_recording(pack, false);
	}
	answer = sim_pack_write(pack, transfer->reg, received, transfer->count);
	explicit_bzero(received, transfer->count);
	return count_event_and_test_fault(sim, FAULT_LOST_ACK) ? SIM_SILENT : answer;
}

/* Runs one transfer on the simulated pack: injects faults, advances time and returns the answer. */
static enum sim_transfer_result
simulate_transfer_on_pack(struct sim_bus *sim, const struct bus_transfer_request *transfer,
			  int64_t start)
{
	struct sim_pack *pack = sim->slot.pack;
	const bool is_nacked = count_event_and_test_fault(sim, FAULT_NACK),
		   absent = count_event_and_test_fault(sim, FAULT_ABSENT);
	const bool power_fails = count_event_and_test_fault(sim, FAULT_POWER),
		   slow = count_event_and_test_fault(sim, FAULT_SLOW);
	const bool connected = pack && !sim->slot.cut_off && !absent;
	const bool flips = count_event_and_test_fault(sim, FAULT_FLIP);
	int64_t stretch = 0;

	if (count_event_and_test_fault(sim, FAULT_RESET) && pack) {
		sim_pause_breach_recording(pack, false);
		sim_power_simulate_brownout(pack);
		pack->silent_until = pack->state.now + sim->slot.settings.reset_ms * SIM_MS;
	}

	const bool answers = connected && !is_nacked &&
			     sim_pack_begin_transfer(pack, sim->slot.settings.hdq,
						     transfer->address, transfer->reg, &stretch);

	if (answers && slow)
		stretch = LONGEST_STRETCH;
	advance_time(sim, start + stretch + transfer_duration_us(sim, transfer, answers));
	if (!connected)
		return SIM_SILENT;

	const enum sim_transfer_result answer =
		answers ? deliver_transfer(sim, transfer, flips) : SIM_SILENT;

	pack->state.transfers++;
	pack->bus_free_at = pack->state.now;
	if (!power_fails)
		return answer;
	sim_power_simulate_brownout(pack);
	sim->slot.cut_off = true;
	return SIM_SILENT;
}

static enum gauge_io convert_answer_to_io_result(const struct sim_bus *sim,
						 const struct bus_transfer_request *transfer,
						 enum sim_transfer_result answer,
						 struct gauge_error *error)
{
	const bool hdq = sim->slot.settings.hdq;

	if (sim->lost) {
		*error = sim->loss;
		return GAUGE_IO_LOST;
	}
	/* An HDQ write always appears to succeed, because HDQ has no acknowledge. */
	if (answer == SIM_ACKNOWLEDGED || (hdq && transfer->written))
		return GAUGE_IO_OK;
	if (hdq)
		error_set(error, "no-gauge", "no answer on the HDQ line");
	else if (answer == SIM_SILENT)
		error_set(error, "no-gauge", "no answer at address 0x%02x", transfer->address);
	else
		error_set(error, "no-gauge", "the gauge refused a transfer at register 0x%02x",
			  transfer->reg);
	return GAUGE_IO_RETRY;
}

static enum gauge_io run_transfer(struct sim_bus *sim, const struct bus_transfer_request *transfer,
				  struct gauge_error *error)
{
	const struct sim_settings *settings = &sim->slot.settings;
	const size_t most = settings->hdq ? 1 : settings->max_transfer;
	enum sim_transfer_result answer = SIM_SILENT;

	if (transfer->count == 0 || transfer->count > most) {
		error_set(error, "adapter", "the simulated adapter carries 1 to %zu bytes, not %zu",
			  most, transfer->count);
		return GAUGE_IO_LOST;
	}

	const int64_t start = schedule_transfer_start(sim, transfer);

	advance_time(sim, start);
	if (count_event_and_test_fault(sim, FAULT_SWAP) && !sim->lost)
		mark_bus_lost_on_first_error(
			sim, sim_slot_remove_pack_for_swap(&sim->slot, start, error), error);
	if (!sim->lost)
		mark_bus_lost_on_first_error(
			sim, sim_slot_change_pack_if_due(&sim->slot, start, error), error);
	inject_station_faults(sim);
	if (!sim->lost)
		answer = simulate_transfer_on_pack(sim, transfer, start);
	if (sim->slot.pack && sim->slot.pack->unsaved)
		save_pack(sim);
	wait_for_real_clock(sim, LONGEST_LEAD);
	return convert_answer_to_io_result(sim, transfer, answer, error);
}

static enum gauge_io bus_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error)
{
	return run_transfer(
		context, &(struct bus_transfer_request){ address, reg, count, data, NULL }, error);
}

static enum gauge_io bus_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	return run_transfer(
		context, &(struct bus_transfer_request){ address, reg, count, NULL, data }, error);
}

static void bus_close(void *context)
{
	struct sim_bus *sim = context;

	wait_for_real_clock(sim, 0);
	sim_slot_close(&sim->slot);
	sim_mux_close(sim->mux);
	free(sim);
}

static enum gauge_status open_slot_and_insert_first_pack(struct sim_bus *sim,
							 const struct parsed_adapter_spec *spec,
							 struct gauge_error *error)
{
	const char *mux = spec_get_setting_value(spec, "mux");

	TRY(sim_slot_open(&sim->slot, spec, error));
	if (mux)
		TRY(sim_mux_open(mux, &sim->mux, error));
	sim->virtual_now = SIM_SECOND;
	TRY(sim_slot_insert_next_pack(&sim->slot, (int64_t)bus_now(sim), error));
	snprintf(sim->name, sizeof(sim->name), "sim:%s", sim->slot.store.path);
	return GAUGE_OK;
}

static enum gauge_status open_sim(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				  struct gauge_error *error)
{
	struct sim_bus *sim = calloc(1, sizeof(*sim));

	if (!sim)
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status = open_slot_and_insert_first_pack(sim, spec, error);
	const struct sim_settings *settings = &sim->slot.settings;

	if (status != GAUGE_OK) {
		bus_close(sim);
		return status;
	}
	bus->context = sim;
	bus->name = sim->name;
	bus->wire = settings->hdq ? GAUGE_WIRE_HDQ : GAUGE_WIRE_I2C;
	bus->max_read = bus->max_write = settings->hdq ? 1 : settings->max_transfer;
	bus->read = bus_read;
	bus->write = bus_write;
	bus->now = bus_now;
	bus->sleep = bus_sleep;
	bus->close = bus_close;
	return GAUGE_OK;
}

const struct adapter_driver sim_adapter = { .keys = sim_setting_keys, .open = open_sim };
