#ifndef CLI_BANNER_H
#define CLI_BANNER_H

#include <stdbool.h>

/* PASS or FAIL on stdout. On a terminal it has colour, can be large, and a FAIL rings the bell. */
void banner_print(bool passed, bool large);

#endif
