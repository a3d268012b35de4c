#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The programs in examples/, on simulated packs.

load helper

setup_file() {
	local options flags

	# A library that was built with sanitizers needs them in the program too.
	options=$(meson introspect "$GAUGE_BUILD" --buildoptions |
		jq -r '.[] | select(.name == "b_sanitize").value | [.] | flatten | join(",")')
	[[ $options == none || -z $options ]] && options= || options=-fsanitize=$options
	# The paths come from the build tree's pkg-config file, so this tests that file too.
	read -ra flags < <(PKG_CONFIG_PATH=$GAUGE_BUILD/meson-uninstalled pkg-config --cflags --libs libgauge)
	"${CC:-cc}" -std=c11 -Wall -Wextra -Wconversion -Werror ${options:+"$options"} \
		"$GAUGE_SOURCE/examples/flash.c" "${flags[@]}" \
		-Wl,-rpath,"$GAUGE_BUILD" -o "$BATS_FILE_TMPDIR/flash"
}

flash() {
	"$BATS_FILE_TMPDIR/flash" "$@" >result.json
}

# cycle EXIT ADVICE SETTINGS [OPTION]...: line.sh ends so on a pack with these settings.
cycle() {
	[[ -e state/ledger.db ]] || gauge 0 ledger init
	run "-$1" --separate-stderr "$GAUGE_SOURCE/examples/line.sh" \
		"$GOLDEN/bq27542-G1.recipe.json" --allow=demo-keys -a "sim:pack.sim$3" "${@:4}"
	[[ $output == "$2"* ]]
}

@test "flash.c writes an image to a sealed pack, and reports it" {
	flash sim:pack.sim,sealed,voltage=3912 "$GOLDEN/bq27542-G1.json" 2>messages.txt
	grep -q 'the cell is at 3.912 V' messages.txt
	holds '.changed[] | select(.name == "design_capacity") | .old == 1000 and .new == 2200'
	holds '.state.access == "sealed" and .breaches == []' pack.sim
	gauge 0 -a sim:pack.sim verify "$GOLDEN/bq27542-G1.json"
	holds '.differences == []'
}

@test "flash.c ends as gaugectl would" {
	run -2 flash
	run -2 flash sim:pack.sim missing.json
	[[ $output == *missing.json*"(file)" ]]
	run -3 flash sim:pack.sim,fault=absent "$GOLDEN/bq27542-G1.json"
	run -5 flash sim:pack.sim "$GOLDEN/bq27510-G3.json"
	gauge 5 -a sim:pack.sim flash "$GOLDEN/bq27510-G3.json"
	holds '.counters.commits == 0' pack.sim
}

@test "flash.c seals the pack again when it is interrupted" {
	run -6 flash sim:pack.sim,sealed,fault=signal@150 "$GOLDEN/bq27542-G1.json"
	holds '.state.access == "sealed"' pack.sim
	gauge 0 -a sim:pack.sim info
	holds '.access == "sealed"'
}

@test "line.sh ships a good pack, but not after a dry run" {
	cycle 0 HOLD '' --dry-run
	cycle 0 'SHIP: PK000001' ''
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" auth
}

@test "line.sh rejects a pack that is outside the limits" {
	cycle 1 'REJECT: voltage_mv is 3300' ,voltage=3300
}

@test "line.sh tells a bad script from a bad station" {
	cycle 2 'FIX THE SCRIPT' '' --no-such-option
	cycle 3 'FIX THE STATION: no gauge answers' ,fault=absent
}

@test "line.sh asks for the key of a locked pack" {
	gauge 0 keys new -o other.keys
	gauge 0 -a sim:pack.sim keys set other.keys
	cycle 4 'FIND THE KEY' ''
}

@test "line.sh sets another part aside" {
	cycle 5 'SET ASIDE: expected a bq27542-G1' ,part=bq27541
}

@test "line.sh runs a pack again that lost contact, until it passes" {
	cycle 0 'SHIP: PK000001' ''
	# Each run loses contact equally late, and has less to do than the one before.
	late=$(jq '.counters.transfers * 3 / 4 | floor' pack.sim)
	rm pack.sim
	cycle 0 'SHIP: PK000002' ",fault=contact@$late"
	gauge 0 ledger show PK000002
	holds '[.attempts[].exit] | first == 6 and last == 0'
}

@test "line.sh does not run again what was interrupted" {
	cycle 6 'KEEP POWERED: interrupted' ,fault=signal@300
	gauge 0 ledger stats
	holds '.attempts == 1'
}
