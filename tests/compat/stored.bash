# shellcheck shell=bash
# SPDX-License-Identifier: MIT
# Helpers for the tests of the files that the release in $RELEASE stored.

# What golden.json sets, in the bytes that the datasheet's layout gives.
export GOLDEN_BYTES='.flash["48"][24:28] == "0898" and .flash["2"][0:6] == "01f403"'

take_files() {
	cp -r "$RELEASE"/files/. .
}

# keeps FILTER STORED FOUND: all that the filter picks from the stored file is in the other, which
# may have more fields.
keeps() {
	jq -en --slurpfile stored "$2" --slurpfile found "$3" "
		[\$stored[] | $1] as \$before | [\$found[] | $1] as \$after |
		\$before | [paths(type != \"object\" and type != \"array\")] |
		length > 0 and all(. as \$path | (\$before | getpath(\$path)) == (\$after | getpath(\$path)))"
}
