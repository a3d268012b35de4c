#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# seal, unseal, keys and auth.
# Each test has an environment of its own.
# shellcheck disable=SC2030,SC2031

load helper

# key_file FILE MEMBERS
key_file() {
	echo "{ \"format\": \"gauge-keys\", \"version\": 1, $2 }" >"$1"
}

@test "new keys shut the factory's out, and auth tells the three verdicts apart" {
	gaugectl keys new -o ours.keys
	gaugectl keys new -o theirs.keys
	for part in bq27541 bq27541-V200 bq27542-G1; do
		pack=sim:$part.sim,part=$part
		gauge 1 -a "$pack" -k ours.keys auth
		holds '.verdict == "factory-key"'
		gauge 0 -a "$pack" keys set ours.keys
		holds '.access == "sealed" and .keys_proved'
		[[ $(stored $part.sim 112 0 24) == $(jq -r '.unseal + .full_access + .auth' ours.keys) ]]
		gauge 4 -a "$pack" unseal
		gauge 4 -a "$pack" -k theirs.keys get design_capacity
		gauge 0 -a "$pack" -k ours.keys auth
		holds '.verdict == "genuine"'
		gauge 1 -a "$pack" -k theirs.keys auth
		holds '.verdict == "wrong-key"'
		gauge 4 -a "$pack" auth
		holds '.verdict == "unverifiable"'
		GAUGE_KEYS=ours.keys gauge 0 -a "$pack" unseal --full
		gauge 0 -a "$pack" -k ours.keys auth
	done
}

@test "the factory key is never genuine, whatever the key file says" {
	key_file factory.keys '"auth": "0123456789abcdeffedcba9876543210"'
	gauge 1 -a sim:pack.sim -k factory.keys auth
	holds '.verdict == "factory-key"'
}

@test "a challenge that comes back is a bus fault, and a part that has no key says so" {
	gauge 3 -a sim:pack.sim,fault=echo auth
	holds '.verdict == null and (.error.message | contains("unchanged"))'
	gauge 5 -a sim:other.sim,part=bq27510-G2 auth
	holds '.error.message | contains("no authentication")'
}

@test "each challenge is fresh" {
	for run in 1 2; do
		gauge 1 -a sim:pack.sim auth --trace trace.txt
		grep -m 20 ' W 55 [45].:' trace.txt | cut -d: -f2 >challenge.$run
	done
	run -1 cmp -s challenge.1 challenge.2
}

@test "seal and unseal reach each level, and a failed unseal leaves the seal" {
	gauge 0 -a sim:pack.sim -n seal
	holds '.state.access == "full-access"' pack.sim
	for step in 'sealed seal' 'sealed seal' 'unsealed unseal' 'full-access unseal --full'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 0 -a sim:pack.sim ${step#* }
		holds ".access == \"${step%% *}\""
		holds ".state.access == \"${step%% *}\"" pack.sim
	done
	gauge 4 -a sim:half.sim,sealed,poke=112/4:11223344 unseal --full
	holds '.state.access == "sealed"' half.sim
	gauge 0 -a sim:strange.sim,poke=112/0:11223344 seal
	holds '.warnings[0] | contains("only its own key file")'
}

@test "a key file is random, private, and never overwritten" {
	GAUGE_KEYS=a.keys gauge 0 keys new -o a.keys
	gauge 0 keys new --master -o b.keys
	[[ $(stat -c %a a.keys) == 600 && $(jq -r .id a.keys) != $(jq -r .id b.keys) ]]
	holds '.master | length == 64' b.keys
	cp a.keys copy
	gauge 2 keys new -o a.keys
	cmp a.keys copy
	gauge 2 keys new
}

# The expected keys were computed with Python's hmac module, from RFC 5869.
@test "derived keys match the test vector, and skip a word that could be a subcommand" {
	key_file master.keys "\"master\": \"$(printf %02x {0..31})\""
	gauge 0 -k master.keys keys derive PK000001
	holds '.unseal == "e46bb1aa" and .full_access == "c3dd0a13"'
	holds '.auth == "6f873ebeef40e96073b972292800137f"'
	# These bytes start 54e9 0016.
	gauge 0 -k master.keys keys derive PK000027
	holds '.unseal == "10f059b2"'
	gauge 2 keys derive PK000001

	gauge 5 -a sim:pack.sim keys set master.keys
	gauge 0 -a sim:pack.sim keys set master.keys --serial PK000001
	[[ $(stored pack.sim 112 0 12) == e46bb1aac3dd0a136f873ebe ]]
	gauge 0 -a sim:pack.sim -k master.keys auth
	gauge 5 -a sim:pack.sim -k master.keys keys set master.keys --serial PK2
}

@test "nothing parts a pack from the serial that its keys come from" {
	export GAUGE_KEYS=$GOLDEN/demo.keys
	gauge 0 -a sim:blank.sim dump -o blank.json
	gauge 0 -a sim:pack.sim keys set "$GAUGE_KEYS" --serial PK1
	for command in 'mfg set A PK2' 'block write 58 0 00' 'set 58/2:U1=0x32' \
		'flash blank.json --include info'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 5 -a sim:pack.sim $command
		holds '.error.code == "serial-keys"'
	done
	gauge 0 -a sim:pack.sim set 58/20:U1=7
	gauge 0 -a sim:pack.sim unseal --full
	GAUGE_KEYS='' gauge 5 -a sim:pack.sim mfg set A PK2
}

@test "--serial opens a pack that cannot tell its own" {
	gauge 0 -k "$GOLDEN/demo.keys" keys derive PK1
	pack=sim:pack.sim,sealed,poke=112/0:$(jq -r .unseal result.json)
	gauge 4 -a "$pack" -k "$GOLDEN/demo.keys" unseal
	holds '.error.message | contains("--serial")'
	gauge 0 -a "$pack" -k "$GOLDEN/demo.keys" unseal --serial PK1
}

@test "keys that cannot work or last are refused" {
	key_file low.keys '"unseal": "00201234"'
	gauge 2 -a sim:pack.sim keys set low.keys
	gauge 5 -a sim:ram.sim,part=bq27425-G2 keys set "$GOLDEN/demo-fixed.keys"
	holds '.error.message | contains("RAM")'
	gauge 5 -a sim:odd.sim,part=bq27541-V200,poke=112/0:0102 keys set "$GOLDEN/demo-fixed.keys"
	holds '.error.code == "unconfirmed"'
	gauge 0 -a sim:pack.sim -n keys set "$GOLDEN/demo-fixed.keys"
	untouched pack.sim
}

@test "keys that did not stick, or do not answer, do not pass" {
	gauge 1 -a sim:pack.sim,sealed,fault=drop keys set "$GOLDEN/demo-fixed.keys"
	holds '.state.access == "sealed"' pack.sim
	gauge 1 -a sim:pack.sim,auth_order=straight keys set "$GOLDEN/demo-fixed.keys"
	holds '.error.code == "keys-unproved"'
}

@test "an image's keys must be ours, and are proved" {
	gaugectl keys new -o line.keys
	gauge 0 -a sim:donor.sim keys set line.keys
	gauge 0 -a sim:donor.sim -k line.keys dump --with-keys -o dump.json
	gauge 5 -a sim:pack.sim flash dump.json --include keys
	holds '.error.code == "image-keys"'
	jq '.parameters.unseal_key.value = 32' dump.json >locking.json
	gauge 5 -a sim:pack.sim flash locking.json --include keys --allow=image-keys
	untouched pack.sim
	gauge 0 -a sim:pack.sim -k line.keys flash dump.json --include keys
	holds '.keys_proved and .access == "full-access"'
}

@test "keys show in no result, message or trace unless asked for by name" {
	key_file line.keys '"unseal": "a1b2c3d4", "full_access": "e5f6a7b8",
		"auth": "d1d2d3d4d5d6d7d8d9dadbdcdddedfe0"'
	export GAUGE_KEYS=line.keys GAUGE_ADAPTER=sim:pack.sim
	for command in 'keys set line.keys' dump auth 'block read 112' 'get 112/0:H4' 'unseal --full' \
		'raw read 0x40 32'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gaugectl --json $command --trace trace.txt >>all.txt 2>&1 || true
		cut -d: -f2 trace.txt | tr -d ' \n' >>all.txt
	done
	grep -q '\*\*' all.txt
	lacks -iE 'a1b2c3|d4c3b2|e5f6a7|b8a7f6|d2d3d4d5|2712847316' all.txt
	gaugectl get unseal_key | grep -q a1b2c3d4
	gaugectl block read 112 --with-keys | grep -q ^a1b2c3d4e5f6a7b8
}
