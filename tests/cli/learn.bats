#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The learning cycle on a simulated cell: its success, its limits, and every way of stopping it.
# Each test also fails if the simulator has seen the supply and the load on together.

load helper
load learn

ONE_CYCLE='empty empty-rest charge charge-rest discharge discharge-rest'

teardown() {
	[[ -z ${STAND_INS:-} ]] || kill "${STAND_INS[@]}"
	check_test_folder
}

# wait_until COMMAND...: for up to 10 s.
wait_until() {
	for _ in {1..500}; do
		"$@" && return
		sleep 0.02
	done
	return 1
}

watchdog_has_ended() {
	flock -n learn.csv true
}

@test "a sealed pack-side part learns, and is left sealed" {
	new_cell bq27542-G1 sealed,soc=20%
	learn 0
	holds '.update_status == 6 and (.qmax_mah - 2200 | fabs) < 44 and .current_stopped'
	holds '.state.access == "sealed"' pack.sim
	[[ $(steps) == "enable $ONE_CYCLE done" ]]
	grep -q 'step 3 of 6, charge: waiting for FC' messages.txt
	is_off
	gauge 0 log check learn.csv
	holds '.verdict == "learned" and (.phases | length) == 6'
	# The same command again switches nothing on. With a new log it could show no success.
	: >bench
	learn 0
	gauge 5 -a "$PACK" learn plan.json -o other.csv
	holds '.error.code == "already-learned"'
	lacks mA bench
}

@test "a system-side part learns in either profile" {
	for profile in 0 1; do
		new_cell bq27510-G3 soc=10%,profile=$profile
		gauge 0 -a "$PACK" set qmax_cell_0=2000 qmax_cell_1=2000
		learn 0
		holds '.update_status == 2 and (.qmax_mah - 2200 | fabs) < 44'
	done
}

@test "a part without IT_ENABLE learns with no reset, and its Update Status is put back" {
	new_cell bq27425-G2 soc=10%
	jq .counters.resets pack.sim >resets
	learn 0
	[[ $(stored pack.sim 82 2 1) == 04 ]]
	grep -q ',0x07,' learn.csv
	holds ".counters.resets == $(<resets)" pack.sim
	gauge 0 log check learn.csv
	holds '.verdict == "learned"'
}

@test "a part without IT_ENABLE has its limits lifted again for further cycles" {
	new_cell bq27425-G2 soc=10%,chemistry=wrong
	change_plan '.cycles = 1'
	learn 1
	learn 1
	grep ',charge,$' learn.csv >charges.csv
	lacks ',0x04,' charges.csv
	[[ $(stored pack.sim 82 2 1) == 04 ]]
}

@test "a pack of four cells learns" {
	new_cell bq34z100-G1 cells=4,soc=10%
	change_plan '(.charge.voltage_mv, .discharge.voltage_mv, .limits.voltage_mv[]) *= 4'
	learn 0
	holds '.update_status == 6 and (.qmax_mah - 2200 | fabs) < 44'
	gauge 0 log export learn.csv --gpcchem -o gpcchem
	grep -qx NumCellSeries=4 gpcchem/config.txt
	lacks guess messages.txt
}

@test "a gauge that does not learn gets one more cycle, and the cause is named" {
	new_cell bq27542-G1 soc=10%,chemistry=wrong
	learn 1
	holds '.error.code == "not-learned" and .findings[0].code == "wrong-chemistry"'
	[[ $(steps) == "enable $ONE_CYCLE ${ONE_CYCLE#empty empty-rest }" ]]
	is_off
}

@test "each limit switches everything off" {
	local change text

	while IFS='|' read -r text change; do
		new_cell bq27542-G1 soc=3%
		change_plan "$change"
		learn 1
		holds ".error | .code == \"plan-limit\" and (.message | test(\"$text\"))"
		holds '.current_stopped'
		is_off
	done <<-'E'
		voltage_mv is 4[23]|.fixture.charge[2] = "echo supply=1.2A supply_voltage=4.4V >>bench"
		current_ma is 2000|.fixture.charge[2] = "echo supply=2A >>bench"
		current_ma is -600|.fixture.discharge[2] = "echo load=600mA >>bench"
		temperature_c is 4[45]|.fixture.charge[2] = "echo supply=1A temperature=45C >>bench"
		charge_h of 1|.limits.charge_h = 1
		discharge_h of 2|.limits.discharge_h = 2
		rest_h of 0.2|.limits.rest_h = 0.2
	E
}

@test "a time limit counts the time of earlier runs" {
	new_cell
	change_plan '.limits.discharge_h = 1'
	learn 1
	: >bench
	learn 1
	holds '.error.code == "plan-limit"'
	lacks mA bench
}

@test "nothing is switched on for another part, a pack outside the limits, or a dry run" {
	new_cell bq27542-G1 temperature=5
	learn 5
	holds '.error.code == "plan-limit"'
	change_plan '.part = "bq27541-G1"'
	learn 5 temperature=25
	holds '.error.code == "part"'
	lacks mA bench
	new_cell
	gauge 0 -a "$PACK" learn plan.json --dry-run
	[[ ! -e bench && ! -e learn.csv ]]
	holds '.state.gauging == false' pack.sim
	change_plan '.part = "bq27541-V200"'
	gauge 5 -a sim:v200.sim,part=bq27541-V200 learn plan.json
	holds '.error.code == "unsupported"'
}

@test "a current that goes on is reported also if the pack is outside the limits at the start" {
	new_cell
	change_plan '.fixture.off = "true"'
	echo supply=2A >bench
	learn 5
	holds '.error.code == "still-on" and .current_stopped == false'
	change_plan 'del(.fixture)'
	learn 5
	grep -q 'ACTION: switch the supply and the load off' messages.txt
	[[ ! -s learn.csv ]]
}

@test "a plan may name the part by its alias" {
	new_cell bq27441-G1
	change_plan '.part = "bq27421-G1"'
	gauge 0 -a "$PACK" learn plan.json --dry-run
	holds '.part == "bq27441-G1"'
}

@test "a plan without a limit, or with a setpoint beyond one, is refused" {
	local change

	new_cell
	for change in 'del(.limits'{,.voltage_mv,.current_ma,.temperature_c,.charge_h,.discharge_h,.rest_h}')' \
		'.charge.voltage_mv = 4250' '.discharge.current_ma = 500' '.discharge.voltage_mv = 4200' \
		'.limits.voltage_mv = [4250, 2800]' 'del(.fixture.off)' '.fixture.off = ""' '.cycles = 0'; do
		jq "$change" plan.json >bad.json
		gauge 2 -a "$PACK" learn bad.json
		holds '.error.message | test("^bad.json:[0-9]+: ")'
	done
	[[ ! -e bench ]]
}

@test "a fixture that fails, hangs, does nothing or does the opposite is switched off" {
	local code command

	while read -r code command; do
		new_cell
		change_plan ".fixture.discharge[2] = \"$command\" | .fixture.timeout_s = 1"
		learn 6
		holds ".error.code == \"$code\" and .current_stopped"
		is_off
	done <<-'E'
		fixture echo load=314mA >>bench; exit 1
		fixture-timeout echo load=314mA >>bench; sleep 9
		wrong-current true
		wrong-current echo supply=500mA >>bench
	E
}

@test "a load that stays on is reported, and the supply is never added to it" {
	new_cell bq27542-G1 soc=5%
	change_plan '.fixture.off = "true" | .limits.voltage_mv[0] = 2000'
	learn 6
	holds '.error.code == "still-on" and .current_stopped == false'
	lacks supply bench
	change_plan '.fixture.off = "false"'
	learn 3
	holds '.error.message | test("by hand")'
}

@test "lost contact and signals switch off, and the same command goes on" {
	local fault

	new_cell bq27542-G1 soc=10%
	RANDOM=14
	for fault in contact signal unplug contact signal contact signal contact; do
		learn 6 "fault=$fault@$((300 + RANDOM % 2500))"
		is_off
		holds ".current_stopped == (\"$fault\" == \"signal\")"
	done
	learn 0
	holds '.update_status == 6'
	[[ $(steps) == "enable $ONE_CYCLE"* ]]
}

@test "under nohup a hang-up does not stop the cycle" {
	new_cell bq27542-G1 soc=10%
	# shellcheck disable=SC2016
	change_plan '.fixture.charge[2] += "; kill -HUP $PPID"'
	run -6 env --default-signal=HUP gaugectl -a "$PACK" learn plan.json
	nohup gaugectl --json -a "$PACK" learn plan.json >result.json
	holds '.update_status == 6'
}

@test "after a kill at any point the watchdog switches off, and the same command goes on" {
	local was_on=0 transfers=(5 30 60 90)

	new_cell bq27542-G1 soc=10%
	RANDOM=41
	for _ in {1..20}; do transfers+=($((RANDOM % 2500 + 100))); done
	for transfer in "${transfers[@]}"; do
		: >bench
		learn 137 "fault=kill@$transfer"
		wait_until watchdog_has_ended
		is_off
		if tail -n 3 bench | grep -q mA; then was_on=$((was_on + 1)); fi
	done
	echo "$was_on kills came with an instrument on, in the steps $(steps)"
	((was_on >= 3))
	[[ $(steps) == *" discharge"* ]]
	learn 0
	holds '.update_status == 6'
}

@test "a command that switches on after learn was killed is switched off too" {
	new_cell
	# shellcheck disable=SC2016
	change_plan '.fixture.discharge[2] = "kill -9 $PPID; sleep 0.5; echo load=314mA >>bench"'
	learn 137
	wait_until watchdog_has_ended
	grep -q load=314mA bench
	is_off
}

@test "the watchdog switches off while learn is suspended, and learn then stops" {
	new_cell
	# shellcheck disable=SC2016
	change_plan '.fixture.discharge[2] = "echo load=314mA >>bench; kill -STOP $PPID; echo $PPID >pid"'
	# This timeout(1) waits for one sign of life. The next time, it expires once learn has stopped.
	mkdir bin
	cat >bin/timeout <<-'E'
		#!/bin/sh
		[ -e limit ] || { echo "$1" >limit; shift; exec "$@"; }
		while [ -e limit ] && [ ! -s pid ]; do sleep 0.02; done
		exit 124
	E
	chmod +x bin/timeout
	PATH=$PWD/bin:$PATH gaugectl --json -a "$PACK" learn plan.json >result.json 3>&- &
	wait_until test -s pid
	wait_until is_off || { kill -KILL "$(<pid)" && false; }
	kill -CONT "$(<pid)"
	wait $! || true
	holds '.exit == 6 and .error.code == "interrupted" and .current_stopped'
	[[ $(<limit) == 90 ]]
}

@test "what a power cut left on is switched off even if no gauge answers" {
	new_cell
	echo supply=1A >bench
	learn 3 fault=absent
	is_off
}

@test "without a fixture, a person who follows the prompts gets a learned gauge" {
	new_cell bq27542-G1 soc=30%
	change_plan 'del(.fixture) | .limits += { charge_h: 20, discharge_h: 20, rest_h: 20 }'
	# The trace fills the pipe, which keeps the simulator's clock from running far ahead.
	gaugectl --json -a "$PACK" --trace - learn plan.json 2>&1 >result.json | python3 -c '
import re, sys
for line in sys.stdin:
    if "ACTION:" in line:
        words = "supply=off load=off"
        if found := re.search(r"supply on at (.+) mV and (.+) mA", line):
            words = "supply_voltage={}mV supply={}mA".format(*found.groups())
        if found := re.search(r"load on at (.+) mA.* at (.+) mV", line):
            words = "load={}mA load_cutoff={}mV".format(*found.groups())
        with open("bench", "a") as bench:
            print(words, file=bench)'
	holds '.result == "pass" and .update_status == 6'
}

@test "a person is not asked to switch on while a current flows" {
	new_cell
	change_plan 'del(.fixture)'
	echo load=314mA >bench
	learn 6 fault=signal@2000
	holds '.error.code == "still-on"'
	grep -q 'ACTION: switch the supply and the load off' messages.txt
	lacks 'switch the [a-z]* on' messages.txt
}

@test "a person is told to switch off, and why, whatever ends the run" {
	local status cause settings change

	while read -r status cause settings change; do
		new_cell
		change_plan "del(.fixture) | $change"
		learn "$status" "$settings"
		grep -q "ACTION: switch the supply and the load off NOW: .*$cause" messages.txt
		holds ".current_stopped == (\"$cause\" != \"answer\")"
		holds '.current_stopped or (.error.message | test("off by hand"))'
	done <<-'E'
		1 discharge_h temperature=25 .limits.discharge_h = 0.1
		6 interrupted fault=signal@2000 .
		6 answer fault=contact@2000 .
		5 temperature_c temperature=5 .
		3 answer fault=absent .
	E
}

@test "a run that is refused at its start checks the current too, and keeps its place in the log" {
	new_cell
	change_plan 'del(.fixture)'
	learn 6 fault=signal@2000
	cp learn.csv before.csv
	echo load=600mA >bench
	learn 5
	holds '.error.code == "still-on" and (.error.message | test("current_ma is -600"))'
	cmp before.csv learn.csv
}

@test "the SCPI example drives a whole cycle, and sets each instrument's own limit first" {
	local kind command

	new_cell bq27542-G1 soc=5%
	for kind in supply load; do
		"$BATS_TEST_DIRNAME/scpi-bench-stand-in" $kind bench >$kind.txt 3>&- &
		STAND_INS+=($!)
		wait_until test -s $kind.txt
	done
	command="$GAUGE_SOURCE/examples/scpi-bench --supply 127.0.0.1:$(<supply.txt) --load 127.0.0.1:$(<load.txt)"
	change_plan ".fixture |= with_entries(.value = \"$command \" + .key)"
	learn 0
	holds '.update_status == 6'
	paste -sd';' supply.txt | grep -qF 'VOLT:PROT 4.250;VOLT 4.200;CURR 1.100;SYST:ERR?;OUTP ON'
	paste -sd';' load.txt | grep -qF 'CURR:VON 2.800;CURR:LEV:IMM 0.314;SYST:ERR?;INP ON'
	# A setting that the instrument refuses leaves it off.
	: >bench
	# shellcheck disable=SC2086
	run -1 env GAUGE_MAX_VOLTAGE_MV=9000 GAUGE_VOLTAGE_MV=4200 GAUGE_CURRENT_MA=100 $command charge
	[[ $output == *'out of range'* ]]
	lacks A bench
	# The load is switched off even if the supply does not answer.
	: >bench
	kill "${STAND_INS[0]}"
	wait "${STAND_INS[0]}" || unset 'STAND_INS[0]'
	# shellcheck disable=SC2086
	run -1 $command off
	[[ $(<bench) == load=off ]]
}
