#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# provision --rework, replaced boards, and generations of keys.

load helper
load line

# A pack that has passed with line.keys, and new.json, which has another image and new.keys.
pass_one_pack() {
	open_station
	gauge 0 -a sim:pack.sim provision line.json
	gaugectl keys new --master -o new.keys >/dev/null
	jq '.parameters.ot_chg = 500' "$GOLDEN/bq27542-G1.json" >hot.json
	recipe new.json '.image = "hot.json" | .keys = "new.keys" | .info.lot = "R1"'
}

# is_genuine_with PACK [OPTION]...
is_genuine_with() {
	gauge 0 -a "sim:$1" "${@:2}" inspect
	holds '.verdict == "genuine" and .serial == "PK000001"'
}

@test "a rework gives a new image and keys, and keeps the serial, calibration and history" {
	pass_one_pack
	gauge 0 -a sim:pack.sim -k line.keys set board_offset=7 cycle_count=12
	gauge 0 -a sim:pack.sim inspect
	gauge 0 -a sim:pack.sim -k line.keys provision new.json --rework
	holds '.rework and .serial == "PK000001" and .access == "sealed" and .keys_proved'
	holds '[.steps[].name] | index("checksums") != null'
	gauge 0 -a sim:pack.sim -k new.keys get ot_chg board_offset cycle_count
	holds '.parameters | map_values(.value) == { ot_chg: 500, board_offset: 7, cycle_count: 12 }'
	gauge 4 -a sim:pack.sim -k line.keys get ot_chg
	is_genuine_with pack.sim
	holds '.challenges_left == 7'
	is_genuine_with pack.sim -k line.keys -k new.keys
	holds ".differences == [] and .key_id == $(jq .id new.keys) and .made.key_id == .key_id"
	gauge 0 -a sim:pack.sim provision new.json
	holds '.already_passed'
	records 'map(.outcome) == ["pass", "reworked", "already-passed"] and .[1].info.lot == "R1"'
}

@test "a good pack is not rejected because the recipe has another image and --rework is missing" {
	pass_one_pack
	recipe hot.recipe '.image = "hot.json"'
	gauge 5 -a sim:pack.sim provision hot.recipe
	holds '.error.code == "needs-rework" and .access == "sealed"'
	is_genuine_with pack.sim
	gauge 0 -a sim:pack.sim provision hot.recipe --rework
}

@test "a rework in ROM mode keeps the calibration, unless the recipe includes it" {
	open_station
	recipe first.json '.part = "bq27546-G1" | del(.image)'
	gauge 0 -a sim:pack.sim,part=bq27546-G1 provision first.json
	gauge 0 -a sim:pack.sim -k line.keys set board_offset=7
	make_stream bq27546-G1 --style C design_capacity=2345 board_offset=3 >pack.df.fs
	jq '.image = "pack.df.fs" | del(.keys)' first.json >stream.json
	gauge 0 -a sim:pack.sim -k line.keys provision stream.json --rework
	gauge 0 -a sim:pack.sim -k line.keys get design_capacity board_offset
	holds '.parameters | map_values(.value) == { design_capacity: 2345, board_offset: 7 }'
	is_genuine_with pack.sim
	jq '.image = "pack.df.fs" | .include = ["calibration"]' first.json >replace.json
	gauge 0 -a sim:pack.sim provision replace.json --rework
	[[ $(stored pack.sim 104 10 1) == 03 ]]
}

@test "without --rework a pack that has passed is not renumbered, whatever its new keys" {
	pass_one_pack
	gaugectl keys new -o shared.keys >/dev/null
	recipe shared.json '.keys = "shared.keys"'
	jq .flash pack.sim >before.json
	for file in new.json shared.json; do
		gauge 5 -a sim:pack.sim -k line.keys provision "$file"
		holds '.error.code == "needs-rework"'
	done
	jq .flash pack.sim | cmp - before.json
	gauge 0 -a sim:pack.sim -k line.keys keys set shared.keys
	gauge 5 -a sim:pack.sim -k shared.keys provision line.json
	gauge 0 -a sim:pack.sim -k shared.keys provision line.json --rework
	records 'map(.serial // empty) | unique == ["PK000001"]'
}

@test "a rework is refused for a copy, an unknown or scrapped serial, and without the old keys" {
	pass_one_pack
	gauge 4 -a sim:pack.sim provision new.json --rework
	gauge 5 -a sim:pack.sim -k line.keys provision new.json --rework --serial PK000002
	gauge 5 -a sim:blank.sim provision new.json --rework
	gauge 5 -a sim:blank.sim provision new.json --rework --serial PK000002
	untouched blank.sim
	gauge 0 -a sim:copy.sim mfg set A PK000001
	gauge 1 -a sim:copy.sim -k line.keys provision new.json --rework
	holds '.error.code == "copied-serial"'
	gauge 1 -a sim:pack.sim,voltage=3.3V -k line.keys provision new.json --rework
	gauge 0 -a sim:pack.sim,voltage=3.8V -k line.keys provision new.json --rework --dry-run
	is_genuine_with pack.sim
	holds '.change_unfinished == false'
	gauge 0 ledger scrap PK000001 --reason dented
	gauge 1 -a sim:pack.sim -k line.keys provision new.json --rework
	holds '.error.code == "scrapped"'
	gauge 1 -a sim:pack.sim inspect
	holds '.verdict == "scrapped" and .challenges_left == 7'
}

@test "a new board takes over a serial, and the old board fails from then on" {
	pass_one_pack
	gauge 5 -a sim:board.sim provision line.json --serial PK000001
	gauge 6 -a sim:board.sim,fault=contact@600 provision line.json --rework --serial PK000001
	is_genuine_with pack.sim
	gauge 0 -a sim:board.sim provision line.json --rework --serial PK000001
	for keys in '' line.keys; do
		GAUGE_KEYS=$keys is_genuine_with board.sim
		GAUGE_KEYS=$keys gauge 1 -a sim:pack.sim inspect
		holds '.verdict == "replaced"'
	done
	for option in '' --rework; do
		gauge 1 -a sim:pack.sim provision line.json $option
		holds '.error.code == "replaced"'
	done
	gauge 0 -a sim:board.sim -k line.keys provision new.json --rework
	is_genuine_with board.sim
	gauge 0 -a sim:board.sim provision new.json
}

@test "keys set is recorded, and a pack with the retired keys is a copy" {
	pass_one_pack
	cp pack.sim copy.sim
	gauge 0 -a sim:pack.sim -k line.keys keys set new.keys --operator ada
	records "last | .outcome == \"key-changed\" and .operator == \"ada\" and .key_id == $(jq .id new.keys)"
	for keys in '' line.keys new.keys; do
		GAUGE_KEYS=$keys is_genuine_with pack.sim
		GAUGE_KEYS=$keys gauge 1 -a sim:copy.sim inspect
		holds '.copied_serial'
	done
}

@test "keys set on a copy does not change the real pack's record" {
	pass_one_pack
	gauge 0 -a sim:copy.sim mfg set A PK000001
	gauge 0 -a sim:copy.sim -k line.keys keys set new.keys
	holds '.warnings | any(contains("not recorded"))'
	records 'length == 1'
	is_genuine_with pack.sim
}

@test "keys that were changed with no ledger are genuine with a note, and can be recorded later" {
	pass_one_pack
	GAUGE_STATE_DIR=$PWD/away gauge 0 -a sim:pack.sim -k line.keys keys set new.keys
	GAUGE_STATE_DIR=$PWD/away is_genuine_with pack.sim -k line.keys -k new.keys
	holds '.warnings[0] | contains("no ledger")'
	is_genuine_with pack.sim -k line.keys -k new.keys
	holds '.warnings[0] | contains("its record does not name")'
	gauge 0 -a sim:pack.sim -k line.keys keys set new.keys
	is_genuine_with pack.sim
}

@test "the record picks the key file, so no wrong key is sent first" {
	pass_one_pack
	# After a wrong key, this gauge ignores the right one for 4 s. `get` has no ledger to ask.
	gauge 0 -a sim:pack.sim,quirk=key-lockout -k new.keys -k line.keys get ot_chg
	holds '.elapsed_ms > 4000'
	for command in 'provision line.json --rework -n' 'keys set new.keys -n' inspect; do
		# shellcheck disable=SC2086 # a command of several words
		gauge 0 -a sim:pack.sim,quirk=key-lockout,idle_s=9 -k new.keys -k line.keys $command
		holds '.elapsed_ms < 4000'
	done
}

@test "the timeline shows a pack's whole life, and the statistics its return" {
	pass_one_pack
	gauge 0 -a sim:other.sim provision line.json
	gauge 0 -a sim:pack.sim inspect
	gauge 0 -a sim:pack.sim -k line.keys provision new.json --rework
	gauge 0 -a sim:pack.sim -k new.keys keys set line.keys
	gauge 0 ledger scrap PK000001 --reason dented
	gauge 1 -a sim:pack.sim inspect
	gaugectl ledger show PK000001 | awk '/^20/ { print $3, $4 }' >timeline.txt
	printf '%s,\n' 'provision pass' 'inspection genuine' 'rework reworked' 'key-change key-changed' \
		'scrap scrapped' 'inspection scrapped' | diff - timeline.txt
	gauge 0 ledger stats
	holds '.packs == 2 and .returned == 1 and .reworked == 1 and .key_changes == 1'
	holds '.lots[] | select(.lot == "L001") | .passed == 2 and .returned == 1'
}

@test "a rework checks the chemistry checksum that its image sets" {
	pass_one_pack
	jq '.parameters.static_chem_chksum = "0x1234"' hot.json >pinned.json
	recipe pinned.recipe '.image = "pinned.json"'
	gauge 1 -a sim:pack.sim provision pinned.recipe --rework
	holds '.error.code == "stored-checksum"'
}
