# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Shared by the benchmarks that time gaugectl on simulated packs. Source it; do not run it.

GOLDEN=$GAUGE_SOURCE/golden
status=0

miss() {
	echo "  MISSED: $*"
	status=1
}

# at_most VALUE LIMIT WHAT
at_most() {
	awk -v value="$1" -v limit="$2" 'BEGIN { exit value > limit }' || miss "$3: at most $2"
}

# Ends the benchmark, which fails on a miss or on a breach in any pack.
finish() {
	! find . -name '*.sim' -exec jq -r '.breaches[]' {} + | grep . || miss 'no breach'
	exit "$status"
}

# measure ARG...: runs gaugectl, which must pass. Sets wall_ms, cpu_ms and peak_mb.
measure() {
	local TIMEFORMAT='%3R %3U %3S' took

	took=$({ time /usr/bin/time -f %M -o peak.txt gaugectl --json "$@" >result.json 2>messages.txt; } 2>&1) ||
		miss "gaugectl $1 $2: $(tail -n 1 messages.txt)"
	# shellcheck disable=SC2034 # for the caller
	read -r wall_ms cpu_ms peak_mb < <(awk -v peak="$(tail -n 1 peak.txt)" \
		'{ printf "%.0f %.0f %.1f\n", $1 * 1000, ($2 + $3) * 1000, peak / 1024 }' <<<"$took")
}

open_station() {
	gaugectl ledger init >/dev/null
	RECIPE=("$GOLDEN/bq27542-G1.recipe.json" --allow=demo-keys)
	export RECIPE
}
