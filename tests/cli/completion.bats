#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Completion: the words that gaugectl offers, and the tab key in real shells.

load helper

# offers 'WORD...' TYPED...
offers() {
	local found

	found=$(gaugectl __complete "${@:2}" | LC_ALL=C sort -u | xargs)
	[[ $found == "$1" ]] && return
	echo "after '${*:2}': '$found', not '$1'" >&2
	return 1
}

presses_tab_in() {
	local typed expected

	install -D "$GAUGE_SOURCE/cli/completion/gaugectl.bash" share/bash-completion/completions/gaugectl
	install -D -t share/zsh/site-functions "$GAUGE_SOURCE/cli/completion/_gaugectl"
	touch golden.json
	while IFS=';' read -r typed expected; do
		run -0 "$BATS_TEST_DIRNAME/press-tab" "$1" "$PWD/share" "gaugectl $typed"
		echo "$output"
		[[ $output == "gaugectl $expected" ]]
	done <<-EOF
		-a i2c:1,mux=0x70.3 prov;-a i2c:1,mux=0x70.3 provision @
		dump --with;dump --with-keys @
		--part=bq27546;--part=bq27546-G1 @
		-p bq27541 set design_cap;-p bq27541 set design_capacity=@
		flash gol;flash golden.json @
		learn gol;learn golden.json @
		log check gol;log check golden.json @
		--keys=gol;--keys=golden.json @
		seal gol;seal gol@
	EOF
}

@test "commands, of one word and of two" {
	offers 'image info inspect' i
	offers 'check convert' image c
	offers 'scrap show stats' help ledger s
	offers 'average board-offset cc-offset current show temperature voltage' calibrate ''
	offers 'temperature' calibrate voltage 3.8V t
	offers '' nonsense ''
}

@test "options, of the command in hand only" {
	offers '--keys' --ke
	offers '--keep --keys' flash --ke
	offers '' --nonsense=
}

@test "parts and their parameters, also from a table of one's own" {
	offers 'bq27425-G1 bq27425-G2' -p bq27425
	offers 'bq27542-G1' parts bq27542
	offers 'ot_chg ot_chg_recovery ot_chg_time' -p bq27541 get ot_chg
	offers '' -p bq27425-G2 get ot_chg
	offers 'terminate_voltage=' set terminate_vol
	offers 'pack_configuration.sleep' get pack_configuration.sl
	offers 'it_enable' -p bq27541 control it_e
	echo '{ "format": "gauge-part", "version": 1, "part": "mine", "base": "bq27541",
		"parameters": { "own_row": { "at": "48/200", "type": "U1" } } }' >mine.json
	offers 'mine' --map mine.json -p m
	offers 'own_row' --map mine.json get own
}

@test "completing opens no adapter" {
	offers 'design_capacity' -a sim:pack.sim -p bq27541 get design_cap
	[[ ! -e pack.sim ]]
}

@test "the tab key in bash" {
	presses_tab_in bash
}

@test "the tab key in zsh" {
	presses_tab_in zsh
}
