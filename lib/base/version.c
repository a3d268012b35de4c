// SPDX-License-Identifier: MIT
/* The library's release number. */
#include <gauge/result.h>

const char *gauge_version(void)
{
	return GAUGE_VERSION;
}
