#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Flashing the FlashStream and .dfi files of real products, as evidence beside the generated ones.

load helper
load streams

G2=part=bq27510-G2,sealed
IMAGES=$GAUGE_SAMPLES/images

@test "the bq27510 files flash onto a sealed pack, which then dumps their values" {
	need_samples
	for file in "$REAL_DFFS" "$REAL_BQFS"; do
		pack=sim:${file##*.}.sim,$G2
		gauge 1 -a "$pack" verify "$file"
		gauge 0 -a "$pack" flash "$file"
		holds '.firmware_written == false and .verified_by == "blocks" and .access == "sealed"'
		gauge 0 -a "$pack" verify "$file"
		gauge 0 -a "$pack" dump
		holds '.parameters | .design_capacity.value == 6600 and .device_name.value == "bq27510"'
		holds '.state | .access == "sealed" and .mode == "firmware"' "${file##*.}.sim"
	done
}

@test "the bq27425 file flashes onto a G1, and is refused on a G2" {
	need_samples
	gauge 0 -a sim:g1.sim,part=bq27425-G1,sealed flash "$IMAGES"/bq27425*
	gauge 0 -a sim:g1.sim -p bq27425-G1 dump
	holds '.parameters.design_capacity.value == 2500'
	gauge 0 -a sim:g1.sim verify "$IMAGES"/bq27425*
	gauge 5 -a sim:g2.sim,part=bq27425-G2 flash "$IMAGES"/bq27425*
	gauge 5 -a sim:flash.sim,$G2 flash "$IMAGES"/bq27425* --allow=part
	untouched g2.sim
	untouched flash.sim
}

@test "files for parts with no table flash and verify" {
	need_samples
	while read -r type version differs pattern; do
		for file in "$IMAGES"/$pattern; do
			pack=sim:${file##*/}.sim,part=generic,device_type=$type,fw_version=$version
			gauge "$differs" -a "$pack" verify "$file" --firmware "$version"
			gauge 0 -a "$pack" flash "$file" --firmware "$version"
			gauge 0 -a "$pack" verify "$file" --firmware "$version"
		done
	done <<-END
		0x0520 0x0605 5 bq27520*
		0x0621 0x0105 1 bq27621*
		0x0500 0x0106 5 bq27500_v106*
		0x0500 0x0120 5 bq27500_v120*
	END
	[[ $(find . -name '*.sim' | wc -l) == 5 ]]
	for file in "$REAL_DFFS" "$IMAGES"/bq27520*.dffs; do
		gauge 0 -a "sim:own-${file##*/}.sim,firmware=$file" flash "$file"
	done
}

@test "another device's real firmware is refused, also by a gauge in ROM mode" {
	need_samples
	gauge 5 -a sim:pack.sim,$G2 flash "$IMAGES"/bq27520*.bqfs
	holds '.error.code == "part"'
	untouched pack.sim
	gauge 6 -a "sim:pack.sim,fault=power@$(among_rows "$G2" "$REAL_DFFS")" flash "$REAL_DFFS"
	erases=$(jq .counters.erases pack.sim)
	for file in "$IMAGES"/bq27{520*,425*}; do
		gauge 5 -a sim:pack.sim flash "$file"
	done
	holds ".state.mode == \"rom\" and .counters.erases == $erases" pack.sim
	gauge 0 -a sim:pack.sim flash "$REAL_DFFS"
}

@test "a real stream plays over HDQ, and is finished after a cut" {
	need_samples
	pack=sim:pack.sim,part=generic,device_type=0x0520,fw_version=0x0605,bus=hdq
	gauge 6 -a $pack,fault=power@900 flash "$IMAGES"/bq27520*.dffs
	gauge 0 -a $pack flash "$IMAGES"/bq27520*.dffs
	holds '.state.mode == "firmware"' pack.sim
}

# The lines of a stream without their data, and without the erase's wait, which varies in TI's files.
outline() {
	tr -d '\r' <"$1" | sed 's/^X: 400/X: 200/' |
		awk '/^[WC]: 16/ { print $1, $3, $3 == "00" ? $4 : "", NF; next } 1'
}

# bats test_tags=no-gaugectl
@test "generated streams have the commands of real ones, line for line" {
	need_samples
	diff <(outline "$REAL_DFFS") <(outline "$DFFS")
	diff <(outline "$REAL_BQFS") <(outline "$BQFS")
	make_stream bq27546-G1 --style C >made.df.fs
	make_stream bq27546-G1 --style C --format bqfs --omit type-check >made.bq.fs
	for kind in df.fs bq.fs; do
		diff <(outline "$GAUGE_SAMPLES/bqstudio/bq27546-g1_tr750-b.$kind") <(outline "made.$kind")
		[[ $(grep '^C: 16 04' "made.$kind" | tail -n 1) == 'C: 16 04 16 6F 04 FF' ]]
	done
}
