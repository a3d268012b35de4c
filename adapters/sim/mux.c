// SPDX-License-Identifier: MIT
/* Lets several simulated packs use one shared bus, one transfer at a time. */
#include "mux.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"

#define LONGEST_NAME 64
/*
 * A bus reservation that ends this many microseconds or more in the future is ignored. Such a
 * reservation must date from before a reboot, which restarts the monotonic clock.
 */
#define STALE_US 10000000U

struct sim_mux_shared_state {
	_Atomic uint64_t free_at;
};

enum gauge_status sim_mux_open(const char *name, struct sim_mux_shared_state **mux,
			       struct gauge_error *error)
{
	char file[LONGEST_NAME + sizeof("sim-mux-")], path[PATH_MAX];
	void *mapped = MAP_FAILED;

	if (name[0] == '\0' || strlen(name) > LONGEST_NAME || strchr(name, '/'))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: mux= takes a name of 1 to %d characters without '/'",
			    LONGEST_NAME);
	snprintf(file, sizeof(file), "sim-mux-%s", name);
	TRY(file_build_state_path(file, path, error));
	TRY(file_make_parents(path, error));

	const int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd >= 0 && ftruncate(fd, sizeof(**mux)) == 0)
		mapped = mmap(NULL, sizeof(**mux), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	const int cause = errno;

	if (fd >= 0)
		close(fd);
	if (mapped == MAP_FAILED)
		return FAIL(error, GAUGE_STATION, "file", "cannot open the simulated mux %s: %s",
			    path, strerror(cause));
	*mux = mapped;
	return GAUGE_OK;
}

void sim_mux_close(struct sim_mux_shared_state *mux)
{
	if (mux)
		munmap(mux, sizeof(*mux));
}

uint64_t sim_mux_reserve_bus(struct sim_mux_shared_state *mux, uint64_t now, uint64_t duration)
{
	uint64_t free_at = atomic_load(&mux->free_at), start;

	do
		start = free_at > now && free_at - now < STALE_US ? free_at : now;
	while (!atomic_compare_exchange_weak(&mux->free_at, &free_at, start + duration));
	return start;
}
