#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# gaugectl image check, show, diff and convert.

load helper

write_image() {
	echo '{ "format": "gauge-image", "version": 1, "part": "bq27542-G1", "parameters": {' "$2" '} }' >"$1"
}

@test "every golden image and every real image checks clean of errors" {
	for file in "$GOLDEN"/bq*.recipe.json; do
		gauge 0 image check "${file/.recipe.json/.json}"
		holds '(.warnings | length) == (.broken_rules | length) and .kind == "parameters"'
	done
	need_samples
	for file in "$GAUGE_SAMPLES"/images/bq* "$GAUGE_SAMPLES"/gg/bq27*; do
		gauge 0 image check "$file"
	done
}

@test "show tells a stream's part, duration, keys and parameters" {
	need_samples
	file=$GAUGE_SAMPLES/images/bq27510_huawei-s10-101_firmware.dffs
	gauge 0 image show "$file"
	holds '.part == "bq27510-G2" and .firmware == "0x0123" and .kind == "data-flash"'
	holds '.duration_ms == 4627 and .keys == "factory" and .parameters.unseal_key == null'
	holds ".sha256 == \"$(sha256sum <"$file" | cut -c1-64)\""
	gaugectl image show "$file" | grep -q '^  design_capacity: 6600 mAh$'
}

@test "check refuses a cut stream, a value out of range and another part" {
	write_image pack.json '"terminate_voltage": 100'
	gauge 5 image check pack.json
	holds '.error.code == "range"'
	gauge 0 image check pack.json --allow=range
	gauge 5 image check pack.json --allow=range --part bq27541
	holds '.error.code == "part"'

	need_samples
	head -n 100 "$GAUGE_SAMPLES/images/bq27520_fw0605_glass-1.dffs" >cut.dffs
	gauge 2 image check cut.dffs
	holds '.error.message | test("^cut.dffs:100: .*integrity word")'
	gauge 5 image check "$GAUGE_SAMPLES/images/bq27520_fw0605_glass-1.bqfs" --part bq27510-G2
	holds '.error.message | test("device type 0x0520")'
	gauge 5 image check "$GAUGE_SAMPLES/images/bq27510_huawei-s10-101_firmware.dffs" --part bq27510-G3
	gauge 0 image check "$GAUGE_SAMPLES/images/bq27510_huawei-s10-101_firmware.bqfs" --part bq27510-G3
	for file in "$GAUGE_SAMPLES"/gg/bq40z*; do
		gauge 5 image check "$file"
		holds '.error.message | test("another part, a bq40z")'
	done
}

@test "a .dfi takes its firmware from --firmware" {
	need_samples
	gauge 0 image check "$GAUGE_SAMPLES/images/bq27500_v120_ti-default.dfi"
	holds '.firmware == null and (.warnings[0] | test("--firmware"))'
	gauge 0 image check "$GAUGE_SAMPLES/images/bq27500_v120_ti-default.dfi" --firmware 0x0120
	holds '.firmware == "0x0120" and .warnings == []'
}

@test "format and encoding are told by content" {
	write_image pack.json '"design_capacity": 2200, "ot_chg": "50C"'
	gaugectl image convert pack.json pack.gg.csv
	sed 's/,/;/g; s/50\.0/50,0/' pack.gg.csv | iconv -t UTF-16 >saved.json
	gauge 0 image diff pack.json saved.json
	gauge 0 image show saved.json
	holds '.format == "gg.csv" and .parameters.ot_chg.value == 500'
}

@test "formats that cannot be read say what to export instead" {
	head -c 1024 /dev/zero >pack.senc
	printf 'PK\3\4' >pack.bqz
	for ending in senc bqz; do
		gauge 2 image check pack.$ending
		holds ".error.message | test(\" .$ending.* bqStudio\")"
	done
}

@test "diff exits 1 and tells names and units, but never keys" {
	write_image a.json '"ot_chg": 550, "unseal_key": "0x13572468"'
	write_image b.json '"ot_chg": "50C", "unseal_key": "0x24681357"'
	run -1 gaugectl image diff a.json b.json
	[[ $output == *'ot_chg: first 550 (55.0 °C), second 500 (50.0 °C)'* ]]
	[[ $output == *'unseal_key: the keys differ'* && $output != *1357* ]]
	gauge 1 image diff a.json b.json
	holds '.result == "fail" and .differences[0].second == 500 and .differences[1].first == null'
	run -0 gaugectl image diff a.json a.json
	[[ $output == 'no differences' ]]
	gauge 2 image diff a.json absent.json
}

@test "convert writes keys only when asked, and then for the owner alone" {
	write_image pack.json '"ot_chg": 550, "unseal_key": "0x13572468"'
	run -0 gaugectl image convert pack.json --format csv
	[[ $output == *ot_chg,550* && $output == *--with-keys* && $output != *13572468* ]]
	gauge 0 image convert pack.json --format csv
	holds '.text | test("ot_chg,550")'
	gauge 0 image convert pack.json -o secret.csv --with-keys
	grep -q 0x13572468 secret.csv
	[[ $(stat -c %a secret.csv) == 600 ]]
	gauge 0 image convert pack.json -o none.json --dry-run
	gauge 2 image convert pack.json none.json -o other.json
	gauge 2 image convert pack.json none.json --format flashstream
	[[ ! -e none.json ]]
	gauge 2 image convert pack.json ./pack.json
	grep -q 0x13572468 pack.json
}

@test "a table made from a long export names what the built-in one lacks" {
	need_samples
	sed 's/Version 2.24/Version 2.00/' "$GAUGE_SAMPLES/gg/bq27541-g1_made.long.gg.csv" >v200.gg.csv
	gauge 0 image convert v200.gg.csv --format part -o table.json
	write_image pack.json '"bl_set_volt_threshold": "2.6V"'
	sed -i 's/bq27542-G1/bq27541-V200/' pack.json
	gauge 2 image check pack.json
	gauge 0 --map table.json image show pack.json
	holds '.parameters.bl_set_volt_threshold | .value == 2600 and .at == "49/9"'
}

@test "a JSON image under a comment or a fence is refused as JSON" {
	write_image pack.json '"design_capacity": 2200'
	for first in '// golden' '# golden' '```json'; do
		{ echo "$first" && cat pack.json; } >pasted.json
		gauge 2 image check pasted.json
		holds '.error.message | test("pasted.json:1: .*JSON has no comments")'
	done
}

@test "one bit of an unnamed byte is not turned into a whole byte of a CSV" {
	echo '{ "format": "gauge-image", "version": 1, "part": "bq27542-G1",
		"parameters": { "48/62:H1.3": 1 } }' >bit.json
	gauge 2 image convert bit.json -o bit.csv --format csv
	holds '.error.code == "partial-value"'
}

@test "an export that a spreadsheet has changed is refused, or read with a warning" {
	write_export() {
		printf '%s\n' '* Texas Instruments Data Flash File' '* Device Number 541' \
			'* Firmware Version 2.24' "$1" >pack.gg.csv
	}

	write_export '"c,""Data"",""Design Capacity"",""2200"",""mAh"""'
	gauge 2 image check pack.gg.csv
	holds '.error.message | test("pack.gg.csv:4: the whole row is in one cell")'

	# One count is 0.0048 mA.
	write_export 'c,Data,CC Offset,-6.0,mA'
	gauge 0 image show pack.gg.csv
	holds '.parameters.cc_offset.value == -1250 and (tostring | test("no decimals") | not)'
	write_export 'c,Data,CC Offset,-6,mA'
	gauge 0 image check pack.gg.csv
	holds '.warnings | any(test("pack.gg.csv:4: cc_offset has no decimals.*write -6.0"))'
}
