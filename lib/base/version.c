#include <gauge/result.h>

const char *gauge_version(void)
{
	return GAUGE_VERSION;
}
