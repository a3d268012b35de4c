#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Uses each file that the release in $RELEASE stored, and looks at what it did to a simulated pack.

load ../cli/helper
load stored

open_sqlite() {
	mkdir state
	sqlite3 state/ledger.db <ledger.sql
}

# serves_ledger EXPORT PACK: has every record, the pairs that were left, and its counter.
serves_ledger() {
	gaugectl ledger export >found.jsonl
	keeps . "$1" found.jsonl
	gauge 0 ledger show PK000001
	holds '.state == "passed" and .challenges_left == 2'
	gauge 0 -a "sim:$2" -k master.keys inspect
	gauge 0 -a "sim:$2" inspect
	holds '.verdict == "genuine"'
	gauge 0 -a "sim:$2" provision recipe.json
	holds '.already_passed'
	gauge 0 -a sim:new.sim provision recipe.json
	holds "$(jq -s 'map(.serial) | max' "$1") < .serial"
}

# A journal is named after its slot, and a simulated slot after the path of its file.
take_journal() {
	local slot file

	slot=$(printf 'sim:%s' "$(realpath "$1.sim")" | sha256sum | cut -c 1-16)
	mkdir -p state/journal
	for file in "$1.journal"/*; do
		cp "$file" "state/journal/$(sed -E "s/^[0-9a-f]{16}/$slot/" <<<"${file##*/}")"
	done
}

teardown() {
	[[ -z ${SERVER_FOLDER:-} ]] || server_remove
	check_test_folder
}

@test "a golden image" {
	take_files
	gauge 0 -a sim:new.sim flash golden.json
	holds "$GOLDEN_BYTES" new.sim
	gauge 0 -a sim:new.sim get terminate_voltage taper_current pack_configuration.sleep
	holds '[.parameters[].value] == [3100, 120, 0]'
}

@test "a dump restores every byte of its pack, keys too" {
	take_files
	gauge 0 -a sim:new.sim -k fixed.keys flash dump.json --include calibration,info,history,keys
	jq .flash new.sim >found.json
	keeps . dumped-flash.json found.json
}

@test "dumps in the other formats" {
	local image

	take_files
	for image in dump.gg.csv blocks.fs; do
		gauge 0 -a "sim:$image.sim" flash "$image"
		holds "$GOLDEN_BYTES" "$image.sim"
		gauge 0 -a "sim:$image.sim" verify dump.json
	done
}

@test "key files give the keys that they gave" {
	take_files
	gauge 0 -k master.keys keys derive PK000001
	keeps . derived.json result.json
	gauge 4 -a sim:passed.sim get design_capacity
	gauge 0 -a sim:passed.sim -k master.keys get design_capacity
	gauge 0 -a sim:passed.sim -k master.keys auth
	gauge 0 -a sim:new.sim keys set fixed.keys
	holds ".flash[\"112\"] | startswith($(jq '.unseal + .full_access + .auth' fixed.keys))" new.sim
}

@test "a recipe takes the steps that it took, and makes the same pack" {
	take_files
	gauge 0 ledger init
	gauge 0 -a sim:new.sim,seed=1 provision recipe.json
	holds "$(jq -cs '[.[0].steps[].name]' ledger.jsonl) - [.steps[].name] == []"
	keeps '(.state | .access, .gauging), (.flash | .["2", "48", "58", "80", "112"])' passed.sim new.sim
	gauge 0 ledger show PK000001
	holds '.challenges_left == 3'
	gauge 1 -a sim:low.sim,voltage=3.3V provision recipe.json
}

@test "part tables, written by hand and made from an export" {
	take_files
	gauge 0 -a sim:passed.sim -k master.keys --map own.part.json -p own-part get own_row
	holds '.parameters.own_row.value == 2200'
	gauge 0 --map own.part.json parts own-part
	holds '.parameters | .ot_dsg.max == 700 and .own_row.bits.low == 0 and .ot_chg == null'
	gauge 0 --map exported.part.json parts "$(jq -r '.part // .base' exported.part.json)"
	keeps '.parameters | map_values({ at, type })' exported.part.json result.json
}

@test "a station file" {
	take_files
	gauge 0 ledger init
	gauge 0 --station station.json provision recipe.json
	jq -se 'map(.slot) | sort == ["left", "right"]' result.json
	holds "$GOLDEN_BYTES" right.sim
	gaugectl ledger export | jq -se 'map(.station) == ["west", "west"]'
}

@test "a simulated pack" {
	take_files
	gauge 0 -a sim:passed.sim info
	holds '.serial == "PK000001" and .access == "sealed"'
	keeps '{ part, identity, state, applied, flash, instructions, commits: .counters.commits }' \
		"$RELEASE/files/passed.sim" passed.sim
}

@test "an SQLite ledger" {
	take_files
	open_sqlite
	serves_ledger ledger.jsonl passed.sim
}

@test "an SQLite ledger can be imported" {
	take_files
	sqlite3 old.db <ledger.sql
	gauge 0 ledger init
	gauge 0 ledger import old.db
	serves_ledger ledger.jsonl passed.sim
}

@test "a PostgreSQL ledger" {
	take_files
	# shellcheck source=scripts/common.sh
	. "$GAUGE_SOURCE/scripts/common.sh"
	# shellcheck source=tests/postgres/server.sh
	. "$GAUGE_SOURCE/tests/postgres/server.sh"
	server_create
	sql postgres postgres <postgresql.sql
	GAUGE_LEDGER=$(server_url postgres postgres) serves_ledger postgresql.jsonl postgresql.sim
}

@test "a result that waited for its ledger" {
	take_files
	open_sqlite
	sqlite3 state/ledger.db <unsent.sql
	mv unsent state
	gauge 0 ledger show LATE
	holds '.state == "passed" and .challenges_left == 3'
	gauge 0 -a sim:unsent.sim inspect
}

@test "the journal of a pack that was left unsealed" {
	take_files
	take_journal unsealed
	holds '.state.access != "sealed"' unsealed.sim
	gauge 0 -a sim:unsealed.sim set design_capacity=1234
	holds '.state.access == "sealed"' unsealed.sim
}

@test "the journal of an erased pack gives back its seal, serial, calibration and firmware rows" {
	take_files
	take_journal erased
	basenc --base16 -d flash.dfi.hex >flash.dfi
	gauge 0 -a sim:erased.sim flash flash.dfi --firmware 0x0123 --keep calibration,info --serial ERASED
	holds '.state.mode == "firmware" and .state.access == "sealed"' erased.sim
	keeps . erased-before.json erased.sim
	gauge 0 -a sim:erased.sim get design_capacity
	holds '.parameters.design_capacity.value == 1234'
}

@test "today's schemas take the files" {
	local format files

	take_files
	while read -ra files; do
		format=${files[0]}
		"$BATS_TEST_DIRNAME/validate" "$BATS_TEST_DIRNAME/../../schemas/gauge-$format.schema.json" "${files[@]:1}"
	done <<-'EOF'
		image golden.json dump.json
		keys fixed.keys master.keys
		recipe recipe.json
		part own.part.json exported.part.json
		station station.json
		sim passed.sim erased.sim
		record ledger.jsonl
	EOF
}
