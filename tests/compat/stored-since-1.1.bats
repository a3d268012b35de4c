#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Uses the kinds of file that release 1.1.0 added, as the release in $RELEASE stored them.

load ../cli/helper
load stored

@test "a ledger with a rework, a key change and a scrapped serial" {
	take_files
	mkdir state
	sqlite3 state/ledger.db <history.sql
	gaugectl ledger export >found.jsonl
	keeps . history.jsonl found.jsonl
	gauge 0 -a sim:reworked.sim inspect
	gauge 0 -a sim:reworked.sim -k master.keys -k fixed.keys inspect
	holds ".key_id == $(jq .id fixed.keys)"
	gauge 1 -a sim:scrapped.sim inspect
	holds '.verdict == "scrapped"'
}

@test "a master in a token gives the keys that its file gave" {
	take_files
	SOFTHSM2_CONF=softhsm.conf GAUGE_TOKEN_PIN=471100 gauge 0 -k token.keys keys derive PK000001
	keeps . derived.json result.json
}

@test "a captured image" {
	take_files
	gauge 0 -a sim:new.sim flash captured.df.fs --readback
	holds "$GOLDEN_BYTES" new.sim
}

@test "a log" {
	take_files
	gauge 1 log check log.csv
	holds '.rows == 20 and [.phases[].kind] == ["discharge"]'
}

@test "a learning plan" {
	take_files
	gauge 0 -a sim:cell.sim,cell=2200mAh flash "$GOLDEN/bq27542-G1.json"
	gauge 0 -a sim:cell.sim,load=bench learn plan.json -o cycle.csv
	holds '.update_status == 6'
}

@test "a self-test's result confirms rows" {
	take_files
	gauge 0 -a sim:plain.sim set ot_chg=45C
	holds '.warnings | any(contains("unconfirmed"))'
	gauge 0 -a sim:new.sim --map tested.json set ot_chg=45C
	holds '.warnings == null'
}

@test "today's schemas take the newer files" {
	take_files
	for pair in learn:plan.json keys:token.keys selftest:tested.json record:history.jsonl; do
		"$BATS_TEST_DIRNAME/validate" "$GAUGE_SOURCE/schemas/gauge-${pair%:*}.schema.json" "${pair#*:}"
	done
}
