# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Set-up shared by the scripts: Debian packages and the build. Source it; do not run it.

GAUGE_SOURCE=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
GAUGE_BUILD=${GAUGE_BUILD:-$GAUGE_SOURCE/build}
GAUGE_SAMPLES=$(realpath -m "${GAUGE_SAMPLES:-$GAUGE_SOURCE/../shared}")
export GAUGE_SOURCE GAUGE_BUILD GAUGE_SAMPLES

# Installs those of the named Debian packages that are missing.
need_packages() {
	local package missing=() root=()

	if ! command -v dpkg-query >/dev/null; then
		echo "Not a Debian system; install the equivalents of: $*" >&2
		return 0
	fi
	for package; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
			missing+=("$package")
	done
	((${#missing[@]})) || return 0
	((EUID == 0)) || root=(sudo)
	echo "Installing ${missing[*]}" >&2
	"${root[@]}" apt-get -qq -o DPkg::Lock::Timeout=300 update >&2
	"${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
		--no-install-recommends install "${missing[@]}" >/dev/null
}

need_build_packages() {
	need_packages gcc libc6-dev meson ninja-build pkg-config libcjson-dev libssl-dev libi2c-dev \
		libhidapi-dev libusb-1.0-0-dev libftdi1-dev libsqlite3-dev libpq-dev libp11-kit-dev \
		libcmocka-dev jq
}

need_test_packages() {
	need_packages bash-completion zsh bats tmux openssl sqlite3 bindfs sigrok-cli softhsm2 opensc srecord
}

need_lint_packages() {
	need_packages clang-format clang-tidy shellcheck mandoc
}

# build FOLDER [MESON OPTION]...: configures the folder once, then builds $TARGETS, or everything.
build() {
	local folder=$1 log targets

	shift
	read -ra targets <<<"${TARGETS:-}"
	if [[ ! -f $folder/build.ninja ]]; then
		log=$(meson setup "$folder" "$GAUGE_SOURCE" "$@") || { echo "$log" >&2 && return 1; }
	fi
	ninja --quiet -C "$folder" "${targets[@]}" >&2
}

# Puts temporary files in memory, where that has room and may hold programs. The tests make
# thousands of fsync calls, which would otherwise wait for the disk.
use_memory_for_temporary_files() {
	local options free_kb

	[[ -z ${TMPDIR:-} && -w /dev/shm ]] || return 0
	options=$(findmnt -no OPTIONS /dev/shm) || return 0
	free_kb=$(df -k --output=avail /dev/shm | tail -n 1)
	if [[ $options != *noexec* ]] && ((free_kb > 1024 * 1024)); then
		export TMPDIR=/dev/shm
	fi
}

# count_as_test NAME COMMAND...: runs the command, and adds its outcome to the file of results.
count_as_test() {
	local outcome=passed

	"${@:2}" || outcome=failed
	echo "$1: $outcome"
	printf '%s\t%s\n' "$outcome" "$1" >>"${GAUGE_RESULTS:-/dev/null}"
	[[ $outcome == passed ]]
}

# summarise FILE: lists the failures and skips in a file of results, then counts all in one line.
summarise() {
	awk -F '\t' '{ count[$1]++ }
		$1 == "skipped" { print "skipped " $2 " (" $3 ")" }
		$1 == "failed" { failures = failures "FAILED " $2 "\n" }
		END {
			printf "%s%d passed, %d failed, %d skipped\n", failures, count["passed"],
				count["failed"], count["skipped"]
		}' "$1"
}

source_version() {
	sed -n "s/^  version: '\(.*\)',$/\1/p" "$GAUGE_SOURCE/meson.build"
}

# copy_source FOLDER: the working tree as it is now, without what git ignores.
copy_source() {
	mkdir -p "$1"
	git -C "$GAUGE_SOURCE" ls-files -z --cached --others --exclude-standard |
		tar -C "$GAUGE_SOURCE" --null --files-from - --ignore-failed-read -c | tar -C "$1" -x
}
