#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# What gaugectl prints for people, its warnings of unused options, and dry runs that write files.

load helper

# fits ARG...: the command succeeds, and no line of its output is wider than 100 columns.
fits() {
	gaugectl "$@" >output.txt
	[[ -s output.txt ]]
	(($(LC_ALL=C.UTF-8 wc -L <output.txt) <= 100))
}

@test "a flash gives its verdict and a count; -v and a dry run list each change" {
	local image=$GOLDEN/bq27542-G1.json change='  design_capacity: old 1000 mAh, new 2200 mAh'

	run -0 --separate-stderr gaugectl -a sim:a.sim -n flash "$image"
	[[ ${lines[0]} == 'DRY RUN: nothing was written' && $output == *"$change"* ]]
	run -0 --separate-stderr gaugectl -a sim:a.sim flash "$image"
	[[ ${lines[0]} == 'PASS: done and verified' && $output != *"$change"* ]]
	[[ ${lines[1]} == *" values changed, $(jq .counters.commits a.sim) blocks written"* ]]
	run -0 --separate-stderr gaugectl -a sim:b.sim -v flash "$image"
	[[ $output == *"$change"* ]]
}

@test "a write or a comparison that did not pass says so first" {
	local image=$GOLDEN/bq27542-G1.json

	run -1 --separate-stderr gaugectl -a sim:a.sim verify "$image"
	[[ ${lines[0]} == 'FAIL: the pack does not match the image' ]]
	run -1 --separate-stderr gaugectl -a sim:a.sim,fault=drop set design_capacity=2200
	[[ ${lines[0]} == 'FAIL: reject the pack' && $output != *changed* ]]
	run -3 --separate-stderr gaugectl -a sim:b.sim,fault=absent flash "$image"
	[[ $output == 'ERROR: check the station and the contacts' ]]
}

@test "status is grouped, in everyday units, and has words for 65535 minutes" {
	fits -a sim:a.sim,part=bq27541,voltage=3912,temperature=31C status
	grep -Eq '^bq27541 \(full-access\): 3912 mV, 0 mA, 31(\.[01])? °C, [0-9]+ % charged$' output.txt
	grep -A1 -x Temperature output.txt | grep -Eq '^  temperature +31(\.[01])? °C$'
	grep -Eq '^  time_to_empty +not discharging$' output.txt
	grep -Eq '^  time_to_full +not charging$' output.txt
	run ! grep 65535 output.txt
	gauge 0 -a sim:a.sim status
	holds '.readings.time_to_empty | .value == 65535 and .text == "65535 min"'
	fits -a sim:a.sim,current=-100mA status
	grep -Eq '^  time_to_empty +[0-9]+ h [0-9]+ min$' output.txt
}

@test "tables and lists fit 100 columns, and no parameter's name is cut" {
	local part

	fits --help
	fits parts
	for part in $(built_in_parts); do
		fits parts "$part"
		diff <(sed '1,/^id /d; /^ /d; s/ .*//' output.txt) \
			<(gaugectl --json parts "$part" | jq -r '.parameters | keys_unsorted[]')
	done
	# The self-test tries a write of several bytes on purpose.
	export DELIBERATE_BREACH='several bytes'
	fits -a sim:a.sim selftest
	fits -a sim:a.sim mfg set B text
}

@test "an option that has no effect gets a warning, and the exit code stays" {
	gauge 0 -a sim:a.sim --slow parts
	holds '.warnings | length == 2 and (first | startswith("--adapter has no effect on"))'
	grep -q 'warning: --slow has no effect' messages.txt
	gauge 0 -a sim:a.sim status --count 2
	holds '.warnings | length == 1 and (first | endswith("add --watch"))'
	gauge 1 -a sim:a.sim --rewrite verify "$GOLDEN/bq27542-G1.json"
	holds 'any(.warnings[]; startswith("--rewrite"))'
	GAUGE_ADAPTER=sim:a.sim gauge 0 parts
	holds 'has("warnings") | not'
	gauge 0 -a sim:a.sim --slow status --watch --count 1
	holds 'has("warnings") | not'
}

@test "a dry run that would write a file fails just as the real run does" {
	local command target

	cp "$GOLDEN/bq27542-G1.json" image.json
	gauge 0 keys new -o line.keys
	mkdir folder
	for command in 'image convert image.json' '-a sim:a.sim dump' 'keys new'; do
		for target in line.keys folder missing/x.json image.json/x.json x.bqz image.json; do
			case "$command $target" in *dump\ image.json | keys*.bqz) continue ;; esac
			# shellcheck disable=SC2086 # the words are meant to split
			gauge 2 -n $command -o $target
			jq .error result.json >dry.json
			# shellcheck disable=SC2086
			gauge 2 $command -o $target
			jq .error result.json | diff dry.json -
		done
		# shellcheck disable=SC2086
		gauge 0 -n $command -o new.json
		[[ ! -e new.json ]]
	done
	gauge 2 -n image convert image.json x.dfi
	gauge 2 -n -a sim:a.sim dump -o x.json --format jsno
}
