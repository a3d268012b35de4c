// SPDX-License-Identifier: MIT
/* rig-device: plugs an emulated USB adapter, with simulated packs behind it, into the kernel. */
#include "devices.h"
#include "rig.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define USAGE "usage: rig-device [-u REGISTER:WRITES] PORT KIND [sim:FILE,...]..."

static const struct kind {
	const char *name;
	struct usb_device *(*make)(struct pack *packs);
	bool starts_blank;
} kinds[] = {
	{ "i2c", i2c_bridge, false },
	{ "smbus", smbus_bridge, false },
	{ "smbus-byte", smbus_byte_bridge, false },
	{ "i2c-mux", i2c_mux_bridge, false },
	{ "ev2300", ev2300, false },
	{ "ev2300-blank", ev2300, true },
	{ "ev2400", ev2400, false },
	{ "ft232h", ft232h, false },
	{ "ft232r", ft232r, false },
	{ "ch340", ch340, false },
};

static const struct kind *find_kind(const char *name)
{
	for (size_t i = 0; i < sizeof(kinds) / sizeof(kinds[0]); i++) {
		if (strcmp(kinds[i].name, name) == 0)
			return &kinds[i];
	}
	rig_die("no device of the kind '%s'", name);
}

static unsigned take_number(const char **text, char terminator)
{
	char *end;
	unsigned long number = strtoul(*text, &end, 0);

	if (end == *text || *end != terminator)
		rig_die(USAGE);
	*text = end + 1;
	return (unsigned)number;
}

/* Returns whether firmware was loaded. The board then comes back under its new identity. */
static bool serve_boot_rom(unsigned port, const bool *cut)
{
	struct usb_device *rom = ev2300_boot_rom();

	usb_serve(rom, port, cut);
	rig_sleep_until(rig_now() + SECOND / 2);
	return rom->gone;
}

int main(int argc, char **argv)
{
	static struct pack packs[MUX_CHANNELS];
	const struct kind *kind;
	const char *text;
	unsigned port;

	for (int option; (option = getopt(argc, argv, "u:")) != -1;) {
		if (option != 'u')
			rig_die(USAGE);
		text = optarg;
		packs[0].cut_register = take_number(&text, ':');
		packs[0].cut_countdown = take_number(&text, '\0');
	}
	if (argc - optind < 2 || argc - optind > 2 + MUX_CHANNELS)
		rig_die(USAGE);
	text = argv[optind++];
	port = take_number(&text, '\0');
	kind = find_kind(argv[optind++]);
	for (struct pack *pack = packs; optind < argc; pack++)
		pack_open(pack, argv[optind++]);

	/* Hardware does not wait its turn for the processor. */
	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 1 }) < 0)
		rig_die("cannot run in real time");
	if (!kind->starts_blank || serve_boot_rom(port, &packs[0].cut))
		usb_serve(kind->make(packs), port, &packs[0].cut);
	for (int i = 0; i < MUX_CHANNELS; i++)
		pack_close(&packs[i]);
	return EXIT_SUCCESS;
}
