#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Each known failure of a learning cycle, produced in the simulator and named by `log check`.

load helper
load learn

# by_hand [MINUTES WORDS]...: starts Impedance Track, and logs each state of the bench for so long.
by_hand() {
	gauge 0 -a "$PACK" control it_enable
	gauge 0 -a "$PACK" control reset
	while (($#)); do
		echo "$2" >bench
		gauge 0 -a "$PACK" log -o learn.csv --interval 1min --count "$1"
		shift 2
	done
}

# one_cycle [PLAN_FILTER]: learn fails.
one_cycle() {
	change_plan ".cycles = 1 | ${1:-.}"
	learn 1
}

names() {
	gauge 1 log check learn.csv
	holds ".verdict == \"failed\" and .findings[0].code == \"$1\""
}

EMPTY='load=314mA load_cutoff=3V' CHARGE='supply=1100mA supply_cutoff=60mA'

@test "a protector that cuts the discharge short" {
	new_cell bq27542-G1 protector_low=3.65V
	one_cycle
	holds '.warnings[0] | test("stopped by itself")'
	names small-swing
}

@test "the wrong chemistry" {
	new_cell bq27542-G1 soc=5%,chemistry=wrong
	one_cycle
	names wrong-chemistry
}

@test "a discharge that is too slow or too fast" {
	new_cell bq27542-G1 soc=5%
	one_cycle '.discharge.current_ma = 150 | .limits.discharge_h = 20'
	holds '.warnings[0] | test("outside C/10 to C/5")'
	names discharge-too-slow
	new_cell bq27542-G1 soc=5%
	one_cycle '.discharge.current_ma = 700 | .limits.current_ma[0] = -800'
	names discharge-too-fast
}

@test "a charger that stops before FC" {
	new_cell bq27542-G1 soc=5%
	by_hand 30 "$EMPTY" 90 '' 150 'supply=1100mA supply_cutoff=400mA' 90 ''
	names charge-not-full
}

@test "a standby current above Quit Current" {
	new_cell bq27542-G1 soc=5%
	by_hand 30 "$EMPTY" 90 '' 150 "$CHARGE" 330 current=-50mA
	names never-rested
}

@test "a rest that is too short" {
	new_cell bq27542-G1 soc=5%
	by_hand 30 "$EMPTY" 90 '' 150 "$CHARGE" 10 '' 60 "$EMPTY"
	names rest-too-short
}

@test "a rest that is too hot or too cold" {
	for celsius in 45 5; do
		new_cell bq27542-G1 soc=5%,temperature=$celsius
		one_cycle '.limits.temperature_c = [0, 50]'
		names rest-temperature
	done
}

@test "a rest in the flat band" {
	new_cell bq27542-G1 soc=60%
	by_hand 84 "$EMPTY" 90 '' 130 "$CHARGE" 90 ''
	gauge 1 log check learn.csv
	holds 'any(.findings[]; .code == "flat-band" and .phase == 2)'
}

@test "waiting for 04 on a system-side part is no fault" {
	new_cell bq27510-G3
	by_hand 30 "$EMPTY" 30 ''
	gauge 0 log check learn.csv
	holds '.verdict == "unfinished" and [.findings[].code] == ["system-side"]'
}

@test "a chemistry checksum that does not match" {
	new_cell
	rm pack.sim
	learn 1 cell=2200mAh,poke=83/0:1234
	holds '.error.code == "it-enable"'
	lacks mA bench
	names not-enabled
}

@test "a Qmax far from the cell's" {
	new_cell bq27542-G1 soc=5%
	gauge 0 -a "$PACK" set qmax_cell_0=1000
	one_cycle
	names qmax-rejected
}
