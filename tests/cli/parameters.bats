#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# get, set, mfg and block. Locations and defaults are those of the bq27541's datasheet.

load helper

PACK=sim:pack.sim,part=bq27541,sealed

@test "get takes an id, TI's spelling, a bit or a location" {
	gauge 0 -a $PACK get design_capacity 'OT Chg' pack_configuration.sleep 48/23:I2 device_name
	holds '.parameters | .design_capacity.value == 1000 and .ot_chg.value == 550'
	holds '.parameters["pack_configuration.sleep"].value == 1'
	holds '.parameters.device_name.value == "bq27541" and .access == "sealed"'
	[[ $(gaugectl -a $PACK get ot_chg) == 'ot_chg: 550 (55.0 °C)' ]]
}

@test "set writes big-endian bytes, leaves the rest of the block, and reseals" {
	gauge 0 -a $PACK info
	before=$(stored pack.sim 48 0 23)
	gauge 0 -a $PACK set design_capacity=2.2Ah ot_chg=50C pack_configuration.sleep=0
	holds '[.changed[].name] == ["ot_chg", "design_capacity", "pack_configuration"]'
	holds '.parameters.ot_chg.value == 500 and .blocks_written == 3'
	[[ $(stored pack.sim 48 23 2) == 0898 && $(stored pack.sim 2 0 2) == 01f4 ]]
	[[ $(stored pack.sim 64 0 2) == 0115 && $(stored pack.sim 48 0 23) == "$before" ]]
	holds '.state.access == "sealed"' pack.sim
}

@test "bad names and values are refused before any write" {
	gauge 2 -a $PACK set ot_chg=500 desing_capacity=1
	holds '.error.message | contains("design_capacity")'
	for setting in ot_chg ot_chg=50.5 ot_chg=3V pack_configuration.sleep=2; do
		gauge 2 -a $PACK set $setting
	done
	gauge 5 -a $PACK set ot_chg=1201
	holds '.error.code == "range" and (.error.message | contains("--allow=range"))'
	gauge 5 -a $PACK set 2/0:U1=0x7f
	gauge 5 -a $PACK block write 2 0 7f
	gauge 5 -a $PACK set ot_chg=40000 --allow=range
	gauge 5 -a $PACK set unseal_key=0x12345678
	gauge 5 -a $PACK block write 112 0 12345678
	gauge 0 -a $PACK -n set ot_chg=500
	holds '.result == "dry-run" and .changed[0].old == 550 and .changed[0].new == 500'
	untouched pack.sim
	gauge 0 -a $PACK set ot_chg=1201 --allow=range
}

@test "a flat cell is refused with both voltages, also against a limit being raised" {
	gauge 5 -a $PACK,voltage=2700 set ot_chg=500
	holds '.error.code == "low-voltage" and (.error.message | test("2700 mV.*2800 mV"))'
	gauge 5 -a $PACK mfg set B text
	gauge 5 -a $PACK,voltage=3000 set flash_update_ok_voltage=3100
	untouched pack.sim
	holds '.state.access == "sealed"' pack.sim
}

@test "a write that does not stick names the parameter, with expected and found" {
	gauge 1 -a $PACK,fault=drop set design_capacity=2200
	holds '.error.message | test("design_capacity: expected 2200 mAh, found 1000 mAh")'
	holds '.state.access == "sealed"' pack.sim
	gauge 0 -a $PACK,fault=drop@1 set design_capacity=2200
}

@test "a block that reads shifted is never written back" {
	gauge 3 -a $PACK,fault=shift set design_capacity=2200
	holds '.error.code == "checksum"'
	untouched pack.sim
	gauge 0 -a $PACK,fault=shift@3 set design_capacity=2200
	holds '.retries == 1'
}

@test "an unconfirmed row needs a sign from the pack, and warns once" {
	gauge 0 -a sim:good.sim,part=bq27541-V200 set taper_current=120 taper_voltage=90
	holds '.warnings | length == 1 and (.[0] | contains("unconfirmed"))'
	gauge 5 -a sim:odd.sim,part=bq27541-V200,poke=36/2:7000 set taper_current=120
	holds '.error.code == "unconfirmed"'
	untouched odd.sim
	gauge 0 -a sim:odd.sim set taper_current=120 --allow=unconfirmed
}

@test "a bq27425 is written in CONFIG UPDATE, and says what lives in RAM" {
	gauge 0 -a sim:pack.sim,part=bq27425-G2,sealed set design_capacity=1500
	holds 'has("warnings") | not'
	gauge 0 -a sim:pack.sim set over_temp=500
	holds '.parameters.over_temp.in_ram and (.warnings[0] | contains("will not survive a reset"))'
	holds '.state | .config_update == false and .access == "sealed"' pack.sim
	gauge 0 -a sim:pack.sim control reset
	gauge 0 -a sim:pack.sim get design_capacity over_temp
	holds '.parameters | .design_capacity.value == 1500 and .over_temp.value == 550'
}

@test "Manufacturer Info is read, and Block B written, with no key" {
	gaugectl keys new -o line.keys
	gauge 0 -a $PACK keys set line.keys --serial S1
	gauge 0 -a $PACK mfg set b 'lot 7'
	gauge 0 -a $PACK mfg set C --hex '00 1b ff'
	gauge 0 -a $PACK mfg get
	holds '.blocks | .A.ascii == "S1" and .B.ascii == "lot 7" and .C.ascii == "..."'
	[[ $(stored pack.sim 58 32 6) == 6c6f74203700 && $(stored pack.sim 58 64 3) == 001bff ]]
	gauge 4 -a $PACK mfg set A other
	gauge 0 -a $PACK -k line.keys mfg set A other
	holds '.serial == "other"'
	gaugectl -a $PACK mfg get A | grep -q '^A: 6f7468657200.*  other$'
	gauge 2 -a $PACK mfg get D
	gauge 2 -a $PACK mfg get 1
	gauge 2 -a $PACK mfg set B 123456789012345678901234567890123
}

@test "text from a pack never acts on the terminal" {
	gaugectl -a $PACK,poke=48/39:041b5b324a get device_name >out.txt
	gaugectl -a $PACK status >>out.txt
	grep -q 'device_name.*\[2J' out.txt
	lacks $'\033' out.txt
}
