# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Loaded by every command-line test. Each test runs in an empty folder with its own state.

bats_require_minimum_version 1.5.0

GAUGE_SOURCE=${GAUGE_SOURCE:-$(cd "$BATS_TEST_DIRNAME/../.." && pwd)}
GAUGE_BUILD=${GAUGE_BUILD:-$GAUGE_SOURCE/build}
GAUGE_SAMPLES=${GAUGE_SAMPLES:-$GAUGE_SOURCE/../shared}
export GOLDEN=$GAUGE_SOURCE/golden

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	export PATH=$GAUGE_BUILD/cli:$PATH GAUGE_STATE_DIR=$PWD/state
	unset GAUGE_ADAPTER GAUGE_KEYS
}

need_samples() {
	[[ -d $GAUGE_SAMPLES ]] || skip "no samples folder"
}

# built_in_parts: their names, from the source, so that a loop over them cannot be empty.
# A slow build sets $PART_STRIDE to get only some of them.
built_in_parts() {
	basename -s .json "$GAUGE_SOURCE"/lib/parts/tables/*.json | sed -n "1~${PART_STRIDE:-1}p"
}

# make_stream PART [OPTION]... [VALUE]...: prints a FlashStream or .dfi. With no PART it lists its options.
make_stream() {
	"$GAUGE_BUILD/tests/unit/make-stream" "$@"
}

# gauge EXIT ARG...: runs gaugectl --json, which must end with EXIT. Its result is kept for `holds`.
gauge() {
	local expected=$1 found=0

	shift
	gaugectl --json "$@" >result.json 2>messages.txt || found=$?
	((found == expected)) && return
	echo "gaugectl $*: exit $found, not $expected" >&2
	head -c 2000 result.json messages.txt >&2
	return 1
}

# holds FILTER [FILE]...: the jq filter is true of the last result, or of the files. There must be a
# JSON value in each, and for every value the filter must give an answer, and only true ones.
holds() {
	local filter=$1 files=("${@:2}")

	((${#files[@]})) || files=(result.json)
	jq -en "[inputs | { file: input_filename, answers: [$filter] }] |
		(map(.file) | unique | length) == ${#files[@]} and all(.answers | length > 0 and all)" \
		"${files[@]}" >/dev/null && return
	echo "not true: $filter" >&2
	head -c 2000 "${files[@]}" >&2
	return 1
}

# lacks GREP_ARG... FILE: the file holds something, and nothing that grep finds.
lacks() {
	local found=0

	if [[ ! -s ${!#} ]]; then
		echo "${!#} is empty or missing" >&2
		return 1
	fi
	grep "$@" >&2 || found=$?
	((found == 1))
}

# stored PACK SUBCLASS OFFSET COUNT: those bytes of a simulated pack in hex, read without gaugectl.
# A failure inside [[ $(...) ]] would go unseen, so it is noted for the end of the test.
stored() {
	jq -enr "input.flash[\"$2\"][$((2 * $3)):$((2 * ($3 + $4)))] | select(length > 0)" "$1" && return
	echo "$1 holds no bytes at $2/$3" >>"$BATS_TEST_TMPDIR/.faults"
	return 1
}

# untouched PACK: nothing was ever committed, erased or programmed.
untouched() {
	holds '.counters | .commits + .erases + .programs == 0' "$1"
}

# Fails if a simulated pack, of any name and at any depth in the test's folder, has recorded a breach
# of the datasheet other than the one that $DELIBERATE_BREACH names. A file with a teardown of its
# own calls this last.
check_test_folder() {
	local pack

	! {
		cat "$BATS_TEST_TMPDIR/.faults" 2>/dev/null
		grep -rlzZE '"breaches":\s*\[\s*"' "$BATS_TEST_TMPDIR" | while read -rd '' pack; do
			jq -r 'select(.format == "gauge-sim").breaches[] | "\(input_filename): \(.)"' "$pack"
		done
	} | grep -v "${DELIBERATE_BREACH:-^$}"
}

teardown() {
	check_test_folder
}
