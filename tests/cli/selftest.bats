#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# selftest on simulated packs that are as on paper, and on packs that differ in one way each.

load helper

export DELIBERATE_BREACH='a write to 0x40 has several bytes'

# The checks that ended so, in order, separated by blanks.
ended() {
	holds "[.checks | to_entries[] | select(.value.outcome == \"$1\").key] | join(\" \") == \"$2\""
}

# each FILTER FILE...: the filter is true of every file.
each() {
	holds "$@"
}

# The one breach is the probe for multi-byte writes, on parts whose datasheets forbid them.
unharmed() {
	each "(.breaches | all(test(\"^a write to 0x40 has several bytes\"))) and
		(.counters | .commits == ${COMMITS:-0} and .erases == 0 and .resets == 0)" "$@"
}

# The number of the transfer that makes the first commit on a pack like this.
first_commit() {
	gauge 0 -a "sim:model,$1" selftest --allow=test-write -o model.json
	jq '.trace | map(test(" W 55 60:")) | index(true) + 1' model.json
}

@test "every part's ordinary pack passes, is not written to, and stays sealed or open" {
	local part sealed

	for part in $(built_in_parts); do
		for sealed in yes no; do
			gaugectl --json -a "sim:$part.$sealed,part=$part,sealed=$sealed" -p "$part" selftest >>results
		done
	done
	# Three checks need Manufacturer Info, which the gauges that keep their data in RAM lack.
	each '([.checks[] | select(.outcome == "pass")] | length) >=
		if .checks.sealed_info.text == "the part has no Manufacturer Info" then 8 else 10 end' results
	each 'all(.quirks[]; . != "seen")' results
	each '.state.access == "sealed"' ./*.yes
	each '.state.access != "sealed"' ./*.no
	unharmed ./*.yes ./*.no
	(($(wc -l <results) == 2 * $(built_in_parts | wc -l)))
}

@test "every unconfirmed row gets an outcome" {
	gaugectl --json parts bq27541-G1 >table.json
	gauge 0 -a sim:pack,part=bq27541-G1,sealed selftest
	ended skipped "commit rom_read"
	jq -r '.parameters | map_values(select(.evidence == "unconfirmed")) | keys[]' table.json >wanted
	jq -r '.rows | keys[]' result.json | diff - wanted
	holds '.rows.design_capacity | .outcome == "default" and .at == "48/23" and .found == 1000'
	holds '[.rows[].outcome] | unique == ["default", "no-default", "zero"]'
}

@test "an identity that no table has fails, and the blocks are still tried" {
	gauge 1 -a sim:pack,fw_version=0x0299 selftest
	ended fail identity
	ended pass "adapter block_read selection block_timing"
	gauge 5 -a sim:pack -p bq27542-G1 selftest
	gauge 1 -a sim:pack -p bq27542-G1 --allow=part selftest
	ended fail identity
	holds '.checks.defaults.outcome == "pass"'
	unharmed pack
}

@test "rows that have moved fail, with the place where their defaults lie" {
	gauge 1 -a sim:pack,move=36/0:2 selftest
	ended fail defaults
	holds '.rows.taper_current | .outcome == "differs" and .found == 0 and .default_at == "36/2"'
	run -1 gaugectl -a sim:pack selftest
	[[ $output =~ taper_current\ +36/0\ +unconfirmed\ +differs\ +0\ +100\ +36/2 ]]
	unharmed pack
}

@test "another value in a confirmed row is a note, unless it is outside the limits" {
	gauge 0 -a sim:within,poke=48/12:0898 selftest
	ended note defaults
	holds '.rows.design_capacity | .outcome == "differs" and .found == 2200'
	gauge 1 -a sim:outside,poke=48/12:ff00 selftest
	holds '.rows.design_capacity.outcome == "outside-limits"'
	gauge 0 -a sim:calibrated,poke=104/0:8070 selftest
	holds '.checks.defaults.outcome == "pass" and .rows.cc_gain.outcome == "own"'
}

@test "a block that loads slowly fails, and the defaults are read with a longer wait" {
	gauge 1 -a sim:pack,part=bq27510-G1,select_ms=30 selftest --allow=test-write
	ended fail block_timing
	holds '.checks | .block_timing.wait_ms == 40 and .defaults.outcome == "pass"'
	holds '.checks.commit.text == "depends on block_timing"'
	unharmed pack
	gauge 1 -a sim:pack,select_ms=1000 selftest
	ended fail "block_read"
}

@test "multi-byte writes fail where the table counts on them, and are noted where it does not" {
	gauge 1 -a sim:refuses,part=bq27510-G1,sealed,multi_byte=refuse selftest
	ended fail multi_byte
	holds '.state.access == "sealed"' refuses
	gauge 0 -a sim:accepts,multi_byte=accept selftest
	ended note multi_byte
	unharmed refuses accepts
}

@test "another order of authentication is named" {
	gauge 1 -a sim:pack,sealed,auth_order=straight selftest
	ended fail "sealed_authentication authentication"
	holds '.checks.authentication.text | endswith("challenge straight, response straight, key as stored")'
	gauge 1 -a sim:pack,auth_order=key-reversed selftest
	holds '.checks.authentication.text | endswith("challenge reversed, response reversed, key reversed")'
	gauge 1 -a sim:pack,fault=echo selftest
	holds '.checks.authentication.text | test("came back unchanged")'
	holds '.checks.key_block.outcome == "pass"'
	unharmed pack
}

@test "a slow adapter is noted, one that loses transfers fails, and HDQ passes" {
	gauge 0 -a sim:pack,latency_us=20000 selftest
	ended note adapter
	holds '.checks.adapter.mean_ms == 20.36'
	gauge 1 -a sim:pack,fault=nack@50 selftest
	ended fail adapter
	gauge 0 -a sim:hdq,bus=hdq,sealed selftest
	ended skipped "multi_byte commit rom_read"
	holds '.breaches == []' hdq
}

@test "readings that no cell on a bench gives fail" {
	gauge 1 -a sim:pack,temperature=90 selftest
	ended fail readings
}

@test "a selection that does not read back is reported, though no other command works" {
	gauge 3 -a sim:pack,sealed,hide=selection info
	gauge 1 -a sim:pack,hide=selection selftest --allow=test-write
	ended fail "sealed_info selection"
	holds '.checks.defaults.outcome == "pass" and .rows.unseal_key.outcome == "unread"'
	holds '.state.access == "sealed"' pack
	unharmed pack
}

@test "staged bytes that do not read back are reported" {
	gauge 1 -a sim:pack,hide=staged selftest --allow=test-write
	ended fail staging
	unharmed pack
}

@test "when allowed it commits twice and leaves flash as it was, on every part with Manufacturer Info" {
	local part

	for part in $(built_in_parts); do
		gaugectl --json parts "$part" | jq -e '.traits.info_blocks > 0' >/dev/null || continue
		gauge 0 -a "sim:$part.old,part=$part,sealed" -p "$part" info
		cp "$part.old" "$part.new"
		gaugectl --json -a "sim:$part.new" -p "$part" selftest --allow=test-write >>results
	done
	each '.checks.commit.outcome == "pass" and .access == "sealed"' results
	diff <(jq .flash ./*.old) <(jq .flash ./*.new)
	COMMITS=2 unharmed ./*.new
}

@test "it writes nothing beside a serial, on a low cell, or in a dry run" {
	gauge 0 -a sim:serial,part=bq27425-G2,poke=58/0:504b31 selftest --allow=test-write
	holds '.serial == "PK1" and .checks.commit.outcome == "skipped"'
	gauge 0 -a sim:low,voltage=2.5V selftest --allow=test-write
	holds '.checks.commit | .outcome == "skipped" and (.text | test("2500 mV"))'
	gauge 0 -a sim:dry selftest --allow=test-write --dry-run
	unharmed serial low dry
}

@test "a slow commit is noted, or fails on an EEPROM, and one that is dropped fails" {
	gauge 0 -a sim:flash,commit_ms=250 selftest --allow=test-write
	ended note commit
	holds '.checks.commit.overrun_ms | . >= 150 and . <= 200'
	gauge 1 -a sim:eeprom,part=bq27425-G2,commit_ms=500 selftest --allow=test-write
	ended fail commit
	holds '.flash["58"] == "0000000000000000"' eeprom
	COMMITS=2 unharmed eeprom
	gauge 1 -a sim:dropped,fault=drop selftest --allow=test-write
	ended fail commit
}

@test "one lost transfer around the commit is not held against the pack" {
	local commit at

	commit=$(first_commit part=bq27425-G2)
	for at in $((commit - 1)) "$commit" $((commit + 1)); do
		gauge 0 -a "sim:$at.sim,part=bq27425-G2,fault=nack@$at" selftest --allow=test-write
	done
	COMMITS=2 unharmed ./*.sim
}

@test "a signal around the commit leaves the block restored and the pack sealed" {
	local spec=part=bq27545-G1,sealed,poke=58/60:c0ffee01 commit at

	commit=$(first_commit "$spec")
	for at in 30 $((commit - 30)) $((commit - 4)) "$commit" $((commit + 1)) $((commit + 12)); do
		gauge 6 -a "sim:$at.sim,$spec,fault=signal@$at" selftest --allow=test-write -o "$at.report"
	done
	each '.error.message == "interrupted" and (.trace | length > 29)' ./*.report
	each '.state.access == "sealed" and (.flash["58"] | endswith("c0ffee01"))' ./*.sim
	COMMITS=2 unharmed "$commit.sim"
}

@test "a pack that is lost after the commit is told how to get its block back" {
	local spec=part=bq27545-G1,poke=58/60:c0ffee01 commit remedy

	commit=$(first_commit "$spec")
	gauge 1 -a "sim:pack,$spec,fault=contact@$((commit + 1))" selftest --allow=test-write
	holds '.error.code == "not-restored"'
	holds '.flash["58"] | endswith("3f0011fe")' pack
	read -ra remedy < <(jq -r '.error.message | split("\u0027")[1]' result.json)
	gauge 0 -a sim:pack "${remedy[@]:1}"
	holds '.flash["58"] | endswith("c0ffee01")' pack
}

@test "the file has every transfer and no key, also of a pack with its own" {
	local key before

	gauge 0 -a sim:pack,poke=58/0:504b31 keys set "$GOLDEN/demo.keys" --allow=demo-keys
	gauge 0 -k "$GOLDEN/demo.keys" keys derive PK1
	jq -r '.unseal, .full_access, .auth' result.json >keys
	before=$(jq .counters.transfers pack)
	gauge 0 -a sim:pack -k "$GOLDEN/demo.keys" selftest -o report.json --trace trace.txt
	holds '.format == "gauge-selftest" and .exit == 0' report.json
	holds '.checks.authentication.text == "the answer fits the key given"' report.json
	holds '.rows.unseal_key == { at: "112/0", evidence: "unconfirmed", outcome: "own" }' report.json
	holds ".trace | length == $(jq .counters.transfers pack) - $before" report.json
	jq -r '.trace[]' report.json | diff - trace.txt
	jq -r '.trace[] | sub(".*: "; "")' report.json | tr -d ' \n' >bytes
	while read -r key; do
		[[ $key =~ ^[0-9a-f]{8,}$ ]]
		run -1 grep -e "${key:0:8}" -e "${key:6:2}${key:4:2}${key:2:2}${key:0:2}" \
			-e "$((16#${key:0:8}))" bytes report.json
	done <keys

	gauge 4 -a sim:pack selftest
	ended fail "sealed_authentication unseal"
}

@test "an unsealed pack is not taken on to full access" {
	gauge 0 -a sim:pack,sealed unseal
	gauge 0 -a sim:pack selftest
	holds '.checks.key_block.outcome == "skipped"'
	holds '.state.access == "unsealed"' pack
}

@test "an empty slot gives a file too, and a file that cannot be written touches no pack" {
	gauge 3 -a sim:pack,fault=absent selftest -o report.json
	holds '.error.code == "no-gauge" and (.trace | length > 0)' report.json
	gauge 2 -a sim:pack selftest -o missing/report.json
	holds '.counters.transfers == 0' pack
}

# seen QUIRKS: exactly these quirks were seen, in order, separated by blanks.
seen() {
	holds "[.quirks | to_entries[] | select(.value == \"seen\").key] | join(\" \") == \"$1\""
}

@test "each quirk of the simulator is seen under its name, and no other with it" {
	local quirk part code also

	while read -r quirk part code also; do
		gauge 0 -a "sim:$quirk.sim,part=$part,sealed" info
		jq .flash "$quirk.sim" >before
		gauge "$code" -a "sim:$quirk.sim,quirk=$quirk" selftest --allow=test-write,rom-read
		seen "${also:+$also }$quirk"
		holds '.state.access == "sealed"' "$quirk.sim"
		diff <(jq '.flash[]' "$quirk.sim" | sort) <(jq '.[]' before | sort)
	done <<-END
		key-lockout bq27542-G1 0
		stale-block bq27542-G1 0
		slow-start bq27542-G1 0
		hidden-writes bq27542-G1 0
		sealed-no-checksum bq27542-G1 0
		sealed-read-only-tail bq27542-G1 0
		cfgupmode-stuck bq27425-G2 0
		info-in-57 bq27510-G1 0
		cca-stuck bq27542-G1 0
		class-reads-zero bq27542-G1 1
		checksum-reads-zero bq27542-G1 1 sealed-no-checksum
		no-multi-byte bq27510-G1 1
	END
}

@test "a quirk that could not be tried is not probed, and an ordinary pack shows none" {
	local not_probed='[.quirks | to_entries[] | select(.value == "not-probed").key] | join(" ")'

	gauge 0 -a sim:sealed.sim,part=bq27510-G1,sealed,quirk=keys-after-reset selftest --allow=test-write,rom-read
	seen ''
	holds "$not_probed == \"keys-after-reset cfgupmode-stuck\""
	gauge 0 -a sim:open.sim,part=bq27510-G1,quirk=key-lockout,quirk=info-in-57 selftest
	holds "$not_probed | test(\"^key-lockout slow-start hidden-writes sealed-no-checksum sealed-read-only-tail .* info-in-57\")"
	gauge 0 -a sim:open.sim mfg set A PK1
	run -0 gaugectl -a sim:open.sim selftest
	[[ $output =~ quirks\ seen:\ +info-in-57$'\n' && $output == *'quirks not probed: key-lockout, '* ]]
}

@test "a stale block is seen whichever selection shows it, and misleads no row" {
	local seed

	for seed in 1 2 3 4 5 6 7; do
		gaugectl --json -a "sim:$seed.sim,seed=$seed,quirk=stale-block" selftest >>results
	done
	each '.quirks["stale-block"] == "seen" and .checks.block_timing.outcome == "note" and
		.checks.defaults.outcome == "pass"' results
}

@test "the file confirms rows for --map, so that writing them no longer warns" {
	local warns='.warnings // [] | any(test("unconfirmed"))'
	local provision=(provision "$GOLDEN/bq27542-G1.recipe.json" --ledger line.db --allow=demo-keys)

	gauge 0 -a sim:1.sim set ot_chg=45C taper_current=120
	holds "$warns"
	gauge 0 -a sim:new.sim,sealed selftest --allow=test-write -o report.json
	gauge 0 -a sim:2.sim --map report.json set ot_chg=45C taper_current=120
	holds "$warns | not"

	# Three rows of the recipe have a default of zero, which proves nothing. The user adds those.
	gauge 0 ledger init --ledger line.db
	gauge 0 -a sim:3.sim --map report.json "${provision[@]}"
	holds "$warns"
	jq '.map.parameters["df_config_version", "all_df_chksum", "static_df_chksum"].evidence = "real-data"' \
		report.json >edited.json
	gauge 0 -a sim:4.sim --map edited.json "${provision[@]}"
	holds "$warns | not"
}

@test "Manufacturer Info is confirmed only by a test write that shows under its letter" {
	gauge 0 -a sim:pack selftest
	holds '.map.parameters | has("ot_chg") and (has("manufacturer_info_a") | not)'
	gauge 0 -a sim:pack selftest --allow=test-write
	holds '.map.parameters.manufacturer_info_a == { at: "58/0", evidence: "real-data" }'
	gauge 1 -a sim:pack,fault=drop selftest --allow=test-write
	holds '.map.parameters | has("ot_chg") and (has("manufacturer_info_a") | not)'
}

@test "no row is confirmed by a default that has moved there, nor for another firmware" {
	# Moved by two, TCA Set and TCA Clear lie where FC Set and FC Clear should, with equal defaults.
	gauge 1 -a sim:moved.sim,move=36/0:2 selftest -o moved.json
	holds '.rows.fc_set.outcome == "default" and .rows.fc_clear.outcome == "default"'
	holds '[.map.parameters[].at] | any(. == "2/0") and all(startswith("36/") | not)'

	gauge 0 -a sim:123.sim,part=bq27510-G2 selftest -o 123.json
	gauge 0 -a sim:123.sim --map 123.json get design_capacity
	gauge 5 -a sim:124.sim,part=bq27510-G2,fw_version=0x0124 --map 123.json get design_capacity

	gauge 1 -a sim:other.sim,fw_version=0x0299 -p bq27542-G1 --allow=part selftest -o other.json
	gauge 2 -a sim:other.sim --map other.json info
	holds '.error.message | test("confirms no row")'
	gauge 0 -a sim:123.sim --map 123.json selftest
	holds 'has("map") | not'
}
