#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Passwords, a server that goes away or is full, and a link that is cut.

load ../cli/helper
load server.sh

teardown() {
	[[ -z ${cut_station:-} ]] || kill -KILL "$cut_station" || true
	[[ -z ${GAUGE_OWN_NETWORK:-} ]] || nft delete table ip link 2>/dev/null || true
	[[ -e $SERVER_FOLDER/data/postmaster.pid ]] || server_control start
	check_test_folder
}

@test "passwords come from a password file or the URL" {
	local password=$PGPASSWORD

	unset PGPASSWORD
	export PGPASSFILE=$PWD/pgpass
	(umask 077 && echo "*:*:gauge:gauge_desk:$password" >pgpass)
	gauge 0 ledger stats --ledger "$(server_url gauge_desk)"
	gauge 3 ledger stats --ledger "$(server_url gauge_station)"
	for url in "$(server_url "gauge_station:$password")" "$(server_url gauge_station)?password=$password"; do
		gauge 0 ledger stats --ledger "$url" --html stats.html
		holds ".ledger == \"$(server_url gauge_station)\""
		run -1 grep "$password" result.json messages.txt stats.html
	done
}

@test "no error prints a password" {
	local url

	gauge 3 ledger list --ledger "$(server_url gauge_desk:hunter2)"
	holds '.error.message | contains("authentication failed") and (contains("hunter2") | not)'
	for url in {u:hunter2%zz,u:x@hunter2,u:1/hunter2}'@localhost/d?' \
		'localhost/d?password=x&hunter2&' 'localhost?password=x@hunter2&'; do
		url="postgresql://${url}hostaddr=127.0.0.1&port=$SERVER_PORT"
		gauge 2 ledger list --ledger "$url"
		run -1 grep hunter2 result.json messages.txt
	done
	gauge 2 ledger list --ledger postgresql://127.0.0.1:hunter2/gauge
	run -1 grep hunter2 result.json messages.txt
}

@test "a database without a ledger is not given one, and a ledger is not replaced" {
	gauge 3 ledger list --ledger "$(server_url postgres postgres)"
	holds '.error.message | contains("ledger init")'
	gauge 2 ledger init --ledger "$(server_url gauge_owner)"
}

@test "a command waits for a server that is down, but not for ever" {
	server_control stop -m immediate
	GAUGE_LEDGER_TIMEOUT=1 gauge 3 ledger stats --ledger "$(server_url gauge_desk:hunter2)"
	holds '.error.message | contains("tried for 1 s") and (contains("hunter2") | not)'
	gauge 0 ledger stats --ledger "$(server_url gauge_desk)" &
	server_control start
	wait $!
}

@test "a server with too many connections is retried until the deadline" {
	sql postgres postgres -c 'CREATE ROLE crowded LOGIN CONNECTION LIMIT 0 IN ROLE gauge_desk' \
		-c "ALTER ROLE crowded PASSWORD '$PGPASSWORD'"
	GAUGE_LEDGER_TIMEOUT=1 gauge 3 ledger list --ledger "$(server_url crowded)"
	holds '.error.message | contains("too many connections") and contains("tried for 1 s")'
	gauge 0 ledger list --ledger "$(server_url crowded)" &
	sleep 0.5
	sql postgres postgres -c 'ALTER ROLE crowded CONNECTION LIMIT 1'
	wait $!
	# A wrong password will not become right, so it is not retried.
	gauge 3 ledger list --ledger "$(server_url crowded:wrong)"
	holds '.error.message | contains("tried for") | not'
}

@test "a station whose link is cut in the middle of a statement holds up the others for under 20 s" {
	local provision=(provision "$GOLDEN/bq27542-G1.recipe.json" --allow=demo-keys) try started
	local stuck="SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)
		WHERE locktype = 'advisory' AND granted AND state = 'active'
		AND wait_event = 'ClientRead' AND query LIKE 'INSERT INTO gauge_results%'"

	[[ -n ${GAUGE_OWN_NETWORK:-} ]] || skip "no network namespace"
	new_database cut
	gaugectl ledger init --ledger "$(server_url gauge_owner cut)"
	documented_sql 2 | sql gauge_owner cut
	GAUGE_LEDGER=$(server_url gauge_station cut)
	export GAUGE_LEDGER
	# Only a result needs more than one packet. Its first arrives, and then nothing, either way.
	nft -f - <<-RULES
		table ip link {
			set cut { type inet_service; flags dynamic; }
			chain trigger { tcp dport $SERVER_PORT meta length 1500 add @cut { tcp sport }; }
			chain input {
				type filter hook input priority 0;
				tcp dport $SERVER_PORT tcp sport @cut drop
				tcp sport $SERVER_PORT tcp dport @cut drop
				jump trigger
			}
		}
	RULES
	GAUGE_STATE_DIR=cut-state gaugectl "${provision[@]}" -a sim:cut.sim >/dev/null 2>&1 3>&- &
	cut_station=$!
	for ((try = 0; try < 100; try++)); do
		[[ $(nft list set ip link cut) != *elements* ]] || break
		sleep 0.2
	done
	started=$SECONDS
	nft flush chain ip link trigger
	[[ $(sql postgres gauge -c "$stuck") == 1 ]]
	gauge 0 "${provision[@]}" -a sim:other.sim
	echo "# the other station waited $((SECONDS - started)) s" >&3
	((SECONDS - started < 20))
	# The station that was cut off connects again, and loses nothing.
	wait "$cut_station"
	cut_station=
	GAUGE_STATE_DIR=cut-state gauge 0 ledger list
	jq -se 'map(select(.adapter | endswith("cut.sim")).outcome) == ["pass"]' result.json
}
