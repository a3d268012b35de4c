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
	[[ -d $GAUGE_SAMPLES/images ]] && return
	[[ -n ${CI:-} ]] || skip "no samples in $GAUGE_SAMPLES"
	echo "no samples in $GAUGE_SAMPLES" >&2
	return 1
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

# holds FILTER [FILE]: the jq filter is true of the last result, or of the file.
holds() {
	jq -e "$1" "${2:-result.json}" >/dev/null && return
	echo "not true: $1" >&2
	head -c 2000 "${2:-result.json}" >&2
	return 1
}

# stored PACK SUBCLASS OFFSET COUNT: those bytes of a simulated pack in hex, read without gaugectl.
stored() {
	jq -r ".flash[\"$2\"][$((2 * $3)):$((2 * ($3 + $4)))]" "$1"
}

# untouched PACK: nothing was ever committed, erased or programmed.
untouched() {
	holds '.counters | .commits + .erases + .programs == 0' "$1"
}

# A test fails if any of its packs named *.sim has recorded a breach of the datasheet, other than
# the one that $DELIBERATE_BREACH names.
teardown() {
	local packs=("$BATS_TEST_TMPDIR"/*.sim)

	[[ ! -f ${packs[0]} ]] || ! jq -r '.breaches[] | "\(input_filename): \(.)"' "${packs[@]}" |
		grep -v "${DELIBERATE_BREACH:-^$}"
}
