#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# provision: one pack after another.

load helper
load line
load streams

@test "each part's golden recipe passes" {
	gaugectl ledger init
	for file in "$GOLDEN"/*.recipe.json; do
		part=$(basename "$file" .recipe.json)
		gauge 0 -a "sim:$part.sim,part=$part" provision "$file" --allow=demo-keys
		holds '.state.access == "sealed"' "$part.sim"
	done
	local count
	count=$(find "$GAUGE_SOURCE/lib/parts/tables" -name '*.json' | wc -l)
	records "length == $count"' and all(.outcome == "pass") and ([.[].serial // empty] | length >= 14 and length == (unique | length))'
}

@test "a pack ends labelled, keyed, gauging, sealed and on record" {
	open_station --range 41-50
	gauge 0 -a sim:pack.sim provision line.json --operator ada --station-name west
	holds '.serial == "PK000041" and .access == "sealed" and .keys_proved'
	holds '.state.gauging' pack.sim
	gauge 0 -a sim:pack.sim mfg get B
	holds ".blocks.B.ascii == \"date=$(date +%F);lot=L001\""
	gauge 0 -a sim:pack.sim -k line.keys auth
	gauge 0 -a sim:pack.sim -k line.keys verify "$GOLDEN/bq27542-G1.json"
	for sum in static_chem static_df all_df; do
		[[ $(gaugectl -a sim:pack.sim control ${sum}_chksum) == 0x[0-7]??? ]]
	done
	records '.[0] | .operator == "ada" and .station == "west" and .firmware == "0x0201"'
	records ".[0] | .recipe_sha256 == \"$(sha256sum <line.json | cut -c1-64)\"
		and .key_id == $(jq .id line.keys) and .contents[\"112\"] == null"
	records '.[0].steps[1].measurements.voltage_mv == { value: 3800, min: 3500, max: 4200 }'
	records ".[0].contents as \$record | $(jq -c '.flash | del(.["112"])' pack.sim) | to_entries |
		all(.value as \$bytes | \$record[.key] | startswith(\$bytes))"
}

@test "writes to one block are merged into one commit" {
	open_station
	jq '.parameters["58/20:U1"] = 7 | .parameters["58/63:U1"] = 9' "$GOLDEN/bq27542-G1.json" >own.json
	recipe merged.json '.image = "own.json"'
	gauge 0 -a sim:pack.sim provision merged.json
	# Twelve of parameters, two of Manufacturer Info, the keys and the checksums.
	holds '.counters.commits == 16' pack.sim
	[[ $(stored pack.sim 58 20 1) == 07 ]]
}

@test "a pack that passed is verified, not given a new serial" {
	open_station
	gauge 0 -a sim:pack.sim provision line.json
	commits=$(jq .counters.commits pack.sim)
	gauge 0 -a sim:pack.sim -k line.keys unseal
	gauge 0 -a sim:pack.sim provision line.json
	holds '.already_passed and .serial == "PK000001" and .access == "sealed"'
	holds ".counters.commits == $commits" pack.sim
	gauge 5 -a sim:pack.sim provision line.json --serial OTHER
	gauge 0 -a sim:pack.sim -k line.keys set ot_chg_time=9
	gauge 1 -a sim:pack.sim provision line.json
	holds '.error.message | contains("ot_chg_time")'
	records 'map(select(.outcome == "pass")) | length == 1'
}

@test "a passed serial on a pack without its keys is not believed" {
	open_station
	gauge 0 -a sim:first.sim provision line.json
	gauge 0 -a sim:copy.sim mfg set A PK000001
	gauge 0 -a sim:copy.sim provision line.json
	holds '.serial == "PK000002" and .already_passed == false'
}

@test "a stream's donor serial is not believed, even where keys cannot tell" {
	open_station
	patch_dffs "$INFO_AT" 504b30303030303100 >donor.dffs
	recipe plain.json '.part = "bq27510-G2" | del(.image, .keys)'
	recipe stream.json '.part = "bq27510-G2" | .image = "donor.dffs" | del(.keys)'
	gauge 0 -a sim:donor.sim,part=bq27510-G2 provision plain.json
	gauge 0 -a sim:pack.sim,part=bq27510-G2 flash donor.dffs
	holds '.serial == "PK000001"'
	gauge 0 -a sim:pack.sim provision stream.json
	holds '.serial == "PK000002" and .already_passed == false'
	gauge 0 -a sim:pack.sim provision stream.json
	holds '.already_passed'
}

@test "a stream recipe brings an older lot to its firmware" {
	open_station
	recipe stream.json ".part = \"bq27510-G2\" | .image = \"$BQFS\""
	gauge 0 -a sim:pack.sim,part=bq27510-G1 provision stream.json -n
	untouched pack.sim
	gauge 0 -a sim:pack.sim provision stream.json
	records '.[0] | .part == "bq27510-G2" and .firmware == "0x0123"'
}

@test "serials come from --serial or a barcode reader, and none goes to two packs" {
	open_station --range 1-2
	gauge 0 -a sim:a.sim provision line.json --serial PK000001
	gauge 5 -a sim:b.sim provision line.json --serial PK000001
	holds '.error.code == "serial-taken"'
	untouched b.sim
	gauge 2 -a sim:b.sim provision line.json --serial - </dev/null
	printf '\r\nSCAN-7\r\n' | gauge 0 -a sim:b.sim provision line.json --serial -
	holds '.serial == "SCAN-7"'
	gauge 0 -a sim:c.sim provision line.json
	holds '.serial == "PK000002"'
	gauge 3 -a sim:d.sim provision line.json
	recipe unnumbered.json 'del(.serial)'
	gauge 2 -a sim:d.sim provision unnumbered.json
	untouched d.sim
}

@test "a pack whose keys come from a serial that the ledger lacks keeps that serial" {
	open_station
	gauge 0 -a sim:pack.sim keys set line.keys --serial HAND-1
	gauge 0 -a sim:pack.sim provision line.json
	records '.[0] | .serial == "HAND-1" and .outcome == "pass"'
}

@test "a pack outside its limits fails untouched, and every failure is recorded" {
	open_station
	gauge 1 -a sim:pack.sim,voltage=3400 provision line.json
	holds '.error.code == "limits"'
	untouched pack.sim
	gauge 3 -a sim:pack.sim,fault=absent provision line.json
	gauge 5 -a sim:other.sim,part=bq27541 provision line.json
	gauge 4 -a sim:locked.sim,sealed,poke=112/0:11223344 provision line.json
	recipe keyless.json 'del(.keys)'
	gauge 5 -a sim:strange.sim,poke=112/0:11223344 provision keyless.json
	records '[.[].exit] == [1, 3, 5, 4, 5] and all(.serial == null)'
}

@test "QEN is waited for, up to a deadline" {
	open_station
	gauge 0 -a sim:late.sim,qen_ms=4000 provision line.json
	gauge 1 -a sim:never.sim,qen_ms=200000 provision line.json
	holds '.error.code == "it-enable"'
}

@test "the chemistry checksum follows the image, unless the image sets it" {
	open_station
	jq '.parameters.chem_id = "0x0355"' "$GOLDEN/bq27542-G1.json" >chemistry.json
	recipe chemistry.recipe '.image = "chemistry.json"'
	gauge 0 -a sim:pack.sim provision chemistry.recipe --allow=chemistry
	jq '.parameters.static_chem_chksum = "0x1234"' chemistry.json >pinned.json
	recipe pinned.recipe '.image = "pinned.json"'
	gauge 1 -a sim:other.sim provision pinned.recipe --allow=chemistry
	holds '.error.code == "stored-checksum"'
}

@test "a real stream that still holds TI's default chemistry checksum is provisioned" {
	need_samples
	open_station
	recipe real.recipe ".part = \"bq27546-G1\" | .image = \"$GAUGE_SAMPLES/bqstudio/bq27546-g1_tr750-b.df.fs\""
	gauge 0 -a sim:pack.sim,part=bq27546-G1 provision real.recipe
	# The stream has Chem ID 0x2012, and the checksum 0x7c23 of TI's Chem ID 0x0354.
	[[ $(stored pack.sim 83 0 2) == 2012 && $(stored pack.sim 57 8 2) != 7c23 ]]
	holds '.state.gauging' pack.sim
}

@test "a recipe calibrates, and the record has the measurements" {
	open_station
	recipe calibrating.json '.calibrate = { voltage: "3.8V", current: "-1000mA" }'
	gauge 0 -a sim:pack.sim,seed=3,current=-1000mA provision calibrating.json
	records '.[0].steps[] | select(.name == "calibrate") | .measurements.cc_gain.value > 0'
}

@test "a pack switched to HDQ passes only over HDQ" {
	open_station
	recipe hdq.json '.hdq = true'
	gauge 5 -a sim:pack.sim provision hdq.json
	gauge 6 -a sim:pack.sim provision hdq.json --allow=hdq
	holds '.error.code == "needs-hdq"'
	records 'all(.outcome != "pass")'
	gauge 0 -a sim:pack.sim,bus=hdq provision hdq.json --allow=hdq
	holds '.serial == "PK000001" and .access == "sealed"'
}

@test "a bad recipe names its line, key and cause before any pack is opened" {
	open_station
	while read -r status expected filter; do
		recipe bad.json "$filter"
		gauge "$status" -a sim:pack.sim provision bad.json
		holds ".error.message | test(\"^bad.json:[0-9]+: .*$expected\")"
	done <<-END
		2 it_enable .it_enabel = true
		2 seal .seal = "yes"
		2 image .image = "missing.json"
		2 image .image = ""
		2 image .part = "bq27541"
		2 part del(.part, .image)
		2 serial .serial = "PK{x}"
		2 voltage_mv .limits.voltage_mv = [4200, 3500]
		2 millivolts .limits.voltage_mv = [3.5, 4.2]
		2 voltage_mv .limits = { voltage: [1, 2] }
		2 info .info.lot = "a lot number that is too long"
		2 info .info.lot = "a;b"
		2 info .info = "today"
		2 allow .allow = ["everything"]
		2 allow .allow = "range"
		2 RAM .part = "bq27425-G1" | del(.image, .info)
		2 HDQ .part = "bq27510-G2" | .hdq = true | del(.image)
		5 demo-keys .keys = "$GOLDEN/demo.keys"
	END
	jq '{ format, version, unseal: "11223344" }' line.keys >partial.keys
	recipe bad.json '.keys = "partial.keys"'
	gauge 5 -a sim:pack.sim provision bad.json
	gauge 5 -a sim:pack.sim -p bq27541 provision line.json
	[[ ! -e pack.sim ]]
	no_records
}

@test "a missing ledger or a full disk stops the run before the pack changes" {
	open_station
	gauge 3 -a sim:pack.sim provision line.json --ledger missing.db
	[[ ! -e missing.db ]]
	sqlite3 state/ledger.db "CREATE TRIGGER full BEFORE INSERT ON gauge_attempts
		BEGIN SELECT RAISE(FAIL, 'database or disk is full'); END"
	gauge 3 -a sim:pack.sim provision line.json
	untouched pack.sim
}

@test "a dry run takes no serial and leaves no record" {
	open_station
	gauge 0 -a sim:pack.sim,sealed provision line.json -n
	holds '.result == "dry-run" and .serial == "PK000001" and any(.changed[]; .group == "keys")'
	untouched pack.sim
	no_records
}

@test "--loop takes pack after pack, and ends cleanly on a signal" {
	open_station
	gaugectl --json -a sim:pack.sim,packs=3,then=signal provision line.json --loop | jq -s . >result.json
	holds '[.[].serial] == ["PK000001", "PK000002", "PK000003"]'
	gauge 0 -a sim:hdq.sim,bus=hdq,packs=2 provision line.json --loop --count 2
	printf '%s\n' A B | gaugectl --json -a sim:scanned.sim,packs=3 provision line.json --loop \
		--serial - | jq -s . >result.json
	holds '[.[].serial] == ["A", "B"]'
	run -1 script -qec 'gaugectl -a sim:flat.sim,voltage=3000 provision line.json --loop --count 1' \
		screen.txt
	grep -q $'\033\\[1;97;41m.*######' screen.txt
}

@test "no key is in any output, trace, journal or the ledger" {
	open_station
	gaugectl -a sim:pack.sim provision line.json --trace trace.txt >all.txt 2>&1
	for command in 'provision line.json' inspect 'inspect -k line.keys' 'ledger show PK000001' \
		'ledger export'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gaugectl --json -a sim:pack.sim $command >>all.txt 2>&1
	done
	cut -d: -f2 trace.txt | tr -d ' \n' >>all.txt
	find state -type f -exec cat {} + | tee -a all.txt | od -An -v -tx1 | tr -d ' \n' >binary.txt
	gauge 0 -k line.keys keys derive PK000001
	jq -r '.unseal, .full_access, .auth | ., ([scan("..")] | reverse | add)' result.json >secrets.txt
	jq -r .master line.keys >>secrets.txt
	[[ $(wc -l <secrets.txt) == 7 ]]
	run -1 grep -qaiFf secrets.txt all.txt binary.txt
}

@test "today becomes the date, however it is typed" {
	local word count=0

	open_station
	for word in Today ' TODAY. '; do
		recipe typed.json ".info = { Date: \"$word\" }"
		gauge 0 -a "sim:$((++count)).sim" provision typed.json
		gauge 0 -a "sim:$count.sim" mfg get B
		holds '.blocks.B.ascii | test("^Date=[0-9]{4}-[0-9]{2}-[0-9]{2}$")'
	done
}
