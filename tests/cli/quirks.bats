#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Gauges that differ from their datasheet: the command that each quirk is most likely to break.
# tests/unit/pack/quirks.c tries the everyday commands on every part.

load helper

FIXED_KEYS=d3a05ea1d3a0fa113045192f35260184a5c8b6ee38332b17

@test "a gauge that ignores keys after a wrong one opens with the last key of the list" {
	gauge 0 -a sim:p.sim,sealed,quirk=key-lockout -k "$GOLDEN/demo-fixed.keys" unseal --full
	holds '.elapsed_ms > 4000'
	holds '.state.access == "full-access"' p.sim
}

@test "new keys are proved before the factory key is tried, so a lock-out costs no time" {
	gauge 0 -a sim:p.sim,quirk=key-lockout keys set "$GOLDEN/demo-fixed.keys" --allow=demo-keys
	holds '.keys_proved and .elapsed_ms < 1000'
	[[ $(stored p.sim 112 0 24) == "$FIXED_KEYS" ]]
}

@test "a stale block is neither dumped nor written back, whichever selection shows it" {
	local seed

	for seed in 1 2 3 4 5 6 7; do
		gauge 0 -a "sim:$seed.sim,part=bq27510-G2,seed=$seed" dump -o "$seed.good"
		jq .flash "$seed.sim" >before
		gauge 0 -a "sim:$seed.sim,quirk=stale-block" dump -o "$seed.json"
		diff <(jq .blocks "$seed.good") <(jq .blocks "$seed.json")
		gauge 0 -a "sim:$seed.sim" flash --rewrite "$seed.json"
		holds '.blocks_written > 10'
		jq .flash "$seed.sim" | diff before -
	done
}

@test "the calibration is kept on a gauge that writes no flash just after ROM mode" {
	local part

	for part in bq27510-G2 bq27542-G1 bq27546-G1; do
		make_stream "$part" design_capacity=2345 >pack.dffs
		gauge 0 -a "sim:$part.sim,part=$part,sealed,quirk=slow-start,poke=104/0:7f7a1234" \
			flash pack.dffs --keep calibration
		[[ $(stored "$part.sim" 104 0 4) == 7f7a1234 ]]
		holds '.counters.erases > 0 and .state.access == "sealed"' "$part.sim"
	done
}

@test "firmware that changes hidden data flash never gets a good pack rejected by verify" {
	make_stream bq27546-G1 design_capacity=2345 >layout.dffs
	gauge 0 -a sim:layout.sim,part=bq27546-G1,sealed,quirk=hidden-writes flash layout.dffs
	gauge 0 -a sim:layout.sim verify layout.dffs
	gauge 0 -a sim:layout.sim set design_capacity=2346
	gauge 1 -a sim:layout.sim verify layout.dffs

	# The table of the bq27542-G1 has no layout, so only the ROM's sum can be compared.
	make_stream bq27542-G1 design_capacity=2345 >sum.dffs
	gauge 0 -a sim:sum.sim,sealed,quirk=hidden-writes flash sum.dffs
	gauge 5 -a sim:sum.sim verify sum.dffs
	holds '.error.code == "unverified" and .verified_by == null'
	holds '.state | .mode == "firmware" and .access == "sealed"' sum.sim
}

@test "a sealed gauge with no checksum after a read shows its serial" {
	gauge 0 -a sim:p.sim,sealed,quirk=sealed-no-checksum,poke=58/0:504b31 info
	holds '.serial == "PK1"'
	gauge 0 -a sim:p.sim unseal
	holds '.state.access == "unsealed"' p.sim
}

@test "block B is written whole on a sealed gauge that refuses its last registers" {
	local data=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f

	gauge 0 -a sim:p.sim,sealed,quirk=sealed-read-only-tail mfg set --hex B "$data"
	[[ $(stored p.sim 58 32 32) == "$data" ]]
	holds '.state.access == "sealed" and .counters.commits == 1' p.sim
}

@test "keys that count only after a reset are proved after one" {
	gauge 0 -a sim:p.sim,sealed,quirk=keys-after-reset keys set "$GOLDEN/demo-fixed.keys" --allow=demo-keys
	holds '.keys_proved'
	holds ".counters.resets == 1 and .state.access == \"sealed\" and .keys_in_use == \"$FIXED_KEYS\"" p.sim
}

@test "a recipe's reset comes after the values and before the verification" {
	local quirk

	cp "$GOLDEN"/{bq27542-G1.json,demo.keys} .
	jq '.reset = true' "$GOLDEN/bq27542-G1.recipe.json" >recipe.json
	gauge 0 ledger init --ledger line.db
	for quirk in none keys-after-reset key-lockout; do
		gauge 0 -a "sim:$quirk.sim,quirk=$quirk" provision recipe.json --ledger line.db --allow=demo-keys
		gauge 0 ledger show "$(jq -r .serial result.json)" --ledger line.db
		holds '[.. | .steps? // empty | .[].name] | join(" ") | test("image .* it-enable reset .*verify seal$")'
		holds '.counters.resets >= 1 and .state.access == "sealed" and .state.gauging' "$quirk.sim"
		[[ $(stored "$quirk.sim" 48 12 2) == 0898 ]]
	done
}

@test "a CFGUPMODE that stays set is a warning, and the read-back decides" {
	local spec=sim:p.sim,part=bq27425-G2,quirk=cfgupmode-stuck

	gauge 0 -a "$spec" set design_capacity=2200
	holds '.warnings | any(test("does not confirm that it has left CONFIG UPDATE"))'
	gauge 0 -a "$spec" set design_capacity=2300
	[[ $(stored p.sim 82 12 2) == 08fc ]]
	gauge 1 -a "$spec,fault=drop" set design_capacity=2400
	holds '.error.code == "not-stored"'
}

@test "Manufacturer Info is found in subclass 57" {
	gauge 0 -a sim:p.sim,part=bq27510-G1,quirk=info-in-57 mfg set A PK7
	[[ $(stored p.sim 57 0 4) == 504b3700 ]]
	gauge 0 -a sim:p.sim info
	holds '.serial == "PK7"'
}

@test "a CCA that is always set slows nothing down" {
	gauge 0 -a sim:p.sim,sealed,quirk=cca-stuck info
	holds '.elapsed_ms < 1000'
	gauge 0 -a sim:p.sim keys set "$GOLDEN/demo-fixed.keys" --allow=demo-keys
	holds '.keys_proved and .elapsed_ms < 1000'
}

@test "a ROM-mode image is provisioned on a gauge with every tolerated quirk at once" {
	local quirks

	printf -v quirks ',quirk=%s' key-lockout stale-block slow-start hidden-writes sealed-no-checksum \
		sealed-read-only-tail keys-after-reset cfgupmode-stuck info-in-57 cca-stuck
	make_stream bq27542-G1 --style C --format bqfs design_capacity=2345 >pack.bq.fs
	cp "$GOLDEN/demo-fixed.keys" .
	jq '.image = "pack.bq.fs" | .keys = "demo-fixed.keys"' "$GOLDEN/bq27542-G1.recipe.json" >recipe.json
	gauge 0 ledger init --ledger line.db
	gauge 0 -a "sim:p.sim,sealed$quirks" provision recipe.json --ledger line.db --allow=demo-keys
	holds ".counters.erases > 0 and .state.access == \"sealed\" and .keys_in_use == \"$FIXED_KEYS\"" p.sim
	[[ $(stored p.sim 58 0 9) == 504b30303030303100 ]]
}

@test "a register that does not read back is named, with a pointer to selftest" {
	gauge 3 -a sim:class.sim,quirk=class-reads-zero set design_capacity=2200
	holds '.error.message | test("0x3E.* read 00 00 00 after 3a 00 00 .*gaugectl selftest")'
	gauge 3 -a sim:checksum.sim,quirk=checksum-reads-zero set design_capacity=2200
	holds '.error.message | test("0x60 reads 00.*gaugectl selftest")'
	untouched class.sim
	untouched checksum.sim
}

@test "a gauge that refuses writes of several bytes gets single ones, with a pointer to selftest" {
	gauge 0 -a sim:p.sim,part=bq27510-G1,sealed,quirk=no-multi-byte set design_capacity=2200
	holds '.warnings | any(test("refuses a write of two bytes.*gaugectl selftest"))'
	[[ $(stored p.sim 48 10 2) == 0898 ]]
}
