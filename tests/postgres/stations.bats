#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Provisioning under the documented roles, and small versions of tests/bench/stations.

load ../cli/helper
load server.sh
load stations.sh

provision_as() {
	gauge "$2" provision "$RECIPE" --allow=demo-keys -a sim:pack,part=bq27542-G1 \
		--ledger "$(server_url "$1")"
}

# are_denied ROLE STATEMENT...
are_denied() {
	printf '%s;\n' "${@:2}" | sql "$1" gauge -v ON_ERROR_STOP=0 -v VERBOSITY=sqlstate 2>errors
	(($(grep -c 42501 errors) == $# - 1))
}

@test "stations that are killed, on a server that restarts" {
	run_stations "$(server_url gauge_station)" 4 40 2
}

@test "stations that are killed, on one SQLite file" {
	gauge 0 ledger init --ledger shared.db
	run_stations "$PWD/shared.db" 4 40 0
}

@test "only a station provisions, and only a desk gets a challenge" {
	provision_as gauge_desk 3
	provision_as gauge_station 0
	provision_as gauge_station 0
	gauge 0 inspect -a sim:pack --ledger "$(server_url gauge_desk)"
	holds '.verdict == "genuine"'
	gauge 3 inspect -a sim:pack --ledger "$(server_url gauge_station)"
	are_denied gauge_station 'SELECT * FROM gauge_pairs'
}

@test "neither role can alter or delete a record" {
	local table column changes=()

	while IFS='|' read -r table column; do
		changes+=("DELETE FROM $table" "TRUNCATE $table" "DROP TABLE $table")
		[[ $table == gauge_counter ]] || changes+=("UPDATE $table SET $column = $column")
	done < <(sql gauge_owner gauge -c "SELECT table_name, min(column_name)
		FROM information_schema.columns WHERE table_schema = 'public' GROUP BY 1")
	[[ ${changes[*]} == *"UPDATE gauge_results"* ]]
	are_denied gauge_station "${changes[@]}"
	are_denied gauge_desk "${changes[@]}" 'UPDATE gauge_counter SET next_number = 1'
}
