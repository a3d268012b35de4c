#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The fixture scripts below are quoted so that they expand their own variables.
# shellcheck disable=SC2016

load helper

teardown() {
	[[ -z ${instrument:-} ]] || kill "$instrument"
	check_test_folder
}

# fixture NAME COMMANDS: writes a fixture script.
fixture() {
	printf '#!/bin/sh\n%s\n' "$2" >"$1"
	chmod +x "$1"
}

is_tidy() {
	holds '.breaches == [] and (.state | .access == "sealed" and (.cal_mode or .cal_enabled | not))' "$1"
}

is_untouched() {
	is_tidy "$1"
	holds '.counters.commits == 0' "$1"
}

await_file() {
	local tries

	for ((tries = 0; tries < 600; tries++)); do
		[[ -s $1 ]] && return
		sleep 0.05
	done
	return 1
}

# sample_pack N SETTING...: the dump of a pack with these stored values.
sample_pack() {
	gauge 0 -a "sim:$1.sim,part=bq27541" set "${@:2}"
	gauge 0 -a "sim:$1.sim" dump -o "$1.dump"
}

@test "several references are corrected, checked and reported" {
	gauge 0 -a sim:p.sim,sealed,voltage=3.79V,current=-1040mA,temperature=27C \
		calibrate voltage 3.8V current -1000mA temperature 25C
	holds '.calibration.voltage ==
		{unit: "mV", reference: 3800, before: 3790, after: 3800, residual: 0, tolerance: 2}'
	holds '.calibration.current | (.before | round) == -1040 and .after == -1000'
	holds '.calibration.temperature.residual | fabs <= 0.1'
	holds '[.changed[].name] == ["cc_gain", "cc_delta", "ext_temp_offset", "pack_v_offset"]'
	is_tidy p.sim
	run -0 gaugectl -a sim:p.sim calibrate voltage 3.805V
	[[ $output =~ voltage\ +3805\ +3800\ +3805\ +0\ +2\ +mV ]]
}

@test "the offset steps report what the gauge stored" {
	gauge 0 -a sim:p.sim,sealed,poke=104/8:050000 calibrate cc-offset board-offset
	holds '[.changed[] | [.name, .old, .new]] == [["cc_offset", 1280, 1432], ["board_offset", 0, 88]]'
	holds '.calibration.board_offset | .before < -14 and .after == 0'
	is_tidy p.sim
}

@test "show gives stored values, milliohms and the part's steps" {
	gauge 0 -p bq27425-G1 -a sim:p.sim,part=bq27425-G1,sealed calibrate show
	holds '.parameters.cc_gain | .value == 0.4768 and .milliohms == 10 and .milliohm_constant == 4.768'
	holds '.parameters | .cc_delta.milliohms == 10 and .cc_offset.value == -1200'
	holds '.method == "closed-loop" and .steps == ["current", "voltage", "temperature"]'
	gauge 5 -p bq27425-G1 -a sim:p.sim calibrate cc-offset
	holds '.error.code == "unsupported"'
	is_untouched p.sim
}

@test "a bad command line opens no adapter" {
	local words arguments

	for words in 'voltage' 'voltage current -1A' 'voltage 3.8' 'current 3V' 'cc-offset 0mA' \
		'voltage 4V voltage 4V' 'voltage 4V --tolerance 2' 'voltage 4V --timeout 0' \
		'voltage 4V --finish off' 'voltage exec:meter' 'voltag 3.8V'; do
		read -ra arguments <<<"$words"
		gauge 2 -a sim:p.sim calibrate "${arguments[@]}"
	done
	holds '.error.message | test("did you mean .voltage.")'
	[[ ! -e p.sim ]]
}

@test "a fixture command gets no shell, descriptors or keys" {
	fixture meter 'printf "[%s]" "$@" >words; env >variables; cat >input
		readlink /proc/$$/fd/* >files; echo 3.81V'
	GAUGE_KEYS=$GOLDEN/demo-fixed.keys PGPASSWORD=secret METER=mine gauge 0 -a sim:p.sim \
		calibrate voltage "run:./meter \$HOME 'two words' *;x \"\"" 7>inherited <<<typed
	holds '.calibration.voltage.reference == 3810'
	[[ $(<words) == '[$HOME][two words][*;x][]' && ! -s input ]]
	grep -qx METER=mine variables
	[[ $(grep -E '^(GAUGE_|PG)' variables) == GAUGE_STEP=voltage ]]
	run -1 grep -E 'inherited|p\.sim' files
}

@test "a fixture that fails is the station's fault, and the load is still taken off" {
	local commands

	for commands in 'echo 3.8V; echo no meter >&2; exit 7' 'kill -9 $$' 'true' 'echo 3.8' 'echo OVLD'; do
		fixture meter "$commands"
		gauge 3 -a sim:p.sim,sealed calibrate voltage run:./meter --finish 'run:touch off'
		holds '.error.code == "fixture"'
		rm off
		cat messages.txt >>all.txt
	done
	grep -q "voltage command './meter' exited with 7: no meter" all.txt
	gauge 3 -a sim:p.sim calibrate voltage run:./absent
	gauge 3 -a sim:p.sim,fault=absent calibrate voltage 3.8V --finish 'run:touch off'
	rm off
	gauge 5 -a sim:p.sim calibrate cc-offset 'run:echo 2mA'
	holds '.error.code == "current-flows"'
	is_untouched p.sim
	gauge 6 -a sim:p.sim calibrate voltage 3.81V --finish run:false
	holds '.error.message | test("load may still be on")'
}

@test "a fixture that hangs is killed with its children" {
	fixture meter 'flock held sleep 600 & yes'
	gauge 3 -a sim:p.sim,sealed calibrate voltage run:./meter --timeout 300ms
	holds '.error.code == "fixture-timeout"'
	flock -w 30 held true
	is_untouched p.sim
}

@test "a signal ends a fixture command, and calibration mode with it" {
	fixture meter 'kill -TERM $PPID; exec sleep 600'
	gauge 6 -a sim:p.sim,sealed,seed=1 calibrate board-offset current run:./meter \
		--timeout 10min --finish 'run:touch off'
	holds '.error.code == "interrupted" and .restored'
	[[ -e off ]]
	is_tidy p.sim
	gauge 0 -a sim:new.sim,seed=1 info
	[[ $(jq .flash p.sim) == "$(jq .flash new.sim)" ]]
}

@test "the run after a kill leaves the mode and seals the pack" {
	local transfer

	for ((transfer = 40; transfer < 200; transfer += 3)); do
		rm -f p.sim
		gauge 137 -a "sim:p.sim,sealed,fault=kill@$transfer" calibrate voltage 3.81V
		[[ $(jq .state.cal_mode p.sim) == false ]] || break
	done
	holds .state.cal_mode p.sim
	gauge 0 -a sim:p.sim calibrate voltage 3.81V
	is_tidy p.sim
}

@test "a gang's commands run once, and bad slots hold up no other" {
	fixture load 'echo "$GAUGE_STEP" >>log; echo "current=$1" >new; mv new applied; echo "$1"'
	fixture probe 'echo "$GAUGE_SLOT_ADAPTER" >"slot$GAUGE_SLOT"; echo "380${GAUGE_SLOT}mV"; [ "$GAUGE_SLOT" != 4 ]'
	gauge 5 -a sim:1.sim,sealed,seed=1,load=applied -a sim:2.sim,sealed,seed=2,load=applied,part=bq27510-G1 \
		-a sim:3.sim,sealed,part=bq27541 -a sim:4.sim,sealed,load=applied -a sim:5.sim,fault=absent \
		calibrate board-offset 'run:./load 0mA' current 'run:./load -1A' voltage each:./probe \
		--finish 'run:./load 0mA'
	[[ $(xargs <log) == 'board-offset current finish' && $(<slot2) == sim:2.sim,* ]]
	jq -s 'sort_by(.adapter)' result.json >results.json
	holds 'map(.exit) == [0, 0, 5, 3, 3]' results.json
	holds 'map(.calibration.voltage.reference)[:2] == [3801, 3802]' results.json
	for slot in 1 2 3 4; do is_tidy "$slot.sim"; done
}

@test "the load stays on until the slowest slot has checked" {
	fixture load 'echo "current=$1" >new; mv new applied; echo "$1"'
	fixture probe '[ "$GAUGE_SLOT" = 1 ] || sleep 0.5; echo 3.8V'
	gauge 0 -a sim:1.sim,seed=1,load=applied -a sim:2.sim,seed=2,load=applied \
		calibrate current 'run:./load -1A' voltage each:./probe --finish 'run:./load 0mA'
	[[ $(<applied) == current=0mA ]]
}

@test "the SCPI example drives an instrument on loopback" {
	"$BATS_TEST_DIRNAME/scpi-stand-in" applied >port 3>&- &
	instrument=$!
	await_file port
	local meter
	meter="run:'$GAUGE_SOURCE/examples/scpi-meter' 127.0.0.1 --port $(<port) --settle 0"

	gauge 0 -a sim:p.sim,sealed,seed=3,load=applied calibrate cc-offset "$meter off" \
		current "$meter current -1" voltage "$meter voltage" --finish "$meter off"
	holds '.calibration | .current.reference == -985 and .voltage.reference == 3821.2'
	grep -q current=0.0 applied
	gauge 3 -a sim:p.sim calibrate current "$meter current -5"
	holds '.error.message | test("Data out of range")'
}

@test "average leaves out an outlier and keeps all else in the golden image" {
	local pack gains=(0.47 0.48 0.49 0.475 0.485 0.95)

	for pack in 0 1 2 3 4 5; do
		sample_pack "$pack" "cc_gain=${gains[pack]}" "pack_v_offset=$((2 * pack - 8))"
	done
	jq '.include = ["history"] | .parameters.cc_gain = 0.5' "$GOLDEN/bq27541.json" >golden.json
	cp golden.json before.json
	gauge 0 calibrate average ./?.dump -o golden.json --dry-run
	cmp golden.json before.json
	gauge 0 calibrate average ./?.dump -o golden.json
	holds '.packs == 6 and (.warnings | length) == 1'
	holds '.parameters.cc_gain | (.mean - 0.48 | fabs) < 1e-7 and (.deviation - 0.0079057 | fabs) < 1e-7
		and [.outliers[].file] == ["./5.dump"]'
	holds '.parameters.pack_v_offset | .mean == -3 and .min == -8 and .max == 2'
	holds '.include == ["calibration", "history"]' golden.json
	local rest='del(.include) | .parameters |= with_entries(select(.key | test("^cc_(gain|delta)$|_offset$") | not))'
	[[ $(jq "$rest" golden.json) == "$(jq "$rest" before.json)" ]]
	gauge 0 -a sim:5.sim flash golden.json
	gauge 0 -a sim:5.sim calibrate show
	holds '.parameters | (.cc_gain.value - 0.48 | fabs) < 1e-7 and .pack_v_offset.value == -3'
	run -0 gaugectl calibrate average 0.dump 2.dump
	[[ $output =~ pack_v_offset\ +-6\  ]]
}

@test "average refuses what does not belong together" {
	sample_pack 1 pack_v_offset=3
	gauge 0 -a sim:other.sim,part=bq27510-G1 dump -o other.dump
	gauge 2 calibrate average 1.dump other.dump
	holds '.error.code == "part"'
	gauge 2 calibrate average 1.dump "$GOLDEN/bq27541.json"
	holds '.error.message | test("holds no cc_gain")'
	gauge 2 calibrate average 1.dump -o absent.json
	cp "$GOLDEN/bq27542-G1.json" golden.json
	gauge 2 calibrate average 1.dump -o golden.json
	cmp golden.json "$GOLDEN/bq27542-G1.json"
}

# on_line EXIT SETTINGS: provisions a new sealed pack, always in the same slot, with a load of 1 A.
on_line() {
	if [[ ! -e line.db ]]; then
		gauge 0 ledger init --ledger line.db
		echo '{ "format": "gauge-recipe", "version": 1, "part": "bq27542-G1", "serial": "PK{n}",
			"calibrate": { "current": "-1A" }, "seal": true }' >recipe.json
	fi
	rm -f slot.sim
	gauge "$1" -a "sim:slot.sim,sealed,$2" provision recipe.json --ledger line.db
	is_tidy slot.sim
}

@test "on a line, a load that is unplugged or unsteady is the station's fault" {
	on_line 3 current=0mA
	holds '.error.code == "small-current"'
	is_untouched slot.sim
	on_line 3 current=-1A,seed=1,noise=200
	holds '.error.code == "unsteady"'
	is_untouched slot.sim
	gauge 0 ledger list --ledger line.db
	holds '.outcome == "error"'
}

@test "a bad reading rejects a pack only straight after the same fixture has worked" {
	local load

	for load in current=0mA current=-1A,seed=1,noise=200; do
		on_line 0 current=-1A
		gauge 3 -a "sim:other-slot.sim,$load" provision recipe.json --ledger line.db
		on_line 1 "$load"
		holds '.error.message | test("the fixture has just worked")'
		on_line 3 "$load"
	done
	on_line 0 current=-1A
	touch -d '11 minutes ago' "$(find state -name '*.fixture')"
	on_line 3 current=0mA
}
