#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# gaugectl image new, and the rules that image check applies.

load helper

# new EXIT PART CAPACITY TAPER [ARG]...: an image in new.json for a 4.2 V cell that ends at 3 V.
new() {
	gauge "$1" image new --part "$2" --capacity "$3" --charger-taper "$4" --charge-voltage \
		"${CHARGE:-4.2V}" --cutoff "${CUTOFF:-3V}" -o new.json "${@:5}"
}

# values FILTER: the jq filter is true of the stored values in new.json.
values() {
	gauge 0 image show new.json "${@:2}"
	holds ".parameters | map_values(.value) | $1"
}

# breaks PART PARAMETERS [RULE]...: an image with those parameters breaks just those rules.
breaks() {
	echo "{ \"format\": \"gauge-image\", \"version\": 1, \"part\": \"$1\", \"parameters\": { $2 } }" >rules.json
	gauge 0 image check rules.json
	holds "(.broken_rules | join(\" \")) == \"${*:3}\" and (.warnings | length) == $# - 2"
}

@test "a charger that stops at 50 mA gives TI's worked example" {
	new 0 bq27546-G1 1Ah 50mA
	values '[.taper_current, .dsg_current_threshold, .chg_current_threshold, .quit_current] == [70, 45, 40, 10]'
	values '[.design_capacity, .qmax_cell_0, .cc_threshold, .design_energy, .terminate_voltage, .fc_set] ==
		[1000, 1000, 900, 3700, 3000, -1]'
	# The defaults are for a cell of 4350 mV, and none of them may stay above this cell's voltage.
	values '[.charging_voltage, .v_at_chg_term, .t1_t2_chg_voltage, .t2_t3_chg_voltage,
		.t3_t4_chg_voltage, .t4_t5_chg_voltage] == [4200, 4200, 4200, 4200, 4150, 4100]'
}

@test "every part gets an image that breaks no rule and that a new pack takes" {
	for table in "$GAUGE_SOURCE"/lib/parts/tables/*.json; do
		part=$(jq -r .part "$table")
		for cell in '300mAh 15mA' '5.8Ah 0.4A' '2200mAh 110mA'; do
			# shellcheck disable=SC2086 # two words
			new 0 "$part" $cell
			holds '.broken_rules == []'
		done
		values '.design_capacity == 2200 and (.terminate_voltage // .cell_terminate_voltage) == 3000 and
			(.taper_current // 22000 / .taper_rate | . > 121 and . <= 220)'
		gauge 0 -a "sim:$part.sim,part=$part" --part "$part" flash new.json
	done
}

@test "a large cell gets the energy scale, and is refused where it cannot fit" {
	CHARGE=4.35V new 0 bq27542-G1 10Ah 500mA
	values '[.design_energy, .design_energy_scale, .design_voltage] == [3800, 10, 3800]'
	rm new.json
	new 5 bq27425-G2 10Ah 500mA
	holds '.error.message | test("design_energy")'
	new 5 bq27542-G1 20Ah 500mA
	new 5 bq27542-G1 14Ah 1A
	holds '.error.message | test("taper_current")'
	[[ ! -e new.json ]]
}

@test "the taper stays above the charger's, and the cutoff within the part's reach, with a warning" {
	new 0 bq27542-G1 2000mAh 200mA
	holds '.broken_rules == ["taper-high"] and .parameters.taper_current.value == 221'
	new 0 bq27542-G1 100mAh 5mA
	holds '.broken_rules == ["taper-high"] and .parameters.taper_current.value == 23'
	CUTOFF=2.5V new 0 bq27542-G1 2000mAh 100mA
	holds '.parameters.terminate_voltage.value == 2800 and (.warnings[0] | test("2500 mV"))'
}

@test "currents that are stored as rates are turned round" {
	# The bq27425's thresholds are in RAM, and its default of 133 is 165 mA for this cell.
	new 0 bq27425-G2 2200mAh 50mA
	values '.taper_current > 165 and .taper_voltage == 4100 and .chg_current_threshold == null'
	cell='"design_capacity": 2000, "design_energy": 7400, "taper_current": 180'
	breaks bq27425-G2 "$cell"
	breaks bq27425-G2 "$cell"', "chg_current_threshold": 100' taper-chg
	holds '.warnings[0] | contains("200 mA, stored as the rate 100")'
	breaks bq27425-G2 "$cell"', "quit_current": 150' dsg-quit quit-high

	jq '.part = "rated" | .identities = [{ device_type: "0x0999", firmware: "0x0100" }] |
		.subclasses[] |= del(.in_ram) | .parameters |= (.taper_rate = .taper_current +
		{ name: "Taper Rate", unit: "0.1 hour rate", default: 100 } | del(.taper_current))' \
		"$GAUGE_SOURCE/lib/parts/tables/bq27425-G2.json" >rated.json
	new 0 rated 900mAh 50mA --map rated.json
	values '[.taper_rate, .dsg_current_threshold, .chg_current_threshold, .quit_current] ==
		[128, 200, 225, 900]' --map rated.json
}

@test "figures that are missing or make no sense are refused" {
	gauge 2 image new --capacity 1Ah
	holds '.error.message | test("--part")'
	gauge 2 image new --part bq27541 --capacity 1Ah
	holds '.error.message | test("--charge-voltage")'
	new 2 bq27541 2.2 50mA
	new 2 bq27541 2200mA 50mA
	new 2 bq27541 2200mAh 0.05C
	new 2 bq27541 2200mAh -50mA
	CHARGE=4.2 new 2 bq27541 2200mAh 50mA
	holds '.error.message | test("means 4.2 mV")'
	CUTOFF=4.3V new 2 bq27541 2200mAh 50mA
	CHARGE=3.65V new 2 bq27541 2200mAh 50mA
	holds '.error.message | test("--nominal-voltage")'
	new 0 bq27541 2200mAh 50mA --dry-run
	[[ ! -e new.json ]]
	CHARGE=3.65V new 0 bq27541-G1 2000mAh 50mA --nominal-voltage 3.2V
	values '.design_energy == 6400'
}

@test "check names each rule that is broken, and none at its edge" {
	part=bq27542-G1
	breaks $part '"qmax_cell_0": 1001' qmax
	breaks $part '"qmax_cell_0": 1001, "update_status": 2'
	breaks bq27510-G3 '"qmax_cell_1": 1001, "update_status": 2' qmax-1
	breaks bq27510-G3 '"qmax_cell_1": 1001, "update_status_1": 2'
	breaks $part '"cc_threshold": 799' cc-threshold
	breaks $part '"cc_threshold": 850'
	breaks $part '"design_energy_scale": 2, "design_energy": 1900' energy-scale
	breaks $part '"design_capacity": 6001' qmax cc-threshold energy-scale design-energy
	holds '.warnings[0] | contains("qmax_cell_0 (1000 mAh, the default)")'
	breaks $part '"design_energy": 37' design-energy
	breaks $part '"design_energy_scale": 10, "design_energy": 370'
	breaks $part '"taper_current": 101' taper-high
	breaks $part '"taper_current": 100'
	breaks $part '"current_taper_window": 9' taper-low
	breaks $part '"taper_current": 22' taper-low taper-chg taper-dsg
	breaks $part '"taper_current": 75' taper-chg
	breaks $part '"taper_voltage": 0' taper-voltage
	breaks bq27425-G2 '"taper_voltage": 4190' taper-voltage
	breaks $part '"fc_set": 100' fc-set
	breaks $part '"chg_current_threshold": 40' chg-quit
	breaks $part '"dsg_current_threshold": 40' dsg-quit
	breaks $part '"quit_current": 51' quit-high
	breaks $part '"quit_current": 50'
	breaks $part '"terminate_voltage": 3400' term-v-delta
	breaks $part '"flash_update_ok_voltage": 3001' terminate-flash
	breaks $part '"ot_chg": "45C"'
}

@test "the golden images break no rule" {
	for file in "$GOLDEN"/bq*.recipe.json; do
		gauge 0 image check "${file/.recipe.json/.json}"
		holds '.broken_rules == []'
	done
}

@test "the rules apply to a real stream" {
	need_samples
	gauge 0 image check "$GAUGE_SAMPLES/bqstudio/bq27546-g1_tr750-b.df.fs"
	# Its .gg.csv shows a Design Capacity of 3400 mAh, and CC Threshold left at 900.
	holds '.broken_rules == ["cc-threshold"]'
}
