#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Several slots at once.

load helper
load line

# gang EXIT ARG...: as gauge, with the results in one list, in the order of their adapters.
gang() {
	gauge "$@"
	jq -s 'sort_by(.adapter)' result.json >list.json
	mv list.json result.json
}

# station FILE COUNT [SETTINGS]
station() {
	jq -n --argjson count "$2" --arg settings "${3:-}" '{ format: "gauge-station", version: 1,
		name: "west", slots: [range($count) | { key: "S\(.)", value: "sim:\(.).sim\($settings)" }] |
		from_entries }' >"$1"
}

@test "every gang command gives a line per pack" {
	open_station
	station slots.json 4
	image=$GOLDEN/bq27542-G1.json
	for command in info "flash $image" "verify $image" 'provision line.json' auth inspect dump; do
		# shellcheck disable=SC2086 # the words are meant to split
		gang 0 --station slots.json -k line.keys $command
		holds '[.[].slot] == ["S0", "S1", "S2", "S3"] and all(.result == "pass")'
	done
	records '([.[].serial] | unique | length) == 4 and all(.station == "west")'
	gang 0 --station slots.json -k line.keys dump -o 'dump-{slot}.json'
	[[ $(jq -r .serial dump-S?.json | sort -u | wc -l) == 4 ]]
	[[ $(gaugectl -a sim:0.sim -a sim:1.sim info | grep -c '^== sim:..sim: pass$') == 2 ]]
}

@test "an empty, garbled, slow or unplugged slot does not fail the others" {
	open_station
	gang 6 -a sim:a.sim -a sim:b.sim,fault=absent -a sim:c.sim,fault=nonsense \
		-a sim:d.sim,fault=slow -a sim:e.sim,fault=unplug@500 -a sim:no/such/folder \
		provision line.json
	holds '[.[].exit] == [0, 3, 3, 0, 6, 3]'
}

@test "the exit code is the first of 1, 5, 4, 6, 3 that any pack has" {
	slots=('sim:1.sim,fault=drop' 'sim:5.sim,voltage=2000' 'sim:4.sim,sealed,poke=112/0:11223344'
		'sim:6.sim,fault=contact@300' 'sim:3.sim,fault=absent')
	for expected in 1 5 4 6 3; do
		rm -f ./*.sim
		gang $expected -a sim:0.sim "${slots[@]/#/-a}" flash "$GOLDEN/bq27542-G1.json"
		slots=("${slots[@]:1}")
	done
}

@test "one slot twice is refused, however it is spelt" {
	for twin in sim:a.sim sim:./a.sim,sealed; do
		gauge 2 -a sim:a.sim -a sim:b.sim -a $twin flash "$GOLDEN/bq27542-G1.json"
		holds '.error.code == "same-slot"'
	done
	untouched a.sim
	untouched b.sim
}

@test "a slot in use by another process is refused, and the others go on" {
	mkfifo watching
	gaugectl -a sim:a.sim,clock=real status --watch >watching 3>&- &
	{
		read -r
		gang 3 -a sim:a.sim -a sim:b.sim info
		kill $!
		wait $!
	} <watching
	holds '[.[].error.code] == ["busy", null]'
}

@test "what cannot serve a gang is refused" {
	station big.json 257
	gauge 2 --station big.json info
	holds '.error.message | contains("256")'
	for slots in '{}' '{ "A": 1 }' '[]'; do
		jq ".slots = $slots" big.json >bad.json
		gauge 2 --station bad.json info
	done
	for words in seal 'info --serial X' 'dump -o one.json' 'info --trace wave.vcd'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 2 -a sim:a.sim -a sim:b.sim $words
	done
	[[ -z $(find . -name '*.sim') ]]
}

@test "a fixture command that serves the gang runs once" {
	open_station
	printf '%s\n' '#!/bin/sh' 'echo ran >>runs.txt' 'echo 3.8V' >meter
	chmod +x meter
	recipe calibrating.json '.calibrate = { voltage: "run:./meter" }'
	gang 1 -a sim:a.sim,seed=1 -a sim:b.sim,seed=2 -a sim:c.sim,voltage=3000 provision calibrating.json
	holds '[.[].exit] == [0, 0, 1]'
	[[ $(wc -l <runs.txt) == 1 ]]
}

@test "slots behind one mux all pass, and a terminal shows a row for each" {
	station slots.json 3 ,mux=fixture
	script -qec "gaugectl --station slots.json flash $GOLDEN/bq27542-G1.json" screen.txt \
		</dev/null >/dev/null
	for slot in S0 S1 S2; do
		grep -q "$slot  *\[#* *\] writing" screen.txt
	done
}
