#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The bq34z100, the bq27742-G1 and the gauges that keep their data in RAM.

load helper

@test "real bq27426 streams show by name" {
	need_samples
	local files=$GAUGE_SAMPLES/bqstudio/bq27426_moto

	# The files' names give the capacity, the taper current, the cut-off and the Chem ID, which
	# this one stores in decimal.
	gauge 0 image show "$files-lenovo-4000-learned.gm.fs"
	holds '.part == "bq27426" and (.parameters | map_values(.value) | .chem_id == 2542 and
		.terminate_voltage == 3200 and .design_capacity == 4000 and
		(10 * .design_capacity / .taper_rate / 300 - 1 | fabs) < 0.15 and
		(.cc_delta / .cc_gain / 1193046 - 1 | fabs) < 1e-5)'
	gauge 0 image show "$files-chemid-2766.gm.fs"
	holds '.parameters.chem_id.text == "0x2766"'
}

@test "real bq34z100 images show by name" {
	need_samples
	gauge 0 image show "$GAUGE_SAMPLES"/images/bq34z100-g1_*.df.fs
	holds '.part == "bq34z100-G1" and .keys == "factory" and (.parameters | map_values(.value) |
		.number_of_series_cells == 3 and .voltage_divider == 19221 and .device_name == "bq34z100-G1")'
	for ending in df.fs bq.fs srec; do
		gauge 0 image show "$GAUGE_SAMPLES/bqstudio/bq34z100-r2_sourccey.$ending"
		holds '.part == "bq34z100-R2" and .keys == "factory" and (.parameters | map_values(.value) |
			.number_of_series_cells == 4 and .design_capacity == 10000 and .device_chemistry == "LION" and
			(.cc_gain - 0.47095 | fabs) < 1e-5 and (.cc_delta - 559500 | fabs) < 100)'
	done
}

@test "the bq27421-G1 is another name of the bq27441-G1" {
	gauge 0 -p BQ27421-g1 -a sim:pack.sim,part=bq27421-G1 set design_capacity=2200
	holds '.part == "bq27441-G1" and .device_type == "0x0421"'
	[[ $(stored pack.sim 82 10 2) == 0898 ]]
}

@test "real bq27426 streams flash onto a sealed part, verify, and leave it sealed" {
	need_samples
	local file pack

	for file in "$GAUGE_SAMPLES"/bqstudio/bq27426_*; do
		pack=${file##*/}.sim
		gauge 1 -a "sim:$pack,part=bq27426,sealed" verify "$file"
		gauge 0 -a "sim:$pack" flash "$file"
		holds '.access == "sealed" and any(.warnings[]; contains("loses them at power-off"))'
		gauge 0 -a "sim:$pack" verify "$file"
		holds '.state | .access == "sealed" and .config_update == false' "$pack"
	done
	[[ $(stored ./*lenovo*.sim 82 6 2) == 0fa0 && $(stored ./*2766*.sim 83 0 4) == 27661159 ]]
	# This stream sets bit 7 of Update Status, which seals an open gauge.
	gauge 0 -a sim:open.sim,part=bq27426 flash "$GAUGE_SAMPLES"/bqstudio/bq27426_*smith*
	holds '.state.access == "sealed"' open.sim
	[[ $(stored open.sim 82 2 1) == 80 ]]
	gauge 5 -a sim:other.sim,part=bq27441-G1 flash "$GAUGE_SAMPLES"/bqstudio/bq27426_*smith*
	untouched other.sim
}

@test "a gauge that seals itself after a write gets its key once, after the 4 s" {
	gauge 0 -a sim:pack.sim,part=bq27426,sealed info
	gauge 0 -a sim:pack.sim unseal
	gauge 0 -a sim:pack.sim set design_capacity=2200 --trace trace.txt
	holds '.access != "sealed" and .elapsed_ms > 4000 and .elapsed_ms < 8000'
	[[ $(stored pack.sim 82 6 2) == 0898 && $(grep -cF 'W 55 00: **' trace.txt) == 2 ]]
}

@test "every way out of CONFIG UPDATE stores the values and leaves the gauge sealed" {
	local exit

	for exit in 42 43 44; do
		# Subclass 49 with SOC1 Set Threshold at 12 %.
		printf '%s\n' 'W: AA 00 13 00' 'X: 1100' 'W: AA 61 00' 'W: AA 3E 31 00' \
			"W: AA 40 0C 0F 02 05$(printf ' 00%.0s' {1..28})" 'W: AA 60 DD' 'X: 10' \
			"W: AA 00 $exit 00" 'X: 2000' >exit.gm.fs
		gauge 0 -a sim:$exit.sim,part=bq27441-G1,sealed flash exit.gm.fs --trace trace.txt
		grep -q "W 55 00: $exit" trace.txt
		holds '.state | .access == "sealed" and .config_update == false' $exit.sim
		[[ $(stored $exit.sim 49 0 4) == 0c0f0205 ]]
	done
	# The bq27426 has only SOFT_RESET.
	gauge 0 -a sim:newer.sim,part=bq27426,sealed flash exit.gm.fs
	[[ $(stored newer.sim 49 0 1) == 0c ]]
	# A mode that an earlier command left on is ended too.
	gauge 0 -a sim:left.sim,part=bq27441-G1 control set_cfgupdate
	gauge 0 -a sim:left.sim set design_capacity=2200
	holds '.state.config_update == false' left.sim
	sed -i 's/^W: AA 00 44 00/W: AA 00 41 00/' exit.gm.fs
	gauge 5 -a sim:reset.sim,part=bq27441-G1 flash exit.gm.fs
	untouched reset.sim
}

@test "a built-in chemistry is chosen by its ID, and no other ID is" {
	gauge 0 -a sim:pack.sim,part=bq27426,sealed -n set chem_id=0x3142
	holds '.plan[0].text | contains("0x0032")'
	untouched pack.sim
	gauge 0 -a sim:pack.sim set chem_id=0x3142
	untouched pack.sim
	gauge 0 -a sim:pack.sim set design_capacity=2200 chem_id=0x1202
	gauge 0 -a sim:pack.sim info
	holds '.chem_id == "0x1202" and .access == "sealed"'
	[[ $(stored pack.sim 82 6 2) == 0898 ]]
	gauge 5 -a sim:pack.sim set chem_id=0x2766
	holds '.error | .code == "chemistry" and (.message | contains("0x3230, 0x1202, 0x3142"))'
}

@test "restore writes the image only when the gauge has lost it" {
	local part parts

	mapfile -t parts < <(jq -r 'select(.traits.storage == "ram").part' "$GAUGE_SOURCE"/lib/parts/tables/*.json)
	((${#parts[@]} >= 2))
	for part in "${parts[@]}"; do
		local pack=sim:$part.sim image=$GOLDEN/$part.json

		gauge 0 -a "$pack,part=$part" -n restore "$image"
		untouched "$part.sim"
		gauge 0 -a "$pack" restore "$image"
		holds '.restored and (.warnings // [] | all(contains("RAM") | not))'
		gauge 0 -a "$pack" restore "$image"
		holds '.restored == false'
		gauge 1 -a "$pack,power=cycle" verify "$image"
		# Any write clears ITPOR, so the flag alone would now say that nothing was lost.
		gauge 0 -a "$pack" set sleep_current=12
		gauge 0 -a "$pack" restore "$image"
		holds '.restored'
		gauge 0 -a "$pack" verify "$image"
	done
	gauge 5 -a sim:flash.sim,part=bq27542-G1 restore "$GOLDEN/bq27542-G1.json"
	holds '.error.code == "unsupported"'
	untouched flash.sim
}

@test "restore keeps what the gauge has learned, and clears ITPOR even if nothing differs" {
	echo '{ "format": "gauge-image", "version": 1, "parameters": { "design_capacity": 1340, "qmax_cell_0": 16384 } }' >image.json
	gauge 0 -a sim:pack.sim,part=bq27426 restore image.json
	gauge 0 -a sim:pack.sim status
	holds '.readings.flags.bits | index("itpor") == null'
	gauge 0 -a sim:pack.sim set qmax_cell_0=17000
	gauge 0 -a sim:pack.sim restore image.json
	holds '.restored == false'
	[[ $(stored pack.sim 82 0 2) == 4268 ]]
}

@test "restore seals a gauge again if the image sets the reseal bit" {
	jq '.parameters["update_status.reseal"] = 1' "$GOLDEN/bq27426.json" >image.json
	gauge 0 -a sim:pack.sim,part=bq27426 restore image.json
	gauge 0 -a sim:pack.sim,power=cycle restore image.json
	holds '.restored and .access == "sealed"'
	gauge 0 -a sim:pack.sim restore image.json
	holds '.restored == false'
	holds '.state.access == "sealed"' pack.sim
}

@test "restore --watch writes the image again after a reset, and is quiet in between" {
	gauge 0 -a sim:pack.sim,part=bq27426 restore "$GOLDEN/bq27426.json"
	gauge 0 -a sim:pack.sim,fault=reset@200 restore "$GOLDEN/bq27426.json" --watch --count 30
	[[ $(jq -sc 'map(.restored)' result.json) == '[false,true]' ]]
	gauge 0 -a sim:pack.sim verify "$GOLDEN/bq27426.json"
	gauge 3 -a sim:pack.sim,power=off restore "$GOLDEN/bq27426.json" --watch --count 2
	[[ $(jq -sc 'map(.error.code)' result.json) == '["no-gauge","no-gauge"]' ]]
}

@test "a recipe for a gauge with RAM refuses the steps that cannot last" {
	local step

	gaugectl ledger init
	for step in '"serial": "P{n}"' '"info": { "lot": "1" }' '"calibrate": { "voltage": "3.8V" }' \
		"\"keys\": \"$GOLDEN/demo-fixed.keys\"" '"reset": true'; do
		echo "{ \"format\": \"gauge-recipe\", \"version\": 1, \"part\": \"bq27426\", $step }" >recipe.json
		gauge 2 -a sim:pack.sim,part=bq27426 provision recipe.json --allow=demo-keys
		holds '.error.message | test("recipe.json:1: .*(cannot last|keeps values in RAM)")'
	done
	gauge 5 -a sim:pack.sim,part=bq27426 keys set "$GOLDEN/demo-fixed.keys"
	untouched pack.sim
}

@test "a negative CC Gain is corrected by every write, and by calibration" {
	jq '.traits.cc_gain_may_be_negative = true | .parameters.cc_gain.evidence = "unconfirmed"' \
		"$GAUGE_SOURCE/lib/parts/tables/bq27426.json" >map.json
	local run=(--map map.json -a "sim:pack.sim,map=map.json,current=-500mA")
	local other=(--map map.json -a "sim:other.sim,map=map.json,current=-1A,seed=1")

	gauge 0 "${run[@]}" status
	holds '.current_ma > 400'
	gauge 0 "${run[@]}" set design_capacity=2200
	holds 'any(.warnings[]; contains("negative cc_gain")) and any(.changed[]; .name == "cc_gain")'
	gauge 0 "${run[@]}" status
	holds '.current_ma < -400'

	gauge 5 "${other[@]}" calibrate current 1A
	holds '.error.code == "wrong-sign"'
	untouched other.sim
	gauge 0 "${other[@]}" calibrate current -1A
	gauge 0 "${other[@]}" status
	holds '.current_ma + 1000 | fabs <= 3'
}

@test "a bq27427 has the right sign of current after each restore" {
	local pack=sim:pack.sim,part=bq27427,current=-500mA

	gauge 0 -a $pack restore "$GOLDEN/bq27427.json"
	gauge 0 -a $pack,power=cycle status
	holds '.part == "bq27427" and .current_ma > 400'
	gauge 0 -a $pack restore "$GOLDEN/bq27427.json"
	gauge 0 -a $pack status
	holds '.current_ma < -400'
	gauge 0 -a sim:good.sim,part=bq27427,cc_gain=positive restore "$GOLDEN/bq27427.json"
	holds '.restored and all(.changed[]; .name != "cc_gain")'
}

@test "the protector's checksum follows its settings in the same run" {
	gauge 0 -a sim:pack.sim,part=bq27742-G1,sealed set prot_ov_config=0x05
	[[ $(stored pack.sim 64 5 2) == 0a05 && $(stored pack.sim 57 12 2) == 000f ]]
	gauge 0 -a sim:pack.sim set 64/5:U1=0xff
	[[ $(stored pack.sim 57 12 2) == 0104 ]]
	gauge 0 -a sim:pack.sim block write 64 0 09 7f a7 b9 83 01 02
	[[ $(stored pack.sim 57 12 2) == 0003 ]]
	gauge 5 -a sim:pack.sim set prot_checksum=0x0011
	holds '.error.message | contains("must be 0x0003")'

	# An edited dump still holds its donor's checksum.
	gauge 0 -a sim:pack.sim dump -o dump.json
	jq '.parameters.prot_oc_config.value = 9' dump.json >edited.json
	gauge 0 -a sim:new.sim,part=bq27742-G1 flash edited.json
	gauge 0 -a sim:new.sim verify edited.json
	[[ $(stored new.sim 57 12 2) == 000b ]]

	printf '%s\n' 'W: AA 61 00' 'W: AA 3E 40 00' "W: AA 40 09 7F A7 B9 83 01 01$(printf ' 00%.0s' {1..25})" \
		'W: AA 60 92' 'X: 200' >protector.fs
	gauge 0 -a sim:new.sim flash protector.fs
	[[ $(stored new.sim 57 12 2) == 0002 ]]
	holds '.state.fets_off == false' pack.sim new.sim
}

@test "a false protector checksum fails verify, and any image repairs it" {
	local image=$GOLDEN/bq27742-G1.json

	gauge 0 -a sim:pack.sim,part=bq27742-G1 flash "$image"
	gauge 0 -a sim:pack.sim set prot_checksum=0 --allow=range
	holds '.state.fets_off' pack.sim
	gauge 1 -a sim:pack.sim verify "$image"
	gauge 0 -a sim:pack.sim flash "$image"
	holds '.state.fets_off == false' pack.sim
}

@test "subcommand 0x0013 reaches a bq27742-G1 only with --allow=subcommand" {
	local pack=sim:pack.sim,part=bq27742-G1
	local block=('W: AA 61 00' 'W: AA 3E 3A 00' "W: AA 40 01$(printf ' 00%.0s' {1..31})" 'W: AA 60 FE' 'X: 200')

	printf '%s\n' "${block[@]}" 'W: AA 00 13 00' 'X: 1100' >alone.fs
	printf '%s\n' "${block[@]}" 'W: AA 00 13' 'W: AA 01 00' 'X: 1100' >bytes.fs
	printf '%s\n' 'W: AA 00 13 00' 'X: 1100' "${block[@]}" 'W: AA 00 42 00' >mode.fs
	for command in 'flash alone.fs' 'flash bytes.fs' 'flash mode.fs' 'raw write 0 13 00' 'raw write 0 13' \
		'control 0x13' 'control set_shutdown'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 5 -a $pack $command --trace trace.txt
		holds '.error.code | IN("subcommand", "mode", "part")'
		lacks 'W 55 00: 13' trace.txt
	done
	holds '.state.mode == "firmware"' pack.sim
	gauge 0 -a $pack control set_shutdown --allow=subcommand --trace trace.txt
	grep -q 'W 55 00: 13' trace.txt
}

@test "another part's table does not make gaugectl shut a bq27742-G1 down" {
	export DELIBERATE_BREACH='a write to 0x00 has several bytes'
	gauge 5 -a sim:pack.sim,part=bq27742-G1 -p bq27426 --allow=part set 82/0:U1=1 --trace trace.txt
	holds '.error.code == "subcommand"'
	lacks 'W 55 00: 13' trace.txt
}

STACK=sim:stack.sim,part=bq34z100-G1,cells=4,voltage=14.4V

@test "a bq34z100 is calibrated by its divider" {
	local part seed

	for part in bq34z100-G1 bq34z100-R2; do
		for seed in 1 2 3; do
			local pack=sim:$part-$seed.sim,part=$part,cells=4,seed=$seed,sealed

			gauge 0 -a "$pack,voltage=14.4V" calibrate board-offset
			gauge 0 -a "$pack,current=-1A" calibrate voltage 14.4V current -1A temperature 25C
			holds 'any(.changed[]; .name == "voltage_divider")'
			# At another voltage and current, an offset would not have been enough.
			gauge 0 -a "$pack,voltage=16.4V,current=-3A" status
			holds '(.voltage_mv - 16400 | fabs) <= 5 and (.current_ma + 3000 | fabs) <= 8'
			holds '.state | .access == "sealed" and .cal_mode == false and .cal_enabled == false' "$part-$seed.sim"
		done
	done
	gauge 5 -a $STACK calibrate voltage 12V
	holds '.error.code == "correction"'
	gauge 2 -a sim:cell.sim calibrate voltage 14.4V
	untouched stack.sim
}

@test "no value is written that would make a bq34z100 drop all later writes" {
	local setting

	for setting in voltage_divider=5000 number_of_series_cells=6 pack_configuration.voltsel=0 flash_update_ok_voltage=3700; do
		gauge 5 -a $STACK set "$setting"
		holds '.error.code == "low-voltage"'
	done
	gauge 5 -a $STACK calibrate voltage 10V --allow=correction
	holds '.error.code == "low-voltage"'
	untouched stack.sim
	gauge 0 -a $STACK set number_of_series_cells=6 --allow=unverified -n
	holds 'any(.changed[]; .name == "number_of_series_cells")'
	# 10 V is enough for one cell, but not for four.
	gauge 5 -a sim:low.sim,part=bq34z100-G1,cells=4,voltage=10V set design_capacity=2200
	holds '.error.message | contains("11200 mV")'
}

@test "the number of cells and the divider are written in the order that keeps a bq34z100 writable" {
	# A board of four cells, whose gauge has the divider and the count of one.
	gauge 0 -a $STACK,poke=64/7:01,poke=104/14:1388 set number_of_series_cells=4 voltage_divider=20000 terminate_voltage=3100
	[[ $(stored stack.sim 64 7 1) == 04 && $(stored stack.sim 104 14 2) == 4e20 && $(stored stack.sim 80 53 2) == 0c1c ]]
	gauge 0 -a $STACK set number_of_series_cells=1 voltage_divider=5000
}

@test "real bq34z100 images flash in ROM mode, and repair a gauge that drops writes" {
	need_samples
	local r2=$GAUGE_SAMPLES/bqstudio/bq34z100-r2_sourccey g1=("$GAUGE_SAMPLES"/images/bq34z100-g1_*)
	local locked=sim:locked.sim,part=bq34z100-G1,cells=3,divider=19221,voltage=11V,poke=104/14:1388

	gauge 5 -a $locked set voltage_divider=19221
	holds '.error.message | contains("--allow=unverified")'
	gauge 5 -a $locked flash "${g1[0]}"
	gauge 0 -a $locked flash "${g1[0]}" --allow=unverified
	gauge 0 -a $locked set design_capacity=19000

	local pack=sim:r2.sim,part=bq34z100-R2,cells=4,divider=4023,voltage=13.2V,sealed,firmware=$r2.df.fs
	gauge 0 -a "$pack" flash "$r2.df.fs" --keep calibration
	gauge 0 -a "$pack" verify "$r2.srec" --keep calibration
	[[ $(stored r2.sim 48 11 2) == 2710 ]]

	# This image is for four cells. Nothing could be written back after it on a board of one.
	gauge 5 -a "sim:one.sim,part=bq34z100-R2,cells=1,divider=5000,firmware=$r2.df.fs" flash "$r2.df.fs" --keep info
	untouched one.sim
}

@test "the flash parts take keys and authenticate" {
	local part

	for part in bq34z100-G1 bq34z100-R2 bq27742-G1; do
		gauge 1 -a sim:$part.sim,part=$part,sealed auth
		holds '.verdict == "factory-key"'
		gauge 0 -a sim:$part.sim keys set "$GOLDEN/demo.keys" --serial PK1
		gauge 0 -a sim:$part.sim -k "$GOLDEN/demo.keys" auth
		holds '.verdict == "genuine" and .serial == "PK1"'
		gauge 4 -a sim:$part.sim dump
	done
}

@test "a bq34z100 that counts in scaled units says so" {
	gauge 0 -a $STACK status
	holds '.warnings == null'
	gauge 0 -a $STACK set pack_configuration.scaled=1 design_energy_scale=10 design_energy=288Wh
	[[ $(stored stack.sim 48 13 2) == 7080 ]]
	gauge 0 -a $STACK status
	holds '.warnings[0] | contains("SCALED")'
	gauge 0 -a $STACK set design_capacity=20Ah
	holds '.warnings[0] | contains("SCALED")'
}

@test "AtRate and the trip points are set by name, on a sealed pack and with no key" {
	local pack=sim:pack.sim,part=bq27541,sealed

	gauge 0 -a $pack -n set AtRate=-500mA
	gauge 0 -a $pack get at_rate
	holds '.parameters.at_rate.value == 0'
	gauge 0 -a $pack set AtRate=-0.5A --trace trace.txt
	lacks -F 'W 55 00: **' trace.txt
	gauge 0 -a $pack raw read 2 2
	holds '.data == "0cfe"'
	gauge 0 -a $pack get at_rate_time_to_empty remaining_capacity
	holds '.parameters | (.at_rate_time_to_empty.value - .remaining_capacity.value * 60 / 500 | fabs) <= 1'
	gauge 2 -a $pack set design_capacity=2200 voltage=4V
	gauge 5 -a $pack set design_capacity=2200 at_rate=-40A
	untouched pack.sim

	gauge 0 -a sim:trip.sim,part=bq27546-G1,sealed set btp_soc1_set=300mAh 'BTPSOC1Clear()=400'
	gauge 0 -a sim:trip.sim raw read 0x24 4
	holds '.data == "2c019001"'
}

@test "a temperature is set by name only on a gauge that takes it from the host" {
	local part bit

	for part in bq27425-G2:wrtemp bq27441-G1:temps; do
		bit=${part#*:} part=${part%:*}
		gauge 5 -a "sim:$part.sim,part=$part" set temperature=31C
		holds '.error.message | contains("own temperature sensor")'
		gauge 0 -a "sim:$part.sim" set temperature=31.05C "pack_configuration.$bit=1"
		gauge 0 -a "sim:$part.sim" status
		holds '.temperature_c == 31.05'
		gauge 5 -a "sim:$part.sim" set temperature=25
		holds '.error.code == "range"'
	done
}

@test "a kept divider must suit the number of cells in a ROM image" {
	local pack=sim:pack.sim,part=bq34z100-R2,cells=4,divider=4023,voltage=13.2V

	gauge 0 -a $pack capture -o four-cells.df.fs
	gauge 0 -a $pack set number_of_series_cells=1 voltage_divider=2000
	gauge 5 -a $pack flash four-cells.df.fs --keep calibration
	holds '.error.code == "low-voltage"'
	holds '.counters.erases == 0' pack.sim
}

@test "the chemistry that a stream chooses is verified and restored" {
	printf '%s\n' 'W: AA 00 13 00' 'X: 1100' 'W: AA 00 31 00' 'X: 100' 'W: AA 00 42 00' 'X: 2000' >choice
	echo '{ "format": "gauge-image", "version": 1, "part": "bq27426",
		"parameters": { "design_capacity": 1200 } }' >pack.json
	gauge 0 -a sim:pack.sim,part=bq27426 flash pack.json
	gauge 0 -a sim:pack.sim dump -o values.json
	jq '{ format, version, part, blocks: { "82": .blocks["82"] } }' values.json >state.json
	gauge 0 image convert state.json state.gm.fs
	(echo 'W: AA 00 41 00' && echo 'X: 2000' && cat choice state.gm.fs) >pack.gm.fs
	gauge 1 -a sim:pack.sim verify pack.gm.fs
	holds '[.differences[].name] == ["chem_id"]'
	gauge 0 -a sim:pack.sim restore pack.gm.fs
	holds '.restored'
	gauge 0 -a sim:pack.sim info
	holds '.chem_id == "0x1202"'
	gauge 0 -a sim:pack.sim verify pack.gm.fs
}

@test "a new bq34z100 has its voltage judged by the divider that the recipe gives it" {
	local board=part=bq34z100-R2,cells=4,divider=4023 image
	local new=$board,poke=64/7:01,poke=104/14:1388,poke=64/0:0161

	gaugectl ledger init >/dev/null
	gauge 0 -a sim:donor.sim,$board,voltage=13.2V capture -o stack.df.fs
	echo '{ "format": "gauge-image", "version": 1, "part": "bq34z100-R2", "parameters": {
		"number_of_series_cells": 4, "voltage_divider": 4023, "pack_configuration.voltsel": 1 } }' >stack.json
	for image in stack.json stack.df.fs; do
		jq -n --arg image $image '{ format: "gauge-recipe", version: 1, part: "bq34z100-R2",
			image: $image, limits: { voltage_mv: [13000, 14000] } }' >line.json
		gauge 0 -a sim:good-$image.sim,$new,voltage=13.2V -n provision line.json
		gauge 0 -a sim:good-$image.sim provision line.json
		holds '[.steps[].name][1:4] == ["prepare", "image", "limits"]'
		gauge 1 -a sim:low-$image.sim,$new,voltage=12.4V provision line.json
		holds '.error.code == "limits"'
		# A gauge that has the divider already is judged before it is written to.
		gauge 1 -a sim:set-$image.sim,$board,voltage=12.4V provision line.json
		untouched set-$image.sim
	done
}
