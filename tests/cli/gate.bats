#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The write gate: what it refuses whatever the file's format, and the plan that a dry run shows.

load helper

PACK=sim:pack.sim,part=bq27542-G1,sealed

# image MEMBERS: writes image.json, for a bq27542-G1.
image() {
	echo "{ \"format\": \"gauge-image\", \"version\": 1, \"part\": \"bq27542-G1\", $1 }" >image.json
}

# block_lines SUBCLASS BLOCK HEX: the lines of a stream that write one block, padded with zeros.
block_lines() {
	local hex sum=0 at

	hex=$(printf '%-64s' "$3" | tr ' ' 0)
	for ((at = 0; at < 64; at += 2)); do sum=$((sum + 16#${hex:at:2})); done
	printf 'W: AA 3E %02X %02X\nW: AA 40 %s\nW: AA 60 %02X\nX: 10\n' "$1" "$2" \
		"$(fold -w2 <<<"$hex" | xargs)" $((255 - sum % 256))
}

# edited_block PACK SUBCLASS OFFSET HEX: block_lines for the pack's block 0, with those bytes in it.
edited_block() {
	local old

	old=$(stored "$1" "$2" 0 32)
	block_lines "$2" 0 "${old:0:2*$3}$4${old:2*$3+${#4}}"
}

# refused CODE ARG...: exit 5 with that code, and pack.sim is untouched and running.
refused() {
	gauge 5 "${@:2}"
	holds ".error.code == \"$1\""
	untouched pack.sim
	holds '.state.mode == "firmware"' pack.sim
}

@test "another chip's firmware is refused although it has the same version" {
	need_samples
	for file in bq34z100-r2_sourccey.bq.fs bq27546-g1_tr750-b.bq.fs bq34z100-r2_sourccey.srec; do
		refused part -a $PACK flash "$GAUGE_SAMPLES/bqstudio/$file"
	done
}

@test "firmware with no evidence of its part needs the gauge's own sum, or --allow=firmware" {
	make_stream bq27542-G1 --format bqfs --omit all --sum 0xd0001234 >other.bqfs
	refused firmware -a $PACK flash other.bqfs
	holds '.state.access == "sealed"' pack.sim
	make_stream bq27542-G1 --format bqfs --omit all --sum 0xd0001234 --version 0x0202 >newer.bqfs
	refused firmware -a $PACK flash newer.bqfs
	make_stream bq27542-G1 --format bqfs --omit type-check,stored-sum,device-name >own.bqfs
	gauge 0 -a $PACK flash own.bqfs
	holds '.firmware_written == false'
	gauge 0 -a $PACK flash other.bqfs --allow=firmware
	holds '.firmware_written'
}

@test "a .dfi needs evidence too, and our keys at the layout's place" {
	g2=sim:pack.sim,part=bq27510-G2,sealed
	make_stream bq27510-G2 --format dfi --omit all >bare.dfi
	refused firmware -a $g2 flash bare.dfi --firmware 0x0123
	# The factory keys are in the file, but not where firmware 1.23 reads them (0x265).
	make_stream bq27510-G2 --format dfi --omit all --keys 1122334455667788 \
		@0x300=36720414ffffffff >moved.dfi
	refused image-keys -a $g2 flash moved.dfi --firmware 0x0123 --allow=firmware
}

@test "a gauge with RAM takes no ROM image, whatever is allowed" {
	make_stream bq27510-G2 --format dfi --omit all >bare.dfi
	refused part -a sim:pack.sim,part=bq27426 flash bare.dfi --firmware 0x0202 --allow=part,firmware,image-keys
}

@test "the .dfi of a bq27500 does not lock a bq27510" {
	need_samples
	gauge 5 -a sim:pack.sim,part=bq27510-G2,sealed flash --firmware 0x0123 \
		"$GAUGE_SAMPLES/images/bq27500_v120_ti-default.dfi"
	untouched pack.sim
	gauge 0 -a sim:pack.sim unseal --full
}

@test "every real file of firmware or data flash is taken only by its own kind of gauge" {
	need_samples
	while read -r pattern takers; do
		# shellcheck disable=SC2231 # the pattern is meant to expand
		for file in "$GAUGE_SAMPLES"/*/$pattern; do
			for part in $(built_in_parts); do
				rm -f pack.sim
				pack=(-p "$part" -a "sim:pack.sim,part=$part,sealed") firmware=()
				if [[ $file == *.dfi ]]; then
					firmware=(--firmware "$(gaugectl --json "${pack[@]}" info | jq -r .firmware)")
				fi
				# shellcheck disable=SC2053 # takers is a pattern
				if [[ $part == $takers ]]; then
					gauge 0 "${pack[@]}" flash "$file"
				else
					gauge 5 "${pack[@]}" flash "$file" "${firmware[@]}"
					untouched pack.sim
				fi
			done
		done
	done <<-END
		bq27425*.bqfs bq27425-G1
		bq27500*.dfi none
		bq27510*.bqfs bq27510-*
		bq27510*.dffs bq27510-G2
		bq27520*fs none
		bq27546*fs bq27546-G1
		bq27546*.srec bq27546-G1
		bq34z100-g1*.df.fs bq34z100-G1
		bq34z100-r2*.df.fs bq34z100-R2
		bq34z100-r2*.bq.fs bq34z100-*
		bq34z100-r2*.srec bq34z100-*
	END
}

@test "no way of writing an image takes Terminate Voltage outside its limits" {
	echo '{ "format": "gauge-recipe", "version": 1, "image": "image.json" }' >recipe.json
	gauge 0 ledger init
	gauge 0 -a $PACK dump -o dump.json
	while read -r members; do
		image "$members"
		refused range -a $PACK flash image.json
		refused range -a $PACK provision recipe.json
		gauge 5 image check image.json
	done <<-END
		"parameters": { "80/64:U2": 100 }
		"parameters": { "terminate_voltage.15": 1 }
		"parameters": { "terminate_voltage": { "value": 100, "at": "80/64", "type": "U2" } }
		"blocks": { "80": "$(stored pack.sim 80 0 64)0064" }
	END
	make_stream bq27546-G1 terminate_voltage=100 >low.df.fs
	rm pack.sim
	refused range -a sim:pack.sim,part=bq27546-G1 flash low.df.fs
}

@test "a value that a snapshot only repeats from its donor goes through" {
	gauge 0 -a sim:donor.sim,poke=80/64:0064 dump -o dump.json
	gauge 0 -a $PACK flash dump.json
	[[ $(stored pack.sim 80 64 2) == 0064 ]]
}

@test "a stream's value is checked even if a later line replaces it" {
	gauge 0 -a $PACK info
	{ edited_block pack.sim 2 0 7fff && echo 'W: AA 00 00 00' && edited_block pack.sim 2 0 01f4; } >twice.fs
	refused range -a $PACK flash twice.fs
}

@test "a Chem ID does not change without its tables" {
	refused chemistry -a $PACK set chem_id=0x1210
	gauge 0 -a sim:donor.sim,chem_id=0x1210 dump -o dump.json
	refused chemistry -a $PACK flash dump.json
	gauge 0 -a $PACK set chem_id=0x1210 --allow=chemistry
	[[ $(stored pack.sim 83 0 2) == 1210 ]]
}

@test "a stream's order is kept, and the verification comes last" {
	g2=sim:pack.sim,part=bq27425-G2
	gauge 0 -a $g2 info
	# Subclass 2 is in RAM, so a RESET after the write would undo it.
	values=$(echo 'W: AA 00 13 00' && edited_block pack.sim 2 0 01f4)
	printf '%s\n' "$values" 'W: AA 00 42 00' 'W: AA 00 41 00' >reset-last.fs
	refused stream -a $g2 flash reset-last.fs
	printf '%s\n' 'W: AA 00 41 00' 'X: 1000' "$values" 'W: AA 00 42 00' >reset-first.fs
	gauge 0 -a $g2 flash reset-first.fs
	[[ $(stored pack.sim 2 0 2) == 01f4 ]]
	printf '%s\n' "$values" 'W: AA 00 43 00' >other-exit.fs
	gauge 0 -a sim:other.sim,part=bq27425-G2 flash other-exit.fs
	[[ $(stored other.sim 2 0 2) == 01f4 ]]
	holds '.state.config_update | not' other.sim
}

@test "a stream does not seal a pack whose keys we lack" {
	gauge 0 -a sim:pack.sim,poke=112/0:1122334455667788 info
	{ edited_block pack.sim 2 0 01f4 && echo 'W: AA 00 20 00'; } >seal.fs
	refused unknown-keys -a sim:pack.sim flash seal.fs
	holds '.state.access == "full-access"' pack.sim
	echo '{ "format": "gauge-keys", "version": 1, "unseal": "11223344", "full_access": "55667788" }' >own.keys
	gauge 0 -a sim:pack.sim -k own.keys flash seal.fs
	holds '.state.access == "sealed"' pack.sim
}

@test "diff shows a stream's subcommands, and convert keeps them" {
	gauge 0 -a $PACK info
	edited_block pack.sim 2 0 01f4 >plain.fs
	{ cat plain.fs && printf 'W: AA 00 21 00\nW: AA 00 20 00\n'; } >more.fs
	gauge 1 image diff plain.fs more.fs -p bq27542-G1
	holds '.differences | tostring | contains("it_enable, sealed")'
	gauge 0 image convert more.fs copy.gm.fs -p bq27542-G1
	gauge 0 -a sim:other.sim flash copy.gm.fs
	holds '.state | .gauging and .access == "sealed"' other.sim
	gaugectl image convert more.fs copy.json -p bq27542-G1 2>&1 | grep 'not converted: it_enable, sealed'
}

@test "a dry run of verify says when it has compared nothing" {
	make_stream bq27542-G1 design_capacity=2345 >other.dffs
	gauge 0 -n -a $PACK verify other.dffs
	holds '.verified_by == null and (.warnings | any(contains("nothing was compared")))'
}

@test "bytes that the gauge lacks are the file's fault, and nothing else is written" {
	image '"parameters": { "design_capacity": 2200 }, "blocks": { "200": "aa" }'
	refused unconfirmed -a $PACK flash image.json
	refused unconfirmed -a $PACK set 48/200:U1=1
	export DELIBERATE_BREACH='commit'
	gauge 5 -a $PACK flash image.json --allow=unconfirmed
	[[ $(stored pack.sim 48 12 2) == 03e8 ]]
}

@test "a RAM part with no table opens with its family's factory key" {
	gauge 0 -a sim:pack.sim,part=generic,device_type=0x0621,sealed unseal
	holds '.state.access != "sealed"' pack.sim
	gauge 0 -a sim:other.sim,part=bq27426,sealed unseal
	holds '.state.access != "sealed"' other.sim
}

@test "image check refuses an unseal key that flash refuses" {
	image '"parameters": { "112/0:H4": "0x00000000" }'
	gauge 5 image check image.json
	holds '.error.code == "bad-keys"'
	refused bad-keys -a $PACK flash image.json --allow=image-keys
}

@test "a dry run prints the plan, and carries out none of it" {
	gauge 0 -a $PACK info
	{ echo 'W: AA 00 41 00' && edited_block pack.sim 2 0 01f4 && echo 'W: AA 00 20 00'; } >steps.fs
	gauge 0 -n -a $PACK flash steps.fs
	holds '[.plan[].step] == ["subcommand", "write-block", "seal"]'
	gaugectl -n -a $PACK flash steps.fs >plan.txt
	grep -q 'write block 0 of subclass 2' plan.txt
	gauge 0 ledger init
	gauge 0 -n -a $PACK provision "$GOLDEN/bq27542-G1.recipe.json" --allow=demo-keys
	holds '[.plan[].step] - ["write-block"] ==
		["write-keys", "prove", "chemistry", "it-enable", "checksums", "verify", "seal"]'
	untouched pack.sim
	holds '.counters.resets == 0 and .state.access == "sealed"' pack.sim
}
