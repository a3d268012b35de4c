#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# A gang's screen and barcode scanner, in a real terminal: a tmux server of the test's own.

load helper
load line

terminal() {
	tmux -u -f /dev/null -S "$BATS_TEST_TMPDIR/tmux" "$@" 3>&-
}

teardown() {
	terminal kill-server 2>/dev/null || true
}

# start HEIGHT ARG...: runs gaugectl in a terminal of 80 columns, then prints its exit status.
start() {
	terminal new-session -d -x 80 -y "$1" "bash -c 'trap : INT
		gaugectl ${*:2}; echo exit \$?; stty -a | grep -o -e \" -*echo \"; read -r'"
}

# shows PATTERN: within 30 s, the screen matches the Perl pattern, in which ^ and $ match each line.
shows() {
	local try

	for ((try = 0; try < 300; try++)); do
		terminal capture-pane -p >screen.txt
		grep -Pzq "(?m)$1" screen.txt && return
		sleep 0.1
	done
	printf '%s\n' "the screen never matched $1" "$(cat screen.txt)" >&2
	return 1
}

scan() {
	local barcode

	for barcode; do terminal send-keys "$barcode" Enter; done
}

# slots SPEC...: a station file whose slots are A1, A2 and so on.
slots() {
	jq -n '{ format: "gauge-station", version: 1, slots: $ARGS.positional | to_entries |
		map(.key |= "A\(. + 1)") | from_entries }' --args "$@" >slots.json
}

@test "in a loop, a verdict stays until its pack is removed, and after the run has ended" {
	local failed='^A2 +FAIL +reject the pack: voltage_mv is 3000'

	open_station
	slots sim:a.sim,clock=real,packs=1,then=empty sim:b.sim,clock=real,voltage=3000
	start 24 --station slots.json provision line.json --loop
	shows "^A1 +\[#* *\] .*\n$failed"
	shows "^A1 +PASS +PK000001 +remove the pack\n$failed"
	shows "^A1 +insert a pack\n$failed"
	terminal send-keys C-c
	shows "^A1 +no result\n$failed(.|\n)*^exit 1$"
	[[ $(grep -c '^A2 ' screen.txt) == 1 ]]
}

@test "a terminal too short for every slot keeps those that did not pass in view" {
	local specs=(sim:{1..9}".sim,clock=real")

	open_station
	recipe line.json 'del(.keys, .seal, .it_enable) | .allow = ["demo-keys"]'
	specs[4]=sim:5.sim,clock=real,voltage=3000
	slots "${specs[@]}"
	start 7 --station slots.json provision line.json --loop
	shows '^A5 +FAIL +reject.*\nnot shown: 0 not passed, 4 passed, 0 with no verdict$'
	terminal send-keys C-c
	shows '^A5 +FAIL +reject the pack: voltage_mv is 3000(.|\n)*^exit 1$'
}

@test "an operator scans the slot, then the label; a label that could mislead is refused" {
	open_station
	slots sim:a.sim,clock=real sim:b.sim,clock=real
	start 24 --station slots.json provision line.json --loop --serial -
	shows '^A1 +scan this slot.*\nA2 +scan this slot'
	scan STRAY
	shows "'STRAY' is ignored: it names no slot"
	scan A2 LABEL-2
	shows '^A1 +scan this slot.*\nA2 +LABEL-2 '
	scan A1 LABEL-2
	shows "'LABEL-2' is ignored: it was scanned for A2"
	scan A2 LABEL-9
	shows "'LABEL-9' is ignored: A2 still holds LABEL-2"
	scan A1 LABEL-1
	shows '^A1 +PASS +LABEL-1 +remove.*\nA2 +PASS +LABEL-2 +remove'
	terminal send-keys C-c
	shows '^A1 +PASS +LABEL-1\nA2 +PASS +LABEL-2\nexit 0\n echo$'
	gauge 0 -a sim:b.sim info
	holds '.serial == "LABEL-2"'
}

@test "with one slot, a label that is read twice does not go to the pack after a reject" {
	open_station
	start 60 -a sim:a.sim,packs=2,voltage=3000 provision line.json --loop --count 2 --serial -
	shows "scan the pack's serial"
	terminal send-keys LABEL-1 Enter LABEL-1 Enter
	shows "(?s)FAIL.*scan the pack's serial"
	shows "'LABEL-1' is ignored: it was scanned twice"
	lacks exit screen.txt
	# The same label is taken again once its pack has been removed.
	scan LABEL-1
	shows 'exit 1'
}

@test "a script can supply the labels of a whole batch, in any order of the slots" {
	open_station
	printf '%s\r\n' 2 B1 B1 2 B2 sim:a.sim,packs=2,then=empty A1 1 A1 1 A2 >labels.txt
	gauge 0 -a sim:a.sim,packs=2,then=empty -a sim:b.sim,packs=2,then=empty provision line.json \
		--loop --count 2 --serial - <labels.txt
	[[ $(jq -r '.adapter[4:5] + .serial' result.json | sort | xargs) == 'aA1 aA2 bB1 bB2' ]]
}

@test "a slot whose label never comes is left untouched" {
	open_station
	slots sim:a.sim sim:b.sim
	printf 'A2\nONLY' | gauge 2 --station slots.json provision line.json --serial -
	[[ $(jq -r '"\(.slot) \(.exit) \(.serial)"' result.json | sort | xargs) == 'A1 2 null A2 0 ONLY' ]]
	untouched a.sim
}
