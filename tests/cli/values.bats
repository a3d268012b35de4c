#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Values as people copy them from bqStudio, scaled units, bits, and what a dump holds or lacks.

load helper

# image PARAMETERS: writes image.json for a bq27546-G1.
image() {
	echo "{ \"format\": \"gauge-image\", \"version\": 1, \"part\": \"bq27546-G1\",
		\"parameters\": { $1 } }" >image.json
}

PACK=sim:pack.sim,part=bq27546-G1,sealed

@test "a real export, flashed whole, leaves the values of the same pack's FlashStream" {
	need_samples
	local files=$GAUGE_SAMPLES/bqstudio/bq27546-g1_tr750-b

	gauge 0 -a $PACK flash "$files.gg.csv" --include calibration,info,history,keys
	gauge 0 -a $PACK dump --with-keys -o dump.json
	gauge 0 image show --with-keys "$files.df.fs"
	jq --slurpfile dump dump.json '.parameters | with_entries(.value = [.value.value, $dump[0].parameters[.key].value])' \
		result.json >pairs.json
	# The export has no Chem ID, and its CC Offset was changed before the stream was made.
	holds 'length > 170 and ([to_entries[] | select(.value[0] != .value[1]).key] | sort) ==
		["cc_gain", "cc_offset", "chem_id"]' pairs.json
	holds '.cc_offset[1] == -1371 and (.cc_gain[0] / .cc_gain[1] - 1 | fabs) < 5e-5' pairs.json
}

@test "that export means the same after a spreadsheet or Windows has saved it again" {
	need_samples
	local file=$GAUGE_SAMPLES/bqstudio/bq27546-g1_tr750-b.gg.csv saved

	# No quotes, no leading zeros, no ".0", and the comments padded to five cells.
	tr -d '"\r' <"$file" | LC_ALL=C sed -E 's/,0+([0-9]+),([^,]*)$/,\1,\2/; s/\.0,/,/; /^\* Field/!s/^\*.*/&,,,,/' >us.csv
	LC_ALL=C sed -E 's/,/;/g; s/;([0-9]+)\.([0-9]+);/;\1,\2;/; s/$/\r/' us.csv >german.csv
	tr , '\t' <us.csv | iconv -f latin1 -t utf-16 >unicode.txt
	LC_ALL=C sed 's/\xc2\xb0\|\xb0/?/' us.csv >ascii.csv
	grep -q 'Qmax Capacity Err;1,5;%' german.csv
	grep -q 'LSB,414,' us.csv
	for saved in us.csv german.csv unicode.txt ascii.csv; do
		gauge 0 image diff "$file" $saved
		holds '.differences == [] and (.warnings | length) == 0'
	done
}

@test "the gain of a bq27542-G1 is shown and taken with that part's constant" {
	gauge 0 -a sim:pack.sim,part=bq27542-G1 set 104/0:H4=0x805851a8 cc_delta=10.001mOhm --allow=unconfirmed
	gauge 0 -a sim:pack.sim get cc_gain cc_delta
	holds '(.parameters.cc_gain.text | contains("5.573 mΩ")) and (.parameters.cc_delta.value - 559482.9 | fabs) < 0.1'
	gauge 0 -a sim:pack.sim calibrate show
	holds '.parameters.cc_gain | .milliohm_constant == 4.7095 and (.milliohms - 5.573 | fabs) < 0.001'
}

@test "a bit with no name is set and read" {
	gauge 0 -a sim:pack.sim,part=bq27510-G3,sealed set op_config_b.7=1
	holds '.parameters["op_config_b.7"].value == 1 and .access == "sealed"'
	[[ $(stored pack.sim 64 11 1) == 80 ]]
	gauge 0 -a sim:other.sim,part=bq27542-G1 get 48/12:I2.3 48/12:U2.2
	holds '.parameters | .["design_capacity.3"].value == 1 and .["48/12:U2.2"].value == 0'
}

@test "a number that looks copied from bqStudio is refused, with both readings" {
	local setting

	for setting in "CC Gain=10.124" cc_gain=5 cc_delta=10 "Pack Configuration=2971" qmax_capacity_err=2 "OT Chg=45"; do
		gauge 2 -a $PACK set "$setting"
		holds '.error.code == "ambiguous"'
	done
	holds '.error.message | contains("4.5 °C") and contains("45C") and contains("2/0:I2")'
	untouched pack.sim
	gauge 0 -a $PACK set 2/0:I2=45 ot_dsg=450 cc_gain=0.47095 pack_configuration=2971 "Update Status=4"
	[[ $(stored pack.sim 2 0 2) == 002d && $(stored pack.sim 2 5 2) == 01c2 ]]
	[[ $(stored pack.sim 104 0 4) == 7f71205c && $(stored pack.sim 64 0 2) == 0b9b ]]
}

@test "a JSON image keeps the stored reading of such a number, and warns" {
	image '"ot_chg": 45'
	gauge 0 -a $PACK flash image.json
	holds '.warnings[0] | contains("image.json:2: ot_chg") and contains("45C")'
	[[ $(stored pack.sim 2 0 2) == 002d ]]
}

@test "blanks, typeset signs and TI's -1 are accepted" {
	gauge 0 -a $PACK set "Design Capacity = 2200" "OT Chg=45℃" "ot_dsg= 50 ºC " "soh_load_i=−500" socf_set_threshold=-1
	[[ $(stored pack.sim 48 12 2) == 0898 && $(stored pack.sim 48 16 2) == fe0c ]]
	[[ $(stored pack.sim 2 0 2) == 01c2 && $(stored pack.sim 2 5 2) == 01f4 && $(stored pack.sim 49 4 2) == ffff ]]
	gauge 0 -a sim:old.sim,part=bq27541 set socf_set_threshold=-1
	[[ $(stored old.sim 49 2 1) == ff ]]
	gauge 5 -a $PACK set soc1_set_threshold=-1
}

@test "a plain CSV dump is flashed back, onto its own part only" {
	gauge 0 -a sim:donor.sim,part=bq27541 set design_capacity=2200 device_name==A1 48/3:U1=7
	gauge 0 -a sim:donor.sim dump -o dump.csv
	gauge 0 -a sim:pack.sim,part=bq27541 flash dump.csv
	holds '.skipped_groups | index("calibration")'
	[[ $(stored pack.sim 48 0 47) == "$(stored donor.sim 48 0 47)" && $(stored pack.sim 48 23 2) == 0898 ]]
	gauge 5 -a sim:other.sim,part=bq27541-V200 flash dump.csv
	untouched other.sim

	# Two tables fit this one, so the gauge at hand decides.
	gauge 0 -a sim:twin.sim,part=bq27546-G1 dump -o twin.csv
	sed -i 's/^terminate_voltage,3000/terminate_voltage,3100/' twin.csv
	gauge 0 -a sim:twin.sim flash twin.csv
	[[ $(stored twin.sim 80 64 2) == 0c1c ]]
	gauge 5 -a sim:pack.sim flash twin.csv
	holds '.error.code == "part"'
	sed -i 's/^terminate_voltage,3100/terminate_voltage,100/' twin.csv
	gauge 5 -a sim:twin.sim flash twin.csv
	sed -i 's/^terminate_voltage,100,mV/terminate_voltage,3,V/' twin.csv
	gauge 2 -a sim:twin.sim flash twin.csv
	sed -i 's/^ot_chg,/ot_charge,/' dump.csv
	gauge 5 image check dump.csv
	holds '.error.message | contains("dump.csv:2:")'
}

@test "energies and powers follow Design Energy Scale, in and out" {
	gauge 0 -a $PACK set design_energy=37Wh design_energy_scale=10
	[[ $(stored pack.sim 48 14 2) == 0e74 ]]
	gauge 0 -a $PACK set reserve_energy=1Wh avg_p_last_run=-2W
	[[ $(stored pack.sim 80 79 2) == 0064 && $(stored pack.sim 82 7 2) == ff38 ]]
	holds '.changed[0].text | contains("1000 mWh")'
	gauge 0 -a $PACK get reserve_energy
	holds '.parameters.reserve_energy | .value == 100 and .unit == "10mWh" and .text == "100 (1000 mWh)"'
	gauge 0 -a $PACK status
	holds '.readings.average_power.scaled_by == "design_energy_scale"'

	image '"design_energy": "8Wh"'
	gauge 0 -a $PACK flash image.json
	[[ $(stored pack.sim 48 14 2) == 0320 ]]
	image '"design_energy": "40Wh", "design_energy_scale": 10'
	gauge 0 -a sim:new.sim,part=bq27546-G1 flash image.json
	[[ $(stored new.sim 48 14 2) == 0fa0 ]]

	local ending
	for ending in json csv gg.csv; do
		gauge 0 -a $PACK dump -o dump.$ending
		gauge 0 -a sim:$ending.sim,part=bq27546-G1 flash dump.$ending
		[[ $(stored $ending.sim 48 14 2) == 0320 && $(stored $ending.sim 48 23 1) == 0a ]]
	done
	holds '.parameters.design_energy.unit == "10mWh"' dump.json
	# Dumps of release 1.0.0 say mWh whatever the scale.
	jq '.parameters.design_energy += { unit: "mWh", value: 900 }' dump.json >old.json
	gauge 0 -a $PACK flash old.json
	[[ $(stored pack.sim 48 14 2) == 0384 ]]
}

@test "a dump names the subclasses that it lacks, and is still an image" {
	gauge 0 -a sim:pack.sim,part=bq27541-V200 dump
	holds '(.missing_subclasses | contains([49, 56])) and .has_chemistry == false and
		(.warnings[0] | contains("49, 56") and contains("chemistry"))'
	cp result.json dump.json
	gauge 0 -a sim:pack.sim verify dump.json
	gauge 0 -a sim:new.sim,part=bq27542-G1 dump
	holds '.missing_subclasses == [83, 84, 85, 108] and (.warnings[0] | contains("chemistry"))'
	gauge 0 -a sim:whole.sim,part=bq27510-G2 dump
	holds '.missing_subclasses == [] and .has_chemistry and (.warnings | length) == 0'

	echo '{ "format": "gauge-part", "version": 1, "base": "bq27541-V200", "subclasses": { "49": { "size": 4 } } }' >map.json
	gauge 0 --map map.json parts bq27541-V200
	holds '.undescribed_subclasses | index(49) == null and index(56) != null'
}

@test "a firmware with no table gives the readings that its device type shares" {
	gauge 0 -a sim:pack.sim,part=bq27541,fw_version=0x0135,voltage=3900 status
	holds '.part == null and (.voltage_mv - 3900 | fabs) < 50 and (.warnings[0] | contains("0x0135"))'
	# 0x18 and Flags() bit 3 differ between the firmwares of this type.
	holds '.readings | has("state_of_charge") and has("flags") and (has("average_power") or has("standby_current") | not)'
	gauge 5 -a sim:other.sim,part=bq27541,device_type=0x0999 status
	holds '.error.code == "unknown-part"'
}

@test "the SE pin's bits are in Pack Configuration D, under either name" {
	local part

	for part in bq27542-G1 bq27546-G1; do
		gauge 0 -a sim:$part.sim,part=$part set pack_configuration.se_pol=0 pack_configuration.se_pu=1 pack_configuration_d.se_en=0
		holds '.parameters["pack_configuration.se_pol"] | .value == 0 and .at == "64/4"'
		[[ $(stored $part.sim 64 0 2) == 297f && $(stored $part.sim 64 4 1) == 27 ]]
		gauge 0 -a sim:$part.sim set pack_configuration.SOCHoldOvrChg=0 pack_configuration.SOCHold1=0
		[[ $(stored $part.sim 64 0 2) == 2973 ]]
	done
}

@test "a key outside subclass 112 is never shown or dumped unasked" {
	local format map=(--map map.json)

	echo '{ "format": "gauge-part", "version": 1, "base": "bq27546-G1",
		"parameters": { "secret": { "at": "56/0", "type": "H4", "group": "keys" } } }' >map.json
	gauge 0 -a $PACK set pack_lot_code=0xc0de pcb_lot_code=0xf00d firmware_version=0x1104
	gauge 0 "${map[@]}" -a $PACK dump --with-keys -o keys.json
	grep -q c0def00d keys.json
	image '"design_capacity": 1000'
	gauge 0 "${map[@]}" -a sim:new.sim,part=bq27546-G1 dump --with-keys -o new.json
	{
		gaugectl "${map[@]}" -a $PACK dump
		gaugectl "${map[@]}" --json image show keys.json | jq 'del(.sha256)'
		for format in json csv gg.csv; do
			gaugectl "${map[@]}" image convert keys.json --format $format
		done
		gaugectl "${map[@]}" --json image diff keys.json new.json || true
		gaugectl "${map[@]}" --json image diff keys.json image.json || true
	} >shown.txt 2>&1
	grep -q '"56/4": "1104' shown.txt
	lacks -iE 'c0de|f00d|3235835917' shown.txt
	gauge 5 "${map[@]}" -a $PACK get 56/2:U2
	gauge 5 "${map[@]}" -a $PACK set secret=0x12345678
}

@test "an empty text reads as empty, and a name cut short suggests its completions" {
	gauge 0 -a sim:pack.sim,part=bq27541 set device_name=
	run -0 gaugectl -a sim:pack.sim get device_name
	[[ $output == *device_name* && $output != *value* ]]
	gauge 2 -a sim:new.sim,part=bq27542-G1 get Qmax
	holds '.error.message | contains("qmax_cell_0")'
	gauge 2 parts bq27542
	holds '.error.message | contains("bq27542-G1")'
}
