// SPDX-License-Identifier: MIT
/* A bus that replaces some of a simulated gauge's answers with nonsense. */
#include "liar.h"

#define TRANSFER_US 400
/* No operation may take longer, whatever the gauge says. */
#define TIME_LIMIT (3600 * SIM_SECOND)
#define TRANSFER_LIMIT 200000

enum lie {
	LIE_NONE,
	LIE_BYTES,    /* a read returns the script's bytes */
	LIE_FLIP,     /* one of its bytes is wrong */
	LIE_STICK,    /* from now on, its first register has one value */
	LIE_BABBLE,   /* from now on, every read returns the script's bytes */
	LIE_REFUSE,   /* no acknowledge, and no effect */
	LIE_LOST_ACK, /* no acknowledge, but the effect */
	LIE_DROP,     /* an acknowledge, but no effect */
	LIE_SILENCE,  /* stops answering, or starts again */
	LIE_RESTART,
	LIE_STRETCH,
	LIE_INTERRUPT,
	LIE_UNPLUG,
	LIE_KINDS,
};

static uint64_t liar_now(void *context)
{
	const struct liar *liar = context;

	return (uint64_t)liar->pack->state.now;
}

static void liar_sleep(void *context, uint64_t microseconds)
{
	struct liar *liar = context;

	REQUIRE(microseconds < TIME_LIMIT && liar->pack->state.now < TIME_LIMIT);
	sim_pack_advance_time(liar->pack, liar->pack->state.now + (int64_t)microseconds);
}

static enum lie next_lie(struct liar *liar)
{
	if (liar->honest_for > 0) {
		liar->honest_for--;
		return LIE_NONE;
	}

	const enum lie lie = take_byte(&liar->script) % LIE_KINDS;

	liar->honest_for = take_byte(&liar->script);
	liar->falsehoods += lie == LIE_BYTES || lie == LIE_FLIP || lie == LIE_DROP;
	liar->falsehoods += lie == LIE_STICK || lie == LIE_BABBLE ? UINT8_MAX : 0;
	liar->silent ^= lie == LIE_SILENCE;
	liar->babbling |= lie == LIE_BABBLE;
	liar->interrupted |= lie == LIE_INTERRUPT;
	if (lie == LIE_RESTART)
		sim_power_simulate_brownout(liar->pack);
	if (lie == LIE_STRETCH)
		liar_sleep(liar, take_byte(&liar->script) * 10 * SIM_MS);
	return lie;
}

static bool is_heard(struct liar *liar, enum lie lie, uint8_t address, uint8_t reg)
{
	int64_t stretch = 0;
	const bool heard =
		!liar->silent && lie != LIE_REFUSE && lie != LIE_UNPLUG &&
		sim_pack_begin_transfer(liar->pack, liar->pack->state.hdq, address, reg, &stretch);

	REQUIRE(liar->transfers++ < TRANSFER_LIMIT);
	liar_sleep(liar, (uint64_t)(TRANSFER_US + stretch));
	return heard;
}

static enum gauge_io outcome(enum lie lie, bool acknowledged, struct gauge_error *error)
{
	if (acknowledged && lie != LIE_LOST_ACK)
		return GAUGE_IO_OK;
	error_set(error, "no-gauge", "no answer");
	return lie == LIE_UNPLUG ? GAUGE_IO_LOST : GAUGE_IO_RETRY;
}

static void garble(struct liar *liar, enum lie lie, uint8_t reg, uint8_t *data, size_t count)
{
	if (lie == LIE_STICK) {
		liar->is_stuck[reg] = true;
		liar->stuck_at[reg] = take_byte(&liar->script);
	}
	if (lie == LIE_FLIP) {
		const size_t at = take_byte(&liar->script) % count;

		data[at] ^= take_byte(&liar->script);
	}
	for (size_t i = 0; i < count; i++) {
		if (lie == LIE_BYTES || liar->babbling)
			data[i] = take_byte(&liar->script);
		else if (liar->is_stuck[(uint8_t)(reg + i)])
			data[i] = liar->stuck_at[(uint8_t)(reg + i)];
	}
}

static enum gauge_io liar_read(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			       size_t count, struct gauge_error *error)
{
	struct liar *liar = context;
	const enum lie lie = next_lie(liar);

	REQUIRE(count > 0 && count <= liar->bus.max_read);
	memset(data, 0xff, count);

	const bool answered = is_heard(liar, lie, address, reg) &&
			      sim_pack_read(liar->pack, reg, data, count) == SIM_ACKNOWLEDGED;

	garble(liar, lie, reg, data, count);
	return outcome(lie, answered || liar->babbling || lie == LIE_BYTES, error);
}

static enum gauge_io liar_write(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
				size_t count, struct gauge_error *error)
{
	struct liar *liar = context;
	const enum lie lie = next_lie(liar);

	REQUIRE(count > 0 && count <= liar->bus.max_write);

	const bool taken = is_heard(liar, lie, address, reg) &&
			   (lie == LIE_DROP ||
			    sim_pack_write(liar->pack, reg, data, count) == SIM_ACKNOWLEDGED);

	return outcome(lie, taken || liar->babbling || liar->pack->state.hdq, error);
}

bool liar_interrupts(void *context)
{
	const struct liar *liar = context;

	return liar->interrupted;
}

struct sim_pack *copy_pack(const struct sim_pack *model, bool sealed, bool hdq)
{
	struct sim_pack *pack = malloc(sizeof(*pack));

	REQUIRE(pack);
	*pack = *model;
	pack->state.hdq = pack->state.hdq_chosen = hdq && pack->part->traits.has_hdq;
	pack->state.seals_on_reset = sealed;
	pack->state.access = sealed ? SIM_SEALED : SIM_FULL_ACCESS;
	return pack;
}

bool has_same_flash(const struct sim_pack *pack, const struct sim_pack *model)
{
	const struct sim_config_bit_location *reseal = &model->bits[BIT_RESEAL];
	static struct sim_pack expected;

	/* A gauge with RAM sets a bit of its own when it is sealed. That is not a write. */
	expected = *model;
	if (reseal->parameter)
		sim_store_value(
			&expected, reseal->parameter->id,
			(int32_t)sim_get_stored_value(model, reseal->parameter->id, 0) |
				((int32_t)sim_get_stored_value(pack, reseal->parameter->id, 0) &
				 reseal->mask));
	return memcmp(pack->subclasses, expected.subclasses, sizeof(expected.subclasses)) == 0 &&
	       pack->state.erases == model->state.erases;
}

void liar_free(struct liar *liar)
{
	/* The table belongs to the pack that this one was copied from. */
	liar->pack->table = NULL;
	sim_pack_free(liar->pack);
}

void liar_init(struct liar *liar, struct sim_pack *pack, struct input script)
{
	const size_t most = pack->state.hdq ? 1 : 128;

	*liar = (struct liar){ .pack = pack, .script = script };
	liar->honest_for = take_byte(&liar->script);
	liar->bus = (struct gauge_bus){ .size = sizeof(liar->bus),
					.context = liar,
					.name = "liar",
					.wire = pack->state.hdq ? GAUGE_WIRE_HDQ : GAUGE_WIRE_I2C,
					.max_read = most,
					.max_write = most,
					.read = liar_read,
					.write = liar_write,
					.now = liar_now,
					.sleep = liar_sleep };
	pack->faults = &liar->no_faults;
	sim_pack_advance_time(pack, pack->state.now + SIM_SECOND);
}
