// SPDX-License-Identifier: MIT
/* Key files. See gauge-keys(5). */
#ifndef GAUGE_KEYS_H
#define GAUGE_KEYS_H

#include <gauge/options.h>

enum gauge_key_kind {
	GAUGE_KEYS_FIXED = 0,  /* the same three keys for every pack */
	GAUGE_KEYS_MASTER = 1, /* a secret from which each pack's keys are derived */
};

/**
 * Writes random keys to a new file of mode 0600.
 * @param path The file to make.
 * @param kind Fixed keys, or a master secret.
 * @param report Receives "file" and "id", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_BAD_INPUT if the file exists, since a key file is never overwritten; or
 *     the status of another failure.
 */
GAUGE_API enum gauge_status gauge_keys_new(const char *path, enum gauge_key_kind kind,
					   struct gauge_report *report, struct gauge_error *error);

/**
 * Reports the keys of one pack in plain text.
 * @param options Options that have a key file loaded.
 * @param serial The pack's serial.
 * @param report Receives "unseal", "full_access" and "auth", or NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_keys_derive(const struct gauge_options *options,
					      const char *serial, struct gauge_report *report,
					      struct gauge_error *error);

/**
 * Puts a key file's master secret into a PKCS#11 token, where it cannot be read out. Checks that
 * the token derives the file's keys, then writes a key file with the same id that names the token.
 * It overwrites neither a file nor a key in the token.
 * @param options The options to use. With GAUGE_DRY_RUN it only logs in and checks.
 * @param path The key file that holds the master.
 * @param uri The token, the key's name and the module, as in gauge-keys(5).
 * @param new_path The key file to write, with mode 0600.
 * @param report Receives "file", "id", "created" and "keys_proved". May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure: GAUGE_STATION if the token is absent or refuses
 *     the PIN. Never call it again with a PIN that was refused, because tokens lock.
 */
GAUGE_API enum gauge_status gauge_keys_to_token(const struct gauge_options *options,
						const char *path, const char *uri,
						const char *new_path, struct gauge_report *report,
						struct gauge_error *error);

#endif
