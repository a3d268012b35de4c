#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Inputs at and past the limits of docs/limits.md, with memory and processor time capped.

load helper

MIB=$((1024 * 1024))
IMAGE='"format": "gauge-image", "version": 1, "part": "bq27542-G1"'
EXPORT=$'* Texas Instruments Data Flash File\n* Device Number 541\n* Firmware Version 2.24'
BLOCK=$'W: AA 3E 02 00\nW: AA 40 01\nW: AA 60 00'

# AddressSanitizer reserves terabytes of address space, so a build with it runs without the caps.
gaugectl() (
	grep -q __asan_init "$GAUGE_BUILD/cli/gaugectl" || ulimit -v $((512 * 1024)) -t 20
	command gaugectl "$@"
)

# repeat COUNT LINE: a %d in the line is replaced by its number.
repeat() {
	awk -v count="$1" -v line="$2" 'BEGIN { for (i = 0; i < count; i++) printf line "\n", i }'
}

# fill COUNT BYTE
fill() {
	head -c "$1" /dev/zero | tr '\0' "$2"
}

# refused PATTERN ARG...: the message has the pattern, which names the limit.
refused() {
	gauge 2 "${@:2}"
	holds ".error.message | test(\"$1\")"
}

# each_json_reader CHECK...: runs the check with each command that reads "file" as JSON.
each_json_reader() {
	"$@" image check file
	"$@" -a sim:pack.sim provision file
	"$@" -a sim:pack.sim learn file
	"$@" -k file keys derive PK1
	"$@" --map file parts
	"$@" --station file info
}

@test "every kind of JSON file is refused past the limits of size, depth and values" {
	gauge 0 ledger init
	truncate -s $((16 * MIB + 1)) file
	each_json_reader refused 'limit of 16 MiB'
	{ echo '{"a":' && repeat 64 '['; } >file
	each_json_reader refused 'file:65: over the limit of 64 levels'
	{ echo '[' && repeat 200000 '0,'; } >file
	each_json_reader refused 'file:200001: over the limit of .* 200000 values'
	ln -sf /dev/zero file
	each_json_reader refused 'limit of 16 MiB'
}

@test "every kind of JSON file is parsed at the limits of depth and values" {
	gauge 0 ledger init
	{ echo '{"a":' && repeat 63 '[' && repeat 199936 '"",' && echo 0 && repeat 63 ']' && echo '}'; } >file
	each_json_reader refused 'expected .*format'
}

@test "a JSON file of 16 MiB is read, although it triples when it is decoded" {
	# In Windows-1252, byte 0x80 is the euro sign, which takes three bytes in UTF-8.
	jq -cj 'del(.comment)' "$GOLDEN/demo.keys" | sed 's/}$/,"comment":"/' >start
	{ cat start && fill $((16 * MIB - $(wc -c <start) - 2)) '\200' && echo -n '"}'; } >file
	gauge 0 -k file keys derive PK1
	holds '.serial == "PK1"'
}

@test "the limits of a JSON image" {
	{ echo -n "{ $IMAGE, \"comment\": \"" && fill $((2 * MIB)) x && echo '" }'; } >file
	refused '2 MiB of text' image check file
	for count in 20 21; do
		{ echo "{ $IMAGE, \"blocks\": {" && repeat $((count - 1)) "\"%d\": \"$(fill 512 0)\"," &&
			echo "\"99\": \"$(fill 512 0)\" } }"; } >$count.json
	done
	gauge 0 image show 20.json
	refused '160 data flash blocks' image show 21.json
}

@test "the limits of a FlashStream and an .srec" {
	{ echo "$BLOCK" && repeat 999997 X:1; } >file
	gauge 0 image check file
	echo X:1 >>file
	refused '1000000 commands' image check file
	repeat 50000 "$BLOCK" >file
	gauge 0 image check file
	echo "$BLOCK" >>file
	refused 'file:150003: .* 50000 block writes' image check file
	printf '%s\nX: 600001\n' "$BLOCK" >file
	refused 'file:4: .*up to 600000' image check file
	{ echo -n S1FF4000 && fill $((4 * MIB)) 0; } >file
	refused 'file:1: .*at most 256 pairs' image check file
	repeat 100000 S104400000BB >file
	refused 'file:2: line 1 has already given' image check file
}

@test "the limits of an export" {
	{ echo "$EXPORT" && repeat 49997 'c,Calibration,Deadband,5,mA'; } >file
	gauge 0 image check file
	echo '*' >>file
	refused 'file:50001: .*50000 rows' image check file
	{ echo name,value,unit,subclass,offset,type && repeat 50000 'ot_chg,450,,2,0,I2'; } >file
	gauge 0 image check file
	echo 'ot_chg,450,,2,0,I2' >>file
	refused 'file:50002: .*50000 rows' image check file
	{ echo "$EXPORT" && echo "* Field Order: Parameter name,Parameter Value$(repeat 31 ,c%d | tr -d '\n')"; } >file
	refused 'file:4: .*over 32' image check file
	{ echo "$EXPORT" && echo "c,Data,$(fill 125 x),5,mA"; } >file
	refused 'file:4: .*128 characters' image check file
}

@test "the limits of a part table" {
	for count in 2048 2049; do
		jq -n --argjson count $count '{ format: "gauge-part", version: 1, part: "big",
			identities: [{ device_type: 1, firmware: 1 }],
			subclasses: [range(11) | { key: "\(.)", value: { name: "S\(.)" } }] | from_entries,
			parameters: [range($count) | { key: "p\(.)", value: { name: "P\(.)",
				at: "\(. / 200 | floor)/\(. % 200)", type: "U1" } }] | from_entries }' >$count.json
	done
	gauge 0 --map 2048.json parts big
	holds '.parameters | length == 2048'
	refused 'at most 2048 rows' --map 2049.json parts big
}

@test "the limits of a fixture command" {
	jq '.fixture = { charge: "a", discharge: "a", off: ("a " * 64) }' "$GOLDEN/bq27542-G1.learn.json" >file
	gauge 0 -n -a sim:pack.sim learn file
	sed -i 's/"a a /"a a a /' file
	refused 'at most 64 words' -n -a sim:pack.sim learn file
}

@test "the limit of a token's URI" {
	write_keys() {
		jq -n "{ format: \"gauge-keys\", version: 1, token_check: \"0011223344556677\", token: ($1) }" >file
	}

	write_keys '"pkcs11:token=a;object=b?module-path=/none" + "&v=1" * 1100 | .[:4096]'
	refused 'only module-path and pin-source' -k file keys derive PK1
	write_keys '"pkcs11:token=a;object=b?module-path=/none" + "&v=1" * 1100 | .[:4097]'
	refused '4096 characters' -k file keys derive PK1
}

@test "the limits of a station file" {
	write_station() {
		jq -n "{ format: \"gauge-station\", version: 1, slots: ($1) }" >file
	}

	write_station '[range(256) | { key: "s\(.)", value: "sim:\(.).sim" }] | from_entries'
	gauge 0 --station file info
	[[ $(grep -c '"result":"pass"' result.json) == 256 ]]
	rm ./*.sim
	write_station '[range(257) | { key: "s\(.)", value: "sim:\(.).sim" }] | from_entries'
	refused 'at most 256 slots' --station file info
	write_station '{ a: ("sim:" + "x" * 8188) }'
	refused '8191 characters' --station file info
}

@test "the limits of a log" {
	write_phases() {
		awk -v phases="$1" 'BEGIN { print "Time,Voltage,Current"
			for (i = 0; i < 4 * phases; i++) print 60 * i ",3800," 500 * (int(i / 4) % 2) }' >file
	}

	{ repeat 199 title && echo Time,Voltage,Current && echo "0,3800,0$(fill 16376 ,)"; } >file
	gauge 0 log check file
	holds '.rows == 1'
	sed '$s/$/,/' file >wider
	refused 'wider:201: .*16384 bytes' log check wider
	sed 1p file >later
	refused 'first 200 lines' log check later
	write_phases 10000
	gauge 1 log check file --html page.html
	holds '.phases | length == 10000'
	write_phases 10001
	refused '10000 phases' log check file
}

@test "a ledger of many records is imported, and a file that is none is refused" {
	gauge 0 ledger init --ledger many.db
	sqlite3 many.db "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
		INSERT INTO gauge_attempts (attempt, started) SELECT i, '2026-01-01T00:00:00Z' FROM n"
	gauge 0 ledger init
	gauge 0 ledger import many.db
	holds '.added == 5000'
	truncate -s 4G zeros.db
	gauge 3 ledger import zeros.db
	holds '.error.message | test("zeros.db: file is not a database")'
}
