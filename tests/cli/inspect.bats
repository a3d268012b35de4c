#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# inspect: the returns desk.

load helper
load line

@test "a genuine pack is told with no secret, until its challenges run out" {
	open_station
	recipe two.json '.challenges = 2'
	gauge 0 -a sim:pack.sim provision two.json --station-name west
	jq '[.flash, .counters.commits]' pack.sim >before.json
	gauge 0 -a sim:pack.sim inspect -n
	holds '.result == "dry-run" and .verdict == null and .challenges_left == 2'
	for left in 1 0; do
		gauge 0 -a sim:pack.sim inspect
		holds ".verdict == \"genuine\" and .challenges_left == $left and .serial == \"PK000001\""
	done
	holds '.made.station == "west" and (.made.time | test("^20..-"))'
	holds '.cycle_count == 0 and .design_capacity_mah == 2200 and .capacity_percent == 100'
	holds '.not_checked == ["differences", "lifetime"] and .differences == null'
	gauge 4 -a sim:pack.sim inspect
	holds '.verdict == "unverifiable"'
	gauge 0 -a sim:pack.sim -k line.keys inspect
	jq '[.flash, .counters.commits]' pack.sim | cmp - before.json
}

@test "a stored challenge is masked in the trace, and not spent on a dead bus" {
	open_station
	gauge 0 -a sim:pack.sim provision line.json
	gauge 3 -a sim:pack.sim,fault=echo inspect
	gauge 0 -a sim:pack.sim inspect --trace trace.txt
	holds '.challenges_left == 7'
	[[ $(tail -n 22 trace.txt | grep -c '\*\*$') == 22 ]]
}

@test "with keys it gives what differs from the record, and the lifetime extremes" {
	open_station
	gauge 0 -a sim:pack.sim provision line.json
	gauge 0 -a sim:pack.sim -k line.keys set ot_chg=70C lifetime_max_temp=61C cycle_count=312
	gauge 0 -a sim:pack.sim -k line.keys inspect
	holds '.not_checked == [] and .cycle_count == 312 and .challenges_left == 8'
	holds '.differences[0] | .name == "ot_chg" and .recorded == 450 and .found == 700'
	holds '.lifetime.lifetime_max_temp.value == 610 and .access == "sealed"'
}

@test "a copied serial is reported as just that" {
	open_station
	gauge 0 -a sim:real.sim provision line.json
	gauge 0 -a sim:copy.sim mfg set A PK000001
	gauge 1 -a sim:copy.sim inspect
	holds '.verdict == "factory-key" and .copied_serial and .challenges_left == 8'
	gauge 0 -a sim:copy.sim keys set "$GOLDEN/demo-fixed.keys"
	for keys in '' line.keys; do
		GAUGE_KEYS=$keys gauge 1 -a sim:copy.sim inspect
		holds '.verdict == "wrong-key" and .error.code == "copied-serial"'
	done
}

@test "another product's key file does not condemn a good pack" {
	open_station
	gauge 0 -a sim:pack.sim provision line.json
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" inspect
	holds '.verdict == "genuine" and (.warnings[0] | contains("left aside"))'
}

@test "a pack that the ledger lacks, or that cannot authenticate, is unverifiable" {
	open_station
	gauge 0 -a sim:stranger.sim keys set "$GOLDEN/demo.keys" --serial X1
	gauge 4 -a sim:stranger.sim inspect
	holds '.made == null and .copied_serial == false'
	gauge 0 -a sim:g2.sim,part=bq27510-G2 provision "$GOLDEN/bq27510-G2.recipe.json" --allow=demo-keys
	gauge 4 -a sim:g2.sim -k "$GOLDEN/demo.keys" inspect
	holds '.made.part == "bq27510-G2" and .differences == []'
	gauge 3 -a sim:g2.sim inspect --ledger missing.db
}
