# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# ROM-mode files for a bq27510-G2: generated ones that every clone has, and a real product's.

export REAL_DFFS=$GAUGE_SAMPLES/images/bq27510_huawei-s10-101_firmware.dffs
export REAL_BQFS=${REAL_DFFS%.dffs}.bqfs
export DFFS=$BATS_RUN_TMPDIR/bq27510.dffs BQFS=$BATS_RUN_TMPDIR/bq27510.bqfs
# Where firmware 1.23 keeps its keys and its Manufacturer Info.
export KEYS_AT=$((0x265)) INFO_AT=$((0x2c0))

# g2_stream [OPTION]... [VALUE]...: prints a stream like the real one, in style A with no type check.
g2_stream() {
	make_stream bq27510-G2 --omit type-check design_capacity=6600 "$@"
}

# patch_dffs ADDRESS HEX: prints $DFFS with those bytes of data flash replaced.
patch_dffs() {
	g2_stream "@$1=$2"
}

# among_rows SETTINGS ARG...: the number of a transfer that comes while data flash is half written,
# when a new pack with those settings is flashed with those arguments.
among_rows() {
	local model

	model=$(mktemp -d -p "$BATS_FILE_TMPDIR")
	GAUGE_STATE_DIR=$model gaugectl -a "sim:$model/pack.sim,$1" flash "${@:2}" \
		--trace "$model/trace.txt" &>"$model/log"
	grep -n ' W 0b 64' "$model/trace.txt" | tail -n 20 | sed -n '1s/:.*//p'
}

# bats loads this file again for each test.
if [[ ! -s $BQFS ]]; then
	g2_stream >"$DFFS"
	g2_stream --format bqfs >"$BQFS"
fi
