#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# What the operator sees after a swapped pack or a flipped bit. tests/unit/accidents has the sweeps.

load helper
load line
load streams

# transfer_of PATTERN ARG...: the number of the last transfer of an undisturbed run that matches.
transfer_of() {
	gaugectl --trace trace.txt "${@:2}" >/dev/null 2>&1
	grep -n -e "$1" trace.txt | tail -n 1 | cut -d: -f1
}

# cut_after_label N: cuts a run with --serial LABEL-1, N transfers after the commit of that serial.
cut_after_label() {
	local staged commit

	open_station
	recipe label.json 'del(.keys, .info)'
	staged=$(transfer_of 'W 55 40: 4c$' -a sim:model.sim provision label.json --serial LABEL-0)
	commit=$(awk -v from="$staged" 'NR > from && /W 55 60:/ { print NR; exit }' trace.txt)
	gauge 6 -a "sim:slot.sim,fault=contact@$((commit + $1))" provision label.json --serial LABEL-1
	mv slot.sim first.sim
}

@test "a label that may be on another pack is refused" {
	cut_after_label 1
	holds '.flash["58"] | startswith("4c4142454c2d3100")' first.sim
	gauge 5 -a sim:slot.sim provision label.json --serial LABEL-1
	holds '.error.code == "reuse-serial"'
	untouched slot.sim
	gauge 0 -a sim:slot.sim provision label.json --serial LABEL-2
	mv first.sim slot.sim
	gauge 0 -a sim:slot.sim provision label.json --serial LABEL-1
	records 'map(select(.outcome == "pass").serial) == ["LABEL-0", "LABEL-2", "LABEL-1"]'
}

@test "a label that never reached its pack is used again only with --allow=reuse-serial" {
	cut_after_label 0
	holds '.flash["58"] | startswith("00")' first.sim
	mv first.sim slot.sim
	gauge 5 -a sim:slot.sim provision label.json --serial LABEL-1
	holds '.error.code == "reuse-serial"'
	gauge 0 -a sim:slot.sim provision label.json --serial LABEL-1 --allow=reuse-serial
	holds '.flash["58"] | startswith("4c4142454c2d3100")' slot.sim
}

@test "a flipped bit that starts Impedance Track gives a warning" {
	at=$(transfer_of 'W 55 00: 01$' -a sim:model.sim info)
	gauge 0 -a "sim:pack.sim,fault=flip@$at,flip_bit=5" info
	holds '.state.gauging' pack.sim
	holds '.warnings | any(contains("not sent IT_ENABLE"))'
	gauge 0 -a sim:pack.sim info
	holds '.warnings | length == 0'
}

@test "a pack that holds the image and is swapped in after ROM mode gets its own limits checked" {
	local part=part=bq27510-G2

	open_station
	make_stream bq27510-G2 design_capacity=2345 >pack.dffs
	recipe stream.json '.image = "pack.dffs" | .part = "bq27510-G2"'
	gauge 0 -a "sim:high.sim,$part,voltage=4400" flash pack.dffs
	at=$(transfer_of 'W 0b 64: 0f 00$' -a "sim:model.sim,$part" provision stream.json)
	gauge 1 -a "sim:pack.sim,$part,fault=swap@$((at + 1)),swap=high.sim" provision stream.json
	holds '.error.code == "limits" and (.error.message | contains("4400"))'
}

@test "the wait of --slow after ROM mode does not count as a swap" {
	make_stream bq27542-G1 design_capacity=2345 >pack.dffs
	gauge 0 -a sim:pack.sim --slow flash pack.dffs
	holds '.counters.erases > 0' pack.sim
}

@test "a resumed pack is spared its ROM image only if it still holds it" {
	local part last

	open_station
	for part in bq27542-G1 bq27546-G1; do
		gauge 0 -a sim:$part-donor.sim,part=$part capture -o wrong.df.fs
		gauge 0 -a sim:$part-donor.sim set design_capacity=2345
		gauge 0 -a sim:$part-donor.sim capture -o right.df.fs
		recipe rom.json ".part = \"$part\" | .image = \"right.df.fs\""
		last=$(transfer_of 'W 55 00: 21' -a sim:$part-model.sim,part=$part provision rom.json)
		gauge 6 -a "sim:$part-same.sim,part=$part,fault=contact@$last" provision rom.json
		gauge 0 -a sim:$part-same.sim provision rom.json
		holds 'all(.steps[]; .name != "image")'
		gauge 6 -a "sim:$part.sim,part=$part,fault=contact@$last" provision rom.json
		gauge 0 -a sim:$part.sim -k line.keys flash wrong.df.fs --keep info,keys
		gauge 0 -a sim:$part.sim provision rom.json
		gauge 0 -a sim:$part.sim -k line.keys get design_capacity
		holds '.parameters.design_capacity.value == 2345'
	done
}
