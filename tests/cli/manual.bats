#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Holds the help, the man pages and the docs to the code, and runs their examples.

load helper
load token

# Some examples run selftest, which asks whether the gauge takes such a write.
export DELIBERATE_BREACH='a write to 0x40 has several bytes'

MAN=$GAUGE_SOURCE/man
TRANSCRIPT=$BATS_TEST_DIRNAME/transcript

# same FIRST SECOND: two lists hold the same lines, and are not empty.
same() {
	[[ -n $1 ]] && diff <(sort -u <<<"$1") <(sort -u <<<"$2")
}

# section HEADING PAGE: the source from that heading up to the next of its rank.
section() {
	awk -v heading="$1" '$0 == heading { on = 1; rank = $1; next }
		$1 == ".Sh" || $1 == rank { on = 0 } on' "$MAN/$2"
}

# tags MACRO: the words of the list tags that start with the macro.
tags() {
	sed -n "s/^\.It $1 //p" | tr -s ', ' '\n'
}

# strings_of ARRAY FILE: the texts in the C array of that name.
strings_of() {
	awk -v start="$1[] = {" 'index($0, start) { on = 1 } on; /};/ { on = 0 }' "$GAUGE_SOURCE/$2" |
		grep -oP '"\K[^", ]+(?=")'
}

# keys_of ARRAY FILE: those, and the key that every format takes.
keys_of() {
	strings_of "$@" && echo "\$schema"
}

commands() {
	gaugectl --help | sed -n '/^Commands:/,/^$/p' | grep -oP '^  \K[a-z-]+( [a-z-]+)?'
}

help_of() {
	# shellcheck disable=SC2086
	gaugectl $1 --help
}

options_in_help() {
	grep -oP '^  (-., |    )--\K[a-z-]+' || true
}

# What a reader has: an empty folder with golden/ and examples/.
enter_folder() {
	mkdir "$BATS_TEST_TMPDIR/$1"
	cd "$BATS_TEST_TMPDIR/$1" || return
	cp -r "$GOLDEN" "$GAUGE_SOURCE/examples" .
	export GAUGE_STATE_DIR=$PWD/.state HOME=$PWD
	unset GAUGE_LEDGER
}

as_block() {
	printf '%s\n' '```console' "$@" '```'
}

# The literal blocks of a man page's section.
literals() {
	section "$@" | sed -n '/^\.Bd -literal/,/^\.Ed/{ /^\./d; s/\\e/\\/g; p; }'
}

@test "gaugectl(1) has the commands of the help, and no other" {
	same "$(commands)" \
		"$(section '.Sh COMMANDS' gaugectl.1 | grep -oP '^\.It Cm \K[a-z-]+( [a-z-]+)?')"
}

@test "the option table, the help and gaugectl(1) have the same options" {
	local table command

	table=$(grep -oP '\] = \{ "\K[a-z-]+' "$GAUGE_SOURCE/cli/option.c")
	same "$table" "$({ echo && commands; } | while read -r command; do help_of "$command"; done |
		options_in_help)"
	same "$table" "$(section '.Sh OPTIONS' gaugectl.1 | grep -oP '^\.It Fl (. , )?-\K[a-z-]+')"
	same "$(grep -oP "\{ \"\K[a-z-]+\", '." "$GAUGE_SOURCE/cli/option.c" | tr -d "\"',")" \
		"$(sed -nE 's/^\.It Fl (.) , -([a-z-]+).*/\2 \1/p' "$MAN/gaugectl.1")"
}

@test "gaugectl(1) gives each command the options that its help does" {
	local command

	# An option on a line of its own is for all the commands under that heading.
	same "$(commands | while read -r command; do
		help_of "$command" | options_in_help | sed "s/^/$command --/"
	done)" "$(section '.Sh COMMANDS' gaugectl.1 | awk '
		$1 == ".Ss" { shared = "" }
		$1 == ".Fl" { shared = $2 }
		$1 == ".It" {
			name = $3 ($4 ~ /^[a-z]/ ? " " $4 : "")
			if (shared) print name " -" shared
			for (i = 4; i < NF; i++) if ($i == "Fl") print name " -" $(i + 1)
		}')"
}

@test "gaugectl(1) has every refusal that can be lifted, and messages name no other" {
	local names

	names=$(strings_of allowance_names lib/config/options.c)
	same "$names" "$(section '.Sh REFUSALS' gaugectl.1 | tags Cm)"
	gauge 0 parts --allow="$(grep -rhoP --include='*.c' --include='*.md' -e '--allow=\K[a-z-]+' \
		"$GAUGE_SOURCE"/{lib,cli,docs} | sort -u | paste -sd,)"
	holds '.result == "pass"'
}

# bats test_tags=no-gaugectl
@test "libgauge(3) has every exported function, and every constant" {
	same "$(nm -D --defined-only "$GAUGE_BUILD/libgauge.so" | grep -oP ' T \Kgauge_\w+')" \
		"$(grep -oP '^\.It .*Fn \Kgauge_\w+' "$MAN/libgauge.3")"
	same "$(grep -ohP '^(\t|#define )\KGAUGE_(?!API|ERROR_|\w+_H$)\w+' "$GAUGE_SOURCE"/lib/include/gauge/*)" \
		"$(grep -P '^\.(It )?Dv ' "$MAN/libgauge.3" | grep -oP 'GAUGE_\w+')"
}

# bats test_tags=no-gaugectl
@test "the pages of recipes, keys and stations have the keys that their loaders take" {
	same "$(keys_of keys lib/line/recipe.c)" \
		"$(sed '/^\.Ss/q' "$MAN/gauge-recipe.5" | tags Ic)"
	same "$(keys_of names lib/config/keys.c)" "$(tags Ic <"$MAN/gauge-keys.5")"
	same "$(keys_of keys lib/line/gang.c)" "$(tags Ic <"$MAN/gauge-station.5")"
	same "$(echo identify && strings_of steps lib/line/steps.c)" \
		"$(section '.Ss Steps' gauge-recipe.5 | tags Cm)"
}

@test "every command's help has an example of it, which runs" {
	local command example examples=()

	enter_folder help
	make_token line
	mkdir samples
	gauge 0 -a sim:sample.sim dump -o samples/1.json
	cp golden/bq27542-G1.json golden.json
	gauge 0 ledger init --ledger old.db
	while read -r command; do
		example=$(help_of "$command" | sed -n '/^Example:/{ n; s/^ *//p; }')
		[[ "$example " == gaugectl*" $command "* ]]
		examples+=("\$ $example")
	done < <(echo ledger init && commands | grep -vx 'ledger init')
	as_block "${examples[@]}" | "$TRANSCRIPT"
}

@test "the examples in the man pages run" {
	enter_folder man
	as_block "$(literals '.Sh EXAMPLES' gaugectl.1)" "$(literals '.Sh EXAMPLES' gauge-keys.5)" |
		"$TRANSCRIPT"

	literals '.Ss Notation' gauge-keys.5 >factory.keys
	gauge 0 -k factory.keys keys derive PK1
	holds '.unseal == "36720414"'

	literals '.Sh EXAMPLES' gauge-recipe.5 >recipe.json
	literals '.Sh EXAMPLES' gauge-station.5 |
		jq '.slots |= with_entries(.value = "sim:\(.key).sim")' >station.json
	cp golden/bq27542-G1.json pack.json
	gauge 0 keys new --master -o line.keys
	gauge 0 ledger init
	gauge 0 --station station.json provision recipe.json
	gauge 0 ledger stats
	holds '.stations[0] | .station == "line-2" and .passed == 3'
}

# bats test_tags=no-gaugectl
@test "a transcript fails on a wrong exit status or wrong output" {
	check() { as_block "$@" | "$TRANSCRIPT"; }

	check '$ seq 4' 1 ... 4 '$ seq 1' ... 1 ... '$ echo "[a*] 12 ms"' '[a*] ... ms'
	check '$ cat <<E >file' text E "\$ cat \\" ' file' text '$ scripts/none'
	run -1 check '$ false' '$ true'
	run -1 check '$ seq 2' 1
	run -1 check '$ seq 2' 2
	run -1 check '$ echo abc' 'a*'
	run -1 check '$ echo -a i2c:1'
}

@test "the examples in the README and the docs run, and print what is shown" {
	local page failed=()

	for page in "$GAUGE_SOURCE"/*.md "$GAUGE_SOURCE"/docs/*.md; do
		[[ -e $page ]] || continue
		enter_folder "${page##*/}"
		"$TRANSCRIPT" <"$page" || failed+=("${page##*/}")
	done
	echo "failed: ${failed[*]}"
	((${#failed[@]} == 0))
}

# bats test_tags=no-gaugectl
@test "the README lists every page, and every link leads to a file and a heading" {
	local page link file broken=()

	for page in "$GAUGE_SOURCE"/docs/*.md; do
		grep -qF "(docs/${page##*/})" "$GAUGE_SOURCE/README.md" || broken+=("README.md lacks ${page##*/}")
	done
	for page in "$GAUGE_SOURCE"/*.md "$GAUGE_SOURCE"/docs/*.md; do
		while read -r link; do
			file=${page%/*}/${link%#*}
			[[ $link != '#'* ]] || file=$page
			if [[ ! -e $file ]]; then
				broken+=("${page##*/}: $link")
			elif [[ $link == *'#'* ]]; then
				sed -n 's/^#\+ //; T; s/[^[:alnum:] _-]//g; s/ /-/g; p' "$file" |
					grep -ixF -e "${link#*#}" >/dev/null || broken+=("${page##*/}: $link")
			fi
		done < <(grep -oP '\]\(\K(?!https?:)[^) ]+(?=\))' "$page")
	done
	printf '%s\n' "${broken[@]}"
	((${#broken[@]} == 0))
}
