#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Flashing FlashStream and .dfi files, on generated ones.

load helper
load streams

G2=part=bq27510-G2,sealed

@test "each format and style flashes onto a sealed pack, which then holds its values" {
	# Where no layout is known, only a sum differs, and that proves nothing.
	while read -r part version at differs; do
		for form in 'dffs --style A' 'dffs --style C' 'bqfs --style A' 'bqfs --style C' dfi; do
			pack=$part-${form// /}.sim firmware=()
			[[ $form != dfi ]] || firmware=(--firmware "$version")
			# shellcheck disable=SC2086 # the words are meant to split
			make_stream "$part" --format $form design_capacity=2345 >image
			gauge "$differs" -a "sim:$pack,part=$part,fw_version=$version,sealed" verify image "${firmware[@]}"
			gauge 0 -a "sim:$pack" flash image "${firmware[@]}"
			gauge 0 -a "sim:$pack" verify image "${firmware[@]}"
			holds ".state.access == \"sealed\" and .state.mode == \"firmware\" and
				.array[2 * $at:][:4] == \"0929\"" "$pack"
		done
	done <<-END
		bq27510-G2 0x0123 $((0x2a2 + 10)) 1
		bq27542-G1 0x0201 $((0x243 + 12)) 5
		bq27546-G1 0x0201 $((0x243 + 12)) 1
	END
}

@test "an EEPROM stream flashes onto a bq27425-G1, and is refused on a G2 and on a flash part" {
	make_stream bq27425-G1 --omit type-check design_capacity=2500 >eeprom.bqfs
	gauge 0 -a sim:g1.sim,part=bq27425-G1,sealed flash eeprom.bqfs
	[[ $(stored g1.sim 82 12 2) == 09c4 ]]
	gauge 0 -a sim:g1.sim verify eeprom.bqfs
	gauge 5 -a sim:g2.sim,part=bq27425-G2 flash eeprom.bqfs
	gauge 5 -a sim:flash.sim,$G2 flash eeprom.bqfs --allow=part
	untouched g2.sim
	untouched flash.sim
}

@test "a process that is killed in ROM mode leaves a pack that the same command finishes" {
	make_stream bq27510-G2 --style C design_capacity=6600 >style-c.df.fs
	for file in "$DFFS" style-c.df.fs; do
		rm -f model.sim
		gauge 0 -a sim:model.sim,$G2 flash "$file" --trace trace.txt
		# The transfers that run ROM commands: the first four, two data rows, and the last six.
		for at in $(grep -n ' W 0b 64' trace.txt | cut -d: -f1 | sed -n '1,4p; 12p; 30p') \
			$(grep -n ' W 0b 64' trace.txt | cut -d: -f1 | tail -n 6); do
			pack=$at-${file##*/}.sim
			run -137 gaugectl -a "sim:$pack,$G2,fault=kill@$((at + 1))" flash "$file"
			gauge 0 -a "sim:$pack" flash "$file"
		done
		holds ".state.mode == \"firmware\" and .state.access == \"sealed\" and
			{ flash, instructions } == $(jq -c '{ flash, instructions }' model.sim)" ./*-"${file##*/}".sim
	done
}

@test "data flash for other firmware is refused, and the full file brings the firmware" {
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
	g2_stream --sum 0xdb862211 >sibling.dffs
	gauge 5 -a sim:pack.sim,$G2,firmware=sibling.dffs flash "$DFFS"
	untouched pack.sim
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "another device's stream, a cut or damaged one, and a flat cell are refused" {
	make_stream bq27546-G1 --format bqfs --style C >other.bq.fs
	gauge 5 -a sim:pack.sim,$G2 flash other.bq.fs
	holds '.error.code == "part"'
	head -n 200 "$DFFS" >cut.dffs
	gauge 2 -a sim:pack.sim flash cut.dffs
	sed '13s/FF FF/FF FE/' "$DFFS" >data.dffs
	gauge 2 -a sim:pack.sim flash data.dffs
	sed '14s/64 .. ../64 00 00/' "$DFFS" >sum.dffs
	gauge 2 -a sim:pack.sim flash sum.dffs
	gauge 0 -a sim:pack.sim flash "$DFFS" -n
	holds '.changed[] | select(.name == "design_capacity") | .new == 6600'
	gauge 5 -a sim:pack.sim,voltage=2600 flash "$DFFS"
	untouched pack.sim
}

@test "a gauge left in ROM mode says so, and the same command finishes it" {
	make_stream bq27546-G1 --style C >other.df.fs
	gauge 6 -a "sim:pack.sim,$G2,fault=power@$(among_rows "$G2" "$DFFS")" flash "$DFFS"
	holds '.error.message | contains("keep the pack powered")'
	gauge 0 -a sim:pack.sim info
	holds '.access == "rom"'
	for command in 'get design_capacity' "verify $DFFS" 'raw read 4 32' 'raw write 0 06' \
		'switch-to-hdq --allow=hdq' 'flash other.df.fs'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 5 -a sim:pack.sim $command
	done
	gauge 0 -a sim:pack.sim flash "$DFFS"
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "a ROM that needs longer waits, or drops a row, is programmed again from the erase" {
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
	gauge 0 -a "sim:pack.sim,$G2,fault=signal@$(among_rows "$G2" "$DFFS")" flash "$DFFS"
	holds '.state | .mode == "firmware" and .access == "sealed"' pack.sim
}

@test "--slow keeps the file's own waits" {
	gauge 0 -a sim:pack.sim,$G2 flash "$DFFS" --slow
	holds '.elapsed_ms > 4460 + 1000'
	[[ $(stored pack.sim 48 10 2) == 19c8 ]]
}

@test "--keys opens the pack, and a stream that resets them says so" {
	gaugectl keys new -o line.keys
	gauge 0 -a sim:pack.sim,$G2 keys set line.keys
	gauge 4 -a sim:pack.sim flash "$DFFS"
	gauge 0 -a sim:pack.sim -k line.keys flash "$DFFS" --keep keys --trace trace.txt
	[[ $(stored pack.sim 112 0 4) == $(jq -r .unseal line.keys) ]]
	lacks -i '36 72\|72 36' trace.txt
	gauge 0 -a sim:pack.sim -k line.keys flash "$DFFS"
	holds '.keys_changed and .keys_proved and any(.warnings[]; contains("keys to the factory"))'
	[[ $(stored pack.sim 112 0 4) == 36720414 ]]
}

@test "a stream with keys that are not ours is refused" {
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
	gauge 0 -a sim:pack.sim,$G2 set cc_offset=-1234
	gauge 0 -a sim:pack.sim mfg set A PK7
	keep=(flash "$DFFS" --keep 'calibration,info')
	gauge 6 -a "sim:pack.sim,fault=power@$(among_rows "$G2" "${keep[@]:1}")" "${keep[@]}"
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
	keep=(flash "$DFFS" --keep calibration)
	cut=$(among_rows "$G2" "${keep[@]:1}")
	gauge 6 -a "sim:pack.sim,$G2,poke=104/8:1234,fault=power@$cut" "${keep[@]}"
	gauge 5 -a sim:pack.sim "${keep[@]}"
	GAUGE_STATE_DIR=$PWD/elsewhere gauge 5 -a sim:pack.sim "${keep[@]}" --allow=unverified
	gauge 0 -a sim:pack.sim "${keep[@]}" --allow=unverified
	[[ $(stored pack.sim 104 8 2) == 1234 ]]
}

@test "derived keys cannot be kept without their serial" {
	gauge 0 -a sim:pack.sim,$G2 keys set "$GOLDEN/demo.keys" --serial PK7
	gauge 5 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" --keep keys
	holds '.error.code == "serial-keys"'
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" -n
	holds 'any(.warnings[]; contains("erases the serial"))'
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" flash "$DFFS" --keep keys,info
	gauge 0 -a sim:pack.sim -k "$GOLDEN/demo.keys" unseal --full
}

@test "a .dfi needs its firmware named, and its rows on disk before the erase" {
	dfi=pack.dfi
	g2_stream --format dfi --omit stored-sum >$dfi
	gauge 2 -a sim:pack.sim,part=bq27510-G2 flash "$dfi"
	gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0124
	GAUGE_STATE_DIR=/dev/null/state gauge 3 -a sim:pack.sim flash "$dfi" --firmware 0x0123
	untouched pack.sim
	gauge 6 -a "sim:pack.sim,fault=power@$(among_rows part=bq27510-G2 "$dfi" --firmware 0x0123)" \
		flash "$dfi" --firmware 0x0123
	holds '.state.mode == "rom"' pack.sim
	GAUGE_STATE_DIR=$PWD/elsewhere gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0123
	gauge 5 -a sim:pack.sim flash "$dfi" --firmware 0x0124
	gauge 0 -a sim:pack.sim flash "$dfi" --firmware 0x0123
	holds '.state.mode == "firmware"' pack.sim
}

@test "a stream plays over HDQ, where ROM mode has no address" {
	pack=sim:pack.sim,part=bq27542-G1,bus=hdq
	make_stream bq27542-G1 --style C >pack.df.fs
	gauge 6 -a $pack,fault=power@900 flash pack.df.fs
	gauge 0 -a $pack info
	holds '.access == "rom"'
	gauge 0 -a $pack flash pack.df.fs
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
	cat blocks.gm.fs hdq.fs >both.fs
	gauge 0 image convert both.fs copy.gm.fs
	grep -q 'not converted: the switch to HDQ' messages.txt
}
