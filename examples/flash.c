// SPDX-License-Identifier: MIT
/*
 * Flashes an image to one pack, and prints the report as JSON and the cell voltage.
 *
 *   cc flash.c -o flash $(pkg-config --cflags --libs libgauge)
 *   ./flash sim:pack.sim golden/bq27542-G1.json
 */
#include <gauge/gauge.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
	interrupted = 1;
	signal(number, on_signal);
}

static bool should_stop(void *user)
{
	(void)user;
	return interrupted;
}

/* Prints nothing if the voltage cannot be read, as on a gauge that has no table. */
static void print_voltage(struct gauge_pack *pack)
{
	const char *const names[] = { "voltage" };
	struct gauge_value voltage;
	double volts;
	struct gauge_error error;

	if (gauge_get_readings(pack, names, 1, &voltage, &error) == GAUGE_OK &&
	    gauge_value_convert(&voltage, "V", &volts))
		fprintf(stderr, "flash: the cell is at %.3f V\n", volts);
}

static enum gauge_status flash(const char *spec, const char *path, struct gauge_report *report,
			       struct gauge_error *error)
{
	struct gauge_options *options = NULL;
	struct gauge_image *image = NULL;
	struct gauge_bus *bus = NULL;
	struct gauge_pack *pack = NULL;
	enum gauge_status status = gauge_options_new(&options, error);

	if (status != GAUGE_OK)
		return status;
	gauge_options_set_stop(options, should_stop, NULL);
	status = gauge_image_load(options, path, &image, error);
	if (status == GAUGE_OK)
		status = gauge_bus_open(spec, &bus, error);
	if (status == GAUGE_OK)
		status = gauge_pack_open(bus, options, &pack, error);
	if (status == GAUGE_OK)
		status = gauge_flash(pack, image, NULL, NULL, report, error);
	if (status == GAUGE_OK)
		print_voltage(pack);
	gauge_pack_close(pack);
	gauge_bus_close(bus);
	gauge_image_free(image);
	gauge_options_free(options);
	return status;
}

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: flash ADAPTER IMAGE\n", stderr);
		return GAUGE_BAD_INPUT;
	}
	/* Catch signals, because dying part-way could leave the pack unsealed or in ROM mode. */
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);

	struct gauge_error error;
	struct gauge_report *report = gauge_report_new();
	const enum gauge_status status = flash(argv[1], argv[2], report, &error);
	char *json = report ? gauge_report_json(report) : NULL;

	if (json)
		puts(json);
	if (status != GAUGE_OK)
		fprintf(stderr, "flash: %s (%s)\n", error.message, error.code);
	free(json);
	gauge_report_free(report);
	return (int)status;
}
