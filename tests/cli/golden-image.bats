#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# From a learned pack to a line's image: learn, capture --golden, provision.

load helper
load learn

# make_donor PART [SETTINGS]: pack.sim, and its copy donor.sim, have learned and have keys and a serial.
make_donor() {
	new_cell "$1" "soc=10%,chem_id=0x1234${2:+,$2}"
	learn 0
	[[ -e donor.keys ]] || gauge 0 keys new --master -o donor.keys
	gauge 0 -a sim:pack.sim keys set donor.keys --serial DONOR-77
	cp pack.sim donor.sim
}

# provision_copy PART IMAGE [JQ]: copy.sim is a new pack, provisioned with the part's recipe and that image.
provision_copy() {
	rm -f copy.sim
	jq ". + { image: \"$2\", keys: \"$GOLDEN/demo.keys\" } ${3:+| $3}" "$GOLDEN/$1.recipe.json" >recipe.json
	[[ -n ${HAS_LEDGER:-} ]] || gauge 0 ledger init
	HAS_LEDGER=yes
	gauge 0 -a "sim:copy.sim,part=$1" provision recipe.json --allow=demo-keys
}

# same_subclasses SUBCLASS...: by the simulator's own record.
same_subclasses() {
	for subclass; do
		holds ".[0].flash[\"$subclass\"] | length > 0" <(jq -s . donor.sim)
		holds ".[0].flash[\"$subclass\"] == .[1].flash[\"$subclass\"]" <(jq -s . donor.sim copy.sim)
	done
}

# same_chemistry PART: copy.sim has the donor's bytes wherever two chemistries differ in data flash.
same_chemistry() {
	for id in 1234 4321; do
		rm -f $id.sim
		gauge 0 -a "sim:$id.sim,part=$1,chem_id=0x$id" capture -o $id.dfi
	done
	# shellcheck disable=SC2016 # jq has variables too
	holds 'map(.array[:1792] | explode) as [$own, $other, $copy] | [range(1792) | select($own[.] != $other[.])] |
		length > 100 and all($copy[.] == $own[.])' <(jq -s . 1234.sim 4321.sim copy.sim)
}

# has_no_identity FILE...: neither the donor's serial nor any of its keys is in the files, in hex.
has_no_identity() {
	gauge 0 -k donor.keys keys derive DONOR-77
	cat "$@" | tr -d ' \n' >all.txt
	lacks -iE "444f4e4f52|DONOR|$(jq -r '[.unseal, .full_access, .auth | values] | join("|")' result.json)" all.txt
	gauge 4 -a sim:copy.sim -k donor.keys --serial DONOR-77 get design_capacity
}

# values_of PACK KEYS NAME...: as a JSON list.
values_of() {
	gauge 0 -a "sim:$1" -k "$2" get "${@:3}"
	jq -c '[.parameters[].value]' result.json
}

@test "a pack-side gauge passes on its chemistry and what it learned, and not its identity" {
	# Only the bq27546-G1 has a known layout. The bq27541-G1's State subclass is unconfirmed.
	for part in bq27546-G1 bq27542-G1 bq27541-G1; do
		make_donor $part
		gauge 0 -a sim:pack.sim -k donor.keys capture --golden -o golden.df.fs
		holds '.edits | map(.name) | index("update_status") and index("lifetime_max_pack_voltage")'
		holds '.edits[] | select(.group == "keys") | .pack == null and .image == null'
		holds '.[0].flash == .[1].flash and .[1].state.access == "sealed"' <(jq -s . donor.sim pack.sim)
		provision_copy $part golden.df.fs '.readback = true | .it_enable = false'
		same_subclasses 83 88 89
		same_chemistry $part
		has_no_identity golden.df.fs copy.sim
		qmax=$(values_of donor.sim donor.keys qmax_cell_0 | jq '.[0]')
		((qmax != 2200))
		[[ $(values_of donor.sim donor.keys cycle_count) != '[0]' ]]
		[[ $(values_of copy.sim "$GOLDEN/demo.keys" qmax_cell_0 update_status cycle_count lifetime_max_pack_voltage) == "[$qmax,2,0,2800]" ]]
		# The stored checksum of the chemistry came along, or IT_ENABLE would be ignored.
		provision_copy $part golden.df.fs '.checksums = false'
		[[ $(values_of copy.sim "$GOLDEN/demo.keys" update_status) == '[6]' ]]
	done
}

@test "a system-side gauge passes the learned profile on to all profiles" {
	# Only the bq27510-G2 has a known layout. The simulator's Ra tables are zeros, and a real gauge's are not.
	ra=00a900f4fe0105fbfd0204ff03060c1830
	tables=$(printf ",poke=%s$ra" 87/0:ff55 88/0:ff55 91/0:ff55 92/0:ff55 93/0:ffff 94/0:ffff)
	for donor in bq27510-G2:0 bq27510-G3:0 bq27510-G3:1; do
		part=${donor%:*} profile=${donor#*:}
		make_donor "$part" "profile=$profile$tables"
		gauge 0 -a sim:pack.sim -k donor.keys capture --golden -o golden.srec
		provision_copy "$part" golden.srec '.it_enable = false'
		same_chemistry "$part"
		has_no_identity copy.sim
		qmax=$(stored donor.sim 82 $((2 + 5 * profile)) 2)
		table=$(stored donor.sim $((91 + profile)) 2 17)
		[[ $(stored copy.sim 82 0 1) == 00 && $(stored copy.sim 82 2 10) == "${qmax}000002${qmax}000002" ]]
		for subclass in 83 84; do
			[[ $(stored copy.sim $subclass 0 32) == "1234${qmax}02$(stored donor.sim $subclass 5 27)" ]]
		done
		for flag in 87:0055 88:0055 91:0055 92:0055 93:ffff 94:ffff; do
			[[ $(stored copy.sim "${flag%:*}" 0 19) == "${flag#*:}$table" ]]
		done
	done
}

@test "for a bq27425, a dump serves as the golden image" {
	new_cell bq27425-G2 soc=10%
	new_ra=$(stored pack.sim 88 0 30)
	learn 0
	[[ $(stored pack.sim 88 0 30) != "$new_ra" ]]
	gauge 0 -a sim:pack.sim mfg set A DONOR77
	cp pack.sim donor.sim
	gauge 5 -a sim:pack.sim capture --golden -o golden.df.fs
	gauge 0 -a sim:pack.sim dump -o golden.json
	provision_copy bq27425-G2 golden.json 'del(.keys)'
	same_subclasses 82 88
	lacks 444f4e4f52 copy.sim
}

@test "a pack that has not learned is refused, and its gauge is not restarted" {
	gauge 0 -a sim:pack.sim control it_enable
	gauge 5 -a sim:pack.sim capture --golden -o golden.dfi
	holds '.error.code == "unlearned"'
	gauge 0 -a sim:pack.sim capture --golden -o golden.dfi --allow=unlearned --dry-run
	holds '.edits[] | select(.name == "update_status") | .pack == 4 and .image == 0'
	holds '.counters.resets == 0' pack.sim
	[[ ! -e golden.dfi ]]
}

@test "a table that is too thin, or no table, is refused" {
	for part in bq27541-V200 generic; do
		gauge 5 -a sim:$part.sim,part=$part capture --golden -o golden.dfi --allow=unlearned
		gauge 0 -a sim:$part.sim capture -o $part.dfi --with-keys
	done
	[[ ! -e golden.dfi ]]
}

@test "an unconfirmed location that the gauge does not bear out is refused" {
	gauge 5 -a sim:pack.sim,part=bq27541-G1,poke=82/2:0007 capture --golden -o golden.dfi --allow=unlearned
	holds '.error.code == "unconfirmed" and (.error.message | test("state_cycle_count"))'
}

@test "a place that is not certain is refused, and the message's remedy works" {
	# LT Flash Cnt gets two bytes that also stand in the hidden chemistry, after the Chem ID.
	gauge 0 -a sim:model.sim,part=bq27545-G1,chem_id=0x1234 capture -o model.dfi
	hidden=$(jq -er '.array | capture("^(..)*?1234(?<bytes>....)").bytes' model.sim)
	pack=sim:pack.sim,part=bq27545-G1,chem_id=0x1234,poke=60/0:$hidden
	gauge 5 -a "$pack" capture --golden -o golden.dfi --allow=unlearned
	holds '.error.code == "no-layout" and (.error.message | test("lt_flash_cnt"))'
	[[ ! -e golden.dfi ]]
	gauge 0 -a "$pack" set lt_flash_cnt=0
	gauge 0 -a "$pack" capture --golden -o golden.dfi --allow=unlearned
}

@test "the real learned bq34z100 becomes a golden image" {
	need_samples
	real=$GAUGE_SAMPLES/bqstudio/bq34z100-r2_sourccey.df.fs
	gauge 0 -a sim:pack.sim,part=bq34z100-R2 flash "$real"
	gauge 0 -a sim:pack.sim capture --golden -o golden.df.fs
	gauge 1 image diff "$real" golden.df.fs
	holds '.differences[] | .group == "history" or (.name == "update_status" and .second == 2)'
}

@test "the fast-learning bits of an unfinished learn are not captured, and are reported in a dump" {
	new_cell bq27425-G2 soc=10%
	cp plan.json whole.json
	change_plan '.limits.charge_h = 0.01'
	learn 1
	[[ $(stored pack.sim 82 2 1) == 07 ]]
	gauge 5 -a sim:pack.sim capture --golden -o golden.df.fs --allow=unlearned
	gauge 0 -a sim:pack.sim dump -o golden.json
	gauge 0 image check golden.json
	holds '.broken_rules | index("fast-learning")'
	cp whole.json plan.json
	learn 0
	[[ $(stored pack.sim 82 2 1) == 04 ]]
	gauge 0 -a sim:pack.sim dump -o learned.json
	gauge 0 image check learned.json
	holds '.broken_rules | index("fast-learning") | not'
}
