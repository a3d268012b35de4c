#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# capture, and --readback: reading a whole image back in ROM mode.
# shellcheck disable=SC2030,SC2031 # each test sets its own DELIBERATE_BREACH

load helper

OWN_KEYS=1a2b3c4d5e6f70818899aabbccddeeff0f1e2d3c4b5a6978

# same_lines FIRST SECOND: the files are equal but for comments and line ends.
same_lines() {
	diff <(grep -v '^;' "$1" | tr -d '\r') <(grep -v '^;' "$2" | tr -d '\r') | head -n 5 | cut -c -100 | (! grep .)
	[[ -s $1 ]]
}

# array_of PACK: the simulator's own record of its data flash, in hex.
array_of() {
	jq -er .array "$1"
}

hex_of() {
	od -An -v -tx1 -N 1024 "$1" | tr -d ' \n'
}

# runs_again PACK ACCESS
runs_again() {
	holds ".state | .mode == \"firmware\" and .access == \"$2\"" "$1"
}

write_own_keys() {
	jq -n --arg k $OWN_KEYS '{ format: "gauge-keys", version: 1, unseal: $k[:8], full_access: $k[8:16], auth: $k[16:] }' >own.keys
}

@test "each real image that is flashed comes back from capture" {
	need_samples
	count=0
	for file in "$GAUGE_SAMPLES"/images/bq275[12]0*.{dffs,bqfs} "$GAUGE_SAMPLES"/images/bq34*.df.fs \
		"$GAUGE_SAMPLES"/bqstudio/*.{df.fs,bq.fs}; do
		pack=sim:$((++count)).sim,firmware=$file
		gauge 0 -a "$pack" flash "$file" --readback
		holds '.verified_by == "readback"'
		gauge 0 -a "$pack" capture -o "back.${file##*[a-z0-9_-][a-z0-9_-][a-z0-9_-].}" --with-keys
		gauge 0 image diff "$file" "$(jq -r .file result.json)"
	done
	((count == 9))
	for srec in "$GAUGE_SAMPLES"/bqstudio/*.srec; do
		pack=sim:$((++count)).sim,firmware=${srec%.srec}.bq.fs
		gauge 0 -a "$pack" flash "$srec"
		for ending in srec bq.fs df.fs; do
			gauge 0 -a "$pack" capture -o "back.$ending"
			same_lines "back.$ending" "${srec%.srec}.$ending"
		done
	done
	for version in 106 120; do
		dfi=$GAUGE_SAMPLES/images/bq27500_v${version}_ti-default.dfi
		pack=sim:$version.sim,part=generic,device_type=0x0500,fw_version=0x0$version
		gauge 0 -a "$pack" flash "$dfi" --firmware "0x0$version" --readback
		gauge 0 -a "$pack" capture -o back.dfi
		cmp -n 1024 "$dfi" back.dfi
	done
}

@test "each generated image comes back in every format, and the pack is only read" {
	for part in bq27510-G2 bq27542-G1 bq27546-G1; do
		make_stream $part --format bqfs --style C design_capacity=4321 @300=c0ffee >pack.bqfs
		make_stream $part --format dffs --style C design_capacity=4321 @300=c0ffee >pack.dffs
		make_stream $part --format dfi design_capacity=4321 @300=c0ffee >pack.dfi
		pack=sim:$part.sim,part=$part,firmware=pack.bqfs,sealed
		gauge 0 -a "$pack" flash pack.bqfs
		written=$(jq -c '.counters | [.commits, .erases, .programs]' $part.sim)
		for pair in dffs:dffs df.fs:dffs bqfs:bqfs bq.fs:bqfs srec:bqfs; do
			gauge 0 -a "$pack" capture -o "back.${pair%:*}"
			holds ".sha256 == \"$(sha256sum <"back.${pair%:*}" | cut -c -64)\" and .access == \"sealed\""
			gauge 0 image diff "pack.${pair#*:}" "back.${pair%:*}"
		done
		gauge 0 -a "$pack" capture -o back.bin --format dfi
		cmp -n 1024 pack.dfi back.bin
		holds ".counters | [.commits, .erases, .programs] == $written" $part.sim
		runs_again $part.sim sealed
	done
}

@test "a captured image carries the chemistry to another pack, over I2C or HDQ" {
	for bus in i2c hdq; do
		gauge 0 -a "sim:$bus.sim,chem_id=0x1234,bus=$bus" capture -o pack.df.fs
		gauge 0 -a "sim:$bus-copy.sim,bus=$bus" flash pack.df.fs --readback
		holds '.[0].flash == .[1].flash and (.[1].flash["83"] | startswith("1234"))' <(jq -s . $bus.sim $bus-copy.sim)
	done
}

@test "keys other than the factory's need --with-keys, and never show in a trace" {
	umask 022
	write_own_keys
	gauge 0 -a sim:pack.sim capture -o open.dfi
	[[ $(stat -c %a open.dfi) == 644 ]]
	gauge 0 -a sim:pack.sim keys set own.keys
	gauge 4 -a sim:pack.sim capture -o pack.dfi
	resets=$(jq .counters.resets pack.sim)
	gauge 2 -a sim:pack.sim -k own.keys capture -o pack.dfi
	holds '.error.message | test("--with-keys")'
	holds ".counters.resets == $resets" pack.sim
	[[ ! -e pack.dfi ]]
	gauge 0 -a sim:pack.sim -k own.keys capture -o pack.dfi --with-keys --trace trace.txt -v
	[[ $(stat -c %a pack.dfi) == 600 && $(hex_of pack.dfi) == *$OWN_KEYS* ]]
	runs_again pack.sim sealed
	gauge 0 -a sim:pack.sim -k own.keys capture -o pack.df.fs --with-keys
	gauge 0 -a sim:pack.sim -k own.keys flash pack.df.fs --readback --trace flash.txt
	cat trace.txt flash.txt result.json messages.txt | tr -d ' ' >all.txt
	lacks -iE '1a2b3c|5e6f70|8899aa|4b5a69' all.txt
}

@test "a capture that cannot work is refused before the gauge restarts" {
	gauge 2 -a sim:pack.sim capture
	for name in pack.json pack.gm.fs pack.senc missing/pack.srec; do
		gauge 2 -a sim:pack.sim capture -o $name
	done
	gauge 0 -a sim:pack.sim capture -o pack.srec --dry-run
	holds '.counters.resets == 0' pack.sim
	for part in bq27425-G1 bq27425-G2 bq27441-G1; do
		gauge 5 -a sim:$part.sim,part=$part --part $part capture -o pack.srec
		holds '.error.message | test("dump")'
		holds '.counters.resets == 0' $part.sim
	done
	[[ ! -e pack.srec ]]
}

@test "a ROM without command 07 is left running, and is not erased" {
	make_stream bq27546-G1 --style C >pack.df.fs
	pack=sim:pack.sim,part=bq27546-G1,sealed,rom_read=no
	export DELIBERATE_BREACH='ROM command'
	for command in 'capture -o back.df.fs' 'flash pack.df.fs --readback'; do
		# shellcheck disable=SC2086 # several words
		gauge 5 -a "$pack" $command
		holds '.error.code == "no-read-out"'
		runs_again pack.sim sealed
	done
	untouched pack.sim
	[[ ! -e back.df.fs ]]
	gauge 0 -a "$pack" flash pack.df.fs
}

@test "only capture, --readback and selftest --allow=rom-read send command 07" {
	make_stream bq27542-G1 --style C >pack.df.fs
	# selftest asks whether the gauge takes such a write.
	export DELIBERATE_BREACH='a write to 0x40 has several bytes'
	while read -r expected command; do
		# shellcheck disable=SC2086 # several words
		gauge 0 -a sim:pack.sim $command --trace trace.txt
		[[ $(grep -cE 'W 0b 00: 07( |$)' trace.txt || true) == "$expected" ]]
	done <<-END
		0 flash pack.df.fs
		0 flash pack.df.fs --slow
		0 verify pack.df.fs
		0 dump -o dump.json
		0 selftest
		0 selftest --allow=rom-read --dry-run
		64 selftest --allow=rom-read
		64 capture -o back.df.fs
		32 verify pack.df.fs --readback
	END
}

@test "a signal ends a capture with the pack running and no file" {
	for transfer in 150 300 2000; do
		gauge 6 -a sim:$transfer.sim,sealed,fault=signal@$transfer capture -o pack.srec
		runs_again $transfer.sim sealed
		[[ ! -e pack.srec ]]
	done
}

@test "after a kill in ROM mode the same command finishes" {
	run gaugectl -a sim:pack.sim,sealed,fault=kill@200 capture -o pack.dfi
	holds '.state.mode == "rom"' pack.sim
	gauge 0 -a sim:pack.sim capture -o pack.dfi
	runs_again pack.sim sealed
	[[ $(hex_of pack.dfi) == $(array_of pack.sim) ]]
}

@test "capture does not start a gauge whose flash was cut short" {
	make_stream bq27542-G1 --style C >pack.df.fs
	gauge 0 -a sim:model.sim flash pack.df.fs --trace trace.txt
	erase=$(grep -nm 1 'W 0b 00: 0c' trace.txt | cut -d: -f1)
	gauge 6 -a "sim:pack.sim,fault=power@$erase" flash pack.df.fs
	gauge 5 -a sim:pack.sim capture -o back.df.fs
	holds '.state.mode == "rom"' pack.sim
	gauge 0 -a sim:pack.sim flash pack.df.fs
}

@test "verify --readback finds swapped bytes, which the sums miss" {
	for part in bq27542-G1 bq27546-G1; do
		make_stream $part --style C @270=1122 >pack.df.fs
		make_stream $part --style C @270=2211 >swapped.df.fs
		gauge 0 -a sim:$part.sim,part=$part,sealed flash pack.df.fs
		gauge 0 -a sim:$part.sim verify swapped.df.fs
		gauge 1 -a sim:$part.sim verify swapped.df.fs --readback
		holds '.error.code == "differs" and (.error.message | test("row 08") and (test("11|22") | not))'
		gauge 0 -a sim:$part.sim verify pack.df.fs --readback
		holds '.verified_by == "readback"'
		runs_again $part.sim sealed
	done
}

@test "flash --readback finds firmware with two swapped words, and rewrites it" {
	make_stream bq27546-G1 --format bqfs --style C >pack.bq.fs
	gauge 0 image convert pack.bq.fs pack.srec
	srec_cat pack.srec -exclude 0x108000 0x108008 pack.srec -crop 0x108000 0x108004 -offset 4 \
		pack.srec -crop 0x108004 0x108008 -offset -4 -o swapped.srec 2>/dev/null
	gauge 0 image convert swapped.srec swapped.bq.fs
	pack=sim:pack.sim,part=bq27546-G1,firmware=swapped.bq.fs
	gauge 0 -a "$pack" flash pack.srec
	gauge 0 -a "$pack" verify pack.srec
	gauge 1 -a "$pack" verify pack.srec --readback
	holds '.error.message | test("instruction row 100")'
	gauge 0 -a "$pack" flash pack.srec --readback
	holds '.firmware_written'
	gauge 0 -a "$pack" verify pack.srec --readback
}

@test "--readback is refused for an EEPROM, and changes nothing for an image of blocks" {
	make_stream bq27425-G1 >eeprom.bqfs
	for command in flash verify; do
		gauge 5 -a sim:eeprom.sim,part=bq27425-G1 --part bq27425-G1 $command eeprom.bqfs --readback
	done
	untouched eeprom.sim
	gauge 0 -a sim:pack.sim flash "$GOLDEN/bq27542-G1.json" --readback
	holds '.counters.resets == 0' pack.sim
}

@test "verify --readback does not reject a pack for what its gauge changes by itself" {
	make_stream bq27542-G1 --style C @270=1122 >pack.df.fs
	make_stream bq27542-G1 --style C @270=2211 >swapped.df.fs
	gauge 0 -a sim:pack.sim,quirk=hidden-writes flash pack.df.fs --readback
	gauge 0 -a sim:pack.sim verify pack.df.fs --readback
	gauge 1 -a sim:pack.sim verify swapped.df.fs --readback
	gauge 0 -a sim:learning.sim capture -o new.df.fs
	gauge 0 -a sim:learning.sim control it_enable
	gauge 5 -a sim:learning.sim verify new.df.fs --readback
	holds '.error.code == "unverified"'
}

@test "a recipe's readback proves its image, and is refused for an EEPROM" {
	make_stream bq27546-G1 --style C >pack.df.fs
	# A generated stream stores no checksum of its chemistry.
	jq '{ format, version, part, serial, image: "pack.df.fs", readback: true, checksums: false }' \
		"$GOLDEN/bq27546-G1.recipe.json" >recipe.json
	gauge 0 ledger init
	gauge 0 -a sim:pack.sim,part=bq27546-G1 provision recipe.json --trace trace.txt
	[[ $(grep -c 'W 0b 00: 07 ' trace.txt) == 64 ]]
	make_stream bq27425-G1 >pack.df.fs
	jq '.part = "bq27425-G1" | del(.serial)' recipe.json >eeprom.json
	gauge 5 -a sim:eeprom.sim,part=bq27425-G1 provision eeprom.json
	holds '.error.code == "no-read-out"'
}

@test "selftest --allow=rom-read tells whether the gauge can be read out" {
	write_own_keys
	gauge 0 -a sim:pack.sim,part=bq27510-G2 keys set own.keys
	gauge 0 -a sim:pack.sim -k own.keys selftest --allow=rom-read -o report.json
	holds '.checks.rom_read.outcome == "pass"'
	lacks -iE '1a ?2b ?3c|5e ?6f ?70' report.json
	runs_again pack.sim sealed
	export DELIBERATE_BREACH='ROM command'
	gauge 1 -a sim:other.sim,part=bq27510-G2,sealed,rom_read=no selftest --allow=rom-read
	holds '.error.message | endswith(": rom_read")'
	runs_again other.sim sealed
	untouched other.sim
}

@test "a kept history does not bring back the checksum of the former chemistry" {
	gauge 0 -a sim:donor.sim,chem_id=0x1234 capture -o other.df.fs
	gauge 0 -a sim:pack.sim set cycle_count=12
	gauge 0 -a sim:pack.sim flash other.df.fs --keep history
	[[ $(stored pack.sim 57 8 2) == "$(stored donor.sim 57 8 2)" ]]
	gauge 0 -a sim:pack.sim get cycle_count
	holds '.parameters.cycle_count.value == 12'
}
