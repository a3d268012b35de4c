# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# A station with a ledger and a master key.

# recipe FILE [JQ FILTER]: the bq27542-G1's golden recipe, with line.keys and that change.
recipe() {
	jq --arg golden "$GOLDEN" '.image = "\($golden)/\(.image)" | .keys = "line.keys" | '"${2:-.}" \
		"$GOLDEN/bq27542-G1.recipe.json" >"$1"
}

open_station() {
	gaugectl ledger init "$@" >/dev/null
	gaugectl keys new --master -o line.keys >/dev/null
	recipe line.json
}

# records FILTER: the jq filter is true of the list of all attempts, which is not empty.
records() {
	gaugectl ledger export >records.jsonl
	jq -s 'select(length > 0)' records.jsonl >records.json
	holds "$1" records.json
}

# no_records: the ledger answers, and holds no attempt.
no_records() {
	gaugectl --json ledger stats >stats.json
	holds '.result == "pass"' stats.json
	gaugectl ledger export >records.jsonl
	[[ ! -s records.jsonl ]]
}
