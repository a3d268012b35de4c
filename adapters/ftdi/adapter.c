// SPDX-License-Identifier: MIT
/* The ftdi adapter: its settings, and the choice between bit-bang and the chip's UART. */
#include <stdlib.h>

#include "adapter.h"
#include "chip.h"

#define TXD 0
#define RXD 1
#define LAST_PIN 7
#define HIGH_SPEED_PACKET 512

enum hdq_drive_mode {
	MODE_AUTO,
	MODE_BIT_BANG,
	MODE_UART,
};

enum pin_inversion {
	INVERT_OUT = 1 << 0,
	INVERT_IN = 1 << 1,
};

struct ftdi_adapter_settings {
	size_t mode, channel;
	struct hdq_pin_masks pins;
	enum hdq_break_method break_method;
	bool measure_rate;
};

static enum gauge_status read_settings(const struct parsed_adapter_spec *spec,
				       struct ftdi_adapter_settings *settings,
				       struct gauge_error *error)
{
	struct hdq_pin_masks *pins = &settings->pins;
	uint32_t out = TXD, in = RXD;
	size_t rate = 0, inversion = 0;

	TRY(spec_parse_choice(spec, "mode",
			      (const char *const[]){ "auto", "bitbang", "uart", NULL },
			      &settings->mode, error));
	TRY(spec_parse_choice(spec, "channel", (const char *const[]){ "A", "B", "C", "D", NULL },
			      &settings->channel, error));
	TRY(spec_parse_choice(spec, "rate", (const char *const[]){ "measure", "nominal", NULL },
			      &rate, error));
	settings->measure_rate = rate == 0;
	TRY(hdq_parse_break_method(spec, &settings->break_method, error));
	TRY(spec_parse_unsigned(spec, "out", LAST_PIN, &out, error));
	TRY(spec_parse_unsigned(spec, "in", LAST_PIN, &in, error));
	TRY(spec_parse_choice(spec, "invert",
			      (const char *const[]){ "none", "out", "in", "both", NULL },
			      &inversion, error));
	if (out == in)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "ftdi: out= and in= are both pin %u; HDQ needs one pin for each", out);
	pins->out = (uint8_t)(1u << out);
	pins->in = (uint8_t)(1u << in);
	if (inversion & INVERT_OUT)
		pins->inverted |= pins->out;
	if (inversion & INVERT_IN)
		pins->inverted |= pins->in;
	return GAUGE_OK;
}

static enum gauge_status open_adapter(const struct parsed_adapter_spec *spec, struct gauge_bus *bus,
				      struct gauge_error *error)
{
	struct ftdi_adapter_settings settings = { .mode = MODE_AUTO };
	const struct hdq_pin_masks *pins = &settings.pins;

	TRY(read_settings(spec, &settings, error));

	struct opened_ftdi_chip *chip = calloc(1, sizeof(*chip));

	if (!chip)
		return FAIL_NO_MEMORY(error);

	enum gauge_status status = chip_open(chip, spec->target, (uint32_t)settings.channel, error);

	if (status == GAUGE_OK && settings.mode == MODE_AUTO) {
		/*
		 * Choose bit-bang only if the chip's samples are evenly spaced and one USB packet
		 * can hold all the samples of an HDQ message.
		 */
		const bool suits_bit_bang = chip->model->steady_clock &&
					    chip->ftdi->max_packet_size >= HIGH_SPEED_PACKET;

		settings.mode = suits_bit_bang ? MODE_BIT_BANG : MODE_UART;
	}
	if (status == GAUGE_OK && settings.mode == MODE_UART &&
	    (pins->out != 1u << TXD || pins->in != 1u << RXD || pins->inverted))
		status = FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			      "%s is used as a UART, whose pins are fixed; drop out=, in= and "
			      "invert=, or add mode=bitbang",
			      chip->name);
	if (status != GAUGE_OK) {
		chip_close(chip);
		return status;
	}
	if (settings.mode == MODE_UART)
		return chip_make_uart_bus(chip, settings.break_method, bus, error);
	return chip_make_bit_bang_bus(chip, pins, settings.measure_rate, bus, error);
}

const struct adapter_driver ftdi_adapter = {
	.keys = (const char *const[]){ "mode", "channel", "out", "in", "invert", "rate", "break",
				       NULL },
	.open = open_adapter,
	.list = chip_list_attached_channels,
	.is_hardware = true,
};
