#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# .srec in, and .srec, .bq.fs, .df.fs and .dfi out.

load helper

FACTORY_KEYS=36720414ffffffff0123456789abcdeffedcba9876543210

# same_lines FIRST SECOND: the files are equal but for comments and line ends.
same_lines() {
	diff <(grep -v '^;' "$1" | tr -d '\r') <(grep -v '^;' "$2" | tr -d '\r') | head -n 5 | cut -c -100 | (! grep .)
	[[ -s $1 ]]
}

# generate_srec [OPTION]...: a bq27546-G1's pack.bq.fs, and pack.srec made from it.
generate_srec() {
	make_stream bq27546-G1 --format bqfs --style C "$@" >pack.bq.fs
	gauge 0 image convert pack.bq.fs pack.srec
}

# refused FILE PATTERN: loading it fails with that message.
refused() {
	gauge 2 image check "$1"
	holds ".error.message | test(\"$2\")"
}

@test "each real .srec gives bqStudio's own streams, and the reverse" {
	need_samples
	for srec in "$GAUGE_SAMPLES"/bqstudio/*.srec; do
		pack=${srec%.srec}
		for pair in srec:df.fs srec:bq.fs srec:srec bq.fs:srec bq.fs:df.fs bq.fs:bq.fs df.fs:df.fs; do
			gauge 0 image convert "$pack.${pair%:*}" "made.${pair#*:}"
			same_lines "made.${pair#*:}" "$pack.${pair#*:}"
			[[ ! -s messages.txt ]]
		done
		gauge 0 image convert "$pack.df.fs" made.dfi
		cmp made.dfi <(srec_cat "$srec" -crop 0x4000 0x4400 -offset -0x4000 -o - -binary && printf '\0')
	done
}

@test "the real streams of TI's older tools keep their contents" {
	need_samples
	for stream in "$GAUGE_SAMPLES"/images/bq275[12]0*.bqfs; do
		gauge 0 image convert "$stream" made.srec
		gauge 0 image convert made.srec made.bqfs
		gauge 0 image diff "$stream" made.bqfs
	done
	for dfi in "$GAUGE_SAMPLES"/images/*.dfi; do
		gauge 0 image convert "$dfi" made.dfi
		cmp -n 1024 "$dfi" made.dfi
	done
}

@test "generated streams come back from an .srec that srec_cat accepts" {
	for part in bq27510-G2 bq27542-G1 bq27546-G1; do
		for style in A C; do
			make_stream "$part" --format bqfs --style "$style" design_capacity=4321 >pack.bqfs
			make_stream "$part" --format dffs --style "$style" design_capacity=4321 >pack.dffs
			make_stream "$part" --format dfi design_capacity=4321 >pack.dfi
			gauge 0 image convert pack.bqfs made.srec
			srec_cat made.srec -crop 0x4000 0x4400 -offset -0x4000 -o data -binary 2>warnings
			[[ ! -s warnings ]]
			cmp -n 1024 data pack.dfi
			for ending in bqfs dffs dfi; do
				gauge 0 image convert made.srec "made.$ending"
			done
			gauge 0 image diff pack.bqfs made.bqfs
			gauge 0 image diff pack.dffs made.dffs
			cmp -n 1024 made.dfi pack.dfi
			gauge 0 image convert made.bqfs again.srec
			cmp made.srec again.srec
		done
	done
}

@test "an .srec and the streams made from it flash a pack" {
	generate_srec design_capacity=4321
	gauge 0 image show pack.srec
	holds '.format == "srec" and .kind == "firmware" and .part == "bq27546-G1" and .firmware == "0x0201"'
	gauge 0 image convert pack.srec made.df.fs
	gauge 0 image convert pack.srec made.bq.fs
	for file in pack.srec made.df.fs made.bq.fs; do
		pack="sim:$file.sim,part=bq27546-G1,firmware=pack.bq.fs"
		gauge 0 -a "$pack" set design_capacity=1234
		gauge 0 -a "$pack" flash "$file"
		[[ $(stored "$file.sim" 48 12 2) == 10e1 ]]
		gauge 0 -a "$pack" verify "$file"
	done
	# With --slow the simulator gets the stream's own lines and waits.
	gauge 0 -a "$pack" flash made.df.fs --slow --rewrite
	gauge 0 -a "$pack" flash made.bq.fs --slow --rewrite
	gauge 5 -a sim:other.sim,part=bq27510-G2 flash pack.srec
	untouched other.sim
}

@test "an .srec is read with other record types, lengths and line ends" {
	generate_srec
	for form in '-address-length=2 -obs=35' '-address-length=3 -obs=250 -crlf' '-disable=exec-start-address'; do
		# shellcheck disable=SC2086 # several options
		srec_cat pack.srec -o other.srec $form
		gauge 0 image convert other.srec again.srec
		cmp pack.srec again.srec
	done
	tr 'A-FS' 'a-fs' <pack.srec | sed 's/$/ \n/' | iconv -t UTF-16 >other.txt
	gauge 0 image convert other.txt again.srec
	cmp pack.srec again.srec
}

@test "the header is evidence of the part, and --part never becomes a header" {
	generate_srec --omit all
	gauge 0 image convert pack.bq.fs --part bq27546-G1 pack.srec
	[[ $(head -n 1 pack.srec) == S0030000FC ]]
	gauge 0 image convert pack.srec --part bq27546-G1 pack.df.fs
	grep -q 'does not show its device type' messages.txt
	gauge 0 image check pack.df.fs
	holds '.device_type == null'

	srec_cat pack.srec -header FW0546_02_01 -o named.srec
	gauge 0 image check named.srec
	holds '.part == "bq27546-G1" and .device_type == "0x0546"'
	gauge 0 image convert named.srec named.bq.fs
	grep -q 'no place for the device type 0x0546' messages.txt
	srec_cat pack.srec -header FW0546_02_02 -o wrong.srec
	refused wrong.srec '0x0202.*0x0201'
	generate_srec
	srec_cat pack.srec -header FW0542_02_01 -o wrong.srec
	refused wrong.srec '0x0542.*0x0546'
}

@test "a damaged .srec is refused with its line and the cause" {
	generate_srec
	while IFS='|' read -r edit message; do
		sed "$edit" pack.srec >bad.srec
		refused bad.srec "^bad.srec:$message"
	done <<-'END'
		60s/^\(.\{12\}\)./\17/|60: wrong checksum
		60s/..$//|60: the record is not as long
		60s/.$/G/|60: expected .* hex digits
		60s/^S3/S4/|60: expected a record
		3d|2: .* data flash at 4015
		2000,$d|1999: .* instruction flash at
		51,$d|50: .* instruction flash at 100000
		60p|61: line 60 has already
		1p|2: a second header
		$p|[0-9]+: a record follows the end
		$iS5030002FA|[0-9]+: this record counts 2
		2iS307FFFFFFFF0102F9|2: .* another kind of device
	END
	for patch in '0x100014 0x100018 -constant 0|integrity word' '0x100100 0x100101 -constant 1|above 3FFFFF'; do
		read -r from to fill <<<"${patch%|*}"
		# shellcheck disable=SC2086 # two words
		srec_cat pack.srec -exclude "$from" "$to" -generate "$from" "$to" $fill -o bad.srec
		refused bad.srec "${patch#*|}"
	done
}

@test "a .senc is refused by its name and by its start" {
	generate_srec
	cp pack.srec pack.SENC
	refused pack.SENC 'a .senc file'
	{ printf TIENCR && head -c 1019 /dev/zero; } >pack.dfi
	refused pack.dfi 'a .senc file'
	gauge 2 image convert pack.srec out.senc
}

@test "keys other than the factory's need --with-keys, and make the file private" {
	umask 022
	for keys in 13572468 "${FACTORY_KEYS:0:46}77"; do
		for omit in device-name all; do
			make_stream bq27546-G1 --format bqfs --keys "$keys" --omit "$omit" >pack.bqfs
			for ending in srec bq.fs df.fs dfi; do
				gauge 2 image convert pack.bqfs "secret.$ending"
				holds '.error.message | test("--with-keys")'
				[[ ! -e secret.$ending ]]
				gauge 0 image convert pack.bqfs "secret.$ending" --with-keys
				[[ $(stat -c %a "secret.$ending") == 600 ]]
				rm "secret.$ending"
			done
		done
	done
	gauge 2 image convert pack.bqfs --format srec
	generate_srec
	[[ $(stat -c %a pack.srec) == 644 ]]
}

@test "an image that holds too little is refused, or stays a stream of blocks by its name" {
	make_stream bq27546-G1 >pack.dffs
	make_stream bq27546-G1 --format dfi >pack.dfi
	make_stream bq27425-G1 >eeprom.bqfs
	gauge 0 -a sim:pack.sim dump -o dump.json
	for pair in pack.dffs:srec pack.dffs:bq.fs pack.dfi:srec pack.dfi:df.fs eeprom.bqfs:dfi dump.json:df.fs; do
		gauge 2 image convert "${pair%:*}" --format "${pair#*:}" -o out
		holds '.error.message | test("it lacks")'
	done
	for ending in srec bqfs dfi; do
		gauge 2 image convert dump.json "out.$ending"
	done
	gauge 0 image convert dump.json blocks.gm.fs
	for ending in dffs df.fs bq.fs; do
		gauge 0 image convert dump.json "blocks.$ending"
		cmp blocks.gm.fs "blocks.$ending"
	done
	gauge 2 image convert pack.dffs --format dfi
	holds '.error.message | test("not text")'
	gauge 0 image convert pack.dffs out.dfi --dry-run
	gauge 2 image convert pack.dffs out.srec --dry-run
	[[ -z $(find . -name 'out*') ]]
}

@test "what a stream does outside ROM mode is never dropped in silence" {
	make_stream bq27546-G1 --style C >pack.df.fs
	{ cat pack.df.fs && echo 'W: AA 00 20 00'; } >seals.df.fs
	gauge 0 image convert seals.df.fs made.df.fs
	grep -q 'not converted: sealed' messages.txt
	{ cat pack.df.fs && printf 'W: AA %s\n' '3E 3A 00' '40 41' '60 BE'; } >writes.df.fs
	gauge 2 image convert writes.df.fs made.dfi
	holds '.error.message | test("writes blocks")'
}
