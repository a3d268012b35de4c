// SPDX-License-Identifier: MIT
/* Helpers that the fuzz targets share. */
#include "fuzz.h"

#include <ftw.h>
#include <locale.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wchar.h>

#include "config/options.h"

const struct target targets[] = {
	{ "stream", fuzz_stream },
	{ "export", fuzz_image }, /* the same reader, from other seeds */
	{ "image", fuzz_image },
	{ "srec", fuzz_srec },
	{ "formula", fuzz_formula },
	{ "value", fuzz_value },
	{ "spec", fuzz_spec },
	{ "ev2300", fuzz_ev2300 },
	{ "hdq", fuzz_hdq },
	{ "part", fuzz_part },
	{ "keys", fuzz_keys },
	{ "token-uri", fuzz_token_uri },
	{ "recipe", fuzz_recipe },
	{ "station", fuzz_station },
	{ "log", fuzz_log },
	{ "learn", fuzz_learn },
	{ "sim", fuzz_sim },
	{ "gauge", fuzz_gauge },
	{ "provision", fuzz_provision },
	{ "rework", fuzz_rework },
	{ "inspect", fuzz_inspect },
	{ 0 },
};

void broken(const char *promise, const char *detail, const char *file, int line)
{
	fprintf(stderr, "%s:%d: does not hold: %s\n%s\n", file, line, promise, detail);
	abort();
}

/* By the C library's idea of UTF-8, not ours. */
static bool is_one_line_of_utf8(const char *text)
{
	static locale_t utf8;

	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	REQUIRE(utf8);

	const locale_t before = uselocale(utf8);
	bool sound = mbstowcs(NULL, text, 0) != (size_t)-1;

	uselocale(before);
	for (; *text; text++)
		sound &= (uint8_t)*text >= ' ';
	return sound;
}

bool passed(enum gauge_status status, struct gauge_error *error)
{
	if (status != GAUGE_OK) {
		REQUIRE(status <= GAUGE_UNFINISHED);
		REQUIRE(*error->code && *error->message);
		REQUIRE(is_one_line_of_utf8(error->message));
	}
	/* So that the next failure cannot pass on this one's words. */
	*error->code = *error->message = '\0';
	return status == GAUGE_OK;
}

void finish_report(struct gauge_report *report)
{
	char *text = gauge_report_json(report);

	REQUIRE(text && is_one_line_of_utf8(text));

	cJSON *root = cJSON_ParseWithOpts(text, NULL, true);

	REQUIRE(cJSON_IsObject(root));
	cJSON_Delete(root);
	free(text);
	gauge_report_free(report);
}

uint8_t take_byte(struct input *input)
{
	if (input->size == 0)
		return 0;
	input->size--;
	return *input->data++;
}

char *take_line(struct input *input)
{
	size_t length = 0;

	while (length < input->size && input->data[length] && input->data[length] != '\n')
		length++;

	char *line = calloc(1, length + 1);

	REQUIRE(line);
	for (size_t i = 0; i < length; i++)
		line[i] = (char)take_byte(input);
	take_byte(input);
	return line;
}

const char *as_file(struct input input)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0) {
		fd = memfd_create("input", MFD_CLOEXEC);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	REQUIRE(ftruncate(fd, (off_t)input.size) == 0);
	REQUIRE(pwrite(fd, input.data, input.size, 0) == (ssize_t)input.size);
	return path;
}

static int remove_file(const char *path, const struct stat *info, int kind, struct FTW *place)
{
	(void)info, (void)place;
	return kind == FTW_F ? remove(path) : 0;
}

void clear_scratch_folder(void)
{
	static const char *folder;

	if (!folder)
		folder = scratch_path("");
	nftw(folder, remove_file, 4, FTW_PHYS);
}

struct gauge_options plain_options(void)
{
	static struct gauge_options *options;
	struct gauge_error error;

	if (!options)
		REQUIRE_OK(gauge_options_new(&options, &error), &error);
	return *options;
}

const struct part *some_part(size_t number)
{
	const struct catalog catalog = plain_options().catalog;

	return catalog.parts[number % catalog.count];
}
