#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Ways in which a pack, a key or a verdict could be lost, each of which must stay shut.
# Each test has an environment of its own.
# shellcheck disable=SC2030,SC2031

load helper
load line
load streams

G2=part=bq27510-G2,sealed

@test "no garbled read makes an open pack look sealed, or parts it from its serial" {
	gauge 0 -a sim:keyed.sim keys set "$GOLDEN/demo.keys" --serial S1
	gauge 0 -a sim:keyed.sim -k "$GOLDEN/demo.keys" unseal
	for read in {5..14}; do
		rm -f open.sim
		gauge 0 -a "sim:open.sim,fault=short@$read" seal
		holds '.state.access == "sealed"' open.sim
		gauge 5 -a "sim:keyed.sim,fault=short@$read" -k "$GOLDEN/demo.keys" mfg set A other
	done
}

@test "one garbled read does not reject a good pack" {
	open_station
	for read in {10..16}; do
		gauge 0 -a "sim:$read.sim,sealed,seed=$read,fault=nonsense@$read" provision line.json
		holds '.result == "pass" and .access == "sealed"'
	done
}

@test "no output ever replaces a key file or a ledger" {
	open_station
	iconv -t UTF-16 line.keys >wide.keys
	gauge 0 -a sim:pack.sim dump -o dump.json
	sha256sum line.keys wide.keys state/ledger.db >sums
	for file in line.keys wide.keys state/ledger.db; do
		for words in 'dump -o' 'info --trace' 'image convert dump.json' 'selftest -o'; do
			# shellcheck disable=SC2086 # the words are meant to split
			gauge 2 -a sim:pack.sim $words $file
		done
	done
	echo 'W: AA 00 01 00' >stream.dffs
	gauge 2 -a sim:pack.sim info --trace stream.dffs
	sha256sum -c sums
	gauge 0 -a sim:pack.sim -n dump -o unwritten.json
	gauge 2 image convert dump.json unwritten.dfi
	[[ ! -e unwritten.json && ! -e unwritten.dfi ]]
}

@test "another pack's derived keys are not ours, whatever --serial says" {
	export GAUGE_KEYS=$GOLDEN/demo.keys
	gauge 0 -a sim:donor.sim keys set "$GAUGE_KEYS" --serial V1
	gauge 0 -a sim:donor.sim dump --with-keys -o donor.json
	gauge 0 -a sim:pack.sim mfg set A V2
	gauge 5 -a sim:pack.sim --serial V1 flash donor.json --include keys
	gauge 0 -a sim:pack.sim flash donor.json --include keys,info
	gauge 0 -a sim:pack.sim auth
}

@test "the serial is guarded also when the part's table is not in use" {
	export GAUGE_KEYS=$GOLDEN/demo.keys
	gauge 0 -a sim:pack.sim,part=bq27541,fw_version=0x0113 -p bq27541 keys set "$GAUGE_KEYS" --serial U1
	gauge 5 -a sim:pack.sim --serial U1 block write 58 0 00
	holds '.error.code == "serial-keys"'
}

@test "keys that failed their proof fail it again" {
	export GAUGE_KEYS=$GOLDEN/demo-fixed.keys
	gauge 0 -a sim:donor.sim keys set "$GAUGE_KEYS"
	gauge 0 -a sim:donor.sim dump --with-keys -o donor.json
	gauge 1 -a sim:pack.sim,auth_order=straight flash donor.json --include keys
	gauge 1 -a sim:pack.sim,auth_order=straight flash donor.json --include keys
}

@test "a file that puts a factory key back says so" {
	jq '{ format, version, auth }' "$GOLDEN/demo-fixed.keys" >auth.keys
	gauge 0 -a sim:pack.sim keys set auth.keys
	holds 'any(.warnings[]; contains("factory key"))'
}

@test "a read that was cut short reseals when run again, but no other pack and no dry run does" {
	gauge 0 -a sim:pack.sim,sealed mfg set A ONE
	gauge 6 -a sim:pack.sim,fault=contact@80 dump
	gauge 0 -a sim:pack.sim -n set design_capacity=2000
	holds '.state.access == "unsealed"' pack.sim
	mv pack.sim aside.sim
	gauge 0 -a sim:pack.sim get design_capacity
	holds '.state.access == "full-access"' pack.sim
	mv aside.sim pack.sim
	gauge 0 -a sim:pack.sim get design_capacity
	holds '.state.access == "sealed"' pack.sim
}

@test "a stream may not send CAL_MODE, a subcommand that the part lacks, or a check of its own" {
	block=('W: AA 3E 3A 01' 'W: AA 40 01' 'W: AA 60 FE')
	printf '%s\n' "${block[@]}" 'W: AA 00 40 00' >mode.fs
	gauge 2 -a sim:pack.sim flash mode.fs
	printf '%s\n' "${block[@]}" 'W: AA 00 77 00' >unknown.fs
	gauge 5 -a sim:pack.sim flash unknown.fs
	printf '%s\n' 'W: AA 3E 30 00' 'C: AA 40 DE AD' "${block[@]}" >guarded.fs
	gauge 2 -a sim:pack.sim flash guarded.fs
	echo '{ "format": "gauge-image", "version": 1, "parameters": {} }' >empty.json
	gauge 2 -a sim:pack.sim flash empty.json
	untouched pack.sim
}

@test "a gauge in ROM mode takes no other device's firmware" {
	gauge 6 -a "sim:pack.sim,$G2,fault=power@$(among_rows "$G2" "$DFFS")" flash "$DFFS"
	erases=$(jq .counters.erases pack.sim)
	make_stream bq27546-G1 --format bqfs --style C --omit type-check >other.bq.fs
	make_stream bq27425-G1 --omit type-check >eeprom.bqfs
	for file in other.bq.fs eeprom.bqfs; do
		gauge 5 -a sim:pack.sim flash "$file"
	done
	holds ".counters.erases == $erases" pack.sim
	GAUGE_STATE_DIR=$PWD/elsewhere gauge 0 -a sim:pack.sim flash "$BQFS"
}

@test "a verify that was cut short in ROM mode is finished by verify" {
	gauge 0 -a sim:pack.sim,$G2 flash "$BQFS"
	cp pack.sim probe.sim
	gauge 0 -a sim:probe.sim verify "$BQFS" --trace trace.txt
	gauge 6 -a "sim:pack.sim,fault=contact@$(grep -n ' R 0b 66' trace.txt | cut -d: -f1)" verify "$BQFS"
	holds '.state.mode == "rom"' pack.sim
	gauge 0 -a sim:pack.sim verify "$BQFS"
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "a stream's unusable key, and a flat cell with no table, are refused before the erase" {
	patch_dffs "$KEYS_AT" a8180000 >locking.dffs
	gauge 5 -a sim:pack.sim,$G2 flash locking.dffs --allow=image-keys
	untouched pack.sim
	make_stream bq27542-G1 --style C --omit device-name | sed 's/^C: AA 00 42 05/C: AA 00 99 09/' >unknown.df.fs
	gauge 5 -a sim:flat.sim,part=generic,firmware=unknown.df.fs,voltage=2200 flash unknown.df.fs
	holds '.error.code == "low-voltage"'
	untouched flat.sim
}

@test "lost contact is never taken for a finished switch to HDQ" {
	gauge 0 -a sim:probe.sim switch-to-hdq --allow=hdq --trace trace.txt
	last=$(grep -n ' W 0b 64: 0f 00' trace.txt | cut -d: -f1)
	gauge 6 -a "sim:pack.sim,fault=contact@$last" switch-to-hdq --allow=hdq
	gauge 0 -a sim:pack.sim switch-to-hdq --allow=hdq
	holds '.state.hdq' pack.sim
}

@test "a pass by a recipe with fewer steps is not this recipe's" {
	open_station
	recipe first.json 'del(.it_enable)'
	gauge 0 -a sim:pack.sim provision first.json
	gauge 5 -a sim:pack.sim provision line.json
	holds '.error.code == "other-recipe" and (.error.message | contains("it-enable"))'
}

@test "a serial that an image gives every pack is nobody's" {
	open_station
	gauge 0 -a sim:donor.sim mfg set A DONOR
	gauge 0 -a sim:donor.sim dump -o donor.json
	recipe cloning.json '.image = "donor.json" | .include = ["info"] | del(.serial, .keys)'
	for pack in donor other donor; do
		gauge 0 -a sim:$pack.sim provision cloning.json
		holds '.already_passed == false and any(.warnings[]; contains("gives every pack"))'
	done
}

@test "a refusal that comes after a write rejects no pack, and says what to correct" {
	open_station
	gauge 6 -a sim:pack.sim,poke=57/8:ffff provision line.json
	holds '.error | .code == "unconfirmed" and (.message | contains("correct this"))'
	gauge 0 -a sim:pack.sim provision line.json --allow=unconfirmed
}

@test "a ledger that turns results away stops the line after one pack" {
	open_station
	sqlite3 state/ledger.db "CREATE TRIGGER denied BEFORE INSERT ON gauge_pairs
		BEGIN SELECT RAISE(FAIL, 'permission denied'); END"
	gauge 0 -a sim:first.sim provision line.json
	gauge 3 -a sim:second.sim provision line.json
	holds '.error.message | contains("permission denied")'
	untouched second.sim
	gauge 0 ledger init --ledger other.db
	gauge 0 ledger stats --ledger other.db
	holds '.unsent == 1'
	sqlite3 state/ledger.db 'DROP TRIGGER denied'
	gauge 0 -a sim:second.sim provision line.json
	records '[.[].outcome] == ["pass", "pass"]'
}

@test "a label scanned twice does not shift the serials" {
	open_station
	printf '%s\n' L1 L1 L2 | gaugectl --json -a sim:pack.sim,packs=3 provision line.json --loop \
		--serial - | jq -s . >result.json
	holds '[.[] | [.serial, .exit]] == [["L1", 0], ["L2", 0]]'
}
