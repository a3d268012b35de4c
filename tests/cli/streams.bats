#!/usr/bin/env bats
# Flashing FlashStream and .dfi files from real products.

load helper
load streams

G2=part=bq27510-G2,sealed
IMAGES=$GAUGE_SAMPLES/images

@test "the bq27510 files flash onto a sealed pack, which then dumps their values" {
	need_samples
	for file in "$DFFS" "$BQFS"; do
		pack=sim:${file##*.}.sim,$G2
		gauge 1 -a "$pack" verify "$file"
		gauge 0 -a "$pack" flash "$file"
		holds '.firmware_written == false and .verified_by == "blocks" and .access == "sealed"'
		gauge 0 -a "$pack" verify "$file"
		gauge 0 -a "$pack" dump
		holds '.parameters | .design_capacity.value == 6600 and .device_name.value == "bq27510"'
		holds '.state | .access == "sealed" and .mode == "firmware"' "${file##*.}.sim"
	done
}

@test "the bq27425 file flashes onto a G1, and is refused on a G2" {
	need_samples
	gauge 0 -a sim:g1.sim,part=bq27425-G1,sealed flash "$IMAGES"/bq27425*
	gauge 0 -a sim:g1.sim -p bq27425-G1 dump
	holds '.parameters.design_capacity.value == 2500'
	gauge 0 -a sim:g1.sim verify "$IMAGES"/bq27425*
	gauge 5 -a sim:g2.sim,part=bq27425-G2 flash "$IMAGES"/bq27425*
	gauge 5 -a sim:flash.sim,$G2 flash "$IMAGES"/bq27425* --allow=part
	untouched g2.sim
	untouched flash.sim
}

@test "files for parts with no table flash and verify" {
	need_samples
	while read -r type version pattern; do
		for file in "$IMAGES"/$pattern; do
			pack=sim:${file##*/}.sim,part=generic,device_type=$type,fw_version=$version
			gauge 1 -a "$pack" verify "$file" --firmware "$version"
			gauge 0 -a "$pack" flash "$file" --firmware "$version"
			gauge 0 -a "$pack" verify "$file" --firmware "$version"
		done
	done <<-END
		0x0520 0x0605 bq27520*
		0x0100 0x0016 bq34z100*
		0x0621 0x0105 bq27621*
		0x0500 0x0106 bq27500_v106*
		0x0500 0x0120 bq27500_v120*
	END
	[[ $(find . -name '*.sim' | wc -l) == 6 ]]
	for file in "$DFFS" "$IMAGES"/bq27520*.dffs; do
		gauge 0 -a "sim:own-${file##*/}.sim,firmware=$file" flash "$file"
	done
}

@test "data flash for other firmware is refused, and the full file brings the firmware" {
	need_samples
	gauge 5 -a sim:pack.sim,$G2,fw_version=0x0124 flash "$DFFS" --allow=part
	holds '.error.code == "firmware"'
	gauge 1 -a sim:pack.sim verify "$BQFS"
	untouched pack.sim
	gauge 0 -a sim:pack.sim flash "$BQFS"
	holds '.firmware_written and .firmware == "0x0123" and .access == "sealed"'
	gauge 0 -a sim:g1.sim,part=bq27510-G1 -p bq27510-G2 flash "$BQFS"
	holds '.part == "bq27510-G2"'
}

@test "firmware of the same version but another sum is found in ROM mode, before the erase" {
	need_samples
	sed 's/^C: 16 04 40 08 86 DB/C: 16 04 11 22 86 DB/' "$DFFS" >sibling.dffs
	gauge 5 -a sim:pack.sim,$G2,firmware=sibling.dffs flash "$DFFS"
	untouched pack.sim
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "another device's stream, a cut or damaged one, and a flat cell are refused" {
	need_samples
	gauge 5 -a sim:pack.sim,$G2 flash "$IMAGES"/bq27520*.bqfs
	holds '.error.code == "part"'
	head -n 200 "$DFFS" >cut.dffs
	gauge 2 -a sim:pack.sim flash cut.dffs
	sed '13s/30 06/30 07/' "$DFFS" >data.dffs
	gauge 2 -a sim:pack.sim flash data.dffs
	sed '14s/5D 0A/5E 0A/' "$DFFS" >sum.dffs
	gauge 2 -a sim:pack.sim flash sum.dffs
	gauge 0 -a sim:pack.sim flash "$DFFS" -n
	holds '.changed[] | select(.name == "design_capacity") | .new == 6600'
	gauge 5 -a sim:pack.sim,voltage=2600 flash "$DFFS"
	untouched pack.sim
}

@test "a gauge left in ROM mode says so, and the same command finishes it" {
	need_samples
	gauge 6 -a sim:pack.sim,$G2,fault=power@350 flash "$DFFS"
	holds '.error.message | contains("keep the pack powered")'
	gauge 0 -a sim:pack.sim info
	holds '.access == "rom"'
	for command in 'get design_capacity' "verify $DFFS" 'raw read 4 32' 'raw write 0 06' \
		'switch-to-hdq --allow=hdq' "flash $IMAGES/bq27520_fw0605_glass-1.dffs"; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 5 -a sim:pack.sim $command
	done
	gauge 0 -a sim:pack.sim flash "$DFFS"
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "a ROM that needs longer waits, or drops a row, is programmed again from the erase" {
	need_samples
	for options in fault=slow-rom fault=drop@9 'fault=slow-rom --slow'; do
		rm -f pack.sim
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 0 -a sim:pack.sim,$G2,$options flash "$DFFS"
		holds '.retries > 0'
	done
	gauge 6 -a sim:bad.sim,$G2,fault=drop flash "$DFFS"
	holds '.state.mode == "rom"' bad.sim
}

@test "a signal after the erase is put off until the pack is whole" {
	need_samples
	gauge 0 -a sim:pack.sim,$G2,fault=signal@350 flash "$DFFS"
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "--slow keeps the file's own waits" {
	need_samples
	gauge 0 -a sim:pack.sim,$G2 flash "$DFFS" --slow
	holds '.elapsed_ms > 4460 + 1000'
	[[ $(stored pack.sim 48 10 2) == 19c8 ]]
}

@test "--keys opens the pack, and a stream that resets them says so" {
	need_samples
	gaugectl keys new -o line.keys
	gauge 0 -a sim:pack.sim,$G2 keys set line.keys
	gauge 4 -a sim:pack.sim flash "$DFFS"
	gauge 0 -a sim:pack.sim -k line.keys flash "$DFFS" --keep keys --trace trace.txt
	[[ $(stored pack.sim 112 0 4) == $(jq -r .unseal line.keys) ]]
	run ! grep -qi '36 72\|72 36' trace.txt
	gauge 0 -a sim:pack.sim -k line.keys flash "$DFFS"
	holds '.keys_changed and .keys_proved and any(.warnings[]; contains("keys to the factory"))'
	[[ $(stored pack.sim 112 0 4) == 36720414 ]]
}

@test "a stream with keys that are not ours is refused" {
	need_samples
	patch_dffs "$KEYS_AT" 1122334455667788 >keyed.dffs
	gauge 5 -a sim:pack.sim,$G2 flash keyed.dffs
	holds '.error.code == "image-keys"'
	untouched pack.sim
	echo '{"format":"gauge-keys","version":1,"unseal":"11223344","full_access":"55667788"}' >own.keys
	gauge 0 -a sim:pack.sim -k own.keys flash keyed.dffs
	holds '.keys_proved'
	gauge 0 -a sim:other.sim,$G2 flash keyed.dffs --allow=image-keys
	gauge 0 -a sim:other.sim -k own.keys unseal --full
}

@test "--keep survives a cut, but only --serial gives the groups back" {
	need_samples
	gauge 0 -a sim:pack.sim,$G2 set cc_offset=-1234
	gauge 0 -a sim:pack.sim mfg set A PK7
	keep=(flash "$DFFS" --keep 'calibration,info')
	gauge 6 -a sim:pack.sim,fault=power@300 "${keep[@]}"
	holds '.state.mode == "rom"' pack.sim
	gauge 5 -a sim:pack.sim "${keep[@]}"
	holds '.error.message | contains("--serial '"'PK7'"'")'
	gauge 5 -a sim:pack.sim "${keep[@]}" --serial PK8

	# Another pack goes through the slot meanwhile.
	mv pack.sim aside.sim
	gauge 0 -a sim:pack.sim,$G2 mfg set A PK8
	gauge 0 -a sim:pack.sim "${keep[@]}"
	holds '.serial == "PK8"'
	mv aside.sim pack.sim

	gauge 0 -a sim:pack.sim "${keep[@]}" --serial PK7
	gauge 0 -a sim:pack.sim get cc_offset design_capacity
	holds '.serial == "PK7" and ([.parameters[].value] == [-1234, 6600])'
	[[ -z $(ls state/journal) ]]
}

@test "--keep of a pack with no serial is given back only on the user's word" {
	need_samples
	keep=(flash "$DFFS" --keep calibration)
	gauge 6 -a sim:pack.sim,$G2,poke=104/8:1234,fault=power@300 "${keep[@]}"
	gauge 5 -a sim:pack.sim "${keep[@]}"
	GAUGE_STATE_DIR=$PWD/elsewhere gauge 5 -a sim:pack.sim "${keep[@]}" --allow=unverified
	gauge 0 -a sim:pack.sim "${keep[@]}" --allow=unverified
	[[ $(stored pack.sim 104 8 2) == 1234 ]]
}

@test "derived keys cannot be kept without their serial" {
	need_samples
	gauge 0 -a sim:pack.sim,$G2 keys set "$GOLDEN/demo.keys" --serial PK7
	gauge 5 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" --keep keys
	holds '.error.code == "serial-keys"'
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" -n
	holds 'any(.warnings[]; contains("erases the serial"))'
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" --keep keys,info
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" unseal --full
}

@test "a .dfi needs its firmware named, and its rows on disk before the erase" {
	need_samples
	dfi=$IMAGES/bq27500_v120_ti-default.dfi
	gauge 2 -a sim:pack.sim,part=generic,device_type=0x0500,fw_version=0x0120 flash "$dfi"
	gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0106
	GAUGE_STATE_DIR=/dev/null/state gauge 3 -a sim:pack.sim flash "$dfi" --firmware 0x0120
	untouched pack.sim
	gauge 6 -a sim:pack.sim,fault=power@150 flash "$dfi" --firmware 0x0120
	holds '.state.mode == "rom"' pack.sim
	GAUGE_STATE_DIR=$PWD/elsewhere gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0120
	gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0106
	gauge 0 -a sim:pack.sim flash "$dfi" --firmware 0x0120
	holds '.state.mode == "firmware"' pack.sim
}

@test "a stream plays over HDQ, where ROM mode has no address" {
	need_samples
	pack=sim:pack.sim,part=generic,device_type=0x0520,fw_version=0x0605,bus=hdq
	gauge 6 -a $pack,fault=power@900 flash "$IMAGES"/bq27520*.dffs
	gauge 0 -a $pack info
	holds '.access == "rom"'
	gauge 0 -a $pack flash "$IMAGES"/bq27520*.dffs
}

@test "a block stream sends its own subcommands, and its switch to HDQ needs consent" {
	gauge 0 -a sim:donor.sim set design_capacity=2345
	gauge 0 -a sim:donor.sim dump -o blocks.gm.fs --format flashstream
	printf '%s\n' 'W: AA 00 21 00' 'X: 100' 'W: AA 00 20 00' | cat blocks.gm.fs - >sealing.gm.fs
	gauge 0 -a sim:pack.sim flash sealing.gm.fs
	holds '.state | .gauging and .access == "sealed"' pack.sim
	[[ $(stored pack.sim 48 0 32) == $(stored donor.sim 48 0 32) ]]
	printf '%s\n' 'W: AA 00 00 0F' 'X: 1000' 'W: 16 00 16' 'W: 16 04 05' 'W: 16 64 1B 00' \
		'W: 16 00 0F' 'W: 16 64 0F 00' >hdq.fs
	gauge 5 -a sim:pack.sim flash hdq.fs
	gauge 0 -a sim:pack.sim flash hdq.fs --allow=hdq
	holds '.state.hdq' pack.sim
}
