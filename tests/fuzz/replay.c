// SPDX-License-Identifier: MIT
/* Runs the seeds, and the inputs that once broke something, as an ordinary test. */
#include <glob.h>

#include "base/file.h"
#include "fuzz.h"

static void replay(const struct target *target, const char *path)
{
	struct buffer content = { 0 };
	struct gauge_error error;

	puts(path);
	fflush(stdout);
	REQUIRE_OK(file_read(path, &content, &error), &error);
	target->run((struct input){ (const uint8_t *)content.text, content.size });
	buffer_free(&content);
}

int main(void)
{
	for (const struct target *target = targets; target->name; target++) {
		char pattern[PATH_MAX];
		glob_t cases;

		snprintf(pattern, sizeof(pattern), "%s/%s/*", source_path("tests/fuzz/cases"),
			 target->name);
		REQUIRE(glob(pattern, 0, NULL, &cases) == 0);
		for (size_t i = 0; i < cases.gl_pathc; i++)
			replay(target, cases.gl_pathv[i]);
		globfree(&cases);
	}
	return 0;
}
