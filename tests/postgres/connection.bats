#!/usr/bin/env bats
# Passwords, and a server that goes away.

load ../cli/helper
load server.sh

teardown() {
	[[ -e $SERVER_FOLDER/data/postmaster.pid ]] || server_control start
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
		run ! grep "$password" result.json messages.txt stats.html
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
		run ! grep hunter2 result.json messages.txt
	done
	gauge 2 ledger list --ledger postgresql://127.0.0.1:hunter2/gauge
	run ! grep hunter2 result.json messages.txt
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
