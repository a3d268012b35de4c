# shellcheck shell=bash
# SPDX-License-Identifier: MIT
# A SoftHSM token in the test's own folder.

# make_token LABEL: an empty token, whose PIN is in $GAUGE_TOKEN_PIN.
make_token() {
	export SOFTHSM2_CONF=$PWD/softhsm.conf GAUGE_TOKEN_PIN=pin-471100
	mkdir -p tokens
	printf '%s\n' "directories.tokendir = $PWD/tokens" 'log.level = ERROR' >"$SOFTHSM2_CONF"
	softhsm2-util --init-token --free --label "$1" --pin "$GAUGE_TOKEN_PIN" --so-pin 81508150 >/dev/null
}
