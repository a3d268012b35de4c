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
			.number_of_series_cells == 4 and .design_capacity == 10000 and .device_chemistry == "LION")'
	done
}

@test "the bq27421-G1 is another name of the bq27441-G1" {
	gauge 0 -p BQ27421-g1 -a sim:pack.sim,part=bq27421-G1 set design_capacity=2200
	holds '.part == "bq27441-G1" and .device_type == "0x0421"'
	[[ $(stored pack.sim 82 10 2) == 0898 ]]
}
