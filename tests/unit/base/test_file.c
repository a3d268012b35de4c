// SPDX-License-Identifier: MIT
/* Tests reading files and replacing them atomically. */
#include "support.h"

#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

static struct gauge_error error;

static void assert_holds(const char *path, const char *text)
{
	struct buffer content = { 0 };

	assert_ok(file_read(path, &content, &error), &error);
	assert_string_equal(content.text, text);
	buffer_free(&content);
}

static mode_t mode_of(const char *path)
{
	struct stat info;

	assert_int_equal(lstat(path, &info), 0);
	return info.st_mode;
}

static void assert_no_leftovers(void)
{
	glob_t found;

	assert_int_equal(glob(scratch_path("*.tmp"), 0, NULL, &found), GLOB_NOMATCH);
	globfree(&found);
}

static void what_cannot_be_read_is_named(void **state)
{
	const char *large = scratch_file("large", "");
	struct buffer content = { 0 };

	(void)state;
	assert_holds(large, "");
	assert_error(file_read(scratch_path("none"), &content, &error), GAUGE_BAD_INPUT,
		     "none: No such file", &error);
	assert_error(file_read(scratch_path(""), &content, &error), GAUGE_BAD_INPUT,
		     "Is a directory", &error);
	assert_int_equal(truncate(large, FILE_SIZE_LIMIT + 1), 0);
	assert_error(file_read(large, &content, &error), GAUGE_BAD_INPUT, "16 MiB", &error);
	assert_error(file_read("/dev/zero", &content, &error), GAUGE_BAD_INPUT, "16 MiB", &error);
	assert_null(content.text);
}

static void a_secret_is_private_even_over_a_public_file(void **state)
{
	const char *path = scratch_file("secret", "old");

	(void)state;
	assert_int_equal(chmod(path, 0644), 0);
	assert_ok(file_write(path, "new", 3, FILE_SECRET, &error), &error);
	assert_holds(path, "new");
	assert_int_equal(mode_of(path) & 0777, 0600);
}

static void a_new_file_replaces_nothing(void **state)
{
	const char *path = scratch_path("keys");

	(void)state;
	assert_ok(file_write(path, "first", 5, FILE_NEW, &error), &error);
	assert_error(file_write(path, "second", 6, FILE_NEW, &error), GAUGE_BAD_INPUT,
		     "never overwritten", &error);
	assert_holds(path, "first");
	assert_no_leftovers();
}

static void a_failed_write_leaves_the_old_file(void **state)
{
	const char *path = scratch_file("kept", "old");
	struct rlimit before;

	(void)state;
	assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
	signal(SIGXFSZ, SIG_IGN);
	assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4, before.rlim_max }), 0);

	const enum gauge_status status = file_write(path, "too long", 8, 0, &error);

	assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
	assert_error(status, GAUGE_STATION, "cannot write", &error);
	assert_holds(path, "old");
	assert_no_leftovers();
	assert_error(file_write(scratch_path("no/folder"), "", 0, 0, &error), GAUGE_BAD_INPUT,
		     "No such file", &error);
}

static void links_and_pipes_are_written_through(void **state)
{
	const char *target = scratch_file("target", "old"), *link = scratch_path("link");
	const char *fifo = scratch_path("fifo");
	char found[4] = "";

	(void)state;
	assert_int_equal(symlink(target, link), 0);
	assert_ok(file_write(link, "new", 3, FILE_VOLATILE, &error), &error);
	assert_true(S_ISLNK(mode_of(link)));
	assert_holds(target, "new");
	assert_int_equal(mkfifo(fifo, 0600), 0);

	const int reader = open(fifo, O_RDONLY | O_NONBLOCK);

	assert_ok(file_write(fifo, "abc", 3, 0, &error), &error);
	assert_int_equal(read(reader, found, 3), 3);
	assert_string_equal(found, "abc");
	close(reader);
}

/* As in: gaugectl dump -o /dev/stdout >>log */
static void an_open_descriptor_is_added_to(void **state)
{
	const char *path = scratch_file("log", "old ");
	const int fd = open(path, O_WRONLY | O_APPEND);
	char name[32];

	(void)state;
	snprintf(name, sizeof(name), "/dev/fd/%d", fd);
	assert_ok(file_write(name, "new", 3, 0, &error), &error);
	assert_int_equal(write(fd, " later", 6), 6);
	close(fd);
	assert_holds(path, "old new later");
}

static void the_state_folder_follows_the_environment(void **state)
{
	char path[PATH_MAX];

	(void)state;
	setenv("GAUGE_STATE_DIR", "/a", 1);
	setenv("XDG_STATE_HOME", "/b", 1);
	setenv("HOME", "/c", 1);
	assert_ok(file_build_state_path("x", path, &error), &error);
	assert_string_equal(path, "/a/x");
	setenv("GAUGE_STATE_DIR", "", 1);
	assert_ok(file_build_state_path("x", path, &error), &error);
	assert_string_equal(path, "/b/gauge/x");
	unsetenv("XDG_STATE_HOME");
	assert_ok(file_build_state_path("x", path, &error), &error);
	assert_string_equal(path, "/c/.local/state/gauge/x");
	unsetenv("HOME");
	assert_error(file_build_state_path("x", path, &error), GAUGE_STATION, "GAUGE_STATE_DIR",
		     &error);
}

static void parents_are_made_private(void **state)
{
	(void)state;
	assert_ok(file_make_parents(scratch_path("a//b/file"), &error), &error);
	assert_int_equal(mode_of(scratch_path("a/b")) & (S_IFMT | 0777), S_IFDIR | 0700);
	scratch_file("a/plain", "");
	assert_error(file_make_parents(scratch_path("a/plain/c/file"), &error), GAUGE_STATION,
		     "cannot make the folder", &error);
}

static void names_resolve_beside_another_file(void **state)
{
	static const char *const cases[][3] = {
		{ "line/recipe.json", "pack.json", "line/pack.json" },
		{ "recipe.json", "pack.json", "pack.json" },
		{ "line/recipe.json", "/etc/keys", "/etc/keys" },
	};
	char path[PATH_MAX], endless[PATH_MAX] = "";

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_ok(file_resolve_path_beside_file(cases[i][0], cases[i][1], path, &error),
			  &error);
		assert_string_equal(path, cases[i][2]);
	}
	memset(endless, 'a', sizeof(endless) - 1);
	assert_error(file_resolve_path_beside_file("a/b", endless, path, &error), GAUGE_BAD_INPUT,
		     "too long", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(what_cannot_be_read_is_named),
		cmocka_unit_test(a_secret_is_private_even_over_a_public_file),
		cmocka_unit_test(a_new_file_replaces_nothing),
		cmocka_unit_test(a_failed_write_leaves_the_old_file),
		cmocka_unit_test(links_and_pipes_are_written_through),
		cmocka_unit_test(an_open_descriptor_is_added_to),
		cmocka_unit_test(the_state_folder_follows_the_environment),
		cmocka_unit_test(parents_are_made_private),
		cmocka_unit_test(names_resolve_beside_another_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
