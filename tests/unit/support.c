// SPDX-License-Identifier: MIT
/* Gives unit tests their paths, scratch files and status checks. */
#include "support.h"

#include <ftw.h>
#include <unistd.h>

struct kept_path {
	struct kept_path *next;
	char text[];
};

static struct kept_path *kept_paths;
static char scratch[256];
static pid_t scratch_owner;

static const char *join(const char *folder, const char *name)
{
	size_t size = strlen(folder) + strlen(name) + 2;
	struct kept_path *path = malloc(sizeof(*path) + size);

	if (!path)
		abort();
	snprintf(path->text, size, "%s/%s", folder, name);
	path->next = kept_paths;
	kept_paths = path;
	return path->text;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
	(void)info, (void)type, (void)walk;
	return remove(path);
}

__attribute__((constructor)) static void make_scratch(void)
{
	const char *folder = getenv("TMPDIR");

	snprintf(scratch, sizeof(scratch), "%s/gauge-test-XXXXXX", folder ? folder : "/tmp");
	if (!mkdtemp(scratch))
		abort();
	scratch_owner = getpid();
	setenv("GAUGE_STATE_DIR", scratch, 1);
}

/* $GAUGE_TEST_FILTER picks the tests whose names hold that text. */
__attribute__((constructor)) static void filter_tests(void)
{
	static char pattern[256];
	const char *text = getenv("GAUGE_TEST_FILTER");

	if (!text)
		return;
	snprintf(pattern, sizeof(pattern), "*%s*", text);
	cmocka_set_test_filter(pattern);
}

__attribute__((destructor)) static void remove_scratch(void)
{
	if (getpid() == scratch_owner)
		nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *source_path(const char *name)
{
	const char *source = getenv("GAUGE_SOURCE");

	return join(source ? source : ".", name);
}

const char *sample_path(const char *name)
{
	const char *samples = getenv("GAUGE_SAMPLES");

	if (!samples)
		samples = source_path("../shared");
	if (access(samples, R_OK) != 0) {
		/* cmocka's skip has no reason, so tests/tap takes it from this line. */
		print_message("#skip no samples folder\n");
		skip();
	}
	return join(samples, name);
}

const char *scratch_path(const char *name)
{
	return join(scratch, name);
}

const char *scratch_file(const char *name, const char *text)
{
	const char *path = scratch_path(name);
	FILE *file = fopen(path, "wb");

	if (!file)
		abort();
	fputs(text, file);
	fclose(file);
	return path;
}

const char *scratch_stream(const char *name, const struct generated_stream *spec)
{
	const char *path = scratch_path(name);
	FILE *file = fopen(path, "wb");

	if (!file)
		abort();
	generate_stream(spec, file);
	fclose(file);
	return path;
}

void check_status(enum gauge_status found, enum gauge_status expected, const char *text,
		  const struct gauge_error *error, const char *file, int line)
{
	if (found == expected && (!text || strstr(error->message, text)))
		return;
	print_error("expected status %d \"%s\", found %d \"%s\"\n", expected, text ? text : "",
		    found, found == GAUGE_OK ? "" : error->message);
	_fail(file, line);
}
