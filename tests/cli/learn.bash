# shellcheck shell=bash
# SPDX-License-Identifier: MIT
# A simulated cell on a simulated bench, for the tests of the learning cycle.

PACK=sim:pack.sim,load=bench

# new_cell [PART [SETTINGS]]: a 2200 mAh cell behind a gauge with its golden image, and plan.json.
new_cell() {
	local part=${1:-bq27542-G1}

	rm -f pack.sim bench learn.csv
	gauge 0 -a "sim:pack.sim,part=$part,cell=2200mAh${2:+,$2}" flash "$GOLDEN/$part.json"
	jq --slurpfile simulated "$GAUGE_SOURCE/examples/simulated.learn.json" \
		'. + ($simulated[0] | { fixture, interval_s })' "$GOLDEN/$part.learn.json" >plan.json
}

# change_plan FILTER
change_plan() {
	jq "$1" plan.json >changed.json
	mv changed.json plan.json
}

# learn EXIT [SETTINGS]
learn() {
	gauge "$1" -a "$PACK${2:+,$2}" learn plan.json
}

is_off() {
	[[ $(tail -n 1 bench) == 'supply=off load=off' ]]
}

# The steps in the log, in order.
steps() {
	awk -F, 'NR > 1 { print $(NF - 1) }' learn.csv | uniq | paste -sd' '
}
