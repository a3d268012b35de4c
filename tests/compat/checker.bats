#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The checks themselves: a broken promise must fail them, and an addition must not.

load ../cli/helper

INTERFACE=$BATS_TEST_DIRNAME/interface

# abi_after HEADER SED_SCRIPT: checks headers so changed against a record of today's.
abi_after() {
	export GAUGE_BUILD
	[[ -f abi.txt ]] || GAUGE_SOURCE=$GAUGE_SOURCE "$INTERFACE" record abi .
	mkdir -p lib
	cp -r "$GAUGE_SOURCE/lib/include" lib
	sed -i "$2" "lib/include/gauge/$1"
	! cmp -s {"$GAUGE_SOURCE",.}"/lib/include/gauge/$1" || return 9
	GAUGE_SOURCE=$PWD "$INTERFACE" check abi .
}

@test "a changed or removed type, layout, constant or function fails" {
	local header change complaint

	while IFS='|' read -r header change complaint; do
		run -1 abi_after "$header" "$change"
		echo "$output"
		[[ $output == *"$complaint"* ]]
	done <<-'EOF'
		result.h|s/char message\[992\];/& int more;/|size of gauge_error
		bus.h|s/void \*context;/int first; &/|offset of gauge_bus.context
		bus.h|s/uint64_t microseconds/uint32_t microseconds/|member gauge_bus.sleep
		options.h|s/GAUGE_SLOW = 1 << 1/GAUGE_SLOW = 1 << 9/|GAUGE_SLOW = 2
		options.h|s/uint16_t firmware/uint32_t firmware/|function gauge_options_set_firmware
		pack.h|s/GAUGE_BLOCK_SIZE 32/GAUGE_BLOCK_SIZE 64/|macro GAUGE_BLOCK_SIZE
		result.h|/gauge_version/d|gauge_version
	EOF
}

@test "a symbol that moves to another version node fails" {
	run -0 abi_after result.h '1s/$/ (with a harmless edit)/'
	sed -i 's/^symbol gauge_get@@.*/symbol gauge_get@@LIBGAUGE_0.9/' abi.txt
	run -1 abi_after result.h '1s/$/ (with a harmless edit)/'
	[[ $output == 'no longer true: symbol gauge_get@@LIBGAUGE_0.9' ]]
}

@test "a new constant, or a member at the end of a struct that may grow, passes" {
	abi_after options.h 's/GAUGE_EVENT_WARNING = 0,/& GAUGE_EVENT_NEW = 99,/'
	abi_after bus.h '/^struct gauge_bus {/,/^};/s/^};/int more; &/'
}

@test "a lost command, option, name or field, or another exit code, fails; a new field passes" {
	local change complaint real

	export GAUGE_SOURCE GAUGE_BUILD
	real=$(command -v gaugectl)
	mkdir -p bin release/files
	cp "$RELEASE"/{commands,names}.txt release
	grep -m 1 'sealed info' "$RELEASE/answers.jsonl" >release/answers.jsonl
	check_after() {
		printf '#!/bin/sh\n"%s" "$@" | %s\n' "$real" "$1" >bin/gaugectl
		chmod +x bin/gaugectl
		PATH=$PWD/bin:$PATH "$INTERFACE" check cli release
	}

	check_after "sed 's/^{/{\"new\":1,/'"
	while IFS='|' read -r change complaint; do
		run -1 check_after "$change"
		echo "$output"
		# shellcheck disable=SC2053 # the complaint is a pattern
		[[ $output == *$complaint* ]]
	done <<-'EOF'
		sed '/^  seal /d; s/--keep/--hold/; s/"ot_chg"/"hot"/'|gone: command seal*--keep VALUE of flash*ot_chg of bq27541
		sed 's/"sealed"/"locked"/; s/"elapsed_ms":[0-9]*/"elapsed_ms":"1"/'|no .access=sealed*no .elapsed_ms:number
		cat; [ "$2" != -a ]|exit 1, not 0
	EOF
}

@test "a corrected entry passes and is printed; one with no reason, or no need, fails" {
	local entry='gaugectl --json nonsense: exit 2, not 0'

	export GAUGE_SOURCE GAUGE_BUILD
	mkdir -p releases/0.9/files corrections
	echo 'command info' >releases/0.9/commands.txt
	echo 'bq27541 ot_chg' >releases/0.9/names.txt
	echo '{"run": "gaugectl --json nonsense", "exit": 0, "fields": []}' >releases/0.9/answers.jsonl
	check_with() {
		printf '%s\n' "$@" >corrections/0.9
		"$INTERFACE" check cli releases/0.9
	}

	run -1 check_with '# none'
	[[ $output == "$entry" ]]
	run -0 check_with "cli: $entry" 'reason: no such command'
	[[ $output == "corrected: $entry"*'because: no such command' ]]
	run -1 check_with "cli: $entry"
	[[ $output == *'no reason follows'* ]]
	run -1 check_with "cli: ${entry/exit 2/exit 3}" 'reason: another result'
	[[ $output == "$entry"*'no longer needed'* ]]
	run -1 check_with "cli: $entry" 'cli: gone: command info' 'reason: still there'
	[[ $output == *'no longer needed, so remove it: gone: command info'* ]]
}
