#!/usr/bin/env bash
# SPDX-License-Identifier: MIT
# Usage: line.sh RECIPE [GAUGECTL OPTION]...
# One cycle of a fixture with one slot: provisions the pack, and tells the operator what to do.
# Exits as gaugectl did. Needs jq.
set -uo pipefail

readonly TRIES=3

# Drive the fixture's lamps and gates from here.
tell() {
	printf '%s: %s\n' "$1" "$2"
}

field() {
	jq -r "$1 // empty" <<<"$result"
}

# A run that stopped part-way is finished by the same command, unless someone has to step in.
for ((try = 1; try <= TRIES; try++)); do
	result=$(gaugectl --json provision "$@")
	status=$?
	((status == 6)) || break
	case $(field .error.code) in interrupted | needs-hdq) break ;; esac
done

why=$(field .error.message)
case $status:$(field .result) in
0:pass) tell SHIP "$(field .serial)" ;;
0:*) tell HOLD "nothing was written" ;;
1:*) tell REJECT "$why" ;;
2:*) tell "FIX THE SCRIPT" "$why" ;;
3:*) tell "FIX THE STATION" "$why" ;;
4:*) tell "FIND THE KEY" "$why" ;;
5:*) tell "SET ASIDE" "$why" ;;
6:*) tell "KEEP POWERED" "$why" ;;
*) tell "KEEP POWERED" "gaugectl ended with status $status" ;;
esac
exit "$status"
