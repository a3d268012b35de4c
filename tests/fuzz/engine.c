// SPDX-License-Identifier: MIT
/* The entry points for libFuzzer, which leaves --target=NAME to us. */
#include <openssl/rand.h>

#include "fuzz.h"

#define OPTION "--target="

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct target *chosen;

/* In place of OpenSSL's, so that a run can be repeated. */
int RAND_bytes(unsigned char *buf, int num)
{
	for (int i = 0; i < num; i++)
		buf[i] = (uint8_t)(0x35 + 29 * i);
	return 1;
}

/* Without a target, lists them. */
int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
	const char *name = "";

	for (int i = 1; i < *argc; i++)
		if (strncmp((*argv)[i], OPTION, strlen(OPTION)) == 0)
			name = (*argv)[i] + strlen(OPTION);
	for (chosen = targets; chosen->name; chosen++) {
		if (strcmp(chosen->name, name) == 0)
			return 0;
		if (!*name)
			puts(chosen->name);
	}
	exit(*name ? EXIT_FAILURE : EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	chosen->run((struct input){ data, size });
	return 0;
}
