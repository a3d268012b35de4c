#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# flash, verify and dump, with images of parameters.

load helper

IMAGE=$GOLDEN/bq27542-G1.json

@test "each part takes its golden image, and a second pack takes the dump" {
	for table in "$GAUGE_SOURCE"/lib/parts/tables/*.json; do
		part=$(basename "$table" .json)
		first=(-p "$part" -a "sim:$part-1.sim,part=$part,sealed")
		second=(-p "$part" -a "sim:$part-2.sim,part=$part,sealed")
		gauge 1 "${first[@]}" verify "$GOLDEN/$part.json"
		gauge 0 "${first[@]}" flash "$GOLDEN/$part.json"
		gauge 0 "${first[@]}" verify "$GOLDEN/$part.json"
		gauge 0 "${first[@]}" dump -o dump.json
		gauge 0 "${second[@]}" flash dump.json
		gauge 0 "${second[@]}" verify dump.json
		jq -c '[.flash, .counters.commits, .state.access]' "$part"-?.sim >before
		gauge 0 "${first[@]}" flash "$GOLDEN/$part.json"
		gauge 0 "${second[@]}" flash dump.json
		jq -c '[.flash, .counters.commits, .state.access]' "$part"-?.sim >after
		cmp before after
		[[ $(sort -u after) =~ ^[^$'\n']*,[1-9][0-9]*,\"sealed\"\]$ ]]
	done
}

@test "verify names each difference and writes nothing" {
	gauge 1 -a sim:pack.sim verify "$IMAGE"
	holds '.result == "fail" and .error.code == "differs"'
	holds '.differences[] | select(.name == "design_capacity") | .expected == 2200 and .found == 1000'
	untouched pack.sim
}

@test "an image for another part, or with a bad value, leaves the pack untouched" {
	gauge 5 -a sim:pack.sim,part=bq27541 flash "$IMAGE"
	holds '.error.code == "part"'
	jq '.parameters.ot_chg = 2000' "$IMAGE" >hot.json
	gauge 5 -a sim:other.sim flash hot.json
	gauge 2 -a sim:other.sim flash missing.json
	gauge 2 -a sim:other.sim flash "$IMAGE" --keep calibraton
	gauge 0 -a sim:other.sim flash "$IMAGE" -n
	holds '.changed | length > 20'
	untouched pack.sim
	untouched other.sim
}

@test "a dump's blocks are refused on other firmware of the same part" {
	gauge 0 -a sim:old.sim,part=bq27510-G2 dump -o dump.json
	gauge 5 -a sim:new.sim,part=bq27510-G2,fw_version=0x0124 flash dump.json
	holds '.error.code == "firmware"'
}

@test "a snapshot leaves each pack its own groups unless they are included" {
	gauge 0 -a sim:donor.sim set cc_offset=-1000 cycle_count=9 design_capacity=3000
	gauge 0 -a sim:donor.sim mfg set A DONOR
	gauge 0 -a sim:donor.sim dump -o dump.json
	gauge 0 -a sim:pack.sim flash dump.json
	holds '[.changed[].name] == ["design_capacity"]'
	holds '.skipped_groups == ["calibration", "info", "history"]'
	gauge 0 -a sim:pack.sim verify dump.json
	gauge 1 -a sim:pack.sim verify dump.json --include calibration
	gauge 0 -a sim:pack.sim flash dump.json --include calibration,info --keep info
	holds '[.changed[].name] == ["cc_offset"]'
}

@test "what the gauge learns is reported, and fails only until Impedance Track runs" {
	gauge 0 -a sim:pack.sim flash "$IMAGE"
	gauge 0 -a sim:pack.sim set qmax_cell_0=2150
	gauge 1 -a sim:pack.sim verify "$IMAGE"
	gauge 0 -a sim:pack.sim control it_enable
	gauge 0 -a sim:pack.sim verify "$IMAGE"
	holds '[.differences[].group] == ["learned"]'
}

@test "dump is the image itself, on stdout and as a result, with keys only when asked" {
	gaugectl -a sim:pack.sim,sealed dump >plain.json
	gauge 0 -a sim:pack.sim dump
	cp result.json line.json
	for file in plain.json line.json; do
		holds '.snapshot and .parameters.design_capacity.value == 1000' $file
		lacks -i 36720414 $file
		gauge 0 -a sim:pack.sim verify $file
	done
	gauge 0 -a sim:pack.sim dump --with-keys -o secret.json
	grep -q 36720414 secret.json
	[[ $(stat -c %a secret.json) == 600 ]]
	gaugectl -a sim:pack.sim dump --format csv | grep -q design_capacity
}

@test "--rewrite commits what matches, and --slow waits 300 ms a block" {
	gauge 0 -a sim:pack.sim flash "$IMAGE"
	gauge 0 -a sim:pack.sim flash "$IMAGE" --rewrite --slow
	holds '.changed == [] and .blocks_written == 12 and .elapsed_ms > 3600'
}

@test "a cut leaves exit 6, and the same command finishes and reseals" {
	gauge 6 -a sim:pack.sim,sealed,fault=contact@200 flash "$IMAGE"
	holds '.state.access == "unsealed"' pack.sim
	gauge 0 -a sim:pack.sim flash "$IMAGE"
	holds '.state.access == "sealed"' pack.sim
	[[ -z $(ls state/journal) ]]
}

@test "a signal stops between two blocks, with the pack resealed" {
	gauge 6 -a sim:pack.sim,sealed,fault=signal@150 flash "$IMAGE"
	holds '.error.code == "interrupted"'
	holds '.state.access == "sealed" and .counters.commits > 0 and .counters.commits < 12' pack.sim
	gauge 6 -a sim:ram.sim,part=bq27425-G2,sealed,fault=signal@60 flash "$GOLDEN/bq27425-G2.json"
	holds '.state | .access == "sealed" and .config_update == false' ram.sim
}

@test "an export from TI's software flashes, and one for a bq40z is refused by name" {
	need_samples
	gauge 0 -a sim:pack.sim,part=bq27541-G1,sealed flash "$GAUGE_SAMPLES"/gg/bq27541-g1*.gg.csv
	holds '.blocks_written > 0 and .skipped_groups == ["history"]'
	gauge 0 -a sim:pack.sim verify "$GAUGE_SAMPLES"/gg/bq27541-g1*.gg.csv
	for file in "$GAUGE_SAMPLES"/gg/bq40z*; do
		run ! gaugectl -a sim:other.sim,part=bq27541-G1 flash "$file"
		[[ $output == *bq40z[58]0*\ *bq40z[58]0* ]]
	done
}

@test "the switch to HDQ needs consent, and every command works afterwards" {
	gauge 5 -a sim:pack.sim,sealed switch-to-hdq
	holds '.error.message | contains("--allow=hdq")'
	gauge 5 -a sim:i2c-only.sim,part=bq27510-G2 switch-to-hdq --allow=hdq
	gauge 0 -a sim:pack.sim switch-to-hdq --allow=hdq -n
	gauge 3 -a sim:pack.sim,bus=hdq info
	gauge 0 -a sim:pack.sim switch-to-hdq --allow=hdq
	gauge 3 -a sim:pack.sim info
	gauge 0 -a sim:pack.sim,bus=hdq,fullsleep info
	holds '.access == "sealed"'
	gauge 0 -a sim:pack.sim,bus=hdq flash "$IMAGE"
	gauge 0 -a sim:pack.sim,bus=hdq,voltage=3840 status
	holds '.voltage_mv == 3840'
	gauge 0 -a sim:pack.sim,bus=hdq switch-to-hdq
}
