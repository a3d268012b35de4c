#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The JSON Schemas, by an independent validator, against real files and against the loaders.

load ../cli/helper

RECIPE=$GOLDEN/bq27542-G1.recipe.json

# valid FORMAT FILE...
valid() {
	"$BATS_TEST_DIRNAME/validate" "$GAUGE_SOURCE/schemas/gauge-$1.schema.json" "${@:2}"
}

invalid() {
	"$BATS_TEST_DIRNAME/validate" --refuses "$GAUGE_SOURCE/schemas/gauge-$1.schema.json" "${@:2}"
}

# agree FORMAT FILE ARG...: each line of stdin is "good" or "bad", and a jq filter that changes the
# file. Schema and loader must both say so. The arguments make gaugectl load case.json.
agree() {
	local verdict change

	while read -r verdict change; do
		echo "$verdict $change"
		jq -c "$change" "$2" | tee -a "$verdict.jsonl" >case.json
		if [[ $verdict == good ]]; then gauge 0 "${@:3}"; else gauge 2 "${@:3}"; fi
	done < <(
		cat - <<-'EOF'
			good .["$schema"] = "any.schema.json"
			bad .verison = 1
			bad .version = 2
			bad del(.format)
		EOF
		cat
	)
	valid "$1" good.jsonl
	invalid "$1" bad.jsonl
}

@test "every golden file and built-in table is valid" {
	local file images=()

	for file in "$GOLDEN"/*.json; do
		[[ $(jq -r .format "$file") != gauge-image ]] || images+=("$file")
		[[ $(jq -r .format "$file") != gauge-station ]] || valid station "$file"
	done
	valid image "${images[@]}"
	valid recipe "$GOLDEN"/*.recipe.json
	valid keys "$GOLDEN"/*.keys
	valid learn "$GOLDEN"/*.learn.json "$GAUGE_SOURCE"/examples/*.learn.json
	valid part "$GAUGE_SOURCE"/lib/parts/tables/*.json
}

@test "what gaugectl writes is valid" {
	# selftest asks whether the gauge takes such a write.
	export DELIBERATE_BREACH='a write to 0x40 has several bytes'
	local part

	for part in bq27542-G1 bq27425-G2 generic; do
		gauge 0 -a "sim:$part.sim,part=$part,seed=3" info
	done
	gauge 0 -a sim:bq27542-G1.sim dump -o flash.dump
	gauge 0 -a sim:bq27425-G2.sim dump --with-keys
	valid image ./*.dump result.json
	valid sim ./*.sim
	gauge 0 keys new -o fixed.keys
	gauge 0 keys new --master -o master.keys
	valid keys ./*.keys
	gauge 0 -a sim:fresh.pack selftest -o passed.report
	gauge 1 -a sim:odd.pack,auth_order=straight selftest -o failed.report
	valid selftest ./*.report
}

@test "what gaugectl makes of a .gg.csv export is valid" {
	need_samples
	gauge 0 image convert "$GAUGE_SAMPLES/gg/bq27541-g1_made.long.gg.csv" -o export.json
	gauge 0 image convert "$GAUGE_SAMPLES/gg/bq27541-g1_made.long.gg.csv" -o export.part
	valid image export.json
	valid part export.part
}

@test "results of every kind, and exported records, are valid" {
	local provision=(provision "$RECIPE" --allow=demo-keys)

	jq --arg golden "$GOLDEN" '.image = "\($golden)/\(.image)" | del(.keys) |
		.calibrate = { voltage: "3.8V" }' "$RECIPE" >calibrating.json
	echo '{ "format": "gauge-station", "version": 1, "slots": { "A": "sim:a.sim" } }' >station.json
	{
		gaugectl --json ledger init
		gaugectl --json -n --station station.json "${provision[@]}"
		gaugectl --json -a sim:a.sim "${provision[@]}"
		gaugectl --json -a sim:a.sim "${provision[@]}"
		gaugectl --json -a sim:b.sim,seed=1 provision calibrating.json
		gaugectl --json -a sim:c.sim,voltage=3.3V "${provision[@]}" || true
		gaugectl --json -a sim:d.sim,fault=absent "${provision[@]}" || true
		gaugectl --json -a sim:e.sim,fault=kill@100 "${provision[@]}" || true
		gaugectl --json -a sim:a.sim dump || true
		gaugectl --json nonsense || true
	} >results.jsonl
	jq -se '[.[].result] | unique == ["dry-run", "error", "fail", "pass"]' results.jsonl
	valid result results.jsonl
	gaugectl ledger export >records.jsonl
	jq -se '[.[].outcome] | unique == ["already-passed", "error", "fail", "pass", "unfinished"]' records.jsonl
	valid record records.jsonl

	head -n 1 results.jsonl | jq -c '.exit = 1, .result = "fail", del(.adapter)' >bad.jsonl
	invalid result bad.jsonl
	head -n 1 records.jsonl | jq -c '.outcome = "ok", del(.serial), .contents["112"] = "00"' >bad.jsonl
	invalid record bad.jsonl
}

@test "schema and loader agree on images" {
	agree image "$GOLDEN/bq27542-G1.json" image check case.json <<-'EOF'
		good .blocks = { "58/32": "ca fe" } | .include = ["info"] | .firmware = "0x0201"
		good .parameters = { "pack_configuration.sleep": true, x: { value: 1, at: "58/0", type: "U1" } }
		bad del(.parameters)
		bad .parameters.design_capacity = [2200]
		bad .parameters.design_capacity = { unit: "mAh" }
		bad .parameters.design_capacity = { value: 2200, at: "48/12" }
		bad .parameters.design_capacity = { value: 2200, at: "48/12", type: "I3" }
		bad .blocks = { "48": "abc" }
		bad .blocks = { data: "00" }
		bad .include = ["everything"]
		bad .firmware = 65536
		bad .snapshot = "yes"
	EOF
}

@test "schema and loader agree on learning plans" {
	agree learn "$GAUGE_SOURCE/examples/simulated.learn.json" -a sim:a.sim -n learn case.json <<-'EOF'
		good del(.fixture, .interval_s) | .cycles = 10
		good .fixture += { off: "bench off", timeout_s: 0.5 }
		bad del(.part)
		bad del(.limits.rest_h)
		bad del(.limits.temperature_c)
		bad .limits.voltage_mv = [2800]
		bad .limits.current_ma[1] = 40000
		bad .discharge.current_ma = -314
		bad del(.fixture.off)
		bad .fixture.off = []
		bad .interval_s = 61
		bad .cycles = 0
	EOF
}

@test "schema and loader agree on key files" {
	agree keys "$GOLDEN/demo.keys" -k case.json keys derive PK1 <<-'EOF'
		good .unseal = "0f01 0100"
		bad del(.master)
		bad .master |= .[2:]
		bad .unseal = "00ff1234"
		bad .unseal = "12340f00"
		bad .auth = 1234
		bad .id = "x" * 65
	EOF
}

@test "schema and loader agree on recipes" {
	cp "$GOLDEN"/{bq27542-G1.json,demo.keys} .
	gauge 0 ledger init
	agree recipe "$RECIPE" -n -a sim:pack.sim --allow=demo-keys provision case.json <<-'EOF'
		good .keep = ["calibration"] | .allow = ["range", "unverified"] | .challenges = 64 | .info.date = true
		good .calibrate = { cc_offset: true, voltage: { command: ["true"], per_slot: true }, tolerance: { voltage: "3mV" }, timeout: "5s" }
		bad del(.part, .image)
		bad .image = ""
		bad .serial = "PK"
		bad .limits.voltage_mv = [3500]
		bad .limits.voltage = [3500, 4200]
		bad .info.lot = 7
		bad .info.lot = "a;b"
		bad .allow = ["all"]
		bad .challenges = 65
		bad .calibrate = { timeout: "5s" }
		bad .calibrate = { voltage: true }
		bad .calibrate = { voltage: { command: "meter" } }
		bad .seal = 1
	EOF
}

@test "schema and loader agree on part tables" {
	agree part "$GAUGE_SOURCE/lib/parts/tables/bq27425-G2.json" --map case.json parts <<-'EOF'
		good { format, version, part: "mine", base: "bq27541", parameters: { ot_chg: null, ot_dsg: { max: 700 } } }
		bad .part = "two words"
		bad .identities = []
		bad .identities[0] |= del(.device_type)
		bad .traits.storage = "tape"
		bad .status_bits.ss = 16
		bad .commands.voltage.code = "0x100"
		bad .parameters.design_capacity |= del(.at)
		bad .parameters.design_capacity.type = "F2"
		bad .parameters.design_capacity.evidence = "hearsay"
		bad .parameters.design_capacity = null
		bad .parameters.Capital = { at: "82/200", type: "U1" }
		bad .subclasses["82"].size = 257
		bad .layouts = [{ firmware: 1 }]
	EOF
}

@test "schema and loader agree on station files" {
	echo '{ "format": "gauge-station", "version": 1, "slots": { "A": "sim:a.sim" } }' >station.json
	agree station station.json --station case.json info <<-'EOF'
		good .name = "line 1" | .slots.B = "sim:b.sim"
		bad .slots = {}
		bad .slots = ["sim:a.sim"]
		bad .slots.A = 1
		bad .name = 1
	EOF
}

@test "schema and loader agree on simulated packs" {
	gauge 0 -a sim:pack.sim info
	agree sim pack.sim -a sim:case.json info <<-'EOF'
		good { format, version, part, state: { access: "sealed" } }
		bad del(.part)
		bad .state.access = "open"
		bad .state.acess = "sealed"
		bad .applied.microvolts = "3.8V"
		bad .flash["48"] = "xyz"
		bad .identity.fw_version = "0x10000"
	EOF
}

@test "the recipe's schema knows every refusal that can be lifted" {
	gauge 2 --allow=zzzzzzzzzz parts
	holds "(.error.message | sub(\".*known: \"; \"\") | split(\", \")) ==
		$(jq -c .properties.allow.items.enum "$GAUGE_SOURCE/schemas/gauge-recipe.schema.json")"
}
